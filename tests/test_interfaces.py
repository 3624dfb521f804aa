"""Surfaces between real water and air, with the default scheme: drifting, shocked, and struck by sound."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

import meshes
from harness import box, formulas, join, largest_difference, miscible, refusal, run
from water import AIR_SOUND, MODELS, REAL, WATER_SOUND, band, pressure, pressure_error, water_density

DISC = "(x - 0.5)^2 + (y - 0.5)^2 > 0.25^2"
SQUARED_RADIUS = "(x - 0.5)^2 + (y - 0.5)^2 + (z - 0.5)^2"
slow = pytest.mark.slow


def drift(alpha1, velocity, cells, degree, *options, grid=None, **more):
    """Samples every subcell."""
    result = run(
        formulas(alpha1=alpha1, p=1e5, **{f"u_{axis}": u for axis, u in zip("xyz", velocity)}),
        REAL,
        grid or box(cells) + " -tf_bc periodic",
        f"-tf_degree {degree}",
        *options,
        sample=f"-tf_sample_points {join(*(n * (2 * degree + 1) for n in cells))}",
        **more,
    )
    assert np.abs(result.sample["alpha1"] - 0.5).max() <= 0.5 + 1e-9 and result.mass_drift < 1e-11
    return result


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("degree, speed", [(1, 100), (2, -700), (3, 100), (3, 0), (4, 2000), (5, -100)])
def test_a_slab_drifts(model, degree, speed):
    sample = drift("abs(x - 0.5) > 0.2", [speed], [16], degree, f"-tf_model_type {model} -ts_max_time 4e-3").sample
    assert pressure_error(sample) < 1e-7 and band(sample) <= 2 * 3
    assert 0 < sample["troubled"].mean() < 1, "the cells must return to DG"


@slow
@pytest.mark.parametrize("model", MODELS)
def test_a_slab_drifts_for_long(model):
    sample = drift("abs(x - 0.5) > 0.2", [100], [32], 3, f"-tf_model_type {model} -ts_max_steps 100000").sample
    assert pressure_error(sample) < 1e-7 and band(sample) <= 2 * 3


@pytest.mark.parametrize("model", [*MODELS, *(pytest.param(name, marks=slow) for name in ("godunov_powell", "glm"))])
def test_a_drop_returns(model):
    sample = drift(DISC, [100, 100], [8, 8], 3, f"-tf_model_type {model} -ts_max_time 1e-2").sample
    fine = (np.arange(56 * 40) + 0.5) / (56 * 40) - 0.5
    exact = (fine[:, None] ** 2 + fine**2 > 0.25**2).reshape(56, 40, 56, 40).mean((1, 3)).ravel()
    assert pressure_error(sample) < 1e-7 and np.abs(sample["alpha1"] - exact).mean() <= 0.017


@pytest.mark.parametrize(
    "model, alpha1, velocity, cells, degree, surface",
    [
        ("godunov_powell", "(x - 0.5)^2 + (y - 0.5)^2 < 0.25^2", [400, -150], 12, 1, np.pi / 2),
        ("glm", "abs(x - 0.5) > 0.22 || abs(y - 0.5) > 0.22", [-300, 400], 7, 2, 1.76),
        ("original", "abs(x - 0.5) + abs(y - 0.5) > 0.3", [0, 0], 4, 4, 1.2 * np.sqrt(2)),
        ("equilibrium", "abs(x - 0.5) + abs(y - 0.5) < 0.3", [500, 0], 3, 5, 1.2 * np.sqrt(2)),
        ("equilibrium", f"{SQUARED_RADIUS} > 0.09", [900, 700, -800], 5, 2, 0.36 * np.pi),
        pytest.param("original", f"{SQUARED_RADIUS} < 0.09", [300, 200, 100], 4, 3, 0.36 * np.pi, marks=slow),
    ],
)
def test_other_shapes_stay_sharp(model, alpha1, velocity, cells, degree, surface):
    dim = len(velocity)
    sample = drift(alpha1, velocity, [cells] * dim, degree, f"-tf_model_type {model} -ts_max_time 1e-3").sample
    assert pressure_error(sample) < 1e-7
    assert band(sample) <= 3 * surface * (cells * (2 * degree + 1)) ** (dim - 1)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("cells, degree", [([5, 5], 3), ([3, 3, 3], 1)])
def test_a_drop_on_a_distorted_mesh(model, cells, degree, tmp_path):
    grid = meshes.write_box(tmp_path / "m.msh", cells, jitter=0.25, orders=meshes.symmetries(len(cells)))
    ball = " + ".join(f"({axis} - 0.45)^2" for axis in "xyz"[: len(cells)]) + " > 0.04"
    result = run(
        formulas(alpha1=ball, p=1e5, u_x=100, u_y=60),
        REAL,
        grid,
        f"-tf_bc state -tf_degree {degree} -tf_model_type {model} -ts_max_time 2e-4",
        sample="",
    )
    assert pressure_error(result.sample) < 1e-7


@pytest.mark.parametrize("model", MODELS)
def test_ranks_and_restarts_change_no_bit(model, tmp_path):
    options = (
        miscible("martin_moyce"),
        f"-tf_model_type {model} -tf_cells 7,5 -tf_degree 2 -tf_problem_corner 0.13,0.17",
    )
    alone = run(*options, "-ts_max_steps 300", sample="")
    run(*options, "-ts_max_steps 140 -tf_checkpoint", tmp_path / "c.h5", ranks=3)
    assert run(*options, "-ts_max_steps 300 -tf_restart", tmp_path / "c.h5", sample="", ranks=2).text == alone.text


def tube_solution():
    """The pressure and velocity of the contact, and the shock's speed, for water at 1e9 Pa against air at 1e5 Pa."""

    def behind_rarefaction(p):
        return quad(lambda q: 1 / (water_density(q) * WATER_SOUND * (water_density(q) / 1000) ** 3.075), p, 1e9)[0]

    def shrinking(p):
        return (1 - (1e5 / p) ** (1 / 1.4)) / 1.2

    p = brentq(lambda p: behind_rarefaction(p) - np.sqrt((p - 1e5) * shrinking(p)), 1.1e5, 1e7)
    return p, behind_rarefaction(p), np.sqrt((p - 1e5) / shrinking(p)) / 1.2


