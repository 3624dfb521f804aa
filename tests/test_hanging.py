"""Hanging faces and the transfer between meshes, on every kind of grid and with every model and scheme."""

import numpy as np
import pytest

from harness import BUILD, DEFAULT_SCHEME, box, case, formulas, join, logged, observed_order, run
from meshes import DISC, OCC, SECTOR, SOLIDS, bend, gmsh, slow, symmetries, write_box
from water import REAL, at_rest, fluids, top_speed, viscosities

RANDOM = BUILD / "tests" / "adapt"
AT_RANDOM = "-tf_adapt_levels 2 -tf_adapt_interval 3"
KAPILA = "-tf_model_type kapila -tf_phase1_material air -tf_phase2_material water"
RINGS = "-tf_geometry cylindrical"


def grid_of(kind, folder):
    """Its options and its dimension. Each holds the point (0.5, 0.5, 0.5), but for the sector."""
    path = folder / "m.msh"
    if kind == "box":
        return box((3, 3)) + " -tf_bc_xmin periodic -tf_bc_xmax periodic", 2
    if kind == "one root":
        return box((1, 1)) + " -tf_bc periodic", 2
    if kind == "graded":
        return "-tf_cells 4,3 -tf_stretch_x '0.6 * x + 0.4 * x^2' -tf_solid 'x > 0.7 && y > 0.7'", 2
    if kind == "rings":
        return f"{box((3, 3))} {RINGS}", 2
    if kind in ("turned", "turned rings"):
        return write_box(path, [3, 3], jitter=0.2, orders=symmetries(2)) + f" {RINGS}" * (kind != "turned"), 2
    if kind == "curved":
        return gmsh(path, DISC + "Mesh.MeshSizeMin = 2;", "-2 -order 3"), 2
    if kind == "curved rings":
        geometry = OCC + "Disk(1) = {0.7, 0.5, 0, 0.6}; Mesh.MeshSizeMin = 2;"
        return gmsh(path, geometry, "-2 -order 2") + f" {RINGS}", 2
    if kind == "sector":
        return gmsh(path, SECTOR, "-2 -order 2"), 2
    if kind == "cube":
        return box((2, 2, 1)) + " -tf_bc_zmin periodic -tf_bc_zmax periodic -tf_degree 2", 3
    if kind in ("turned cubes", "linear cubes"):
        mesh = write_box(path, [2, 2, 2], jitter=0.3, orders=symmetries(3))
        return f"{mesh} -tf_degree {2 if kind == 'turned cubes' else 1}", 3
    mesh = gmsh(path, SOLIDS["prisms"], "-3 -order 2 -format msh22")
    bend(path, lambda x, y, z: (x + 0.1 * y * y * z * z, y + 0.2 * x * x, z + 0.2 * x * y - 0.2 * y * y))
    return mesh + " -tf_degree 2", 3


GRIDS = [
    "box",
    "turned rings",
    *map(slow, ["one root", "graded", "rings", "turned", "curved", "curved rings", "sector"]),
    *map(slow, ["cube", "turned cubes", "linear cubes", "curved cubes"]),
]


def lattice(dim):
    return "-tf_sample_points " + join(*[24 if dim == 2 else 8] * dim)


def inside(sample):
    return sample[np.isfinite(sample["p"])]


def energy_drift(result):
    return abs(float(result.stdout.split("energy ")[-1]))


def blast(kind="box"):
    """A small bubble, in water that swirls. Cells of both kinds meet on all levels."""
    bubble = f"(x - {1.3 if kind == 'sector' else 0.4})^2 + (y - 0.3)^2 + z^2 < 0.02"
    swirl = dict(u_x="20 * sin(2 * pi * x) * cos(pi * y)", u_y="-40 * cos(2 * pi * x) * sin(pi * y)")
    return formulas(alpha1=bubble, p="1e7", **swirl) + " -tf_bc wall"


@pytest.mark.parametrize("kind", GRIDS)
def test_masses_and_energy_hold_under_random_adaptation(kind, tmp_path):
    grid, dim = grid_of(kind, tmp_path)
    options = f"{KAPILA} {viscosities(0.01, 50)} {blast(kind)} -tf_problem_temperature 300 {grid} {AT_RANDOM}"
    options += f" -ts_max_steps {45 if dim == 2 else 12}"
    result = run(options, program=RANDOM, sample=lattice(dim))
    print(kind, result.mass_drift, energy_drift(result), result.summary["mean_cells"], result.troubled)
    assert result.mass_drift < 1e-13 and energy_drift(result) < 1e-13
    assert 0 < result.troubled and result.summary["mean_cells"] * 2**dim < 2 * result.summary["nodes"]
    if kind != "one root":
        assert run(options, "-tf_balance", program=RANDOM, sample=lattice(dim), ranks=2).text == result.text


