"""The force on each boundary, and the masses through it."""

import csv

import numpy as np
import pytest

from harness import BUILD, box, execute, formulas, miscible, refusal, run, table
from meshes import DISC, OCC, gmsh, slow, symmetries, write_box
from water import MODELS, at_rest

PROGRAM = BUILD / "tests" / "forces"
REST = at_rest("0.5 - y") + " -tf_model_gravity 0,-9.81 -tf_bc wall " + box((4, 7), upper=(1, 0.75))
GAS = formulas(alpha1=0.5, p=2) + " -tf_bc wall -tf_degree 2 -ts_max_steps 2"
# A jump that lies on the boundary from the start, in a flow that varies everywhere.
BLAST = (
    formulas(alpha1="x + y + z < 0.6 ? 0.8 : 0.3 + 0.1*x", p="x + 2*y < 0.8 ? 3 : 1 + 0.2*y", u_x="0.3*x + 0.2*y")
    + " -tf_degree 2 -ts_max_steps 25"
)
OPEN = "-tf_bc wall -tf_bc_xmax outflow -tf_bc_ymin pressure"


def series(folder, interval=0):
    return [
        f"-tf_forces_interval {interval} -tf_integrals_interval {interval} -tf_forces",
        folder / "forces.csv",
        "-tf_integrals",
        folder / "integrals.csv",
    ]


def forces_of(folder, *options, interval=0, **more):
    run(*options, *series(folder, interval), **more)
    return table(folder / "forces.csv")


def imbalance(folder, axes, gravity=None):
    """The largest change of a mass or the momentum that the rows leave unexplained, over the largest change."""
    forces, totals = table(folder / "forces.csv"), table(folder / "integrals.csv")
    assert len(forces) > 2 and forces["time"].tolist() == totals["time"].tolist()
    spans, mass = np.diff(forces["time"]), (totals["mass1"] + totals["mass2"])[1:]
    changes, rest = [], []
    columns = {"mass1": "outflow1", "mass2": "outflow2", **{f"momentum_{axis}": f"force_{axis}" for axis in axes}}
    for total, column in columns.items():
        leaving = sum(forces[name][1:] for name in forces.dtype.names if name.startswith(column + "_"))
        changes.append(np.diff(totals[total]))
        rest.append(changes[-1] + spans * (leaving - mass * (gravity or {}).get(total, 0)))
    return np.abs(rest).max() / np.abs(changes).max()


@pytest.mark.parametrize("model", MODELS)
def test_the_floor_carries_the_weight(model, tmp_path):
    """The lid has the air's gauge pressure, which is below zero. The sides have the integral of p over the height."""
    rows = forces_of(tmp_path, REST, f"-tf_model_type {model} -ts_max_time 0.1", interval=0.02)
    water = 1000 * (0.5 + 9.81 * 0.5**2 / 800)
    air = 400 / (1.4 * 9.81) * (1 - (1 - 0.4 * 9.81 * 0.25 / 400) ** 3.5)
    assert len(rows) == 6
    assert rows["force_y_ymin"] + rows["force_y_ymax"] == pytest.approx(-9.81 * (water + air), rel=1e-4)
    assert rows["force_y_ymin"] == pytest.approx(-9.81 * water, rel=1e-4)
    side = 9810 * (0.5**2 / 2 + 9.81 * 0.5**3 / 2400) - 9.81 * 0.25**2 / 2
    assert rows["force_x_xmax"] == pytest.approx(side, rel=1e-3)
    assert rows["force_x_xmin"] == pytest.approx(-side, rel=1e-3)


