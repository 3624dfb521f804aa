"""Gravity that varies in time."""

import numpy as np
import pytest

from harness import BUILD, case, execute, formulas, miscible, observed_order, refusal, run, table

# A mixture falls as one body, and carries its wave of alpha1 along.
FALL = (
    formulas(alpha1="0.5 + 0.2*sin(2*pi*(x - 0.1*(1 - cos(20*t))))", p=1, u_x="2*sin(20*t)")
    + " -tf_problem_exact -tf_bc periodic -tf_model_gravity_x '40*cos(20*t)' -ts_max_time 0.2"
)
TANK = case("shaken_tank") + " -tf_cells 4,3 -tf_model_gravity_y '-9.81 * max(1, 1 + sin(300*t))'"


@pytest.mark.parametrize(
    "options, cells, order",
    [
        ("-tf_degree 3", 10, 3.5),
        ("-tf_degree 4 -ts_aderdg_predictor_type picard -tf_model_type equilibrium", 8, 4.5),
        ("-tf_degree 2 -ts_type rk -ts_rk_type 4 -ts_adapt_type none -ts_dt 1e-3", 10, 2.5),
    ],
)
def test_order(options, cells, order):
    coarse, fine = (run(FALL, options, f"-tf_cells {n}").errors for n in (cells, 2 * cells))
    assert observed_order(coarse[0], fine[0]) > order


def test_subcells_gain_momentum_at_second_order():
    coarse, fine = (run(FALL, f"-tf_limiter_always -tf_cells {n}").errors for n in (10, 20))
    assert observed_order(coarse[3], fine[3]) > 1.8


def test_a_constant_formula_is_the_constant():
    options = (miscible("sloshing"), "-tf_cells 4,3 -ts_max_steps 10")
    by_formula = run(*options, "-tf_model_gravity 0,5 -tf_model_gravity_y -9.81", sample="")
    assert by_formula.troubled > 0 and by_formula.text == run(*options, sample="").text


def test_gravity_before_and_after_the_run_has_no_effect():
    options = (miscible("sloshing"), "-tf_cells 4,3 -ts_max_time 0.005")
    brief = run(*options, "-tf_model_gravity_y 't < 0 || t > 0.00501 ? 0 : -9.81'", sample="")
    assert brief.troubled > 0 and brief.text == run(*options, sample="").text


def test_ranks_and_restarts_give_the_same_bits(tmp_path):
    """Heads that took the gravity of whichever stage came last would differ with the order of the cells."""
    options = (TANK, "-tf_cells 12,3 -ts_max_steps 12")
    run(*options, "-ts_max_steps 5 -tf_checkpoint", tmp_path / "c.h5", ranks=2)
    assert run(*options, "-tf_restart", tmp_path / "c.h5", sample="").text == run(*options, sample="").text
    assert "gravity changed" in run(*options, "-tf_model_gravity_x 'min(t, 1)' -tf_restart", tmp_path / "c.h5").stdout


def test_the_energy_has_the_gravity_of_its_time(tmp_path):
    """Unit density in a unit interval, with the velocity t^2."""
    options = "-tf_cells 3 -tf_bc periodic -tf_model_gravity_x 2*t -ts_max_time 0.2 -tf_integrals"
    run(formulas(alpha1=0.5, rho1=1, rho2=1), options, tmp_path / "i.csv")
    rows = table(tmp_path / "i.csv")
    assert rows["energy"] - rows["energy"][0] == pytest.approx(rows["time"] ** 4 / 2 - rows["time"], abs=1e-13)


@pytest.mark.parametrize(
    "options, message, ranks",
    [
        ("-tf_model_gravity_x 1/t", "-tf_model_gravity_x: is not finite at t = 0", 1),
        ("-tf_model_gravity_y 'sqrt(0.01 - t)'", "-tf_model_gravity_y: is not finite at t = 0.01", 3),
        ("-tf_model_gravity_y 'sqrt(-t)' -ts_type rk -ts_dt 1e-4", "-tf_model_gravity_y: is not finite at t = ", 1),
        ("-tf_model_gravity_y t*y", "-tf_model_gravity_y: may depend on t alone, but uses y", 1),
    ],
)
def test_bad_gravity(options, message, ranks):
    assert message in refusal(TANK, options, ranks=ranks)


def test_callback():
    assert execute("-check callback", program=BUILD / "tests" / "varying_gravity").stdout == ""


@pytest.mark.slow
def test_shaken_tank(tmp_path):
    """In linear theory each odd mode adds its share of the static tilt to the centroid, amplified by its resonance.
    The walls take the force of a rigid body of water, less what accelerates the centroid."""
    files = "-tf_integrals", tmp_path / "i.csv", "-tf_forces", tmp_path / "f.csv"
    run(case("shaken_tank"), "-tf_cells 8,6 -tf_integrals_interval 0.02 -tf_forces_interval 0.02", *files)
    rows = table(tmp_path / "i.csv")
    rows = rows[rows["time"] > 4 * np.pi / 3]
    k = np.pi * np.arange(1, 20, 2)
    expected = 0.3 / (9.81 * 0.5) * (8 / k**4 / (1 - 9 / (9.81 * k * np.tanh(k * 0.5)))).sum()
    assert rows["centre2_x"] - 0.5 == pytest.approx(expected * np.sin(3 * rows["time"]), abs=0.05 * expected)
    forces = table(tmp_path / "f.csv")
    forces = forces[np.arange(-len(rows) - 1, 0)]
    middle, amplitude = (forces["time"][1:] + forces["time"][:-1]) / 2, 500 * (0.3 + 9 * expected)
    on_walls = (forces["force_x_xmin"] + forces["force_x_xmax"])[1:]
    assert on_walls == pytest.approx(amplitude * np.sin(3 * middle), abs=0.05 * amplitude)
