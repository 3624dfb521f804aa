"""TwoFluid inside other programs: the checks of stepper.c and library.c, loading at run time, and the tutorials."""

import os
import re
import sys
from pathlib import Path

import numpy as np
import pytest

from harness import (
    BUILD,
    DRIVER,
    ENVIRONMENT,
    ROOT,
    SANITIZED,
    case,
    execute,
    formulas,
    largest_difference,
    run,
    tutorial,
)

LIBRARY = BUILD / "lib" / "libtwofluid.so"
TUBE = case("rp1") + " -tf_cells 30"
NO_LEAKS = "-malloc_debug -malloc_dump"


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize(
    "program, check",
    [
        *(("stepper", name) for name in ("own_loop", "repeated_solves", "time_span", "final_interpolation", "events")),
        *(("library", name) for name in ("two_solvers", "own_plex", "own_plex -undistributed")),
    ],
)
def test_check(program, check, ranks):
    assert execute(f"-check {check}", NO_LEAKS, program=BUILD / "tests" / program, ranks=ranks).stdout == ""


@pytest.mark.parametrize(
    "program, check, ranks", [("stepper", "refusals", 1), ("library", "changed_solution", 2), ("library", "power", 1)]
)
def test_check_that_provokes_errors(program, check, ranks):
    assert execute(f"-check {check}", program=BUILD / "tests" / program, ranks=ranks, check=False).returncode == 0


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize(
    "options",
    [
        case("ce1_disc") + " -tf_limiter_type weno3 -tf_degree 1",
        case("curl_error") + " -tf_cells 5,5 -tf_monitor_curl 0 -tf_model_friction 1",
    ],
    ids=["plex", "da"],
)
def test_nothing_leaks(options, ranks, tmp_path):
    everything = [NO_LEAKS, "-tf_progress -1 -tf_probes_points 0,0 -tf_sample_points 1,1"]
    for name in ("output", "checkpoint", "sample", "summary", "probes", "integrals"):
        everything += [f"-tf_{name}", tmp_path / name]
    for more in (["-ts_max_steps 1"], ["-ts_max_steps 2 -tf_restart", tmp_path / "checkpoint"]):
        done = execute(options, *everything, *more, ranks=ranks)
        assert done.stdout + done.stderr == ""


def test_an_output_that_was_never_set_up_is_pointed_out(tmp_path):
    options = TUBE, "-ts_max_steps 3 -forget_output -tf_summary", tmp_path / "s.json"
    assert execute(*options, program=BUILD / "tests" / "uniform_source").stderr.count("TFOutputSetUp()") == 1


@pytest.mark.parametrize("stepper", ["aderdg", "rk"])
def test_floating_point_traps_may_be_on(stepper):
    options = case("vortex"), f"-tf_cells 7,5 -tf_bc outflow -ts_max_time 0.1 -ts_type {stepper}"
    assert run(*options, "-fp_trap", sample="", ranks=2).text == run(*options, sample="", ranks=2).text


def test_view_and_log():
    text = execute(TUBE, "-tf_progress -1 -ts_view -log_view").stdout
    assert "cfl 0.9, predictor graded" in text and "limiter: muscl" in text
    for event in ("TFPredictor", "TFFaces", "TFLimiter", "TFHalo", "TFOutput"):
        assert re.search(rf"^{event} +[1-9]", text, re.M)


def test_runge_kutta_and_ader_converge_to_the_same_solution():
    wave = formulas(alpha1="0.5 + 0.2 * sin(2 * pi * x)", rho1="1 + 0.1 * cos(2 * pi * x)", rho2=2, u1_x=0.3)

    def gap(cells, stepper):
        options = wave, f"-tf_cells {cells} -tf_bc periodic -ts_max_time 0.1 -tf_model_friction 3"
        other = run(*options, stepper, sample="-tf_sample_points 200")
        assert "has no limiter" in other.stderr
        return largest_difference(other.sample, run(*options, sample="-tf_sample_points 200").sample)

    for stepper in ("-ts_type rk -ts_rk_type 4", "-ts_type ssp -ts_ssp_type rk104"):
        assert gap(32, stepper) < min(gap(16, stepper) / 2**3.5, 1e-5)


@pytest.mark.skipif(SANITIZED, reason="the sanitizers' library must be loaded first")
def test_only_the_api_is_exported():
    symbols = execute("-D --defined-only --format=just-symbols", LIBRARY, program="nm").stdout.split()
    headers = "".join(path.read_text() for path in (ROOT / "include").rglob("*.h"))
    assert set(symbols) == {
        "PetscDLLibraryRegister_twofluid",
        *re.findall(r"^TF_EXTERN[^(;]*?(TF\w+|TS\w+)\(", headers, re.M),
    }


