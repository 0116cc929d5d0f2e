"""A solution with its regions taken apart, so that a field can jump, or end, at a region's boundary."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from dd2d._arrays import Floats, Indices, Mask
from dd2d.errors import InputError, did_you_mean
from dd2d.physics.materials import MATERIALS
from dd2d.results.solution import Snapshot
from dd2d.structure.geometry import Geometry

BAND_EDGES = ("conduction_band", "valence_band")
_INTERFACE_FIELDS = ("interface_charge", "trap_occupancy")


class Pieces:
    """A *point* is a node as one region sees it: a node that two regions share is two points."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self.device = device = snapshot.device
        keys, corners = np.unique(
            device.triangles * len(device.regions) + device.region_of[:, None], return_inverse=True
        )
        self.triangles: Indices = corners.reshape(-1, 3)
        self.node_of, self.region_of = np.divmod(keys, len(device.regions))
        self.points: Floats = device.points[self.node_of]
        self.kinds = np.array([MATERIALS[region.material].kind for region in device.regions])
        self.in_semiconductor: Mask = self.kinds[self.region_of] == "semiconductor"
        self.in_insulator: Mask = self.kinds[self.region_of] == "insulator"

    @cached_property
    def geometry(self) -> Geometry:
        return Geometry(self.device)

    @cached_property
    def interface_edges(self) -> Indices:
        """The nodes of each facet with a semiconductor on one side and an insulator on the other."""
        beside = self.geometry.triangles_of
        kinds = np.where(beside >= 0, self.kinds[self.device.region_of[beside]], "")
        between = np.any(kinds == "semiconductor", axis=1) & np.any(kinds == "insulator", axis=1)
        return self.geometry.edges.compress(between, axis=0)

    def stored_name(self, name: str) -> str:
        """The stored field behind `name`, which may be one component of it, such as electric_field_y."""
        fields = self.snapshot.fields
        known = {f"{key}_{axis}": key for key in fields if fields[key].ndim == 2 for axis in "xy"}
        known |= {key: key for key in fields}
        if name not in known:
            unsolved = "" if "potential" in fields else ": this structure was saved before any solve"
            hint = did_you_mean(name, known) or f"; the fields are {', '.join(fields)}"
            raise InputError(f"no field '{name}'{unsolved}{hint}")
        return known[name]

    def unit(self, name: str) -> str:
        return self.snapshot.units[self.stored_name(name)]

    def is_on_interfaces(self, name: str) -> bool:
        stored = self.snapshot.fields[self.stored_name(name)]
        if name in _INTERFACE_FIELDS or stored.ndim == 2:
            return stored.ndim == 1
        has_value = np.isfinite(stored)
        only_there = np.isin(np.flatnonzero(has_value), self.interface_edges).all()
        return bool(only_there and not has_value[self.geometry.sites].all())

    def values(self, name: str) -> Floats:
        """One number for each point, or NaN where the field has no meaning. A vector gives its magnitude."""
        stored = self.stored_name(name)
        values = self.snapshot.fields[stored][self.node_of].astype(float)
        if stored == "electric_field":
            values[~self.in_semiconductor] = self._field_in_each_region()[~self.in_semiconductor]
        elif stored != "potential":
            beyond = ~np.isin(self.node_of, self.node_of[self.in_semiconductor])
            if not np.nan_to_num(values[beyond]).any():
                values[~self.in_semiconductor] = np.nan
        if values.ndim == 1:
            return values
        return np.linalg.norm(values, axis=1) if name == stored else values[:, "xy".index(name[-1])]

    def band_edge(self, name: str) -> Floats:
        """As `values`, but carried through the insulators."""
        values = self.values(name)
        if self.snapshot.band_offsets:
            offsets = np.array(self.snapshot.band_offsets, dtype=float)[self.region_of, BAND_EDGES.index(name)]
            values[self.in_insulator] = (offsets - self.values("potential"))[self.in_insulator]
        return values

    def _field_in_each_region(self) -> Floats:
        """The stored field is the semiconductor's on an interface, and so wrong for the insulator by their ratio."""
        potential = self.snapshot.fields["potential"][self.device.triangles]
        on_triangles = -np.einsum("tc,tcd->td", potential, self.geometry.shape_gradients)
        total = np.zeros_like(self.points)
        np.add.at(total, self.triangles, on_triangles[:, None])
        return total / np.bincount(self.triangles.ravel())[:, None]
