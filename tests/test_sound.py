"""Sound and weak shocks in real water, and its vapour pressure."""

import numpy as np
import pytest

from harness import formulas, logged, refusal, run, trial
from meshes import slow
from water import MODELS, REAL, WATER_SOUND, pressure, water_density

RISE, VAPOUR = 1000 * 1624.943, 2340


def probed(*options):
    return logged("-tf_probes", *options)[1]


@pytest.mark.parametrize("degree, steps", [(6, 100_000), *(slow(degree, 1_000_000) for degree in range(1, 10))])
def test_sound_never_grows(degree, steps):
    options = f"-tf_degree {degree} -ts_max_steps {steps} -tf_probes_interval 1.7e-3"
    p = probed(trial("long_sound"), options, "-tf_probes_points 0.01,0.24,0.49,0.7,0.99")["p2"]
    print(degree, p.min(), p.max())
    assert 99.5e3 < p.min() and p.max() < 101.5e3


@pytest.mark.parametrize(
    "jump, degree", [(1e3, 3), (1e5, 1), (3.5e7, 2), (1e9, 5), slow(1e3, 5), slow(1e3, 8), slow(1e9, 3)]
)
def test_a_shock_in_water_does_not_ring(jump, degree):
    density = water_density(1e5 + jump)
    u = np.sqrt(jump * (1 / 1000 - 1 / density))
    p = probed(
        formulas(alpha1=0, p=f"x < 0.31 ? {1e5 + jump} : 1e5", u_x=f"x < 0.31 ? {u} : 0"),
        f"{REAL} -tf_model_type equilibrium -tf_cells 40 -tf_degree {degree} -tf_bc_xmin state -tf_bc_xmax outflow",
        f"-ts_max_time {0.6 * (density - 1000) / (density * u)}"
        " -tf_probes_points 0.2,0.305,0.33,0.4,0.52,0.66,0.8,0.97",
    )["p2"]
    print(jump, degree, (p.min() - 1e5) / jump, (p.max() - 1e5) / jump - 1)
    assert np.abs((p - 1e5) / jump - 0.5).max() <= 0.52


def test_a_weak_shock_has_no_forerunner():
    p = probed(trial("weak_shock"), "-ts_max_time 4e-4 -tf_probes_points 0.5,0.8,0.999")["p2"]
    assert np.abs(p - (3.5e7 + 1e5) / 2).max() <= 0.52 * (3.5e7 - 1e5)


def test_water_hammer():
    p = probed(trial("hammer"), "-tf_probes_points 18,36.99")["p2"]
    print(np.abs(p - 3e5).max() / RISE - 1)
    assert np.abs(p - 3e5).max() == pytest.approx(RISE, rel=0.03)


def test_a_breeze_sends_its_step_into_water():
    result = run(trial("breeze"), sample="")
    step = (pressure(result.sample) - 1e5) / 797
    print(step.min(), step.max())
    assert np.abs(step - 0.5).max() <= 0.6 and step[250:350] == pytest.approx(1, abs=0.02) and not result.warnings


PULLS = pytest.mark.xfail(strict=True, reason="with a pressure of its own, the water is stretched in the first steps")


@pytest.mark.parametrize(
    "model, margin", [("equilibrium", 0.02), ("original", 0.5), pytest.param("original", 0.02, marks=PULLS)]
)
def test_water_and_air_part(model, margin):
    sample = run(trial("parting"), f"-tf_model_type {model}", sample="").sample
    assert np.abs(sample["p2"][sample["alpha1"] < 0.5] / 1e5 - 0.5).max() <= 0.5 + margin


@pytest.mark.parametrize("degree, cells", [(1, 32), (2, 8), (3, 4), (5, 3)])
def test_smooth_sound_troubles_no_cell(degree, cells):
    wave = formulas(alpha1=0, p="1e5 + 1e3 * sin(2 * pi * x)", u_x=f"sin(2 * pi * x) / {WATER_SOUND}")
    options = f"-tf_model_type equilibrium -tf_degree {degree} -tf_cells {cells} -tf_bc periodic -ts_max_time 2e-3"
    assert not logged("-tf_integrals", wave, REAL, options)[1]["troubled_fraction"].any()


def closing_time():
    """By characteristics. After each echo the column leaves the valve more slowly, by twice what the drop to the vapour
    pressure gives."""
    echo, braking = 2 * 37 * 1000 / RISE, (3e5 - VAPOUR) / RISE
    time, length, speed = echo, 0, 1 - braking
    while length + speed * echo > 0:
        time, length, speed = time + echo, length + speed * echo, speed - 2 * braking
    return time - length / speed


@pytest.mark.parametrize("options", [*(f"-tf_model_type {model}" for model in MODELS), "-tf_problem_alpha1 1e-6"])
def test_the_column_parts_at_its_vapour_pressure(options):
    options += f" -tf_phase2_eos_vapour_pressure {VAPOUR} -ts_max_time 0.32 -tf_probes_points 36.99"
    result, rows = logged("-tf_probes", trial("hammer"), options)
    closed = rows["time"][(rows["time"] > 0.06) & (rows["p2"] > 0.5 * RISE)][0]
    print(options, closed / closing_time() - 1)
    assert rows["p2"].min() == pytest.approx(VAPOUR, abs=1e-6) and not result.warnings
    assert closed == pytest.approx(closing_time(), rel=0.02)


@pytest.mark.parametrize(
    "options",
    ["-tf_model_type equilibrium", "-tf_model_relaxation_time 1e-9", "-tf_flux_type rusanov -tf_limiter_type muscl"],
)
def test_water_that_is_pulled_apart_coasts(options):
    """Each half loses only the speed that the drop to the vapour pressure takes."""
    pull = formulas(alpha1=1e-5, p=1e5, u_x="x < 0.5 ? -10 : 10")
    grid = f"-tf_cells 20 -tf_bc outflow -ts_max_time 2.5e-4 -tf_phase2_eos_vapour_pressure {VAPOUR}"
    sample = run(pull, REAL, grid, options, sample="").sample
    assert sample["p2"].min() == pytest.approx(VAPOUR)
    assert np.abs(sample["u2_x"][np.abs(sample["x"] - 0.5) > 0.25]) == pytest.approx(10, rel=0.02)


@pytest.mark.parametrize(
    "options, words", [("-tf_phase2_eos_vapour_pressure -1e9", "never reaches"), ("-tf_problem_p 1e3", "1000")]
)
def test_refusals(options, words):
    assert words in refusal(trial("hammer"), f"-tf_phase2_eos_vapour_pressure {VAPOUR}", options)
