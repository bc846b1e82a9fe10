"""One column of numbers from a file, with an account of every cell that was left out."""

from __future__ import annotations

import math
import os
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from speedpy._text import read_bytes
from speedpy.errors import UsageError
from speedpy.random.fitting.layout import (
    Layout,
    choose_column,
    lay_out,
    named_columns,
    summary_rows,
)
from speedpy.random.fitting.numerals import Numeral, is_missing, read_numeral, resembles_number
from speedpy.random.fitting.spreadsheets import (
    PREVIEW_ROWS,
    Cell,
    is_workbook,
    read_delimited,
    read_workbook,
)

_MARKS = {None: None, "point": ".", ".": ".", "comma": ",", ",": ","}

_Entry = tuple[int, Cell, Numeral]


@dataclass(frozen=True)
class Column:
    source: str
    values: list[float]
    skipped: int
    notes: list[str]


def read_column(
    path: str | os.PathLike[str],
    *,
    column: str | int | None = None,
    sheet: str | int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Column:
    if decimal not in _MARKS:
        raise UsageError(f"--decimal must be point or comma, not {decimal!r}.")
    name, data, mark = os.fspath(path), read_bytes(path), _MARKS[decimal]
    column = None if column is None else str(column)
    notes: list[str] = []
    if is_workbook(data):
        tables = read_workbook(data, name, sheet=None if sheet is None else str(sheet))
        layout = _choose_sheet([lay_out(table, column) for table in tables], name, column)
    elif sheet is not None:
        raise UsageError(f"{name} is not a workbook, so it has no sheets. Leave out --sheet.")
    else:
        table = read_delimited(
            data,
            name,
            encoding=encoding,
            delimiter=delimiter,
            decimal=mark,
            by_position=column in ("2", "all"),
            notify=notes.append,
        )
        layout = lay_out(table, column)
    name = layout.table.name
    unsaved = " If they are formulas, open and save the workbook, so that it stores their results."
    hint = unsaved if is_workbook(data) else ""
    if not layout.body:
        raise UsageError(f"{name} holds no numbers.{hint}")

    index = None
    pooled = column == "all" and not named_columns(layout, "all")
    if not pooled and (column is not None or len(layout.body) > 1):
        index = choose_column(layout, column)
    source = f"{name}, column {layout.title(index)}" if index is not None else name
    if not layout.header and len(layout.body[0].cells) == 1:
        source = name

    skips: dict[str, list[int]] = defaultdict(list)
    entries = list(_entries(layout, index, skips))
    if not entries:
        raise UsageError(f"{source} holds no numbers.{hint}")
    _check_units(entries, name, notes)
    values = _values(entries, mark or _find_mark(entries, layout), name)
    if len(values) > 5 and _is_total(values):
        values.pop()
        skips["equal to the sum of those above"].append(entries[-1][0])

    if layout.header and (above := layout.table.rows.index(layout.header)):
        notes.append(f"Ignored {_count(above, 'line')} above the header.")
    for reason, lines in skips.items():
        shown = ", ".join(map(str, lines[:5])) + ", ..." * (len(lines) > 5)
        place = "line" if len(lines) == 1 else "lines"
        notes.append(f"Skipped {_count(len(lines), 'cell')}: {reason} ({place} {shown}).")
    return Column(source, values, sum(map(len, skips.values())), notes)


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _choose_sheet(layouts: list[Layout], name: str, column: str | None) -> Layout:
    useful = [layout for layout in layouts if len(layout.body) > 1 and layout.numeric_columns()]
    if column is not None:
        useful = [layout for layout in layouts if named_columns(layout, column)] or useful
    if len(useful) > 1:
        titles = ", ".join(layout.table.name.removeprefix(f"{name}, ") for layout in useful)
        raise UsageError(f"{name} has numbers in {titles}. Choose one with --sheet.")
    if not layouts:
        raise UsageError(f"{name} has no visible sheet. Name one with --sheet.")
    return useful[0] if useful else max(layouts, key=lambda layout: len(layout.body))


def _entries(layout: Layout, index: int | None, skips: dict[str, list[int]]) -> Iterator[_Entry]:
    """The numbers of one column, or of all. The lines of other cells go to ``skips``."""
    table, header = layout.table, layout.header
    summaries = {row.line for row in summary_rows(layout.body)}
    previous, text = layout.body[0].line - 1, ""
    for row in layout.body:
        if table.delimiter == "":  # here a blank line is an empty cell
            for line in range(previous + 1, row.line):
                skips["empty"].append(line)
            previous = row.line
        if header and table.delimiter and index is not None:
            _check_width(layout, row.line, row.cells)
        for cell in row.cells if index is None else [row.cell(index)]:
            if row.line in summaries:
                reason = "in a row of totals or other summaries"
            elif header and row.cells == header.cells:
                reason = "a repeated header"
            elif numeral := read_numeral(cell):
                yield row.line, cell, numeral
                continue
            elif cell == "":
                reason = "empty"
            elif is_missing(str(cell)):
                reason = "marked as missing"
            elif resembles_number(str(cell)):
                raise UsageError(
                    f"{table.name}, line {row.line}: {str(cell)[:40]!r} is not a plain number. "
                    "Correct it or empty the cell; write dates and times as numbers of one unit."
                )
            else:
                reason = text = text or f"text, such as {str(cell)[:40]!r}"
            skips[reason].append(row.line)


def _check_width(layout: Layout, line: int, cells: list[Cell]) -> None:
    """A row that does not line up with the header would give a neighbouring column's value."""
    assert layout.header is not None
    expected, spaced = len(layout.header.cells), layout.table.delimiter == " "
    # A short row only lacks its last cells, unless spaces separate them: then any may be missing.
    misplaced = len(cells) > expected or (spaced and len(cells) < expected)
    if misplaced and any(map(read_numeral, cells)):
        raise UsageError(
            f"{layout.table.name}, line {line} has {len(cells)} cells, but the header on line "
            f"{layout.header.line} has {expected}. Give every column a name and a place in every "
            f"row, and put quotation marks round cells that contain {layout.table.delimiter!r}."
        )


def _check_units(entries: list[_Entry], name: str, notes: list[str]) -> None:
    first_line, first, (_, _, unit) = entries[0]
    for line, cell, numeral in entries:
        if numeral.unit != unit:
            raise UsageError(
                f"{name}: {first!r} on line {first_line} and {cell!r} on line {line} differ in "
                "their units. Write every value as a plain number of one unit."
            )
    if unit:
        notes.append(f"Every value is marked {unit!r}; the numbers are taken as written.")


def _find_mark(entries: list[_Entry], layout: Layout) -> str:
    """The decimal mark, from the column itself, else from its neighbours, else from custom."""
    for _, cell, numeral in entries:
        if isinstance(cell, str) and (numeral.point is None or numeral.comma is None):
            return "," if numeral.point is None else "."
    doubtful = [entry for entry in entries if entry[2].point != entry[2].comma]
    if not doubtful:
        return "."
    nearby = {
        "," if other.point is None else "."
        for row in layout.body[:PREVIEW_ROWS]
        for other in map(read_numeral, row.cells)
        if other and None in (other.point, other.comma)
    }
    if len(nearby) == 1:
        return nearby.pop()
    line, cell, numeral = doubtful[0]
    written = "," if "," in str(cell) else "."
    customary = "," if layout.table.delimiter == ";" else "."
    # Whole numbers among them, as in 987 and 1.234, suggest that the mark groups thousands.
    if written == customary and (len(doubtful) == len(entries) or layout.table.delimiter == ","):
        return written
    raise UsageError(
        f"{layout.table.name}, line {line}: {cell!r} could be {numeral.point:g} or "
        f"{numeral.comma:g}. Give --decimal point for the first or --decimal comma for the second."
    )


def _values(entries: list[_Entry], mark: str, name: str) -> list[float]:
    values = []
    for line, cell, numeral in entries:
        value = numeral.point if mark == "." else numeral.comma
        if value is None:
            raise UsageError(
                f"{name}, line {line}: {cell!r} is not a number with a decimal "
                f"{'point' if mark == '.' else 'comma'}. Use one decimal mark throughout."
            )
        if not math.isfinite(value):
            raise UsageError(f"{name}, line {line}: {cell!r} is too large for a float.")
        values.append(value)
    return values


def _is_total(values: list[float]) -> bool:
    """Whether the last value is the sum of the rest, and too large for that to be chance."""
    *rest, last = values
    return last > 3 * max(map(abs, rest)) and math.isclose(last, sum(rest), rel_tol=1e-9)
