"""CONTACT."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from dd2d.deck.parser import Statement
from dd2d.deck.structure_statements import StructureStatements
from dd2d.equations.problem import Contact
from dd2d.errors import InputError
from dd2d.physics.bands import bands_at
from dd2d.physics.parameters import SILICON

_WORK_FUNCTIONS = {
    "neutral": None,
    "aluminum": 4.10,
    "n.polysilicon": 4.17,
    "p.polysilicon": 4.17,  # plus the band gap
    "molybdenum": 4.53,
    "tungsten": 4.63,
    "mo.disilicide": 4.80,
    "tu.disilicide": 4.80,
}
_FIELDS = {
    "workfunction": "work_function",
    "surf.rec": "is_thermionic",
    "vsurfn": "electron_velocity",
    "vsurfp": "hole_velocity",
    "resistance": "resistance",
    "capacitance": "capacitance",
    "con.resist": "specific_resistance",
    "current": "forces_current",
}


@dataclass(frozen=True)
class Follower:
    """An electrode held at `gain` times another's voltage, plus `shift`."""

    leader: str
    gain: float
    shift: float


class ContactStatement:
    def __init__(self, structure: StructureStatements) -> None:
        self._structure = structure
        self._contacts: dict[str, Contact] = {}
        self._metals: dict[str, str] = {}
        self.followers: dict[str, Follower] = {}

    def forces_current(self, name: str) -> bool:
        return name in self._contacts and self._contacts[name].forces_current

    def at(self, temperature: float) -> tuple[Contact, ...]:
        """The contact of each electrode."""
        contacts = []
        for name in self._structure.device.electrode_names:
            contact = self._contacts.get(name, Contact())
            if contact.work_function and self._metals[name] == "p.polysilicon":
                contact = replace(
                    contact, work_function=contact.work_function + float(bands_at(temperature, SILICON).gap)
                )
            contacts.append(contact)
        if contacts and all(contact.forces_current for contact in contacts):
            raise InputError("every electrode is `current`: at least one needs a voltage, to fix the potential")
        return tuple(contacts)

    def contact(self, statement: Statement) -> None:
        structure = self._structure
        if statement.one_of("all", "name") == "all":
            names = list(dict.fromkeys(structure.electrodes.values()))
        else:
            names = [structure.electrode_name(statement.text("name"))]
        changes: dict[str, Any] = {_FIELDS[word]: value for word, value in statement.values.items() if word in _FIELDS}
        if metal := statement.one_of("workfunction", *_WORK_FUNCTIONS):
            changes.setdefault("work_function", _WORK_FUNCTIONS.get(metal))
            self._metals.update(dict.fromkeys(names, metal))
        if "vsurfn" in statement or "vsurfp" in statement:
            changes.setdefault("is_thermionic", True)
        for name in names:
            self._contacts[name] = _checked(replace(self._contacts.get(name, Contact()), **changes))
            self._follow(name, statement)

    def _follow(self, name: str, statement: Statement) -> None:
        if "common" in statement:
            leader = self._structure.electrode_name(statement.text("common"))
            if leader == name or leader in self.followers or any(f.leader == name for f in self.followers.values()):
                raise InputError("common= must name another electrode, and one that follows no other itself")
            if "mult" in statement and "factor" not in statement:
                raise InputError("mult needs factor=, the number to multiply by")
            factor = statement.number("factor")
            gain, shift = (factor, 0.0) if "mult" in statement else (1.0, factor)
            self.followers[name] = Follower(leader, gain, shift)
        elif "factor" in statement or "mult" in statement:
            raise InputError("factor= and mult go with common=")
        if any(self.forces_current(n) or self.forces_current(f.leader) for n, f in self.followers.items()):
            raise InputError(
                "common= ties voltages, so neither electrode can be `current`; give the two one name instead"
            )


def _checked(contact: Contact) -> Contact:
    if contact.is_thermionic and contact.specific_resistance:
        raise InputError("con.resist= cannot go with surf.rec: use resistance=")
    if contact.capacitance and (contact.forces_current or not contact.resistance):
        raise InputError("capacitance= lies across resistance=, on an electrode that is driven by a voltage")
    return contact
