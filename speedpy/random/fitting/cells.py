"""What one cell holds: a number, a duration, a time stamp, a range, or text."""

from __future__ import annotations

import datetime
import re
from typing import NamedTuple

import numpy as np

from speedpy.random.fitting.numerals import (
    Numeral,
    is_missing,
    read_numeral,
    resembles_number,
    tidy,
)
from speedpy.random.fitting.times import Duration, Stamp, read_time

Cell = str | float

EXCEL_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A")
_END = r"(-?[0-9]+(?:[.,][0-9]+)?)"
_RANGE = re.compile(rf"{_END} ?(?:-|to|\.\.) ?<? ?{_END}|[\[(]{_END}[,;] {_END}[\])]")
_COMMENT = re.compile(r"\s+(?:#|;|//).*", re.DOTALL)


class Range(NamedTuple):
    """A class of a frequency table, such as 5-10."""

    low: float
    high: float


Value = Numeral | Duration | Stamp | Range


def read_cell(cell: Cell) -> Value | None:
    if (numeral := read_numeral(cell)) or not isinstance(cell, str) or len(cell) > 400:
        return numeral
    if time := read_time(cell.removeprefix("'").removeprefix('="').removesuffix('"')):
        return time
    if match := _RANGE.fullmatch(cell):
        low, high = (float(end.replace(",", ".")) for end in match.groups() if end)
        return Range(low, high) if low < high else None
    comment = _COMMENT.search(cell)
    return read_cell(cell[: comment.start()]) if comment else None


def is_word(cell: Cell) -> bool:
    """Whether the cell is text that could head a column."""
    if not isinstance(cell, str) or cell == "":
        return False
    return not (
        is_missing(cell) or EXCEL_ERROR.match(cell) or resembles_number(cell) or read_cell(cell)
    )


def cell_of(value: object) -> Cell:
    """A value from a workbook or from Python. A time becomes the text that is read back as it."""
    if isinstance(value, np.datetime64 | np.timedelta64):
        value = value.astype(f"{value.dtype.kind}8[us]").item()
    if isinstance(value, int | float | np.integer | np.floating) and not isinstance(value, bool):
        return "NaN" if value != value else float(value)
    if isinstance(value, datetime.timedelta):
        rest = datetime.timedelta(seconds=value.seconds, microseconds=value.microseconds)
        return f"{value.days} days {rest}"
    return "" if value is None else tidy(str(value))


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"
