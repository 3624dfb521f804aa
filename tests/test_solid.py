"""Obstacles from -tf_solid, against smaller boxes, meshes of the same cells, and hydrostatics."""

import json

import h5py
import numpy as np
import pytest

from harness import BUILD, box, case, execute, formulas, logged, refusal, run, trial
from meshes import slow
from water import ALLMACH, SLOW, at_rest, pool, top_speed

STEPPERS = pytest.mark.parametrize("stepper", ["", ALLMACH], ids=["aderdg", "allmach"])
EXACT = "-tf_pressure_ksp_rtol 1e-13"
BLAST = formulas(alpha1=0.5, rho1="1 + (x < 0.3)", rho2="1 + x * (x < 0.3)") + " -tf_bc wall -ts_max_steps 30"
BLOCK = "abs(x - 0.625) < 0.125 && abs(y - 0.25) < 0.125"
GAS = f"{BLAST} -tf_cells 8,8 -tf_degree 2"


def dam(dim=2):
    """Water runs towards x = 1. The last axis points up."""
    wet = "x < 0.4" + ("", " && y < 0.4", " && y + z < 0.6")[dim - 1]
    return (
        f"{SLOW} -tf_model_type equilibrium -tf_model_gravity {'2,' * (dim - 1)}-9.81 -tf_degree 2 -tf_bc wall "
        f"{formulas(alpha1=f'({wet}) == 0', p=0)} -ts_max_steps 20 {EXACT}"
    )


def assert_same(found, expected, tolerance):
    for name in expected.dtype.names:
        scale = max(np.nanmax(np.abs(expected[name])), 1)
        assert found[name] == pytest.approx(expected[name], abs=tolerance * scale, nan_ok=True), name


def sample_of(dim):
    return f"-tf_sample_points {','.join(['12'] * dim)} -tf_sample_upper {','.join(['1'] * dim)}"


@STEPPERS
@pytest.mark.parametrize(
    "dim, both, only_solid",
    [
        slow(1, "-tf_model_gravity 9.81", ""),
        slow(2, "-tf_stretch_y 'y * (1 + y) / 2'", "-tf_bc_xmax outflow"),
        (2, "-tf_phase2_viscosity 20 -tf_bc noslip", "-tf_bc_xmax periodic -tf_bc_xmin periodic"),
        slow(2, "-tf_geometry cylindrical -tf_model_gravity 0,-9.81", ""),
        slow(3, "", ""),
    ],
    ids=["1d", "graded", "periodic", "axisymmetric", "3d"],
)
def test_a_solid_slab_is_the_end_of_a_shorter_box(stepper, dim, both, only_solid):
    options, sample = (dam(dim), stepper, both), sample_of(dim)
    short = run(*options, box([4] * dim), sample=sample)
    longer = box([6] + [4] * (dim - 1), upper=[1.5] + [1] * (dim - 1))
    found = run(*options, longer, "-tf_solid 'x > 1'", only_solid, sample=sample)
    assert top_speed(short.sample) > 1e-3 and found.mass_drift < 1e-13
    assert_same(found.sample, short.sample, 1e-8)


def write_cells(path, kept):
    """A mesh of those cells of the unit square for which `kept` is true, by row."""
    n = len(kept)
    cells = [[j * (n + 1) + i + 1 + step for step in (0, 1, n + 2, n + 1)] for j, i in np.argwhere(kept)]
    nodes = sorted({node for cell in cells for node in cell})
    path.write_text(
        f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{len(nodes)}\n"
        + "".join(f"{node} {(node - 1) % (n + 1) / n} {(node - 1) // (n + 1) / n} 0\n" for node in nodes)
        + f"$EndNodes\n$Elements\n{len(cells)}\n"
        + "".join(f"{k + 1} 3 2 1 1 {' '.join(map(str, cell))}\n" for k, cell in enumerate(cells))
        + "$EndElements\n"
    )
    return f"-dm_plex_filename '{path}'"


