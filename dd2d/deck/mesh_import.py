"""`mesh infile=` with a Gmsh file."""

from __future__ import annotations

import re

import numpy as np

from dd2d.deck.context import Context
from dd2d.deck.parser import Statement
from dd2d.errors import InputError
from dd2d.physics.materials import MATERIALS, SYNONYMS
from dd2d.structure.builder import DeviceBuilder
from dd2d.structure.delaunay import flip_to_delaunay
from dd2d.structure.device import Region
from dd2d.structure.gmsh_file import read_gmsh

_UM_PER_UNIT = {"nm": 1e-3, "um": 1.0, "mm": 1e3, "cm": 1e4, "m": 1e6}


def import_mesh(statement: Statement, context: Context) -> DeviceBuilder:
    unit = statement.text("units").lower()
    if unit not in _UM_PER_UNIT:
        raise InputError(f"units must be one of {', '.join(_UM_PER_UNIT)}, not '{unit}'")
    mesh = read_gmsh(context.workspace.find(statement.text("infile")), _UM_PER_UNIT[unit])
    contacts = [curve for curve in mesh.curves if "interface" not in curve.name]
    if others := [curve.name for curve in mesh.curves if "interface" in curve.name]:
        context.warn(f"these curves are taken for interfaces, not electrodes: {', '.join(others)}")

    region_of = np.repeat(np.arange(len(mesh.surfaces)), [len(surface.cells) for surface in mesh.surfaces])
    triangles = np.concatenate([surface.cells for surface in mesh.surfaces])
    kept = np.concatenate([np.zeros((0, 2), dtype=np.intp), *(curve.cells for curve in contacts)])
    triangles, flips = flip_to_delaunay(mesh.points, triangles, region_of, kept)
    if flips:
        context.warn(f"the mesh was not Delaunay, so {flips} edge(s) were flipped")

    builder = DeviceBuilder(mesh.points, triangles)
    builder.region_of = region_of
    builder.regions = [Region(surface.tag, _material_in(surface.name), surface.name) for surface in mesh.surfaces]
    for curve in contacts:
        name = curve.name or str(curve.tag)
        for other in builder.add_electrode(name, curve.tag, np.unique(curve.cells)):
            context.warn(shorted(name, other))
    return builder


def shorted(name: str, other: str) -> str:
    return f"electrodes '{name}' and '{other}' touch, which shorts them; '{name}' takes the shared nodes"


def _material_in(name: str) -> str:
    """The one material that is a word of the name, as in top_oxide. With none, a REGION statement has to give it."""
    found = {SYNONYMS.get(word, word) for word in re.split(r"[\W_]+", name)} & set(MATERIALS)
    return found.pop() if len(found) == 1 else ""
