"""The tutorials that add a flux, a limiter and a boundary condition."""

import numpy as np
import pytest

from harness import BUILD, case, differences, execute, formulas, largest_difference, reference, run, tutorial
from water import REAL

FLUX, LIMITER = tutorial("flux.c"), tutorial("limiter.c")
TUBE = case("rp1") + " -tf_cells 64"


def errors(*options, **more):
    return differences(run(TUBE, *options, sample="-tf_sample_points 2000", **more).sample, reference("rp1"))


@FLUX
def test_hll_damps_less_than_the_papers_scheme(program):
    assert (errors("-tf_flux_type tutorial", program=program) < errors()).all()


@LIMITER
def test_the_limiter_damps_less_than_the_papers_scheme(program):
    assert (errors("-tf_limiter_type tutorial", program=program) < errors()).all()


@FLUX
def test_hll_lets_nothing_travel_up_a_supersonic_flow(program):
    """Sound has a speed of 1.2. Rusanov's flux would change what lies upstream of the jump."""
    options = formulas(alpha1="x < 0.5 ? 0.3 : 0.6", rho1="x < 0.5 ? 1 : 1.2", rho2=1, u_x=3)
    options += " -tf_cells 8 -tf_bc state -tf_limiter_type muscl -tf_limiter_always -ts_max_steps 5"
    sample = run(options, "-tf_flux_type tutorial", sample="-tf_sample_points 56", program=program).sample
    assert sample["rho1"][:28] == pytest.approx(1, abs=1e-14) and abs(sample["rho1"][28] - 1.2) > 0.1


@FLUX
def test_hll_keeps_a_pure_phase_pure(program):
    options = formulas(alpha1=1, rho1="x < 0.5 ? 2 : 1", rho2=1, u_x=0.5), "-tf_cells 8 -ts_max_steps 20"
    sample = run(*options, "-tf_flux_type tutorial", sample="", program=program).sample
    assert sample["alpha1"] == pytest.approx(1, abs=1e-12) and np.ptp(sample["u1_x"]) > 0.2


@LIMITER
def test_the_least_slopes_are_those_of_muscl(program):
    options = case("ce1"), "-tf_cells 8,8 -tf_model_gravity 0,-1 -tf_model_friction 3"
    own = run(*options, "-tf_limiter_type tutorial -tf_limiter_theta 1", sample="", program=program)
    assert own.troubled > 0 and largest_difference(own.sample, run(*options, sample="").sample) < 1e-11


def check_masses_and_ranks(kind, program):
    options = case("ce1"), f"-dm_type plex -tf_cells 7,6 -tf_bc wall -ts_max_steps 5 -tf_{kind}_type tutorial"
    one, two = (run(*options, sample="-tf_sample_points 9,9", ranks=ranks, program=program) for ranks in (1, 2))
    assert one.mass_drift < 1e-12 and one.text == two.text


@FLUX
def test_masses_hold_and_ranks_agree_with_hll(program):
    check_masses_and_ranks("flux", program)


@LIMITER
def test_masses_hold_and_ranks_agree_with_the_limiter(program):
    check_masses_and_ranks("limiter", program)


@LIMITER
def test_the_limiter_checks_its_option(program):
    done = execute(TUBE, "-tf_limiter_type tutorial -tf_limiter_theta 3", check=False, program=program)
    assert done.returncode and "-tf_limiter_theta: must lie in [1, 2]" in done.stderr


@pytest.mark.parametrize("scheme", ["", "-tf_limiter_always"])
@pytest.mark.parametrize("ratio", [0.25, 1, 3])
def test_boundary_tutorial_reflects_as_its_impedance_says(ratio, scheme):
    """A plate of resistance R sends back (R - Z) / (R + Z) of a pulse of sound in water."""
    pulse = "1e3 * exp(-((x - 0.5) / 0.1)^2)"
    sample = run(
        formulas(alpha1=0, p=f"1e5 + {pulse}", u_x=f"{pulse} / 1.5e6"),
        REAL,
        f"-tf_model_type equilibrium -tf_cells 40 -tf_bc_xmax porous -resistance {1.5e6 * ratio} {scheme}",
        f"-ts_max_time {1 / 1500}",
        sample="",
        program=BUILD / "tutorials" / "boundary",
    ).sample
    back = 1e3 * (ratio - 1) / (ratio + 1) * np.exp(-(((sample["x"] - 0.5) / 0.1) ** 2))
    assert np.abs(sample["p2"] - 1e5 - back).max() < 10
