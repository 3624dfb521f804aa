"""The model kapila with what the other models have: boundaries, forces, ranks, restarts and import."""

from functools import cache

import numpy as np
import pytest

from harness import BUILD, box, execute, formulas, logged, run
from meshes import slow, write_box
from test_energy import AIR, TUBES, WATER, ball, energy_drift, jump_conditions, kapila, tube

BLAST = kapila("tnt", "water", "air") + " -tf_cells 6,5 -tf_bc wall -tf_bc_ymax outflow "
BLAST += formulas(
    alpha1=ball(2, 0.15),
    alpha2=f"(1-{ball(2, 0.15)})*(y<0.8)",
    p=f"{ball(2, 0.15)} ? 1e9 : 1e5",
    rho1=500,
    temperature=300,
)


@cache
def finished(options):
    return execute(options, program=BUILD / "tests" / "random_materials", check=False).stdout.count(" retries")


def test_a_few_random_riemann_problems():
    assert finished("-count 70") == 70


RANDOM = [("-count 10000", 10000, 9975), ("-plane -count 500", 500, 490)]


@pytest.mark.slow
@pytest.mark.parametrize("options, count, least", RANDOM)
def test_most_random_problems_finish(options, count, least):
    """Which of them fail depends on the last bit, and so on the processor."""
    print(finished(options), "of", count)
    assert finished(options) >= least


@pytest.mark.slow
@pytest.mark.xfail(strict=True, reason="a metal that is torn apart gets a sound speed without bound")
@pytest.mark.parametrize("options, count, least", RANDOM)
def test_all_random_problems_finish(options, count, least):
    assert finished(options) == count


@pytest.mark.parametrize("options", ["", "-dm_type plex -tf_geometry cylindrical -tf_phase2_viscosity 1"])
def test_ranks_and_a_restart_change_no_bit(options, tmp_path):
    whole = run(BLAST, options, "-ts_max_steps 40", sample="")
    run(BLAST, options, "-ts_max_steps 20 -tf_checkpoint", tmp_path / "c.h5", ranks=2)
    assert run(BLAST, options, "-ts_max_steps 40 -tf_restart", tmp_path / "c.h5", ranks=3, sample="").text == whole.text
    assert len(whole.summary["mass_final"]) == 3 and whole.sample["troubled"].any()


@pytest.mark.parametrize("materials", [("air",), ("air", "r22", "helium", "steam")])
def test_any_number_of_fluids_restarts_and_imports(materials, tmp_path):
    alphas = {f"alpha{k}": 0.2 for k in range(1, len(materials))}
    fluids, state = kapila(*materials) + " -tf_cells 6", formulas(p="1e5+1e4*(x<0.4)", temperature=400, **alphas)
    first = run(fluids, state, "-ts_max_steps 5 -tf_checkpoint", tmp_path / "c.h5", sample="")
    assert run(fluids, state, "-ts_max_steps 5 -tf_restart", tmp_path / "c.h5", sample="").text == first.text
    taken = run(fluids, "-ts_max_steps 0 -tf_problem_type file -tf_problem_file", tmp_path / "c.h5")
    assert taken.summary["mass_initial"] == pytest.approx(first.summary["mass_final"], rel=1e-12)


def test_import_from_a_checkpoint_and_from_a_sample(tmp_path):
    """The sample has the subcells' centres. Without its densities, the temperatures give them."""
    points = "-tf_sample_points 42,35"
    first = run(BLAST, "-tf_limiter_always -ts_max_steps 20 -tf_checkpoint", tmp_path / "c.h5", sample=points)
    (tmp_path / "s.csv").write_text(first.text)
    names = [name for name in first.sample.dtype.names if name not in ("rho2", "rho3", "p1", "p2", "p3")]
    np.savetxt(tmp_path / "t.csv", first.sample[names].tolist(), delimiter=",", header=",".join(names), comments="")
    options = kapila("tnt", "water", "air"), "-tf_cells 6,5 -tf_limiter_always -ts_max_steps 0 -tf_problem_type file"
    stored, whole, warm = (
        run(*options, "-tf_problem_file", tmp_path / name, sample=points) for name in ("c.h5", "s.csv", "t.csv")
    )
    assert stored.sample["p"] == pytest.approx(first.sample["p"], rel=1e-6) and not stored.warnings
    assert whole.summary["mass_initial"] == pytest.approx(first.summary["mass_final"], rel=0.02) and not whole.warnings
    assert warm.summary["mass_initial"] == pytest.approx(whole.summary["mass_initial"], rel=1e-3)


