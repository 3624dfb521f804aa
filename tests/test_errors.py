"""Bad input gives one short message that names its cause, and a run that breaks down says where."""

import json
import re
import resource
import shlex
import time

import pytest

from harness import case, execute, formulas, refusal, run

SMALL = case("ce1") + " -tf_cells 4,4"
GAS = formulas(alpha1=0.5, rho1=1, rho2=1) + " -tf_cells 4,4 -ts_max_steps 1"


@pytest.mark.parametrize(
    "options, expected",
    [
        ("-tf_model_type nope", "-tf_model_type: unknown type 'nope'; the types are .*glm"),
        ("-tf_limiter_type nope", "-tf_limiter_type: .*muscl"),
        ("-tf_problem_type nope", "-tf_problem_type: .*vortex"),
        ("-tf_phase2_eos_type nope", "-tf_phase2_eos_type: .*stiffened"),
        ("-ts_type nope", "-ts_type: unknown type"),
        ("-ts_aderdg_predictor_type nope", "-ts_aderdg_predictor_type: .*graded, picard"),
        ("-dm_type nope", "-dm_type: .*da, plex"),
        ("-tf_bc_xmin nope", "-tf_bc_xmin: .*wall"),
        ("-tf_degree 0", "-tf_degree: .*1 to 9"),
        ("-tf_degree 10", "-tf_degree: .*1 to 9"),
        ("-tf_degree 2.5", "-tf_degree: .*whole number"),
        ("-tf_degree", "-tf_degree: needs a value"),
        ("-tf_problem_left 0.5,-1,1,0,0", "-tf_problem_left: .*rho1 = -1"),
        ("-tf_problem_right 1.5,1,1,0,0", r"-tf_problem_right: .*outside \[0, 1\]"),
        ("-tf_problem_left 0.5,1,1,0", "-tf_problem_left: needs 5 values"),
        ("-tf_problem_left 0.5,1,1,0,0,0", "-tf_problem_left: needs 5 values"),
        ("-tf_problem_left 0.5,1,nan,0,0", "-tf_problem_left: .*finite"),
        ("-tf_phase1_eos_gamma 1", "-tf_phase1_eos_gamma: .*greater than 1"),
        ("-tf_phase1_eos_gamma 1,4", "-tf_phase1_eos_gamma: needs one value.*decimal mark"),
        ("-tf_phase1_eos_type stiffened -tf_phase1_eos_c0 0", "-tf_phase1_eos_c0: .*positive"),
        ("-ts_max_time 0,1", "-ts_max_time: needs one value"),
        ("-ts_aderdg_cfl 0", "-ts_aderdg_cfl: .*positive"),
        ("-tf_model_relaxation_time 0", "-tf_model_relaxation_time: .*positive"),
        ("-tf_model_gravity 0,0,1", "-tf_model_gravity: needs 2 values"),
        ("-tf_cells 4,4,4", "-tf_lower: needs 3 values"),
        ("-tf_cells 4,4,4,4", "-tf_cells: needs 1 to 3 values"),
        ("-tf_cells 4,0", "-tf_cells: 0 is not"),
        ("-tf_cells 4 4", "'4' is neither an option"),
        ("-tf_upper 1,-1", "-tf_upper: y"),
        ("-tf_bc_xmin periodic", "xmin is periodic and xmax is outflow"),
        ("-tf_geometry spherical -tf_lower 0,0", "-tf_geometry: spherical needs a 1D grid"),
        ("-tf_geometry cylindrical", "-tf_lower: x is a radius"),
        ("-tf_degre 2", r"-tf_degre: unknown option; did you mean -tf_degree\?"),
        ("-tf_phase1_eos_gama 2", "did you mean -tf_phase1_eos_gamma"),
        ("-tf_viscosity 1", "did you mean -tf_phase1_viscosity"),
        ("-tf_contact_angle 60", "did you mean -tf_boundary_NAME_contact_angle"),
        ("-ts_aderdg_clf 0.5", "did you mean -ts_aderdg_cfl"),
        ("-tf_bc_xmn wall", "did you mean -tf_bc_xmin"),
        ("-ts_adapt_type basic", "-ts_adapt_type: .*no error estimate"),
        ("-tf_output /dev/null/run", "-tf_output: cannot write '/dev/null/run'"),
        ("-tf_summary /proc/summary.json", "-tf_summary: cannot write"),
        ("-tf_output run -tf_output_interval 1e-12", r"would give 1e\+11 snapshots, and the limit is 100000"),
        ("-ts_adapt_dt_max 0", "-ts_adapt_dt_max: must be positive"),
        ("-tf_checkpoint /dev/null", "-tf_checkpoint: .*not a regular file"),
        ("-tf_sample a.csv -tf_summary a.csv", "would overwrite"),
        ("-tf_sample a.csv -tf_sample_upper 3,1", "-tf_sample_upper: .*outside the grid"),
        ("-tf_probes a.csv -tf_probes_points 0,0,0.5", "-tf_probes_points: needs 2 coordinates"),
        ("-tf_probes a.csv -tf_probes_points 0,0,0.5,2", r"the point \(0.5, 2\) lies outside"),
        ("-tf_restart missing.h5", "missing.h5.*No such file"),
        ("-options_file missing.opts", "missing.opts.*No such file"),
    ],
)
def test_refusals(options, expected, tmp_path):
    assert re.search(expected, refusal(SMALL, options, cwd=tmp_path))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "options, expected",
    [
        ("-tf_problem_rho1 '1 + sin(x'", "-tf_problem_rho1: bad formula .* position 10: a parenthesis is not closed"),
        ("-tf_problem_rho1 '1 + q'", "-tf_problem_rho1: bad formula .* at position 5: unknown name or symbol 'q'"),
        ("-tf_problem_rho1 '1 + * x'", "unexpected operator"),
        ("-tf_problem_rho1 '1 +'", "ends too soon"),
        ("-tf_problem_rho1 '2 x'", "position 3: an operator is missing"),
        ("-tf_problem_rho1 'sin(x, y)'", "too many arguments"),
        ("-tf_problem_rho1 'x > 0 ? 1'", "a choice is written"),
        ("-tf_problem_rho1 1,4", "decimal mark"),
        ("-tf_problem_alpha1 'x = 1 ? 0 : 1'", "position 3: compare with '=='"),
        ("-tf_problem_rho2 'sqrt(x - 0.5)'", r"-tf_problem_rho2: .*not a finite number, at the point \(0\.\d+, "),
        ("-tf_problem_rho1 '0.5 - x'", r"-tf_problem_rho1: rho1 = -.* at the point \(0\.[5-9]"),
        ("-tf_problem_alpha1 'x + 0.001'", r"-tf_problem_alpha1: .*outside \[0, 1\]"),
        ("-tf_problem_alpha1 '0.2 < x < 0.7'", "position 9: comparisons do not chain; write a < x && x < b"),
        ("-tf_problem_alpha1 'y > 0 ? (0.7 >= sin(x) >= 0.2) : 1'", "position 24: comparisons do not chain"),
        ("-tf_problem_alpha1 'x == y != 1'", "comparisons do not chain"),
        ("-tf_problem_alpha1 'x**2'", r"a power is written x\^2"),
        ("-tf_problem_p1 1", "-tf_problem_rho1: conflicts with -tf_problem_p1"),
        ("-tf_problem_p 1", "-tf_problem_rho1: conflicts with -tf_problem_p;"),
        ("-tf_problem_u_x 1 -tf_problem_u2_x 2", "-tf_problem_u_x: conflicts with -tf_problem_u2_x"),
        ("-tf_problem_u_y 'ln(-x)'", "-tf_problem_u_y: .*not a finite number"),
    ],
)
def test_bad_formulas(options, expected):
    assert re.search(expected, refusal(GAS, options))


