"""The moment of the force on each boundary, and sums that do not depend on the ranks."""

import numpy as np
import pytest

from harness import box, execute, join, logged, refusal, rewrite, run, table
from meshes import slow, symmetries, write_box
from test_forces import BLAST, GAS, OPEN
from water import at_rest, pool

TILT = np.radians(10)


def whole(rows, quantity):
    return sum(rows[name] for name in rows.dtype.names if name.startswith(quantity + "_"))


@pytest.mark.parametrize(
    "stepper, dim, distorted",
    [slow("aderdg", 2, False), ("allmach", 2, False), slow("aderdg", 2, True), slow("allmach", 2, True)]
    + [slow("aderdg", 3, False), slow("allmach", 3, False)],
)
def test_a_tilted_tank_bears_the_moment_of_its_water(stepper, dim, distorted, tmp_path):
    """Water of mean depth 0.5 in a unit tank has its centre at x = 1/2 + s / 6 and at the height 1/4 + s^2 / 12, with s
    the slope of its surface. The pivot is the middle of the floor. Air adds 0.1 %."""
    slope, down = np.tan(TILT), 9.81 * np.array([np.sin(TILT), -np.cos(TILT)])
    depth = f"{np.cos(TILT)} * (0.5 + {slope} * (x - 0.5) - {'xyz'[dim - 1]})"
    state, density = (pool(depth, dim), 998.2) if stepper == "allmach" else (at_rest(depth, 100), 1000)
    cells = (6, 6) if dim == 2 else (4, 1, 4)
    grid = write_box(tmp_path / "m.msh", cells, jitter=0.15, orders=symmetries(2)) if distorted else box(cells)
    gravity, pivot = np.insert(down, 1, [0] * (dim - 2)).tolist(), [0.5] * (dim - 1) + [0]
    options = (
        f"-tf_model_type equilibrium -tf_bc wall -tf_model_gravity {join(*gravity)} -tf_forces_centre {join(*pivot)}"
    )
    time = "-ts_max_time 0.02 -tf_forces_interval 0.01" if stepper == "aderdg" else "-ts_max_time 0.5"
    _, rows = logged("-tf_forces", state, grid, options, time)
    expected = 0.5 * density * (slope / 6 * down[1] - (0.25 + slope**2 / 12) * down[0])
    assert len(rows) > 2
    if dim == 2:
        assert whole(rows, "moment_z") == pytest.approx(expected, rel=0.01)
    else:
        assert whole(rows, "moment_y") == pytest.approx(-expected, rel=0.01)
        assert np.abs([whole(rows, "moment_x"), whole(rows, "moment_z")]).max() < 1e-3 * abs(expected)


def test_a_uniform_pressure_acts_at_the_middle_of_each_side():
    _, rows = logged("-tf_forces", GAS, box((2, 2, 2), 0, (1, 2, 3)), "-tf_forces_centre 0.1,0.2,-0.3")
    for axis, name in enumerate(("xmax", "ymax", "zmax")):
        middle = np.array([0.5, 1, 1.5]) * (1 + np.eye(3)[axis])
        expected = np.cross(middle - [0.1, 0.2, -0.3], 2 * 6 / (axis + 1) * np.eye(3)[axis])
        assert [rows[f"moment_{d}_{name}"][-1] for d in "xyz"] == pytest.approx(expected, abs=1e-12)


def test_ranks_change_no_digit_of_forces_and_integrals(tmp_path):
    for ranks in (1, 2):
        execute(BLAST, "-tf_cells 6,5", OPEN, f"-tf_forces f{ranks} -tf_integrals i{ranks}", ranks=ranks, cwd=tmp_path)
    for name in "fi":
        assert (tmp_path / f"{name}1").read_text() == (tmp_path / f"{name}2").read_text()


def test_a_file_and_a_checkpoint_without_moments_go_on(tmp_path):
    path, state = tmp_path / "f.csv", tmp_path / "c.h5"
    options = GAS, "-tf_cells 2,2 -tf_forces", path
    run(*options, "-tf_checkpoint", state)
    path.write_text("".join(",".join(line.split(",")[:-4]) + "\n" for line in path.read_text().splitlines()))
    rewrite(state, lambda file: file.pop("moments"))
    assert "goes on with the columns that it has" in run(*options, "-ts_max_steps 4 -tf_restart", state).warnings
    assert table(path)["force_x_xmax"] == pytest.approx([2] * 5) and "moment" not in path.read_text()


@pytest.mark.parametrize(
    "options, cause",
    [("-tf_cells 2,2 -tf_geometry cylindrical", "no moments in 1D or in a radial geometry"), ("-tf_cells 2,2,2", "3")],
)
def test_a_centre_that_does_not_fit(options, cause, tmp_path):
    message = refusal(GAS, options, "-tf_forces f -tf_forces_centre 0,0", cwd=tmp_path)
    assert "-tf_forces_centre" in message and cause in message
