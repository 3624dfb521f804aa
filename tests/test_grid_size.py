"""PETSc's options for the size of a grid are checked before PETSc acts on them."""

import pytest

from harness import formulas, refusal, run

GAS = formulas(alpha1=0.5, rho1=1, rho2=1) + " -tf_cells 4,4 -ts_max_steps 0"


@pytest.mark.parametrize(
    "options, message",
    [
        ("-da_refine 40", "The grid is too large: 1.934e+25 cells"),
        ("-da_refine 2 -da_refine_x 100000", "The grid is too large: 6.4e+11 cells"),
        ("-da_refine 3 -da_refine_hierarchy_y 65536,65536", "The grid is too large: 1.1e+12 cells"),
        ("-da_refine 200 -da_refine_x 1 -da_refine_y 1", "-da_refine: 200 is too large"),
        ("-da_refine -1", "-da_refine: '-1' is not a whole number of at least 0"),
        ("-da_grid_x 18446744073709551620", "-da_grid_x: 18446744073709551620 is too large"),
        ("-da_grid_x 4294967300", "too large"),
        ("-da_processors_y 3", "-da_processors_y: 3 blocks along y do not fit 1 rank"),
        ("-dm_type plex -dm_refine 4294967297", "-dm_refine: 4294967297 is out of range"),
    ],
)
def test_refusals(options, message):
    assert message in refusal(GAS, options)


def test_what_fits_is_refined():
    """In 1D PETSc also refines the two axes that are not there, which must not overflow."""
    options = "-da_grid_x 3 -da_refine 2 -da_refine_hierarchy_x 5 -da_refine_y 3 -da_processors_x DECIDE"
    assert "30 x 36 cells" in run(GAS, options).stdout
    assert "da, 4 cells" in run(GAS, "-tf_cells 4 -da_refine 40 -da_refine_x 1").stdout
