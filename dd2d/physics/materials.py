"""The materials a region can be made of."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from dd2d.errors import InputError, did_you_mean
from dd2d.physics.parameters import SILICON


@dataclass(frozen=True)
class Material:
    name: str
    kind: Literal["semiconductor", "insulator"]
    parameters: Mapping[str, float]

    def with_parameters(self, changes: Mapping[str, float]) -> Material:
        return replace(self, parameters={**self.parameters, **changes})


def _insulator(name: str, permittivity: float, affinity: float, gap: float) -> Material:
    """Only the permittivity enters the equations. The band edges are for band diagrams."""
    return Material(name, "insulator", {"permittivity": permittivity, "affinity": affinity, "eg300": gap})


MATERIALS = {
    material.name: material
    for material in (
        Material("silicon", "semiconductor", SILICON),
        _insulator("oxide", 3.9, 0.9, 9.0),
    )
}
SYNONYMS = {"si": "silicon", "sio2": "oxide"}


def find_material(name: str) -> Material:
    key = SYNONYMS.get(name.lower(), name.lower())
    if key not in MATERIALS:
        hint = did_you_mean(key, [*MATERIALS, *SYNONYMS]) or f"; the materials are {', '.join(MATERIALS)}"
        raise InputError(f"unknown material '{name}'{hint}")
    return MATERIALS[key]
