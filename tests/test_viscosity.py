"""Viscous stress and noslip walls, against exact solutions and the driven cavity."""

import numpy as np
import pytest

from harness import BUILD, box, formulas, observed_order, reference, refusal, run, table, tutorial
from meshes import SECTOR, gmsh, slow, symmetries, write_box
from water import MODELS, REAL, fluids, top_speed, viscosities

ALWAYS = "-tf_limiter_always"
CHANNEL = "-tf_bc periodic -tf_bc_ymin noslip -tf_bc_ymax noslip"


def liquid(mu, sound=1, **fields):
    """Phase 2 alone, with a density of 1."""
    return f"{formulas(alpha1=0, p=0, **fields)} {fluids(1, 1, sound)} {viscosities(mu, mu)} -tf_model_type equilibrium"


def centres(cells, degree=3):
    """The sample at the centres of the subcells across a channel."""
    points = cells * (2 * degree + 1)
    return f"-tf_sample_points 1,{points} -tf_sample_lower 0.1,0 -tf_sample_upper 0.1,1"


def grid_of(kind, cells, folder):
    if kind == "distorted":
        path = folder / f"{cells}.msh"
        return write_box(path, [cells] * 2, mapping=warp, orders=symmetries(2)) + " -tf_bc state"
    if kind == "cylinder":
        return box([cells] * 2, 1, 2) + " -tf_bc state -tf_geometry cylindrical"
    return box([cells] * (3 if kind == "cube" else 2)) + " -tf_bc periodic"


def warp(x):
    return x + 0.06 * np.prod(np.sin(2 * np.pi * x), axis=1, keepdims=True)


def manufactured_orders(kind, coarse, fine, folder, *options):
    def errors(cells):
        options_here = grid_of(kind, cells, folder), viscosities(0.02, 0.06), *options
        return np.array(list(run(*options_here, program=BUILD / "tests" / "manufactured").summary["l2_error"].values()))

    return observed_order(errors(coarse), errors(fine), fine / coarse)


@pytest.mark.parametrize(
    "model, kind, degree, coarse, fine",
    [
        ("equilibrium", "box", 2, 8, 12),
        ("equilibrium", "distorted", 2, 8, 12),
        slow("equilibrium", "cylinder", 3, 5, 8),
        slow("equilibrium", "box", 3, 6, 9),
        slow("equilibrium", "box", 4, 4, 6),
        slow("equilibrium", "distorted", 3, 8, 12),
        slow("equilibrium", "distorted", 4, 6, 9),
        slow("equilibrium", "cube", 2, 5, 8),
        slow("original", "box", 2, 16, 24),
        slow("godunov_powell", "box", 3, 12, 18),
        slow("glm", "box", 4, 6, 9),
    ],
)
def test_order(model, kind, degree, coarse, fine, tmp_path):
    options = f"-tf_model_type {model} -tf_degree {degree} -tf_limiter_type none -ts_max_time 0.03"
    orders = manufactured_orders(kind, coarse, fine, tmp_path, options)
    print(orders)
    assert orders.min() >= degree + 0.5


@pytest.mark.parametrize(
    "kind, scheme",
    [
        ("box", "-tf_model_type equilibrium"),
        slow("distorted", "-tf_model_type equilibrium"),
        slow("cylinder", "-tf_model_type equilibrium"),
        slow("box", "-tf_flux_type rusanov -tf_limiter_type weno3"),
    ],
)
def test_order_on_subcells(kind, scheme, tmp_path):
    """Of the velocity; limited slopes cost the masses some of theirs."""
    options = f"{scheme} -tf_degree 2 {ALWAYS} -ts_max_time 0.01"
    orders = manufactured_orders(kind, 8, 16, tmp_path, options)
    print(orders)
    assert orders[3:].min() >= 1.7


