"""The further fields of -tf_fields, the sample over time, and the time in a snapshot."""

import h5py
import numpy as np
import pytest

from harness import BUILD, box, case, execute, formulas, logged, refusal, run, table
from meshes import SECTOR, gmsh, slow, symmetries, write_box
from water import AIR_SOUND, REAL, SLOW, WATER_SOUND

START = "-tf_bc outflow -tf_degree 2 -ts_max_steps 0 -tf_fields schlieren,vorticity"
# One phase's density is linear and so is the velocity, whose curl is (-3, -1, 2) / 10.
SHEARED = (
    formulas(alpha1=0.5, rho1="2 + 0.6*x - 0.8*y", rho2=1, u_x="0.1*y + 0.1*z", u_y="0.3*x + 0.4*z")
    + " -tf_model_type original"
)
# A standing sound wave between walls, of amplitude 100 and period 0.1.
SOUND = formulas(alpha1=0, p="100 * cos(pi * x)") + f" {SLOW} -tf_model_type equilibrium -tf_bc wall -tf_cells 8"
TANK = case("sloshing") + " -tf_cells 4,3 -tf_degree 2 -tf_fields schlieren,vorticity,mach,p_max,p_min"


def snapshot(path):
    with h5py.File(path) as file:
        arrays = {name: array[:] for name, array in file["VTKHDF/PointData"].items()}
        return {**arrays, "x": file["VTKHDF/Points"][:], "time": file["VTKHDF/FieldData/TimeValue"][0]}


@pytest.mark.parametrize(
    "dim, subcells, distorted, ranks",
    [
        (2, False, True, 1),
        (2, True, True, 2),
        slow(3, False, False, 1),
        slow(3, True, True, 2),
        slow(2, True, False, 1),
    ],
)
def test_gradients_of_linear_fields(dim, subcells, distorted, ranks, tmp_path):
    """A subcell's velocity is a mean by mass, and on a distorted mesh its centroid is not quite its centre."""
    cells = (3,) * dim
    grid = write_box(tmp_path / "m.msh", cells, jitter=0.2, orders=symmetries(dim)) if distorted else box(cells)
    more = (
        "-tf_limiter_always" * subcells,
        "-tf_problem_u_z '0.2*x + 0.1*y'" * (dim == 3),
        "-tf_degree 3" * (not subcells),
    )
    sample = run(SHEARED, START, grid, *more, "-tf_output", tmp_path, sample="", ranks=ranks).sample
    shown, close = snapshot(tmp_path / "solution_00000.hdf"), (5e-3 if distorted else 2e-3) if subcells else 1e-10
    curl = np.column_stack([sample[name] for name in sample.dtype.names if name.startswith("vorticity")])
    assert (sample["troubled"] == subcells).all() and shown["vorticity"].ndim == dim - 1
    assert np.abs(np.concatenate([sample["schlieren"], shown["schlieren"]]) - 0.5).max() < close
    for found in (curl, shown["vorticity"]):
        assert np.abs(found - (0.2 if dim == 2 else [-0.3, -0.1, 0.2])).max() < close


@pytest.mark.slow
def test_gradients_cross_a_periodic_rotation(tmp_path):
    mesh = gmsh(tmp_path / "m.msh", SECTOR, "-2 -order 2")
    spin = formulas(alpha1=0.5, rho1=1, rho2=1, u_x="-0.1*y", u_y="0.1*x")
    execute(spin, mesh, START, "-tf_limiter_always -tf_output", tmp_path)
    assert snapshot(tmp_path / "solution_00000.hdf")["vorticity"] == pytest.approx(0.2, abs=1e-3)


@pytest.mark.parametrize("stepper, ranks", [("aderdg -tf_limiter_always", 2), ("allmach", 1)])
@pytest.mark.slow
def test_a_jump_on_a_face_shows_on_both_sides(stepper, ranks):
    options = formulas(alpha1="x < 0.5", p=0), SLOW, "-tf_model_type equilibrium -tf_cells 2 -ts_type", stepper
    sample = run(*options, START, "-tf_fields schlieren", sample="-tf_sample_points 10", ranks=ranks).sample
    assert sample["schlieren"] == pytest.approx(999 / 0.2 * (np.abs(sample["x"] - 0.5) < 0.1), abs=1e-2)


@pytest.mark.parametrize("model", ["original", "equilibrium", "equilibrium -ts_type allmach"])
@pytest.mark.slow
def test_the_mach_number_of_air_water_and_foam(model):
    state = formulas(alpha1="x < 1 ? 1 : x < 2 ? 0 : 0.5", p=1e5, u_x=30), REAL, box((3,), 0, 3)
    sample = run(*state, START, "-tf_fields mach -tf_model_type", model, sample="-tf_sample_points 3").sample
    wood = (500.6 * (0.5 / 1.4e5 + 0.5 / (1000 * WATER_SOUND**2))) ** -0.5
    assert sample["mach"] == pytest.approx(30 / np.array([AIR_SOUND, WATER_SOUND, wood]), rel=1e-4)


def test_the_mach_number_of_a_hot_gas():
    gas = "-tf_model_type kapila -tf_model_phases 1 -tf_phase1_eos_type ideal -tf_phase1_eos_gamma 1.4 -tf_cells 3"
    sample = run(formulas(rho1=0.5, p="1e5 * (1 + x)", u_x=900), gas, START, "-tf_fields mach", sample="").sample
    assert sample["mach"] == pytest.approx(900 / np.sqrt(1.4e5 * (1 + sample["x"]) / 0.5), rel=1e-10)


