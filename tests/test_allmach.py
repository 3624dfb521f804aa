"""The stepper allmach against theory and experiment, with sound at 340 and 1,500 m/s."""

import numpy as np
import pytest

from harness import box, case, join, logged, observed_order, reference, run, trial
from meshes import slow, write_box
from water import ALLMACH, NAMED, TRUE_SOUND, band, pool, top_speed

WAVE_PERIOD = 1.1843


def standing_wave(*options):
    """The relative error of the period, and the share of its height that the wave loses in one."""
    result, rows = logged("-tf_integrals", trial("damping"), TRUE_SOUND, *options)
    time, signal = rows["time"], rows["centre2_x"] - 0.5
    # Fitting the phase and the height of a cosine to each whole period does not depend on where the steps fall.
    fits = []
    for start in np.arange(0, 6 - WAVE_PERIOD, WAVE_PERIOD / 2):
        at = (time >= start) & (time < start + WAVE_PERIOD)
        angle = 2 * np.pi * time[at] / WAVE_PERIOD
        cosine, sine = np.linalg.lstsq(np.column_stack([np.cos(angle), np.sin(angle)]), -signal[at], rcond=None)[0]
        fits.append(np.log(cosine + 1j * sine))
    rate = 2 * np.polyfit(range(len(fits)), fits, 1)[0]
    assert result.mass_drift < 1e-13 and "allmach" not in result.warnings
    print(options, result.summary["steps"], rate.imag / (2 * np.pi), -rate.real)
    return np.array([rate.imag / (2 * np.pi), -rate.real])


def test_a_standing_wave_converges_at_second_order():
    errors = [standing_wave(f"-tf_cells {4 * n},{3 * n}") for n in (1, 2)]
    assert abs(errors[0][0]) <= 0.004 and abs(errors[0][1]) <= 0.005
    assert (observed_order(*np.abs(errors)) >= 1.8).all()


def test_tenfold_sound_changes_no_wave():
    tenfold = standing_wave("-tf_phase1_eos_c0 3400 -tf_phase2_eos_c0 15000")
    assert tenfold == pytest.approx(standing_wave(), abs=5e-5)


@pytest.mark.parametrize("seed", range(3))
def test_a_standing_wave_on_a_distorted_mesh(seed, tmp_path):
    period, loss = standing_wave(
        write_box(tmp_path / "m.msh", (4, 3), upper=np.array([1, 0.75]), jitter=0.25, seed=seed)
    )
    assert abs(period) <= 0.006 and abs(loss) <= 0.02


@pytest.mark.parametrize("cells", [7, 14, 56])
def test_a_pocket_of_air_peaks_as_bagnolds_piston(cells):
    result, rows = logged("-tf_forces", trial("pocket"), TRUE_SOUND, f"-tf_cells {cells}")
    first, second = (rows["force_x_xmax"][late == (rows["time"] > 0.1)].max() for late in (False, True))
    print(cells, first, second, result.summary["steps"], result.warnings)
    assert first == pytest.approx(72844, rel=0.02) and second == pytest.approx(first, rel=0.03) and not result.warnings


def wall_pressures(*options):
    """The time, and the pressures 3, 30 and 80 mm up the wall."""
    result, rows = logged(
        "-tf_probes", case("lobovsky"), "-tf_probes_points 1.6099,0.003,1.6099,0.03,1.6099,0.08", *options
    )
    assert not result.warnings
    return rows["time"][::3], rows["p"].reshape(-1, 3).T


def misses(time, pressures, end):
    """The mean distance from each sensor's measurements, in rho g H, for t sqrt(g / H) from 2 to the end."""
    found = []
    for p, sensor in zip(pressures, (1, 3, 4)):
        measured = np.sort(reference(f"lobovsky_p{sensor}"), order="T")
        at = np.linspace(2, min(end, measured["T"][-1]), 2000)
        computed = np.interp(at, time * np.sqrt(9.81 / 0.3), p / (9810 * 0.3))
        found.append(np.abs(computed - np.interp(at, measured["T"], measured["p"])).mean())
    return np.array(found)


