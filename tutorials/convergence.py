"""A convergence study on the vortex. Usage: python3 convergence.py PATH/twofluid PATH/vortex.opts"""

import math
import subprocess
import sys
import tempfile

import twofluid


def error(degree: int, cells: int) -> float:
    with tempfile.NamedTemporaryFile(suffix=".json") as summary:
        subprocess.run(
            [
                sys.argv[1],
                "-options_file",
                sys.argv[2],
                "-tf_degree",
                str(degree),
                "-tf_cells",
                f"{cells},{cells}",
                "-tf_summary",
                summary.name,
                "-tf_progress",
                "-1",
            ],
            check=True,
        )
        return float(twofluid.read_summary(summary.name)["l2_error"]["rho1"])


print("degree   16 x 16   32 x 32  order")
for n in (2, 3, 4):
    coarse, fine = error(n, 16), error(n, 32)
    print(f"{n:6}  {coarse:.2e}  {fine:.2e}  {math.log2(coarse / fine):5.2f}")
