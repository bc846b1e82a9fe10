"""A file as rows of cells, which are read as they are needed: all at once would fill the memory."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from speedpy.errors import UsageError
from speedpy.random.fitting.cells import Cell

#: The most rows in a file, and the most values.
LIMIT = 1_100_000
PREVIEW_ROWS = 300
_PREVIEW_CELLS = 100_000
_PREVIEW_COLUMNS = 16_384


class Row(NamedTuple):
    """Never blank. ``line`` counts from 1, and ``cells`` has no empty ones at its end."""

    line: int
    cells: list[Cell]
    after_blank: bool = False
    is_comment: bool = False

    def cell(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else ""


class Table(NamedTuple):
    name: str
    rows: Callable[[], Iterator[Row]]
    delimiter: str | None  # None in a workbook, "" for one value a line


def filled(lines: Iterable[Row]) -> Iterator[Row]:
    """Without blank rows, and without the empty cells that end the others."""
    blank = False
    for row in lines:
        while row.cells and row.cells[-1] == "":
            row.cells.pop()
        if row.is_comment:
            yield row
        elif row.cells:
            yield row._replace(after_blank=True) if blank else row
            blank = False
        else:
            blank = True


def preview(rows: Iterable[Row]) -> list[Row]:
    """The first rows that are no comments: enough to show how a table is laid out."""
    kept: list[Row] = []
    cells = 0
    for row in rows:
        if not row.is_comment:
            kept.append(row._replace(cells=row.cells[:_PREVIEW_COLUMNS]))
            cells += len(row.cells)
            if len(kept) == PREVIEW_ROWS or cells > _PREVIEW_CELLS:
                break
    return kept


def check_size(count: int, what: str, name: str) -> None:
    if count > LIMIT:
        raise UsageError(
            f"{name} has more than the limit of {LIMIT:,} {what}. Take a sample of it."
        )
