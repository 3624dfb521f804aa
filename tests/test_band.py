"""Which cells are on subcells, and what a step on them costs in messages."""

import re

import h5py
import numpy as np
import pytest

from harness import box, execute, formulas, miscible, run
from water import REAL

TANK = miscible("martin_moyce") + " -tf_model_type equilibrium " + box([4, 8], 0, 0.2)


def troubled_cells(path):
    """Of `equilibrium` in 2D: whether each cell is troubled, and of those that are the most of their scarcer phase."""
    with h5py.File(path) as file:
        shares = file["subcells"][:].reshape(len(file["subcells"]), -1, 4)[:, :, :2] / file.attrs["reference_densities"]
        return file["troubled"][:, 0] > 0, (shares / shares.sum(2, keepdims=True)).max(1).min(1)


@pytest.mark.parametrize("cells", ["15,9", pytest.param("25,15", marks=pytest.mark.slow)])
def test_most_troubled_cells_hold_a_surface(cells, tmp_path):
    result = run(
        miscible("martin_moyce"), "-tf_model_type equilibrium -tf_cells", cells, "-tf_checkpoint", tmp_path / "c"
    )
    assert np.mean(troubled_cells(tmp_path / "c")[1] > 1e-3) >= 0.75 and result.mass_drift < 1e-13


def test_a_calm_tank_heals(tmp_path):
    """The water starts with a wisp of air, the air with one of water, and both have sharp edges inside cells."""
    wisp = "(abs(x - 0.09) < 0.02) * (abs(abs(y - 0.11) - 0.06) < 0.01) * 2e-6"
    state = formulas(alpha1=f"y > 0.11 ? 1 - {wisp} : {wisp}", p="9.81 * (0.11 - y) * (y > 0.11 ? 1 : 1000)")
    result = run(TANK, state, "-ts_max_time 0.1 -tf_checkpoint", tmp_path / "c")
    rows = troubled_cells(tmp_path / "c")[0].reshape(8, 4)
    assert rows[4].all() and not rows[:3].any() and not rows[6:].any() and result.mass_drift < 1e-13


@pytest.mark.slow
def test_a_tank_that_has_sloshed_heals(tmp_path):
    """The surface sweeps three rows of cells, until viscosity has stopped it."""
    level = "0.11 + 0.03 * cos(pi * x / 0.2)"
    state = formulas(alpha1=f"y > {level}", p=f"9.81 * ({level} - y) * (y > {level} ? 1 : 1000)")
    viscous = "-tf_bc noslip -tf_phase1_viscosity 5e-3 -tf_phase2_viscosity 5"
    result = run(TANK, state, viscous, "-ts_max_time 3 -tf_checkpoint", tmp_path / "c")
    rows = troubled_cells(tmp_path / "c")[0].reshape(8, 4)
    assert rows[4].all() and not rows[:3].any() and not rows[6:].any() and result.mass_drift < 1e-12


@pytest.mark.parametrize(
    "flow",
    [
        formulas(alpha1=0, p="1e5 + 1e3 * cos(2 * pi * x)"),
        formulas(alpha1="abs(y - 0.5) > 0.2", p=1e5, u_x=100) + " -tf_model_gravity_x 'sin(t)'",
    ],
)
def test_a_step_in_which_nothing_fails_has_one_reduction(flow):
    """The watch adds three when it looks, once in a hundred steps."""

    def reductions(steps, watch):
        options = f"-tf_model_type equilibrium -tf_bc periodic -ts_max_steps {steps} -tf_watch {watch} -log_view"
        output = execute(flow, REAL, box([8, 8]), options, ranks=2).stdout
        return float(re.search(r"^MPI Reductions: +(\S+)", output, re.M)[1])

    assert [reductions(120, watch) - reductions(20, watch) for watch in (0, 1)] == [100, 103]
