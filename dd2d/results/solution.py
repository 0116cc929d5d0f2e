"""The fields over a device at one bias."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from dd2d._arrays import Floats, Indices
from dd2d.errors import did_you_mean
from dd2d.structure.device import Device

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pyvista import UnstructuredGrid

    from dd2d.results.barrier import Barrier


@dataclass(frozen=True)
class Snapshot:
    """Everything that a solution's file holds. A structure saved before any solve has no voltages."""

    device: Device
    fields: dict[str, Floats]
    units: dict[str, str]
    temperature: float
    title: str = ""
    voltages: dict[str, float] = field(default_factory=dict)
    currents: dict[str, float] = field(default_factory=dict)
    # For each region, its conduction and valence band edges in eV where the potential is zero.
    band_offsets: tuple[tuple[float, float], ...] = ()


class Solution(Mapping[str, Floats]):
    """Fields by name, each with one value or vector for every row of `points`. Made by `run` and `load`."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot

    def __getitem__(self, name: str) -> Floats:
        if name not in self._snapshot.fields:
            raise KeyError(f"no field '{name}'{did_you_mean(str(name), self._snapshot.fields)}")
        return self._snapshot.fields[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._snapshot.fields)

    def __len__(self) -> int:
        return len(self._snapshot.fields)

    def __repr__(self) -> str:
        bias = ", ".join(f"v{name}={voltage:g}" for name, voltage in self.voltages.items())
        return f"<Solution on {len(self.points)} nodes, {f'at {bias}' if bias else 'not solved'}>"

    @property
    def points(self) -> Floats:
        """The x and y of each node, in um. y is depth."""
        return self._snapshot.device.points

    @property
    def triangles(self) -> Indices:
        return self._snapshot.device.triangles

    @property
    def units(self) -> Mapping[str, str]:
        """The unit of each field."""
        return self._snapshot.units

    @property
    def voltages(self) -> Mapping[str, float]:
        """V on each electrode."""
        return self._snapshot.voltages

    @property
    def currents(self) -> Mapping[str, float]:
        """The current into each electrode, as in the logs."""
        return self._snapshot.currents

    @property
    def temperature(self) -> float:
        return self._snapshot.temperature

    def save(self, path: str | PathLike[str]) -> None:
        """Write the VTU file that a deck's SAVE would."""
        from dd2d.results.vtu import write_vtu

        write_vtu(Path(path), self._snapshot)

    def to_pyvista(self) -> UnstructuredGrid:
        """A copy of the mesh, in um, with the point and cell data of the VTU file. Needs no screen."""
        import numpy as np
        import pyvista

        from dd2d.results.vtu import mesh_arrays

        cells = {pyvista.CellType.TRIANGLE: self.triangles}
        grid = pyvista.UnstructuredGrid(cells, np.pad(self.points, ((0, 0), (0, 1))))
        for target, arrays in zip((grid.point_data, grid.cell_data), mesh_arrays(self._snapshot), strict=True):
            target.update({name: values.copy() for name, values in arrays.items()})
        return grid

    def barrier(self, *, source: str = "source", drain: str = "drain") -> Barrier:
        """The top of the barrier between two electrodes: its `height` in eV, `x` and `y` in um, and `carrier`."""
        from dd2d.results.barrier import source_barrier

        return source_barrier(self._snapshot, source, drain)

    def cut(
        self,
        *,
        x: float | None = None,
        y: float | None = None,
        start: Sequence[float] | None = None,
        end: Sequence[float] | None = None,
    ) -> dict[str, Floats]:
        """Every field along a line at `x`, at `y`, or from `start` to `end`, in um; by default, along the channel.

        The columns `distance`, `x`, `y` and `region` place each sample. A vector gives `<name>_x` and `<name>_y`.
        """
        from dd2d.results.cut import Cut, CutLine
        from dd2d.results.pieces import Pieces

        return Cut(Pieces(self._snapshot), CutLine(x=x, y=y, start=start, end=end)).columns()

    def plot(
        self,
        field: str | None = None,
        *,
        scale: Literal["linear", "log"] | None = None,
        mesh: bool = False,
        streamlines: bool = False,
        zoom: Sequence[float] | None = None,
        ax: Axes | None = None,
    ) -> Axes:
        """Draw a map of `field`, on `ax` or a new Matplotlib figure. `zoom` is (x0, y0, x1, y1) in um.

        The default field is the potential. One that lives on interfaces is drawn along each of them instead.
        """
        from dd2d.plots.canvas import axes_or_new
        from dd2d.plots.maps import draw_solution
        from dd2d.plots.scene import MapStyle

        style = MapStyle(scale=scale, mesh=mesh, streamlines=streamlines, zoom=zoom)
        return draw_solution(axes_or_new(ax), self._snapshot, field, style)

    def plot_cut(
        self,
        *fields: str,
        x: float | None = None,
        y: float | None = None,
        start: Sequence[float] | None = None,
        end: Sequence[float] | None = None,
        scale: Literal["linear", "log"] | None = None,
        label: str = "",
        ax: Axes | None = None,
    ) -> Axes:
        """Draw `fields` along a line, given as for `cut`. With no fields, draw the band diagram."""
        from dd2d.plots.canvas import axes_or_new
        from dd2d.plots.profiles import draw_cut
        from dd2d.results.cut import Cut, CutLine
        from dd2d.results.pieces import Pieces

        cut = Cut(Pieces(self._snapshot), CutLine(x=x, y=y, start=start, end=end))
        return draw_cut(axes_or_new(ax), cut, fields, scale=scale, label=label)


def snapshot_of(solution: Solution) -> Snapshot:
    """The package's own way in to what a solution does not promise its users."""
    return solution._snapshot
