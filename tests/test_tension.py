"""Surface tension and contact angles, against Laplace, Rayleigh, Young, and the bubble of Hysing et al."""

import numpy as np
import pytest

from harness import box, case, formulas, join, largest_difference, refusal, run, table
from meshes import OCC, SECTOR, gmsh, slow, symmetries, write_box
from water import REAL, at_rest, fluids, pressure, top_speed, viscosities

TENSE = "-tf_model_type equilibrium -tf_bc wall -tf_model_surface_tension"
SQUARE = OCC + "Rectangle(1) = {0, 0, 0, 0.4, 0.4}; Mesh.MeshSizeMin = %s; Mesh.MeshSizeMax = Mesh.MeshSizeMin;"
WATER_AND_AIR = f"{fluids(1.2, 1000, 8)} {viscosities(1.8e-5, 1e-3)} {TENSE} 0.0728"


def drop(outside, jump, **more):
    """Of phase 2."""
    return formulas(alpha1=outside, p=f"{outside} ? 0 : {jump}", **more)


def grid_of(kind, folder):
    """A corner of the domain, with subcells of about 1/70."""
    if kind == "quadrilaterals":
        return gmsh(folder / "m.msh", SQUARE % 0.12 + "Mesh.RecombineAll = 1;", "-2")
    if kind == "triangles":
        return gmsh(folder / "m.msh", SQUARE % 0.2, "-2")
    if kind == "distorted":
        return write_box(folder / "m.msh", [4, 4], upper=0.4, jitter=0.2, orders=symmetries(2))
    if kind == "graded":
        return "-tf_cells 4,4 -tf_stretch_x '0.3 * x + 0.1 * x^2' -tf_stretch_y '0.5 * y - 0.1 * y^2'"
    if kind == "cube":
        return box((3, 3, 3), upper=0.3)
    return box((4, 4), upper=0.4) + " -tf_geometry cylindrical" * (kind == "cylinder")


@pytest.mark.parametrize(
    "kind, time",
    [
        ("box", 1),
        ("cylinder", 0.5),
        slow("box", 5),
        slow("cube", 0.5),
        slow("graded", 1),
        slow("distorted", 1),
        slow("quadrilaterals", 1),
        slow("triangles", 1),
    ],
)
def test_a_drop_at_rest(kind, time, tmp_path):
    """It has 14 subcells on its radius, and a Laplace number of 12,000. Where mesh lines bend, the curvature
    is of lower order, and the bounds are twice as wide."""
    mu, jump, dim = np.sqrt(0.4 / 12000), 10 if kind in ("cylinder", "cube") else 5, 3 if kind == "cube" else 2
    result = run(
        drop("x^2 + y^2" + " + z^2" * (dim == 3) + " > 0.04", jump),
        f"{fluids(1, 1, 10)} {viscosities(mu, mu)} {TENSE} 1 {grid_of(kind, tmp_path)} -ts_max_time {time}",
        sample=f"-tf_sample_points {join(*[21 if dim == 3 else 56] * dim)}",
    )
    sample, width = result.sample, 2 if kind in ("quadrilaterals", "triangles") else 1
    radius, p = np.sqrt(sum(sample[axis] ** 2 for axis in "xyz"[:dim])), pressure(sample)
    print(kind, time, (p[radius < 0.15].mean() - p[radius > 0.25].mean()) / jump - 1, mu * top_speed(sample))
    assert p[radius < 0.15].mean() - p[radius > 0.25].mean() == pytest.approx(jump, rel=0.015 * width)
    assert mu * top_speed(sample) < 1e-4 * width and result.mass_drift < 1e-12


@pytest.mark.parametrize("geometry, curvatures", [("cylindrical", 1), ("spherical", 2)])
def test_a_small_bubble_in_real_water_keeps_its_size(geometry, curvatures, tmp_path):
    """At 2 micrometres, tension is a third of the pressure in a cylinder. Without it the bubble would swell."""
    bubble = formulas(alpha1="x < 2e-6", p=f"1e5 + (x < 2e-6) * {curvatures * 0.0728 / 2e-6}")
    run(
        f"{bubble} {REAL} {TENSE} 0.0728 -tf_geometry {geometry} {box([9], upper=7e-6)} -tf_bc_xmax pressure",
        "-ts_max_time 4e-7 -tf_integrals_interval 1e-8 -tf_integrals",
        tmp_path / "i.csv",
    )
    volume = table(tmp_path / "i.csv")["volume1"]
    assert volume == pytest.approx(volume[0], rel=0.005)


