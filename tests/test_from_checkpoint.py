"""-tf_problem_type file on checkpoints: other grids, degrees, models and ranks."""

import shutil

import numpy as np
import pytest

from harness import ROOT, box, execute, formulas, largest_difference, refusal, rewrite, run, table
from meshes import DISC, gmsh, write_box

KEPT = ROOT / "tests" / "checkpoints"
WATER = (
    "-tf_phase1_eos_type stiffened -tf_phase1_eos_c0 20 -tf_phase2_eos_type stiffened -tf_phase2_eos_gamma 2 "
    "-tf_phase2_eos_rho0 1000 -tf_phase2_eos_c0 20"
)


def start(path):
    return f"-tf_problem_type file -tf_problem_file {path} -ts_max_steps 0"


def assert_same_masses(new, old):
    assert new.summary["mass_initial"] == pytest.approx(old.summary["mass_final"], rel=1e-12)


@pytest.mark.parametrize(
    "old, new, ranks",
    [
        ("-tf_cells 9 -tf_degree 4", "-tf_cells 31 -tf_degree 1 -tf_model_type glm", 1),
        ("-tf_cells 5,4 -tf_model_type equilibrium", "-tf_cells 7,9 -tf_degree 2 -dm_type plex", 3),
        ("-tf_cells 9,8 -tf_model_type glm", "-tf_cells 2,3 -tf_degree 5 -tf_model_type equilibrium", 1),
        ("-tf_cells 3,2,2 -tf_degree 1", "-tf_cells 2,3,3 -tf_degree 2", 1),
        ("-tf_cells 5,4 -tf_geometry cylindrical", "-tf_cells 7,6 -tf_degree 2 -tf_geometry cylindrical", 1),
        ("-tf_cells 5,4 -tf_stretch_y y*(1+y)/2", "-tf_cells 7,6 -tf_stretch_x x*(1+x)/2 -dm_type plex", 1),
    ],
    ids=range(6),
)
def test_boxes_keep_their_masses(old, new, ranks, tmp_path):
    state = formulas(alpha1="x + 0.3 * y > 0.4", p="200 * sin(5 * x)", u_x="x * (1 - x)")
    first = run(WATER, state, old, "-ts_max_steps 3 -tf_checkpoint c.h5", cwd=tmp_path)
    second = run(WATER, start("c.h5"), new, cwd=tmp_path, sample="")
    assert_same_masses(second, first)
    assert second.summary["time"] == 0 and second.stderr == "" and abs(second.sample["alpha1"] - 0.5).max() < 0.5 + 1e-9
    if ranks > 1:
        assert run(WATER, start("c.h5"), new, cwd=tmp_path, sample="", ranks=ranks).text == second.text


def test_a_jump_is_averaged_exactly(tmp_path):
    """The jump lies between two old subcells, and at 0.4 = 30.8 / 77 inside one new one."""
    old = formulas(alpha1="x > 0.4", rho1=1, rho2=2), "-tf_cells 3 -tf_degree 2 -ts_max_steps 0 -tf_checkpoint c.h5"
    execute(*old, cwd=tmp_path)
    alpha = run(start("c.h5"), "-tf_cells 11", sample="-tf_sample_points 77", cwd=tmp_path).sample["alpha1"]
    assert alpha == pytest.approx([0] * 30 + [0.2] + [1] * 46, abs=1e-9)


def test_a_polynomial_that_strays_between_its_subcells(tmp_path):
    """This parabola is positive at the nodes and on average over each subcell, but not near x = 0.3."""
    execute(
        formulas(alpha1=0.5, rho1=1, rho2=1),
        "-tf_cells 1 -tf_degree 2 -ts_max_steps 0 -tf_checkpoint c.h5",
        cwd=tmp_path,
    )
    alpha = (0.5 + np.sqrt(0.15) * np.array([-1, 0, 1]) - 0.3) ** 2 - 0.002
    conserved = np.c_[alpha, alpha, 1 - alpha, 0 * alpha, 0 * alpha].reshape(1, -1)
    rewrite(tmp_path / "c.h5", lambda file: file["solution"].write_direct(conserved))
    result = run(start("c.h5"), "-tf_cells 9", sample="", cwd=tmp_path)
    assert result.sample["alpha1"].min() > 0
    assert result.summary["mass_initial"][0] == pytest.approx((0.7**3 + 0.3**3) / 3 - 0.002, rel=1e-12)


