"""The reference of the C API against the headers, and its word on each setter against the library."""

import re
import runpy

import pytest

from harness import BUILD, ROOT, execute

SCRIPT = runpy.run_path(str(ROOT / "scripts" / "reference.py"))
PROGRAM = BUILD / "tests" / "late_setters"
# These do something once, and leave no setting behind.
ACTIONS = r"\w+SetUp|TFFlowSetSolutionFromProblem|TFModelSetTime"


def test_the_page_is_that_of_the_headers():
    assert (ROOT / "docs" / "reference.md").read_text() == SCRIPT["page"](), "run make reference"


def test_the_page_has_every_function():
    headers = "".join(path.read_text() for path in (ROOT / "include" / "twofluid").glob("*.h"))
    assert sorted(re.findall(r"^TF_EXTERN[^(]*?(\w+)\(", headers, re.M)) == sorted(
        re.findall(r"^### (\w+)", SCRIPT["page"](), re.M)
    )


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_late_setter_works_or_says_so(ranks, tmp_path):
    blocks = execute("-check every_setter", program=PROGRAM, cwd=tmp_path, ranks=ranks).stdout.split("== ")[1:]
    printed = dict(block.lstrip().split("\n", 1) for block in blocks)
    for entry in (entry for header in SCRIPT["ORDER"] for entry in SCRIPT["functions"](header)):
        if "Set" not in entry.name or re.fullmatch(ACTIONS, entry.name):
            continue
        never, late, early = (printed.get(f"{entry.name} {when}") for when in ("never", "late", "early"))
        assert late, f"tests/late_setters.c must try {entry.name}"
        if entry.when == "before set-up":
            assert re.fullmatch(rf"refused: .*after set-up.*\n{re.escape(never)}", late), entry.name
        else:
            assert entry.when == "any time" and "refused" not in late and late != never, entry.name
            assert late == early or entry.name == "TFOutputSetProgress", entry.name  # which prints times
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("check", ["faster_sound", "refusals"])
def test_late_changes(check):
    assert execute(f"-check {check}", program=PROGRAM, ranks=2, check=False).returncode == 0
