"""Runs under pvpython: prints as JSON the times of a series, and the values in each snapshot at given points."""

import json
import sys

from paraview import servermanager, simple

reader, points = simple.OpenDataFile(sys.argv[1]), json.loads(sys.argv[2])
# Cells share no points, so the Probe filter's walk from the nearest point can miss. This filter has a cell locator.
probe = simple.ResampleWithDataset(
    SourceDataArrays=reader, DestinationMesh=simple.PolyPointSource(Points=sum(points, []))
)
report = {"times": list(reader.TimestepValues), "values": [], "held": []}
for time in report["times"]:
    probe.UpdatePipeline(time)
    reader.UpdatePipeline(time)
    report["held"].append(servermanager.Fetch(reader).GetFieldData().GetArray("TimeValue").GetValue(0))
    data = servermanager.Fetch(probe).GetPointData()
    arrays = {name: data.GetArray(name) for name in ("alpha1", "rho1", "u1", "troubled")}
    report["values"].append([{name: arrays[name].GetTuple(i)[0] for name in arrays} for i in range(len(points))])
print("REPORT", json.dumps(report))
