"""Where a surface meets a wall, an inflow or an open side, and what tension must not move."""

import numpy as np
import pytest

from harness import logged, run, trial
from meshes import slow


def history(*options):
    return logged("-tf_integrals", "-tf_integrals_interval 0.25", *options)


@pytest.mark.parametrize("switch", ["", slow("-tf_model_immiscible")])
def test_a_viscous_puddle_sticks_to_the_floor(switch):
    """With the switch its front rolls over some air, and the run tells that this is compressed."""
    result, rows = history(trial("puddle"), switch)
    print(switch, rows["centre2_x"][-1] / rows["centre2_x"][0])
    assert rows["centre2_x"][-1] / rows["centre2_x"][0] == pytest.approx(1.264, rel=0.02)
    assert switch or not result.warnings


@pytest.mark.parametrize(
    "options",
    [
        "",
        "-tf_problem_alpha1 0 -tf_boundary_ymin_alpha1 0 -tf_bc_xmax pressure",
        "-tf_model_surface_tension 0.01 -tf_boundary_ymin_contact_angle 120",
    ],
    ids=["in_air", "in_water", "with_an_angle"],
)
def test_a_rim_inside_a_subcell_gives_the_right_flow(options):
    last = logged("-tf_forces", trial("nozzle"), "-ts_max_time 0.01", options)[1][-1]
    assert last["outflow2_ymin"] == pytest.approx(-0.019007, rel=0.005) and abs(last["outflow1_ymin"]) < 1e-9


def test_a_drop_leaves_with_the_stream():
    result, rows = history(trial("slow_drop_leaves"))
    print(rows["velocity2_x"][-1], rows["volume2"][-1] / rows["volume2"][0])
    assert rows["velocity2_x"] == pytest.approx(0.08, rel=0.05) and not result.warnings
    assert rows["volume2"][-1] / rows["volume2"][0] == pytest.approx(0.771, rel=0.05)


def test_a_meniscus_at_a_small_angle():
    heights = (1 - run(trial("meniscus"), sample="").sample["alpha1"]).reshape(21, 14).sum(0)
    assert heights[-3:] - heights[0] == pytest.approx(14 * np.array([0.419, 0.533, 0.704]), abs=1 / 3)


@pytest.mark.slow
def test_a_drop_stays_put_in_a_graded_box():
    centre = history(trial("graded_drift"))[1]["centre2_y"]
    print((centre[-1] - 0.55) / 0.022)
    assert centre == pytest.approx(0.55, abs=0.022)


def test_tension_keeps_a_mirror_image():
    sample = run(trial("mirror_tension"), "-ts_max_steps 300", sample="").sample.reshape(24, 24)
    for name, sign in (("alpha1", 1), ("u1_x", -1), ("u1_y", 1)):
        assert np.abs(sample[name] - sign * sample[name][:, ::-1]).max() < 1e-6
