"""Heat conduction in the model kapila, against exact solutions."""

import numpy as np
import pytest
from scipy.linalg import expm

from harness import box, formulas, logged, observed_order, refusal, run
from meshes import slow, write_box

# A gas with p = rho T, cv = 2.5 and cp = 3.5.
GAS = "-tf_model_type kapila -tf_model_phases 1 -tf_phase1_eos_gamma 1.4 -tf_phase1_eos_cv 2.5 -tf_bc wall"
TWO_GASES = GAS + " -tf_model_phases 2 -tf_phase2_eos_gamma 1.4 -tf_phase2_eos_cv 0.25"
REAL = (
    "-tf_model_type kapila -tf_phase1_material water -tf_phase2_material air -tf_bc wall "
    "-tf_phase1_conductivity 0.6 -tf_phase2_conductivity 0.024"
)


def walls(axis, low, high):
    return f"-tf_boundary_{axis}min_temperature {low} -tf_boundary_{axis}max_temperature {high}"


def error_of_a_mode(degree, grid, dim):
    """A small cosine of the temperature decays, and sends out sound, by the linearised equations."""
    size, conductivity, end, k = 1e-7, 0.02, 0.3, np.pi * np.sqrt(dim)
    shape = "*".join(f"cos(pi*{x})" for x in "xyz"[:dim])
    result = run(
        GAS,
        grid,
        formulas(p=1, temperature=f"1+{size}*{shape}"),
        f"-tf_degree {degree} -tf_phase1_conductivity {conductivity} -ts_max_time {end}",
        sample="-tf_sample_points " + ",".join(["53"] * dim),
    )
    rates = [[0, -k, 0], [k, 0, k], [0, -k / 2.5, -conductivity * k * k / 2.5]]  # of rho, u and T
    exact = (expm(end * np.array(rates)) @ [-1, 0, 1])[2]
    s = result.sample
    exact = exact * np.prod([np.cos(np.pi * s[x]) for x in "xyz"[:dim]], axis=0)
    return np.sqrt(np.mean(((s["temperature1"] - 1) / size - exact) ** 2))


@pytest.mark.parametrize("degree, cells", [(1, 8), (2, 6), (3, 4), (4, 3)])
def test_order_in_one_fluid(degree, cells):
    order = observed_order(*(error_of_a_mode(degree, box([n]), 1) for n in (cells, 2 * cells)))
    print(degree, order)
    assert order >= degree + 0.7


@pytest.mark.slow
@pytest.mark.parametrize("degree", [1, 2, 3])
def test_order_on_a_distorted_mesh(degree, tmp_path):
    def bent(x):
        return x + 0.05 * np.sin(2 * np.pi * x).prod(1)[:, None]

    errors = []
    for n in (8, 16):
        write_box(tmp_path / "m.msh", (n, n), mapping=bent)
        errors.append(error_of_a_mode(degree, f"-dm_plex_filename {tmp_path / 'm.msh'}", 2))
    print(degree, observed_order(*errors))
    assert observed_order(*errors) >= degree + 0.7


def test_another_stepper_conducts_in_one_fluid():
    assert error_of_a_mode(3, box([4]) + " -ts_type rk -ts_rk_type 4 -ts_adapt_type none -ts_dt 1e-3", 1) < 1e-4


def fourier(x, surface, conductivities):
    """The share of the whole resistance that lies below x, and that whole."""
    knots = np.cumsum([0, surface / conductivities[0], (1 - surface) / conductivities[1]])
    return np.interp(x, [0, surface, 1], knots) / knots[-1], knots[-1]


CUT_IN_HALF = pytest.mark.xfail(strict=True, reason="a subcell that the surface cuts is right to first order only")


