"""Solves with the Jacobian, accurate even where part of the device floats."""

from __future__ import annotations

import numpy as np

from dd2d._arrays import Floats
from dd2d.equations.assembly import Linearisation
from dd2d.solvers.linear import Factoriser, SingularMatrixError
from dd2d.solvers.network import Areas


class FactorisedJacobian:
    """One equation of each floating area is replaced by the area's exact sum.

    That row would be dense, so the matrix is factorised with the area's anchor held, and the anchors are found
    from a small system of their own.
    """

    def __init__(self, linearisation: Linearisation, areas: Areas, factorise: Factoriser) -> None:
        self._pattern = pattern = linearisation.pattern
        self._slopes = linearisation.slopes
        self._sums = areas.floating_sums
        self._anchors = pattern.place[areas.anchors]

        entries = pattern.jacobian_entries(linearisation.slopes)
        for anchor in self._anchors:
            row = slice(*pattern.row_starts[anchor : anchor + 2])
            entries[row] = pattern.columns[row] == anchor
        self._row_scale = 1 / np.maximum.reduceat(np.abs(entries), pattern.row_starts[:-1]).clip(min=1e-300)
        self._solve = factorise(entries * self._row_scale[pattern.rows])

        if len(self._anchors):
            lifts = np.zeros((len(pattern.free), len(self._anchors)))
            lifts[self._anchors, np.arange(len(self._anchors))] = 1
            self._lifted = np.zeros((pattern.size, len(self._anchors)))
            self._lifted[pattern.free] = self._solve(lifts)
            leakage = self._sums @ (self._slopes @ self._lifted)
            scale = np.abs(leakage).max(axis=1).clip(min=1e-300)
            try:
                self._inverse_leakage = np.linalg.inv(leakage / scale[:, None]) / scale
            except np.linalg.LinAlgError as error:
                raise SingularMatrixError(int(self._anchors[0])) from error

    def cancel(self, flows: Floats) -> Floats:
        """The change of state that, to first order, balances `flows` in every equation."""
        rhs = -(self._pattern.divergence @ flows) * self._row_scale
        rhs[self._anchors] = 0
        change = np.zeros(self._pattern.size)
        change[self._pattern.free] = self._solve(rhs)
        if len(self._anchors):
            change -= self._lifted @ (self._inverse_leakage @ (self._sums @ (flows + self._slopes @ change)))
        return change
