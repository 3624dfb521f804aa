"""Triangles, tetrahedra, prisms and their mixtures, which are split as they load."""

import re

import numpy as np
import pytest

import radial
from harness import case, differences, formulas, line, reference, refusal, run
from meshes import DISC, SOLIDS, gmsh

GAS = formulas(alpha1=0.5, rho1=1, rho2=1) + " -ts_max_steps 1"


@pytest.mark.slow
@pytest.mark.parametrize("more, shapes", [("", "triangles"), ("-string 'Mesh.RecombineAll = 1;'", "quadrilaterals")])
def test_ce1_on_triangles(more, shapes, tmp_path):
    """Against a box with as many nodes in the disc's area."""
    mesh = gmsh(tmp_path / "m.msh", DISC + "Mesh.MeshSizeMax = 0.15; Mesh.RecombinationAlgorithm = 0;", "-2", more)
    disc = run(case("ce1"), mesh, "-tf_bc_rim wall", sample=line(1000, upper=0.99))
    assert re.search(r"mesh: \d+ triangles.* split into \d+ quadrilaterals", disc.stdout)
    assert f"{shapes} split" in disc.stdout and disc.mass_drift < 1e-11
    cells = round((disc.summary["nodes"] / 16 / np.pi) ** 0.5)
    box = run(case("ce1"), f"-tf_cells {cells},{cells} -tf_lower 0,0 -tf_bc wall", sample=line(1000, upper=0.99))
    assert (differences(disc.sample, reference("ce1_2d")) <= 2 * differences(box.sample, reference("ce1_2d"))).all()


@pytest.mark.slow
def test_the_spherical_explosion_on_tetrahedra(tmp_path):
    exact = radial.explosion([0.4, 2, 1.5, 0, 0], [0.8, 1, 0.5, 0, 0], 0.1, dim=3)

    def distances(result):
        sample = result.sample
        radius = np.sqrt(sum(sample[axis] ** 2 for axis in "xyz"))
        for k in "12":
            sample[f"u{k}_x"] = sum(sample[f"u{k}_{axis}"] * sample[axis] for axis in "xyz") / radius
        return differences(sample[radius < 1], exact, radius[radius < 1])

    options, points = case("ce1") + " -tf_degree 2 -tf_bc wall", "-tf_sample_points 23,23,23"
    geometry = 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1}; Mesh.MeshSizeMax = 0.35;'
    split = run(options, gmsh(tmp_path / "m.msh", geometry, "-3"), sample=points)
    cells = ",".join([str(round((split.summary["nodes"] / 27) ** (1 / 3)))] * 3)
    box = run(options, "-tf_lower 0,0,0 -tf_upper 1,1,1 -tf_cells", cells, sample=points)
    assert (distances(split) <= 2 * distances(box)).all() and split.mass_drift < 1e-11


@pytest.mark.parametrize("shapes", SOLIDS)
def test_solids_keep_their_volume_and_their_names(shapes, tmp_path):
    """A flow along the floor is disturbed by a wall anywhere else."""
    flow = formulas(alpha1=0.25, rho1=1, rho2=2, u1_x=0.5, u2_y=0.3) + " -tf_degree 1 -ts_max_steps 5"
    names = 'Physical Volume(1) = Volume{:};'
    names += 'Physical Surface("floor") = Surface In BoundingBox {-1, -1, -1, 3, 3, 0.1};'
    mesh = gmsh(tmp_path / "m.msh", SOLIDS[shapes] + names, "-3")
    result = run(flow, mesh, "-tf_bc state -tf_bc_floor wall", sample="-tf_sample_points 5,5,5")
    assert re.sub(r"\d+ ", "", result.stdout).count(f"mesh: {shapes} split into hexahedra") == 1
    assert "floor wall" in result.stdout and result.summary["mass_initial"] == pytest.approx([0.25, 1.5], rel=1e-12)
    assert np.abs(result.sample["u1_x"] - 0.5).max() < 1e-11


@pytest.mark.slow
def test_a_split_mesh_restarts_on_other_ranks(tmp_path):
    options = case("ce1"), gmsh(tmp_path / "m.msh", DISC + "Mesh.MeshSizeMin = 0.5;", "-2"), "-tf_bc wall"
    run(*options, "-ts_max_steps 3 -tf_checkpoint", tmp_path / "c.h5", ranks=2)
    again = run(*options, "-ts_max_steps 6 -tf_restart", tmp_path / "c.h5", sample="")
    assert again.text == run(*options, "-ts_max_steps 6", sample="").text


@pytest.mark.parametrize(
    "geometry, options, message",
    [
        (SOLIDS["tetrahedra"] + "Transfinite Surface{1}; Recombine Surface{1};", "-3", "pyramids.*'Recombine'"),
        (DISC, "-2 -order 5", "order 4 at most; set 'Mesh.ElementOrder"),
    ],
    ids=["pyramids", "order 5"],
)
def test_cells_that_are_refused(geometry, options, message, tmp_path):
    assert re.search(message, refusal(GAS, gmsh(tmp_path / "m.msh", geometry, options), "-tf_bc wall", ranks=2))
