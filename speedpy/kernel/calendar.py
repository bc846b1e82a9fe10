"""Timedeltas and dates on the clock of the model that is being built or run."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any

from speedpy.errors import ModelError, ScheduleError
from speedpy.kernel.engine import RUNNING
from speedpy.kernel.simulation import Simulation, timescale_of
from speedpy.kernel.timescale import Timescale, is_date, is_duration, is_number
from speedpy.rollback.clock import CLOCK

_UNTIL = " For the time until a date, use sp.to_time(date) - self.now."
_building: list[Simulation] = []


@contextmanager
def building(sim: Simulation) -> Iterator[None]:
    _building.append(sim)
    try:
        yield
    finally:
        _building.pop()


def current() -> Timescale:
    """Its ``unit`` and ``start`` are None where the model has set none."""
    if _building:
        return timescale_of(_building[-1])
    if RUNNING.engine is None:
        raise ModelError(
            "No run is under way, so there is no clock to convert for. Convert in build or in the "
            "model's objects; after a run, use result.to_datetime(time)."
        )
    return timescale_of(RUNNING.engine.sim)


def to_time(value: Any) -> float:
    """A timedelta as a number of ``sim.time_unit``, or a datetime as a simulated time.

    They may be Python's, pandas's or NumPy's. A number stays as it is.
    """
    if is_number(value):
        return float(value)
    if is_duration(value):
        return current().span(value)
    if not is_date(value):
        raise ScheduleError(f"A time is a number, a timedelta or a datetime; got {value!r}.")
    scale = current()
    time = scale.time(value)
    # A date is rounded to the microsecond, which must not put the present in the past.
    if time != CLOCK.now and abs(time - CLOCK.now) <= scale.grain():
        return CLOCK.now if time == scale.time(scale.date(CLOCK.now)) else time
    return time


def to_datetime(time: float | None = None) -> datetime:
    """The date of a simulated time, by default the present. It needs ``sim.start_time``."""
    return current().date(CLOCK.now if time is None else to_time(time))


def to_span(value: Any, name: str = "delay") -> float:
    """A number or a timedelta, of either sign, as a number."""
    if is_number(value):
        return float(value)
    if is_duration(value):
        return current().span(value)
    hint = ""
    if is_date(value):
        is_missing = value != value  # pandas has one NaT for both
        hint = " Drop or fill the gaps in the data." if is_missing else _UNTIL
    raise ScheduleError(f"The {name} must be a number or a timedelta; got {value!r}.{hint}")
