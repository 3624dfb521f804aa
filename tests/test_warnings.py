"""A run that watches itself."""

import pytest

from harness import case, execute, formulas, run, trial
from meshes import write_box
from water import REAL, SLOW, at_rest, viscosities

SHAKEN = f"{SLOW} -tf_cells 4,4 -tf_degree 2 -tf_model_type equilibrium -ts_max_steps 350"
# Beyond the stable step, where the limiter keeps the states admissible.
UNSTABLE = (
    formulas(alpha1=0, p="1e5 + sin(1e4 * x)"),
    f"{REAL} -tf_model_type equilibrium -tf_cells 8 -tf_bc wall -tf_limiter_always -ts_aderdg_cfl 1.9",
)


@pytest.mark.parametrize("name", ["pocket", pytest.param("impact", marks=pytest.mark.slow)])
def test_a_softened_phase_that_is_compressed(name):
    result = run(trial(name))
    assert "is compressed" in result.warnings and "-tf_phase1_eos_c0" in result.warnings
    assert all(f"twofluid: warning: {text}" in result.stderr for text in result.summary["warnings"])


def test_the_same_pocket_of_real_air_is_quiet():
    assert not run(trial("pocket"), "-tf_phase1_eos_c0 340 -tf_phase2_eos_c0 1500 -ts_max_time 0.04").warnings


def test_a_liquid_under_tension():
    assert "-tf_phase2_eos_vapour_pressure" in run(trial("hammer"), "-ts_max_time 0.06").warnings
    assert not run(trial("hammer"), "-ts_max_time 0.04").warnings


@pytest.mark.parametrize("speed, hot", [(120, False), (400, True), (-400, False)])
def test_a_shock_that_would_heat_a_gas(speed, hot):
    """Air that a wall stops from 240 m/s has a shock of Mach 1.5. Air that leaves the wall has none."""
    options = "-tf_cells 20 -tf_bc_xmin state -tf_bc_xmax wall -ts_max_time 1e-3"
    assert ("would heat" in run(formulas(alpha1=1, p=1e5, u_x=speed), REAL, options).warnings) == hot


@pytest.mark.parametrize(
    "options",
    [
        "-tf_bc wall -tf_bc_xmin inflow -tf_boundary_xmin_u_x 0.1*t -tf_bc_ymax pressure -tf_geometry cartesian",
        "-tf_bc wall -tf_bc_xmax pressure -tf_boundary_xmax_p 0 -tf_bc_ymax outflow -tf_geometry cylindrical",
        f"-tf_bc noslip {viscosities(10, 10)} -tf_boundary_ymax_u_x 0.5 -tf_model_gravity 0,0"
        " -tf_problem_rho2 1000 -tf_problem_rho1 1",
        "-tf_bc wall -tf_bc_xmin periodic -tf_bc_xmax periodic -tf_model_gravity 20,-9.81",
        "-tf_bc wall -tf_model_gravity_x 9*sin(20*t)",
    ],
    ids=["inflow", "drain", "lid", "slope", "shaken"],
)
@pytest.mark.parametrize("ranks", [1, pytest.param(3, marks=pytest.mark.slow)])
def test_budgets_close_with_what_comes_in(options, ranks):
    warnings = run(at_rest("0.52 - y"), SHAKEN, "-tf_model_gravity 0,-9.81", options, ranks=ranks).warnings
    assert "from nowhere" not in warnings and "is off by" not in warnings


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_gain_of_energy_warns_and_then_stops(ranks, tmp_path):
    path = tmp_path / "c.h5"
    done = execute(*UNSTABLE, "-ts_max_steps 9000 -tf_checkpoint", path, ranks=ranks, check=False)
    lines = [line for line in done.stderr.splitlines() if "from nowhere" in line]
    assert done.returncode == 1 and [line.split(":")[1] for line in lines] == [" warning", " error"], done.stderr
    kept = path.read_bytes()
    assert run(*UNSTABLE, "-tf_restart", path, "-ts_max_steps 1").summary["steps"] > 1
    execute(*UNSTABLE, "-ts_max_steps 9000 -tf_checkpoint", path, check=False)
    assert path.read_bytes() == kept and path.with_suffix(".h5.stopped").exists()


def test_the_watch_can_be_turned_off():
    assert "from nowhere" not in execute(*UNSTABLE, "-ts_max_steps 9000 -tf_watch 0", check=False).stderr


def test_rusanov_with_sharp_on_a_mesh(tmp_path):
    options = at_rest("0.52 - y"), "-tf_model_gravity 0,-9.81 -tf_bc wall -tf_flux_type rusanov -ts_max_steps 1"
    assert "cannot keep a surface" in run(*options, write_box(tmp_path / "m.msh", (3, 3), jitter=0.2)).warnings
    assert not run(*options, "-tf_cells 3,3").warnings


@pytest.mark.parametrize("jitter", [0, 0.2])
@pytest.mark.parametrize("options", ["", "-tf_geometry cylindrical", "-tf_model_relaxation_time 1e-9"])
def test_a_surface_in_tilted_cells(options, jitter, tmp_path):
    mesh = write_box(tmp_path / "m.msh", (3, 3), jitter=jitter)
    result = run(at_rest("0.52 - y"), mesh, "-tf_model_gravity 0,-9.81 -tf_bc wall -ts_max_steps 1", options)
    assert ("tilted cells" in result.warnings) == bool(jitter and options)


def test_the_summary_has_the_warnings_of_the_set_up_too():
    assert run(case("rp1"), "-ts_max_steps 1").summary["warnings"] == []
    first, second = run(case("rp1"), "-ts_max_steps 1 -ts_aderdg_cfl 1.01 -odd").summary["warnings"]
    assert "beyond the stable step" in first and second.startswith("-odd is unknown")
