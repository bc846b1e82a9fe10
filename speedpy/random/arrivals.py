"""Poisson arrivals whose rate changes with time."""

from __future__ import annotations

import bisect
import itertools
import math
from collections.abc import Callable, Iterable
from datetime import date, datetime

from speedpy.errors import ParameterError
from speedpy.native.generator import real
from speedpy.random import numerics, probability_tables
from speedpy.random.checks import finite, function, numbers, positive, refusal
from speedpy.random.custom import MOST_TRIES, height
from speedpy.random.family_sampler import FamilySampler
from speedpy.random.units import HOUR, SECONDS, unit_named
from speedpy.random.value import Value


class PoissonArrivals(Value):
    """Arrivals at ``rate(time)``, which never passes ``ceiling``; none from ``until`` on.

    The fast policy thins arrivals at the ceiling's rate; inversion integrates the rate.
    """

    _names = ("rate", "ceiling", "until")
    __slots__ = _names
    rate: Callable[[float], float]
    ceiling: float
    until: float

    def __init__(
        self, rate: Callable[[float], float], ceiling: float, *, until: float = math.inf
    ) -> None:
        if math.isnan(real(until)):
            raise refusal("PoissonArrivals: until", "a number or inf", until)
        top = positive(ceiling, "PoissonArrivals: ceiling")
        self._define(function(rate, "PoissonArrivals: rate"), top, real(until))

    @staticmethod
    def hourly(rates: Iterable[float], *, unit: str, start: float | date = 0) -> ScheduledArrivals:
        """``rates[i]`` arrivals an hour during hour i, repeated, on a clock that counts ``unit``.

        ``start`` is the hour of the cycle at time 0. It may be a date and time, if the rates are
        for a day from midnight or a week from Monday.
        """
        levels = numbers(rates, "PoissonArrivals.hourly: rates")
        if min(levels) < 0.0:
            raise refusal("PoissonArrivals.hourly: each of rates", "0 or more", min(levels))
        seconds = SECONDS[unit_named(unit, "PoissonArrivals.hourly: unit")]
        first, past = divmod(_hour_of(start, len(levels)), 1.0)
        hours = range(len(levels) + (past > 0.0))
        return ScheduledArrivals(
            [max(0.0, hour - past) * HOUR / seconds for hour in hours],
            [levels[(int(first) + hour) % len(levels)] * seconds / HOUR for hour in hours],
            period=len(levels) * HOUR / seconds,
        )

    def _rate(self, time: float) -> float:
        return height(self.rate, time, self.ceiling, "PoissonArrivals: rate")

    def next_after(self, stream: FamilySampler, now: float) -> float:
        """The time of the first arrival after ``now``; infinite if there is none."""
        time = finite(now, "next_after: now")
        if stream.policy != "fast":
            return self._reach(time, stream.exponential(1.0))
        for _ in range(MOST_TRIES):
            time += stream.exponential(1.0) / self.ceiling
            if time >= self.until:
                return math.inf
            if stream.random() * self.ceiling < self._rate(time):
                return time
        raise self._never(now, time)

    def _reach(self, now: float, area: float) -> float:
        """The time by which ``area`` arrivals are expected."""
        start = now
        for _ in range(MOST_TRIES // 8):
            if start >= self.until:
                return math.inf
            # Long steps would pass over short spells, such as the opening hours of a rare event.
            step = min(max((start - now) / 128.0, 1.0 / 16.0 / self.ceiling), 8.0 / self.ceiling)
            end = min(start + step, self.until)
            if (part := numerics.integral(self._rate, start, end)) >= area:
                break
            start, area = end, area - part
        else:
            raise self._never(now, start)
        return numerics.root(lambda t: numerics.integral(self._rate, start, t) - area, start, end)

    def _never(self, now: float, time: float) -> ParameterError:
        return ParameterError(
            f"PoissonArrivals: no arrival from {now:g} to {time:g}, where a million were possible. "
            "If the rate stays 0, set until; if it is 0 for long spells, use ScheduledArrivals."
        )


def _hour_of(start: float | date, hours: int) -> float:
    label = "PoissonArrivals.hourly: start"
    if not isinstance(start, date):
        return round(finite(start, label), 9)  # so that no spell is too short for a float
    if hours not in (24, 168):
        raise refusal(label, "a number of hours, unless there are 24 or 168 rates", start)
    clock = start.time() if isinstance(start, datetime) else datetime.min.time()
    return 24 * start.weekday() + clock.hour + clock.minute / 60 + clock.second / HOUR


class ScheduledArrivals(Value):
    """Arrivals at ``rates[i]`` from ``starts[i]`` to the next start, one uniform each.

    With a ``period`` the schedule repeats; without one, the last rate holds for ever.
    """

    _names = ("starts", "rates", "period")
    __slots__ = (*_names, "_areas")
    starts: tuple[float, ...]
    rates: tuple[float, ...]
    period: float | None
    _areas: tuple[float, ...]  # the arrivals expected by each start, and by the period's end

    def __init__(
        self, starts: Iterable[float], rates: Iterable[float], *, period: float | None = None
    ) -> None:
        times = numbers(starts, "ScheduledArrivals: starts")
        probability_tables.require_order(times, "ScheduledArrivals: starts", strict=True)
        if times[0] != 0.0:
            raise refusal("ScheduledArrivals: the first of starts", "0", times[0])
        levels = probability_tables.one_each(rates, len(times), "ScheduledArrivals: rates")
        if min(levels) < 0.0:
            raise refusal("ScheduledArrivals: each of rates", "0 or more", min(levels))
        if period is not None and not times[-1] < real(period) < math.inf:
            raise refusal("ScheduledArrivals: period", "a number above the last start", period)
        self._define(times, levels, None if period is None else real(period))
        spans = itertools.pairwise(times if self.period is None else (*times, self.period))
        parts = [rate * (end - start) for rate, (start, end) in zip(levels, spans, strict=False)]
        self._keep(_areas=(0.0, *itertools.accumulate(parts)))

    def next_after(self, stream: FamilySampler, now: float) -> float:
        """The time of the first arrival after ``now``; infinite if there is none."""
        if not 0.0 <= (time := real(now)) < math.inf:
            raise refusal("next_after: now", "a finite number, 0 or more", now)
        cycles, offset = (0.0, time) if self.period is None else divmod(time, self.period)
        i = bisect.bisect_right(self.starts, offset) - 1
        area = self._areas[i] + self.rates[i] * (offset - self.starts[i]) + stream.exponential(1.0)
        origin = 0.0
        if self.period is not None:
            if not self._areas[-1]:
                return math.inf
            more, area = divmod(area, self._areas[-1])
            origin = (cycles + more) * self.period
        i = bisect.bisect_right(self._areas, area) - 1  # skips the spells at rate 0
        if not self.rates[i]:
            return math.inf
        return max(time, origin + self.starts[i] + (area - self._areas[i]) / self.rates[i])
