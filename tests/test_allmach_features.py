"""The stepper allmach with the rest of the program: physics, boundaries, models, ranks, restarts and its own guards."""

import numpy as np
import pytest

from harness import BUILD, box, case, execute, formulas, logged, refusal, run, trial
from meshes import DISC, OCC, SECTOR, gmsh, slow, symmetries, write_box
from water import ALLMACH, NAMED, SLOW, TRUE_SOUND, fluids, pool, top_speed, viscosities

EQUILIBRIUM = f"{ALLMACH} -tf_model_type equilibrium"
SPLASH = (
    f"{EQUILIBRIUM} {SLOW} {TRUE_SOUND} -tf_model_immiscible -tf_model_gravity 0,-9.81 -tf_problem_type dambreak "
    "-tf_problem_corner 0.1,0.2 -tf_cells 6,4 -tf_upper 0.5,0.3 -tf_bc wall -ts_max_time 0.3 -tf_sample_points 42,28"
)
TIGHT = "-tf_pressure_ksp_rtol 1e-11"


def velocity_difference(first, second):
    return max(np.abs(first[name] - second[name]).max() for name in ("u_x", "u_y", "alpha1"))


@pytest.mark.parametrize("grid", ["box", "distorted"])
def test_a_vortex_converges_at_second_order(grid, tmp_path):
    """Taylor and Green's, which viscosity damps."""
    u, v = "sin(pi * x) * cos(pi * y)", "-cos(pi * x) * sin(pi * y)"
    state = formulas(alpha1=0, u_x=u, u_y=v, p="250 * (cos(2 * pi * x) + cos(2 * pi * y))")
    errors = []
    for cells in (3, 6):
        # A smooth distortion, which the finer mesh refines.
        mesh = write_box(
            tmp_path / "m.msh", (cells,) * 2, mapping=lambda x: x + 0.08 * np.sin(np.pi * x).prod(1)[:, None]
        )
        rows = logged(
            "-tf_integrals",
            f"{EQUILIBRIUM} {fluids(1, 1000, 1500)} {viscosities(1, 1)} {state} -tf_bc wall -ts_max_time 1",
            mesh if grid == "distorted" else box((cells, cells)),
        )[1]
        errors.append(abs(rows["energy"][-1] - rows["energy"][0] - 250 * np.expm1(-4 * np.pi**2 * 1e-3)) / 250)
    print(grid, errors)
    assert errors[1] < 1e-3 and errors[0] > 3.5 * errors[1]


@pytest.mark.parametrize("level", [0.5, 0.41])
def test_two_layers_in_a_channel(level, tmp_path):
    """Shear stress falls linearly across the channel, from its value on the floor."""
    result, rows = logged(
        "-tf_forces",
        formulas(alpha1=f"y > {level}", p=0),
        f"{EQUILIBRIUM} {fluids(1, 1, 300)} {viscosities(0.2, 1)} -tf_model_gravity 0.1,0 {box((1, 3))}",
        "-tf_bc periodic -tf_bc_ymin noslip -tf_bc_ymax noslip -ts_max_time 2.5 -tf_forces_interval 0.5",
        sample="-tf_sample_points 1,21",
    )
    y = np.linspace(0, 1, 21001)
    fluidity = np.where(y > level, 5, 1)
    exact = np.cumsum(0.1 * (np.average(y, weights=fluidity) - y) * fluidity) * y[1]
    print(np.abs(result.sample["u_x"] - np.interp(result.sample["y"], y, exact)).max() / exact.max(), result.warnings)
    assert np.abs(result.sample["u_x"] - np.interp(result.sample["y"], y, exact)).max() < 0.04 * exact.max()
    assert rows["force_x_ymin"][-1] + rows["force_x_ymax"][-1] == pytest.approx(0.1, rel=1e-3)
    assert "set by viscosity" in result.stdout and not result.warnings