def test_a_program_adapts_between_steps():
    """It does so for t = 1, when the bounds ask for one level more."""
    options = f"{KAPILA} {blast()} -tf_problem_temperature 300 {box((1, 1))} {frozen('t > 0.5 ? 3 : 2', 3)}"
    result = run(options, "-adapt_now -ts_max_steps 5", program=RANDOM)
    assert result.mass_drift < 1e-13 and energy_drift(result) < 1e-13


SCHEMES = {
    "equilibrium": f"{REAL} -tf_model_type equilibrium",
    "slip": f"{REAL} -tf_model_type original",
    "cleaning": f"{REAL} -tf_model_type glm",
    "immiscible": f"{REAL} -tf_model_type equilibrium -tf_model_gravity 0,-1e3 -tf_model_surface_tension 100",
    "always": f"{REAL} -tf_model_type equilibrium -tf_limiter_always",
    "degree 1": f"{REAL} -tf_model_type equilibrium -tf_degree 1",
    "degree 5": f"{REAL} -tf_model_type equilibrium -tf_degree 5",
    "picard": f"{REAL} -tf_model_type equilibrium -ts_aderdg_predictor_type picard",
    "muscl": f"{case('ce1')} {box((3, 3), -1, 1)} -tf_limiter_type muscl",
    "weno3": f"{case('ce1')} {box((3, 3), -1, 1)} -tf_limiter_type weno3",
    "relaxing": f"{case('ce1')} {box((3, 3), -1, 1)} {DEFAULT_SCHEME} -tf_model_relaxation_time 0.01",
}


@pytest.mark.parametrize("scheme", [name if name in ("slip", "muscl") else slow(name) for name in SCHEMES])
def test_every_scheme_conserves_and_is_the_same_on_any_ranks(scheme):
    options = (
        f"{blast()} {box((3, 3))} " * ("ce1" not in SCHEMES[scheme]) + f"{SCHEMES[scheme]} -tf_bc wall {AT_RANDOM}"
    )
    result = run(options, "-ts_max_steps 45", program=RANDOM, sample=lattice(2))
    print(scheme, result.troubled, result.summary["mean_cells"])
    assert result.mass_drift < 1e-13 and result.troubled > 0
    assert run(options, "-ts_max_steps 45 -tf_balance", program=RANDOM, sample=lattice(2), ranks=3).text == result.text


@pytest.mark.parametrize("always", [False, True], ids=["polynomials", "subcells"])
@pytest.mark.parametrize("kind", [slow("turned"), slow("curved"), slow("turned cubes"), "curved cubes"])
def test_a_uniform_flow_stays_uniform(kind, always, tmp_path):
    grid, dim = grid_of(kind, tmp_path)
    state = formulas(alpha1=0.3, p=1e5, temperature=300, u_x=50, u_y=-30, **({"u_z": 20} if dim == 3 else {}))
    options = f"{KAPILA} {state} {grid} -tf_bc state {AT_RANDOM} -tf_adapt_levels {4 - dim} -ts_max_steps 8"
    sample = inside(run(options, "-tf_limiter_always" * always, program=RANDOM, sample=lattice(dim)).sample)
    assert np.abs(sample["p"] / 1e5 - 1).max() < 1e-9 and np.abs(sample["u_x"] - 50).max() < 1e-9


DROP = "(x - 0.4)^2 + (y - 0.45)^2 > 0.04"


def drift(model):
    state = formulas(alpha1=DROP, p=1e5, u_x=100, u_y=50)
    return state + (
        f" {KAPILA} -tf_problem_temperature 300" if model == "kapila" else f" {REAL} -tf_model_type {model}"
    )


@pytest.mark.parametrize("model", ["kapila", slow("equilibrium"), slow("original")])
def test_a_drop_keeps_its_pressure_even_across_levels(model):
    result = run(
        drift(model), box((3, 3)), "-tf_bc periodic -ts_max_steps 150", AT_RANDOM, program=RANDOM, sample=lattice(2)
    )
    print(np.abs(result.sample["p"] / 1e5 - 1).max())
    assert np.abs(result.sample["p"] / 1e5 - 1).max() < 1e-9 and result.mass_drift < 1e-13


