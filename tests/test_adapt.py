"""Adaptive runs as users make them: the indicator, ranks and restarts, output, import and limits; and sharing work."""

import resource

import h5py
import numpy as np
import pytest
from scipy.special import erfc

import twofluid
from harness import BUILD, SANITIZED, box, case, execute, formulas, logged, refusal, rewrite, run, table
from meshes import slow, symmetries, write_box
from water import REAL

BUBBLE = f"{case('shock_bubble')} -tf_model_type equilibrium"
ADAPTIVE = f"{BUBBLE} -tf_cells 8,4 -tf_adapt_levels 2"
COLUMN = f"{case('martin_moyce')} -tf_cells 40,24"
POINTS = "-tf_sample_points 56,28"
GAS = "-tf_model_type kapila -tf_model_phases 1 -tf_phase1_eos_gamma 1.4 -tf_bc wall"


def start_of(folder, *options, **more):
    """The keys of the first mesh: root, level and place."""
    execute(*options, "-ts_max_steps 0 -tf_checkpoint", folder / "start.h5", **more)
    with h5py.File(folder / "start.h5") as file:
        return file["keys"][:]


def options_of(kind, folder):
    if kind == "cube":
        return f"{case('dambreak_3d')} -tf_cells 3,3,2 -tf_adapt_levels 2", "-tf_sample_points 9,9,9"
    if kind == "mesh":
        mesh = write_box(folder / "m.msh", [4, 4], jitter=0.2, orders=symmetries(2))
        charge = formulas(rho1=1, p="(x - 0.3)^2 + (y - 0.4)^2 < 0.01 ? 10 : 1")
        return f"{GAS} {charge} {mesh} -tf_adapt_levels 3 -ts_max_time 1", POINTS
    return ADAPTIVE, POINTS


@pytest.mark.parametrize(
    "kind, ranks", [("box", (3,)), slow("box", (2, 8)), slow("mesh", (2, 8)), slow("cube", (3, 8))]
)
def test_the_bits_are_the_same_on_any_ranks_and_across_a_restart(kind, ranks, tmp_path):
    """One restart falls on a step that adapts, and one between two."""
    options, points = options_of(kind, tmp_path)
    options += " -tf_fields p_max,schlieren"
    whole = run(options, "-ts_max_steps 65 -tf_checkpoint", tmp_path / "whole.h5", sample=points)
    for count, stop in zip(ranks, (40, 27)):
        execute(options, f"-ts_max_steps {stop} -tf_checkpoint", tmp_path / "half.h5", ranks=count)
        more = ["-tf_restart", tmp_path / "half.h5", "-tf_checkpoint", tmp_path / "rest.h5"]
        rest = run(options, "-ts_max_steps 65", *more, sample=points, ranks=count % 3 + 1)
        assert rest.text == whole.text and rest.summary["mean_cells"] == whole.summary["mean_cells"]
        assert (tmp_path / "rest.h5").read_bytes() == (tmp_path / "whole.h5").read_bytes()
    assert (tmp_path / "whole.h5").read_bytes().startswith(b"TwoFluid checkpoint\nformat 2\n")


@pytest.mark.slow
def test_ranks_may_run_out_of_cells():
    """Families stay together, so some of the eight ranks get none."""
    options = f"{GAS} {formulas(rho1=1, p='1 + exp(-500 * (x^2 + y^2))')} {box((4, 2))} -tf_adapt_levels 1"
    options += " -ts_max_steps 45 -tf_fields p_max"
    assert run(options, sample=POINTS, ranks=8).text == run(options, sample=POINTS).text