def test_a_viscous_puddle_sticks_to_the_floor():
    result, rows = logged("-tf_integrals", trial("puddle"), TRUE_SOUND, "-tf_integrals_interval 1")
    print(rows["centre2_x"][-1] / rows["centre2_x"][0], result.summary["steps"])
    assert rows["centre2_x"][-1] / rows["centre2_x"][0] == pytest.approx(1.264, rel=0.02) and not result.warnings


def test_a_wall_that_swings_drives_the_layer_of_stokes():
    k = np.sqrt(2 * np.pi / (2 * 0.02))
    sample = run(
        formulas(alpha1=0, p=0, u_x=f"0.1 * exp(-{k} * y) * cos({k} * y)"),
        f"{EQUILIBRIUM} {fluids(1, 1, 300)} {viscosities(0.02, 0.02)} {box((1, 12))} -ts_max_time 0.7",
        "-tf_bc periodic -tf_bc_ymin noslip -tf_bc_ymax noslip -tf_boundary_ymin_u_x '0.1 * cos(2 * pi * t)'",
        sample="-tf_sample_points 1,84",
    ).sample
    assert sample["u_x"] == pytest.approx(
        0.1 * np.exp(-k * sample["y"]) * np.cos(1.4 * np.pi - k * sample["y"]), abs=2e-3
    )


@pytest.mark.parametrize(
    "inlet, outlet", [("inflow", "pressure"), ("pressure", "pressure"), ("inflow", "state"), ("inflow", "outflow")]
)
def test_a_pipe_keeps_the_profile_of_poiseuille(inlet, outlet):
    """Up to its outlet. The wall carries the drop in pressure."""
    result, rows = logged(
        "-tf_forces",
        formulas(alpha1=0, p="4 * 0.05 * 0.01 * (2 - y)", u_y="0.01 * (1 - x^2)"),
        f"{EQUILIBRIUM} {fluids(1, 1, 300)} {viscosities(0.05, 0.05)} -tf_geometry cylindrical",
        box((3, 3), upper=(1, 2)),
        f"-tf_bc noslip -tf_bc_ymin {inlet} -tf_bc_ymax {outlet} -ts_max_time 6 -tf_forces_interval 3",
        sample="-tf_sample_points 21,21",
    )
    sample = result.sample
    print(np.abs(sample["u_y"] - 0.01 * (1 - sample["x"] ** 2)).max(), np.abs(sample["u_x"]).max(), result.warnings)
    assert np.abs(sample["u_y"] - 0.01 * (1 - sample["x"] ** 2)).max() < 1e-4 and np.abs(sample["u_x"]).max() < 5e-5
    assert rows["force_y_xmax"][-1] == pytest.approx(np.pi * 4e-3, rel=0.01) and not result.warnings


@pytest.mark.parametrize("geometry", ["", "-tf_geometry cylindrical"])
def test_the_period_of_an_oscillating_drop(geometry):
    """Of real water, 1 mm and 21 subcells in radius."""
    period = 2 * np.pi * np.sqrt(1e-9 / 0.0728 * (999 / 8 if geometry else 999.4 / 6))
    outside = f"x^2 * 1.05^{1 if geometry else 2} + y^2 / 1.05^2 > 1e-6"
    result, rows = logged(
        "-tf_integrals",
        formulas(alpha1=outside, p=101325),
        f"{NAMED} {viscosities(1.8e-5, 1e-3)} -tf_model_surface_tension 0.0728 {geometry}",
        box((5, 5), upper=5e-3 / 3),
        f"-tf_bc wall -ts_max_time {0.9 * period} -tf_integrals_interval {period / 100}",
    )
    signal = rows["centre2_y"] - (2 / np.pi if geometry else 1) * rows["centre2_x"]
    found = 2 * rows["time"][signal.argmin()]
    print(found / period, result.summary["steps"], result.warnings)
    assert found == pytest.approx(period, rel=0.05) and not result.warnings


