"""Options files as editors save them, and paths as people name them."""

import json
import re

import pytest

from harness import ENVIRONMENT, case, execute, refusal, run

CLEAN = """# Río-Martín's comment
-tf_problem_type formula
-tf_problem_alpha1 0.5+0.1*sin(x)
-tf_problem_rho1 1
-tf_problem_rho2 x<0.5?1:2
-tf_problem_u1_x 0-sin(x)
-tf_cells 6,2
-tf_limiter_always
-ts_max_steps 2
-tf_degree 2
"""
YAML = """tf:
  problem: {type: formula, alpha1: "0.5 + 0.1 * sin(x)", rho1: 1, rho2: "x < 0.5 ? 1 : 2", u1_x: "-sin(x)"}
  cells: [6, 2]
  limiter_always: true
  degree: 2
ts_max_steps: 2
"""


def solve(folder, contents, name="case.opts", *more):
    (folder / name).write_bytes(contents)
    return run("-options_file", folder / name, *more, sample="")


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return solve(tmp_path_factory.mktemp("clean"), CLEAN.encode()).text


@pytest.mark.parametrize(
    "contents",
    [
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.split("\n", 1)[1].encode("utf-8-sig"),
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("utf-32"),
        CLEAN.encode("cp1252"),
        CLEAN.replace(" ", "\t").encode(),
        CLEAN.replace("\n", "  # it's a comment\n").encode(),
        CLEAN.strip().encode(),
        CLEAN.replace("0.5+0.1*sin(x)", '"0.5 + 0.1 * sin(x)"').replace("x<0.5?1:2", "'x < 0.5 ? 1 : 2'").encode(),
        CLEAN.replace("0-sin", "-sin").encode(),
        CLEAN.replace("2\n-tf_lim", "2 -tf_lim").encode(),
        CLEAN.replace("\n", "# close to the value\n").encode(),
        re.sub(r"(?m)^(-\w+) ", r"-\1=", CLEAN.replace("0-sin", "-sin"))
        .replace("x<0.5?1:2", "'x < 0.5 ? 1 : 2'")
        .encode(),
    ],
    ids=range(15),
)
def test_the_same_run(contents, clean, tmp_path):
    result = solve(tmp_path, contents)
    assert result.text == clean and result.stderr == ""


@pytest.mark.parametrize(
    "name, contents",
    [
        ("case.yaml", YAML.encode()),
        ("case.yml", YAML.replace("\n", "\r\n").encode("utf-16")),
        ("case.opts", ("---\n" + YAML).encode("utf-8-sig")),
        ("case.yaml", ("$$base: &base {degree: 5}\n" + YAML.replace("tf:\n", "tf:\n  <<: *base\n")).encode()),
    ],
    ids=range(4),
)
def test_yaml(name, contents, clean, tmp_path):
    result = solve(tmp_path, contents, name)
    assert result.text == clean and result.stderr == ""


def test_later_options_override_earlier_ones(tmp_path):
    (tmp_path / "inner.yaml").write_text(YAML)
    outer = f"-tf_degree 5\n-options_file_yaml '{tmp_path}/inner.yaml'\n-tf_cells 3,3\n".encode()
    assert solve(tmp_path, outer, "outer.opts", "-ts_max_steps 1").summary.items() >= {"nodes": 81, "steps": 1}.items()


@pytest.mark.parametrize(
    "old, new, expected",
    [
        ("0.5+0.1", "0.5 + 0.1", "line 3: '+' is neither an option"),
        ("-tf_cells", "\u2013tf_cells", "line 7: "),
        ("-tf_cells", "tf_cells", "line 7: 'tf_cells'"),
        ("6,2", "6, 2", "line 7: '2'"),
        ("x<0.5", '"x<0.5', "is not closed"),
        ("-tf_degree 2", "-options_file case.opts", "include each other"),
        ("degree 2", "degree = 2", "line 10: write -tf_degree=VALUE without spaces"),
        ("degree 2", "degree= 2", "line 10: -tf_degree= needs its value"),
        ("degree 2", "degre 2", "did you mean -tf_degree? (case.opts, line 10)"),
        ("steps 2", "steps\u00a02", "line 9: '-ts_max_steps\u00a02' is not the name of an option"),
        ("steps 2", "steps:2", "line 9: '-ts_max_steps:2' is not the name of an option"),
        ("-tf_degree 2", "-tf_sample run#1.csv", "line 10: 'run#1.csv' has a # inside; put quotes"),
        ("-tf_degree 2", "-tf_sample \u201ca.csv\u201d", "typographic quote"),
        ("-tf_degree 2", "-options_files more.opts", "did you mean -options_file?"),
        ("-tf_degree 2", "-option_file_yaml more.yaml", "did you mean -options_file_yaml?"),
    ],
)
def test_what_cannot_be_read_is_named(old, new, expected, tmp_path):
    (tmp_path / "case.opts").write_bytes(CLEAN.replace(old, new).encode())
    assert expected in refusal("-options_file case.opts", cwd=tmp_path)


