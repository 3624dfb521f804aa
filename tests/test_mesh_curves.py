"""Curved cells: their shape, uniform flow, the order of accuracy along a wall, and their picture."""

import re

import h5py
import numpy as np
import pytest

from harness import (
    case, differences, formulas, largest_difference, line, observed_order, reference, refusal, run, table
)
from meshes import DISC, OCC, SOLIDS, bend, gmsh, slow

MIXED = "Mesh.RecombineAll = 1; Mesh.RecombinationAlgorithm = 0;"
QUADRILATERALS = "Recombine Surface{1};"
STILL = formulas(alpha1=0.5, rho1=2, rho2=2) + " -tf_bc wall -ts_max_steps 0"


def rotation(speed=0.5):
    """Gases with p = rho^2 turn like a rigid body if their enthalpy, 2 rho, grows like the square of the speed."""
    density = f"1 + {speed**2 / 4} * (x^2 + y^2)"
    velocity = dict(u_x=f"-{speed} * y", u_y=f"{speed} * x")
    gases = " -tf_phase1_eos_gamma 2 -tf_phase2_eos_gamma 2 -tf_problem_exact -tf_bc wall"
    return formulas(alpha1=0.4, rho1=density, rho2=density, **velocity) + gases


def grid(dim):
    return "-tf_sample_points " + ",".join(["15"] * dim)


def size(result):
    return result.summary["mass_initial"][0]


@pytest.mark.parametrize("more", ["", slow(MIXED)], ids=["triangles", "mixed"])
def test_the_area_of_a_disc(more, tmp_path):
    """Refinement keeps the curve of the file, and so the area."""
    mesh = gmsh(tmp_path / "m.msh", DISC + "Mesh.MeshSizeMax = 0.15;" + more, "-2 -order 2")
    coarse, fine = run(STILL, mesh), run(STILL, mesh, "-dm_refine 1", ranks=2)
    assert size(coarse) == pytest.approx(np.pi, abs=2e-5) and size(fine) == pytest.approx(size(coarse), abs=1e-12)
    assert "curved to order 2" in coarse.stdout and fine.summary["nodes"] == 4 * coarse.summary["nodes"]


@pytest.mark.parametrize("cells, time", [(0.3, 0.05), slow(0.15, 1)])
def test_rigid_rotation(cells, time, tmp_path):
    mesh = gmsh(tmp_path / "m.msh", DISC + f"Mesh.MeshSizeMax = {cells};", "-2 -order 2")
    result = run(rotation(), mesh, f"-ts_max_time {time}")
    assert result.errors.max() < 2e-4 and result.troubled == 0 and result.mass_drift < 1e-11


def bent_solid(path, shapes, order, more=""):
    """A polynomial of the second degree is a map that elements of any order hold exactly. This one shears the cube
    along each axis in turn by a function of the axes before it, which keeps the volume."""
    mesh = gmsh(path, SOLIDS[shapes], f"-3 -order {order} -format msh22", more)
    bend(path, lambda x, y, z: (x, y + 0.3 * x * x, z + 0.2 * x * y - 0.3 * y * y))
    return mesh


def inside_the_bent_cube(sample):
    x, y = sample["x"], sample["y"] - 0.3 * sample["x"] ** 2
    z = sample["z"] - 0.2 * x * y + 0.3 * y * y
    return (np.abs(np.array([x, y, z]) - 0.5) < 0.5).all(0)


@pytest.mark.parametrize(
    "shapes, order, incomplete",
    [
        pytest.param(shapes, order, incomplete, marks=[] if (order, incomplete) == (4, 0) else pytest.mark.slow)
        for shapes in ("hexahedra and prisms", "tetrahedra and prisms")
        for order in (2, 3, 4)
        for incomplete in (0, 1)
    ],
)
def test_every_kind_of_element_has_its_shape(shapes, order, incomplete, tmp_path):
    mesh = bent_solid(tmp_path / "m.msh", shapes, order, f"-string 'Mesh.SecondOrderIncomplete = {incomplete};'")
    field = formulas(alpha1="0.5 + 0.1 * (x - y + z)", rho1=1, rho2=1) + " -tf_bc wall -ts_max_steps 0 -tf_degree 4"
    result = run(field, mesh, "-tf_limiter_type none", sample="-tf_sample_points 7,9,11")
    sample = result.sample[np.isfinite(result.sample["alpha1"])]
    assert sum(result.summary["mass_initial"]) == pytest.approx(1, abs=1e-11)
    assert np.abs(sample["alpha1"] - 0.5 - 0.1 * (sample["x"] - sample["y"] + sample["z"])).max() < 1e-11
    assert (np.isfinite(result.sample["alpha1"]) == inside_the_bent_cube(result.sample)).all()


