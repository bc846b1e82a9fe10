"""Charts of how the numbers vary: across objects, across replications and across scenarios."""

from __future__ import annotations

from collections.abc import Iterable

from speedpy.experiment.estimates import Observation
from speedpy.experiment.experiments import Comparison, Experiment
from speedpy.experiment.shapes import is_moderate
from speedpy.kernel.timescale import Timescale
from speedpy.report import charts
from speedpy.report.blocks import Note, Section, grid, left_out
from speedpy.report.choice import Choice, matching
from speedpy.report.drawable import MISSING, drawable_values
from speedpy.report.responses import Axis, response
from speedpy.report.summaries import MOST_OBJECTS, MOST_SCENARIOS
from speedpy.report.utilisation import is_utilisation
from speedpy.report.wording import Rows, keys_of, with_unit
from speedpy.run.result import timescale_of


def across_objects(groups: list[Rows], choice: Choice, clock: Timescale) -> Section:
    """For groups too large to list."""
    columns = {
        f"{rows[0][0]}.{key}": (rows, key, values)
        for rows in groups
        if len(rows) > MOST_OBJECTS
        for key in rows[0][1]
        if len(set(values := [row[key] for _, row in rows if is_moderate(row[key])])) > 1
    }
    picked, more = choice.pick(columns, "results")
    figures = [
        charts.spread(
            with_unit(key, clock),
            values,
            "value in an object",
            Note(f"{rows[0][0]} to {rows[-1][0]}"),
        )
        for rows, key, values in map(columns.__getitem__, picked)
    ]
    return Section("Across objects", grid(figures), more)


def chosen_numbers(numbers: Observation, patterns: Iterable[str]) -> Section:
    """For a single run: a chart of the numbers that each pattern names."""
    figures = []
    for pattern in patterns:
        keys = (key for key in matching(pattern, numbers) if not is_utilisation(key))
        found = {key: x for key in keys if (x := numbers[key]) is not None and is_moderate(x)}
        if len(found) > MOST_SCENARIOS:
            count = Note(f"{len(found):,} numbers")
            figures.append(charts.spread(pattern, list(found.values()), "value", count))
        elif found:
            figures.append(charts.amounts(pattern, found))
    return Section("Chosen numbers", grid(figures))


def across_replications(experiment: Experiment, choice: Choice) -> Section:
    varying = (key for key, e in experiment.summary.items() if e.sd and not is_utilisation(key))
    keys, more = choice.pick(experiment.summary if choice.is_made else varying, "results")
    clock = timescale_of(experiment.results[0])
    figures = [
        charts.spread(
            with_unit(key, clock),
            values,
            "value in a replication",
            Note(f"Mean {experiment.summary[key]}"),
        )
        for key in keys
        if (values := drawable_values(experiment, key))
    ]
    return Section("Across replications", grid(figures), more)


def compared_keys(
    comparison: Comparison, choice: Choice, axes: list[Axis]
) -> tuple[list[str], Note | None]:
    """By default, those in which the scenarios differ."""
    keys = keys_of(comparison)
    if not choice.is_made:
        parts = comparison.differences.values()
        changed = {key for part in parts for key, e in part.items() if e.mean or e.sd}
        keys = [key for key in keys if key in changed and not is_utilisation(key)] or [
            key for key in keys if key in changed
        ]
    return choice.pick(keys, "results", each=len(axes) or 1)


def across_scenarios(
    comparison: Comparison, keys: list[str], more: Note | None, axes: list[Axis], clock: Timescale
) -> Section:
    caution = "Intervals that overlap here may still differ: the paired differences tell."
    if not keys:
        return Section("Means by scenario")
    if axes:
        figures = [response(axis, key, with_unit(key, clock)) for key in keys for axis in axes]
        meaning = Note(f"The bands are 95% intervals for the mean. {caution}")
        return Section("Response curves", meaning, grid(figures), more)
    experiments = list(comparison.experiments.items())[:MOST_SCENARIOS]
    figures = [
        charts.intervals(
            with_unit(key, clock), {name: e.summary.get(key, MISSING) for name, e in experiments}
        )
        for key in keys
    ]
    count = len(comparison.experiments) - len(experiments)
    hidden = left_out(count, "scenarios", "The differences have their numbers.")
    return Section("Means by scenario", Note(caution), grid(figures), more, hidden)
