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
MODELS = ("original", "equilibrium")
ALL_STEPS = 10**6
DEFAULT_SCHEME = "-tf_flux_type contact -tf_limiter_type sharp"

VORTEX = "-options_file options/vortex_moving.opts " + DEFAULT_SCHEME
# Smooth, and not uniform in any cell.
WAVE_3D = (
    "-tf_problem_type formula -tf_problem_alpha1 0.5+0.2*sin(2*pi*(x+y+z)) -tf_problem_rho1 1+0.1*cos(2*pi*(x-y)) "
    "-tf_problem_rho2 2+0.1*sin(2*pi*(y-z)) -tf_problem_u1_x 1+0.1*sin(2*pi*y) -tf_problem_u2_y 0.5+0.1*cos(2*pi*x) "
    "-tf_bc periodic"
)
WAVE = re.sub(r"[+-]z\b", "", WAVE_3D)
PLANE, SPACE = WAVE + " -tf_cells 64,64", WAVE_3D + " -tf_cells 16,16,8"
# Real water and air in a periodic box.
REAL = (
    "-tf_problem_type formula -tf_bc periodic "
    "-tf_phase1_eos_entropy 11.257675285 -tf_phase1_eos_rho0 1.2 -tf_phase2_eos_type stiffened "
    "-tf_phase2_eos_gamma 7.15 -tf_phase2_eos_rho0 1000 -tf_phase2_eos_c0 1500 -tf_phase2_eos_p0 1e5"
)
# They drift across it. A formula for alpha1 completes this.
DRIFT = REAL + " -tf_problem_p 1e5 -tf_problem_u_x 100 -tf_problem_u_y 100"
FOAM = DRIFT + " -tf_cells 16,16 -tf_problem_alpha1 sin(16*pi*x+1)*sin(16*pi*y+1)>0.1"
COLUMN = "-options_file options/martin_moyce.opts -tf_model_immiscible 0"
LOBOVSKY = "-options_file options/lobovsky.opts"
COLUMN_START = COLUMN + " -tf_cells 60,36 -ts_max_time 0.015"
BUBBLE = "-options_file options/shock_bubble.opts -tf_model_type equilibrium"
SPHERE = "-options_file options/shock_sphere.opts"

# The most that each figure should be.
TARGETS = {
    "cost per subcell, equilibrium": 5000,
    "cost per subcell, original": 8000,
    "cost of the column, equilibrium": 4500,
    "cost of the column, original": 9000,
    "lobovsky, seconds times the peak": 600,
    "lobovsky with allmach, seconds times the peak": 150,
    "bytes for a subcell of allmach, in 3D": 400,
    "two ranks' time over one's, with allmach": 0.625,
    "cost of sound in water": 4000,
    "the adaptive column's time over the uniform one's": 0.2,
    "the adaptive shock's time over the uniform one's": 0.285,
    "microseconds to adapt a cell, in 2D": 5,
    "microseconds to adapt a cell, in 3D": 40,
    "memory in solutions, equilibrium": 8,
    "memory in solutions, original": 8,
    "cost per subcell, kapila": 4000,
    "cost of one smooth gas": 4500,
    "cost with phase change over that without, where nothing boils": 1.1,
    "cost with phase change over that without, where every subcell boils": 2,
    "a tracer's cost over equilibrium's": 1.3,
    "an immiscible subcell's cost over a plain one's": 1.25,
}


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
    """The runs take turns, so that other work on the machine slows them alike."""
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


def judge(name: str, figure: float) -> None:
    verdict = "reached" if figure <= TARGETS[name] else "MISSED"
    print(f"  {name}: {figure:.{0 if figure > 100 else 2}f}; the target of {TARGETS[name]} is {verdict}", flush=True)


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


