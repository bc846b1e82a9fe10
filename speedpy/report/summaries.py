"""The tables: the objects' reports, the estimates and the differences.

On the page they hold every number: the foremost in the open, and the others folded. A notebook
gets only the foremost.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from speedpy.experiment.estimates import excludes_zero, rounded
from speedpy.experiment.experiments import Comparison, Experiment
from speedpy.kernel.timescale import Timescale
from speedpy.report.blocks import Block, Blocks, Folded, Note, Table, Verbatim, left_out
from speedpy.report.drawable import MISSING, drawable_values, ends, runs_of, shared_timescale
from speedpy.report.strips import against_zero, strip
from speedpy.report.wording import (
    Rows,
    foremost,
    keys_of,
    mean_of,
    places_from_least,
    watched,
    with_unit,
)
from speedpy.run.result import timescale_of

MOST_OBJECTS = 20
MOST_SCENARIOS = 40
_OPEN_TABLES = 24
_OPEN_ROWS = 1000
_NOTEBOOK_ROWS = 60
_MOST_ACROSS = 9
# More would be tens of megabytes, which a browser cannot search.
_MOST_VALUES = 500_000
_MOST_ROWS = 100_000


def reports(groups: list[Rows], clock: Timescale, on_page: bool = True) -> Blocks:
    if not groups:
        return [Note("No object reports a single value.")]
    blocks: list[Block | None] = []
    later: list[Block | None] = []
    room, omitted = _MOST_VALUES, 0
    for place, rows in enumerate(groups):
        width = len(rows[0][1])
        keys = list(rows[0][1])[: _MOST_VALUES // MOST_OBJECTS if on_page else _NOTEBOOK_ROWS]
        listed = rows[: room // len(keys)] if on_page else []
        room -= len(listed) * len(keys)
        if place >= _OPEN_TABLES:
            later += [_objects(listed, keys, clock)] if listed else []
        elif len(rows) <= MOST_OBJECTS:
            blocks.append(_objects(listed := rows, keys, clock))
        else:
            blocks.append(_objects(rows[:5], keys, clock, mean_over=rows))
            title = f"Each of {rows[0][0]} to {listed[-1][0]}" if listed else ""
            blocks.append(Folded(title, [_objects(listed, keys, clock)]) if listed else None)
            listed = listed or rows[:5]
        omitted += len(rows) * width - len(listed) * len(keys)
    folded = Folded("The other objects", later) if later else None
    return [*blocks, folded, left_out(omitted, "values")]


def _objects(rows: Rows, keys: list[str], clock: Timescale, mean_over: Rows | None = None) -> Table:
    lines = [["", *(with_unit(key, clock) for key in keys)]]
    lines += ([name, *(values[key] for key in keys)] for name, values in rows)
    if mean_over:
        means = [mean_of([values[key] for _, values in mean_over]) for key in keys]
        lines += [["…", *[""] * len(keys)], [f"mean of {len(mean_over):,}", *means]]
    if len(keys) > max(_MOST_ACROSS, len(lines)):
        lines = [list(column) for column in zip(*lines, strict=True)]
    return Table(lines[0], lines[1:])


def _in_parts(
    whole: Experiment | Comparison,
    table: Callable[[list[str], bool], Table],
    rows_each: int,
    on_page: bool,
) -> Blocks:
    """``table`` takes the keys, and whether to draw."""
    keys = keys_of(whole)
    if not keys:
        return [Note("No object reports a number.")]
    most = max(1, _OPEN_ROWS // rows_each) if on_page else max(5, _NOTEBOOK_ROWS // rows_each)
    first = dict.fromkeys(foremost(keys, most, watched(whole)))
    others = [key for key in keys if key not in first]
    rest = foremost(others, _MOST_ROWS // rows_each, ()) if on_page else []
    folded = Folded(f"{len(rest):,} more numbers", [table(rest, False)]) if rest else None
    return [table(list(first), on_page), folded, left_out(len(others) - len(rest), "numbers")]


def estimates(experiment: Experiment, on_page: bool = True) -> Blocks:
    clock = timescale_of(experiment.results[0])

    def table(keys: list[str], drawn: bool) -> Table:
        rows = []
        for key in keys:
            estimate = experiment.summary[key]
            row: list[Any] = [with_unit(key, clock), estimate.n, *rounded(estimate), estimate.sd]
            if drawn:
                values = drawable_values(experiment, key)
                row += [min(values, default=None), strip(values), max(values, default=None)]
            rows.append(row)
        header = ["", "n", "mean", "± 95%", "sd", *["least", "replications", "most"] * drawn]
        return Table(header, rows)

    return _in_parts(experiment, table, 1, on_page)


def differences(comparison: Comparison, on_page: bool = True) -> Blocks:
    names = list(comparison.experiments)[: None if on_page else MOST_SCENARIOS]
    clock = shared_timescale(runs_of(comparison))

    def table(keys: list[str], drawn: bool) -> Table:
        rows = [row for key in keys for row in _changes(comparison, key, names, drawn, clock)]
        header = ["", "scenario", "n", "mean", "± 95%", "difference", "± 95%"]
        return Table([*header, *["against 0", "place from least"] * drawn], rows, "grouped")

    meaning = (
        f"Each difference is the scenario less the baseline, {comparison.baseline}, paired by "
        "replication. It is in bold where its interval excludes 0; that happens by chance to one "
        "in 20 of those that are truly 0."
    )
    meaning += " Each range of places has 95% confidence." * on_page
    hidden = left_out(len(comparison.experiments) - len(names), "scenarios")
    return [Note(meaning), *_in_parts(comparison, table, len(names), on_page), hidden]


def _changes(
    comparison: Comparison, key: str, names: list[str], drawn: bool, clock: Timescale
) -> list[list[Any]]:
    changes = {name: comparison.differences[name].get(key, MISSING) for name in names[1:]}
    reach = max(abs(end) for change in changes.values() for end in ends(change) or [0])
    places = places_from_least(comparison, key) if drawn else {}
    rows = []
    for name in names:
        estimate = comparison.experiments[name].summary.get(key, MISSING)
        row: list[Any] = [
            "" if name in changes else with_unit(key, clock),
            name,
            estimate.n,
            *rounded(estimate),
        ]
        if (change := changes.get(name)) is None:
            row += [""] * (2 + drawn)
        else:
            mean, half_width = rounded(change)
            row += [Verbatim(mean, bold=True) if excludes_zero(change) else mean, half_width]
            row += [against_zero(change, reach)] * drawn
        rows.append(row + [places.get(name, "")] * drawn)
    return rows
