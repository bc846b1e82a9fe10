"""A text file as a table: its delimiter, its comments and its cells."""

from __future__ import annotations

import contextlib
import csv
import re
from collections.abc import Callable, Iterator

from speedpy._text import decode
from speedpy.errors import UsageError
from speedpy.random.fitting.cells import EXCEL_ERROR, Cell, read_cell
from speedpy.random.fitting.numerals import read_numeral, tidy
from speedpy.random.fitting.options import Options
from speedpy.random.fitting.rows import LIMIT, PREVIEW_ROWS, Row, Table, check_size, filled

_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " ", "none": ""}
_END = "\x1e"
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_LONG_LINE = 2_000
# Excel's errors are cells, and so is the # that heads a column of row numbers.
_MARKER = re.compile(rf"[ \t]*(?!{EXCEL_ERROR.pattern}|#[,;\t|])(#|;|//)[#;/]*")
_TIME_AND_MORE = re.compile(r":[0-9]{2},(?![0-9]{3}$|[0-9]{6}$)")
_PANDAS_HEADER = re.compile(r'(?:"")?,0(?:,[0-9]+)*\s*')


def read_delimited(
    data: bytes, name: str, options: Options, notify: Callable[[str], object]
) -> Table:
    text = decode(data, name, encoding=options.encoding, notify=notify)
    check_size(text.count("\n"), "rows", name)
    given = options.delimiter
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        text = text[declared.end() - 1 :]
        given = declared[1] if given is None else given
    # In a file whose every value is on a marked line, as in "#1,2.5", the mark is part of the data.
    commented = any(re.search("[0-9]", line) for line in _first_lines(text, marked=False))
    if given is None:
        given = _find_delimiter(_first_lines(text, marked=not commented), name, options)
    delimiter = _DELIMITERS.get(given, given)
    if len(delimiter) > 1 or delimiter in ('"', "\n", "\r"):
        raise UsageError(
            f"--delimiter must be one character, or comma, semicolon, tab, space or none, "
            f"not {delimiter!r}."
        )
    return Table(name, lambda: filled(_split(text, name, delimiter, commented)), delimiter)


def _first_lines(text: str, *, marked: bool) -> list[str]:
    """Those that are not blank; with or without the ones that are marked as comments."""
    lines: list[str] = []
    quoted = False
    for match in _LINE.finditer(text):
        line = match[0][:_LONG_LINE]
        if line.strip() and (marked or quoted or not _MARKER.match(line)):
            lines.append(line.rstrip("\n") + "\n")
            quoted ^= line.count('"') % 2 == 1
            if len(lines) == PREVIEW_ROWS:
                break
    return lines


def _split(text: str, name: str, delimiter: str, commented: bool = False) -> Iterator[Row]:
    clean = str.strip if text.isascii() else tidy
    source = (line[0] for line in _LINE.finditer(text))
    if delimiter == " ":
        source = (line.replace("\t", " ").strip() + "\n" for line in source)
    between_rows, comment = True, False

    def lines() -> Iterator[str]:
        nonlocal between_rows, comment
        for line in source:
            if len(line) > _LONG_LINE and delimiter:
                spaced = delimiter == " "
                count = len(line.split(None, LIMIT)) if spaced else line.count(delimiter)
                check_size(count, "values", name)
            marker = _MARKER.match(line) if commented and between_rows else None
            comment = marker is not None and marker[1] != delimiter
            between_rows = False
            yield line[marker.end() :].replace('"', "") if marker and comment else line
        yield _END  # the csv module lets an unclosed quote swallow the rest, this line included

    reader = csv.reader(lines(), delimiter=delimiter or "\x1f", skipinitialspace=True)
    number = 1
    with contextlib.suppress(csv.Error):
        for cells in reader:
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                break
            tidied: list[Cell] = list(map(clean, cells))
            yield Row(number, tidied, False, comment)
            number, between_rows = reader.line_num + 1, True
    raise UsageError(
        f"{name}, line {number}: a quotation mark is never closed, or a cell is far too long. "
        "Close or remove the mark."
    )


def _find_delimiter(lines: list[str], name: str, options: Options) -> str:
    """The one that leaves values in the most lines."""

    def with_values(delimiter: str) -> list[str]:
        found = []
        # The preview may end inside a quoted cell, and a wrong delimiter may misplace quotes.
        with contextlib.suppress(UsageError):
            for row in _split("".join(lines), name, delimiter):
                if delimiter in lines[row.line - 1] and any(map(read_cell, row.cells)):
                    found.append(lines[row.line - 1])
        return found

    if lines and _PANDAS_HEADER.fullmatch(lines[0]):
        return ","
    single = with_values("")
    votes = {delimiter: len(with_values(delimiter)) for delimiter in "\t;|, "}
    for delimiter in "\t;|":
        if 2 * votes[delimiter] > max(votes[","], len(single)):
            return delimiter
    likely = "," if 2 * votes[","] > votes[" "] else " "
    if votes[likely] > 2 * len(single):
        return likely
    if not single or (likely == "," and options.decimal == ","):
        return ""
    header = lines[at - 1].strip() if (at := lines.index(single[0])) else ""
    if re.search(r",\S|,$", re.sub(r'"[^"]*"', "x", header)):
        return ","
    if not header and options.decimal is None and any(map(_TIME_AND_MORE.search, single)):
        return ","  # 09:00:00,15 is a time and a number, but 09:00:00,150 has milliseconds
    numbers = [line for line in single if read_numeral(tidy(line).strip('"'))]
    by_position = any(str(each) in ("2", "all") for each in (options.column, options.counts))
    return _one_column_or_two(numbers, header, likely, name, by_position)


def _one_column_or_two(
    lines: list[str], header: str, mark: str, name: str, by_position: bool
) -> str:
    """Each of ``lines`` reads as one number. But is 1,5 one and a half, or a row of two?"""
    split = [line for line in lines if re.search(f"[0-9]{mark}[0-9]", line) and '"' not in line]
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
