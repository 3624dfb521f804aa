"""docs/thresholds.md against the header, and each of its tests at half and at twice the threshold."""

import re
import subprocess
import sys

import pytest

from harness import BUILD, ENVIRONMENT, ROOT, execute, miscible

HEADER = (ROOT / "include" / "twofluid" / "private" / "thresholds.h").read_text()
ROWS = re.findall(r"^\| `(TF_\w+)` \| (.*?) \| .* \| (.*) \|$", (ROOT / "docs" / "thresholds.md").read_text(), re.M)
TESTED = {name: basis.strip("`").split("::") for name, _, basis in ROWS if "::" in basis}


def test_the_table_has_every_threshold():
    assert [row[:2] for row in ROWS] == re.findall(r"^TF_THRESHOLD\((\w+), (.*?)\);", HEADER, re.M)
    for module, test in TESTED.values():
        assert f"def test_{test}(" in (ROOT / "tests" / f"{module}.py").read_text()


def test_the_schemes_have_no_bare_small_numbers():
    """A number with an exponent or a fraction is a threshold, unless it is a half or a quarter."""
    folders = ("model", "flux", "boundary", "subcell", "forces", "limiter", "dg", "allmach", "flow")
    formulas = ("rules.c", "waves.c")  # tables of coefficients, and an analysis that no flow depends on
    found = []
    for path in (path for folder in folders for path in (ROOT / "src" / folder).rglob("*.[ch]")):
        code = re.sub(r'/\*.*?\*/|"(?:\\.|[^"\\\n])*"|^#define[^\n]*', "", path.read_text(), flags=re.S | re.M)
        code = re.sub(r"static const PetscReal \w+\[\w*\] = \{.*?\};", "", code, flags=re.S)
        numbers = set(re.findall(r"(?<![\w.])(\d+\.\d*[1-9]\d*(?:e-?\d+)?|\d+e-?\d+)", code)) - {"0.5", "0.25"}
        found += [(path.name, number) for number in numbers if path.name not in formulas]
    assert not found


@pytest.fixture(scope="module")
def varied():
    """The environment in which programs load a library whose thresholds it can change."""
    folder = BUILD / "varied"
    subprocess.run(["make", "-C", ROOT, f"BUILD={folder}", "CFLAGS=-O2 -DTF_VARY_THRESHOLDS"], check=True)
    return dict(ENVIRONMENT, LD_LIBRARY_PATH=str(folder / "lib"))


@pytest.mark.slow
def test_the_environment_does_change_a_threshold(varied):
    options = miscible("martin_moyce") + " -tf_cells 5,3 -ts_max_steps 200 -tf_sample /dev/stdout"
    rows = [
        re.findall(r"^0\.\d+,.*", execute(settings, BUILD / "bin" / "twofluid", options, program="env").stdout, re.M)
        for settings in (f"LD_LIBRARY_PATH={varied['LD_LIBRARY_PATH']} TF_THINC_SLOPE={factor}" for factor in (1, 0.5))
    ]
    assert rows[0] and rows[0] != rows[1]


@pytest.mark.slow
@pytest.mark.parametrize("factor", ["0.5", "2"])
@pytest.mark.parametrize("name", TESTED)
def test_half_and_twice(name, factor, varied):
    module, test = TESTED[name]
    command = [sys.executable, "-m", "pytest", "-qx", "-p", "no:cacheprovider", "-m", "not slow"]
    done = subprocess.run(
        [*command, f"tests/{module}.py::test_{test}"],
        cwd=ROOT,
        env={**varied, name: factor},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-2000:]
