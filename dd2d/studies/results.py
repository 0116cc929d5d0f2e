"""What a study returns, and its table."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dd2d.results.log import Log
from dd2d.studies.cases import Value, value_text

OK, NOT_CONVERGED, BAD_INPUT, CRASHED, NOT_RUN = "ok", "not converged", "bad input", "crashed", "not run"


@dataclass(kw_only=True)
class StudyCase:
    """One run of the deck. A case that did not converge keeps what was solved and extracted until then."""

    variables: dict[str, Value] = field(default_factory=dict)
    """The values that the study varies."""
    status: str = NOT_RUN
    """`ok`, `not converged`, `bad input` or `crashed`."""
    error: str = ""
    warnings: list[str] = field(default_factory=list)
    extracted: dict[str, float] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    logs: dict[str, Log] = field(default_factory=dict)
    title: str = ""
    folder: Path | None = None
    """Where its files are, if the study wrote any."""


@dataclass(kw_only=True, repr=False)
class Study:
    """The cases of a study, in the order that they were asked for."""

    cases: list[StudyCase]

    @property
    def table(self) -> dict[str, NDArray[Any]]:
        """The columns of study.csv as arrays, with NaN for a value that a case lacks. `pandas.DataFrame` takes it."""
        return {
            name: np.array(cells, dtype=object if any(isinstance(cell, str) for cell in cells) else float)
            for name, cells in columns(self.cases).items()
        }

    def __repr__(self) -> str:
        return f"<Study of {len(self.cases)} cases, {sum(case.status == OK for case in self.cases)} ok>"


def figure_names(cases: Iterable[StudyCase]) -> list[str]:
    """Every extracted name, in the order of the case that has the most."""
    fullest_first = sorted(cases, key=lambda case: -len(case.extracted))
    return list(dict.fromkeys(name for case in fullest_first for name in case.extracted))


def columns(cases: list[StudyCase]) -> dict[str, list[Value]]:
    outcome: dict[str, list[Value]] = {
        "status": [case.status for case in cases],
        "message": [" | ".join([*case.error.splitlines(), *case.warnings]) for case in cases],
        "folder": [case.folder.name if case.folder else "" for case in cases],
    }
    table: dict[str, list[Value]] = {}

    def add(name: str, kind: str, cells: list[Value]) -> None:
        while name in table or name in outcome:
            name += f" ({kind})"
        table[name] = cells

    for name in cases[0].variables:
        add(name, "variable", [case.variables[name] for case in cases])
    for name in figure_names(cases):
        add(name, "extracted", [case.extracted.get(name, math.nan) for case in cases])
    return table | outcome


def table_csv(cases: list[StudyCase]) -> str:
    table, text = columns(cases), io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for row in [list(table), *zip(*table.values(), strict=True)]:
        writer.writerow(map(_csv_cell, row))
    return text.getvalue()


def _csv_cell(value: Value) -> str:
    if not isinstance(value, str):
        return "" if math.isnan(value) else value_text(value)
    text = "".join(character if character.isprintable() else " " for character in value)
    # A spreadsheet would work such a cell out as a formula, unless an apostrophe comes first.
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def summary(cases: list[StudyCase]) -> list[list[str]]:
    """The table for people to read: a header, and then a row for each case that ends with its status."""
    variables, figures = list(cases[0].variables), figure_names(cases)
    units = {name: unit for case in cases for name, unit in case.units.items()}
    rows = [[*variables, *(f"{name} ({units[name]})" if name in units else name for name in figures), "status"]]
    for case in cases:
        values = (f"{case.extracted[name]:.5g}" if name in case.extracted else "-" for name in figures)
        rows.append([*map(value_text, case.variables.values()), *values, case.status])
    return rows
