"""Models that a user adds in contact form: tutorials/tracer.c, and the three gases with an energy of gases.c."""

import h5py
import numpy as np
import pytest
from harness import BUILD, box, execute, formulas, miscible, run, table

TRACER, GASES = BUILD / "tutorials" / "tracer", BUILD / "tests" / "gases"
COLUMN = miscible("martin_moyce") + " -tf_cells 10,6 -ts_max_steps 150 -tf_sample_points 70,42"
DYE = "-tf_model_type tracer -tf_problem_dye '0.5+0.5*sin(40*x)*cos(30*y)'"
SIDES = {
    "wall": "",
    "noslip": "-tf_bc noslip -tf_phase1_viscosity 1e-3 -tf_phase2_viscosity 1e-1",
    "outflow": "-tf_bc_xmin outflow -tf_bc_ymax outflow",
    "state": "-tf_bc_xmin state -tf_bc_ymax state",
    "pressure": "-tf_bc_xmin pressure -tf_bc_ymax pressure",
    "inflow": "-tf_bc_xmin inflow -tf_boundary_xmin_u_x 0.5 -tf_bc_ymax pressure",
    "periodic": "-tf_bc_xmin periodic -tf_bc_xmax periodic",
    "axis": "-tf_geometry cylindrical",
    "tension": "-tf_model_surface_tension 0.07",
}


@pytest.mark.parametrize("sides", SIDES)
def test_a_dye_leaves_the_flow_as_it_is(sides):
    plain = run(COLUMN, SIDES[sides], "-tf_model_type equilibrium", sample="").sample
    dyed = run(COLUMN, SIDES[sides], DYE, sample="", program=TRACER).sample
    assert dyed.dtype.names == (*plain.dtype.names[:-5], "dye", "troubled", "rho", "p", "u_x", "u_y")
    assert np.array_equal(dyed["troubled"], plain["troubled"])
    for name in ("alpha1", "rho2", "u1_x", "u1_y"):
        assert np.abs(dyed[name] - plain[name]).max() < 1e-10 * np.abs(plain[name]).max(), name


@pytest.mark.parametrize("sides", ["wall", "periodic", "axis"])
def test_the_dye_is_conserved(sides, tmp_path):
    execute(COLUMN, SIDES[sides], DYE, "-tf_integrals", tmp_path / "totals.csv", program=TRACER)
    totals = table(tmp_path / "totals.csv")["rho_dye"]
    assert len(totals) > 1 and totals[0] > 0 and np.ptp(totals) < 1e-13 * totals[0]


@pytest.mark.parametrize("sides", SIDES)
def test_an_even_dye_stays_even(sides):
    dye = run(COLUMN, SIDES[sides], DYE, "-tf_problem_dye 0.25", sample="", program=TRACER).sample["dye"]
    assert np.abs(dye - 0.25).max() < 1e-10


def test_the_dye_enters_with_the_flow():
    stream = formulas(alpha1=0.5, p=1, u_x=0.5) + " -tf_model_type tracer -ts_max_time 1 " + box([20])
    inlet = "-tf_bc_xmin inflow -tf_boundary_xmin_dye 'sin(pi*t)^4' -tf_bc_xmax pressure"
    points = run(stream, inlet, sample="", program=TRACER).sample
    assert np.abs(points["dye"] - np.sin(np.pi * np.maximum(1 - 2 * points["x"], 0)) ** 4).max() < 1e-3


def test_the_dye_is_in_snapshots_and_checkpoints(tmp_path):
    checkpoint, sample = tmp_path / "half.tf", tmp_path / "half.csv"
    files = ["-tf_checkpoint", checkpoint, "-tf_sample", sample, "-tf_output", tmp_path / "flow"]
    execute(COLUMN, DYE, "-ts_max_steps 75", *files, program=TRACER)
    with h5py.File(sorted(tmp_path.rglob("*hdf"))[0]) as file:
        x, dye = file["VTKHDF/Points"][:], file["VTKHDF/PointData/dye"][:]
    assert np.abs(dye - 0.5 - 0.5 * np.sin(40 * x[:, 0]) * np.cos(30 * x[:, 1])).mean() < 0.02
    whole = run(COLUMN, DYE, sample="", program=TRACER)
    assert run(COLUMN, DYE, "-tf_restart", checkpoint, sample="", program=TRACER, ranks=2).text == whole.text
    half = table(sample)
    for path in (checkpoint, sample):
        start = ["-tf_model_type tracer -tf_problem_type file -tf_problem_file", path, "-ts_max_steps 0"]
        assert np.abs(run(COLUMN, *start, sample="", program=TRACER).sample["dye"] - half["dye"]).mean() < 0.01


