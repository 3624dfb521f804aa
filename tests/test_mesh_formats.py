"""Meshes of other programs give the run of the same mesh from Gmsh, under the same names."""

import re
import runpy
import sys

import h5py
import numpy as np
import pytest
from scipy.io import netcdf_file

from harness import ROOT, formulas, largest_difference, refusal, run
from meshes import OCC, SOLIDS, gmsh, slow, take_apart, write_box, write_fluent

# Gas enters at x = 0, and hits the walls, so a face in the wrong group shows.
FLOW = formulas(alpha1=0.5, rho1="1 + 0.1 * x * y", rho2=1, u1_x=1, u1_y=0.5)
FLOW += " -tf_degree 1 -tf_limiter_type none -ts_max_steps 3 -tf_bc_tank wall -tf_bc_inlet state"
SHAPES = dict(
    SOLIDS,
    plane=OCC + "Rectangle(1) = {0, 0, 0, 0.5, 1}; Rectangle(2) = {0.5, 0, 0, 0.5, 1}; Coherence;"
    "Transfinite Surface{1}; Recombine Surface{1}; Mesh.MeshSizeMin = 1;",
)
NAMES = """in[] = KIND In BoundingBox {-1, -1, -1, 1e-4, 2, 2}; all[] = Abs(CombinedBoundary{CELLS{:};});
all[] -= {in[]}; Physical KIND("inlet") = {in[]}; Physical KIND("tank") = {all[]}; Physical CELLS(9) = CELLS{:};"""


def solve(path, dim, *options, **more):
    points = "-tf_sample_points " + ",".join("753"[:dim]) + " -tf_sample_lower " + ",".join(["0.013"] * dim)
    return run(FLOW, "-dm_plex_filename", path, *options, sample=points, **more)


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    """Gives a mesh's Gmsh file, its dimension and its run."""
    made = {}

    def original(name):
        if name not in made:
            path, dim = tmp_path_factory.mktemp("gmsh") / "m.msh", 2 if name == "plane" else 3
            words = ("Curve", "Surface") if dim == 2 else ("Surface", "Volume")
            gmsh(path, SHAPES[name] + NAMES.replace("KIND", words[0]).replace("CELLS", words[1]), f"-{dim}")
            made[name] = path, dim, solve(path, dim).sample
        return made[name]

    return original


@pytest.fixture
def convert(monkeypatch):
    def converted(source, target=None):
        target = target or source.with_name("converted.msh")
        monkeypatch.setattr(sys, "argv", ["convert_mesh.py", str(source), str(target)])
        runpy.run_path(str(ROOT / "scripts" / "convert_mesh.py"), run_name="__main__")
        return target

    return converted


@pytest.mark.parametrize(
    "name, reals, ranks",
    [
        ("plane", "<f8", 1),
        ("hexahedra and prisms", None, 1),
        slow("plane", None, 2),
        slow("tetrahedra and prisms", "<f8", 3),
        slow("tetrahedra", "<f4", 1),
    ],
)
def test_fluent(name, reals, ranks, originals, tmp_path):
    source, dim, expected = originals(name)
    write_fluent(tmp_path / "m.cas", source, reals)
    result = solve(tmp_path / "m.cas", dim, ranks=ranks)
    assert largest_difference(result.sample, expected) < 1e-10 and not result.warnings


@pytest.mark.parametrize(
    "edit, message",
    [
        (lambda text: text[: text.rindex("0.5")], "ends where a finite coordinate should follow"),
        (lambda text: text.replace("(\n2 1 4 ", "(\n2 1 44 "), "the node 0x44, which it does not list"),
        (lambda text: text.replace("(\n2 1 4 ", "(\n5 1 4 "), "polyhedra or hanging nodes"),
        slow(lambda text: text.replace("(\n2 1 4 1 0", "(\n2 1 4 7 0"), "the faces of its cell 0x. do not enclose it"),
        slow(lambda text: text + "(59 (1 1 a b)(2 1 2))", "polyhedra or hanging nodes"),
        slow(
            lambda text: text.replace("(13 (a 1 6", "(13 (a 1 7fffffff"), "a range that the file has room for in line"
        ),
        slow(lambda text: "(2 3)", "without cells"),
        slow(lambda text: "A case", "does not begin as Fluent's"),
    ],
    ids=range(8),
)
def test_damaged_fluent_files(edit, message, tmp_path):
    write_box(tmp_path / "m.msh", [2, 2])
    write_fluent(tmp_path / "m.cas", tmp_path / "m.msh")
    (tmp_path / "m.cas").write_text(edit((tmp_path / "m.cas").read_text()))
    assert re.search(message, refusal(FLOW, "-dm_plex_filename", tmp_path / "m.cas"))


def write_su2(path, source):
    gmsh(path, source.with_suffix(".geo").read_text(), "-3 -format su2")


EXODUS_TYPES = {"triangle": "TRI3", "quad": "SHELL4", "tetra": "TETRA", "wedge": "WEDGE", "hexahedron": "HEX8"}


