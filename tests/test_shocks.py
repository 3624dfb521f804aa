"""The paper's Riemann problem and explosions, against exact and independent solutions."""

import numpy as np
import pytest

import radial
from harness import DEFAULT_SCHEME, box, case, differences, line, reference, run

# Mean absolute differences of an independent trial implementation at N = 3, with 1024 and 128 x 128 cells.
TRIAL = {
    "rp1": np.array([1.2e-4, 3.0e-4, 1.9e-4, 5.2e-4, 1.7e-4]),
    "ce1": np.array([1.7e-3, 3.3e-3, 3.0e-3, 2.2e-3, 4.8e-3]),
    "ce2": np.array([2.7e-3, 1.7e-2, 8.0e-3, 2.0e-2, 1.3e-2]),
}
CE1 = ([0.4, 2, 1.5, 0, 0], [0.8, 1, 0.5, 0, 0], 0.1)
# By symmetry, one quadrant between walls is the whole explosion.
QUADRANT = "-tf_bc wall -tf_lower 0,0"


@pytest.fixture(scope="module")
def sphere():
    return radial.explosion(*CE1, dim=3)


@pytest.mark.parametrize("limiter", ["muscl", "weno3"])
def test_rp1(limiter):
    sample = run(case("rp1"), f"-tf_limiter_type {limiter}", sample="-tf_sample_points 2000").sample
    assert (differences(sample, reference("rp1")) <= 1.5 * TRIAL["rp1"]).all()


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
    assert (differences(result.sample, reference(f"{name}_2d")) <= 1.5 * TRIAL[name]).all()
    assert 0 < result.troubled < 0.2 and result.mass_drift < 1e-11


@pytest.mark.parametrize("limiter", ["muscl", "weno3"])
@pytest.mark.parametrize("model", ["original", "godunov_powell", "glm"])
def test_every_variant_with_every_limiter(model, limiter):
    """Differences at jumps fall at most like the cell size, which is four times the trial's."""
    result = run(
        case("ce1"), QUADRANT, f"-tf_cells 16,16 -tf_model_type {model} -tf_limiter_type {limiter}", sample=line(1000)
    )
    assert (differences(result.sample, reference("ce1_2d")) <= 4 * TRIAL["ce1"]).all()


@pytest.mark.slow
def test_the_independent_radial_solver_matches_the_reference():
    cylinder = radial.explosion(*CE1, dim=2)
    exact = reference("ce1_2d")
    for name in cylinder.dtype.names[1:]:
        assert np.abs(np.interp(exact["x"], cylinder["x"], cylinder[name]) - exact[name]).mean() < 1.5e-3


@pytest.mark.parametrize("geometry", ["cylindrical", "spherical"])
def test_radial_geometries(geometry, sphere):
    result = run(case("ce1"), box([500]), f"-tf_geometry {geometry}", sample="-tf_sample_points 1000")
    exact = sphere if geometry == "spherical" else reference("ce1_2d")
    assert (differences(result.sample, exact) <= TRIAL["ce1"] / 2).all()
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
