"""Finding the tables in a file's rows, among titles, settings and footers."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from dd2d._arrays import Floats
from dd2d.errors import InputError
from dd2d.results.cells import Row
from dd2d.results.column_names import Header, biases_in, read_header, unit_of

_READINGS_TAG = "DataValue"
_NEARLY_A_NUMBER = re.compile(r"^[-+.(<>~]*\d|^[^#%!*].*\d[.,]\d+$")


@dataclass
class Block:
    """Rows of readings under one header, and the biases that the lines above them state."""

    headers: Sequence[Header]
    held: dict[str, float]
    rows: list[Row] = field(default_factory=list)

    @property
    def is_known(self) -> bool:
        return any(header.is_known for header in self.headers)

    def column(self, index: int) -> Floats:
        """In SI units. A cell's own unit overrules the header's."""
        values, unit = np.full(len(self.rows), math.nan), self.headers[index].unit
        for number, row in enumerate(self.rows):
            cell = row.cells[index] if index < len(row.cells) else math.nan
            if isinstance(cell, str):
                raise InputError(f"{row.place}: '{cell[:40]}' is not a number")
            values[number] = (
                cell * unit.factor if unit and not "".join(row.texts[index : index + 1])[-1:].isalpha() else cell
            )
        return values

    def is_text(self, index: int) -> bool:
        return any(index < len(row.cells) and isinstance(row.cells[index], str) for row in self.rows)


def find_blocks(rows: Sequence[Row], wanted: Collection[str]) -> list[Block]:
    """`wanted` are header texts, in lower case, that mark a header row as well as the usual names do."""
    blocks: list[Block] = []
    above: list[Row] = []
    held: dict[str, float] = {}
    # Keysight's EasyEXPERT tags its readings, and its settings look like small tables.
    is_tagged = any(row.texts[0] == _READINGS_TAG for row in rows)
    fewest = min(2, max((len(row.texts) for row in rows), default=0))
    for row in rows:
        is_setting = is_tagged and row.texts[0] != _READINGS_TAG
        if is_setting or not _is_readings(row, blocks[-1] if blocks and not above else None, fewest):
            above.append(row)
            continue
        if above or not blocks:
            place, headers = _header_among(above, row, wanted)
            stated = {name: value for each in above if each is not place for name, value in _stated(each).items()}
            held = held | stated
            if blocks and blocks[-1].is_known and not _names_data(headers, wanted):
                _refuse_damage(above, blocks[-1].rows[-1])
                headers = list(blocks[-1].headers)
            elif place and _names_data(headers, wanted):
                _refuse_damage(above[above.index(place) + 1 :], row)
            blocks.append(Block(headers, held))
            above = []
        blocks[-1].rows.append(row)
    if blocks and blocks[-1].is_known:
        _refuse_damage(above[:1], blocks[-1].rows[-1])
    if headers := _header_among(above, None, wanted)[1] if not blocks else []:
        blocks.append(Block(headers, held))  # a log with no rows yet
    known = [block for block in blocks if _names_data(block.headers, wanted)]
    longest = max(blocks, key=lambda block: len(block.rows), default=None)
    return known or [block for block in blocks if longest and _texts(block) == _texts(longest)]


def _texts(block: Block) -> list[str]:
    return [header.text for header in block.headers]


def _is_readings(row: Row, block: Block | None, fewest: int) -> bool:
    if row.texts[0].startswith(("#", "%", "!", "*")) and isinstance(row.cells[0], str):
        return False
    if block is None or not block.is_known:
        return row.readings >= fewest and sum(read_header(text).is_known for text in row.texts) < 2
    # A label in the first column of readings marks a footer or a setting.
    first = next(index for index, header in enumerate(block.headers) if header.is_known)
    return (
        row.readings > 0
        and first < len(row.cells)
        and isinstance(row.cells[first], float)
        and not (block.rows and isinstance(row.cells[0], str) and isinstance(block.rows[-1].cells[0], float))
    )


def _stated(row: Row) -> dict[str, float]:
    filled = [text for text in row.texts if text]
    as_pair = f"{filled[0].rstrip(':=')}={' '.join(filled[1:])}" if row.readings == 1 else ""
    return biases_in(as_pair) | biases_in(" ".join(filled))


def _names_data(headers: Sequence[Header], wanted: Collection[str]) -> bool:
    return sum(header.is_known or header.text.lower() in wanted for header in headers) >= 2


def _header_among(above: Sequence[Row], first: Row | None, wanted: Collection[str]) -> tuple[Row | None, list[Header]]:
    """The last row that names usual columns, else the last that is as wide as the readings, else numbers."""
    width = max((i + 1 for i, cell in enumerate(first.cells) if first.texts[i]), default=0) if first else 0
    fallback = None
    for index in reversed(range(len(above))):
        row = above[index]
        if _is_units(row) and index and not _is_units(above[index - 1]) and above[index - 1].readings == 0:
            continue
        units = above[index + 1].texts if index + 1 < len(above) and _is_units(above[index + 1]) else []
        headers = [read_header(text, "".join(units[i : i + 1])) for i, text in enumerate(row.texts)]
        if _names_data(headers, wanted):
            return row, headers
        if fallback is None and len(row.texts) >= width and not row.readings:
            fallback = row, headers
    return fallback or (None, [Header(f"{number}", f"{number}") for number in range(1, width + 1)])


def _is_units(row: Row) -> bool:
    texts = [re.sub(r"^[#%(\[ ]+|[)\]]$", "", text) for text in row.texts if text]
    return not row.readings and sum(unit_of(text) is not None for text in texts) > len(texts) / 2


def _refuse_damage(beside: Sequence[Row], sound: Row) -> None:
    """A row beside the readings that is mostly readings is a damaged one, not a remark."""
    for row in beside:
        if row.readings and row.readings >= sound.readings - 1 and not _stated(row):
            for cell, usual in zip(row.cells, sound.cells, strict=False):
                if isinstance(cell, str) and isinstance(usual, float) and _NEARLY_A_NUMBER.search(cell):
                    raise InputError(f"{row.place}: '{cell[:40]}' is not a number")
