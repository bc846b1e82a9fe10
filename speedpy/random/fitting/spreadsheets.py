"""A delimited text file or an Excel workbook as rows of cells."""

from __future__ import annotations

import contextlib
import csv
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from speedpy._text import decode
from speedpy.errors import UsageError, suggest
from speedpy.random.fitting.numerals import read_numeral, tidy

MAX_ROWS = 1_100_000
PREVIEW_ROWS = 300
_MAX_UNPACKED = 512 * 2**20
_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " ", "none": ""}
_END = "\x1e"

Cell = str | float


class Row(NamedTuple):
    """Never blank. ``line`` counts from 1, and ``cells`` has no empty ones at its end."""

    line: int
    cells: list[Cell]

    def cell(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else ""


class Table(NamedTuple):
    name: str
    rows: list[Row]
    delimiter: str | None  # None in a workbook, "" for one value a line


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_delimited(
    data: bytes,
    name: str,
    *,
    encoding: str | None,
    delimiter: str | None,
    decimal: str | None,
    by_position: bool,
    notify: Callable[[str], object],
) -> Table:
    text = decode(data, name, encoding=encoding, notify=notify)
    if text.count("\n") > MAX_ROWS:
        raise _too_long(name)
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        text = text[declared.end() - 1 :]
        delimiter = declared[1] if delimiter is None else delimiter
    if delimiter is None:
        delimiter = _find_delimiter(text, name, decimal, by_position)
    delimiter = _DELIMITERS.get(delimiter, delimiter)
    if len(delimiter) > 1 or delimiter in ('"', "\n", "\r"):
        raise UsageError(
            f"--delimiter must be one character, or comma, semicolon, tab, space or none, "
            f"not {delimiter!r}."
        )
    return Table(name, list(_split(text, name, delimiter)), delimiter)


def _split(text: str, name: str, delimiter: str) -> Iterator[Row]:
    lines: Iterable[str] = io.StringIO(text)
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    # The csv module lets an unclosed quote swallow the rest of the file, this last line included.
    reader = csv.reader(
        itertools.chain(lines, [_END]), delimiter=delimiter or "\x1f", skipinitialspace=True
    )
    line = 1
    try:
        for cells in reader:
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                break
            if row := _row(line, map(tidy, cells)):
                yield row
            line = reader.line_num + 1
    except csv.Error:
        pass
    raise UsageError(
        f"{name}, line {line}: a quotation mark is never closed, or a cell is far too long. "
        "Close or remove the mark."
    )


def _row(line: int, cells: Iterable[Cell]) -> Row | None:
    kept = list(cells)
    while kept and kept[-1] == "":
        kept.pop()
    return Row(line, kept) if kept else None


def _find_delimiter(text: str, name: str, decimal: str | None, by_position: bool) -> str:
    """The one that leaves numbers in the most lines."""
    lines = list(itertools.islice(filter(str.strip, io.StringIO(text)), PREVIEW_ROWS))

    def with_numbers(delimiter: str) -> list[str]:
        found = []
        # The preview may end inside a quoted cell, and a wrong delimiter may misplace quotes.
        with contextlib.suppress(UsageError):
            for row in _split("".join(lines), name, delimiter):
                if delimiter in lines[row.line - 1] and any(map(read_numeral, row.cells)):
                    found.append(lines[row.line - 1])
        return found

    single = with_numbers("")
    votes = {delimiter: len(with_numbers(delimiter)) for delimiter in "\t;|, "}
    for delimiter in "\t;|":
        if 2 * votes[delimiter] > max(votes[","], len(single)):
            return delimiter
    likely = "," if 2 * votes[","] > votes[" "] else " "
    if votes[likely] > 2 * len(single):
        return likely
    if not single or (likely == "," and decimal == ","):
        return ""
    header = lines[at - 1].strip() if (at := lines.index(single[0])) else ""
    return _one_column_or_two(single, header, likely, name, by_position)


def _one_column_or_two(
    lines: list[str], header: str, mark: str, name: str, by_position: bool
) -> str:
    """Each of ``lines`` reads as one number. But is 1,5 one and a half, or a row of two?"""
    split = [line for line in lines if re.search(f"[0-9]{mark}[0-9]", line) and '"' not in line]
    if re.search(r",\S|,$", re.sub(r'"[^"]*"', "x", header)):
        return ","
    if not split:
        return ""
    # A row of two would neither drop its second number nor begin it with a zero. But it may have
    # an empty cell, as in "8,"; and numbers written several to a line may end with a single one.
    wrapped = any(line.strip().count(mark) > 1 for line in split)
    whole = lines[:-1] if wrapped else lines
    short = any(
        line not in split and "," not in (line.strip()[0], line.strip()[-1]) for line in whole
    )
    irregular = short or any(re.search(f"{mark}0[0-9]", line) for line in split)
    if by_position and not irregular:
        return mark
    if irregular or (header and mark not in header):
        return ""
    options = "--decimal comma" if mark == "," and not wrapped else "--delimiter none"
    columns = "several" if wrapped else "two"
    raise UsageError(
        f"{name}: {split[0].strip()!r} could be one number or {columns} columns. Give {options} "
        f"for one number, or --delimiter {'comma' if mark == ',' else 'space'} for columns."
    )


def read_workbook(data: bytes, name: str, *, sheet: str | None) -> list[Table]:
    """The chosen sheet, or else every visible one."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED:
                raise UsageError(f"{name} unpacks to more than the limit of 512 MiB.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return [_read_sheet(each, name) for each in _sheets(book.worksheets, name, sheet)]
    except UsageError:
        raise
    except Exception as error:  # openpyxl lets the errors of zipfile and the XML parser through
        raise UsageError(
            f"{name} is not a readable .xlsx workbook ({error}). If it is an .xls or .ods file, "
            "or has a password, save it as .xlsx or CSV."
        ) from None


def _sheets(sheets: list[Any], name: str, wanted: str | None) -> list[Any]:
    if wanted is None:
        return [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    for sheet in sheets:
        if tidy(sheet.title).casefold() == tidy(wanted).casefold():
            return [sheet]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(sheets):
        return [sheets[int(wanted) - 1]]
    titles = [sheet.title for sheet in sheets]
    raise UsageError(f"{name} has no sheet {wanted!r}. {suggest(wanted, titles)}")


def _read_sheet(sheet: Any, name: str) -> Table:
    sheet.reset_dimensions()  # some programs write a wrong size, which would cut the data short
    rows = []
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if line > MAX_ROWS:
            raise _too_long(name)
        if row := _row(line, map(_workbook_cell, values)):
            rows.append(row)
    return Table(f"{name}, sheet {sheet.title!r}", rows, None)


def _workbook_cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else tidy(str(value))


def _too_long(name: str) -> UsageError:
    return UsageError(f"{name} has more than the limit of {MAX_ROWS:,} rows. Take a sample of it.")
