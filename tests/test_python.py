"""The Python package's readers, against formulas and against the solver's own samples."""

import json
import shutil

import h5py
import numpy as np
import pytest

import twofluid
from harness import ROOT, box, case, execute, formulas, table
from meshes import DISC, gmsh
from twofluid import ResultError

POLYNOMIAL = formulas(alpha1="0.5 + 0.2 * x^2 - 0.1 * x * y + 0.05 * z^2", rho1=1, rho2=1, u1_x="y + 1")


def polynomial(x, y=0, z=0):
    return 0.5 + 0.2 * x**2 - 0.1 * x * y + 0.05 * z**2


@pytest.fixture(scope="module")
def explosion(tmp_path_factory):
    folder = tmp_path_factory.mktemp("explosion")
    files = "-tf_output run -tf_sample s.csv -tf_sample_points 17,13 -tf_summary s.json -tf_checkpoint state.h5"
    execute(case("ce2"), "-tf_cells 8,8 -ts_max_time 0.02 -tf_output_interval 0.01", files, cwd=folder, ranks=2)
    return folder


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_a_polynomial_is_read_exactly(dim, tmp_path):
    execute(POLYNOMIAL, box([3, 4, 2][:dim]), "-tf_bc wall -tf_degree 2 -ts_max_steps 0 -tf_output", tmp_path)
    snapshot = twofluid.read_snapshot(tmp_path)
    assert (snapshot.dimension, snapshot.time) == (dim, 0) and snapshot.bounds.tolist() == [[0, 1]] * dim
    assert snapshot["alpha1"] == pytest.approx(polynomial(*snapshot.points.T), abs=1e-13)
    assert snapshot["u1"].shape == snapshot.points.shape
    assert snapshot["u1_x"] == pytest.approx(1 + snapshot.points[:, 1:2].sum(1), abs=1e-13)
    axes = [np.linspace(0, 1, count) for count in (7, 5, 6)[:dim]]
    exact = polynomial(*np.meshgrid(*axes, indexing="ij"))
    assert snapshot.sample("alpha1", *axes) == pytest.approx(exact, abs=1e-13)
    assert snapshot.sample("alpha1", 1 / 6, *axes[1:]) == pytest.approx(exact[1], abs=1e-13)
    assert snapshot.sample("u1", *axes).shape == (*exact.shape, dim)
    assert np.isnan(snapshot.sample("p", *[[-0.01, 1.01]] * dim)).all()


