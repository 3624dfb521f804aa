"""Phase change in the model kapila, against exact states of equilibrium and exact solutions."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import erf

from harness import BUILD, case, execute, formulas, logged, refusal, run
from meshes import slow
from saturation import DODECANE, WATER

PAIR = "-tf_model_type kapila -tf_phase1_material water -tf_phase2_material steam -tf_model_phase_change 1,2"
FUEL = PAIR + " -tf_phase1_material dodecane -tf_phase2_material dodecane_vapour"
BOX = "-tf_cells 2 -tf_bc wall -ts_max_steps 1"
AIR = "-tf_model_phases 3 -tf_phase3_material air"

# Saturation pressures by CoolProp 8.1: water's of IAPWS-95, and dodecane's of Lemmon and Huber's equation of state.
IAPWS = {273.16: 611.7, 300: 3536.8, 325: 13531.5, 350: 41681.7, 375: 108299, 400: 245769, 425: 500251, 450: 932204}
LEMMON = {400: 6489.0, 425: 16235.4, 450: 35738.8, 475: 70934.7, 500: 129424, 525: 220439, 550: 354856, 575: 545384}


@pytest.mark.parametrize("options, known", [(PAIR, IAPWS), (FUEL, LEMMON)], ids=["water", "dodecane"])
def test_the_fitted_saturation_pressures(options, known):
    """Each cell has its own temperature. So little vapour forms that the liquid keeps it, to 0.01 K."""
    T, p = ("".join(f"x<{i + 1}?{value}:" for i, value in enumerate(row)) + "1" for row in (known, known.values()))
    state = formulas(alpha1=0.99, p=p, temperature=T)
    s = run(options, state, BOX, "-tf_cells 8 -tf_upper 8 -ts_max_time 1e-12", sample="-tf_sample_points 8").sample
    errors = s["p1"] / list(known.values()) - 1
    print(errors)
    assert np.abs(s["temperature1"] - list(known)).max() < 0.01 and np.abs(errors).max() < 0.05


def contents(pair, alpha, p, T):
    """The mass and the energy in a unit of volume."""
    masses = [share / fluid.volume(p, t) for share, fluid, t in zip((alpha, 1 - alpha), (pair.liquid, pair.vapour), T)]
    return sum(masses), masses[0] * pair.liquid.energy(p, T[0]) + masses[1] * pair.vapour.energy(p, T[1])


@pytest.mark.parametrize(
    "pair, alpha, p, T, more",
    [
        (WATER, 0.5, 1e5, (400, 400), ""),
        (WATER, 0.001, 5e5, (330, 360), "-tf_limiter_always"),
        (WATER, 1, -1e7, (300, 300), ""),
        (WATER, 0, 1e5, (330, 330), ""),
        (DODECANE, 0.1, 1e4, (550, 450), "-tf_limiter_always -tf_geometry spherical"),
        slow(WATER, 0.9, 1e3, (450, 300), "-tf_cells 2,2,2 -dm_type plex"),
    ],
)
def test_a_closed_box_goes_to_the_state_of_its_volume_and_energy(pair, alpha, p, T, more):
    state = formulas(alpha1=alpha, p=p, temperature1=T[0], temperature2=T[1])
    s = run(PAIR if pair is WATER else FUEL, state, BOX, "-ts_max_steps 20", more, sample="").sample
    mass, energy = contents(pair, alpha, p, T)
    exact, quality = pair.wet(1 / mass, energy / mass)
    ratios = [s["temperature1"] / exact, s["temperature2"] / exact, s["p1"] / pair.pressure(exact)]
    ratios.append((1 - s["alpha1"]) * s["rho2"] / (quality * mass))
    print(np.abs(np.array(ratios) - 1).max())
    assert np.abs(np.array(ratios) - 1).max() < 1e-6


@pytest.mark.parametrize("alpha, p, T, left", [(1 - 1e-4, 1e6, 300, 1), (1e-6, 1e4, 450, 0)])
def test_a_phase_vanishes(alpha, p, T, left):
    s = run(PAIR, formulas(alpha1=alpha, p=p, temperature=T), BOX, sample="").sample
    assert np.abs(s["alpha1"] - left).max() < 1e-14


@pytest.mark.parametrize("gas", ["air", "tnt -tf_problem_rho3 1"])
def test_another_gas_yields_but_gets_no_heat(gas):
    """Its energy changes by the work of the final pressure. At this density TNT's products are an ideal gas."""
    state = formulas(alpha1=0.6, alpha2=0, p=1e5, temperature=400)
    first, s = (
        run(PAIR, AIR, "-tf_phase3_material", gas, state, BOX, n, sample="").sample for n in ("-ts_max_steps 0", "")
    )
    rest, p, xi = 1 - s["alpha1"] - s["alpha2"], s["p1"], 2.5 if gas == "air" else 1 / 0.3
    assert p == pytest.approx(WATER.pressure(s["temperature1"][0]), rel=1e-6) and p[0] > 2e5
    assert s["temperature2"] == pytest.approx(s["temperature1"], rel=1e-9)
    assert rest * s["rho3"] == pytest.approx(0.4 * first["rho3"], rel=1e-11)
    assert xi * (p * rest - 0.4e5) == pytest.approx(p * (0.4 - rest), rel=1e-8)