@pytest.mark.parametrize(
    "scheme",
    [
        "-tf_model_type equilibrium",
        "-tf_model_type original",
        "-tf_model_type glm -tf_flux_type rusanov -tf_limiter_type muscl",
        "-tf_model_type godunov_powell -tf_model_friction 100",
        "-tf_model_type equilibrium -ts_type rk -tf_limiter_type none",
    ],
)
def test_a_shear_wave_decays_between_walls(scheme):
    """In water, 0.1 mm wide, with sound slowed down."""
    wave = formulas(alpha1=0, p=0, u_x="1e-3 * sin(pi * y / 1e-4)")
    sample = run(
        f"{wave} {fluids(1.2, 1000, 0.2)} {viscosities(1.8e-5, 1e-3)} {CHANNEL} {scheme} -ts_max_time 1e-3",
        box((1, 6), upper=1e-4),
        sample="-tf_sample_points 1,41",
    ).sample
    exact = np.sin(np.pi * sample["y"] / 1e-4) * np.exp(-1e-6 * (np.pi / 1e-4) ** 2 * 1e-3)
    print(np.abs(1e3 * sample["u2_x"] - exact).max() / exact.max())
    assert np.abs(1e3 * sample["u2_x"] - exact).max() < 1e-4 * exact.max()


def test_sound_in_real_air_is_damped_as_stokes_found(tmp_path):
    """The amplitude falls at 2 nu k^2 / 3, for a wave of 0.1 mm."""
    wave = formulas(alpha1=1, p=1e5, u_x="0.01 * sin(2 * pi * x / 1e-4)")
    periods, sound = 10, np.sqrt(1.4e5 / 1.2)
    time = periods * 1e-4 / sound
    sample = run(
        f"{wave} {REAL} {viscosities(1.8e-5, 1e-3)} -tf_model_type equilibrium -tf_bc periodic -ts_max_time {time}",
        box([8], upper=1e-4),
        sample="-tf_sample_points 1 -tf_sample_lower 2.5e-5 -tf_sample_upper 2.5e-5",
    ).sample
    assert sample["u1_x"] == pytest.approx(0.01 * np.exp(-2 / 3 * 1.5e-5 * (2 * np.pi / 1e-4) ** 2 * time), rel=1e-3)


@pytest.mark.parametrize("model, level", [slow("equilibrium", 0.5), ("equilibrium", 0.4), slow("original", 0.4)])
def test_two_layers_in_a_channel(model, level, tmp_path):
    """Shear stress falls linearly across the channel, from its value on the floor."""
    result = run(
        formulas(alpha1=f"y > {level}", p=0),
        f"{fluids(1, 1, 1)} {viscosities(0.2, 1)} -tf_model_type {model} -tf_model_gravity 0.1,0 {CHANNEL}",
        box((1, 4)),
        "-ts_max_time 2.5 -tf_forces_interval 0.5 -tf_forces",
        tmp_path / "f.csv",
        sample=centres(4),
    )
    y = np.linspace(0, 1, 28001)
    fluidity = np.where(y > level, 5, 1)
    exact = np.cumsum(0.1 * (np.average(y, weights=fluidity) - y) * fluidity) * y[1]
    sample, forces = result.sample, table(tmp_path / "f.csv")[-1]
    found = np.where(sample["alpha1"] > 0.5, sample["u1_x"], sample["u2_x"])
    print(np.abs(found - np.interp(sample["y"], y, exact)).max() / exact.max(), forces)
    assert np.abs(found - np.interp(sample["y"], y, exact)).max() < 0.015 * exact.max()
    assert forces["force_x_ymin"] + forces["force_x_ymax"] == pytest.approx(0.1, rel=1e-3)
    assert forces["force_x_ymin"] == pytest.approx(0.1 * np.average(y, weights=fluidity), rel=0.01)


@pytest.mark.parametrize("scheme", ["", ALWAYS])
def test_a_wall_that_swings_drives_the_layer_of_stokes(scheme):
    k = np.sqrt(2 * np.pi / (2 * 0.02))
    layer = f"0.1 * exp(-{k} * y) * cos(2 * pi * t - {k} * y)"
    sample = run(
        liquid(0.02, u_x=layer),
        f"{box((1, 12))} {CHANNEL} {scheme} -tf_boundary_ymin_u_x '0.1 * cos(2 * pi * t)' -ts_max_time 0.7",
        sample=centres(12),
    ).sample
    exact = 0.1 * np.exp(-k * sample["y"]) * np.cos(1.4 * np.pi - k * sample["y"])
    assert np.abs(sample["u2_x"] - exact).max() < (5e-4 if scheme else 1e-4)


