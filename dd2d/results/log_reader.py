"""Reading curves from a file: one of our logs, one of Atlas's, or a lab's table."""

from __future__ import annotations

import io
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from dd2d._arrays import Floats
from dd2d.errors import InputError, did_you_mean
from dd2d.results.atlas_log import atlas_columns, is_atlas_log
from dd2d.results.blocks import Block, find_blocks
from dd2d.results.cells import is_workbook, plain, text_rows, workbook_sheets
from dd2d.results.column_names import Header, read_header
from dd2d.results.files import read_text
from dd2d.results.log import Log

_MAX_BYTES = 200_000_000
# The header of a log of ours, and a first row with all its digits.
_OUR_START = re.compile(r"(?:(?:time|frequency|[a-z]+_[^\s,]+)[,\n])+(?:,*-?\d\.\d{14}e|\Z)")


class FileLog(Log):
    """A log that knows its name, whether its currents and capacitances are per um, and whether it is a lab's."""

    def __init__(self, columns: Mapping[str, ArrayLike], name: str, *, per_width: bool, measured: bool = False) -> None:
        super().__init__(columns)
        self.name, self.per_width, self.is_measured = name, per_width, measured
        self.doubts: dict[str, str] = {}  # why a column is missing, where the file nearly has it


def is_per_width(log: Log) -> bool:
    return not isinstance(log, FileLog) or log.per_width


def is_measured(log: Log) -> bool:
    return isinstance(log, FileLog) and log.is_measured


class _NoSuchColumnError(InputError):
    pass


def read_logs(paths: Sequence[Path], chosen: Mapping[str, str]) -> list[FileLog]:
    """Files of several kinds may be given together, so `chosen` need only suit one of them."""
    logs, refusals = [], []
    for path in paths:
        try:
            logs.append(read_log(path, chosen))
        except _NoSuchColumnError as error:
            refusals.append(error)
            logs.append(read_log(path))
    if refusals and len(refusals) == len(paths):
        raise refusals[0]
    return logs


def read_log(path: Path, chosen: Mapping[str, str | int] | None = None) -> FileLog:
    """`chosen` maps a usual name, with a unit if need be, to a column's header or number. Sweeps follow one another."""
    if is_workbook(path):
        sheets = workbook_sheets(path)
    else:
        text = read_text(path, _MAX_BYTES)[0]
        if columns := atlas_columns(path, text) if is_atlas_log(text) else _our_columns(text):
            return _with_chosen(columns, chosen or {}, path)
        sheets = [text_rows(path, text)]
    if not any(sheets):
        raise InputError(f"{path} is empty")
    wanted = [plain(str(name)).lower() for name in (chosen or {}).values()]
    blocks = [block for rows in sheets for block in find_blocks(rows, wanted)]
    blocks = [block for block in blocks if block.is_known and block.rows] or blocks
    if not chosen:  # a table of settings may name the voltages too
        blocks = [block for block in blocks if _has_response(block)] or blocks
    if not any(block.rows or block.is_known for block in blocks):
        raise InputError(f"{path} has no table of numbers")
    doubts: dict[str, str] = {}
    for block in blocks:
        block.headers = _settled(_renamed(block.headers, chosen or {}, path), doubts)
    parts = [part for block in blocks for part in _sweeps_side_by_side(block)]
    names = dict.fromkeys(name for part in parts for name in part)
    if not names:
        raise InputError(f"{path} has no column of numbers alone")
    gaps = [np.full(len(next(iter(part.values()), ())), np.nan) for part in parts]
    columns = {name: np.concatenate([p.get(name, gap) for p, gap in zip(parts, gaps, strict=True)]) for name in names}
    if "v_sb" in columns and "v_substrate" not in columns:
        columns["v_substrate"] = columns.get("v_source", 0.0) - columns.pop("v_sb")
    is_ours = all(header.text == header.name for header in blocks[0].headers) and any("_" in name for name in columns)
    log = FileLog(columns, str(path), per_width=_is_per_width(blocks[0].headers), measured=not is_ours)
    log.doubts = doubts
    return log


def _has_response(block: Block) -> bool:
    return any(header.is_known and header.name[0] in "icg" for header in block.headers)


def _our_columns(text: str) -> dict[str, Floats]:
    """The fast way, for a log just as we wrote it; else nothing."""
    header, _, body = text.partition("\n")
    if body and _OUR_START.match(text[:100_000]):
        with suppress(ValueError):
            table = np.loadtxt(
                io.StringIO(re.sub(r"(?m)(?:^(?=,)|(?<=,)(?=,|$))", "nan", body)), delimiter=",", ndmin=2
            )
            return dict(zip(header.split(","), table.T, strict=True))
    return {}


