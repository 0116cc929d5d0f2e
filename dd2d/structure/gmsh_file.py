"""Gmsh files, whose physical surfaces are regions and whose physical curves are electrodes."""

from __future__ import annotations

import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from dd2d._arrays import Floats, Indices
from dd2d.errors import InputError
from dd2d.structure.grid import MAX_NODES
from dd2d.structure.soundness import anticlockwise, check_sound

if TYPE_CHECKING:
    import meshio

MAX_BYTES = 200_000_000
_DIMENSIONS = {"vertex": 0, "line": 1, "triangle": 2, "quad": 2}
_HEADERS = re.compile(rb"\$(?:Nodes|Elements)\s+([\d ]+)\r?\n")
_NAMES = re.compile(rb'^([12]) +(\d+) +"(.*)"\r?$', re.MULTILINE)


@dataclass(frozen=True)
class Group:
    tag: int
    name: str  # in lower case; empty if it has none
    cells: Indices  # the triangles of a surface, or the segments of a curve


@dataclass(frozen=True)
class GmshMesh:
    points: Floats  # um
    surfaces: list[Group]
    curves: list[Group]


def read_gmsh(path: Path, um_per_unit: float) -> GmshMesh:
    """A sound triangle mesh, with every triangle anticlockwise and no unused node."""
    try:
        mesh, names = _read(path)
        surfaces, curves = (_groups(mesh, names, dimension) for dimension in (2, 1))
        if not surfaces:
            raise InputError("it has no triangles in a Physical Surface: name each region, and mesh it with `gmsh -2`")
        used = np.unique(np.concatenate([surface.cells for surface in surfaces]))
        points = _planar(mesh.points[used] * um_per_unit)
        for curve in curves:
            if not np.isin(curve.cells, used).all():
                raise InputError(f"the curve '{curve.name or curve.tag}' does not lie along the edges of a region")
        surfaces = [Group(s.tag, s.name, anticlockwise(points, np.searchsorted(used, s.cells))) for s in surfaces]
        check_sound(points, np.concatenate([surface.cells for surface in surfaces]))
    except InputError as error:
        raise InputError(f"{path.name} cannot be used: {error}") from None
    return GmshMesh(points, surfaces, [Group(c.tag, c.name, np.searchsorted(used, c.cells)) for c in curves])


def _read(path: Path) -> tuple[meshio.Mesh, dict[tuple[int, int], str]]:
    """The mesh, and its names by dimension and tag. meshio keeps only one of two groups that share a name."""
    import meshio

    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"it is larger than the limit of {MAX_BYTES / 1e6:g} MB")
        data = path.read_bytes()
    except OSError as error:
        raise InputError(error.strerror or str(error)) from None
    if b"$EndElements" not in data:
        raise InputError("it is not a Gmsh mesh, or it is cut short")
    # meshio sets memory aside on the word of these counts.
    if any(len(count) > 7 for header in _HEADERS.findall(data) for count in header.split()):
        raise InputError(f"it counts ten million nodes or elements, or more; the limit is {MAX_NODES:,} nodes")
    try:
        with warnings.catch_warnings(action="ignore"):
            mesh = meshio.gmsh.read(path)
    except Exception as error:  # meshio has no one error for a damaged file
        cause = str(error)[:100] or type(error).__name__
        raise InputError(f"it is damaged, or was saved with Mesh.SaveAll ({cause})") from None
    if len(mesh.points) > MAX_NODES:
        raise InputError(f"it has {len(mesh.points):,} nodes; the limit is {MAX_NODES:,}")
    for block in mesh.cells:
        if block.type not in _DIMENSIONS:
            raise InputError(f"it has elements of type {block.type}; dd2d takes first-order triangles and quadrangles")
        if block.data.size and not 0 <= block.data.min() <= block.data.max() < len(mesh.points):
            raise InputError("an element has a node that is not in the file")
    listed = data.partition(b"$PhysicalNames")[2].partition(b"$EndPhysicalNames")[0]
    return mesh, {(int(d), int(tag)): name.decode(errors="replace") for d, tag, name in _NAMES.findall(listed)}


def _groups(mesh: meshio.Mesh, names: dict[tuple[int, int], str], dimension: int) -> list[Group]:
    parts: dict[int, list[Indices]] = {}
    for index, (block, tags) in enumerate(zip(mesh.cells, mesh.cell_data.get("gmsh:physical", ()), strict=False)):
        if _DIMENSIONS[block.type] != dimension:
            continue
        shared = [name for name in mesh.field_data if name in mesh.cell_sets and len(mesh.cell_sets[name][index])]
        if len(shared) > 1:
            raise InputError(f"the physical groups '{shared[0]}' and '{shared[1]}' overlap")
        for tag in np.unique(tags).tolist():
            cells = block.data[tags == tag].astype(np.intp)
            halves = cells[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3) if block.type == "quad" else cells
            parts.setdefault(tag, []).append(halves)
    if parts.pop(0, None) and parts and dimension == 2:
        raise InputError("some of its triangles are in no Physical Surface")
    return [Group(tag, names.get((dimension, tag), "").lower(), np.concatenate(parts[tag])) for tag in sorted(parts)]


def _planar(points: Floats) -> Floats:
    if not (np.abs(points) < 1e12).all():
        raise InputError("a node's coordinate is not a finite number")
    extents = np.ptp(points, axis=0)
    if extents[2] > 1e-9 * extents.max():
        raise InputError("it does not lie in the x-y plane")
    if not 1e-3 <= extents.max() <= 1e5:
        raise InputError(f"it is {extents.max():.3g} um across: give the unit of its coordinates with units=")
    return points[:, :2].copy()
