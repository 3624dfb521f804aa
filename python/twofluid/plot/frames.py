"""A line or a plane of values at one time, from a snapshot or from a sample."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Optional

import numpy as np

from ..cells import Reals
from ..errors import ResultError, no_such_field
from ..snapshot import AXES, Snapshot
from ..tables import Table
from .view import View

FRACTION = re.compile(r"alpha\d")
PURE = 0.1  # fluids have a surface between them if a fraction comes this close to both 0 and 1
LONGEST = 6  # a domain that is longer than this many times its breadth is drawn stretched
LINE_POINTS = 4000


@dataclass(frozen=True)
class Frame:
    time: Optional[float]
    axes: dict[str, Reals]  # the one or two along which it extends
    limits: list[tuple[float, float]]  # of those
    cut: dict[str, float]  # where it lies on the others
    fields: dict[str, Reals]  # by their labels
    surfaces: list[Reals]  # fractions, whose level 0.5 is a surface

    @property
    def title(self) -> str:
        place = {**({} if self.time is None else {"t": self.time}), **self.cut}
        return ",  ".join(f"{name} = {value:.5g}" for name, value in place.items())


def has_surface(fraction: Reals) -> bool:
    return bool((fraction < PURE).any() and (fraction > 1 - PURE).any())


def aspect_of(limits: Sequence[tuple[float, float]], view: View) -> float:
    """By how much the second axis is stretched."""
    (left, right), (bottom, top) = limits
    shape = (top - bottom) / (right - left)
    return view.aspect or min(max(shape, 1 / LONGEST), LONGEST) / shape


def usual_fields(names: Sequence[str], along: Sequence[str], mixed: bool) -> list[str]:
    """For a plane one field, and for a line the state. `mixed` tells that alpha1 varies."""
    velocity = next((name for name in (f"u_{along[0]}", f"u1_{along[0]}") if name in names), "")
    chosen = [name for name in ("alpha1" if mixed else "", "rho", velocity, "p") if name in names]
    chosen = chosen or [name for name in names if name != "troubled"]
    return chosen[:1] if len(along) == 2 else chosen


def varies(fraction: Reals) -> bool:
    known = fraction[np.isfinite(fraction)]
    return bool(known.size and np.ptp(known) > 1e-6)


def cuts_of(path: Path, bounds: dict[str, tuple[float, float]], view: View) -> dict[str, float]:
    """A volume is cut through the middle of y, so that the last axis points up."""
    cut = dict(view.cut) or ({"y": sum(bounds["y"]) / 2} if len(bounds) == 3 else {})
    for axis, at in cut.items():
        if axis not in bounds:
            raise ResultError(f"--cut: {path} extends along {' and '.join(bounds)}, and not along {axis}")
        low, high = bounds[axis]
        if not low - 1e-9 * (high - low) <= at <= high + 1e-9 * (high - low):
            raise ResultError(f"--cut: {axis} = {at:g} is outside {path}, which reaches from {low:g} to {high:g}")
    if len(cut) == len(bounds):
        raise ResultError(f"--cut leaves only a point of {path}")
    return cut


def limits_of(bounds: list[tuple[float, float]], view: View) -> list[tuple[float, float]]:
    given = list(zip(view.window[::2], view.window[1::2]))
    if len(given) > len(bounds):
        raise ResultError(f"--window has {len(view.window)} numbers, and this picture takes {2 * len(bounds)}")
    for (low, high), (least, most) in zip(given, bounds):
        if high <= least or low >= most:
            raise ResultError(f"--window: {low:g} to {high:g} is outside the results, from {least:g} to {most:g}")
    return [given[d] if d < len(given) else whole for d, whole in enumerate(bounds)]


def evaluate(path: Path, wanted: Sequence[str], names: Sequence[str], read: Callable[[str], Reals]) -> dict[str, Reals]:
    """A vector is shown by its magnitude."""
    fields = {}
    for name in wanted:
        components = [f"{name}_{axis}" for axis in AXES if f"{name}_{axis}" in names]
        if components:
            fields[f"|{name}|"] = np.linalg.norm([read(component) for component in components], axis=0)
        elif name in names:
            fields[name] = read(name)
        else:
            raise no_such_field(path, name, names)
    return fields


def smoothed(values: Reals, widths: Reals, axis: int) -> Reals:
    """Means over `widths` pixels along an axis. Over a subcell's width, that joins the centres by straight lines."""
    known = np.isfinite(values)
    count = values.shape[axis]
    centres = np.expand_dims(np.arange(count) + 0.5, 1 - axis)
    half = np.maximum(np.nan_to_num(widths), 1) / 2

    def integral(density: Reals) -> Reals:
        sums, ends = np.cumsum(density, axis) - density, []
        for end in (np.maximum(centres - half, 0), np.minimum(centres + half, count)):
            pixel = np.minimum(end.astype(int), count - 1)
            ends.append(
                np.take_along_axis(sums, pixel, axis) + (end - pixel) * np.take_along_axis(density, pixel, axis)
            )
        span: Reals = ends[1] - ends[0]
        return span

    return np.where(known, integral(np.nan_to_num(values)) / np.maximum(integral(1.0 * known), 0.5), np.nan)


