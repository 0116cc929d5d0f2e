"""Every material and model parameter that a deck can set, with silicon's default."""

from collections.abc import Mapping
from typing import Literal, NamedTuple, TypeAlias

from dd2d._arrays import Values

# By name, one number for the whole device or one for each node.
Parameters: TypeAlias = Mapping[str, Values]
Sign: TypeAlias = Literal["any", "positive", "non-negative"]


class Coefficient(NamedTuple):
    name: str
    default: float
    unit: str
    meaning: str
    sign: Sign = "positive"


MATERIAL = (
    Coefficient("permittivity", 11.8, "", "relative permittivity"),
    Coefficient("affinity", 4.17, "eV", "electron affinity at 300 K", "any"),
    Coefficient("eg300", 1.08, "eV", "band gap at 300 K"),
    Coefficient("egalpha", 4.73e-4, "eV/K", "Varshni's alpha", "any"),
    Coefficient("egbeta", 636.0, "K", "Varshni's beta", "non-negative"),
    Coefficient("nc300", 2.8e19, "cm^-3", "conduction-band density of states at 300 K"),
    Coefficient("nv300", 1.04e19, "cm^-3", "valence-band density of states at 300 K"),
    Coefficient("taun0", 1e-7, "s", "SRH lifetime of electrons"),
    Coefficient("taup0", 1e-7, "s", "SRH lifetime of holes"),
    Coefficient("etrap", 0.0, "eV", "SRH trap level above the intrinsic level", "any"),
    Coefficient("mun", 1000.0, "cm^2/(V s)", "constant electron mobility at 300 K"),
    Coefficient("mup", 500.0, "cm^2/(V s)", "constant hole mobility at 300 K"),
    Coefficient("tmun", 1.5, "", "temperature exponent of `mun`", "any"),
    Coefficient("tmup", 1.5, "", "temperature exponent of `mup`", "any"),
)

SILICON = {coefficient.name: coefficient.default for coefficient in MATERIAL}
