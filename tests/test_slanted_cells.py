"""Finding points among thin cells that lie slanted takes about as much work for each, however many there are."""

import re

import numpy as np
import pytest

from harness import execute, formulas, run
from meshes import slow, write_box

LINEAR = formulas(alpha1=0.5, rho1="1 + 0.1 * x + 0.2 * y", rho2=1)
START = "-tf_bc wall -tf_degree 1 -ts_max_steps 0"


def slanted(path, layers, dim):
    """A sheared box, none of whose sides lies along an axis."""
    matrix = np.array([[1, 1, 0.5], [1, 0.3, -0.2], [-0.4, 0.1, 1]])[:dim, :dim]
    return write_box(path, [2, layers, 2][:dim], mapping=lambda x: x @ (matrix * [-1, 1, 1][:dim]))


def work(pattern, *options):
    """For each point, by the counts of -info."""
    done = execute(START, *options, "-info :sys")
    points, steps = np.array(re.findall(pattern, done.stdout), float).sum(0)
    return steps / points


@pytest.mark.parametrize("dim", [2, slow(3)])
def test_the_set_up_tries_few_cells(dim, tmp_path):
    """It looks beyond each face on the boundary. Boxes along the axes would hold a fixed share of all those points."""
    assert work(r"(\d+) points took (\d+) tries", LINEAR, slanted(tmp_path / "m.msh", 256, dim)) <= 1


@pytest.mark.parametrize("dim", [2, slow(3)])
def test_an_import_goes_straight_down_its_tree(dim, tmp_path):
    """That has 10 or 11 levels. A point on a face goes two ways for some of them."""
    mesh = slanted(tmp_path / "m.msh", 256, dim)
    old = run(LINEAR, START, mesh, "-tf_checkpoint", tmp_path / "m.h5")
    new = slanted(tmp_path / "new.msh", 101, dim), "-tf_problem_type file -tf_problem_file", tmp_path / "m.h5"
    assert work(r"(\d+) searches entered (\d+) nodes", *new) < 22
    assert run(START, *new).summary["mass_initial"] == pytest.approx(old.summary["mass_initial"], rel=1e-12)
