"""Fluids that part again, and waves that keep their height."""

import numpy as np
import pytest

from harness import BUILD, box, formulas, join, logged, refusal, run, trial
from meshes import slow, write_box
from water import REAL, SLOW, band, pressure_error, viscosities

IMMISCIBLE = "-tf_model_type equilibrium -tf_model_immiscible"


def history(*options, **more):
    return logged("-tf_integrals", "-tf_integrals_interval 0.01", *options, **more)


def oscillation(time, signal):
    """The period of a decaying cosine, and the share of its height that it loses in one."""
    signs = np.flatnonzero(np.diff(np.sign(signal)))
    zeros = time[signs] - signal[signs] * np.diff(time)[signs] / np.diff(signal)[signs]
    heights = np.log([np.abs(signal[start:end]).max() for start, end in zip(signs, signs[1:])])
    period, growth = (2 * np.polyfit(range(len(values)), values, 1)[0] for values in (zeros, heights))
    return period, 1 - np.exp(growth)


@pytest.mark.parametrize(
    "sound, switch", [(20, ""), (20, IMMISCIBLE), slow(80, ""), slow(80, IMMISCIBLE)], ids=lambda value: bool(value)
)
def test_a_standing_wave_keeps_its_height(sound, switch):
    result, rows = history(trial("damping"), f"-tf_phase1_eos_c0 {sound} -tf_phase2_eos_c0 {sound}", switch)
    period, loss = oscillation(rows["time"], rows["centre2_x"] - 0.5)
    print(sound, switch, period, loss)
    assert period == pytest.approx(1.1843, rel=0.005) and abs(loss) <= 0.01 and not result.warnings


@pytest.mark.slow
@pytest.mark.parametrize("grid", ["box", "distorted", "cube"])
def test_foam_calms_to_a_pool(grid, tmp_path):
    """interFoam leaves 64 cells mixed, or one and a half for each column. A mesh's sample cuts its subcells."""
    points, options, up = (42, 28), "", "y"
    if grid == "distorted":
        options = write_box(tmp_path / "m.msh", (6, 4), upper=np.array([0.5, 0.3]), jitter=0.25)
    if grid == "cube":
        points, up = (20, 10, 20), "z"
        options = box([4, 2, 4], 0, [0.3, 0.15, 0.3]) + " -tf_degree 2 -tf_model_gravity 0,0,-9.81"
        options += " -tf_problem_corner 0.12,0.075,0.2"
    result, rows = history(trial("foam"), IMMISCIBLE, options, sample=f"-tf_sample_points {join(*points)}")
    sample = result.sample
    # The pool still sloshes, which lifts its centre by up to 1.3 mm. It passes through level within 0.8 s.
    centre = rows[f"centre2_{up}"][-80:].min() if grid == "distorted" else rows[f"centre2_{up}"][-1]
    print(grid, centre, band(sample))
    assert centre == pytest.approx(0.020, rel=0.05) and result.mass_drift < 1e-11
    assert band(sample) <= 64 / 42 * np.prod(points[:-1]) and (1 - sample["alpha1"][sample[up] > 0.1]).max() < 1e-3


@pytest.mark.parametrize("dim, error", [(2, 0.005), slow(3, 0.01)])
def test_a_drop_comes_back(dim, error):
    """The ball has half the subcells on its radius that the disc has."""
    ball = box([4, 4, 4]) + " -tf_problem_alpha1 '(x-0.5)^2+(y-0.5)^2+(z-0.5)^2>0.25^2'"
    options = trial("drop"), IMMISCIBLE, (ball + " -tf_problem_u1_z 100 -tf_problem_u2_z 100") * (dim == 3)
    points = "-tf_sample_points " + ("56,56" if dim == 2 else "28,28,28")
    first, last = (run(*options, steps, sample=points).sample for steps in ("-ts_max_steps 0", ""))
    print(dim, np.abs(last["alpha1"] - first["alpha1"]).mean())
    assert np.abs(last["alpha1"] - first["alpha1"]).mean() <= error and pressure_error(last) < 1e-8


