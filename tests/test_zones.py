"""Waves that are made and absorbed, and the sponge."""

import numpy as np
import pytest

from harness import BUILD, ROOT, box, case, execute, formulas, join, logged, refusal, run, table
from meshes import slow, write_box
from water import ALLMACH, NAMED, REAL, SLOW, AIR_SOUND, pool, top_speed

G, DEPTH, PERIOD, HEIGHT = 9.81, 0.4, 1.0151, 0.045
WAVES = f"-tf_wave_type stream -tf_wave_height {HEIGHT} -tf_wave_period {PERIOD} -tf_wave_depth {DEPTH}"
SHORT = f"{pool('0.4 - y')} {WAVES} -tf_wave_make 0,1.5 -tf_wave_absorb 4.5,6 {box((16, 4), 0, (6, 0.56))}"
SOFT = f"-ts_type aderdg {SLOW} -tf_phase1_eos_p0 101325 -tf_phase2_eos_p0 101325"


def gauges(x, *options, y=None, **more):
    """The time, and the rise of the surface at each gauge. The budgets must close, or the run would warn."""
    points = x if y is None else np.column_stack([x, x * 0 + y]).ravel()
    result, rows = logged("-tf_gauges", *options, "-tf_gauges_points", join(*points.tolist()), **more)
    assert "nowhere" not in result.warnings and "mass" not in result.warnings and "jolt" not in result.warnings
    return rows["time"][:: len(x)], rows["depth"].reshape(-1, len(x)).T - DEPTH


def last_periods(time, rises, count):
    at = np.linspace(time[-1] - count * PERIOD, time[-1], 200 * count, endpoint=False)
    return at, np.array([np.interp(at, time, rise) for rise in rises])


def regular(x, *options, **more):
    """The height at each gauge, the wave's length, and the share that comes back, over the last two periods."""
    time, rises = last_periods(*gauges(x, *options, **more), 2)
    amplitudes = (rises * np.exp(2j * np.pi * time / PERIOD)).mean(axis=1)
    k, near = np.polyfit(x, np.unwrap(np.angle(amplitudes)), 1)[0], x > x[-1] - 3
    waves = np.exp(1j * k * x), np.exp(1j * k * x) * (x - x[near].mean()), np.exp(-1j * k * x)
    fit = np.abs(np.linalg.lstsq(np.column_stack(waves)[near], amplitudes[near], rcond=None)[0])
    heights = np.ptp(rises.reshape(len(x), 2, -1), axis=2).mean(axis=1)
    print(heights[[0, -1]] / HEIGHT, 2 * np.pi / k, fit[2] / fit[0])
    return heights, 2 * np.pi / k, fit[2] / fit[0]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["stream", "airy"])
def test_a_wave_keeps_its_height_over_five_lengths(kind):
    heights, length, echo = regular(np.linspace(1.5, 9, 61), case("wave_tank"), f"-tf_wave_type {kind} -ts_max_time 22")
    assert heights == pytest.approx(HEIGHT, rel=0.05) and length == pytest.approx(1.5, rel=0.01) and echo < 0.03


def test_zones_of_one_length_make_and_absorb_a_wave():
    heights, _, echo = regular(np.linspace(1.5, 4.5, 25), SHORT, "-ts_max_time 11")
    assert heights == pytest.approx(HEIGHT, rel=0.05) and echo < 0.03


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["distorted", "graded", "3d", "aderdg", "original", "kapila"])
def test_other_grids_and_steppers(kind, tmp_path):
    options = {
        "graded": "-tf_stretch_y 1.4*x-0.4*x^2",
        "3d": "-tf_cells 22,1,5 -tf_degree 2 -tf_upper 6,0.1,0.56 -tf_lower 0,0,0 -tf_model_gravity 0,0,-9.81 "
        + formulas(alpha1="z > 0.4", p="101325 + (z > 0.4 ? 11.8 : 9792) * (0.4 - z)"),
        "aderdg": f"{SOFT} -tf_cells 14,3",
        "original": f"{SOFT} -tf_cells 14,3 -tf_model_type original",
        "kapila": f"{SOFT} -tf_cells 14,3 -tf_model_type kapila " + formulas(rho1=1, rho2=1000),
    }.get(kind)
    if kind == "distorted":
        options = write_box(tmp_path / "m.msh", (16, 4), upper=np.array([6, 0.56]), jitter=0.15)
    x = np.linspace(1.5, 4.5, 25)
    heights, _, echo = regular(
        x, SHORT, options, "-ts_max_time 9 -tf_gauges_interval 0.02", y=0.05 if kind == "3d" else None
    )
    assert heights.mean() == pytest.approx(HEIGHT, rel=0.05) and echo < 0.03