@pytest.mark.parametrize("degrees, grid", [(60, "box"), slow(120, "distorted")])
def test_a_drop_on_a_wall_settles_to_its_cap(degrees, grid, tmp_path):
    mesh = write_box(tmp_path / "m.msh", [4, 4], upper=0.4, jitter=0.2, orders=symmetries(2))
    floor, angle = "front" if grid == "distorted" else "ymin", np.radians(degrees)
    sample = run(
        formulas(alpha1="x^2 + y^2 > 0.04", p=0),
        f"{EQUILIBRIUM} {fluids(1, 1, 300)} {viscosities(0.03, 0.03)} -tf_model_surface_tension 1 -tf_bc wall",
        mesh if grid == "distorted" else box((4, 4), upper=0.4),
        f"-tf_boundary_{floor}_contact_angle {degrees} -ts_max_time 1",
        sample="-tf_sample_points 1,400 -tf_sample_lower 1e-4,0 -tf_sample_upper 1e-4,0.4",
    ).sample
    height = 0.2 * np.sqrt(np.pi / (2 * angle - np.sin(2 * angle))) * (1 - np.cos(angle))
    print(0.4 * (1 - sample["alpha1"]).mean() / height)
    assert 0.4 * (1 - sample["alpha1"]).mean() == pytest.approx(height, rel=0.05)


def test_a_bubble_swings_at_minnaerts_frequency():
    """In a sphere of water whose surface is 20 radii out."""
    result, rows = logged(
        "-tf_integrals",
        formulas(alpha1="x < 0.01", p="101325 + (x < 0.01 ? 3000 : 3000 * (0.01 / x - 0.05) / 0.95)"),
        f"{NAMED} -tf_geometry spherical -tf_cells 40 -tf_upper 0.2 -tf_bc_xmax pressure -ts_max_time 6.5e-3",
        "-ts_adapt_dt_max 3e-5",
    )
    period = 2 * np.pi * 0.01 * np.sqrt(998.2 * 0.95 / (3 * 1.4 * 101325))
    late = rows["time"] > 1.5 * period
    print(rows["time"][late][rows["volume1"][late].argmin()] / period, result.warnings)
    assert rows["time"][late][rows["volume1"][late].argmin()] == pytest.approx(2 * period, rel=0.02)


@pytest.mark.parametrize("options", ["", "-tf_model_surface_tension 0.0728"])
def test_a_nozzle_gives_the_right_flow(options):
    result, rows = logged("-tf_forces", trial("nozzle"), TRUE_SOUND, options)
    assert rows["outflow2_ymin"][-1] == pytest.approx(-0.019007, rel=0.005) and abs(rows["outflow1_ymin"][-1]) < 1e-9
    entered = -np.sum(np.diff(rows["time"]) * rows["outflow2_ymin"][1:])
    assert result.summary["mass_final"][1] == pytest.approx(entered, rel=1e-12) and not result.warnings


def test_a_channel_lets_out_what_it_takes_in():
    result, rows = logged("-tf_forces", case("channel"), TRUE_SOUND, "-tf_forces_interval 0.5 -ts_max_time 3")
    assert rows["outflow2_xmax"][-1] == pytest.approx(150, rel=0.02) and not result.warnings


def test_water_falls_freely_through_an_open_floor():
    result = run(
        formulas(alpha1="x > 0.8", p=101325),
        f"{NAMED} -tf_model_gravity -9.81 -tf_cells 20 -tf_bc pressure -ts_max_time 0.3",
    )
    assert result.summary["mass_final"][1] == pytest.approx(998.2 * (0.8 - 9.81 * 0.3**2 / 2), rel=1e-3)


