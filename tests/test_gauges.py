"""Wave gauges: the depth of the last phase along the last axis."""

import numpy as np
import pytest

from harness import box, case, execute, formulas, join, logged, refusal, table
from meshes import DISC, gmsh, slow, symmetries, write_box
from water import SLOW

STEPPERS = pytest.mark.parametrize("stepper", ["aderdg", "allmach"])
TANK = case("sloshing") + " -tf_cells 6,4 -tf_gauges_points 0,0.31,0.5,0.9"


def depths(water, points, *options):
    """At the start, with water where that formula holds."""
    still = formulas(alpha1=f"1 - ({water})", p=0), SLOW, "-tf_model_type equilibrium -ts_max_steps 0"
    return logged("-tf_gauges", *still, *options, f"-tf_gauges_points {join(*points)}" if len(points) else "")[1][
        "depth"
    ]


@STEPPERS
@pytest.mark.parametrize("grid", ["", slow("-tf_stretch_x 'x * (2 + x) / 3' -tf_stretch_y 'y * (3 - y) / 2'")])
def test_the_depth_varies_smoothly_along_a_slope(stepper, grid):
    """Subcells are 1/56 wide, so steps from one to the next would be off by 2.7e-3."""
    x = np.linspace(0.02, 0.98, 97)
    found = depths("y < 0.3 + 0.3 * x", x, box((8, 8)), grid, "-tf_bc wall -ts_type", stepper)
    assert found == pytest.approx(0.3 + 0.3 * x, abs=1e-4)


def test_a_gauge_on_a_periodic_seam_sees_both_sides():
    found = depths("y < 0.5 + 0.1 * sin(2 * pi * x)", [0, 1], box((8, 4)), "-tf_bc periodic")
    assert found == pytest.approx([0.5, 0.5], abs=1e-6)


def test_a_smooth_fraction_is_integrated_in_healthy_cells():
    x = np.array([0.2, 0.5, 0.77])
    assert depths("0.3 + 0.2 * x + 0.1 * y", x, box((3, 3)), "-tf_bc wall") == pytest.approx(0.35 + 0.2 * x, abs=1e-12)


def test_one_dimension_has_one_gauge():
    assert depths("x < 0.37", [], box((5,)), "-tf_bc wall") == pytest.approx([0.37], abs=1e-6)


@pytest.mark.parametrize("dim", [2, 3])
def test_a_full_column_has_the_height_of_distorted_and_turned_cells(dim, tmp_path):
    """The grid is a parallelogram seen from above, so gauges on its walls jut out of it."""
    shear = np.eye(dim)
    shear[1, 0] = 0.5 * (dim == 3)
    mesh = write_box(tmp_path / "m.msh", (3,) * dim, jitter=0.2, orders=symmetries(dim), mapping=lambda x: x @ shear)
    points = [0, 0.4, 1] if dim == 2 else [0, 0, 0.25, 0.5, 0.7, 0.4, 1.5, 1]
    assert depths("0.75", points, mesh, "-tf_bc wall -tf_degree 2") == pytest.approx(0.75, abs=1e-12)


@pytest.mark.parametrize("distorted", [False, True])
@pytest.mark.slow
def test_a_tilted_surface_in_three_dimensions(distorted, tmp_path):
    points = np.array([[0.2, 0.3], [0.5, 0.5], [0.83, 0.11]])
    grid = write_box(tmp_path / "m.msh", (3, 3, 3), jitter=0.2) if distorted else box((3, 3, 3))
    found = depths("z < 0.3 + 0.2 * x + 0.1 * y", points.ravel(), grid, "-tf_bc wall -tf_degree 2")
    assert found == pytest.approx(0.3 + points @ [0.2, 0.1], abs=3e-3 if distorted else 3e-4)


@pytest.mark.slow
def test_a_round_tank_counts_only_what_is_inside(tmp_path):
    x = np.array([-0.8, 0, 0.45])
    mesh = gmsh(tmp_path / "m.msh", DISC + "Mesh.MeshSizeMax = 0.4;", "-2 -order 2")
    assert depths("y < 0.2", x, mesh, "-tf_bc wall") == pytest.approx(0.2 + np.sqrt(1 - x**2), abs=3e-3)


@pytest.mark.slow
@STEPPERS
def test_a_standing_wave_follows_linear_theory(stepper):
    _, rows = logged("-tf_gauges", case("sloshing"), "-tf_gauges_points 0.25,0.75 -ts_max_time 0.6 -ts_type", stepper)
    odd = (rows["depth"][::2] - rows["depth"][1::2]) / 2
    assert odd == pytest.approx(0.03 * np.sqrt(0.5) * np.cos(2 * np.pi * rows["time"][::2] / 1.183), abs=1.5e-3)


@pytest.mark.slow
def test_ranks_and_restarts_change_no_digit(tmp_path):
    whole, parts, state = (tmp_path / name for name in ("whole.csv", "parts.csv", "state.h5"))
    common = TANK, "-tf_gauges_interval 0.002 -tf_gauges"
    execute(*common, whole, "-ts_max_steps 20")
    execute(*common, parts, "-ts_max_steps 9 -tf_checkpoint", state)
    execute(*common, parts, "-ts_max_steps 20 -tf_restart", state, ranks=2)
    lines = whole.read_text().splitlines()
    assert lines[0] == "time,gauge,depth" and len(lines) > 12 and set(lines) <= set(parts.read_text().splitlines())
    assert (table(parts)["gauge"].reshape(-1, 4) == range(4)).all() and (np.diff(table(parts)["time"][::4]) > 0).all()


@pytest.mark.parametrize(
    "cells, points, cause",
    [
        ((4, 4), "-tf_gauges_points 0.5,1.01", "the gauge at (1.01) lies outside the grid"),
        ((4, 4), "", "needs an x for each gauge"),
        ((2, 2, 2), "-tf_gauges_points 0.5,0.5,0.5", "needs x and y for each gauge"),
        ((4,), "-tf_gauges_points 0.5", "takes no points"),
    ],
)
def test_misplaced_gauges_are_refused(cells, points, cause, tmp_path):
    assert cause in refusal(
        formulas(alpha1=0.5, p=0), SLOW, box(cells), points, "-ts_max_time 1 -tf_gauges", tmp_path / "g.csv"
    )
