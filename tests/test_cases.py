"""Free surfaces and the other shipped cases, on coarse grids, against theory and measurements."""

import numpy as np
import pytest

from harness import DEFAULT_SCHEME, case, join, line, logged, reference, run, table

ROUND_OFF = 1e-13


def depth(*options):
    result = run(case("dambreak"), "-tf_cells 20,10", *options, sample="-tf_sample_points 128,112")
    assert result.mass_drift < ROUND_OFF and result.summary["time"] == 0.4
    return 2 * (1 - result.sample["alpha1"].reshape(112, 128)).mean(0)


def test_dambreak():
    """The mean depth is right to a fifth of a subcell."""
    full, exact, subcell = depth(), reference("dambreak_depth")["depth"], 0.2 / 7
    assert np.abs(full - exact).mean() < subcell / 5
    assert np.abs(depth(DEFAULT_SCHEME) - exact).mean() < subcell / 5
    assert np.abs(depth("-tf_model_type reduced_bn") - full).mean() < subcell / 5


@pytest.mark.slow
def test_dambreak_with_weno3():
    found = depth("-tf_limiter_type weno3 -tf_degree 2 -tf_model_type godunov_powell")
    subcell = 0.2 / 5
    assert np.abs(found - reference("dambreak_depth")["depth"]).mean() < subcell / 5


@pytest.fixture(scope="module")
def column(tmp_path_factory):
    """The run, Martin and Moyce's measurements, and the computed front at their times. That is where water fills half
    of the lowest subcell."""
    path = tmp_path_factory.mktemp("column") / "p.csv"
    measured, x = reference("martin_moyce_front"), np.linspace(0.001, 0.499, 250)
    result = run(
        case("martin_moyce"),
        "-tf_cells 15,9 -tf_degree 2 -tf_probes_interval 0.004 -tf_probes",
        path,
        "-tf_probes_points",
        join(*np.column_stack([x, 0 * x + 0.002]).ravel().tolist()),
        sample="-tf_sample_points 1,1 -tf_sample_lower 0.499,0.03 -tf_sample_upper 0.499,0.03",
    )
    probes = table(path).reshape(-1, len(x))
    front = [x[row["alpha1"] < 0.5].max(initial=0) / 0.1 for row in probes]
    return result, measured, np.interp(measured["T"], probes["time"][:, 0] * np.sqrt(2 * 9.81 / 0.1), front)


def test_martin_and_moyce(column):
    """The front is within a subcell, or 2.5 %, of an independent inviscid one. With no gate to wait for and no friction
    both lead the measured one, but once under way it has the same speed. The run goes on up the far wall."""
    result, measured, found = column
    subcell, running = 0.5 / 15 / 5 / 0.1, measured["T"] > 1.8
    assert found == pytest.approx(reference("column_front")["Z"], abs=subcell, rel=0.025)
    assert (found - measured["Z"] > -subcell).all()
    speeds = [np.polyfit(measured["T"][running], z[running], 1)[0] for z in (found, measured["Z"])]
    assert speeds[0] == pytest.approx(speeds[1], rel=0.05)
    assert result.mass_drift < ROUND_OFF and result.sample["alpha1"] < 0.5 and result.sample["u2_y"] > 0


@pytest.mark.xfail(strict=True, reason="the front leads the measured one by up to 18 %, as that of Gerris does")
def test_the_front_is_where_martin_and_moyce_measured_it(column):
    _, measured, found = column
    assert found == pytest.approx(measured["Z"], rel=0.05)


def on_the_block(options):
    """For Kleefsman's sensors P1 and P3, the measurements and the computed times and pressures in their units."""
    sensors = "-tf_probes_points 2.395,0.029,0.021,2.395,0.029,0.101"
    rows = logged("-tf_probes", case("kleefsman"), sensors, options)[1].reshape(-1, 2).T
    return [
        (reference(f"kleefsman_{name}"), at["time"] * np.sqrt(9.81 / 0.55), (at["p"] - at["p"][0]) / (9792 * 0.55))
        for name, at in zip(("p1", "p3"), rows)
    ]


@pytest.fixture(scope="module")
def impact():
    return on_the_block("-ts_max_time 0.6")


@pytest.mark.slow
def test_water_strikes_kleefsmans_block(impact):
    """The lower sensor has its peak, and the time of half that, to 10 %."""
    measured, time, p = impact[0]
    half = measured["p"].max() / 2
    assert p.max() == pytest.approx(2 * half, rel=0.1)
    assert time[np.argmax(p > half)] == pytest.approx(measured["T"][np.argmax(measured["p"] > half)], rel=0.1)


@pytest.mark.slow
@pytest.mark.xfail(strict=True, reason="it is half the measured one on this grid, as is that of interFoam")
def test_the_peak_at_kleefsmans_upper_sensor(impact):
    measured, _, p = impact[1]
    assert p.max() == pytest.approx(measured["p"].max(), rel=0.1)


@pytest.mark.slow
def test_the_load_on_kleefsmans_block():
    """After the impact, the mean error of the head is less than a subcell's height."""
    for measured, time, p in on_the_block("-tf_degree 1"):
        late = measured[(measured["T"] > 2.2) & (measured["T"] < time[-1])]
        assert len(late) > 30 and np.abs(np.interp(late["T"], time, p) - late["p"]).mean() < 0.161 / 3 / 0.55


