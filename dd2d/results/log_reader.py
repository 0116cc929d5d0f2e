"""Reading a log back from its file."""

import csv
import math
from pathlib import Path

from dd2d.errors import InputError
from dd2d.results.files import read_text
from dd2d.results.log import Log

_MAX_BYTES = 200_000_000


def read_log(path: Path) -> Log:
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
    return Log(dict(zip(header, columns, strict=True)))