@pytest.mark.parametrize(
    "option, text, expected",
    [
        ("-tf_problem_rho1", "1 + " + "$" * 16000, "position 5: unknown name or symbol"),
        ("-tf_boundary_xmin_p", "1 + " + "q" * 3000, "position 5: unknown name or symbol .qqq"),
        ("-tf_model_gravity_x", 't "' + "a" * 3000 + '"', "no use for quotes"),
        ("-tf_stretch_x", "x ; " + "x + " * 3000, "position 3: unknown name or symbol"),
    ],
    ids=range(4),
)
def test_a_long_token_in_a_bad_formula(option, text, expected):
    assert re.search(f"{option}: bad formula .*{expected}", refusal(GAS, option, shlex.quote(text)))


def test_a_pressure_that_the_phase_cannot_have():
    assert "-tf_problem_p2: p2 = -1 " in refusal(formulas(alpha1=0.5, p1=1, p2=-1), "-tf_cells 4 -ts_max_steps 1")


@pytest.mark.parametrize(
    "options, expected",
    [
        ("", "-tf_problem_type: is required"),
        ("-tf_problem_type vortex", "-tf_cells: is required"),
        ("-tf_problem_type vortex -tf_cells 4,4", "-ts_max_time: is required"),
        ("-tf_problem_type riemann -tf_cells 4", "-tf_problem_left: is required"),
    ],
)
def test_what_is_missing_is_named(options, expected):
    assert expected in refusal(options)


