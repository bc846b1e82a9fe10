"""Response curves: a mean against a swept parameter."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from speedpy.experiment.estimates import Estimate, estimate
from speedpy.experiment.experiments import Comparison, Experiment, about_of
from speedpy.experiment.shapes import is_moderate
from speedpy.experiment.sweeps import name_at
from speedpy.report import scales
from speedpy.report.blocks import Legend, Note
from speedpy.report.drawable import MISSING, ends
from speedpy.report.plot import COLOURS, Chart, Plot, colour
from speedpy.report.wording import shortened

_MOST_DOTS = 25


class Axis(NamedTuple):
    """A swept parameter. Each curve has, by the parameter's value, the scenarios to average."""

    name: str
    curves: dict[str, dict[float, list[Experiment]]]


def axes_of(comparison: Comparison) -> list[Axis]:
    """The number that is swept most finely, with a curve for each setting of the rest.

    If those are more than there are colours: each swept number, averaged over the rest.
    """
    experiments = list(comparison.experiments.values())
    swept = about_of(experiments[0]).get("swept", [])
    values = {name: [about_of(e)["params"][name] for e in experiments] for name in swept}
    counts = {
        name: len(set(column))
        for name, column in values.items()
        if all(is_moderate(value) and not isinstance(value, bool) for value in column)
    }
    names = sorted((name for name in counts if counts[name] > 1), key=lambda name: -counts[name])
    if not names:
        return []
    finest = _axis(names[0], experiments, averaged=False)
    if len(finest.curves) <= COLOURS:
        return [finest]
    return [_axis(name, experiments, averaged=True) for name in names]


def _axis(name: str, experiments: Sequence[Experiment], averaged: bool) -> Axis:
    curves: dict[str, dict[float, list[Experiment]]] = {}
    for experiment in experiments:
        about = about_of(experiment)
        rest = {other: about["params"][other] for other in about["swept"] if other != name}
        curve = curves.setdefault("" if averaged else name_at(about["stem"], rest), {})
        curve.setdefault(about["params"][name], []).append(experiment)
    return Axis(name, curves)


def _mean(experiments: Sequence[Experiment], key: str) -> Estimate:
    """Averaging within each replication keeps the observations independent."""
    if not all(key in experiment.summary for experiment in experiments):
        return MISSING
    if len(experiments) == 1:
        return experiments[0].summary[key]
    rows = zip(*(experiment.values(key) for experiment in experiments), strict=True)
    return estimate(estimate(row).mean for row in rows if None not in row)


def response(axis: Axis, key: str, title: str) -> Chart:
    curves = [
        [(x, three) for x in sorted(points) if (three := ends(_mean(points[x], key)))]
        for points in axis.curves.values()
    ]
    first = next(iter(axis.curves.values()))
    x = scales.numbers(list(first), 5, 0.04, whole=all(x % 1 == 0 for x in first))
    heights = [end for curve in curves for _, three in curve for end in three]
    plot = Plot(x, scales.numbers(heights or [0], 4, 0.05), shortened(axis.name, 40))
    for number, curve in enumerate(curves):
        if not curve:
            continue
        kind, xs = colour(number), [float(x) for x, _ in curve]
        lows, means, highs = zip(*(three for _, three in curve), strict=True)
        plot.band(xs, lows, highs, kind)
        plot.line(xs, means, kind)
        if len(first) <= _MOST_DOTS:
            plot.dots(xs, means, kind, size=5)
    legend = Legend([(name, colour(number)) for number, name in enumerate(axis.curves)])
    count = len(next(iter(first.values())))
    averaged = Note(f"Each point is the mean of {count:,} scenarios.") if count > 1 else None
    return plot.chart(title, legend if len(curves) > 1 else None, averaged)