def test_loading_into_a_program_that_was_not_linked():
    program = BUILD / "tests" / "unlinked"
    assert "twofluid" not in execute("-d", program, program="readelf").stdout.split("RUNPATH")[0]
    assert (
        run(TUBE, "-ts_type aderdg -dll_append", LIBRARY, program=program, sample="").text == run(TUBE, sample="").text
    )


@pytest.mark.skipif(
    SANITIZED or "PETSC_DIR" in os.environ, reason="needs the system's petsc4py and a library built for it"
)
@tutorial("from_python.py")
def test_python_tutorial(monkeypatch, program):
    # Debian's petsc4py finds its PETSc by this variable.
    monkeypatch.setitem(
        ENVIRONMENT, "PETSC_DIR", execute("--variable=prefix petsc", program="pkg-config").stdout.strip()
    )
    result = run(program, TUBE, "-dll_append", LIBRARY, program=Path(sys.executable), sample="")
    assert result.text == run(TUBE, sample="").text and "t = 0.25 after" in result.stdout


@pytest.mark.parametrize("ranks", [1, 2])
@tutorial("embed.c")
def test_embedding_tutorial(ranks, program):
    printed = execute(program=program, ranks=ranks).stdout
    assert float(printed.split()[-1]) == pytest.approx(0.9, abs=2e-3)


@tutorial("eos.c")
def test_equation_of_state_tutorial(program):
    """Tait's law is the stiffened gas with B = rho0 c0^2 / gamma."""
    options = case("dambreak"), "-tf_cells 8,4 -ts_max_time 0.05"
    own = run(
        *options,
        "-tf_phase2_eos_type tait -tf_phase2_eos_tait_b 2e5 -tf_phase2_eos_tait_n 2",
        program=program,
        sample="",
    )
    built_in = run(*options, sample="").sample
    for name in ("alpha1", "rho2", "u2_x"):
        assert own.sample[name] == pytest.approx(built_in[name], rel=1e-7, abs=1e-7)


@tutorial("model.c")
def test_model_tutorial(program):
    """With equal phases the two-fluid model is one gas with a dye."""
    options = case("vortex_moving"), "-tf_cells 24,24 -ts_max_time 0.2"
    own = run(*options, "-tf_model_type dyed_gas", program=program)
    assert (own.errors < 1.5 * run(*options).errors).all() and own.mass_drift < 1e-13


@tutorial("coupling.c")
def test_coupling_tutorial(program):
    """The slip decays at the rate K (1 / rho + 1 / M) = 6, and u + M V stays 1. Taking turns errs by a step, 1e-3."""
    mixture, sieve = map(float, re.findall(r"\d\.\d+", execute(program=program, ranks=2).stdout))
    slip = np.exp(-6 * 0.5)
    assert (mixture, sieve) == pytest.approx(((1 + 0.5 * slip) / 1.5, (1 - slip) / 1.5), abs=3e-3)


@tutorial("convergence.py")
def test_convergence_tutorial(program):
    lines = execute(program, DRIVER, ROOT / "options" / "vortex.opts", program=Path(sys.executable)).stdout
    # The paper's orders between the same grids.
    assert [float(text.split()[-1]) for text in lines.splitlines()[1:]] == pytest.approx([2.45, 4.60, 4.29], abs=0.15)


@tutorial("bubble_radius.py")
def test_bubble_tutorial(program, tmp_path):
    """The least radius, and its time, are those of Keller and Miksis's equation to 1 %."""
    pytest.importorskip("matplotlib")
    execute(case("bubble_collapse"), "-tf_integrals i.csv", cwd=tmp_path)
    printed = execute(program, "i.csv bubble.png", program=Path(sys.executable), cwd=tmp_path).stdout
    assert [float(text) for text in re.findall(r"(\S+)%", printed)] == pytest.approx([0, 0], abs=1)
    assert (tmp_path / "bubble.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_flow_is_rebuilt_on_another_mesh(ranks):
    options = case("lobovsky") + " -tf_problem_corner 0.4,0.3 -tf_model_surface_tension 0.07 -malloc_dump"
    done = execute(options, program=BUILD / "tests" / "internal" / "rebuild", ranks=ranks)
    assert "bytes" not in done.stdout + done.stderr
