"""A row of stages for each object whose report has a ``timeline``."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from typing import Any

from speedpy.kernel.timescale import Timescale
from speedpy.report import scales
from speedpy.report.blocks import Block, Legend, Note, left_out
from speedpy.report.drawable import Stage, stages_in
from speedpy.report.plot import Box, Chart, Plot, colour
from speedpy.report.time_axis import time_scale, when
from speedpy.report.wording import shortened

Rows = dict[str, list[Stage]]

_ROW, _BAR, _THIN_BAR = 28, 20, 6
_WAIT_COLOURS = 6  # page.css has the classes w0 to w5
_MOST_ROWS = 30
_MOST_BARS = 2500
_MOST_STAGES = 24  # in the legend
_CLOSE_UP = 25  # bars in a row


def _is_wait(stage: str) -> bool:
    return stage.lower().startswith("wait")


class Gantt:
    """A stage keeps its colour from one chart to the next."""

    def __init__(self, clock: Timescale) -> None:
        self._clock = clock
        self._kinds: dict[str, str] = {}
        self._counts = (itertools.count(), itertools.count())

    def draw(self, title: str, reports: Mapping[str, Any], close_up: bool = True) -> list[Chart]:
        found = ((name, stages) for name, r in reports.items() if (stages := stages_in(r)))
        rows = dict(itertools.islice(found, _MOST_ROWS))
        if not rows:
            return []
        more = left_out(sum(1 for _ in found), "objects", "Choose others with --chart (charts=).")
        starts = sorted(start for stages in rows.values() for _, start, _ in stages)
        last = max(end for stages in rows.values() for _, _, end in stages)
        whole = len(starts) <= _MOST_BARS or starts[_MOST_BARS] == starts[0]
        end = last if whole else starts[_MOST_BARS]
        cut = None if whole else Note(f"The timelines go on to {self._clock.moment(last)}.")
        figures = [self._chart(title, rows, starts[0], end, cut, more)]
        near = _CLOSE_UP * len(rows)
        if close_up and min(len(starts), _MOST_BARS) > 2 * near and starts[near] > starts[0]:
            figures.append(self._chart("The beginning, enlarged", rows, starts[0], starts[near]))
        return figures

    def _kind(self, stage: str) -> str:
        if stage not in self._kinds:
            wait = _is_wait(stage)
            number = next(self._counts[wait])
            self._kinds[stage] = f"wait w{number % _WAIT_COLOURS}" if wait else colour(number)
        return self._kinds[stage]

    def _chart(
        self, title: str, rows: Rows, first: float, last: float, *below: Block | None
    ) -> Chart:
        names = scales.rows([shortened(name, 30) for name in rows])
        x, label = time_scale(self._clock, [first, last], 10)
        plot = Plot(x, names, label, True, _ROW)
        shown: dict[str, str] = {}
        boxes = []
        for row, stages in enumerate(rows.values()):
            for stage, start, end in [s for s in stages if s[1] < last][:_MOST_BARS]:
                kind = shown[stage] = self._kind(stage)
                height = (_THIN_BAR if _is_wait(stage) else _BAR) / _ROW
                tip = f"{stage}: {when(self._clock, start, end)}"
                boxes.append(
                    Box(start, row - height / 2, min(end, last) - start, height, kind, tip)
                )
        plot.boxes(boxes, least=0.3)
        entries = list(shown.items())[:_MOST_STAGES]
        legends = [
            Legend([entry for entry in entries if _is_wait(entry[0]) == wait])
            for wait in (False, True)
        ]
        return plot.chart(title, *legends, *below)