@pytest.mark.slow
def test_the_level_holds_for_fifty_periods():
    time, rises = gauges(np.linspace(1.5, 4.5, 25), SHORT, f"-ts_max_time {52 * PERIOD}")
    levels = last_periods(time, rises, 50)[1].reshape(25, 10, -1).mean(axis=(0, 2))
    print(levels / HEIGHT)
    assert np.abs(levels).max() < 0.02 * HEIGHT


SOLITARY = f"{pool('0.4 - y')} -tf_bc_ymax pressure -tf_wave_type solitary -tf_wave_depth 0.4 -tf_wave_make 0,2.5"


@pytest.mark.parametrize("share", [0.2, slow(0.1), slow(0.3)])
def test_a_solitary_wave_runs_up_a_wall(share):
    """To third order in the height, by Su and Mirie, J. Fluid Mech. 98, 509."""
    options = f"{box((20, 5), 0, (9, 0.75))} -tf_wave_height {share * DEPTH} -ts_max_time 7.5"
    crests = gauges(np.array([4, 9.0]), SOLITARY, options)[1].max(axis=1) / DEPTH
    print(crests / [share, 2 * share + share**2 / 2 + 3 * share**3 / 4])
    assert crests == pytest.approx([share, 2 * share + share**2 / 2 + 3 * share**3 / 4], rel=0.03)


@pytest.mark.slow
def test_a_sea_has_its_significant_height():
    options = "-tf_wave_type jonswap -tf_wave_height 0.04 -tf_wave_period 1 -tf_cells 22,4"
    time, rises = gauges(np.array([2.0, 3, 4]), SHORT, options, "-ts_max_time 110 -tf_gauges_interval 0.04")
    rises = rises[:, time > 10]
    power = (np.abs(np.fft.rfft(rises)) ** 2).mean(axis=0)[1:] ** 4
    peak = (np.fft.rfftfreq(rises.shape[1], 0.04)[1:] * power).sum() / power.sum()
    print(4 * rises.std(axis=1) / 0.04, peak)
    assert 4 * rises.std(axis=1) == pytest.approx(0.04, rel=0.07) and peak == pytest.approx(1, rel=0.05)


def described(options):
    lines = execute(case("wave_tank"), "-ts_max_steps 0 -tf_cells 4,2 -tf_upper 12,0.8", options).stdout.splitlines()
    values = next(line for line in lines if line.startswith("waves:")).split(", ")[1:-1]
    return {name: float(value) for name, value in map(str.split, values)}


def test_steep_waves_have_their_known_speeds():
    """A deep wave by Stokes's series, less its drift; a solitary one by Longuet-Higgins and Fenton (1974)."""
    deep = described("-tf_wave_height 0.04 -tf_wave_period 0.5")
    k = 2 * np.pi / deep["length"]
    steepness = k * 0.02
    speed = np.sqrt(G / k) * (
        1 + steepness**2 / 2 + steepness**4 / 8 - (steepness**2 - steepness**4) / (2 * k * DEPTH)
    )
    assert deep["speed"] == pytest.approx(speed, rel=1e-3)
    solitary = described("-tf_wave_type solitary -tf_wave_height 0.2 -tf_wave_period 0")
    assert solitary["speed"] / np.sqrt(G * DEPTH) == pytest.approx(1.216, abs=1e-3)


