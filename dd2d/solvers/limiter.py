"""Applying a Newton update to exponential unknowns without overshooting."""

import numpy as np

from dd2d._arrays import Floats
from dd2d.equations.pairs import GENERATING_MODELS
from dd2d.equations.system import System
from dd2d.physics.dual import Dual

_DEEPEST_FALL = 1e-3  # the fraction of a density that one update must leave
_HARMLESS_DENSITY = 1e15  # cm^-3


class Limiter:
    """Every correction here is of second order in the update, so convergence stays quadratic."""

    def __init__(self, system: System) -> None:
        self._system = system
        semiconductor = system.semiconductor
        self._harmless = np.log(np.maximum(np.abs(semiconductor.net_doping), _HARMLESS_DENSITY))
        self._free_terminals = system.unknowns.terminals.indices[system.contacts.forces_current]
        # Unless a field makes pairs, no quasi-Fermi potential lies outside the range of the terminals' voltages.
        self._margin = 1.0 / system.thermal_voltage if system.problem.models & GENERATING_MODELS else 0.0

    def apply(self, state: Floats, update: Floats) -> Floats:
        system, unknowns = self._system, self._system.unknowns
        update = update[system.wiring.follows]
        # A forced current can ask a junction for thousands of volts, where a logarithm's worth is needed.
        free = self._free_terminals
        if leap := np.abs(update[free]).max(initial=0):
            update = update * min(1.0, (np.log1p(leap) + 0.3 * np.abs(state[free]).max() + 1) / leap)
        moved = state + update
        rise = update[unknowns.site_potential.indices]
        terminals = moved[unknowns.terminals.indices]
        lowest, highest = min(terminals.min(), 0) - self._margin, max(terminals.max(), 0) + self._margin
        excess_rise = np.zeros(len(rise))
        for species, block in zip(system.carriers(Dual(state)), (unknowns.phi_n, unknowns.phi_p), strict=True):
            sign, levels = -species.charge, block.indices
            by_level = -sign * update[levels]
            growth = sign * rise + by_level
            # Continuity is linear in the density, so the part of its growth that the level causes is not exponential.
            linear = np.clip(by_level, np.minimum(growth, 0), np.maximum(growth, 0))
            shortfall = linear - np.log1p(np.maximum(linear, _DEEPEST_FALL - 1))
            moved[levels] = np.clip(moved[levels] + sign * shortfall, lowest, highest)
            # Nor may the potential pile up carriers exponentially, once there are enough to screen it.
            growth = sign * (rise - moved[levels] + state[levels])
            excess = np.maximum(growth - np.maximum(self._harmless - species.log_density.value, 0), 0)
            excess_rise += sign * np.minimum(excess - np.log1p(excess), np.maximum(sign * rise, 0))
        moved[unknowns.site_potential.indices] -= excess_rise
        return system.wiring.enforce(moved)
