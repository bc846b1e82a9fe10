"""The tables: the objects' reports, the estimates and the differences."""

from __future__ import annotations

from typing import Any

from speedpy.experiment.estimates import excludes_zero, rounded
from speedpy.experiment.experiments import Comparison, Experiment
from speedpy.report.blocks import Blocks, Note, Table, Verbatim, left_out
from speedpy.report.drawable import MISSING, drawable_values, ends
from speedpy.report.strips import against_zero, strip
from speedpy.report.wording import Rows, foremost, mean_of

_MOST_TABLES = 24
MOST_OBJECTS = 20
_MOST_KEYS = 60
_MOST_ACROSS = 9
MOST_SCENARIOS = 40


def reports(groups: list[Rows]) -> Blocks:
    more = sum(map(len, groups[_MOST_TABLES:]))
    blocks = [block for rows in groups[:_MOST_TABLES] for block in _objects(rows)]
    if not blocks:
        return [Note("No object reports a single value.")]
    return [*blocks, left_out(more, "objects")]


def _objects(rows: Rows) -> Blocks:
    keys = list(rows[0][1])
    keys, more = keys[:_MOST_KEYS], len(keys) - _MOST_KEYS
    shown = rows if len(rows) <= MOST_OBJECTS else rows[:5]
    lines = [["", *keys], *([name, *(values[key] for key in keys)] for name, values in shown)]
    if shown is not rows:
        means = [mean_of([values[key] for _, values in rows]) for key in keys]
        lines += [["…", *[""] * len(keys)], [f"mean of {len(rows):,}", *means]]
    if len(keys) > max(_MOST_ACROSS, len(lines)):
        lines = [list(column) for column in zip(*lines, strict=True)]
    return [Table(lines[0], lines[1:]), left_out(more, "values")]


def estimates(experiment: Experiment, most: int, drawn: bool) -> Blocks:
    keys, more = foremost(experiment, most)
    rows = []
    for key in keys:
        estimate, values = experiment.summary[key], drawable_values(experiment, key)
        row: list[Any] = [key, estimate.n, *rounded(estimate), estimate.sd]
        if drawn:
            row += [min(values, default=None), strip(values), max(values, default=None)]
        rows.append(row)
    header = ["", "n", "mean", "± 95%", "sd", *["least", "replications", "most"] * drawn]
    if not rows:
        return [Note("No object reports a number.")]
    return [Table(header, rows), left_out(more, "estimates")]


def differences(comparison: Comparison, most_rows: int, drawn: bool) -> Blocks:
    names = list(comparison.experiments)[:MOST_SCENARIOS]
    keys, more = foremost(comparison, max(5, most_rows // len(names)))
    rows = []
    for key in keys:
        changes = {name: comparison.differences[name].get(key, MISSING) for name in names[1:]}
        reach = max(abs(end) for change in changes.values() for end in ends(change) or [0])
        for name in names:
            estimate = comparison.experiments[name].summary.get(key, MISSING)
            row: list[Any] = ["" if name in changes else key, name, estimate.n, *rounded(estimate)]
            if (change := changes.get(name)) is None:
                row += [""] * (2 + drawn)
            else:
                mean, half_width = rounded(change)
                row += [Verbatim(mean, bold=excludes_zero(change)), half_width]
                row += [against_zero(change, reach)] * drawn
            rows.append(row)
    header = ["", "scenario", "n", "mean", "± 95%", "difference", "± 95%", *["against 0"] * drawn]
    meaning = (
        f"Each difference is the scenario less the baseline, {comparison.baseline}, paired by "
        "replication. It is in bold where its interval excludes 0; that happens by chance to one "
        "in 20 of those that are truly 0."
    )
    hidden = left_out(len(comparison.experiments) - len(names), "scenarios")
    return [Note(meaning), Table(header, rows, "grouped"), left_out(more, "numbers"), hidden]