def schemes() -> None:
    for title, grid in (("2D", PLANE), ("3D", SPACE), ("subcells", PLANE + " -tf_limiter_always")):
        compare(
            {
                f"{title}, the paper's scheme": f"{grid} -tf_flux_type rusanov -tf_limiter_type muscl",
                f"{title}, the default": grid,
                f"{title}, equilibrium": f"{grid} -tf_model_type equilibrium",
            },
            6,
        )


def stiff() -> None:
    sources = " -tf_model_relaxation_time 1e-12 -tf_model_friction 1e12"
    compare({"no sources": PLANE, "stiff relaxation, friction": PLANE + sources}, 5)


def surfaces() -> None:
    """A surface crosses every cell, of which each has 16 nodes and 49 subcells."""
    for model, result in zip(MODELS, compare({model: f"{FOAM} -tf_model_type {model}" for model in MODELS}, 40)):
        judge(f"cost per subcell, {model}", result["ns"] * result["peak"] * 16 / 49)


def immiscible() -> None:
    """What the switch adds to a subcell, with a surface in every cell and drops that drift under gravity."""
    space = DRIFT + " -tf_cells 4,4,4 -tf_problem_alpha1 sin(4*pi*x+1)*sin(4*pi*y+1)*sin(4*pi*z+1)>0.1"
    for title, options in (("2D", FOAM + " -tf_model_gravity 0,-9.81"), ("3D", space + " -tf_model_gravity 0,0,-9.81")):
        options += " -tf_model_type equilibrium -tf_limiter_always"
        without, parted = compare({title: options, f"{title}, immiscible": options + " -tf_model_immiscible"}, 40)
        judge("an immiscible subcell's cost over a plain one's", parted["ns"] / without["ns"])


def energy() -> None:
    """kapila: two stiffened gases with a surface in every cell, and smooth flow of one gas in 2D at N = 3."""
    kapila = "-tf_model_type kapila -tf_problem_type formula -tf_bc periodic -tf_phase1_material air"
    two = kapila + " -tf_phase2_eos_type stiffened -tf_phase2_eos_gamma 4.4 -tf_phase2_eos_pinf 6e8"
    two += " -tf_problem_rho1 1.2 -tf_problem_rho2 1000"
    drift = " -tf_problem_p 1e5 -tf_problem_u_x 100 -tf_problem_u_y 100 -tf_cells 16,16 -tf_problem_alpha1 "
    (result,) = compare({"two stiffened gases": two + drift + FOAM.split()[-1]}, 40)
    judge("cost per subcell, kapila", result["ns"] * result["peak"] * 16 / 49)
    wave = " -tf_cells 64,64 -tf_problem_p 1e5+1e3*cos(2*pi*(x-y)) -tf_problem_u_x 100+10*sin(2*pi*y)"
    one = kapila + " -tf_model_phases 1 -tf_problem_rho1 1.2+0.1*sin(2*pi*(x+y))"
    result, _ = compare({"one gas": one + wave, "air, with water absent": two + " -tf_problem_alpha1 1" + wave})
    judge("cost of one smooth gas", result["ns"] * result["peak"])


def boiling() -> None:
    """Phase change in 2D at N = 3, over the same run without it."""
    pair = "-tf_model_type kapila -tf_problem_type formula -tf_bc periodic -tf_phase1_material steam "
    pair += "-tf_phase2_material water -tf_problem_u_x 100+sin(2*pi*y) -tf_problem_u_y 100 -tf_cells 24,24"
    cold = " -tf_problem_p 1e7+1e3*cos(2*pi*(x-y)) -tf_problem_temperature 300"
    foam = f" -tf_cells 16,16 -tf_problem_alpha1 {FOAM.split()[-1]}"
    air = " -tf_model_phases 3 -tf_phase3_material air -tf_problem_alpha1 0 -tf_problem_alpha2 " + FOAM.split()[-1]
    wet = " -tf_problem_p 5e4 -tf_problem_temperature 355+cos(2*pi*x) -tf_problem_alpha1 0.5 -tf_limiter_always"
    for title, options, target in (
        ("sound in cold water", cold + " -tf_problem_alpha1 0", "nothing boils"),
        ("cold water and air", cold + foam + air, "nothing boils"),
        ("cold water and hot steam", foam + " -tf_problem_p 1e7 -tf_problem_temperature1 700", "nothing boils"),
        ("wet steam on subcells", wet + " -tf_problem_u_x 10*sin(2*pi*x)", "every subcell boils"),
    ):
        options = pair + options + (" -tf_problem_temperature2 300" if "hot" in title else "")
        without, boils = compare({title: options, "with phase change": options + " -tf_model_phase_change 2,1"}, 40)
        judge(f"cost with phase change over that without, where {target}", boils["ns"] / without["ns"])