def test_stable_phases_are_left_alone():
    """Hot steam drifts through cold water, and both share subcells."""
    state = formulas(alpha1="abs(x-0.5)>0.21", p=1e5, temperature1=320, temperature2=420, u_x=100)
    options = PAIR, state, "-tf_cells 8 -tf_bc periodic -ts_max_time 3e-3"
    on, off = run(*options, sample=""), run(*options, "-tf_model_phase_change 0,0", sample="")
    assert on.mass_drift < 1e-11 and np.abs(on.sample["p1"] / 1e5 - 1).max() < 1e-7
    assert np.abs(on.sample["alpha1"] - off.sample["alpha1"]).max() < 1e-7


def test_a_strong_shock_does_not_boil_water():
    """Beyond 2 GPa an ideal gas is the denser, and has the lower Gibbs energy again."""
    s = run(PAIR, formulas(alpha1=1, p=8e9, temperature=450), BOX, sample="").sample
    assert s["alpha1"].min() > 1 - 1e-14


def test_wet_steam_stays_in_equilibrium_as_it_is_compressed():
    """Neither phase is metastable then. The liquid's heat capacity holds the pressure while the vapour condenses."""
    state = formulas(alpha1=0.5, p=WATER.pressure(350), temperature=350, u_x="20*(0.5-x)")
    s = run(PAIR, state, "-tf_cells 6 -tf_bc outflow -ts_max_time 5e-3", sample="-tf_sample_points 1").sample
    assert s["alpha1"] == pytest.approx(0.5 / 0.9, rel=1e-3) and s["p1"] == pytest.approx(WATER.pressure(350), rel=2e-3)


@pytest.mark.parametrize("steam, more", [(0, ""), slow(0.01, ""), slow(0, "-tf_cells 37 -tf_degree 2")])
@pytest.mark.parametrize("speed", [2, 100])
@pytest.mark.parametrize("T, p", [slow(300, 1e5), (354.728, 1e5), slow(440, 1e6)])
def test_the_plateau_of_the_expansion_tube(T, p, speed, steam, more):
    state = formulas(alpha1=1 - steam, p=p, temperature=T, u_x=f"x<0.5?-{speed}:{speed}")
    s = run(case("expansion_tube"), state, more, sample="-tf_sample_points 420").sample
    plateau = (abs(s["x"] - 0.5) > 0.06) & (abs(s["x"] - 0.5) < 0.28)
    error = np.abs(s["p1"][plateau] / WATER.pressure(T) - 1).max()
    print(error)
    assert error < 0.01