@pytest.mark.parametrize(
    "surface, conductivities, more",
    [
        (0.43, (0.1, 2.5), "-tf_degree 1 -tf_cells 10"),
        slow(0.43, (0.1, 2.5), ""),
        slow(0.5, (0.1, 2.5), ""),
        slow(0.43, (2.5, 0.1), "-ts_max_time 14"),
        pytest.param(0.315, (0.1, 2.5), "", marks=[pytest.mark.slow, CUT_IN_HALF]),
        slow(0.306, (0.1, 2.5), "-tf_limiter_always -tf_cells 10"),
        slow(0.43, (0.1, 2.5), "-tf_cells 10,1 -tf_degree 1 -dm_type plex"),
    ],
)
def test_two_layers(surface, conductivities, more):
    """From a uniform temperature. The second gas is ten times as dense, so both have one heat capacity.
    Viscosity damps the sound of the start."""
    result, rows = logged(
        "-tf_forces",
        TWO_GASES,
        formulas(alpha1=f"x<{surface}", p=1, temperature=1),
        "-tf_phase1_conductivity {} -tf_phase2_conductivity {}".format(*conductivities),
        walls("x", 1, 1.001),
        "-tf_cells 6 -tf_degree 2 -ts_max_time 8 -tf_forces_interval 1 -tf_phase1_viscosity 0.3 -tf_phase2_viscosity 3",
        more,
        sample="-tf_sample_points 30,1" if "plex" in more else f"-tf_sample_points {50 if 'always' in more else 30}",
    )
    s, (exact, resistance) = result.sample, fourier(result.sample["x"], surface, conductivities)
    error = np.abs(np.where(s["alpha1"] > 0.5, s["temperature1"], s["temperature2"]) - 1 - 1e-3 * exact) / 1e-3
    flux = rows["heat_xmin"][-1] * resistance / 1e-3
    print(error.max(), flux, result.mass_drift)
    assert error.max() < 0.01 and flux == pytest.approx(1, abs=0.01) and result.mass_drift < 1e-11
    assert rows["heat_xmax"][-1] == pytest.approx(-rows["heat_xmin"][-1], rel=0.01) and not result.warnings


@pytest.mark.slow
def test_two_layers_of_real_water_and_air():
    result, rows = logged(
        "-tf_forces",
        REAL,
        formulas(alpha1="x<0.43e-7", p=1e5, temperature=300),
        walls("x", 300, 301),
        "-tf_cells 10 -tf_upper 1e-7 -tf_degree 1 -ts_max_time 2e-8 -tf_forces_interval 2e-9",
        sample="-tf_sample_points 30",
    )
    s = result.sample
    exact, resistance = fourier(s["x"] / 1e-7, 0.43, (0.6, 0.024))
    error = np.abs(np.where(s["alpha1"] > 0.5, s["temperature1"], s["temperature2"]) - 300 - exact)
    print(error.max(), rows["heat_xmax"][-1] * resistance * 1e-7)
    assert error.max() < 0.01 and rows["heat_xmax"][-1] * resistance * 1e-7 == pytest.approx(-1, abs=0.01)


@pytest.mark.parametrize("more", ["", slow("-tf_limiter_always -tf_cells 1,5")])
def test_couette_flow_heats_itself(more):
    """T = 1 + mu U^2 y (1 - y) / (2 lambda), and each wall takes half of the work mu U^2."""
    result, rows = logged(
        "-tf_forces",
        GAS,
        formulas(p=1, temperature=1, u_x="0.5*y"),
        "-tf_phase1_viscosity 0.2 -tf_phase1_conductivity 1 -tf_bc noslip -tf_bc_xmin periodic -tf_bc_xmax periodic",
        walls("y", 1, 1),
        "-tf_boundary_ymax_u_x 0.5 -tf_cells 1,3 -tf_degree 2 -ts_max_time 4 -tf_forces_interval 1",
        more,
        sample="-tf_sample_points 1,25",
    )
    y = result.sample["y"]
    error = np.abs(result.sample["temperature1"] - 1 - 0.025 * y * (1 - y)).max() / (0.025 / 4)
    print(error, rows["heat_ymin"][-1], rows["heat_ymax"][-1])
    assert error < 0.01 and not result.warnings
    assert [rows["heat_ymin"][-1], rows["heat_ymax"][-1]] == pytest.approx([0.025, 0.025], rel=0.01)


@pytest.mark.parametrize("more", ["", "-tf_limiter_always"])
@pytest.mark.parametrize("geometry, heat", [slow("cylindrical", 2 * np.pi / np.log(2)), ("spherical", 8 * np.pi)])
def test_a_shell_passes_fouriers_heat(geometry, heat, more):
    _, rows = logged(
        "-tf_forces",
        GAS,
        formulas(p=1, temperature=1),
        walls("x", 1.01, 1),
        f"-tf_geometry {geometry} -tf_lower 1 -tf_upper 2 -tf_cells 3 -tf_degree 2 -tf_phase1_conductivity 1",
        "-tf_phase1_viscosity 0.3 -ts_max_time 6 -tf_forces_interval 2",
        more,
    )
    assert [-rows["heat_xmin"][-1], rows["heat_xmax"][-1]] == pytest.approx([0.01 * heat] * 2, rel=0.005)