def _with_chosen(columns: dict[str, Floats], chosen: Mapping[str, str | int], path: Path) -> FileLog:
    for role, name in chosen.items():
        if str(name).lower() not in columns:
            raise _NoSuchColumnError(f"{path} has no column '{name}'; it has {', '.join(columns)}")
        columns[_role(role).name] = columns.pop(str(name).lower())
    return FileLog(columns, str(path), per_width=True)


def _role(text: str) -> Header:
    meant = read_header(plain(text))
    if not meant.is_known or meant.doubt:
        raise InputError(meant.doubt or f"'{text}' is no usual name of a column, such as vg, id, vd, vb, c or g")
    return meant


def _renamed(headers: Sequence[Header], chosen: Mapping[str, str | int], path: Path) -> list[Header]:
    renamed = list(headers)
    texts = [header.text.lower() for header in headers]
    for role, given in chosen.items():
        meant, name = _role(role), plain(str(given)).lower()
        picks = [i for i, text in enumerate(texts) if name in (text, re.sub(r"\s*[(\[].*", "", text))]
        picks = picks or [i for i in range(len(texts)) if name == str(i + 1)]
        if not picks:
            hint = did_you_mean(name, texts) or f"; it has {', '.join(header.text for header in headers)}"
            raise _NoSuchColumnError(f"{path} has no column '{given}'{hint}")
        for index, header in enumerate(renamed):
            if index in picks:
                stated = read_header(meant.name + "".join(re.findall(r"\s*[(\[].*", header.text)))
                unit = meant.unit or headers[index].unit or stated.unit
                doubt = "" if meant.unit else headers[index].doubt or stated.doubt
                renamed[index] = replace(header, name=meant.name, is_known=True, unit=unit, doubt=doubt)
            elif header.name == meant.name:
                renamed[index] = Header(header.text, header.text.lower())
    return renamed


def _settled(headers: list[Header], doubts: dict[str, str]) -> list[Header]:
    """Columns that repeat must be whole sweeps side by side, or differ in a stated bias. Others keep their headers."""
    known = [header for header in headers if header.is_known]
    signed = {header.name for header in known if not header.is_magnitude}
    known = [header for header in known if not (header.is_magnitude and header.name in signed)]
    most_drives = max((sum(h.name == each.name for h in known) for each in known if each.name[0] == "v"), default=0)
    settled = []
    for number, header in enumerate(headers, start=1):
        alike = [other for other in known if other.name == header.name]
        are_sweeps = len(alike) == most_drives and all(
            sum(h.name == each.name for h in known) == most_drives for each in known if each.name[0] != "v"
        )
        if header.doubt:
            doubts[header.name] = header.doubt
        elif len(alike) > 1 and not are_sweeps and len({str(other.held) for other in alike}) < len(alike):
            doubts[header.name] = f"{' and '.join(repr(other.text) for other in alike)} could each be it"
        elif header in known:
            settled.append(header)
            continue
        name = header.name if not header.is_known else header.text.lower()
        is_clear = name and name not in doubts and sum(h.text.lower() == header.text.lower() for h in headers) == 1
        settled.append(Header(header.text, name if is_clear else f"{name} #{number}".strip()))
    return settled


def _sweeps_side_by_side(block: Block) -> list[dict[str, Floats]]:
    places: dict[str, list[int]] = {}
    for index, header in enumerate(block.headers):
        if header.is_known or (header.text and not block.is_text(index)):
            places.setdefault(header.name, []).append(index)
    if wide := next((row for row in block.rows if _overflows(row.cells, len(block.headers))), None):
        raise InputError(f"{wide.place}: {wide.readings} values under {len(block.headers)} column names")
    parts = []
    for sweep in range(max(map(len, places.values()), default=0)):
        part, held = {}, dict(block.held)
        for name, indices in places.items():
            header = block.headers[index := indices[min(sweep, len(indices) - 1)]]
            part[name] = block.column(index)
            held |= header.held
        parts.append(part | {name: np.full(len(block.rows), v) for name, v in held.items() if name not in part})
    return parts


def _overflows(cells: Sequence[float | str], width: int) -> bool:
    return any(isinstance(cell, float) and not np.isnan(cell) for cell in cells[width:])


def _is_per_width(headers: Sequence[Header]) -> bool:
    """If the unit says so, or the columns have our own names, as in a log that a spreadsheet saved again."""
    responses = [header for header in headers if header.is_known and header.name[:2] in ("i_", "c_", "i")]
    return any(h.unit.is_per_width if h.unit else h.text == h.name != "i" for h in responses)
