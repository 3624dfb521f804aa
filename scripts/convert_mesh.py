"""Converts a CGNS, Exodus or SU2 mesh to Gmsh's format, and keeps the names of its boundaries."""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Optional

import h5py
import numpy as np
from numpy.typing import NDArray
from scipy.io import netcdf_file
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

Array = NDArray[Any]


class Refusal(Exception):
    """Why a file cannot be converted."""


@dataclass(frozen=True)
class Shape:
    """All four formats order the corners alike. A face, or a node of order 2, is given by the corners around it."""

    name: str
    dim: int
    corners: int
    gmsh_types: tuple[int, ...]  # of order 1; with nodes on the edges; with all nodes of order 2
    faces: str  # in Exodus's order
    gmsh_nodes: str
    cgns_nodes: str = ""  # if they differ


LINE = Shape("line", 1, 2, (1, 8), "0 1", "01")
TRIANGLE = Shape("triangle", 2, 3, (2, 9), "01 12 20", "01 12 02")
QUAD = Shape("quadrilateral", 2, 4, (3, 16, 10), "01 12 23 30", "01 12 23 03 0123")
TET = Shape("tetrahedron", 3, 4, (4, 11), "013 123 032 021", "01 12 02 03 23 13", "01 12 02 03 13 23")
PRISM = Shape(
    "prism",
    3,
    6,
    (6, 18, 13),
    "0143 1254 0352 021 345",
    "01 02 03 12 14 25 34 35 45 0134 0235 1245",
    "01 12 02 03 14 25 34 45 35 0134 1245 0235",
)
HEX = Shape(
    "hexahedron",
    3,
    8,
    (5, 17, 12),
    "0154 1265 2376 0473 0321 4567",
    "01 03 04 12 15 23 26 37 45 47 56 67 0123 0145 0347 1256 2367 4567 01234567",
    "01 12 23 03 04 15 26 37 45 56 67 47 0123 0145 1256 2367 0347 4567 01234567",
)
EXODUS_HEX = "01 12 23 03 04 15 26 37 45 56 67 47 01234567 0123 4567 0347 1256 0145 2367"
USABLE = "TwoFluid takes triangles, quadrilaterals, tetrahedra, prisms and hexahedra, and from here up to order 2"


@dataclass
class Block:
    """Elements of one shape, with a row of nodes for each, counted from 0 and in Gmsh's order."""

    shape: Shape
    nodes: Array
    gmsh_type: int

    def faces(self, side: int) -> Array:
        return self.nodes[:, [int(corner) for corner in self.shape.faces.split()[side]]]


def make_block(shape: Shape, nodes: Array, order: str = "") -> Block:
    """`order` lists the file's nodes beyond the corners, unless they follow CGNS."""
    wanted = shape.gmsh_nodes.split()
    given = (order or shape.cgns_nodes or shape.gmsh_nodes).split()
    counts = [0, sum(len(node) == 2 for node in wanted), len(wanted)]
    more = nodes.shape[1] - shape.corners
    if more not in counts:
        raise Refusal(f"it has a {shape.name} of {nodes.shape[1]} nodes. {USABLE}")
    columns = [*range(shape.corners), *(shape.corners + given.index(node) for node in wanted[:more])]
    return Block(shape, nodes[:, columns].astype(np.int64), shape.gmsh_types[counts.index(more)])


def option_name(name: str) -> str:
    return re.sub(r'[\s"]+', "_", name)


@dataclass
class Mesh:
    """A boundary is a list of tables of its faces' corners. It keeps its number, if the file gives it one."""

    points: Array
    cells: list[Block]
    boundaries: dict[str, list[Array]] = field(default_factory=dict)
    numbers: dict[str, int] = field(default_factory=dict)

    def add_faces(self, name: str, faces: list[Array]) -> None:
        self.boundaries.setdefault(option_name(name), []).extend(table for table in faces if len(table))

    def outer_faces(self) -> list[Array]:
        tables = [block.faces(side) for block in self.cells for side in range(len(block.shape.faces.split()))]
        outer = []
        for corners in sorted({table.shape[1] for table in tables}):
            faces = np.vstack([table for table in tables if table.shape[1] == corners])
            _, first, count = np.unique(np.sort(faces), axis=0, return_index=True, return_counts=True)
            outer.append(faces[first[count == 1]])
        return outer


