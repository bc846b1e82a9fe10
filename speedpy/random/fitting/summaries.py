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
    r"\b(?:(?:sub)?totals?|overall|sum|summe|gesamt|average|avg|mean|mittelwert|median|min(?:imum)?"
    r"|max(?:imum)?|count|number of|sd|st(?:an)?d(?:ard)?\.? ?(?:dev(?:iation)?)?|stdev|variance"
    r"|percentile|quartile)\b",
    re.IGNORECASE,
)
_LAST_WORD = re.compile(r"(?:grand |sub)?total|sum|average|avg|mean", re.IGNORECASE)


def label_of(row: Row) -> str:
    """The text that begins a row; or a word such as "Total" that ends one of a figure or two."""
    last = row.cells[-1]
    if len(row.cells) <= 3 and isinstance(last, str) and _LAST_WORD.fullmatch(last):
        first = next(cell for cell in row.cells if cell != "")
        if read_cell(first):
            return last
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
    """The places of the labelled values that sum up the run of values above them, or all."""
    places: dict[str, list[int]] = defaultdict(list)
    agreeing: Counter[str] = Counter()
    run: list[float] = []
    start = 0
    whole = sum(v for at, v in enumerate(values) if at not in words and not math.isnan(v))
    for at, word in sorted(words.items()):
        if at > start:
            run = [value for value in values[start:at] if not math.isnan(value)]
        start = at + 1
        if not math.isnan(values[at]):
            places[word].append(at)
            figures = [whole, sum(run), sum(run) / len(run)] if run else [whole]
            agrees = any(math.isclose(values[at], each, rel_tol=0.01) for each in figures)
            agreeing[word] += agrees or word == "subtotal"
    return sorted(
        at for word in places if 2 * agreeing[word] > len(places[word]) for at in places[word]
    )


def is_total(values: Sequence[float]) -> bool:
    """Whether the last value is the rounded sum of the rest, and too large to be so by chance."""
    *rest, last = values
    return last > 3 * max(map(abs, rest)) and _rounds_to(sum(rest), last)


def _rounds_to(exact: float, shown: float) -> bool:
    return any(math.isclose(shown, round(exact, digits), rel_tol=1e-9) for digits in (0, 1, 2, 15))