@pytest.mark.parametrize("model, tolerance", zip(MODELS, (0.03, 0.015)))
def test_water_drives_a_shock_into_air(model, tolerance):
    p, u, shock = tube_solution()
    sample = run(
        formulas(alpha1="x > 0.5", p="x < 0.5 ? 1e9 : 1e5"),
        REAL,
        f"-tf_model_type {model} -tf_cells 64 -tf_bc outflow -ts_max_time 1.5e-4",
        sample="-tf_sample_points 4480",
    ).sample
    speed = (sample["x"] - 0.5) / 1.5e-4
    behind = np.abs(speed - (u + shock) / 2) < (shock - u) / 4
    assert sample["p1"][behind].mean() == pytest.approx(p, rel=tolerance)
    assert np.abs(sample["alpha1"] - (speed > u)).mean() <= 1.5e-3


SHIFTED = pytest.mark.xfail(strict=True, reason="air is reflected at the face of the subcell, and not inside it")


@pytest.mark.parametrize(
    "from_air, inside, error",
    [
        (True, 0, 0.03),
        (False, 0, 0.03),
        (True, 0.5, 0.15),
        (False, 0.5, 0.05),
        pytest.param(True, 0.5, 0.03, marks=SHIFTED),
    ],
)
def test_sound_is_reflected_and_transmitted(from_air, inside, error):
    """Linear acoustics. Distances are counted from the surface, towards where the pulse comes from."""
    surface = 0.5 + inside / 896
    air, water = (AIR_SOUND, 1.2 * AIR_SOUND), (WATER_SOUND, 1000 * WATER_SOUND)
    (sound, impedance), (sound_beyond, impedance_beyond) = (air, water) if from_air else (water, air)
    side, height, start, width = (1, 1, 0.06, 0.01) if from_air else (-1, 100, 0.25, 0.04)
    shape = f"{height} * exp(-(({side} * (x - {surface}) - {start}) / {width})^2)"
    sample = run(
        formulas(alpha1=f"x > {surface}", p=f"1e5 + {shape}", u_x=f"{-side / impedance} * {shape}"),
        REAL,
        f"-tf_model_type equilibrium -tf_cells 128 -tf_bc outflow -ts_max_time {2 * start / sound}",
        sample="-tf_sample_points 896",
    ).sample
    distance, excess = side * (sample["x"] - surface), pressure(sample) - 1e5
    reflection = (impedance_beyond - impedance) / (impedance_beyond + impedance)
    for where, share, stretch in ((distance > 0, reflection, 1), (distance < 0, 1 + reflection, sound / sound_beyond)):
        exact = share * height * np.exp(-(((np.abs(distance[where]) * stretch - start) / width) ** 2))
        found = np.linalg.norm(excess[where] - exact) / np.linalg.norm(exact)
        print(from_air, inside, found)
        assert found <= error