SEA = f"{SHORT} -tf_cells 6,2 -tf_wave_type jonswap -tf_sponge 'y > 0.5 ? 3 + t : 0'"


@pytest.mark.parametrize("stepper", ["", f"{SOFT} -tf_wave_period 0.8 -tf_wave_height 0.06"], ids=["allmach", "aderdg"])
def test_seeds_ranks_and_restarts(stepper, tmp_path):
    path, points = tmp_path / "c.h5", "-tf_sample_points 42,14"
    whole = run(SEA, stepper, "-ts_max_steps 60", sample=points)
    run(SEA, stepper, "-ts_max_steps 33 -tf_checkpoint", path)
    assert run(SEA, stepper, "-ts_max_steps 60 -tf_restart", path, sample=points).text == whole.text
    assert run(SEA, stepper, "-ts_max_steps 60 -tf_wave_seed 1", sample=points).text != whole.text
    shared = run(SEA, stepper, "-ts_max_steps 60", sample=points, ranks=3)
    assert np.abs(shared.sample["alpha1"] - whole.sample["alpha1"]).max() <= (0 if stepper else 1e-3)
    assert "mass" not in shared.warnings


@pytest.mark.parametrize("zone", ["-tf_wave_depth 0.41 -tf_wave_absorb 0,0.5", "-tf_sponge '20 * x^2'"])
def test_still_water_stays_still_in_a_zone(zone):
    result = run(pool("0.41 - y"), zone, "-tf_cells 4,3 -ts_max_time 5", sample="-tf_sample_points 28,21")
    print(top_speed(result.sample), result.warnings)
    assert top_speed(result.sample) < 1e-5 and not result.warnings


AIR = {
    "equilibrium": f"-tf_model_type equilibrium {REAL} {formulas(alpha1=1)}",
    "kapila": f"-tf_model_type kapila -tf_model_phases 1 -tf_phase1_material air {formulas(rho1=1.2)}",
}


@pytest.mark.parametrize("model, stepper", [("equilibrium", ""), ("kapila", ""), ("equilibrium", ALLMACH)])
@pytest.mark.parametrize("geometry, most", [("cartesian", 0.01), ("spherical", 0.05)])
def test_a_sponge_swallows_sound(model, stepper, geometry, most):
    """A sponge matches a plane wave. A spherical one differs from that by its width over twice the radius."""
    pulse = "100 * exp(-(x / 0.1)^2)"
    state = {"p": f"1e5 + {pulse}"} | ({"rho1": f"1.2 + {pulse} / {AIR_SOUND**2}"} if model == "kapila" else {})
    result, rows = logged(
        "-tf_probes",
        f"{AIR[model]} {formulas(**state)} {stepper} -tf_geometry {geometry} -tf_cells 30 -tf_upper 1.5 -tf_bc wall",
        f"-tf_sponge 'x > 1 ? {30 * AIR_SOUND} * (2 * x - 2)^2 : 0' -tf_probes_points 0.5",
        f"-ts_adapt_dt_max 1e-5 -ts_max_time {3.2 / AIR_SOUND}",
    )
    first, echo = (np.abs(rows["p"][late == (rows["time"] * AIR_SOUND > 1.2)] - 1e5).max() for late in (False, True))
    print(first, echo / first, result.warnings)
    assert echo < most * first and not result.warnings


@pytest.mark.parametrize("stepper", ["", ALLMACH])
def test_a_sponge_has_its_rate_and_follows_a_state_in_time(stepper):
    """u' = 2 t (t^2 - u) gives u = t^2 - 1 + exp(-t^2)."""
    result = run(
        f"-tf_model_type equilibrium {SLOW} {formulas(alpha1=0.5, p=0, u_x='t^2')} {stepper} -tf_cells 2",
        "-tf_bc periodic -tf_sponge 2*t -ts_max_time 1 -ts_adapt_dt_max 1e-3",
        sample="-tf_sample_points 3",
    )
    assert result.sample["u_x"] == pytest.approx(np.exp(-1), rel=0.005) and not result.warnings


