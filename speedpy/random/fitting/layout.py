"""Finds a table's header, under any preamble, and where a second table begins."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from speedpy._text import escaped
from speedpy.random.fitting.cells import Cell, Value, is_word, read_cell, text_of
from speedpy.random.fitting.numerals import Numeral, is_missing, tidy
from speedpy.random.fitting.rows import Row, Table, preview
from speedpy.random.fitting.summaries import summary_word
from speedpy.random.fitting.times import Stamp

_NEAR = 10
_FEWEST_ROWS = 5


@dataclass(frozen=True)
class Layout:
    table: Table
    header: Row | None
    start: int  # the data are on the lines from this one

    def rows(self) -> Iterator[Row]:
        return itertools.dropwhile(lambda row: row.line < self.start, self.table.rows())

    @cached_property
    def ahead(self) -> list[Row]:
        """The first rows under the header, which may run on into another table."""
        return preview(self.rows())

    @cached_property
    def body(self) -> list[Row]:
        """The first rows of this table."""
        return list(self.until_next_table(self.ahead, None, []))

    @cached_property
    def values(self) -> dict[int, list[Value]]:
        """Those of the first rows, for each column in which they are as common as other text."""
        return _value_columns([row for row in self.body if not summary_word(row)] or self.body)

    def title(self, index: int) -> str:
        return (label(self.header.cell(index)) if self.header else "") or str(index + 1)

    def named(self, column: str) -> list[int]:
        """Exact matches if there are any, else those that differ only in case and spacing."""
        cells = self.header.cells if self.header else []
        exact = [index for index, cell in enumerate(cells) if label(cell) == column]
        return exact or [index for index, cell in enumerate(cells) if key(cell) == key(column)]

    def until_next_table(
        self, rows: Iterable[Row], index: int | None, found: list[Row]
    ) -> Iterator[Row]:
        """Stops where a header gives the column, or any, another name, and adds it to ``found``."""
        between: list[Row] = []
        columns: list[int] = []
        for row in rows:
            if row.is_comment or not _may_hold_values(row, index):
                between.append(row)
                continue
            if between and columns and (header := self._new_header(between, columns)):
                found.append(header)
                return
            if not columns:
                filled = [at for at, cell in enumerate(row.cells) if read_cell(cell)]
                columns = filled if index is None else [index] * (index in filled)
            yield from between
            yield row
            between.clear()
        yield from between

    def _new_header(self, between: list[Row], columns: list[int]) -> Row | None:
        """One of the rows between two rows of data. A stray word, as in "d,lost", is none."""
        texts = [row for row in between if not row.is_comment and _words(row)]
        if not texts or (old := self.header) is None:
            return None
        row = max(reversed(texts), key=_words)
        renamed = [at for at in columns if is_word(row.cell(at)) and not _same(row, old, at)]
        if not renamed or summary_word(row) or _has_value(row):
            return None
        if len(row.cells) == 1 and len(old.cells) > 1:
            return None  # the title of a section
        if any(_same(row, old, at) for at in range(len(row.cells))):
            return row
        known = any(
            cell != "" and (at, cell) in self._entries
            for at, cell in enumerate(row.cells)
            if at not in columns
        )
        set_apart = self._single_spaced and any(each.after_blank for each in texts)
        return row if set_apart and not known else None

    @cached_property
    def _entries(self) -> set[tuple[int, Cell]]:
        return {entry for row in self.ahead if _has_value(row) for entry in enumerate(row.cells)}

    @cached_property
    def _single_spaced(self) -> bool:
        return not all(row.after_blank for row in self.ahead[1:])


def label(cell: Cell) -> str:
    return escaped(" ".join(text_of(cell).removeprefix("# ").split()))


def key(cell: Cell) -> str:
    return re.sub(r"[\s_-]+", " ", tidy(label(cell)).removeprefix("#") or "#").casefold()


def _same(row: Row, header: Row, at: int) -> bool:
    return row.cell(at) != "" and key(row.cell(at)) == key(header.cell(at))


def _has_value(row: Row) -> bool:
    return any(map(read_cell, row.cells))


def _may_hold_values(row: Row, index: int | None) -> bool:
    if index is None:
        return _has_value(row)
    cell = row.cell(index)  # this runs for every row of a large file, so a digit will do
    return not isinstance(cell, str) or cell[:1].isdigit() or read_cell(cell) is not None


def _words(row: Row) -> int:
    return sum(map(is_word, row.cells))


def _value_columns(rows: list[Row]) -> dict[int, list[Value]]:
    found: dict[int, list[Value]] = {}
    texts: Counter[int] = Counter()
    for row in rows:
        for index, cell in enumerate(row.cells):
            if value := read_cell(cell):
                found.setdefault(index, []).append(value)
            elif cell != "" and not is_missing(str(cell)):
                texts[index] += 1
    return {at: _commonest(found[at]) for at in sorted(found) if len(found[at]) >= texts[at]}


def _commonest(values: list[Value]) -> list[Value]:
    kind = Counter(map(type, values)).most_common(1)[0][0]
    return [value for value in values if type(value) is kind]


def lay_out(table: Table, column: str | None) -> Layout:
    """The first table in the file, or the one that has ``column``."""
    rows = preview(table.rows())
    first = _first_data(rows)
    header = None
    if column is not None and column != "all" and not column.isdecimal():
        header = _naming(table, rows[: first + _NEAR], column)
    if header:
        return Layout(table, header, header.line + 1)
    header = _header(rows, first, column) or _commented_header(table, rows[first:])
    if header is None:
        undated = (
            row for row in rows[: first + 1] if not isinstance(read_cell(row.cells[0]), Stamp)
        )
        return Layout(table, None, next(undated, rows[first]).line if first < len(rows) else 1)
    layout = Layout(table, header, header.line + 1)
    # A few lines such as "Year,2024" are a preamble, if a longer table follows.
    following: list[Row] = []
    size = len(list(layout.until_next_table(layout.ahead, None, following)))
    if following and size < _FEWEST_ROWS < len(layout.ahead) - size:
        return Layout(table, following[0], following[0].line + 1)
    return layout


def _first_data(rows: list[Row]) -> int:
    """The first row with a value of its column's kind: a date above numbers is none."""
    valued = [row for row in rows if _has_value(row)]
    kinds = {at: type(values[0]) for at, values in _value_columns(valued).items()}
    for at, row in enumerate(rows):
        if any(type(read_cell(cell)) is kinds.get(index) for index, cell in enumerate(row.cells)):
            return at
    return len(rows)


