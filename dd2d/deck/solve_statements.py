"""METHOD, SOLVE, LOG, SAVE and LOAD."""

from __future__ import annotations

from dd2d.deck import limits
from dd2d.deck.bench import Bench
from dd2d.deck.context import Context
from dd2d.deck.parser import Statement
from dd2d.deck.physics_statements import PhysicsStatements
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
        self.handlers = {
            "method": self.method,
            "solve": self.solve,
            "log": self.log,
            "save": self.save,
            "load": self.load,
        }

    def method(self, statement: Statement) -> None:
        if statement.integer("carriers") < 2:
            self._context.warn("dd2d always solves for both carriers, so currents that Atlas leaves out are included")

    def solve(self, statement: Statement) -> None:
        bench = self.bench
        if "initial" in statement:
            bench.reset()
        for (kind, name), value in statement.drives.items():
            self._check_drive(kind, name, [value])
            bench.bias[name] = value
        if not statement.numbers(["vstep", "vfinal", "nsteps"]):
            self._solve_point([name for _, name in statement.drives], is_last=True)
        else:
            self._sweep(statement)
        if "outfile" in statement:
            self.save(statement)

    def _sweep(self, statement: Statement) -> None:
        if "name" in statement or len(statement.drives) != 1:
            name = self._structure.electrode_name(statement.text("name"))
        else:
            [(_, name)] = statement.drives
        values = sweep_values(statement, "v", self.bench.bias.get(name, 0.0))
        self._check_drive("v", name, values)
        saves_each = "outfile" in statement and "onefileonly" not in statement
        stem = solution_name(statement.text("outfile")).removesuffix(".vtu") if saves_each else ""
        members = []
        for index, value in enumerate(values):
            self.bench.bias[name] = value
            self._solve_point([name], is_last=index == len(values) - 1)
            if saves_each:
                members.append((value, self._context.workspace.save(f"{stem}_{index:03d}", self.bench.snapshot())))
                if not self._context.is_rehearsal:
                    self._context.workspace.write(f"{stem}.pvd", collection_text(members))

    def _check_drive(self, kind: str, name: str, values: list[float]) -> None:
        if kind == "i":
            raise InputError(f"to force a current into '{name}', first say `contact name={name} current`")
        if name in self._physics.followers:
            raise InputError(f"'{name}' follows '{self._physics.followers[name].leader}' (common=): bias that one")
        if max(map(abs, values)) > limits.VOLTS:
            raise InputError(f"a voltage may be at most {limits.VOLTS:,g} V")

    def _solve_point(self, shown: list[str], is_last: bool) -> None:
        context = self._context
        context.points += 1
        if context.points > limits.BIAS_POINTS:
            raise InputError(f"a deck may have at most {limits.BIAS_POINTS:,} bias points")
        row = self.bench.solve()
        if self._recorder:
            self._recorder.add(row)
        label = " ".join(f"v{name}={row[f'v_{name}']:g}" for name in shown)
        context.observer.solved(label or ("same bias" if any(self.bench.bias.values()) else "equilibrium"), is_last)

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
