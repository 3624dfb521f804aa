"""Periodic meshes that are scaled or only named so, and the unusual numbers that Gmsh's format allows."""

import re

import pytest

from harness import formulas, largest_difference, refusal, run
from meshes import OCC, SECTOR, gmsh, slow, write_box

REGULAR = "Transfinite Curve{:} = 4; Transfinite Surface{:}; Recombine Surface{:}; Transfinite Volume{:};"
SQUARE = OCC + "Rectangle(1) = {0, 0, 0, 100, 50};" + REGULAR
ALONG_X = "Periodic Curve{2} = {4} Translate {100, 0, 0};"
FLOW = formulas(alpha1=0.5, rho1="1 + 0.2 * sin(9 * x + 7 * y)", rho2=1, u1_x=1, u1_y=0.5)
FLOW += " -tf_degree 2 -tf_limiter_type none -ts_max_steps 8"
PERIODIC_BOX = "-tf_cells 3,3 -tf_upper 0.1,0.05 -tf_bc wall -tf_bc_xmin periodic -tf_bc_xmax periodic"


def difference(first, second, **more):
    return largest_difference(run(FLOW, first, sample="", **more).sample, run(FLOW, second, sample="").sample)


@pytest.mark.parametrize("form", ["msh41", slow("msh22"), slow("msh41 -bin")])
def test_a_scaled_mesh(form, tmp_path):
    mesh = gmsh(tmp_path / "m.msh", SQUARE + ALONG_X + "Mesh.ScalingFactor = 0.001;", "-2 -format", form)
    assert difference(mesh + " -tf_bc wall", PERIODIC_BOX) < 1e-9


@pytest.mark.slow
def test_a_scaled_mesh_whose_surfaces_pair_no_nodes(tmp_path):
    geometry = OCC + "Box(1) = {0, 0, 0, 0.1, 0.1, 0.1};" + REGULAR + "Mesh.ScalingFactor = 10;"
    geometry += "Periodic Surface{2} = {1} Translate {0.1, 0, 0}; Periodic Surface{4} = {3} Translate {0, 0.1, 0};"
    box = "-tf_cells 3,3,3 -tf_bc periodic -tf_bc_zmin wall -tf_bc_zmax wall"
    assert difference(gmsh(tmp_path / "m.msh", geometry, "-3") + " -tf_bc wall", box) < 1e-9


@pytest.mark.slow
def test_a_scaled_sector_off_the_origin(tmp_path):
    def sector(name, size, scale):
        geometry = SECTOR.replace("Periodic", "Translate {1, 2, 0} {Surface{1};}" + REGULAR + "Periodic")
        geometry = geometry.replace("Periodic", f"Dilate {{{{0, 0, 0}}, {size}}} {{Surface{{1}};}} Periodic")
        geometry = geometry.replace("{0, 0, 0}, Pi", f"{{{size}, {2 * size}, 0}}, Pi")
        return gmsh(tmp_path / name, geometry + f"Mesh.ScalingFactor = {scale};", "-2") + " -tf_bc wall"

    at = "-tf_sample_points 3,3 -tf_sample_lower 2.1,2.1 -tf_sample_upper 2.7,2.7"
    scaled, plain = (run(FLOW, mesh, sample=at) for mesh in (sector("a.msh", 4, 0.25), sector("b.msh", 1, 1)))
    assert largest_difference(scaled.sample, plain.sample) < 1e-7 and "periodic by 60 degrees" in scaled.stdout


@pytest.mark.parametrize("cells, ranks", [([3, 2], 1), slow([3, 2], 2), slow([3], 1), slow([2, 1, 3], 3)])
def test_sides_that_only_their_condition_pairs(cells, ranks, tmp_path):
    mesh, box = write_box(tmp_path / "m.msh", cells), "-tf_cells " + ",".join(map(str, cells))
    flow = FLOW.replace("-tf_problem_u1_y 0.5", "") if len(cells) == 1 else FLOW
    first, second = (run(flow, grid, "-tf_bc periodic", sample="", ranks=n) for grid, n in ((mesh, ranks), (box, 1)))
    assert largest_difference(first.sample, second.sample) < 1e-10


@pytest.mark.slow
def test_one_pair_by_the_file_and_one_by_name(tmp_path):
    names = 'Physical Surface(1) = {1}; Physical Curve("a") = {1}; Physical Curve("b") = {3};'
    mesh = gmsh(tmp_path / "m.msh", SQUARE + ALONG_X + names + 'Physical Curve("c") = {2, 4};', "-2")
    assert difference(mesh + " -tf_bc periodic", "-tf_cells 3,3 -tf_upper 100,50 -tf_bc periodic") < 1e-9


@pytest.mark.parametrize("dim", [2, slow(3)])
def test_a_sector_by_name(dim, tmp_path):
    """It is the sector that the file declares periodic."""
    geometry = SECTOR + 'Physical Curve("a") = {1}; Physical Curve("b") = {3};'
    if dim == 3:
        geometry = OCC + "Cylinder(1) = {0, 0, 0, 0, 0, 1, 2, Pi / 3}; Mesh.MeshSizeMin = 1; Physical Volume(1) = {1};"
        geometry += 'Physical Surface("a") = {4}; Physical Surface("b") = {5};'
        geometry += "Periodic Surface{5} = {4} Rotate {{0, 0, 1}, {0, 0, 0}, Pi / 3};"
    declared, named = gmsh(tmp_path / "a.msh", geometry, f"-{dim} -order 2"), f"-dm_plex_filename '{tmp_path}/b.msh'"
    (tmp_path / "b.msh").write_text((tmp_path / "a.msh").read_text().partition("$Periodic")[0])
    at = "-tf_sample_points 3,3,1 -tf_sample_lower 1.1,0.1,0 -tf_sample_upper 1.7,0.7,0.9"
    at = at if dim == 3 else re.sub(r",[\d.]+( |$)", " ", at)
    options = FLOW, "-tf_bc wall -tf_bc_a periodic -tf_bc_b periodic"
    first, second = (run(*options, mesh, sample=at) for mesh in (named, declared))
    assert largest_difference(first.sample, second.sample) < 1e-7 and "periodic by 60 degrees" in first.stdout