def _naming(table: Table, top: list[Row], column: str) -> Row | None:
    wanted = key(column)
    if naming := [row for row in top if wanted in map(key, row.cells)]:
        return max(naming, key=_words)
    word = wanted.partition(" ")[0]
    for row in table.rows():
        mentioned = word in "".join([c for c in row.cells if isinstance(c, str)]).casefold()
        if mentioned and wanted in map(key, row.cells) and not _has_value(row):
            return row
    return None


def _header(rows: list[Row], first: int, column: str | None) -> Row | None:
    """The widest row of text above the values."""
    if not rows:
        return None
    if first < len(rows) and (_has_years(rows[first], column) or _is_numbered(rows[first:])):
        return rows[first]
    worded = [at for at, row in enumerate(rows) if _words(row)]
    if column == "all" and worded == [first] == [0] and len(rows) > 2:
        return rows[0]  # a title such as "Times in 2024"
    sizes = Counter(sum(cell != "" for cell in row.cells) for row in rows[first:] or rows)
    width = sizes.most_common(1)[0][0]
    above = [at for at in worded if at < first]
    if width > 1 and not any(_words(rows[at]) >= width and not _is_fact(rows[at]) for at in above):
        # Lines such as "Year:,2024" may stand above the header.
        for at in range(first, len(rows) - 1):
            row = rows[at]
            if read_cell(row.cells[0]) and len(row.cells) > 1:
                break
            apart = at < first + _NEAR or row.after_blank or _is_fact(rows[at - 1])
            if apart and _words(row) >= width and not (_has_value(row) or _is_fact(row)):
                return row
    if not above:
        return None
    # Without a value in sight, the first row is the header; else the last, under any title.
    candidates = (rows[at] for at in (above if first == len(rows) else reversed(above)))
    return max(candidates, key=lambda row: min(_words(row), width))


def _is_fact(row: Row) -> bool:
    """A line of a preamble, such as "Site:,North"."""
    return text_of(row.cells[0]).endswith((":", "=")) and not text_of(row.cells[-1]).endswith(":")


def _has_years(row: Row, column: str | None) -> bool:
    """Whether ``column`` is a number such as 2024 that heads a column and is no position."""
    if column is None or not column.isdecimal():
        return False
    return int(column) > len(row.cells) and column in map(label, row.cells)


def _is_numbered(rows: list[Row]) -> bool:
    """Whether the first row is pandas's header for columns without names: 0, 1, 2, ..."""
    top, *rest = rows
    titles = list(map(text_of, top.cells))
    if "0" not in titles or not rest:
        return False
    at = titles.index("0")
    if titles[at:] != list(map(str, range(len(titles) - at))):
        return False
    if any(map(read_cell, top.cells[:at])):
        return False
    if at:  # over an index
        return all(read_cell(row.cells[0]) if titles[0] else row.cells[0] != "" for row in rest)
    # pandas would have written a value of 0 like those below it: as 0.0, or as a time.
    below = [cell for row in rest for cell in row.cells if cell != ""]
    return len(below) >= _FEWEST_ROWS and all(map(_is_no_integer, below))


def _is_no_integer(cell: Cell) -> bool:
    value = read_cell(cell)
    if isinstance(value, Numeral):
        return isinstance(cell, str) and any(mark in cell for mark in ".,e")
    return value is not None


def _commented_header(table: Table, data: list[Row]) -> Row | None:
    """A comment that names each column, right above the data, as NumPy writes it."""
    if not data:
        return None
    above = list(itertools.takewhile(lambda row: row.line < data[0].line, table.rows()))
    if above and len(above[-1].cells) == len(data[0].cells) and is_word(above[-1].cells[0]):
        return above[-1]
    return None
