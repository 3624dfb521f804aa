"""The paper's Riemann problem and explosions, against exact and independent solutions."""

from functools import cache

import numpy as np
import pytest

import radial
from harness import DEFAULT_SCHEME, box, case, differences, line, reference, run

# The two states and the time. radial.py has RP1 on half the length, and so in half the time.
CASES = {
    "rp1": ([0.7, 1.2449, 1.2969, -1.2638, -0.38947], [0.3, 0.60312, 0.73436, 0.43059, -0.40507], 0.125),
    "ce1": ([0.4, 2, 1.5, 0, 0], [0.8, 1, 0.5, 0, 0], 0.1),
    "ce2": ([0.7, 1, 2, 0, 0], [0.3, 2, 1, 0, 0], 0.2),
}
CE1 = CASES["ce1"]
# By symmetry, one quadrant between walls is the whole explosion.
QUADRANT = "-tf_bc wall -tf_lower 0,0"


@cache
def finite_volume_errors(name, cells):
    """The yardstick: the mean errors of radial.py's second-order scheme, on as many cells as N = 3 has subcells.
    At jumps DG falls back on such a scheme, and elsewhere it must do better."""
    dim, exact = (1, reference(name)) if name == "rp1" else (2, reference(f"{name}_2d"))
    solution = radial.explosion(*CASES[name], dim=dim, cells=7 * cells)
    averages = solution[((np.arange(len(exact)) + 0.5) / len(exact) * len(solution)).astype(int)]
    return np.array([np.abs(averages[field] - exact[field]).mean() for field in solution.dtype.names[1:]])


@pytest.fixture(scope="module")
def sphere():
    return radial.explosion(*CE1, dim=3)


@pytest.mark.parametrize("limiter", ["muscl", "weno3"])
@pytest.mark.parametrize("cells", [128, 1024])
def test_rp1(limiter, cells):
    """Errors at jumps fall like the cell size."""
    options = f"-tf_limiter_type {limiter} -tf_cells {cells}"
    sample = run(case("rp1"), options, sample="-tf_sample_points 2000").sample
    assert (differences(sample, reference("rp1")) <= finite_volume_errors("rp1", 128) * 128 / cells).all()


@pytest.mark.parametrize(
    "name, options, exact",
    [
        ("rp1", "-tf_cells 256", "rp1"),
        ("ce1", f"{QUADRANT} -tf_cells 16,16", "ce1_2d"),
        ("ce2", f"{QUADRANT} -tf_cells 16,16", "ce2_2d"),
    ],
)
def test_the_default_scheme_is_as_close_as_the_papers(name, options, exact):
    sample = "-tf_sample_points 2000" if name == "rp1" else line(1000)
    paper, default = (run(case(name), options, scheme, sample=sample).sample for scheme in ("", DEFAULT_SCHEME))
    assert (differences(default, reference(exact)) <= differences(paper, reference(exact))).all()


@pytest.mark.parametrize("name", ["ce1", pytest.param("ce2", marks=pytest.mark.slow)])
def test_explosion(name):
    result = run(case(name), QUADRANT, "-tf_cells 64,64", sample=line(1000))
    assert (differences(result.sample, reference(f"{name}_2d")) <= finite_volume_errors(name, 64)).all()
    assert 0 < result.troubled < 0.2 and result.mass_drift < 1e-11


@pytest.mark.parametrize("limiter", ["muscl", "weno3"])
@pytest.mark.parametrize("model", ["original", "godunov_powell", "glm"])
def test_every_variant_with_every_limiter(model, limiter):
    result = run(
        case("ce1"), QUADRANT, f"-tf_cells 16,16 -tf_model_type {model} -tf_limiter_type {limiter}", sample=line(1000)
    )
    assert (differences(result.sample, reference("ce1_2d")) <= finite_volume_errors("ce1", 16)).all()


@pytest.mark.slow
def test_the_independent_radial_solver_matches_the_reference():
    cylinder = radial.explosion(*CE1, dim=2)
    exact = reference("ce1_2d")
    for name in cylinder.dtype.names[1:]:
        assert np.abs(np.interp(exact["x"], cylinder["x"], cylinder[name]) - exact[name]).mean() < 1.5e-3


@pytest.mark.parametrize("geometry", ["cylindrical", "spherical"])
def test_radial_geometries(geometry, sphere):
    """A second-order scheme smears a contact like the cell size to the power 2/3."""
    result = run(case("ce1"), box([500]), f"-tf_geometry {geometry}", sample="-tf_sample_points 1000")
    exact = sphere if geometry == "spherical" else reference("ce1_2d")
    assert (differences(result.sample, exact) <= finite_volume_errors("ce1", 64) * (64 / 500) ** (2 / 3)).all()
    inside = np.pi / 4 if geometry == "cylindrical" else np.pi / 6
    whole = np.pi if geometry == "cylindrical" else 4 * np.pi / 3
    assert result.summary["mass_initial"][1] == pytest.approx(0.9 * inside + 0.1 * (whole - inside), rel=1e-9)


def along_diagonal(sample, dim):
    """The points of a sample on the diagonal, with their radii and radial velocities."""
    axes = "xyz"[:dim]
    points = sample[np.all([sample[axis] == sample["x"] for axis in axes], axis=0)].copy()
    for phase in "12":
        points[f"u{phase}_x"] = sum(points[f"u{phase}_{axis}"] for axis in axes) / np.sqrt(dim)
    return points, points["x"] * np.sqrt(dim)


@pytest.mark.parametrize("cells, geometry", [([24, 24], "cylindrical"), ([10, 10, 10], "cartesian")])
def test_spherical_explosion(cells, geometry, sphere):
    """It must be as close to the radial solution as a 1D run with cells of its size."""
    dim, size = len(cells), "-tf_bc wall -tf_degree 2"
    result = run(
        case("ce1"),
        box(cells, 0, 0.8),
        size,
        f"-tf_geometry {geometry}",
        sample="-tf_sample_points "
        + ",".join(["40"] * dim)
        + " -tf_sample_upper "
        + ",".join([str(0.8 / dim**0.5)] * dim),
    )
    points, radius = along_diagonal(result.sample, dim)
    alone = run(
        case("ce1"), box(cells[:1], 0, 0.8), size, "-tf_geometry spherical", sample="-tf_sample_points 40"
    ).sample
    assert (differences(points, sphere, radius) <= 1.5 * differences(alone, sphere)).all()
