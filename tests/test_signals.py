"""Signals that end a run: which save it, and which end it at once."""

import os
import pty
import signal
import subprocess
import time
from contextlib import contextmanager

import h5py
import pytest

from harness import DRIVER, ENVIRONMENT, command, formulas

GAS = formulas(alpha1=0.5, rho1="1.5 + x", rho2=1) + " -tf_cells 8 -tf_bc wall -tf_model_type equilibrium"
ENDLESS = GAS + " -ts_max_steps 1e9 -tf_integrals i.csv -tf_checkpoint c.h5"
STOPPING = [signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGXCPU]


@contextmanager
def started(arguments, folder, ignore=None, environment=ENVIRONMENT, stdout=subprocess.DEVNULL):
    def as_in_a_terminal():
        for number in STOPPING:
            signal.signal(number, signal.SIG_IGN if number == ignore else signal.SIG_DFL)

    streams = dict(stdin=subprocess.DEVNULL, stdout=stdout, stderr=stdout)
    with subprocess.Popen(arguments, cwd=folder, env=environment, preexec_fn=as_in_a_terminal, **streams) as process:
        try:
            yield process
        finally:
            process.terminate()  # which mpiexec passes on
            try:
                process.wait(10)
            finally:
                process.kill()


def wait_for(condition, process):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline and process.poll() is None
        time.sleep(0.005)


def rows(folder):
    return (folder / "i.csv").read_text().splitlines()[1:] if (folder / "i.csv").exists() else []


def assert_saved(folder):
    """The checkpoint is that of the last step."""
    with h5py.File(folder / "c.h5") as file:
        assert 0 < file.attrs["time"] == pytest.approx(float(rows(folder)[-1].split(",")[0]), rel=1e-9)


@pytest.mark.parametrize("stepper", ["aderdg", pytest.param("allmach", marks=pytest.mark.slow)])
@pytest.mark.parametrize("number", STOPPING[1:])
def test_a_signal_saves_the_run(number, stepper, tmp_path):
    """Then SIGINT ends the process, or else a shell's loop would go on to its next run."""
    with started(command(ENDLESS, "-ts_type", stepper), tmp_path) as process:
        wait_for(lambda: rows(tmp_path), process)
        process.send_signal(number)
        assert process.wait(300) == (-number if number == signal.SIGINT else 0)
    assert_saved(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("terminal", [True, False])
def test_a_run_is_saved_when_its_reader_has_gone(terminal, tmp_path):
    """A window has been closed, or Ctrl-C has ended `tee` too. The run is paused, so that both happen at once."""
    reader, writer = pty.openpty() if terminal else os.pipe()
    with started(command(ENDLESS, "-tf_progress 1e6"), tmp_path, stdout=writer) as process:
        os.close(writer)
        wait_for(lambda: len(rows(tmp_path)) > 1, process)
        process.send_signal(signal.SIGSTOP)
        os.close(reader)
        process.send_signal(signal.SIGHUP)
        process.send_signal(signal.SIGCONT)
        assert process.wait(300) == 0
    assert_saved(tmp_path)


def test_nohup_is_obeyed(tmp_path):
    with started(command(ENDLESS), tmp_path, ignore=signal.SIGHUP) as process:
        wait_for(lambda: rows(tmp_path), process)
        process.send_signal(signal.SIGHUP)
        seen = len(rows(tmp_path))
        wait_for(lambda: len(rows(tmp_path)) > seen + 5, process)
        assert not (tmp_path / "c.h5").exists()


def test_a_second_interrupt_ends_the_run_at_once(tmp_path):
    """The monitor prints more than a pipe holds, so the run sticks in it."""
    options = ENDLESS, "-tf_cells 4000 -ts_monitor_solution -tf_progress -1"
    with started(command(*options), tmp_path, stdout=subprocess.PIPE) as process:
        assert b"Vec Object" in process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert any(b"another Ctrl-C" in text for text in process.stderr)
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(0.3)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == -signal.SIGINT
    assert not (tmp_path / "c.h5").exists()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_in_the_set_up_ends_it_at_once(number, tmp_path):
    """The set-up sticks in a table that never comes."""
    os.mkfifo(tmp_path / "never.csv")
    with started(command(ENDLESS, "-tf_tables never.csv"), tmp_path) as process, open(tmp_path / "never.csv", "w"):
        process.send_signal(number)
        assert process.wait(60) == -number


@pytest.mark.slow
@pytest.mark.parametrize("stepper, number", [("aderdg", signal.SIGXCPU), ("allmach", signal.SIGHUP)])
def test_a_signal_to_one_rank_saves_the_run(stepper, number, tmp_path):
    noted = """-c 'echo $$ >> ranks; exec "$@"' sh""", DRIVER
    with started(command(*noted, ENDLESS, "-ts_type", stepper, ranks=2, program="sh"), tmp_path) as process:
        wait_for(lambda: len(rows(tmp_path)) > 1, process)
        os.kill(int((tmp_path / "ranks").read_text().split()[-1]), number)
        assert process.wait(300) == 0
    assert_saved(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    "stepper, number", [("aderdg", signal.SIGINT), ("allmach", signal.SIGINT), ("aderdg", signal.SIGHUP)]
)
def test_a_signal_to_mpiexec_saves_the_run(stepper, number, tmp_path):
    """Open MPI sends the ranks SIGTERM, and SIGKILL after the time that it is given."""
    patient = {**ENVIRONMENT, "OMPI_MCA_odls_base_sigkill_timeout": "3", "PRTE_MCA_odls_base_sigkill_timeout": "3"}
    with started(command(ENDLESS, "-ts_type", stepper, ranks=2), tmp_path, environment=patient) as process:
        wait_for(lambda: len(rows(tmp_path)) > 1, process)
        process.send_signal(number)
        process.wait(300)
    assert_saved(tmp_path)