def whole(title: str, options: str) -> Any:
    """The steps differ, so these are means over one run."""
    result = json.loads(output(start(options, ALL_STEPS)))
    print(
        f"  {title}: {result['seconds']:.1f} s, {result['mean']:.0f} ns, "
        f"cost {result['mean'] * result['peak']:.0f}, troubled at the end {result['troubled']:.0%}",
        flush=True,
    )
    return result


def column() -> None:
    """The start of Martin and Moyce's column, on a fine grid."""
    for model in MODELS:
        result = whole(f"60 x 36, to t = 0.015, {model}", f"{COLUMN_START} -tf_model_type {model}")
        judge(f"cost of the column, {model}", result["mean"] * result["peak"])


def collapse() -> None:
    """The same column as it is shipped."""
    for model in MODELS:
        whole(f"25 x 15, to the end, {model}", f"{COLUMN} -tf_model_type {model}")


def lobovsky() -> None:
    softened = " -ts_type aderdg -tf_phase1_eos_c0 30 -tf_phase2_eos_c0 30"
    result = whole("23 x 12, to the end, with sound at 30 m/s", LOBOVSKY + softened)
    judge("lobovsky, seconds times the peak", result["seconds"] * result["peak"])


def allmach() -> None:
    """Memory is what each further subcell takes. The two ranks need two idle cores."""
    result = min((whole("lobovsky", LOBOVSKY) for _ in range(ROUNDS)), key=lambda run: float(run["seconds"]))
    judge("lobovsky with allmach, seconds times the peak", result["seconds"] * result["peak"])
    column = "-options_file options/dambreak_3d.opts -ts_type allmach -tf_phase1_eos_c0 340 -tf_phase2_eos_c0 1500"
    small, large = (json.loads(output(start(f"{column} -tf_degree 3 -tf_cells {n},{n},{n}", 10))) for n in (4, 16))
    print(f"  3D, 1.4 million subcells: {large['mean'] * (4 / 7) ** 3:.0f} ns a subcell and step", flush=True)
    judge(
        "bytes for a subcell of allmach, in 3D", 1e6 * (large["megabytes"] - small["megabytes"]) / (112**3 - 28**3)
    )
    for title, grid in (("2D", f"{LOBOVSKY} -tf_cells 92,48"), ("3D", f"{column} -tf_degree 3 -tf_cells 12,12,12")):
        rounds = [[json.loads(output(start(grid, 30, count)))["seconds"] for count in (1, 2)] for _ in range(ROUNDS)]
        one, two = np.min(rounds, axis=0)
        print(f"  {title}: {one:.2f} s on one rank, {two:.2f} s on two", flush=True)
        judge("two ranks' time over one's, with allmach", two / one)


def sound() -> None:
    """Standing waves of 1 kPa in pure water, in 2D at N = 3."""
    waves = REAL + " -tf_problem_alpha1 0 -tf_problem_p 1e5+1e3*cos(2*pi*x)*cos(2*pi*y) -tf_cells 64,64"
    (result,) = compare({"equilibrium": waves + " -tf_model_type equilibrium"})
    judge("cost of sound in water", result["ns"] * result["peak"])


