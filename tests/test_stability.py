"""The limits of the time step, and the stability of boundaries."""

import itertools
import math
from functools import reduce

import numpy as np
import pytest
from numpy.polynomial import legendre

from harness import box, formulas, run, table

UNIFORM = dict(alpha1=0.3, rho1=1, rho2=1.2)
# The share of a jump that is not lifted into the Legendre mode N - 3, as in src/basis/basis.c.
WITHHELD = {4: 0.06, 5: 0.12, 6: 0.1, 7: 0.07, 8: 0.04}
# What is left of von Neumann's growth per step at the limit.
WEAK_GROWTH = {4: 1e-8, 5: 1e-8, 6: 1e-8, 7: 1e-8, 8: 1e-8, 9: 1e-7}


def courant_number(degree, dim):
    """C_N as the solver has it, from its first step in a gas whose waves have speed 1."""
    return (
        dim
        * run(
            formulas(alpha1=0.5, rho1=1, rho2=1),
            box([1] * dim),
            f"-tf_degree {degree} -ts_aderdg_cfl 1 -ts_max_steps 1",
            "-tf_phase1_eos_type stiffened -tf_phase2_eos_type stiffened",
        ).summary["time"]
    )


def taylor(order):
    return tuple(1 / math.factorial(k + 1) for k in range(order))


def predictors(degree):
    """The mean state of each, as a polynomial in dt times the cell's operator. Butcher's methods have a spare term."""
    graded = taylor(degree + 1) if degree < 4 else (*taylor(5), 1 / 640) if degree < 6 else (*taylor(6), -1 / 2160)
    implicit_explicit = {(*taylor(4), 1 / 48, 1 / 192)} if degree in (2, 3) else set()
    return {graded, taylor(min(degree + 1, 4)), taylor(degree + 2)} | implicit_explicit


def growth(degree, courant, velocity, terms):
    """Von Neumann analysis of advection at a share of Rusanov's speed."""
    n, dim = degree + 1, len(velocity)
    right = np.sqrt(2 * np.arange(n) + 1)
    left = right * (-1) ** np.arange(n)
    lifted = 1 - WITHHELD.get(degree, 0) * (np.arange(n) == degree - 3)
    derivative = 2 * np.array([np.append(legendre.legder(mode), 0) for mode in np.eye(n)]).T * right / right[:, None]

    def total(operators):
        return (
            courant
            / dim
            * sum(
                reduce(np.kron, [operator if d == axis else np.eye(n) for d in range(dim)])
                for axis, operator in enumerate(operators)
            )
        )

    local = total([-a * derivative for a in velocity])
    mean = sum(term * np.linalg.matrix_power(local, k) for k, term in enumerate(terms))
    shifts = np.exp(1j * np.pi * np.linspace(0, 2, {1: 64, 2: 12 if degree < 4 else 4, 3: 4}[dim], endpoint=False))
    return (
        max(
            np.abs(
                np.linalg.eigvals(
                    np.eye(n**dim)
                    + total(
                        [
                            -a * derivative
                            + (1 + a) / 2 * np.outer(lifted * left, right / z - left)
                            + (1 - a) / 2 * np.outer(lifted * right, left * z - right)
                            for a, z in zip(velocity, wave)
                        ]
                    )
                    @ mean
                )
            ).max()
            for wave in itertools.product(shifts, repeat=dim)
        )
        - 1
    )


@pytest.mark.slow
@pytest.mark.parametrize("degree, dim", [*itertools.product(range(1, 10), (1, 2)), (1, 3), (2, 3), (3, 3)])
def test_von_neumann(degree, dim):
    courant = courant_number(degree, dim)
    for share, terms in itertools.product((0, 0.6, 1), predictors(degree)):
        assert growth(degree, courant, [share] * dim, terms) < WEAK_GROWTH.get(degree, 1e-12)
    assert max(growth(degree, 1.25 * courant, [share] * dim, taylor(degree + 1)) for share in (0, 1)) > 1e-3


@pytest.mark.parametrize(
    "degree, cells, options",
    [
        *((degree, [3, 2], "") for degree in range(1, 10)),
        *((degree, [2, 2, 2], "") for degree in (1, 2, 4)),
        *((degree, [6], "-tf_geometry spherical -tf_bc wall") for degree in (1, 2, 5, 9)),
    ],
)
def test_noise_dies_at_the_limit(degree, cells, options):
    velocity = {} if options else {f"u{k}_{axis}": 1.5 for k in "12" for axis in "xyz"[: len(cells)]}
    noise = formulas(**dict(UNIFORM, rho1="1 + 1e-7 * sin(1e4 * (x + 0.7 * y * y + 0.3 * z * z * x))"), **velocity)
    sample = run(
        noise,
        box(cells),
        f"-tf_degree {degree} -tf_bc periodic -tf_limiter_type none -ts_aderdg_cfl 1 -ts_max_steps 600",
        options,
        sample="",
    ).sample
    assert np.abs(sample["rho1"] - 1).max() < 1e-5


