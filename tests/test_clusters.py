"""What differs on a cluster: ranks that see other disks and limits, batch systems, and other builds of PETSc."""

import json
import os
import shlex
import signal
import subprocess
import time

import h5py
import numpy as np
import pytest

from harness import BUILD, DRIVER, ENVIRONMENT, ROOT, case, command, execute, formulas, refusal, run, words

GAS = formulas(alpha1=0.5, rho1="1.5 + x", rho2=1) + " -tf_cells 8 -ts_max_steps 2"
LARGE = case("vortex") + " -tf_cells 110,110 -ts_max_steps 0"
SPY = {"LD_PRELOAD": str(BUILD / "tests" / "spy.so"), "ASAN_OPTIONS": "detect_leaks=0:verify_asan_link_order=0"}
MPIEXEC = shlex.split(os.environ.get("MPIEXEC", "mpiexec"))


def two_ranks(first, second, *options):
    """The arguments of `execute` for two ranks, each of which first runs its own line of shell."""
    ranks = [["-n", "1", "sh", "-c", f'{line}; exec "$@"', "sh", DRIVER, *words(options)] for line in (first, second)]
    return shlex.join(map(str, ["120", *MPIEXEC, *ranks[0], ":", *ranks[1]]))


def refusal_of_two(*arguments, **more):
    """A hang ends in the status of `timeout`, which `refusal` does not take for one."""
    return refusal(two_ranks(*arguments), program="timeout", **more)


def export(**variables):
    return "export " + " ".join(shlex.quote(f"{name}={value}") for name, value in {**SPY, **variables}.items())


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("option", ["-tf_checkpoint", "-tf_output"])
def test_a_write_that_fails_on_one_rank(option, tmp_path):
    """The limit, in blocks of 512 bytes, is high enough for MPI's own files."""
    message = refusal_of_two("true", "ulimit -f 18000", LARGE, option, tmp_path / "out")
    assert "on rank 1: File too large" in message and not files(tmp_path)


def test_a_sync_that_fails_on_one_rank_keeps_the_last_checkpoint(tmp_path):
    (tmp_path / "c.h5").write_text("the last one")
    message = refusal_of_two("true", export(SPY_BAD_SYNC=1), GAS, "-tf_checkpoint", tmp_path / "c.h5")
    assert "on rank 1: Disk quota exceeded" in message and files(tmp_path) == {tmp_path / "c.h5": b"the last one"}


def test_every_rank_syncs_before_the_rename(tmp_path):
    spy = export(SPY_LOG=tmp_path / "log")
    execute(two_ranks(spy, spy, GAS, "-tf_checkpoint", tmp_path / "c.h5"), program="timeout")
    calls = [line.split() for line in (tmp_path / "log").read_text().splitlines() if line.endswith("c.h5.part")]
    assert calls[-1][0] == "rename" and len({process for call, process, _ in calls if call == "fsync"}) == 2


@pytest.mark.parametrize(
    "options, both_have_it, expected",
    [
        ("-tf_checkpoint d/new.h5", False, "rank 1 does not share that directory"),
        ("-tf_output d", True, "rank 1 does not share that directory"),
        ("-tf_restart d/c.h5", False, "on rank 1: No such file"),
        ("-options_file d/case.opts", True, "The ranks have read different options"),
    ],
)
def test_a_directory_that_the_ranks_do_not_share(options, both_have_it, expected, tmp_path):
    (tmp_path / "0" / "d").mkdir(parents=True)
    (tmp_path / "1" / ("d" if both_have_it else "e")).mkdir(parents=True)
    for rank, folder in enumerate(sorted(tmp_path.glob("*/*"))):
        (folder / "case.opts").write_text(f"-tf_degree {rank + 1}")
    if "restart" in options:
        execute(GAS, "-tf_checkpoint", tmp_path / "0" / "d" / "c.h5")
    before = files(tmp_path)
    assert expected in refusal_of_two("cd 0", "cd 1", GAS, options, cwd=tmp_path) and files(tmp_path) == before


