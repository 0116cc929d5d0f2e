"""A study's report: one HTML page that needs no other file, and its pictures."""

from __future__ import annotations

import base64
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from importlib.resources import files
from pathlib import PurePath

import jinja2

from dd2d._version import __version__
from dd2d.results.log import Log
from dd2d.studies.cases import Value, describe
from dd2d.studies.plot_key import Quantity, numbers_in
from dd2d.studies.plots import overlay_picture, trend_picture
from dd2d.studies.results import OK, StudyCase, figure_names, summary

# Decks that extract or log in a loop can have hundreds of names. The table has them all.
_MOST_TRENDS, _MOST_OVERLAYS = 120, 24
# A comment that ends with a unit labels the axis:  set lg = 0.03  # gate length (um)
_COMMENTED = re.compile(
    r"""^[ \t]*(?:set +|extract +name *= *)["']?([\w.]++)[^#\n]*+# *+(.{0,40}?) *\(([^()\s]{1,12})\)[ \t\r]*$""",
    re.IGNORECASE | re.MULTILINE,
)


@dataclass(frozen=True)
class _Picture:
    caption: str
    file: str
    png: bytes

    @property
    def address(self) -> str:
        return "data:image/png;base64," + base64.b64encode(self.png).decode()


def build_report(
    deck_name: str, deck_text: str, cases: list[StudyCase], fixed: Mapping[str, Value]
) -> tuple[str, dict[str, bytes]]:
    """The page, and each of its pictures by the name of its file."""
    units = {name: unit for case in cases for name, unit in case.units.items()}
    comments = {name.lower(): (meaning, unit) for name, meaning, unit in _COMMENTED.findall(deck_text)}
    pictures: dict[str, _Picture] = {}

    def quantity(name: str) -> Quantity:
        meaning, unit = comments.get(name.lower(), ("", ""))
        return Quantity(name, meaning, units.get(name, unit))

    def keep(caption: str, stem: str, png: bytes) -> _Picture:
        stem = re.sub(r"[^a-z0-9_]+", "_", stem.lower())[:80]
        file = f"{stem}-{len(pictures)}.png" if f"{stem}.png" in pictures else f"{stem}.png"
        pictures[file] = _Picture(caption, file, png)
        return pictures[file]

    names = list(cases[0].variables)
    varied = dict(_in_handy_unit(quantity(name), [case.variables[name] for case in cases]) for name in names)
    varied = {variable: values for variable, values in varied.items() if len(set(values)) > 1} or varied
    figures, logs = figure_names(cases), _logs_to_overlay(cases)
    drawn = figures[: max(1, _MOST_TRENDS // len(varied))]
    trends = {
        variable.name: [
            keep(
                f"{name} against {variable.name}",
                f"{name}_vs_{variable.name}",
                trend_picture(varied, variable, quantity(name), [case.extracted.get(name) for case in cases]),
            )
            for name in drawn
        ]
        for variable in varied
    }
    overlays = [
        keep(name, f"curves_{PurePath(name).stem}", png)
        for name, group in logs[:_MOST_OVERLAYS]
        if (png := overlay_picture(varied, group))
    ]
    titles = {case.title for case in cases if case.title}
    header, *rows = summary(cases)
    template = files("dd2d.studies").joinpath("report.html.jinja").read_text(encoding="utf-8")
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    page = environment.from_string(template).render(
        title=next(iter(titles)) if len(titles) == 1 else PurePath(deck_name).name,
        shows_titles=len(titles) > 1,
        deck_name=deck_name,
        deck_text=deck_text,
        version=__version__,
        fixed=describe(fixed),
        variables=names,
        header=header,
        rows=list(zip(cases, rows, strict=True)),
        failures=[(describe(case.variables), case) for case in cases if case.status != OK],
        warnings=_warnings(cases),
        trends=trends if figures else {},
        overlays=overlays,
        undrawn=figures[len(drawn) :] + [name for name, _ in logs[_MOST_OVERLAYS:]],
    )
    return page, {file: picture.png for file, picture in pictures.items()}


def _in_handy_unit(variable: Quantity, values: list[Value]) -> tuple[Quantity, list[Value]]:
    numbers = numbers_in(values)
    if variable.unit == "um" and numbers and max(map(abs, numbers)) <= 1:
        return replace(variable, unit="nm"), [1000 * number for number in numbers]
    return variable, values


def _logs_to_overlay(cases: list[StudyCase]) -> list[tuple[str, list[Log | None]]]:
    """Logs go together by name or, if the deck names them after its variables, by their order."""
    names = [list(case.logs) for case in cases]
    fullest = max(names, key=len)
    if all(set(own) <= set(fullest) for own in names):
        return [(name, [case.logs.get(name) for case in cases]) for name in fullest]
    in_order = [dict(enumerate(case.logs.values())) for case in cases]
    return [(f"log {index + 1}", [logs.get(index) for logs in in_order]) for index in range(len(fullest))]


def _warnings(cases: list[StudyCase]) -> dict[str, str]:
    """Each warning, and the cases that gave it."""
    given: dict[str, list[str]] = {}
    for case in cases:
        for warning in dict.fromkeys(case.warnings):
            given.setdefault(warning, []).append(describe(case.variables))
    return {text: "every case" if len(where) == len(cases) else "; ".join(where) for text, where in given.items()}
