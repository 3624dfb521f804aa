"""Draws one field of a run's last snapshot. Usage:

xvfb-run -s -noreset pvpython picture.py DIR/solution.hdf.series FIELD picture.png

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
if solid:  # a solid would hide its inside, so show where phase 2 fills more than half
    simple.Show(simple.Outline(Input=reader), view, AmbientColor=[0, 0, 0], DiffuseColor=[0, 0, 0])
    reader = simple.Clip(Input=reader, ClipType="Scalar", Scalars=["POINTS", "alpha1"], Value=0.5)

# ParaView draws a polynomial cell as a flat one unless it is told to subdivide.
display = simple.Show(reader, view, NonlinearSubdivisionLevel=2)
simple.ColorBy(display, ("CELLS" if field == "troubled" else "POINTS", field))
display.RescaleTransferFunctionToDataRange(False, True)
display.SetScalarBarVisibility(view, True)
legend = simple.GetScalarBar(simple.GetColorTransferFunction(field), view)
legend.TitleColor = legend.LabelColor = [0, 0, 0]
legend.WindowLocation, legend.Position, legend.ScalarBarLength = "Any Location", [0.86, 0.25], 0.5

if solid:
    view.CameraPosition, view.CameraViewUp, view.UseLight = [3, 2, 1.6], [0, 0, 1], 1
simple.ResetCamera(view)
simple.Render(view)
if not solid:
    view.CameraParallelProjection = 1
    view.CameraParallelScale = 0.53 * max(bounds[3] - bounds[2], 0.92 * (bounds[1] - bounds[0]))
    view.CameraFocalPoint[0] = view.CameraPosition[0] = view.CameraPosition[0] + 0.21 * view.CameraParallelScale
simple.SaveScreenshot(picture, view, ImageResolution=[640, 480])
