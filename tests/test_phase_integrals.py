"""Each phase's volume, centroid and velocity."""

import numpy as np
import pytest

from harness import ROOT, box, formulas, run, table

RELEASED = "time,mass1,mass2,momentum_x,momentum_y,energy,curl_w,troubled_fraction"


def integrals(folder, *options, **more):
    run("-ts_max_steps 0", *options, "-tf_integrals", folder / "i.csv", **more)
    return table(folder / "i.csv")[-1]


def test_means_are_by_volume(tmp_path):
    fields = formulas(alpha1="0.25 + x*y/8", rho1="1 + x", rho2=5, u1_x="y", u1_y=3, u2_y="x")
    row = integrals(tmp_path, fields, box([3, 2], 0, [2, 1]), ranks=2)
    names = [f"{name}{k}{axis}" for k in (1, 2) for name in ("centre", "velocity") for axis in ("_x", "_y")]
    assert row.dtype.names == (*RELEASED.split(","), "volume1", *names[:4], "volume2", *names[4:])
    assert [row["volume1"], row["volume2"]] == pytest.approx([5 / 8, 11 / 8], rel=1e-13)
    expected = [16 / 15, 8 / 15, 8 / 15, 3, 32 / 33, 16 / 33, 0, 32 / 33]
    assert [row[name] for name in names] == pytest.approx(expected, rel=1e-12, abs=1e-14)


def test_a_small_bubble_in_a_large_sphere(tmp_path):
    """It fills 1e-12 of the domain."""
    fields = formulas(alpha1="x < 0.01", rho1=1, rho2=1, u_x="min(x, 0.02)")
    grid = "-tf_cells 16 -tf_geometry spherical -tf_stretch_x '0.02*x + 99.98*max(0, 4*x - 3)^4'"
    row = integrals(tmp_path, fields, grid)
    found = [row["volume1"], row["centre1_x"], row["velocity1_x"]]
    assert found == pytest.approx([4e-6 * np.pi / 3, 0.0075, 0.0075], rel=1e-3)


@pytest.mark.parametrize(
    "geometry, volume, radius", [("cylindrical", np.pi / 4, 1 / 3), ("spherical", np.pi / 6, 3 / 8)]
)
def test_whole_subcells_are_exact(geometry, volume, radius, tmp_path):
    fields = formulas(alpha1="x < 0.5", rho1=1, rho2=1)
    row = integrals(tmp_path, fields, f"-tf_cells 2 -tf_geometry {geometry} -tf_limiter_always")
    assert [row["volume1"], row["mass1"], row["centre1_x"]] == pytest.approx([volume, volume, radius], rel=1e-13)


def test_a_ring_on_subcells(tmp_path):
    """Pappus's theorem gives its volume."""
    fields = formulas(alpha1="(x - 0.5)^2 + (y - 0.4)^2 < 0.09", rho1=1, rho2=1, u_y=2)
    row = integrals(tmp_path, fields, "-tf_cells 8,8 -tf_geometry cylindrical")
    found = [row["volume1"], row["centre1_x"], row["centre1_y"], row["velocity1_y"]]
    assert row["troubled_fraction"] > 0
    assert found == pytest.approx([0.09 * np.pi**2, 0.5 + 0.09 / 2, 0.4, 2], rel=1e-3)


@pytest.mark.parametrize("model, absent", [("original", 1), ("equilibrium", 2)])
def test_an_absent_phase(model, absent, tmp_path):
    fields = formulas(alpha1=absent - 1, p="1 + 0.1*sin(2*pi*x)", u_x=1)
    row = integrals(tmp_path, fields, f"-tf_cells 5 -tf_bc periodic -tf_model_type {model} -ts_max_steps 10")
    assert abs(row[f"volume{absent}"]) < 1e-12 and row[f"centre{absent}_x"] == row[f"velocity{absent}_x"] == 0
    assert [row[f"volume{3 - absent}"], row[f"centre{3 - absent}_x"]] == pytest.approx([1, 0.5], rel=1e-12)


def test_a_restart_appends_to_a_file_of_version_0_1(tmp_path):
    old, path = ROOT / "tests" / "checkpoints" / "format1", tmp_path / "i.csv"
    options = ("-options_file", old.with_suffix(".opts"), "-ts_max_steps 5 -tf_restart", old.with_suffix(".h5"))
    path.write_text(RELEASED + "\n0,1,2,3,4,5,6,7\n")
    assert "goes on with the columns that it has" in run(*options, "-tf_integrals", path).stderr
    run(*options, "-tf_integrals", tmp_path / "new.csv")
    rows = [",".join(row.split(",")[:8]) for row in (tmp_path / "new.csv").read_text().splitlines()]
    assert len(rows) > 2 and path.read_text().splitlines() == [RELEASED, "0,1,2,3,4,5,6,7", *rows[1:]]
