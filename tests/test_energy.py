"""The model kapila against exact solutions: drifting drops, shock tubes, smooth waves, shocks and blasts."""

from functools import cache

import numpy as np
import pytest

from harness import box, formulas, join, logged, observed_order, run
from meshes import slow, write_box
from riemann import Solution, jwl, mie_grueneisen, nasg

AIR, WATER = nasg(1.4), nasg(4.4, 6e8)
NOBLE_ABEL, TNT = nasg(1.19, 7.028e8, 6.61e-4, -1177788), jwl(1630, 371.2e9, 3.231e9, 4.15, 0.95, 0.3)
SHYUE, COPPER = jwl(1.84, 8.545, 0.205, 4.6, 1.35, 0.25), mie_grueneisen(8930, 3940, 1.489, 1.99)


def kapila(*materials):
    """Each is a name, or one of riemann.py."""
    phases = (
        f"-tf_phase{k}_material {material}" if isinstance(material, str) else material.options(k)
        for k, material in enumerate(materials, 1)
    )
    return f"-tf_model_type kapila -tf_model_phases {len(materials)} " + " ".join(phases)


def ball(dim, radius, centre=(0.5, 0.5, 0.5)):
    return "(" + "+".join(f"({axis}-{at})^2" for axis, at in zip("xyz"[:dim], centre)) + f"<{radius}^2)"


def energy_drift(rows):
    return np.abs(rows["energy"] / rows["energy"][0] - 1).max()


@pytest.mark.parametrize(
    "grid, materials, options",
    [
        ("line", ("air", "water"), ""),
        slow("line", ("helium", "water", "r22", "dodecane"), "-tf_degree 5"),
        ("square", ("air", "water", "helium"), ""),
        ("square", ("air", "water"), "-tf_model_immiscible -tf_phase1_viscosity 0.1 -tf_phase2_viscosity 10"),
        slow("square", ("air", "water", "helium"), "-tf_model_immiscible"),
        slow("square", ("air",), ""),
        slow("mesh", ("air", "water", "helium"), ""),
        slow("cube", ("air", "water", "helium"), "-tf_degree 2"),
    ],
)
def test_drops_drift_at_one_pressure(grid, materials, options, tmp_path):
    """Each fluid has a jump of temperature in it, too."""
    dim = {"line": 1, "cube": 3}.get(grid, 2)
    cells = box([(24,), (7, 6), (4, 4, 4)][dim - 1]) + " -tf_bc periodic"
    if grid == "mesh":
        cells = write_box(tmp_path / "m.msh", (7, 6), jitter=0.2) + " -tf_bc state"
    shells = [f"1-{ball(dim, 0.3)}", f"{ball(dim, 0.3)}-{ball(dim, 0.15)}", f"{ball(dim, 0.15)}*(x<0.52)"]
    fields = {f"alpha{k}": shell for k, shell in enumerate(shells[: len(materials) - 1], 1)}
    fields.update({f"u_{axis}": 100 for axis in "xyz"[:dim]}, p=1e5, temperature="abs(x-0.38)<0.2 ? 450 : 290")
    time = "-ts_max_time " + ("1e-2" if dim == 1 else "1.5e-3")
    result = run(kapila(*materials), formulas(**fields), cells, time, options, sample="")
    errors = np.abs(result.sample["p"] / 1e5 - 1).max(), np.abs(result.sample["u_x"] / 100 - 1).max()
    print(grid, materials, errors)
    assert max(errors) < 1e-8 and not result.warnings


@pytest.mark.parametrize("dense, light", [((TNT, 1630), (NOBLE_ABEL, 1000)), ((COPPER, 8930), (AIR, 1.2))])
def test_a_slab_with_a_curved_law_drifts(dense, light):
    p = 1e10 if dense[0] is TNT else 1e7
    state = formulas(alpha1=ball(1, 0.2), rho1=dense[1], rho2=light[1], p=p, u_x=500)
    sample = run(kapila(dense[0], light[0]), state, "-tf_cells 16 -tf_bc periodic -ts_max_time 2e-3", sample="").sample
    print(np.abs(sample["p"] / p - 1).max())
    assert np.abs(sample["p"] / p - 1).max() < 1e-8


