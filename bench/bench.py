"""Measures speed and memory. Cost is ns per node and step, times the core's peak in GFLOP/s in the same run."""

import argparse
import json
import os
import re
import shlex
import subprocess
import tempfile
from pathlib import Path
from typing import Any, Callable

import numpy as np

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / os.environ.get("BUILD", "build")
ENVIRONMENT = dict(os.environ, OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1")
ROUNDS = 5

VORTEX = "-options_file options/vortex_moving.opts -tf_limiter_type muscl"
# Smooth, and not uniform in any cell.
WAVE = (
    "-tf_problem_type formula -tf_problem_alpha1 0.5+0.2*sin(2*pi*(x+y+z)) -tf_problem_rho1 1+0.1*cos(2*pi*(x-y)) "
    "-tf_problem_rho2 2+0.1*sin(2*pi*(y-z)) -tf_problem_u1_x 1+0.1*sin(2*pi*y) -tf_problem_u2_y 0.5+0.1*cos(2*pi*x) "
    "-tf_bc periodic"
)
PLANE, SPACE = WAVE + " -tf_cells 64,64", WAVE + " -tf_cells 16,16,8"


def start(options: str, steps: int = 30, ranks: int = 1, program: str = "bench/cost") -> "subprocess.Popen[str]":
    launcher = ["mpiexec", "-n", str(ranks)] if ranks > 1 else []
    return subprocess.Popen(
        [*launcher, str(BUILD / program), *shlex.split(options), "-ts_max_steps", str(steps)],
        cwd=ROOT,
        env=ENVIRONMENT,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        text=True,
    )


def output(process: "subprocess.Popen[str]") -> str:
    text = process.communicate()[0]
    if process.returncode:
        raise SystemExit(f"Failed: {process.args!r}")
    return text


def measure(*runs: str, steps: int = 30) -> list[Any]:
    """The runs take turns, so that a slow spell of the machine falls on all of them."""
    best: list[Any] = [{"ns": float("inf"), "peak": 0} for _ in runs]
    for _ in range(ROUNDS):
        for i, options in enumerate(runs):
            result = json.loads(output(start(options, steps)))
            peak = max(result["peak"], best[i]["peak"])
            best[i] = dict(result if result["ns"] < best[i]["ns"] else best[i], peak=peak)
    return best


def show(titles: list[str], results: list[Any]) -> None:
    for title, result in zip(titles, results):
        print(
            f"  {title:28} {result['ns']:6.0f} ns  cost {result['ns'] * result['peak']:7.0f}  "
            f"{result['ns'] / results[0]['ns']:5.2f} of the first  {result['gflops'] / result['peak']:4.0%} of "
            f"{result['peak']:.0f} GFLOP/s  memory {result['memory']:5.1f} Vecs  troubled {result['troubled']:4.0%}",
            flush=True,
        )


def compare(runs: dict[str, str], steps: int = 30) -> list[Any]:
    results = measure(*runs.values(), steps=steps)
    show(list(runs), results)
    return results


def cost() -> None:
    compare(
        {
            "moving vortex, 64^2, N = 3": VORTEX,
            "wave, 2D, N = 3": PLANE,
            "wave, 2D, N = 5": WAVE + " -tf_cells 40,40 -tf_degree 5",
            "wave, 3D, N = 3": SPACE,
        }
    )


def models() -> None:
    for title, grid in (("2D", PLANE), ("3D", SPACE)):
        compare(
            {f"{title} {model}": f"{grid} -tf_model_type {model}" for model in ("original", "godunov_powell", "glm")},
            15,
        )


def size() -> None:
    compare({"64 x 64": PLANE, "204 x 204": WAVE + " -tf_cells 204,204"}, 8)
    compare({"16 x 16 x 8": SPACE, "32 x 32 x 20": WAVE + " -tf_cells 32,32,20"}, 4)


def write_distorted(path: Path, cells: list[int]) -> str:
    """A unit box whose inner vertices are moved at random, in Gmsh's format."""
    shape = np.array(cells) + 1
    index = np.array(list(np.ndindex(*shape[::-1])))[:, ::-1]
    inner = ((index > 0) & (index < cells)).all(1)
    x = (index + 0.2 * inner[:, None] * np.random.default_rng(1).uniform(-1, 1, index.shape)) / cells
    corners = np.array([0, 1, shape[0] + 1, shape[0]])
    corners = corners if len(cells) == 2 else np.hstack([corners, corners + shape[0] * shape[1]])
    firsts = np.flatnonzero((index < cells).all(1))
    lines = [
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes",
        str(len(x)),
        *(" ".join(map(str, [i + 1, *point, 0][:4])) for i, point in enumerate(x.tolist())),
        "$EndNodes\n$Elements",
        str(len(firsts)),
        *(
            " ".join(map(str, [i + 1, 2 * len(cells) - 1, 2, 1, 1, *(first + corners + 1)]))
            for i, first in enumerate(firsts)
        ),
        "$EndElements\n",
    ]
    path.write_text("\n".join(lines))
    return f"-dm_plex_filename {path}"


def plex() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for cells, grid in (([64, 64], PLANE), ([16, 16, 8], SPACE)):
            # A flow that is symmetric about the walls stays smooth.
            rest = " -tf_bc wall -tf_problem_u1_x 0 -tf_problem_u2_y 0 -tf_problem_rho1 1+0.1*cos(pi*x)"
            rest += " -tf_problem_rho2 2+0.1*cos(pi*y) -tf_problem_alpha1 0.5+0.2*cos(pi*x)*cos(pi*y)*cos(pi*z)"
            compare(
                {
                    f"{len(cells)}D DMDA": grid + rest,
                    "DMPlex box": grid + rest + " -dm_type plex",
                    "distorted mesh": WAVE + rest + " " + write_distorted(Path(folder) / "m.msh", cells),
                },
                15,
            )


def limiter() -> None:
    healthy, _, ce2 = compare(
        {
            "no troubled cell": PLANE,
            "all cells on subcells": PLANE + " -tf_limiter_always",
            "CE2, 64^2": "-options_file options/ce2.opts -tf_cells 64,64",
        },
        40,
    )
    print(
        f"  a troubled cell of CE2, with its neighbours' extra work, costs "
        f"{1 + (ce2['ns'] / healthy['ns'] - 1) / ce2['troubled']:.1f} healthy ones"
    )


def ranks() -> None:
    grid = WAVE + " -tf_cells 128,128"

    def slowest(*processes: "subprocess.Popen[str]") -> float:
        return max(float(json.loads(output(process))["ns"]) for process in processes)

    rounds = [
        (slowest(start(grid, 15)), slowest(start(grid, 15, ranks=2)), slowest(start(grid, 15), start(grid, 15)))
        for _ in range(ROUNDS)
    ]
    one, two, apart = np.min(rounds, axis=0)
    print(f"  two ranks are {one / two:.2f} times as fast as one; two independent runs, {2 * one / apart:.2f}")
    for name, options in (("CE2", "ce2.opts -tf_cells 64,64"), ("dambreak", "dambreak.opts -tf_cells 64,32")):
        log = output(start(f"-options_file options/{options} -log_view", 300, ranks=2, program="bin/twofluid"))
        ratios = re.findall(r"^(TFPredictor|TFLimiter) +\d+ +\S+ +\S+ +(\S+)", log, re.M)
        print(f"  {name}, slower rank over faster: " + ", ".join(f"{event} {ratio}" for event, ratio in ratios))


def user_eos() -> None:
    """The tutorial's Tait law, with the constants of the ideal gas, in both phases."""
    built_in, own = (
        " ".join(f"-tf_phase{phase}_eos_{option}" for phase in (1, 2) for option in law)
        for law in (("type stiffened",), ("type tait", "rho0 1", "tait_n 1.4", f"tait_b {1 / 1.4}"))
    )
    with tempfile.NamedTemporaryFile() as summary:

        def seconds(options: str) -> float:
            output(start(f"{PLANE} {options} -tf_summary {summary.name}", 20, program="tutorials/eos"))
            return float(json.loads(Path(summary.name).read_text())["step_seconds"])

        best = [min(times) for times in zip(*([seconds(built_in), seconds(own)] for _ in range(2 * ROUNDS)))]
    print(f"  an equation of state from a user's program costs {best[1] / best[0]:.2f} of the built-in one")


def accuracy() -> None:
    peak = measure(PLANE, steps=8)[0]["peak"]
    with tempfile.NamedTemporaryFile() as summary:
        output(
            start(
                f"-options_file options/vortex_fastest.opts -tf_summary {summary.name}", 10**6, program="bin/twofluid"
            )
        )
        result = json.load(summary)
    print(
        f"  vortex_fastest.opts: L2(rho1) = {result['l2_error']['rho1']:.2e} in {result['step_seconds']:.1f} s, "
        f"or {result['step_seconds'] * peak:.0f} / peak"
    )


SECTIONS: dict[str, Callable[[], None]] = {
    section.__name__: section for section in (cost, models, size, plex, limiter, ranks, user_eos, accuracy)
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; all by default")
for chosen in parser.parse_args().sections or SECTIONS:
    if chosen not in SECTIONS:
        parser.error(f"no section is called {chosen}")
    print(chosen, flush=True)
    SECTIONS[chosen]()
