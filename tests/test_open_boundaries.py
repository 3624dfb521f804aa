"""`outflow`, `state` and `pressure` let surfaces and shocks pass, and keep water at rest."""

import numpy as np
import pytest

from harness import box, formulas, run
from water import MODELS, REAL, at_rest, pressure, pressure_error, top_speed

slow = pytest.mark.slow


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    "condition, u",
    [
        ("outflow", 100),
        ("pressure", -100),
        pytest.param("outflow", -100, marks=slow),
        pytest.param("state", 100, marks=slow),
    ],
)
def test_a_slab_leaves(model, condition, u):
    for time in (5e-3, 1.2e-2):
        result = run(
            formulas(alpha1=f"abs(x - 0.5 - {u} * t) > 0.2", p=1e5, u_x=u),
            REAL,
            f"-tf_model_type {model} -tf_cells 8 -tf_bc {condition} -ts_max_time {time}",
            sample="",
        )
        assert pressure_error(result.sample) < 1e-6
    assert abs(result.summary["mass_final"][1]) < 1e-9 * result.summary["mass_initial"][1]


@pytest.mark.parametrize(
    "model, condition, u",
    [
        ("equilibrium", "outflow", (-100, 100)),
        pytest.param("original", "pressure", (0, -100), marks=slow),
        pytest.param("original", "outflow", (100, 0), marks=slow),
        pytest.param("original", "outflow", (-100, -100), marks=slow),
        pytest.param("equilibrium", "outflow", (0, -100), marks=slow),
        pytest.param("equilibrium", "pressure", (100, 100), marks=slow),
        pytest.param("original", "state", (100, -100), marks=slow),
        pytest.param("equilibrium", "outflow", (100, -100, 100), marks=slow),
    ],
)
def test_a_drop_leaves(model, condition, u):
    axes = "xyz"[: len(u)]
    drop = " + ".join(f"({axis} - 0.5)^2" for axis in axes) + " > 0.25^2"
    for time in (5e-3, 1.3e-2):
        result = run(
            formulas(alpha1=drop, p=1e5, **{f"u_{axis}": value for axis, value in zip(axes, u)}),
            REAL,
            box([4] * len(u)),
            f"-tf_model_type {model} -tf_degree 2 -tf_bc {condition} -ts_max_time {time}",
            sample="",
        )
        assert pressure_error(result.sample) < 1e-6
    assert abs(result.summary["mass_final"][1]) < 1e-6 * result.summary["mass_initial"][1]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    "conditions, level, options",
    [
        ("ymax outflow", 0.5, "-tf_degree 1"),
        pytest.param("ymax outflow", 0.4321, "-tf_degree 2 -dm_type plex", marks=slow),
        ("ymax pressure", 0.5, "-tf_degree 1"),
        pytest.param("xmax state", 0.4321, "-tf_degree 2", marks=slow),
        pytest.param("xmin outflow", 0.4321, "", marks=slow),
        pytest.param("xmin inflow", 0.4321, "", marks=slow),
        pytest.param("ymin outflow", 0.5, "", marks=slow),
        pytest.param("ymin state", 0.5, "-tf_limiter_always", marks=slow),
        pytest.param("ymax outflow", 0.5, "-tf_limiter_always", marks=slow),
        pytest.param("ymax pressure", 0.7, "", marks=slow),
        pytest.param("xmax state", 0.4321, "-tf_stretch_y y*(0.7+0.4*y)", marks=slow),
    ],
)
def test_an_open_tank_stays_at_rest(model, conditions, level, options):
    result = run(
        at_rest(f"{level} - y"),
        box([2, 6], 0, 0.75),
        f"-tf_model_type {model} -tf_model_gravity 0,-9.81 -tf_bc_{conditions} -ts_max_time 1",
        options,
        sample="",
    )
    assert top_speed(result.sample) < 1e-5 and result.mass_drift < 1e-4


@slow
def test_an_open_tank_stays_at_rest_in_3d():
    result = run(
        at_rest("0.4321 - z"),
        box([1, 1, 5], 0, 0.75),
        "-tf_degree 2 -tf_model_gravity 0,0,-9.81 -tf_bc_xmax state -tf_bc_ymin state -ts_max_time 1",
        sample="",
    )
    assert top_speed(result.sample) < 1e-5 and result.mass_drift < 1e-4


@pytest.mark.parametrize("model", ["equilibrium", pytest.param("original", marks=slow)])
def test_a_given_pressure_beside_a_surface_is_balanced_to_second_order(model):
    """Nothing damps a current here. An error of rho (g h / c)^2 in a subcell of height h drives it for 1 s."""
    result = run(
        at_rest("0.4321 - y"),
        box([2, 6], 0, 0.75),
        f"-tf_model_type {model} -tf_degree 2 -tf_model_gravity 0,-9.81 -tf_bc_xmin pressure -ts_max_time 1",
        sample="",
    )
    assert top_speed(result.sample) < (9.81 * 0.025 / 20) ** 2 / 0.75 and result.mass_drift < 1e-4


@pytest.mark.parametrize("model", MODELS)
def test_real_air_stays_in_an_open_tank(model):
    """Its weight compresses it too little for the limiter to step in."""
    result = run(
        formulas(
            alpha1="x > 0.52",
            rho1="1.2 * (1 + 0.4 * 9.81 * (0.52 - x) * 1.2 / 1.4e5)^2.5",
            rho2="1000 * (1 + 6.15 * 9.81 * (0.52 - x) / 1500^2)^(1 / 6.15)",
        ),
        REAL,
        f"-tf_model_type {model} -tf_cells 7 -tf_model_gravity -9.81 -tf_bc_xmax outflow -ts_max_time 0.05",
        sample="",
    )
    assert top_speed(result.sample) < 1e-6


def left_by_shock(p, *options):
    """The largest error of the pressure once a shock in air has left, as a share of its jump."""
    u = np.sqrt((p - 1e5) / 1.2 * (1 - (1e5 / p) ** (1 / 1.4)))
    sample = run(
        formulas(alpha1=1, p=f"x < 0.5 ? {p} : 1e5", u_x=f"x < 0.5 ? {u} : 0"),
        REAL,
        "-tf_cells 32 -tf_bc outflow -ts_max_time 3e-3",
        *options,
        sample="",
    ).sample
    return np.abs(pressure(sample) - p).max() / (p - 1e5)


@pytest.mark.parametrize("p", [pytest.param(1.1e5, marks=slow), pytest.param(1.8e5, marks=slow), 3e5])
def test_a_shock_leaves(p):
    papers = left_by_shock(p, "-tf_flux_type rusanov -tf_limiter_type muscl")
    for model in MODELS:
        assert left_by_shock(p, f"-tf_model_type {model} -tf_bc_xmax state") < 0.03
        assert left_by_shock(p, f"-tf_model_type {model}") <= papers