@pytest.mark.parametrize(
    "old, new, expected",
    [
        ("[6, 2]", "[6, 2}", "case.yaml, line 3: not valid YAML"),
        ("  degree", "\tdegree", "case.yaml, line 5: not valid YAML"),
        ("true", "tru\a", "case.yaml, line 4: not valid YAML"),
        ("[6, 2]", "[[6, 2]]", "case.yaml, line 3: an item of a list"),
        ("ts_max", "-ts_max", "case.yaml, line 6: '-ts_max_steps' is not the name"),
        ("degree: 2", "degree: 2.5", "2.5 is not a whole number (case.yaml, line 5)"),
        ("tf:\n", "tf: &all\n  <<: *all\n", "case.yaml, line 1: an alias contains itself"),
        ("[6, 2]", "[" * 200000, "case.yaml, line 3: it is too deep"),
    ],
    ids=range(8),
)
def test_bad_yaml_names_its_line(old, new, expected, tmp_path):
    (tmp_path / "case.yaml").write_text(YAML.replace(old, new))
    assert expected in refusal("-options_file case.yaml", cwd=tmp_path)


@pytest.mark.parametrize(
    "options, environment",
    [
        ("-options_file=case.opts", ""),
        ("--options_file case.opts", ""),
        ("-OPTIONS_FILE case.opts", ""),
        ("-options_string_yaml '{options_file: case.opts}'", ""),
        ("", "-options_file case.opts"),
    ],
)
def test_every_spelling_reaches_the_one_reader(options, environment, clean, tmp_path, monkeypatch):
    """PETSc's would not understand UTF-16."""
    (tmp_path / "case.opts").write_bytes(CLEAN.encode("utf-16"))
    monkeypatch.setitem(ENVIRONMENT, "PETSC_OPTIONS", environment)
    assert run(options, sample="", cwd=tmp_path).text == clean


def test_a_value_after_an_equals_sign(tmp_path, monkeypatch):
    contents = CLEAN.encode() + b"-ts_max_time 1 -tf_checkpoint 'run#1.h5'"
    (tmp_path / "case.opts").write_bytes(contents)
    assert run("-options_file case.opts -tf_problem_exact -ts_max_time=1e-4", cwd=tmp_path).summary["time"] == 1e-4
    assert (tmp_path / "run#1.h5").exists()
    monkeypatch.setitem(ENVIRONMENT, "PETSC_OPTIONS", "-ts_max_time=1e-4")
    assert "PETSc cannot read this" in refusal("-options_file case.opts", cwd=tmp_path)


@pytest.mark.parametrize("ranks", [1, 2])
def test_odd_paths(ranks, tmp_path):
    folder = tmp_path / 'Río\'s "best" run: 100%s'
    folder.mkdir()
    (folder / "a case.opts").write_bytes(CLEAN.encode())
    options = [
        "-options_file",
        folder / "a case.opts",
        "-tf_output",
        folder / "é \\ out",
        "-tf_summary",
        folder / 's ".json',
        "-tf_checkpoint",
        folder / "c ü.h5",
    ]
    execute(*options, ranks=ranks)
    execute(*options, "-ts_max_steps 3 -tf_restart", folder / "c ü.h5", ranks=ranks)
    assert json.loads((folder / 's ".json').read_text())["steps"] == 3
    files = json.loads((folder / "é \\ out" / "solution.hdf.series").read_text())["files"]
    assert len(files) == 3 and all((folder / "é \\ out" / entry["name"]).exists() for entry in files)


@pytest.mark.parametrize(
    "option, formula", [("-tf_model_gravity_x", "cos(t)"), ("-tf_boundary_xmin_u_x", "t"), ("-tf_stretch_x", "exp(-x)")]
)
def test_any_formula_may_begin_with_a_minus(option, formula):
    options = case("rp1"), "-tf_cells 4 -tf_bc state -ts_max_steps 2", option
    assert run(*options, f"-{formula}", sample="").text == run(*options, f"0-{formula}", sample="").text
