"""Welch's plot of each time series, with the warm-up that MSER suggests."""

from __future__ import annotations

from collections.abc import Mapping

from speedpy.experiment.settling import Settling, settling
from speedpy.experiment.shapes import is_series, paths_in, values_at
from speedpy.kernel.timescale import Timescale
from speedpy.report import scales
from speedpy.report.blocks import Legend, Note, Section, grid
from speedpy.report.choice import Choice
from speedpy.report.drawable import Runs, shared_timescale
from speedpy.report.plot import COLOURS, Chart, Plot, colour
from speedpy.report.time_axis import time_label
from speedpy.run.result import diagnostics_of

_METHOD = (
    "Each series is averaged over the runs and smoothed, as in Welch's method. The MSER rule "
    "suggests the cut that makes the mean of the rest most precise. It tends to be short, so "
    "round it up"
)


def warm_up(runs: Runs, choice: Choice) -> Section:
    firsts = [results[0] for results in runs.values()]
    paths, clock = paths_in(firsts, is_series), shared_timescale(runs)
    used = min((diagnostics_of(first).inputs or {}).get("warmup", 0.0) for first in firsts)
    keys, more = choice.pick(paths, "series")
    figures = []
    for key in keys:
        each = {name: settling(values_at(rs, paths[key], is_series)) for name, rs in runs.items()}
        if found := {name: one for name, one in each.items() if one is not None}:
            figures.append(_chart(key, found, list(runs), clock, used, len(keys) <= 2))
    if not figures:
        return Section("Warm-up")
    alone = "; and one run is a poor guide, so use replications" * (len(runs[next(iter(runs))]) < 2)
    shown = figures if len(keys) <= 2 else [grid(figures)]
    return Section("Warm-up", Note(f"{_METHOD}{alone}."), *shown, more)


def _chart(
    key: str,
    found: Mapping[str, Settling],
    scenarios: list[str],
    clock: Timescale,
    used: float,
    wide: bool,
) -> Chart:
    moving = [name for name, one in found.items() if one.warmup is None]
    cut = 0.0 if moving else max(one.warmup or 0.0 for one in found.values())
    curves = [
        (name, colour(i), found[name].times[: len(found[name].smooth)], found[name].smooth)
        for i, name in enumerate(scenarios[:COLOURS])
        if name in found
    ]
    if len(scenarios) == 1:
        (one,) = found.values()
        curves = [("moving average", *curves[0][1:]), ("mean", "unsure", one.times, one.means)]
    times = [time for one in found.values() for time in (one.times[0], one.times[-1])]
    x = scales.numbers([used, *times], 10 if wide else 5)
    y = scales.numbers([value for *_, values in curves for value in values] or [0], 4, 0.05)
    plot = Plot(x, y, time_label(clock), wide)
    for _, kind, xs, ys in reversed(curves):
        plot.line(xs, ys, kind)
    if cut:
        plot.line([cut, cut], [y.start, y.end], "cut")
        verdict = f"Suggested warm-up: {clock.amount(cut)}"
        verdict += ", the longest that a scenario needs." if len(scenarios) > 1 else "."
    elif moving:
        where = f" in {len(moving):,} of the scenarios, such as {moving[0]}" * (len(scenarios) > 1)
        verdict = f"It has not settled by half-way{where}. If it has a steady state, "
        verdict += "longer runs or more replications will show it."
    elif used:
        verdict = f"The warm-up of {clock.amount(used)} seems long enough."
    else:
        verdict = "It seems to need no warm-up."
    legend = Legend([(name, kind) for name, kind, _, _ in curves])
    return plot.chart(key, legend, Note(verdict, strong=True))
