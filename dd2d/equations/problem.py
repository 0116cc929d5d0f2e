"""A device together with the physics chosen for it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias

from dd2d.physics.materials import Material
from dd2d.structure.box import Box
from dd2d.structure.device import Device

Carrier: TypeAlias = Literal["electrons", "holes"]


@dataclass(frozen=True)
class Contact:
    """With no work function (eV), a contact on a semiconductor is ohmic."""

    work_function: float | None = None


@dataclass(frozen=True)
class Interface:
    """Charge on the semiconductor-insulator boundaries inside a window."""

    window: Box
    fixed_charge: float = 0.0  # cm^-2
    state_density: float = 0.0  # cm^-2 eV^-1
    carrier: Carrier | None = None  # which one fills the states; None for the channel's


@dataclass(frozen=True)
class Problem:
    device: Device
    materials: tuple[Material, ...]  # one for each region
    contacts: tuple[Contact, ...]  # one for each electrode
    interfaces: tuple[Interface, ...] = ()
    models: frozenset[str] = frozenset()
    temperature: float = 300.0
