"""A uniformly doped silicon substrate under a gate, in one dimension, with Boltzmann statistics."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dd2d._arrays import Floats
from dd2d.extraction.curves import ExtractionError
from dd2d.extraction.options import EPS_SILICON
from dd2d.physics.bands import bands_at
from dd2d.physics.constants import Q, thermal_voltage
from dd2d.physics.materials import MATERIALS


@dataclass(frozen=True)
class Substrate:
    doping: float  # cm^-3
    temperature: float

    def __post_init__(self) -> None:
        if not (self.doping < 1e21 and self.fermi_potential > 2 * self.phi_t):
            raise ExtractionError(f"a doping of {self.doping:.3g} cm^-3 is not credible: check the sizes and units")

    @classmethod
    def consistent(cls, doping_of: Callable[[Substrate], float], temperature: float) -> Substrate:
        """The substrate that `doping_of` maps to itself. The doping may enter only through its logarithm."""
        substrate = cls(1e16, temperature)
        for _ in range(8):
            substrate = cls(doping_of(substrate), temperature)
        return substrate

    @property
    def phi_t(self) -> float:
        return thermal_voltage(self.temperature)

    @property
    def fermi_potential(self) -> float:
        log_ni = bands_at(self.temperature, MATERIALS["silicon"].parameters).log_ni
        return float(self.phi_t * (np.log(self.doping) - log_ni))

    @property
    def debye_length(self) -> float:
        """cm."""
        return float(np.sqrt(EPS_SILICON * self.phi_t / (Q * self.doping)))

    def charges(self, splitting: float) -> tuple[Floats, Floats, Floats]:
        """A table of the surface potential (V), and the inversion and depletion charges (C/cm^2) there.

        `splitting` is that of the quasi-Fermi levels, in V. The inversion charge is the integral of n/E over the
        potential (Pao and Sah, Solid-State Electronics 9, 927, 1966), so the layer has its true thickness.
        """
        onset = (2 * self.fermi_potential + splitting) / self.phi_t
        u = np.linspace(max(onset - 45, 1.5), onset + 22, 4000)
        minority = np.exp(u - onset)
        field = np.sqrt(2 * (u - 1 + np.exp(-u) + minority))
        scale = Q * self.doping * self.debye_length
        density = minority / field
        inversion = density[0] + np.append(0, np.cumsum(np.sqrt(density[1:] * density[:-1]) * np.diff(u)))
        steps = np.diff(u) / np.sqrt(field[1:] * field[:-1])
        return self.phi_t * u, scale * inversion, scale * (field[0] + np.append(0, np.cumsum(steps)))


def depletion_shape(u: Floats) -> Floats:
    """(Cs at flat band / Cs)^2 with majority carriers alone, for a band bending of u > 0, in kT/q."""
    return np.asarray(2 * (u + np.expm1(-u)) / np.expm1(-u) ** 2)
