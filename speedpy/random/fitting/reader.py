"""From a file to the cells of the column that the user means."""

from __future__ import annotations

import bisect
import itertools
import os
from collections import Counter, deque

from speedpy._text import escaped, read_bytes
from speedpy.errors import UsageError
from speedpy.random.fitting import summaries
from speedpy.random.fitting.cells import Cell, read_cell
from speedpy.random.fitting.columns import Choice, choose
from speedpy.random.fitting.delimited import read_delimited
from speedpy.random.fitting.extract import Extract, counted
from speedpy.random.fitting.layout import Layout, lay_out
from speedpy.random.fitting.numerals import Numeral
from speedpy.random.fitting.options import Options
from speedpy.random.fitting.rows import Row, check_size
from speedpy.random.fitting.workbooks import is_workbook, read_workbook

_UNSAVED = " If they are formulas, open and save the workbook, so that it stores their results."


def read_file(path: str | os.PathLike[str], options: Options) -> Extract:
    notes: list[str] = []
    layout = _layout(escaped(os.fspath(path)), read_bytes(path), options, notes)
    name, header, delimiter = layout.table.name, layout.header, layout.table.delimiter
    if not any(read_cell(cell) for row in layout.ahead for cell in row.cells) and (
        not layout.ahead or options.column is None
    ):
        raise UsageError(f"{name} holds no numbers.{_UNSAVED * (delimiter is None)}")
    choice = choose(layout, options)
    source = name
    if choice.values is not None and (header or len(layout.body[0].cells) > 1):
        source = f"{name}, column {layout.title(choice.values)}"
    top = header.line if header else layout.start
    if above := sum(1 for _ in itertools.takewhile(lambda r: r.line < top, layout.table.rows())):
        notes.append(
            f"Ignored {counted(above, 'line')} above the {'header' if header else 'data'}."
        )
    if header and len(header.cells) == 1 and read_cell(header.cells[0]):
        notes.append(f"The {layout.title(0)} on line {top} was taken as the column's name.")
    extract = Extract(name, source, delimiter=delimiter, notes=notes + choice.notes)
    extract.marks = {
        "," if value.point is None else "."
        for values in layout.values.values()
        for value in values
        if isinstance(value, Numeral) and None in (value.point, value.comma)
    }
    _gather(layout, choice, extract)
    if header is None and not options.stamps and _begins_with_lone_zero(extract.cells):
        extract.notes.append(
            "The first value is the only 0. If it is the header that pandas gives a Series without "
            "a name, delete it."
        )
    if delimiter is None and not any(cell != "" for cell in extract.cells):
        raise UsageError(f"{source} holds no numbers.{_UNSAVED}")
    return extract


def _begins_with_lone_zero(cells: list[Cell]) -> bool:
    return bool(cells) and cells[0] in ("0", 0) and cells.count(cells[0]) == 1


def _layout(name: str, data: bytes, options: Options, notes: list[str]) -> Layout:
    column = None if options.column is None else str(options.column)
    if not is_workbook(data):
        if options.sheet is not None:
            raise UsageError(f"{name} is not a workbook, so it has no sheets. Leave out --sheet.")
        return lay_out(read_delimited(data, name, options, notes.append), column)
    tables = read_workbook(data, name, sheet=None if options.sheet is None else str(options.sheet))
    layouts = [lay_out(table, column) for table in tables]
    useful = [layout for layout in layouts if len(layout.body) > 1 and layout.values]
    if column is not None:
        useful = [layout for layout in layouts if layout.named(column)] or useful
    if len(useful) > 1:
        titles = ", ".join(layout.table.name.removeprefix(f"{name}, ") for layout in useful)
        raise UsageError(f"{name} has numbers in {titles}. Choose one with --sheet.")
    if not layouts:
        raise UsageError(f"{name} has no visible sheet. Name one with --sheet.")
    return useful[0] if useful else max(layouts, key=lambda layout: len(layout.body))


def _gather(layout: Layout, choice: Choice, extract: Extract) -> None:
    """Goes through the whole table once, and keeps only the chosen cells."""
    header, index, skips = layout.header, choice.values, extract.skips
    places = {"counts": choice.counts, "groups": choice.groups, "dates": choice.dates}
    beside = [(at, extract.beside.setdefault(k, [])) for k, at in places.items() if at is not None]
    following: list[Row] = []
    last: deque[Row] = deque(maxlen=summaries.FOOT)
    labels: Counter[str] = Counter()
    misfits: list[Row] = []
    comments, previous = 0, layout.ahead[0].line
    rows = layout.rows()
    for row in rows if index is None else layout.until_next_table(rows, index, following):
        if extract.delimiter == "" and row.line > previous + 1:  # a blank line is an empty cell
            skips["empty"] += range(previous + 1, row.line)
        previous = row.line
        if row.is_comment:
            comments += 1
            continue
        if header and row.cells == header.cells and not read_cell(row.cells[0]):
            skips["a repeated header"] += [row.line] * (len(row.cells) if index is None else 1)
            continue
        last.append(row)
        if word := summaries.summary_word(row):
            labels[summaries.label_of(row)] += 1
            extract.summary_words[len(extract.cells)] = word
        if index is None:
            extract.cells += row.cells
            extract.lines += [row.line] * len(row.cells)
            check_size(len(extract.cells), "values", extract.name)
            continue
        if len(misfits) <= summaries.FOOT and _is_misplaced(layout, row):
            misfits.append(row)
        extract.cells.append(row.cell(index))
        extract.lines.append(row.line)
        for at, cells in beside:
            cells.append(row.cell(at))

    footer = summaries.footer(list(last), labels)
    for row in misfits:
        if header and row.line not in footer:
            raise _misplaced(layout, header, row)
    _drop(extract, footer)
    if comments:
        extract.notes.append(f"Ignored {counted(comments, 'comment')} among the data.")
    if following:
        extract.notes.append(
            f"Another table begins on line {following[0].line}, and was left out. To fit it, name "
            "its column with --column."
        )


def _drop(extract: Extract, lines: set[int]) -> None:
    for line in sorted(lines, reverse=True):
        start, end = bisect.bisect_left(extract.lines, line), bisect.bisect(extract.lines, line)
        extract.skips[summaries.REASON] += extract.lines[start:end]
        del extract.lines[start:end]
        for each in (extract.cells, *extract.beside.values()):
            del each[start:end]
    if lines:  # what is labelled below a dropped row has moved, and is no subtotal anyway
        kept = bisect.bisect(extract.lines, min(lines))
        extract.summary_words = {at: w for at, w in extract.summary_words.items() if at < kept}


def _is_misplaced(layout: Layout, row: Row) -> bool:
    """A row that does not line up with the header would give a neighbouring column's value."""
    if not (layout.header and layout.table.delimiter):
        return False
    extra = len(row.cells) - len(layout.header.cells)
    # A short row only lacks its last cells, unless spaces separate them: then any may be missing.
    misplaced = extra > 0 or (extra < 0 and layout.table.delimiter == " ")
    return misplaced and any(map(read_cell, row.cells))


def _misplaced(layout: Layout, header: Row, row: Row) -> UsageError:
    return UsageError(
        f"{layout.table.name}, line {row.line} has {len(row.cells)} cells, but the header on line "
        f"{header.line} has {len(header.cells)}. Give every column a name and a place in every "
        f"row, and put quotation marks round cells that contain {layout.table.delimiter!r}."
    )
