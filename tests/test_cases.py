"""Free surfaces and the other shipped cases, on coarse grids, against theory and measurements."""

import numpy as np
import pytest

from harness import DEFAULT_SCHEME, case, join, line, reference, run, table


def depth(*options):
    result = run(case("dambreak"), "-tf_cells 20,10", *options, sample="-tf_sample_points 128,112")
    assert result.mass_drift < 1e-10 and result.summary["time"] == 0.4
    return 2 * (1 - result.sample["alpha1"].reshape(112, 128)).mean(0)


def test_dambreak():
    full, exact = depth(), reference("dambreak_depth")["depth"]
    assert np.abs(full - exact).mean() < 0.006
    assert np.abs(depth(DEFAULT_SCHEME) - exact).mean() < 0.006
    assert np.abs(depth("-tf_model_type reduced_bn") - full).mean() < 0.01


@pytest.mark.slow
def test_dambreak_with_weno3():
    found = depth("-tf_limiter_type weno3 -tf_degree 2 -tf_model_type godunov_powell")
    assert np.abs(found - reference("dambreak_depth")["depth"]).mean() < 0.01


def test_martin_and_moyce(tmp_path):
    """The front is where water fills half of the lowest subcell. The run goes on up the far wall."""
    measured, x = reference("martin_moyce_front"), np.linspace(0.001, 0.499, 250)
    result = run(
        case("martin_moyce"),
        "-tf_cells 15,9 -tf_degree 2 -tf_probes_interval 0.004 -tf_probes",
        tmp_path / "p.csv",
        "-tf_probes_points",
        join(*np.column_stack([x, 0 * x + 0.002]).ravel().tolist()),
        sample="-tf_sample_points 1,1 -tf_sample_lower 0.499,0.03 -tf_sample_upper 0.499,0.03",
    )
    probes = table(tmp_path / "p.csv").reshape(-1, len(x))
    front = [x[row["alpha1"] < 0.5].max(initial=0) / 0.1 for row in probes]
    assert np.interp(measured["T"], probes["time"][:, 0] * np.sqrt(2 * 9.81 / 0.1), front) == pytest.approx(
        measured["Z"], rel=0.15
    )
    assert result.mass_drift < 1e-10 and result.sample["alpha1"] < 0.5 and result.sample["u2_y"] > 0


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
    assert edge["x"][edge["p2"] > 1.5e8].max() == pytest.approx(-0.004 + u * rho / (rho - 1000) * 2e-6, abs=1e-4)
    early = run(*options, "-ts_max_time 1.2e-6", sample=line(400, lower=-0.008, upper=0)).sample
    assert early["u2_x"][np.argmax(early["alpha1"] > 0.5)] == pytest.approx(2 * u, rel=0.2)
    late = run(*options, sample=line(400, lower=-0.008, upper=0.008))
    # A jet at three times the wall's first speed would strike with half its speed times the water's impedance.
    assert late.sample["p2"].max() > 0.5 * 6 * u * 1000 * 1500, "the jet has not struck the far wall"
    assert late.summary["mass_final"][0] == pytest.approx(late.summary["mass_initial"][0], rel=1e-10)


def test_kelvin_helmholtz(tmp_path):
    """Michalke's rate for an incompressible tanh layer is 0.19 U / d; Mach 0.2 lowers it by about 5 %."""
    run(
        case("kelvin_helmholtz"),
        "-tf_cells 8,16 -ts_max_time 6 -tf_probes_points 0.25,0,0,0 -tf_probes_interval 1 -tf_probes",
        tmp_path / "p.csv",
    )
    probes = table(tmp_path / "p.csv").reshape(-1, 2)[-3:]
    rate = np.polyfit(probes["time"][:, 0], np.log(np.hypot(*probes["u1_y"].T)), 1)[0]
    assert rate == pytest.approx(0.18 * 0.2 / 0.068, rel=0.05)


@pytest.mark.parametrize("cells", ["8,12", pytest.param("16,24", marks=pytest.mark.slow)])
def test_the_billow_keeps_alpha_in_its_range(cells):
    sample = run(case("kelvin_helmholtz"), f"-tf_cells {cells}", sample="-tf_sample_points 224,336").sample
    assert np.abs(sample["alpha1"] - 0.5).max() < 0.4 + 2e-3


def test_dambreak_in_3d():
    result = run(
        case("dambreak_3d"),
        "-tf_cells 5,5,4 -tf_degree 2 -ts_max_time 0.15 -tf_limiter_always",
        sample="-tf_sample_points 15,15,12",
        ranks=2,
    )
    water = 1 - result.sample["alpha1"].reshape(12, 15, 15)
    assert result.mass_drift < 1e-10 and water == pytest.approx(water.transpose(0, 2, 1), abs=1e-10)
    # The water has spread, and its top has sunk by no more than free fall.
    assert water[0, 0, 7] > 0.25 and 0.6 - 9.81 * 0.15**2 / 2 - 0.02 < 0.8 * water[:, 0, 0].mean() < 0.55


def test_dambreak_over_an_obstacle():
    result = run(
        case("dambreak_obstacle"),
        "-tf_degree 1 -ts_max_time 0.05 -tf_problem_corner 2.6,1",
        sample="-tf_sample_points 1,1 -tf_sample_lower 2.55,0.35 -tf_sample_upper 2.55,0.35",
    )
    assert result.mass_drift < 1e-10 and result.sample["u2_x"] > 0.1
    assert result.summary["mass_initial"][1] == pytest.approx(1000 * (2.6 - 0.075), rel=0.02)
