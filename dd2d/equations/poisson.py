"""The terms of Poisson's equation, in elementary charges per cm of width."""

import numpy as np

from dd2d._arrays import Floats
from dd2d.equations.assembly import Term
from dd2d.equations.problem import Carrier, Problem
from dd2d.equations.semiconductor import Semiconductor, Species
from dd2d.equations.unknowns import Unknowns
from dd2d.physics.constants import EPS0, Q
from dd2d.physics.dual import Dual, Stencil
from dd2d.physics.interface import amphoteric_states
from dd2d.structure.geometry import Geometry


class Poisson:
    """-div(eps grad psi) = q (p - n + Nd - Na), with the normal displacement jumping by the interface charge."""

    def __init__(self, problem: Problem, geometry: Geometry, semiconductor: Semiconductor, unknowns: Unknowns) -> None:
        self._semiconductor = semiconductor
        self._areas = geometry.site_areas
        self._site_rows = unknowns.site_potential.indices

        permittivity = np.array([material.parameters["permittivity"] for material in problem.materials])
        weights = geometry.edge_weights(permittivity[problem.device.region_of])
        used = weights != 0
        self._capacitance = weights[used] * EPS0 * semiconductor.thermal_voltage / Q
        self._a, self._b = (Stencil(unknowns.potential.indices[end]) for end in geometry.edges[used].T)

        self._fixed_charge = semiconductor.net_doping * self._areas
        self._states: dict[Carrier, Floats] = {}
        for interface in problem.interfaces:
            lengths = geometry.interface_lengths(interface.window)
            self._fixed_charge += interface.fixed_charge * lengths
            if interface.state_density:
                carrier = interface.carrier or _channel_carrier(geometry, semiconductor)
                self._states[carrier] = self._states.get(carrier, 0.0) + interface.state_density * lengths

    def terms(self, state: Dual, electrons: Species, holes: Species) -> list[Term]:
        displacement = (state[self._a] - state[self._b]) * self._capacitance
        negative_charge = (electrons.density - holes.density) * self._areas - self._fixed_charge
        bands = self._semiconductor.bands
        for carrier, states in self._states.items():
            species = electrons if carrier == "electrons" else holes
            held = amphoteric_states(states, species.log_density, bands.log_ni, bands.thermal_voltage)
            negative_charge -= held * species.charge
        return [Term(displacement, self._a.indices, self._b.indices), Term(negative_charge, self._site_rows)]


def _channel_carrier(geometry: Geometry, semiconductor: Semiconductor) -> Carrier:
    """The majority carrier under the electrode named source, else electrons."""
    for electrode in geometry.device.electrodes:
        sites = geometry.site_of[electrode.nodes]
        if electrode.name == "source" and semiconductor.net_doping[sites[sites >= 0]].sum() < 0:
            return "holes"
    return "electrons"
