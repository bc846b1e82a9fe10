"""Finds a table's header, its rows of data and the column that the user means."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from typing import NamedTuple

from speedpy.errors import UsageError, suggest
from speedpy.random.fitting.numerals import is_missing, read_numeral, resembles_number, tidy
from speedpy.random.fitting.spreadsheets import PREVIEW_ROWS, Cell, Row, Table

_SUMMARY = re.compile(
    r"(grand |sub)?totals?|sum|summe|gesamt|average|avg|mean|median|min(imum)?|max(imum)?|count"
    r"|sd|st(an)?d(ard)?\.? ?(dev(iation)?)?|stdev|variance",
    re.IGNORECASE,
)


class Layout(NamedTuple):
    table: Table
    header: Row | None
    body: list[Row]

    def title(self, index: int) -> str:
        return (_label(self.header.cell(index)) if self.header else "") or str(index + 1)

    def numeric_columns(self) -> list[int]:
        """Those in which numbers are at least as common as other text."""
        numbers: Counter[int] = Counter()
        words: Counter[int] = Counter()
        for row in self.body[:: 1 + len(self.body) // PREVIEW_ROWS]:
            for index, cell in enumerate(row.cells):
                if read_numeral(cell):
                    numbers[index] += 1
                elif _is_word(cell):
                    words[index] += 1
        return sorted(index for index in numbers if numbers[index] >= words[index])

    def counts_rows(self, index: int) -> bool:
        """Whether the column goes 1, 2, 3, ... or 0, 1, 2, ..."""
        numerals = (read_numeral(row.cell(index)) for row in self.body[:PREVIEW_ROWS])
        values = [numeral.point for numeral in numerals if numeral]
        return any(values == list(range(first, first + len(values))) for first in (0, 1))


def _label(cell: Cell) -> str:
    return " ".join(cell.removeprefix("# ").split()) if isinstance(cell, str) else f"{cell:g}"


def _key(cell: Cell) -> str:
    return re.sub(r"[\s_-]+", " ", tidy(_label(cell))).casefold()


def _is_word(cell: Cell) -> bool:
    return isinstance(cell, str) and cell != "" and not is_missing(cell)


def _has_number(row: Row) -> bool:
    return any(map(read_numeral, row.cells))


def _words(row: Row) -> int:
    return sum(_is_word(cell) and not resembles_number(str(cell)) for cell in row.cells)


def _has_years(row: Row, column: str) -> bool:
    """Whether ``column`` is a number such as 2024 that heads a column and is no position."""
    return column.isdecimal() and int(column) > len(row.cells) and column in map(_label, row.cells)


def lay_out(table: Table, column: str | None) -> Layout:
    """The header is the widest row of text above the numbers, or the one that names ``column``."""
    rows = table.rows[:PREVIEW_ROWS]
    first = next((at for at, row in enumerate(rows) if _has_number(row)), len(rows))
    if column is not None and not column.isdecimal():
        naming = [at for at, row in enumerate(rows) if _key(column) in map(_key, row.cells)]
        if naming and naming[0] <= first + 10:
            at = max((at for at in naming if at <= first + 10), key=lambda at: _words(rows[at]))
            return Layout(table, rows[at], table.rows[at + 1 :])
    if not rows:
        return Layout(table, None, [])

    width = Counter(sum(cell != "" for cell in row.cells) for row in rows).most_common(1)[0][0]
    if column and first < len(rows) and _has_years(rows[first], column):
        return Layout(table, rows[first], table.rows[first + 1 :])
    worded = [at for at, row in enumerate(rows) if _words(row)]
    if column == "all" and worded == [first] == [0] and len(rows) > 2:
        return Layout(table, rows[0], table.rows[1:])  # a title such as "Times in 2024"
    above = [at for at in worded if at < first]
    if width > 1 and not any(_words(rows[at]) >= width for at in above):
        # Lines such as "Year:,2024" may stand above the header.
        for at in range(first, min(first + 10, len(rows) - 1)):
            if read_numeral(rows[at].cells[0]):
                break
            if _words(rows[at]) >= width and not _has_number(rows[at]):
                above.append(at)
                break
    if not above:
        return Layout(table, None, table.rows)
    # Without a number in sight, the first row is the header; else the last, under any title.
    at = max(above if first == len(rows) else reversed(above), key=lambda at: _words(rows[at]))
    return Layout(table, rows[at], table.rows[at + 1 :])


def named_columns(layout: Layout, column: str) -> list[int]:
    """Exact matches if there are any, else those that differ only in case and spacing."""
    cells = layout.header.cells if layout.header else []
    exact = [index for index, cell in enumerate(cells) if _label(cell) == column]
    return exact or [index for index, cell in enumerate(cells) if _key(cell) == _key(column)]


def choose_column(layout: Layout, column: str | None) -> int:
    name = layout.table.name
    if column is None:
        numeric = layout.numeric_columns()
        if len(numeric) == 2 and layout.counts_rows(numeric[0]):
            del numeric[0]
        if len(numeric) == 1:
            return numeric[0]
        if not numeric and all(len(row.cells) == 1 for row in layout.body):
            return 0
        if not numeric:
            raise UsageError(f"{name} has no column of numbers.")
        titles = ", ".join(map(layout.title, numeric[:20]))
        pooled = "" if layout.header else ", or take every number with --column all"
        raise UsageError(
            f"{name} has {len(numeric)} columns of numbers: {titles}. "
            f"Choose one with --column{pooled}."
        )
    matches = named_columns(layout, column)
    if len(matches) == 1:
        return matches[0]
    if matches:
        places = " or ".join(f"--column {index + 1}" for index in matches)
        raise UsageError(f"{name} has {len(matches)} columns named {column!r}. Give {places}.")
    width = max(len(row.cells) for row in layout.table.rows)
    if column.isdecimal() and 1 <= int(column) <= width:
        return int(column) - 1
    advice = f"It has no header: give a number from 1 to {width}."
    if layout.header:
        advice = suggest(column, [_label(cell) for cell in layout.header.cells if cell != ""])
    raise UsageError(f"{name} has no column {column!r}. {advice}")


def summary_rows(body: list[Row]) -> list[Row]:
    """Rows labelled Total, Mean and so on, unless such labels are ordinary entries there."""

    def label(row: Row) -> str:
        first = next(cell for cell in row.cells if cell != "")
        return first.rstrip(": ") if isinstance(first, str) and len(row.cells) > 1 else ""

    labelled = [row for row in body if _SUMMARY.fullmatch(label(row))]
    uses = Counter(label(row) for row in labelled)
    foot = body[-10:][0].line if body else 0
    # In a single column, the label stands above its figure.
    beneath = [
        row
        for above, row in itertools.pairwise(body[-10:])
        if len(above.cells) == len(row.cells) == 1
        and _SUMMARY.fullmatch(str(above.cells[0]).rstrip(": "))
    ]
    return beneath + [
        row
        for row in labelled
        if (row.line >= foot and uses[label(row)] == 1) or label(row).casefold() == "subtotal"
    ]