def by_shape(rows: list[tuple[Shape, list[int]]]) -> list[Block]:
    tables: dict[tuple[Shape, int], list[list[int]]] = {}
    for shape, nodes in rows:
        tables.setdefault((shape, len(nodes)), []).append(nodes)
    return [make_block(shape, np.array(table)) for (shape, _), table in tables.items()]


# SU2

SU2_SHAPES = {3: LINE, 5: TRIANGLE, 9: QUAD, 10: TET, 12: HEX, 13: PRISM}


def take_rows(lines: Iterator[str], count: str) -> Iterator[list[str]]:
    for _ in range(int(count.split()[0])):
        line = next(lines, None)
        if line is None or "=" in line:
            raise Refusal(f"it is damaged: a list has fewer than its {count.split()[0]} rows")
        yield line.split()


def read_su2_elements(rows: Iterator[list[str]]) -> list[Block]:
    elements = []
    for kind, *nodes in rows:
        if int(kind) not in SU2_SHAPES:
            raise Refusal(f"it has {'pyramids' if kind == '14' else f'elements of type {kind}'}. {USABLE}")
        shape = SU2_SHAPES[int(kind)]
        corners = (0, 2, 1, 3, 5, 4) if shape is PRISM else range(shape.corners)  # VTK's prisms are mirror images
        elements.append((shape, [int(nodes[i]) for i in corners]))
    return by_shape(elements)


def read_su2(path: Path) -> Mesh:
    text = path.read_text(encoding="utf-8-sig", errors="replace")
    lines = (line for line in map(str.strip, text.splitlines()) if line and not line.startswith("%"))
    mesh, dim, name = Mesh(np.empty((0, 3)), []), 0, ""
    for line in lines:
        key, _, value = (part.strip() for part in line.partition("="))
        if key == "NDIME":
            if dim:
                raise Refusal("it has several zones; save the fluid's alone")
            dim = int(value)
        elif key == "NPOIN":
            mesh.points = np.array([row[:dim] for row in take_rows(lines, value)], dtype=float)
        elif key == "NELEM":
            mesh.cells = read_su2_elements(take_rows(lines, value))
        elif key == "MARKER_TAG":
            name = value.strip("'\"")
        elif key == "MARKER_ELEMS":
            mesh.add_faces(name, [block.nodes for block in read_su2_elements(take_rows(lines, value))])
    return mesh


# Exodus

EXODUS_SHAPES = {"BAR": LINE, "BEA": LINE, "EDG": LINE, "TRU": LINE, "TRI": TRIANGLE, "QUA": QUAD, "SHE": QUAD}
EXODUS_SHAPES.update(TET=TET, WED=PRISM, HEX=HEX)


def text_of(characters: Any) -> str:
    return np.asarray(characters).tobytes().split(b"\0")[0].decode(errors="replace").strip()


def read_exodus_blocks(variables: Any, space: int) -> list[tuple[Block, int]]:
    """With each block, the number of its first side that is a face of its cells: a shell's first two are itself."""
    blocks = []
    for number in sorted(int(name[7:]) for name in variables if re.fullmatch(r"connect\d+", name)):
        table = variables[f"connect{number}"]
        kind = text_of(table.attrs["elem_type"] if isinstance(table, h5py.Dataset) else table.elem_type).upper()
        if kind[:3] not in EXODUS_SHAPES:
            raise Refusal(f"it has elements of type {kind}. {USABLE}")
        shape = TRIANGLE if kind[:3] == "SHE" and table.shape[1] in (3, 6) else EXODUS_SHAPES[kind[:3]]
        shell = "SHELL" in kind or (space == 3 and shape is TRIANGLE)
        blocks.append((make_block(shape, table[:] - 1, EXODUS_HEX if shape is HEX else ""), 3 if shell else 1))
    return blocks


