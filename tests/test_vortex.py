"""The paper's two convergence tables."""

import numpy as np
import pytest

from harness import FIELDS, case, reference, run, table

ROWS = reference("vortex_errors")
COARSEST, SECOND = ROWS[0::5], ROWS[1::5]


def name(row):
    return f"u{row['background']:.0f}-N{row['degree']:.0f}-{row['cells']:.0f}"


def solve(row, *more):
    return run(
        case("vortex_moving" if row["background"] else "vortex"),
        "-ts_aderdg_cfl 0.6",
        f"-tf_degree {row['degree']:.0f} -tf_cells {row['cells']:.0f},{row['cells']:.0f}",
        *more,
    )


def printed(row):
    return np.array(row.tolist()[4:])


@pytest.mark.parametrize("row", COARSEST, ids=name)
def test_both_predictors_give_the_coarsest_row(row):
    graded, picard = solve(row).errors, solve(row, "-ts_aderdg_predictor_type picard").errors
    assert (graded <= 1.2 * printed(row)).all() and (picard <= 1.2 * printed(row)).all()
    assert graded == pytest.approx(picard, rel=0.02)


@pytest.mark.parametrize(
    "row", [pytest.param(row, id=name(row), marks=[pytest.mark.slow] if row["background"] else []) for row in SECOND]
)
def test_second_row_and_the_limiter_rests_where_it_is_resolved(row, tmp_path):
    resolved = row["degree"] > 2
    limiter = ["-tf_limiter_type muscl -tf_integrals_interval 0.05 -tf_integrals", tmp_path / "i.csv"] * int(resolved)
    assert (solve(row, *limiter).errors <= 1.2 * printed(row)).all()
    if resolved:
        assert not table(tmp_path / "i.csv")["troubled_fraction"].any()


@pytest.mark.parametrize(
    "row",
    [
        pytest.param(row, id=name(row), marks=[pytest.mark.slow] if row["background"] or row in SECOND else [])
        for row in (*COARSEST, *SECOND)
    ],
)
def test_the_contact_flux_is_nearly_as_accurate(row):
    """At rest, alpha1 and rho2 are left to the next test."""
    ratios = solve(row, "-tf_flux_type contact").errors / printed(row)
    assert (ratios[[0, 1, 2, 3, 4] if row["background"] else [1, 3, 4]] <= 1.5).all()


@pytest.mark.xfail(strict=True, reason="at rest nothing damps the composition's error across the streamlines")
@pytest.mark.parametrize("field", ["alpha1", "rho2"])
def test_the_contact_flux_is_nearly_as_accurate_in_the_composition_at_rest(field):
    for row in (row for row in (*COARSEST, *SECOND) if not row["background"]):
        assert (solve(row, "-tf_flux_type contact").errors / printed(row))[FIELDS.index(field)] <= 1.5, name(row)


@pytest.mark.parametrize("row", COARSEST[:4], ids=name)
def test_equilibrium_has_the_same_densities_and_velocities(row):
    assert (solve(row, "-tf_flux_type contact -tf_model_type equilibrium").errors[1:] <= 1.5 * printed(row)[1:]).all()


def test_unlike_phases_have_no_exact_solution():
    assert "l2_error" not in run(case("vortex"), "-tf_cells 8,8 -tf_phase2_eos_gamma 2 -ts_max_steps 1").summary


@pytest.mark.slow
def test_the_fastest_case_reaches_its_accuracy():
    assert run(case("vortex_fastest")).summary["l2_error"]["rho1"] <= 1e-6
