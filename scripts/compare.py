"""Runs every shipped case with two builds of the driver, and prints how far their results differ.

It shows that a change of the code's structure has changed no result beyond round-off:
    python3 scripts/compare.py OTHER/build/bin/twofluid build/bin/twofluid
"""

import argparse
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, Optional

import numpy as np

ROOT = Path(__file__).resolve().parent.parent
DEFAULT_SCHEME = ["-tf_flux_type", "contact", "-tf_limiter_type", "sharp"]
VARIANTS = {
    "as shipped": [],
    "original": DEFAULT_SCHEME + ["-tf_model_type", "original", "-tf_model_immiscible", "0"],
    "equilibrium": DEFAULT_SCHEME + ["-tf_model_type", "equilibrium"],
}
MOST_CELLS = {1: 64, 2: 16, 3: 6}


def coarsened(case: Path) -> list[str]:
    """Options that keep a box small."""
    found = re.search(r"^-tf_cells (\S+)", case.read_text(), re.M)
    if not found:
        return []
    cells = [int(count) for count in found.group(1).split(",")]
    factor = max(max(cells) / MOST_CELLS[len(cells)], 1)
    return ["-tf_cells", ",".join(str(max(round(count / factor), min(count, 3))) for count in cells)]


def sample(driver: str, options: list[str]) -> Optional[Any]:
    """The table of the final state, or None if the driver refuses the options."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "sample.csv"
        done = subprocess.run([driver, *options, "-tf_sample", str(path)], cwd=ROOT, capture_output=True)
        return None if done.returncode else np.atleast_1d(np.genfromtxt(path, delimiter=",", names=True))


def difference(first: Any, second: Any) -> float:
    """The largest, in the masses and the momentum, relative to their natural sizes."""
    def conserved(table: Any) -> Any:
        masses = [table["alpha1"] * table["rho1"], (1 - table["alpha1"]) * table["rho2"]]
        axes = [axis for axis in "xyz" if f"u1_{axis}" in table.dtype.names]
        return np.array(masses + [masses[0] * table[f"u1_{x}"] + masses[1] * table[f"u2_{x}"] for x in axes])

    old, new = conserved(first), conserved(second)
    sizes = np.maximum(np.nanmax(np.abs(old), axis=1), 1e-300)
    sizes[2:] = max(sizes[2:].max(), np.sqrt(sizes[:2].max() * np.nanmax(np.abs(first["p1"]))))
    return float(np.nanmax(np.abs(new - old) / sizes[:, None]))


def compare(drivers: list[str], options: list[str]) -> float:
    first, second = (sample(driver, options) for driver in drivers)
    if first is None or second is None:
        return np.nan if first is second else np.inf
    return difference(first, second)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("drivers", nargs=2, type=lambda path: str(Path(path).resolve()))
    parser.add_argument("--steps", default="20", help="of each run; more let round-off grow")
    parser.add_argument("--tolerance", type=float, default=1e-9)
    parser.add_argument("--only", default="", help="a pattern for the names of the cases")
    arguments = parser.parse_args()
    cases = [case for case in sorted((ROOT / "options").glob("*.opts")) if re.search(arguments.only, case.stem)]
    worst = 0.0
    print(f"{'':20}" + "".join(f"{name:>14}" for name in VARIANTS))
    with ThreadPoolExecutor(2) as pool:
        for case in cases:
            common = ["-options_file", str(case), *coarsened(case), "-ts_max_steps", arguments.steps]
            found = list(pool.map(lambda more: compare(arguments.drivers, common + more), VARIANTS.values()))
            print(f"{case.stem:20}" + "".join(f"{'refused':>14}" if np.isnan(d) else f"{d:14.1e}" for d in found))
            worst = float(np.nanmax([worst, *found]))
    return int(worst > arguments.tolerance)


if __name__ == "__main__":
    sys.exit(main())
