"""Draws frames: a line as curves, and a plane in colours with its surface."""

from collections.abc import Iterable
from typing import Any

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from ..errors import ResultError
from .frames import FRACTION, Frame, aspect_of, has_surface, varies
from .view import View

INCHES = 8  # a figure's width
WATER, AIR, SOLID = "#1f6db5", "#f4f8fb", "#9a9a9a"
Ranges = dict[str, tuple[float, float]]


def new_figure(height: float, view: View) -> Any:
    """Both sides have an even number of pixels, as video codecs require."""
    dpi = 2 * (view.width // 2) / INCHES
    figure = Figure(figsize=(INCHES, (2 * round(height * dpi / 2) + 0.01) / dpi), dpi=dpi, layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def curve_panels(count: int, abscissa: str, view: View) -> tuple[Figure, list[Any]]:
    """A figure with so many panels, which share their abscissa."""
    columns = 1 if count < 4 else 2 if count < 9 else 3
    rows = -(-count // columns)
    figure = new_figure(max(4, 0.6 + (1.9 if columns < 3 else 1.4) * rows), view)
    panels = [figure.add_subplot(rows, columns, 1 + i) for i in range(count)]
    for i, axes in enumerate(panels):
        axes.grid(alpha=0.3)
        axes.ticklabel_format(scilimits=(-3, 6))
        if i + columns >= count:
            axes.set_xlabel(abscissa)
    return figure, panels


def ranges_of(frames: Iterable[Frame], view: View) -> Ranges:
    """Of each field over all frames, so that a colour means the same throughout a film."""
    found: Ranges = {}
    for frame in frames:
        if view.range:
            return {label: (view.range[0], view.range[1]) for label in frame.fields}
        if all(FRACTION.fullmatch(label) and has_surface(values) for label, values in frame.fields.items()):
            return {label: (0, 1) for label in frame.fields}
        for label, values in frame.fields.items():
            known = values[np.isfinite(values)]
            if known.size:
                low, high = found.get(label, (np.inf, -np.inf))
                found[label] = min(low, known.min()), max(high, known.max())
    if not found:
        raise ResultError("there is nothing to draw: all of the picture lies outside the fluid")
    for label, (low, high) in found.items():
        if FRACTION.fullmatch(label) and not varies(np.array([low, high])):
            found[label] = 0, 1
        elif high - low <= 1e-10 * abs(high):  # round-off is not a feature
            margin = 0.05 * abs(high) or 1
            found[label] = low - margin, high + margin
    return found


def colours_of(label: str, view: View) -> Any:
    if view.colours:
        if view.colours not in matplotlib.colormaps:
            raise ResultError(f"--colours: Matplotlib has no colour map '{view.colours}'; try viridis, gray or RdBu_r")
        return matplotlib.colormaps[view.colours]
    if FRACTION.fullmatch(label):  # phase 1 is commonly the gas
        return LinearSegmentedColormap.from_list(label, [WATER, AIR] if label == "alpha1" else [AIR, WATER])
    return matplotlib.colormaps["viridis"]


class Curves:
    def __init__(self, frame: Frame, ranges: Ranges, view: View) -> None:
        self.figure, panels = curve_panels(len(frame.fields), next(iter(frame.axes)), view)
        self.lines = []
        for axes, label in zip(panels, frame.fields):
            low, high = ranges.get(label, (0, 1))
            margin = 0 if view.range else 0.05 * (high - low)
            axes.set(ylabel=label, xlim=frame.limits[0], ylim=(low - margin, high + margin))
            self.lines += axes.plot([], [], color=WATER)

    def show(self, frame: Frame) -> None:
        for line, values in zip(self.lines, frame.fields.values()):
            line.set_data(*frame.axes.values(), values)
        self.figure.suptitle(frame.title)


class Planes:
    def __init__(self, frame: Frame, ranges: Ranges, view: View) -> None:
        (left, right), (bottom, top) = frame.limits
        aspect, count = aspect_of(frame.limits, view), len(frame.fields)
        shape = aspect * (top - bottom) / (right - left)
        columns = min(count, 1 if shape < 0.55 else 2)
        rows = -(-count // columns)
        self.figure = new_figure(0.4 + rows * (0.6 + np.clip((INCHES / columns - 1.9) * shape, 0.8, 5.5)), view)
        self.panels: list[Any] = []
        self.contours: list[Any] = []
        across, up = frame.axes
        self.note = "" if aspect == 1 else f"  ({up} scaled by {aspect:.2g})"
        for i, label in enumerate(frame.fields):
            axes = self.figure.add_subplot(rows, columns, 1 + i, facecolor=SOLID)
            low, high = ranges.get(label, (0, 1))
            image = axes.imshow([[low]], colours_of(label, view), vmin=low, vmax=high, origin="lower")
            image.set_interpolation("nearest")
            axes.set(xlabel=across, ylabel=up, xlim=(left, right), ylim=(bottom, top), aspect=aspect)
            breadth = 0.03 * max(shape, 1)
            bar = self.figure.colorbar(image, cax=axes.inset_axes([1 + breadth, 0, breadth, 1]), label=label)
            bar.formatter.set_powerlimits((-3, 6))
            bar.ax.yaxis.set_offset_position("left")
            self.panels.append((axes, image))

    def show(self, frame: Frame) -> None:
        while self.contours:
            self.contours.pop().remove()
        x, y = frame.axes.values()
        extent = [end for z in (x, y) for end in (1.5 * z[0] - 0.5 * z[1], 1.5 * z[-1] - 0.5 * z[-2])]
        for (axes, image), (label, values) in zip(self.panels, frame.fields.items()):
            image.set(data=values.T, extent=extent)
            before = set(axes.collections)
            for fraction in frame.surfaces:
                if (fraction < 0.5).any() and (fraction > 0.5).any():
                    ink = "black" if FRACTION.fullmatch(label) else "#ff5533"
                    axes.contour(x, y, fraction.T, [0.5], colors=ink, linewidths=1)
            self.contours += [drawn for drawn in axes.collections if drawn not in before]
        self.figure.suptitle(frame.title + self.note)
