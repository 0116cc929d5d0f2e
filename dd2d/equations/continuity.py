"""The terms of the two continuity equations, as electric currents in A per cm of width."""

import numpy as np

from dd2d.equations.assembly import Term
from dd2d.equations.problem import Problem
from dd2d.equations.semiconductor import Semiconductor, Species
from dd2d.equations.unknowns import Unknowns
from dd2d.physics.constants import Q
from dd2d.physics.dual import Dual, Stencil, exp, expm1
from dd2d.physics.mobility import constant_mobility
from dd2d.physics.recombination import shockley_read_hall
from dd2d.physics.transport import edge_flux
from dd2d.structure.geometry import Geometry


class Continuity:
    """div Jn = q R and div Jp = -q R, by edge-averaged finite elements.

    Each edge carries the Scharfetter-Gummel flux, weighted by its P1 stiffness entry over the semiconductor.
    Recombination is a current from a site's holes to its electrons.
    """

    def __init__(self, problem: Problem, geometry: Geometry, semiconductor: Semiconductor, unknowns: Unknowns) -> None:
        self._problem = problem
        self._semiconductor = semiconductor
        self._areas = geometry.site_areas
        self._rows = {-1: unknowns.phi_n.indices, +1: unknowns.phi_p.indices}

        weights = geometry.edge_weights(problem.device.is_semiconductor)
        self.edges = np.flatnonzero(weights)
        self.weights = weights[self.edges]
        self._a, self._b = (Stencil(geometry.site_of[end]) for end in geometry.edges[self.edges].T)
        self._conductance = {}
        for charge, suffix in ((-1, "n"), (+1, "p")):
            mobility = np.ones(len(geometry.sites)) * constant_mobility(
                problem.temperature, semiconductor.parameters, suffix
            )
            on_edges = (mobility[self._a.indices] + mobility[self._b.indices]) / 2
            self._conductance[charge] = charge * Q * semiconductor.thermal_voltage * on_edges * self.weights

    def terms(self, electrons: Species, holes: Species) -> list[Term]:
        terms = []
        for species in (electrons, holes):
            rows = self._rows[species.charge]
            terms.append(Term(self.edge_current(species), rows[self._a.indices], rows[self._b.indices]))
        if "srh" in self._problem.models:
            terms.append(Term(self.recombination(electrons, holes) * (Q * self._areas), self._rows[+1], self._rows[-1]))
        return terms

    def edge_current(self, species: Species) -> Dual:
        """The current along each of `edges`, from its first node to its second."""
        a, b = self._a, self._b
        flux = edge_flux(species.band[a], species.band[b], species.level[a], species.level[b])
        return flux * self._conductance[species.charge]

    def recombination(self, electrons: Species, holes: Species) -> Dual:
        p, bands = self._semiconductor.parameters, self._semiconductor.bands
        excess = exp(electrons.band + holes.band) * expm1(-(electrons.level + holes.level))
        trap = p["etrap"] / bands.thermal_voltage
        n1, p1 = np.exp(bands.log_ni + trap), np.exp(bands.log_ni - trap)
        return shockley_read_hall(excess, electrons.density, holes.density, n1, p1, p["taun0"], p["taup0"])
