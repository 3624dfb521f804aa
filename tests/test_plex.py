"""DMPlex: boxes, distorted and renumbered meshes, Gmsh files, and meshes that must be refused."""

import re

import numpy as np
import pytest

from harness import (
    ROOT,
    box,
    case,
    differences,
    formulas,
    join,
    largest_difference,
    line,
    observed_order,
    reference,
    refusal,
    run,
    table,
)
from meshes import gmsh, symmetries, write_box

DISC = (ROOT / "options" / "meshes" / "disc.geo").read_text()
SMOOTH = (
    formulas(
        alpha1="0.5 + 0.2 * sin(2 * pi * (x + y - z))",
        rho1="1 + 0.1 * cos(2 * pi * (x - y))",
        rho2="1.5 + 0.1 * sin(2 * pi * z)",
        u1_x="0.3 + 0.1 * sin(2 * pi * (x + y))",
        u2_x=-0.2,
    )
    + " -tf_model_type glm -ts_max_time 0.03"
)
BLAST = case("ce2") + " -tf_bc wall -tf_problem_position 0.6 -tf_degree 2 -ts_max_time 0.05"


def grid(dim, points=11):
    return "-tf_sample_points " + ",".join([str(points)] * dim)


@pytest.mark.parametrize("boundary", ["periodic", "wall", "outflow -tf_bc_xmin state"])
@pytest.mark.parametrize("cells", [[7], [5, 4], [3, 4, 3]])
def test_a_box_gives_the_samples_of_the_dmda(cells, boundary):
    options = SMOOTH, box(cells), f"-tf_bc {boundary}"
    assert (
        largest_difference(run(*options, sample="").sample, run(*options, "-dm_type plex", sample="", ranks=2).sample)
        < 1e-10
    )


@pytest.mark.parametrize(
    "options", [case("rp1") + " -tf_cells 64", case("ce1") + " -tf_cells 12,12"], ids=["rp1", "ce1"]
)
def test_a_box_gives_the_shocks_of_the_dmda(options):
    assert run(options, "-dm_type plex", sample="").text == run(options, sample="").text


def test_refinement():
    fine = run(SMOOTH, "-tf_cells 6,8 -tf_bc periodic", sample="").sample
    for option in ("-da_refine 1", "-dm_type plex -dm_refine 1"):
        assert largest_difference(run(SMOOTH, "-tf_cells 3,4 -tf_bc periodic", option, sample="").sample, fine) < 1e-10


@pytest.mark.parametrize("scheme", ["", "-tf_limiter_always", "-tf_limiter_always -tf_limiter_type weno3"])
@pytest.mark.parametrize("dim, degree", [(1, 2), (2, 1), (2, 4), (3, 1), (3, 2)])
def test_uniform_flow_on_distorted_cells(dim, degree, scheme, tmp_path):
    state = dict(
        alpha1=0.3,
        rho1=1,
        rho2=2,
        **{f"u{k}_{axis}": u / k for k in (1, 2) for axis, u in zip("xyz"[:dim], (0.5, -0.3, 0.7))},
    )
    mesh = write_box(tmp_path / "m.msh", [3] * dim, jitter=0.2, orders=symmetries(dim))
    result = run(formulas(**state), mesh, f"-tf_bc state -tf_degree {degree} -ts_max_steps 20", scheme, sample="")
    assert max(np.abs(result.sample[name] - value).max() for name, value in state.items()) < 1e-11
    assert result.troubled == (1 if scheme else 0)


@pytest.mark.parametrize("degree", [2, 3, 4])
def test_the_vortex_converges_on_distorted_cells(degree, tmp_path):
    mesh = write_box(tmp_path / "m.msh", [8, 8], -2, 2, jitter=0.22, orders=symmetries(2))
    coarse, fine = (
        run(
            case("vortex"),
            mesh,
            f"-tf_problem_background 4,4 -tf_bc state -ts_max_time 0.05 -tf_degree {degree}",
            f"-dm_refine {level}",
        ).errors
        for level in (1, 2)
    )
    assert observed_order(coarse, fine).min() >= degree + 0.5


