"""The numbers themselves: the objects' reports, the estimates and the differences."""

from __future__ import annotations

import itertools
from typing import Any

from speedpy.experiment.estimates import Estimate, excludes_zero, rounded
from speedpy.experiment.experiments import Comparison, Experiment
from speedpy.report import charts
from speedpy.report.axes import is_drawable
from speedpy.report.markup import Markup, grid, join, left_out, note, section, table, tag
from speedpy.report.wording import Rows, foremost, mean_of

_MOST_TABLES = 24
_MOST_OBJECTS = 20
_MOST_KEYS = 60
_MOST_ACROSS = 9
_MOST_CHARTS = 12
_MOST_SCENARIOS = 40
_MISSING = Estimate(0, None, None, None)


def reports(groups: list[Rows]) -> Markup:
    more = sum(map(len, groups[_MOST_TABLES:]))
    tables = [_objects(rows) for rows in groups[:_MOST_TABLES]]
    return join([*tables, left_out(more, "objects")]) or note("No object reports a single value.")


def _objects(rows: Rows) -> Markup:
    keys = list(rows[0][1])
    keys, more = keys[:_MOST_KEYS], len(keys) - _MOST_KEYS
    shown = rows if len(rows) <= _MOST_OBJECTS else rows[:5]
    lines = [["", *keys], *([name, *(values[key] for key in keys)] for name, values in shown)]
    if shown is not rows:
        means = [mean_of([values[key] for _, values in rows]) for key in keys]
        lines += [["…", *[""] * len(keys)], [f"mean of {len(rows):,}", *means]]
    if len(keys) > max(_MOST_ACROSS, len(lines)):
        lines = [list(column) for column in zip(*lines, strict=True)]
    return join([table(lines[0], lines[1:]), left_out(more, "values")])


def across_objects(groups: list[Rows]) -> Markup:
    """For groups too large to list."""
    columns = (
        (rows, key, [values[key] for _, values in rows if is_drawable(values[key])])
        for rows in groups
        if len(rows) > _MOST_OBJECTS
        for key in rows[0][1]
    )
    figures = (
        charts.spread(key, values, "value in an object", note(f"{rows[0][0]} to {rows[-1][0]}"))
        for rows, key, values in columns
        if len(set(values)) > 1
    )
    return section("Across objects", grid(list(itertools.islice(figures, _MOST_CHARTS))))


def _drawable(experiment: Experiment, key: str) -> list[Any]:
    return [value for value in experiment.values(key) if is_drawable(value)]


def estimates(experiment: Experiment, most: int, drawn: bool) -> Markup:
    keys, more = foremost(experiment, most)
    rows = []
    for key in keys:
        estimate, values = experiment.summary[key], _drawable(experiment, key)
        row = [key, estimate.n, *rounded(estimate), estimate.sd]
        if drawn:
            row += [min(values, default=None), charts.strip(values), max(values, default=None)]
        rows.append(row)
    header = ["", "n", "mean", "± 95%", "sd", *["least", "replications", "most"] * drawn]
    if not rows:
        return note("No object reports a number.")
    return join([table(header, rows), left_out(more, "estimates")])


def across_replications(experiment: Experiment) -> Markup:
    varying = [key for key, estimate in experiment.summary.items() if estimate.sd]
    figures = []
    for key in foremost(experiment, _MOST_CHARTS, varying)[0]:
        if len(set(values := _drawable(experiment, key))) > 1:
            mean = note(f"Mean {experiment.summary[key]}")
            figures.append(charts.spread(key, values, "value in a replication", mean))
    more = left_out(len(varying) - _MOST_CHARTS, "histograms", "The summary has their range.")
    return section("Across replications", grid(figures), more)


def differences(comparison: Comparison, most_rows: int, drawn: bool) -> Markup:
    names = list(comparison.experiments)[:_MOST_SCENARIOS]
    keys, more = foremost(comparison, max(5, most_rows // len(names)))
    rows = []
    for key in keys:
        changes = {name: comparison.differences[name].get(key, _MISSING) for name in names[1:]}
        reach = max(abs(end) for change in changes.values() for end in charts.ends(change) or [0])
        for name in names:
            estimate = comparison.experiments[name].summary.get(key, _MISSING)
            row: list[Any] = ["" if name in changes else key, name, estimate.n, *rounded(estimate)]
            if (change := changes.get(name)) is None:
                row += [""] * (2 + drawn)
            else:
                mean, half_width = rounded(change)
                row += [tag("b", mean) if excludes_zero(change) else mean, half_width]
                row += [charts.against_zero(change, reach)] * drawn
            rows.append(row)
    header = ["", "scenario", "n", "mean", "± 95%", "difference", "± 95%", *["against 0"] * drawn]
    meaning = (
        f"Each difference is the scenario less the baseline, {comparison.baseline}, paired by "
        "replication. It is in bold where its interval excludes 0; that happens by chance to one "
        "in 20 of those that are truly 0."
    )
    hidden = left_out(len(comparison.experiments) - len(names), "scenarios")
    grouped = table(header, rows, class_="grouped")
    return join([note(meaning), grouped, left_out(more, "numbers"), hidden])


def across_scenarios(comparison: Comparison) -> Markup:
    changed = dict.fromkeys(
        key for part in comparison.differences.values() for key, e in part.items() if e.mean or e.sd
    )
    experiments = list(comparison.experiments.items())[:_MOST_SCENARIOS]
    figures = [
        charts.intervals(key, {name: e.summary.get(key, _MISSING) for name, e in experiments})
        for key in foremost(comparison, _MOST_CHARTS, list(changed))[0]
    ]
    caution = note("Intervals that overlap here may still differ: the paired differences tell.")
    more = left_out(len(changed) - _MOST_CHARTS, "charts", "The differences have their numbers.")
    return section("Means by scenario", *[caution, grid(figures), more] * bool(figures))
