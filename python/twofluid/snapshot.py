"""One VTKHDF file of a run."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, Optional

import h5py
import numpy as np
from numpy.typing import ArrayLike

from .cells import SLACK, Cells, Indices, Reals, interpolate
from .errors import ResultError, no_such_field, reading

AXES = "xyz"
KIND = "a snapshot of TwoFluid"
DIMENSION_OF_TYPE = {3: 1, 68: 1, 9: 2, 70: 2, 12: 3, 72: 3}  # VTK's linear and Lagrange cells


class Snapshot:
    """The state at one time. Arrays are read when they are asked for.

    Cells share no points: a healthy cell has (N + 1)^d equally spaced ones, and a subcell has its corners.
    """

    def __init__(self, path: Path, time: Optional[float] = None) -> None:
        self.path = path
        with reading(path, KIND), h5py.File(path, "r") as file:
            if "VTKHDF" not in file:
                raise ResultError(f"{path} is not {KIND}{', but a checkpoint' if 'solution' in file else ''}")
            root = file["VTKHDF"]
            self.dimension: int = DIMENSION_OF_TYPE[root["Types"][0]]
            self._places = {name: f"{group}/{name}" for group in ("PointData", "CellData") for name in root[group]}
            self._vectors = [name for name, place in self._places.items() if root[place].ndim == 2]
            self._derived = ["u"] if "u1" in self._places and "u" not in self._places else []
            self._vectors += self._derived
            stored = root.get("FieldData/TimeValue")
            self.time: Optional[float] = time if stored is None else float(stored[0])

    def __repr__(self) -> str:
        return f"<Snapshot {self.path}: {self.dimension}D, t = {self.time}>"

    @property
    def names(self) -> list[str]:
        """The fields: scalars, vectors such as `u1`, and their components such as `u1_x`."""
        return [*self._places, *self._derived, *self._components]

    def __contains__(self, name: str) -> bool:
        return name in self.names

    def __getitem__(self, name: str) -> Reals:
        """A field at the points, as [point] or [point, axis]. One of the cells is repeated for their points."""
        if name not in self:
            raise no_such_field(self.path, name, self.names)
        if name in self._derived:
            return self._velocity_of_mixture()
        if name not in self._places:
            vector, axis = self._components[name]
            return self[vector][:, axis]
        values: Reals = self._read(self._places[name]).astype(float, copy=False)
        if self._places[name].startswith("CellData"):
            values = np.repeat(values, self._sizes, axis=0)
        return values[:, : self.dimension] if name in self._vectors else values

    @cached_property
    def points(self) -> Reals:
        """[point, axis]"""
        points: Reals = self._read("Points")[:, : self.dimension]
        return points

    @cached_property
    def bounds(self) -> Reals:
        """The least and the greatest coordinate of the points, as [axis, 2]."""
        return np.array([[along.min(), along.max()] for along in self.points.T])

    def sample(self, name: str, *axes: ArrayLike) -> Reals:
        """A field on the grid of these increasing x, y and z, indexed in that order; nan outside the domain.

        A single number gives a cut, and no index: `sample("p", x, 0.5, z)` is [x, z].
        """
        return self.locate(*axes).sample(name)

    def locate(self, *axes: ArrayLike) -> "Grid":
        """Finds the points of `sample` once, for several fields."""
        if len(axes) != self.dimension:
            raise ResultError(f"{self.path} is {self.dimension}D, so it needs {self.dimension} axes, not {len(axes)}")
        return Grid(self, [np.asarray(axis, float) for axis in axes])

    @cached_property
    def cells(self) -> list[Cells]:
        """Those of each degree."""
        firsts = np.cumsum(self._sizes) - self._sizes
        with reading(self.path, KIND):
            return [
                Cells(self.points, firsts[self._sizes == size, None] + np.arange(size))
                for size in np.unique(self._sizes)
            ]

    @cached_property
    def _components(self) -> dict[str, tuple[str, int]]:
        return {f"{name}_{AXES[d]}": (name, d) for name in self._vectors for d in range(self.dimension)}

    @cached_property
    def _sizes(self) -> Indices:
        """The points of a cell follow one another, first axis fastest. Each partition counts its offsets from 0."""
        steps: Indices = np.diff(self._read("Offsets"))
        sizes = steps[steps > 0]
        if sizes.sum() != len(self.points):
            raise ResultError(f"{self.path} is not {KIND}, or is damaged: its cells do not have points of their own")
        return sizes

    def _velocity_of_mixture(self) -> Reals:
        """That of the centre of mass, as in the tables. Phases after the second move with it."""
        if "u2" not in self._places:
            return self["u1"]
        share = self["alpha1"] * self["rho1"] / self["rho"]
        return self["u2"] + share[:, None] * (self["u1"] - self["u2"])

    def _read(self, place: str) -> Any:
        with reading(self.path, KIND), h5py.File(self.path, "r") as file:
            return file["VTKHDF"][place][()]


class Grid:
    """The points of a rectilinear grid, found in the cells of a snapshot."""

    def __init__(self, snapshot: Snapshot, axes: Sequence[Reals]) -> None:
        for letter, axis in zip(AXES, axes):
            if axis.ndim > 1 or not np.isfinite(axis).all() or (np.diff(axis.ravel()) < 0).any():
                raise ResultError(f"{letter} must be a finite number, or an increasing list of them")
        self.snapshot = snapshot
        self.shape = tuple(len(axis) for axis in axes if axis.ndim)
        lines = [axis.ravel() for axis in axes]
        self._hits = [(cells, hits) for cells in snapshot.cells for hits in cells.locate(lines)]
        # As in the solver's samples, a point on a face belongs to the cell above it: that with the fewest upper faces.
        faces = [(hits.xi > 1 - SLACK).sum(1) for _, hits in self._hits]
        self._chosen = np.full(int(np.prod(self.shape)), -1)
        points = np.concatenate([np.empty(0, int), *(hits.points for _, hits in self._hits)])
        order = np.argsort(-np.concatenate([np.empty(0, int), *faces]), kind="stable")
        self._chosen[points[order]] = order

    def sample(self, name: str) -> Reals:
        values = self.snapshot[name]
        parts = []
        for cells, hits in self._hits:
            # Relative to one node, so that a constant, as in a subcell, stays exact and needs no work.
            used, own = np.unique(hits.cells, return_inverse=True)
            nodal = values[cells.nodes[used]]
            base, excess = nodal[:, 0], nodal - nodal[:, :1]
            parts.append(base[own] + interpolate(excess[own], hits.xi) if excess.any() else base[own])
        return self._gather(parts, values.shape[1:])

    def widths(self) -> Reals:
        """The extent of the cell or subcell at each point, along each axis of the snapshot."""
        parts = [cells.size[hits.cells] for cells, hits in self._hits]
        return self._gather(parts, (self.snapshot.dimension,))

    def _gather(self, parts: list[Reals], entry: tuple[int, ...]) -> Reals:
        values: Reals = np.concatenate([*parts, np.full((1, *entry), np.nan)])[self._chosen]
        return values.reshape(self.shape + entry)
