"""A grid that moves and turns, against theory."""

import numpy as np
import pytest

from harness import box, formulas, join, logged, refusal, run
from meshes import DISC, gmsh, slow, write_box
from water import ALLMACH, SLOW, TRUE_SOUND, fluids, pool, top_speed

EQUILIBRIUM = "-tf_model_type equilibrium"
STEPPERS = {"allmach": TRUE_SOUND, "aderdg": ""}
G = 9.81


def tank(depth, dim=2):
    """The slow fluids at rest, given a formula for the depth below their surface."""
    state = formulas(alpha1=f"{depth} < 0", p=f"({depth} < 0 ? 1 : 1000) * {G} * ({depth})")
    return f"{EQUILIBRIUM} {SLOW} {state} -tf_bc wall -tf_model_gravity {'0,' * (dim - 1)}-{G}"


def depths(points, *options):
    result, rows = logged("-tf_gauges", *options, "-tf_gauges_interval 0.05 -tf_gauges_points", join(*points))
    assert "nowhere" not in result.warnings and result.mass_drift < 1e-12
    return rows["depth"].reshape(-1, int(rows["gauge"].max() - rows["gauge"].min()) + 1)


@pytest.mark.parametrize("grid", ["plane", "axis", "distorted"])
@pytest.mark.parametrize("stepper", ["allmach", slow("aderdg")])
def test_a_tank_that_spins_up_takes_the_paraboloid(stepper, grid, tmp_path):
    """The spin rises to 10 rad/s over four periods of sloshing, and smoothly, so as not to start that."""
    x, subcell = np.linspace(0.01, 0.19, 10), 0.3 / 28
    mesh = write_box(tmp_path / "m.msh", (3, 4), upper=np.array([0.2, 0.3]), jitter=0.2)
    found = depths(
        x.tolist(),
        f"{tank('0.15 - y')} {STEPPERS[stepper]} -ts_max_time 3",
        "-tf_frame_angle_y 't < 2 ? 2.5 * t^2 + 5 * (cos(pi * t) - 1) / pi^2 : 10 * (t - 1)'",
        mesh if grid == "distorted" else box((3, 4), 0, (0.2, 0.3)),
        "-tf_geometry cylindrical" if grid == "axis" else "",
    )
    exact = 0.15 + 100 / (2 * G) * (x**2 - 0.2**2 / (2 if grid == "axis" else 3))
    print(np.abs(found[-15:] - exact).max() / subcell)
    assert np.abs(found[-15:] - exact).max() < subcell / 3


@pytest.mark.parametrize("stepper", ["allmach", slow("aderdg")])
def test_the_paraboloid_stays_in_3d(stepper):
    points = np.random.default_rng(0).uniform(-0.09, 0.09, (20, 2))
    found = depths(
        points.ravel().tolist(),
        f"{tank(f'0.08 + 50 / {G} * (x^2 + y^2) - z', 3)} {STEPPERS[stepper]} -tf_frame_angle_z 10*t -tf_degree 2",
        f"{box((3, 3, 4), (-0.1, -0.1, 0), (0.1, 0.1, 0.24))} -ts_max_time {2 if stepper == 'allmach' else 0.7}",
    )
    error = np.abs(found - 0.08 - 50 / G * (points**2).sum(axis=1)).max() / 0.012
    print(error)
    assert error < 1 / 3


GAS = "-tf_model_type kapila -tf_model_phases 1 -tf_phase1_material air"
MIXTURE = f"{fluids(1, 2, 30)} {formulas(alpha1=0.4, p=0)}"


@pytest.mark.parametrize(
    "model, tolerance",
    [
        (f"{EQUILIBRIUM} {MIXTURE}", 1e-6),
        (f"-tf_model_type original {MIXTURE}", 1e-6),
        (f"{GAS} {formulas(p=600, rho1=1)}", 1e-6),
        (f"{EQUILIBRIUM} {MIXTURE} -tf_limiter_always", 21.0**-2),
    ],
    ids=["equilibrium", "original", "kapila", "subcells"],
)
def test_a_fluid_at_rest_stays_so_seen_from_a_frame(model, tolerance):
    """The frame speeds up as it turns about a point that swings. The velocities are about 1."""
    angle, spin, drift = "(t + t^2 / 2)", "(1 + t)", "0.4 * cos(2 * t)"
    result = run(
        f"{model} {box((3, 3), -0.5, 0.5)} -tf_bc state -ts_max_time 1 -tf_frame_centre 0.1,0.2",
        f"-tf_frame_angle_z '{angle}' -tf_frame_shift_x '0.2 * sin(2 * t)'",
        formulas(u_x=f"{spin} * (y - 0.2) - {drift} * cos{angle}", u_y=f"-{spin} * (x - 0.1) + {drift} * sin{angle}"),
        sample="-tf_sample_points 21,21",
    )
    at, speed = result.sample, 0.4 * np.cos(2)
    errors = at["u_x"] - 2 * (at["y"] - 0.2) + speed * np.cos(1.5), at["u_y"] + 2 * (at["x"] - 0.1) - speed * np.sin(
        1.5
    )
    print(np.abs(errors).max())
    assert np.abs(errors).max() < tolerance and not result.warnings


