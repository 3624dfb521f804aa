"""Orders of accuracy where the two-fluid terms act: manufactured solutions, and a wave that obeys Burgers' equation."""

import numpy as np
import pytest

from harness import BUILD, box, formulas, observed_order, run, table

MODELS = ("original", "godunov_powell", "glm")


def error(dim, cells, *options):
    result = run(
        box([cells] * dim), "-tf_bc periodic -tf_limiter_type none", *options, program=BUILD / "tests" / "manufactured"
    )
    return np.array(list(result.summary["l2_error"].values()))


def orders(dim, coarse, fine, *options):
    return observed_order(error(dim, coarse, *options), error(dim, fine, *options), fine / coarse)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    "dim, degree, coarse, fine, time",
    [
        (2, 1, 16, 32, 0.05),
        (2, 2, 12, 24, 0.04),
        (2, 3, 8, 16, 0.04),
        pytest.param(2, 5, 6, 10, 0.03, marks=pytest.mark.slow),
        (3, 3, 4, 7, 0.02),
    ],
)
def test_order(model, dim, degree, coarse, fine, time):
    gravity = ",".join(["0.3", "-1", "0.5"][:dim])
    assert (
        orders(
            dim,
            coarse,
            fine,
            f"-tf_model_type {model} -tf_degree {degree} -ts_max_time {time} -tf_model_gravity {gravity}",
        ).min()
        >= degree + 0.5
    )


@pytest.mark.parametrize("degree, cells", [(1, 32), (2, 24), (3, 16), (4, 12)])
def test_order_of_equilibrium(degree, cells):
    """Against the same run on a grid three times as fine. The mixture's sound is far slower than either phase's."""

    def solve(n):
        return run(
            formulas(alpha1="0.5 + 0.2 * sin(2 * pi * x)", p="1 + 0.1 * cos(2 * pi * x)", u_x=1),
            "-tf_model_type equilibrium -tf_phase2_eos_gamma 3 -tf_phase2_eos_entropy -6 -tf_limiter_type none",
            f"-tf_cells {n} -tf_degree {degree} -tf_bc periodic -ts_max_time 0.2",
            sample="-tf_sample_points 997",
        ).sample

    coarse, fine, finest = solve(cells), solve(2 * cells), solve(6 * cells)
    for name in ("alpha1", "p1", "u1_x"):
        assert observed_order(np.std(coarse[name] - finest[name]), np.std(fine[name] - finest[name])) >= degree + 0.5


def test_the_limiter_rests_on_a_smooth_wave_of_alpha(tmp_path):
    wave = formulas(alpha1="0.5 + 0.2 * sin(2 * pi * (x + y))", rho1=1, rho2=1, u_x=1, u_y=0.5)
    run(wave, "-tf_cells 14,14 -tf_degree 2 -tf_bc periodic -ts_max_time 0.1 -tf_integrals", tmp_path / "i.csv")
    assert not table(tmp_path / "i.csv")["troubled_fraction"].any()


@pytest.mark.parametrize("model", MODELS)
def test_a_wrong_sign_of_a_curl_term_would_show(model):
    options = f"-tf_model_type {model} -ts_max_time 0.05"
    assert error(2, 12, options, "-flip_curl").max() > 100 * error(2, 12, options).max()


@pytest.mark.parametrize("model, predictor", zip(MODELS, ("graded", "picard", "graded")))
def test_mild_relaxation_keeps_the_order(model, predictor):
    assert (
        orders(
            2,
            6,
            12,
            f"-tf_model_type {model} -ts_aderdg_predictor_type {predictor} -ts_max_time 0.05 "
            "-tf_model_relaxation_time 0.3 -tf_model_friction 10",
        ).min()
        >= 3.5
    )


def test_axisymmetric_terms_and_moving_boundary_states():
    assert (
        orders(
            2,
            6,
            12,
            "-tf_model_type glm -tf_geometry cylindrical -tf_lower 0.5,0 -tf_upper 1.5,1 -tf_bc state -ts_max_time 0.1",
        ).min()
        >= 3.5
    )