@pytest.mark.parametrize("model", MODELS)
def test_a_smooth_mixture_stays_smooth(model):
    sample = run(
        formulas(alpha1="0.5 + 0.3 * sin(2 * pi * x)", rho1=1, rho2=1, u_x=1),
        f"-tf_model_type {model} -tf_cells 16 -tf_bc periodic -tf_limiter_always -ts_max_time 2",
        sample="-tf_sample_points 112",
    ).sample
    assert np.abs(sample["alpha1"] - 0.5 - 0.3 * np.sin(2 * np.pi * sample["x"])).max() < 0.02


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("degree", [1, 3, 5])
@pytest.mark.parametrize("least", [1e-3, 1e-6])
def test_dg_cells_are_stable_for_a_ragged_alpha(model, degree, least):
    """At rest and without a limiter. Each node draws its share of the scarcer phase from a range of one to eight."""
    ragged = f"{least} * (4.5 + 3.5 * sin(1e4 * x))"
    for alpha1 in (ragged, f"1 - {ragged}"):
        sample = run(
            formulas(alpha1=alpha1, p="1e5 + 1e-3 * sin(3e3 * x)"),
            REAL,
            f"-tf_model_type {model} -tf_cells 6 -tf_degree {degree} -tf_limiter_type none -ts_max_steps 5000",
            sample="-tf_sample_points 6",
        ).sample
        assert np.abs(sample["u2_x"]).max() < 10 * 1e-3 / (1.2 * AIR_SOUND)


def test_equilibrium_is_the_stiff_limit():
    def solve(options):
        return run(
            formulas(alpha1="0.5 + 0.2 * sin(2 * pi * x)", p="1 + 0.3 * cos(2 * pi * x)", u_x=0.2),
            "-tf_phase2_eos_gamma 3 -tf_phase2_eos_entropy -4 -tf_cells 24 -tf_bc periodic -ts_max_time 0.2",
            options,
            sample="",
        ).sample

    limit = solve("-tf_model_type equilibrium")
    assert largest_difference(limit, solve("-tf_model_relaxation_time 1e-12 -tf_model_friction 1e12")) < 1e-4
    assert largest_difference(limit, solve("")) > 1e-2


@pytest.mark.parametrize("option", ["-tf_flux_type contact", "-tf_limiter_type sharp"])
def test_a_model_without_a_contact_form(option):
    options = miscible("martin_moyce"), "-tf_model_type reduced_bn -tf_cells 4,3 -ts_max_steps 1"
    assert "flux: rusanov" in run(*options).stdout and "limiter: muscl" in run(*options).stdout
    assert all(word in refusal(*options, option) for word in (*option.split(), "reduced_bn"))


@pytest.mark.parametrize("model", ["glm", "equilibrium"])
def test_a_pure_cell_has_the_same_bits_in_a_mixed_batch(model):
    """Another width of the ranks' blocks puts other cells together."""
    options = miscible("martin_moyce"), f"-tf_model_type {model} -tf_cells 27,9 -tf_degree 2 -ts_max_steps 60"
    assert run(*options, sample="", ranks=2).text == run(*options, sample="").text
