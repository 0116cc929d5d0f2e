"""The density-gradient correction (Ancona and Tiersten, Phys. Rev. B 35, 7959, 1987).

A carrier's band edge is lifted by  Lambda = -(hbar^2 / 2m) laplacian(sqrt n) / sqrt n,  m being its mass across the
well. For one occupied state this is Schrodinger's equation.
"""

import numpy as np

from dd2d._arrays import Floats, Values
from dd2d.physics.constants import HBAR_SQUARED_OVER_2M
from dd2d.physics.dual import Dual


def stiffness(mass: Values) -> Values:
    """hbar^2 / 2m in eV cm^2, for a mass in units of the electron's."""
    return HBAR_SQUARED_OVER_2M / mass


def wall_strength(barrier: Values, insulator_mass: Values) -> Values:
    """In eV cm: `stiffness` times the logarithmic slope of sqrt n at an insulator whose band edge is `barrier` eV up.

    The wave decays into the insulator, with its slope over the mass continuous (BenDaniel and Duke).
    """
    strength: Values = np.sqrt(barrier * stiffness(insulator_mass))
    return strength


def root_ratio(log_ratio: Dual) -> Dual:
    """sqrt(n_j / n_i) - 1, from ln(n_j / n_i).

    Where n_j is the larger, four terms of the series stand for the exponential. On a mesh that resolves the density
    they are the same, and a coarse cell in a depletion layer then lifts the band by little.
    """
    x = log_ratio.value / 2
    up, down = np.maximum(x, 0), np.minimum(x, 0)
    value: Floats = np.expm1(down) + up * (1 + up / 2 * (1 + up / 3 * (1 + up / 4)))
    return log_ratio.chain(value, lambda: (np.exp(down) + up * (1 + up / 2 * (1 + up / 3))) / 2)
