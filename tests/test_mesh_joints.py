"""Where cells are joined and where not: thin walls, blocks that touch, and periodic seams."""

import re

import numpy as np
import pytest

from harness import formulas, largest_difference, refusal, run
from meshes import OCC, gmsh, slow

REGULAR = "Transfinite Curve{:} = 5; Transfinite Surface{:}; Recombine Surface{:};"
TWO_SQUARES = OCC + "Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {1, 0, 0, 1, 1};"
TWO_CUBES = OCC + "Box(1) = {0, 0, 0, 1, 1, 1}; Box(2) = {1, 0, 0, 1, 1, 1};"
BAFFLES = {
    2: TWO_SQUARES + f'Coherence; {REGULAR} Physical Surface(1) = {{1, 2}}; Physical Curve("baffle") = Curve',
    3: TWO_CUBES + f"Coherence; {REGULAR} Transfinite Volume{{:}}; Physical Volume(1) = {{1, 2}};"
    'Physical Surface("baffle") = Surface',
}
MIDDLE = " In BoundingBox {0.9, -1, -1, 1.1, 2, 2};"
BLAST = formulas(alpha1=0.5, rho1="x > 0.7 && x < 1 && y < 0.6 ? 3 : 1", rho2=1) + " -tf_degree 2 -ts_max_steps 12"
GAS = formulas(alpha1=0.5, rho1=1, rho2=1) + " -ts_max_steps 1"


def half(dim, start):
    ones = ",1" * (dim - 1)
    return f"-tf_sample_points 9{',7' * (dim - 1)} -tf_sample_lower {start}{',0' * (dim - 1)} " + (
        f"-tf_sample_upper {start + 1}{ones}"
    )


def disturbance(result):
    return np.abs(result.sample["rho1"] - 1).max()


@pytest.mark.parametrize("dim, ranks", [(2, 2), slow(2, 1), slow(3, 3)])
def test_a_thin_wall_is_the_wall_of_a_box(dim, ranks, tmp_path):
    mesh = gmsh(tmp_path / "m.msh", BAFFLES[dim] + MIDDLE, f"-{dim}")
    box = run(BLAST, "-tf_bc wall -tf_cells", ",".join("4" * dim), sample=half(dim, 0))
    left = run(BLAST, mesh, "-tf_bc wall", sample=half(dim, 0), ranks=ranks)
    assert largest_difference(left.sample, box.sample) < 1e-10 and "baffle wall on both sides" in left.stdout
    assert disturbance(run(BLAST, mesh, "-tf_bc outflow -tf_bc_baffle wall", sample=half(dim, 1), ranks=ranks)) < 1e-13


def test_a_thin_wall_can_be_noslip(tmp_path):
    options = BLAST, "-tf_phase1_viscosity 0.02 -tf_bc noslip"
    mesh = gmsh(tmp_path / "m.msh", BAFFLES[2] + MIDDLE, "-2")
    box, left = (run(*options, grid, sample=half(2, 0)).sample for grid in ("-tf_cells 4,4", mesh))
    assert largest_difference(left, box) < 1e-10


def test_a_group_can_stay_open(tmp_path):
    mesh = gmsh(tmp_path / "m.msh", BAFFLES[2] + MIDDLE, "-2")
    box = run(BLAST, "-tf_bc wall -tf_cells 8,4 -tf_upper 2,1", sample="")
    opened = run(BLAST, mesh, "-tf_bc wall -tf_bc_baffle interior", sample="")
    assert largest_difference(opened.sample, box.sample) < 1e-10 and "warning" not in opened.stderr
    assert "'baffle' has faces inside the mesh, which stay open" in run(GAS, mesh, "-tf_bc outflow").stderr
    assert "cells on one side only" in refusal(GAS, mesh, "-tf_bc interior")
    assert "inside a mesh" in refusal(GAS, "-tf_cells 4 -tf_bc interior")