@pytest.mark.slow
def test_with_allmach_it_stays_so_for_three_turns(tmp_path):
    """The velocity that is shown lags, so this takes its part along the circles."""
    at = run(
        f"{EQUILIBRIUM} {fluids(1, 2, 300)} {formulas(alpha1=0.4, p=0, u_x='y', u_y='-x')} {ALLMACH} -tf_bc wall",
        gmsh(tmp_path / "m.msh", DISC + "MeshSize{:} = 0.4; Mesh.RecombineAll = 1;", "-2 -order 3"),
        f"-tf_frame_angle_z t -ts_max_time {6 * np.pi}",
        sample="-tf_sample_points 20,20 -tf_sample_lower -0.6,-0.6 -tf_sample_upper 0.6,0.6",
    ).sample
    spin = (at["y"] * at["u_x"] - at["x"] * at["u_y"]).sum() / (at["x"] ** 2 + at["y"] ** 2).sum()
    print(spin, np.ptp(at["p"]))
    assert spin == pytest.approx(1, abs=0.01)


def test_three_angles_at_once():
    """The spin of yaw, pitch and roll is that of any book on flight."""
    roll, pitch = "(0.5 * t)", "(0.3 + 0.7 * t)"
    spin = (
        f"(0.5 - sin{pitch})",
        f"(0.7 * cos{roll} + cos{pitch} * sin{roll})",
        f"(cos{pitch} * cos{roll} - 0.7 * sin{roll})",
    )
    u = {f"u_{'xyz'[d]}": f"{spin[d - 1]} * {'xyz'[d - 2]} - {spin[d - 2]} * {'xyz'[d - 1]}" for d in range(3)}
    down = {"x": f"-sin{pitch}", "y": f"cos{pitch} * sin{roll}", "z": f"cos{pitch} * cos{roll}"}
    u = {name: f"{text} - 2 * t * {down[name[-1]]}" for name, text in u.items()}  # it falls freely, too
    result = run(
        f"{EQUILIBRIUM} {MIXTURE} {box((2, 2, 2), -0.5, 0.5)} -tf_degree 2 -tf_bc state -ts_max_time 0.3",
        f"-tf_frame_angle_x '{roll}' -tf_frame_angle_y '{pitch}' -tf_frame_angle_z t -tf_model_gravity 0,0,-2",
        formulas(**u) + " -tf_problem_exact",
    )
    print(result.summary["l2_error"])
    assert max(result.summary["l2_error"][name] for name in ("u1_x", "u1_y", "u1_z")) < 1e-5


def test_coriolis_turns_the_slip():
    result = run(
        f"-tf_model_type original {MIXTURE} {formulas(u1_x=0.01)} {box((2, 2), -1e-3, 1e-3)} -tf_bc periodic",
        "-tf_frame_angle_z 100*t -ts_max_time 0.004 -tf_frame_centre 0,0",
        sample="-tf_sample_points 8,8",
    )
    slip = np.mean(result.sample["u1_x"] - result.sample["u2_x"] + 1j * (result.sample["u1_y"] - result.sample["u2_y"]))
    assert np.angle(slip) == pytest.approx(-0.8, rel=0.02)


@pytest.mark.parametrize("stepper", ["allmach", slow("aderdg")])
def test_a_rolling_tank_resonates(stepper):
    """The first mode's equation is from Faltinsen and Timokha, Sloshing (2009), section 5.4."""
    depth, angle, k = 0.3, 5e-4, np.pi
    omega = np.sqrt(G * k * np.tanh(k * depth))
    end, swings = 12 * np.pi / omega, []
    for share in (0.96, 1, 1.04):
        rows = logged(
            "-tf_integrals",
            f"{tank(f'{depth} - y')} {STEPPERS[stepper]} {box((5, 3), 0, (1, 0.5))} -tf_frame_centre 0.5,{depth}",
            f"-tf_frame_angle_z '{angle} * sin({share * omega} * t)' -ts_max_time {end} -tf_integrals_interval 0.02",
        )[1][-3:]
        offset = rows["centre2_x"][1] - 0.5
        lever = G - 2 / k * np.tanh(k * depth / 2) * (share * omega) ** 2
        swings.append(np.hypot(offset, np.gradient(rows["centre2_x"], rows["time"])[1] / omega) / lever)
    curve = np.polyfit((0.96, 1, 1.04), swings, 2)
    exact = 2 / (np.pi**2 * depth) * 4 / np.pi * np.tanh(k * depth) * angle * rows["time"][1] / (2 * omega)
    print(-curve[1] / (2 * curve[0]), swings[1] / exact)
    assert -curve[1] / (2 * curve[0]) == pytest.approx(1, abs=0.02) and swings[1] == pytest.approx(exact, rel=0.05)