@pytest.mark.slow
def test_a_drifting_drop_has_the_error_of_the_fine_grid():
    errors, time = [], 3e-3
    for grid in (box((24, 24)), box((6, 6)) + " -tf_adapt_levels 2"):
        result = run(
            drift("equilibrium"), grid, f"-tf_bc periodic -ts_max_time {time}", sample="-tf_sample_points 168,168"
        )
        sample = result.sample
        radius = np.hypot(sample["x"] - 0.4 - 100 * time, sample["y"] - 0.45 - 50 * time)
        errors.append(np.abs(sample["alpha1"] - np.clip(0.5 + 168 * (radius - 0.2), 0, 1)).mean())
        assert np.abs(sample["p"] / 1e5 - 1).max() < 1e-9
    print(errors, result.summary["mean_cells"], np.abs(sample["p"] / 1e5 - 1).max())
    assert errors[1] == pytest.approx(errors[0], rel=0.02) and result.summary["mean_cells"] < 24**2 / 2


@pytest.mark.parametrize("level, time", [(0.5, 0.05), slow(0.43, 2), slow(0.5, 2)])
def test_a_pool_stays_at_rest(level, time):
    """At 0.5 its surface lies on the faces of the roots, where no cell holds it."""
    pool = f"{at_rest(f'{level} - y')} -tf_model_type equilibrium -tf_model_gravity 0,-9.81 -tf_bc wall"
    result = run(pool, box((1, 4), upper=(0.25, 1)), f"-tf_adapt_levels 3 -ts_max_time {time}", sample=lattice(2))
    print(top_speed(result.sample), result.summary["mean_cells"])
    assert top_speed(result.sample) < 1e-6 and 16 < result.summary["mean_cells"] < 8 * 32 / 2


@pytest.mark.slow
def test_still_water_on_subcells_has_no_steps_at_hanging_faces():
    water = f"{at_rest('2 - y')} -tf_model_type equilibrium -tf_model_gravity 0,-9.81 -tf_bc wall -tf_limiter_always"
    levels = "-tf_adapt_levels 1 -tf_adapt_most 'x < 0.5 && y < 0.5' -tf_adapt_least 1"
    result = run(water, box((4, 4)), levels, "-ts_max_time 0.5", sample=lattice(2))
    print(top_speed(result.sample))
    assert top_speed(result.sample) < 1e-5 and result.summary["mean_cells"] == 28


@pytest.mark.slow
def test_a_drop_under_tension_has_the_currents_of_the_fine_grid():
    outside = "x^2 + y^2 > 0.04"
    drop = f"{formulas(alpha1=outside, p=f'{outside} ? 0 : 5')} {fluids(1, 1, 10)} {viscosities(0.006, 0.006)}"
    drop += " -tf_model_type equilibrium -tf_bc wall -tf_model_surface_tension 1 -ts_max_time 0.3"
    fine = run(drop, box((16, 16), upper=0.8), sample="-tf_sample_points 112,112")
    adaptive = run(drop, box((4, 4), upper=0.8), "-tf_adapt_levels 2", sample="-tf_sample_points 112,112")
    print(top_speed(fine.sample), top_speed(adaptive.sample), adaptive.summary["mean_cells"])
    assert top_speed(adaptive.sample) == pytest.approx(top_speed(fine.sample), rel=0.1)
    assert adaptive.summary["mean_cells"] < 16**2


def frozen(formula, levels=1):
    return f"-tf_adapt_levels {levels} -tf_adapt_least '{formula}' -tf_adapt_most '{formula}'"


@pytest.mark.parametrize("scheme", ["", slow(DEFAULT_SCHEME)], ids=["paper", "default"])
def test_the_vortex_keeps_its_order(scheme):
    """The levels form a chequerboard of the same squares on both grids, whose corner the vortex crosses."""
    errors = {}
    for cells in (24, 48):
        options = f"{case('vortex_moving')} {scheme} -tf_limiter_type none -tf_cells {cells},{cells} -ts_max_time 0.2"
        errors[cells] = run(options, frozen("sin(pi * x / 2.5) * sin(pi * y / 2.5) > 0")).errors, run(options).errors
    orders = [observed_order(errors[24][k], errors[48][k]) for k in (0, 1)]
    print(orders, errors)
    assert (errors[48][0] < errors[48][1]).all() and (orders[0] > np.minimum(orders[1], 4) - 0.3).all()


