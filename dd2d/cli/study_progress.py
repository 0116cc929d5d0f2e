"""A study's progress on standard error: a line for each case."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import click

from dd2d.studies.cases import describe
from dd2d.studies.results import StudyCase
from dd2d.studies.runner import StudyObserver


class _Lines(StudyObserver):
    done = total = 0

    def note(self, text: str) -> None:
        click.echo(f"warning: {text}", err=True)

    def begin(self, to_run: int, reused: int) -> None:
        self.done, self.total = reused, to_run + reused
        click.echo(f"{to_run} case(s) to run" + (f", {reused} already done" if reused else ""), err=True)

    def finished(self, case: StudyCase) -> None:
        self.done += 1
        click.echo(f"[{self.done}/{self.total}] {describe(case.variables)}: {case.status}", err=True)


@contextmanager
def watching_study() -> Iterator[StudyObserver]:
    observer = _Lines()
    try:
        yield observer
    except KeyboardInterrupt:
        if observer.total:
            click.echo(f"\n{observer.done} of {observer.total} case(s) are kept; the same command resumes", err=True)
        raise
