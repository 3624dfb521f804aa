"""Graded boxes."""

import numpy as np
import pytest

from harness import (
    BUILD,
    box,
    case,
    differences,
    execute,
    formulas,
    join,
    largest_difference,
    observed_order,
    reference,
    refusal,
    run,
    table,
)
from water import at_rest, top_speed

WAVY = "-tf_stretch_x 'x + 0.08*sin(2*pi*x)' -tf_stretch_y 'y - 0.1*sin(2*pi*y)'"
GAS = formulas(alpha1=0.5, rho1=1, rho2=1) + " -ts_max_steps 0"
BLAST = formulas(alpha1="0.3 + 0.4*(x < 0.45)", rho1="1 + ((x - 0.2)^2 + (y - 0.3)^2 < 0.05)", rho2=1, u_x=0.3)


def test_smooth_flow_converges_across_periodic_sides():
    wave = formulas(alpha1="0.5 + 0.2*sin(2*pi*(x + y - 1.5*t))", p=1, u_x=1, u_y=0.5)
    options = (wave, WAVY, "-tf_problem_exact -tf_bc periodic -tf_degree 2 -tf_limiter_type none -ts_max_time 0.1")
    coarse, fine = (run(*options, box([n, n])) for n in (10, 20))
    assert observed_order(coarse.errors[0], fine.errors[0]) > 2.5
    assert fine.mass_drift < 1e-13


def test_shock_tube_is_as_good_as_on_its_coarsest_cells():
    options = (case("rp1"), "-tf_lower -1 -tf_upper 1")
    graded = run(*options, "-tf_cells 60 -tf_stretch_x '0.75*x + 0.25*x^3'", sample="-tf_sample_points 400")
    uniform = run(*options, "-tf_cells 40", sample="-tf_sample_points 400")
    assert (differences(graded.sample, reference("rp1")) < differences(uniform.sample, reference("rp1"))).all()


@pytest.mark.parametrize(
    "options",
    [
        "-tf_cells 5,4",
        "-tf_cells 5,4 -tf_flux_type rusanov -tf_limiter_type weno3 -tf_model_type glm -tf_degree 2",
        "-tf_cells 3,3,2 -tf_model_type equilibrium -tf_degree 2 -tf_model_gravity 0,-1,1",
    ],
)
def test_a_stretch_that_is_linear_gives_the_uniform_box(options):
    """The two scale their metric terms in different ways."""
    options += " -ts_max_steps 5 -tf_bc_xmax outflow"
    dim = options.split()[1].count(",") + 1
    uniform = run(BLAST, options, "-tf_upper", join(*[2, 0.5, 1][:dim]), sample="")
    graded = run(BLAST, options, "-tf_stretch_x 2*x -tf_stretch_y y/2", sample="")
    assert 0 < graded.troubled == uniform.troubled and largest_difference(graded.sample, uniform.sample) < 1e-10


def test_water_stays_at_rest():
    options = "-tf_model_gravity 0,-9.81 -tf_stretch_y 'exp(y) - 1' -ts_max_time 0.2"
    assert top_speed(run(at_rest("0.5 - y"), box([1, 6], 0, 0.6), options, sample="").sample) < 1e-5


def test_grids_ranks_and_restarts_give_the_same_bits(tmp_path):
    options = (BLAST, WAVY, box([6, 5]), "-tf_bc_xmin periodic -tf_bc_xmax periodic -tf_model_gravity 0,-1")
    whole = run(*options, "-ts_max_steps 8", sample="")
    assert whole.troubled > 0 and whole.mass_drift < 1e-13 and len(whole.sample) == 24 * 20
    assert run(*options, "-ts_max_steps 8 -dm_type plex", sample="", ranks=2).text == whole.text
    run(*options, "-ts_max_steps 4 -tf_checkpoint", tmp_path / "c.h5", ranks=3)
    restart = ("-ts_max_steps 8 -tf_restart", tmp_path / "c.h5")
    assert run(*options, *restart, sample="").text == whole.text
    assert "wide along y" in refusal(*options, *restart, "-tf_stretch_y 'y - 0.05*sin(2*pi*y)'")
    assert "other cells" in refusal(*options, *restart, "-tf_stretch_x 'x - 0.08*sin(2*pi*x)'")


def test_ends_move_and_points_are_found_in_3d(tmp_path):
    run(
        formulas(alpha1=0.5, rho1="1 + x + 2*y + 3*z", rho2=2),
        box([3, 2, 4]),
        "-tf_stretch_x 'exp(x)' -tf_stretch_y 'x^3' -tf_stretch_z '100*z^4' -tf_degree 1 -ts_max_steps 0",
        "-tf_probes_points 2.7,0.01,0.001,1,1,99 -tf_probes",
        tmp_path / "p.csv",
        "-tf_integrals",
        tmp_path / "i.csv",
    )
    assert table(tmp_path / "p.csv")["rho1"] == pytest.approx([3.723, 301], rel=1e-12)
    assert table(tmp_path / "i.csv")["mass2"] == pytest.approx(100 * (np.e - 1), rel=1e-13)


@pytest.mark.parametrize("grid", ["da", "plex"])
def test_the_axis_is_where_the_stretch_puts_it(grid):
    options = (GAS, f"-tf_cells 4 -tf_geometry spherical -tf_bc outflow -dm_type {grid}")
    assert "xmin outflow" in run(*options, "-tf_stretch_x '1 + x^2'").stdout
    assert "xmin wall" in run(*options, "-tf_lower -1 -tf_stretch_x '(1 + x)^2'").stdout


@pytest.mark.parametrize(
    "options, message, ranks",
    [
        ("-tf_stretch_y '1/(1 - y)'", "-tf_stretch_y: is not finite at y = 1", 2),
        ("-tf_stretch_x 'min(x, 0.5)' -dm_type plex", "must increase, but x = 0.5 moves to 0.5, and x = 0.75 to", 2),
        ("-tf_stretch_y 'y + x'", "-tf_stretch_y: may depend on y alone, but uses x", 1),
        ("-tf_stretch_x 'x + t'", "-tf_stretch_x: may depend on x alone, but uses t", 1),
        ("-tf_stretch_x 'x - 1' -tf_geometry cylindrical", "-tf_stretch_x: x is a radius", 1),
        (case("ce1_disc") + " -tf_stretch_x 2*x", "-tf_stretch_x: is for a box", 1),
    ],
)
def test_bad_stretch(options, message, ranks):
    assert message in refusal(GAS, box([4, 4]), options, ranks=ranks)


@pytest.mark.parametrize("check, ranks", [("same_box", 2), ("plex_coordinates", 1), ("refusals", 2)])
def test_c_api(check, ranks):
    leaks = "" if check == "refusals" else "-malloc_debug -malloc_dump"
    assert execute(f"-check {check}", leaks, program=BUILD / "tests" / "graded", ranks=ranks).stdout == ""
