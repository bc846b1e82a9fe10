"""When servers are away: plans of shifts and of failures. duty.py carries them out."""

from __future__ import annotations

import bisect
import itertools
import math
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any, NamedTuple

from speedpy.errors import ParameterError
from speedpy.kernel import calendar
from speedpy.kernel.timescale import Delay, is_date, is_duration, is_number, length_of
from speedpy.process.resources import weeks
from speedpy.random import parse
from speedpy.random.value import Value

if TYPE_CHECKING:
    from speedpy.random import Distribution

RULES = ("wait", "ignore", "preempt")


def checked_rule(rule: Any) -> str:
    name = rule.lower().replace("-", "") if isinstance(rule, str) else ""
    if name not in RULES:
        raise ParameterError(f'The rule is "wait", "ignore" or "preempt"; got {rule!r}.')
    return name


def _is_positive(span: Any) -> bool:
    return length_of(span) > 0 if is_duration(span) else is_number(span) and 0 < span < math.inf


class Shifts(Value):
    """A capacity that follows a plan.

    Args:
        plan: A dict from times to the capacity from then on, as in ``{0: 2, 480: 1}``. Or one from
            hours of the week to the size of a crew, as in ``{"Mon-Fri 08:00-16:00": 3}``.
        period: After how long a plan of times repeats.
        rule: What a busy server does when its shift ends. With "ignore" it finishes the job, and
            is back on time. With "wait" it finishes, and is back as much later. With "preempt" it
            stops.
    """

    _names = ("plan", "period", "rule")
    __slots__ = _names
    plan: tuple[tuple[Any, Any], ...]
    period: Delay | None
    rule: str

    def __init__(
        self,
        plan: Mapping[Any, int] | Iterable[tuple[Any, int]],
        *,
        period: Delay | None = None,
        rule: str = "ignore",
    ) -> None:
        pairs = _pairs(plan)
        if isinstance(pairs[0][0], str):
            weeks.changes(pairs)
            if period is not None:
                raise ParameterError("Shifts: hours of the week repeat already. Give no period.")
        elif period is not None and not _is_positive(period):
            raise ParameterError(f"Shifts: the period is a time above 0; got {period!r}.")
        self._define(pairs, period, checked_rule(rule))

    def _rota(self) -> Rota:
        """On the running model's clock."""
        if isinstance(self.plan[0][0], str):
            if calendar.current().start is None:
                raise ParameterError(
                    "Shifts by the hours of the week need to know when the run starts. In build, "
                    'set sim.start_time = datetime(2030, 1, 7) and sim.time_unit = "minutes".'
                )
            return _without_repeats(weeks.changes(self.plan), weeks.WEEK, True)
        changes = sorted([(calendar.to_time(when), size) for when, size in self.plan])
        period = math.inf if self.period is None else calendar.to_span(self.period)
        if any(a[0] == b[0] for a, b in itertools.pairwise(changes)):
            raise ParameterError(f"Shifts: the plan has a time twice: {self.plan!r}.")
        if changes[-1][0] - changes[0][0] >= period:
            raise ParameterError(
                f"Shifts: the plan's times must lie within one period, {self.period}, of the first."
            )
        return _without_repeats(changes, period, False)


def _pairs(plan: Any) -> tuple[tuple[Any, Any], ...]:
    try:
        listed = plan.items() if hasattr(plan, "items") else plan
        pairs = [(when, size) for when, size in listed]
    except (TypeError, ValueError):
        pairs = []
    is_weekly = all(isinstance(when, str) for when, _ in pairs)
    if not pairs or not (is_weekly or all(_is_time(when) for when, _ in pairs)):
        raise ParameterError(
            "Shifts takes a dict from times to capacities, as in {0: 2, 480: 1}, or from hours of "
            f'the week, as in {{"Mon-Fri 08:00-16:00": 2}}; got {plan!r}.'
        )
    for when, size in pairs:
        if not (is_number(size) and size >= 0 and (size == math.inf or size % 1 == 0)):
            raise ParameterError(
                f"Shifts: the capacity at {when!r} is a count of 0 or more; got {size!r}."
            )
    return tuple(
        (float(when) if is_number(when) else when, math.inf if size == math.inf else int(size))
        for when, size in pairs
    )


def _is_time(when: Any) -> bool:
    return math.isfinite(when) if is_number(when) else is_duration(when) or is_date(when)