@pytest.mark.parametrize("scheme", ["", ALWAYS])
@pytest.mark.parametrize("outlet", ["pressure", slow("state")])
def test_a_pipe_keeps_the_profile_of_poiseuille(scheme, outlet, tmp_path):
    """Up to its outlet. The wall carries the drop in pressure."""
    state = formulas(alpha1=0, p="4 * 0.05 * 0.01 * (2 - y)", u_y="0.01 * (1 - x^2)")
    sample = run(
        f"{liquid(0.05, sound=2)} {state} -tf_geometry cylindrical {box((3, 3), upper=(1, 2))} {scheme}",
        f"-tf_bc noslip -tf_bc_ymin inflow -tf_bc_ymax {outlet} -ts_max_time 6 -tf_forces_interval 3 -tf_forces",
        tmp_path / "f.csv",
        sample="-tf_sample_points 21,21",
    ).sample
    assert np.abs(sample["u2_y"] - 0.01 * (1 - sample["x"] ** 2)).max() < (1e-4 if scheme else 2e-5)
    assert np.abs(sample["u2_x"]).max() < 5e-5
    assert table(tmp_path / "f.csv")["force_y_xmax"][-1] == pytest.approx(np.pi * 4e-3, rel=0.01)


@pytest.mark.parametrize("geometry", ["cylindrical", "spherical"])
@pytest.mark.parametrize("scheme", ["", ALWAYS])
def test_a_radial_sound_wave_is_damped_like_a_plane_one(geometry, scheme, tmp_path):
    """The lowest mode inside a wall has no curl, so its energy falls at 4 nu k^2 / 3."""
    k = {"cylindrical": 3.831706, "spherical": 4.493409}[geometry]
    power = {"cylindrical": 1, "spherical": 2}[geometry]
    terms = np.cumprod([1] + [-(k**2) / (2 * j * (2 * j + power + 1)) for j in range(1, 14)])
    mode = " + ".join(f"({term:.15g}) * x^{2 * j + 1}" for j, term in enumerate(terms))
    rate = 2 / 3 * 0.01 * k**2
    time = 4 * np.pi / np.sqrt(k**2 - rate**2)
    sample = run(
        liquid(0.01, u_x=f"1e-5 * ({mode})"),
        f"-tf_geometry {geometry} -tf_cells 12 -tf_bc wall -ts_max_time {time} {scheme}",
        sample="-tf_sample_points 84",
    ).sample
    exact = 1e-5 * np.exp(-rate * time) * sample["x"] * np.polyval(terms[::-1], sample["x"] ** 2)
    assert np.abs(sample["u2_x"] - exact).max() < 0.01 * exact.max()


@pytest.mark.parametrize("scheme", ["", ALWAYS])
def test_the_flow_of_couette_between_round_walls(scheme, tmp_path):
    """On curved cells, in a sector that is periodic by a rotation."""
    sample = run(
        liquid(0.2),
        gmsh(tmp_path / "sector.msh", SECTOR, "-2 -order 3"),
        f"-tf_bc noslip -tf_boundary_inner_u_x '-0.003 * y' -tf_boundary_inner_u_y '0.003 * x' -ts_max_time 3 {scheme}",
        sample="-tf_sample_points 14,1 -tf_sample_lower 1,0.001 -tf_sample_upper 2,0.001",
    ).sample
    exact = 0.001 * (4 / sample["x"] - sample["x"])
    assert sample["u2_y"] == pytest.approx(exact, abs=(8e-3 / 14**2 if scheme else 1e-5))


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["", ALWAYS])
def test_the_driven_cavity(scheme):
    """At Re = 100 and a Mach number of 0.2, to 2 % of the lid's speed."""
    ghia = reference("cavity")
    sample = run(
        liquid(0.01, sound=5),
        f"{box((7, 7))} {scheme} -tf_bc noslip -tf_boundary_ymax_u_x 1 -ts_max_time 12",
        sample="-tf_sample_points 49,49",
    ).sample.reshape(49, 49)
    u = np.interp(ghia["y"], sample["y"][:, 24], sample["u2_x"][:, 24])
    v = np.interp(ghia["x"], sample["x"][24], sample["u2_y"][24])
    print(np.abs(u - ghia["u"]).max(), np.abs(v - ghia["v"]).max(), u.min(), v.min(), v.max())
    assert np.abs(u - ghia["u"]).max() < 0.02 and np.abs(v - ghia["v"]).max() < 0.02