def test_straight_cells_of_a_high_order_are_a_box(tmp_path):
    geometry = OCC + "Box(1) = {0, 0, 0, 1, 1, 1}; Transfinite Curve{:} = 3; Transfinite Surface{:};"
    mesh = gmsh(tmp_path / "m.msh", geometry + "Recombine Surface{:}; Transfinite Volume{1};", "-3 -order 3")
    assert "2 x 2 x 2 cells" in run(STILL, mesh).stdout


ROUND = {
    2: DISC + MIXED + "Mesh.MeshSizeMin = 0.7;",
    3: OCC + "Sphere(1) = {0, 0, 0, 1, 0, Pi / 2, Pi / 2}; Mesh.MeshSizeMin = 1;",
}
SUBCELLS = "-tf_limiter_always"


@pytest.mark.parametrize(
    "dim, order, degree, scheme",
    [
        (2, 4, 4, ""),
        (2, 3, 2, SUBCELLS),
        (3, 2, 2, ""),
        slow(2, 2, 1, ""),
        slow(2, 3, 5, "-tf_model_type equilibrium"),
        slow(2, 4, 4, SUBCELLS + " -tf_limiter_type weno3"),
        slow(3, 2, 1, ""),
        slow(3, 4, 3, "-tf_model_type glm"),
        slow(3, 4, 4, "-tf_flux_type rusanov -tf_limiter_type muscl"),
        slow(3, 3, 3, SUBCELLS),
        slow(3, 2, 2, SUBCELLS + " -tf_limiter_type muscl"),
        slow(3, 2, 2, SUBCELLS + " -tf_limiter_type weno3"),
    ],
)
def test_uniform_flow(dim, order, degree, scheme, tmp_path):
    velocity = {f"u{k}_{axis}": u for k in (1, 2) for axis, u in zip("xyz"[:dim], (0.5, -0.3, 0.7))}
    state = dict(alpha1=0.3, p1=1, p2=1, **velocity)
    mesh = gmsh(tmp_path / "m.msh", ROUND[dim], f"-{dim} -order {order}")
    options = f"-tf_bc state -tf_degree {degree} -ts_max_steps 8"
    result = run(formulas(**state), mesh, options, scheme, sample=grid(dim))
    assert max(np.nanmax(np.abs(result.sample[name] - value)) for name, value in state.items()) < 1e-12
    assert result.troubled == (SUBCELLS in scheme)


@pytest.mark.parametrize("dim", [2, slow(3)])
def test_a_jump_between_cells_and_subcells_leaves_the_flow_uniform(dim, tmp_path):
    flow = formulas(alpha1="x + 0.3 * y > 0.6 ? 0.9 : 0.1", p=1, u_x=0.5, u_y=0.2)
    mesh = gmsh(tmp_path / "m.msh", ROUND[dim], f"-{dim} -order 2")
    result = run(flow, mesh, "-tf_bc state -tf_degree 2 -ts_max_steps 10", sample=grid(dim))
    assert 0 < result.troubled < 1 and np.nanmax(np.abs(result.sample["u1_x"] - 0.5)) < 1e-11


def test_a_curved_wall_in_space_bears_its_pressure(tmp_path):
    """A uniform flow would not notice normals of the wrong length. The cap of an octant covers a quarter of a disc."""
    geometry = ROUND[3] + 'Physical Surface("cap") = {1}; Physical Volume(1) = {1};'
    mesh = gmsh(tmp_path / "m.msh", geometry, "-3 -order 2")
    run(formulas(alpha1=0.5, p=2), mesh, "-tf_bc wall -tf_degree 2 -ts_max_steps 1 -tf_forces", tmp_path / "f.csv")
    rows = table(tmp_path / "f.csv")
    for axis in "xyz":
        assert rows[f"force_{axis}_cap"] == pytest.approx(2 * np.pi / 4, rel=1e-3)


def ring(path, cells, order, shapes):
    """A sixth of the ring between the radii 1 and 2, periodic by rotation."""
    geometry = f"""Point(1) = {{0, 0, 0}}; Point(2) = {{1, 0, 0}}; Point(3) = {{2, 0, 0}};
    Point(4) = {{1, Sqrt(3), 0}}; Point(5) = {{0.5, Sqrt(3) / 2, 0}};
    Line(1) = {{2, 3}}; Circle(2) = {{3, 1, 4}}; Line(3) = {{5, 4}}; Circle(4) = {{2, 1, 5}};
    Curve Loop(1) = {{1, 2, -3, -4}}; Plane Surface(1) = {{1}}; Transfinite Curve{{:}} = {cells + 1};
    Transfinite Surface{{1}}; Periodic Curve{{3}} = {{1}} Rotate {{{{0, 0, 1}}, {{0, 0, 0}}, Pi / 3}};"""
    return gmsh(path, geometry + shapes, f"-2 -order {order}")


