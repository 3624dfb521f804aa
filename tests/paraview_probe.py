"""Runs under pvpython: prints as JSON the times of a series, and the values in each snapshot at given points."""

import json
import sys

from paraview import servermanager, simple

reader = simple.OpenDataFile(sys.argv[1])
report = {"times": list(reader.TimestepValues), "values": []}
for time in report["times"]:
    rows = []
    for point in json.loads(sys.argv[2]):
        probe = simple.ProbeLocation(Input=reader, ProbeType="Fixed Radius Point Source")
        probe.ProbeType.Center = point
        probe.UpdatePipeline(time)
        data = servermanager.Fetch(probe).GetPointData()
        rows.append({name: data.GetArray(name).GetTuple(0)[0] for name in ("alpha1", "rho1", "u1", "troubled")})
    report["values"].append(rows)
print("REPORT", json.dumps(report))
