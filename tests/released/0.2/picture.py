"""Draws one field of a run's last snapshot. Usage:

xvfb-run -s -noreset pvpython picture.py DIR/solution.hdf.series FIELD picture.png [XMIN,XMAX,YMIN,YMAX]

ParaView connects to the display twice, and would find a resetting server closed.
"""

import sys

from paraview import simple

series, field, picture = sys.argv[1:4]
reader = simple.OpenDataFile(series)
view = simple.CreateRenderView(
    ViewSize=[640, 480], OrientationAxesVisibility=0, UseColorPaletteForBackground=0, Background=[1, 1, 1], UseLight=0
)
view.ViewTime = reader.TimestepValues[-1]
reader.UpdatePipeline(view.ViewTime)
bounds = reader.GetDataInformation().GetBounds()
solid = bounds[5] > bounds[4]
if len(sys.argv) > 4:  # only this window of a plane
    bounds = [float(text) for text in sys.argv[4].split(",")]
    reader = simple.Clip(Input=reader, ClipType="Box", Exact=1)
    reader.ClipType.Position = [bounds[0], bounds[2], -1]
    reader.ClipType.Length = [bounds[1] - bounds[0], bounds[3] - bounds[2], 2]
if solid:  # a solid would hide its inside, so show where phase 2 fills more than half
    simple.Show(simple.Outline(Input=reader), view, AmbientColor=[0, 0, 0], DiffuseColor=[0, 0, 0])
    # Subcells are constant, and would show as steps unless their values are shared at the corners.
    merged = simple.CleantoGrid(Input=simple.PointDatatoCellData(Input=reader), Tolerance=1e-6)
    reader = simple.CellDatatoPointData(Input=merged)
    reader = simple.Clip(Input=reader, ClipType="Scalar", Scalars=["POINTS", "alpha1"], Value=0.5)

# ParaView draws a polynomial cell as a flat one unless it is told to subdivide.
display = simple.Show(reader, view, NonlinearSubdivisionLevel=2)
simple.ColorBy(display, ("CELLS" if field == "troubled" else "POINTS", field))
display.RescaleTransferFunctionToDataRange(False, True)
display.SetScalarBarVisibility(view, True)
legend = simple.GetScalarBar(simple.GetColorTransferFunction(field), view)
legend.TitleColor = legend.LabelColor = [0, 0, 0]
legend.WindowLocation, legend.Position, legend.ScalarBarLength = "Any Location", [0.82, 0.25], 0.5
legend.TitleFontSize = legend.LabelFontSize = 13
legend.AutomaticLabelFormat, legend.LabelFormat, legend.RangeLabelFormat = 0, "%.2g", "%.2g"
if field == "alpha1":  # water is blue and air white, and round-off does not set the range
    simple.GetColorTransferFunction(field).RGBPoints = [0, 0.05, 0.3, 0.65, 1, 0.92, 0.95, 0.98]

if solid:
    view.CameraPosition, view.CameraViewUp, view.UseLight = [3, 2, 1.6], [0, 0, 1], 1
simple.ResetCamera(view)
simple.Render(view)
if solid:
    view.CameraViewAngle = 34
else:
    view.CameraParallelProjection = 1
    view.CameraParallelScale = 0.53 * max(bounds[3] - bounds[2], 0.96 * (bounds[1] - bounds[0]))
    view.CameraFocalPoint[0] = view.CameraPosition[0] = view.CameraPosition[0] + 0.26 * view.CameraParallelScale
simple.SaveScreenshot(picture, view, ImageResolution=[640, 480])
