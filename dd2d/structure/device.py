"""A finished structure: what a saved file holds, before any choice of physics."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dd2d._arrays import Floats, Indices, Mask
from dd2d.physics.materials import MATERIALS


@dataclass(frozen=True)
class Region:
    number: int
    material: str
    name: str = ""


@dataclass(frozen=True, eq=False)
class Electrode:
    number: int
    name: str
    nodes: Indices


@dataclass(frozen=True, eq=False)
class Device:
    """Doping is held for each corner of each triangle, so two regions can differ at a node they share."""

    points: Floats  # (nodes, 2), um
    triangles: Indices  # (triangles, 3)
    region_of: Indices  # for each triangle, an index into `regions`
    regions: tuple[Region, ...]
    electrodes: tuple[Electrode, ...]
    donors: Floats  # (triangles, 3), cm^-3
    acceptors: Floats
    is_cylindrical: bool = False  # whether the mesh is turned about x = 0

    @cached_property
    def is_semiconductor(self) -> Mask:
        """One flag for each triangle."""
        by_region = np.array([MATERIALS[region.material].kind == "semiconductor" for region in self.regions])
        return by_region.take(self.region_of)

    @property
    def electrode_names(self) -> list[str]:
        return [electrode.name for electrode in self.electrodes]

    @property
    def summary(self) -> str:
        regions = ", ".join(f"{region.name or region.number} ({region.material})" for region in self.regions)
        nodes = f"{len(self.points):,} nodes{', cylindrical' if self.is_cylindrical else ''}"
        return f"{nodes}; regions {regions}; electrodes {', '.join(self.electrode_names) or 'none'}"

    @property
    def gate_length(self) -> float | None:
        """The extent in um of the electrode named gate, else of the first with 'gate' in its name.

        It is taken along the axis that leads from source to drain; without those, along the gate's longer side.
        """
        places = {electrode.name: self.points[electrode.nodes] for electrode in self.electrodes}
        if self._gate is None:
            return None
        channel = extent = np.ptp(self.points[self._gate.nodes], axis=0)
        if "source" in places and "drain" in places:
            channel = np.abs(places["drain"].mean(axis=0) - places["source"].mean(axis=0))
        return float(extent[channel.argmax()])

    @cached_property
    def circumference(self) -> float:
        """In um, around the silicon of a cylindrical device: half-way along the gate, or else where it is widest."""
        corners = self.points[self.triangles]
        chosen = np.array([region.material == "silicon" for region in self.regions]).take(self.region_of)
        if self._gate:
            along = self.points[self._gate.nodes, 1]
            offsets = corners[..., 1] - (along.min() + along.max()) / 2
            gated = chosen & (offsets.min(axis=1) <= 0) & (offsets.max(axis=1) >= 0)
            chosen = gated if gated.any() else chosen
        return float(2 * np.pi * (corners[chosen] if chosen.any() else corners)[..., 0].max())

    @property
    def _gate(self) -> Electrode | None:
        gates = [electrode for electrode in self.electrodes if "gate" in electrode.name]
        return min(gates, key=lambda gate: gate.name != "gate", default=None)