def period_of(folder, period, signal, *options):
    series = f"-ts_max_time {1.45 * period} -tf_integrals_interval {period / 100} -tf_integrals"
    run(*options, series, folder / "i.csv")
    rows = table(folder / "i.csv")
    time, value = rows["time"], signal(rows)
    before = np.nonzero(value[:-1] * value[1:] < 0)[0]
    zeros = time[before] - value[before] * np.diff(time)[before] / np.diff(value)[before]
    print((zeros[2] - zeros[0]) / period - 1)
    return zeros[2] - zeros[0]


@pytest.mark.parametrize("gravity", [0, slow(9.81)])
def test_the_period_of_a_capillary_wave(gravity, tmp_path):
    """On water, 10 mm and 42 subcells long."""
    k = 2 * np.pi / 0.01
    period = 2 * np.pi / np.sqrt((0.0728 * k**3 + 998.8 * gravity * k) / 1001.2)
    wave = formulas(alpha1=f"y > 1e-4 * cos({k} * x)", p=f"-{gravity} * y * (y > 0 ? 1.2 : 1000)")
    options = wave, WATER_AND_AIR, box((3, 5), (0, -0.005), (0.005, 0.01 / 3)), f"-tf_model_gravity 0,{-gravity}"
    found = period_of(tmp_path, period, lambda rows: rows["centre2_x"] - 0.0025, *options)
    assert found == pytest.approx(period, rel=0.04)


@pytest.mark.parametrize("sphere", [slow(False), slow(True)])
def test_the_period_of_an_oscillating_drop(sphere, tmp_path):
    """Of water, 1 mm and 21 subcells in radius."""
    period = 2 * np.pi * np.sqrt(1e-9 / 0.0728 * (1000.8 / 8 if sphere else 1001.2 / 6))
    shape = drop(f"x^2 * 1.05^{1 if sphere else 2} + y^2 / 1.05^2 > 1e-6", 72.8 * (1 + sphere))
    options = shape, WATER_AND_AIR, box((5, 5), upper=1e-3 * 5 / 3), "-tf_geometry cylindrical" * sphere
    ratio = 2 / np.pi if sphere else 1  # of the centroid's coordinates in a round drop
    found = period_of(tmp_path, period, lambda rows: rows["centre2_y"] - ratio * rows["centre2_x"], *options)
    assert found == pytest.approx(period, rel=0.04)


@pytest.mark.slow
def test_the_rising_bubble_of_hysing(tmp_path):
    result = run(case("rising_bubble"), "-tf_integrals_interval 0.01 -tf_integrals", tmp_path / "i.csv")
    rows = table(tmp_path / "i.csv")
    print(rows["centre1_y"][-1], rows["velocity1_y"].max())
    assert rows["centre1_y"][-1] == pytest.approx(1.081, rel=0.01) and result.mass_drift < 1e-12
    assert rows["velocity1_y"].max() == pytest.approx(0.2417, rel=0.03)


@pytest.mark.parametrize(
    "degrees, kind, wall",
    [
        (60, "box", "wall"),
        slow(120, "box", "wall"),
        slow(60, "cylinder", "noslip"),
        slow(140, "cylinder", "wall"),
        slow(120, "distorted", "wall"),
    ],
)
def test_a_drop_on_a_wall_settles_to_its_cap(degrees, kind, wall, tmp_path):
    floor, sphere, angle = "front" if kind == "distorted" else "ymin", kind == "cylinder", np.radians(degrees)
    sample = run(
        drop("x^2 + y^2 > 0.04", 5 + 5 * sphere),
        f"{fluids(1, 1, 10)} {viscosities(0.03, 0.03)} {TENSE} 1 {grid_of(kind, tmp_path)}",
        f"-tf_bc_{floor} {wall} -tf_boundary_{floor}_contact_angle {degrees} -ts_max_time {1 + (wall == 'noslip')}",
        sample="-tf_sample_points 1,400 -tf_sample_lower 1e-4,0 -tf_sample_upper 1e-4,0.4",
    ).sample
    if sphere:
        radius = 0.2 * (2 / ((1 - np.cos(angle)) ** 2 * (2 + np.cos(angle)))) ** (1 / 3)
    else:
        radius = 0.2 * np.sqrt(np.pi / (2 * angle - np.sin(2 * angle)))
    print(degrees, kind, 0.4 * (1 - sample["alpha1"]).mean() / (radius * (1 - np.cos(angle))) - 1)
    assert 0.4 * (1 - sample["alpha1"]).mean() == pytest.approx(radius * (1 - np.cos(angle)), rel=0.05)