@pytest.mark.parametrize("more", ["", slow("-tf_adapt_tolerance 1.5e-3"), slow("-tf_adapt_interval 40")])
def test_it_is_near_the_fine_grid_with_fewer_cells(more):
    fine = run(BUBBLE, "-tf_cells 32,16 -ts_max_time 2e-6", sample=POINTS).sample
    adaptive = run(ADAPTIVE, more, "-ts_max_time 2e-6", sample=POINTS)
    assert np.abs(adaptive.sample["p"] - fine["p"]).mean() < 3e-3 * np.abs(fine["p"]).mean()
    assert np.abs(adaptive.sample["alpha1"] - fine["alpha1"]).max() < 1e-3
    assert adaptive.summary["mean_cells"] < 0.7 * 32 * 16


@pytest.mark.parametrize(
    "state",
    [
        dict(p="x < 0.5 ? 1 : 0.1", rho1=1),
        dict(p=1, rho1="x < 0.5 ? 1 : 0.5"),
        dict(p=1, rho1=1, u_y="x < 0.5 ? 0.1 : -0.1"),
    ],
    ids=["pressure", "contact", "shear"],
)
def test_a_jump_on_a_face_of_the_roots_starts_on_the_finest_level(state, tmp_path):
    keys = start_of(tmp_path, GAS, formulas(**state), box((4, 1)), "-tf_adapt_levels 3")
    left = (keys[:, 0] + keys[:, 2] / 2 ** keys[:, 1]) / 4
    assert list(keys[left == 0.5, 1]) == [3] * 8 and len(keys) < 4 * 64 / 2


def test_a_drop_that_the_roots_cannot_see_is_found():
    """Its diameter is a third of their subcells' width."""
    drop = formulas(alpha1="(x - 0.3)^2 + (y - 0.32)^2 > 0.012^2", p=1e5)
    result = run(drop, REAL, box((2, 2)), "-tf_bc wall -tf_adapt_levels 5 -ts_max_steps 0")
    assert result.summary["mass_initial"][1] == pytest.approx(1000 * np.pi * 0.012**2, rel=1e-3)
    assert result.summary["mean_cells"] < 200 and not result.warnings


@pytest.mark.slow
def test_sound_is_followed_and_the_mesh_coarsens_behind_it(tmp_path):
    """The pulse is a millionth of the pressure. It has run 0.5 at the speed 1."""
    pulse = "exp(-(x - 0.2)^2 / 0.02^2) * 1e-6"
    state = formulas(p=f"1 / 1.4 + {pulse}", rho1=f"1 + {pulse}", u_x=pulse)
    options = f"{GAS} {state} {box((8, 1), upper=(1, 0.125))} -tf_adapt_levels 4 -ts_max_time 0.5"
    sample = run(options, "-tf_checkpoint", tmp_path / "end.h5", sample="-tf_sample_points 400,1").sample
    assert np.abs(sample["u_x"] / 1e-6 - np.exp(-((sample["x"] - 0.7) ** 2) / 0.02**2)).max() < 0.01
    with h5py.File(tmp_path / "end.h5") as file:
        assert file["keys"][:][file["keys"][:, 0] < 3, 1].max() == 0 < file["keys"][:, 1].max()


@pytest.mark.slow
def test_a_layer_of_heat_is_followed():
    """It hardly shows in the water's density. Its profile is the error function."""
    water = "-tf_model_type kapila -tf_model_phases 1 -tf_phase1_material water -tf_phase1_conductivity 0.6"
    water += f" {formulas(p=1e5, temperature=300)} -tf_bc wall -tf_bc_xmax pressure -tf_boundary_xmin_temperature 301"
    grid = f"{box((4, 1), upper=(1e-6, 2.5e-7))} -tf_adapt_levels 3 -ts_max_time 2e-9"
    result = run(water, grid, sample="-tf_sample_points 50,1 -tf_sample_upper 1e-7,2.5e-7")
    sample, depth = result.sample, np.sqrt(4 * 0.6 * 2e-9 / (1.19 * 3610 * result.sample["rho1"][-1]))
    print(np.abs(sample["temperature1"] - 300 - erfc(sample["x"] / depth)).max(), result.summary["mean_cells"])
    assert np.abs(sample["temperature1"] - 300 - erfc(sample["x"] / depth)).max() < 0.01
    assert result.summary["mean_cells"] < 4 * 64