def read_exodus(variables: Any) -> Mesh:
    axes = [variables[f"coord{axis}"][:] for axis in "xyz" if f"coord{axis}" in variables] or variables["coord"][:]
    blocks = read_exodus_blocks(variables, len(axes))
    dim = max((block.shape.dim for block, _ in blocks), default=0)
    mesh = Mesh(np.array(axes, dtype=float).T, [block for block, _ in blocks if block.shape.dim == dim])
    for place, number in enumerate(variables["ss_prop1"][:] if "ss_prop1" in variables else []):
        name = (text_of(variables["ss_names"][place]) if "ss_names" in variables else "") or str(number)
        mesh.numbers[option_name(name)] = int(number)
        if f"elem_ss{place + 1}" not in variables:
            mesh.add_faces(name, [])
            continue
        elements, sides = variables[f"elem_ss{place + 1}"][:] - 1, variables[f"side_ss{place + 1}"][:]
        faces = []
        for block, first in blocks:
            inside = (elements >= 0) & (elements < len(block.nodes))
            for side in range(len(block.shape.faces.split()) if block.shape.dim == dim else 0):
                chosen = elements[inside & (sides == first + side)]
                faces.append(Block(block.shape, block.nodes[chosen], block.gmsh_type).faces(side))
            elements = elements - len(block.nodes)
        if sum(map(len, faces)) != len(sides):
            raise Refusal(f"its side set {name} has sides that are no faces of its cells")
        mesh.add_faces(name, faces)
    return mesh


# CGNS

# The shape and the number of nodes, by ElementType_t.
CGNS_KINDS = {3: (LINE, 2), 4: (LINE, 3), 5: (TRIANGLE, 3), 6: (TRIANGLE, 6), 7: (QUAD, 4), 8: (QUAD, 8), 9: (QUAD, 9)}
CGNS_KINDS.update({10: (TET, 4), 11: (TET, 10), 14: (PRISM, 6), 15: (PRISM, 15), 16: (PRISM, 18)})
CGNS_KINDS.update({17: (HEX, 8), 18: (HEX, 20), 19: (HEX, 27)})
CGNS_NODE, CGNS_MIXED = 2, 20


def children(node: h5py.Group, label: str) -> dict[str, h5py.Group]:
    return {name: child for name, child in node.items() if text_of(child.attrs.get("label", b"")) == label}


def data_of(node: h5py.Group) -> Array:
    return np.asarray(node[" data"]).ravel()


def word_of(node: h5py.Group, child: str) -> str:
    return text_of(data_of(node[child])) if child in node else ""


def cgns_kind(code: int) -> tuple[Shape, int]:
    if code not in CGNS_KINDS:
        what = "pyramids" if code in (12, 13, 21) else "polyhedra (NGON_n)" if code in (22, 23) else ""
        raise Refusal(f"it has {what or f'elements of type {code}'}. {USABLE}")
    return CGNS_KINDS[code]


def read_cgns_section(section: h5py.Group) -> Iterator[tuple[Block, Array]]:
    """Its blocks, with the numbers of their elements."""
    code, (first, last) = int(data_of(section)[0]), data_of(section["ElementRange"])
    nodes = data_of(section["ElementConnectivity"])
    if code == CGNS_MIXED:
        starts, start = np.zeros(last - first + 1, dtype=int), 0
        for i in range(len(starts)):
            starts[i] = start
            start += 1 + cgns_kind(nodes[start])[1]
        for kind in np.unique(nodes[starts]):
            (shape, count), chosen = cgns_kind(kind), np.flatnonzero(nodes[starts] == kind)
            yield make_block(shape, nodes[starts[chosen, None] + 1 + np.arange(count)] - 1), first + chosen
    elif code != CGNS_NODE:
        shape, count = cgns_kind(code)
        yield make_block(shape, nodes.reshape(last - first + 1, count) - 1), np.arange(first, last + 1)


def structured_cells(index: Array) -> Block:
    """`index` holds the number of the node at i, j, k."""
    shape = (LINE, QUAD, HEX)[index.ndim - 1]
    corners = [(i, j, k) for k in (0, 1) for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))][: shape.corners]
    views = [index[tuple(slice(1, None) if up else slice(-1) for up in corner[: index.ndim])] for corner in corners]
    return make_block(shape, np.column_stack([view.ravel("F") for view in views]))


def read_cgns_patch(patch: h5py.Group, index: Optional[Array]) -> tuple[bool, Array]:
    """Whether a boundary lists vertices, and not elements; and their numbers. `index` is that of a structured zone."""
    key = next((key for key in ("PointRange", "PointList", "ElementRange", "ElementList") if key in patch), "")
    if not key:
        raise Refusal(f"its boundary {patch.name} lists neither points nor elements")
    vertices = key.startswith("Point") and word_of(patch, "GridLocation") in ("", "Vertex")
    values = data_of(patch[key])
    if index is None:
        return vertices, np.arange(values.min(), values.max() + 1) if key.endswith("Range") else values
    if not vertices:
        raise Refusal(f"its structured boundary {patch.name} is given by faces; save it by vertices")
    places = values.reshape(-1, index.ndim).T - 1
    if key == "PointList":
        return True, index[tuple(places)] + 1
    return True, index[tuple(slice(ends.min(), ends.max() + 1) for ends in places)].ravel() + 1


