"""What must hold to round-off: masses, uniform pressure across a jump in alpha, and independence of ranks and units."""

import numpy as np
import pytest

from harness import box, case, formulas, join, largest_difference, run, table


@pytest.mark.parametrize("boundary", ["wall", "periodic"])
@pytest.mark.parametrize(
    "cells, options",
    [
        ([40], "-tf_degree 9 -tf_model_gravity 2"),
        ([9, 7], "-tf_model_gravity 1,-3 -tf_model_type godunov_powell"),
        ([6, 7], "-tf_model_gravity 1,-3 -tf_model_type glm -tf_limiter_type weno3 -tf_degree 2"),
        ([5, 4], "-tf_model_gravity 0,-3 -tf_model_relaxation_time 1e-3 -tf_model_friction 100 -tf_degree 2"),
        ([2, 1], "-tf_model_gravity 1,-3 -tf_degree 5"),
        ([4, 3, 5], "-tf_model_gravity 1,2,-3 -tf_degree 2"),
    ],
)
def test_masses(cells, options, boundary):
    result = run(case("ce2"), box(cells, -0.4, 0.7), options, f"-tf_bc {boundary} -ts_max_time 0.25")
    assert result.troubled > 0 and result.mass_drift < 1e-11


@pytest.mark.parametrize(
    "dim, options",
    [
        (1, "-tf_degree 7"),
        (2, "-tf_model_type original"),
        (2, "-tf_model_type godunov_powell -tf_degree 4"),
        (2, "-tf_cells 12,12"),
        (2, "-tf_degree 5"),
        (2, "-tf_model_type glm -tf_limiter_type weno3 -tf_degree 2"),
        (3, "-tf_degree 2 -ts_max_time 0.05"),
    ],
)
@pytest.mark.parametrize("inside, outside", [(0.9, 0.2), (1, 0)])
def test_a_moving_jump_in_alpha_disturbs_nothing(dim, options, inside, outside, tmp_path):
    velocity = dict(zip("xyz"[:dim], (1, -0.6, 0.3)))
    result = run(
        formulas(
            alpha1=f"(x - 0.1)^2 + y^2 + z^2 < 0.2 ? {inside} : {outside}",
            p1=2,
            p2=2,
            **{f"u{k}_{axis}": u for axis, u in velocity.items() for k in "12"},
        ),
        box([7] * dim, -1, 1),
        "-tf_bc periodic -tf_phase2_eos_gamma 2 -tf_phase2_eos_entropy -3 -ts_max_time 0.3",
        options,
        "-tf_integrals",
        tmp_path / "i.csv",
        sample="",
    )
    sample = result.sample
    assert table(tmp_path / "i.csv")["troubled_fraction"][1:].any() and np.ptp(sample["alpha1"]) > 0.5
    # A phase's density is a quotient by its volume fraction, which magnifies round-off without bound as that vanishes.
    present = np.abs(sample["alpha1"] - 0.5) < 0.499
    uniform = {"p1": 2, "p2": 2, **{f"u{k}_{axis}": u for axis, u in velocity.items() for k in "12"}}
    bound = 1e-7 if "weno3" in options and not outside else 1e-10  # its parabolas reach into those tails
    assert max(np.abs(sample[name] - value)[present].max() for name, value in uniform.items()) < bound


@pytest.mark.parametrize(
    "options",
    [
        case("rp1") + " -tf_cells 48",
        case("vortex_moving") + " -tf_cells 9,10 -ts_max_time 0.3",
        case("ce2") + " -tf_cells 12,12 -tf_bc periodic -ts_max_time 0.3",
        case("ce1") + " -tf_cells 7,6 -tf_limiter_type weno3 -tf_model_relaxation_time 1e-4 -tf_degree 2",
        case("dambreak") + " -tf_cells 8,6 -ts_max_time 0.05",
        case("ce1") + " -tf_degree 2 -tf_model_type glm " + box([4, 5, 3], -0.7, 0.7),
    ],
    ids=range(6),
)
def test_ranks_agree_bit_for_bit(options):
    alone = run(options, sample="")
    for ranks in (2, 3):
        assert run(options, sample="", ranks=ranks).text == alone.text


@pytest.mark.parametrize("density, length, speed", [(1024, 1, 1), (1000, 1e-3, 340)])
@pytest.mark.parametrize("limiter", ["muscl", "weno3"])
def test_units_do_not_matter(density, length, speed, limiter):
    def solve(rho, x, u):
        entropy = [np.log(rho * u**2 / rho**gamma) for gamma in (1.4, 2)]
        return run(
            case("ce2"),
            box([10, 10], 0, x),
            f"-tf_bc wall -tf_limiter_type {limiter} -tf_degree 2",
            f"-tf_problem_left {join(0.7, rho, 2 * rho, 0, 0)} -tf_problem_right {join(0.3, 2 * rho, rho, 0, 0)}",
            f"-tf_problem_position {0.5 * x} -ts_max_time {0.1 * x / u}",
            f"-tf_phase1_eos_entropy {entropy[0]} -tf_phase2_eos_entropy {entropy[1]}",
            sample="",
        ).sample

    plain, scaled = solve(1, 1, 1), solve(density, length, speed)
    for name in scaled.dtype.names:
        scaled[name] /= {"x": length, "y": length, "r": density, "p": density * speed**2, "u": speed}.get(name[0], 1)
    assert plain["troubled"].any() and largest_difference(plain, scaled) < 1e-9


def test_units_do_not_matter_with_pure_phases():
    def solve(unit):
        return run(
            case("dambreak"),
            f"-tf_cells 8,4 -ts_max_time 0.1 -tf_phase1_eos_rho0 {unit} -tf_phase2_eos_rho0 {1000 * unit}",
            sample="",
        ).sample

    plain, scaled = solve(1), solve(1024)
    for name in ("rho1", "rho2", "p1", "p2", "rho", "p"):
        scaled[name] /= 1024
    assert largest_difference(plain, scaled) == 0


@pytest.mark.parametrize("dim, tolerance", [(1, 1e-10), (2, 2e-4), (3, 2e-3)])
def test_a_jump_inside_a_cell_starts_with_its_true_mass(dim, tolerance):
    result = run(case("ce1"), box([5] * dim, -1, 1), "-tf_problem_position 0.537 -ts_max_steps 0")
    ball = [2, np.pi, 4 * np.pi / 3][dim - 1] * 0.537**dim
    assert result.troubled > 0
    assert result.summary["mass_initial"][1] == pytest.approx(0.9 * ball + 0.1 * (2**dim - ball), rel=tolerance)


def test_a_ragged_tail_is_troubled_even_without_jumps():
    """Phase 1 thins out 44-fold, and its densities differ by a tenth."""
    alpha = "(0.024 - 0.149 * x + 0.243 * x^2)"
    result = run(
        formulas(alpha1=alpha, rho1=f"(0.024 - 0.147 * x + 0.238 * x^2) / {alpha}", rho2=1),
        "-tf_cells 1 -tf_degree 2 -tf_bc wall -ts_max_time 1e-8",
        sample="",
    )
    assert result.sample["troubled"].all()
