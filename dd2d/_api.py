"""The functions that `dd2d` exports."""

from __future__ import annotations

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from dd2d.deck.context import Observer
from dd2d.deck.runner import Job
from dd2d.deck.source import Source
from dd2d.results.log import Log
from dd2d.results.log_reader import read_log
from dd2d.results.result import Result
from dd2d.results.solution import Solution
from dd2d.results.vtu import read_vtu, solution_name

__all__ = ["Log", "Result", "Solution", "load_log", "load_solution", "run"]


def run(
    deck: str | PathLike[str],
    *,
    out: str | PathLike[str] | None = None,
    variables: Mapping[str, float | str] | None = None,
    skip_unsupported: bool = False,
) -> Result:
    """Run a deck, given as a path or as its text, and return its logs, solutions and extracted values.

    Files are written only if `out` names a folder. `variables` replace the values that the deck SETs.
    Raises DeckError, before anything is solved, or ConvergenceError. Warnings go to the logger `dd2d`.
    """
    return Job(Source.of(deck), None if out is None else Path(out), variables or {}, skip_unsupported).run(Observer())


def load_solution(path: str | PathLike[str]) -> Solution:
    """Read a saved solution. As in a deck, `x.str` finds `x.vtu`."""
    path = Path(path)
    return Solution(read_vtu(path.with_name(solution_name(path.name)) if path.suffix.lower() != ".vtu" else path))


def load_log(path: str | PathLike[str]) -> Log:
    """Read a log."""
    return read_log(Path(path))
