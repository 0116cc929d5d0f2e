"""Light, as a way round a snap-back.

Where avalanche latches a floating body, the current must grow by many decades at one bias. A lit device has no such
jump, so the bias is applied in the light, which is then dimmed.
"""

from __future__ import annotations

import numpy as np

from dd2d._arrays import Floats
from dd2d.equations.system import System
from dd2d.solvers.newton import Converged, Newton, NewtonError

_BRIGHTEST = 1e-5  # A for each um of width
_FIRST_DENSITY = 1e12  # cm^-3
_DARK = 70.0  # decades below that; the leakage of a device at 77 K is larger
_ITERATIONS, _MOST_STEPS, _SMALLEST_STEP = 15, 60, 0.02


class Lamp:
    def __init__(self, system: System, newton: Newton) -> None:
        """The system must have the model LIGHT."""
        self._system, self._newton = system, newton

    def switch_on(self, dark: Floats) -> Floats:
        """A state from which to settle in full light: `dark`, with no carrier so scarce that light would swamp it."""
        self._shine(0.0)
        state = dark.copy()
        for sign, levels, log_density in self._system.log_densities(dark):
            state[levels] -= sign * np.maximum(np.log(_FIRST_DENSITY) - log_density, 0)
        return self._system.wiring.enforce(state)

    def _shine(self, dimness: float) -> None:
        """`dimness` is in decades."""
        self._system.pairs.photocurrent = _BRIGHTEST * self._system.problem.width * 10**-dimness
        self._newton.updates.forget()

    def fade(self, solved: Converged) -> Converged:
        """From a state in full light, to one in the dark."""
        dimness, step = 0.0, 1.0
        for _ in range(_MOST_STEPS):
            self._shine(dimness + step)
            try:
                solved, dimness = self._newton.solve(solved.state, _ITERATIONS), dimness + step
            except NewtonError:
                if (step := step / 3) < _SMALLEST_STEP:
                    raise
                continue
            if dimness >= _DARK:
                break
            step *= 3 if solved.iterations <= 4 else 1.5 if solved.iterations <= 8 else 1
        return solved
