"""Tensor-product meshes, graded as Atlas grades them. Lengths are in um."""

import math
from dataclasses import dataclass, field

import numpy as np

from dd2d._arrays import Floats, Indices
from dd2d.errors import InputError

MAX_NODES = 1_000_000


def graded_cells(length: float, first: float, last: float) -> Floats:
    """Cell widths that fill a span and change geometrically from about `first` to about `last`."""
    if math.isclose(first, last, rel_tol=1e-9) or max(first, last) >= length * (1 - 1e-9):
        return equal_cells(length, length / min(first, last))
    log_ratio = math.log1p((last - first) / (length - last))
    count = _cell_count(1 + math.log(last / first) / log_ratio)
    widths: Floats = np.exp(log_ratio * np.arange(count))
    return widths * (length / float(widths.sum()))


def equal_cells(length: float, count: float) -> Floats:
    whole = _cell_count(count)
    return np.full(whole, length / whole)


def _cell_count(count: float) -> int:
    if not count < MAX_NODES:
        raise InputError(f"this span would have {count:.3g} cells; a mesh may have at most {MAX_NODES:,} nodes")
    # The margin keeps an exact half, such as 0.25/0.1, from being rounded down by floating point.
    return max(1, math.floor(count + 0.5 + 1e-9))


@dataclass
class Axis:
    """The mesh lines along one direction, built from one anchor line after another."""

    lines: list[float] = field(default_factory=list)
    _spacing: float | None = None

    def add_by_spacing(self, location: float, spacing: float) -> None:
        if self._repeats(location):
            self._spacing = spacing
            return
        cells = graded_cells(self._span(location), self._spacing or spacing, spacing) if self.lines else None
        self._extend(location, cells)
        self._spacing = spacing

    def add_by_number(self, location: float, node: int, ratio: float = 1.0) -> None:
        """Put line number `node`, counted from 1, at `location`; each cell is `ratio` times the one before."""
        if not self.lines:
            if node != 1:
                raise InputError(f"the first mesh line must be node 1, not {node}")
            self._extend(location, None)
            return
        if node <= len(self.lines):
            raise InputError(f"node {node} must come after node {len(self.lines)}, the line before it")
        exponents = math.log(ratio) * np.arange(_cell_count(node - len(self.lines)))
        widths = np.exp(exponents - exponents.max())
        cells = widths * (self._span(location) / widths.sum())
        self._extend(location, cells)
        self._spacing = float(cells[-1])

    def _repeats(self, location: float) -> bool:
        return bool(self.lines) and math.isclose(location, self.lines[-1], rel_tol=1e-12, abs_tol=1e-12)

    def _span(self, location: float) -> float:
        if location <= self.lines[-1]:
            raise InputError(f"mesh lines must rise: {location:g} comes after {self.lines[-1]:g}")
        return location - self.lines[-1]

    def _extend(self, location: float, cells: Floats | None) -> None:
        if cells is not None:
            if cells.min() < 1e-7:
                raise InputError(f"a cell would be {cells.min():.3g} um wide, under the limit of 1e-7 um")
            if len(self.lines) + len(cells) > MAX_NODES:
                raise InputError(f"a mesh may have at most {MAX_NODES:,} nodes")
            self.lines.extend((self.lines[-1] + np.cumsum(cells[:-1])).tolist())
        self.lines.append(location)


def triangulate(x: Axis, y: Axis) -> tuple[Floats, Indices]:
    """The points and triangles of a grid, with each rectangle cut in two."""
    for name, axis in (("x", x), ("y", y)):
        if len(axis.lines) < 2:
            raise InputError(f"the mesh needs at least two {name}.mesh lines before this statement")
    nx, ny = len(x.lines), len(y.lines)
    if nx * ny > MAX_NODES:
        raise InputError(f"the mesh would have {nx} x {ny} = {nx * ny:,} nodes; the limit is {MAX_NODES:,}")
    points = np.column_stack([np.repeat(x.lines, ny), np.tile(y.lines, nx)])
    corner = np.arange(nx * ny).reshape(nx, ny)[:-1, :-1].ravel()
    triangles = corner[:, None, None] + np.array([[0, ny, ny + 1], [0, ny + 1, 1]])
    return points, triangles.reshape(-1, 3)