def test_shock_and_bubble():
    """Away from the bubble the shock obeys the jump conditions. It pushes the bubble's wall at twice the speed of the
    water behind it, and the wall then gathers speed."""
    options = case("shock_bubble"), "-tf_cells 24,12"
    edge = run(
        *options,
        "-ts_max_time 2e-6",
        sample="-tf_sample_points 800,1 -tf_sample_lower -0.008,0.008 -tf_sample_upper 0.008,0.008",
    ).sample
    rho = 1000 * (1 + 7.15 * (3e8 - 1e5) / (1000 * 1500**2)) ** (1 / 7.15)
    u = np.sqrt((3e8 - 1e5) * (1 / 1000 - 1 / rho))
    subcell = 0.016 / 24 / 7
    assert edge["x"][edge["p2"] > 1.5e8].max() == pytest.approx(-0.004 + u * rho / (rho - 1000) * 2e-6, abs=subcell)
    early = run(*options, "-ts_max_time 0.9e-6", sample=line(400, lower=-0.008, upper=0)).sample
    assert 2 * u < early["u2_x"][np.argmax(early["alpha1"] > 0.5)] < 1.1 * 2 * u
    late = run(*options, sample=line(400, lower=-0.008, upper=0.008))
    # A jet at three times the wall's first speed would strike with half its speed times the water's impedance.
    assert late.sample["p2"].max() > 0.5 * 6 * u * 1000 * 1500, "the jet has not struck the far wall"
    assert late.summary["mass_final"][0] == pytest.approx(late.summary["mass_initial"][0], rel=1e-11)


def growth_of_the_shear_layer(n=100):
    """The largest eigenvalue of the linearised Euler equations for u, v and p, with density and sound speed 1.
    The grid is staggered and finest in the layer, and v is zero on the walls."""
    k, y = 2 * np.pi, 0.75 * np.sinh(3 * np.linspace(-1, 1, 2 * n + 1)) / np.sinh(3)
    centres, faces, flow = y[1::2], y[::2], 0.2 * np.tanh(y / 0.068)
    jump, shear = np.diff(np.eye(n), axis=0), np.diff(flow[::2]) / np.diff(faces)
    carried, sound, none = -1j * k * np.diag(flow[1::2]), -1j * k * np.eye(n), np.zeros((n - 1, n))
    matrix = np.block(
        [
            [carried, -shear[:, None] * np.abs(jump.T) / 2, sound],
            [none, -1j * k * np.diag(flow[2:-1:2]), -jump / np.diff(centres)[:, None]],
            [sound, jump.T / np.diff(faces)[:, None], carried],
        ]
    )
    return np.linalg.eigvals(matrix).real.max()


def test_kelvin_helmholtz(tmp_path):
    """The sound of the start still passes the probes, and leaves the rate uncertain by up to a percent."""
    run(
        case("kelvin_helmholtz"),
        "-tf_cells 8,16 -ts_max_time 6 -tf_probes_points 0.25,0,0,0 -tf_probes_interval 1 -tf_probes",
        tmp_path / "p.csv",
    )
    probes = table(tmp_path / "p.csv").reshape(-1, 2)[-3:]
    rate = np.polyfit(probes["time"][:, 0], np.log(np.hypot(*probes["u1_y"].T)), 1)[0]
    assert rate == pytest.approx(growth_of_the_shear_layer(), rel=0.01)


@pytest.mark.parametrize("cells", ["8,12", pytest.param("16,24", marks=pytest.mark.slow)])
def test_the_billow_keeps_alpha_in_its_range(cells):
    """The maximum principle allows 1e-3 of the range."""
    sample = run(case("kelvin_helmholtz"), f"-tf_cells {cells}", sample="-tf_sample_points 224,336").sample
    assert np.abs(sample["alpha1"] - 0.5).max() < 0.4 + 1e-3 * 0.8


def test_dambreak_in_3d():
    result = run(
        case("dambreak_3d"),
        "-tf_cells 5,5,4 -tf_degree 2 -ts_max_time 0.15 -tf_limiter_always",
        sample="-tf_sample_points 15,15,12",
        ranks=2,
    )
    water = 1 - result.sample["alpha1"].reshape(12, 15, 15)
    assert result.mass_drift < ROUND_OFF and water == pytest.approx(water.transpose(0, 2, 1), abs=1e-10)
    # The water has spread, and its top has sunk by no more than free fall.
    assert water[0, 0, 7] > 0.25 and 0.6 - 9.81 * 0.15**2 / 2 - 0.02 < 0.8 * water[:, 0, 0].mean() < 0.55


def test_dambreak_over_an_obstacle():
    result = run(
        case("dambreak_obstacle"),
        "-tf_degree 1 -ts_max_time 0.05 -tf_problem_corner 2.6,1",
        sample="-tf_sample_points 1,1 -tf_sample_lower 2.55,0.35 -tf_sample_upper 2.55,0.35",
    )
    assert result.mass_drift < ROUND_OFF and result.sample["u2_x"] > 0.1
    # The water is compressed by its weight, down to the floor or the obstacle.
    x = (np.arange(2600) + 0.5) / 1000
    height, stiffness = 1 - np.clip(x - 2.2, 0, 0.3), 2 * 9.81 / 20**2
    columns = 1000 * ((1 + stiffness * height) ** 1.5 - 1) / (1.5 * stiffness)
    assert result.summary["mass_initial"][1] == pytest.approx(2.6 * columns.mean(), rel=1e-5)