def test_a_shock_passes_a_block_as_on_a_mesh(tmp_path):
    """With a limiter that treats boxes and meshes alike. Samples inside the block are those outside a mesh."""
    kept = np.ones((8, 8), bool)
    kept[1:3, 4:6] = False
    options = f"{BLAST} -tf_degree 2 -ts_max_steps 100 -tf_flux_type rusanov -tf_limiter_type muscl"
    sample = "-tf_sample_points 16,16"
    found = run(options, "-tf_cells 8,8", f"-tf_solid '{BLOCK}'", sample=sample)
    assert_same(found.sample, run(options, write_cells(tmp_path / "m.msh", kept), sample=sample).sample, 1e-9)
    assert np.array_equal(np.isnan(found.sample["rho1"]).reshape(16, 16), ~np.kron(kept, np.ones((2, 2), bool)))
    assert np.nanmax(np.abs(found.sample["u1_y"])) > 0.02 and "16 of the 256 sample points" in found.warnings


@pytest.mark.parametrize(
    "options, density",
    [
        (pool("0.6 - y") + " -ts_max_time 1", 998.2),
        (pool("0.6 - y") + " -ts_max_time 1 -tf_stretch_y 'y + max(0, y - 0.5)^2' -tf_bc_ymax pressure", 998.2),
        (at_rest("0.6 - y", 200) + " -tf_model_gravity 0,-9.81 -tf_bc wall -ts_max_steps 50", 1000),
    ],
    ids=["allmach", "graded", "aderdg"],
)
def test_water_rests_around_a_block_and_lifts_it(options, density):
    """Archimedes's force, beside a pier that pierces the surface and feels none."""
    solid = f"-tf_solid '{BLOCK} || abs(x - 0.2) < 0.05'"
    result, rows = logged("-tf_forces", options, "-tf_cells 8,8 -tf_degree 2", solid, sample="")
    wet = result.sample[np.isfinite(result.sample["p"])]
    assert top_speed(wet) < 2e-7
    assert rows["force_y_solid"][-1] == pytest.approx(density * 9.81 / 16, rel=2e-4)
    assert abs(rows["force_x_solid"][-1]) < 1e-6 * density


def test_an_obstacle_can_be_an_inlet():
    inlet = "-tf_bc_solid inflow -tf_boundary_solid_u_y '0.1 * sign(y - 0.25)' -tf_bc_ymax pressure"
    options = pool("0.6 - y"), "-tf_cells 8,8 -tf_degree 1 -ts_max_time 0.05", f"-tf_solid '{BLOCK}'", inlet
    assert logged("-tf_forces", *options)[1]["outflow2_solid"][-1] == pytest.approx(-998.2 * 0.1 * 0.5, rel=1e-3)


@pytest.mark.parametrize("stepper", [slow(""), ALLMACH], ids=["aderdg", "allmach"])
def test_a_meniscus_meets_a_solid_at_its_angle(stepper):
    solid = (
        "-tf_cells 3,3 -tf_upper 1.5,1.5 -tf_solid 'x > 1' -tf_bc_solid noslip -tf_boundary_solid_contact_angle 10 "
        "-tf_boundary_xmax_contact_angle 90"
    )
    alpha = run(trial("meniscus"), stepper, solid, sample="-tf_sample_upper 1,1.5").sample["alpha1"]
    heights = (1 - alpha).reshape(21, 14).sum(0)
    assert heights[-3:] - heights[0] == pytest.approx(14 * np.array([0.419, 0.533, 0.704]), abs=1 / 3)


# Of three ranks the first would have solid cells alone. Others touch at corners only, and across the periodic sides.
MAZE = "-tf_solid 'y < 0.4 || (y < 0.9 && sin(8 * pi * x) * sin(8 * pi * y) > 0 && abs(x - 0.5) > 0.2)'"
PERIODIC = "-tf_bc_xmin periodic -tf_bc_xmax periodic"


def test_ranks_and_a_restart_change_no_bit(tmp_path):
    options, state = (GAS, MAZE, PERIODIC), tmp_path / "state.h5"
    run(*options, "-ts_max_steps 12 -tf_checkpoint", state, ranks=3)
    assert run(*options, "-tf_restart", state, sample="", ranks=2).text == run(*options, sample="").text


@pytest.mark.slow
@pytest.mark.parametrize("dim, ranks", [(2, "4 -da_processors_x 2"), (3, "3")])
def test_allmach_restarts_on_other_ranks(dim, ranks, tmp_path):
    options, state = (dam(dim), ALLMACH, box([4] * dim), "-tf_solid 'x > 0.5 && y < 0.5'"), tmp_path / "state.h5"
    run(*options, ranks[1:], "-ts_max_steps 12 -tf_checkpoint", state, ranks=int(ranks[0]))
    assert_same(run(*options, "-tf_restart", state, sample="", ranks=2).sample, run(*options, sample="").sample, 1e-8)


