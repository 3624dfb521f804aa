"""Surfaces between water and air on split and curved cells."""

import numpy as np
import pytest

from harness import case, formulas, miscible, run, table
from meshes import OCC, gmsh, slow, write_box
from water import REAL, SLOW, at_rest, band, pressure_error, top_speed

PERIODIC = "Periodic Curve{3} = {1} Translate {0, 1, 0}; Periodic Curve{2} = {4} Translate {1, 0, 0};"


@pytest.mark.slow
@pytest.mark.parametrize("model", ["original", "equilibrium"])
def test_a_drop_crosses_split_triangles(model, tmp_path):
    """Its thickness is the area with 0.05 < alpha1 < 0.95 over its perimeter, in subcells of the mean area."""
    mesh = gmsh(tmp_path / "m.msh", OCC + "Rectangle(1) = {0, 0, 0, 1, 1}; Mesh.MeshSizeMin = 0.3;" + PERIODIC, "-2")
    drop = formulas(alpha1="(x - 0.5)^2 + (y - 0.5)^2 > 0.25^2", p=1e5, u_x=500, u_y=500)
    result = run(drop, REAL, mesh, f"-tf_model_type {model} -ts_max_time 2e-3", sample="-tf_sample_points 300,300")
    subcell = (result.summary["nodes"] / 16 * 49) ** -0.5
    assert band(result.sample) / 300**2 <= 4 * subcell * np.pi / 2
    assert pressure_error(result.sample) < 1e-7 and result.mass_drift < 1e-11
    water = 1 - result.sample["alpha1"]
    assert [np.average(result.sample[axis], weights=water) for axis in "xy"] == pytest.approx([0.5, 0.5], abs=subcell)


def speeds_at_rest(*options):
    """The top speeds of the water and of the air, in the round tank or on the mesh that the options give."""
    tank = miscible("round_tank"), "-tf_model_type equilibrium", at_rest("0.1 - y"), "-tf_degree 3"
    sample = run(*tank, *options, sample="-tf_sample_points 200,200").sample
    water, air = sample[sample["alpha1"] < 0.5], sample[sample["alpha1"] >= 0.5]
    return np.hypot(water["u2_x"], water["u2_y"]).max(), np.hypot(air["u1_x"], air["u1_y"]).max()


def coarse_tank(folder, order):
    disc = OCC + 'Disk(1) = {0, 0, 0, 0.5}; Physical Curve("tank") = {1}; Physical Surface(1) = {1};'
    return gmsh(folder / "m.msh", disc + "Mesh.MeshSizeMin = 0.35; Mesh.MeshSizeMax = 0.35;", f"-2 -order {order}")


@pytest.mark.slow
def test_water_rests_in_a_round_tank():
    assert max(speeds_at_rest("-ts_max_time 0.6")) < 1e-3


@pytest.mark.parametrize("model, time", [("equilibrium", 0.4), slow("equilibrium", 2), slow("original", 2)])
def test_water_and_air_rest_on_distorted_cells(model, time, tmp_path):
    """The air shows an error in the pressure a thousand times as much. The long runs would show one that grows."""
    assert max(speeds_at_rest(coarse_tank(tmp_path, 1), f"-tf_model_type {model} -ts_max_time {time}")) < 1e-3


@pytest.mark.parametrize("time, options", [(0.5, ""), slow(2, ""), slow(1, "-tf_limiter_always")])
def test_water_and_air_rest_on_coarse_curved_cells(time, options, tmp_path):
    assert max(speeds_at_rest(coarse_tank(tmp_path, 2), f"-ts_max_time {time}", options)) < 1e-3


@pytest.mark.slow
@pytest.mark.xfail(strict=True, reason="with the model original, the air over curved cells begins to stir")
def test_air_that_may_slip_rests_on_coarse_curved_cells(tmp_path):
    assert speeds_at_rest(coarse_tank(tmp_path, 2), "-tf_model_type original -ts_max_time 3")[1] < 1e-3


RINGS = pytest.mark.xfail(strict=True, reason="the softened air is squeezed in the tips of subcells")


@pytest.mark.parametrize(
    "degree, sound, time",
    [(2, 20, 0.3), slow(3, 20, 2), slow(2, 80, 2), pytest.param(2, 20, 2, marks=[pytest.mark.slow, RINGS])],
)
def test_water_and_air_rest_on_distorted_cells_in_3d(degree, sound, time, tmp_path):
    mesh = write_box(tmp_path / "m.msh", (3, 3, 3), jitter=0.25)
    options = f"-tf_model_type equilibrium -tf_model_gravity 0,0,-9.81 -tf_bc wall -tf_degree {degree}"
    result = run(at_rest("0.52 - z", sound), mesh, options, "-ts_max_time", time, sample="-tf_sample_points 30,30,30")
    print(degree, sound, time, top_speed(result.sample))
    assert top_speed(result.sample) < 1e-4 and not result.warnings


@pytest.mark.slow
def test_a_small_wave_on_distorted_cells(tmp_path):
    """It is lower than a subcell, and so slow that its surface counts as level in each. Linear theory gives the period,
    and the momentum at a quarter of it."""
    mesh, height = write_box(tmp_path / "m.msh", (6, 5), upper=np.array([1, 0.75]), jitter=0.25), 0.002
    omega = np.sqrt(9.81 * np.pi * np.tanh(np.pi * 0.5))
    pressure = f"y > 0.5 ? 9.81 * (0.5 - y) : 9810 * (0.5 - y + {height} * cos(pi*x) * cosh(pi*y) / cosh(pi/2))"
    wave = formulas(alpha1=f"y > 0.5 + {height} * cos(pi*x)", p=pressure)
    options = "-tf_model_type equilibrium -tf_model_gravity 0,-9.81 -tf_bc wall -ts_max_time 1.25"
    run(wave, SLOW, mesh, options, "-tf_integrals_interval 0.01 -tf_integrals", tmp_path / "i.csv")
    rows = table(tmp_path / "i.csv")
    amplitude = 2000 * height * omega / np.pi**2
    assert rows["momentum_x"] == pytest.approx(amplitude * np.sin(omega * rows["time"]), abs=0.05 * amplitude)


@pytest.mark.slow
def test_the_period_in_a_round_tank(tmp_path):
    """The horizontal momentum changes sign after half a period. In a half-full pipe, omega^2 R / g = 1.356."""
    run(case("round_tank"), "-ts_max_time 0.65 -tf_integrals_interval 0.01 -tf_integrals", tmp_path / "i.csv")
    late = table(tmp_path / "i.csv")[-10:]
    period = 2 * np.pi / np.sqrt(1.356 * 9.81 / 0.5)
    assert 2 * np.interp(0, late["momentum_x"], late["time"]) == pytest.approx(period, rel=0.02)
