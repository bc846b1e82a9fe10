"""A result for a person to read: the objects' reports, then how the run went."""

from __future__ import annotations

import shutil
from collections.abc import Sequence
from typing import Any

from speedpy.report.wording import Rows, cell, mean_of, run_facts, tabulated
from speedpy.run.result import Result, timescale_of

_MOST_ROWS = 12


def summarise(result: Result) -> str:
    tables, lists = tabulated(result)
    parts = [_objects(table) for table in tables[: 2 * _MOST_ROWS]]
    if more := sum(map(len, tables[2 * _MOST_ROWS :])):
        parts.append(f"... and {more:,} more objects; --json gives them all")
    if lists:
        names = ", ".join(map(cell, lists[:4])) + ", ..." * (len(lists) > 4)
        parts.append(f"Long lists are left to --json: {names}")
    return "\n\n".join([*parts, facts(clock_facts(result) | run_facts(result))])


def clock_facts(result: Result) -> dict[str, str]:
    """What the numbers that are times mean, if the model says so."""
    scale = timescale_of(result)
    if scale.unit is None:
        return {}
    start = "" if scale.start is None else f", from {scale.written_date(0.0, weekday=True)}"
    return {"time": f"in {scale.unit}{start}"}


def _objects(rows: Rows) -> str:
    keys = list(rows[0][1])
    if len(rows) == 1:
        return table(
            [[rows[0][0], ""], *([f"  {key}", value] for key, value in rows[0][1].items())]
        )
    shown = rows if len(rows) <= _MOST_ROWS else rows[:5]
    lines = [["", *keys], *([name, *values.values()] for name, values in shown)]
    if shown is not rows:
        means = [mean_of([values[key] for _, values in rows]) for key in keys]
        lines += [["...", *[""] * len(keys)], [f"mean of {len(rows):,}", *means]]
    text = table(lines)
    if max(map(len, text.splitlines())) > shutil.get_terminal_size((100, 24)).columns:
        turned = table([list(column) for column in zip(*lines, strict=True)])
        return min(text, turned, key=lambda option: max(map(len, option.splitlines())))
    return text


def facts(lines: dict[str, str]) -> str:
    width = max(map(len, lines)) + 2
    return "\n".join(f"{name:<{width}}{text}" for name, text in lines.items())


def table(lines: Sequence[Sequence[Any]]) -> str:
    """Aligned columns: the first to the left, the others to the right."""
    cells = [[cell(value, first=not i) for i, value in enumerate(line)] for line in lines]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(
        "  ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])]).rstrip()
        for line in cells
    )
