"""Boundary conditions at the electrodes."""

import numpy as np

from dd2d.equations.problem import Problem
from dd2d.equations.semiconductor import Semiconductor
from dd2d.equations.unknowns import Unknowns, Wiring
from dd2d.structure.geometry import Geometry


def wire_contacts(problem: Problem, geometry: Geometry, semiconductor: Semiconductor, unknowns: Unknowns) -> Wiring:
    """Both quasi-Fermi potentials equal the electrode's voltage V where it touches the semiconductor.

    A metal of work function W has psi = V + (Wi - W)/q, Wi being that of the intrinsic semiconductor.
    An ohmic contact has the potential of neutral material. An electrode with neither has psi = V.
    """
    wiring = Wiring.unconstrained(unknowns.size)
    wiring.free[unknowns.terminals.indices] = wiring.free[unknowns.ground.indices] = False
    neutral = semiconductor.neutral_potential()
    terminals = unknowns.terminals.indices
    for electrode, contact, terminal in zip(problem.device.electrodes, problem.contacts, terminals, strict=True):
        all_sites = geometry.site_of[electrode.nodes]
        sites = all_sites[all_sites >= 0]
        offset = np.zeros(len(electrode.nodes))
        if contact.work_function is not None:
            offset += (semiconductor.reference_work_function - contact.work_function) / semiconductor.thermal_voltage
        elif len(sites):
            # The part of an ohmic electrode that stands in an insulator is the same metal as the rest.
            offset = np.where(all_sites >= 0, neutral[all_sites], np.median(neutral[sites]))
        wiring.pin(unknowns.potential.indices[electrode.nodes], terminal, offset)
        for level in (unknowns.phi_n, unknowns.phi_p):
            wiring.short(level.indices[sites], terminal)
    for level in (unknowns.phi_n, unknowns.phi_p):
        wiring.short(level.indices[geometry.uncontacted_sites], unknowns.ground.indices)
    return wiring