GEOMETRIES = {
    "line": "-tf_cells 20",
    "sphere": "-tf_cells 20 -tf_geometry spherical",
    "square": "-tf_cells 6,5",
    "axis": "-tf_cells 6,5 -tf_geometry cylindrical -tf_stretch_x 0.6*x+0.4*x^2",
    "cube": "-tf_cells 3,3,3 -tf_degree 2",
}


@pytest.mark.parametrize("viscous", [False, True])
@pytest.mark.parametrize("geometry", ["line", "sphere", "square", "axis", slow("cube"), slow("mesh")])
def test_masses_and_energy_hold(geometry, viscous, tmp_path):
    """Three gases, so that no large constant in the energy hides an error."""
    grid = GEOMETRIES.get(geometry) or write_box(tmp_path / "m.msh", (6, 5), jitter=0.2)
    dim = {"line": 1, "sphere": 1, "cube": 3}.get(geometry, 2)
    inside = ball(dim, 0.3, (0.1, 0.4, 0.4))
    state = formulas(alpha1=inside, alpha2=f"(1-{inside})*(x>0.7)", p=f"{inside}?1e6:1e5", temperature=300, u_x="50*x")
    options = "-tf_phase1_viscosity 0.2 -tf_phase2_viscosity 1 -tf_phase3_viscosity 0.5 -tf_bc_xmax noslip" * viscous
    options = options.replace("_xmax", "") if geometry == "mesh" else options
    result, rows = logged(
        "-tf_integrals", kapila("helium", "r22", "air"), state, grid, "-tf_bc wall -ts_max_steps 150", options
    )
    print(geometry, viscous, result.mass_drift, energy_drift(rows))
    assert result.mass_drift < 1e-11 and energy_drift(rows) < 1e-11 and not result.warnings


# Left, right, the jump's place and the time in a unit tube.
TUBES = {
    "sod": ((AIR, 1, 0, 1), (AIR, 0.125, 0, 0.1), 0.5, 0.2),
    "water, dense air": ((WATER, 1000, 0, 1e9), (AIR, 50, 0, 1e5), 0.7, 240e-6),
    "water, air": ((WATER, 1000, 0, 1e9), (AIR, 1, 0, 1e5), 0.7, 240e-6),
    "gas, water": ((AIR, 1250, 0, 1e9), (WATER, 1000, 0, 1e5), 0.5, 200e-6),
    "mach 10 on water": ((AIR, 6.857, 2818, 1.165e7), (WATER, 1000, 0, 1e5), 0.5, 250e-6),
    "nasg, air": ((NOBLE_ABEL, 1100, 0, 1e9), (AIR, 1.2, 0, 1e5), 0.7, 220e-6),
    "jwl, water": ((TNT, 1630, 0, 8.3e9), (nasg(7.15, 3.309e8), 1000, 0, 1e5), 0.5, 100e-6),
    "copper, jwl": ((COPPER, 8930, 1500, 1e5), (TNT, 1630, 0, 8.3e9), 0.4, 70e-6),
    "jwl, air": ((TNT, 1630, 0, 8.3e9), (AIR, 1.2, 0, 1e5), 0.4, 70e-6),
}


def tube(left, right, position, time, cells=60, options=""):
    """A sample at the centres of the subcells, and the exact solution with its averages over them."""
    one = left[0] is right[0]
    state = {name: f"x<{position} ? {left[i]} : {right[i]}" for i, name in ((1, "rho1"), (2, "u_x"), (3, "p"))}
    if not one:
        state.update(alpha1=f"x<{position}", rho1=left[1], rho2=right[1])
    fluids = kapila(left[0]) if one else kapila(left[0], right[0])
    options = f"-tf_cells {cells} -tf_bc outflow -ts_max_time {time} {options}"
    sample = run(fluids, formulas(**state), options, sample=f"-tf_sample_points {7 * cells}").sample
    exact = Solution(left, right)
    points = sample["x"][:, None] + (np.arange(40) - 19.5) / (280 * cells)
    return sample, exact, exact.sample((points - position) / time).mean(axis=-1)


@cache
def errors_of(name):
    """Of the density, and of the pressure halfway between the contact and the shock."""
    sample, exact, (rho, _, _) = tube(*TUBES[name])
    speed = (sample["x"] - TUBES[name][2]) / TUBES[name][3]
    star = np.interp((exact.u + exact.plateau[1]) / 2, speed, sample["p"]) / exact.p - 1
    error = np.abs(sample["rho"] - rho).sum() / rho.sum()
    print(f"{name}: density {error:.2e}, pressure {star:+.2%}")
    return error, abs(star)


