"""A grid chosen from the regions, electrodes and doping. Lengths are in um.

They are first laid on a *sketch*: a grid with a line on every bound, and one between each two of those.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from itertools import pairwise

import numpy as np

from dd2d._arrays import Floats, Mask
from dd2d.physics.constants import CM_PER_UM
from dd2d.physics.materials import MATERIALS
from dd2d.structure.builder import DeviceBuilder
from dd2d.structure.doping import Profile
from dd2d.structure.grading import Demand, distinct_lines, graded_lines
from dd2d.structure.grid import triangulate

GROWTH = 0.2
_GROWTH_IN_ONE_DIMENSION = 0.05  # where nodes cost next to nothing
# Under a channel's surface: the first cell, and the cells over the depth in which carriers are confined.
_SURFACE_CELL, _CONFINED_CELL, _CONFINED_DEPTH = 1e-4, 2e-4, 2e-3
_THIN_FILM = 0.02  # confines carriers at both of its surfaces, gated or not
_FINEST_JUNCTION_CELL = 2.5e-4
_DEBYE_AT_UNIT_DOPING = 410.7 / CM_PER_UM  # sqrt(eps kT / q^2 N) for silicon at 300 K, with N = 1 cm^-3
_CELLS_ACROSS_SEMICONDUCTOR, _CELLS_ACROSS_INSULATOR = 8, 4
_CELLS_IN_TAIL_LENGTH = 4
# The field is singular at an electrode's edge. A cell there is this part of the gap to the silicon, or of the contact.
_GATE_EDGE, _CONTACT_EDGE = 1 / 5, 1 / 12


def sketch_grid(bounds: tuple[list[float], list[float]]) -> DeviceBuilder:
    x, y = (np.sort([*lines, *((a + b) / 2 for a, b in pairwise(lines))]) for lines in bounds)
    return DeviceBuilder(*triangulate(x, y))


def fitted_grid(sketch: DeviceBuilder, barriers: Collection[str], factor: float) -> tuple[Floats, Floats]:
    """The x and y lines. `barriers` names the electrodes that have a work function, and `factor` scales the cells."""
    x, y = _Direction(sketch, 0, barriers), _Direction(sketch, 1, barriers)
    growth = _GROWTH_IN_ONE_DIMENSION if x.is_uniform or y.is_uniform else GROWTH
    return x.graded(growth, factor), y.graded(growth, factor)


def _screening_cell(concentration: float) -> float:
    return max(_DEBYE_AT_UNIT_DOPING / math.sqrt(max(concentration, 1)) / 2, _FINEST_JUNCTION_CELL)


class _Direction:
    """The sketch as tables of cells and nodes, whose first index runs along one axis."""

    def __init__(self, sketch: DeviceBuilder, axis: int, barriers: Collection[str]) -> None:
        self._sketch, self._axis, self._barriers = sketch, axis, barriers
        self._lines = sketch.lines[axis]
        nx, ny = map(len, sketch.lines)
        self._regions = sketch.region_of[::2].reshape(nx - 1, ny - 1).swapaxes(0, axis)
        materials = [region.material for region in sketch.regions] + ["air"]  # the last is for cells with no region
        kinds = np.array([MATERIALS[material].kind for material in materials])[self._regions]
        self._semiconductor: Mask = kinds == "semiconductor"
        self._insulator: Mask = kinds == "insulator"
        self._poly: Mask = np.array(materials)[self._regions] == "polysilicon"
        self._nodes = np.arange(nx * ny).reshape(nx, ny).swapaxes(0, axis)
        self._electrodes = {e.name: np.isin(self._nodes, e.nodes) for e in sketch.terminals()}
        self._metal: Mask = sum(self._electrodes.values(), np.zeros(self._nodes.shape)) > 0

        self._steps: list[float] = []  # where doping is abrupt
        self._of_fields = set(self._electrode_edges())
        self._of_carriers = {*self._surfaces(), *self._schottky_contacts(), *self._doping()}
        is_radius = sketch.is_cylindrical and axis == 0 and self._lines[0] > 0
        self.is_uniform = not (len(self._lines) > 3 or self._of_carriers or is_radius or self._has_flow())

    def graded(self, growth: float, factor: float) -> Floats:
        low, high = self._lines[[0, -1]]
        if self.is_uniform:
            return np.array([low, high])
        has_carriers = np.asarray(self._semiconductor.any(axis=1))
        fewest = _CELLS_ACROSS_SEMICONDUCTOR * GROWTH / growth
        largest = Demand(low, high, np.diff(self._lines)[has_carriers].sum() / fewest)
        spans = [np.array([low])]
        for start, stop in pairwise(distinct_lines([*self._lines[::2], *self._steps], low, high)):
            if has_carriers[np.searchsorted(self._lines, (start + stop) / 2) - 1]:
                demands = {largest, *self._of_carriers}
            else:
                demands = {Demand(start, stop, (stop - start) / _CELLS_ACROSS_INSULATOR * growth / GROWTH)}
            spans.append(graded_lines(start, stop, demands | self._of_fields, growth, factor))
        return np.concatenate(spans)

    def _has_flow(self) -> bool:
        return any((nodes != nodes[0]).any() for nodes in self._electrodes.values())

    def _faces(self, inside: Mask, outside: Mask) -> Iterator[tuple[int, int, int]]:
        """Where such cells meet: the line, the column, and the sense from the one to the other."""
        for sense, meets in ((1, inside[:-1] & outside[1:]), (-1, outside[:-1] & inside[1:])):
            for cell, column in np.argwhere(meets).tolist():
                yield cell + 1, column, sense

    def _run(self, cells: Mask, line: int, column: int, sense: int) -> tuple[float, bool]:
        """How far `cells` reach from a line, and whether a conductor ends them, not the mesh's edge."""
        end = line
        while not self._metal[end, column : column + 2].all():
            cell = end if sense > 0 else end - 1
            if not 0 <= cell < len(cells):
                return abs(self._lines[end] - self._lines[line]), False
            if not cells[cell, column]:
                break
            end += sense
        return abs(self._lines[end] - self._lines[line]), True

    def _surfaces(self) -> Iterator[Demand]:
        """Channels lie under the thinnest insulators, and in thin films. Other surfaces matter less."""
        faces = {face: self._run(self._insulator, *face) for face in self._faces(self._semiconductor, self._insulator)}
        thinnest = min((gap for gap, is_gated in faces.values() if is_gated and gap), default=0)
        for (line, column, sense), (gap, is_gated) in faces.items():
            if not gap:
                continue
            place, depth = self._lines[line], self._run(self._semiconductor, line, column, -sense)[0]
            is_channel = depth <= _THIN_FILM or (is_gated and gap <= 4 * thinnest)
            if is_channel and not self._poly[line - (sense > 0), column]:
                yield Demand(place, place, _SURFACE_CELL)
                yield Demand(place, place - sense * _CONFINED_DEPTH, _CONFINED_CELL)
            elif is_gated:
                yield Demand(place, place, min(gap / 10, 2 * _CONFINED_DEPTH))

    def _electrode_edges(self) -> Iterator[Demand]:
        touching = np.pad(self._semiconductor, 1).astype(int)
        touching = touching[:-1, :-1] + touching[1:, :-1] + touching[:-1, 1:] + touching[1:, 1:]
        silicon = self._sketch.points[self._nodes[touching > 0]]
        for nodes in self._electrodes.values():
            around = np.pad(nodes, 1, mode="edge")
            corners = nodes & ~(around[:-2, 1:-1] & around[2:, 1:-1]) & ~(around[1:-1, :-2] & around[1:-1, 2:])
            contact = self._sketch.points[self._nodes[nodes & (touching > 0)]]
            # A contact that ends where the semiconductor does is not singular.
            for point in self._sketch.points[self._nodes[corners & (touching != 1)]]:
                place = point[self._axis]
                gap = np.hypot(*(silicon - point).T).min(initial=np.ptp(self._lines))
                if not len(contact):
                    yield Demand(place, place, gap * _GATE_EDGE)
                elif not gap:
                    size = np.ptp(contact, axis=0).max() or np.diff(self._lines).min()
                    yield Demand(place, place, size * _CONTACT_EDGE)

    def _schottky_contacts(self) -> Iterator[Demand]:
        beside = np.pad(self._semiconductor, ((1, 1), (0, 0)))
        covered = np.pad(self._metal[:-1, :-1] & self._metal[1:, 1:], ((1, 1), (0, 0)))
        exposed = (beside & ~covered)[:-1] | (beside & ~covered)[1:]
        for name, nodes in self._electrodes.items():
            if name in self._barriers:
                for line in np.flatnonzero((nodes[:, :-1] & nodes[:, 1:] & exposed).any(axis=1)):
                    yield Demand(self._lines[line], self._lines[line], _FINEST_JUNCTION_CELL)

    def _doping(self) -> Iterator[Demand]:
        profiles = [(profile, regions) for profile, _, regions in self._sketch.profiles if profile.concentration]
        background = min((profile.concentration for profile, _ in profiles), default=0)
        for profile, regions in profiles:
            yield from self._edges_of(profile, background)
            if regions is not None:
                doped = self._semiconductor & np.isin(self._regions, regions)
                for line, _, _ in self._faces(doped, self._semiconductor & ~doped):
                    yield Demand(self._lines[line], self._lines[line], _screening_cell(profile.concentration))

    def _edges_of(self, profile: Profile, background: float) -> Iterator[Demand]:
        """A tail is followed until it has fallen to the lightest doping, and for three to six decades."""
        spanned = np.flatnonzero(self._semiconductor.any(axis=1))
        if not len(spanned):
            return
        low, high = self._lines[[spanned[0], spanned[-1] + 1]]
        length = profile.lengths[self._axis]
        reach = length * math.sqrt(math.log(np.clip(profile.concentration / background, 1e3, 1e6)))
        for edge, sense in ((profile.box.low[self._axis], -1), (profile.box.high[self._axis], 1)):
            ends = sorted([edge, edge + sense * reach])
            if ends[1] <= low + 1e-7 or ends[0] >= high - 1e-7:
                continue
            if length:
                yield Demand(ends[0], ends[1], length / _CELLS_IN_TAIL_LENGTH)
            else:
                self._steps.append(edge)
                yield Demand(edge, edge, _screening_cell(profile.concentration))