def test_water_that_is_pushed_in_does_not_take_the_speed_of_the_air():
    """A column that a pressure P fills has the speed sqrt(P / rho), if it enters at that pressure."""
    result = run(
        formulas(alpha1=1, p=101325),
        f"{NAMED} -tf_cells 20 -tf_bc pressure -tf_boundary_xmin_p 111325 -tf_boundary_xmin_alpha1 0 -ts_max_time 0.05",
        sample="",
    )
    print(top_speed(result.sample), result.summary)
    assert top_speed(result.sample) < 4 * np.sqrt(1e4 / 998.2) and "nowhere" not in result.warnings


@pytest.mark.parametrize("side, echo", [("outflow", 0.1), ("state", 0.03)])
def test_sound_leaves_where_the_step_resolves_it(side, echo):
    pulse = "1000 * exp(-((x - 0.5) / 0.1)^2)"
    result = run(
        formulas(alpha1=0, p=pulse, u_x=f"{pulse} / 1.5e6"),
        f"{EQUILIBRIUM} {fluids(1, 1000, 1500)} -tf_cells 30 -tf_bc {side} -ts_adapt_dt_max 3e-6 -ts_max_time 7e-4",
        sample="",
    )
    print(np.abs(result.sample["p"]).max())
    assert np.abs(result.sample["p"]).max() < 1000 * echo and not result.warnings


def test_a_smooth_mixture_stays_smooth():
    state = formulas(alpha1="0.5 + 0.4 * sin(2 * pi * x)", p=101325, u_x=1)
    sample = run(NAMED, state, "-tf_cells 12 -tf_bc periodic -ts_max_time 1", sample="-tf_sample_points 84").sample
    assert sample["alpha1"] == pytest.approx(0.5 + 0.4 * np.sin(2 * np.pi * sample["x"]), abs=0.01)


def test_thin_air_keeps_its_law():
    """A piston squeezes it to half its volume, far below the pressure of its reference state."""
    sample = run(
        formulas(alpha1=1, p=1000),
        f"{NAMED} -tf_cells 4 -tf_bc wall -tf_bc_xmin inflow -tf_boundary_xmin_alpha1 0 -ts_max_time 50.5",
        "-tf_boundary_xmin_u_x '0.01 * min(t, 1)'",
        sample="",
    ).sample
    assert sample["p"][-1] == pytest.approx(1000 * 2**1.4, rel=0.02)


def test_a_dye_rides_along():
    options = SPLASH, "-tf_model_type tracer -tf_problem_dye '0.5+0.5*sin(40*x)*cos(30*y)'"
    result, rows = logged("-tf_integrals", *options, sample="", program=BUILD / "tutorials" / "tracer")
    assert velocity_difference(result.sample, run(SPLASH, sample="").sample) < 1e-9
    print(result.sample["dye"].min(), result.sample["dye"].max())
    assert np.ptp(rows["rho_dye"]) < 1e-13 * rows["rho_dye"][0] and np.abs(result.sample["dye"] - 0.5).max() < 0.501


def test_a_users_equation_of_state():
    """Tait's law is the stiffened gas with B = rho0 c0^2 / gamma."""
    tait = "-tf_phase2_eos_type tait -tf_phase2_eos_tait_b 1.125e9 -tf_phase2_eos_tait_n 2"
    own = run(SPLASH, TIGHT, tait, sample="", program=BUILD / "tutorials" / "eos").sample
    assert velocity_difference(own, run(SPLASH, TIGHT, sample="").sample) < 1e-6


THREE = (
    f"-tf_model_type three_fluids {fluids(1, 800, 1500)} -tf_phase1_eos_c0 340 -tf_phase3_eos_type stiffened "
    "-tf_phase3_eos_rho0 1000 -tf_phase3_eos_c0 1500 -tf_model_gravity 0,-9.81 -tf_bc wall -tf_cells 4,4"
)