def stirred_drop(dim):
    """Some cells are on subcells and others are not."""
    velocity = dict(
        zip(("u_x", "u_y", "u_z"), ("0.1 * sin(7 * y)", "0.1 * cos(5 * x) * x", "x * y * z * (1 - z) / 4")[:dim])
    )
    drop = formulas(alpha1="(x - 0.3)^2 + (y - 0.4)^2 + z^2 > 0.04", p=0, **velocity)
    return f"{drop} {fluids(1, 10, 1)} {viscosities(0.01, 0.2)} -tf_degree 2 -ts_max_steps 30"


@pytest.mark.parametrize("model", [*MODELS, "original -tf_flux_type rusanov -tf_limiter_type muscl"])
@pytest.mark.parametrize("grid", ["box", "distorted", "cylinder", "cube"])
def test_the_walls_take_all_the_momentum_that_is_lost(model, grid, tmp_path):
    dim = 3 if grid == "cube" else 2
    mesh = write_box(tmp_path / "m.msh", [6, 6], jitter=0.2) if grid == "distorted" else box([6, 6, 2][:dim])
    result = run(
        f"{stirred_drop(dim)} {mesh} -tf_model_type {model} -tf_bc noslip",
        "-tf_geometry cylindrical" * (grid == "cylinder"),
        "-tf_forces",
        tmp_path / "f.csv",
        "-tf_integrals",
        tmp_path / "i.csv",
    )
    forces, totals = table(tmp_path / "f.csv"), table(tmp_path / "i.csv")
    taken = np.diff(forces["time"]) * sum(forces[name][1:] for name in forces.dtype.names if "force_y" in name)
    assert 0 < totals["troubled_fraction"][1] < 1 and result.mass_drift < 1e-13
    assert np.abs(np.diff(totals["momentum_y"]) + taken).max() < 1e-10 * np.abs(taken).max()


@pytest.mark.parametrize("grid", ["box", "distorted"])
def test_any_ranks_and_a_restart_give_the_same_bits(grid, tmp_path):
    mesh = box([6, 6]) if grid == "box" else write_box(tmp_path / "m.msh", [6, 6], jitter=0.2, orders=symmetries(2))
    options, sample = f"{stirred_drop(2)} {mesh} -tf_bc noslip", "-tf_sample_points 30,30"
    run(options, "-ts_max_steps 13 -tf_checkpoint", tmp_path / "c.h5", ranks=2)
    resumed = run(options, "-tf_restart", tmp_path / "c.h5", ranks=3, sample=sample)
    assert resumed.text == run(options, sample=sample).text


@pytest.mark.parametrize(
    "degree, grid",
    [(1, "3,3"), (2, "3,3"), (3, "distorted"), (4, "cylinder"), (7, "3")]
    + [slow(3, "2,2,2"), slow(9, "2,2"), slow(1, "3,3,3")],
)
@pytest.mark.parametrize("scheme", ["-tf_limiter_type none", ALWAYS])
def test_noise_dies_at_the_largest_step(degree, grid, scheme, tmp_path):
    """Where viscosity alone sets it."""
    axes = ("u_x", "u_y", "u_z")
    noise = {name: f"1e-3 * sin({k}e4 * (x + 3 * y + 7 * z)^2)" for k, name in enumerate(axes, 1)}
    meshes = {
        "distorted": lambda: write_box(tmp_path / "m.msh", [3, 3], jitter=0.3),
        "cylinder": lambda: "-tf_cells 3,3 -tf_geometry cylindrical",
    }
    mesh = meshes[grid]() if grid in meshes else f"-tf_cells {grid}"
    options = liquid(100, **noise), f"{mesh} {scheme} -tf_degree {degree} -tf_bc noslip -ts_aderdg_cfl 1"
    result = run(*options, "-ts_max_steps 300 -tf_integrals", tmp_path / "i.csv")
    energy = table(tmp_path / "i.csv")["energy"]
    assert np.diff(energy).max() < 1e-6 * np.ptp(energy) and not result.summary["retries"]
    assert "the stable step is set by viscosity" in result.stdout and "dt set by viscosity" in result.stdout


