"""Charge held at a semiconductor-insulator interface."""

from dd2d._arrays import Values
from dd2d.physics.dual import Dual


def amphoteric_states(density: Values, fermi_level: Dual, thermal_voltage: float) -> Dual:
    """Carriers of one kind held by states spread evenly over the gap: Nss (kT/q) ln(c / ni).

    The states are acceptors above the intrinsic level and donors below it, and fill up to the carrier's quasi-Fermi
    level, which lies `fermi_level` kT from the intrinsic level. Nss in cm^-2 eV^-1 gives cm^-2 (Levin, Kadmensky et
    al., Voronezh, 1991).
    """
    return fermi_level * (density * thermal_voltage)
