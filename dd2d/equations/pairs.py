"""Recombination and generation, as currents in A from a site's holes to its electrons."""

from functools import cached_property, partial

import numpy as np

from dd2d.equations.assembly import Term
from dd2d.equations.current_field import FieldAlongCurrent
from dd2d.equations.edges import Edges
from dd2d.equations.problem import Problem
from dd2d.equations.semiconductor import Carriers, Semiconductor, Species
from dd2d.equations.unknowns import Unknowns
from dd2d.physics import generation, recombination
from dd2d.physics.constants import Q
from dd2d.physics.dual import Dual, Stencil, at_least, magnitude, where
from dd2d.physics.parameters import IMPACT, OF_MODELS
from dd2d.structure.geometry import Geometry

GENERATING_MODELS = frozenset({"impact", "bbt.std", "bbt.kl"})
LIGHT = "light"  # a model that only the solver switches on
_INVERSION_LAYER = 1e-6  # cm; this near an interface, its normal field confines carriers and does not heat them
_AT_REST = 0.01
_WEAKEST_FIELD = 1e3  # V/cm; nothing is generated at this field, so weaker ones are raised to it


class Pairs:
    def __init__(
        self, problem: Problem, geometry: Geometry, semiconductor: Semiconductor, unknowns: Unknowns, edges: Edges
    ) -> None:
        self._problem, self._semiconductor, self._edges = problem, semiconductor, edges
        self._geometry = geometry
        self._volumes = geometry.site_volumes
        self.photocurrent = 0.0  # A, made evenly throughout the semiconductor
        self._rows = unknowns.phi_p.indices, unknowns.phi_n.indices
        p, log_ni = semiconductor.parameters, semiconductor.log_ni
        trap = p["etrap"] / semiconductor.thermal_voltage
        self._at_trap = np.exp(log_ni + trap), np.exp(log_ni - trap)
        self._lifetimes = [p["taun0"], p["taup0"]]
        if "consrh" in problem.models:
            doping = semiconductor.total_doping
            self._lifetimes = [recombination.doped_lifetime(p[f"tau{c}0"], doping, p[f"nsrh{c}"]) for c in "np"]
        self._surfaces = [
            (geometry.interface_areas(i.window, i.along_x.at), 1 / i.electron_velocity, 1 / i.hole_velocity)
            for i in problem.interfaces
            if i.electron_velocity and i.hole_velocity
        ]
        touch = [(geometry.site_of[electrode.nodes] >= 0).any() for electrode in problem.device.electrodes]
        terminals = unknowns.terminals.indices[touch] if any(touch) else unknowns.ground.indices
        self._contacts = [Stencil(np.full(len(edges.weights), terminal)) for terminal in terminals]
        self._p = {coefficient.name: edges.mean(p[coefficient.name]) for coefficient in (*IMPACT, *OF_MODELS)}

    def coefficient(self, carriers: Carriers) -> Dual | None:
        """The pairs that recombine at each site in a second, for each cm^-6 of excess np."""
        models, p = self._problem.models, self._semiconductor.parameters
        densities = carriers.electrons.density, carriers.holes.density
        srh = partial(recombination.shockley_read_hall, *densities, *self._at_trap)
        parts = [srh(slowness_n, slowness_p) * areas for areas, slowness_n, slowness_p in self._surfaces]
        if models & {"srh", "consrh"}:
            parts.append(srh(*self._lifetimes) * self._volumes)
        if "auger" in models:
            parts.append(recombination.auger(*densities, p["augn"], p["augp"]) * self._volumes)
        return sum(parts[1:], parts[0]) if parts else None

    def terms(self, state: Dual, carriers: Carriers, currents: dict[str, Dual]) -> list[Term]:
        terms = []
        if coefficient := self.coefficient(carriers):
            terms.append(Term(coefficient * carriers.excess * Q, *self._rows, name="recombination"))
        if LIGHT in self._problem.models:
            terms.append(Term(Dual(self._volumes * (-self.photocurrent / self._volumes.sum())), *self._rows))
        if self._problem.models & GENERATING_MODELS:
            current = self._generated(state, carriers, currents)
            for name, end in (("a", self._edges.a), ("b", self._edges.b)):
                holes, electrons = (rows[end.indices] for rows in self._rows)
                terms.append(Term(-current, holes, electrons, f"generation {name}"))
        return terms

    def _generated(self, state: Dual, carriers: Carriers, currents: dict[str, Dual]) -> Dual:
        """The current of the pairs that each edge makes at either of its ends."""
        models, edges, kt = self._problem.models, self._edges, self._semiconductor.thermal_voltage
        volts = carriers.potential * kt
        first, *others = (state[terminal] * kt for terminal in self._contacts)
        bias_squared = sum(((other - first) * (other - first) for other in others), first * 0.0)
        made = Dual(np.zeros(len(edges.weights)))
        if "impact" in models:
            made += self._avalanche(volts, carriers, currents) * bias_squared.through(generation.ionisation_window)
        if models & {"bbt.std", "bbt.kl"}:
            along, across = edges.along(volts), edges.across(volts)
            field = (along * along + across * across + _WEAKEST_FIELD**2) ** 0.5
            rate = field.through(partial(generation.band_to_band, p=self._p, klaassen="bbt.kl" in models))
            volumes = np.maximum(edges.weights, 0) * edges.lengths**2 / 2
            made += rate * (Q * volumes) * generation.tunnelling_window(bias_squared, kt)
        return made * 0.5

    @cached_property
    def _heating_field(self) -> FieldAlongCurrent:
        return FieldAlongCurrent(self._geometry, self._edges, _INVERSION_LAYER)

    def _avalanche(self, volts: Dual, carriers: Carriers, currents: dict[str, Dual]) -> Dual:
        """alpha |J| = (alpha / F) J.E, where F is the field along the current; and J.E is a sum over the edges."""
        edges, temperature = self._edges, self._problem.temperature
        drop = volts[edges.a] - volts[edges.b]
        # The current on an edge is not heated by a field that lies almost across it.
        field, aligned = (
            self._heating_field(volts, _WEAKEST_FIELD),
            magnitude(drop * (3 / edges.lengths), _WEAKEST_FIELD),
        )
        field = where(field.value < aligned.value, field, aligned)
        by_electrons, by_holes = (
            field.through(partial(generation.ionisation_coefficient, temperature=temperature, p=self._p, c=s.letter))
            * at_least(currents[s.letter] * drop, 0.0)
            * self._drifting(s, drop)
            for s in carriers
        )
        return (by_electrons + by_holes) / field

    def _drifting(self, species: Species, drop: Dual) -> Dual:
        """1 where carriers drift; less where their level is under half as steep as the potential, and 0 at rest.

        There drift is balanced by diffusion and heats nothing, and the current is a small difference of large ones.
        """
        level = species.level * (-2 * species.charge * self._semiconductor.thermal_voltage)
        pull, ones = level[self._edges.a] - level[self._edges.b], Dual(np.ones(len(drop.value)))
        is_slow = np.abs(pull.value) < np.abs(drop.value)
        share = where(is_slow, at_least(pull / where(is_slow, drop, ones) - _AT_REST, 0.0) / (1 - _AT_REST), ones)
        return share * share