@pytest.mark.parametrize(
    "options, tolerance",
    [
        (SMOOTH + " -tf_limiter_type none", 1e-12),
        (SMOOTH + " -tf_limiter_always -tf_degree 1", 1e-12),
        (SMOOTH + " -tf_limiter_always -tf_degree 1 -tf_limiter_type weno3", 1e-10),
        (BLAST, 1e-10),
    ],
    ids=["dg", "muscl", "weno3", "shock"],
)
@pytest.mark.parametrize("cells", [[5, 5], [4, 4, 3]])
def test_numbering_and_rotation_do_not_matter(cells, options, tolerance, tmp_path):
    dim = len(cells)
    assert len(symmetries(dim)) == {2: 4, 3: 24}[dim]
    plain = run(options, write_box(tmp_path / "a.msh", cells, jitter=0.2), "-tf_bc wall", sample=grid(dim))
    turned = run(
        options,
        write_box(tmp_path / "b.msh", cells, jitter=0.2, orders=symmetries(dim)),
        "-tf_bc wall",
        sample=grid(dim),
        ranks=3,
    )
    assert largest_difference(plain.sample, turned.sample) < tolerance and turned.mass_drift < 1e-11


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_clockwise_cells_are_repaired(dim, tmp_path):
    plain = run(SMOOTH, write_box(tmp_path / "a.msh", [4] * dim, jitter=0.2), "-tf_bc wall", sample=grid(dim))
    mixed = run(
        SMOOTH,
        write_box(tmp_path / "b.msh", [4] * dim, jitter=0.2, orders=symmetries(dim, -1) + symmetries(dim)),
        "-tf_bc wall",
        sample=grid(dim),
    )
    assert largest_difference(plain.sample, mixed.sample) < 1e-11 and "clockwise" in mixed.stderr


def test_slanted_walls(tmp_path):
    """A box that is turned about the origin gives the turned flow."""

    def probe(grid, gravity, points):
        run(
            formulas(alpha1=0.4, rho1="1 + 0.2 * exp(-10 * (x^2 + y^2))", rho2=1, u1_x="0.1 * x", u1_y="0.1 * y"),
            grid,
            "-tf_model_type glm -tf_bc wall -tf_limiter_type none -ts_max_time 0.8 -tf_model_gravity",
            join(*gravity.tolist()),
            "-tf_probes",
            tmp_path / "p.csv",
            "-tf_probes_interval 1 -tf_probes_points",
            join(*points.ravel().tolist()),
        )
        return table(tmp_path / "p.csv")["rho1"]

    turn, gravity = np.array([[0.8, 0.6], [-0.6, 0.8]]), np.array([0, -0.3])
    points = np.random.default_rng(1).uniform(0, 1, (20, 2))
    turned = probe(write_box(tmp_path / "m.msh", [5, 5], mapping=lambda x: x @ turn), gravity @ turn, points @ turn)
    assert turned == pytest.approx(probe(box([5, 5]), gravity, points), abs=1e-11)


def test_ce1_on_the_disc():
    """The disc's 1212 cells are as large as those of a box of 40 x 40."""
    disc = run(case("ce1_disc"), sample=line(1000, upper=0.99))
    square = run(case("ce1"), "-tf_cells 20,20 -tf_lower 0,0 -tf_bc wall", sample=line(1000, upper=0.99))
    assert (
        differences(disc.sample, reference("ce1_2d")) <= 1.5 * differences(square.sample, reference("ce1_2d"))
    ).all()
    assert disc.mass_drift < 1e-11


