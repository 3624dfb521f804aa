"""Writes Gmsh files of boxes that are distorted, renumbered and turned, and has Gmsh itself write others."""

import itertools

import meshio
import numpy as np
import pytest

from harness import execute

CORNERS = {1: [(0,), (1,)], 2: [(0, 0), (1, 0), (1, 1), (0, 1)]}
CORNERS[3] = [(*corner, z) for z in (0, 1) for corner in CORNERS[2]]
ELEMENT_TYPE = {0: 15, 1: 1, 2: 3, 3: 5}
SIDES = ("left", "right", "front", "back", "bottom", "top")

OCC = 'SetFactory("OpenCASCADE");'
DISC = OCC + 'Disk(1) = {0, 0, 0, 1}; Physical Curve("rim") = {1}; Physical Surface("fluid") = {1};'
# A sixth of the ring between the radii 1 and 2, in 2 x 2 cells.
SECTOR = """Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {2, 0, 0}; Point(4) = {1, Sqrt(3), 0};
Point(5) = {0.5, Sqrt(3) / 2, 0}; Line(1) = {2, 3}; Circle(2) = {3, 1, 4}; Line(3) = {5, 4}; Circle(4) = {2, 1, 5};
Curve Loop(1) = {1, 2, -3, -4}; Plane Surface(1) = {1}; Transfinite Curve{:} = 3; Transfinite Surface{1};
Recombine Surface{1}; Periodic Curve{3} = {1} Rotate {{0, 0, 1}, {0, 0, 0}, Pi / 3};
Physical Curve("inner") = {4}; Physical Curve("outer") = {2}; Physical Surface("fluid") = {1};"""
LAYERS = "Mesh.MeshSizeMin = 1; Extrude {0, 0, %s} {Surface{:}; Layers{1}; Recombine;}"
# The unit cube in cells of these shapes.
SOLIDS = {
    "tetrahedra": OCC + "Box(1) = {0, 0, 0, 1, 1, 1}; Mesh.MeshSizeMin = 2;",
    "prisms": OCC + "Rectangle(1) = {0, 0, 0, 1, 1};" + LAYERS % 1,
    "hexahedra and prisms": OCC + "Rectangle(1) = {0, 0, 0, 0.5, 1}; Rectangle(2) = {0.5, 0, 0, 0.5, 1}; Coherence;"
    "Transfinite Surface{1}; Recombine Surface{1};" + LAYERS % 1,
    "tetrahedra and prisms": "Point(1) = {0, 0, 0}; Extrude {1, 0, 0} {Point{1};} Extrude {0, 1, 0} {Curve{1};}"
    + "top[] = Extrude {0, 0, 0.3} {Surface{5}; Layers{1}; Recombine;}; Extrude {0, 0, 0.7} {Surface{top[0]};}"
    + "Mesh.MeshSizeMin = 1;",
}


def slow(*values):
    """One case of a test that is left to `make test-slow`."""
    return pytest.param(*values, marks=pytest.mark.slow)


def symmetries(dim, determinant=1):
    """The vertex orders of a cell after each of its rotations, or else its reflections."""
    centred = 2 * np.array(CORNERS[dim]) - 1
    matrices = [
        np.eye(dim)[list(axes)] * signs
        for axes in itertools.permutations(range(dim))
        for signs in itertools.product((1, -1), repeat=dim)
    ]
    return [
        [centred.tolist().index(corner) for corner in (centred @ matrix).tolist()]
        for matrix in matrices
        if round(np.linalg.det(matrix)) == determinant
    ]


def write_box(path, cells, lower=0.0, upper=1.0, jitter=0.0, mapping=None, orders=None, seed=1):
    """Inner vertices move by up to `jitter` cells. With `orders`, the cells are shuffled and take those in turn."""
    dim, shape, rng = len(cells), np.array(cells) + 1, np.random.default_rng(seed)
    index = np.array(list(np.ndindex(*shape)))
    inner = ((index > 0) & (index < cells)).all(1)
    x = lower + (upper - lower) * (index + jitter * inner[:, None] * rng.uniform(-1, 1, index.shape)) / cells
    x = x if mapping is None else mapping(x)

    def vertices(points):
        return np.ravel_multi_index(np.array(points).T, shape) + 1

    volumes = [vertices(np.add(cell, CORNERS[dim])) for cell in np.ndindex(*cells)]
    if orders:
        volumes = [volumes[c][orders[i % len(orders)]] for i, c in enumerate(rng.permutation(len(volumes)))]
    elements = [
        (
            dim - 1,
            2 * axis + side + 1,
            vertices(
                [
                    np.insert(np.add(face, corner).astype(int), axis, side * cells[axis])
                    for corner in CORNERS.get(dim - 1, [()])
                ]
            ),
        )
        for axis in range(dim)
        for side in (0, 1)
        for face in np.ndindex(*np.delete(cells, axis))
    ]
    elements += [(dim, 99, volume) for volume in volumes]
    lines = [
        "$MeshFormat",
        "2.2 0 8",
        "$EndMeshFormat",
        "$PhysicalNames",
        2 * dim,
        *(f'{dim - 1} {i + 1} "{name}"' for i, name in enumerate(SIDES[: 2 * dim])),
        "$EndPhysicalNames",
        "$Nodes",
        len(x),
        *(" ".join(map(repr, [i + 1, *point, 0, 0][:4])) for i, point in enumerate(x.tolist())),
        "$EndNodes",
        "$Elements",
        len(elements),
        *(
            " ".join(map(str, [i + 1, ELEMENT_TYPE[d], 2, tag, tag, *nodes]))
            for i, (d, tag, nodes) in enumerate(elements)
        ),
        "$EndElements",
    ]
    path.write_text("".join(f"{text}\n" for text in lines))
    return f"-dm_plex_filename '{path}'"


