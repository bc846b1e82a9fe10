"""The small charts, as SVG that the page's style sheet colours, with a tooltip on each bar."""

from __future__ import annotations

import bisect
import math
from collections.abc import Mapping, Sequence

from speedpy.experiment.estimates import Estimate, excludes_zero
from speedpy.report import axes
from speedpy.report.axes import Scale, box, colour, figure, is_drawable, legend, line
from speedpy.report.markup import Markup, shortened, tag

Points = Sequence[tuple[float, float]]

_MOST_BINS = 120
_ROW = 20


def histogram(
    title: str, edges: Sequence[float], counts: Sequence[float], label: str, *below: Markup
) -> Markup:
    stride = math.ceil(len(counts) / _MOST_BINS)
    bins = [
        (edges[i], edges[min(i + stride, len(counts))], sum(counts[i : i + stride]))
        for i in range(0, len(counts), stride)
    ]
    x = Scale(edges, whole=all(edge % 1 == 0.5 for edge in edges))
    y = Scale([0, *(count for _, _, count in bins)], 4, 0.05)
    marks = axes.frame(x, y, label)
    for low, high, count in bins:
        if count > 0:
            tip = f"{low:,.6g} to {high:,.6g}: {count:,}"
            width = max(x(high) - x(low) - 0.7, 0.7)
            marks.append(box(x(low), y(count), width, y(0) - y(count), "c0", tip))
    return figure(title, marks, *below)


def spread(title: str, values: Sequence[float], label: str, *below: Markup) -> Markup:
    """A histogram of values that are not all the same."""
    low, high = min(values), max(values)
    count = min(30, max(5, round(2 * len(values) ** (1 / 3))))
    step = (high - low) / count
    if high - low < 1e9 and all(value == int(value) for value in values):
        # Each bin must span as many whole numbers as the next, or it would draw false peaks.
        step, low = math.ceil(step), low - 0.5
        count = int((high - low) // step) + 1
    edges = [low + step * i for i in range(count + 1)]
    counts = [0] * count
    for value in values:
        counts[min(bisect.bisect_right(edges, value), count) - 1] += 1
    return histogram(title, edges, counts, label, *below)


def lines(
    title: str,
    curves: Sequence[tuple[str, Points]],
    label: str,
    *below: Markup,
    steps: bool = False,
    wide: bool = False,
) -> Markup:
    """Each curve comes with its classes. The first is drawn on top."""
    width = axes.FULL_WIDTH if wide else axes.WIDTH
    x = Scale([time for _, points in curves for time, _ in points], 10 if wide else 5)
    y = Scale([value for _, points in curves for _, value in points], 4, 0.05)
    marks = axes.frame(x, y, label, width)
    for kind, points in reversed(curves):
        first, *rest = _thinned([(round(x(t), 1), round(y(v), 1)) for t, v in points])
        path = "".join([f"H{a:g}V{b:g}" if steps else f"L{a:g} {b:g}" for a, b in rest])
        marks.append(tag("path", d=f"M{first[0]:g} {first[1]:g}h0{path}", class_=kind))
    return figure(title, marks, *below, width=width)


def _thinned(points: Points) -> Points:
    """Keeps the extremes in each column of the chart, so that no peak is lost."""
    if len(points) <= 400:
        return points
    columns: dict[float, list[int]] = {}
    for place, (across, _) in enumerate(points):
        columns.setdefault(across // 2, []).append(place)
    kept = {0, len(points) - 1}
    for places in columns.values():
        kept |= {pick(places, key=lambda place: points[place][1]) for pick in (min, max)}
    return [points[place] for place in sorted(kept)]


def _rows(names: Sequence[str], x: Scale, label: str) -> list[Markup]:
    names = [shortened(name, 24) for name in names]
    left = axes.width_of(names)
    x.between(left, axes.WIDTH - 18.0)
    marks = axes.x_axis(x, 0, _ROW * len(names) + 4, label)
    return marks + [axes.text(left - 6, _ROW * i + 15, name, "end") for i, name in enumerate(names)]


def bars(title: str, rows: Mapping[str, Sequence[int]], parts: Mapping[str, str]) -> Markup:
    """Stacked bars of events. ``parts`` gives the name and the class of each part."""
    x = Scale([0, *map(sum, rows.values())], 4, 0.03)
    marks = _rows(list(rows), x, "events")
    for row, (name, counts) in enumerate(rows.items()):
        start = 0
        for count, (part, kind) in zip(counts, parts.items(), strict=True):
            tip = f"{name}: {count:,} {part}"
            marks.append(box(x(start), _ROW * row + 4, x(start + count) - x(start), 14, kind, tip))
            start += count
    below = legend(parts.items()) if len(parts) > 1 else Markup()
    return figure(title, marks, below, height=_ROW * len(rows) + 40)


def ends(estimate: Estimate) -> tuple[float, float, float] | None:
    """The low end, the mean and the high end, if they can be drawn."""
    if estimate.mean is None:
        return None
    low, high = estimate.interval or (estimate.mean, estimate.mean)
    return (low, estimate.mean, high) if is_drawable(low) and is_drawable(high) else None


def _interval(x: Scale, y: float, three: tuple[float, float, float], kind: str) -> list[Markup]:
    low, mean, high = map(x, three)
    return [line(low, y, high, y, f"span {kind}"), tag("circle", cx=mean, cy=y, r=3.5, class_=kind)]


def intervals(title: str, estimates: Mapping[str, Estimate]) -> Markup:
    drawn = [ends(estimate) for estimate in estimates.values()]
    x = Scale([end for three in drawn for end in three or ()] or [0], 4, 0.06)
    marks = _rows(list(estimates), x, "mean and 95% interval")
    for row, three in enumerate(drawn):
        if three is not None:
            marks += _interval(x, _ROW * row + 11, three, colour(row))
    return figure(title, marks, height=_ROW * len(estimates) + 40)


def against_zero(difference: Estimate, reach: float) -> Markup:
    """For a table's cell: an interval on a scale from ``-reach`` to ``reach``."""
    if (three := ends(difference)) is None or not reach:
        return Markup()
    x = Scale([-reach, reach]).between(5, 135)
    marks = _interval(x, 8, three, "c0" if excludes_zero(difference) else "unsure")
    zero = line(70, 0, 70, 16, "axis")
    return tag("svg", zero, *marks, viewBox="0 0 140 16", class_="strip", aria_hidden="true")


def strip(values: Sequence[float]) -> Markup:
    """For a table's cell: a mark for each value, from the least to the greatest."""
    if len(set(values)) < 2:
        return Markup()
    x = Scale(values).between(2, 138)
    path = "".join([f"M{place} 3v10" for place in sorted({round(x(value)) for value in values})])
    marks = tag("path", d=path, class_="c0 ticks")
    return tag("svg", marks, viewBox="0 0 140 16", class_="strip", aria_hidden="true")
