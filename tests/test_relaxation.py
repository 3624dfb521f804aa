"""Pressure relaxation and friction, from mild to stiff."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from harness import case, formulas, run

STIFF = "-tf_model_relaxation_time 1e-12 -tf_model_friction 1e12"
SCHEMES = [
    "-ts_aderdg_predictor_type graded",
    "-ts_aderdg_predictor_type picard -tf_model_type glm",
    "-tf_limiter_always -tf_model_type godunov_powell",
    "-tf_limiter_always -tf_limiter_type weno3",
]


@pytest.mark.parametrize("scheme, tolerance", zip(SCHEMES, (1e-9, 1e-9, 1e-5, 1e-7)))
def test_uniform_states_relax_at_the_exact_rates(scheme, tolerance):
    mass1, mass2, tau, zeta, time = 0.3 * 2, 0.7 * 0.8, 0.5, 20, 0.1
    sample = run(
        formulas(alpha1=0.3, rho1=2, rho2=0.8, u1_x=0.4, u2_x=-0.1),
        scheme,
        "-tf_cells 16 -tf_bc periodic",
        f"-tf_phase2_eos_gamma 2 -tf_model_relaxation_time {tau} -tf_model_friction {zeta} -ts_max_time {time}",
        sample="",
    ).sample
    alpha = solve_ivp(
        lambda _, a: ((mass1 / a) ** 1.4 - (mass2 / (1 - a)) ** 2) / (tau * (mass1 + mass2)),
        (0, time),
        [0.3],
        rtol=1e-12,
        atol=1e-14,
    ).y[0, -1]
    assert sample["alpha1"] == pytest.approx(alpha, abs=tolerance)
    slip = 0.5 * np.exp(-zeta * mass1 * mass2 / (mass1 + mass2) ** 2 * time)
    assert sample["u1_x"] - sample["u2_x"] == pytest.approx(slip, abs=tolerance)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_stiff_waves_travel_at_woods_speed(scheme):
    """Air and water in equal volumes: the mixture's sound is thirty times slower than the water's."""
    rho, c = np.array([1, 100]), np.array([3, 10])
    wood = 1 / np.sqrt(rho.mean() * (1 / (rho * c**2)).mean())
    wave, time = "1e-4 * sin(2 * pi * x)", 0.2 / wood
    sample = run(
        formulas(alpha1=0.5, p1=0, p2=0, u1_x=wave, u2_x=wave),
        scheme,
        STIFF,
        "-tf_cells 12 -tf_bc periodic",
        *(
            f"-tf_phase{k + 1}_eos_type stiffened -tf_phase{k + 1}_eos_rho0 {rho[k]} -tf_phase{k + 1}_eos_c0 {c[k]}"
            for k in (0, 1)
        ),
        f"-ts_max_time {time}",
        sample="-tf_sample_points 84",
    ).sample
    # A standing wave: u = cos(k c t) sin(k x) and p = -rho c sin(k c t) cos(k x).
    cosine = 2 * np.mean(sample["u1_x"] * np.sin(2 * np.pi * sample["x"]))
    sine = -2 * np.mean(sample["p1"] * np.cos(2 * np.pi * sample["x"])) / (rho.mean() * wood)
    assert np.arctan2(sine, cosine) / (2 * np.pi * time) == pytest.approx(wood, rel=0.01)
    assert np.abs(sample["p1"] - sample["p2"]).max() < 1e-4 * np.abs(sample["p1"]).max()
    # What slip is left lets friction balance the difference of the phases' accelerations.
    slip = 2 * np.pi * np.abs(sample["p1"]).max() * (1 / rho[0] - 1 / rho[1]) / (1e12 * rho.prod() / rho.sum() ** 2)
    assert np.abs(sample["u1_x"] - sample["u2_x"]).max() == pytest.approx(slip, rel=0.1, abs=0)


@pytest.mark.parametrize("tau", [1e-3, 1e-12])
def test_both_implicit_predictors_agree_from_far_off_equilibrium(tau):
    """A step is about 2e-3 long. The methods differ by less than either does from a grid twice as fine."""
    start = formulas(alpha1="0.5 + 0.2 * sin(2 * pi * x)", p1="1 + 0.1 * cos(2 * pi * x)", p2=1.5, u1_x=0.5)
    sources = f"-tf_bc periodic -tf_model_relaxation_time {tau} -tf_model_friction {1 / tau} -ts_max_time 0.2"
    paired, picard, fine = (
        run(start, sources, f"-tf_cells {cells} -ts_aderdg_predictor_type {name}", sample="-tf_sample_points 50").sample
        for cells, name in ((12, "graded"), (12, "picard"), (24, "picard"))
    )
    for name in ("alpha1", "p1", "u1_x"):
        assert 0 < np.abs(paired[name] - picard[name]).max() < np.abs(fine[name] - picard[name]).max()


@pytest.mark.parametrize("limiter", ["muscl", "weno3"])
@pytest.mark.parametrize("tau", [1e-2, 1e-4, 1e-12])
def test_shocks_take_the_ordinary_step_at_any_stiffness(limiter, tau):
    options = case("rp1"), f"-tf_cells 50 -tf_bc wall -tf_limiter_type {limiter}"
    subcells = "-tf_sample_points 350"
    result = run(*options, f"-tf_model_relaxation_time {tau} -tf_model_friction {1 / tau}", sample=subcells)
    assert result.summary["retries"] == 0 and result.summary["steps"] == pytest.approx(
        run(*options).summary["steps"], rel=0.1
    )
    assert result.mass_drift < 1e-11
    if tau == 1e-12:
        sample = result.sample
        # weno3 averages relaxed states over a subcell. The average misses equilibrium by the square of their spread.
        curvature = np.gradient(sample["p1"]) ** 2 / sample["p1"] * (limiter == "weno3")
        assert (np.abs(sample["p1"] - sample["p2"]) - curvature)[sample["troubled"] == 1].max() < 1e-7
        assert np.abs(result.sample["u1_x"] - result.sample["u2_x"]).max() < 1e-7


def test_stiff_sources_with_pure_phases():
    result = run(case("dambreak"), STIFF, "-tf_cells 8,4 -tf_degree 2 -tf_phase1_eos_c0 20 -ts_max_time 0.1", sample="")
    assert result.mass_drift < 1e-10 and result.summary["retries"] == 0
    assert np.abs(result.sample["alpha1"] - 0.5).max() < 0.5 + 1e-8
