"""The cells to be fitted, wherever they came from, with an account of those that are left out."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from speedpy.errors import UsageError
from speedpy.random.fitting.cells import Cell


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


@dataclass
class Extract:
    """``lines``, ``cells`` and the lists of ``beside`` have an item for each row of data."""

    name: str
    source: str
    place: str = "line"
    delimiter: str | None = None
    lines: list[int] = field(default_factory=list)
    cells: list[Cell] = field(default_factory=list)
    #: The cells of the "counts", "groups" and "dates", where there are any.
    beside: dict[str, list[Cell]] = field(default_factory=dict)
    #: For the rows that may be subtotals, by their places in ``cells``: the word that says so.
    summary_words: dict[int, str] = field(default_factory=dict)
    #: The decimal marks that other columns show.
    marks: set[str] = field(default_factory=set)
    skips: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    notes: list[str] = field(default_factory=list)

    def where(self, at: int) -> str:
        return f"{self.place} {self.lines[at]}"

    def refusal(self, at: int, problem: str, cell: Cell | None = None) -> UsageError:
        cell = self.cells[at] if cell is None else cell
        shown = cell[:40] if isinstance(cell, str) else cell
        return UsageError(f"{self.name}, {self.where(at)}: {shown!r} {problem}")

    def skip_notes(self) -> Iterator[str]:
        for reason, lines in sorted(self.skips.items(), key=lambda item: min(item[1])):
            shown = ", ".join(map(str, sorted(lines)[:5])) + ", ..." * (len(lines) > 5)
            places = f"{self.place}{'s' * (len(lines) > 1)} {shown}"
            yield f"Skipped {counted(len(lines), 'cell')}: {reason} ({places})."
