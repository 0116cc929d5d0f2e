"""Fermi-Dirac statistics, and the occupancy of shallow dopants. `eta` is (Ef - Ec)/kT, or (Ev - Ef)/kT for holes."""

from functools import cache

import numpy as np

from dd2d._arrays import Floats, Values
from dd2d.physics.dual import Dual, exp, softplus

_LOWEST, _HIGHEST, _STEP = -36.0, 60.0, 0.125


def log_degeneracy(eta: Dual) -> Dual:
    """ln(F(eta)) - eta, where F is the Fermi-Dirac integral of order 1/2, scaled to tend to exp(eta).

    A density is then Nc exp(eta + log_degeneracy). It is a cubic through quadrature values, good to 1e-7, and
    Sommerfeld's expansion beyond their range.
    """
    place = (np.clip(np.nan_to_num(eta.value), _LOWEST, _HIGHEST) - _LOWEST) / _STEP
    cell = place.astype(np.intp)
    t = place - cell
    c0, c1, c2, c3 = _cubics().take(cell, axis=1)
    value, slope = c0 + t * (c1 + t * (c2 + t * c3)), (c1 + t * (2 * c2 + 3 * t * c3)) / _STEP
    if (beyond := eta.value > _HIGHEST).any():
        x = eta.value[beyond]
        second, fourth = (np.pi / x) ** 2 / 8, 7 * (np.pi / x) ** 4 / 640
        value[beyond] = np.log(4 / (3 * np.sqrt(np.pi)) * x**1.5 * (1 + second + fourth)) - x
        slope[beyond] = (1.5 - (2 * second + 4 * fourth) / (1 + second + fourth)) / x - 1
    return eta.chain(value, lambda: slope)


@cache
def _cubics() -> Floats:
    eta = np.arange(_LOWEST, _HIGHEST + 1.5 * _STEP, _STEP)
    # In the root of the energy the integrand is even and smooth, so the trapezoid rule converges exponentially.
    energy = np.arange(0, 10, 0.04) ** 2
    filled = 1 / (1 + np.exp(energy - eta[:, None]))
    integral = filled @ energy
    value = np.log(integral * 0.04 * 4 / np.sqrt(np.pi)) - eta
    slope = -(filled**2 @ energy) / integral * _STEP
    rise, start, end = np.diff(value), slope[:-1], slope[1:]
    return np.stack([value[:-1], start, 3 * rise - 2 * start - end, start + end - 2 * rise])


def neutral_fraction(eta: Dual, depth: Values, degeneracy: Values) -> Dual:
    """The share of dopants that keep their carrier: 1 / (1 + exp(-eta - depth) / g), `depth` being in kT.

    (Sze, Physics of Semiconductor Devices, chapter 1)
    """
    return exp(-softplus(-eta - (depth + np.log(degeneracy))))


def bound_share(dopants: Floats) -> Floats:
    """The share of dopants that can freeze out: all below 1e18 cm^-3, and none above the Mott transition at 3e18."""
    share: Floats = np.interp(dopants, [1e18, 3e18], [1.0, 0.0])
    return share
