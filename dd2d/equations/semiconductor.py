"""The semiconductor's properties at each site, and its carrier densities for a given state."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dd2d._arrays import Floats
from dd2d.equations.problem import Problem
from dd2d.errors import InputError
from dd2d.physics.bands import bands_at, neutral_level
from dd2d.physics.dual import Dual, exp
from dd2d.physics.parameters import SILICON
from dd2d.structure.geometry import Geometry


@dataclass(frozen=True)
class Species:
    """One kind of carrier: density = exp(band - level), in cm^-3.

    Electrons have level = phi_n, and holes -phi_p, so that the same formulas serve both.
    """

    charge: int
    band: Dual
    level: Dual
    log_density: Dual
    density: Dual


def _species(charge: int, band: Dual, level: Dual) -> Species:
    log_density = band - level
    return Species(charge, band, level, log_density, exp(log_density))


class Semiconductor:
    """Potentials are in kT/q, measured from the intrinsic level of the first semiconductor region."""

    def __init__(self, problem: Problem, geometry: Geometry) -> None:
        if not len(geometry.sites):
            raise InputError("the device has no semiconductor region")
        self.parameters = {
            name: geometry.site_values([material.parameters.get(name, 0.0) for material in problem.materials])
            for name in SILICON
        }
        self.donors = geometry.site_average(problem.device.donors)
        self.acceptors = geometry.site_average(problem.device.acceptors)
        self.net_doping = self.donors - self.acceptors
        self.bands = bands = bands_at(problem.temperature, self.parameters)
        if np.min(bands.gap) <= 0:
            raise InputError(f"the band gap closes at {problem.temperature:g} K")
        self.thermal_voltage = bands.thermal_voltage

        first = next(material for material in problem.materials if material.kind == "semiconductor")
        self.reference_work_function = float(bands_at(problem.temperature, first.parameters).intrinsic_work_function)
        self._intrinsic_potential = (
            self.reference_work_function - bands.intrinsic_work_function
        ) / self.thermal_voltage

    def neutral_potential(self) -> Floats:
        """The potential that leaves each site uncharged, with the Fermi level at 0 V."""
        return self._intrinsic_potential + neutral_level(self.net_doping, self.bands.log_ni)

    def carriers(self, potential: Dual, phi_n: Dual, phi_p: Dual) -> tuple[Species, Species]:
        """Boltzmann statistics: n = ni exp(psi - phi_n) and p = ni exp(phi_p - psi)."""
        bending = potential - self._intrinsic_potential
        log_ni = self.bands.log_ni
        return _species(-1, log_ni + bending, phi_n), _species(+1, log_ni - bending, -phi_p)