@pytest.mark.parametrize("order", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_a_mesh_is_read_up_to_its_wall(order, tmp_path):
    """Eight edges make the unit circle. Their chords come within 0.92 of its centre, and their parabolas do not."""
    mesh = gmsh(tmp_path / "m.msh", DISC + "Transfinite Curve{1} = 9;", f"-2 -order {order}")
    execute(POLYNOMIAL, mesh, "-tf_bc wall -tf_degree 4 -ts_max_steps 0 -tf_output", tmp_path)
    line = np.linspace(-1.1, 1.1, 61)
    x, y = np.meshgrid(line, line, indexing="ij")
    found = twofluid.read_snapshot(tmp_path).sample("alpha1", line, line)
    inside = np.hypot(x, y) < (0.92 if order == 1 else 0.995)
    assert found[inside] == pytest.approx(polynomial(x, y)[inside], abs=1e-7)
    assert np.isnan(found[np.hypot(x, y) > 1.001]).all()


def test_a_snapshot_of_two_ranks_gives_the_solvers_sample(explosion):
    """The middle row and column lie on faces, which belong to the cells above them."""
    rows = table(explosion / "s.csv").reshape(13, 17).T
    grid = twofluid.read_snapshot(explosion / "run").locate(rows["x"][:, 0], rows["y"][0])
    troubled = rows["troubled"] == 1
    assert 0 < troubled.sum() < troubled.size and (grid.sample("troubled") == troubled).all()
    assert grid.sample("alpha1") == pytest.approx(rows["alpha1"], abs=1e-12)
    assert (grid.sample("u2_y") == rows["u2_y"])[troubled].all()
    assert grid.sample("u_x")[troubled] == pytest.approx(rows["u_x"][troubled], abs=1e-12)


def test_a_series_has_its_times(explosion):
    series = twofluid.read_series(explosion / "run")
    assert series.times.tolist() == [snapshot.time for snapshot in series] == [0, 0.01, 0.02]
    assert series[1:].times.tolist() == [0.01, 0.02]
    assert twofluid.read_snapshot(explosion / "run" / "solution_00001.hdf").time == 0.01
    assert twofluid.read_snapshot(explosion / "run" / "solution.hdf.series").time == 0.02


@pytest.mark.parametrize("old", [True, False])
def test_files_with_and_without_partitions_and_time(old, tmp_path):
    """Two subcells on a line. Version 0.3 and earlier wrote a partition for each rank, and no time."""
    with h5py.File(tmp_path / "a.hdf", "w") as file:
        root = file.create_group("VTKHDF")
        root["Points"] = [[0.0, 0, 0], [1, 0, 0], [1, 0, 0], [3, 0, 0]]
        root["Types"], root["PointData/p"], root["CellData/troubled"] = [3, 3], [5.0, 5, 7, 7], [1, 1]
        root["Offsets"] = [0, 2, 0, 2] if old else [0, 2, 4]
        if not old:
            root["FieldData/TimeValue"] = [0.25]
    snapshot = twofluid.read_snapshot(tmp_path / "a.hdf")
    assert snapshot.sample("p", [0, 0.9, 1, 3]).tolist() == [5, 5, 7, 7] and snapshot.time == (None if old else 0.25)
    (tmp_path / "solution.hdf.series").write_text(json.dumps({"files": [{"name": "a.hdf", "time": 0.25}]}))
    assert twofluid.read_snapshot(tmp_path / "a.hdf").time == 0.25


def test_tables_and_summaries(explosion, tmp_path):
    assert (twofluid.read_table(explosion / "s.csv") == table(explosion / "s.csv")).all()
    summary = twofluid.read_summary(explosion / "s.json")
    assert summary["time"] == 0.02 and summary["mass_final"] / summary["mass_initial"] == pytest.approx([1, 1], 1e-4)
    path = tmp_path / "t.csv"
    path.write_bytes(b'\xef\xbb\xbftime,"force_x_a, b"\r\n1,nan\r\n')
    rows = twofluid.read_table(path)
    assert rows.shape == (1,) and rows["time"] == 1 and np.isnan(rows["force_x_a, b"])
    path.write_text("time,depth\n")
    assert twofluid.read_table(path)["depth"].shape == (0,)


@pytest.mark.parametrize(
    "read, name, text, message",
    [
        ("table", "t.csv", "a,b\n1,2\n3\n", "line 3: expected 2 numbers"),
        ("table", "t.csv", "a,b\n1,x\n", "line 2: expected 2 numbers"),
        ("table", "t.csv", "1,2\n3,4\n", "names of its columns"),
        ("table", "t.csv", "", "names of its columns"),
        ("table", "t.csv", None, "No such file"),
        ("summary", "s.json", "[1]", "not a JSON summary"),
        ("series", "solution.hdf.series", '{"files": []}', "lists no snapshots"),
        ("series", "solution.hdf.series", '{"files": [{', "not a list of snapshots"),
        ("series", "", None, "-tf_output DIR"),
        ("snapshot", "a.hdf", "text", "not a snapshot"),
    ],
)
def test_bad_files_are_named(read, name, text, message, tmp_path):
    if text is not None:
        (tmp_path / name).write_text(text)
    with pytest.raises(ResultError, match=message) as error:
        getattr(twofluid, f"read_{read}")(tmp_path / name)
    assert str(tmp_path) in str(error.value)


def test_bad_requests_are_named(explosion, tmp_path):
    snapshot = twofluid.read_snapshot(explosion / "run")
    with open(shutil.copy(snapshot.path, tmp_path / "short.hdf"), "r+b") as file:
        file.truncate(5000)
    for request, message in (
        (lambda: snapshot["alpha"], "did you mean alpha1"),
        (lambda: snapshot.sample("p", 0), "needs 2 axes"),
        (lambda: snapshot.sample("p", 0, [1, 0]), "y must be"),
        (lambda: twofluid.read_snapshot(explosion / "state.h5"), "but a checkpoint"),
        (lambda: twofluid.read_snapshot(tmp_path / "short.hdf"), "damaged"),
    ):
        with pytest.raises(ResultError, match=message):
            request()


def test_the_version_is_the_same_everywhere():
    assert f"VERSION   := {twofluid.__version__}\n" in (ROOT / "makefile").read_text()
    assert f"\nversion: {twofluid.__version__}\n" in (ROOT / "CITATION.cff").read_text()
