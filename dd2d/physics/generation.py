"""Electron-hole pairs made by a strong field. Fields are positive, in V/cm."""

import numpy as np

from dd2d.physics.constants import thermal_voltage
from dd2d.physics.dual import Dual, exp, expm1
from dd2d.physics.parameters import Parameters, given_or

_PHONON_ENERGY = 0.063  # eV
_LEAST_IONISING_BIAS = 0.7  # V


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


def ionisation_window(bias_squared: Dual) -> Dual:
    """A factor on `ionisation_coefficient`: exp(-(0.7 V / U)^4), which is 0.79 at 1 V and 0.99 at 2.2 V.

    U^2 is the sum of the squared voltages from one contact on the semiconductor to the others. A carrier gets no more
    energy than that bias gives it, so a built-in field alone ionises nothing, however strong.
    """
    return exp(-((_LEAST_IONISING_BIAS**2 / (bias_squared + 1e-6)) ** 2))


def tunnelling_window(bias_squared: Dual, kt: float) -> Dual:
    """A factor on `band_to_band`, so that a built-in field drives no current in equilibrium: 1 - exp(-(q U / kT)^2).

    Under any real bias U it is 1, as in Atlas. The local quasi-Fermi levels would not do in place of U: the generated
    pairs themselves close the gap between them.
    """
    return -expm1(bias_squared * (-1 / kt**2))