@pytest.mark.parametrize("degree", range(1, 10))
def test_uniform_flow_through_state_and_outflow(degree):
    """Odd degrees flow to the right, and even ones to the left."""
    u, inlet = (0.5, "xmin") if degree % 2 else (-0.5, "xmax")
    sample = run(
        formulas(**UNIFORM, u1_x=u, u2_x=0.6 * u),
        f"-tf_cells 4 -tf_degree {degree} -tf_bc outflow -tf_bc_{inlet} state",
        "-ts_max_steps 10000",
        sample="",
    ).sample
    for name, value in dict(UNIFORM, u1_x=u, u2_x=0.6 * u).items():
        assert np.abs(sample[name] - value).max() < 1e-10


@pytest.mark.parametrize(
    "degree, direction", [(3, (1, -1)), (5, (-1, 1)), (1, (0, 0)), (1, (1, 1, -1)), (2, (-1, -1, 1))]
)
def test_uniform_flow_through_every_side(degree, direction):
    velocity = {
        f"u{k}_{axis}": sign * size for k in "12" for axis, sign, size in zip("xyz", direction, (0.4, 0.3, 0.2))
    }
    inlets = [f"-tf_bc_{axis}{'min' if sign > 0 else 'max'} state" for axis, sign in zip("xyz", direction) if sign]
    sample = run(
        formulas(**UNIFORM, **velocity),
        box([2] * len(direction)),
        f"-tf_degree {degree} -tf_bc outflow",
        *inlets,
        "-ts_max_steps 10000",
        sample="",
    ).sample
    for name, value in {**UNIFORM, **velocity}.items():
        assert np.abs(sample[name] - value).max() < 1e-10


@pytest.mark.parametrize(
    "degree, cells, mach",
    [(1, [2], 0.9), (2, [3], 0.95), (4, [1], 0.3), (9, [2], 0.7), (2, [2, 2], 0.6), (3, [2, 3], 0.2)],
)
def test_noise_does_not_grow_between_state_and_outflow(degree, cells, mach):
    """Few cells and slow upstream waves are the hardest case: each boundary then feels the other."""
    velocity = {f"u{k}_{axis}": mach * 1.18 * share for k in "12" for axis, share in zip("xy"[: len(cells)], (1, 0.4))}
    noise = dict(UNIFORM, rho1="1 + (t > 0 ? 0 : 1e-8 * sin(1e4 * (x + y * y)))")
    noise["u1_x"] = f"{velocity.pop('u1_x')} + (t > 0 ? 0 : 1e-8 * sin(1e4 * (x * x + y)))"
    sample = run(
        formulas(**noise, **velocity),
        box(cells),
        f"-tf_degree {degree} -tf_bc outflow -tf_bc_xmin state -tf_limiter_type none",
        "-tf_model_type glm -tf_model_cleaning_speed 1.3 -ts_aderdg_cfl 1 -ts_max_steps 8000",
        sample="",
    ).sample
    assert np.abs(sample["rho1"] - 1).max() < 1e-6


@pytest.mark.parametrize("options", ["-tf_degree 1", "-tf_degree 4", "-tf_degree 9", "-tf_limiter_always"])
def test_waves_leave(options):
    pulse = formulas(**dict(UNIFORM, rho1="1 + 0.01 * exp(-200 * (x - 0.5)^2)"))
    sample = run(pulse, "-tf_cells 30 -tf_bc outflow -ts_max_time 1.5", options, sample="").sample
    assert np.abs(sample["rho1"] - 1).max() < 0.01 * 0.01


def test_waves_leave_at_an_angle(tmp_path):
    run(
        formulas(**dict(UNIFORM, rho1="1 + 0.01 * exp(-30 * (x^2 + y^2))")),
        box([10, 10], -1, 1),
        "-tf_bc outflow",
        "-ts_max_time 6",
        "-tf_probes_points 0.8,0.8 -tf_probes",
        tmp_path / "p.csv",
    )
    probe = table(tmp_path / "p.csv")
    assert np.ptp(probe["rho1"][probe["time"] > 4]) < 0.1 * np.ptp(probe["rho1"])
