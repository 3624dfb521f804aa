"""Surfaces between water and air on split and curved cells."""

import numpy as np
import pytest

from harness import case, formulas, run, table
from meshes import OCC, gmsh
from water import REAL, at_rest, band, pressure_error

pytestmark = pytest.mark.slow

PERIODIC = "Periodic Curve{3} = {1} Translate {0, 1, 0}; Periodic Curve{2} = {4} Translate {1, 0, 0};"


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


@pytest.mark.xfail(reason="gravity is not balanced exactly on distorted cells; it reaches 1.1e-3 m/s")
def test_water_rests_in_a_round_tank():
    options = case("round_tank"), at_rest("0.1 - y"), "-tf_degree 3 -ts_max_time 0.2"
    result = run(*options, sample="-tf_sample_points 200,200")
    water = result.sample[result.sample["alpha1"] < 0.5]
    assert np.hypot(water["u2_x"], water["u2_y"]).max() < 1e-3


def test_the_period_in_a_round_tank(tmp_path):
    """The horizontal momentum changes sign after half a period. In a half-full pipe, omega^2 R / g = 1.356."""
    run(case("round_tank"), "-ts_max_time 0.65 -tf_integrals_interval 0.01 -tf_integrals", tmp_path / "i.csv")
    late = table(tmp_path / "i.csv")[-10:]
    period = 2 * np.pi / np.sqrt(1.356 * 9.81 / 0.5)
    assert 2 * np.interp(0, late["momentum_x"], late["time"]) == pytest.approx(period, rel=0.02)