DROP = (
    REAL
    + " -tf_cells 4,4 -tf_upper 1e-6,1e-6 -tf_degree 2 -tf_phase1_viscosity 1e-3 -tf_phase2_viscosity 2e-5 "
    + formulas(alpha1="x^2+(y-0.4e-6)^2<0.1e-12", p=1e5, temperature1=350, temperature2=300)
    + " -tf_boundary_ymax_temperature 400+1e8*x+1e11*t"
)


@pytest.mark.parametrize("more", ["", "-tf_geometry cylindrical -dm_type plex"])
def test_the_heat_in_the_table_is_what_the_energy_gains(more, tmp_path):
    path = tmp_path / "integrals.csv"
    result, rows = logged("-tf_forces", DROP, more, "-ts_max_steps 60 -tf_integrals", path)
    energy = np.genfromtxt(path, delimiter=",", names=True)["energy"]
    heat = -np.diff(rows["time"]) @ rows["heat_ymax"][1:]
    print(abs(energy[-1] - energy[0] - heat) / abs(energy[0]), heat / energy[0], result.mass_drift)
    assert heat > 1e-7 * abs(energy[0]) and abs(energy[-1] - energy[0] - heat) < 1e-11 * abs(energy[0])
    assert np.abs(rows["heat_xmax"]).max() < 1e-12 * np.abs(rows["heat_ymax"]).max()
    assert result.mass_drift < 1e-11 and not result.warnings


@pytest.mark.slow
def test_ranks_and_a_restart_change_no_bit(tmp_path):
    options = DROP + " -tf_forces_interval 1e-10"
    whole, first = logged("-tf_forces", options, "-ts_max_steps 40", sample="")
    forces, saved = tmp_path / "forces.csv", tmp_path / "saved.h5"
    run(options, "-ts_max_steps 15 -tf_checkpoint", saved, "-tf_forces", forces)
    rest = run(options, "-ts_max_steps 40 -tf_restart", saved, "-tf_forces", forces, sample="", ranks=2)
    second = np.genfromtxt(forces, delimiter=",", names=True)
    assert rest.text == whole.text
    assert np.diff(second["time"]) @ second["heat_ymax"][1:] == pytest.approx(
        np.diff(first["time"]) @ first["heat_ymax"][1:], rel=1e-12, abs=0
    )


MIXED = TWO_GASES + " -tf_cells 4 -ts_max_time 1 " + formulas(alpha1=0.5, p=1, temperature1=1, temperature2=2)


def test_the_fluids_of_a_mixture_come_to_one_temperature():
    """Their heat capacities are 1.25 and 0.625."""
    s = run(MIXED, "-tf_phase1_conductivity 0.05 -tf_phase2_conductivity 0.05", sample="").sample
    assert np.abs([s["temperature1"] - 4 / 3, s["temperature2"] - 4 / 3]).max() < 1e-9


def test_a_slight_conductivity_does_little():
    s = run(MIXED, "-tf_phase1_conductivity 1e-9 -tf_phase2_conductivity 1e-9", sample="").sample
    assert np.abs([s["temperature1"] - 1, s["temperature2"] - 2]).max() < 1e-5


def test_a_fluid_without_a_conductivity_insulates():
    options = formulas(alpha1="x<0.5", p=1, temperature="x<0.5?1:2"), "-tf_phase1_conductivity 0.1 -ts_max_time 0.5"
    s = run(TWO_GASES, *options, "-tf_cells 4", sample="").sample
    assert np.abs(s["temperature1"][s["x"] < 0.5] - 1).max() < 1e-9


STILL = formulas(alpha1=0.5, p=1e5, temperature=300) + " -tf_cells 4 -ts_max_steps 2"


@pytest.mark.parametrize(
    "options, words",
    [
        ("-tf_phase1_conductivity -1", "not negative"),
        ("-tf_phase2_material tnt -tf_problem_rho2 1", "phase 2 has none"),
        ("-tf_boundary_xmin_temperature -3", "not a positive temperature"),
        ("-tf_boundary_xmin_temperature 300 -tf_geometry spherical", "on the axis"),
        ("-ts_type rk", "need aderdg"),
        ("-ts_type allmach", "allmach cannot take"),
    ],
)
def test_refusals(options, words):
    assert words in refusal(REAL, STILL, options)


def test_other_models_refuse_a_conductivity():
    state = formulas(alpha1=0.5, rho1=1, rho2=1)
    assert "conducts no heat" in refusal(state, "-tf_cells 4 -ts_max_steps 1 -tf_phase2_conductivity 1")


def test_a_wall_temperature_without_conduction_warns():
    options = "-tf_phase1_conductivity 0 -tf_phase2_conductivity 0 -tf_boundary_xmin_temperature 400"
    assert "has a conductivity" in run(REAL, STILL, options).warnings