@pytest.mark.parametrize(
    "options, named",
    [
        ("-tf_wave_make 0,0.5", "-tf_wave_make is too short"),
        ("-tf_wave_absorb 11.5,12", "-tf_wave_absorb is too short"),
        ("-tf_wave_type airy -tf_wave_height 0.15", "use -tf_wave_type stream"),
        ("-tf_wave_type jonswap -tf_wave_height 0.12", "will break"),
        ("-tf_cells 12,3", "will fade"),
        ("-tf_wave_depth 0.6 -tf_wave_level 0.4", "the grid holds 0.4"),
        ("-tf_wave_depth 0.2 -tf_wave_level 0.4", "the grid holds 0.4"),
        ("-tf_solid y<0.12", "the grid holds 0.288"),
        ("-tf_wave_depth 0.3", "will drain the tank"),
        ("-tf_problem_alpha1 y>0.3", "will fill the tank"),
        ("-tf_wave_make 10.5,12 -tf_wave_absorb 0,2", "swap"),
        ("-tf_cells 40,1", "will fade"),
    ],
)
def test_warnings(options, named):
    assert named in run(case("wave_tank"), "-ts_max_steps 0", options).warnings


@pytest.mark.parametrize(
    "options, named",
    [
        ("-tf_wave_height 0.21", "-tf_wave_height: a wave of 0.21 would break"),
        ("-tf_wave_type solitary -tf_wave_period 0 -tf_wave_height 0.32", "would break"),
        ("-tf_upper 12,0.42", "above the top"),
        ("-tf_wave_period 0", "-tf_wave_period"),
        ("-tf_wave_seed 3", "-tf_wave_seed: needs -tf_wave_type jonswap"),
        ("-tf_wave_make 2,1", "rising order"),
        ("-tf_wave_absorb 11,13", "leaves the grid"),
        ("-tf_wave_absorb 1,3", "overlaps"),
        ("-tf_wave_level 0.7", "outside the grid"),
        ("-tf_model_gravity 1,-9", "along -y or -z"),
        ("-tf_frame_angle_z t", "does not move"),
        ("-tf_phase1_material water -tf_phase2_material air", "not the denser"),
        ("-tf_sponge x-1", "-tf_sponge: the rate must be"),
        ("-ts_type rk -tf_model_immiscible 0 -tf_problem_alpha1 0.5 -tf_problem_p 1e5", "need aderdg or allmach"),
    ],
)
def test_refusals(options, named):
    assert named in refusal(case("wave_tank"), "-ts_max_steps 1 -tf_cells 8,2", options)


def test_what_waves_require():
    given = f"{NAMED} {pool('0.4 - y')} -tf_cells 2,2 -ts_max_steps 0 -tf_wave_height 0.01 -tf_wave_period 1"
    assert "-tf_wave_type: is required" in refusal(given)
    assert "-tf_wave_make: is required" in refusal(given, "-tf_wave_type airy")
    assert "-tf_wave_depth: is required" in refusal(given, "-tf_wave_type airy -tf_wave_make 0,1")


@pytest.mark.slow
def test_the_tutorial(tmp_path):
    """Its commands as the manual has them. The bar turns some of the wave into its second harmonic."""
    script = (ROOT / "docs" / "tutorials.md").read_text().split("## A wave tank")[1].split("```")[1][3:]
    (tmp_path / "flume.sh").write_text(script.replace("build/", f"{BUILD}/"))
    assert execute("-e flume.sh", program="sh", cwd=tmp_path).stderr == ""
    assert len((tmp_path / "flume.opts").read_text().splitlines()) < 15
    assert all((tmp_path / name).read_bytes().startswith(b"\x89PNG") for name in ("flume.png", "gauges.png"))
    rows = table(tmp_path / "gauges.csv").reshape(-1, 3)
    time = np.linspace(9.2, 14, 400, endpoint=False)
    spectra = [np.abs(np.fft.rfft(np.interp(time, gauge["time"], gauge["depth"]))) for gauge in rows.T]
    assert spectra[2][8] / spectra[2][4] > 1.5 * spectra[0][8] / spectra[0][4]
