"""Draws the sketches of the manual into docs/pictures. They are made from formulas, and need no run."""

from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import Rectangle

FOLDER = Path(__file__).resolve().parent.parent / "docs" / "pictures"
WATER, AIR, INK, RED, GREY = "#7fb2dd", "#f7f7f2", "#222222", "#c0392b", "#999999"
SUBCELLS = 7  # along an axis, at N = 3
THINC_SLOPE = 2.3


def save(figure: Any, name: str) -> None:
    figure.savefig(FOLDER / f"{name}.png", dpi=100, bbox_inches="tight", metadata={"Software": None})
    plt.close(figure)


def box(axes: Any, x: float, y: float, dx: float, dy: float, fill: Any, edge: str = INK, line: float = 1) -> None:
    axes.add_patch(Rectangle((x, y), dx, dy, facecolor=fill, edgecolor=edge, linewidth=line))


def label(axes: Any, x: float, y: float, text: str, **style: Any) -> None:
    axes.text(x, y, text, **{"ha": "center", "va": "center", **style})


def point_at(axes: Any, text: str, target: tuple[float, float], place: tuple[float, float]) -> None:
    axes.annotate(text, target, place, ha="center", va="center", arrowprops={"arrowstyle": "->", "color": INK})


def cells() -> None:
    """A DG cell in water, a cell that the surface crosses, and a DG cell in air."""
    figure, axes = plt.subplots(figsize=(7.5, 3.2))
    nodes, h = np.array([0.0694, 0.33, 0.67, 0.9306]), 1 / SUBCELLS  # Gauss-Legendre's
    fine = (np.arange(40 * SUBCELLS) + 0.5) / (40 * SUBCELLS)
    surface = 0.72 - 0.3 * fine - 0.15 * fine**2
    wet = fine < surface[:, None]
    shades = LinearSegmentedColormap.from_list("water", [AIR, WATER])
    for (j, i), share in np.ndenumerate(wet.reshape(SUBCELLS, 40, SUBCELLS, 40).mean((1, 3))):
        box(axes, 1 + i * h, j * h, h, h, shades(share), GREY, 0.5)
    axes.plot(1 + surface, fine, color=INK, linestyle="--", linewidth=1)
    for left, fill in ((0, WATER), (1, "none"), (2, AIR)):
        box(axes, left, 0, 1, 1, fill, line=1.5)
    for left, fluid in ((0, "water"), (2, "air")):
        axes.plot(*np.meshgrid(left + nodes, nodes), "o", color=INK, markersize=4)
        label(axes, left + 0.5, 1.14, f"DG cell in {fluid}:\n4 x 4 nodes")
    label(axes, 1.5, 1.14, "troubled cell:\n7 x 7 subcells")
    for x in (1, 2):
        axes.plot([x] * SUBCELLS, (np.arange(SUBCELLS) + 0.5) * h, "s", color=RED, markersize=4)
    point_at(axes, "the surface", (1.71, 0.02), (1.85, -0.2))
    point_at(axes, "a Riemann problem\nfor each subcell", (1, 0.05), (0.6, -0.2))
    axes.set(xlim=(-0.05, 3.05), ylim=(-0.25, 1.27), aspect="equal")
    axes.axis("off")
    save(figure, "cells")


def wave_fan() -> None:
    figure, axes = plt.subplots(figsize=(6.5, 2.9))
    axes.fill([-1.3, 0, 0.25, -1.3], [0, 0, 1, 1], color=WATER)
    axes.fill([1.3, 0, 0.25, 1.3], [0, 0, 1, 1], color=AIR)
    waves = (-1.1, "-", "sound: $u_l - s_l$"), (0.25, "--", "contact: $u^*$"), (0.9, "-", "sound: $u_r + s_r$")
    for x, style, text in waves:
        axes.plot([0, x], [0, 1], style, color=INK)
        label(axes, x, 1.08, text)
    axes.plot([0, 0], [0, 1], color=RED, linewidth=1.5)
    label(axes, 0, -0.09, "the face", color=RED)
    label(axes, -0.9, 0.25, "left state\n$u_l,\\ P_l,\\ Z_l$")
    label(axes, 0.85, 0.25, "right state\n$u_r,\\ P_r,\\ Z_r$")
    label(axes, -0.37, 0.77, "left fluid\nat $u^*,\\ P^*$")
    label(axes, 0.47, 0.82, "right fluid\nat $u^*,\\ P^*$")
    axes.set(xlim=(-1.3, 1.3), ylim=(0, 1), xticks=[], yticks=[], ylabel="time")
    axes.set_xlabel("along the normal", loc="right")
    save(figure, "wave_fan")


