"""Scales, ticks and the frame of a chart."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

from speedpy.report.markup import Markup, shortened, tag

WIDTH, FULL_WIDTH, HEIGHT = 360, 1120, 200
COLOURS = 10  # the style sheet has the classes c0 to c9
_LARGEST = 1e150
_LETTER = 6.4  # the width of one, at most, at the size of a chart's text


def is_drawable(value: Any) -> bool:
    return isinstance(value, int | float) and -_LARGEST < value < _LARGEST


def colour(number: int) -> str:
    return f"c{number % COLOURS}"


def width_of(labels: Iterable[str]) -> float:
    return _LETTER * max(map(len, labels), default=0) + 10


class Scale:
    """A range of values with round ticks, laid out between two coordinates."""

    def __init__(
        self, values: Sequence[float], ticks: int = 5, pad: float = 0.0, whole: bool = False
    ) -> None:
        low, high = float(min(values)), float(max(values))
        if high - low <= max(abs(high) * 1e-12, 1 / _LARGEST):
            margin = abs(high) / 10 if abs(high) > 1 / _LARGEST else 1.0
            low, high = low - margin * (low != 0), high + margin
        rough = (high - low) / ticks
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough * 0.8)
        if high - low >= 1 and (whole or all(type(value) is int for value in values)):
            step = max(step, 1.0)
        margin = pad * (high - low)
        self.low, self.high = low - margin * (low != 0), high + margin
        numbers = range(math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9) + 1)
        largest = max(abs(low), abs(high))
        self.ticks = [(n * step, _label(n * step, step, largest)) for n in numbers]
        self._start, self._end = 0.0, 1.0

    def between(self, start: float, end: float) -> Scale:
        self._start, self._end = start, end
        return self

    def __call__(self, value: float) -> float:
        return self._start + (self._end - self._start) * (value - self.low) / (self.high - self.low)


def _label(value: float, step: float, largest: float) -> str:
    if not value:
        return "0"
    if largest >= 1e12 or step < 1e-5:
        return f"{value:.{math.ceil(math.log10(largest / step)) + 2}g}"
    for unit, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if largest >= max(unit, 1e4) and step >= unit / 10:
            return f"{value / unit:g}{suffix}"
    return f"{value:,.{max(0, -math.floor(math.log10(step) + 1e-9))}f}"


def text(x: float, y: float, content: str, anchor: str) -> Markup:
    return tag("text", content, x=x, y=y, text_anchor=anchor)


def line(x1: float, y1: float, x2: float, y2: float, kind: str) -> Markup:
    return tag("line", x1=x1, y1=y1, x2=x2, y2=y2, class_=kind)


def box(x: float, y: float, width: float, height: float, kind: str, tip: str) -> Markup:
    tooltip = tag("title", shortened(tip, 200))
    return tag("rect", tooltip, x=x, y=y, width=width, height=height, class_=kind)


def x_axis(x: Scale, top: float, bottom: float, label: str) -> list[Markup]:
    marks = [line(x(x.low), bottom, x(x.high), bottom, "axis")]
    # Long labels would run into each other.
    room = width_of(name for _, name in x.ticks) * len(x.ticks) / (x(x.high) - x(x.low))
    for value, name in x.ticks[:: math.ceil(room) or 1]:
        marks += [line(x(value), top, x(value), bottom + 3, "rule")]
        marks += [text(x(value), bottom + 15, name, "middle")]
    return [*marks, text((x(x.low) + x(x.high)) / 2, bottom + 30, label, "middle")]


def frame(x: Scale, y: Scale, label: str, width: float = WIDTH) -> list[Markup]:
    """Lays both scales out in a chart of the usual height."""
    left, right, bottom = width_of(name for _, name in y.ticks), width - 18.0, HEIGHT - 36.0
    x.between(left, right)
    y.between(bottom, 8.0)
    marks = x_axis(x, bottom, bottom, label)
    for value, name in y.ticks:
        marks += [line(left, y(value), right, y(value), "rule")]
        marks += [text(left - 6, y(value) + 4, name, "end")]
    return marks


def figure(
    title: str,
    marks: Iterable[Markup],
    *below: Markup,
    width: float = WIDTH,
    height: float = HEIGHT,
) -> Markup:
    title = shortened(title, 200)
    svg = tag("svg", *marks, viewBox=f"0 0 {width:g} {height:g}", role="img", aria_label=title)
    drawing = svg if width == WIDTH else tag("div", svg, class_="scroll wide")
    return tag("figure", tag("figcaption", title), drawing, *below)


def legend(entries: Iterable[tuple[str, str]]) -> Markup:
    """Takes pairs of a name and its classes."""
    keys = [tag("span", tag("i", class_=kind), shortened(name, 60)) for name, kind in entries]
    return tag("p", *keys, class_="legend")