@pytest.mark.parametrize("degree", [2, slow(3), slow(4)])
def test_the_predictors_for_stiff_sources_bear_the_largest_step_too(degree):
    noise = formulas(alpha1=0.5, p=0, u_x="1e-3 * sin(1e4 * (x + 3 * y)^2)")
    sample = run(
        f"{noise} {fluids(1, 2, 1)} {viscosities(100, 50)} -tf_model_friction 1e9 -tf_model_relaxation_time 1e-9",
        f"-tf_cells 2,2 -tf_degree {degree} -tf_limiter_type none -tf_bc noslip -ts_aderdg_cfl 1 -ts_max_steps 500",
        sample="-tf_sample_points 20,20",
    ).sample
    assert top_speed(sample) < 1e-4


def test_a_drop_of_real_water_moves_through_air_undisturbed():
    drop = formulas(alpha1="(x - 5e-5)^2 + (y - 5e-5)^2 > 9e-10", p=1e5, u_x=20, u_y=-10)
    result = run(
        f"{drop} {REAL} {viscosities(1.8e-5, 1e-3)} -tf_model_type equilibrium -tf_bc periodic -ts_max_steps 200",
        box((5, 5), upper=1e-4),
        sample="-tf_sample_points 35,35",
    )
    assert top_speed(result.sample) == pytest.approx(np.hypot(20, 10), rel=1e-9) and "set by" not in result.stdout


@pytest.mark.parametrize("scheme", ["", ALWAYS])
@tutorial("model.c", since="0.2")
def test_a_users_model_diffuses(program, scheme):
    wave = formulas(alpha1="0.5 + 0.2 * cos(pi * y)", rho1=1, rho2=1, u_x="0.01 * sin(pi * y)")
    options = f"{wave} {box((1, 6))} -tf_model_type dyed_gas -ts_max_time 0.5 {scheme}"
    more = {"program": program, "sample": centres(6)}
    dyed = run(options, CHANNEL.replace("noslip", "wall"), "-dye_diffusivity 0.2", **more).sample
    viscous = run(options, CHANNEL, viscosities(0.2, 0.2), **more).sample
    decay, y = np.exp(-0.1 * np.pi**2), dyed["y"]
    assert dyed["alpha1"] == pytest.approx(0.5 + 0.2 * decay * np.cos(np.pi * y), abs=1e-3)
    assert viscous["u1_x"] == pytest.approx(0.01 * decay * np.sin(np.pi * y), abs=5e-5)


@pytest.mark.parametrize(
    "options, words",
    [
        ("-tf_phase1_viscosity -1", ["-tf_phase1_viscosity", "negative"]),
        ("-tf_phase2_viscosity -1e-3", ["-tf_phase2_viscosity", "negative"]),
        ("-tf_bc_ymin noslip", ["-tf_bc_ymin", "noslip", "-tf_phase1_viscosity"]),
        ("-tf_bc noslip -tf_phase1_viscosity 0", ["-tf_bc", "noslip", "viscosity"]),
        ("-tf_phase2_viscosity 1 -tf_model_type reduced_bn", ["-tf_phase2_viscosity", "reduced_bn"]),
        ("-tf_phase2_viscosity 1 -tf_bc noslip -tf_boundary_ymax_u_y 1", ["-tf_boundary_ymax_u", "along"]),
        ("-tf_phase2_viscosity 1 -tf_bc noslip -tf_boundary_ymax_u_x 'sqrt(-x)'", ["-tf_boundary_ymax_u", "finite"]),
    ],
)
def test_refusals(options, words):
    message = refusal(formulas(alpha1=0.5, p=1), "-tf_cells 2,2 -ts_max_steps 2", options, ranks=2)
    assert all(word in message for word in words), message


def test_a_wall_warns_of_a_formula_that_cannot_move_it():
    options = f"{liquid(0.1)} -tf_cells 2,2 -tf_bc noslip -ts_max_steps 1"
    assert "-tf_boundary_ymax_u1_x has no effect" in run(options, "-tf_boundary_ymax_u1_x 1").stderr
    assert not run(options, "-tf_boundary_ymax_u_x 'x > 0.5' -tf_boundary_ymax_u_y 1e-14").stderr