def tanh_profile() -> None:
    """Both profiles have the middle subcell's average."""
    figure, axes = plt.subplots(figsize=(6.5, 2.9))
    x, mean = np.linspace(0, 1, 401), 0.3
    steps = 0.5 + 0.5 * np.tanh(THINC_SLOPE * (x - np.linspace(0, 1, 401)[:, None]))
    step = steps[np.argmin(np.abs(steps.mean(1) - mean))]
    axes.hlines([0, mean, 1], [-1, 0, 1], [0, 1, 2], color=GREY, linewidth=3, label="averages")
    axes.plot([0, 1], [mean - 0.25, mean + 0.25], "--o", color=INK, markersize=4, label="limited slope")
    axes.plot(x, step, "-o", color=RED, markersize=4, markevery=[0, 400], label="tanh profile")
    axes.vlines([0, 1], -0.1, 1.1, color=GREY, linewidth=0.5)
    point_at(axes, "smaller jumps\non the faces,\nso less diffusion", (1.02, step[-1]), (1.55, 0.35))
    axes.set(xlim=(-1, 2), ylim=(-0.08, 1.08), xticks=[-0.5, 0.5, 1.5], ylabel="alpha1", yticks=[0, 0.5, 1])
    axes.set_xticklabels(["water", "cut by the surface", "air"])
    axes.tick_params(axis="x", length=0)
    axes.legend(loc="upper left", frameon=False)
    save(figure, "tanh_profile")


def two_layers() -> None:
    """In units of the water's weight over the subcell's height. The air weighs nothing."""
    figure, (cell, axes) = plt.subplots(1, 2, figsize=(7, 2.7), sharey=True, width_ratios=[1, 2])
    level = 0.4
    box(cell, 0, 0, 1, level, WATER)
    box(cell, 0, level, 1, 1 - level, AIR)
    label(cell, 0.5, level / 2, "water")
    label(cell, 0.5, (1 + level) / 2, "air")
    cell.set(xlim=(-0.02, 1.02), ylim=(-0.04, 1.04), title="a subcell")
    cell.axis("off")
    axes.plot([level / 2, -level / 2], [0, 1], "--o", color=INK, markersize=4, label="as an even mixture")
    axes.plot([level, 0, 0], [0, level, 1], "-o", color=RED, markersize=4, markevery=[0, 2], label="as two layers")
    axes.axhline(level, color=GREY, linewidth=0.5)
    axes.set(title="its pressure at rest", xlim=(-0.25, 0.55), yticks=[])
    axes.set_xticks([0], ["the subcell's pressure"])
    axes.legend(loc="upper right", frameon=False)
    save(figure, "two_layers")


def trace_layout() -> None:
    figure, axes = plt.subplots(figsize=(9, 2))
    groups: list[tuple[str, str, list[tuple[str, float]]]] = [
        ("every model", WATER, [("Q", 1), ("F(Q) . n", 1.2), ("fastest\nspeed", 1)]),
        ("contact form", "#f3d9a4", [("u . n", 0.9), ("normal\nstress", 1), ("density", 1)]),
        ("with volume\nfractions", "#bfe0b8", [("volume\nflux", 1), ("dilata-\ntion", 1)]),
        ("with own\nvariables", "#e3c3e0", [("SHTC:\nthe slip", 1.3)]),
        ("with\ndiffusion", "#dddddd", [("value, flux,\nconductance", 1.7)]),
    ]
    x = 0.0
    for title, fill, entries in groups:
        label(axes, x + sum(width for _, width in entries) / 2, 1.15, title, va="bottom")
        for text, width in entries:
            box(axes, x, 0, width, 1, fill)
            label(axes, x + width / 2, 0.5, text)
            x += width
    axes.annotate("", (0, -0.2), (x, -0.2), arrowprops={"arrowstyle": "<->"})
    label(axes, x / 2, -0.5, "model->traceSize entries, each a TFLanes")
    axes.set(xlim=(-0.05, x + 0.05), ylim=(-0.7, 1.8))
    axes.axis("off")
    save(figure, "trace_layout")


if __name__ == "__main__":
    plt.rcParams.update({"font.size": 10, "axes.titlesize": 10})
    for draw in (cells, wave_fan, tanh_profile, two_layers, trace_layout):
        draw()