ECHO = pytest.mark.xfail(strict=True, reason="a strong shock sheds 1.5 to 2 % as it changes its thickness")


@pytest.mark.parametrize("mach", [1.2, pytest.param(3, marks=[pytest.mark.slow, ECHO])])
@pytest.mark.parametrize("fine", ["x < 0.5", "x > 0.5"])
def test_a_shock_crosses_levels_without_an_echo(fine, mach):
    """Behind it the pressure is that of Rankine and Hugoniot. Its start is long gone through the inlet."""
    air = f"-tf_model_type kapila -tf_model_phases 1 -tf_phase1_material air {formulas(p=1e5, rho1=1.2)}"
    shock = f"-tf_problem_shock_mach {mach} -tf_problem_shock_position 0.05 -tf_bc wall -tf_bc_xmin state"
    time, jump = 0.7 / (mach * np.sqrt(1.4e5 / 1.2)), 1e5 * 2.8 / 2.4 * (mach**2 - 1)
    grid = f"{box((24, 1), upper=(1, 1 / 24))} {frozen(fine)} -ts_max_time {time}"
    sample = run(
        air, shock, grid, sample="-tf_sample_points 200,2 -tf_sample_lower 0.3,0 -tf_sample_upper 0.7,0.04"
    ).sample
    print(fine, mach, np.abs(sample["p"] - 1e5 - jump).max() / jump)
    assert np.abs(sample["p"] - 1e5 - jump).max() < 0.01 * jump


@pytest.mark.parametrize("always", [slow(False), slow(True)], ids=["polynomials", "subcells"])
def test_shear_decays_across_levels_as_stokes_says(always):
    wave = formulas(alpha1=0, p=0, u_x="0.01 * sin(2 * pi * y)") + f" {fluids(1, 1, 1)} {viscosities(0.02, 0.02)}"
    grid = f"{box((4, 4))} {frozen('(x < 0.5) != (y < 0.25)')} -tf_bc periodic -tf_model_type equilibrium"
    sample = run(wave, grid, "-ts_max_time 0.5", "-tf_limiter_always" * always, sample="-tf_sample_points 28,28").sample
    error = np.abs(sample["u_x"] - 0.01 * np.exp(-0.01 * 4 * np.pi**2) * np.sin(2 * np.pi * sample["y"])).max() / 0.01
    print(always, error)
    assert error < (0.05 if always else 2e-3)


@pytest.mark.slow
@pytest.mark.parametrize("always", [False, True], ids=["polynomials", "subcells"])
def test_heat_crosses_levels_as_fourier_says(always):
    """The gas starts in its steady state, which is linear."""
    gas = "-tf_model_type kapila -tf_model_phases 1 -tf_phase1_eos_gamma 1.4 -tf_phase1_eos_cv 2.5 -tf_bc wall"
    gas += " -tf_phase1_conductivity 0.05 -tf_boundary_ymin_temperature 1 -tf_boundary_ymax_temperature 1.01"
    grid = f"{box((4, 4))} {frozen('(x < 0.5) != (y < 0.25)')} -ts_max_time 1" + " -tf_limiter_always" * always
    result, rows = logged("-tf_forces", gas, formulas(p=1, temperature="1 + 0.01 * y"), grid, sample=lattice(2))
    error = np.abs(result.sample["temperature1"] - 1 - 0.01 * result.sample["y"]).max() / 0.01
    print(always, error, rows["heat_ymin"][-1] / 5e-4)
    assert error < (0.02 if always else 1e-5) and rows["heat_ymin"][-1] == pytest.approx(5e-4, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["box", "turned rings", "cube"])
def test_boiling_and_conduction_conserve_under_random_adaptation(kind, tmp_path):
    grid, dim = grid_of(kind, tmp_path)
    options = f"{KAPILA} -tf_phase1_material steam -tf_model_phase_change 2,1 {blast()} {grid} {AT_RANDOM}"
    options += " -tf_problem_p 1e6 -tf_problem_temperature 440 -tf_phase1_conductivity 1e3 -tf_phase2_conductivity 1e5"
    options += f" -ts_max_steps {45 if dim == 2 else 12}"
    result = run(options, program=RANDOM, sample=lattice(dim))
    first, last = result.summary["mass_initial"], result.summary["mass_final"]
    assert sum(last) == pytest.approx(sum(first), rel=1e-13) and energy_drift(result) < 1e-13
    assert result.mass_drift > 0.01
    assert run(options, "-tf_balance", program=RANDOM, sample=lattice(dim), ranks=2).text == result.text
