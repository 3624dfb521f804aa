"""From a result on disk to a figure, a picture or a film."""

import math
import os
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Union

import numpy as np
from matplotlib.animation import FFMpegWriter
from matplotlib.figure import Figure
from PIL import Image

from ..errors import ResultError
from ..series import AnyPath, read_series, read_snapshot
from ..snapshot import AXES
from ..tables import Table, read_table
from .frames import Frame, sample_frame, snapshot_frame
from .history import draw_history
from .panels import Curves, Planes, Ranges, ranges_of
from .view import View

PICTURES, FILMS = (".png", ".pdf", ".svg"), (".gif", ".mp4")


@dataclass(frozen=True)
class Reel:
    """Frames that are made when they are needed, as all of them may not fit into memory."""

    times: list[float]  # nan if unknown
    frame: Callable[[int, View], Frame]


def draw(path: AnyPath, view: View = View()) -> Figure:
    """The figure of a run's directory, a snapshot or a CSV table, to be changed or saved."""
    source = _open(Path(path))
    if not isinstance(source, Reel):
        return draw_history(Path(path), source, view)
    index = len(source.times) - 1
    if view.time is not None:
        first, last = source.times[0], source.times[-1]
        if math.isnan(first):
            raise ResultError(f"--time: {path} does not hold its time")
        if not first - 1e-4 * abs(first) <= view.time <= last + 1e-4 * abs(last):  # as rounded in a title
            raise ResultError(f"--time: {view.time:g} is outside {path}, which reaches from {first:g} to {last:g}")
        index = int(np.abs(np.array(source.times) - view.time).argmin())
    frame = source.frame(index, view)
    figure: Figure = _panels(frame, ranges_of([frame], view), view).figure
    return figure


def save(path: AnyPath, output: AnyPath, view: View = View(), fps: int = 15) -> None:
    """Writes a picture or a film, by the ending of `output`. If that fails, an older file stays as it was."""
    target = Path(output)
    ending = target.suffix.lower()
    if ending not in PICTURES + FILMS:
        raise ResultError(f"{target} must end in one of {', '.join(PICTURES + FILMS)}")
    try:
        with tempfile.TemporaryDirectory(prefix=".twofluid", dir=target.resolve().parent) as folder:
            unfinished = Path(folder) / f"plot{ending}"
            if ending in FILMS:
                _film(Path(path), unfinished, view, fps)
            else:
                draw(path, view).savefig(unfinished, dpi="figure")
            os.replace(unfinished, target.resolve())
    except OSError as error:
        raise ResultError(f"cannot write {target}: {error.strerror or error}") from error
    except subprocess.CalledProcessError as error:
        raise ResultError(f"ffmpeg could not write {target}: {error.stderr}") from error


def _open(path: Path) -> Union[Reel, Table]:
    if path.is_dir() or path.suffix == ".series":
        series = read_series(path)
        return Reel(series.times.tolist(), lambda i, view: snapshot_frame(series[i], view))
    if path.suffix in (".hdf", ".vtkhdf", ".h5"):
        snapshot = read_snapshot(path)
        return Reel([math.nan if snapshot.time is None else snapshot.time], lambda _, v: snapshot_frame(snapshot, v))
    if path.suffix in (".json", ".opts", ".yaml", ".msh"):
        raise ResultError(f"{path} cannot be drawn; give the directory of -tf_output, a snapshot or a CSV table")
    rows = read_table(path)
    columns = rows.dtype.names or ()
    if not len(rows):
        raise ResultError(f"{path} has no rows yet")
    if columns[0] != "x":
        return rows
    if "time" not in columns:
        return Reel([math.nan], lambda _, view: sample_frame(path, rows, view))
    if all(np.ptp(rows[axis]) == 0 for axis in AXES if axis in columns):  # a sample of one point is a probe
        return rows
    times = np.unique(rows["time"]).tolist()
    return Reel(times, lambda i, view: sample_frame(path, rows[rows["time"] == times[i]], view))


def _panels(frame: Frame, ranges: Ranges, view: View) -> Union[Curves, Planes]:
    panels: Union[Curves, Planes]
    if len(frame.axes) == 1:
        panels = Curves(frame, ranges, view)
    else:
        panels = Planes(frame, ranges, view)
    panels.show(frame)
    return panels


def _film(path: Path, output: Path, view: View, fps: int) -> None:
    if view.time is not None:
        raise ResultError("--time is for a picture; a film shows all times")
    if not 1 <= fps <= 50:  # a GIF counts hundredths of a second, and viewers slow down what is faster
        raise ResultError("--fps must be from 1 to 50")
    if output.suffix == ".mp4" and not FFMpegWriter.isAvailable():
        raise ResultError("an MP4 film needs the program ffmpeg; install it, or write a .gif")
    reel = _open(path)
    if not isinstance(reel, Reel):
        raise ResultError(f"{path} is a table over time, which makes a picture and no film; write a .png")
    count = len(reel.times)
    if count < 2:
        raise ResultError(f"{path} has only one time; a film needs -tf_output_interval or -tf_sample_interval")
    last = reel.frame(count - 1, view)
    view = replace(view, fields=view.fields or list(last.fields))
    panels = _panels(last, ranges_of((reel.frame(i, view) for i in range(count)), view), view)
    panels.figure.draw_without_rendering()
    panels.figure.set_layout_engine("none")  # or the axes would move with the title

    def figures(frames: Reel) -> Iterator[Any]:
        for i in range(count):
            panels.show(frames.frame(i, view))
            yield panels.figure

    if output.suffix == ".gif":
        images = map(_paletted, figures(reel))
        next(images).save(output, save_all=True, append_images=images, duration=10 * round(100 / fps), loop=0)
    else:
        writer = FFMpegWriter(fps, "h264")
        with writer.saving(panels.figure, str(output), panels.figure.dpi):
            for _ in figures(reel):
                writer.grab_frame()


def _paletted(figure: Any) -> Any:
    """Matplotlib's own writer of GIFs leaves bands in smooth colours."""
    figure.canvas.draw()
    return Image.fromarray(np.asarray(figure.canvas.buffer_rgba())).convert("RGB").quantize()