def test_a_users_model_with_three_fluids():
    """The slow wave between oil and water, whose surface under the air stays nearly level."""
    state = formulas(alpha1="y > 0.9", alpha2="y <= 0.9 && y > 0.4 + 0.02 * cos(pi * x)", p=0)
    result, rows = logged("-tf_integrals", THREE, state, "-ts_max_time 3", program=BUILD / "tests" / "three_fluids")
    lower, upper = 1 / np.tanh(0.4 * np.pi), 1 / np.tanh(0.5 * np.pi)
    slowest = np.roots([lower * upper + 0.8, -(lower + upper), 0.2]).min()  # omega^2 / (g k), from Lamb's section 231
    assert rows["time"][rows["centre3_x"].argmax()] == pytest.approx(np.pi / np.sqrt(slowest * 9.81 * np.pi), rel=0.04)
    assert result.mass_drift < 1e-13


def test_a_model_that_is_not_like_its_fluids_is_refused():
    options = THREE, formulas(alpha1=1, alpha2=0, p=0), "-ts_max_time 1 -lift 1e4"
    done = execute(*options, program=BUILD / "tests" / "three_fluids", check=False)
    assert done.returncode and "cannot take this state of the model 'three_fluids'" in done.stderr


@pytest.mark.parametrize("ranks", [1, slow(2)])
@pytest.mark.parametrize("check", ["own_loop", "change_of_type", "sources"])
def test_from_a_callers_program(check, ranks):
    done = execute(f"-check {check} -malloc_debug -malloc_dump", program=BUILD / "tests" / "allmach", ranks=ranks)
    assert done.stdout == ""


def grid_of(kind, folder):
    if kind == "turned":
        return write_box(folder / "m.msh", (6, 4), upper=np.array([0.5, 0.3]), jitter=0.25, orders=symmetries(2))
    if kind == "triangles":
        return gmsh(folder / "m.msh", OCC + "Rectangle(1) = {0, 0, 0, 0.5, 0.3}; Mesh.MeshSizeMin = 0.25;", "-2")
    if kind == "hexahedra":
        mesh = write_box(folder / "m.msh", (3, 2, 2), upper=np.array([0.5, 0.3, 0.2]), jitter=0.2, orders=symmetries(3))
        return (
            mesh
            + " -tf_degree 2 -tf_model_gravity 0,-9.81,0 -tf_problem_alpha1 'x > 0.1 || y > 0.2 || z > 0.1' "
            + ("-tf_problem_type formula -tf_problem_p 0 -tf_sample_points 15,10,10")
        )
    return {
        "graded": "-tf_stretch_x '0.3 * x + 0.2 * x^2' -tf_bc_ymax pressure",
        "axis": "-tf_geometry cylindrical -tf_model_surface_tension 0.07 -tf_bc_ymin noslip -tf_phase2_viscosity 0.1",
    }.get(kind, "")


@pytest.mark.parametrize("kind", ["triangles", *map(slow, ("box", "graded", "axis", "turned", "hexahedra"))])
def test_ranks_agree_and_restart_to_the_bit(kind, tmp_path):
    options, checkpoint = (SPLASH, TIGHT, grid_of(kind, tmp_path)), ("-tf_checkpoint", tmp_path / "c.tf")
    alone, together = (run(*options, "-ts_max_steps 20", sample="", ranks=ranks) for ranks in (1, 3))
    print(
        velocity_difference(alone.sample, together.sample), alone.summary["iterations"], together.summary["iterations"]
    )
    assert velocity_difference(alone.sample, together.sample) < 1e-7
    assert kind == "graded" or together.mass_drift < 1e-13
    execute(*options, "-ts_max_steps 9", *checkpoint, ranks=3)
    again = run(*options, "-ts_max_steps 20 -tf_restart", checkpoint[1], sample="", ranks=3)
    assert again.text == together.text and again.summary["iterations"] == together.summary["iterations"]


def test_one_cell_on_each_rank(tmp_path):
    options = SPLASH, TIGHT, write_box(tmp_path / "m.msh", (3, 1), upper=np.array([0.5, 0.3]))
    assert velocity_difference(*(run(*options, sample="", ranks=ranks).sample for ranks in (1, 3))) < 1e-7