@pytest.mark.parametrize(
    "sources", ["", pytest.param("-tf_model_relaxation_time 0.3 -tf_model_friction 10", marks=pytest.mark.slow)]
)
@pytest.mark.parametrize("limiter, order", [("sharp", 1.8), ("muscl", 1.5), ("weno3", 2.7)])
def test_order_of_the_subcell_schemes(limiter, order, sources):
    """The subcell averages of alpha1 rho1 are known exactly. Minmod clips extrema, which costs muscl half an order."""

    def miss(cells):
        n, time = 3 * cells, 0.02
        sample = run(
            box([cells] * 2),
            f"-tf_bc periodic -tf_model_type glm -ts_max_time {time} -tf_degree 1",
            sources,
            f"-tf_limiter_always -tf_limiter_type {limiter}",
            program=BUILD / "tests" / "manufactured",
            sample=f"-tf_sample_points {n},{n}",
        ).sample
        angle = 2 * np.pi * (sample["x"] - sample["y"]) - 3 * time
        exact = (
            0.4
            + (0.1 * np.sin(angle) + 0.04 * np.cos(angle)) * np.sinc(1 / n) ** 2
            + 0.005 * np.sin(2 * angle) * np.sinc(2 / n) ** 2
        )
        return np.abs(sample["alpha1"] * sample["rho1"] - exact).mean()

    assert observed_order(miss(12), miss(24)) >= order


@pytest.mark.parametrize("degree", range(1, 10))
def test_every_degree_on_burgers_waves(degree):
    """With gamma = 3 and constant alpha, u + a and u - a of each phase obey Burgers' equation."""

    def wave(mean, size, x):
        value = mean + 0 * x
        for _ in range(100):
            value = mean + size * np.sin(2 * np.pi * (x - value * 0.2))
        return value

    def miss(cells):
        plus, minus = "(2 + 0.1 * sin(2 * pi * x))", "(-1.5 + 0.05 * sin(2 * pi * x))"
        sample = run(
            formulas(alpha1=0.3, rho1=f"({plus} - {minus}) / 2 / sqrt(3)", u1_x=f"({plus} + {minus}) / 2", rho2=1),
            f"-tf_cells {cells} -tf_bc periodic -tf_degree {degree} -tf_limiter_type none -ts_max_time 0.2 "
            "-tf_phase1_eos_gamma 3 -tf_phase2_eos_gamma 3",
            sample="-tf_sample_points 997",
        ).sample
        assert (
            np.abs(sample["rho2"] - 1).max()
            < 10
            * np.abs(
                sample["rho1"] - (wave(2, 0.1, sample["x"]) - wave(-1.5, 0.05, sample["x"])) / 2 / np.sqrt(3)
            ).max()
        )
        return np.std(sample["u1_x"] - (wave(2, 0.1, sample["x"]) + wave(-1.5, 0.05, sample["x"])) / 2)

    coarse = 6 if degree > 6 else 16
    assert observed_order(miss(coarse), miss(2 * coarse)) >= degree + 0.5


@pytest.mark.parametrize(
    "predictor, degree, order",
    [*zip(["graded"] * 6, (1, 2, 3, 5, 6, 9), (2, 3, 4, 5, 6, 6)), ("rk4", 7, 4), ("picard", 4, 5)],
)
def test_order_in_time(predictor, degree, order):
    """The cell is so wide that the step can be chosen freely."""

    def miss(dt):
        sample = run(
            formulas(alpha1=0.5, rho1=1, rho2=1, u1_x=1, u2_x=1),
            f"-tf_cells 1 -tf_upper 1000 -tf_bc periodic -tf_degree {degree} -ts_aderdg_predictor_type {predictor}",
            f"-ts_max_time 1 -ts_adapt_dt_max {dt}",
            program=BUILD / "tests" / "uniform_source",
            sample="",
        ).sample
        return np.abs(sample["u1_x"] - 1 / (1 + np.sin(1))).max()

    assert observed_order(miss(1 / 16), miss(1 / 32)) >= order - 0.3
