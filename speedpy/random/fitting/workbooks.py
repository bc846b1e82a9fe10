"""An Excel workbook as tables."""

from __future__ import annotations

import contextlib
import datetime
import functools
import io
import itertools
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from speedpy._text import escaped
from speedpy.errors import UsageError, suggest
from speedpy.random.fitting.cells import Cell, cell_of
from speedpy.random.fitting.numerals import tidy
from speedpy.random.fitting.rows import PREVIEW_ROWS, Row, Table, check_size, filled

_MAX_UNPACKED = 512 * 2**20


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_workbook(data: bytes, name: str, *, sheet: str | None) -> list[Table]:
    """The chosen sheet, or else every visible one."""
    import openpyxl

    with _reading(name):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED:
                raise UsageError(f"{name} unpacks to more than the limit of 512 MiB.")
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        return [
            Table(f"{name}, sheet {each.title!r}", functools.partial(_rows, each, name), None)
            for each in _sheets(book.worksheets, name, sheet)
        ]


@contextlib.contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            yield
    except UsageError:
        raise
    except Exception as error:  # openpyxl lets the errors of zipfile and the XML parser through
        raise UsageError(
            f"{name} is not a readable .xlsx workbook ({escaped(str(error))}). If it is an .xls "
            "or .ods file, or has a password, save it as .xlsx or CSV."
        ) from None


def _sheets(sheets: list[Any], name: str, wanted: str | None) -> list[Any]:
    if wanted is None:
        return [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    for sheet in sheets:
        if tidy(sheet.title).casefold() == tidy(wanted).casefold():
            return [sheet]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(sheets):
        return [sheets[int(wanted) - 1]]
    titles = [escaped(sheet.title) for sheet in sheets]
    raise UsageError(f"{name} has no sheet {wanted!r}. {suggest(wanted, titles)}")


def _rows(sheet: Any, name: str) -> Iterator[Row]:
    return filled(_lines(sheet, name))


def _lines(sheet: Any, name: str) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs write a wrong size, which would cut the data short
    numbered, epoch = enumerate(sheet.iter_rows(values_only=True), 1), sheet.parent.epoch
    while True:
        with _reading(name):  # in batches, lest the caller run with its warnings off
            batch = [
                Row(line, [_cell(value, epoch) for value in values])
                for line, values in itertools.islice(numbered, PREVIEW_ROWS)
            ]
        if not batch:
            break
        check_size(batch[-1].line, "rows", name)
        yield from batch


def _cell(value: object, epoch: datetime.datetime) -> Cell:
    if isinstance(value, datetime.datetime):
        if value.year <= epoch.year + 1:  # 24 hours or more, in a cell that is formatted as h:mm
            from openpyxl.utils.datetime import to_excel

            value = datetime.timedelta(seconds=round(to_excel(value, epoch) * 86_400, 3))
        elif value.time() == datetime.time():
            value = value.date()
    return cell_of(value)