@pytest.mark.parametrize("level", [0.5, 0.47])
def test_a_level_surface_stays_at_rest(level):
    options = at_rest(f"{level} - y"), f"{TENSE} 0.0728 -tf_model_gravity 0,-9.81 -tf_cells 3,4 -ts_max_steps 300"
    assert top_speed(run(*options, sample="-tf_sample_points 21,28").sample) < 1e-4


@pytest.mark.parametrize("kind", [slow("box"), slow("distorted")])
def test_water_climbs_the_walls_of_a_slot(kind, tmp_path):
    """In the slot of 6 mm, the water lifted above the level at which it has the air's pressure hangs on the walls."""
    mesh = write_box(tmp_path / "m.msh", [3, 4], -0.002, np.array([0.001, 0.002]), jitter=0.2)
    wall = "left" if kind == "distorted" else "xmin"
    sample = run(
        formulas(alpha1="y > 0", p1=0, p2="-9810 * y - 12"),
        f"{fluids(1.2, 1000, 6)} {viscosities(1e-4, 0.1)} {TENSE} 0.0728 -tf_model_gravity 0,-9.81 -ts_max_time 0.05",
        mesh if kind == "distorted" else box((3, 4), -0.002, (0.001, 0.002)),
        f"-tf_boundary_{wall}_contact_angle 60",
        sample="-tf_sample_points 84,112",
    ).sample.reshape(112, 84)
    p, level = pressure(sample), 0.004 * (1 - sample["alpha1"]).mean()
    suction = p[-1].mean() + 9810 * (level - 0.004 / 56) - p[:4].mean()
    print(suction / (0.0728 * np.cos(np.pi / 3) / 0.003))
    assert suction == pytest.approx(0.0728 * np.cos(np.pi / 3) / 0.003, rel=0.05)


def test_a_gas_that_is_far_too_soft_gets_a_warning():
    options = drop("x^2 + y^2 > 0.04", 5), f"{TENSE} 1 {box((4, 4), upper=0.4)} -ts_max_steps 1"
    assert "phase 1 is too soft" in run(*options, fluids(0.001, 1, 10)).stderr
    assert not run(*options, fluids(0.1, 1, 10)).stderr
    assert "phase 1 is too soft" in run(*options, fluids(0.1, 1, 10), "-tf_boundary_ymin_contact_angle 30").stderr


def test_tension_sets_the_step_when_sound_is_slow(tmp_path):
    """An inviscid drop then stays as calm at the largest step as it was at the start."""
    result = run(
        drop("x^2 + y^2 > 0.04", 5),
        f"{fluids(1, 1, 4)} {TENSE} 1 {box((4, 4), upper=0.4)} -ts_aderdg_cfl 1",
        "-ts_max_steps 500",
        sample="-tf_sample_points 40,40",
    )
    assert "the stable step is set by surface tension" in result.stdout and top_speed(result.sample) < 0.05


def test_a_drop_is_carried_across_periodic_faces(tmp_path):
    result = run(
        drop("(x - 0.3)^2 + (y - 0.3)^2 > 0.04", 5, u_x=1.2, u_y=-1.2),
        f"{fluids(0.1, 1, 10)} {viscosities(1e-3, 1e-2)} {TENSE} 1 {box((5, 5), upper=0.6)} -tf_bc periodic",
        "-ts_max_time 0.5 -tf_integrals_interval 0.5 -tf_integrals",
        tmp_path / "i.csv",
        sample="-tf_sample_points 35,35",
    )
    end, sample = table(tmp_path / "i.csv")[-1], result.sample
    radius, p = np.hypot(sample["x"] - 0.3, sample["y"] - 0.3), pressure(sample)
    assert (end["centre2_x"], end["centre2_y"]) == pytest.approx((0.3, 0.3), abs=0.6 / 35 / 2)
    assert p[radius < 0.15].mean() - p[radius > 0.25].mean() == pytest.approx(5, rel=0.03)


WOBBLING = (
    drop("(x - 0.1)^2 + 2 * (y - 0.05)^2 + z^2 > 0.04", 5)
    + f" {fluids(0.01, 1, 10)} {viscosities(1e-4, 1e-2)} {TENSE} 1 -tf_degree 2 -ts_max_steps 30"
)


