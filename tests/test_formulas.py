"""Constants, functions, noise and tables in formulas, and states that are too rough to average."""

import re

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.special import erf

from harness import BUILD, box, execute, formulas, line, refusal, run

GAS = formulas(alpha1=0.5, rho1=1, rho2=1) + " -tf_cells 4 -ts_max_steps 0"
# Gas in a periodic box, which gravity speeds up as a whole.
FALL = GAS + " -tf_bc periodic -ts_max_steps 1000 -ts_max_time 1 -ts_adapt_dt_max 0.01"
NO_LEAKS = "-malloc_debug -malloc_dump"
RAMP = "time,ramp\n0,0\n1,10\n"


def velocities(*options, cells, **more):
    """The initial state along a line. It is exact where a formula is a quintic in each cell."""
    grid = box([cells]), "-tf_degree 5 -tf_limiter_type none"
    return run(GAS, *grid, *options, sample=line(100, 1), **more).sample


def test_functions():
    """The jumps lie on faces, and no point of the sample does."""
    fields = "-tf_problem_u1_x 'floor(x) + 10*mod(x, 2) + 100*mod(x, -1)' -tf_problem_u2_x 'erf(x) + pow(x + 4, 1.5)'"
    found = run(GAS, box([60], -3, 3), "-tf_degree 5 -tf_limiter_type none", fields, sample=line(16, 1, -3, 3))
    x = found.sample["x"]
    assert found.sample["u1_x"] == pytest.approx(np.floor(x) + 10 * np.mod(x, 2) + 100 * np.mod(x, -1), abs=1e-8)
    assert found.sample["u2_x"] == pytest.approx(erf(x) + (x + 4) ** 1.5, abs=1e-8)


def test_constants_reach_every_formula(tmp_path):
    """A later list adds to an earlier one, and what follows from a changed constant changes too."""
    (tmp_path / "case.opts").write_text(
        '-tf_constants "L = 1, g = max(L, 0.5)/8"\n-tf_constants U=L/10\n'
        "-tf_model_gravity_x -g -tf_stretch_x L*x -tf_problem_u_x U -tf_bc state -tf_boundary_xmin_u_x U-g*t "
        "-tf_boundary_xmax_u_x U-g*t"
    )
    options = FALL, "-options_file", tmp_path / "case.opts", "-tf_constants L=2", NO_LEAKS
    done = run(*options, sample=line(5, 1, 0, 2))
    assert done.sample["u1_x"] == pytest.approx([0.2 - 0.25] * 5, abs=1e-9)
    assert not done.warnings and "bytes" not in done.stdout


@pytest.mark.parametrize(
    "options, expected",
    [
        ("-tf_constants H=0,3", "'3' is not NAME=VALUE.*decimal mark"),
        ("-tf_constants t=1", "t has a meaning"),
        ("-tf_constants a=b,b=1", "-tf_constants: a: bad formula 'b' .* unknown name"),
        ("-tf_constants a=2*x", "-tf_constants: a: a constant cannot depend on x"),
        ("-tf_constants a=1/0", "-tf_constants: a: '1/0' is not finite"),
        ("-tf_problem_rho1 '1 + rnd()'", r"-tf_problem_rho1: .* position 5: .* use noise\("),
    ],
)
def test_bad_names(options, expected):
    assert re.search(expected, refusal(GAS, options))


@pytest.mark.slow
def test_idle_names(tmp_path):
    (tmp_path / "ramp.csv").write_text(RAMP)
    done = run(GAS, "-tf_constants H=1,h=2 -tf_problem_rho1 H -tf_tables ramp.csv", cwd=tmp_path)
    assert done.summary["warnings"] == [
        "-tf_constants: no formula uses h",
        "-tf_tables: no formula uses a column of 'ramp.csv'",
    ]


