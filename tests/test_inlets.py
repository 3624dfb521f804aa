"""`inflow` and `pressure` boundaries, and the formulas of each boundary."""

import numpy as np
import pytest

from harness import BUILD, box, case, execute, formulas, refusal, run, table
from meshes import gmsh
from water import AIR_SOUND, MODELS, REAL, SLOW, WATER_SOUND, pressure, top_speed

slow = pytest.mark.slow
WATER = f"{formulas(alpha1=0, p=1e5)} {REAL}"
AIR = f"{formulas(alpha1=1, p=1e5)} {REAL}"
SCHEMES = [
    "",
    "-tf_model_type equilibrium -tf_limiter_always",
    pytest.param("-tf_model_type equilibrium", marks=slow),
    pytest.param("-tf_limiter_always", marks=slow),
    pytest.param("-tf_flux_type rusanov -dm_type plex", marks=slow),
]


@pytest.mark.parametrize("options", SCHEMES)
def test_an_inflow_raises_the_pressure_as_joukowsky_says(options):
    sample = run(
        WATER, "-tf_cells 32 -tf_bc_xmax inflow -tf_boundary_xmax_u_x -1 -ts_max_time 5e-4", options, sample=""
    ).sample
    assert pressure(sample)[sample["x"] > 0.6] - 1e5 == pytest.approx(1000 * WATER_SOUND, rel=0.01)


@pytest.mark.parametrize("options", SCHEMES)
def test_a_pressure_difference_accelerates_a_column_as_newton_says(options):
    sample = run(
        WATER, "-tf_cells 4 -tf_bc pressure -tf_boundary_xmin_p 2e5 -ts_max_time 0.02", options, sample=""
    ).sample
    assert sample["u2_x"].mean() == pytest.approx(1e5 / 1000 * 0.02, rel=0.01)


@pytest.mark.parametrize("condition, field, amplitude", [("pressure", "p", 1), ("inflow", "u_x", 1.2 * AIR_SOUND)])
def test_a_formula_in_time_sends_its_wave(condition, field, amplitude):
    signal = f"{1e5 * (field == 'p')} + {1 / amplitude} * sin(2000 * t)^4"
    sample = run(
        AIR,
        f"-tf_cells 16 -tf_degree 4 -tf_bc_xmin {condition} -tf_boundary_xmin_{field} '{signal}' -ts_max_time 2.5e-3",
        sample="",
    ).sample
    exact = np.sin(2000 * np.maximum(2.5e-3 - sample["x"] / AIR_SOUND, 0)) ** 4
    assert np.abs(pressure(sample) - 1e5 - exact).max() < 2e-3


@pytest.mark.parametrize("model", MODELS)
def test_an_inlet_lets_in_what_it_is_given(model):
    """The edge of the stream of water cuts a subcell."""
    result = run(
        formulas(alpha1=1, p=0, u_x=2),
        SLOW,
        f"-tf_model_type {model} -tf_cells 4,3 -tf_degree 2 -tf_bc_xmin inflow -tf_bc_xmax pressure",
        "-tf_boundary_xmin_alpha1 'y > 0.4321' -ts_max_time 0.2",
        sample="",
    )
    assert result.summary["mass_final"][1] == pytest.approx(1000 * 0.4321 * 2 * 0.2, rel=1e-4)
    assert np.abs(pressure(result.sample)).max() < 1e-3


def test_a_supersonic_inflow_gives_its_pressure_too():
    sample = run(
        formulas(alpha1=1, p=1e5, u_x=800),
        REAL,
        "-tf_cells 8 -tf_bc_xmin inflow -tf_bc_xmax pressure -tf_boundary_xmin_p 1.2e5 -ts_max_time 0.01",
        sample="",
    ).sample
    assert pressure(sample) == pytest.approx(1.2e5, rel=1e-6)


def test_an_outlet_chokes():
    """The face has the sonic point of the fan."""
    result = run(AIR, "-tf_cells 16 -tf_bc_xmax pressure -tf_boundary_xmax_p 1e3 -ts_max_time 2e-3")
    lost = 1.2 - result.summary["mass_final"][0]
    assert lost == pytest.approx(1.2 * AIR_SOUND * (2 / 2.4) ** 6 * 2e-3, rel=0.01)