@pytest.mark.slow
def test_every_format_gives_the_same_run(tmp_path):
    def solve(mesh, boundary, **more):
        return run(
            case("ce1"),
            mesh,
            f"-tf_degree 1 -ts_max_steps 5 -tf_bc state -tf_bc_{boundary} wall -tf_problem_position 0.95",
            sample="-tf_sample_points 9,9 -tf_sample_lower -0.7,-0.7 -tf_sample_upper 0.7,0.7",
            **more,
        )

    meshes = [
        gmsh(tmp_path / f"{i}.msh", DISC, "-2 -setnumber size 0.25 -format", form)
        for i, form in enumerate(["msh41", "msh41 -bin", "msh22", "msh22 -bin"])
    ]
    for i in (0, 2):
        (tmp_path / f"crlf{i}.msh").write_bytes((tmp_path / f"{i}.msh").read_bytes().replace(b"\n", b"\r\n"))
        meshes.append(f"-dm_plex_filename {tmp_path}/crlf{i}.msh")
    first = solve(meshes[0], "rim")
    assert "boundaries: rim wall" in first.stdout and first.mass_drift < 1e-11
    for i, mesh in enumerate(meshes[1:]):
        assert largest_difference(solve(mesh, ["1", "rim"][i % 2], ranks=1 + i % 3).sample, first.sample) < 1e-10
    assert solve(meshes[0], "rim").text == solve(meshes[0], "1", ranks=3).text
    assert solve(meshes[0] + " -dm_refine 1", "rim").summary["nodes"] == 4 * first.summary["nodes"]


SQUARE = 'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1}; Transfinite Curve{:} = 6 Using Progression 1.2;'


def test_a_periodic_mesh_file(tmp_path):
    mesh = gmsh(
        tmp_path / "m.msh",
        SQUARE + "Periodic Curve{3} = {1} Translate {0, 1, 0}; Periodic Curve{2} = {4} Translate {1, 0, 0};"
        "Transfinite Surface{1}; Recombine Surface{1};",
        "-2",
    )
    wave = formulas(alpha1="0.5 + 0.3 * sin(2 * pi * (x + y - 2 * t))", p1=1, p2=1, u1_x=1, u2_x=1, u1_y=1, u2_y=1)
    result = run(wave, mesh, "-tf_problem_exact -tf_degree 6 -ts_max_time 0.3", ranks=2)
    assert "x periodic, y periodic" in result.stdout and result.errors.max() < 1e-5


def test_hexahedra_from_gmsh(tmp_path):
    """Tetrahedra cut into four hexahedra are badly distorted, and meet at vertices of any valence."""
    mesh = gmsh(
        tmp_path / "m.msh",
        'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1}; Mesh.MeshSizeMin = 2; Mesh.SubdivisionAlgorithm = 2;',
        "-3",
    )
    result = run(BLAST, mesh, "-ts_max_time 0.1 -ts_aderdg_cfl 1", sample=grid(3), ranks=2)
    assert (
        result.mass_drift < 1e-11
        and result.summary["retries"] == 0
        and 0.29 < result.sample["alpha1"].min() < result.sample["alpha1"].max() < 0.71
    )


def test_points_outside_the_mesh_are_nan():
    result = run(case("ce1_disc"), "-tf_degree 1 -ts_max_steps 0", sample="-tf_sample_points 5,5")
    assert np.isnan(result.sample["rho1"]).nonzero()[0].tolist() == [0, 4, 20, 24] and "4 of the 25" in result.stderr


GAS = formulas(alpha1=0.5, rho1=1, rho2=1) + " -ts_max_steps 1"


