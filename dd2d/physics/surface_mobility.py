"""Scattering at an interface, as inverse mobilities in V s/cm^2. Fields are positive, in V/cm."""

from dd2d._arrays import Floats, Values
from dd2d.physics.dual import Dual, at_least
from dd2d.physics.parameters import Parameters


def lombardi_phonon_factor(doping: Floats, temperature: float, p: Parameters, c: str) -> Floats:
    """The factor c N^tau / T of `lombardi`, which does not change with bias."""
    factor: Floats = p[f"c{c}.cvt"] * doping ** p[f"tau{c}.cvt"] / temperature
    return factor


def lombardi(field: Dual, phonon_factor: Floats, p: Parameters, c: str) -> Dual:
    """1/mu_ac + 1/mu_sr, with mu_ac = b/E + c N^tau / (T E^(1/3)) and mu_sr = del/E^2, for the normal field E.

    (Lombardi, Manzini, Saporito and Vanzi, IEEE Trans. CAD 7, 1164, 1988)
    """
    return field * (1 / (field ** (2 / 3) * phonon_factor + p[f"b{c}.cvt"]) + field / p[f"del{c}.cvt"])


def banqueri(field: Dual, added_states: Values, temperature: float, p: Parameters) -> Dual:
    """Electrons in an inversion layer, for the effective field E and D states per cm^2 and eV added by stress:

        1/mu = 1/mu0 + t^m/mub + alpha t^l D + ((zeta00 + zeta01 D) t + zeta1 t^(n+1)) E^(1/3) + xi E^2,    t = T/300

    (Model B of Banqueri's thesis, University of Granada, 1994.) Above about 1.8 MV/cm the fit would have states
    raise the mobility, so there they have no effect.
    """
    t, root = temperature / 300, field ** (1 / 3)
    phonons = root * (p["zeta00.banq"] * t + p["zeta1.banq"] * t ** (p["n.banq"] + 1))
    fresh = phonons + field * field * p["xi.banq"] + (1 / p["mu0.banq"] + t ** p["m.banq"] / p["mub.banq"])
    return fresh + at_least(root * (p["zeta01.banq"] * t) + p["alpha.banq"] * t ** p["l.banq"], 0.0) * added_states
