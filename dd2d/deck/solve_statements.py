"""METHOD, SOLVE, PROBE, LOG, SAVE and LOAD."""

from __future__ import annotations

import math

from dd2d.deck import limits
from dd2d.deck.bench import Bench
from dd2d.deck.context import Context
from dd2d.deck.parser import Statement
from dd2d.deck.physics_statements import BOTH_CARRIERS, PhysicsStatements
from dd2d.deck.probe_statement import Probe, read_probe
from dd2d.deck.structure_statements import StructureStatements
from dd2d.deck.sweep import sweep_values
from dd2d.errors import InputError
from dd2d.results.collection import collection_text
from dd2d.results.log import LogRecorder
from dd2d.results.vtu import solution_name


class SolveStatements:
    def __init__(self, context: Context, structure: StructureStatements, physics: PhysicsStatements) -> None:
        self._context, self._structure, self._physics = context, structure, physics
        self.bench = Bench(context, structure, physics)
        self._recorder: LogRecorder | None = None
        self.log_names: list[str] = []
        self._probes: dict[str, Probe] = {}
        self.handlers = {
            "method": self.method,
            "solve": self.solve,
            "log": self.log,
            "save": self.save,
            "load": self.load,
            "probe": self.probe,
        }

    def method(self, statement: Statement) -> None:
        if statement.integer("carriers") < 2:
            self._context.warn(BOTH_CARRIERS)

    def probe(self, statement: Statement) -> None:
        selectors = statement.optional_text("region"), statement.optional_text("material")
        probe = read_probe(statement, self.bench.system.geometry, self._structure.builder.find_regions(*selectors))
        self._probes[probe.column] = probe

    def solve(self, statement: Statement) -> None:
        bench = self.bench
        if "initial" in statement:
            bench.reset()
        for (kind, name), value in statement.drives.items():
            self._check_drive(kind, name, [value])
            bench.bias[kind][name] = value
        if not statement.numbers(["vstep", "vfinal", "istep", "ifinal", "nsteps"]):
            self._solve_point(list(statement.drives), is_last=True)
        else:
            self._sweep(statement)
        if "outfile" in statement:
            self.save(statement)

    def _sweep(self, statement: Statement) -> None:
        if "name" in statement or len(statement.drives) != 1:
            name = self._structure.electrode_name(statement.text("name"))
        else:
            [(_, name)] = statement.drives
        kinds = [kind for kind in "vi" if statement.numbers([f"{kind}step", f"{kind}final"])] or ["v"]
        if len(kinds) > 1:
            raise InputError("a sweep steps a voltage or a current, not both")
        [kind] = kinds
        values = sweep_values(statement, kind, self.bench.bias[kind].get(name, 0.0))
        self._check_drive(kind, name, values)
        limited = self._structure.electrode_name(statement.optional_text("cname") or name)
        saves_each = "outfile" in statement and "onefileonly" not in statement
        stem = solution_name(statement.text("outfile")).removesuffix(".vtu") if saves_each else ""
        members = []
        for index, value in enumerate(values):
            self.bench.bias[kind][name] = value
            self._solve_point([(kind, name)], is_last=index == len(values) - 1)
            if saves_each:
                members.append((value, self._context.workspace.save(f"{stem}_{index:03d}", self.bench.snapshot())))
                if not self._context.is_rehearsal:
                    self._context.workspace.write(f"{stem}.pvd", collection_text(members))
            if "compliance" in statement and abs(self.bench.bias["i"][limited]) >= statement.number("compliance"):
                break

    def _check_drive(self, kind: str, name: str, values: list[float]) -> None:
        contacts = self._physics.contacts
        if kind == "i" and not contacts.forces_current(name):
            raise InputError(f"to force a current into '{name}', first say `contact name={name} current`")
        if kind == "v" and contacts.forces_current(name):
            raise InputError(f"'{name}' is driven by a current; `contact name={name} ^current` goes back to a voltage")
        if name in contacts.followers:
            raise InputError(f"'{name}' follows '{contacts.followers[name].leader}' (common=): bias that one")
        if max(map(abs, values)) > limits.VOLTS:
            raise InputError(f"a voltage or current may be at most {limits.VOLTS:,g}")

    def _solve_point(self, shown: list[tuple[str, str]], is_last: bool) -> None:
        context = self._context
        context.points += 1
        if context.points > limits.BIAS_POINTS:
            raise InputError(f"a deck may have at most {limits.BIAS_POINTS:,} bias points")
        row = self.bench.solve()
        self._record(row)
        label = " ".join(f"{kind}{name}={row[f'{kind}_{name}']:g}" for kind, name in shown)
        context.observer.solved(label or ("same bias" if self.bench.forced().any() else "equilibrium"), is_last)

    def _record(self, row: dict[str, float]) -> None:
        if self._recorder:
            fields = self.bench.snapshot().fields if self._probes else {}
            self._recorder.add(
                row | {name: p.value(fields) if fields else math.nan for name, p in self._probes.items()}
            )

    def log(self, statement: Statement) -> None:
        if statement.one_of("off", "outfile") == "off":
            self._recorder = None
            return
        name, workspace = statement.text("outfile"), self._context.workspace
        if workspace.has_log(name) and "append" not in statement:
            self._context.warn(f"'{name}' is started again, so its earlier rows are lost; `append` keeps them")
        columns = [f"{kind}_{electrode}" for kind in "vi" for electrode in self._structure.device.electrode_names]
        self._recorder = workspace.open_log(name, columns, "append" in statement)
        self.log_names.append(name)

    def save(self, statement: Statement) -> None:
        self._context.workspace.save(statement.text("outfile"), self.bench.snapshot())

    def load(self, statement: Statement) -> None:
        self.bench.load(self._context.workspace.load(statement.text("infile")))
