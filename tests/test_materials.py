"""Equations of state, materials by name and shocks by their Mach number, in every model; and bad input to them."""

import numpy as np
import pytest

from harness import BUILD, ROOT, execute, formulas, refusal, run, table
from riemann import Material, Solution
from test_energy import AIR, COPPER, NOBLE_ABEL, TNT, WATER, jump_conditions, kapila

START = "-tf_cells 4 -ts_max_steps 0"
# At 1 atm and 293.15 K, but steam at 373.15 K: the handbooks' density and speed of sound, which for a metal is that of
# weak shocks; and how near the fit comes.
MEASURED = {
    "air": (1.2046, 343.3, 0.002),
    "helium": (0.1663, 1007.9, 0.002),
    "steam": (0.5976, 472.2, 0.02),
    "water": (998.2, 1482.3, 0.002),
    "aluminium": (2785, 5328, 0.002),
    "copper": (8930, 3940, 0.002),
}


def first_phase(model, name):
    """Options with which the first phase fills the domain."""
    if model == "kapila":
        return kapila(name) + " -tf_problem_type formula"
    return f"-tf_model_type {model} -tf_phase1_material {name} -tf_phase2_material air " + formulas(alpha1=1)


@pytest.mark.parametrize("model", ["kapila", "equilibrium"])
@pytest.mark.parametrize("name", MEASURED)
def test_a_material_has_its_density_and_its_sound(name, model):
    """A shock of Mach 1.0001 shows the impedance."""
    rho, sound, tolerance = MEASURED[name]
    state = f"rho1 {rho}" if rho > 2000 else f"temperature {373.15 if name == 'steam' else 293.15}"
    options = first_phase(model, name), f"-tf_problem_{state}" * (model == "kapila"), "-tf_problem_p 101325"
    shock = "-tf_problem_shock_mach 1.0001 -tf_problem_shock_position 0.5"
    behind, ahead = run(*options, shock, START, sample="-tf_sample_points 2").sample
    assert ahead["rho"] == pytest.approx(rho, rel=tolerance)
    assert (behind["p"] - ahead["p"]) / (ahead["rho"] * behind["u_x"]) == pytest.approx(sound, rel=tolerance)


@pytest.mark.parametrize("name, rho, p", [("r22", 3.797, 101325), ("dodecane", 750, 101325), ("tnt", 1630, 8.384e9)])
def test_a_barotropic_stand_in_passes_through_the_reference_state(name, rho, p):
    options = f"-tf_phase1_material {name} -tf_phase2_material air", formulas(alpha1=1, p=p), START
    assert run(*options, sample="").sample["rho"] == pytest.approx(rho, rel=1e-9)


def test_later_options_override_a_material():
    """A stiffened gas has rho = (p + pinf) / ((gamma - 1) cv T)."""
    state = formulas(p=1e5, temperature=300), START
    heavier = run(kapila("air"), "-tf_phase1_eos_cv 100", *state, sample="").sample
    assert heavier["rho"] == pytest.approx(1e5 / (0.4 * 100 * 300)) and heavier["temperature1"] == pytest.approx(300)
    stiffened = "-tf_phase1_eos_type stiffened -tf_phase1_eos_gamma 2.35 -tf_phase1_eos_pinf 1e9 -tf_phase1_eos_cv 1816"
    assert run(kapila("water"), stiffened, *state, sample="").sample["rho"] == pytest.approx(
        1.0001e9 / 1.35 / 1816 / 300
    )
    soft = run(first_phase("equilibrium", "water"), "-tf_phase1_eos_c0 20 -tf_problem_p 101725", START, sample="")
    assert soft.sample["rho"] == pytest.approx(998.2 * (1 + 7.15 / 998.2) ** (1 / 7.15))


def test_a_stiffened_gas_is_the_same_by_either_option():
    state = formulas(alpha1=0, p=3e8), "-tf_model_type equilibrium -tf_phase1_material air", START
    law = "-tf_phase2_eos_type stiffened -tf_phase2_eos_gamma 7 -tf_phase2_eos_rho0 1000 -tf_phase2_eos_"
    for constant in ("c0 1400", "pinf 2.8e8"):
        assert run(law + constant, *state, sample="").sample["rho"] == pytest.approx(1000 * (5.8 / 2.8) ** (1 / 7))


