"""A row of stages for each object whose report has a ``timeline``."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from typing import Any

from speedpy.report import axes
from speedpy.report.axes import Scale, is_drawable
from speedpy.report.markup import Markup, join, left_out, note, shortened

Stage = tuple[str, float, float]
Rows = dict[str, list[Stage]]

_WIDTH, _ROW = axes.FULL_WIDTH, 28
_WAIT_COLOURS = 6  # the style sheet has the classes w0 to w5
_MOST_ROWS = 30
_MOST_BARS = 2500
_MOST_STAGES = 24  # in the legend
_CLOSE_UP = 25  # bars in a row


def _stages(report: Any) -> list[Stage]:
    timeline = report.get("timeline") if type(report) is dict else None
    return [
        (str(entry[0]), entry[1], entry[2])
        for entry in (timeline if isinstance(timeline, list | tuple) else ())
        if isinstance(entry, list | tuple)
        and len(entry) == 3
        and is_drawable(entry[1])
        and is_drawable(entry[2])
        and entry[1] < entry[2]
    ]


def _is_wait(stage: str) -> bool:
    return stage.lower().startswith("wait")


class Gantt:
    """A stage keeps its colour from one chart to the next."""

    def __init__(self) -> None:
        self._kinds: dict[str, str] = {}
        self._counts = (itertools.count(), itertools.count())

    def draw(self, title: str, reports: Mapping[str, Any], close_up: bool = True) -> Markup:
        found = ((name, stages) for name, r in reports.items() if (stages := _stages(r)))
        rows = dict(itertools.islice(found, _MOST_ROWS))
        if not rows:
            return Markup()
        more = left_out(sum(1 for _ in found), "objects")
        starts = sorted(start for stages in rows.values() for _, start, _ in stages)
        last = max(end for stages in rows.values() for _, _, end in stages)
        whole = len(starts) <= _MOST_BARS or starts[_MOST_BARS] == starts[0]
        end = last if whole else starts[_MOST_BARS]
        cut = Markup() if whole else note(f"The timelines go on to {last:,.6g}.")
        figures = [self._chart(title, rows, starts[0], end, cut, more)]
        near = _CLOSE_UP * len(rows)
        if close_up and min(len(starts), _MOST_BARS) > 2 * near and starts[near] > starts[0]:
            figures.append(self._chart("The beginning, enlarged", rows, starts[0], starts[near]))
        return join(figures)

    def _kind(self, stage: str) -> str:
        if stage not in self._kinds:
            wait = _is_wait(stage)
            number = next(self._counts[wait])
            self._kinds[stage] = f"wait w{number % _WAIT_COLOURS}" if wait else axes.colour(number)
        return self._kinds[stage]

    def _chart(self, title: str, rows: Rows, first: float, last: float, *below: Markup) -> Markup:
        left = axes.width_of(shortened(name, 30) for name in rows)
        x = Scale([first, last], 10).between(left, _WIDTH - 20.0)
        bottom = _ROW * len(rows) + 4
        marks = axes.x_axis(x, 0, bottom, "simulated time")
        shown: dict[str, str] = {}
        for row, (name, stages) in enumerate(rows.items()):
            middle = _ROW * row + 16
            marks.append(axes.text(left - 6, middle + 4, shortened(name, 30), "end"))
            for stage, start, end in [s for s in stages if s[1] < last][:_MOST_BARS]:
                kind = shown[stage] = self._kind(stage)
                height = 6 if _is_wait(stage) else 20
                width = max(x(min(end, last)) - x(start), 0.3)
                tip = f"{stage}: {start:,.6g} to {end:,.6g}"
                marks.append(axes.box(x(start), middle - height / 2, width, height, kind, tip))
        entries = list(shown.items())[:_MOST_STAGES]
        legends = [
            axes.legend(entry for entry in entries if _is_wait(entry[0]) == wait)
            for wait in (False, True)
        ]
        return axes.figure(title, marks, *legends, *below, width=_WIDTH, height=bottom + 36)