def test_names_decide_between_sides_of_one_shape(tmp_path):
    """Two layers, of which each has its own left and right side."""
    geometry = OCC + "Rectangle(1) = {0, 0, 0, 1, 0.5}; Rectangle(2) = {0, 0.5, 0, 1, 0.5}; Coherence;" + REGULAR
    options = "-tf_bc wall"
    for layer in (0, 1):
        for x, side in enumerate("lr"):
            bounds = f"{x - 0.1}, {layer / 2 - 0.1}, -1, {x + 0.1}, {layer / 2 + 0.6}, 1"
            geometry += f'Physical Curve("periodic_{layer}_{side}") = Curve In BoundingBox {{{bounds}}};'
            options += f" -tf_bc_periodic_{layer}_{side} periodic"
    mesh = gmsh(tmp_path / "m.msh", geometry + "Physical Surface(9) = {1, 2};", "-2")
    assert difference(f"{mesh} {options}", PERIODIC_BOX + " -tf_cells 3,6 -tf_upper 1,1") < 1e-9
    (tmp_path / "m.msh").write_text((tmp_path / "m.msh").read_text().replace('_r"', '_east"'))
    assert "_0_l fits both periodic_0_east and periodic_1_east" in refusal(FLOW, mesh, options.replace("_r ", "_east "))


@pytest.mark.slow
def test_sides_that_cannot_be_paired(tmp_path):
    mesh = write_box(tmp_path / "m.msh", [2, 2])
    assert "no other periodic group is its image" in refusal(FLOW, mesh, "-tf_bc wall -tf_bc_left periodic", ranks=2)
    (tmp_path / "m.msh").write_text((tmp_path / "m.msh").read_text().replace("\n2 0.0 0.5", "\n2 0.0 0.4"))
    assert "does not match the faces opposite" in refusal(FLOW, mesh, "-tf_bc periodic", ranks=2)


@pytest.mark.parametrize("form", ["msh41 -bin", slow("msh41")])
def test_tags_beyond_31_bits(form, tmp_path):
    tags = "Mesh.FirstNodeTag = 2^31 - 3; Mesh.FirstElementTag = 2^31 - 3; Mesh.ScalingFactor = 0.001;"
    mesh = gmsh(tmp_path / "m.msh", SQUARE + ALONG_X + tags, "-2 -format", form)
    assert "-bin" in form or str(2**31 + 5) in (tmp_path / "m.msh").read_text()
    assert difference(mesh + " -tf_bc wall", PERIODIC_BOX) < 1e-9


def test_tags_that_differ_only_beyond_32_bits(tmp_path):
    mesh = write_box(tmp_path / "m.msh", [1, 1])
    tags = [7 + (k << 62) for k in range(4)]
    head = f"$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Nodes\n1 4 {tags[0]} {tags[3]}\n2 1 0 4\n"
    nodes = " ".join(map(str, tags))
    text = (
        f"{head}{nodes}\n0 0 0\n2 0 0\n2 1 0\n0 1 0\n$EndNodes\n$Elements\n1 1 1 1\n2 1 3 1\n1 {nodes}\n$EndElements\n"
    )
    (tmp_path / "m.msh").write_text(text)
    assert "1 x 1 cells from (0,0) to (2,1)" in run(FLOW, mesh, "-tf_bc wall").stdout
    rows = "".join(f"{tag} {x} 0\n" for tag, x in zip(tags, ("0 0", "3 0", "3 1", "0 1")))
    old = f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n{rows}$EndNodes\n$Elements\n1\n{2**40} 3 0 {nodes}\n"
    (tmp_path / "m.msh").write_text(old + "$EndElements\n")
    assert "1 x 1 cells from (0,0) to (3,1)" in run(FLOW, mesh, "-tf_bc wall").stdout
    (tmp_path / "m.msh").write_text(text.replace(str(tags[3]), str(2**64)))
    assert "at most 64 bits in line 5" in refusal(FLOW, mesh, "-tf_bc wall")


@pytest.mark.parametrize("form", ["msh22", slow("msh41")])
def test_a_group_with_a_negative_number(form, tmp_path):
    """Gmsh saves its name with the sign, and in format 2.2 its elements without."""
    geometry = SQUARE + 'Physical Surface(1) = {1}; Physical Curve("in", -3) = {4}; Physical Curve("out", 5) = {-2};'
    mesh = gmsh(tmp_path / "m.msh", geometry, "-2 -format", form)
    box = "-tf_cells 3,3 -tf_upper 100,50 -tf_bc wall -tf_bc_xmin state -tf_bc_xmax outflow"
    assert difference(mesh + " -tf_bc wall -tf_bc_in state -tf_bc_5 outflow", box) < 1e-9
    gmsh(tmp_path / "m.msh", geometry.replace('"out", 5', '"out", 3'), "-2 -format", form)
    assert "both have the number 3" in refusal(FLOW, mesh, "-tf_bc wall")