@pytest.mark.parametrize(
    "material, rho, p",
    [(AIR, 1.2, 1e5), (WATER, 1000, 1e5), (NOBLE_ABEL, 1000, 1e5), (TNT, 1630, 8e9), (COPPER, 8930, 0)],
)
@pytest.mark.parametrize("mach", [1.01, 3])
def test_a_shock_meets_the_jump_conditions(material, rho, p, mach):
    state = formulas(rho1=rho, p=p, u_x=-7), f"-tf_problem_shock_mach {mach} -tf_problem_shock_position 0.5"
    behind = run(kapila(material), *state, START, sample="-tf_sample_points 2").sample[0]
    speed = mach * material.sound(rho, p)
    assert behind["rho"] == pytest.approx(material.shocked(rho, p, behind["p"]), rel=1e-9)
    assert behind["u_x"] + 7 == pytest.approx(speed * (1 - rho / behind["rho"]), rel=1e-7)
    assert behind["p"] - p == pytest.approx(rho * speed * (behind["u_x"] + 7), rel=1e-7)


@pytest.mark.parametrize("model", ["original", "equilibrium", "reduced_bn"])
def test_a_barotropic_shock_runs_alone(model):
    """From the mass and the momentum alone. Wrong conditions would send a second wave back."""
    shock = "-tf_problem_alpha1 0 -tf_problem_p 101325 -tf_problem_shock_p 2e5 -tf_problem_shock_position 0.3"
    options = first_phase(model, "air"), shock
    rho = 1.2041 * (2e5 / 101325) ** (1 / 1.4)
    speed = np.sqrt((2e5 - 101325) / (1 / 1.2041 - 1 / rho)) / 1.2041
    sample = run(*options, f"-tf_cells 40 -tf_bc state -ts_max_time {0.5 / speed}", sample="").sample
    assert sample["p"][sample["x"] < 0.7].mean() == pytest.approx(2e5, rel=5e-4)
    assert ((sample["p"] - 101325) / (2e5 - 101325)).mean() == pytest.approx(0.8, abs=0.003)


def test_an_oblique_shock_stays_plane_between_state_boundaries():
    *behind, speed = jump_conditions(2)
    shock = "-tf_problem_shock_mach 2 -tf_problem_shock_position 1.1 -tf_problem_shock_direction -3,-4"
    options = f"-tf_cells 10,10 -tf_bc state -ts_max_time {0.6 / speed}"
    sample = run(kapila(AIR), formulas(rho1=1.2, p=1e5), shock, options, sample="").sample
    distance = 0.6 * sample["x"] + 0.8 * sample["y"] - 0.5
    assert sample["p"][distance < -0.06] == pytest.approx(1e5, rel=0.005)
    assert sample["u_y"][distance > 0.08] == pytest.approx(-0.8 * behind[1], rel=0.02)


def test_a_boundary_in_other_fluid_does_not_see_the_shock():
    """It has not yet reached the water, in which Mach 1.2 would be far faster and stronger."""
    shock = "-tf_problem_shock_mach 1.2 -tf_problem_shock_position 0.1 -tf_cells 10 -tf_bc state -ts_max_time 8e-4"
    sample = run(kapila("air", "water"), formulas(alpha1="x<0.7", p=1e5, temperature=300), shock, sample="").sample
    assert sample["p"][sample["x"] > 0.7] == pytest.approx(1e5, rel=1e-3)


def test_a_users_caloric_law(tmp_path):
    """Van der Waals's nitrogen from 400 bar into air."""
    gas = Material(lambda rho, e: 0.4 * rho * (e + 174.6 * rho) / (1 - 1.381e-3 * rho) - 174.6 * rho**2, "", 724)
    exact = Solution((gas, 250, 0, 4e7), (AIR, 50, 0, 4e6))
    state = formulas(alpha1="x<0.5", rho1=250, rho2=50, p="x<0.5 ? 4e7 : 4e6")
    options = "-tf_model_type kapila -tf_phase1_eos_type van_der_waals -tf_cells 60 -ts_max_time 6e-4 -tf_sample"
    execute(state, options, tmp_path / "s.csv", program=BUILD / "tutorials" / "caloric_eos")
    sample = table(tmp_path / "s.csv")
    rho, _, p = exact.sample((sample["x"] - 0.5) / 6e-4)
    assert np.abs(sample["rho"] - rho).sum() < 0.005 * rho.sum() and np.abs(sample["p"] - p).sum() < 0.005 * p.sum()


def test_the_tutorials_run():
    """Their commands as the manual has them."""
    page = (ROOT / "docs" / "tutorials.md").read_text()
    drop = page.split("cat > shock.opts <<'END'")[1].split("END")[0]
    assert run(drop, "-tf_cells 8,4", sample="").sample["p"].max() > 2e6
    options = page.split("build/tutorials/caloric_eos")[1].split("```")[0].replace("\\", " ")
    assert "Finished" in execute(options, program=BUILD / "tutorials" / "caloric_eos").stdout