def save_exodus(path, variables, types, hdf5=False):
    with h5py.File(path, "w") if hdf5 else netcdf_file(path, "w", version=2) as file:
        for name, values in variables.items():
            values = np.asarray(values)
            values = values.astype("i4") if values.dtype.kind == "i" else values
            if hdf5:
                file[name] = values
                file[name].attrs["elem_type"] = np.bytes_(types.get(name, "none"))
                continue
            for axis, size in enumerate(values.shape):
                file.createDimension(f"{name}{axis}", size)
            variable = file.createVariable(name, values.dtype, [f"{name}{axis}" for axis in range(values.ndim)])
            variable[:], variable.elem_type = values, types.get(name, "none")


def write_exodus(path, source, hdf5=False):
    """A shell's first two sides are its top and bottom."""
    points, cells, groups = take_apart(source)
    variables = {"coord": points.T} if hdf5 else {f"coord{axis}": x for axis, x in zip("xyz", points.T)}
    variables.update({f"connect{i}": table + 1 for i, table in enumerate(cells.values(), 1)})
    variables.update(ss_prop1=[30, 7], ss_names=np.array([b"tank", b"inlet"], "S33").view("S1").reshape(2, -1))
    firsts = [3 if shape == "quad" else 1 for shape in cells for _ in cells[shape]]
    for i, name in enumerate(("tank", "inlet"), 1):
        variables[f"elem_ss{i}"] = [face[0][1] + 1 for face in groups[name]]
        variables[f"side_ss{i}"] = [face[0][2] + firsts[face[0][1]] for face in groups[name]]
    save_exodus(path, variables, {f"connect{i}": EXODUS_TYPES[shape] for i, shape in enumerate(cells, 1)}, hdf5)


def add(parent, name, label, data=None):
    """A node of CGNS."""
    node = parent.create_group(name)
    node.attrs["label"] = np.bytes_(label)
    if data is not None:
        node[" data"] = np.frombuffer(data.encode(), "i1") if isinstance(data, str) else data
    return node


def add_zone(base, name, kind, size, axes):
    zone = add(base, name, "Zone_t", size)
    add(zone, "ZoneType", "ZoneType_t", kind)
    grid = add(zone, "GridCoordinates", "GridCoordinates_t")
    for axis, x in zip("XYZ", axes):
        add(grid, f"Coordinate{axis}", "DataArray_t", x)
    return zone


def add_section(zone, name, code, first, rows):
    section = add(zone, name, "Elements_t", [code, 0])
    add(section, "ElementRange", "IndexRange_t", [first, first + len(rows) - 1])
    add(section, "ElementConnectivity", "DataArray_t", np.concatenate(rows))
    return first + len(rows)


def write_cgns(path, source, patches=True):
    """The tank is a range of faces, under its family's name, and the inlet is a list of vertices."""
    points, cells, groups = take_apart(source)
    codes, dim = {"triangle": 5, "quad": 7, "tetra": 10, "wedge": 14, "hexahedron": 17}, points.shape[1]
    with h5py.File(path, "w") as file:
        zone = add_zone(add(file, "Base", "CGNSBase_t", [dim, dim]), "Zone", "Unstructured", [len(points)], points.T)
        ends = [1]
        for shape, table in cells.items():
            ends.append(add_section(zone, shape, codes[shape], ends[-1], table + 1))
        for name in ("inlet", "tank"):
            rows = [[2 * len(face[0][0]) - 1, *(face[0][0] + 1)] for face in groups[name]]
            ends.append(add_section(zone, name, 20, ends[-1], rows))
        if patches:
            conditions = add(zone, "ZoneBC", "ZoneBC_t")
            tank = add(conditions, "dom-1", "BC_t", "FamilySpecified")
            add(tank, "FamilyName", "FamilyName_t", "tank")
            add(tank, "GridLocation", "GridLocation_t", "FaceCenter" if dim == 3 else "EdgeCenter")
            add(tank, "PointRange", "IndexRange_t", [[ends[-2]], [ends[-1] - 1]])
            inlet = add(conditions, "inlet", "BC_t", "BCInflow")
            add(inlet, "PointList", "IndexArray_t", np.argwhere(points[:, 0] == 0) + 1)


WRITERS = {
    "su2": write_su2,
    "exodus": write_exodus,
    "cgns": write_cgns,
    "exodus in HDF5": lambda path, source: write_exodus(path, source, hdf5=True),
    "cgns by sections": lambda path, source: write_cgns(path, source, patches=False),
}


@pytest.mark.parametrize(
    "form, name",
    [(form, "plane") for form in list(WRITERS)[:3]]
    + [slow(form, name) for form in WRITERS for name in ("hexahedra and prisms", "tetrahedra and prisms")],
)
def test_a_conversion(form, name, originals, convert, tmp_path):
    source, dim, expected = originals(name)
    WRITERS[form](tmp_path / "m.any", source)
    result = solve(convert(tmp_path / "m.any"), dim)
    assert largest_difference(result.sample, expected) < 1e-10 and not result.warnings