def _without_repeats(changes: list[tuple[Any, Any]], period: float, is_weekly: bool) -> Rota:
    sizes = [size for _, size in changes]
    before = [0 if period == math.inf else sizes[-1], *sizes]
    real = [change for change, size in zip(changes, before, strict=False) if change[1] != size]
    if not real:
        return Rota((-math.inf,), (sizes[0],), math.inf, False)
    starts, capacities = zip(*real, strict=True)
    return Rota(starts, capacities, period, is_weekly)


class Rota(NamedTuple):
    """The changes of a plan, numbered on through its periods. Before the first there is nobody."""

    starts: tuple[float, ...]
    capacities: tuple[Any, ...]
    period: float
    is_weekly: bool  # then its times are minutes on the wall clock, from the Monday of the start

    def time(self, number: int) -> float:
        """Of a change; infinite if there is none."""
        cycle, place = divmod(number, len(self.starts))
        if self.period == math.inf:
            return cycle * math.inf if cycle else self.starts[place]
        time = cycle * self.period + self.starts[place]
        if self.is_weekly:
            return calendar.current().time(_monday() + timedelta(minutes=time))
        return time

    def capacity(self, number: int) -> Any:
        is_early = number < 0 and self.period == math.inf
        return 0 if is_early else self.capacities[number % len(self.starts)]

    def latest(self, now: float) -> int:
        """The number of the change that is in force."""
        length = calendar.to_span(timedelta(weeks=1)) if self.is_weekly else self.period
        cycle = 0 if length == math.inf else int((now - self.time(0)) // length)
        count = len(self.starts)
        numbers = range((cycle - 1) * count, (cycle + 2) * count)
        return numbers[bisect.bisect_right(numbers, now, key=self.time) - 1]

    def time_off(self, number: int, server: int) -> float:
        """How long it is from a change until there are so many servers again."""
        for later in range(number + 1, number + 1 + len(self.starts)):
            if self.capacity(later) >= server:
                return self.time(later) - self.time(number)
        return math.inf


def _monday() -> datetime:
    start = calendar.current().start
    assert start is not None
    return datetime(start.year, start.month, start.day) - timedelta(days=start.weekday())


class Failures(Value):
    """Breakdowns of a whole resource, again and again.

    Args:
        down: How long a repair takes: a distribution, an expression, a number or a timedelta.
        up: The time from a repair to the next failure, likewise.
        count: In place of ``up``, the number of uses from a repair to the next failure.
        busy: Whether ``up`` counts only the time during which the resource is in use.
        rule: What busy servers do. With "wait" they finish, and then the repair starts. With
            "ignore" they finish during the repair. With "preempt" they stop.
        stream: The name of the object's stream to draw from.
    """

    _names = ("down", "up", "count", "busy", "rule", "stream")
    __slots__ = _names
    down: Any
    up: Any
    count: Any
    busy: bool
    rule: str
    stream: str

    def __init__(
        self,
        *,
        down: Distribution | str | Delay,
        up: Distribution | str | Delay | None = None,
        count: Distribution | str | int | None = None,
        busy: bool = False,
        rule: str = "wait",
        stream: str = "failures",
    ) -> None:
        if (up is None) == (count is None) or (busy and up is None):
            raise ParameterError(
                "Failures takes either up, the time between them, which busy=True may go with; or "
                "count, the number of uses between them."
            )
        if is_duration(count) or (is_number(count) and not (count >= 1 and count % 1 == 0)):  # type: ignore[operator]
            raise ParameterError(f"Failures: count is a whole number from 1 up; got {count!r}.")
        if (is_number(up) or is_duration(up)) and not _is_positive(up):
            raise ParameterError(f"Failures: up is a time above 0; got {up!r}.")
        between = (None, _span("count", count)) if up is None else (_span("up", up), None)
        self._define(_span("down", down), *between, bool(busy), checked_rule(rule), stream)


def _span(name: str, value: Any) -> Any:
    """A timedelta stays one until there is a clock."""
    if length_of(value) < 0 if is_duration(value) else is_number(value) and value < 0:
        raise ParameterError(f"Failures: {name} cannot be negative; got {value!r}.")
    try:
        return value if is_duration(value) else parse(value)
    except ParameterError as error:
        raise ParameterError(f"Failures: {name}: {error}") from None