@pytest.fixture(scope="module")
def dambreak():
    peer = reference("lobovsky_interfoam")
    return wall_pressures(), (peer["time"], [peer[name] for name in ("p1", "p3", "p4")])


RINGING = pytest.mark.xfail(strict=True, reason="in 2D the air that the wave shuts in cannot escape, and rings")


@pytest.mark.parametrize("end", [5.9, pytest.param(7.15, marks=RINGING)])
def test_a_dambreak_follows_the_measurements_as_closely_as_interfoam(end, dambreak):
    own, peer = (misses(*pressures, end) for pressures in dambreak)
    print(own, peer)
    assert (own <= peer).all()


@pytest.mark.slow
def test_the_peak_of_the_impact_converges():
    """After the first touch, whose spike is sound."""
    peaks = []
    for n in (1, 2, 4):
        time, pressures = wall_pressures(f"-tf_cells {23 * n},{12 * n} -ts_max_time 0.47")
        peaks.append(pressures[0][time > time[np.argmax(pressures[0] > 1500)] + 0.003].max() / (9810 * 0.3))
    print(peaks)
    assert abs(peaks[2] - peaks[1]) < abs(peaks[1] - peaks[0]) and peaks[2] == pytest.approx(2.84, rel=0.1)


def iterations(dim, n, grid, folder, ranks=1):
    """In a step of a dambreak, on 2 n^dim cells."""
    cells, upper = (2 * n, n, n)[:dim], np.array([1.6, 0.8, 0.8][:dim])
    result = run(
        f"{NAMED} -tf_bc wall -tf_model_gravity {'0,' * (dim - 1)}-9.81 -ts_max_steps {40 if dim == 2 else 12}",
        f"-tf_problem_type dambreak -tf_problem_corner {'0.6,0.3' if dim == 2 else '0.6,0.5,0.3'}",
        write_box(folder / "m.msh", cells, upper=upper, jitter=0.25) if grid == "mesh" else box(cells, 0, upper),
        ranks=ranks,
    )
    return result.summary["iterations"] / (result.summary["steps"] + result.summary["retries"])


@pytest.mark.parametrize("grid", ["box", "mesh"])
@pytest.mark.parametrize("dim, coarse, fine", [slow(2, 4, 16), slow(3, 3, 8)])
def test_iterations_hardly_grow_with_cells_or_ranks(dim, coarse, fine, grid, tmp_path):
    few, many = (iterations(dim, n, grid, tmp_path) for n in (coarse, fine))
    shared = iterations(dim, coarse, grid, tmp_path, ranks=8)
    print(dim, grid, few, many, shared)
    assert many <= 1.5 * few and shared <= few + 2


@pytest.mark.parametrize(
    "grid, level, speed",
    [
        ("box", 0.41, 1e-6),
        ("box", 0.5, 1e-6),
        ("graded", 0.41, 1e-6),
        ("cylinder", 0.41, 1e-6),
        ("tilted", 0.41, 1e-4),
        ("cube", 0.41, 1e-6),
        ("distorted", 0.41, 1e-4),
        ("distorted", 0.5, 1e-4),
        ("hexahedra", 0.41, 1e-4),
    ],
)
@pytest.mark.parametrize("top", [slow("wall"), "pressure"])
def test_water_stays_at_rest(grid, level, speed, top, tmp_path):
    dim, up = (3, "z") if grid in ("cube", "hexahedra") else (2, "y")
    options = {
        "graded": "-tf_stretch_y 0.6*x+0.4*x^2 -tf_stretch_x 0.6*x+0.4*x^2",
        "cylinder": "-tf_geometry cylindrical",
        "tilted": "-tf_model_gravity 2.7468,-9.4176",
    }.get(grid, "")
    cells = (4, 3) if dim == 2 else (2, 2, 2)
    if grid in ("distorted", "hexahedra"):
        options = write_box(tmp_path / "m.msh", cells, jitter=0.25) + f" -tf_bc_{'back' if dim == 2 else 'top'} {top}"
    else:
        options += f" {box(cells)} -tf_bc_{up}max {top}"
    depth = f"{level} - 0.96 * y + 0.28 * x" if grid == "tilted" else f"{level} - {up}"
    points = np.random.default_rng(1).uniform(0, 1, 200 * dim).tolist()
    result, rows = logged("-tf_probes", pool(depth, dim), options, "-ts_max_time 10 -tf_probes_points", join(*points))
    print(grid, level, top, top_speed(rows), top_speed(rows[-200:]), result.summary["iterations"], result.warnings)
    assert top_speed(rows) < speed and not result.warnings


