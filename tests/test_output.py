"""Snapshots, samples, time series and what a run prints."""

import json
import re

import h5py
import numpy as np
import pytest

from harness import ROOT, box, case, execute, formulas, refusal, run, table


def snapshot_times(folder):
    return [entry["time"] for entry in json.loads((folder / "solution.hdf.series").read_text())["files"]]


@pytest.mark.parametrize("stepper", ["aderdg", "ssp", "rk"])
def test_snapshots_come_at_exact_times_without_a_sliver(stepper, tmp_path):
    execute(
        case("vortex"),
        f"-tf_cells 8,8 -ts_max_time 0.3 -tf_output_interval 0.1 -ts_type {stepper} -tf_output",
        tmp_path,
        "-tf_integrals",
        tmp_path / "i.csv",
    )
    assert snapshot_times(tmp_path) == [0, 0.1, 0.2, 0.3] and len(list(tmp_path.glob("*.hdf"))) == 4
    steps = np.diff(table(tmp_path / "i.csv")["time"])
    assert steps.min() > 0.25 * steps.max()


@pytest.mark.parametrize("path", sorted((ROOT / "options").glob("*.opts")), ids=lambda path: path.stem)
def test_shipped_cases_start_and_write_nothing(path, tmp_path):
    small = (
        ""
        if re.search("msh|-tf_solid|-tf_wave", path.read_text())
        else "-tf_cells " + re.sub(r"\d+", "8", re.search(r"-tf_cells (\S+)", path.read_text())[1])
    )
    assert execute("-options_file", path, small, "-ts_max_steps 1", cwd=tmp_path).stderr == ""
    assert not list(tmp_path.iterdir())


def test_what_is_printed():
    lines = run(case("rp1"), "-tf_cells 40").stdout
    assert "grid: da, 40 cells" in lines and "Finished at t = 0.25" in lines
    assert len(re.findall(r"t = \S+ +step \d+ .*troubled +[\d.]+% .* left", lines)) >= 10
    assert run(case("rp1"), "-tf_cells 40 -tf_progress -1").stdout == ""


@pytest.mark.parametrize("ranks", [1, 2])
def test_samples_and_snapshots_hold_the_polynomial(ranks, tmp_path):
    """The state is such that the conserved variables are cubics."""
    result = run(
        formulas(alpha1=0.25, rho1="1 + x * y^2 + z^3", rho2=2),
        box([3, 2, 2], 0, [3, 1, 1]),
        "-ts_max_steps 0 -tf_output",
        tmp_path,
        sample="-tf_sample_points 3,2,1 -tf_sample_lower 0,0,1",
        ranks=ranks,
    )
    sample = result.sample
    released = "x,y,z,alpha1,rho1,rho2,p1,p2,u1_x,u1_y,u1_z,u2_x,u2_y,u2_z,troubled"
    assert result.text.startswith(released + ",rho,p,u_x,u_y,u_z\n")
    assert sample["x"].tolist() == [0.5, 1.5, 2.5] * 2 and sample["y"].tolist() == [0.25] * 3 + [0.75] * 3
    assert sample["rho1"] == pytest.approx(2 + sample["x"] * sample["y"] ** 2, rel=1e-14)
    assert sample["p1"] == pytest.approx(sample["rho1"] ** 1.4, rel=1e-14)
    with h5py.File(tmp_path / "solution_00000.hdf") as file:
        x, y, z = file["VTKHDF/Points"][:].T
        assert file["VTKHDF/PointData/rho1"][:] == pytest.approx(1 + x * y**2 + z**3, rel=1e-13)
        points, cells = file["VTKHDF/NumberOfPoints"][:], file["VTKHDF/NumberOfCells"][:]
        assert cells.tolist() == [12] and points.tolist() == [12 * 64], "VTK reads several partitions as another type"
        assert sorted(file["VTKHDF/Connectivity"][:]) == list(range(12 * 64))
        assert file["VTKHDF/Offsets"][:].tolist() == [64 * i for i in range(13)]


def test_integrals_and_probes(tmp_path):
    """A mixture in free fall, whose momentum grows like g t."""
    execute(
        formulas(alpha1=0.25, rho1=2, rho2=4, u1_x=1),
        box([3, 4], 0, [2, 3]),
        "-tf_bc periodic -tf_model_gravity 0,-2",
        "-tf_phase2_eos_gamma 2 -ts_max_time 0.5 -tf_integrals",
        tmp_path / "i.csv",
        "-tf_probes_points 0,0,1.5,3 -tf_probes_interval 0.1 -tf_probes",
        tmp_path / "p.csv",
    )
    integrals, probes = table(tmp_path / "i.csv"), table(tmp_path / "p.csv")
    time = integrals["time"]
    assert integrals["mass1"] == pytest.approx(3) and integrals["mass2"] == pytest.approx(18)
    assert integrals["momentum_x"] == pytest.approx(3) and integrals["momentum_y"] == pytest.approx(-42 * time)
    internal, potential = 3 * 2**0.4 / 0.4 + 18 * 4, 21 * 2 * 1.5
    assert integrals["energy"] == pytest.approx(internal + potential + 1.5 + 21 * (2 * time) ** 2 / 2)
    assert probes["probe"].tolist() == [0, 1] * 6 and probes["u2_y"] == pytest.approx(-2 * probes["time"])


