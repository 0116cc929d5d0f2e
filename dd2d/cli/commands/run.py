"""`dd2d run` and `dd2d check`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from dd2d.cli import options
from dd2d.errors import ConvergenceError

if TYPE_CHECKING:
    from dd2d.results.result import Result

_FILES_LISTED = 12


@click.command()
@options.deck
@click.option("--out", metavar="DIR", type=options.FOLDER, default=".", help="Where files go.  [default: here]")
@options.variables
@options.skip_unsupported
def run(deck: Path, out: Path, variables: dict[str, str], skip_unsupported: bool) -> None:
    """Run a deck, and print what it extracts."""
    from dd2d.cli.progress import watching
    from dd2d.deck.runner import Job
    from dd2d.deck.source import Source

    job = Job(Source.of(deck), out, variables, skip_unsupported, keep_solutions=False)
    try:
        with watching() as observer:
            result = job.run(observer)
    except ConvergenceError as error:
        if error.result:
            _summarise(error.result)
        raise
    _summarise(result)


@click.command()
@options.deck
@options.variables
@options.skip_unsupported
def check(deck: Path, variables: dict[str, str], skip_unsupported: bool) -> None:
    """Find a deck's problems without solving it."""
    from dd2d.cli.progress import warning_line
    from dd2d.deck.runner import Job
    from dd2d.deck.source import Source

    rehearsal = Job(Source.of(deck), Path(), variables, skip_unsupported).rehearse()
    warnings = rehearsal.workspace.result.warnings
    for message in sorted(warnings):
        click.echo(warning_line(message), err=True)
    for summary in dict.fromkeys(rehearsal.structures):
        click.echo(summary)
    click.echo(f"{deck}: no errors, {len(warnings)} warning(s), {rehearsal.points} bias point(s) to solve")


COMMANDS = [run, check]


def _summarise(result: Result) -> None:
    width = max(map(len, result.extracted), default=0)
    for name, value in result.extracted.items():
        click.echo(f"{name:{width}} = {value:.6g} {result.units.get(name, '')}".rstrip())
    if result.skipped:
        lines = ", ".join(dict.fromkeys(str(message.line) for message in result.skipped))
        click.echo(f"These results leave out what is unsupported on line(s) {lines}.")
    for path in result.files[:_FILES_LISTED]:
        click.echo(f"wrote {path}")
    if len(result.files) > _FILES_LISTED:
        click.echo(f"and {len(result.files) - _FILES_LISTED} more file(s)")