def test_a_uniform_state_is_left_alone():
    state = f"{formulas(alpha1=0.3, p=1e5, u_x=30)} {REAL} {box((3, 3))} -tf_bc periodic"
    assert run(state, "-tf_adapt_levels 3 -ts_max_steps 45").summary["mean_cells"] == 9


def test_formulas_bound_the_levels(tmp_path):
    keys = start_of(tmp_path, ADAPTIVE, "-tf_adapt_least 'x > 0.006 ? 2 : 0' -tf_adapt_most 'x < 0 ? 1 : 2'")
    column = keys[:, 0] % 8
    assert keys[column < 4, 1].max() == 1 and keys[column == 7, 1].min() == 2 and keys[column == 0, 1].max() == 0


def test_a_run_on_a_fixed_grid_goes_on_adaptively(tmp_path):
    coarse = f"{BUBBLE} -tf_cells 8,4 -tf_fields p_min"
    first = run(coarse, "-ts_max_steps 10 -tf_checkpoint", tmp_path / "c.h5", sample=POINTS)
    assert (tmp_path / "c.h5").read_bytes().startswith(b"TwoFluid checkpoint\nformat 1\n")
    restart = [coarse, "-tf_adapt_levels 2 -tf_restart", tmp_path / "c.h5"]
    assert run(*restart, "-ts_max_steps 10", sample=POINTS, ranks=2).text == first.text
    later = run(*restart, "-ts_max_steps 45")
    assert later.summary["nodes"] > 3 * first.summary["nodes"]
    assert later.summary["mass_final"][0] == pytest.approx(first.summary["mass_final"][0], rel=1e-12)


def test_bad_checkpoints_are_refused(tmp_path):
    path = tmp_path / "start.h5"
    start_of(tmp_path, ADAPTIVE)
    assert "needs -tf_adapt_levels" in refusal(BUBBLE, "-tf_cells 8,4 -tf_restart", path)
    assert "does not match" in refusal(ADAPTIVE, "-tf_cells 4,2 -tf_restart", path)
    rewrite(path, lambda file: file["keys"].__setitem__((5, 1), 7))
    assert "keys make no mesh" in refusal(ADAPTIVE, "-tf_restart", path, ranks=2)


@pytest.mark.slow
@pytest.mark.parametrize("source", [ADAPTIVE, f"{BUBBLE} -tf_cells 32,16"], ids=["from_adaptive", "from_fixed"])
@pytest.mark.parametrize("grid", ["32,16", "4,2 -tf_adapt_levels 3 -tf_bc_xmin state", "4,2 -tf_adapt_levels 3"])
def test_checkpoints_are_imported(source, grid, tmp_path):
    old = run(source, "-ts_max_steps 50 -tf_checkpoint", tmp_path / "c.h5", sample=POINTS)
    options = f"{REAL} -tf_model_type equilibrium -tf_lower -0.008,0 -tf_upper 0.008,0.008 -tf_bc wall -tf_cells {grid}"
    options += f" -tf_problem_type file -tf_problem_file {tmp_path / 'c.h5'}"
    new = run(options, "-ts_max_steps 0", sample=POINTS)
    assert new.summary["mass_initial"] == pytest.approx(old.summary["mass_final"], rel=1e-5)
    assert np.abs(new.sample["p"] - old.sample["p"]).mean() < 1e-3 * np.abs(old.sample["p"]).mean()
    assert (
        run(options, "-ts_max_steps 45", sample=POINTS, ranks=3).text
        == run(options, "-ts_max_steps 45", sample=POINTS).text
    )


