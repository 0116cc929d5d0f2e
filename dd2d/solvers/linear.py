"""Direct solvers for a sequence of sparse matrices that share one pattern."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol, TypeAlias

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu

from dd2d._arrays import Floats, Indices

Solve: TypeAlias = Callable[[Floats], Floats]

_WIDEST_BAND = 170  # beyond this half-bandwidth, a sparse factorisation is faster


class SingularMatrixError(ArithmeticError):
    def __init__(self, row: int) -> None:
        self.row = row


class Factoriser(Protocol):
    def __call__(self, entries: Floats) -> Solve: ...


def factoriser_for(rows: Indices, columns: Indices, positions: Floats) -> Factoriser:
    """The faster solver for matrices with these entries. `positions` holds each unknown's x and y."""
    size = len(positions)
    graph = sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(size, size))
    orders = [np.lexsort(positions.T), np.lexsort(positions.T[::-1]), reverse_cuthill_mckee(graph)]
    banded = min((_Banded(rows, columns, order) for order in orders), key=lambda band: band.width)
    return banded if banded.width <= _WIDEST_BAND else _Sparse(rows, columns, size)


class _Banded:
    def __init__(self, rows: Indices, columns: Indices, order: Indices) -> None:
        self._order, self._place = order, np.argsort(order)
        rows, columns = self._place[rows], self._place[columns]
        self.width = int(np.abs(rows - columns).max())
        self._slots = columns * (3 * self.width + 1) + 2 * self.width + rows - columns

    def __call__(self, entries: Floats) -> Solve:
        width = self.width
        band = np.zeros((len(self._order), 3 * width + 1))
        band.ravel()[self._slots] = entries
        factors, pivots, info = lapack.dgbtrf(band.T, width, width, overwrite_ab=True)
        if info:
            raise SingularMatrixError(int(self._order[info - 1]))

        def solve(rhs: Floats) -> Floats:
            solution: Floats = lapack.dgbtrs(factors, width, width, rhs[self._order], pivots, overwrite_b=True)[0]
            return solution[self._place]

        return solve


class _Sparse:
    def __init__(self, rows: Indices, columns: Indices, size: int) -> None:
        self._size = size
        self._by_column = np.lexsort((rows, columns))
        self._rows = rows[self._by_column].astype(np.intc)
        self._starts = np.searchsorted(columns[self._by_column], np.arange(size + 1)).astype(np.intc)

    def __call__(self, entries: Floats) -> Solve:
        matrix = sparse.csc_array((entries[self._by_column], self._rows, self._starts), shape=(self._size,) * 2)
        try:
            factors = splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=1e-3, options={"SymmetricMode": True})
        except RuntimeError as error:
            raise SingularMatrixError(int(np.abs(matrix.diagonal()).argmin())) from error
        solve: Solve = factors.solve
        return solve