def test_a_colon_in_a_path_is_no_file_system(tmp_path, monkeypatch):
    monkeypatch.setitem(ENVIRONMENT, "OMPI_MCA_io", "^ompio")
    execute(GAS, "-tf_output 12:30 -tf_checkpoint 12:30/c.h5", ranks=2, cwd=tmp_path)
    assert run(GAS, "-ts_max_steps 3 -tf_restart 12:30/c.h5", ranks=2, cwd=tmp_path).summary["steps"] == 3


def test_a_checkpoint_of_many_pieces(tmp_path):
    """Each rank passes its 7 MB on in two pieces, and a DMPlex has its cells in another order."""
    state = formulas(alpha1="(x + 2 * y) / 3", rho1=1, rho2=1)
    options = state, "-tf_cells 48,50 -tf_degree 9 -tf_limiter_type none -dm_type plex -ts_max_steps 0"
    execute(*options, "-tf_checkpoint c.h5", ranks=2, cwd=tmp_path)
    execute(*options, "-tf_restart c.h5 -tf_checkpoint again.h5", cwd=tmp_path)
    y, x = np.mgrid[0.5:50, 0.5:48].reshape(2, -1) / [[50], [48]]
    for name in ("c.h5", "again.h5"):
        with h5py.File(tmp_path / name) as file:
            alpha = file["solution"][:].reshape(48 * 50, 100, -1)[:, :, 0]
        assert alpha.mean(axis=1) == pytest.approx((x + 2 * y) / 3, abs=1e-14)


@pytest.mark.slow
def test_more_than_2_gib_on_a_rank(tmp_path):
    execute(tmp_path / "large.h5", program=BUILD / "tests" / "internal" / "large_table", ranks=2)
    (tmp_path / "large.h5").unlink()


@pytest.mark.parametrize("checkpoint", [True, False])
def test_sigusr1_writes_a_checkpoint_and_the_run_goes_on(checkpoint, tmp_path):
    def wait_for(condition):
        deadline = time.monotonic() + 300
        while not condition():
            assert time.monotonic() < deadline and process.poll() is None
            time.sleep(0.005)

    def rows():
        return len((tmp_path / "i.csv").read_text().splitlines()) if (tmp_path / "i.csv").exists() else 0

    endless = GAS, "-ts_max_steps 1e9 -tf_progress -1 -tf_integrals i.csv", "-tf_checkpoint c.h5" if checkpoint else ""
    with open(tmp_path / "errors", "w") as errors:
        process = subprocess.Popen(command(*endless), env=ENVIRONMENT, cwd=tmp_path, stderr=errors)
    try:
        wait_for(rows)
        process.send_signal(signal.SIGUSR1)
        wait_for((tmp_path / "c.h5").exists if checkpoint else (tmp_path / "errors").read_text)
        seen = rows()
        wait_for(lambda: rows() > seen + 2)
    finally:
        process.kill()
        process.wait()
    if checkpoint:
        assert 0 < run(GAS, "-ts_max_steps 0 -tf_restart c.h5", cwd=tmp_path).summary["steps"] < seen
    else:
        assert "has no -tf_checkpoint" in (tmp_path / "errors").read_text()


def test_a_vec_that_one_rank_alone_has_touched():
    execute("120", *command("-check one_rank_touches", ranks=2, program=BUILD / "tests" / "library"), program="timeout")


def control_groups(root, line, limits):
    for path, text in {"proc/self/cgroup": line, **{f"sys/fs/cgroup/{name}": x for name, x in limits.items()}}.items():
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        (root / path).write_text(f"{text}\n")
    return export(SPY_ROOT=root)