@pytest.mark.parametrize("ranks", [slow(1), 2])
def test_all_output_follows_the_mesh(ranks, tmp_path):
    """Against the fine grid. The floor bears less than the water's weight while that falls."""
    tables = {}
    for name, grid in (("fine", "20,12"), ("adaptive", "5,3 -tf_adapt_levels 2")):
        files = {kind: tmp_path / f"{name}_{kind}.csv" for kind in ("probes", "gauges", "forces", "integrals")}
        execute(
            f"{case('martin_moyce')} -tf_cells {grid} -ts_max_time 0.012 -tf_output {tmp_path / name}",
            "-tf_probes_points 0.05,0.05,0.09,0.01 -tf_gauges_points 0.05,0.1013 -tf_fields p_max",
            *(f"-tf_{kind} {path}" for kind, path in files.items()),
            ranks=ranks,
        )
        tables[name] = {kind: table(path)[-2:] for kind, path in files.items()}
    for kind, column in (("probes", "p"), ("probes", "p_max"), ("gauges", "depth"), ("forces", "force_y_ymin")):
        assert tables["adaptive"][kind][column] == pytest.approx(tables["fine"][kind][column], rel=0.02), column
    assert tables["adaptive"]["integrals"]["mass2"] == pytest.approx(tables["fine"]["integrals"]["mass2"], rel=1e-6)
    levels = twofluid.read_series(tmp_path / "adaptive")[-1].sample("level", [0.1, 0.49], [0.1])
    assert levels.ravel()[0] == 2 > levels.ravel()[1]


@pytest.mark.slow
def test_zones_and_frames_go_with_it():
    tank = f"{case('wave_tank')} -ts_type aderdg -tf_phase1_eos_c0 20 -tf_phase2_eos_c0 20"
    shaken = f"{case('shaken_tank')} -ts_type aderdg -tf_phase1_eos_c0 20 -tf_phase2_eos_c0 20"
    for options, cells in ((tank, (24, 4)), (shaken, (4, 4))):
        options += " -ts_max_time 0.2"
        fine = run(options, f"-tf_cells {2 * cells[0]},{2 * cells[1]}", sample=POINTS).sample
        adaptive = run(options, f"-tf_cells {cells[0]},{cells[1]} -tf_adapt_levels 1", sample=POINTS, ranks=2).sample
        assert np.abs(adaptive["alpha1"] - fine["alpha1"]).max() < 0.01


def test_the_end_may_be_interpolated():
    options = f"{ADAPTIVE} -ts_max_time 5e-7"
    matched, interpolated = (
        run(options, f"-ts_exact_final_time {how}", sample=POINTS) for how in ("matchstep", "interpolate")
    )
    assert np.abs(interpolated.sample["p"] - matched.sample["p"]).mean() < 1e-4 * matched.sample["p"].mean()


@pytest.mark.slow
def test_a_program_that_knows_nothing_of_it_adapts():
    dye = f"{REAL} {formulas(alpha1=0, p=1e5, u_x=100, dye='exp(-400 * (x - 0.5)^2)')} {box((4, 1))} -tf_bc periodic"
    result = run(
        dye, "-tf_model_type tracer -tf_adapt_levels 2 -ts_max_steps 45", program=BUILD / "tutorials" / "tracer"
    )
    assert 4 < result.summary["mean_cells"] < 64


def test_a_limit_on_cells_stops_the_run_with_a_checkpoint(tmp_path):
    options = f"{ADAPTIVE} -ts_max_steps 210"
    whole = run(options, sample=POINTS)
    limit = len(start_of(tmp_path, ADAPTIVE)) + 30
    message = refusal(options, f"-tf_adapt_max_cells {limit}", cwd=tmp_path, ranks=2)
    assert f"more than the {limit} of -tf_adapt_max_cells" in message and "in step" in message
    assert run(options, "-tf_restart", tmp_path / "twofluid.h5", sample=POINTS).text == whole.text


