"""Water under air, with the default scheme: at rest, and sloshing."""

import numpy as np
import pytest

from harness import box, formulas, miscible, run, table
from water import MODELS, REAL, at_rest, top_speed


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    "cells, level, options, bound",
    [
        ([2, 6], 0.5, "", 1e-11),
        ([2, 6], 0.5, "-tf_limiter_always", 1e-9),
        ([2, 6], 0.5, "-tf_degree 2 -dm_type plex", 1e-8),
        ([2, 7], 0.5, "", 2e-7),
        ([2, 7], 0.4321, "-tf_degree 1", 1e-5),
        ([1, 4], 0.2468, "-tf_degree 5", 1e-6),
        ([9], 0.6283, "", 2e-7),
        ([1, 1, 5], 0.5123, "-tf_degree 2", 3e-7),
    ],
)
def test_water_stays_at_rest(model, cells, level, options, bound):
    """A surface on a face leaves the error of the air's profile, which falls with the degree to round-off. One inside
    a subcell leaves that of its two layers."""
    dim = len(cells)
    result = run(
        at_rest(f"{level} - {'xyz'[dim - 1]}"),
        box(cells, 0, 0.75),
        f"-tf_model_type {model} -tf_model_gravity {'0,' * (dim - 1)}-9.81 -ts_max_time 1",
        options,
        sample="",
    )
    assert top_speed(result.sample) < bound


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("time", [0.003, 0.3])
def test_water_stays_at_rest_in_a_tilted_box(model, time):
    """The surface cuts corners off the subcells. An error in their pressure leaves as sound, with the speed
    dp / (rho c), and must stay below a hundredth of the head across one."""
    options = f"-tf_model_type {model} -tf_model_gravity 5.886,-7.848 -tf_cells 4,4 -tf_bc wall -ts_max_time {time}"
    sample = run(at_rest("0.2037 + 0.6 * x - 0.8 * y"), options, sample="-tf_sample_points 28,28").sample
    water = sample[sample["alpha1"] < 0.5]
    assert 1000 * 20 * np.hypot(water["u2_x"], water["u2_y"]).max() < 0.01 * 9810 / 28


@pytest.mark.parametrize("model", MODELS)
def test_real_water_stays_at_rest(model):
    sample = run(
        formulas(
            alpha1="x > 0.52",
            rho1="1.2 * (1 + 0.4 * 9.81 * (0.52 - x) * 1.2 / 1.4e5)^2.5",
            rho2="1000 * (1 + 6.15 * 9.81 * (0.52 - x) / 1500^2)^(1 / 6.15)",
        ),
        REAL,
        f"-tf_model_type {model} -tf_cells 7 -tf_model_gravity -9.81 -ts_max_time 0.05",
        sample="",
    ).sample
    assert top_speed(sample) < 1e-6


@pytest.mark.parametrize("model", [pytest.param("original", marks=pytest.mark.slow), "equilibrium"])
def test_sloshing_keeps_its_period_and_height(model, tmp_path):
    run(
        miscible("sloshing"),
        f"-tf_model_type {model} -tf_cells 8,6 -ts_max_time 2.55 -tf_integrals_interval 0.005 -tf_integrals",
        tmp_path / "i.csv",
    )
    history = table(tmp_path / "i.csv")[1:]
    time, momentum = history["time"], history["momentum_x"]
    last = np.nonzero(momentum[:-1] * momentum[1:] < 0)[0]
    zeros = time[last] - momentum[last] * np.diff(time)[last] / np.diff(momentum)[last]
    peaks = [np.abs(half).max() for half in np.split(momentum, last + 1)]
    omega = np.sqrt(9.81 * np.pi * 999 / (1000 / np.tanh(np.pi * 0.5) + 1 / np.tanh(np.pi * 0.25)))
    assert zeros[3] / 2 == pytest.approx(2 * np.pi / omega, rel=0.007)
    assert peaks[3] == pytest.approx(peaks[0], rel=0.03)


@pytest.mark.parametrize("model", MODELS)
def test_a_symmetric_wave_stays_so(model):
    sample = run(
        miscible("sloshing"),
        formulas(alpha1="y > 0.5 + 0.1 * cos(2 * pi * x)", p2="9810 * (0.5 - y)"),
        f"-tf_model_type {model} -tf_cells 8,6 -ts_max_time 0.6",
        sample="-tf_sample_points 56,42",
    ).sample.reshape(42, 56)
    for name, sign in (("alpha1", 1), ("u2_x", -1), ("u1_y", 1)):
        assert np.abs(sample[name] - sign * sample[name][:, ::-1]).max() < 1e-6