def test_a_restart_notices_changed_names(tmp_path):
    """As with formulas, the problem's must stay, and other changes are reported."""
    (tmp_path / "ramp.csv").write_text(RAMP)
    (tmp_path / "other.csv").write_text(RAMP.replace("10", "11"))
    case = GAS, "-tf_bc wall -tf_constants H=1,g=1 -tf_problem_rho1 H -tf_model_gravity_x g*ramp(t) -tf_tables ramp.csv"
    execute(*case, "-tf_checkpoint c.h5", cwd=tmp_path)
    message = refusal(*case, "-tf_restart c.h5 -tf_constants H=2", cwd=tmp_path)
    assert 'it has "where H = 1", but the options give "where H = 2"' in message
    done = execute(*case, "-tf_restart c.h5 -tf_constants g=2 -tf_tables other.csv", cwd=tmp_path)
    assert re.findall(r"(\w+ \w+) changed", done.stdout + done.stderr) == ["constant g", "column ramp"]


@pytest.mark.parametrize("check, ranks", [("override", 2), ("refusals", 1)])
def test_from_c(check, ranks, tmp_path):
    (tmp_path / "ramp.csv").write_text(RAMP)
    done = execute(f"-check {check}", NO_LEAKS, program=BUILD / "tests" / "formulas", ranks=ranks, cwd=tmp_path)
    assert done.stdout == ""


@pytest.mark.slow
def test_noise():
    """At whole numbers it is uniform in [-1, 1] and independent; the bounds are four standard deviations."""
    n = 2000
    fields = "-tf_problem_u1_x 'noise(x, 0, 0, 1)' -tf_problem_u2_x 'noise(x, 0, 0, 2)'"
    grid = GAS, box([n + 2], -1001, 1001), "-tf_degree 5 -tf_limiter_type none"
    one, two = (run(*grid, fields, sample=line(2 * n + 1, 1, -1000.25, 1000.25), ranks=k).sample for k in (1, 2))
    assert one.tobytes() == two.tobytes()
    first, second = one["u1_x"][::2], one["u2_x"][::2]
    assert np.abs(one["u1_x"]).max() <= 1 and abs(first.mean()) < 4 / np.sqrt(3 * n)
    assert first.var() == pytest.approx(1 / 3, abs=4 * np.sqrt(4 / 45 / n))
    for other in (second, np.roll(first, 1), np.roll(first[::-1], 1)):
        assert abs(np.corrcoef(first, other)[0, 1]) < 4 * np.sqrt(2 / n)
    assert one["u1_x"][1::2] == pytest.approx((first[1:] + first[:-1]) / 2, abs=1e-9)


@pytest.mark.parametrize("rows", [*(pytest.param(rows, marks=pytest.mark.slow) for rows in (2, 3, 4)), 9])
def test_a_column_is_the_not_a_knot_spline(rows, tmp_path):
    """The knots lie on faces, so the polynomials hold the spline exactly."""
    times = np.array([0, 1, 0.15, 0.7, 0.2, 0.45, 0.5, 0.8, 0.95][:rows])
    times.sort()
    values = np.random.default_rng(rows).normal(size=rows)
    np.savetxt(tmp_path / "m.csv", np.column_stack([times, values]), header="t roll")
    found = velocities("-tf_tables m.csv -tf_problem_u_x roll(x)", cells=20, cwd=tmp_path)
    assert found["u1_x"] == pytest.approx(CubicSpline(times, values)(found["x"]), abs=1e-9)


