"""Runs every table and figure of Río-Martín and Dumbser, and reports them beside the references in build/paper."""

import argparse
import re
import sys

import cases
import report

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--ranks", type=int, default=1, help="MPI ranks for each run")
parser.add_argument("--only", default="", help="run only the cases whose names match this regular expression")
arguments = parser.parse_args()

try:
    for case in cases.all_cases():
        if re.search(arguments.only, case.name) and not case.done:
            print(f"{case.name}: progress in {case.path('.log')}", flush=True)
            case.run(arguments.ranks)
except KeyboardInterrupt:
    sys.exit("Interrupted. `make paper` goes on from here.")
except RuntimeError as error:
    sys.exit(str(error))
print(f"The tables are in {report.write()}, and the figures beside it.")