@pytest.mark.parametrize("grading", ["", slow("-tf_stretch_x 'x * (9 + x) / 10'")], ids=["uniform", "graded"])
def test_checkpoints_as_initial_states(grading, tmp_path):
    """Linear fields pass exactly into a box with a block, and from there to a finer one."""
    grid, block = f"-tf_bc wall -ts_max_steps 0 {grading}", f"-tf_solid '{BLOCK}'"
    first, second = tmp_path / "first.h5", tmp_path / "second.h5"
    run(grid, formulas(alpha1=0.5, rho1="1 + x", rho2="1 + y"), "-tf_cells 3,5 -tf_checkpoint", first)
    read = f"{grid} -tf_problem_type file -tf_problem_file"
    run(read, first, block, "-tf_cells 8,8 -tf_checkpoint", second)
    sample = run(read, second, "-tf_cells 16,16 -tf_solid 'x > 0.45 && y < 0.5'", sample="").sample
    sample = sample[np.isfinite(sample["rho1"])]
    assert sample["rho1"] == pytest.approx(1 + sample["x"]) and sample["rho2"] == pytest.approx(1 + sample["y"])
    assert "does not cover the domain" in refusal(read, second, "-tf_cells 8,8")


def test_a_restart_refuses_another_obstacle(tmp_path):
    state = tmp_path / "state.h5"
    run(GAS, "-tf_solid 'x > 0.75' -ts_max_steps 1 -tf_checkpoint", state)
    for other in ("-tf_solid 'x < 0.25'", ""):
        assert "does not match this run" in refusal(GAS, other, "-tf_restart", state)


def test_a_snapshot_has_a_hole(tmp_path):
    run(GAS, f"-tf_solid '{BLOCK}' -ts_max_steps 0 -tf_output", tmp_path)
    with h5py.File(tmp_path / json.loads((tmp_path / "solution.hdf.series").read_text())["files"][0]["name"]) as file:
        x, y, _ = file["VTKHDF/Points"][:].T
    assert np.maximum(np.abs(x - 0.625), np.abs(y - 0.25)).min() == pytest.approx(0.125)


@pytest.mark.parametrize(
    "options, message, ranks",
    [
        ("-tf_solid 1", "-tf_solid: is true at the centres of all 64 cells", 1),
        slow("-tf_solid 'x + y > 0.2'", "2 ranks are too many for a grid of 1 cells", 2),
        slow("-tf_solid 'sqrt(0.9 - y)'", "-tf_solid: is not finite at (0.0625, 0.9375)", 2),
        ("-tf_solid 'x > t'", "-tf_solid: cannot depend on t", 1),
        ("-tf_solid 'x > 0.5' -dm_type plex", "needs -dm_type da", 1),
        (case("ce1_disc") + " -tf_solid 'x > 0.5'", "-tf_solid: is for a box, not for a mesh file", 1),
        ("-tf_solid 'x > 0.5' -tf_bc_solid periodic", "-tf_bc_solid: cannot be periodic", 1),
        ("-tf_solid 'x > 0.5' -tf_bc_soild wall", "did you mean -tf_bc_solid", 1),
        ("-tf_bc_solid wall", "-tf_bc_solid: the box has no obstacle", 1),
        (f"-tf_solid '{BLOCK}' -tf_probes /dev/null -tf_probes_points 0.6,0.3", "outside", 1),
    ],
)
def test_refusals(options, message, ranks):
    assert message in refusal(GAS, options, ranks=ranks)


def test_an_obstacle_between_the_centres():
    result = run(GAS, "-tf_solid 'abs(x - 0.5) + z < 0.01' -tf_bc_solid wall -ts_max_steps 1")
    assert "-tf_solid is true at the centre of no cell" in result.warnings and "-tf_solid uses z" in result.warnings


@pytest.mark.parametrize("check, ranks", [slow("callback", 3), ("callers_dm", 1)])
def test_c_api(check, ranks):
    leaks = "-malloc_debug -malloc_dump" if check == "callback" else ""
    assert execute(f"-check {check}", leaks, program=BUILD / "tests" / "solid", ranks=ranks).stdout == ""
