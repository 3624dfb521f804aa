"""Tensor-product cells on equally spaced nodes, and where the points of a grid lie in them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Indices = NDArray[np.int64]

SLACK = 1e-7  # of a cell's size: so far outside it a point still counts as inside
BULGE = 0.1  # of a curved cell's size: so far its faces may reach beyond its nodes
NEWTON_STEPS = 12
LAST_STEP = 1e-5  # of Newton's method, which leaves an error of about its square
NUMBERS_AT_ONCE = 1 << 17  # keeps the work arrays in the cache


def line_basis(degree: int, xi: Reals, derivative: int = 0) -> Reals:
    """Lagrange's polynomials on [0, 1], as [point, node]."""
    coefficients = np.linalg.inv(np.vander(np.linspace(-1, 1, degree + 1), increasing=True))
    if derivative:
        coefficients = 2 * np.arange(1, degree + 1)[:, None] * coefficients[1:]
    powers = np.ones((len(coefficients), len(xi)))
    for k in range(1, len(powers)):
        powers[k] = powers[k - 1] * (2 * xi - 1)
    basis: Reals = powers.T @ coefficients
    return basis


def interpolate(values: Reals, xi: Reals, along: int = -1) -> Reals:
    """From [point, node, ...] to [point, ...]; with `along`, the derivative along that axis."""
    count, dimension = xi.shape
    line = round(values.shape[1] ** (1 / dimension))
    result = values
    for axis in reversed(range(dimension)):
        basis = line_basis(line - 1, xi[:, axis], axis == along)
        result = basis[:, None] @ result.reshape(count, line, -1)
    return result.reshape(count, *values.shape[2:])


def invert(positions: Reals, targets: Reals, guess: Reals) -> Reals:
    """Newton's method for the place of each target in a cell, given as [target, node, axis]; nan if it is outside."""
    count, dimension = targets.shape
    found, xi, left = np.full_like(targets, np.nan), np.clip(guess, 0, 1), np.arange(count)
    positions = positions - targets[:, None]
    for _ in range(NEWTON_STEPS):
        if not len(left):
            break
        jacobian = np.stack([interpolate(positions, xi, d) for d in range(dimension)], -1)
        regular = np.linalg.det(jacobian) != 0
        jacobian[~regular] = np.eye(dimension)
        step = np.linalg.solve(jacobian, interpolate(positions, xi)[..., None])[..., 0]
        # Outside a cell its map may fold, so the search stays inside, and ends where it is stuck on a face.
        moved, length = np.clip(xi - step, 0, 1), np.linalg.norm(step, axis=1)
        done = regular & (length <= LAST_STEP)
        found[left[done]] = (xi - step)[done]
        going = regular & ~done & (np.linalg.norm(moved - xi, axis=1) > 0.01 * length)
        left, xi, positions = left[going], moved[going], positions[going]
    return found


@dataclass(frozen=True)
class Hits:
    """Points of a grid, by their flat index, with the cells that hold them and their places in those."""

    points: Indices
    cells: Indices
    xi: Reals


class Cells:
    """Cells of one degree. `nodes` numbers their points as [cell, node], with the first axis fastest."""

    def __init__(self, points: Reals, nodes: Indices) -> None:
        self.nodes, self.dimension = nodes, points.shape[1]
        self.degree: int = round(nodes.shape[1] ** (1 / self.dimension)) - 1
        if self.degree < 1 or (self.degree + 1) ** self.dimension != nodes.shape[1]:
            raise ValueError(f"a cell has {nodes.shape[1]} points in {self.dimension}D")
        self.positions: Reals = points[nodes]
        by_node = np.ascontiguousarray(self.positions.transpose(1, 0, 2))
        self.lower: Reals = by_node.min(0)
        self.upper: Reals = by_node.max(0)
        places = np.indices([self.degree + 1] * self.dimension).reshape(self.dimension, -1)[::-1].T / self.degree
        size = self.size = self.upper - self.lower
        # A box's cells need no search for the place of a point.
        self.upright = bool((np.abs(by_node - self.lower - places[:, None] * size) <= SLACK * size).all())
        # Those with straight edges need only their corners for it.
        corners = (places % 1 == 0).all(1)
        self.corners: Reals = self.positions[:, corners]
        self.straight = np.ones(len(nodes), bool)
        if self.degree > 1 and not self.upright:
            weights = (1 - np.abs(places[:, None] - places[corners])).prod(2)
            self.straight = (np.abs(weights @ self.corners - self.positions) <= SLACK * size[:, None]).all((1, 2))

    def locate(self, axes: Sequence[Reals]) -> Iterator[Hits]:
        """In batches, none of them empty. A point on a face is found in both its cells."""
        reach = self.size * np.where(self.straight, SLACK, BULGE)[:, None]
        first = np.array([np.searchsorted(x, (self.lower - reach)[:, d]) for d, x in enumerate(axes)])
        spans = np.array([np.searchsorted(x, (self.upper + reach)[:, d], "right") for d, x in enumerate(axes)]) - first
        counts = spans.prod(0)
        ends = np.cumsum(counts)
        batch = max(NUMBERS_AT_ONCE // self.nodes.shape[1], 1024)
        for start in range(0, ends[-1], batch):
            pairs = np.arange(start, min(start + batch, ends[-1]))
            cells = np.searchsorted(ends, pairs, "right")
            rest = pairs - (ends - counts)[cells]
            index: list[Any] = []
            for d in range(self.dimension):
                rest, offset = np.divmod(rest, spans[d, cells])
                index.append(first[d, cells] + offset)
            xi = self._places(cells, np.column_stack([x[i] for x, i in zip(axes, index)]))
            inside = (np.abs(xi - 0.5) <= 0.5 + SLACK).all(1)
            if inside.any():
                points = np.ravel_multi_index(index, [len(x) for x in axes])
                yield Hits(points[inside], cells[inside], xi[inside])

    def _places(self, cells: Indices, targets: Reals) -> Reals:
        if self.upright:
            xi: Reals = (targets - self.lower[cells]) / self.size[cells]
            return xi
        centres, inverses, least, most = (part[cells] for part in self._frames)
        guess = np.einsum("pij,pj->pi", inverses, targets - centres)
        xi, near = np.full_like(targets, np.nan), ((guess >= least) & (guess <= most)).all(1)
        for positions, chosen in ((self.corners, self.straight[cells]), (self.positions, ~self.straight[cells])):
            chosen &= near
            xi[chosen] = invert(positions[cells[chosen]], targets[chosen], 0.5 + guess[chosen])
        return xi

    @cached_property
    def _frames(self) -> tuple[Reals, Reals, Reals, Reals]:
        """Each cell's centre, the inverse of its map there, and its bounds in those axes, which fit a slanted cell."""
        middle = np.full((len(self.nodes), self.dimension), 0.5)
        centres = interpolate(self.corners, middle)
        inverses = np.linalg.inv(np.stack([interpolate(self.corners, middle, d) for d in range(self.dimension)], -1))
        local = (self.positions - centres[:, None]) @ inverses.transpose(0, 2, 1)
        reach = np.where(self.straight, SLACK, BULGE)[:, None]
        return centres, inverses, local.min(1) - reach, local.max(1) + reach
