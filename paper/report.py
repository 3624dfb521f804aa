"""Tables and figures from the runs that have finished."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from matplotlib.figure import Figure

import cases

FIELDS = ("alpha1", "rho1", "rho2", "u1_x", "u2_x")


def read(path: Path) -> Any:
    return np.genfromtxt(path, delimiter=",", names=True)


def markdown(title: str, header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    names = list(header)
    lines = [names, ["---"] * len(names), *([str(entry) for entry in row] for row in rows)]
    return f"## {title}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines) + "\n"


def save(figure: Figure, name: str) -> None:
    figure.savefig(cases.RESULTS / f"{name}.png", dpi=70)


def vortex(background: str, title: str) -> str:
    figure, rows = Figure(figsize=(6, 4.5), layout="constrained"), []
    axes = figure.subplots()
    for row in cases.vortex_rows():
        case = cases.vortex(row)
        if row["background"] != background or not case.done:
            continue
        errors = [case.summary["l2_error"][name] for name in FIELDS]
        rows.append(
            [
                row["degree"],
                row["cells"],
                *(
                    f"{error:.2e} ({error / float(row[name.removesuffix('_x')]):.2f})"
                    for name, error in zip(FIELDS, errors)
                ),
            ]
        )
        axes.loglog(int(row["cells"]), errors[1], "o", color=f"C{row['degree']}", fillstyle="none")
    for degree in "2345":
        printed = [row for row in cases.vortex_rows() if (row["background"], row["degree"]) == (background, degree)]
        axes.loglog(
            [int(row["cells"]) for row in printed],
            [float(row["rho1"]) for row in printed],
            color=f"C{degree}",
            label=f"N = {degree}",
        )
    axes.set(
        xlabel="cells along each axis", ylabel="L2 error of rho1", title=f"{title}: paper (lines), TwoFluid (circles)"
    )
    axes.legend()
    save(figure, f"vortex_{background}")
    return markdown(f"{title}: L2 errors, and their ratios to the paper's", ["N", "cells", *FIELDS], rows)


def plotted(alpha: Any, rho1: Any, rho2: Any, u1: Any, u2: Any) -> dict[str, Any]:
    """The eight quantities of the paper's figures."""
    rho = alpha * rho1 + (1 - alpha) * rho2
    return {
        "rho1": rho1,
        "rho2": rho2,
        "rho": rho,
        "alpha1": alpha,
        "u1": u1,
        "u2": u2,
        "u": u2 + alpha * rho1 / rho * (u1 - u2),
        "w": u1 - u2,
    }


def profiles(name: str, reference: str, runs: list[cases.Case]) -> str:
    exact = read(cases.REFERENCE / f"{reference}.csv")
    columns = [exact[field.removesuffix("_x")] for field in FIELDS]
    samples = {case: read(case.path(".csv")) for case in runs if case.done}
    figure = Figure(figsize=(11, 5), layout="constrained")
    panels: Any = figure.subplots(2, 4)
    for axes, (title, values) in zip(panels.flat, plotted(*columns).items()):
        for sample in list(samples.values())[:1]:
            axes.plot(
                sample["x"],
                plotted(*(sample[field] for field in FIELDS))[title],
                linewidth=3,
                color="C1",
                label="TwoFluid",
            )
        axes.plot(exact["x"], values, "k", linewidth=0.8, label="reference")
        axes.set_title(title)
    panels[0, 0].legend()
    save(figure, name)
    return markdown(
        f"{name.upper()}: mean absolute differences from the reference",
        ["run", "nodes", *FIELDS],
        [
            [
                case.name,
                case.summary["nodes"],
                *(f"{np.abs(sample[field] - column).mean():.1e}" for field, column in zip(FIELDS, columns)),
            ]
            for case, sample in samples.items()
        ],
    )


