"""The CSV and JSON files of a run."""

import csv
import json
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import ResultError, reading
from .series import AnyPath

Table = NDArray[Any]


def read_table(path: AnyPath) -> Table:
    """A sample, probes, gauges, integrals or forces, as a structured array: `table["time"]` is a column."""
    file = Path(path)
    with reading(file, "a CSV table"), file.open(encoding="utf-8-sig") as text:
        names = [name.strip() for name in next(csv.reader([text.readline()]))]
        if not names or not all(names) or all(map(_is_number, names)):
            raise ResultError(f"{file} does not begin with the names of its columns")
        columns = np.dtype([(name, float) for name in names])
        start = text.tell()
        if not any(line.strip() for line in iter(text.readline, "")):
            return np.empty(0, columns)
        text.seek(start)
        try:
            return np.loadtxt(text, columns, delimiter=",", ndmin=1)
        except ValueError:
            text.seek(start)
            for number, line in enumerate(text, 2):
                entries = line.split(",")
                if line.strip() and (len(entries) != len(names) or not all(map(_is_number, entries))):
                    raise ResultError(f"{file}, line {number}: expected {len(names)} numbers between commas") from None
            raise


def read_summary(path: AnyPath) -> dict[str, Any]:
    """The keys of -tf_summary. Lists of numbers, such as `mass_final`, become arrays."""
    file = Path(path)
    with reading(file, "a JSON summary"):
        summary = json.loads(file.read_bytes())
        if not isinstance(summary, dict):
            raise ValueError("it has no keys")
        return {key: np.array(value, float) if _are_numbers(value) else value for key, value in summary.items()}


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def _are_numbers(value: object) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(x, (int, float, type(None))) for x in value)
