"""Checkpoints: exact restarts, interruptions, and files that must be refused."""

import json
import re
import signal
import subprocess
import time

import h5py
import numpy as np
import pytest

from harness import (
    ENVIRONMENT,
    ROOT,
    case,
    command,
    execute,
    formulas,
    largest_difference,
    refusal,
    rewrite,
    run,
    table,
)

CE2 = case("ce2") + " -tf_cells 10,9 -tf_degree 2"
ENDLESS = CE2 + " -tf_bc wall -ts_max_time 1e6"


@pytest.mark.parametrize(
    "options, writers, readers",
    [
        (CE2, 1, 1),
        (CE2, 2, 1),
        (CE2, 2, 3),
        (CE2 + " -dm_type plex -tf_limiter_type weno3", 2, 3),
        (case("dambreak") + " -tf_cells 7,5 -ts_max_time 0.03", 2, 1),
        (case("rp1") + " -tf_cells 30 -tf_limiter_always", 1, 2),
        (case("ce1_disc") + " -tf_degree 1 -ts_max_steps 14", 2, 1),
        (case("ce1_disc") + " -tf_degree 1 -ts_max_steps 14 -dm_distribute", 2, 3),
    ],
    ids=range(8),
)
def test_a_split_run_equals_the_whole(options, writers, readers, tmp_path):
    whole = run(options, sample="")
    assert run(options, "-ts_max_steps 7 -tf_checkpoint", tmp_path / "c.h5", ranks=writers).troubled > 0
    rest = run(options, "-tf_restart", tmp_path / "c.h5", sample="", ranks=readers)
    assert rest.text == whole.text and rest.summary["steps"] == whole.summary["steps"]
    assert rest.summary["mass_initial"] == pytest.approx(whole.summary["mass_initial"], rel=1e-14)


def outputs(folder):
    return [
        "-tf_output_interval 0.1 -tf_output",
        folder,
        "-tf_integrals",
        folder / "i.csv",
        "-tf_checkpoint",
        folder / "c.h5",
        "-tf_probes_points 0.3,0.1,0.5,0 -tf_probes_interval 0.03 -tf_probes",
        folder / "p.csv",
    ]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.suffix in (".csv", ".series", ".h5")}


def start(*options):
    return subprocess.Popen(command(*options), env=ENVIRONMENT, stdout=subprocess.DEVNULL, stdin=subprocess.DEVNULL)


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def time_of(path):
    with h5py.File(path) as file:
        return file.attrs["time"]


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_output_goes_on_after_a_signal(how, tmp_path):
    """What the killed run wrote after its last checkpoint is written again, not twice."""
    whole, split = tmp_path / "whole", tmp_path / "split"
    process = start(ENDLESS, *outputs(split), "-tf_checkpoint_interval 0.25" if how == signal.SIGKILL else "")
    wait_for((split / "solution_00004.hdf").exists)
    process.send_signal(how)
    assert process.wait() == (0 if how == signal.SIGTERM else -how)
    end = f"-ts_max_time {np.ceil(10 * time_of(split / 'c.h5')) / 10 + 0.5:.1f}"
    execute(ENDLESS, end, *outputs(split), "-tf_restart", split / "c.h5")
    execute(ENDLESS, end, *outputs(whole))
    assert contents(split) == contents(whole)
    assert all(
        (split / entry["name"]).exists() for entry in json.loads(contents(split)["solution.hdf.series"])["files"]
    )


def test_a_run_can_be_extended_from_a_snapshot_time(tmp_path):
    whole, split = tmp_path / "whole", tmp_path / "split"
    execute(ENDLESS, *outputs(whole), "-ts_max_time 0.5")
    execute(ENDLESS, *outputs(split), "-ts_max_time 0.3")
    execute(ENDLESS, *outputs(split), "-ts_max_time 0.5 -tf_restart", split / "c.h5")
    assert contents(split) == contents(whole)


def test_a_kill_at_any_moment_leaves_a_checkpoint(tmp_path):
    """With a checkpoint after every step, most of the time goes into writing them."""
    for delay in np.random.default_rng(1).uniform(0, 0.05, 8):
        path = tmp_path / f"{delay}.h5"
        process = start(ENDLESS, "-tf_checkpoint_interval 1e-9 -tf_checkpoint", path)
        wait_for(path.exists)
        time.sleep(delay)
        process.kill()
        process.wait()
        assert run(ENDLESS, "-ts_max_steps 0 -tf_restart", path).summary["steps"] > 0


@pytest.fixture(scope="module")
def good(tmp_path_factory):
    path = tmp_path_factory.mktemp("checkpoint") / "c.h5"
    execute(CE2, "-ts_max_steps 3 -tf_checkpoint", path)
    return path.read_bytes()


def flipped(at):
    return lambda data: data[:at] + bytes([data[at] ^ 1]) + data[at:][1:]


