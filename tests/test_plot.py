"""twofluid-plot: what its figures hold, its files, and its errors."""

import shlex
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from harness import BUILD, box, execute, formulas
from twofluid.plot import View, draw
from twofluid.plot.command import main
from water import NAMED

GAUGES = "time,gauge,depth\n0,0,1\n0,1,2\n0.5,0,3\n0.5,1,4\n"
FORCES = 'time,force_x_xmin,outflow1_xmin,"force_x_a,b","outflow1_a,b"\n0,1,2,3,4\n1,5,6,7,8\n'
SAMPLE = "x,y,z,p,time\n" + "".join(
    f"{x},{y},{z},{x + 10 * y + 100 * z + 1000 * t},{t}\n" for t, z, y, x in np.ndindex(2, 2, 3, 4)
)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """`drop` is a circle of radius 0.3 that crosses a periodic box at speed 1."""
    folder = tmp_path_factory.mktemp("results")
    drop = formulas(alpha1="(x - 0.5)^2 + (y - 0.5)^2 > 0.3^2", p=1e5, u_x=1)
    times = "-ts_max_time 0.1 -tf_output_interval 0.05"
    execute(NAMED, drop, box([8, 4], upper=[2, 1]), times, "-tf_output drop", cwd=folder)
    for name, text in {"gauges": GAUGES, "forces": FORCES, "sample": SAMPLE, "empty": "time,p\n"}.items():
        (folder / f"{name}.csv").write_text(text)
    return folder


@pytest.fixture
def plot(results, monkeypatch):
    monkeypatch.chdir(results)
    return lambda options: main(shlex.split(options))


def curves(axes):
    return [line.get_xydata().tolist() for line in axes.lines]


def test_a_plane_has_its_surface_and_a_labelled_bar(results):
    figure = draw(results / "drop", View(time=0.04))
    (axes,) = figure.axes
    (image,) = axes.images
    assert [text.get_text() for text in figure.texts] == ["t = 0.05"] and axes.get_aspect() == 1
    assert (axes.get_xlabel(), axes.get_ylabel(), image.colorbar.ax.get_ylabel()) == ("x", "y", "alpha1")
    assert image.get_clim() == (0, 1) and image.get_extent() == pytest.approx([0, 2, 0, 1], abs=1e-12)
    assert 2 * (1 - image.get_array().mean()) == pytest.approx(np.pi * 0.3**2, rel=0.01)
    surface = np.concatenate([path.vertices for drawn in axes.collections for path in drawn.get_paths()])
    subcell = 1 / 28  # the outline of the wet subcells would miss by half of one
    assert len(surface) > 100 and np.abs(np.hypot(*(surface - [0.55, 0.5]).T) - 0.3).max() < subcell / 4


def test_a_long_tank_is_stretched_and_says_so(tmp_path):
    (tmp_path / "s.csv").write_text("x,y,p\n" + "".join(f"{x},{y},{x}\n" for y, x in np.ndindex(2, 36)))
    figure = draw(tmp_path / "s.csv")
    assert figure.axes[0].get_aspect() == pytest.approx(3) and "y scaled by 3" in figure.texts[0].get_text()


def test_cuts_through_a_volume(tmp_path):
    state = formulas(alpha1="0.1 + 0.1 * x + 0.2 * y + 0.05 * z", rho1=1, rho2=1, u1_x=3, u1_z=4)
    execute(state, box([2, 2, 2], upper=[1, 2, 3]), "-tf_bc wall -tf_degree 1 -ts_max_steps 0 -tf_output", tmp_path)
    axes = draw(tmp_path, View(width=200)).axes[0]
    values = axes.images[0].get_array()
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("x", "z") and not axes.collections
    assert [values.mean(), values[0, -1], values[-1, 0]] == pytest.approx([0.425, 0.4, 0.45], abs=2e-3)
    fraction, speed = draw(tmp_path, View(["alpha1", "u1"], cut={"x": 1, "z": 3})).axes
    y, alpha = fraction.lines[0].get_data()
    assert fraction.get_xlim() == (0, 2) and np.abs(alpha - 0.35 - 0.2 * y).max() < 1e-12
    assert speed.get_ylabel() == "|u1|" and np.abs(speed.lines[0].get_ydata() - 5).max() < 1e-12


def test_gauges_and_boundaries_get_a_line_each(results):
    figure = draw(results / "gauges.csv")
    (axes,) = figure.axes
    assert curves(axes) == [[[0, 1], [0.5, 3]], [[0, 2], [0.5, 4]]]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("time", "depth")
    assert [text.get_text() for text in figure.legends[0].texts] == ["gauge 0", "gauge 1"]
    figure = draw(results / "forces.csv")
    assert [axes.get_ylabel() for axes in figure.axes] == ["force_x", "outflow1"]
    assert curves(figure.axes[0]) == [[[0, 1], [1, 5]], [[0, 3], [1, 7]]]
    assert [text.get_text() for text in figure.legends[0].texts] == ["xmin", "a,b"]


