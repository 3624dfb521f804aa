"""What must hold in any flow: rest, symmetries and budgets. sweep.c draws the random set-ups, and checks them."""

import pytest

from harness import BUILD, execute, logged, run, trial
from meshes import slow, write_box
from water import top_speed


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    write_box(folder / "square.msh", (5, 4), jitter=0.2)
    write_box(folder / "cube.msh", (3, 3, 3), jitter=0.2)
    meshes = "-square", folder / "square.msh", "-cube", folder / "cube.msh"
    return lambda options, **more: execute(*meshes, options, program=BUILD / "tests" / "sweep", **more).stdout


@pytest.mark.parametrize(
    "first, count, model",
    [
        (0, 100, ""),
        slow(100, 1900, ""),
        (0, 25, "-energy"),
        slow(25, 475, "-energy"),
        (0, 5, "-boiling"),
        slow(5, 295, "-boiling"),
        slow(0, 100, "-adaptive"),
        slow(0, 50, "-adaptive -energy"),
        slow(0, 40, "-adaptive -boiling"),
        (0, 100, "-allmach"),
        slow(100, 900, "-allmach"),
    ],
)
def test_the_invariants_hold_or_the_run_warns(first, count, model, sweep):
    printed = sweep(f"-first {first} -count {count} {model}")
    print(printed.count("warned"), "warned")
    assert printed.count("holds") + printed.count("warned") == count and printed.count("warned") <= 0.02 * count


@pytest.mark.parametrize("first, count", [(0, 10), slow(10, 190)])
def test_splashes_finish_and_gain_no_energy(first, count, sweep):
    assert sweep(f"-splash -first {first} -count {count}").count("holds") == count


def test_a_few_violent_radial_flows_gain_no_energy(sweep):
    assert sweep("-radial -count 6").count("holds") == 6


@pytest.mark.slow
def test_violent_radial_flows_keep_an_energy_to_round_off(sweep):
    assert sweep("-radial -energy -count 100").count("holds") == 100


@pytest.fixture(scope="module")
def radial_flows_that_hold(sweep):
    return sweep("-radial -count 1000", check=False).count("holds")


@pytest.mark.slow
def test_most_violent_radial_flows_gain_no_energy(radial_flows_that_hold):
    """Which of them fail depends on the last bit, and so on the processor."""
    print(radial_flows_that_hold)
    assert radial_flows_that_hold >= 985


@pytest.mark.slow
@pytest.mark.xfail(strict=True, reason="with little friction, a slip far above the speed of sound can gain energy")
def test_all_violent_radial_flows_gain_no_energy(radial_flows_that_hold):
    assert radial_flows_that_hold == 1000


@pytest.mark.parametrize(
    "name, end",
    dict(sphere_gains=4e-3, sphere_stops=5e-3, drop_bursts=1.5e-3, cylinder_leaks=4e-3, cylinder_tears=4e-3).items(),
)
def test_radial_cases(name, end):
    result, rows = logged("-tf_integrals", trial(name), "-tf_integrals_interval 1e-5")
    print(name, result.mass_drift, rows["energy"].max() / rows["energy"][0] - 1)
    assert rows["time"][-1] == end and result.mass_drift <= 1e-11
    assert rows["energy"].max() <= 1.01 * rows["energy"][0]


@pytest.mark.parametrize("time", [1e-9, 1])
def test_rest_while_pressures_relax(time):
    assert top_speed(run(trial("rest_relaxing"), f"-tf_model_relaxation_time {time}", sample="").sample) < 1e-5


@pytest.mark.parametrize("options", ["", "-tf_degree 1", "-tf_model_type equilibrium", "-tf_limiter_type weno3"])
def test_rest_in_a_sphere(options):
    assert top_speed(run(trial("rest_sphere"), "-ts_max_steps 1000", options, sample="").sample) < 1e-8
