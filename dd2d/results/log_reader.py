"""Reading a log back from its file."""

import csv
import math
from collections.abc import Mapping
from pathlib import Path

from numpy.typing import ArrayLike

from dd2d.errors import InputError
from dd2d.results.files import read_text
from dd2d.results.log import Log

_MAX_BYTES = 200_000_000


class FileLog(Log):
    """A log that knows its name, and whether its currents and capacitances are per um of width."""

    def __init__(self, columns: Mapping[str, ArrayLike], name: str, *, per_width: bool) -> None:
        super().__init__(columns)
        self.name, self.per_width = name, per_width
        self.rivals: dict[str, list[str]] = {}  # for a column that is missing, the headers that could each be it


def is_per_width(log: Log) -> bool:
    return not isinstance(log, FileLog) or log.per_width


def read_log(path: Path, chosen: Mapping[str, str | int] | None = None) -> FileLog:
    lines = read_text(path, _MAX_BYTES)[0].splitlines()
    rows = [(number, row) for number, row in enumerate(csv.reader(lines), start=1) if row]
    if not rows:
        raise InputError(f"{path} is empty")
    header = [name.strip().lower() for name in rows[0][1]]
    columns: list[list[float]] = [[] for _ in header]
    for number, row in rows[1:]:
        if len(row) != len(header):
            raise InputError(f"{path}:{number}: {len(row)} values under {len(header)} column names")
        for column, cell in zip(columns, row, strict=True):
            try:
                column.append(float(cell) if cell.strip() else math.nan)
            except ValueError:
                raise InputError(f"{path}:{number}: '{cell[:40]}' is not a number") from None
    return FileLog(dict(zip(header, columns, strict=True)), str(path), per_width=True)