@pytest.mark.slow
def test_a_thin_wall_among_triangles(tmp_path):
    """The ring keeps its gas through splitting, refinement and any partition."""
    geometry = OCC + "Rectangle(1) = {-1, -1, 0, 2, 2}; Disk(2) = {0, 0, 0, 0.6}; Coherence; Mesh.MeshSizeMin = 0.6;"
    geometry += 'Physical Surface(1) = Surface{:}; Physical Curve("ring") = Boundary{Surface{2};};'
    blast = formulas(alpha1=0.5, rho1="x^2 + y^2 < 0.4^2 ? 3 : 1", rho2=1) + " -tf_degree 1 -ts_max_time 0.3"
    options = blast, gmsh(tmp_path / "m.msh", geometry, "-2"), "-tf_bc wall -dm_refine 1"
    one, three = (run(*options, sample="-tf_sample_points 20,20", ranks=ranks) for ranks in (1, 3))
    radius, change = np.hypot(one.sample["x"], one.sample["y"]), np.abs(one.sample["rho1"] - 1)
    assert change[radius > 0.6].max() < 1e-12 and change[(radius > 0.45) & (radius < 0.5)].min() > 0.1
    assert one.text == three.text and one.mass_drift < 1e-11


@pytest.mark.parametrize(
    "geometry, dim, message",
    [
        (TWO_SQUARES + REGULAR, 2, r"touch at \(1, \S+\).*BooleanFragments\{ Surface"),
        (TWO_SQUARES + "MeshSize{1:4} = 0.4; MeshSize{5:8} = 0.3;", 2, r"touch at \(1, \S+\)"),
        (OCC + "Rectangle(1) = {0, 0, 0, 1, 1}; Disk(2) = {0.5, 0.5, 0, 0.2};", 2, "overlap at|touch at"),
        (TWO_CUBES + "Mesh.MeshSizeMin = 1;", 3, r"touch at \(1, .*BooleanFragments\{ Volume"),
    ],
    ids=["matching", "not matching", "overlapping", "3D"],
)
def test_blocks_that_are_not_joined(geometry, dim, message, tmp_path):
    assert re.search(message, refusal(GAS, gmsh(tmp_path / "m.msh", geometry, f"-{dim}"), "-tf_bc wall", ranks=dim - 1))


@pytest.mark.parametrize("curves", ["2, 8", slow("2")])
def test_a_named_slit_is_a_wall(curves, tmp_path):
    names = f'Physical Surface(1) = {{1, 2}}; Physical Curve("slit") = {{{curves}}};'
    result = run(BLAST, gmsh(tmp_path / "m.msh", TWO_SQUARES + REGULAR + names, "-2"), "-tf_bc wall", sample=half(2, 1))
    assert disturbance(result) < 1e-13 and "slit wall on both sides" in result.stdout


PARALLELOGRAM = """Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {1.4, 1, 0}; Point(4) = {0.4, 1, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {4, 3}; Line(4) = {1, 4}; Curve Loop(1) = {1, 2, -3, -4};
Plane Surface(1) = {1}; Periodic Curve{2} = {4} Translate {1, 0, 0};
"""


def wave(phase, **velocity):
    """alpha1 is carried by a uniform flow."""
    speeds = {f"u{k}_{axis}": speed for k in (1, 2) for axis, speed in velocity.items()}
    return formulas(alpha1=f"0.5 + 0.2 * sin(2 * pi * ({phase}))", p1=1, p2=1, **speeds) + " -tf_problem_exact"


@pytest.mark.parametrize(
    "more, flow, words",
    [
        ("Mesh.MeshSizeMin = 0.5;", wave("x - t", x=1), "unnamed wall, periodic by (1, 0)"),
        (
            "Periodic Curve{3} = {1} Translate {0.4, 1, 0};" + REGULAR,
            wave("x + 0.6 * y - 1.6 * t", x=1, y=1),
            "periodic by (0.4, 1)",
        ),
    ],
    ids=["triangles", "both ways"],
)
def test_a_periodic_parallelogram(more, flow, words, tmp_path):
    mesh = gmsh(tmp_path / "m.msh", PARALLELOGRAM + more, "-2")
    result = run(flow, mesh, "-tf_bc wall -tf_degree 6 -ts_max_time 0.1", ranks=2)
    assert words in result.stdout and result.errors.max() < 1e-5 and result.mass_drift < 1e-11


