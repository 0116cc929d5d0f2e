"""MESH, X.MESH, Y.MESH, REGION, ELECTRODE and DOPING."""

from __future__ import annotations

from dataclasses import replace

from dd2d.deck.context import Context
from dd2d.deck.doping_statement import read_profile
from dd2d.deck.parser import Statement
from dd2d.errors import InputError, did_you_mean
from dd2d.physics.materials import UnsupportedMaterialError, find_material
from dd2d.structure.box import Box
from dd2d.structure.builder import DeviceBuilder
from dd2d.structure.device import Device, Electrode, Region
from dd2d.structure.doping import Profile
from dd2d.structure.grid import Axis, triangulate


def named_material(statement: Statement) -> str | None:
    return statement.optional_text("material")


class StructureStatements:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._axes = {"x.mesh": Axis(), "y.mesh": Axis()}
        self._spacing_factor = 1.0
        self._builder: DeviceBuilder | None = None
        self._device: Device | None = None
        self._terminals: tuple[Electrode, ...] | None = None
        self.width: float | None = None
        self.is_begun = False

    @property
    def builder(self) -> DeviceBuilder:
        if self._builder is None:
            if not self.is_begun:
                raise InputError("there is no structure yet: begin with MESH, X.MESH and Y.MESH")
            self._builder = DeviceBuilder(*triangulate(*self._axes.values()))
        return self._builder

    @property
    def device(self) -> Device:
        """The same object for as long as no statement changes the structure."""
        self._device = self._device or self.builder.build()
        return self._device

    @property
    def electrodes(self) -> dict[str, str]:
        """Each electrode's name, by its number and by that name."""
        if self._terminals is None:
            self._terminals = self._builder.terminals() if self._builder else None
        known = self._terminals or ()
        return {**{str(e.number): e.name for e in known}, **{e.name: e.name for e in known}}

    def electrode_name(self, name_or_number: str) -> str:
        key, known = name_or_number.lower(), self.electrodes
        if key not in known:
            names = ", ".join(dict.fromkeys(known.values())) or "none"
            hint = did_you_mean(key, known.values()) or f"; the electrodes so far are {names}"
            raise InputError(f"there is no electrode '{name_or_number}'{hint}")
        return known[key]

    def _edit(self) -> DeviceBuilder:
        self._device = self._terminals = None
        return self.builder

    def mesh(self, statement: Statement) -> None:
        if self.is_begun:
            raise InputError("this run already has a mesh: put `go atlas` before a new one")
        self.is_begun = True
        self._spacing_factor = statement.number("space.mult")
        self.width = statement.number("width") if "width" in statement else None
        if "infile" in statement:
            self._builder = DeviceBuilder.from_device(self._context.workspace.load(statement.text("infile")).device)

    def mesh_line(self, statement: Statement) -> None:
        if self._builder is not None:
            raise InputError("the mesh is already fixed: mesh lines come before REGION, and not after `mesh infile=`")
        self.is_begun = True
        axis, location = self._axes[statement.spec.name], statement.number("location")
        if statement.one_of("node", "spacing") == "node":
            axis.add_by_number(location, statement.integer("node"), statement.number("ratio"))
        elif "ratio" in statement:
            raise InputError("ratio= goes with node=, not with spacing=")
        else:
            axis.add_by_spacing(location, statement.number("spacing") * self._spacing_factor)

    def region(self, statement: Statement) -> None:
        builder = self._edit()
        try:
            material = find_material(statement.text("material"))
        except UnsupportedMaterialError as error:
            self._context.lacks(str(error))
            self._context.warn("this region is simulated as silicon")
            material = find_material("silicon")
        following = max((region.number for region in builder.regions), default=0) + 1
        number = statement.integer("number") if "number" in statement else following
        builder.add_region(
            Region(number, material.name, (statement.optional_text("name") or "").lower()), statement.box()
        )
        for name, concentration in statement.numbers(["donors", "acceptors"]).items():
            builder.add_doping(Profile(concentration, Box()), name == "donors", builder.find_regions(str(number), None))

    def electrode(self, statement: Statement) -> None:
        builder = self._edit()
        number = statement.integer("number") if "number" in statement else None
        if "name" in statement or number is None:
            name = statement.text("name").lower()
        else:
            name = next((e.name for e in builder.electrodes if e.number == number), str(number))
        if "region" in statement:
            nodes = builder.nodes_in_regions(builder.find_regions(statement.text("region"), None))
        else:
            nodes = builder.nodes_in_box(_electrode_box(statement, name, builder.snap(Box())))
        for other in builder.add_electrode(name, number, nodes):
            self._context.warn(
                f"electrodes '{name}' and '{other}' touch, which shorts them; '{name}' takes the shared nodes"
            )

    def doping(self, statement: Statement) -> None:
        builder = self._edit()
        kind = statement.one_of("n.type", "p.type")
        if kind is None:
            raise InputError("DOPING needs n.type or p.type")
        selectors = statement.optional_text("region"), statement.optional_text("material")
        regions = builder.find_regions(*selectors) if any(selectors) else None
        builder.add_doping(read_profile(statement, builder, self._context), kind == "n.type", regions)


def _electrode_box(statement: Statement, name: str, whole: Box) -> Box:
    box = statement.box()
    has_x, has_y = (any(f"{axis}.{end}" in statement for end in ("min", "max")) for axis in "xy")
    level, side = statement.one_of("top", "bottom"), statement.one_of("left", "right")
    if "length" in statement:
        length = statement.number("length")
        if "x.min" in statement and "x.max" in statement:
            raise InputError("x.min, x.max and length are one too many")
        if "x.max" in statement or side == "right":
            end = min(box.x_max, whole.x_max)
            box = replace(box, x_min=end - length, x_max=end)
        else:
            start = max(box.x_min, whole.x_min)
            box = replace(box, x_min=start, x_max=start + length)
    elif side and not has_x:
        edge = whole.x_min if side == "left" else whole.x_max
        box = replace(box, x_min=edge, x_max=edge)
        if not level:
            return box
    if has_y:
        return box
    is_placed = level or has_x or "length" in statement
    edge = whole.y_max if level == "bottom" or (name == "substrate" and not is_placed) else whole.y_min
    return replace(box, y_min=edge, y_max=edge)
