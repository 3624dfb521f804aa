"""The output in real ParaView."""

import json

import numpy as np
import pytest

from harness import ROOT, box, case, execute, formulas, join, table, tutorial
from meshes import DISC, gmsh


def in_paraview(folder, points):
    padded = np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
    done = execute(
        ROOT / "tests" / "paraview_probe.py", folder / "solution.hdf.series", padded.tolist(), program="pvpython"
    )
    return json.loads(done.stdout.split("REPORT")[1].splitlines()[0])


@pytest.mark.parametrize("dim, degree", [(1, 4), (2, 3), (3, 3), (3, 4)])
def test_paraview_shows_the_polynomial(dim, degree, tmp_path):
    """A node in the wrong place in a cell's list would show as an error of the size of the field."""
    execute(
        formulas(alpha1="0.2 + 0.3 * x^3 + 0.2 * x * y^2 * z + 0.1 * y^3 + 0.1 * y * z^3", rho1=1, rho2=1),
        box([2] * dim),
        f"-tf_degree {degree} -ts_max_time 0.03 -tf_output_interval 0.01 -tf_output",
        tmp_path,
        ranks=2,
    )
    points = np.random.default_rng(1).uniform(0.05, 0.95, (12, dim))
    x, y, z = np.pad(points, ((0, 0), (0, 3 - dim))).T
    report = in_paraview(tmp_path, points)
    assert report["times"] == report["held"] == [0, 0.01, 0.02, 0.03]
    assert [row["alpha1"] for row in report["values"][-1]] == pytest.approx(
        0.2 + 0.3 * x**3 + 0.2 * x * y**2 * z + 0.1 * y**3 + 0.1 * y * z**3, abs=1e-5
    )


@pytest.mark.parametrize(
    "options",
    [case("ce2") + " -tf_cells 24,24", case("ce1_disc"), case("ce2") + " -tf_cells 6,6 -tf_adapt_levels 3"],
    ids=["da", "plex", "adaptive"],
)
def test_paraview_shows_subcells_and_the_limiter_map(options, tmp_path):
    points = np.random.default_rng(2).uniform(0.1, 0.6, (40, 2))
    execute(
        options,
        "-ts_max_time 0.04 -tf_output_interval 0.02 -tf_output",
        tmp_path,
        "-tf_probes_interval 0.02 -tf_probes",
        tmp_path / "p.csv",
        "-tf_probes_points",
        join(*points.ravel().tolist()),
        ranks=2,
    )
    report = in_paraview(tmp_path, points)
    for rows, probes in zip(report["values"], table(tmp_path / "p.csv").reshape(3, -1), strict=True):
        troubled = probes["troubled"] == 1
        assert [row["troubled"] for row in rows] == troubled.tolist() and 0 < troubled.sum() < len(points)
        assert [row["alpha1"] for row in rows] == pytest.approx(probes["alpha1"], abs=1e-5)
        for name, column in (("rho1", "rho1"), ("u1", "u1_x")):
            miss = np.abs([row[name] for row in rows] - probes[column])
            # ParaView interpolates the quotients, where the solver divides the polynomials.
            assert miss[troubled].max() < 1e-6 and miss.max() < 0.01


@tutorial("picture.py", retired=True)
def test_the_picture_tutorial(program, tmp_path):
    execute(case("ce2"), "-tf_cells 16,16 -tf_output", tmp_path)
    execute(
        "-a -s -noreset pvpython",
        program,
        tmp_path / "solution.hdf.series",
        "rho2",
        tmp_path / "ce2.png",
        program="xvfb-run",
    )
    picture = (tmp_path / "ce2.png").read_bytes()
    assert picture.startswith(b"\x89PNG") and len(picture) > 20000, "a blank picture would be much smaller"


def test_paraview_shows_curved_cells(tmp_path):
    """The points lie between the wall and its chords."""
    mesh = gmsh(tmp_path / "m.msh", DISC + "Transfinite Curve{1} = 5;", "-2 -order 4")
    field = formulas(alpha1="0.5 + 0.2 * x - 0.1 * y", rho1=1, rho2=1)
    execute(field, mesh, "-tf_bc wall -tf_degree 4 -ts_max_steps 0 -tf_output", tmp_path)
    angles = np.pi / 8 + np.arange(8) * np.pi / 4
    points = 0.97 * np.column_stack([np.cos(angles), np.sin(angles)])
    found = [row["alpha1"] for row in in_paraview(tmp_path, points)["values"][0]]
    assert found == pytest.approx(0.5 + points @ [0.2, -0.1], abs=1e-3)
