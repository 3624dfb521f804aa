"""For make test-conda: installs against conda-forge's PETSc as the manual says, and compares with this build.

The environment stays in BUILD/conda, as it is a large download.
"""

import shutil

import numpy as np
import pytest

from harness import BUILD, ENVIRONMENT, ROOT, case, execute, run

FOLDER = BUILD / "conda"
PREFIX, INSTALLED = FOLDER / "environment", FOLDER / "installed"
MANAGER = next(filter(shutil.which, ("micromamba", "mamba", "conda")), None)
DRIVER = INSTALLED / "bin" / "twofluid"


def inside(*words, **more):
    return execute("run -p", PREFIX, *words, program=MANAGER, **more)


@pytest.fixture(scope="module", autouse=True)
def installed():
    assert MANAGER, "make test-conda needs micromamba, mamba or conda"
    for name in ("BUILD", "PYTHON", "PYTHONPATH", "PETSC_DIR", "PETSC_ARCH", "MAKEFLAGS", "MFLAGS", "MAKELEVEL"):
        ENVIRONMENT.pop(name, None)
    wanted, made = (ROOT / "environment.yml").read_text(), FOLDER / "environment.yml"
    if not made.exists() or made.read_text() != wanted:
        shutil.rmtree(FOLDER, ignore_errors=True)
        execute("env create -y -q -f environment.yml -p", PREFIX, program=MANAGER)
        made.write_text(wanted)
    shutil.rmtree(INSTALLED, ignore_errors=True)
    # Conda's pkg-config reads PREFIX, so one outside the environment is the harder case.
    done = inside(f"make install BUILD={FOLDER}/build PREFIX={INSTALLED}")
    (FOLDER / "make.log").write_text(done.stdout + done.stderr)


def test_it_has_the_environments_libraries():
    assert "PETSc 3.26" in (INSTALLED / "include" / "twofluid" / "conf.h").read_text()
    lines = execute(DRIVER, program="ldd").stdout.splitlines()
    for name in ("libpetsc", "libmpi.", "libhdf5.", "libmuparser"):
        assert [str(PREFIX) in line for line in lines if line.strip().startswith(name)] == [True], name


@pytest.mark.parametrize(
    "options",
    [
        case("rp1") + " -tf_cells 20",
        case("ce1_disc") + " -ts_max_steps 2 -tf_degree 1",
        case("round_tank") + " -ts_max_steps 2",
        case("dambreak_3d") + " -tf_cells 5,5,4 -ts_max_steps 2",
        case("water_air_tube") + " -ts_max_steps 20",
        case("lobovsky") + " -ts_max_steps 3 -tf_pressure_ksp_rtol 1e-12",
    ],
    ids=["box", "mesh", "curved", "3d", "kapila", "allmach"],
)
@pytest.mark.parametrize("ranks", [1, 2])
def test_results_are_those_of_this_build(options, ranks, monkeypatch):
    expected = run(options, sample="").sample
    monkeypatch.setenv("MPIEXEC", str(PREFIX / "bin" / "mpiexec"))
    found = run(options, sample="", program=DRIVER, ranks=ranks).sample
    for name in ("alpha1", "rho", "p", "u_x"):
        assert found[name] == pytest.approx(expected[name], abs=1e-7 * np.nanmax(np.abs(expected[name])), nan_ok=True)


def test_a_checkpoint_crosses_over_and_is_drawn(tmp_path):
    options, files = case("ce2") + " -tf_cells 8,8", f"{tmp_path}/state.h5 -tf_output {tmp_path}/run"
    execute(options, "-ts_max_steps 2 -tf_checkpoint", files)
    found = run(options, "-ts_max_steps 4 -tf_restart", files, sample="", program=DRIVER).sample
    assert found["rho"] == pytest.approx(run(options, "-ts_max_steps 4", sample="").sample["rho"], rel=1e-9)
    plot = INSTALLED / "bin" / "twofluid-plot"
    assert plot.read_text().startswith(f"#!{PREFIX}/bin/python3\n")
    execute("run -o run.gif", program=plot, cwd=tmp_path)
    assert (tmp_path / "run.gif").read_bytes().startswith(b"GIF")


def test_a_program_builds_with_cmake(tmp_path):
    inside("cmake -S", INSTALLED / "share/twofluid/tutorials", "-B", tmp_path, f"-DCMAKE_PREFIX_PATH={INSTALLED}")
    inside("cmake --build", tmp_path)
    found, expected = (
        execute("-ts_max_time 0.01", program=at / "embed").stdout for at in (tmp_path, BUILD / "tutorials")
    )
    assert found == expected