def test_a_mixture_that_slips_passes_unchanged():
    given = dict(alpha1=0.4, rho1=1.0, rho2=1.3, u1_x=0.4, u2_x=0.25)
    noisy = dict(given, rho1="1 + (t > 0 ? 0 : 1e-8 * sin(1e4 * x))")
    sample = run(
        formulas(**noisy), "-tf_cells 4 -tf_bc_xmin inflow -tf_bc_xmax pressure -ts_max_steps 10000", sample=""
    ).sample
    for name, value in given.items():
        assert np.abs(sample[name] - value).max() < 1e-7


@pytest.mark.parametrize("model", MODELS)
def test_water_that_flows_back_into_air_has_bernoullis_speed(model):
    """The same pressure gives the air eleven times that speed."""
    result = run(
        formulas(alpha1=1, p=0),
        SLOW,
        f"-tf_model_type {model} -tf_cells 32 -tf_bc_xmin pressure -tf_bc_xmax outflow -ts_max_time 0.1",
        "-tf_boundary_xmin_p 100 -tf_boundary_xmin_alpha1 0",
        sample="",
    )
    assert 0.5 < result.summary["mass_final"][1] / (1000 * np.sqrt(2 * 100 / 1000) * 0.1) < 2


def test_backflow_pays_for_its_kinetic_energy(tmp_path):
    """At the first instant the pressure pays for that, and for the wave in the air, whose impedance is 20."""
    inlet = "-tf_cells 4 -tf_bc_xmin pressure -tf_boundary_xmin_p 10 -tf_boundary_xmin_alpha1 0 -ts_max_steps 1"
    run(formulas(alpha1=1, p=0), SLOW, inlet, "-tf_forces", tmp_path / "f.csv")
    speed = -table(tmp_path / "f.csv")["outflow2_xmin"][0] / 1000
    assert (1000 - 1) * speed**2 / 2 + 20 * speed == pytest.approx(10, rel=0.01)


@slow
@pytest.mark.parametrize("model", MODELS)
def test_a_vortex_leaves_through_backflow(model):
    swirl = "(t == 0) * 20 * exp(0.5 - ((x - 0.6)^2 + (y - 0.5)^2) / 0.02)"
    sample = run(
        formulas(alpha1=0, p=0, u_x=f"1 - {swirl} * (y - 0.5)", u_y=f"{swirl} * (x - 0.6)"),
        SLOW,
        f"-tf_model_type {model} -tf_cells 6,6 -tf_bc_xmin inflow -tf_bc_xmax pressure -ts_max_time 2",
        sample="",
    ).sample
    assert top_speed(sample) < 1.5


TANK = """
Point(1) = {0, 0, 0}; Point(2) = {0.05, 0, 0}; Point(3) = {1, 0, 0};
Point(4) = {1, 0.6, 0}; Point(5) = {0.05, 0.6, 0}; Point(6) = {0, 0.6, 0};
For i In {1:6}
  Line(i) = {i, i % 6 + 1};
EndFor
Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {2, 3, 4, -7}; Plane Surface(2) = {2};
Transfinite Curve{1, 5} = 3; Transfinite Curve{2, -4} = 8 Using Progression 1.55;
Transfinite Curve{3, -6, 7} = 8 Using Progression 1.35;
Transfinite Surface{1, 2}; Recombine Surface{1, 2};
Physical Curve("the hole", 1) = {1}; Physical Curve("top", 2) = {4, 5}; Physical Curve("tank", 3) = {2, 3, 6};
Physical Surface(1) = {1, 2};
"""


@slow
@pytest.mark.parametrize("model", MODELS)
def test_a_tank_drains_at_torricellis_speed(model, tmp_path):
    """Half of a slot. In potential flow the speed is Torricelli's all over it, and falls off inside as
    |z - sqrt(z^2 - 1)|, with z in half widths. The flow converges, so the discharge is pi / 4 of speed times width."""
    result = run(
        formulas(alpha1="y > 0.5", p="(y > 0.5 ? 9.81 : 9810) * (0.5 - y)"),
        SLOW,
        gmsh(tmp_path / "tank.msh", TANK, "-2"),
        f"-tf_model_type {model} -tf_degree 2 -tf_model_gravity 0,-9.81 -ts_max_time 0.4",
        "-tf_bc wall -tf_bc_top pressure -tf_bc_the_hole pressure -tf_boundary_the_hole_p 0",
        "-tf_integrals_interval 0.1 -tf_integrals",
        tmp_path / "i.csv",
        sample="-tf_sample_points 3,1 -tf_sample_lower 0,0.003 -tf_sample_upper 0.03,0.003",
    )
    sample, history = result.sample, table(tmp_path / "i.csv")
    depth, z = history["mass2"] / 1000, (sample["x"] + 0.003j) / 0.05
    speed = np.hypot(sample["u2_x"], sample["u2_y"]) / np.abs(z - np.sqrt(z - 1) * np.sqrt(z + 1))
    assert speed == pytest.approx(np.sqrt(2 * 9.81 * depth[-1]), rel=0.05)
    discharge = (depth[-3] - depth[-1]) / (history["time"][-1] - history["time"][-3])
    assert discharge == pytest.approx(np.pi / 4 * 0.05 * np.sqrt(2 * 9.81 * depth[-2]), rel=0.05)