@pytest.mark.parametrize("options", ["-tf_limiter_type muscl", "-tf_limiter_type weno3", "-tf_flux_type rusanov"])
def test_other_schemes_solve_a_tube(options):
    sample, _, (rho, _, _) = tube(*TUBES["gas, water"], options=options)
    assert np.abs(sample["rho"] - rho).sum() < 0.005 * rho.sum()


@pytest.mark.parametrize("boundary", ["outflow", "state"])
@pytest.mark.parametrize("mach", [1.2, 3])
def test_a_shock_leaves(boundary, mach):
    *behind, speed = jump_conditions(mach)
    options = f"-tf_problem_shock_mach {mach} -tf_problem_shock_position 0.7 -tf_cells 30 -ts_max_time {0.6 / speed}"
    state = formulas(alpha1=1, rho1=1.2, rho2=1000, p=1e5)
    sample = run(kapila(AIR, WATER), state, options, f"-tf_bc_xmin state -tf_bc_xmax {boundary}", sample="").sample
    print(boundary, mach, np.abs(sample["p"] / behind[2] - 1).max())
    assert sample["p"] == pytest.approx(behind[2], rel=0.02)


def test_hot_helium_flows_in_and_out():
    state = formulas(alpha1=1, p=1e5, temperature=300, u_x=50)
    ends = "-tf_bc_xmin inflow -tf_bc_xmax pressure -tf_boundary_xmin_alpha1 0 -tf_boundary_xmin_temperature2 600"
    result = run(kapila("air", "helium"), state, ends, "-tf_cells 10 -ts_max_time 0.03", sample="")
    assert result.sample["alpha2"] == pytest.approx(1, abs=1e-6) and not result.warnings
    for name, value in (("temperature2", 600), ("p", 1e5), ("u_x", 50)):
        assert result.sample[name] == pytest.approx(value, rel=1e-4)


def test_couette_flow_turns_the_walls_work_into_heat():
    """The heat is mu U^2 / H in a unit of area and time. Averages over subcells begin with 0.13 % of it."""
    state = formulas(rho1=1.2, p=1e5, u_x="100*y") + " -tf_phase1_viscosity 5 -tf_boundary_ymax_u_x 100"
    grid = "-tf_cells 1,4 -tf_bc_xmin periodic -tf_bc_xmax periodic -tf_bc_ymin noslip -tf_bc_ymax noslip"
    for options, start in (("", 0), ("-tf_limiter_always", 1.2 * (100 / 28) ** 2 / 24)):
        sample = run(kapila(AIR), state, grid, options, "-ts_max_time 0.01", sample="").sample
        assert sample["p"] - 1e5 == pytest.approx(0.4 * (start + 5 * 100**2 * 0.01), rel=1e-4)


@pytest.mark.parametrize("grid", ["box", slow("mesh")])
def test_real_water_rests_under_air(grid, tmp_path):
    cells = "-tf_cells 2,5" if grid == "box" else write_box(tmp_path / "m.msh", (4, 5), jitter=0.2)
    state = formulas(alpha1="y>0.47", rho1=1.2, rho2=1000, p="1e5+9.81*(0.47-y)*(y>0.47 ? 1.2 : 1000)")
    options = "-tf_model_gravity 0,-9.81 -tf_model_immiscible -tf_bc wall -ts_max_time 0.05"
    sample = run(kapila(AIR, WATER), state, cells, options, sample="").sample
    print(grid, np.hypot(sample["u_x"], sample["u_y"]).max())
    assert np.hypot(sample["u_x"], sample["u_y"]).max() < (1e-6 if grid == "box" else 1e-4)