VORTEX = (
    formulas(
        alpha1=0.4,
        **{name: "1 - 0.0625 / (x^2 + y^2)" for name in ("rho1", "rho2")},
        u_x="-0.5 * y / (x^2 + y^2)",
        u_y="0.5 * x / (x^2 + y^2)",
    )
    + " -tf_phase1_eos_gamma 2 -tf_phase2_eos_gamma 2 -tf_problem_exact -tf_bc wall -ts_max_time 0.3"
)


@pytest.mark.parametrize(
    "degree, shapes", [(2, ""), slow(4, ""), *(slow(degree, QUADRILATERALS) for degree in (2, 3, 4))]
)
def test_the_order_along_a_curved_wall(degree, shapes, tmp_path):
    """A free vortex between two circles. The pieces of triangles get no nearer to parallelograms as they shrink."""
    coarse, fine = (
        run(VORTEX, ring(tmp_path / "m.msh", cells, degree, shapes), f"-tf_degree {degree}") for cells in (4, 8)
    )
    assert observed_order(coarse.errors, fine.errors)[1:].min() >= degree + 0.5 and fine.mass_drift < 1e-11


@pytest.mark.slow
def test_shocks_give_the_same_bits_on_any_ranks_and_after_a_restart(tmp_path):
    options = case("ce1"), ring(tmp_path / "m.msh", 3, 3, ""), "-tf_bc wall -tf_problem_position 1.8"
    whole = run(*options, "-ts_max_steps 12", sample="")
    run(*options, "-ts_max_steps 6 -tf_checkpoint", tmp_path / "c.h5", ranks=3)
    assert run(*options, "-ts_max_steps 12 -tf_restart", tmp_path / "c.h5", sample="").text == whole.text
    assert whole.troubled > 0 and whole.mass_drift < 1e-12


@pytest.mark.slow
def test_ce1_on_curved_cells(tmp_path):
    mesh = gmsh(tmp_path / "m.msh", DISC + "Mesh.MeshSizeMax = 0.15;", "-2 -order 3")
    disc = run(case("ce1"), mesh, "-tf_bc wall", sample=line(1000))
    cells = round((disc.summary["nodes"] / 16 / np.pi) ** 0.5)
    box = run(case("ce1"), f"-tf_cells {cells},{cells} -tf_lower 0,0 -tf_bc wall", sample=line(1000))
    assert (differences(disc.sample, reference("ce1_2d")) <= 2 * differences(box.sample, reference("ce1_2d"))).all()


def test_clockwise_curved_cells(tmp_path):
    geometry, options = DISC + "Mesh.MeshSizeMin = 0.7;" + MIXED, rotation() + " -ts_max_steps 5"
    points = "-tf_sample_points 9,9 -tf_sample_lower -0.7,-0.7 -tf_sample_upper 0.7,0.7"
    plain = run(options, gmsh(tmp_path / "a.msh", geometry, "-2 -order 3"), sample=points)
    turned = run(options, gmsh(tmp_path / "b.msh", geometry + "ReverseMesh Surface{1};", "-2 -order 3"), sample=points)
    assert largest_difference(plain.sample, turned.sample) < 1e-11 and "clockwise" in turned.stderr


@pytest.mark.parametrize("scheme", ["", SUBCELLS])
def test_the_snapshot_follows_the_wall(scheme, tmp_path):
    """Eight arcs of the fourth order are a circle to 1e-5, while their chords miss it by 8e-2."""
    mesh = gmsh(tmp_path / "m.msh", DISC + "Transfinite Curve{1} = 9;", "-2 -order 4")
    run(STILL, mesh, scheme, "-tf_degree 4 -tf_output", tmp_path / "out")
    with h5py.File(next((tmp_path / "out").glob("*.hdf"))) as file:
        points = np.unique(file["VTKHDF/Points"][:].round(9) + 0.0, axis=0)
    radius = np.hypot(points[:, 0], points[:, 1])
    assert radius.max() < 1 + 1e-5 and (radius > 1 - 1e-5).sum() == 8 * 2 * (9 if scheme else 4)


def test_a_cell_that_is_folded_over(tmp_path):
    mesh = gmsh(tmp_path / "m.msh", DISC + "Transfinite Curve{1} = 9;", "-2 -order 2 -format msh22")
    bend(tmp_path / "m.msh", lambda x, y, z: (0.1, 0, 0) if x > 0.9 and 0.1 < y < 0.5 else (x, y, z))
    assert re.search(r"cell at \(.*\) is folded over.*HighOrderOptimize", refusal(STILL, mesh, ranks=2))