def gases(*options, **more):
    return run("-tf_model_type gases", *options, program=GASES, **more)


@pytest.mark.parametrize("scheme", ["", "-tf_limiter_type muscl", "-tf_flux_type rusanov"])
def test_three_gases_solve_sods_tube(scheme):
    """Toro's table 4.3 has the states between the waves. The driver is two gases, the driven gas the third."""
    rho = "x<0.5?1:0.125"
    tube = formulas(alpha1="x<0.4", alpha2="(x>=0.4)*(x<0.5)", rho1=rho, rho2=rho, rho3=rho, p="x<0.5?1:0.1")
    points = gases(tube, box([50]), "-tf_bc outflow -ts_max_time 0.2", scheme, sample="").sample
    x, alpha3 = points["x"], 1 - points["alpha1"] - points["alpha2"]
    left, right = (0.55 < x) & (x < 0.64), (0.74 < x) & (x < 0.82)
    assert np.allclose(points["p3"][left | right], 0.30313, rtol=5e-3)
    assert np.allclose(points["u1_x"][left | right], 0.92745, rtol=5e-3)
    assert np.allclose(points["rho2"][left], 0.42632, rtol=1e-2) and np.allclose(alpha3[left], 0, atol=1e-3)
    assert np.allclose(points["rho3"][right], 0.26557, rtol=1e-2) and np.allclose(alpha3[right], 1, atol=1e-3)


DISC = "((x-0.5)^2+(y-0.5)^2<0.07)"
SECTORS = formulas(alpha1=DISC + "*(x<0.5)", alpha2=DISC + "*(x>=0.5)", rho1=5, rho2=0.2, rho3=1, p=1)
SECTORS += " -gammas 1.1,1.67,1.4 " + box([8, 8])


@pytest.mark.parametrize("sides", ["periodic", "outflow", "state", "pressure"])
def test_a_junction_of_three_gases_drifts_without_a_wave(sides):
    drift = "-tf_problem_u_x 0.5 -tf_problem_u_y 0.25 -ts_max_time 0.6"
    points = gases(SECTORS, drift, "-tf_bc", sides, sample="").sample
    assert np.abs(points["p1"] - 1).max() < 1e-9 and np.abs(points["u1_x"] - 0.5).max() < 1e-9
    assert points["alpha1"].max() > 0.99 and points["alpha2"].max() > 0.99
    assert abs(np.average(points["y"], weights=points["alpha1"]) - 0.65) < 0.01


@pytest.mark.parametrize("geometry", ["cartesian", "cylindrical"])
def test_gases_keep_their_masses_and_their_energy(geometry, tmp_path):
    blast = f"-tf_problem_p '1+9*(x^2+y^2<0.05)' -tf_geometry {geometry} -ts_max_time 0.3 -tf_integrals"
    gases(SECTORS, blast, tmp_path / "totals.csv")
    totals = table(tmp_path / "totals.csv")
    for name in ("mass1", "mass2", "mass3", "energy"):
        assert np.ptp(totals[name]) < 1e-12 * totals[name][0], name


def test_falling_gases_turn_potential_energy_into_their_own(tmp_path):
    gases(SECTORS, "-tf_model_gravity 0,-1 -ts_max_time 0.5 -tf_integrals", tmp_path / "totals.csv")
    totals = table(tmp_path / "totals.csv")
    released = totals["mass1"][0] * (totals["centre1_y"][0] - totals["centre1_y"][-1])
    assert released > 0.02 and np.ptp(totals["energy"]) < 0.01 * released


def test_gases_restart_on_other_ranks(tmp_path):
    options = [SECTORS, "-tf_model_gravity 0,-1 -ts_max_time 1 -ts_max_steps 20"]
    gases(*options, "-ts_max_steps 10 -tf_checkpoint", tmp_path / "half.tf")
    resumed = gases(*options, "-tf_restart", tmp_path / "half.tf", sample="", ranks=3)
    assert resumed.text == gases(*options, sample="").text


@pytest.mark.parametrize(
    "options, words",
    [
        ("-tf_problem_type dambreak", "is for two barotropic phases"),
        ("-tf_phase3_viscosity 1", "has no viscous stress"),
        ("-tf_model_surface_tension 1", "acts between two fluids"),
        ("-tf_problem_alpha2 0.5", "add up to more than 1"),
    ],
)
def test_what_the_gases_cannot_do_is_refused(options, words):
    done = execute("-tf_model_type gases -ts_max_time 1", SECTORS, options, program=GASES, check=False)
    assert done.returncode and words in done.stderr
