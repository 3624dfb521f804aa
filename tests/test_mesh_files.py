"""Mesh files as they come: every way of saving one mesh gives one run, and a bad file names its fault."""

import re

import h5py
import meshio
import numpy as np
import pytest

from harness import ROOT, formulas, largest_difference, refusal, run
from meshes import gmsh, slow, write_box

# A fluid that is at rest only to the right of the baffle, so a wall that is missed or misplaced shows.
TANK = """Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {2, 0, 0}; Point(4) = {2, 1, 0}; Point(5) = {1, 1, 0};
Point(6) = {0, 1, 0};
For i In {1:5}
Line(i) = {i, i + 1};
EndFor
Line(6) = {6, 1}; Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1}; Curve Loop(2) = {2, 3, 4, -7}; Plane Surface(2) = {2};
Transfinite Curve{:} = 4; Transfinite Surface{:}; Recombine Surface{:};
Physical Curve("tank", 1) = {1:5}; Physical Curve("inlet", 2) = {6}; Physical Surface("fluid", 3) = {1, 2};
"""
FLOW = formulas(alpha1=0.5, rho1="1 + 0.1 * x * y", rho2=1, u1_x=1, u1_y=0.5)
FLOW += " -tf_degree 2 -tf_limiter_type none -ts_max_steps 5"
GAS = formulas(alpha1=0.5, rho1=1, rho2=1) + " -ts_max_steps 1"


@pytest.fixture(scope="module")
def expected():
    return run(FLOW, "-tf_cells 6,3 -tf_upper 2,1 -tf_bc wall -tf_bc_xmin state", sample="").sample


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    for form in ("msh22", "msh41"):
        gmsh(folder / f"{form}.msh", TANK, "-2 -format", form)
    return folder


def solve(path, inlet="inlet", **more):
    return run(FLOW, "-dm_plex_filename", path, f"-tf_bc wall -tf_bc_{inlet} state", sample="", **more).sample


@pytest.mark.parametrize(
    "options",
    [
        "-format msh1",
        "-format msh40",
        "-part 3",
        "-part 3 -format msh22 -string 'Mesh.PartitionOldStyleMsh2 = 0;'",
        slow("-part 3 -bin -part_ghosts"),
        slow("-part 3 -format msh22"),
        slow("-part 3 -format msh22 -bin"),
        slow("-save_all"),
        slow("-save_parametric"),
        slow("-save_parametric -bin"),
        slow("-save_parametric -format msh22"),
        slow("-save_parametric -format msh22 -bin"),
    ],
)
def test_what_gmsh_saves(options, expected, tmp_path):
    gmsh(tmp_path / "m.msh", TANK, "-2", options)
    assert largest_difference(solve(tmp_path / "m.msh", 2), expected) < 1e-10


def add_spare_node(text):
    return re.sub(r"\$Nodes\n(\d+)\n", lambda found: f"$Nodes\n{int(found[1]) + 1}\n999 0.5 0.5 7\n", text)


def move_names_to_the_end(text):
    names = re.search(r"\$PhysicalNames.*\$EndPhysicalNames\n", text, re.S)[0]
    return text.replace(names, "") + names


EDITS = {
    "comments first": ("msh41", lambda text: "$Comments\nno $Nodes here\n$Nodes\n$EndComments\n" + text),
    "blank lines": ("msh41", lambda text: "\n \n" + text.replace("\n$", "\n\n$")),
    "format 2.0": ("msh22", lambda text: re.sub(r'^\d (\d ")', r"\1", text.replace("2.2 0", "2 0"), flags=re.M)),
    "spare node": ("msh22", add_spare_node),
    "other sections": ("msh22", lambda text: move_names_to_the_end(text).replace("$Nodes", "$A\n1\n$EndA\n$Nodes")),
    "windows": ("msh22", lambda text: "\ufeff" + text.replace("\n", " \r\n").rstrip()),
}


@pytest.mark.parametrize("name", EDITS)
def test_edited_files(name, saved, expected, tmp_path):
    form, edit = EDITS[name]
    (tmp_path / "m.msh").write_bytes(edit((saved / f"{form}.msh").read_text()).encode())
    assert largest_difference(solve(tmp_path / "m.msh"), expected) < 1e-10


@pytest.mark.parametrize("binary", [True, slow(False)])
def test_what_meshio_saves(binary, saved, expected, tmp_path):
    """It writes entities only if it has read some."""
    mesh = meshio.read(saved / "msh41.msh", "gmsh")
    meshio.write(tmp_path / "m.msh", mesh, "gmsh", binary=binary)
    assert largest_difference(solve(tmp_path / "m.msh"), expected) < 1e-10
    meshio.write(tmp_path / "m.msh", meshio.Mesh(mesh.points, {"quad": mesh.cells_dict["quad"]}), "gmsh", binary=binary)
    assert b"$Entities" not in (tmp_path / "m.msh").read_bytes()
    assert "6 x 3 cells from (0,0) to (2,1)" in run(GAS, "-dm_plex_filename", tmp_path / "m.msh", "-tf_bc wall").stdout


def test_a_spare_point_and_cells_in_two_groups(expected, tmp_path):
    more = 'Point(9) = {1, 1, 5}; Physical Point("eye") = {9}; Physical Surface("left", 4) = {1};'
    gmsh(tmp_path / "m.msh", TANK + more, "-2 -format msh22")
    assert largest_difference(solve(tmp_path / "m.msh"), expected) < 1e-10