@pytest.mark.parametrize("old, new", [("box", "box"), ("box", "mesh"), ("mesh", "box"), ("mesh", "mesh")])
def test_a_polynomial_carries_over_exactly(old, new, tmp_path):
    """A quadratic stays one on any bilinear cell, and the new domain may be a part of the old."""
    state = formulas(alpha1=0.25, rho1="1 + x * y", rho2=2, u2_y="0.1 * x^2")
    grid = write_box(tmp_path / "a.msh", [4, 3], jitter=0.3) if old == "mesh" else box([4, 3])
    execute(state, grid, "-tf_degree 2 -tf_bc wall -ts_max_steps 0 -tf_checkpoint c.h5", cwd=tmp_path)
    grid = write_box(tmp_path / "b.msh", [3, 5], 0.1, jitter=0.3, seed=2) if new == "mesh" else box([3, 5], 0.1)
    options = start("c.h5"), grid, "-tf_bc wall -tf_model_type godunov_powell"
    result = run(*options, sample="", cwd=tmp_path, ranks=2 if old == new == "mesh" else 1)
    x, y = result.sample["x"], result.sample["y"]
    assert result.sample["rho1"] == pytest.approx(1 + x * y, abs=1e-11) and result.stderr == ""
    assert result.sample["u2_y"] == pytest.approx(0.1 * x**2, abs=1e-11)


def test_two_meshes_of_a_curved_domain(tmp_path):
    """Each has a wall of chords, so the finer reaches beyond the coarser. A larger domain is refused."""

    def ring(name, cells, width=1):
        def mapping(x):
            return (1 + width * x[:, :1]) * np.c_[np.cos(x[:, 1]), np.sin(x[:, 1])]

        return write_box(tmp_path / name, cells, mapping=mapping), "-tf_bc wall"

    execute(
        formulas(alpha1=0.5, rho1="1 + x", rho2=1),
        *ring("a.msh", [3, 5]),
        "-ts_max_steps 0 -tf_checkpoint c.h5",
        cwd=tmp_path,
    )
    result = run(start("c.h5"), *ring("b.msh", [4, 10]), sample="", cwd=tmp_path)
    sagitta = 2 * (1 - np.cos(0.1))
    assert f"reaches up to {sagitta:.2g} beyond 'c.h5'" in result.stderr
    assert np.nanmax(abs(result.sample["rho1"] - 1 - result.sample["x"])) < sagitta
    assert "does not cover the domain: it has no state at the point (2." in refusal(
        start("c.h5"), *ring("b.msh", [4, 10], 1.5), cwd=tmp_path
    )


def test_curved_cells(tmp_path):
    """A linear state is a polynomial on them. The box reaches between the chord and the arc of the wall."""
    gmsh(tmp_path / "disc.msh", DISC + "Mesh.MeshSizeMin = 2;", "-2 -order 3")
    state = formulas(alpha1=0.5, rho1="2 + x", rho2=1)
    execute(state, "-dm_plex_filename disc.msh -tf_bc wall -ts_max_steps 0 -tf_checkpoint c.h5", cwd=tmp_path)
    result = run(start("c.h5"), box([3, 3], -0.7, 0.7), sample="", cwd=tmp_path)
    assert result.sample["rho1"] == pytest.approx(2 + result.sample["x"], abs=1e-11) and result.stderr == ""


def test_a_released_checkpoint_needs_none_of_its_options():
    old = run("-options_file", KEPT / "format1.opts", "-tf_restart", KEPT / "format1.h5", sample="")
    new = run(start(KEPT / "format1.h5"), "-tf_cells 7,9 -tf_model_type reduced_bn")
    assert new.summary["mass_initial"][1] == pytest.approx(old.summary["mass_final"][1], rel=1e-12)
    assert 'phase 2 was "stiffened, gamma 1.4, entropy 0, rho0 1, c0 1, p0 0"' in new.stderr
    same = run(start(KEPT / "format1.h5"), "-tf_cells 5,4 -tf_degree 2 -tf_phase2_eos_type stiffened", sample="")
    assert largest_difference(same.sample, old.sample) < 1e-13