@pytest.mark.parametrize(
    "options, axes, ranks",
    [
        ("-tf_cells 12 -tf_bc_xmin inflow -tf_bc_xmax outflow", "x", 1),
        (f"-tf_cells 6,5 {OPEN}", "xy", 3),
        (f"-tf_cells 6,5 {OPEN} -tf_model_type equilibrium -tf_stretch_x 'x + x^2' -tf_degree 3", "xy", 1),
        ("-tf_cells 6,5 -tf_bc outflow -tf_bc_ymin state -tf_flux_type rusanov -tf_limiter_type muscl", "xy", 1),
        ("-tf_cells 6,5 -tf_bc outflow -tf_limiter_always -tf_model_friction 1e3 -tf_degree 1", "xy", 1),
        (f"-tf_cells 3,3,2 {OPEN} -tf_model_type equilibrium -ts_max_steps 8", "xyz", 1),
        (f"-tf_cells 6,5 {OPEN} -tf_geometry cylindrical", "y", 1),
        ("-tf_cells 12 -tf_lower 0.5 -tf_bc outflow -tf_geometry spherical", "", 1),
        ("-tf_cells 12 -tf_bc outflow -tf_geometry spherical -tf_degree 1", "", 1),
    ],
)
def test_the_rows_account_for_all_change(options, axes, ranks, tmp_path):
    forces_of(tmp_path, BLAST, options, interval=0.01, ranks=ranks)
    assert imbalance(tmp_path, axes) < 1e-11


@pytest.mark.parametrize("cells, ranks", [((5, 4), 2), slow((3, 2, 2), 1)])
def test_so_they_do_on_a_distorted_mesh(cells, ranks, tmp_path):
    mesh = write_box(tmp_path / "m.msh", cells, jitter=0.25, orders=symmetries(len(cells)))
    forces_of(tmp_path, BLAST, mesh, "-tf_bc outflow -tf_bc_left wall", ranks=ranks)
    assert imbalance(tmp_path, "xyz"[: len(cells)]) < 1e-11


def test_and_on_curved_cells(tmp_path):
    mesh = gmsh(tmp_path / "m.msh", DISC + "Mesh.MeshSizeMin = 0.8;", "-2 -order 2")
    forces_of(tmp_path, BLAST, mesh, "-tf_bc outflow")
    assert imbalance(tmp_path, "xy") < 1e-11


def test_and_with_gravity(tmp_path):
    """The scheme weighs the predicted masses, whose sum has a truncation error."""
    forces_of(tmp_path, miscible("sloshing"), "-tf_cells 4,3 -ts_max_time 0.1", interval=0.02)
    assert imbalance(tmp_path, "xy", {"momentum_y": -9.81}) < 1e-4


def test_and_through_events_and_interpolation(tmp_path):
    execute("-check detours", program=PROGRAM, cwd=tmp_path)
    assert table(tmp_path / "forces.csv")["time"][-1] == 0.5 and imbalance(tmp_path, "x") < 1e-11


def test_each_step_in_c():
    assert execute("-check each_step", program=PROGRAM, ranks=2).stdout == ""


def test_a_uniform_flow_has_its_fluxes_from_the_first_row_on(tmp_path):
    """Along a pipe of radius 2."""
    state = formulas(alpha1=0.25, rho1=1, rho2=1, u_y=0.5) + " -tf_bc state -tf_geometry cylindrical -ts_max_steps 3"
    rows = forces_of(tmp_path, state, box((3, 3), upper=(2, 1)))
    p, area = rows["force_x_xmax"] / (4 * np.pi), 4 * np.pi
    sample = run(state, "-tf_cells 3,3", sample="").sample
    assert len(rows) == 4 and p == pytest.approx(0.25 * sample["p1"][0] + 0.75 * sample["p2"][0], rel=1e-12)
    assert rows["force_y_ymax"] == pytest.approx(area * (p + 0.25), rel=1e-12)
    assert rows["outflow1_ymax"] == pytest.approx(area * 0.125, rel=1e-12)
    assert rows["outflow2_ymin"] == pytest.approx(-area * 0.375, rel=1e-12)


def two_squares(folder):
    squares = OCC + "Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {1, 0, 0, 1, 1}; Coherence; Mesh.MeshSizeMin = 1;"
    squares += 'Physical Surface(1) = {1, 2}; Physical Curve("baffle") = Curve In BoundingBox {0.9, -1, -1, 1.1, 2, 2};'
    return gmsh(folder / "m.msh", squares, "-2")


def test_a_thin_wall_has_both_its_sides(tmp_path):
    mesh = two_squares(tmp_path)
    rows = forces_of(tmp_path, GAS, mesh, "-tf_problem_p 'x < 1 ? 3 : 1'", ranks=2)
    assert rows["force_x_baffle"] == pytest.approx(2) and rows["force_x_unnamed"] == pytest.approx(-2)
    assert np.abs([rows["outflow1_baffle"], rows["outflow2_baffle"], rows["force_y_baffle"]]).max() < 1e-14
    assert "force_x_baffle" not in forces_of(tmp_path, GAS, mesh, "-tf_bc_baffle interior").dtype.names


