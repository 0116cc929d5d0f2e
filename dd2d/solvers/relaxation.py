"""Reaching a steady state by letting the device settle in time, where a branch of solutions ends."""

from __future__ import annotations

from contextlib import suppress

from dd2d._arrays import Floats
from dd2d.equations.clock import Clock
from dd2d.equations.system import System
from dd2d.solvers.newton import Converged, Newton, NewtonError
from dd2d.solvers.settings import Settings, Work

_FIRST_STEP = 1e-13  # s
_MOST_STEPS, _MOST_FAILURES, _ITERATIONS, _STEPS_BETWEEN_TRIES = 100, 14, 10, 4


class Relaxation:
    """Backward Euler steps that grow as fast as they converge. At a snap-back they jump as the real device would."""

    def __init__(self, system: System, steady: Newton, settings: Settings, work: Work) -> None:
        self._equations, self._steady = system.dynamic, steady
        self._newton = Newton(system, system.dynamic, settings, work)

    def settle(self, start: Floats, guess: Floats) -> Converged:
        """From the steady state `start`, to the one at the drives that `guess` has."""
        equations, step, failures, in_a_row = self._equations, _FIRST_STEP, 0, 0
        equations.clock = Clock(1.0)
        equations.flows(start)
        stored = equations.clock.stored_after(0 * start)
        for _ in range(_MOST_STEPS):
            equations.clock = clock = Clock(1 / step, stored)
            self._newton.updates.forget()
            try:
                solved = self._newton.solve(guess, _ITERATIONS)
            except NewtonError:
                step, failures, in_a_row = step / 3, failures + 1, 0
                if failures > _MOST_FAILURES:
                    break
                continue
            guess, stored, in_a_row = solved.state, clock.stored_after(solved.last_update), in_a_row + 1
            growth = 8 if solved.iterations <= 3 else 3 if solved.iterations <= 6 else 1.2
            # While a current runs away, a step longer than its time constant has no solution.
            step *= min(growth, 1.15**in_a_row) if failures else growth
            if in_a_row % _STEPS_BETWEEN_TRIES == 0 and (not failures or in_a_row > _STEPS_BETWEEN_TRIES):
                with suppress(NewtonError):
                    return self._steady.solve(guess, _ITERATIONS)
        return self._steady.solve(guess, _ITERATIONS)
