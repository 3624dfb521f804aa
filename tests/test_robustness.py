"""Random Riemann problems; random_riemann.c draws and checks them."""

import pytest

from harness import BUILD, execute


@pytest.mark.parametrize(
    "first, count, options",
    [
        (0, 100, ""),
        (100, 100, "-tf_model_type equilibrium"),
        (1195, 1, ""),  # drops in a vacuum, whose gas thins out below round-off
        (0, 50, "-water"),
        (50, 50, "-water -tf_model_type equilibrium"),
        (200, 50, "-tf_flux_type rusanov -tf_limiter_type muscl"),
        *(
            pytest.param(1000, 1000, f"-water {water} -tf_model_type {model}", marks=pytest.mark.slow)
            for water in (0, 1)
            for model in ("original", "equilibrium")
        ),
        (300, 60, "-tf_limiter_type weno3"),
        (360, 30, "-tf_model_relaxation_time 1e-12 -tf_model_friction 1e12"),
        (390, 30, "-tf_model_relaxation_time 1e-3 -tf_model_friction 1e3"),
        (420, 30, "-tf_model_type reduced_bn"),
    ],
)
def test_all_finish_admissible_and_conservative(first, count, options):
    done = execute(f"-first {first} -count {count}", options, program=BUILD / "tests" / "random_riemann")
    assert done.stdout.count(" steps, ") == count
