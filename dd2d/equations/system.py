"""The discrete equations of one problem."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from dd2d._arrays import Floats
from dd2d.equations.assembly import Linearisation, Pattern, Term
from dd2d.equations.contacts import wire_contacts
from dd2d.equations.continuity import Continuity
from dd2d.equations.poisson import Poisson
from dd2d.equations.problem import Problem
from dd2d.equations.semiconductor import Semiconductor, Species
from dd2d.equations.unknowns import Unknowns, Wiring
from dd2d.errors import InputError
from dd2d.physics.dual import Dual
from dd2d.structure.geometry import Geometry


class Equations:
    """A set of terms with its boundary conditions: what Newton's method solves."""

    def __init__(self, terms: Callable[[Dual], list[Term]], wiring: Wiring, sample_state: Floats) -> None:
        self._terms = terms
        self.wiring = wiring
        self.pattern = Pattern(terms(Dual.variable(sample_state)), wiring)

    def linearise(self, state: Floats) -> Linearisation:
        return self.pattern.linearise(self._terms(Dual.variable(state)))


class System:
    def __init__(self, problem: Problem) -> None:
        if not problem.device.electrodes:
            raise InputError("the device has no electrode")
        self.problem = problem
        self.geometry = Geometry(problem.device)
        self.semiconductor = Semiconductor(problem, self.geometry)
        self.thermal_voltage = self.semiconductor.thermal_voltage
        self.unknowns = Unknowns(self.geometry)
        parts = (problem, self.geometry, self.semiconductor, self.unknowns)
        self.wiring = wire_contacts(*parts)
        self.poisson = Poisson(*parts)
        self.continuity = Continuity(*parts)

    @cached_property
    def coupled(self) -> Equations:
        """Poisson's equation and both continuity equations."""

        def terms(state: Dual) -> list[Term]:
            carriers = self.carriers(state)
            return self.poisson.terms(state, *carriers) + self.continuity.terms(*carriers)

        return Equations(terms, self.wiring, self.neutral_state())

    @cached_property
    def electrostatic(self) -> Equations:
        """Poisson's equation alone, with the quasi-Fermi potentials held."""
        wiring = replace(self.wiring, free=self.wiring.free & ~self.unknowns.carries_current)
        return Equations(lambda state: self.poisson.terms(state, *self.carriers(state)), wiring, self.neutral_state())

    def carriers(self, state: Dual) -> tuple[Species, Species]:
        unknowns = self.unknowns
        return self.semiconductor.carriers(state[unknowns.site_potential], state[unknowns.phi_n], state[unknowns.phi_p])

    def neutral_state(self) -> Floats:
        """A first guess at zero bias, with no space charge anywhere."""
        state = np.zeros(self.unknowns.size)
        state[self.unknowns.site_potential.indices] = self.semiconductor.neutral_potential()
        return self.wiring.enforce(state)