@pytest.mark.parametrize(
    "mesh, options, expected",
    [
        (dict(jitter=1.2), "-tf_bc wall", r"tangled: .*\(\S+, \S+\)"),
        (dict(orders=[[0, 1, 3, 2]]), "-tf_bc wall", "tangled|damaged"),
        (
            dict(mapping=lambda x: np.column_stack([np.abs(x[:, 0] - 0.25), x[:, 1]])),
            "-tf_bc wall",
            "tangled: the cells overlap",
        ),
        ({}, "-tf_bc_left wall -tf_bc_2 wall -tf_bc_front wall", "'back' has no condition; set -tf_bc_back"),
        (
            {},
            "-tf_bc wall -tf_bc_inlet state",
            r"-tf_bc_inlet: .*it has left \(1\), right \(2\), front \(3\), back \(4\)",
        ),
        ({}, "-tf_bc wall -tf_bc_left periodic", "not periodic"),
        ({}, "-tf_bc wall -tf_bc_left wall -tf_bc_1 state", "another condition"),
    ],
    ids=range(7),
)
def test_meshes_that_are_refused(mesh, options, expected, tmp_path):
    assert re.search(expected, refusal(GAS, write_box(tmp_path / "m.msh", [4, 4], **mesh), options))


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_truncated_file(ranks, tmp_path):
    mesh = write_box(tmp_path / "m.msh", [4, 4])
    (tmp_path / "m.msh").write_bytes((tmp_path / "m.msh").read_bytes()[:-200])
    assert "m.msh': it is damaged" in refusal(GAS, mesh, "-tf_bc wall", ranks=ranks)


def test_a_periodic_box_that_is_too_small():
    assert "at least 3 cells along y" in refusal(GAS, "-dm_type plex -tf_cells 4,2 -tf_bc periodic")


def test_a_checkpoint_knows_its_mesh(tmp_path):
    run(GAS, write_box(tmp_path / "m.msh", [4, 4], jitter=0.1), "-tf_bc wall -tf_checkpoint", tmp_path / "c.h5")
    assert "its mesh has other cells" in refusal(
        GAS, write_box(tmp_path / "m.msh", [4, 4], jitter=0.1, seed=2), "-tf_bc wall -tf_restart", tmp_path / "c.h5"
    )


LOOP = """Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {1, 1, Z}; Point(4) = {0, 1, Z};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {4, 3}; Line(4) = {1, 4}; Curve Loop(1) = {1, 2, -3, -4};
Plane Surface(1) = {1}; Transfinite Curve{:} = 4; Transfinite Surface{1}; Recombine Surface{1};
Physical Curve("all", 1) = {1, 2, -3, -4}; Physical Curve("the inlet", 2) = {4};
"""


@pytest.mark.parametrize("form", ["msh41", "msh41 -bin", "msh22"])
def test_curves_that_are_reversed_or_in_two_groups(form, tmp_path):
    mesh = gmsh(tmp_path / "m.msh", "Z = 0;" + LOOP + "Physical Surface(3) = {1};", "-2 -format", form)
    flow = GAS + " -tf_problem_u1_x 1 -tf_problem_u1_y 0.5 -ts_max_steps 4"
    for on_mesh, on_box in (("-tf_bc_all wall", ""), ("-tf_bc wall -tf_bc_the_inlet state", "-tf_bc_xmin state")):
        expected = run(flow, "-tf_cells 3,3 -tf_bc wall", on_box, sample="").sample
        assert largest_difference(run(flow, mesh, "-tf_bc outflow", on_mesh, sample="").sample, expected) < 1e-10
    assert "share faces" in refusal(flow, mesh, "-tf_bc_all wall -tf_bc_2 state")


@pytest.mark.parametrize("head, tail", [("Z = 1;", "Physical Surface(3) = {1};"), ("Z = 0;", "")])
def test_a_mesh_that_is_tilted_or_has_only_its_boundary(head, tail, tmp_path):
    assert "do not lie" in refusal(GAS, gmsh(tmp_path / "m.msh", head + LOOP + tail, "-2"), "-tf_bc wall")


def test_petscs_own_options_for_a_box():
    expected = run(SMOOTH, "-tf_cells 4,3 -tf_upper 2,1 -tf_bc_xmin periodic -tf_bc_xmax periodic", sample="").text
    for options in (
        "-da_grid_x 4 -da_grid_y 3 -tf_upper 2,1 -tf_bc_xmin periodic -tf_bc_xmax periodic",
        "-dm_type plex -dm_plex_box_faces 4,3 -dm_plex_box_upper 2,1 -dm_plex_box_bd periodic,none -dm_plex_simplex 0",
    ):
        assert run(SMOOTH, options, sample="").text == expected
