"""Runs the driver and the test programs, and reads what they write."""

import json
import os
import shlex
import subprocess
import tempfile
import zlib
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
import pytest

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / os.environ.get("BUILD", "build")
DRIVER = BUILD / "bin" / "twofluid"
SANITIZED = "-fsanitize" in (BUILD / "include" / "twofluid" / "conf.h").read_text()
# The paper's cases name the paper's scheme. After one of them, this gives the defaults back.
DEFAULT_SCHEME = "-tf_flux_type contact -tf_limiter_type sharp"
FIELDS = ("alpha1", "rho1", "rho2", "u1_x", "u2_x")

# Runs that share Open MPI's folder can remove it under each other.
MPI_FOLDER = tempfile.TemporaryDirectory(prefix="mpi")

# Open MPI must run as root and on fewer cores than ranks, and need not search for a network.
ENVIRONMENT = dict(
    os.environ,
    OMPI_ALLOW_RUN_AS_ROOT="1",
    OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1",
    OMPI_MCA_rmaps_base_oversubscribe="1",
    PRTE_MCA_rmaps_default_mapping_policy=":oversubscribe",
    OMPI_MCA_hwloc_base_binding_policy="none",
    OMPI_MCA_mpi_yield_when_idle="1",
    OMPI_MCA_ess_singleton_isolated="1",
    OMPI_MCA_orte_tmpdir_base=MPI_FOLDER.name,
    OMPI_MCA_pml="ob1",
    OMPI_MCA_btl="self,vader",
    OMPI_MCA_orte_execute_quiet="1",
    OMPI_MCA_odls_base_sigkill_timeout="0",
    OPENBLAS_NUM_THREADS="1",
    PYTHONPATH=os.pathsep.join(filter(None, [str(ROOT / "python"), os.environ.get("PYTHONPATH")])),
)


def words(options):
    """Strings are split as a shell would; anything else, such as a Path, is one word."""
    return [word for item in options for word in (shlex.split(item) if isinstance(item, str) else [str(item)])]


def command(*options, ranks=1, program=DRIVER):
    launcher = [*shlex.split(os.environ.get("MPIEXEC", "mpiexec")), "-n", str(ranks)] if ranks > 1 else []
    return [*launcher, str(program), *words(options)]


def execute(*options, ranks=1, program=DRIVER, cwd=ROOT, check=True, **more):
    done = subprocess.run(
        command(*options, ranks=ranks, program=program),
        cwd=cwd,
        env=ENVIRONMENT,
        timeout=2400,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        stdin=subprocess.DEVNULL,
        **more,
    )
    assert not check or done.returncode == 0, done.stdout + done.stderr
    return done


def case(name):
    return f"-options_file {shlex.quote(str(ROOT / 'options' / name))}.opts"


def miscible(name):
    """A shipped case of water and air in the default model, so that any other may be chosen."""
    return case(name) + " -tf_model_type original -tf_model_immiscible 0"


def trial(name):
    """The options of an input in tests/cases."""
    return f"-options_file {shlex.quote(str(ROOT / 'tests' / 'cases' / name))}.opts"


def tutorial(name, since="0.1", retired=False):
    """Runs a test for each `program` of that name: today's, and those of earlier releases, which must work unedited."""
    sources = {} if retired else {"today": ROOT / "tutorials" / name}
    for path in sorted(ROOT.glob(f"tests/released/*/{name}")):
        if path.parent.name >= since:
            sources[f"released_{path.parent.name}"] = path
    programs = [
        BUILD / path.relative_to(ROOT).with_suffix("") if path.suffix == ".c" else path for path in sources.values()
    ]
    return pytest.mark.parametrize("program", programs, ids=list(sources))


def table(path):
    return np.atleast_1d(np.genfromtxt(path, delimiter=",", names=True))


def reference(name):
    return table(ROOT / "tests" / "reference" / f"{name}.csv")


def join(*values):
    return ",".join(repr(float(value)) if isinstance(value, float) else str(value) for value in values)


def box(cells, lower=0, upper=1):
    """The options of a box; a single bound stands for all axes."""
    lower, upper = (np.broadcast_to(bound, len(cells)).tolist() for bound in (lower, upper))
    return f"-tf_cells {join(*cells)} -tf_lower {join(*lower)} -tf_upper {join(*upper)}"


def line(points, dim=2, lower=0, upper=1):
    """The options of a sample along the x axis."""
    rest = [0] * (dim - 1)
    return (
        f"-tf_sample_points {join(points, *[1] * (dim - 1))} -tf_sample_lower {join(lower, *rest)} "
        f"-tf_sample_upper {join(upper, *rest)}"
    )


def formulas(**fields):
    return "-tf_problem_type formula " + " ".join(
        f"-tf_problem_{name} {shlex.quote(str(text))}" for name, text in fields.items()
    )


@dataclass
class Run:
    summary: dict
    text: str
    stdout: str
    stderr: str

    @property
    def sample(self):
        return table(self.text.splitlines())

    @property
    def errors(self):
        return np.array([self.summary["l2_error"][name] for name in FIELDS])

    @property
    def mass_drift(self):
        initial, final = np.array(self.summary["mass_initial"]), np.array(self.summary["mass_final"])
        return np.abs((final - initial) / np.where(initial > 0, initial, initial.sum())).max()

    @property
    def warnings(self):
        return " ".join(self.summary["warnings"])

    @property
    def troubled(self):
        return self.summary["troubled_fraction"]


def run(*options, sample=None, **more):
    """One run of the driver. `sample` holds the options of the sample, if one is wanted."""
    with tempfile.TemporaryDirectory() as folder:
        summary, points = Path(folder) / "summary.json", Path(folder) / "sample.csv"
        wanted = [] if sample is None else ["-tf_sample", points, sample]
        done = execute(*options, "-tf_summary", summary, *wanted, **more)
        return Run(json.loads(summary.read_text()), points.read_text() if wanted else "", done.stdout, done.stderr)


def logged(option, *options, **more):
    """One run, and the table over time that `option` writes."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log.csv"
        return run(*options, option, path, **more), table(path)


def refusal(*options, **more):
    """The one message with which the driver refuses to run."""
    done = execute(*options, check=False, **more)
    messages = [text for text in done.stderr.splitlines() if text.startswith("twofluid: error: ")]
    assert done.returncode == 1 and len(messages) == 1, done.stdout + done.stderr
    assert "PETSC ERROR" not in done.stderr and len(messages[0]) < 600, done.stderr
    return messages[0]


def rewrite(path, change):
    """Changes the HDF5 part of a checkpoint, and seals it again."""
    with h5py.File(path, "r+") as file:
        change(file)
    body = path.read_bytes()[512:]
    seal = f"TwoFluid checkpoint\nformat 1\nbytes {512 + len(body)}\ncrc32 {zlib.crc32(body):08x}\n"
    path.write_bytes(seal.encode().ljust(512, b"\0") + body)


def differences(sample, exact, radius=None):
    """Mean absolute differences of the five fields from a reference against x or the radius."""
    at = sample["x"] if radius is None else radius
    return np.array(
        [
            np.abs(
                sample[name] - np.interp(at, exact["x"], exact[name if name in exact.dtype.names else name[:2]])
            ).mean()
            for name in FIELDS
        ]
    )


def largest_difference(first, second):
    return max(np.abs(first[name] - second[name]).max() for name in first.dtype.names)


def observed_order(coarse, fine, refinement=2):
    return np.log(coarse / fine) / np.log(refinement)
