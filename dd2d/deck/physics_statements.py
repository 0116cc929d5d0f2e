"""MODELS, MATERIAL, MOBILITY and IMPACT, and the problem that all the physics statements add up to."""

from __future__ import annotations

from dd2d.deck.charge_statements import ChargeStatements
from dd2d.deck.contact_statement import ContactStatement
from dd2d.deck.context import Context
from dd2d.deck.parser import Statement
from dd2d.deck.structure_statements import StructureStatements, named_material
from dd2d.equations.problem import Problem
from dd2d.errors import InputError
from dd2d.physics.materials import MATERIALS, Material
from dd2d.physics.parameters import SILICON

_BUNDLES = {
    "mos": ("cvt", "srh", "fermi"),
    "bipolar": ("conmob", "fldmob", "consrh", "auger", "bgn"),
    "quantum": ("n.quantum", "p.quantum"),
    "bqp.n": ("n.quantum",),
    "bqp.p": ("p.quantum",),
}
# By statement, the words that stand for parameters with other names.
_STANDS_FOR: dict[str, dict[str, tuple[str, ...]]] = {
    "material": {"vsaturation": ("vsatn", "vsatp"), "mun0": ("mun",), "mup0": ("mup",)},
    "impact": {"betan": ("betan.selb",), "betap": ("betap.selb",)},
    "models": {"b.electrons": ("betan",), "b.holes": ("betap",)},
}
_TESTED_TEMPERATURES, _POSSIBLE_TEMPERATURES = (77, 500), (30, 1500)
_DOPED_MOBILITIES = ("kla", "cvt", "analytic", "conmob")
BOTH_CARRIERS = "dd2d always solves for both carriers, so currents that Atlas leaves out are included"


class PhysicsStatements:
    def __init__(self, context: Context, structure: StructureStatements) -> None:
        self._context = context
        self._structure = structure
        self._changes: list[tuple[list[int], dict[str, float]]] = []
        self._switches: dict[str, bool] = {}
        self._temperature = 300.0
        self._constant_mobility_line: int | None = None
        self.contacts = ContactStatement(structure)
        self._charges = charges = ChargeStatements(context, structure)
        self.handlers = {
            "material": self.material,
            "mobility": self._change_parameters,
            "impact": self.impact,
            "models": self.models,
            "contact": self.contacts.contact,
            "interface": charges.interface,
            "inttrap": charges.trap,
            "trap": charges.trap,
            "fixedcharge": charges.fixed_charge,
        }

    def problem(self) -> Problem:
        device = self._structure.device
        materials: list[Material] = [MATERIALS[region.material] for region in device.regions]
        for regions, changes in self._changes:
            for index in regions:
                materials[index] = materials[index].with_parameters(changes)
        switches = {"fldmob": self._switches.get("cvt", False), **self._switches}
        models = frozenset(name for name, is_on in switches.items() if is_on)
        if self._constant_mobility_line and (law := next((m for m in _DOPED_MOBILITIES if m in models), None)):
            self._context.warn(
                f"mun= and mup= have no effect, since `{law}` gives the mobility", self._constant_mobility_line
            )
        return Problem(
            device,
            tuple(materials),
            self.contacts.at(self._temperature),
            tuple(self._charges.interfaces),
            models,
            self._temperature,
            tuple(self._charges.traps),
            tuple(self._charges.space_charges),
            self._structure.width or 1.0,
        )

    def _selected(self, statement: Statement) -> list[int]:
        return self._structure.builder.find_regions(
            statement.optional_text("region"), statement.optional_text("material")
        )

    def _of_semiconductor(self, regions: list[int]) -> list[int]:
        known = self._structure.builder.regions
        return [index for index in regions if MATERIALS[known[index].material].kind == "semiconductor"]

    def material(self, statement: Statement) -> None:
        selectors = statement.optional_text("region"), named_material(statement)
        regions = self._structure.builder.find_regions(*selectors)
        self._change_parameters(statement, regions if any(selectors) else self._of_semiconductor(regions))

    def _change_parameters(self, statement: Statement, regions: list[int] | None = None) -> None:
        stands_for = _STANDS_FOR.get(statement.spec.name, {})
        given = statement.numbers([name for name in statement.values if name in SILICON or name in stands_for])
        changes = {name: value for word, value in given.items() for name in stands_for.get(word, (word,))}
        if not changes:
            return
        if regions is None:
            regions = self._of_semiconductor(self._selected(statement))
        if not regions:
            self._context.warn("this statement matches no region, so it has no effect")
        elif changes.keys() & {"mun", "mup"}:
            self._constant_mobility_line = self._context.line
        self._changes.append((regions, changes))

    def _applies(self, statement: Statement) -> bool:
        """Whether models chosen for some regions are to be switched on, which can only be everywhere."""
        if "region" not in statement and "material" not in statement:
            return True
        chosen = self._of_semiconductor(self._selected(statement))
        if not chosen:
            self._context.warn("this statement matches no semiconductor region, so it has no effect")
        elif chosen != self._of_semiconductor(self._structure.builder.find_regions(None, None)):
            self._context.warn("models apply to the whole device, so these are switched on in its other regions too")
        return bool(chosen)

    def impact(self, statement: Statement) -> None:
        if self._applies(statement):
            self._switches["impact"] = True
            self._change_parameters(statement)

    def models(self, statement: Statement) -> None:
        if "temperature" in statement:
            self._set_temperature(statement.number("temperature"))
        if statement.integer("numcarr") < 2:
            self._context.warn(BOTH_CARRIERS)
        if statement.integer("evsatmod") or statement.integer("hvsatmod"):
            self._context.lacks("only evsatmod=0 and hvsatmod=0, silicon's velocity law, are supported")
        if any(word.startswith("bqp.") and word in statement for word in statement.values):
            self._context.warn(
                "the density gradient stands in for Bohm's potential, so BQP's alpha and gamma have no effect"
            )
        if not self._applies(statement):
            return
        self._change_parameters(statement)
        flags = {name: value for name, value in statement.values.items() if isinstance(value, bool)}
        # Bundles go first, so that a flag beside one can overrule it.
        for bundle, members in _BUNDLES.items():
            if bundle in flags:
                self._switches.update(dict.fromkeys(members, flags.pop(bundle)))
        if flags.pop("boltzmann", False):
            self._switches["fermi"] = False
        self._switches.update(flags)

    def _set_temperature(self, kelvin: float) -> None:
        coldest, hottest = _POSSIBLE_TEMPERATURES
        if kelvin < coldest or kelvin > hottest:
            raise InputError(f"temperature must be from {coldest} to {hottest} K, not {kelvin:g}; it is in kelvin")
        coldest, hottest = _TESTED_TEMPERATURES
        if kelvin < coldest or kelvin > hottest:
            self._context.warn(
                f"the models are meant for {coldest} to {hottest} K, and are extrapolated to {kelvin:g} K"
            )
        self._temperature = kelvin