def test_a_sample_over_time_is_cut(results):
    image = draw(results / "sample.csv").axes[0].images[0]
    assert image.get_array().tolist() == [[1010, 1011, 1012, 1013], [1110, 1111, 1112, 1113]]
    line = draw(results / "sample.csv", View(time=0, cut={"x": 2.2, "z": 1})).axes[0]
    assert curves(line) == [[[0, 102], [1, 112], [2, 122]]]


@pytest.mark.slow
def test_the_solvers_own_tables_and_a_line(plot, tmp_path):
    state = formulas(alpha1="0.5 + 0.1 * x", rho1=1, rho2=1)
    probes = "-tf_probes probes.csv -tf_probes_points 0.25,0.75 -tf_sample sample.csv -tf_output run"
    logs = "-tf_integrals integrals.csv -tf_forces forces.csv -tf_output_interval 0.005"
    execute(state, box([4]), "-tf_bc wall -ts_max_time 0.01", probes, logs, cwd=tmp_path)
    for name in ("run", "sample.csv"):
        x, alpha = draw(tmp_path / name).axes[0].lines[0].get_data()
        assert np.abs(alpha - 0.5 - 0.1 * x).max() < 1e-9
    assert np.array(curves(draw(tmp_path / "probes.csv").axes[0]))[:, 0, 1] == pytest.approx([0.525, 0.575])
    assert curves(draw(tmp_path / "integrals.csv").axes[0])[0][-1] == pytest.approx([0.01, 0.55])
    assert [len(axes.lines) for axes in draw(tmp_path / "forces.csv", View(["force_x"])).axes] == [2]
    assert plot(f"{tmp_path}/run -o {tmp_path}/line.gif") == 0 and Image.open(tmp_path / "line.gif").n_frames == 3


@pytest.mark.slow
def test_the_built_command_writes_a_picture(results, tmp_path):
    picture = tmp_path / "drop.png"
    execute(results / "drop", "--window -0.5,1.5 --field p -o", picture, program=BUILD / "bin" / "twofluid-plot")
    assert Image.open(picture).width == 800 and list(tmp_path.iterdir()) == [picture]


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["gif", "mp4"])
def test_the_drop_moves_in_a_film(ending, plot, tmp_path):
    assert plot(f"drop --width 501 -o {tmp_path}/film.{ending}") == 0
    execute(f"-i film.{ending} -vsync passthrough %d.png", program="ffmpeg", cwd=tmp_path)
    edges = []
    for path in sorted(tmp_path.glob("*.png")):
        pixels = np.array(Image.open(path).convert("RGB"), int)[:, :300]  # without the colour bar
        blue = np.flatnonzero(((pixels[..., 2] - pixels[..., 0]) > 100).any(0))
        edges.append([blue[0], blue[-1]])
    shifts = np.diff(np.mean(edges, 1)) / np.diff(edges[0]) * 0.6
    assert shifts == pytest.approx([0.05, 0.05], abs=0.02)


@pytest.mark.parametrize(
    "options, message",
    [
        ("nowhere", "cannot read nowhere: No such file"),
        ("drop -o a.jpg", "must end in one of"),
        ("drop -o nowhere/a.png", "cannot write nowhere/a.png"),
        ("drop --field rho3 --width 200", "has no field 'rho3'"),
        ("drop --cut z=0", "not along z"),
        ("drop --cut y=2", "y = 2 is outside"),
        ("drop --cut x=0,y=0", "only a point"),
        ("drop --time 3", "3 is outside"),
        ("drop --window -3,-2", "-3 to -2 is outside"),
        ("drop --range 1,0", "a lower and a higher"),
        ("sample.csv --colours sea", "no colour map 'sea'"),
        ("drop/solution_00000.hdf -o a.gif", "only one time"),
        ("gauges.csv -o a.gif", "no film"),
        ("gauges.csv --field deph", "did you mean depth"),
        ("gauges.csv --cut x=0", "is neither"),
        ("empty.csv", "no rows"),
    ],
)
def test_errors_name_their_cause_and_leave_no_file(options, message, plot, capsys):
    before = sorted(Path().iterdir())
    assert plot(f"-o a.png {options}") == 1
    assert message in capsys.readouterr().err and sorted(Path().iterdir()) == before


def test_an_mp4_without_ffmpeg(plot, capsys, monkeypatch):
    monkeypatch.setenv("PATH", "/nowhere")
    assert plot("drop -o a.mp4") == 1 and "needs the program ffmpeg" in capsys.readouterr().err