def test_cells_may_be_turned_any_way(tmp_path):
    meshes = (
        write_box(tmp_path / f"{i}.msh", (6, 4), upper=np.array([0.5, 0.3]), jitter=0.25, orders=orders)
        for i, orders in enumerate((None, symmetries(2)))
    )
    assert (
        velocity_difference(*(run(SPLASH, TIGHT, mesh, "-ts_max_steps 20", sample="").sample for mesh in meshes)) < 1e-7
    )


def test_a_swirl_in_a_periodic_sector(tmp_path):
    """A free vortex between two curved walls is steady, viscous or not. Only its speed counts, as the velocity
    is shown half a kick behind."""
    r2 = "(x^2 + y^2)"
    options = (
        formulas(alpha1=0, u_x=f"-y / {r2}", u_y=f"x / {r2}", p=f"-500 / {r2}"),
        f"{EQUILIBRIUM} {fluids(1, 1000, 1500)} {viscosities(1, 1)} -tf_bc inflow",
        gmsh(tmp_path / "m.msh", SECTOR, "-2 -order 2"),
    )
    first, last = (run(*options, f"-ts_max_time {time}", sample="-tf_sample_points 30,30").sample for time in (0, 2))
    error = np.hypot(last["u_x"], last["u_y"]) / np.hypot(first["u_x"], first["u_y"]) - 1
    assert np.nanmean(np.abs(error)) < 0.005


def test_rest_in_a_curved_bowl(tmp_path):
    """A level takes curved subcells for straight ones, so on a dozen cells the surface settles by a little."""
    mesh = gmsh(tmp_path / "m.msh", DISC + "Mesh.MeshSizeMin = 0.7; Mesh.RecombineAll = 1;", "-2 -order 2")
    sample = run(pool("-0.23 - y"), mesh, "-ts_max_time 10", sample="-tf_sample_points 40,40").sample
    assert np.nanmax(np.hypot(sample["u_x"], sample["u_y"])) < 1e-3


@pytest.mark.parametrize(
    "solver, kind",
    [
        ("-tf_pressure_pc_type icc", "box"),
        ("-tf_pressure_ksp_type preonly -tf_pressure_pc_type lu", "box"),
        ("-tf_pressure_pc_type gamg", "turned"),
        ("-tf_pressure_ksp_type gmres -tf_pressure_coarse_pc_type gamg", "turned"),
    ],
)
def test_any_solver_of_petscs(solver, kind, tmp_path):
    options = SPLASH, grid_of(kind, tmp_path), "-ts_max_steps 20 -ts_view"
    own, other = (run(*options, more, sample="") for more in (TIGHT, solver + f" {TIGHT}" * ("preonly" not in solver)))
    assert velocity_difference(own.sample, other.sample) < 1e-7 and "tf_pressure" not in other.warnings
    assert f"type: {solver.split()[-1]}" in other.stdout


def test_masses_hold_whatever_the_tolerance():
    result = run(SPLASH, "-tf_pressure_ksp_rtol 0.1 -ts_max_time 1")
    assert result.mass_drift < 1e-13


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_solve_that_fails_ends_the_run_with_a_checkpoint(ranks, tmp_path):
    failing = "-tf_pressure_ksp_max_it 1 -tf_pressure_ksp_rtol 1e-30"
    message = refusal(SPLASH, failing, "-tf_checkpoint", tmp_path / "c.tf", ranks=ranks)
    assert "solver of the pressure" in message and "DIVERGED_ITS" in message
    assert run(SPLASH, "-tf_restart", tmp_path / "c.tf").summary["time"] == 0.3


def test_a_solve_that_fails_is_retried_with_a_smaller_step():
    """Jacobi's method needs fewer iterations as the step comes down to that of sound."""
    result = run(
        trial("pocket"), TRUE_SOUND, "-tf_pressure_pc_type jacobi -tf_pressure_ksp_max_it 40 -ts_max_time 0.01"
    )
    assert result.summary["retries"] > 1 and result.summary["time"] == 0.01