@pytest.mark.parametrize(
    "options, expected",
    [
        (GAS + " -tf_problem_rho1 'y < 0.9 ? 1 : -1'", "-tf_problem_rho1"),
        (GAS + " -tf_degre 2", "-tf_degree"),
        (GAS + " -tf_cells 2,2", "3 ranks are too many"),
        (GAS + " -tf_cells 2 -dm_type plex", "3 ranks are too many"),
        (GAS + " -tf_sample /proc/a.csv", "-tf_sample"),
    ],
    ids=range(5),
)
def test_all_ranks_stop_with_one_message(options, expected):
    assert expected in refusal(options, ranks=3)


def test_idle_options_only_get_a_warning():
    result = run(
        SMALL, "-tf_model_cleaning_speed 3 -tf_phase1_eos_c0 5 -tf_bc_zmin wall -tf_output_interval 1 -ts_maxtime 1"
    )
    for name in ("-tf_model_cleaning_speed", "-tf_phase1_eos_c0", "-tf_bc_zmin", "-tf_output_interval", "-ts_maxtime"):
        assert f"warning: {name} " in result.stderr
    assert run(SMALL).stderr == ""


@pytest.mark.parametrize(
    "options",
    [
        "-tf_cells 100000,100000",
        "-tf_cells 1e12,1e12",
        "-tf_cells 30000,30000 -dm_type plex",
        "-da_refine 14",
        "-dm_type plex -dm_refine 14",
    ],
)
def test_a_grid_that_is_too_large(options):
    start = time.monotonic()
    assert re.search(r"too large: .* [\d.e+]+ GiB", refusal(SMALL, options))
    assert time.monotonic() - start < 60, "it was refused only after the attempt"


def test_a_full_disk(tmp_path):
    for option in ("-tf_sample", "-tf_summary", "-tf_integrals"):
        assert "No space left" in refusal(SMALL, option, "/dev/full")


@pytest.mark.parametrize("option", ["-tf_output", "-tf_checkpoint"])
def test_a_write_that_fails_half_way_loses_nothing(option, tmp_path):
    """The limit is high enough for MPI's own files."""
    options = case("vortex"), "-tf_cells 110,110 -ts_max_steps 0", option, tmp_path / "out"
    execute(*options)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    assert "Cannot write" in refusal(
        *options, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9 << 20, 9 << 20))
    )
    assert before == {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_breakdown_names_time_place_and_quantity(ranks, tmp_path):
    message = refusal(
        case("rp1"), "-tf_cells 20 -tf_limiter_type none -ts_aderdg_cfl 3 -tf_output", tmp_path, ranks=ranks
    )
    when = re.search(
        r"broke down in step \d+, from t = (\S+): (alpha1|rho\d|alpha\d_rho\d).* at the point \(\S+\)", message
    )
    files = json.loads((tmp_path / "solution.hdf.series").read_text())["files"]
    assert files[-1]["time"] == pytest.approx(float(when[1]), rel=1e-5) and (tmp_path / files[-1]["name"]).exists()


def test_a_boundary_state_that_turns_bad():
    message = refusal(GAS, "-tf_problem_rho1 'sqrt(0.05 - t)' -tf_bc state -ts_max_steps 1000")
    assert re.search(r"from t = 0.0[45]\d*: .*-tf_problem_rho1", message)


@pytest.mark.parametrize("stepper", ["euler", "rk"])
def test_other_steppers_do_not_end_with_nan(stepper):
    message = refusal(case("rp1"), f"-tf_cells 20 -ts_type {stepper} -ts_dt 0.05 -ts_time_step 0.05")
    assert re.search(r"at t = .*not admissible.* at the point", message)


def test_a_step_that_first_order_cannot_take_is_retried():
    result = run(case("rp1"), "-tf_cells 40 -tf_bc wall -ts_aderdg_cfl 12")
    assert result.summary["retries"] > 0 and result.summary["time"] == 0.25 and result.mass_drift < 1e-11


def test_a_refused_run_leaves_files_alone(tmp_path):
    execute(SMALL, "-ts_max_steps 2 -tf_checkpoint c.h5 -tf_integrals i.csv", cwd=tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert "would overwrite" in refusal(SMALL, "-tf_restart c.h5 -tf_summary ./c.h5", cwd=tmp_path)
    assert "would overwrite" in refusal(SMALL, "-tf_sample new.csv -tf_integrals ./new.csv", cwd=tmp_path)
    assert "-ts_adapt_type" in refusal(SMALL, "-tf_integrals i.csv -ts_adapt_type basic", cwd=tmp_path)
    assert before == {path: path.read_bytes() for path in tmp_path.iterdir()}


def test_an_exact_solution_that_turns_bad():
    assert "-tf_problem_rho1" in refusal(GAS, "-tf_problem_rho1 't > 0 ? sqrt(-1) : 1' -tf_problem_exact")
