"""A result for a person to read: the objects' reports, then how the run went."""

from __future__ import annotations

import itertools
import math
import shutil
from collections.abc import Iterator, Sequence
from typing import Any

from speedpy.experiment.result import Result

_MOST_ROWS = 12
_REASONS = {
    "until": "the end time",
    "exhausted": "no events were left",
    "stopped": "the model stopped it",
}


def summarise(result: Result) -> str:
    rows = [(name, dict(_flatten("", report))) for name, report in result.reports.items()]
    # Objects in a row that report the same things make one table.
    tables = [list(table) for _, table in itertools.groupby(rows, lambda row: list(row[1]))]
    parts = [_objects(table) for table in tables[: 2 * _MOST_ROWS]]
    if more := sum(map(len, tables[2 * _MOST_ROWS :])):
        parts.append(f"... and {more:,} more objects; --json gives them all")
    return "\n\n".join([*parts, _run(result)])


def _flatten(prefix: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _flatten(f"{prefix}.{key}" if prefix else str(key), item)
    else:
        yield prefix or "value", value


def _objects(rows: list[tuple[str, dict[str, Any]]]) -> str:
    keys = list(rows[0][1])
    if len(rows) == 1:
        return table(
            [[rows[0][0], ""], *([f"  {key}", value] for key, value in rows[0][1].items())]
        )
    shown = rows if len(rows) <= _MOST_ROWS else rows[:5]
    lines = [["", *keys], *([name, *values.values()] for name, values in shown)]
    if shown is not rows:
        means = [_mean([values[key] for _, values in rows]) for key in keys]
        lines += [["...", *[""] * len(keys)], [f"mean of {len(rows):,}", *means]]
    text = table(lines)
    if max(map(len, text.splitlines())) > shutil.get_terminal_size((100, 24)).columns:
        turned = table([list(column) for column in zip(*lines, strict=True)])
        return min(text, turned, key=lambda option: max(map(len, option.splitlines())))
    return text


def _mean(values: list[Any]) -> Any:
    numbers = [value for value in values if value is not None]
    if not numbers or not all(isinstance(value, int | float) for value in numbers):
        return ""
    try:
        return sum(numbers) / len(numbers)
    except OverflowError:
        return ""


def _run(result: Result) -> str:
    stats = result.stats
    rate = f", {stats.committed / stats.run_seconds:,.0f} a second" if stats.run_seconds else ""
    lines = {
        "mode": f"{stats.mode}, {stats.ranks} rank{'s' * (stats.ranks > 1)}",
        "ended at": f"{result.end_time:,.10g} ({_REASONS[result.stop_reason]})",
        "events": f"{stats.committed:,} in {stats.run_seconds:.3g} s{rate}",
        "rollbacks": f"{stats.rolled_back:,} events undone, {stats.antimessages:,} anti-messages",
        "efficiency": f"{stats.efficiency:.1%}",
        "digest": result.digest,
    }
    return "\n".join(f"{name:<12}{text}" for name, text in lines.items())


def table(lines: Sequence[Sequence[Any]]) -> str:
    """Aligned columns: the first to the left, the others to the right."""
    cells = [[cell(value, first=not i) for i, value in enumerate(line)] for line in lines]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(
        "  ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])]).rstrip()
        for line in cells
    )


def cell(value: Any, first: bool = False) -> str:
    if value is None:
        return "-"
    if isinstance(value, float):
        return (
            f"{value:,.0f}" if math.isfinite(value) and 1e4 <= abs(value) < 1e15 else f"{value:.4g}"
        )
    if type(value) is int and value.bit_length() < 100:
        return f"{value:,}"
    if isinstance(value, list | tuple) and (len(value) > 6 or len(repr(value)) > 40):
        return f"({len(value):,} items)"
    text = "(a huge number)" if type(value) is int else str(value)
    text = text if text.isprintable() else repr(text)
    return text if first or len(text) <= 60 else f"{text[:57]}..."
