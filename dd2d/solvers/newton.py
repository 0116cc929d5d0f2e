"""Newton's method at one bias."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dd2d._arrays import Floats
from dd2d.equations.assembly import Linearisation
from dd2d.equations.system import Equations, System
from dd2d.solvers.jacobian import FactorisedJacobian
from dd2d.solvers.limiter import Limiter
from dd2d.solvers.linear import SingularMatrixError, factoriser_for
from dd2d.solvers.network import Network
from dd2d.solvers.settings import Settings, Work

_REUSE_WITHIN = 0.05  # kT/q that the state may move before the Jacobian is factorised again


class NewtonError(ArithmeticError):
    """No convergence. `unknown` is the one furthest from it."""

    def __init__(self, unknown: int) -> None:
        self.unknown = unknown


@dataclass(frozen=True)
class Converged:
    state: Floats
    currents: Floats  # into each terminal, A
    iterations: int
    linearisation: Linearisation
    jacobian: FactorisedJacobian


class Newton:
    def __init__(self, system: System, equations: Equations, settings: Settings, work: Work) -> None:
        self._equations, self._settings, self._work = equations, settings, work
        self.limiter = Limiter(system)
        pattern, unknowns = equations.pattern, system.unknowns
        self._network = Network(pattern, unknowns.carries_current, unknowns.drives.indices)
        positions = system.geometry.points[unknowns.node[pattern.free]]
        self._factorise = factoriser_for(pattern.rows, pattern.columns, positions)

    def solve(self, state: Floats, max_iterations: int) -> Converged:
        pattern = self._equations.pattern
        moved = np.inf
        for iteration in range(1, max_iterations + 1):
            self._work.iterations += 1
            linearisation = self._equations.linearise(state)
            if not np.isfinite(residual := linearisation.residual).all():
                raise NewtonError(int(pattern.free[np.isfinite(residual).argmin()]))
            if moved > _REUSE_WITHIN:
                areas = self._network.areas(linearisation)
                self._work.factorisations += 1
                try:
                    jacobian = FactorisedJacobian(linearisation, areas, self._factorise)
                except SingularMatrixError as error:
                    raise NewtonError(int(pattern.free[error.row])) from error
                moved = 0.0
            update = jacobian.cancel(linearisation.flows)
            worst = int(np.abs(update).argmax())
            size = abs(update[worst])
            if not np.isfinite(size):
                break
            if size < self._settings.tolerance:
                # Added to the state first, so small an update would be lost in rounding.
                currents = areas.terminal_sums @ (linearisation.flows + linearisation.slopes @ update)
                state = self._equations.wiring.enforce(state + update)
                return Converged(state, currents, iteration, linearisation, jacobian)
            state = self.limiter.apply(state, update)
            moved += size
        raise NewtonError(worst)
