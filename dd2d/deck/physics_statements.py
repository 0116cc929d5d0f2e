"""MATERIAL, CONTACT, INTERFACE and MODELS."""

from __future__ import annotations

from dataclasses import dataclass

from dd2d.deck.context import Context
from dd2d.deck.parser import Statement
from dd2d.deck.structure_statements import StructureStatements, named_material
from dd2d.equations.problem import Carrier, Contact, Interface, Problem
from dd2d.errors import InputError
from dd2d.physics.bands import bands_at
from dd2d.physics.materials import MATERIALS, Material
from dd2d.physics.parameters import SILICON

_WORK_FUNCTIONS = {
    "aluminum": 4.10,
    "n.polysilicon": 4.17,
    "p.polysilicon": 4.17,  # plus the band gap
    "molybdenum": 4.53,
    "tungsten": 4.63,
    "mo.disilicide": 4.80,
    "tu.disilicide": 4.80,
}
_CARRIERS: tuple[Carrier, ...] = ("electrons", "holes")


@dataclass(frozen=True)
class Follower:
    """An electrode held at `gain` times another's voltage, plus `shift`."""

    leader: str
    gain: float
    shift: float


class PhysicsStatements:
    def __init__(self, context: Context, structure: StructureStatements) -> None:
        self._context = context
        self._structure = structure
        self._changes: list[tuple[list[int], dict[str, float]]] = []
        self._metals: dict[str, str | float] = {}
        self._interfaces: list[Interface] = []
        self._models: set[str] = set()
        self._temperature = 300.0
        self.followers: dict[str, Follower] = {}
        self.handlers = {
            "material": self.material,
            "contact": self.contact,
            "interface": self.interface,
            "models": self.models,
        }

    def problem(self) -> Problem:
        device = self._structure.device
        materials: list[Material] = [MATERIALS[region.material] for region in device.regions]
        for regions, changes in self._changes:
            for index in regions:
                materials[index] = materials[index].with_parameters(changes)
        contacts = tuple(Contact(self._work_function(name)) for name in device.electrode_names)
        return Problem(
            device, tuple(materials), contacts, tuple(self._interfaces), frozenset(self._models), self._temperature
        )

    def _work_function(self, electrode: str) -> float | None:
        metal = self._metals.get(electrode)
        if not isinstance(metal, str):
            return metal
        gap = float(bands_at(self._temperature, SILICON).gap) if metal == "p.polysilicon" else 0.0
        return _WORK_FUNCTIONS.get(metal) and _WORK_FUNCTIONS[metal] + gap

    def material(self, statement: Statement) -> None:
        builder = self._structure.builder
        selectors = statement.optional_text("region"), named_material(statement)
        regions = builder.find_regions(*selectors)
        if not any(selectors):
            regions = [i for i in regions if MATERIALS[builder.regions[i].material].kind == "semiconductor"]
        if not regions:
            self._context.warn("this statement matches no region, so it has no effect")
        self._changes.append((regions, statement.numbers(list(SILICON))))

    def contact(self, statement: Statement) -> None:
        name = self._structure.electrode_name(statement.text("name"))
        if metal := statement.one_of("workfunction", "neutral", *_WORK_FUNCTIONS):
            self._metals[name] = statement.number(metal) if metal == "workfunction" else metal
        if "common" in statement:
            leader = self._structure.electrode_name(statement.text("common"))
            if leader == name or leader in self.followers or any(f.leader == name for f in self.followers.values()):
                raise InputError("common= must name another electrode, and one that follows no other itself")
            factor = statement.number("factor")
            self.followers[name] = (
                Follower(leader, factor, 0.0) if "mult" in statement else Follower(leader, 1.0, factor)
            )
        elif "factor" in statement or "mult" in statement:
            raise InputError("factor= and mult go with common=")

    def interface(self, statement: Statement) -> None:
        carrier = None
        if word := statement.optional_text("carrier"):
            carrier = next((c for c in _CARRIERS if c.startswith(word.lower())), None)
            if carrier is None:
                raise InputError(f"carrier must be electrons or holes, not '{word}'")
        self._interfaces.append(Interface(statement.box(), statement.number("qf"), statement.number("nss"), carrier))

    def models(self, statement: Statement) -> None:
        if "temperature" in statement:
            self._temperature = statement.number("temperature")
        for name, value in statement.values.items():
            if value is True:
                self._models.add(name)
            elif value is False:
                self._models.discard(name)