@slow
def test_a_channel_lets_out_what_it_takes_in(tmp_path):
    run(case("channel"), "-tf_cells 10,3 -ts_max_time 2 -tf_integrals_interval 0.1 -tf_integrals", tmp_path / "i.csv")
    mass, inflow = table(tmp_path / "i.csv")["mass2"], 1000 * 0.1 * 1.5
    assert (mass[3] - mass[2]) / 0.1 == pytest.approx(inflow, rel=0.01)
    assert abs(mass[-1] - mass[-2]) / 0.1 < 0.01 * inflow


def test_from_c():
    assert execute("-check formula", program=BUILD / "tests" / "boundaries").stdout == ""


CHANNEL = (
    f"{formulas(alpha1='y > 0.43', p=0)} {SLOW} {box([5, 3])} -tf_degree 2 -tf_bc_xmin inflow -tf_bc_xmax pressure "
    "-tf_bc_ymax state -tf_boundary_xmin_u_x 'y * sin(40 * t)' -tf_boundary_xmax_p '50 * t' -tf_boundary_ymax_p 3"
)


@pytest.mark.parametrize("grid", ["da", pytest.param("plex", marks=slow)])
def test_ranks_and_restarts_give_the_same_bits(grid, tmp_path):
    options = CHANNEL, f"-dm_type {grid} -ts_max_time 1"
    whole = run(*options, "-ts_max_steps 60", sample="")
    run(*options, "-ts_max_steps 30 -tf_checkpoint", tmp_path / "c.h5")
    assert run(*options, "-ts_max_steps 60 -tf_restart", tmp_path / "c.h5", sample="", ranks=3).text == whole.text
    changed = run(*options, "-tf_boundary_ymax_p 4 -ts_max_steps 31 -tf_restart", tmp_path / "c.h5")
    assert "boundary ymax changed" in changed.stdout + changed.stderr


@pytest.mark.parametrize(
    "options, words",
    [
        ("-tf_boundary_xmax_p 't > 1e-4 ? -1 : 1e5'", ["-tf_boundary_xmax_p: p1 = -1", "point (1)", "t = 0.0001"]),
        ("-tf_boundary_xmin_u_x 'sqrt(1e-4 - t)'", ["-tf_boundary_xmin_u_x:", "finite", "point (0)", "t = 0.0001"]),
        ("-tf_boundary_xmin_alpha1 2", ["-tf_boundary_xmin_alpha1: alpha1 = 2", "point (0)"]),
        ("-tf_boundary_xmin_p '1 +'", ["-tf_boundary_xmin_p: bad formula"]),
        ("-tf_boundary_xmin_p 1e5 -tf_boundary_xmin_rho1 1", ["-tf_boundary_xmin_rho1: conflicts"]),
        ("-tf_boundary_left_p 1e5", ["-tf_boundary_left_p: the grid has no boundary 'left'; it has xmin, xmax"]),
        ("-tf_boundary_xmin_alpha 1", ["-tf_boundary_xmin_alpha: unknown option"]),
        ("-tf_flux_type rusanov -tf_limiter_type muscl", ["-tf_bc_xmin: 'inflow' needs -tf_flux_type contact"]),
    ],
)
def test_errors_name_option_place_and_time(options, words):
    message = refusal(AIR, "-tf_cells 16 -tf_bc_xmin inflow -tf_bc_xmax pressure -ts_max_time 1e-3", options)
    assert all(word in message for word in words), message


def test_one_ranks_bad_state_stops_all():
    options = "-tf_cells 16 -tf_bc pressure -tf_boundary_xmax_p -1 -ts_max_time 1e-3"
    assert "-tf_boundary_xmax_p" in refusal(AIR, options, ranks=2)


def test_a_formula_on_a_wall_gets_a_warning():
    done = execute(AIR, "-tf_cells 4 -tf_boundary_xmin_p 2e5 -ts_max_steps 1")
    assert "-tf_boundary_xmin_p has no effect" in done.stderr
