"""The fields over a device at one bias."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

from dd2d._arrays import Floats, Indices
from dd2d.errors import did_you_mean
from dd2d.structure.device import Device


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


def snapshot_of(solution: Solution) -> Snapshot:
    """The package's own way in to what a solution does not promise its users."""
    return solution._snapshot