@pytest.mark.parametrize("name", TUBES)
def test_the_density_in_shock_tubes(name):
    assert errors_of(name)[0] <= (5e-3 if name == "jwl, air" else 3e-3)


HEATED = pytest.mark.xfail(strict=True, reason="the first steps heat the products that have left the charge")


@pytest.mark.parametrize("name", [pytest.param(name, marks=[HEATED] * (name == "jwl, air")) for name in TUBES])
def test_the_pressure_in_shock_tubes(name):
    assert errors_of(name)[1] <= (0.04 if name == "jwl, air" else 0.005)


def test_shyues_tube_has_the_published_plateaus():
    """Those of ExactPack, which check the exact solver too. One fluid's contact is six subcells wide."""
    sample, exact, _ = tube((SHYUE, 1.7, 0, 10), (SHYUE, 1, 0, 0.5), 0.5, 0.12)
    assert (exact.p, exact.u) == pytest.approx((4.407102, 1.695236), rel=1e-6)
    for x, rho in ((0.6, 0.888077), (0.74, 3.781280)):
        point = sample[np.searchsorted(sample["x"], x)]
        assert (point["rho"], point["u_x"], point["p"]) == pytest.approx((rho, exact.u, exact.p), rel=0.005)


def smooth_error(fluids, degree, cells):
    """A wave of 10 % in the pressure, against the run on a far finer grid."""
    p = "(1e5+1e4*sin(2*pi*x))"
    state = {f"rho{k}": f"{rho}*({p}/1e5)^0.5" if rho < 100 else rho for k, (_, rho) in enumerate(fluids, 1)}
    if len(fluids) > 1:
        state["alpha1"] = "0.5+0.2*cos(2*pi*x)"
    options = kapila(*(material for material, _ in fluids)), formulas(p=p, u_x="20+cos(2*pi*x)", **state)
    options += (f"-tf_bc periodic -ts_max_time {1e-3 if len(fluids) == 1 else 5e-3}",)
    coarse, fine, finest = (
        run(*options, f"-tf_degree {n} -tf_cells {count}", sample="-tf_sample_points 997")
        for n, count in ((degree, cells), (degree, 2 * cells), (6, 64))
    )
    assert coarse.troubled == 0
    names = ["p", "rho", "u_x"] + ["alpha1"] * (len(fluids) > 1)
    return [np.array([np.abs(r.sample[name] - finest.sample[name]).mean() for name in names]) for r in (coarse, fine)]


@pytest.mark.parametrize("degree", [2, slow(3), slow(4)])
@pytest.mark.parametrize("fluids", [[(AIR, 1.2)], slow([(AIR, 1.2), (WATER, 1000)])], ids=["gas", "mixture"])
def test_smooth_flow_converges(fluids, degree):
    orders = observed_order(*smooth_error(fluids, degree, 24))
    print(degree, orders)
    assert orders.min() >= degree + 0.7


@pytest.mark.parametrize("alpha, options", [(0.01, ""), (0.5, ""), (0.5, "-tf_limiter_always")])
def test_sound_in_a_mixture_has_woods_speed(alpha, options):
    density = 1.2 * alpha + 1000 * (1 - alpha)
    stiffness = np.array([1.4e5, 4.4 * (6e8 + 1e5)])
    yielding = alpha / stiffness[0] + (1 - alpha) / stiffness[1]
    sound, wave = 1 / np.sqrt(density * yielding), "10*sin(2*pi*x)"
    state = formulas(
        alpha1=f"{alpha}*(1+{wave}*{yielding - 1 / stiffness[0]})",
        rho1=f"1.2*(1+{wave}/{stiffness[0]})",
        rho2=f"1000*(1+{wave}/{stiffness[1]})",
        p=f"1e5+{wave}",
        u_x=f"{wave}/{density * sound}",
    )
    grid = f"-tf_cells 18 -tf_bc periodic -ts_max_time {1 / sound}"
    sample = run(kapila(AIR, WATER), state, grid, options, sample="-tf_sample_points 126").sample
    lag = np.angle(1j * ((sample["p"] - 1e5) * np.exp(-2j * np.pi * sample["x"])).sum()) / (2 * np.pi)
    print(alpha, options, -lag)
    assert abs(lag) < 0.003


