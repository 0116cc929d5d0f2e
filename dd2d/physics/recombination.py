"""Recombination. Each model is a coefficient K, in cm^3/s, of the rate R = K (np - ni^2). Densities are in cm^-3."""

import numpy as np

from dd2d._arrays import Floats, Values
from dd2d.physics.dual import Dual


def shockley_read_hall(n: Dual, p: Dual, n1: Values, p1: Values, tau_n: Values, tau_p: Values) -> Dual:
    """K = 1 / (tau_p (n + n1) + tau_n (p + p1))    (Shockley and Read, Phys. Rev. 87, 835, 1952)

    n1 and p1 are the densities with the Fermi level at the trap. Lifetimes are in s. With inverse recombination
    velocities in their place, K is that of a surface, in cm^4/s.
    """
    return 1 / (tau_p * (n + n1) + tau_n * (p + p1))


def doped_lifetime(lifetime: Values, doping: Floats, reference: Values) -> Floats:
    """tau = tau0 / (1 + N/nsrh) (Roulston et al., IEEE Trans. Electron Devices 29, 284, 1982); tau0 if nsrh <= 0."""
    shortened: Floats = lifetime / (1 + doping / np.where(np.greater(reference, 0), reference, np.inf))
    return shortened


def auger(n: Dual, p: Dual, by_electrons: Values, by_holes: Values) -> Dual:
    """K = augn n + augp p    (Dziewior and Schmid, Appl. Phys. Lett. 31, 346, 1977)"""
    return n * by_electrons + p * by_holes
