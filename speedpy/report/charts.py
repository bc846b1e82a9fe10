"""The kinds of chart: histograms, curves, stacked bars and intervals."""

from __future__ import annotations

import bisect
import math
from collections.abc import Iterable, Mapping, Sequence

from speedpy.experiment.estimates import Estimate
from speedpy.kernel.timescale import Timescale
from speedpy.report import scales
from speedpy.report.blocks import Block, Legend
from speedpy.report.drawable import ends
from speedpy.report.plot import Box, Chart, Plot, colour
from speedpy.report.scales import Scale
from speedpy.report.time_axis import time_scale
from speedpy.report.wording import shortened

Points = Sequence[tuple[float, float]]
#: Each curve comes with its classes. The first is drawn on top.
Curves = Sequence[tuple[str, Points]]

_MOST_BINS = 120
_ROW = 20


def histogram(
    title: str, edges: Sequence[float], counts: Sequence[float], label: str, *below: Block | None
) -> Chart:
    stride = math.ceil(len(counts) / _MOST_BINS)
    bins = [
        (edges[i], edges[min(i + stride, len(counts))], sum(counts[i : i + stride]))
        for i in range(0, len(counts), stride)
    ]
    x = scales.numbers(edges, 5, whole=all(edge % 1 == 0.5 for edge in edges))
    plot = Plot(x, scales.numbers([0, *(count for _, _, count in bins)], 4, 0.05), label)
    boxes = [
        Box(low, 0, high - low, count, "c0", f"{low:,.6g} to {high:,.6g}: {count:,}")
        for low, high, count in bins
        if count > 0
    ]
    plot.boxes(boxes, gap=0.7, least=0.7)
    return plot.chart(title, *below)


def spread(title: str, values: Sequence[float], label: str, *below: Block | None) -> Chart:
    """A histogram of the values."""
    low, high = min(values), max(values)
    if low == high:
        margin = abs(low) / 100 or 0.5
        return histogram(title, [low - margin, low + margin], [len(values)], label, *below)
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


def lines(title: str, curves: Curves, label: str, *below: Block | None) -> Chart:
    x = scales.numbers([across for _, points in curves for across, _ in points], 5)
    return _curves(curves, x, label, steps=False, wide=False).chart(title, *below)


def series(
    title: str, curves: Curves, clock: Timescale, *below: Block | None, wide: bool = False
) -> Chart:
    """Over simulated time. A value holds until the next."""
    times = [time for _, points in curves for time, _ in points]
    x, label = time_scale(clock, times, 10 if wide else 5)
    return _curves(curves, x, label, steps=True, wide=wide).chart(title, *below)


def _curves(curves: Curves, x: Scale, label: str, steps: bool, wide: bool) -> Plot:
    y = scales.numbers([value for _, points in curves for _, value in points], 4, 0.05)
    plot = Plot(x, y, label, wide)
    column = 2 * (x.end - x.start) / plot.axes.bbox.width
    for kind, points in reversed(curves):
        xs, ys = zip(*_thinned(points, column), strict=True)
        plot.line(xs, ys, kind, steps)
    return plot


def _thinned(points: Points, column: float) -> Points:
    """Keeps the extremes in each column of this width, so that no peak is lost.

    matplotlib's simplification puts no bound on the size of a noisy curve.
    """
    if len(points) <= 400:
        return points
    columns: dict[float, list[int]] = {}
    for place, (across, _) in enumerate(points):
        columns.setdefault(across // column, []).append(place)
    kept = {0, len(points) - 1}
    for places in columns.values():
        kept |= {pick(places, key=lambda place: points[place][1]) for pick in (min, max)}
    return [points[place] for place in sorted(kept)]


def _rows(names: Iterable[str], x: Scale, label: str) -> Plot:
    return Plot(x, scales.rows([shortened(name, 24) for name in names]), label, row=_ROW)


def bars(title: str, rows: Mapping[str, Sequence[int]], parts: Mapping[str, str]) -> Chart:
    """Stacked bars of events. ``parts`` gives the name and the class of each part."""
    plot = _rows(rows, scales.numbers([0, *map(sum, rows.values())], 4, 0.03), "events")
    boxes = []
    for row, (name, counts) in enumerate(rows.items()):
        start = 0
        for count, (part, kind) in zip(counts, parts.items(), strict=True):
            boxes.append(Box(start, row - 0.35, count, 0.7, kind, f"{name}: {count:,} {part}"))
            start += count
    plot.boxes(boxes)
    return plot.chart(title, Legend(list(parts.items())) if len(parts) > 1 else None)


def amounts(title: str, numbers: Mapping[str, float]) -> Chart:
    plot = _rows(numbers, scales.numbers([0, *numbers.values()], 4, 0.03), "value")
    plot.boxes(
        [
            Box(min(0, number), row - 0.35, abs(number), 0.7, "c0", f"{name}: {number:,.6g}")
            for row, (name, number) in enumerate(numbers.items())
        ],
        least=0.7,
    )
    return plot.chart(title)


def intervals(title: str, estimates: Mapping[str, Estimate]) -> Chart:
    drawn = [ends(estimate) for estimate in estimates.values()]
    x = scales.numbers([end for three in drawn for end in three or ()] or [0], 4, 0.06)
    plot = _rows(estimates, x, "mean and 95% interval")
    for row, three in enumerate(drawn):
        if three is not None:
            low, mean, high = three
            plot.line([low, high], [row, row], f"span {colour(row)}")
            plot.dots([mean], [row], colour(row))
    return plot.chart(title)