GOOD = kapila("air", "water") + " " + formulas(alpha1="x<0.5", p=1e5)
WARM = GOOD + " -tf_problem_temperature 300"
BAROTROPIC = "-tf_phase1_material air -tf_phase2_material water " + formulas(alpha1=0.5, p=1e5)
SHOCK = " -tf_problem_shock_position 0.2 -tf_problem_shock_"


@pytest.mark.parametrize(
    "options, words",
    [
        (WARM + " -tf_model_phases 3 -tf_phase3_material air -tf_problem_alpha2 0.3", "alpha2 = 0.3 makes the volume"),
        (WARM + " -tf_model_phases 3 -tf_phase3_material air", "-tf_problem_alpha2: is required"),
        (WARM + " -tf_model_phases 5", "-tf_model_phases: must be 1 to 4"),
        (WARM + " -tf_phase3_material air", "no phase 3"),
        (
            WARM + " -tf_problem_p 'x<0.4 ? 1e5 : -1e6'",
            "-tf_problem_p: p1 = -1e+06 is too low for the phase's equation",
        ),
        (GOOD + " -tf_problem_rho1 1 -tf_problem_rho2 1500", "rho2 = 1500 is denser than the phase's equation"),
        (GOOD + " -tf_problem_rho1 1 -tf_problem_rho2 1500", "at the point (0.5"),
        (WARM + " -tf_problem_temperature 0", "is not a positive temperature"),
        (WARM + " -tf_problem_rho2 1000", "-tf_problem_rho2: conflicts with -tf_problem_temperature"),
        (WARM + " -tf_problem_temperature1 300", "conflicts with -tf_problem_temperature1"),
        (GOOD + " -tf_problem_rho1 1", "-tf_problem_rho2: is required, or else -tf_problem_temperature2"),
        (kapila("air") + " " + formulas(rho1=1), "-tf_problem_p: is required"),
        (WARM + " -tf_phase2_material copper", "phase 2 has no heat capacity"),
        (WARM + " -tf_phase2_material lead", "the choices are air"),
        (WARM + " -tf_phase2_eos_type jwl", "'water' has no constants for the type 'jwl'"),
        (GOOD.replace("material water", "eos_type jwl -tf_phase2_eos_rho0 1"), "-tf_phase2_eos_a: is required"),
        (WARM + " -tf_phase2_material dodecane -tf_phase2_eos_vapour_pressure 100", "is for barotropic models"),
        (WARM + " -tf_phase1_eos_entropy 11", "is for barotropic models"),
        (WARM + " -tf_phase2_material dodecane -tf_phase2_eos_c0 9 -tf_phase2_eos_pinf 9", "conflicts with _eos_c0"),
        (WARM + " -tf_model_relaxation_time 1", "-tf_model_relaxation_time: the model 'kapila' has no use"),
        (kapila("air", "water") + " -tf_problem_type riemann", "is for two barotropic phases"),
        (BAROTROPIC + " -tf_model_phases 3", "for another number use -tf_model_type kapila"),
        (BAROTROPIC + " -tf_problem_temperature 300", "the model has no temperature"),
        (BAROTROPIC + " -tf_phase1_eos_cv 700", "-tf_phase1_eos_cv: needs an energy equation"),
        (BAROTROPIC + " -tf_phase2_eos_type nasg", "'nasg' needs an energy equation"),
        (BAROTROPIC.replace("material water", "eos_type stiffened -tf_phase2_eos_pinf 6e8"), "needs _eos_rho0 too"),
        (WARM + SHOCK + "mach 0.9", "must be greater than 1"),
        (WARM + SHOCK + "p 5e4", "-tf_problem_shock_p: no such shock runs into the state at the point"),
        (WARM + SHOCK + "p 5e5 -tf_problem_shock_mach 2", "conflicts with -tf_problem_shock_mach"),
        (WARM + SHOCK + "mach 2 -tf_problem_shock_direction 1,1", "leaves the 1D grid"),
        (WARM + " -tf_problem_shock_mach 2", "-tf_problem_shock_position: is required"),
    ],
    ids=lambda text: "" if text.startswith("-tf_model_type") or text.startswith("-tf_phase1_mat") else text[:30],
)
def test_bad_input_is_named(options, words):
    assert words in refusal(options, START)