def falling(options, **state):
    options = kapila("helium", "r22"), formulas(p=1e5, temperature=300, **state), options
    return logged("-tf_integrals", *options, "-tf_model_gravity 0,-9.81 -tf_cells 6,6 -tf_bc wall -ts_max_time 0.05")[1]


@pytest.mark.slow
def test_gravitys_work_closes_the_budget():
    """The column `energy` has the potential energy in it. Heavy gas falls through light, smoothly or as a disc."""
    for alpha in ("0.5+0.3*cos(pi*x)*cos(pi*y)", f"1-{ball(2, 0.25)}"):
        rows = falling("", alpha1=alpha)
        print(alpha, energy_drift(rows), np.ptp(rows["centre2_y"]))
        assert energy_drift(rows) < 1e-9 and np.ptp(rows["centre2_y"]) > 1e-4


@pytest.mark.slow
def test_a_drop_has_laplaces_pressure_and_keeps_its_energy():
    """A drop of 2 mm, with the water's true sound. At rest the tension does no work."""
    inside = "(x^2+y^2<1e-6)"
    state = formulas(alpha1=f"1-{inside}", p=f"1e5+72*{inside}", temperature=293.15)
    options = box([4, 4], 0, 0.002) + " -tf_bc wall -tf_model_surface_tension 0.072 -ts_max_time 1e-4"
    result, rows = logged("-tf_integrals", kapila("air", "water"), state, options, sample="")
    jump = result.sample["p"][0] - result.sample["p"][-1]
    print(jump, energy_drift(rows), np.abs(result.sample["u_x"]).max())
    assert jump == pytest.approx(72, rel=0.02) and energy_drift(rows) < 1e-9 and not result.warnings


@pytest.mark.slow
def test_a_drop_under_tension_drifts_as_it_rests():
    """The tension's work must cancel that of its pressure on the faces."""
    state = formulas(alpha1=f"1-{ball(2, 0.25)}", p=f"1e5+4000*{ball(2, 0.25)}", rho1=1.2, rho2=10, u_x=100)
    options = "-tf_model_surface_tension 1000 -tf_cells 8,8 -tf_bc periodic -ts_max_time 0.01"
    sample = run(kapila(AIR, AIR), state, options, sample="").sample
    inside, outside = (sample[np.abs(sample["alpha1"] - alpha) < 1e-3] for alpha in (0, 1))
    print(np.ptp(inside["rho2"]), np.ptp(outside["rho1"]), inside["p"].mean() - outside["p"].mean())
    assert inside["p"].mean() - outside["p"].mean() == pytest.approx(4000, rel=0.02)
    assert inside["rho2"] == pytest.approx(10, rel=0.02) and outside["rho1"] == pytest.approx(1.2, rel=0.02)


@pytest.mark.parametrize("gas, tension", [(0, 1.492e8), (0.01, 0)])
def test_water_that_is_pulled_apart(gas, tension):
    """Pure water bears the exact tension. With gas in it, a cavity opens at the speed at which the sides part."""
    state = formulas(alpha1=gas, rho1=1, rho2=1000, p=1e5, u_x="x<0.5 ? -100 : 100")
    time = 1.85e-3 if gas else 2e-4
    sample = run(kapila(AIR, WATER), state, f"-tf_cells 60 -tf_bc outflow -ts_max_time {time}", sample="").sample
    assert sample["p"][len(sample) // 2 - 20] == pytest.approx(-tension, rel=0.005, abs=1e5)
    assert (1 - sample["rho"] / 990).mean() == pytest.approx(200 * time, rel=0.02) or not gas
