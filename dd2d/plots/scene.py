"""What a map shows, worked out once for both Matplotlib and PyVista to draw. Lengths are in um."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from dd2d._arrays import Floats, Indices
from dd2d.errors import InputError
from dd2d.plots import labels
from dd2d.plots.flow import stream_function
from dd2d.plots.scales import Choice, Scale, scale_for
from dd2d.results.pieces import Pieces
from dd2d.results.solution import Snapshot

BLANK_COLOUR, ELECTRODE_COLOUR = "#e4e2dc", "#b5541c"
_STREAMLINES = 10
_FLATTEST, _TALLEST = 0.36, 1.25  # height over width: beyond these, a device is stretched


@dataclass(frozen=True, kw_only=True)
class MapStyle:
    scale: Choice = None
    mesh: bool = False
    streamlines: bool = False
    zoom: Sequence[float] | None = None  # two opposite corners: x0, y0, x1, y1


class Tag(NamedTuple):
    """An electrode's label. `outward` leads from its place to the margin, and is zero inside the device."""

    text: str
    place: Floats
    outward: tuple[int, int]


def default_field(snapshot: Snapshot) -> str:
    return "potential" if "potential" in snapshot.fields else "net_doping"


def shared_scale(solutions: Sequence[Pieces], field: str, choice: Choice) -> Scale:
    return scale_for(np.concatenate([each.values(field) for each in solutions]), solutions[0].unit(field), choice)


class Scene:
    def __init__(self, pieces: Pieces, field: str, style: MapStyle, scale: Scale | None = None) -> None:
        self.pieces, self.style = pieces, style
        self.scale = scale or shared_scale([pieces], field, style.scale)
        levels = self.scale.levels(pieces.values(field))
        has_values = np.isfinite(levels[pieces.triangles]).all(axis=1)
        if not has_values.any():
            raise InputError(f"'{field}' has no values to map")
        self.levels: Floats = np.nan_to_num(levels, nan=self.scale.low)
        self.coloured, self.blank = pieces.triangles[has_values], pieces.triangles[~has_values]
        self.ticks, self.tick_labels, factor = self.scale.ticks()
        self.quantity = labels.with_unit(labels.field_name(field), (factor + pieces.unit(field)).strip())

        self.corners = _window(pieces.points, style.zoom)
        self.extent = width, height = np.ptp(self.corners, axis=0)
        self.aspect = float(np.clip(height / width, _FLATTEST, _TALLEST))
        self.units = [labels.length_unit(extent) for extent in self.extent]
        self.axis_labels = [f"x ({self.units[0][1]})", f"Depth y ({self.units[1][1]})"]
        stretch = self.aspect * width / height
        if abs(stretch - 1) > 0.01:
            times = f"{max(stretch, 1 / stretch):.1f}".removesuffix(".0")
            self.axis_labels[int(stretch > 1)] += f", stretched {labels.TIMES}{times}"

    def contours(self) -> dict[str, list[tuple[float, Floats]]]:
        """The level and path of each contour, by the colour that shows on the map there."""
        inks: dict[str, list[tuple[float, Floats]]] = {"black": [], "white": []}
        for level, line in _contour_lines(self.pieces.points, self.coloured, self.levels, self.scale.contours()):
            inks["white" if self.scale.is_dark(level) else "black"].append((level, line))
        return inks

    def streamlines(self) -> list[Floats]:
        """Paths in the direction of the current, with the same current between each and the next."""
        stream = stream_function(self.pieces) if self.style.streamlines else None
        if stream is None:
            return []
        device, inside = self.pieces.device, stream[self.pieces.geometry.sites]
        levels = inside.min() + np.ptp(inside) * (np.arange(_STREAMLINES) + 0.5) / _STREAMLINES
        lines = _contour_lines(device.points, device.triangles[device.is_semiconductor], stream, levels)
        return [line for _, line in lines]

    def arrows(self, streamlines: Sequence[Floats]) -> list[Floats]:
        """A short step along each streamline, staggered so that the heads on neighbouring lines do not merge."""
        steps = []
        for index, line in enumerate(streamlines):
            shown = line[((line >= self.corners[0]) & (line <= self.corners[1])).all(axis=1)]
            if len(shown) > 1:
                travelled = np.hypot(*(np.diff(shown, axis=0, prepend=shown[:1]) / self.extent).T).cumsum()
                at = travelled[-1] * (0.2 + 0.15 * (index % 5) + np.array([0, 1e-3]))
                steps.append(np.column_stack([np.interp(at, travelled, coordinate) for coordinate in shown.T]))
        return steps

    def outlines(self) -> Indices:
        """The two points of each side that bounds a region."""
        return rim_of(self.pieces.triangles)

    def electrodes(self) -> tuple[Indices, Indices, list[Tag]]:
        """The sides and the triangles that are metal, and a label for each separate part of each electrode."""
        pieces, sides = self.pieces, np.unique(sides_of(self.pieces.triangles), axis=0)
        owner = np.full(len(pieces.device.points), -1)
        for index, electrode in enumerate(pieces.device.electrodes):
            owner[electrode.nodes] = index

        def metal(cells: Indices) -> Indices:
            owners = owner[pieces.node_of[cells]]
            return cells.compress((owners >= 0).all(axis=1) & (np.ptp(owners, axis=1) == 0), axis=0)

        solid = metal(pieces.triangles)
        rim, uses = np.unique(np.concatenate([metal(sides), sides_of(solid)]), axis=0, return_counts=True)
        joins = tuple(pieces.node_of[rim].T)
        part_of = connected_components(coo_array((np.ones(len(rim)), joins), shape=(len(owner),) * 2))[1]
        tags = []
        for part in np.unique(part_of[owner >= 0]):
            name = pieces.device.electrodes[owner[part_of == part][0]].name
            voltages = pieces.snapshot.voltages
            text = labels.bias({name: voltages[name]}) if name in voltages else name
            tags += self._tag(text, pieces.device.points[part_of == part])
        return rim[uses < 3], solid, tags

    def _tag(self, text: str, nodes: Floats) -> list[Tag]:
        """In the margin that the electrode runs along furthest, or else on it; nowhere if it is out of view."""
        low, high = np.maximum(nodes.min(axis=0), self.corners[0]), np.minimum(nodes.max(axis=0), self.corners[1])
        if (low > high + 1e-9).any():
            return []
        place, span = (low + high) / 2, (high - low) / self.extent * [1, self.aspect]
        for axis in np.argsort(span, kind="stable")[: 2 if span.min() > 0.3 * span.max() else 1]:
            for side, (edge, limit) in zip((-1, 1), zip((low, high), self.corners, strict=True), strict=True):
                if abs(edge[axis] - limit[axis]) < 0.02 * self.extent[axis]:
                    place[axis] = limit[axis]
                    return [Tag(text, place, (0, side) if axis else (side, 0))]
        return [Tag(text, place, (0, 0))]


