"""Rows of totals, means and the like, which are no observations.

A label alone does not settle it: "Average" may be a rating, and "Total knee" an operation. A
summary also stands at the foot of its table, or holds the sum or mean of the values above it.
"""

from __future__ import annotations

import itertools
import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from speedpy.random.fitting.cells import read_cell
from speedpy.random.fitting.rows import Row

FOOT = 10
REASON = "in a row of totals or other summaries"
_WORD = re.compile(
    r"\b(?:(?:sub)?totals?|sum|summe|gesamt|average|avg|mean|mittelwert|median|min(?:imum)?"
    r"|max(?:imum)?|count|number of|sd|st(?:an)?d(?:ard)?\.? ?(?:dev(?:iation)?)?|stdev|variance"
    r"|percentile|quartile)\b",
    re.IGNORECASE,
)


def label_of(row: Row) -> str:
    """The text that begins a row."""
    for cell in row.cells:
        if cell != "":
            return cell.rstrip(": ") if isinstance(cell, str) else ""
    return ""


def summary_word(row: Row) -> str | None:
    """The word, such as "total", for which a row may be a summary."""
    label = label_of(row)
    match = _WORD.search(label.replace("_", " "))
    return match[0].casefold() if match and not read_cell(label) else None  # as "5 min" is


def footer(last: Sequence[Row], uses: Counter[str]) -> set[int]:
    """The lines of summaries among a table's last rows. ``uses`` counts all such labels."""
    words = list(map(summary_word, last))
    labelled = [uses[label_of(row)] == 1 for row in last]
    lines: set[int] = set()
    for at, row in enumerate(last):
        # Where data and the same word follow, as in "A total" and "B total", it is a subtotal.
        below = list(itertools.dropwhile(bool, words[at:]))
        again = words[at] in below and len(row.cells) > 1
        if labelled[at] and 2 * sum(labelled[at:]) >= len(last) - at and not again:
            return lines | {each.line for each in last[at:]}
        if labelled[at] and _WORD.fullmatch(label_of(row)):
            lines.add(row.line)
            if len(row.cells) == 1 and at + 1 < len(last) and len(last[at + 1].cells) == 1:
                lines.add(last[at + 1].line)  # in a single column, the label is above its figure
    return lines


def subtotals(values: Sequence[float], words: dict[int, str]) -> list[int]:
    """The places of the labelled values that sum up the run of values above them."""
    places: dict[str, list[int]] = defaultdict(list)
    agreeing: Counter[str] = Counter()
    run: list[float] = []
    start = 0
    for at, word in sorted(words.items()):
        if at > start:
            run = [value for value in values[start:at] if not math.isnan(value)]
        start = at + 1
        if not math.isnan(values[at]):
            places[word].append(at)
            figures = [sum(run), sum(run) / len(run)] if run else []
            agrees = any(math.isclose(values[at], each, rel_tol=0.01) for each in figures)
            agreeing[word] += agrees or word == "subtotal"
    return sorted(
        at for word in places if 2 * agreeing[word] > len(places[word]) for at in places[word]
    )


def is_total(values: Sequence[float]) -> bool:
    """Whether the last value is the sum of the rest, and too large for that to be chance."""
    *rest, last = values
    return last > 3 * max(map(abs, rest)) and math.isclose(last, sum(rest), rel_tol=1e-9)