def jump_conditions(mach, gamma=1.4, rho=1.2, p=1e5):
    """Density, velocity and pressure behind a shock, and its speed."""
    speed, ratio = mach * np.sqrt(gamma * p / rho), (gamma + 1) / (gamma - 1 + 2 / mach**2)
    return rho * ratio, speed * (1 - 1 / ratio), p * (1 + 2 * gamma / (gamma + 1) * (mach**2 - 1)), speed


@pytest.mark.parametrize("mach", [slow(1.01), slow(1.22), slow(2), slow(3), 6, slow(10), slow(20)])
def test_a_plane_shock_stays_plane(mach):
    """The density starts with an odd-even ripple across the subcells, as in Quirk's test."""
    *behind, speed = jump_conditions(mach)
    ripple = "1.2*(1+1e-3*(abs(x-0.06)<0.01)*sign(sin(pi*y/0.05*14)))"
    state = formulas(rho1=ripple, p=1e5) + f" -tf_problem_shock_mach {mach} -tf_problem_shock_position 0.04"
    grid = box([40, 2], 0, [1, 0.05]) + f" -tf_bc wall -tf_bc_xmin state -ts_max_time {0.86 / speed}"
    sample = run(kapila(AIR), state, grid, sample="-tf_sample_points 280,14").sample
    near = (sample["x"] > 0.8) & (sample["x"] < 0.87)
    errors = [np.abs(sample[name][near] / value - 1).max() for name, value in zip(("rho", "u_x", "p"), behind)]
    front = ((sample["p"] - 1e5) / (behind[2] - 1e5)).mean()
    print(mach, np.array(errors), front, np.abs(sample["u_y"]).max() / speed, np.abs(sample["u_y"][near]).max() / speed)
    assert max(errors) < 0.005 and front == pytest.approx(0.9, rel=0.005)
    assert np.abs(sample["u_y"]).max() < 1e-4 * speed


@pytest.mark.parametrize(
    "grid",
    [
        "-tf_cells 40",
        slow("-tf_cells 40 -tf_geometry cylindrical"),
        slow("-tf_cells 40 -tf_geometry spherical"),
        slow("-tf_cells 16,16 -tf_geometry cylindrical"),
        slow("-tf_cells 11,11,11"),
    ],
)
def test_sedovs_blast(grid):
    """These are the usual energies, which take it to 0.5, 0.75 and 1 at t = 1. The plane one is a half's."""
    cells = [int(count) for count in grid.split()[1].split(",")]
    dim = len(cells)
    space = 3 if dim > 1 or "spherical" in grid else 2 if "cylindrical" in grid else 1
    energy, radius = [(0.0673185, 0.5), (0.311357, 0.75), (0.851072, 1)][space - 1]
    core = 1.08 * radius * (3 if dim > 1 else 2) / (7 * cells[0])
    p = 0.4 * energy / [core, np.pi * core**2, 4 / 3 * np.pi * core**3][space - 1]
    state = formulas(rho1=1, p=f"{ball(dim, core, (0, 0, 0))} ? {p} : 1e-6")
    options = f"{grid} -tf_upper {join(*[1.08 * radius] * dim)} -tf_bc wall -ts_max_time 1"
    result = run(kapila(AIR), state, options, sample=f"-tf_sample_points {join(*[7 * cells[0]] * dim)}")
    sample = result.sample
    r = np.sqrt(sum(sample[axis] ** 2 for axis in "xyz"[:dim]))
    # The front is where the density falls fastest, along the diagonal and along the last axis.
    rays = [sample["x"] == sample["xyz"[dim - 1]]] + [sample["x"] == sample["x"].min()] * (dim > 1)
    for ray in rays:
        ray = ray & (sample["y"] == sample["x"]) if dim == 3 else ray
        fall = np.maximum(-np.diff(sample["rho"][ray]), 0) ** 2
        front = np.average((r[ray][1:] + r[ray][:-1]) / 2, weights=fall)
        print(grid, front / radius - 1, result.summary["steps"])
        assert front == pytest.approx(radius, rel=0.02)