def test_the_extremes_of_a_standing_wave_are_its_envelope(tmp_path):
    """Nothing is written at the half period, when one extreme comes. Limited slopes err by less than h^2 p''."""
    sample = run(SOUND, "-ts_max_time 0.075 -tf_fields p_min,p_max -tf_output", tmp_path, sample="").sample
    shown = snapshot(tmp_path / "solution_00001.hdf")
    assert sample.dtype.names[-2:] == ("p_min", "p_max") and shown["time"] == 0.075
    for found, x in ((sample, sample["x"]), (shown, shown["x"][:, 0])):
        assert found["p_max"] == pytest.approx(100 * np.abs(np.cos(np.pi * x)), abs=100 * (np.pi / 56) ** 2)
        assert found["p_min"] == pytest.approx(-100 * np.abs(np.cos(np.pi * x)), abs=100 * (np.pi / 56) ** 2)


@pytest.mark.parametrize("stepper", ["aderdg -ts_max_steps 60", slow("allmach -ts_max_steps 12")])
def test_every_step_counts_at_a_probe_and_through_a_restart(stepper, tmp_path):
    options = TANK, "-tf_probes_points 0.1,0.1,0.9,0.49 -ts_type", stepper
    whole, steps = logged("-tf_probes", *options, sample="")
    p = steps["p"].reshape(-1, 2)
    assert (steps["p_max"] == np.maximum.accumulate(p).ravel()).all() and np.ptp(p, axis=0).min() > 0.1
    assert (steps["p_min"] == np.minimum.accumulate(p).ravel()).all()
    seldom = *options, "-tf_probes_interval 100 -tf_probes", tmp_path / "p.csv", "-tf_checkpoint", tmp_path / "c.h5"
    run(*seldom, "-ts_max_steps 7")
    again = run(*seldom, "-tf_restart", tmp_path / "c.h5", sample="", ranks=2 if "aderdg" in stepper else 1)
    assert again.text == whole.text and (table(tmp_path / "p.csv")[-2:] == steps[-2:]).all()


@pytest.mark.slow
def test_extremes_and_probes_that_a_checkpoint_lacks(tmp_path):
    state = tmp_path / "c.h5"
    run(SOUND, "-ts_max_time 0.025 -tf_checkpoint", state)
    late = run(SOUND, "-ts_max_time 0.075 -tf_fields p_max -tf_restart", state, "-tf_checkpoint", state, sample="")
    assert "p_max and p_min begin at t = 0.025" in late.warnings
    assert late.sample["p_max"] == pytest.approx(np.maximum(-100 * np.cos(np.pi * late.sample["x"]), 0), abs=0.5)
    _, rows = logged(
        "-tf_probes", SOUND, "-ts_max_time 0.08 -tf_fields p_max -tf_probes_points 0.75 -tf_restart", state
    )
    assert rows["p_max"] == pytest.approx(100 * np.sqrt(0.5), abs=0.2)


def test_the_sample_over_time_goes_on_after_a_restart(tmp_path):
    path, state = tmp_path / "s.csv", tmp_path / "c.h5"
    options = SOUND, "-tf_fields mach -tf_sample_points 5 -tf_sample_interval 0.02 -tf_sample", path
    execute(*options, "-tf_output_interval 0.01 -ts_max_time 0.04 -tf_checkpoint", state, "-tf_output", tmp_path)
    for _ in range(2):
        execute(*options, "-tf_output_interval 0.01 -ts_max_time 0.07 -tf_restart", state, "-tf_output", tmp_path)
    rows = table(path)
    assert rows.dtype.names[-2:] == ("mach", "time")
    assert rows["time"] == pytest.approx(np.repeat([0, 0.02, 0.04, 0.06, 0.07], 5))
    assert rows["p"] == pytest.approx(100 * np.cos(np.pi * rows["x"]) * np.cos(20 * np.pi * rows["time"]), abs=0.1)
    assert [snapshot(file)["time"] for file in sorted(tmp_path.glob("*.hdf"))] == pytest.approx(np.arange(8) / 100)


@pytest.mark.slow
def test_points_outside_a_mesh_have_no_further_fields(tmp_path):
    mesh = gmsh(tmp_path / "m.msh", SECTOR, "-2")
    result = run(SHEARED, mesh, START, "-ts_max_steps 2", sample="-tf_sample_interval 1e-9")
    assert (np.isnan(result.sample["schlieren"]) == np.isnan(result.sample["p"])).all()
    assert result.stderr.count("lie outside the mesh") == 1 and len(set(result.sample["time"])) == 3


def test_results_from_c(tmp_path):
    execute(program=BUILD / "tests" / "results", cwd=tmp_path)
    shown = snapshot(tmp_path / "now.hdf")
    assert shown["time"] == 0.01 and shown["p_max"] == pytest.approx(2)
    assert table(tmp_path / "gauges.csv")["depth"] == pytest.approx(0.75 * 3)
    assert table(tmp_path / "forces.csv")["moment_z_xmax"] == pytest.approx(-6 * (1.5 - 1))
    assert table(tmp_path / "sample.csv")["time"][[0, -1]].tolist() == [0, 0.01]


@pytest.mark.parametrize(
    "fields, cause",
    [
        ("mach,shlieren", "'shlieren' is not one of schlieren, vorticity"),
        ("mach,", "'' is not one of"),
        ("p_max,p_max", "given twice"),
        ("vorticity", "a flow in 1D has no vorticity"),
    ],
)
def test_fields_that_cannot_be_given(fields, cause, tmp_path):
    assert cause in refusal(SOUND, "-ts_max_steps 0 -tf_sample s.csv -tf_fields", fields, cwd=tmp_path)
