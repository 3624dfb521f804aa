"""No output overwrites an input or another output, equal runs give equal files, and ranks write under locks."""

import errno

import h5py
import pytest

from harness import BUILD, execute, refusal, run
from meshes import slow, write_box
from test_clusters import GAS, export, files, refusal_of_two, two_ranks


@pytest.mark.parametrize(
    "options",
    [
        "-tf_sample case.opts",
        "-tf_summary d/../nested.opts",
        "-tf_gauges symbolic",
        slow("-tf_forces hard"),
        slow("-tf_checkpoint state"),
        "-tf_integrals new.csv -tf_sample dangling",
        "-tf_checkpoint c.h5 -tf_summary c.h5.part",
        slow("-tf_checkpoint c.h5 -tf_summary c.h5.stopped"),
        "-tf_output d -tf_checkpoint ./d/solution_00003.hdf",
        slow("-tf_output d/ -tf_integrals d/solution.hdf.series"),
        slow("-tf_output linked"),
        slow("-dm_plex_filename m.msh -tf_integrals ./m.msh"),
    ],
)
def test_an_output_that_would_overwrite_is_refused(options, tmp_path):
    (tmp_path / "case.opts").write_text("-options_file nested.opts\n-options_file state.part\n")
    (tmp_path / "nested.opts").write_text(GAS.replace("-tf_cells 8", "-tf_bc wall"))
    (tmp_path / "state.part").write_text("-tf_degree 1")
    write_box(tmp_path / "m.msh", (2, 2))
    for folder in ("d", "linked"):
        (tmp_path / folder).mkdir()
    (tmp_path / "symbolic").symlink_to("nested.opts")
    (tmp_path / "hard").hardlink_to(tmp_path / "case.opts")
    (tmp_path / "dangling").symlink_to("d/../new.csv")
    (tmp_path / "linked" / "solution_00000.hdf.part").symlink_to("../case.opts")
    before, grid = files(tmp_path), "" if "m.msh" in options else "-tf_cells 8"
    assert "would overwrite" in refusal("-options_file case.opts", grid, options, cwd=tmp_path)
    assert files(tmp_path) == before


def test_the_options_file_of_another_program_is_kept_too(tmp_path):
    (tmp_path / "gauges.csv").write_text("-tf_degree 2\n")
    done = execute("-options_file gauges.csv", program=BUILD / "tests" / "results", cwd=tmp_path, check=False)
    assert "would overwrite" in done.stderr and (tmp_path / "gauges.csv").read_text() == "-tf_degree 2\n"


@pytest.mark.slow
def test_a_run_may_renew_the_checkpoint_that_it_goes_on_from(tmp_path):
    execute(GAS, "-tf_output . -tf_checkpoint c.h5.stopped", cwd=tmp_path)
    for steps, start in ((3, "c.h5.stopped"), (4, "./c.h5")):
        options = f"-ts_max_steps {steps} -tf_output . -tf_checkpoint c.h5 -tf_restart {start}"
        assert run(GAS, options, cwd=tmp_path).summary["steps"] == steps
    (tmp_path / "c.h5").rename(tmp_path / "c.h5.part")
    assert "would overwrite" in refusal(GAS, "-tf_checkpoint c.h5 -tf_restart c.h5.part", cwd=tmp_path)


def test_no_object_of_a_file_holds_the_time_of_day(tmp_path):
    execute(GAS, "-tf_output . -tf_checkpoint c.h5", cwd=tmp_path)
    for path in ("c.h5", "solution_00000.hdf"):
        with h5py.File(tmp_path / path) as file:
            names = ["/"]
            file.visit(names.append)
            assert [name for name in names if h5py.h5g.get_objinfo(file.id, name.encode()).mtime] == []


def test_every_rank_writes_under_a_lock(tmp_path):
    spy = export(SPY_WRITES=tmp_path / "log")
    execute(two_ranks(spy, spy, GAS, "-tf_output . -tf_checkpoint c.h5"), program="timeout", cwd=tmp_path)
    writes = [line.split() for line in (tmp_path / "log").read_text().splitlines()]
    assert {kind for kind, _ in writes} == {"locked"} and len({process for _, process in writes}) == 2


@pytest.mark.slow
def test_file_systems_that_do_not_lock(tmp_path):
    """NFS without its lock service is not safe. Lustre, mounted without locks, is."""
    options = GAS, "-tf_checkpoint", tmp_path / "c.h5"
    message = refusal_of_two("true", export(SPY_NO_LOCKS=errno.ENOLCK), *options)
    assert "need a file system that locks" in message and not files(tmp_path)
    execute(two_ranks("true", export(SPY_NO_LOCKS=errno.ENOSYS), *options), program="timeout")
    assert run(GAS, "-ts_max_steps 3 -tf_restart", tmp_path / "c.h5").summary["steps"] == 3