def test_a_released_checkpoint_of_a_mesh(tmp_path):
    """It lacks its mesh, which a restart of no steps adds."""
    options, path = KEPT / "format1_mesh.opts", KEPT / "format1_mesh.h5"
    old = run("-options_file", options, "-tf_restart", path, "-tf_checkpoint renewed.h5", cwd=tmp_path)
    mesh = f"-dm_plex_filename {KEPT / 'format1_mesh.msh'} -tf_bc wall"
    masses = run(start(path), mesh, "-tf_degree 2 -tf_model_type glm").summary["mass_initial"]
    assert masses == pytest.approx(old.summary["mass_final"], rel=1e-3)
    assert "did not save its mesh" in refusal(start(path), "-tf_cells 4,4")
    assert "Renew it first" in refusal("-options_file", options, "-tf_bc outflow -tf_restart", path)
    masses = run(start("renewed.h5"), "-tf_cells 4,4", cwd=tmp_path).summary["mass_initial"]
    assert masses == pytest.approx(old.summary["mass_final"], rel=1e-3)


@pytest.mark.parametrize(
    "options, expected",
    [
        ("-tf_upper 1,1.001", "does not cover the domain: it has y from 0 to 1, and the grid from 0 to 1.001"),
        ("-tf_cells 4", "is 2D, and this grid is 1D"),
        ("-tf_geometry cylindrical", "is cartesian, and this run is cylindrical"),
        ("-tf_checkpoint ./c.h5", "would overwrite './c.h5', the file of -tf_problem_file"),
        ("-tf_problem_file none.h5", "No such file"),
    ],
    ids=range(5),
)
def test_refusals(options, expected, tmp_path):
    shutil.copy(KEPT / "format1.h5", tmp_path / "c.h5")
    assert expected in refusal(start("c.h5"), "-tf_cells 4,4", options, cwd=tmp_path)


def test_a_run_from_a_file_restarts(tmp_path):
    """Its file may move, but not change."""
    options = start(KEPT / "format1.h5"), "-tf_cells 3,3 -tf_bc state -malloc_debug -malloc_dump -tf_progress -1"
    whole = run(*options, "-ts_max_steps 4", sample="")
    execute(*options, "-ts_max_steps 2 -tf_checkpoint c.h5", cwd=tmp_path)
    shutil.copy(KEPT / "format1.h5", tmp_path / "moved.h5")
    rest = run(*options, "-ts_max_steps 4 -tf_restart c.h5 -tf_problem_file moved.h5", sample="", cwd=tmp_path)
    assert rest.text == whole.text and rest.stdout == ""
    assert "checkpoint of step 3" in refusal(
        *options, "-tf_bc wall -tf_restart c.h5 -tf_problem_file c.h5", cwd=tmp_path
    )


@pytest.mark.slow
@pytest.mark.parametrize("file", ["c.h5", "s.csv"])
def test_sloshing_goes_on(file, tmp_path):
    """By linear theory the momentum goes like sin(omega t), also after a change of grid, degree and model."""
    tank = WATER, "-tf_upper 1,0.75 -tf_model_gravity 0,-9.81"
    wave = formulas(
        alpha1="y > 0.5 + 0.03 * cos(pi * x)",
        p1="9.81 * (0.5 - y)",
        p2="9810 * (0.5 - y + 0.03 * cos(pi * x) * cosh(pi * y) / cosh(pi * 0.5))",
    )
    outputs = "-tf_checkpoint c.h5 -tf_sample s.csv -tf_sample_points 56,42"
    first = run(*tank, wave, "-tf_cells 8,6 -ts_max_time 0.2", outputs, cwd=tmp_path)
    finer = "-tf_cells 13,11 -tf_degree 2 -tf_model_type equilibrium -ts_max_steps 1e6 -ts_max_time 0.7"
    second = run(*tank, start(file), finer, "-tf_integrals i.csv", cwd=tmp_path)
    assert second.summary["mass_final"] == pytest.approx(
        first.summary["mass_final"], rel=1e-10 if file == "c.h5" else 1e-3
    )
    integrals, omega = table(tmp_path / "i.csv"), np.sqrt(9.81 * np.pi * np.tanh(np.pi / 2))
    peak = 1000 * 0.03 * omega * 2 / np.pi**2
    assert abs(integrals["momentum_x"] - peak * np.sin(omega * (integrals["time"] + 0.2))).max() < 0.05 * peak
