"""One chart for the utilisation of all resources."""

from __future__ import annotations

import re
from collections.abc import Mapping

from speedpy.experiment.estimates import Estimate
from speedpy.report import scales
from speedpy.report.blocks import Legend, Note, Section, left_out
from speedpy.report.choice import Choice
from speedpy.report.drawable import MISSING, ends
from speedpy.report.plot import COLOURS, Box, Plot, colour
from speedpy.report.wording import shortened

_KEY = re.compile(r"[._]utili[sz]ation(\.mean)?$")
_MOST_RESOURCES = 30

Ends = tuple[float, float, float]


def is_utilisation(key: str) -> bool:
    return _KEY.search(key) is not None


def utilisation(summaries: Mapping[str, Mapping[str, Estimate]], choice: Choice) -> Section:
    """``summaries`` has each scenario's estimates."""
    keys = dict.fromkeys(key for summary in summaries.values() for key in summary)
    found = {
        key: {name: e for name, s in summaries.items() if (e := ends(s.get(key, MISSING)))}
        for key in choice.among(filter(is_utilisation, keys))
    }
    peaks = {key: max(mean for _, mean, _ in row.values()) for key, row in found.items() if row}
    busiest = sorted(peaks, key=lambda key: -peaks[key])[:_MOST_RESOURCES]
    if not busiest:
        return Section("Utilisation")
    rows = [found[key] for key in busiest]
    names = [_KEY.sub("", key) for key in busiest]
    lanes = {name: lane for lane, name in enumerate(summaries)}
    notes = []
    if len(lanes) > COLOURS:
        notes.append(Note("Each line runs from the least mean of any scenario to the greatest."))
        rows, lanes = [{"": _range(row)} for row in rows], {"": 0}
    elif any(low < high for row in rows for low, _, high in row.values()):
        notes.append(Note("The lines are 95% intervals."))
    plot = _plot(names, rows, lanes)
    legend = Legend([(name, colour(i)) for name, i in lanes.items()]) if len(lanes) > 1 else None
    more = left_out(len(peaks) - len(busiest), "resources", "They are less busy than these.")
    return Section("Utilisation", plot.chart("The busiest first", legend, *notes, more))


def _range(row: Mapping[str, Ends]) -> Ends:
    means = [mean for _, mean, _ in row.values()]
    return min(means), sum(means) / len(means), max(means)


def _plot(names: list[str], rows: list[dict[str, Ends]], lanes: Mapping[str, int]) -> Plot:
    means = [mean for row in rows for _, mean, _ in row.values()]
    x = scales.numbers([0.0, 1.0, *means], 10)
    is_share = max(means) <= 2  # else the model has made it a percentage itself
    if is_share:
        x = x._replace(labels=[f"{tick:.0%}" for tick in x.ticks])
    y = scales.rows([shortened(name, 40) for name in names])
    plot = Plot(x, y, "utilisation", wide=True, row=max(22, 7 * len(lanes) + 10))
    height = 0.74 / len(lanes)
    boxes = []
    for place, (resource, row) in enumerate(zip(names, rows, strict=True)):
        for scenario, (low, mean, high) in row.items():
            top = place - 0.37 + height * lanes[scenario]
            share = f"{mean:.1%}" if is_share else f"{mean:,.4g}"
            tip = resource + f", {scenario}" * (len(lanes) > 1) + f": {share}"
            boxes.append(Box(0, top, mean, 0.9 * height, colour(lanes[scenario]), tip))
            if low < high:
                middle = top + 0.45 * height
                plot.line([max(low, x.start), min(high, x.end)], [middle, middle], "whisker")
    plot.boxes(boxes)
    return plot
