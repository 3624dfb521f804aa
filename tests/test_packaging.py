"""The ways in for users: pip, CMake, shell completion and the manual's Python."""

import re
import shlex
import shutil
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest
from PIL import Image

import twofluid
from harness import BUILD, DRIVER, ENVIRONMENT, ROOT, SANITIZED, case, execute, largest_difference, run

pytestmark = pytest.mark.slow
PYTHON = Path(sys.executable)
INSTALLED = BUILD / "tests" / "installed"
OFFLINE = "--no-deps --no-index --no-build-isolation --no-cache-dir"


@pytest.fixture(autouse=True)
def as_from_a_shell(monkeypatch):
    for name in ("BUILD", "MAKEFLAGS", "MFLAGS", "MAKELEVEL", "PYTHONPATH"):
        monkeypatch.delitem(ENVIRONMENT, name, raising=False)


@pytest.fixture(scope="module")
def column(tmp_path_factory):
    folder = tmp_path_factory.mktemp("column")
    execute(case("martin_moyce"), "-tf_cells 5,3 -ts_max_steps 1 -tf_output run", cwd=folder)
    return folder


def wheel(folder):
    """From the archive, beside a C library that must stay out of it."""
    execute(f"dist BUILD={folder}", program="make")
    with tarfile.open(next(folder.glob("*.tar.gz"))) as archive:
        archive.extractall(folder)
    source = folder / f"twofluid-{twofluid.__version__}"
    (source / "build" / "lib").mkdir(parents=True)
    (source / "build" / "lib" / "libtwofluid.so").touch()
    execute("wheel", program="make", cwd=source)
    path = Path(shutil.copy(next(source.glob("build/*.whl")), folder))
    shutil.rmtree(source)
    packed = {name for name in zipfile.ZipFile(path).namelist() if ".dist-info/" not in name}
    files = [*ROOT.glob("python/twofluid/**/*.py"), ROOT / "python" / "twofluid" / "py.typed"]
    assert packed == {str(file.relative_to(ROOT / "python")) for file in files}
    return path


def git_url(folder):
    if not (ROOT / ".git").exists():
        pytest.skip("this copy is not a repository")
    execute("-c safe.directory=* clone -q", f"file://{ROOT}", folder / "clone", program="git")
    return f"git+file://{folder}/clone"


@pytest.mark.parametrize("fetch", [wheel, git_url])
def test_pip_installs_the_package(fetch, column, tmp_path, monkeypatch):
    site = tmp_path / "site"
    execute("-m pip install", OFFLINE, "--target", site, fetch(tmp_path), program=PYTHON, cwd=tmp_path)
    monkeypatch.setitem(ENVIRONMENT, "PYTHONPATH", str(site))
    where = execute("-c 'import twofluid; print(twofluid.__file__)'", program=PYTHON, cwd=tmp_path).stdout
    assert where.startswith(str(site))
    execute(column / "run", "-o run.png", program=site / "bin" / "twofluid-plot", cwd=tmp_path)
    assert Image.open(tmp_path / "run.png").width == 800


def test_the_installed_command_finds_its_package_through_a_link(column, tmp_path):
    (tmp_path / "plot").symlink_to(INSTALLED / "bin" / "twofluid-plot")
    execute(column / "run", "-o run.png", program=tmp_path / "plot", cwd=tmp_path)
    assert Image.open(tmp_path / "run.png").width == 800
    bare = execute("-S", tmp_path / "plot", program=PYTHON, check=False)
    assert bare.returncode == 1 and "needs NumPy, h5py and Matplotlib" in bare.stderr


def test_the_manuals_python(column, monkeypatch, capsys):
    """The column of water is 0.2 high."""
    monkeypatch.chdir(column)
    for code in re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(), re.S):
        exec(code, {})
    assert [float(word) for word in capsys.readouterr().out.split()[:2]] == pytest.approx([0, 0.2], abs=1e-3)
    assert Image.open("pressure.png").width == 800


@pytest.mark.skipif(SANITIZED, reason="the program would not be sanitized")
def test_cmake_finds_the_library(tmp_path):
    """The flux is built for the library's vectors, or its types would not match."""
    source, find = tmp_path / "source", f"-DCMAKE_PREFIX_PATH={INSTALLED}"
    shutil.copytree(INSTALLED / "share" / "twofluid" / "tutorials", source)
    text = (source / "CMakeLists.txt").read_text()
    flux = "add_executable(flux flux.c)\ntarget_link_libraries(flux TwoFluid::twofluid)\n"
    (source / "CMakeLists.txt").write_text(text + flux)
    execute("-S source -B out", find, program="cmake", cwd=tmp_path)
    execute("--build out", program="cmake", cwd=tmp_path)
    embedded = [
        execute("-ts_max_time 0.01", program=at / "embed").stdout for at in (tmp_path / "out", BUILD / "tutorials")
    ]
    assert embedded[0] == embedded[1]
    options = case("rp1") + " -tf_cells 20 -tf_flux_type tutorial"
    own, built = (run(options, program=at / "flux", sample="").sample for at in (tmp_path / "out", BUILD / "tutorials"))
    assert largest_difference(own, built) < 1e-9
    for request in ("99", "0.1...0.2", "0.1 EXACT"):
        (source / "CMakeLists.txt").write_text(text.replace("TwoFluid 0.3", f"TwoFluid {request}"))
        assert "version" in execute("-S source -B out", find, program="cmake", cwd=tmp_path, check=False).stderr


def completions(*words):
    """What bash offers for the last word."""
    name = Path(words[0]).name
    script = f"""source "{INSTALLED}/share/bash-completion/completions/{name}"
    COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
    $(complete -p {name} | sed 's/.*-F \\([a-z_]*\\).*/\\1/') "$1" "${{COMP_WORDS[-1]}}" "${{COMP_WORDS[-2]}}"
    echo "${{COMPREPLY[@]}}"
    """
    return execute("-c", shlex.join([script, "bash", *map(str, words)]), program="bash").stdout.split()


def test_completion():
    assert completions(DRIVER, "-tf_outp") == ["-tf_output", "-tf_output_interval"]
    assert completions(DRIVER, "-tf_model_type", "k") == ["kapila"]
    assert completions(DRIVER, "-tf_limiter_type", "") == ["muscl", "none", "sharp", "weno3"]
    assert completions(DRIVER, "-tf_bc_xmin", "no") == ["noslip"]
    assert completions(DRIVER, "-ts_type", "all") == ["allmach"]
    assert completions(DRIVER, "-ts_type", "allmach", "-ts_allmach_cf") == ["-ts_allmach_cfl"]
    assert completions(DRIVER, "-options_file", ROOT / "options/dambreak.opts", "-tf_problem_cor") == [
        "-tf_problem_corner"
    ]
    assert completions(DRIVER, "-options_file", "missing", "-tf_degr") == ["-tf_degree"]
    assert completions(DRIVER, "-options_file", "") == [], "file names are left to bash"
    assert completions(BUILD / "bin" / "twofluid-plot", "run", "--f") == ["--field", "--fps"]