def gmsh(path, geometry, *options):
    path.with_suffix(".geo").write_text(geometry + "\n")
    execute(path.with_suffix(".geo"), "-o", path, *options, program="gmsh")
    return f"-dm_plex_filename '{path}'"


def bend(path, mapping):
    """Moves the nodes of a text file in format 2.2."""
    lines = path.read_text().splitlines()
    for i in range(lines.index("$Nodes") + 2, lines.index("$EndNodes")):
        tag, *x = lines[i].split()
        lines[i] = " ".join([tag, *map(repr, mapping(*map(float, x)))])
    path.write_text("\n".join(lines) + "\n")


# The corners of each side of a cell, in the order of Exodus.
FACES = {
    "triangle": "01 12 20",
    "quad": "01 12 23 30",
    "tetra": "013 123 032 021",
    "wedge": "0143 1254 0352 021 345",
    "hexahedron": "0154 1265 2376 0473 0321 4567",
}


def take_apart(path):
    """Of a Gmsh file: its points, its cells by shape, and its faces as (nodes, cell, side) for each cell that has them.
    Those are in three groups: `inlet` at x = 0, `tank` and `inside`."""
    mesh, faces, groups = meshio.read(path, "gmsh"), {}, {"tank": [], "inlet": [], "inside": []}
    dim = 3 if mesh.points[:, 2].any() else 2
    cells = {shape: mesh.cells_dict[shape] for shape in list(FACES)[2:] if shape in mesh.cells_dict}
    cells = cells or {shape: mesh.cells_dict[shape] for shape in FACES if shape in mesh.cells_dict}
    for number, (shape, cell) in enumerate((shape, cell) for shape in cells for cell in cells[shape]):
        for side, corners in enumerate(FACES[shape].split()):
            nodes = cell[list(map(int, corners))]
            faces.setdefault(frozenset(nodes), []).append((nodes, number, side))
    for face in faces.values():
        groups["inside" if face[1:] else "tank" if mesh.points[face[0][0], 0].any() else "inlet"].append(face)
    return mesh.points[:, :dim], cells, groups


def write_fluent(path, source, reals=None):
    """A case file of the Gmsh file `source`; binary, if the type of its reals is given. Its zones are 10 to 12."""
    points, cells, groups = take_apart(source)

    def section(number, header, rows, dtype):
        head = " ".join(f"{value:x}" for value in header)
        if reals is None:
            lines = "".join(" ".join(repr(v) if dtype is None else f"{v:x}" for v in row) + "\n" for row in rows)
            return f"({number} ({head})(\n{lines}))\n".encode()
        number += 3000 if reals == "<f8" else 2000
        data = np.concatenate(rows).astype(dtype or reals).tobytes()
        return f"({number} ({head})\n(".encode() + data + f")\nEnd of Binary Section   {number})\n".encode()

    count, first = sum(map(len, cells.values())), 1
    contents = f'(0 "A tank :-)")\n(2 {points.shape[1]})\n(37 (\n(title "(\\"")\n(on? #f)))\n'.encode()
    contents += f"(10 (0 1 {len(points):x} 0))\n(12 (0 1 {count:x} 0))\n".encode()
    contents += section(12, [2, 1, count, 1, 0], [[0x29]] * count, "<i4")  # in binary, these are brackets
    for zone, (name, faces) in enumerate(groups.items(), 10):
        rows = [[len(f[0][0]), *(f[0][0] + 1), f[0][1] + 1, f[1][1] + 1 if f[1:] else 0] for f in faces]
        contents += section(13, [zone, first, first + len(rows) - 1, 2 if name == "inside" else 3, 0], rows, "<i4")
        contents += f"(39 ({zone} {'interior' if name == 'inside' else 'wall'} {name} 1)(\n(moving? . #f)))\n".encode()
        first += len(rows)
    for first, end in ((3, len(points)), (0, 3)):
        contents += section(10, [1, first + 1, end, 1, points.shape[1]], points[first:end].tolist(), None)
    path.write_bytes(contents)