@pytest.mark.parametrize("switch", ["", "-tf_model_immiscible"])
def test_a_drop_keeps_its_velocity(switch):
    options = trial("drop"), ALLMACH, "-tf_model_type equilibrium", switch
    first, last = (run(*options, steps, sample="-tf_sample_points 56,56") for steps in ("-ts_max_steps 0", ""))
    error = np.abs(last.sample["alpha1"] - first.sample["alpha1"]).mean()
    print(error, np.abs(last.sample["u_x"] - 100).max(), np.abs(last.sample["p"] - 1e5).max(), last.warnings)
    assert max(np.abs(last.sample[name] / 100 - 1).max() for name in ("u_x", "u_y")) < 1e-10
    assert np.abs(last.sample["p"] / 1e5 - 1).max() < 1e-8 and error < 0.01 and not last.warnings


@pytest.mark.parametrize("grid", ["box", "distorted", slow("cube")])
def test_foam_calms_to_a_pool(grid, tmp_path):
    """A surface that still sloshes is up to two subcells thick. In the box interFoam leaves 64 cells mixed."""
    points, options, up = (42, 28), "", "y"
    if grid == "distorted":
        options = write_box(tmp_path / "m.msh", (6, 4), upper=np.array([0.5, 0.3]), jitter=0.25)
    if grid == "cube":
        points, up = (20, 10, 20), "z"
        options = box([4, 2, 4], 0, [0.3, 0.15, 0.3]) + " -tf_degree 2 -tf_model_gravity 0,0,-9.81"
        options += " -tf_problem_corner 0.12,0.075,0.2"
    options += " -tf_model_immiscible -tf_integrals_interval 0.02"
    result, rows = logged(
        "-tf_integrals", trial("foam"), TRUE_SOUND, options, sample=f"-tf_sample_points {join(*points)}"
    )
    sample, centre = result.sample, rows[f"centre2_{up}"][rows["time"] > 7.2].min()  # as it sloshes through level
    print(grid, centre, rows[f"centre2_{up}"][-1], band(sample), result.summary["steps"], result.warnings)
    assert centre == pytest.approx(0.020, rel=0.05) and result.mass_drift < 1e-13
    assert band(sample) <= 2 * np.prod(points[:-1])
    assert (1 - sample["alpha1"][sample[up] > 0.1]).max() < 1e-3
    if grid != "distorted" and band(sample) > 64 / 42 * np.prod(points[:-1]):
        pytest.xfail("the count depends on the phase of the last wave, and is above interFoam's at times")


def test_hysings_bubble():
    result, rows = logged("-tf_integrals", case("rising_bubble"), TRUE_SOUND, "-tf_integrals_interval 0.02")
    print(rows["centre1_y"][-1], rows["velocity1_y"].max(), result.summary["steps"])
    assert rows["centre1_y"][-1] == pytest.approx(1.081, rel=0.01) and not result.warnings
    assert rows["velocity1_y"].max() == pytest.approx(0.2417, rel=0.01)