@pytest.mark.parametrize(
    "spoil, options, expected",
    [
        (lambda data: data[: len(data) // 2], "", "truncated"),
        (lambda data: b"", "", "truncated"),
        (flipped(400), "", "corrupted"),
        (flipped(600), "", "corrupted"),
        (flipped(30000), "", "corrupted"),
        (flipped(-1), "", "corrupted"),
        (lambda data: data + b"\0", "", "corrupted"),
        (lambda data: b"x,y\n" * 999, "", "not a TwoFluid checkpoint"),
        (lambda data: data.replace(b"format 1\n", b"format 9\n"), "", "format version 9"),
        (bytes, "-tf_degree 3", 'has "degree: 2", but the options give "degree: 3"'),
        (bytes, "-tf_cells 9,10", "10 x 9 cells"),
        (bytes, "-tf_upper 1,2", "grid"),
        (bytes, "-tf_model_type godunov_powell", "model: original"),
        (bytes, "-tf_phase2_eos_gamma 2.0000001", "gamma 2,"),
        (bytes, "-tf_degree 1", "use -tf_problem_type file"),
        (bytes, "-tf_problem_position 0.4", "position 0.5"),
    ],
)
def test_bad_checkpoints_are_refused_and_left_alone(spoil, options, expected, good, tmp_path):
    path = tmp_path / "c.h5"
    path.write_bytes(spoil(good))
    assert expected in refusal(CE2, options, "-tf_restart", path, "-tf_checkpoint", path)
    assert path.read_bytes() == spoil(good) and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("options", sorted((ROOT / "tests" / "checkpoints").glob("*.opts")), ids=lambda path: path.stem)
def test_released_checkpoints_of_the_papers_scheme_open_whole(options, tmp_path):
    """Later versions must read these files, whatever they change."""
    kept = options.with_suffix(".h5")
    execute("-options_file", options, "-tf_restart", kept, "-tf_checkpoint", tmp_path / "again.h5")
    with h5py.File(kept) as old, h5py.File(tmp_path / "again.h5") as new:
        assert len(old["subcells"]) > 0 and all(np.array_equal(old[name], new[name]) for name in old)
        assert all(np.array_equal(old.attrs[name], new.attrs[name]) for name in ("time", "step", "mass_initial"))
    further = "-options_file", options, "-ts_max_steps 6 -tf_flux_type rusanov -tf_limiter_type muscl"
    assert (
        largest_difference(run(*further, "-tf_restart", kept, sample="").sample, run(*further, sample="").sample) < 1e-9
    )


RELEASED = pytest.mark.parametrize(
    "options", sorted(ROOT.glob("tests/checkpoints/*/*.opts")), ids=lambda path: f"{path.parent.name}-{path.stem}"
)


def bulk(sample):
    """The fields that do not depend on what is shown for an absent phase."""
    alpha = sample["alpha1"]
    masses = np.array([alpha * sample["rho1"], (1 - alpha) * sample["rho2"]])
    axes = [axis for axis in "xyz" if axis in sample.dtype.names]
    return {
        "alpha1": alpha,
        "mass1": masses[0],
        "mass2": masses[1],
        "pressure": alpha * sample["p1"] + (1 - alpha) * sample["p2"],
        "momentum": np.array([masses[0] * sample[f"u1_{axis}"] + masses[1] * sample[f"u2_{axis}"] for axis in axes]),
    }


@RELEASED
@pytest.mark.parametrize("ranks", [1, 2])
def test_released_checkpoints_open_whole(options, ranks, tmp_path):
    """All that a file holds is written again, and its numbers mean what they meant to the release that sampled them."""
    kept, again = options.with_suffix(".h5"), tmp_path / "again.h5"
    with h5py.File(kept) as old:
        outputs = ["-tf_checkpoint", again] + (["-tf_forces", tmp_path / "f.csv"] if "forces" in old else [])
        result = run("-options_file", options, "-tf_restart", kept, *outputs, sample="", ranks=ranks)
        assert "changed" not in result.stdout + result.stderr and result.troubled > 0
        with h5py.File(again) as new:
            for name in old:
                assert np.array_equal(old[name], new[name]), name
            for name in ("time", "step", "mass_initial", "reference_densities"):
                assert np.array_equal(old.attrs[name], new.attrs[name]), name
    for name, then in bulk(table(options.with_suffix(".csv"))).items():
        assert bulk(result.sample)[name] == pytest.approx(then, abs=1e-7 * np.abs(then).max()), name


@RELEASED
def test_released_checkpoints_go_on(options):
    """To twice their time. The scheme may have changed since the release, so the run need not equal today's from the
    start. But it must not move further from that by a tenth of what the flow has changed meanwhile, and the budget of
    each mass must close."""
    kept = options.with_suffix(".h5")
    gaps = []
    for factor in (1, 2):
        until = "-options_file", options, f"-ts_max_steps 10000 -ts_max_time {factor * float(time_of(kept))!r}"
        restarted, whole = run(*until, "-tf_restart", kept, sample=""), run(*until, sample="")
        now = bulk(whole.sample)["momentum"]
        gaps.append(np.abs(bulk(restarted.sample)["momentum"] - now).mean())
    assert gaps[1] - gaps[0] < 0.1 * np.abs(bulk(table(options.with_suffix(".csv")))["momentum"] - now).mean()
    assert sum(restarted.summary["mass_final"]) == pytest.approx(sum(whole.summary["mass_final"]), rel=1e-3)
    assert "is off by" not in restarted.warnings


def test_a_restart_takes_a_new_fixed_step(tmp_path):
    first = run(CE2, "-ts_max_steps 2 -tf_checkpoint", tmp_path / "c.h5").summary["time"]
    fixed = "-ts_max_steps 5 -ts_adapt_type none -ts_dt 1e-4 -ts_time_step 1e-4"
    assert run(CE2, fixed, "-tf_restart", tmp_path / "c.h5").summary["time"] == pytest.approx(first + 3e-4)


@pytest.mark.parametrize(
    "options, printed",
    [
        ("-tf_bc_xmin wall", 'boundaries changed from "xmin outflow, xmax outflow, ymin outflow, ymax outflow" to'),
        ("-tf_bc periodic", 'to "xmin periodic'),
        ("-tf_model_friction 3 -tf_model_relaxation_time 1", 'to "original, relaxation time 1, friction 3"'),
        ("-tf_limiter_type weno3", 'to "weno3"'),
        ("-tf_limiter_type weno3 -tf_limiter_always", 'to "weno3, in every cell"'),
        ("-tf_bc state -tf_problem_position 0.4", "problem changed from"),
    ],
    ids=range(6),
)
def test_a_restart_prints_what_changed(options, printed, good, tmp_path):
    (tmp_path / "c.h5").write_bytes(good)
    result = run(CE2, options, "-ts_max_steps 5 -tf_restart", tmp_path / "c.h5")
    assert printed in result.stdout and result.summary["steps"] == 5 and result.mass_drift < 1e-6


def test_gravity_that_begins_with_a_restart(tmp_path):
    """The mixture, of mass 3, falls freely from then on. A silent run prints the change as a warning."""
    rest = formulas(alpha1=0.5, rho1=2, rho2=4), "-tf_cells 4 -tf_bc periodic -tf_progress -1"
    assert run(*rest, "-ts_max_time 0.1 -tf_checkpoint c.h5", cwd=tmp_path).stderr == ""
    result = run(*rest, "-ts_max_time 0.3 -tf_model_gravity -2 -tf_restart c.h5 -tf_integrals i.csv", cwd=tmp_path)
    assert result.stderr == 'twofluid: warning: restart: model changed from "original" to "original, gravity -2"\n'
    assert table(tmp_path / "i.csv")["momentum_x"][-1] == pytest.approx(3 * -2 * 0.2, rel=1e-12)


def test_a_mesh_may_change_its_boundaries_but_not_its_cells(tmp_path):
    disc = case("ce1_disc"), "-tf_degree 1 -ts_max_steps 0"
    execute(*disc, "-tf_checkpoint c.h5", cwd=tmp_path)
    assert "boundaries changed" in execute(*disc, "-tf_bc_rim outflow -tf_restart c.h5", cwd=tmp_path).stdout
    head, nodes = (ROOT / "options" / "meshes" / "disc.msh").read_text().split("$Nodes")
    (tmp_path / "moved.msh").write_text(head + "$Nodes" + re.sub(r"( 0\.1\d\d)\d+", r"\1", nodes))
    assert "other cells" in refusal(*disc, "-dm_plex_filename moved.msh -tf_restart c.h5", cwd=tmp_path)


def reword(path, pattern, replacement):
    def change(file):
        text, count = re.subn(pattern, replacement, file.attrs["setup"].decode())
        assert count == 1
        file.attrs["setup"] = np.bytes_(text)

    rewrite(path, change)


def test_lines_of_the_setup_may_come_and_go(good, tmp_path):
    path = tmp_path / "c.h5"
    path.write_bytes(good)
    reword(path, r"limiter: .*\n((?s:.*))", r"\1colour: red\n")
    printed = execute(CE2, "-ts_max_steps 3 -tf_restart", path).stdout
    assert 'limiter changed from "none"' in printed and 'colour changed from "red" to "none"' in printed


def test_a_restart_sees_the_end_of_a_long_formula(tmp_path):
    def options(last):
        return formulas(alpha1=0.5, rho1="1" + " + 0 * x" * 60 + last, rho2=1) + " -tf_cells 2 -ts_max_steps 0"

    path = tmp_path / "c.h5"
    execute(options("+ 1"), "-tf_checkpoint", path)
    assert "changed" not in execute(options("+ 1"), "-tf_restart", path).stdout
    assert 'it has "rho1 = 1 + 0' in refusal(options("+ 2"), "-tf_restart", path)
    reword(path, r" \.\.\. crc32 \w+", "")  # as version 0.1 wrote it
    assert "changed" not in execute(options("+ 1"), "-tf_restart", path).stdout
