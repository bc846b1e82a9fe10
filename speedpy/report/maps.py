"""Maps of the numbers that objects report beside a ``lat_lon``."""

from __future__ import annotations

import bisect
import itertools
import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import Any, NamedTuple

from speedpy.experiment.estimates import flatten
from speedpy.experiment.shapes import is_moderate
from speedpy.report import scales
from speedpy.report.blocks import Legend, Note, Section, left_out
from speedpy.report.choice import Choice
from speedpy.report.drawable import Runs
from speedpy.report.plot import FULL_WIDTH, Box, Chart, Plot
from speedpy.report.scales import Scale
from speedpy.report.wording import cell, is_detail, shortened
from speedpy.run.result import Result

_BY_DEFAULT = 2  # numbers of each group
_MOST_MAPS = 12
_MOST_SCENARIOS = 4
_MOST_SPOTS = 10_000
_QUANTILES = (0.5, 0.75, 0.9, 0.98)  # part the classes, which are m0 to m4 in page.css
_ACROSS, _UP = FULL_WIDTH - 70, 520  # about the room for the map itself


class Spot(NamedTuple):
    value: float
    latitude: float
    longitude: float
    label: str


#: The spots of one map, by the key of each one's number.
Layer = dict[str, Spot]


def maps(runs: Runs, replicated: bool, choice: Choice) -> Section:
    scenarios = {name: _layers(runs[name]) for name in itertools.islice(runs, _MOST_SCENARIOS)}
    owners = {
        key: title for layers in scenarios.values() for title in layers for key in layers[title]
    }
    chosen = choice.among(owners)
    titles = list(dict.fromkeys(owners[key] for key in chosen))
    picked = (titles if choice.is_made else _foremost(titles))[: _MOST_MAPS // len(scenarios)]
    wanted = set(chosen)
    figures = []
    for title in picked:
        spots = {
            name: [spot for key, spot in layers.get(title, {}).items() if key in wanted]
            for name, layers in scenarios.items()
        }
        everywhere = [spot for some in spots.values() for spot in some]
        frame, breaks = _frame(everywhere), _breaks(sorted(spot.value for spot in everywhere))
        caption = ".".join(filter(None, title)) + ", mean of the replications" * replicated
        figures += [
            _chart(caption + f" ({name})" * (len(runs) > 1), some, frame, breaks)
            for name, some in spots.items()
            if some
        ]
    fix = "Choose those that you want with --chart (charts=)."
    hidden = left_out(len(runs) - len(scenarios), "scenarios") if figures else None
    return Section(
        "Maps", *figures, left_out(len(titles) - len(picked), "maps", fix), hidden, _strays(runs)
    )


def _is_place(value: Any) -> bool:
    return (
        isinstance(value, list | tuple)
        and len(value) == 2
        and all(map(is_moderate, value))
        and abs(value[0]) <= 90
        and abs(value[1]) <= 360
    )


def _placed(result: Result) -> dict[str, dict[str, Any]]:
    reports = result.reports.items()
    return {name: one for name, one in reports if type(one) is dict and "lat_lon" in one}


def _strays(runs: Runs) -> Note | None:
    reports = _placed(next(iter(runs.values()))[0])
    if not (names := [name for name, one in reports.items() if not _is_place(one["lat_lon"])]):
        return None
    return Note(
        f"{shortened(names[0], 60)}{f' and {len(names) - 1:,} more' * (len(names) > 1)} cannot "
        "be mapped: lat_lon must be a latitude and a longitude, in degrees."
    )


def _layers(results: Sequence[Result]) -> dict[tuple[str, str], Layer]:
    """By group and number. Objects that are in no group share their maps."""
    found: dict[tuple[str, str], dict[str, list[Spot]]] = defaultdict(lambda: defaultdict(list))
    for result in results:
        for name, report in _placed(result).items():
            if not _is_place(place := report["lat_lon"]):
                continue
            group, own = _group_of(name), report.get("name")
            label = f"{shortened(own, 80)} ({name})" if isinstance(own, str) else name
            for number, value in flatten(report).items():
                layer = found[group, number]  # even if this one has no value, to keep the order
                if is_moderate(value):
                    layer[f"{name}.{number}"].append(Spot(value, place[0], place[1], label))
    return {
        title: {key: _mean(spots) for key, spots in layer.items()} for title, layer in found.items()
    }


def _group_of(name: str) -> str:
    """All that the members of a group have created are a group too."""
    pattern = re.sub(r"\[\d+\]", "[*]", re.sub(r"(/~[0-9a-f]{32})?(/\d+)+$", "/*", name))
    return "" if pattern == name else pattern


def _mean(spots: list[Spot]) -> Spot:
    """An object that moves is shown where the first replication has it."""
    return spots[0]._replace(value=fmean(s.value for s in spots)) if spots[1:] else spots[0]


def _foremost(titles: list[tuple[str, str]]) -> list[tuple[str, str]]:
    numbers = {number for _, number in titles}
    counts: Counter[str] = Counter()
    picked = []
    for group, number in titles:
        if counts[group] < _BY_DEFAULT and not is_detail(number, numbers):
            counts[group] += 1
            picked.append((group, number))
    return picked


def _breaks(values: list[float]) -> list[float]:
    """Round values at which the classes after the first begin. It takes them sorted."""
    marks = {values[int(share * len(values))] for share in _QUANTILES} - {values[0]}
    if not marks and values[-1] > values[0]:
        marks = {values[bisect.bisect_right(values, values[0])]}
    for digits in range(2, 17):
        breaks = sorted({float(f"{mark:.{digits}g}") for mark in marks})
        if len(breaks) == len(marks) and all(values[0] < b <= values[-1] for b in breaks):
            return breaks
    return sorted(marks)


def _frame(spots: list[Spot]) -> tuple[Scale, Scale, int]:
    """Scales that hold the spots and are true to shape in the middle, and the map's height."""
    east = sorted((spot.longitude + 180) % 360 - 180 for spot in spots)
    left, right = east[0], east[-1]
    for before, after in itertools.pairwise(east):
        if before + 360 - after < right - left - 90:  # far narrower across the date line
            left, right = after, before + 360
    low, high = min(spot.latitude for spot in spots), max(spot.latitude for spot in spots)
    narrowing = max(0.2, math.cos(math.radians((low + high) / 2)))
    degrees = 1.06 * max((right - left) * narrowing / _ACROSS, (high - low) / _UP) or 1 / _UP
    height = min(_UP, max(_UP // 3, round((high - low) / degrees) + 30))
    width = min(degrees * _ACROSS / narrowing, 1.06 * 360)
    x = _degrees((left + right) / 2, width, 12, "WE")
    return x, _degrees((low + high) / 2, degrees * height, max(2, height // 80), "SN"), height


def _degrees(middle: float, span: float, bins: int, sides: str) -> Scale:
    scale = scales.numbers([middle - span / 2, middle + span / 2], bins)
    ticks = list(scale.ticks) if span < 20 * bins else list(range(-180, 541, 30))
    ticks = [t for t in ticks if scale.start <= t <= scale.end and (sides == "WE" or abs(t) <= 90)]
    angles = [round((tick + 180) % 360 - 180, 9) for tick in ticks]
    labels = [f"{abs(a):.10g}°{sides[a > 0] if a % 180 else ''}" for a in angles]
    return Scale(scale.start, scale.end, ticks, labels)


def _chart(
    title: str, spots: list[Spot], frame: tuple[Scale, Scale, int], breaks: list[float]
) -> Chart:
    x, y, height = frame
    plot = Plot(x, y, "", wide=True, height=height)
    plot.axes.xaxis.grid(True)
    shown = sorted(spots)[-_MOST_SPOTS:]  # the greatest come last, and so on top
    shades = [round(4 * rank / max(1, len(breaks))) for rank in range(len(breaks) + 1)]
    least = 4 if len(shown) > 300 else 9
    west = (x.start + x.end) / 2 - 180
    boxes = []
    for value, latitude, longitude, label in shown:
        shade = shades[bisect.bisect_right(breaks, value)]
        size, tip = least + shade, f"{label}: {cell(value)}"
        boxes.append(Box(west + (longitude - west) % 360, latitude, size, size, f"m{shade}", tip))
    plot.spots(boxes)
    edges = [f"{edge:,.15g}" for edge in breaks]
    names = [f"{a} to under {b}" for a, b in itertools.pairwise(edges)]
    names = [f"under {edges[0]}", *names, f"{edges[-1]} or more"] if edges else [cell(shown[0][0])]
    legend = Legend([(name, f"spot m{shade}") for name, shade in zip(names, shades, strict=True)])
    return plot.chart(title, legend, left_out(len(spots) - len(shown), "places of lower value"))
