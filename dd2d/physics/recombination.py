"""Recombination rates in cm^-3 s^-1. Each takes `excess`, np less its equilibrium value, in cm^-6."""

from dd2d._arrays import Values
from dd2d.physics.dual import Dual


def shockley_read_hall(excess: Dual, n: Dual, p: Dual, n1: Values, p1: Values, tau_n: Values, tau_p: Values) -> Dual:
    """R = (np - ni^2) / (tau_p (n + n1) + tau_n (p + p1))    (Shockley and Read, Phys. Rev. 87, 835, 1952)

    n1 and p1 are the densities with the Fermi level at the trap. Lifetimes are in s.
    """
    return excess / (tau_p * (n + n1) + tau_n * (p + p1))
