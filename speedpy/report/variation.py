"""Charts of how the numbers vary: across objects, across replications and across scenarios."""

from __future__ import annotations

import itertools

from speedpy.experiment.experiments import Comparison, Experiment
from speedpy.report import charts
from speedpy.report.blocks import Note, Section, grid, left_out
from speedpy.report.drawable import MISSING, drawable_values, is_drawable
from speedpy.report.summaries import MOST_OBJECTS, MOST_SCENARIOS
from speedpy.report.wording import Rows, foremost

_MOST_CHARTS = 12


def across_objects(groups: list[Rows]) -> Section:
    """For groups too large to list."""
    columns = (
        (rows, key, [values[key] for _, values in rows if is_drawable(values[key])])
        for rows in groups
        if len(rows) > MOST_OBJECTS
        for key in rows[0][1]
    )
    figures = (
        charts.spread(key, values, "value in an object", Note(f"{rows[0][0]} to {rows[-1][0]}"))
        for rows, key, values in columns
        if len(set(values)) > 1
    )
    return Section("Across objects", grid(list(itertools.islice(figures, _MOST_CHARTS))))


def across_replications(experiment: Experiment) -> Section:
    varying = [key for key, estimate in experiment.summary.items() if estimate.sd]
    figures = []
    for key in foremost(experiment, _MOST_CHARTS, varying)[0]:
        if len(set(values := drawable_values(experiment, key))) > 1:
            mean = Note(f"Mean {experiment.summary[key]}")
            figures.append(charts.spread(key, values, "value in a replication", mean))
    more = left_out(len(varying) - _MOST_CHARTS, "histograms", "The summary has their range.")
    return Section("Across replications", grid(figures), more)


def across_scenarios(comparison: Comparison) -> Section:
    changed = dict.fromkeys(
        key for part in comparison.differences.values() for key, e in part.items() if e.mean or e.sd
    )
    experiments = list(comparison.experiments.items())[:MOST_SCENARIOS]
    figures = [
        charts.intervals(key, {name: e.summary.get(key, MISSING) for name, e in experiments})
        for key in foremost(comparison, _MOST_CHARTS, list(changed))[0]
    ]
    caution = Note("Intervals that overlap here may still differ: the paired differences tell.")
    more = left_out(len(changed) - _MOST_CHARTS, "charts", "The differences have their numbers.")
    return Section("Means by scenario", *[caution, grid(figures), more] * bool(figures))
