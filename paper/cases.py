"""The runs behind the paper's tables and figures, and how to resume them."""

import csv
import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / os.environ.get("BUILD", "build")
RESULTS = BUILD / "paper"
REFERENCE = ROOT / "tests" / "reference"
MODELS = ("original", "godunov_powell", "glm")
LIMITERS = ("muscl", "weno3")
DAMBREAK_BINS = (384, 448)


@dataclass(frozen=True)
class Case:
    name: str
    options_file: str
    options: str
    checkpoint_interval: float

    def path(self, suffix: str) -> Path:
        return RESULTS / "runs" / f"{self.name}{suffix}"

    @property
    def done(self) -> bool:
        return self.path(".json").exists()

    @property
    def summary(self) -> Any:
        return json.loads(self.path(".json").read_text())

    def run(self, ranks: int) -> None:
        """Goes on from the checkpoint if there is one. The summary gets its name only when the run is complete."""
        self.path("").parent.mkdir(parents=True, exist_ok=True)
        checkpoint, summary = self.path(".h5"), self.path(".running")
        command = [
            str(BUILD / "bin" / "twofluid"),
            "-options_file",
            str(ROOT / "options" / self.options_file),
            *self.options.split(),
            "-tf_summary",
            str(summary),
            "-tf_checkpoint",
            str(checkpoint),
            "-tf_checkpoint_interval",
            str(self.checkpoint_interval),
        ]
        if "-tf_sample_points" in self.options:
            command += ["-tf_sample", str(self.path(".csv"))]
        if "-tf_integrals_interval" in self.options:
            command += ["-tf_integrals", str(self.path(".integrals.csv"))]
        if checkpoint.exists():
            command += ["-tf_restart", str(checkpoint)]
        if ranks > 1:
            command = ["mpiexec", "-n", str(ranks), *command]
        with self.path(".log").open("w") as log:
            failed = subprocess.run(command, stdout=log, stderr=subprocess.STDOUT, stdin=subprocess.DEVNULL).returncode
        if failed or "\nFinished at" not in self.path(".log").read_text():
            raise RuntimeError(f"{self.name} did not finish; see {self.path('.log')}")
        summary.rename(self.path(".json"))


def vortex_rows() -> list[dict[str, str]]:
    with (REFERENCE / "vortex_errors.csv").open() as file:
        return list(csv.DictReader(file))


def vortex(row: dict[str, str]) -> Case:
    name = "vortex" if row["background"] == "0" else "vortex_moving"
    return Case(
        f"{name}_N{row['degree']}_{row['cells']}",
        f"{name}.opts",
        f"-tf_degree {row['degree']} -tf_cells {row['cells']},{row['cells']} -ts_aderdg_cfl 0.6",
        0.5,
    )


def riemann(model: str, limiter: str) -> Case:
    return Case(
        f"rp1_{model}_{limiter}",
        "rp1.opts",
        f"-tf_model_type {model} -tf_limiter_type {limiter} -tf_sample_points 2000",
        1,
    )


def explosion_cells(model: str, limiter: str) -> int:
    """The paper ran `original` with the TVD limiter; the other combinations are smaller."""
    return 256 if (model, limiter) == ("original", "muscl") else 64


def explosion(name: str, model: str, limiter: str) -> Case:
    cells = explosion_cells(model, limiter)
    return Case(
        f"{name}_{model}_{limiter}",
        f"{name}.opts",
        f"-tf_cells {cells},{cells} -tf_model_type {model} -tf_limiter_type {limiter} "
        "-tf_sample_points 1000,1 -tf_sample_lower 0,0 -tf_sample_upper 1,0",
        0.02,
    )


def radial(name: str) -> Case:
    return Case(
        f"{name}_radial",
        f"{name}.opts",
        "-tf_geometry cylindrical -tf_cells 1000 -tf_lower 0 -tf_upper 1 -tf_limiter_always -tf_sample_points 1000",
        1,
    )


def dambreak(model: str, cells: int) -> Case:
    return Case(
        f"dambreak_{model}_{cells}",
        "dambreak.opts",
        f"-tf_model_type {model} -tf_cells {cells},{cells // 2} "
        f"-tf_sample_points {DAMBREAK_BINS[0]},{DAMBREAK_BINS[1]}",
        0.01,
    )


def curl(model: str) -> Case:
    return Case(
        f"curl_{model}", "curl_error.opts", f"-tf_model_type {model} -tf_monitor_curl 0 -tf_integrals_interval 0.02", 1
    )


DAMBREAKS = (("original", 64), ("reduced_bn", 64), ("original", 256))


def all_cases() -> list[Case]:
    schemes = [(model, limiter) for model in MODELS for limiter in LIMITERS]
    return [
        *(riemann(*scheme) for scheme in schemes),
        *map(curl, MODELS),
        *map(radial, ("ce1", "ce2")),
        *map(vortex, sorted(vortex_rows(), key=lambda row: int(row["cells"]))),
        *(explosion(name, *scheme) for scheme in reversed(schemes) for name in ("ce1", "ce2")),
        *(dambreak(*size) for size in DAMBREAKS),
    ]