@pytest.mark.parametrize("stepper", STEPPERS)
@pytest.mark.parametrize("start", [0.1, 0.1234])
def test_a_jerk_gives_its_whole_impulse(stepper, start):
    """The grid sets off at once, at an output's time or between two."""
    rows = logged(
        "-tf_integrals",
        f"{EQUILIBRIUM} {MIXTURE} {ALLMACH * (stepper == 'allmach')} -tf_cells 4 -tf_bc periodic -ts_max_time 0.3",
        f"-tf_frame_shift_x '0.5 * max(t - {start}, 0)' -tf_integrals_interval 0.1",
    )[1]
    print(rows["velocity1_x"])
    assert rows["velocity1_x"][-1] == pytest.approx(-0.5, rel=0.01)


@pytest.mark.parametrize("motion", ["angle_z 0.1*sin(pi*min(t,3)/6)^2", "angle_y t<3?t-sin(pi*t/3)*3/pi:2*t-3"])
def test_no_wind_blows_over_an_open_tank(motion):
    """The tank comes to a steady tilt, or a steady spin. What still moves does so under a lid too."""
    options = f"{pool('0.3 - y')} {box((3, 3), 0, (0.8, 0.6))} -ts_max_time 10 -tf_frame_{motion}"
    closed, opened = (
        run(options, "-tf_bc_ymax", top, sample="-tf_sample_points 21,21") for top in ("wall", "pressure")
    )
    print(top_speed(closed.sample), top_speed(opened.sample))
    assert top_speed(opened.sample) < 3 * top_speed(closed.sample) and not opened.warnings


@pytest.mark.parametrize(
    "motion", ["frame_shift_x 0.005*sin(5.6*t)", "frame_angle_z 0.02*sin(5.6*t)", "model_gravity_x 0.2*sin(5.6*t)"]
)
def test_the_work_of_shaking_is_no_gain_from_nowhere(motion):
    assert not run(f"{pool('0.3 - y')} {box((3, 3), 0, (0.8, 0.6))} -ts_max_time 12 -tf_{motion}").warnings


def test_a_measured_motion_up_to_its_last_row(tmp_path):
    time = np.linspace(0, 1, 201)
    np.savetxt(tmp_path / "m.csv", np.c_[time, 0.02 * np.sin(5 * time)], delimiter=",", header="time,roll", comments="")
    options = f"{tank('0.3 - y')} {TRUE_SOUND} {box((3, 2), 0, (1, 0.5))} -ts_max_time 1 -tf_tables {tmp_path}/m.csv"
    exact, measured = (run(options, "-tf_frame_angle_z", text, sample="") for text in ("0.02*sin(5*t)", "roll(t)"))
    assert measured.sample["alpha1"] == pytest.approx(exact.sample["alpha1"], abs=1e-4)
    assert "m.csv" in refusal(options, "-tf_frame_angle_z roll(t) -ts_max_time 1.1")


ROLLING = f"{tank('0.3 - y')} {box((3, 2), 0, (1, 0.5))} -tf_frame_angle_z 0.1*sin(5*t) -tf_frame_shift_y 0.02*cos(9*t)"


@pytest.mark.parametrize("stepper", STEPPERS)
def test_ranks_and_restarts(stepper, tmp_path):
    options, path, points = f"{ROLLING} {STEPPERS[stepper]}", tmp_path / "c.h5", "-tf_sample_points 21,14"
    whole = run(options, "-ts_max_steps 30", sample=points)
    run(options, "-ts_max_steps 13 -tf_checkpoint", path)
    assert run(options, "-ts_max_steps 30 -tf_restart", path, sample=points).text == whole.text
    shared = run(options, "-ts_max_steps 30", sample=points, ranks=2)
    assert np.abs(shared.sample["alpha1"] - whole.sample["alpha1"]).max() <= (1e-3 if stepper == "allmach" else 0)


@pytest.mark.parametrize(
    "options, named",
    [
        ("-tf_frame_angle_z x*t", "-tf_frame_angle_z: may depend on t alone"),
        ("-tf_frame_shift_x sqrt(0.01-t)", "-tf_frame_shift_x: is not finite"),
        ("-tf_frame_angle_z sin(t)/t", "-tf_frame_angle_z: is not finite at t = 0"),
        ("-tf_frame_centre 1,2,3", "-tf_frame_centre"),
        ("-tf_geometry cylindrical", "-tf_frame_angle_z: would break the symmetry"),
        ("-tf_model_type glm", "would clean away"),
    ],
)
def test_refusals(options, named):
    assert named in refusal(ROLLING, "-ts_max_time 0.1", options)