def tracer() -> None:
    """tutorials/tracer.c against equilibrium, on the column and with a surface in every cell: the median of pairs."""
    models = ("equilibrium", "tracer -tf_problem_dye sin(40*x)")
    for title, options in (("the column", COLUMN_START), ("surfaces", FOAM)):
        seconds = [[step_seconds(f"{options} -tf_model_type {model}") for model in models] for _ in range(3 * ROUNDS)]
        print(f"  {title}", flush=True)
        judge("a tracer's cost over equilibrium's", float(np.median([dyed / plain for plain, dyed in seconds])))


def step_seconds(options: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        summary = Path(folder) / "summary.json"
        output(start(f"{options} -tf_summary {summary}", 100, program="tutorials/tracer"))
        return float(json.loads(summary.read_text())["step_seconds"])


def drop_error(options: str, subcells: int) -> float:
    """The L1 error of alpha1 against the exact subcell averages, once the centre has moved to (0.8, 0.8)."""
    with tempfile.NamedTemporaryFile() as sample:
        options += f" -tf_sample {sample.name} -tf_sample_points {subcells},{subcells}"
        output(start(options, ALL_STEPS, program="bin/twofluid"))
        alpha1 = np.loadtxt(sample.name, delimiter=",", skiprows=1, usecols=2)
    offset = ((np.arange(40 * subcells) + 0.5) / (40 * subcells) - 0.3) % 1 - 0.5
    exact = (offset[:, None] ** 2 + offset**2 > 0.25**2).reshape(subcells, 40, subcells, 40).mean((1, 3))
    return float(np.abs(alpha1 - exact.ravel()).mean())


def drop() -> None:
    """A disc of water drifts in air, on the coarsest grid that gives an error of at most 0.013."""
    disc = DRIFT + " -tf_model_type equilibrium -tf_problem_alpha1 (x-0.5)^2+(y-0.5)^2>0.25^2 -ts_max_time 3e-3"
    for cells in range(2, 33):
        options = f"{disc} -tf_cells {cells},{cells}"
        error = drop_error(options, 7 * cells)
        if error <= 0.013:
            break
    results = [json.loads(output(start(options, ALL_STEPS))) for _ in range(ROUNDS)]
    seconds, peak = min(result["seconds"] for result in results), max(result["peak"] for result in results)
    print(f"  {cells} x {cells} cells: L1(alpha1) = {error:.4f} in {seconds:.2f} s, or {seconds * peak:.0f} / peak")


def memory() -> None:
    """Discs of water put 15 % of the cells on subcells. The grid is large, so that what is fixed counts little."""
    discs = DRIFT + " -tf_cells 200,200 -tf_problem_alpha1 sin(12*pi*x+1)*sin(14*pi*y+1)<0.3"
    runs = {"no troubled cell": WAVE + " -tf_cells 200,200"}
    runs.update({model: f"{discs} -tf_model_type {model}" for model in MODELS})
    results = [json.loads(output(start(options, 5))) for options in runs.values()]
    show(list(runs), results)
    for model, result in zip(MODELS, results[1:]):
        judge(f"memory in solutions, {model}", result["memory"])


def dambreak() -> None:
    """The first steps in 3D, on 1.2 and 11.8 million subcells' worth of cells."""
    for model in MODELS:
        for cells in ((16, 16, 13), (35, 35, 28)):
            options = "-options_file options/dambreak_3d.opts -tf_model_immiscible 0 -tf_degree 3 -tf_cells "
            options += ",".join(map(str, cells))
            result = json.loads(output(start(f"{options} -tf_model_type {model}", 20)))
            print(
                f"  {model}, {np.prod(cells)} cells: {result['seconds'] / 20:.2f} s a step, {result['mean']:.0f} ns, "
                f"cost {result['mean'] * result['peak']:.0f}, {result['megabytes']:.0f} MB or {result['memory']:.1f} "
                f"Vecs, troubled {result['troubled']:.1%}",
                flush=True,
            )


def size() -> None:
    compare({"64 x 64": PLANE, "204 x 204": WAVE + " -tf_cells 204,204"}, 8)
    compare({"16 x 16 x 8": SPACE, "32 x 32 x 20": WAVE_3D + " -tf_cells 32,32,20"}, 4)


# The nodes of Gmsh's quadrilaterals and hexahedra of the second order, in half widths. The corners come first.
NODES = {
    2: "00 20 22 02 10 21 12 01 11",
    3: "000 200 220 020 002 202 222 022 100 010 001 210 201 120 221 021 102 012 212 122 110 101 011 211 121 112 111",
}


def write_distorted(path: Path, cells: list[int], order: int = 1) -> str:
    """A unit box whose inner nodes are moved, in Gmsh's format: at random, or smoothly if the cells are curved."""
    dim, steps = len(cells), order * np.array(cells)
    index = np.indices(tuple(steps[::-1] + 1)).reshape(dim, -1).T[:, ::-1]
    inner = ((index > 0) & (index < steps)).all(1)
    x = (index + 0.2 * inner[:, None] * np.random.default_rng(1).uniform(-1, 1, index.shape)) / steps
    if order > 1:
        x = index / steps + 0.03 * np.sin(2 * np.pi * index / steps).prod(1)[:, None]
    offsets = np.array([[int(digit) * order // 2 for digit in node] for node in NODES[dim].split()])
    offsets = offsets[: (order + 1) ** dim] @ np.cumprod([1, *(steps[:-1] + 1)])
    firsts = np.flatnonzero(((index < steps) & (index % order == 0)).all(1))
    tags = np.tile([{1: 2 * dim - 1, 2: 2 * dim + 6}[order], 2, 1, 1], (len(firsts), 1))
    with open(path, "w") as file:
        file.write(f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{len(x)}\n")
        np.savetxt(file, np.column_stack([np.arange(len(x)) + 1, x, np.zeros((len(x), 3 - dim))]), "%.17g")
        file.write(f"$EndNodes\n$Elements\n{len(firsts)}\n")
        np.savetxt(file, np.column_stack([np.arange(len(firsts)) + 1, tags, firsts[:, None] + offsets + 1]), "%d")
        file.write("$EndElements\n")
    return f"-dm_plex_filename {path}"


def plex() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for cells, grid in (([64, 64], PLANE), ([16, 16, 8], SPACE)):
            # A flow that is symmetric about the walls stays smooth.
            rest = " -tf_bc wall -tf_problem_u1_x 0 -tf_problem_u2_y 0 -tf_problem_rho1 1+0.1*cos(pi*x)"
            rest += " -tf_problem_rho2 2+0.1*cos(pi*y) -tf_problem_alpha1 0.5+0.2*cos(pi*x)*cos(pi*y)"
            rest += "*cos(pi*z)" if len(cells) == 3 else ""
            compare(
                {
                    f"{len(cells)}D DMDA": grid + rest,
                    "DMPlex box": grid + rest + " -dm_type plex",
                    "distorted mesh": WAVE + rest + " " + write_distorted(Path(folder) / "m.msh", cells),
                    "curved mesh": WAVE + rest + " " + write_distorted(Path(folder) / "c.msh", cells, 2),
                },
                15,
            )


def graded() -> None:
    """The difference is small, so the steps are short enough for some to run undisturbed."""
    stretch = "".join(f" -tf_stretch_{x} {x}+0.02*sin(2*pi*{x})" for x in "xy")
    for title, grid in (
        ("2D", "20,20"),
        ("3D", "4,4,2 -tf_limiter_type none"),
        ("2D subcells", "8,4 -tf_limiter_always -tf_model_gravity 0,-1"),
    ):
        uniform = f"{WAVE_3D if title == '3D' else WAVE} -tf_cells {grid}"
        compare({f"{title}, uniform": uniform, "graded": uniform + stretch}, 60)


def setup() -> None:
    """A whole run without a step, at the least degree that takes the cells."""
    gas = "-tf_problem_type formula -tf_problem_alpha1 0.5 -tf_problem_rho1 1 -tf_problem_rho2 1 -tf_bc wall"
    with tempfile.TemporaryDirectory() as folder:
        for order, sizes in ((1, ([250] * 2, [1000] * 2)), (2, ([250] * 2, [1000] * 2)), (1, ([40] * 3, [100] * 3))):
            costs = []
            for cells in sizes:
                mesh, before = write_distorted(Path(folder) / "m.msh", cells, order), os.times()
                output(start(f"{gas} {mesh} -tf_degree {order}", 0, program="bin/twofluid"))
                costs.append((sum(os.times()[2:4]) - sum(before[2:4])) / np.prod(cells))
            print(
                f"  {len(cells)}D, order {order}: {1e6 * costs[1]:.0f} us for each of 1e6 cells, "
                f"{costs[1] / costs[0]:.2f} of that among 16 times fewer",
                flush=True,
            )


def driven(options: str, points: str) -> tuple[Any, Any]:
    """The summary of a run of the driver, with the time and the number of its adaptations; and its final sample."""
    with tempfile.TemporaryDirectory() as folder:
        files = f" -tf_summary {folder}/run.json -tf_sample {folder}/end.csv -tf_sample_points {points} -log_view"
        log = output(start(options + files, ALL_STEPS, program="bin/twofluid"))
        summary = json.loads(Path(folder, "run.json").read_text())
        event = re.search(r"^TFAdapt +(\d+) +\S+ +(\S+)", log, re.M)
        summary["each adaptation"] = float(event[2]) / int(event[1]) if event else 0
        return summary, np.genfromtxt(f"{folder}/end.csv", delimiter=",", names=True)


def against_uniform(title: str, options: str, roots: list[int], levels: int) -> float:
    """Gives the adaptive run's time over the uniform one's. A difference is the mean one, over the mean size."""
    points = ",".join(str(count * (28 if len(roots) == 2 else 14)) for count in roots)
    finest = ",".join(str(count << levels) for count in roots)
    uniform, fine = driven(f"{options} -tf_cells {finest} -tf_adapt_levels 0", points)
    adapted, end = driven(f"{options} -tf_cells {','.join(map(str, roots))} -tf_adapt_levels {levels}", points)
    light = min(fine["alpha1"], 1 - fine["alpha1"], key=np.mean).mean()
    each = 1e6 * adapted["each adaptation"] / adapted["mean_cells"]
    print(
        f"  {title}: {adapted['step_seconds']:.1f} s for {uniform['step_seconds']:.1f} s, or "
        f"{uniform['step_seconds'] / adapted['step_seconds']:.1f} times as fast, with "
        f"{adapted['mean_cells'] / uniform['mean_cells']:.1%} of the cells; the lesser fluid differs by "
        f"{np.abs(end['alpha1'] - fine['alpha1']).mean() / light:.2%}, and p by "
        f"{np.abs(end['p'] - fine['p']).mean() / np.abs(fine['p']).mean():.2%}",
        flush=True,
    )
    judge(f"microseconds to adapt a cell, in {len(roots)}D", each)
    return float(adapted["step_seconds"] / uniform["step_seconds"])


def adaptive() -> None:
    """The starts of runs with 2,016 subcells across, and of one in 3D with 224."""
    tank = "-options_file options/martin_moyce.opts -tf_upper 0.5,0.30555555555555556 -ts_max_time 0.006"
    judge("the adaptive column's time over the uniform one's", against_uniform("the column", tank, [18, 11], 4))
    share = against_uniform("the shock on a bubble", BUBBLE + " -ts_max_time 1e-6", [18, 9], 4)
    judge("the adaptive shock's time over the uniform one's", share)
    against_uniform("a shock on a sphere", SPHERE + " -ts_max_time 1e-6", [4, 2, 2], 3)


def adaptive_whole() -> None:
    """Whole runs, on grids that are coarse enough for the uniform ones."""
    against_uniform("the column, 560 subcells across", "-options_file options/martin_moyce.opts", [10, 6], 3)
    against_uniform("the shock on a bubble, 1,344 across", BUBBLE + " -ts_max_time 7e-6", [12, 6], 4)


def limiter() -> None:
    healthy, _, ce2 = compare(
        {
            "no troubled cell": PLANE,
            "all cells on subcells": PLANE + " -tf_limiter_always",
            "CE2, 64^2": "-options_file options/ce2.opts -tf_cells 64,64 " + DEFAULT_SCHEME,
        },
        40,
    )
    print(
        f"  a troubled cell of CE2, with its neighbours' extra work, costs "
        f"{1 + (ce2['ns'] / healthy['ns'] - 1) / ce2['troubled']:.1f} healthy ones"
    )


def ranks() -> None:
    grid = WAVE + " -tf_cells 128,128"

    def slowest(key: str, *processes: "subprocess.Popen[str]") -> float:
        return max(float(json.loads(output(process))[key]) for process in processes)

    rounds = [
        [slowest("ns", *(start(grid, 15, count) for _ in range(runs))) for count, runs in ((1, 1), (2, 1), (1, 2))]
        for _ in range(ROUNDS)
    ]
    one, two, apart = np.min(rounds, axis=0)
    print(f"  two ranks are {one / two:.2f} times as fast as one; two independent runs, {2 * one / apart:.2f}")
    bubble = "-options_file options/rising_bubble.opts"
    for title, options in (
        ("the column, 60 x 36", COLUMN_START),
        ("the column, 120 x 72", COLUMN + " -tf_cells 120,72 -ts_max_time 0.0075"),
        ("the rising bubble, 16 x 64", bubble + " -tf_cells 16,64 -ts_max_time 0.03"),
        ("the rising bubble, 32 x 128", bubble + " -tf_cells 32,128 -ts_max_time 0.01"),
    ):
        rounds = [
            [
                slowest("seconds", *(start(options + more, ALL_STEPS, count) for _ in range(runs)))
                for more, count, runs in (("", 1, 1), (" -tf_balance", 2, 1), ("", 2, 1), ("", 1, 2))
            ]
            for _ in range(ROUNDS)
        ]
        one, two, fixed, apart = np.min(rounds, axis=0)
        print(
            f"  on {title}: {one / two:.2f} times, or {one / fixed:.2f} if no cell moves; two independent runs, "
            f"{2 * one / apart:.2f}",
            flush=True,
        )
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
        options = f"-options_file options/vortex_fastest.opts -tf_summary {summary.name}"
        output(start(options, ALL_STEPS, program="bin/twofluid"))
        result = json.load(summary)
    print(
        f"  vortex_fastest.opts: L2(rho1) = {result['l2_error']['rho1']:.2e} in {result['step_seconds']:.1f} s, "
        f"or {result['step_seconds'] * peak:.0f} / peak"
    )


WITH_TARGETS = (surfaces, immiscible, energy, boiling, column, lobovsky, allmach, sound, memory, tracer, adaptive)
SECTIONS: dict[str, Callable[[], None]] = {
    section.__name__: section
    for section in (cost, models, schemes, stiff, *WITH_TARGETS, collapse, drop, dambreak)
    + (size, plex, graded, setup, limiter, adaptive_whole, ranks, user_eos, accuracy)
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; all by default")
parser.add_argument("--targets", action="store_true", help="run the sections that have targets")
parser.add_argument("--rounds", type=int, default=ROUNDS, help="of the short runs, of which the best counts")
arguments = parser.parse_args()
if arguments.rounds < 1:
    parser.error("--rounds must be at least 1")
ROUNDS = arguments.rounds
for chosen in arguments.sections + [section.__name__ for section in WITH_TARGETS if arguments.targets] or SECTIONS:
    if chosen not in SECTIONS:
        parser.error(f"no section is called {chosen}")
    print(chosen, flush=True)
    SECTIONS[chosen]()
