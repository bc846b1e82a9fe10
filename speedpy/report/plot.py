"""A matplotlib ``Axes`` in the page's style, and the chart that it becomes.

To add a kind of chart, write a function like those in ``charts.py``::

    plot = Plot(scales.numbers(xs, 5), scales.numbers(ys, 4), "servers")
    plot.line(xs, ys, "c0")
    plot.band(xs, lows, highs, "c0")
    return plot.chart("Mean wait", Note("With its 95% interval"))

``rcParams`` belongs to the user, so what it would decide is given to each artist here.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.ticker import NullLocator

from speedpy.report.blocks import Block, Blocks
from speedpy.report.renderer import FONT_SIZE, Label, Renderer, text_width
from speedpy.report.scales import Scale

WIDTH, FULL_WIDTH = 360, 1120
COLOURS = 10  # page.css has the classes c0 to c9
_HEIGHT = 156  # of the axes alone
_TOP, _RIGHT, _BOTTOM = 8, 18, 36
_FONT = FontProperties(family="DejaVu Sans", style="normal", weight="normal", size=FONT_SIZE)


def colour(number: int) -> str:
    return f"c{number % COLOURS}"


class Box(NamedTuple):
    """A bar or a spot with a tooltip."""

    x: float
    y: float
    width: float
    height: float
    kind: str
    tip: str


@dataclass
class Chart(Block):
    template = "charts.html"
    title: str
    width: int
    height: int
    wide: bool
    paths: Sequence[tuple[str, str]]
    boxes: Sequence[Box]
    labels: Sequence[Label]
    below: Blocks


class Plot:
    """Draw on ``axes``, within the scales. An artist's ``gid`` gives its classes in page.css.

    Args:
        label: What ``x`` measures.
        wide: Whether the chart takes the page's whole width, not a place in a grid.
        row: The height of a row, if ``y`` comes from ``scales.rows``.
        height: Otherwise, that of the axes.
    """

    def __init__(
        self,
        x: Scale,
        y: Scale,
        label: str,
        wide: bool = False,
        row: int = 0,
        height: int = _HEIGHT,
    ) -> None:
        left = max(map(text_width, y.labels), default=0) + 10
        self._width = width = FULL_WIDTH if wide else WIDTH
        across, up = width - left - _RIGHT, row * len(y.ticks) + 4 if row else height
        self._height = height = up + _BOTTOM + (0 if row else _TOP)
        # At 72 dots to the inch, matplotlib's points and pixels are both the units of the SVG.
        figure = Figure((width / 72, height / 72), dpi=72)
        axes = figure.add_axes((left / width, _BOTTOM / height, across / width, up / height))
        self.axes = axes
        self._boxes: list[Box] = []

        axes.set_axisbelow(True)
        axes.patch.set_visible(False)
        for side, spine in axes.spines.items():
            spine.set(visible=side == "bottom", gid="axis")
        axes.tick_params(bottom=False, left=False, top=False, right=False, length=0, pad=6)
        axes.tick_params(labelbottom=True, labelleft=True, labeltop=False, labelright=False)
        # Long labels would run into each other.
        room = (max(map(text_width, x.labels), default=0) + 10) * len(x.ticks) / across
        stride = math.ceil(room) or 1
        axes.set_xticks(x.ticks[::stride], x.labels[::stride], ha="center", va="top")
        axes.set_yticks(y.ticks, y.labels, ha="right", va="center_baseline")
        axes.set(xlim=(x.start, x.end), ylim=(y.start, y.end))
        for axis, ruled in ((axes.xaxis, bool(row)), (axes.yaxis, not row)):
            axis.set_minor_locator(NullLocator())
            axis.grid(True, gid="rule", linestyle="-", linewidth=1, marker="")
            axis.grid(ruled)
        axes.set_xlabel(label, loc="center", va="baseline")
        axes.xaxis.set_label_coords(0.5, -30 / up)
        axes.set_title("", y=1)  # which spares matplotlib a search for its place

    def line(
        self, xs: Sequence[float], ys: Sequence[float], kind: str, steps: bool = False
    ) -> None:
        style = "steps-post" if steps else "default"
        points = [float(x) for x in xs], [float(y) for y in ys]  # NumPy has no type for a huge int
        self.axes.plot(*points, "k-", linewidth=1, marker="", drawstyle=style, gid=kind)

    def dots(self, xs: Sequence[float], ys: Sequence[float], kind: str, size: int = 7) -> None:
        self.axes.plot(xs, ys, "ko", markersize=size, fillstyle="full", mfc="k", gid=kind)

    def band(
        self, xs: Sequence[float], lows: Sequence[float], highs: Sequence[float], kind: str
    ) -> None:
        self.axes.fill([*xs, *reversed(xs)], [*lows, *reversed(highs)], "k", gid=f"{kind} band")

    def boxes(self, boxes: Sequence[Box], gap: float = 0.0, least: float = 0.0) -> None:
        """Takes boxes in the scales' units; ``gap`` and the ``least`` width are in the SVG's.

        The template draws these where the axes put them. matplotlib's own bars have no tooltip,
        and cost a millisecond each, which is seconds for a Gantt chart.
        """
        if not boxes:
            return
        place = self.axes.transData.transform
        firsts = place(np.array([(b.x, b.y) for b in boxes], float)).tolist()
        seconds = place(np.array([(b.x + b.width, b.y + b.height) for b in boxes], float)).tolist()
        for box, (x1, y1), (x2, y2) in zip(boxes, firsts, seconds, strict=True):
            top, width = self._height - max(y1, y2), max(x2 - x1 - gap, least)
            self._boxes.append(Box(x1, top, width, abs(y2 - y1), box.kind, box.tip))

    def spots(self, spots: Sequence[Box]) -> None:
        """Takes round boxes whose centres are in the scales' units, and sizes in the SVG's."""
        centres = self.axes.transData.transform(np.array([(s.x, s.y) for s in spots], float))
        for spot, (x, y) in zip(spots, centres.tolist(), strict=True):
            left, top = x - spot.width / 2, self._height - y - spot.height / 2
            self._boxes.append(spot._replace(x=left, y=top, kind=f"spot {spot.kind}"))

    def chart(self, title: str, *below: Block | None) -> Chart:
        for artist in self.axes.findobj():
            artist.set_path_effects([])
            if isinstance(artist, Text):
                artist.set(usetex=False, parse_math=False, fontproperties=_FONT)
        drawn = Renderer(self._width, self._height)
        self.axes.draw(drawn)
        wide = self._width == FULL_WIDTH
        return Chart(
            title, self._width, self._height, wide, drawn.paths, self._boxes, drawn.labels, below
        )