@pytest.mark.parametrize("kind", ["box", "distorted", slow("cube")])
def test_any_ranks_and_a_restart_give_the_same_bits(kind, tmp_path):
    floor = "front" if kind == "distorted" else "ymin"
    options = WOBBLING, grid_of(kind, tmp_path), f"-tf_boundary_{floor}_contact_angle 70"
    sample = "-tf_sample_points 20,20" + ",5" * (kind == "cube")
    run(*options, "-ts_max_steps 13 -tf_checkpoint", tmp_path / "c.h5", ranks=2)
    resumed = run(*options, "-tf_restart", tmp_path / "c.h5", ranks=3, sample=sample)
    assert resumed.text == run(*options, sample=sample).text


def test_the_order_of_a_cells_vertices_does_not_matter(tmp_path):
    options, sample = (WOBBLING, "-tf_boundary_front_contact_angle 70"), "-tf_sample_points 20,20"
    first, second = (
        run(*options, write_box(tmp_path / "m.msh", [4, 4], upper=0.4, orders=orders), sample=sample).sample
        for orders in (None, symmetries(2))
    )
    assert largest_difference(first, second) < 1e-8


def test_a_ring_of_liquid_in_a_sector_of_curved_cells(tmp_path):
    """The surface crosses faces that are periodic by a rotation, and has the same curvature there."""
    sample = run(
        drop("x^2 + y^2 > 1.44^2", 1 / 1.44),
        f"{fluids(1, 1, 5)} {viscosities(0.02, 0.02)} {TENSE} 1 -ts_max_time 1",
        gmsh(tmp_path / "m.msh", SECTOR, "-2 -order 3"),
        sample="-tf_sample_points 14,1 -tf_sample_lower 1,0.01 -tf_sample_upper 2,0.01",
        ranks=2,
    ).sample
    assert pressure(sample)[0] - pressure(sample)[-1] == pytest.approx(1 / 1.44, rel=0.015)
    assert 0.02 * top_speed(sample) < 1e-4


def test_a_restart_may_change_the_coefficients(tmp_path):
    options = WOBBLING, box((4, 4), upper=0.4)
    run(*options, "-ts_max_steps 2 -tf_checkpoint", tmp_path / "c.h5")
    changes = "-tf_model_surface_tension 2 -tf_phase2_viscosity 0.5 -tf_boundary_ymin_contact_angle 30"
    text = run(*options, changes, "-ts_max_steps 3 -tf_restart", tmp_path / "c.h5").stdout
    assert all(f"restart: {name} changed" in text for name in ("surface tension", "viscosities", "contact angle ymin"))


@pytest.mark.parametrize(
    "options, words",
    [
        ("-tf_model_surface_tension -1", ["-tf_model_surface_tension", "negative"]),
        ("-tf_boundary_ymin_contact_angle 0", ["-tf_boundary_ymin_contact_angle", "between 0 and 180"]),
        ("-tf_boundary_ymin_contact_angle 180", ["-tf_boundary_ymin_contact_angle", "between 0 and 180"]),
        ("-tf_boundary_floor_contact_angle 60", ["-tf_boundary_floor_contact_angle", "no boundary 'floor'"]),
        ("-tf_boundary_ymin_contact_angle 60 -tf_bc outflow", ["-tf_boundary_ymin_contact_angle", "no wall"]),
        ("-tf_boundary_xmin_contact_angle 60 -tf_geometry cylindrical", ["-tf_boundary_xmin_contact_angle", "axis"]),
        ("-tf_boundary_ymin_contact_angle 60 -tf_model_surface_tension 0", ["contact_angle", "surface_tension"]),
        ("-tf_model_type original", ["-tf_model_surface_tension", "original", "equilibrium"]),
        ("-tf_model_type reduced_bn", ["-tf_model_surface_tension", "reduced_bn"]),
        ("-tf_limiter_type muscl", ["-tf_model_surface_tension", "muscl", "sharp"]),
        ("-tf_limiter_type none", ["-tf_model_surface_tension", "none", "sharp"]),
        ("-ts_type rk", ["-tf_model_surface_tension", "aderdg"]),
        ("-tf_cells 4", ["-tf_model_surface_tension", "1D"]),
    ],
)
def test_refusals(options, words):
    message = refusal(formulas(alpha1=0.5, p=1), f"{TENSE} 1 -tf_cells 2,2 -ts_max_steps 2", options, ranks=2)
    assert all(word in message for word in words), message
