"""Low-field mobilities in cm^2/(V s). `carrier` is the suffix of the parameters' names, 'n' or 'p'."""

from dd2d._arrays import Values
from dd2d.physics.parameters import Parameters


def constant_mobility(temperature: float, p: Parameters, carrier: str) -> Values:
    """Lattice scattering alone: mu = mun (T/300)^-tmun, as in PISCES-II and Atlas."""
    mobility: Values = p[f"mu{carrier}"] * (temperature / 300) ** -p[f"tmu{carrier}"]
    return mobility