def test_energy_is_kept_by_a_smooth_flow(tmp_path):
    execute(
        formulas(alpha1="0.5 + 0.2 * cos(pi * x)", rho1="1 + 0.1 * cos(2 * pi * x)", rho2=2),
        "-tf_cells 20 -tf_degree 5",
        "-ts_max_time 0.2 -tf_integrals",
        tmp_path / "i.csv",
    )
    assert np.ptp(table(tmp_path / "i.csv")["energy"]) < 1e-9


def test_formulas_serve_as_boundary_and_exact_solution():
    wave = formulas(alpha1="0.5 + 0.3 * sin(3 * (x - t) + 2 * (y + t))", p1=1, p2=1, u1_x=1, u2_x=1, u1_y=-1, u2_y=-1)
    assert run(wave, "-tf_cells 6,6 -tf_degree 5 -tf_bc state -ts_max_time 0.5 -tf_problem_exact").errors.max() < 1e-7


def test_other_starts_and_ends():
    options = case("vortex_moving"), "-tf_cells 24,24 -ts_init_time 0.5 -ts_max_time 0.55 -ts_max_steps 1e3"
    matched, interpolated = run(*options), run(*options, "-ts_exact_final_time interpolate")
    assert matched.errors.max() < 0.01 and interpolated.summary["time"] == 0.55
    assert interpolated.errors == pytest.approx(matched.errors, rel=0.01)


def test_one_formula_serves_both_phases():
    options = formulas(alpha1=0.3, p="2 + x", u_x="y", u_y="-x", u_z=1), "-tf_phase2_eos_gamma 2 -tf_cells 3,3"
    result = run(*options, "-tf_degree 6 -ts_max_steps 0", sample="")
    x, y = result.sample["x"], result.sample["y"]
    for name, expected in {"p1": 2 + x, "p2": 2 + x, "u1_x": y, "u2_x": y, "u1_y": -x, "u2_y": -x}.items():
        assert result.sample[name] == pytest.approx(expected, abs=1e-9)
    assert result.stderr == "twofluid: warning: -tf_problem_u_z has no effect on a 2D grid\n"


def test_formulas_mean_what_they_say():
    inside = "(0.25 < x) * (x < 0.5) + (x > 0.5 && x < 0.75 ? 0.5 : 0)"
    state = formulas(alpha1=inside, rho1="log(exp(_pi))", rho2="-asinh(-1e9)", u_x="y")
    result = run(state, "-tf_cells 4 -ts_max_steps 0", sample="-tf_sample_points 4")
    assert result.sample["alpha1"] == pytest.approx([0, 1, 0.5, 0], abs=1e-14)
    assert result.sample[2][["rho1", "rho2"]].tolist() == pytest.approx([np.pi, np.log(2e9)], rel=1e-14)
    assert "-tf_problem_u_x uses y, which is 0 on a 1D grid" in result.stderr


STILL = formulas(alpha1=0.5, rho1=1, rho2=1) + " -tf_cells 4 -tf_upper 100"


@pytest.mark.parametrize("stepper", ["aderdg -ts_adapt_type none", "ssp"])
def test_a_step_that_equals_petscs_default_is_obeyed(stepper):
    summary = run(STILL, "-ts_dt 0.1 -ts_time_step 0.1 -ts_max_steps 3 -ts_type", stepper).summary
    assert summary["time"] == pytest.approx(0.3)


@pytest.mark.parametrize("stepper", ["ssp", "rk", "euler"])
def test_every_stepper_keeps_to_the_largest_step(stepper, tmp_path):
    execute(STILL, "-ts_adapt_dt_max 0.01 -ts_max_time 0.10005 -ts_type", stepper, "-tf_integrals", tmp_path / "i.csv")
    time = table(tmp_path / "i.csv")["time"]
    assert time[-1] == pytest.approx(0.10005) and len(time) == 12 and np.diff(time).max() < 0.01 + 1e-12


def test_a_run_that_reaches_the_limit_of_snapshots_keeps_its_state(tmp_path):
    options = STILL, "-tf_output . -tf_output_interval 10 -tf_checkpoint c.h5"
    execute(*options, "-ts_max_time 1", cwd=tmp_path)
    (tmp_path / "solution.hdf.series").write_text('{"time": 0},\n' * 99999)
    assert "written the 100000 snapshots" in refusal(*options, "-ts_max_time 1e9 -tf_restart c.h5", cwd=tmp_path)
    with h5py.File(tmp_path / "c.h5") as file:
        assert file.attrs["time"] == 10 and (tmp_path / "solution_99999.hdf").exists()