@pytest.mark.slow
def test_the_middle_of_the_expansion_tube_cools_as_it_boils():
    """With the impedance of the liquid, the flux would brake the water by a tension, and heat it."""
    options = "-tf_problem_u_x x<0.5?-100:100 -tf_cells 40 -ts_max_time 2.5e-3"
    s = run(case("expansion_tube"), options, sample="-tf_sample_points 1").sample
    start = WATER.boiling_point(1e5, 354.728)
    exact = brentq(lambda T: WATER.wet_gain(start, T) - 100, 300, start - 1, xtol=0.01)
    print(s["temperature1"], exact, s["p1"], WATER.pressure(exact))
    assert start - s["temperature1"] == pytest.approx(start - exact, rel=0.15)


def test_a_cavity_closes_again():
    """Water leaves a wall at 2 m/s against 1 bar. The column comes back after 2 rho L u / (p - psat) = 4.1 ms."""
    options = formulas(alpha1=1, p=1e5, temperature=300, u_x=2), "-tf_cells 12 -tf_upper 0.1 -tf_degree 2"
    ends = "-tf_bc wall -tf_bc_xmax pressure -ts_max_time 4.5e-3 -tf_integrals_interval 1e-5"
    _, rows = logged("-tf_integrals", PAIR, *options, ends)
    period = 2 * 0.1 * 2 / WATER.liquid.volume(1e5, 300) / (1e5 - WATER.pressure(300))
    after = rows[rows["time"] > period / 2]
    print(after["time"][after["volume2"].argmin()] / period, after["mass2"].min() / rows["mass2"].max())
    assert rows["volume2"].max() == pytest.approx(2 * period / 4, rel=0.03)
    assert after["time"][after["volume2"].argmin()] == pytest.approx(period, rel=0.03)
    assert after["momentum_x"].max() > 0.85 * rows["momentum_x"][0]  # the hammer throws it back
    assert after["mass2"].min() < 0.01 * rows["mass2"].max()


def exact_front():
    """The pressure, velocity and density ahead of the front and behind it. The vapour beyond is shocked."""
    start, gas = DODECANE.boiling_point(1e7, 550), DODECANE.vapour
    ahead = DODECANE.liquid.gain(1e7, 550, DODECANE.pressure(start))

    def pushed(p):
        return (p - 1e5) * np.sqrt(2 * gas.volume(1e5, 550) / ((gas.gamma + 1) * p + (gas.gamma - 1) * 1e5))

    end = brentq(
        lambda T: ahead + DODECANE.wet_gain(start, T) - pushed(DODECANE.pressure(T)), 490, start - 1, xtol=1e-4
    )
    return (
        (DODECANE.pressure(start), ahead, 1 / DODECANE.wet_volume(start, start)),
        (DODECANE.pressure(end), pushed(DODECANE.pressure(end)), 1 / DODECANE.wet_volume(start, end)),
    )


def front(cells):
    """Those of a run, each with its total energy."""
    s = run(case("evaporation_front"), f"-tf_cells {cells}", sample="-tf_sample_points 200").sample
    masses = s["alpha1"] * s["rho1"], (1 - s["alpha1"]) * s["rho2"]
    energy = sum(
        mass * (fluid.energy(s["p1"], s[f"temperature{k + 1}"]) + s["u1_x"] ** 2 / 2)
        for k, (mass, fluid) in enumerate(zip(masses, (DODECANE.liquid, DODECANE.vapour)))
    )
    states = np.array([s["p1"], s["u1_x"], sum(masses), energy])
    return states[:, abs(s["x"] - 0.4) < 0.05].mean(1), states[:, abs(s["x"] - 0.61) < 0.02].mean(1)


@pytest.mark.slow
def test_the_evaporation_front_has_its_exact_states():
    assert np.array(front(100))[:, :3] == pytest.approx(np.array(exact_front()), rel=0.03)