@pytest.mark.parametrize("dim", [2, slow(3)])
def test_structured_blocks_are_joined(dim, convert, tmp_path):
    shape = np.array([3, 4, 3][:dim])
    with h5py.File(tmp_path / "m.cgns", "w") as file:
        base = add(file, "Base", "CGNSBase_t", [dim, dim])
        for block in (0, 1):
            axes = [(np.linspace(0, 1, n) + block * (d == 0)) / (1 + (d == 0)) for d, n in enumerate(shape)]
            axes = [x.T + 1e-14 * block for x in np.meshgrid(*axes, indexing="ij")]
            zone = add_zone(base, f"Block{block}", "Structured", [shape, shape - 1, 0 * shape], axes)
            conditions = add(zone, "ZoneBC", "ZoneBC_t")
            for side in set(range(2 * dim)) - {1 - block}:
                ends = np.array([shape**0, shape])
                ends[:, side // 2] = ends[side % 2, side // 2]
                patch = add(conditions, f"side{side}", "BC_t", "FamilySpecified")
                add(patch, "PointRange", "IndexRange_t", ends)
                add(patch, "FamilyName", "FamilyName_t", "tank" if side else "inlet")
    box = FLOW.replace("_tank", "").replace("inlet", "xmin") + " -tf_cells " + ",".join("432"[:dim])
    converted = run(FLOW, "-dm_plex_filename", convert(tmp_path / "m.cgns"), sample="")
    assert largest_difference(converted.sample, run(box, sample="").sample) < 1e-10


# Twice the coordinates of the nodes of a unit cell, in the order of the formats' manuals.
HEX20 = "000 200 220 020 002 202 222 022 100 210 120 010 001 201 221 021 102 212 122 012"
SECOND_ORDER = {
    "TETRA10": (11, "000 200 020 002 100 110 010 001 101 011", 1 / 6),
    "WEDGE15": (15, "000 200 020 002 202 022 100 110 010 001 201 021 102 112 012", 1 / 2),
    "WEDGE18": (16, "000 200 020 002 202 022 100 110 010 001 201 021 102 112 012 101 111 011", 1 / 2),
    "HEX20": (18, HEX20, 1),
    "HEX27": (None, HEX20 + " 111 110 112 011 211 101 121", 1),
    "HEXA_27": (19, HEX20 + " 110 101 211 121 011 112 111", 1),
}


@pytest.mark.parametrize("kind", [slow(kind) for kind in SECOND_ORDER])
def test_cells_of_second_order_stay_curved(kind, convert, tmp_path):
    """The map z -> z + z^2 / 2 multiplies the volume by the mean of 1 + z."""
    code, nodes, volume = SECOND_ORDER[kind]
    x = np.array([list(node) for node in nodes.split()], float).T / 2
    x[2] += x[2] ** 2 / 2
    table, paths = [np.arange(x.shape[1]) + 1], []
    if kind != "HEXA_27":
        paths.append(tmp_path / "m.exo")
        save_exodus(paths[-1], {"coord": x, "connect1": table}, {"connect1": kind})
    if code:
        paths.append(tmp_path / "m.cgns")
        with h5py.File(paths[-1], "w") as file:
            zone = add_zone(add(file, "Base", "CGNSBase_t", [3, 3]), "Zone", "Unstructured", [x.shape[1]], x)
            add_section(zone, "cells", code, 1, table)
    gas = formulas(alpha1=0.5, rho1=2, rho2=2) + " -tf_bc wall -tf_degree 3 -ts_max_steps 0 -dm_plex_filename"
    for path in paths:
        result = run(gas, convert(path))
        assert result.summary["mass_initial"][0] == pytest.approx(volume * (1.25 if kind == "TETRA10" else 1.5))
        assert "curved to order 2" in result.stdout


SU2 = "NDIME= 2\nNELEM= 1\n5 0 1 2\nNPOIN= 3\n0 0\n1 0\n0 1\n"


@pytest.mark.parametrize(
    "text, message",
    [
        (SU2.replace("5 0 1 2", "5 0 1 3"), "a node that the file does not list"),
        (SU2.replace("NELEM= 1", "NELEM= 2"), "fewer than its 2 rows"),
        (SU2.replace("1 0\n", "1 x\n"), "it is damaged"),
        (SU2.replace("5 0 1 2", "14 0 1 2 3 4"), "pyramids"),
        (SU2 + SU2, "several zones"),
        ("(2 3)", "reads the files of Fluent and Gmsh as they are"),
        ("@(#)ADF Database Version", "needs CGNS's program cgnsconvert"),
        ("", "not a CGNS, Exodus or SU2 mesh"),
    ],
    ids=range(8),
)
def test_what_cannot_be_converted(text, message, convert, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    (tmp_path / "m").write_text(text)
    with pytest.raises(SystemExit, match=message):
        convert(tmp_path / "m")
    assert not (tmp_path / "converted.msh").exists()


def test_a_conversion_spares_its_source(convert, tmp_path):
    (tmp_path / "m").write_text(SU2)
    with pytest.raises(SystemExit, match="the same file"):
        convert(tmp_path / "m", tmp_path / "m")
    assert (tmp_path / "m").read_text() == SU2