@pytest.mark.slow
@pytest.mark.skipif(SANITIZED, reason="the sanitizers reserve more addresses than the limit")
def test_a_limit_on_memory_does_too(tmp_path):
    options = f"{GAS} {formulas(rho1=1, p=1)} {box((8, 8, 8))} -tf_degree 2 -tf_adapt_levels 6 -tf_adapt_interval 1"
    message = refusal(
        options,
        "-tf_adapt_least '6 * (t > 0)' -ts_max_steps 9 -tf_checkpoint c.h5",
        cwd=tmp_path,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (3 << 29, 3 << 29)),
    )
    assert "would need" in message and "GiB of memory" in message and (tmp_path / "c.h5").exists()


@pytest.mark.parametrize(
    "options, words",
    [
        ("-tf_adapt_levels -1", "-tf_adapt_levels: must be 0 to 15"),
        ("-tf_adapt_tolerance 0", "-tf_adapt_tolerance: must be positive"),
        ("-tf_adapt_interval 0", "-tf_adapt_interval: must be a positive"),
        ("-tf_adapt_most 'sqrt(x)'", "-tf_adapt_most: is not finite at the point"),
        ("-tf_adapt_max_cells 50", "more than the 50 of -tf_adapt_max_cells"),
        ("-ts_type allmach", "-tf_adapt_levels: adaptive meshes need -ts_type aderdg, not allmach"),
        ("-ts_type rk", "-tf_adapt_levels: adaptive meshes need -ts_type aderdg, not rk"),
        ("-ts_time_span 0,1e-7,2e-7", "-tf_adapt_levels: cannot go with a time span"),
        ("-tf_cells 8 -tf_lower -1 -tf_upper 1", "-tf_adapt_levels: needs a grid in 2D or 3D"),
    ],
)
def test_what_it_refuses(options, words):
    assert words in refusal(ADAPTIVE, options)


def test_options_without_levels_are_idle():
    assert "-tf_adapt_tolerance" in run(BUBBLE, "-tf_cells 8,4 -ts_max_steps 0 -tf_adapt_tolerance 0.1").warnings


def fixed_grid(kind, folder):
    if kind == "solid":
        return f"{COLUMN} -tf_solid 'x > 0.3 && y < 0.1' -tf_stretch_y 'y + y^2'"
    if kind == "mesh":
        return f"{case('martin_moyce')} " + write_box(folder / "m.msh", [20, 20], 0, 0.5, 0.2, orders=symmetries(2))
    if kind == "periodic":
        return f"{COLUMN} -dm_type plex -tf_bc_xmin periodic -tf_bc_xmax periodic"
    return f"{case('dambreak_3d')} -tf_cells 16,12,12" if kind == "cube" else COLUMN


@pytest.mark.parametrize(
    "kind, ranks", [("box", 2), slow("box", 8), *(slow(kind, 4) for kind in ("solid", "mesh", "periodic", "cube"))]
)
def test_cells_of_a_fixed_grid_move_by_their_work(kind, ranks, tmp_path):
    options = f"{fixed_grid(kind, tmp_path)} -ts_max_steps {45 if ranks == 2 else 200} -tf_fields p_max"
    points = "-tf_sample_points 9,9,9" if kind == "cube" else POINTS
    moved, forces = logged("-tf_forces", options, sample=points, ranks=ranks)
    fixed, same = logged("-tf_forces", options, "-tf_balance 0", sample=points, ranks=ranks)
    print(kind, ranks, moved.summary["balance"], fixed.summary["balance"])
    assert moved.text == fixed.text and (forces == same).all()
    assert fixed.summary["balance"] < moved.summary["balance"] > 0.9


@pytest.mark.slow
def test_an_adaptive_run_is_balanced_on_eight_ranks():
    balance = run(case("martin_moyce"), "-tf_cells 10,6 -tf_adapt_levels 3 -ts_max_steps 1500", ranks=8).summary[
        "balance"
    ]
    print(balance)
    assert balance > 0.9