@pytest.mark.slow
def test_the_evaporation_front_converges_and_meets_its_jump_conditions():
    errors = []
    for cells in (50, 100, 200, 400):
        ahead, behind = front(cells)
        errors.append(np.abs(np.array([ahead, behind])[:, :3] / exact_front() - 1).max())
    print(errors, exact_front())
    assert errors == sorted(errors, reverse=True) and errors[-1] < errors[0] / 8
    # The speed of the front, and with it the flux through it, is the one that conserves mass.
    (_, u0, rho0, _), (_, u1, rho1, _) = ahead, behind
    speed = (rho1 * u1 - rho0 * u0) / (rho1 - rho0)
    momentum = [p + rho * (u - speed) ** 2 for p, u, rho, _ in (ahead, behind)]
    enthalpy = [(e + p) / rho - u * speed for p, u, rho, e in (ahead, behind)]
    latent = np.diff(DODECANE.both("enthalpy", 530))[0]
    print(speed, momentum[1] / momentum[0] - 1, (enthalpy[1] - enthalpy[0]) / latent)
    assert momentum[1] == pytest.approx(momentum[0], rel=0.03) and abs(enthalpy[1] - enthalpy[0]) < 0.03 * latent


@pytest.mark.slow
def test_stefans_problem():
    """A hot wall boils saturated water through a layer of steam, which grows as 2 beta sqrt(kappa t)."""
    T, heat, conductivity, first = 450, 25, 0.033, 0.2e-6
    p, cp = WATER.pressure(T), 1.33 * 1400
    kappa = conductivity * WATER.vapour.volume(p, T + heat / 2) / cp
    stefan = cp * heat / np.diff(WATER.both("enthalpy", T))[0]
    beta = brentq(lambda b: np.sqrt(np.pi) * b * np.exp(b * b) * erf(b) - stefan, 0, 1)
    start, errors = (first / (2 * beta)) ** 2 / kappa, []
    for cells in (4, 8, 16):
        _, rows = logged(
            "-tf_integrals",
            PAIR,
            formulas(alpha1=f"x>{first}", p=p, temperature1=T, temperature2=f"{T}+{heat}*max(0,1-x/{first})"),
            f"-tf_phase1_conductivity 0.68 -tf_phase2_conductivity {conductivity}",
            f"-tf_boundary_xmin_temperature {T + heat} -ts_max_time {3 * start}",
            f"-tf_cells {cells} -tf_degree 1 -tf_upper 0.5e-6 -tf_bc wall -tf_bc_xmax pressure",
            f"-tf_integrals_interval {start}",
        )
        errors.append(rows["volume2"][-1] / (2 * first) - 1)
    print(errors)
    assert abs(errors[-1]) < min(0.03, abs(errors[0]) / 2)


@pytest.mark.parametrize("more", ["", slow("-dm_type plex -tf_geometry cylindrical -tf_model_surface_tension 0.06")])
def test_budgets_ranks_and_a_restart(more, tmp_path):
    state = formulas(alpha1="x^2+(y-0.4)^2>0.05", p="1e5*(1+y)", temperature=385, u_x="20*sin(3*x)")
    options = PAIR, state, "-tf_cells 5,4 -tf_degree 2 -tf_bc wall -tf_phase1_conductivity 1e4", more
    whole, rows = logged("-tf_integrals", *options, "-ts_max_steps 60", sample="")
    run(*options, "-ts_max_steps 25 -tf_checkpoint", tmp_path / "saved.h5")
    assert run(*options, "-ts_max_steps 60 -tf_restart", tmp_path / "saved.h5", sample="", ranks=2).text == whole.text
    drifts = [abs(total[-1] / total[0] - 1) for total in (rows["mass1"] + rows["mass2"], rows["energy"])]
    print(drifts)
    assert abs(rows["mass2"][-1] / rows["mass2"][0] - 1) > 0.01 and not whole.warnings
    assert drifts[0] < 1e-11 and drifts[1] < (1e-8 if more else 1e-11)  # a surface has an energy too