@pytest.mark.parametrize("cells", [10, 40, 1000])
def test_water_hammer_is_warned_of(cells):
    assert "-ts_type aderdg" in run(trial("hammer"), ALLMACH, f"-tf_cells {cells}").warnings


def test_a_pulse_of_sound_is_warned_of():
    state = formulas(alpha1=0, p="1e6 * exp(-((x - 0.5) / 0.1)^2) + 2e5")
    assert "is sound" in run(NAMED, state, "-tf_cells 10 -tf_bc wall -tf_model_gravity 9.81 -ts_max_time 1").warnings


@pytest.mark.parametrize("by", ["-tf_restart", "-tf_problem_type file -tf_problem_file"])
def test_a_checkpoint_goes_on_with_sound(by, tmp_path):
    """The water's pressure is the solved one, even after a loose solve."""
    options, points = (trial("damping"), TRUE_SOUND, "-tf_pressure_ksp_rtol 1e-2"), "-tf_sample_points 28,21"
    before = run(*options, "-ts_max_time 0.5 -tf_checkpoint", tmp_path / "c.tf", sample=points)
    start, water = 0.5 * (by == "-tf_restart"), before.sample["y"] < 0.4
    first, last = (
        run(*options, f"-ts_type aderdg -ts_max_time {start + time} {by}", tmp_path / "c.tf", sample=points)
        for time in (0, 0.002)
    )
    print(np.abs(first.sample["p"] - before.sample["p"]).max(), np.abs(last.sample["p"] - before.sample["p"]).max())
    assert first.sample["p"][water] == pytest.approx(before.sample["p"][water], rel=0.01)
    assert last.summary["steps"] > 250 and velocity_difference(last.sample[water], before.sample[water]) < 0.01
    assert last.summary["mass_final"] == pytest.approx(before.summary["mass_final"], rel=1e-5)


def test_a_checkpoint_goes_on_without_sound(tmp_path):
    options = trial("pocket"), TRUE_SOUND
    explicit = run(*options, "-ts_type aderdg -ts_max_time 0.01 -tf_checkpoint", tmp_path / "c.tf")
    result, rows = logged("-tf_forces", *options, "-ts_max_time 0.04 -tf_restart", tmp_path / "c.tf")
    assert rows["force_x_xmax"].max() == pytest.approx(72844, rel=0.02)
    assert result.summary["steps"] - explicit.summary["steps"] < 150


@pytest.mark.parametrize(
    "options, named",
    [
        ("-tf_model_type original -tf_model_immiscible 0", "model 'original'"),
        (
            f"-tf_model_type kapila {formulas(alpha1=0.5, p=1, rho1=1, rho2=1)}",
            "model 'kapila'",
        ),
        ("-tf_phase2_eos_vapour_pressure -1e5", "vapour_pressure"),
        ("-tf_limiter_type muscl -tf_model_immiscible 0", "limiter 'muscl'"),
        ("-tf_flux_type rusanov", "flux 'rusanov'"),
        ("-ts_allmach_cfl 1.5", "-ts_allmach_cfl"),
        ("-tf_pressure_ksp_type preonly", "-tf_pressure_ksp_type"),
        ("-tf_pressure_pc_type subsells", "subsells"),
        ("-tf_bc_xmin inflow -tf_boundary_xmin_u_x 'sqrt(0.1 - t)' -tf_bc_ymax pressure", "-tf_boundary_xmin_u"),
    ],
)
def test_refusals(options, named):
    assert named in refusal(SPLASH, options, ranks=2)


def test_a_users_boundary_condition_is_refused():
    done = execute(SPLASH, "-tf_bc_xmax porous -resistance 1", program=BUILD / "tutorials" / "boundary", check=False)
    assert done.returncode and "cannot take the boundary condition 'porous'" in done.stderr
