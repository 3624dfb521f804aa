"""Radial and axisymmetric geometry: conservation, rest, and a collapsing bubble."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import meshes
from harness import box, case, formulas, observed_order, run, table
from water import MODELS, REAL, at_rest, top_speed

BLAST = formulas(alpha1="x^2 + (y - 0.1)^2 < 0.09", p="x^2 + (y - 0.1)^2 < 0.09 ? 2e7 : 1e5"), REAL


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    "options",
    [
        "-tf_geometry spherical -tf_cells 12 -tf_degree 1",
        "-tf_geometry spherical -tf_cells 8 -tf_degree 2 -tf_stretch_x x+x^2",
        "-tf_geometry spherical -tf_cells 8 -tf_degree 5 -tf_lower 0.02",
        "-tf_geometry cylindrical -tf_cells 8 -tf_limiter_type weno3",
        "-tf_geometry cylindrical -tf_cells 4,5 -tf_model_gravity 0,-1e4",
        "-tf_geometry cylindrical -tf_cells 6,5 -tf_degree 1 -tf_flux_type rusanov -tf_limiter_type muscl",
    ],
)
def test_a_closed_vessel_keeps_its_masses(model, options):
    assert run(*BLAST, f"-tf_model_type {model} -tf_bc wall -ts_max_time 1e-3", options).mass_drift < 1e-11


@pytest.mark.parametrize("degree", [1, 3])
def test_masses_and_rest_on_a_distorted_mesh(degree, tmp_path):
    mesh = meshes.write_box(tmp_path / "m.msh", [4, 4], jitter=0.25, orders=meshes.symmetries(2))
    options = mesh, f"-tf_geometry cylindrical -tf_bc wall -tf_degree {degree} -ts_max_time 5e-4"
    assert run(*BLAST, *options, ranks=2).mass_drift < 1e-11
    assert top_speed(run(*BLAST, formulas(p=1e5), *options, sample="").sample) < 1e-8


@pytest.mark.parametrize("geometry, cells", [("spherical", [5]), ("cylindrical", [5]), ("cylindrical", [3, 2])])
@pytest.mark.parametrize("options", ["-tf_degree 1", "-tf_degree 2 -tf_limiter_always", "-tf_degree 4"])
def test_a_bubble_at_rest_stays_so(geometry, cells, options):
    result = run(*BLAST, formulas(p=1e5), box(cells), f"-tf_geometry {geometry} -ts_max_steps 1500", options, sample="")
    assert top_speed(result.sample) < 1e-8


def test_water_rests_in_a_round_tank():
    options = "-tf_model_type equilibrium -tf_geometry cylindrical -tf_cells 2,5 -tf_model_gravity 0,-9.81"
    assert top_speed(run(at_rest("0.52 - y"), options, "-ts_max_time 0.5", sample="").sample) < 1e-5


def keller_miksis():
    """The time and radius of the first minimum, for air at 1e5 Pa in water at 1e6 Pa."""

    def rates(_, state):
        radius, speed = state
        inside, mach = 1e5 * radius**-4.2, speed / 1500
        push = ((1 + mach) * (inside - 1e6) - 4.2 * inside * mach) / 1000
        return speed, (push - 1.5 * (1 - mach / 3) * speed**2) / ((1 - mach) * radius)

    times = np.linspace(0, 0.036, 7201)
    radius = solve_ivp(rates, (0, 0.036), [1, 0], t_eval=times, rtol=1e-10, atol=1e-12).y[0]
    return times[radius.argmin()], radius.min()


def test_a_bubble_collapses_as_keller_and_miksis_say(tmp_path):
    run(case("bubble_collapse"), "-tf_integrals_interval 2e-5 -tf_integrals", tmp_path / "i.csv")
    history = table(tmp_path / "i.csv")
    time, radius = keller_miksis()
    least = history[history["volume1"].argmin()]
    assert least["time"] == pytest.approx(time, rel=0.01)
    assert (least["volume1"] * 3 / (4 * np.pi)) ** (1 / 3) == pytest.approx(radius, rel=0.02)


@pytest.mark.slow
def test_a_bubble_stays_round_in_axisymmetry():
    """At half its radius, it is as wide as it is high and along the diagonal."""
    stretch = "'2 * {0} + 98 * max(0, 2 * {0} - 1)^4'"
    sample = run(
        case("bubble_collapse"),
        formulas(alpha1="x^2 + y^2 < 1", p="x^2 + y^2 < 1 ? 1e5 : 1e6 - 9e5 / sqrt(x^2 + y^2)"),
        f"-tf_geometry cylindrical -tf_cells 8,8 -tf_stretch_y {stretch.format('y')} -tf_bc_ymax state",
        "-ts_max_time 0.028",
        sample="-tf_sample_points 280,280 -tf_sample_upper 1,1",
    ).sample
    alpha = sample["alpha1"].reshape(280, 280)
    radii = np.array([alpha[0].mean(), alpha[:, 0].mean(), np.sqrt(2) * alpha.diagonal().mean()])
    assert radii.max() < 0.6 and np.ptp(radii) < 1 / 28, "one subcell"


def time_to_half_the_radius(distance):
    """By Rayleigh's equation, with the flow of the mirror image at twice the distance. It leaves out that water is
    compressible, and that the bubble moves and flattens."""

    def rates(_, state):
        radius, speed = state
        push = (1e5 * (radius / 1e-3) ** -4.2 - 1e7) / 1000
        return speed, (push - (1.5 + radius / distance) * speed**2) / (radius * (1 + radius / (2 * distance)))

    def half(_, state):
        return state[0] - 5e-4

    half.terminal = True
    return solve_ivp(rates, (0, 2e-5), [1e-3, 0], events=half, rtol=1e-10, atol=1e-14).t[-1]


@pytest.mark.slow
def test_a_bubble_throws_a_jet_at_a_wall(tmp_path):
    """The wall delays the collapse, and the far side comes in much faster than the near side."""
    options = case("bubble_near_wall"), "-tf_integrals", tmp_path / "i.csv"
    sample = run(*options, sample="-tf_sample_points 1,600 -tf_sample_upper 1e-5,3e-3").sample
    history = table(tmp_path / "i.csv")
    time = history["time"][np.argmax(history["volume1"] < history["volume1"][0] / 8)]
    assert time == pytest.approx(time_to_half_the_radius(1.5e-3), rel=0.05)
    inside = sample[sample["alpha1"] > 0.5]
    assert -inside["u2_y"][-1] > 2 * abs(inside["u2_y"][0]) and inside["y"][-1] < 1.5e-3


@pytest.mark.parametrize("degree, cells", [(1, 16), (2, 10), (3, 6)])
def test_order_at_the_axis(degree, cells):
    """A weak spherical pulse in axisymmetry, against linear acoustics with a speed of 1, near the axis."""

    def miss(n):
        sample = run(
            formulas(alpha1=0.4, p="1e-7 * exp(-30 * (x^2 + y^2))"),
            "-tf_phase1_eos_type stiffened -tf_phase2_eos_type stiffened -tf_geometry cylindrical",
            f"-tf_cells {n},{n} -tf_degree {degree} -tf_bc wall -ts_max_time 0.12",
            sample="-tf_sample_points 53,97 -tf_sample_upper 0.25,0.5",
        ).sample
        r = np.hypot(sample["x"], sample["y"])
        exact = sum((r + t) * np.exp(-30 * (r + t) ** 2) for t in (-0.12, 0.12)) / (2 * r)
        return np.sqrt(np.mean((1e7 * sample["p1"] - exact) ** 2))

    assert observed_order(miss(cells), miss(2 * cells)) >= degree + 0.5