def test_a_run_goes_on_from_a_checkpoint_on_another_grid(tmp_path):
    state = formulas(alpha1=0.5, p=1e5, temperature=400) + " -tf_phase1_conductivity 0.6"
    first = run(PAIR, state, BOX, "-tf_checkpoint", tmp_path / "saved.h5", sample="").sample
    imported = "-tf_cells 3 -tf_problem_type file -tf_problem_file", tmp_path / "saved.h5"
    assert run(PAIR, BOX, *imported, sample="").sample["p1"] == pytest.approx(first["p1"][0], rel=1e-8)


STALLS = [pytest.mark.slow, pytest.mark.xfail(reason="the step collapses, depending on the last bit")]


@pytest.mark.parametrize(
    "options, count",
    [
        ("", 20),
        slow("-first 20", 2980),
        slow("-plane", 100),
        *(pytest.param(f"-first {number}", 1, marks=STALLS) for number in (6477, 6684)),
    ],
)
def test_random_problems_finish_and_lose_no_entropy(options, count):
    printed = execute(f"-boiling -count {count}", options, program=BUILD / "tests" / "random_materials").stdout
    print(printed.splitlines()[-1])
    assert printed.count(" retries") == count and int(printed.split()[-1]) > 100 * count


@pytest.mark.parametrize("T, warns", [(293.15, False), (530, True), (260, True)])
def test_leaving_the_fit_warns(T, warns):
    result = run(PAIR, formulas(alpha1=0.5, p=10, temperature=T), BOX)
    assert ("is fitted only from 273 to 490" in result.warnings) == warns


@pytest.mark.parametrize(
    "options, words",
    [
        ("-tf_phase2_material air", "water does not boil into air"),
        ("-tf_phase2_material dodecane_vapour", "water with steam"),
        ("-tf_model_phase_change 2,1", "The liquid comes first"),
        ("-tf_model_phase_change 1,1", "two different phases"),
        ("-tf_model_phase_change 1,3", "there is no phase 3"),
        ("-tf_model_phase_change 1.5,2", "not the number of a phase"),
        ("-tf_phase2_eos_cv 0", "phase 2 has no temperature"),
        ("-tf_phase2_eos_qprime 0", "_eos_qprime"),
        ("-tf_phase2_eos_q -2e6", "at no temperature"),
        ("-tf_model_type equilibrium", "has no phase change"),
        ("-ts_type rk", "need aderdg"),
    ],
)
def test_refusals(options, words):
    state = formulas(alpha1=0.5, rho1=1000, rho2=1) + ("" if "equilibrium" in options else " -tf_problem_p 1e5")
    assert words in refusal(PAIR, state, BOX, options)


@pytest.mark.slow
def test_the_vapour_bubble_collapses_and_rebounds():
    """Rayleigh's time is that of a vapour that stays at its pressure."""
    result, rows = logged("-tf_integrals", case("vapour_bubble"), "-tf_integrals_interval 2e-7")
    least = rows["volume1"].argmin()
    rayleigh = 0.9147e-3 / np.sqrt(WATER.liquid.volume(1e5, 340) * (1e5 - WATER.pressure(340)))
    print(rows["time"][least] / rayleigh, (rows["volume1"][[least, -1]] / rows["volume1"][0]) ** (1 / 3))
    assert 1 < rows["time"][least] / rayleigh < 1.1 and not result.warnings
    assert rows["volume1"][least:].max() > 8 * rows["volume1"][least]


@pytest.mark.slow
def test_water_cavitates_under_the_surface_and_bears_no_tension():
    s = run(case("surface_cavitation"), "-tf_cells 12,16", sample="-tf_sample_points 84,112").sample
    boils = 1 - s["alpha1"] - s["alpha2"] - s["alpha3"] > 1e-3
    assert s["p1"].min() > 0 and boils.mean() > 0.01
    assert np.median(s["p1"][boils] / [WATER.pressure(T) for T in s["temperature2"][boils]]) == pytest.approx(
        1, abs=1e-3
    )


def test_the_c_interface():
    printed = execute("-check hot_wall -malloc_debug -malloc_dump", program=BUILD / "tests" / "boiling").stdout
    assert "bytes" not in printed
