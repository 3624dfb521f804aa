"""-tf_problem_type file on CSV files, as spreadsheets and scripts save them."""

import re

import numpy as np
import pytest

from harness import ROOT, case, execute, formulas, largest_difference, refusal, run

START = "-tf_problem_type file -tf_problem_file a.csv -tf_cells 2,2 -tf_degree 2 -ts_max_steps 0"
HEADER = "x,y,alpha1,rho1,rho2,u1_x,u1_y,u2_x,u2_y"
ROWS = [f"{x},{y},0.25,{1 + x * y},2,0,0,{-x},0" for y in (0, 0.5, 1) for x in (0, 0.25, 0.5, 0.75, 1)]
CLEAN = "\n".join([HEADER, *ROWS, ""])


def solve(folder, contents, *options, **more):
    (folder / "a.csv").write_bytes(contents if isinstance(contents, bytes) else contents.encode())
    return run(START, *options, sample="", cwd=folder, **more)


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return solve(tmp_path_factory.mktemp("clean"), CLEAN)


def test_a_bilinear_state_is_exact(clean):
    x, y = clean.sample["x"], clean.sample["y"]
    assert clean.sample["rho1"] == pytest.approx(1 + x * y, abs=1e-14) and clean.stderr == ""
    assert clean.sample["u2_x"] == pytest.approx(-x, abs=1e-14)


def cells(pattern, text=CLEAN):
    return re.sub(r"[^,\n]+", pattern, text)


@pytest.mark.parametrize(
    "contents",
    [
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.replace(",", "\t").replace("\n", "\r").upper().replace("_", " ").encode("utf-16"),
        ("sep=;\nRío's tank;;\n;;\n" + CLEAN.replace(",", ";").replace(".", ",") + ";;;;\n\n").encode("cp1252"),
        cells(lambda cell: '"' + cell[0].replace(".", ",") + '"'),
        "# " + cells(r"  \g<0>").replace(",", "").replace("0.25", "2.5D-01").strip(),
        cells(" \\g<0>\u00a0").replace("-", "\u2212").replace("\n", ",\n"),
        "\n".join(",".join([str(i or ""), *row.split(",")[::-1]]) for i, row in enumerate([HEADER, *ROWS[::-1]])),
    ],
    ids=["Windows", "UTF-16", "German", "quoted", "NumPy", "typeset", "pandas"],
)
def test_the_same_run(contents, clean, tmp_path):
    result = solve(tmp_path, contents)
    assert result.text == clean.text and result.stderr == ""


@pytest.mark.parametrize(
    "contents, expected",
    [
        (
            CLEAN.replace("rho2", "rho_water"),
            "line 1: the column rho2 or p2 is missing; unknown columns are 'rho_water'",
        ),
        (CLEAN.replace("u2_y", "v"), "the column u2_y or u_y is missing"),
        (CLEAN.replace("u2_y", "X"), "the column x appears twice"),
        (
            CLEAN.replace("u1_y", "p2").replace("u1_x", "u_y").replace("u2_x", "u_x"),
            "line 2: rho2 = 2 and p2 = 0 do not fit",
        ),
        (CLEAN.replace(ROWS[7] + "\n", ""), "its grid has a hole: no row is at the point (0.5, 0.5)"),
        (re.sub(r"(?m)^0.75.*\n", "", CLEAN), "the widest gap is from x = 0.5 to 1"),
        (CLEAN + ROWS[1], "lines 3 and 17 are both at the point (0.25, 0)"),
        ("\n".join([HEADER, *ROWS[:10]]), "does not cover the domain: it has y from -0.25 to 0.75"),
        ("\n".join([HEADER, *ROWS[:5]]), "does not cover the domain: it has y from 0 to 0"),
        (CLEAN.replace(".", ","), "line 2: it has 10 cells, and the header 9; a decimal comma"),
        (CLEAN.replace(",", ";").replace(";2;", ";1,000;"), "numbers have a point in line 2 and a comma in line 2"),
        ("x;y;alpha1;p\n0;0;1;1,000\n", "line 2: its comma may be a decimal mark or separate thousands"),
        (CLEAN[:-3], "line 16: it has 8 cells"),
        (CLEAN.replace(",2,", ",,", 1), "line 2: the column rho2 has no value"),
        (CLEAN.replace(",0.25,", ",25%,", 1), "line 2: '25%' in the column alpha1 is not a finite number"),
        (CLEAN.replace(",0.25,", ",25,", 1), "line 2: alpha1 = 25 lies outside [0, 1]"),
        ("x,y,alpha1,p,vx\n0,0,1,1,1\n", "the column u1_x or u_x is missing; unknown columns are 'vx'"),
        (CLEAN.replace("\n1,1,", "\n#DIV/0!,1,"), "line 16: '#DIV/0!' in the column x"),
        ("\n".join(ROWS), "it has no header line"),
        ("PK\3\4\24\0\0", "it is not text"),
    ],
    ids=range(20),
)
def test_the_cause_is_named(contents, expected, tmp_path):
    (tmp_path / "a.csv").write_text(contents)
    assert expected in refusal(START, cwd=tmp_path, ranks=2 if "hole" in expected else 1)


