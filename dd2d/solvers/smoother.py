"""Making a state plausible again after a long leap."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from dd2d._arrays import Floats
from dd2d.equations.minority import SCARCE
from dd2d.equations.system import Equations, System
from dd2d.solvers.limiter import Damper, Limiter
from dd2d.solvers.linear import SingularMatrixError
from dd2d.solvers.settings import Settings, Work
from dd2d.solvers.updates import Updates

_POISSON_ITERATIONS, _POISSON_TOLERANCE = 15, 0.3
_TRANSPORT_PASSES = 4
_DEEPEST_FALL = 1e-10  # rounding hides a density that falls by more in one pass


class Smoother:
    """One turn of Gummel's method, which mends local errors of any size, where Newton's mends global ones.

    A leap leaves minority densities wrong by many decades. They do not touch the potential, and with the potential
    held they obey a linear equation, so they can be set right at once. Majority carriers are left to Newton.
    """

    def __init__(self, system: System, limiter: Limiter, settings: Settings) -> None:
        self._system, self._limiter = system, limiter
        self._poisson = Updates(system, system.electrostatic.pattern, settings, Work())
        self._transport = Updates(system, system.minority.pattern, settings, Work())

    def apply(self, state: Floats) -> Floats:
        damper = Damper(self._system.unknowns.potential.indices)
        with suppress(SingularMatrixError):
            for _ in range(_POISSON_ITERATIONS):
                update = _step(self._system.electrostatic, self._poisson, state)
                state = self._limiter.apply(state, damper.damped(update))
                if not np.abs(update).max() > _POISSON_TOLERANCE:
                    break
            for _ in range(_TRANSPORT_PASSES):
                state, is_settled = self._balance_minorities(state)
                if is_settled:
                    break
        return state

    def _balance_minorities(self, state: Floats) -> tuple[Floats, bool]:
        system, limiter = self._system, self._limiter
        update = _step(system.minority, self._transport, state)
        moved, bounds, is_settled = state.copy(), limiter.level_range(state), True
        for sign, levels, log_density in system.log_densities(state):
            room, factor = system.semiconductor.harmless - SCARCE - log_density, 1 - sign * update[levels]
            is_minor = (room > 0) & np.isfinite(factor)
            growth = np.minimum(np.log(np.maximum(factor, _DEEPEST_FALL)), room)
            moved[levels] = np.where(is_minor, np.clip(state[levels] - sign * growth, *bounds), state[levels])
            is_settled &= not (factor[is_minor] < 100 * _DEEPEST_FALL).any()
        return system.wiring.enforce(moved), is_settled


def _step(equations: Equations, updates: Updates, state: Floats) -> Floats:
    linearisation = equations.linearise(state)
    return updates.roughly_cancel(state, linearisation)
