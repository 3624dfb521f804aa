"""The snapshots of a run, as its file solution.hdf.series lists them."""

import json
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Union, overload

import numpy as np

from .cells import Reals
from .errors import ResultError, reading
from .snapshot import Snapshot

AnyPath = Union[str, "PathLike[str]"]
SERIES_NAME = "solution.hdf.series"


class Series(Sequence[Snapshot]):
    """Snapshots in the order of their `times`. Each is opened when it is asked for."""

    def __init__(self, paths: list[Path], times: Reals) -> None:
        self.paths, self.times = paths, times

    def __len__(self) -> int:
        return len(self.paths)

    @overload
    def __getitem__(self, index: int) -> Snapshot:
        """One snapshot."""

    @overload
    def __getitem__(self, index: slice) -> "Series":
        """Some of them."""

    def __getitem__(self, index: Union[int, slice]) -> Union[Snapshot, "Series"]:
        if isinstance(index, slice):
            return Series(self.paths[index], self.times[index])
        return Snapshot(self.paths[index], float(self.times[index]))


def read_series(path: AnyPath) -> Series:
    """From the directory of -tf_output, or its file solution.hdf.series."""
    listing = Path(path)
    if listing.is_dir():
        listing /= SERIES_NAME
        if not listing.exists():
            raise ResultError(f"{listing.parent} has no {SERIES_NAME}; a run writes its snapshots with -tf_output DIR")
    with reading(listing, "a list of snapshots"):
        files = json.loads(listing.read_bytes())["files"]
        if not files:
            raise ResultError(f"{listing} lists no snapshots")
        paths = [listing.parent / file["name"] for file in files]
        return Series(paths, np.array([float(file["time"]) for file in files]))


def read_snapshot(path: AnyPath) -> Snapshot:
    """From one .hdf file; or the last one of a run, from what `read_series` takes."""
    file = Path(path)
    if file.is_dir() or file.suffix == ".series":
        return read_series(file)[-1]
    snapshot = Snapshot(file)
    if snapshot.time is None and file.with_name(SERIES_NAME).exists():  # older files do not hold their time
        series = read_series(file.parent)
        snapshot.time = dict(zip(series.paths, series.times.tolist())).get(file)
    return snapshot
