"""What `dd2d view` and `dd2d extract` share: curves in, pictures and tables out."""

from collections.abc import Iterable
from pathlib import Path

import click

from dd2d.cli.options import assignments
from dd2d.errors import InputError

FILE = click.Path(dir_okay=False, path_type=Path)
column_option = click.option(
    "--column",
    "columns",
    metavar="WHAT=NAME",
    multiple=True,
    callback=assignments,
    help="Say which column of a lab file is which, by name or number: vg=SMU1, 'id (uA)=3'. May be repeated.",
)


def picture(_context: click.Context, _option: click.Parameter, path: Path | None) -> Path | None:
    if path and path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise click.BadParameter(f"'{path}' must end in .png, .pdf or .svg")
    return path


def check_output(output: Path, inputs: Iterable[Path]) -> None:
    if output.suffix.lower() in (".vtu", ".pvd") or output.resolve() in [file.resolve() for file in inputs]:
        raise InputError(f"writing {output} could overwrite a result: choose another name")