def triangulation(points: Floats, triangles: Indices) -> Triangulation:
    return Triangulation(points[:, 0], points[:, 1], triangles)


def sides_of(triangles: Indices) -> Indices:
    return np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1)


def rim_of(triangles: Indices) -> Indices:
    sides, count = np.unique(sides_of(triangles), axis=0, return_counts=True)
    return sides.compress(count == 1, axis=0)


def _window(points: Floats, zoom: Sequence[float] | None) -> Floats:
    whole = np.array([points.min(axis=0), points.max(axis=0)])
    if zoom is None:
        return whole
    if len(zoom) != 4:
        raise InputError("zoom needs two opposite corners: x0, y0, x1, y1")
    window: Floats = np.sort(np.reshape(zoom, (2, 2)), axis=0).clip(*whole)
    if not (window[1] > window[0]).all():
        (left, top), (right, bottom) = whole
        raise InputError(f"the zoom misses the device, which spans x={left:g} to {right:g}, y={top:g} to {bottom:g} um")
    return window


def _contour_lines(points: Floats, triangles: Indices, values: Floats, levels: Floats) -> list[tuple[float, Floats]]:
    """Each line keeps the higher values on its left, if x is to the right and y is up."""
    # Rounding would make a plateau that lies on a level, such as a round doping, into a maze.
    corners = values[triangles]
    flat = 1e-7 * np.ptp(corners) + 1e-12 * np.abs(corners).max()
    levels = np.array([level for level in levels if not (np.abs(corners - level) <= flat).all(axis=1).any()])
    if not len(levels):
        return []
    found = Figure().add_subplot().tricontour(triangulation(points, triangles), values, levels=levels).allsegs
    return [(level, line) for level, lines in zip(levels, found, strict=True) for line in lines if len(line) > 1]
