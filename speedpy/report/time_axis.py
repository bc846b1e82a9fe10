"""An axis of simulated time: in the model's unit, or in dates if its clock has a start."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from datetime import UTC, datetime

from matplotlib.dates import AutoDateLocator, num2date

from speedpy.errors import ScheduleError
from speedpy.kernel.timescale import Timescale
from speedpy.report import scales
from speedpy.report.scales import Scale

_DAY = 86_400
#: By the least seconds between two ticks.
_FORMS = ((360 * _DAY, "%Y"), (27 * _DAY, "%b %Y"), (0.9 * _DAY, "%a {} %b"), (60, "%H:%M"))


def time_label(clock: Timescale) -> str:
    return "simulated time" + f" in {clock.unit}" * bool(clock.unit)


def time_scale(clock: Timescale, times: Sequence[float], bins: int) -> tuple[Scale, str]:
    """The scale, and its label."""
    scale = scales.numbers(times, bins)
    try:
        first, last = clock.date(scale.start), clock.date(scale.end)
        dates = _round_dates(first, last, bins)
    except (ScheduleError, ValueError, OverflowError):  # no start, or beyond the calendar
        dates = []
    ticks = {t: date for date in dates if scale.start <= (t := clock.time(date)) <= scale.end}
    if len(ticks) < 2:
        return scale, time_label(clock)
    step = (last - first).total_seconds() / (scale.end - scale.start)
    step *= (max(ticks) - min(ticks)) / (len(ticks) - 1)
    form = next((form for least, form in _FORMS if step >= 0.99 * least), "%H:%M:%S")
    labels = [_written(date, form) for date in ticks.values()]
    label = f"from {_written(first, '%a {} %b %Y, %H:%M %Z')}".rstrip()
    return scale._replace(ticks=list(ticks), labels=labels), label


def _round_dates(first: datetime, last: datetime, bins: int) -> list[datetime]:
    if (last - first).total_seconds() < 5:
        return []
    # On the wall clock, where round is what the reader takes for round.
    walls = [date.replace(tzinfo=UTC) for date in (first, last)]
    locator = AutoDateLocator(UTC, 3, max(7, bins + 3))  # type: ignore[no-untyped-call]
    with warnings.catch_warnings(action="ignore"):  # of a range that gets a tick too many
        found = num2date(locator.tick_values(*walls), UTC)  # type: ignore[no-untyped-call]
    return [date.replace(tzinfo=first.tzinfo) for date in found]


def _written(date: datetime, form: str) -> str:
    if form.startswith("%H") and not (date.hour or date.minute or date.second):
        form = "%a {}"
    return date.strftime(form.format(date.day))


def when(clock: Timescale, first: float, last: float) -> str:
    """A stretch of time, for a tooltip."""
    if clock.unit is None:
        return f"{first:,.6g} to {last:,.6g}"
    if clock.start is None:
        return f"{first:,.6g} to {last:,.6g} {clock.unit}"
    return f"{clock.stamp(first)} to {clock.stamp(last)} ({last - first:,.4g} {clock.unit})"
