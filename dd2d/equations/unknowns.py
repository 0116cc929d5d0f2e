"""The layout of the state vector, and how contacts tie its entries together."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dd2d._arrays import Floats, Indices, Mask
from dd2d.physics.dual import Stencil
from dd2d.structure.geometry import Geometry


class Unknowns:
    """Where each quantity lies in the state vector. All are in kT/q. Equation i belongs with unknown i.

    The equation of a potential is Gauss's law, and that of a lift is the density gradient's. All the others are
    Kirchhoff's current law. A terminal is an electrode's metal, and its drive is the source that feeds it.
    """

    def __init__(self, geometry: Geometry, confined: str) -> None:
        """`confined` has the letter of each carrier whose band edge is lifted by confinement."""
        self.size = 0
        self.potential = self._allocate(len(geometry.points))
        self.lifts = {c: self._allocate(len(geometry.sites)) for c in confined}
        self.phi_n = self._allocate(len(geometry.sites))
        self.phi_p = self._allocate(len(geometry.sites))
        self.terminals = self._allocate(len(geometry.device.electrodes))
        self.drives = self._allocate(len(geometry.device.electrodes))
        self.ground = self._allocate(1)
        self.site_potential = Stencil(self.potential.indices[geometry.sites])
        self.level_rows = {"n": self.phi_n.indices, "p": self.phi_p.indices}

        # The mesh node that each unknown sits on or beside.
        self.node: Indices = np.zeros(self.size, dtype=np.intp)
        self.node[self.potential.indices] = np.arange(len(geometry.points))
        for block in (self.phi_n, self.phi_p, *self.lifts.values()):
            self.node[block.indices] = geometry.sites
        self.node[self.terminals.indices] = [electrode.nodes[0] for electrode in geometry.device.electrodes]

        self.carries_current: Mask = np.arange(self.size) >= self.phi_n.indices[0]

    def _allocate(self, count: int) -> Stencil:
        self.size += count
        return Stencil(np.arange(self.size - count, self.size))

    def equation_name(self, index: int) -> str:
        named = {"Poisson": self.potential, "electron continuity": self.phi_n, "hole continuity": self.phi_p}
        named |= {f"density-gradient ({c})": block for c, block in self.lifts.items()}
        return next((name for name, block in named.items() if index in block.indices), "contact current")


@dataclass
class Wiring:
    """Boundary conditions: unknown i equals unknown follows[i] plus offset[i], and equation i is added to joins[i].

    Only the `free` unknowns are solved for, from their own equations.
    """

    follows: Indices
    offset: Floats
    joins: Indices
    free: Mask

    @classmethod
    def unconstrained(cls, size: int) -> Wiring:
        return cls(np.arange(size), np.zeros(size), np.arange(size), np.ones(size, dtype=bool))

    def pin(self, unknowns: Indices, leader: Indices | int, offset: Floats | float) -> None:
        """Make unknowns follow another, and drop their equations."""
        self.follows[unknowns], self.offset[unknowns], self.free[unknowns] = leader, offset, False

    def short(self, unknowns: Indices, leader: Indices | int) -> None:
        """Make unknowns equal another, and pass their currents on to it."""
        self.pin(unknowns, leader, 0.0)
        self.joins[unknowns] = leader

    def resolve(self) -> None:
        """Pass on from a leader that itself follows another."""
        self.offset = self.offset + self.offset[self.follows] * (self.follows != np.arange(len(self.follows)))
        self.follows, self.joins = self.follows[self.follows], self.joins[self.joins]

    def enforce(self, state: Floats) -> Floats:
        return state[self.follows] + self.offset