def read_cgns_zone(zone: h5py.Group, dim: int, alone: bool) -> Mesh:
    grid = zone["GridCoordinates"]
    points = np.column_stack([data_of(grid[f"Coordinate{axis}"]) for axis in "XYZ" if f"Coordinate{axis}" in grid])
    sections = {name: list(read_cgns_section(node)) for name, node in children(zone, "Elements_t").items()}
    blocks = [pair for section in sections.values() for pair in section]
    mesh, index = Mesh(points.astype(float), [block for block, _ in blocks if block.shape.dim == dim]), None
    if word_of(zone, "ZoneType") == "Structured":
        index = np.arange(len(points)).reshape(data_of(zone)[:dim], order="F")
        mesh.cells = [structured_cells(index)]

    def faces_of(pairs: list[tuple[Block, Array]], chosen: Optional[Array] = None) -> list[Array]:
        return [
            block.nodes[slice(None) if chosen is None else np.isin(numbers, chosen), : block.shape.corners]
            for block, numbers in pairs
            if block.shape.dim == dim - 1
        ]

    patches, outer = children(zone["ZoneBC"], "BC_t") if "ZoneBC" in zone else {}, None
    for name, patch in patches.items():
        family, (vertices, numbers) = word_of(patch, "FamilyName"), read_cgns_patch(patch, index)
        if vertices:
            outer = outer or mesh.outer_faces()
            faces = [table[np.isin(table + 1, numbers).all(1)] for table in outer]
        else:
            faces = faces_of(blocks, numbers)
        mesh.add_faces(name if family in ("", "Unspecified") else family, faces)
    for name, section in sections.items() if alone and not patches else ():
        if faces_of(section):
            mesh.add_faces(name, faces_of(section))
    return mesh


def join_zones(zones: list[Mesh]) -> Mesh:
    """Nodes on the zones' boundaries become one where they coincide, to a thousandth of the shortest edge there."""
    mesh, outer, offset = Mesh(np.vstack([zone.points for zone in zones]), []), [], 0
    for zone in zones:
        mesh.cells += [Block(block.shape, block.nodes + offset, block.gmsh_type) for block in zone.cells]
        outer += [table + offset for table in zone.outer_faces()]
        for name, tables in zone.boundaries.items():
            mesh.add_faces(name, [table + offset for table in tables])
        offset += len(zone.points)
    x, nodes = mesh.points, np.unique(np.concatenate([table.ravel() for table in outer]))
    edges = np.concatenate([np.linalg.norm(x[table] - x[np.roll(table, 1, 1)], axis=2).ravel() for table in outer])
    reach = 1e-3 * edges[edges > 1e-12 * edges.max()].min() if edges.any() else 0
    pairs = nodes[cKDTree(x[nodes]).query_pairs(reach, output_type="ndarray")]
    _, joined = connected_components(coo_matrix((np.ones(len(pairs)), pairs.T), shape=(offset, offset)), directed=False)
    mesh.points = x[np.unique(joined, return_index=True)[1]]
    for table in [block.nodes for block in mesh.cells] + sum(mesh.boundaries.values(), []):
        table[...] = joined[table]
    return mesh


def read_cgns(file: h5py.File) -> Mesh:
    bases = [base for base in children(file, "CGNSBase_t").values() if children(base, "Zone_t")]
    dim = max((int(data_of(base)[0]) for base in bases), default=0)
    bases = [base for base in bases if data_of(base)[0] == dim]
    if len(bases) != 1:
        raise Refusal(f"it has {len(bases)} bases with a mesh, and not one")
    nodes = list(children(bases[0], "Zone_t").values())
    zones = [read_cgns_zone(node, dim, len(nodes) == 1) for node in nodes]
    for zone in zones:
        check(zone)
    return zones[0] if len(nodes) == 1 and word_of(nodes[0], "ZoneType") != "Structured" else join_zones(zones)