def even_mixture(share, *options, **more):
    """It starts hydrostatic, in a column of 0.2 m."""
    mixture = formulas(alpha1=1 - share, p=f"{(999 * share + 1) * 9.81} * (0.2 - x)")
    stiff = "-tf_phase1_eos_c0 200 -tf_model_gravity -9.81 -tf_bc wall -tf_cells 4 -tf_upper 0.2 -tf_degree 2"
    return run(mixture, SLOW, stiff, "-tf_model_type equilibrium -ts_max_time 3", *options, sample="", **more)


@pytest.mark.parametrize("share", [0.1, 0.8])
def test_rain_falls_and_bubbles_rise(share):
    result = even_mixture(share, IMMISCIBLE, "-tf_sample_points 20")
    layers = np.clip(20 * share - np.arange(20), 0, 1)
    assert np.abs(1 - result.sample["alpha1"] - layers).sum() < 1 and band(result.sample) <= 2
    assert result.mass_drift < 1e-12


def test_without_the_switch_a_mixture_stays():
    assert even_mixture(0.1, "-ts_max_time 0.5").sample["alpha1"] == pytest.approx(0.9, abs=1e-3)


def test_viscosity_holds_drops_back():
    """In honey they would sink through a subcell in 20 s, by Stokes's law."""
    water = 1 - even_mixture(0.1, IMMISCIBLE, viscosities(100, 100), "-ts_max_time 0.002").sample["alpha1"]
    assert water[0] - water[1:].mean() < 0.1 * 0.002 / 20 * 2


def test_drops_take_their_dye_along():
    sample = even_mixture(
        0.1,
        "-tf_model_type tracer -tf_problem_dye 1 -tf_model_immiscible -ts_max_time 0.3",
        program=BUILD / "tutorials" / "tracer",
    ).sample
    assert sample["alpha1"][0] < 0.5 and sample["dye"] == pytest.approx(1, abs=1e-10)


@pytest.mark.parametrize("grid", ["cylinder", "distorted", "cube"])
def test_any_ranks_and_a_restart_give_the_same_bits(grid, tmp_path):
    dim = 3 if grid == "cube" else 2
    mesh = write_box(tmp_path / "m.msh", (4, 4), jitter=0.2) if grid == "distorted" else box([3] * dim)
    options = (
        formulas(alpha1="sin(40 * x) * sin(37 * y) * cos(31 * z) < 0.6", p=0, u_y="sin(3 * x)"),
        f"{SLOW} {IMMISCIBLE} {viscosities(1e-3, 0.1)} {mesh} -tf_bc wall -tf_degree 2 -ts_max_steps 20",
        f"-tf_model_gravity {join(*(0, -9.81, -3)[:dim])}" + " -tf_geometry cylindrical" * (grid == "cylinder"),
    )
    run(*options, "-ts_max_steps 9 -tf_checkpoint", tmp_path / "c.h5", ranks=2)
    whole, resumed = run(*options, sample=""), run(*options, "-tf_restart", tmp_path / "c.h5", sample="", ranks=3)
    assert resumed.text == whole.text and whole.mass_drift < 1e-13


@pytest.mark.parametrize("degree, cells", [(1, "8"), (2, "8"), (1, "8,1 -tf_upper 1,100"), (2, "8,2"), (3, "4,4")])
def test_noise_on_subcells_dies_with_the_capped_damping(degree, cells):
    noise = formulas(alpha1=0, p="1e-3 * sin(1e4 * (x + y * y))", u_x="5e-8 * sin(3e4 * (x * x + y))")
    options = "-tf_model_type equilibrium -tf_limiter_always -tf_bc periodic -ts_aderdg_cfl 1 -ts_max_steps 2000"
    sample = run(noise, SLOW, options, f"-tf_degree {degree} -tf_cells {cells}", sample="").sample
    assert np.abs(sample["p2"]).max() < 1e-3


@pytest.mark.parametrize(
    "options, words",
    [
        *((f"-tf_model_type {model}", "share one velocity") for model in ("original", "glm", "reduced_bn")),
        ("-tf_limiter_type muscl", "cannot keep the fluids apart"),
    ],
)
def test_refusals(options, words):
    assert words in refusal(formulas(alpha1=0.5, p=1e5), REAL, IMMISCIBLE, "-tf_cells 4 -ts_max_steps 1", options)