def test_a_thin_wall_takes_a_blast(tmp_path):
    rows = forces_of(tmp_path, BLAST, two_squares(tmp_path), "-tf_bc outflow -tf_bc_baffle wall", ranks=3)
    assert imbalance(tmp_path, "xy") < 1e-11 and np.ptp(rows["force_x_baffle"]) > 0.1
    assert np.abs([rows["outflow1_baffle"], rows["outflow2_baffle"]]).max() < 1e-14


def test_periodic_faces_have_no_columns(tmp_path):
    rows = forces_of(tmp_path, GAS, "-tf_cells 3,3 -tf_bc_xmin periodic -tf_bc_xmax periodic")
    quantities = ("force_x", "force_y", "outflow1", "outflow2")
    released = ("time", *(f"{q}_{side}" for side in ("ymin", "ymax") for q in quantities))
    assert rows.dtype.names == (*released, "moment_z_ymin", "moment_z_ymax")
    assert forces_of(tmp_path, GAS, "-tf_cells 3 -tf_bc periodic").dtype.names == ("time",)


def test_names_stay_text(tmp_path):
    names = ["=1+2,@a", "-lid;=2", "+" + "long" * 25, "+" + "long" * 25]
    mesh, path = write_box(tmp_path / "m.msh", (2, 2)), tmp_path / "m.msh"
    for old, new in zip(("left", "right", "front", "back"), names):
        path.write_text(path.read_text().replace(f'"{old}"', f'"{new}"'))
    options = GAS, mesh, "-tf_forces", tmp_path / "f.csv", "-tf_checkpoint", tmp_path / "c.h5"
    run(*options)
    run(*options, "-ts_max_steps 3 -tf_restart", tmp_path / "c.h5")
    header, *rows = csv.reader((tmp_path / "f.csv").read_text().splitlines())
    assert header[1:17:4] == ["force_x_" + name + end for name, end in zip(names, ("", "", "_3", "_4"))]
    assert [len(row) for row in rows] == [len(header)] * 4


def test_a_restart_goes_on_in_the_middle_of_a_mean(tmp_path):
    options = BLAST, f"-tf_cells 6,5 {OPEN}", *series(tmp_path, 0.02)
    whole = run(*options, "-tf_checkpoint_interval 0.05 -tf_checkpoint", tmp_path / "end.h5", sample="")
    text = (tmp_path / "forces.csv").read_text()
    assert whole.text == run(*options[:2], sample="").text
    # The interval puts the last checkpoint between two rows, and the error keeps the run from writing another.
    stop = "-tf_boundary_ymin_p 't < 0.055 ? (x < 0.8 ? 3 : 1) : sqrt(-1)' -tf_checkpoint_interval 0.05 -tf_checkpoint"
    refusal(*options, stop, tmp_path / "c.h5")
    run(*options, "-tf_restart", tmp_path / "c.h5")
    assert (tmp_path / "forces.csv").read_text() == text
    run(*options, "-tf_restart", tmp_path / "c.h5", ranks=2)
    assert imbalance(tmp_path, "xy") < 1e-11


def test_a_restart_can_begin_the_file(tmp_path):
    run(REST, "-ts_max_time 0.01 -tf_checkpoint", tmp_path / "c.h5")
    rows = forces_of(tmp_path, REST, "-ts_max_time 0.02 -tf_restart", tmp_path / "c.h5", interval=1)
    assert rows["time"].tolist() == [0.01, 0.02] and rows["force_y_ymin"][0] == pytest.approx(rows["force_y_ymin"][1])


@pytest.mark.parametrize(
    "options, message",
    [
        ("-ts_type rk", "-tf_forces: needs -ts_type aderdg or allmach, as -ts_type rk"),
        ("-tf_forces_interval -1", "-tf_forces_interval: must not be negative"),
        ("-tf_integrals f.csv", "would overwrite"),
    ],
)
def test_refusals(options, message, tmp_path):
    assert message in refusal(GAS, "-tf_cells 4 -tf_forces f.csv", options, cwd=tmp_path)