def test_other_columns_get_a_warning(clean, tmp_path):
    result = solve(tmp_path, CLEAN.replace("\n", ",note\n"))
    assert result.text == clean.text and "unknown columns, which are not used: 'note'" in result.stderr


def test_pressures_and_a_jump_between_bins(tmp_path):
    rows = "".join(f"{(i + 0.5) / 15:.4f},{int(i > 6)},8\n" for i in range(15))
    result = solve(tmp_path, "x,alpha1,p\n" + rows, "-tf_cells 3 -tf_phase2_eos_gamma 3 -tf_sample_points 15")
    assert result.sample["alpha1"] == pytest.approx([0] * 7 + [1] * 8, abs=1e-3)
    assert result.sample["rho2"][:7] == pytest.approx(2) and result.sample["rho1"][7:] == pytest.approx(8 ** (1 / 1.4))
    assert "so the fluid is at rest" in result.stderr


def test_a_smooth_sample_converges_at_second_order_on_any_ranks(tmp_path):
    def error(points, ranks=1):
        state = formulas(alpha1="0.5 + 0.2 * sin(x + y - z)", p="exp(x * z)", u1_z="y^2"), grid
        exact = run(*state, sample="").sample
        execute(*state, f"-tf_sample a.csv -tf_sample_points {points},{points},{points}", cwd=tmp_path)
        return largest_difference(run(START, grid, sample="", cwd=tmp_path, ranks=ranks).sample, exact)

    grid = "-tf_cells 2,2,3 -tf_degree 3 -ts_max_steps 0 -tf_limiter_type none"
    assert np.log2(error(10) / error(20, ranks=3)) > 1.8


def test_the_sample_of_a_mesh(tmp_path):
    """It holds nan outside the disc, which the disc does not need and its bounding box does."""
    disc = case("ce1_disc"), "-tf_degree 1 -ts_max_steps 0"
    execute(*disc, formulas(alpha1=0.5, rho1="2 + x", rho2=1), "-tf_sample a.csv", cwd=tmp_path)
    result = run(*disc, "-tf_problem_type file -tf_problem_file a.csv", sample="", cwd=tmp_path)
    spacing = 2 / np.sqrt(len(result.sample))
    assert np.nanmax(abs(result.sample["rho1"] - 2 - result.sample["x"])) < spacing and "nearest state" in result.stderr
    assert "it has no state at the point (-1, -1)" in refusal(START, "-tf_lower -1,-1", cwd=tmp_path)


def test_the_two_rows_of_the_manual_are_a_jump(tmp_path):
    rows = re.search(r"```\n(x,alpha1.*?)```", (ROOT / "docs" / "input.md").read_text(), re.S)[1]
    sample = solve(tmp_path, rows, "-tf_cells 4 -tf_sample_points 20").sample
    assert sample["alpha1"] == pytest.approx([1] * 10 + [0] * 10, abs=1e-3)
    assert np.r_[sample["p1"][:10], sample["p2"][10:]] == pytest.approx([1e5] * 10 + [2e5] * 10)