def snapshot_frame(snapshot: Snapshot, view: View) -> Frame:
    bounds = {axis: (low, high) for axis, (low, high) in zip(AXES, snapshot.bounds.tolist())}
    cut = cuts_of(snapshot.path, bounds, view)
    along = [axis for axis in bounds if axis not in cut]
    limits = limits_of([bounds[axis] for axis in along], view)
    sizes = np.ptp(limits, axis=1)
    if len(along) == 2:
        drawn = sizes * [1, aspect_of(limits, view)]
        counts = np.maximum(0.8 * view.width * drawn / drawn.max(), 2).astype(int)
    else:
        counts = np.array([LINE_POINTS])
    axes = {axis: np.linspace(*ends, 2 * n + 1)[1::2] for axis, ends, n in zip(along, limits, counts)}
    if snapshot.dimension == 1:  # no subcell is missed, however fine
        centres = np.concatenate([(cells.lower + cells.upper)[:, 0] / 2 for cells in snapshot.cells])
        axes["x"] = np.union1d(axes["x"], centres[(centres > limits[0][0]) & (centres < limits[0][1])])
    grid = snapshot.locate(*(axes[axis] if axis in axes else np.array(cut[axis]) for axis in bounds))
    names = snapshot.names
    wanted = view.fields or usual_fields(names, along, "alpha1" in names and varies(snapshot["alpha1"]))
    fields = evaluate(snapshot.path, wanted, names, grid.sample)
    surfaces = []
    for name in filter(FRACTION.fullmatch, names if len(along) == 2 else ()):
        if has_surface(snapshot[name]):
            fraction = fields[name] if name in fields else grid.sample(name)
            widths = grid.widths() * np.nan_to_num(grid.sample("troubled"))[..., None]
            for d, axis in enumerate(along):
                fraction = smoothed(fraction, widths[..., AXES.index(axis)] * counts[d] / sizes[d], d)
            surfaces.append(fraction)
    return Frame(snapshot.time, axes, limits, cut, fields, surfaces)


def sample_frame(path: Path, rows: Table, view: View) -> Frame:
    """Of the rows of one time. A cut takes the nearest plane of points."""
    columns = rows.dtype.names or ()
    lines = {axis: np.unique(rows[axis]) for axis in AXES if axis in columns}
    fixed = {axis: float(line[0]) for axis, line in lines.items() if len(line) == 1}
    lines = {axis: line for axis, line in lines.items() if axis not in fixed}
    if not lines or np.prod([len(line) for line in lines.values()]) != len(rows):
        raise ResultError(f"{path} is not a sample: its points do not make up a line, a plane or a box")
    bounds = {axis: (1.5 * x[0] - 0.5 * x[1], 1.5 * x[-1] - 0.5 * x[-2]) for axis, x in lines.items()}
    for axis, at in cuts_of(path, bounds, view).items():
        line = lines.pop(axis)
        fixed[axis] = float(line[np.abs(line - at).argmin()])
        rows = rows[rows[axis] == fixed[axis]]
    rows = rows[np.lexsort([rows[axis] for axis in reversed(lines)])].reshape([len(line) for line in lines.values()])
    names = [name for name in columns if name not in (*AXES, "time")]
    if not names:
        raise ResultError(f"{path} has no fields beside its coordinates")
    wanted = view.fields or usual_fields(names, list(lines), "alpha1" in names and varies(rows["alpha1"]))
    return Frame(
        float(rows["time"].flat[0]) if "time" in columns else None,
        lines,
        limits_of([bounds[axis] for axis in lines], view),
        fixed,
        evaluate(path, wanted, names, lambda name: np.array(rows[name])),
        [rows[name] for name in names if FRACTION.fullmatch(name) and len(lines) == 2 and has_surface(rows[name])],
    )