def read_adf(path: Path) -> Mesh:
    """The older of CGNS's two containers."""
    if not shutil.which("cgnsconvert"):
        raise Refusal("it is CGNS in the ADF format, which needs CGNS's program cgnsconvert (Debian's cgns-convert)")
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "mesh.cgns"
        done = subprocess.run(["cgnsconvert", "-h", path.resolve(), copy], capture_output=True, text=True)
        if done.returncode:
            raise Refusal(f"cgnsconvert fails on it: {done.stderr.strip()}")
        with h5py.File(copy, "r") as file:
            return read_cgns(file)


def read(path: Path) -> Mesh:
    with path.open("rb") as stream:
        start = stream.read(1 << 16)
    if start[4:].startswith(b"ADF Database"):
        return read_adf(path)
    if start.startswith(b"CDF\5"):
        raise Refusal("it is in netCDF's CDF-5 format; copy it first with nccopy -k nc4")
    if start.startswith(b"CDF"):
        with netcdf_file(path, mmap=False) as classic:
            return read_exodus(classic.variables)
    if h5py.is_hdf5(path):
        with h5py.File(path, "r") as file:
            if children(file, "CGNSBase_t"):
                return read_cgns(file)
            if "coord" in file or "coordx" in file:
                return read_exodus(file)
    if re.search(rb"NDIME *=", start):
        return read_su2(path)
    if start.lstrip().startswith((b"(", b"$")):
        raise Refusal("twofluid reads the files of Fluent and Gmsh as they are, with their names")
    raise Refusal("it is not a CGNS, Exodus or SU2 mesh")


def check(mesh: Mesh) -> None:
    if not mesh.cells:
        raise Refusal("it has no cells")
    for table in [block.nodes for block in mesh.cells] + sum(mesh.boundaries.values(), []):
        if table.min() < 0 or table.max() >= len(mesh.points):
            raise Refusal("it is damaged: an element has a node that the file does not list")


def write(mesh: Mesh, path: Path) -> None:
    """In format 2.2, with a physical group for each boundary. Prints them."""
    dim, numbers = mesh.cells[0].shape.dim, {name: n for name, n in mesh.numbers.items() if n > 0}
    for name in mesh.boundaries:
        numbers.setdefault(name, max(numbers.values(), default=0) + 1)
    groups = [name for name, tables in mesh.boundaries.items() if tables]
    face_types = {1: 15, 2: 1, 3: 2, 4: 3}
    tables = [(face_types[t.shape[1]], numbers[name], t) for name in groups for t in mesh.boundaries[name]]
    tables += [(block.gmsh_type, 1, block.nodes) for block in mesh.cells]
    points = np.pad(mesh.points, ((0, 0), (0, 3 - mesh.points.shape[1])))
    with path.open("w", encoding="utf-8") as file:
        file.write(f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n{len(groups)}\n")
        file.writelines(f'{dim - 1} {numbers[name]} "{name}"\n' for name in groups)
        file.write(f"$EndPhysicalNames\n$Nodes\n{len(points)}\n")
        np.savetxt(file, np.column_stack([np.arange(len(points)) + 1, points]), "%.17g")
        file.write(f"$EndNodes\n$Elements\n{sum(len(table) for _, _, table in tables)}\n")
        first = 1
        for kind, number, table in tables:
            tags = np.tile([kind, 2, number, number], (len(table), 1))
            np.savetxt(file, np.column_stack([first + np.arange(len(table)), tags, table + 1]), "%d")
            first += len(table)
        file.write("$EndElements\n")
    for name in sorted(mesh.boundaries.keys() - groups):
        print(f"convert_mesh.py: warning: the boundary {name} has no faces", file=sys.stderr)
    print(f"{path}: {sum(len(block.nodes) for block in mesh.cells)} cells in {dim}D")
    for name in groups:
        print(f"  -tf_bc_{name}: {sum(map(len, mesh.boundaries[name]))} faces")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path, help="a CGNS, Exodus or SU2 file")
    parser.add_argument("target", type=Path, help="the Gmsh file to write")
    arguments = parser.parse_args()
    try:
        if arguments.target.exists() and arguments.target.samefile(arguments.source):
            raise Refusal("the target is the same file")
        try:
            mesh = read(arguments.source)
        except (LookupError, TypeError, ValueError) as error:
            raise Refusal(f"it is damaged ({type(error).__name__}: {error})") from error
        check(mesh)
        write(mesh, arguments.target)
    except (Refusal, OSError) as error:
        sys.exit(f"convert_mesh.py: error: cannot convert '{arguments.source}': {error}")


if __name__ == "__main__":
    main()
