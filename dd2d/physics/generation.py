"""Electron-hole pairs made by a strong field. Fields are positive, in V/cm."""

from collections.abc import Sequence

import numpy as np

from dd2d.physics.constants import thermal_voltage
from dd2d.physics.dual import Dual, exp, expm1
from dd2d.physics.parameters import Parameters, given_or

_PHONON_ENERGY = 0.063  # eV


def ionisation_coefficient(field: Dual, temperature: float, p: Parameters, c: str) -> Dual:
    """Pairs for each cm that a carrier drifts: alpha = g a exp(-(g b / E)^beta), with a and b for two ranges of E.

    g = tanh(hw / 2k 300) / tanh(hw / 2kT), for optical phonons of hw = 63 meV. The form is Selberherr's, and the
    constants those of van Overstraeten and de Man (Solid-State Electron. 13, 583, 1970).
    """
    cold, warm = (np.tanh(_PHONON_ENERGY / (2 * thermal_voltage(t))) for t in (300.0, temperature))
    high = field.value > p["egran"]
    a, b = (cold / warm * np.where(high, p[f"{name}{c}1"], p[f"{name}{c}2"]) for name in "ab")
    coefficient: Dual = exp(-((b / field) ** p[f"beta{c}.selb"])) * a
    return coefficient


def band_to_band(field: Dual, p: Parameters, klaassen: bool) -> Dual:
    """Kane's tunnelling rate in cm^-3 s^-1: G = bb.a E^bb.gamma exp(-bb.b / E).

    The constants are Atlas's for BBT.STD, or those of Hurkx, Klaassen and Knuvers (IEEE Trans. Electron Devices 39,
    331, 1992).
    """
    a, b, gamma = (4e14, 1.9e7, 2.5) if klaassen else (9.66e18, 3e7, 2.0)
    return field ** given_or(p["bb.gamma"], gamma) * exp(-given_or(p["bb.b"], b) / field) * given_or(p["bb.a"], a)


def tunnelling_window(biases: Sequence[Dual]) -> Dual:
    """A factor on `band_to_band`, so that a built-in field drives no current in equilibrium: 1 - exp(-sum of u^2).

    Each u is the voltage between two contacts on the semiconductor, in kT/q. Under any real bias the factor is 1, as
    in Atlas. The local quasi-Fermi levels would not do: the generated pairs themselves close the gap between them.
    """
    return -expm1(-sum((bias * bias for bias in biases[1:]), biases[0] * biases[0]))