def limiter_map() -> None:
    """From the checkpoint, whose cells run fastest along x, and whose nodes do too."""
    case = cases.explosion("ce2", "original", "muscl")
    if not case.done:
        return
    cells = cases.explosion_cells("original", "muscl")
    with h5py.File(case.path(".h5")) as file:
        troubled, nodal = file["troubled"][:].reshape(cells, cells), file["solution"][:].reshape(cells, cells, 16, -1)
    figure = Figure(figsize=(9, 4), layout="constrained")
    figure.add_subplot(1, 2, 1, title="CE2: troubled cells").imshow(
        troubled, cmap="coolwarm", origin="lower", extent=(-1, 1, -1, 1)
    )
    relief: Any = figure.add_subplot(1, 2, 2, projection="3d", title="rho2")
    centres = np.linspace(-1, 1, 2 * cells + 1)[1::2]
    relief.plot_surface(
        *np.meshgrid(centres, centres),
        nodal[..., 2].mean(2) / (1 - nodal[..., 0].mean(2)),
        cmap="viridis",
        rcount=128,
        ccount=128,
    )
    save(figure, "ce2_map")


def dambreak() -> str:
    exact, rows, depths = read(cases.REFERENCE / "dambreak_depth.csv"), [], {}
    figure = Figure(figsize=(10, 5.2), layout="constrained")
    panels: Any = figure.subplots(2, 2).ravel()
    for axes, (model, cells) in zip(panels, cases.DAMBREAKS):
        case = cases.dambreak(model, cells)
        if not case.done:
            continue
        water = 1 - np.loadtxt(case.path(".csv"), delimiter=",", skiprows=1, usecols=2).reshape(
            cases.DAMBREAK_BINS[::-1]
        )
        depth = depths[model, cells] = 2 * water.mean(0).reshape(len(exact), -1).mean(1)
        axes.imshow(water, cmap="Blues", origin="lower", extent=(0, 4, 0, 2))
        axes.set_title(f"{model}, {cells} x {cells // 2}")
        panels[3].plot(exact["x"], depth, label=axes.get_title())
        drift = max(
            abs(final / initial - 1)
            for initial, final in zip(case.summary["mass_initial"], case.summary["mass_final"])
            if initial
        )
        rows.append(
            [
                axes.get_title(),
                f"{np.abs(depth - exact['depth']).mean():.4f}",
                f"{np.abs(depth - next(iter(depths.values()))).mean():.4f}",
                f"{drift:.0e}",
                f"{case.summary['troubled_fraction']:.1%}",
            ]
        )
    panels[3].plot(exact["x"], exact["depth"], "k--", linewidth=0.8, label="Gerris")
    panels[3].set_title("depth")
    panels[3].legend()
    save(figure, "dambreak")
    return markdown(
        "Dambreak: mean differences of the depth at t = 0.4",
        ["run", "from Gerris", "from the first run", "mass drift", "troubled"],
        rows,
    )


def curl() -> str:
    figure, rows = Figure(figsize=(6, 3.5), layout="constrained"), []
    axes = figure.subplots()
    for model in filter(lambda model: cases.curl(model).done, cases.MODELS):
        series = read(cases.curl(model).path(".integrals.csv"))
        axes.semilogy(series["time"], series["curl_w"], "--" if model == "godunov_powell" else "-", label=model)
        rows.append([model, f"{series['curl_w'][-1] / series['curl_w'][0]:.2g}"])
    axes.set(xlabel="t", ylabel="L2 norm of curl w")
    if rows:
        axes.legend()
    save(figure, "curl")
    return markdown("A curl error: the share of it that is left at t = 2", ["model", "share"], rows)


def write() -> Path:
    cases.RESULTS.mkdir(parents=True, exist_ok=True)
    schemes = [(model, limiter) for model in cases.MODELS for limiter in cases.LIMITERS]
    missing = [case.name for case in cases.all_cases() if not case.done]
    parts = [
        "# The paper's tables and figures\n\n",
        f"Not run yet: {', '.join(missing)}.\n\n" if missing else "",
        vortex("0", "Vortex at rest"),
        vortex("4", "Moving vortex"),
        profiles("rp1", "rp1", [cases.riemann(*scheme) for scheme in schemes]),
        *(
            profiles(name, f"{name}_2d", [*(cases.explosion(name, *scheme) for scheme in schemes), cases.radial(name)])
            for name in ("ce1", "ce2")
        ),
        dambreak(),
        curl(),
    ]
    limiter_map()
    (cases.RESULTS / "results.md").write_text("".join(parts))
    return cases.RESULTS / "results.md"
