"""Draws a table over time: gauges, probes, integrals or forces."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..errors import ResultError, no_such_field
from ..snapshot import AXES
from ..tables import Table
from .frames import limits_of
from .panels import curve_panels
from .view import View

OF_A_BOUNDARY = re.compile(r"((?:force|moment)_[xyz]|outflow\d)_(.+)", re.S)
OF_A_PROBE = re.compile(r"alpha1|p|u_[xyz]")
LONGEST_LEGEND = 24


def panels_of(path: Path, names: list[str], view: View) -> dict[str, dict[str, str]]:
    """For each panel, its columns and their labels. The boundaries share a panel for each kind of force."""
    groups: dict[str, dict[str, str]] = {}
    for name in names:
        found = OF_A_BOUNDARY.fullmatch(name)
        groups.setdefault(found[1] if found else name, {})[name] = found[2] if found else ""
    for name in view.fields:
        if name not in groups and name not in names:
            raise no_such_field(path, name, dict.fromkeys([*groups, *names]))
    return {name: groups.get(name, {name: ""}) for name in view.fields} or groups


def draw_history(path: Path, rows: Table, view: View) -> Figure:
    """Against the time, or else the first column, with a line for each gauge or probe."""
    for option, given in (("cut", view.cut), ("time", view.time is not None), ("aspect", view.aspect)):
        if given:
            raise ResultError(f"--{option} is for snapshots and samples, and {path} is neither")
    columns = list(rows.dtype.names or ())
    abscissa = "time" if "time" in columns else columns[0]
    key = next((name for name in ("gauge", "probe") if name in columns), None)
    names = [name for name in columns if name not in (abscissa, key, *AXES)]
    if not view.fields and "troubled" in names:
        names = list(filter(OF_A_PROBE.fullmatch, names)) or names
    if not names:
        raise ResultError(f"{path} has no column to draw against {abscissa}")
    parts = {"": rows}
    if key:
        parts = {}
        for number in np.unique(rows[key]):
            own = rows[rows[key] == number]
            place = ", ".join(f"{own[axis][0]:g}" for axis in AXES if axis in columns)
            parts[f"{key} {number:g}" + (f" at {place}" if place else "")] = own
    groups = panels_of(path, names, view)
    figure, panels = curve_panels(len(groups), abscissa, view)
    legend: dict[str, Any] = {}
    styles: dict[str, int] = {}
    for axes, (title, group) in zip(panels, groups.items()):
        for name, boundary in group.items():
            for part, own in parts.items():
                label = " ".join(filter(None, (part, boundary)))
                style = styles.setdefault(label, len(styles))
                dashes = "o" if len(own) == 1 else ("-", "--", ":")[style // 10 % 3]
                (legend[label],) = axes.plot(own[abscissa], own[name], dashes, color=f"C{style % 10}", linewidth=1.2)
        axes.set_ylabel(title, parse_math=False)
        axes.margins(x=0)
        if view.window:
            axes.set_xlim(limits_of([(np.nanmin(rows[abscissa]), np.nanmax(rows[abscissa]))], view)[0])
        if view.range:
            axes.set_ylim(view.range)
    legend.pop("", None)
    if len(legend) > LONGEST_LEGEND:
        figure.suptitle(f"{len(legend)} lines")
    elif legend:
        add_legend(figure, legend)
    return figure


def add_legend(figure: Any, lines: dict[str, Any]) -> None:
    """Above the panels, where it hides nothing."""
    columns = max(90 // (max(map(len, lines)) + 8), 1)
    labels = [label.replace("$", r"\$") for label in lines]
    figure.legend(lines.values(), labels, loc="upper center", ncol=columns, frameon=False)
    room = 0.1 + 0.22 * -(-len(lines) // columns)
    figure.get_layout_engine().set(rect=(0, 0, 1, 1 - room / figure.get_figheight()))