def test_a_file_that_pairs_nodes_without_their_motion(tmp_path):
    mesh = gmsh(tmp_path / "m.msh", PARALLELOGRAM + REGULAR, "-2 -format msh22")
    (tmp_path / "m.msh").write_text(re.sub("Affine.*\n", "", (tmp_path / "m.msh").read_text()))
    assert "periodic by (1, 0)" in run(GAS, mesh, "-tf_bc wall").stdout


CUBE = OCC + "Box(1) = {0, 0, 0, 1, 1, 1};" + REGULAR + "Transfinite Volume{1};"
ALL_WAYS = """Periodic Surface{2} = {1} Translate {1, 0, 0}; Periodic Surface{4} = {3} Translate {0, 1, 0};
Periodic Surface{6} = {5} Translate {0, 0, 1};"""


@pytest.mark.parametrize("cells, form", [(2, "msh41"), slow(1, "msh22 -bin")])
def test_a_periodic_transfinite_box(cells, form, tmp_path):
    """Groups on the seams are no walls, and few cells will do."""
    names = 'Physical Volume(1) = {1}; Physical Surface("sides") = {1:6};'
    mesh = gmsh(tmp_path / "m.msh", CUBE.replace("= 5", f"= {cells + 1}") + ALL_WAYS + names, "-3 -format", form)
    flow = BLAST + " -tf_problem_u1_z 0.5"
    box = run(flow, "-tf_bc periodic -tf_cells", ",".join([str(cells)] * 3), sample="")
    assert largest_difference(run(flow, mesh, "-tf_bc wall", sample="", ranks=cells).sample, box.sample) < 1e-10


def test_walls_that_fit_each_other_stay_walls(tmp_path):
    """The passage between two flat blades, of which only the parts ahead and behind are periodic."""
    geometry = """
For i In {0:3}
Point(i + 1) = {i, 0, 0}; Point(i + 5) = {i, 1, 0};
EndFor

For i In {1:3}
Line(i) = {i, i + 1}; Line(i + 3) = {i + 4, i + 5};
EndFor
Line(7) = {1, 5}; Line(8) = {4, 8};
    Curve Loop(1) = {1:3, 8, -6, -5, -4, -7}; Plane Surface(1) = {1}; Transfinite Curve{:} = 3;
    Periodic Curve{4, 6} = {1, 3} Translate {0, 1, 0};"""
    flow = formulas(alpha1=0.5, rho1=1, rho2=1, u1_y=0.1, u2_y=0.1) + " -tf_degree 2 -ts_max_time 0.1"
    along = "-tf_sample_points 3,1 -tf_sample_lower 0,0.99 -tf_sample_upper 3,0.99"
    sample = run(flow, gmsh(tmp_path / "m.msh", geometry, "-2"), "-tf_bc wall", sample=along).sample
    assert (np.abs(sample["u1_y"] - 0.1) > 0.01).tolist() == [False, True, False]


def test_periodic_faces_that_do_not_match(tmp_path):
    mesh = gmsh(tmp_path / "m.msh", PARALLELOGRAM + REGULAR, "-2 -format msh22")
    text = (tmp_path / "m.msh").read_text()
    for affine, message in (
        ("1 0 0 1.04 0 1 0 0.1", "does not match the faces opposite"),
        ("1 0 0 2 0 1 0 1", "takes no boundary face to another"),
        ("-1 0 0 1 0 1 0 0", "not by a translation or a rotation"),
    ):
        (tmp_path / "m.msh").write_text(text.replace("Affine 1 0 0 1 0 1 0 0", f"Affine {affine}"))
        assert message in refusal(GAS, mesh, "-tf_bc wall")


