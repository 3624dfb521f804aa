"""Random Riemann problems; random_riemann.c draws and checks them."""

import pytest

from harness import BUILD, execute


@pytest.mark.parametrize(
    "first, count, options",
    [
        (0, 300, ""),
        (300, 60, "-tf_limiter_type weno3"),
        (360, 30, "-tf_model_relaxation_time 1e-12 -tf_model_friction 1e12"),
        (390, 30, "-tf_model_relaxation_time 1e-3 -tf_model_friction 1e3"),
        (420, 30, "-tf_model_type reduced_bn"),
    ],
)
def test_all_finish_admissible_and_conservative(first, count, options):
    done = execute(f"-first {first} -count {count}", options, program=BUILD / "tests" / "random_riemann")
    assert done.stdout.count(" steps, ") == count