def test_a_column_goes_on_smoothly_for_a_hair(tmp_path):
    """That is with the value, the slope and the curvature at its ends, here of a cubic."""
    times = np.array([0, 0.1, 0.5, 0.6, 1])
    np.savetxt(tmp_path / "m.csv", np.column_stack([times, (times + 1) ** 3]), header="t roll")
    fields = "-tf_problem_u1_x roll(-x/101) -tf_problem_u2_x roll(1+x/101)"
    found = velocities("-tf_tables m.csv", fields, cells=1, cwd=tmp_path)
    beyond = found["x"] / 101
    assert found["u1_x"] == pytest.approx(1 - 3 * beyond + 3 * beyond**2, abs=1e-10)
    assert found["u2_x"] == pytest.approx(8 + 12 * beyond + 6 * beyond**2, abs=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize("stepper, ranks, t", [("aderdg", 2, 1), ("allmach -tf_model_type equilibrium", 1, 0.995)])
def test_a_measured_acceleration(stepper, ranks, t, tmp_path):
    """The run ends on the last row, and allmach's velocity half a step before. The tables lie beside the options."""
    times = np.linspace(0, 1, 41)
    np.savetxt(tmp_path / "a.csv", np.column_stack([times, np.cos(times)]), header="time,surge", delimiter=",")
    (tmp_path / "ramp.csv").write_text(RAMP)
    (tmp_path / "case.opts").write_text('-tf_tables a.csv,ramp.csv -tf_model_gravity_x "surge(t) + ramp(t)/100"')
    found = run(FALL, "-options_file", tmp_path / "case.opts", "-ts_type", stepper, ranks=ranks, sample=line(1, 1))
    assert found.sample["u1_x"] == pytest.approx(np.sin(t) + 0.05 * t**2, abs=1e-5)


@pytest.mark.parametrize(
    "text, encoding",
    [
        ('Roll over time\r\n\r\n"Note";"Time (s)";"Roll [deg]"\r\nstart;0;0,5\r\n;;\r\n;1,0;2,5\r\n', "utf-8-sig"),
        ("ROLL\tT\r5E-01\t0\r2.5\t1", "utf-16"),
    ],
)
def test_tables_from_spreadsheets(text, encoding, tmp_path):
    (tmp_path / "m.csv").write_bytes(text.encode(encoding))
    found = velocities("-tf_tables m.csv -tf_problem_u_x roll(x)", cells=2, cwd=tmp_path)
    assert found["u1_x"] == pytest.approx(0.5 + 2 * found["x"], abs=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize(
    "text, options, expected",
    [
        (RAMP + "1,11\n", "", "line 4: the times must rise, but 1 follows 1"),
        (RAMP + "2,\n", "", "line 4: the column ramp has no value"),
        ("time,ramp\n0,0\n", "", "at least two rows"),
        ("0,0\n1,10\n", "", "no header line .* such as time"),
        ("time,heave,roll\n0,0,0\n", "", "unknown name or symbol 'ramp'.* the tables have 'heave', 'roll'"),
        (RAMP, "-tf_tables m.csv,./m.csv", "both 'm.csv' and './m.csv' have a column ramp"),
        (RAMP, "-ts_max_time 2", r"gravity_x: .* ramp\(1.01\d*\), but 'm.csv' has the times 0 to 1"),
        (RAMP, "-tf_problem_alpha1 'x < ramp(t - 1)'", r"alpha1: .* ramp\(-1\), but 'm.csv' has the times 0 to 1"),
    ],
)
def test_bad_tables(text, options, expected, tmp_path):
    (tmp_path / "m.csv").write_text(text)
    message = refusal(FALL, "-tf_tables m.csv -tf_model_gravity_x ramp(t)/100", options, cwd=tmp_path)
    assert re.search(expected, message)


@pytest.mark.parametrize("cells, ranks", [([8], 2), ([100], 1), ([2, 2], 1), ([2, 1, 1], 1)])
def test_a_state_too_rough_to_average(cells, ranks):
    """The mean of the sine is 0, which some hundred samples of it meet to a fifth of its amplitude."""
    rough = "-tf_problem_alpha1 '0.5 + 0.01*sin(1e12*x)*(x > 0.5)' -tf_degree 1"
    done = run(GAS, box(cells), rough, ranks=ranks)
    lower, upper = map(
        float, re.search(r"far below a subcell, between \(([\d.]+).* and \(([\d.]+)", done.warnings).groups()
    )
    assert 0.5 < lower < upper < 1
    assert done.summary["mass_initial"] == pytest.approx([0.5, 0.5], abs=1e-3)


@pytest.mark.parametrize("steps, warns", [(5, False), (45, True)])
def test_many_jumps_in_a_subcell(steps, warns):
    """The first of three subcells holds stairs. A few are found exactly, and more get a warning."""
    done = run(GAS, "-tf_cells 1 -tf_degree 1", formulas(alpha1=f"x < 1/3 ? (floor(3*{steps}*x)/{steps})^2 : 1"))
    mean = np.mean((np.arange(steps) / steps) ** 2)
    assert ("far below a subcell" in done.warnings) == warns
    assert done.summary["mass_initial"][0] == pytest.approx((mean + 2) / 3, abs=1e-3 if warns else 1e-8)