@pytest.mark.parametrize(
    "line, limits, refused",
    [
        ("0::/job/step/task{}", {"job/memory.max": 2**27, "job/step/memory.max": "max"}, True),
        ("5:cpu:/\n4:memory:/job/task{}\n0::/", {"memory/job/memory.limit_in_bytes": 2**27}, True),
        ("0::/job/task{}", {"job/task0/memory.max": 2**27, "job/task1/memory.max": 2**27}, False),
    ],
    ids=["v2", "v1", "one each"],
)
def test_limits_of_nested_control_groups(line, limits, refused, tmp_path):
    """The buffers of a rank, 64 MiB, fit into a group of 128 MiB. Those of two and a grid do not."""
    shells = [control_groups(tmp_path / str(rank), line.format(rank), limits) for rank in range(2)]
    if refused:
        assert "in a control group limited to 0.125 GiB" in refusal_of_two(*shells, GAS)
    else:
        assert "Finished" in execute(two_ranks(*shells, GAS), program="timeout").stdout


def test_a_host_program_with_a_decimal_comma(tmp_path, monkeypatch):
    def write(folder):
        options = case("ce1_disc"), "-tf_degree 1 -ts_max_time 1 -tf_sample_points 2,2 -tf_probes_points 0.5,0.25"
        names = ["-tf_output .", *(f"-tf_{name} {name}" for name in ("sample", "summary", "probes", "integrals"))]
        (tmp_path / folder).mkdir()
        for more in ("-ts_max_steps 1", "-ts_max_steps 2 -tf_restart c.h5"):
            execute(*options, *names, "-tf_checkpoint c.h5", more, cwd=tmp_path / folder)
        written = {path.name: data for path, data in files(tmp_path / folder).items()}
        return {**written, "summary": {**json.loads(written["summary"]), "step_seconds": 0}}

    plain = write("point")
    execute("-i de_DE -f ISO-8859-1", tmp_path / "de", program="localedef")
    for name, value in {**SPY, "SPY_LOCALE": "de", "LOCPATH": str(tmp_path)}.items():
        monkeypatch.setitem(ENVIRONMENT, name, value)
    assert write("comma") == plain


def test_petscs_own_hdf5_comes_first(tmp_path, monkeypatch):
    (tmp_path / "arch" / "lib" / "petsc" / "conf").mkdir(parents=True)
    flags = {"cflags": f"-I{tmp_path}/my-Include", "libs": f"-Wl,-rpath,{tmp_path} -L{tmp_path} -lhdf5_hl -lhdf5"}
    (tmp_path / "arch" / "lib" / "petsc" / "conf" / "petscvariables").write_text(
        f"HDF5_LIB = {flags['libs']}\nHDF5_INCLUDE = {flags['cflags']}\n"
    )
    (tmp_path / "my-Include").mkdir()
    (tmp_path / "my-Include" / "hdf5.h").touch()
    monkeypatch.setitem(ENVIRONMENT, "PETSC_DIR", str(tmp_path))
    monkeypatch.setitem(ENVIRONMENT, "PETSC_ARCH", "arch")
    for kind, expected in flags.items():
        assert execute("--hdf5", kind, program=ROOT / "scripts" / "require").stdout.strip() == expected


@pytest.mark.parametrize("minor", [18, 19, 21, 22])
def test_the_largest_index_in_each_petsc_with_64_bits(minor, tmp_path):
    """A stand-in for PETSc's headers, in which the two names of that number changed places in 3.19."""
    names = ["PETSC_MAX_INT", "PETSC_INT_MAX"][:: 1 if minor < 19 else -1]
    (tmp_path / "twofluid").mkdir()
    (tmp_path / "twofluid" / "sys.h").write_text(
        f"#define PETSC_VERSION_LT(major, minor, patch) ({minor} < minor)\ntypedef int PetscOptionItems;\n"
        f"#define {names[0]} 9223372036854775807L\n" + (f"#define {names[1]} {names[0]}\n" if minor >= 19 else "")
    )
    (tmp_path / "use.c").write_text('#include <twofluid/private/compat.h>\n_Static_assert(PETSC_INT_MAX >> 62, "");\n')
    execute("-Werror -fsyntax-only -I . -I", ROOT / "include", "use.c", program="cc", cwd=tmp_path)