def wedges(count, periodic):
    """So many quarters of a disc, each one quadrilateral of 3 x 3 cells, with straight sides."""
    points = "".join(f"Point({i + 2}) = {{{x}, {y}, 0}};" for i, (x, y) in enumerate(RING))
    lines = "".join(f"Line({i + 1}) = {{{i + 2}, {(i + 1) % 8 + 2}}};" for i in range(2 * count))
    spokes = "".join(f"Line({i + 11}) = {{1, {2 * i + 2}}};" for i in range(min(count + 1, 4)))
    loops = "".join(
        f"Curve Loop({i + 1}) = {{{i + 11}, {2 * i + 1}, {2 * i + 2}, -{(i + 1) % 4 + 11}}};"
        f"Plane Surface({i + 1}) = {{{i + 1}}};"
        for i in range(count)
    )
    return "Point(1) = {0, 0, 0};" + points + lines + spokes + loops + REGULAR + periodic


RING = [(1, 0), (0.8, 0.7), (0, 1), (-0.7, 0.8), (-1, 0), (-0.8, -0.7), (0, -1), (0.7, -0.8)]
QUARTER_TURN = "Periodic Curve{12} = {11} Rotate {{0, 0, 1}, {0, 0, 0}, Pi / 2};"
SWIRL = formulas(
    alpha1="0.5 + 0.3 * x * y * (x^2 - y^2)", rho1="1 + x^2 * y^2", rho2=1, u1_x="-y", u1_y="x", u2_x="x^3", u2_y="y^3"
)


@pytest.mark.parametrize(
    "scheme, ranks",
    [
        ("-tf_limiter_type none -tf_model_type glm", 1),
        ("-tf_limiter_always", 2),
        slow("-tf_limiter_type none -tf_model_type equilibrium", 3),
        slow("-tf_limiter_always -tf_limiter_type weno3 -tf_flux_type rusanov", 3),
    ],
)
def test_a_sector_is_a_part_of_the_whole(scheme, ranks, tmp_path):
    """Limited slopes of a vector's components are the same after a quarter turn."""
    options = SWIRL, scheme, "-tf_bc wall -tf_degree 2 -ts_max_steps 10"
    points = "-tf_sample_points 9,9 -tf_sample_lower 0,0 -tf_sample_upper 0.7,0.7"
    whole = run(*options, gmsh(tmp_path / "a.msh", wedges(4, ""), "-2"), sample=points)
    sector = run(*options, gmsh(tmp_path / "b.msh", wedges(1, QUARTER_TURN), "-2"), sample=points, ranks=ranks)
    assert largest_difference(sector.sample, whole.sample) < 1e-10 and "periodic by 90 degrees" in sector.stdout


def test_gravity_across_a_sector_is_refused(tmp_path):
    mesh = gmsh(tmp_path / "m.msh", wedges(1, QUARTER_TURN), "-2")
    assert "gravity must act along its axis" in refusal(GAS, mesh, "-tf_bc wall -tf_model_gravity 0,-1")


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["", "-tf_limiter_always -tf_model_gravity 1e-6,0,0"])
def test_a_sector_in_space(scheme, tmp_path):
    """Gases turn like a rigid body about the x axis, on curved tetrahedra."""
    geometry = OCC + "Cylinder(1) = {0, 0, 0, 1, 0, 0, 1, Pi / 3}; Mesh.MeshSizeMin = 0.6;"
    geometry += "Periodic Surface{5} = {4} Rotate {{1, 0, 0}, {0, 0, 0}, Pi / 3};"
    density = "1 + 0.0625 * (y^2 + z^2)"
    flow = formulas(alpha1=0.4, rho1=density, rho2=density, u_y="-0.5 * z", u_z="0.5 * y") + " -tf_problem_exact"
    options = "-tf_phase1_eos_gamma 2 -tf_phase2_eos_gamma 2 -tf_bc wall -tf_degree 2 -ts_max_time 0.02"
    result = run(flow, options, scheme, gmsh(tmp_path / "m.msh", geometry, "-3 -order 2"), ranks=2)
    assert "periodic by 60 degrees" in result.stdout and result.mass_drift < 1e-11
    assert result.errors.max() < 1e-3