def test_names_that_differ_in_case(expected, tmp_path):
    mesh = gmsh(tmp_path / "m.msh", TANK.replace("inlet", "Tank"), "-2")
    assert "several groups: tank (1), Tank (2)" in refusal(FLOW, mesh, "-tf_bc_tank wall -tf_bc_Tank state")
    assert largest_difference(solve(tmp_path / "m.msh", 2), expected) < 1e-10


def write_fluent(path, mesh):
    """Faces name their two cells. The zones are 1 for the tank, 2 for the inlet and 3 for the faces inside."""
    cells, faces, zones = mesh.cells_dict["triangle"], {}, {1: [], 2: [], 3: []}
    for number, cell in enumerate(cells + 1, 1):
        for a, b in zip(cell, np.roll(cell, -1)):
            faces.setdefault(frozenset((a, b)), [a, b]).append(number)
    for face in faces.values():
        zone = 3 if len(face) == 4 else 1 if mesh.points[[face[0] - 1, face[1] - 1], 0].any() else 2
        zones[zone].append(" ".join(f"{value:x}" for value in [*face, 0][:4]))
    text = f'(0 "A tank")\n(2 2)\n(10 (0 1 {len(mesh.points):x} 0 2))\n(12 (0 1 {len(cells):x} 0 0))\n'
    text += f"(13 (0 1 {len(faces):x} 0 0))\n(10 (9 1 {len(mesh.points):x} 1 2)\n(\n"
    text += "".join(f"{x!r} {y!r}\n" for x, y, _ in mesh.points.tolist()) + f"))\n(12 (8 1 {len(cells):x} 1 1))\n"
    first = 1
    for zone, lines in zones.items():
        text += f"(13 ({zone} {first:x} {first + len(lines) - 1:x} {2 if zone == 3 else 3} 2)\n(\n"
        text += "\n".join(lines) + "\n))\n"
        first += len(lines)
    path.write_text(text)


def test_a_fluent_file(tmp_path):
    gmsh(tmp_path / "gmsh.msh", TANK.replace("Recombine Surface{:};", ""), "-2")
    write_fluent(tmp_path / "fluent.msh", meshio.read(tmp_path / "gmsh.msh", "gmsh"))
    assert largest_difference(solve(tmp_path / "fluent.msh", 2, ranks=2), solve(tmp_path / "gmsh.msh")) < 1e-10


def test_petscs_own_hdf5_file(saved, expected, tmp_path):
    run(GAS, "-dm_plex_filename", saved / "msh41.msh", f"-tf_bc wall -dm_view hdf5:{tmp_path}/m.h5")
    assert h5py.is_hdf5(tmp_path / "m.h5")
    assert largest_difference(solve(tmp_path / "m.h5", 2), expected) < 1e-10


@pytest.mark.parametrize(
    "edit, message",
    [
        (lambda text: text.replace("2.2 0", "3 0"), "format 3; save it as"),
        (lambda text: text.replace("\n2 0.0 0.5", "\n2 0.0 x"), "expected a number in line 14"),
        (lambda text: text.replace("\n2 0.0 0.5", "\n2 0.0 nan"), "a finite coordinate in line 14"),
        (lambda text: text.replace("\n2 0.0 0.5", "\n1 0.0 0.5"), "not listed yet in line 14"),
        (lambda text: text.replace(" 99 1 4 5 2", " 99 1 4 5 77"), "a node that the file lists"),
        (lambda text: text.replace(" 99 1 4 5 2", " 99 1 4 5 5"), r"node at \(0.5, 0.5, 0\) as two of its corners"),
        (lambda text: text.replace("1 1 2 1 1 1 2", "1 1 2 1 1 1 5"), "left, number 1 has an element .* no face"),
        (lambda text: text.replace("$Nodes\n9", "$Nodes\n2000000000"), "a count that the rest"),
        (lambda text: text[: text.index("$Elements")], "it has no cells"),
        (lambda text: "Point(1) = {0, 0, 0};", "not a Gmsh mesh; make one"),
    ],
    ids=range(10),
)
def test_damaged_files(edit, message, tmp_path):
    mesh = write_box(tmp_path / "m.msh", [2, 2])
    (tmp_path / "m.msh").write_text(edit((tmp_path / "m.msh").read_text()))
    assert re.search(message, refusal(GAS, mesh, "-tf_bc wall"))


def test_a_format_that_nothing_reads(tmp_path):
    (tmp_path / "m.su2").write_text("NDIME= 2\n")
    assert "scripts/convert_mesh.py" in refusal(GAS, "-dm_plex_filename", tmp_path / "m.su2", "-tf_bc wall", ranks=2)


def test_one_file_of_several_partitions(tmp_path):
    gmsh(tmp_path / "m.msh", TANK, "-2 -part 2 -part_split")
    assert "only one of 2 partitions" in refusal(GAS, "-dm_plex_filename", tmp_path / "m_1.msh", "-tf_bc wall")


@pytest.mark.parametrize("option", ["-dm_refine", "-dm_refine_hierarchy", "-dm_refine_pre"])
def test_every_refinement_is_checked_before_it_is_made(option):
    for grid in ("-dm_type plex -tf_cells 4,4", f"-dm_plex_filename {ROOT}/options/meshes/disc.msh"):
        assert "too large" in refusal(GAS, grid, f"-tf_bc wall {option} 14")
