"""A solution along a straight line."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from dd2d._arrays import Floats, Indices
from dd2d.errors import InputError
from dd2d.results.barrier import contact_nodes, source_barrier
from dd2d.results.pieces import BAND_EDGES, Pieces
from dd2d.results.solution import Snapshot

_TOLERANCE = 1e-9  # as a fraction of a triangle, or of the line


@dataclass(frozen=True, kw_only=True)
class CutLine:
    """In um. With nothing given, the line runs along the channel, or `across` it, through the top of the barrier."""

    x: float | None = None
    y: float | None = None
    start: Sequence[float] | None = None
    end: Sequence[float] | None = None
    across: bool = False

    def ends(self, snapshot: Snapshot) -> Floats:
        given = {name: value for name in ("x", "y", "start", "end") if (value := getattr(self, name)) is not None}
        if list(given) == ["start", "end"] and all(np.shape(point) == (2,) for point in given.values()):
            ends = np.array([self.start, self.end], dtype=float)
        elif list(given) in ([], ["x"], ["y"]):
            fixed, place = ("xy".index(next(iter(given))), *given.values()) if given else self._natural(snapshot)
            ends = np.array([snapshot.device.points.min(axis=0), snapshot.device.points.max(axis=0)])
            ends[:, fixed] = place
        else:
            raise InputError("a cut needs x, or y, or both start=(x, y) and end=(x, y)")
        if not np.isfinite(ends).all() or (ends[0] == ends[1]).all():
            raise InputError("a cut needs two different ends, with finite coordinates")
        return ends

    def _natural(self, snapshot: Snapshot) -> tuple[int, float]:
        """The axis that the line keeps fixed, and where. With no channel, it joins the first two electrodes."""
        device = snapshot.device
        through = (device.points.min(axis=0) + device.points.max(axis=0)) / 2
        terminals = [electrode.nodes for electrode in device.electrodes[:2]]
        with suppress(InputError):
            terminals = [contact_nodes(device, name) for name in ("source", "drain")]
            through = device.points[terminals[0]].mean(axis=0)
            barrier = source_barrier(snapshot)
            through = np.array([barrier.x, barrier.y])
        centres = [device.points[nodes].mean(axis=0) for nodes in terminals]
        along = int(np.ptp(centres if len(centres) == 2 else device.points, axis=0).argmax())
        fixed = along if self.across else 1 - along
        return fixed, float(through[fixed])


class Cut:
    """A sample wherever the line crosses a side of a triangle, two where it changes region, and a blank in a gap."""

    def __init__(self, pieces: Pieces, line: CutLine) -> None:
        self.pieces = pieces
        self.ends = start, end = line.ends(pieces.snapshot)
        corners = pieces.points[pieces.triangles]
        at_start, at_end = _barycentric(corners, start), _barycentric(corners, end)
        along, triangle = _samples(pieces, at_start, at_end)
        self._corners = pieces.triangles[triangle]
        weights = at_start[triangle] + along[:, None] * (at_end - at_start)[triangle]
        weights[weights < 100 * _TOLERANCE] = 0
        weights[triangle < 0] = np.nan
        self._weights = weights / weights.sum(axis=1, keepdims=True)
        self.points: Floats = start + along[:, None] * (end - start)
        self.distance: Floats = along * np.hypot(*(end - start))
        self.region_of: Indices = np.where(triangle < 0, -1, pieces.device.region_of[triangle])

    def values(self, name: str) -> Floats:
        """Densities are interpolated exponentially, which is how they vary between nodes. All else is linear."""
        at_points = self.pieces.band_edge(name) if name in BAND_EDGES else self.pieces.values(name)
        linear = self._interpolate(at_points)
        if not self.pieces.unit(name).startswith("cm^-3"):
            return linear
        one_sign = np.abs(self._interpolate(np.sign(at_points))) > 1 - _TOLERANCE
        logarithm = self._interpolate(np.log(np.where(at_points == 0, 1, np.abs(at_points))))
        return np.where(one_sign, np.sign(linear) * np.exp(logarithm), linear)

    def touches(self, nodes: Indices) -> Indices:
        """The samples that lie on or between these nodes."""
        return np.flatnonzero(self._interpolate(np.isin(self.pieces.node_of, nodes) * 1.0) > 1 - _TOLERANCE)

    def columns(self) -> dict[str, Floats]:
        numbers = np.array([*(region.number for region in self.pieces.device.regions), np.nan])
        table = {"distance": self.distance, "x": self.points[:, 0], "y": self.points[:, 1]}
        table["region"] = numbers[self.region_of]
        for name, stored in self.pieces.snapshot.fields.items():
            for column in [name] if stored.ndim == 1 else [f"{name}_x", f"{name}_y"]:
                table[column] = self.values(column)
        return table

    def _interpolate(self, at_points: Floats) -> Floats:
        return np.asarray(np.where(self._weights == 0, 0, self._weights * at_points[self._corners]).sum(axis=1))


def _barycentric(corners: Floats, point: Floats) -> Floats:
    """The weight of each corner of each triangle at a point. All three are positive where the point is inside."""
    following, last = np.roll(corners, -1, axis=1), np.roll(corners, -2, axis=1)
    side, to_point, to_corner = last - following, point - following, corners - following

    def cross(vector: Floats) -> Floats:
        return side[..., 0] * vector[..., 1] - side[..., 1] * vector[..., 0]

    return cross(to_point) / cross(to_corner)


def _samples(pieces: Pieces, at_start: Floats, at_end: Floats) -> tuple[Floats, Indices]:
    """How far along the line each sample is, from 0 to 1, and the triangle it is taken from (-1 for none)."""
    change = at_end - at_start
    parallel = np.abs(change) < _TOLERANCE
    crossing = -at_start / np.where(parallel, 1, change)
    enters = np.where(~parallel & (change > 0), crossing, 0).max(axis=1).clip(min=0)
    leaves = np.where(~parallel & (change < 0), crossing, 1).min(axis=1).clip(max=1)
    crossed = np.flatnonzero((leaves - enters > _TOLERANCE) & ~(parallel & (at_start < -_TOLERANCE)).any(axis=1))
    if not len(crossed):
        (left, top), (right, bottom) = pieces.points.min(axis=0), pieces.points.max(axis=0)
        raise InputError(
            f"the cut misses the device, which spans x={left:g} to {right:g} and y={top:g} to {bottom:g} um"
        )
    # A line along an interface lies in the triangles on both sides. It is the semiconductor's that count.
    crossed = crossed[np.argsort(~pieces.device.is_semiconductor[crossed], kind="stable")]
    stops = np.unique([enters[crossed], leaves[crossed]])
    stops = stops[np.diff(stops, prepend=-1) > _TOLERANCE]
    samples: list[tuple[float, int]] = []
    previous_region = None
    for near, far in pairwise(stops):
        middle = (near + far) / 2
        holders = crossed[(enters[crossed] <= middle) & (middle <= leaves[crossed])]
        region = pieces.device.region_of[holders[0]] if len(holders) else None
        if region is None:
            samples.append((middle, -1))
        else:
            samples += [(stop, holders[0]) for stop in ([far] if region == previous_region else [near, far])]
        previous_region = region
    return np.array([along for along, _ in samples]), np.array([triangle for _, triangle in samples])
