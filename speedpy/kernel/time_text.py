"""Timedeltas and dates as text: on the command line, in scenario files and in stored results."""

from __future__ import annotations

import re
from datetime import datetime, timedelta
from fractions import Fraction
from typing import Any

from speedpy.errors import ScheduleError, UsageError
from speedpy.kernel.timescale import is_date, is_duration, length_of, plain_date, unit_named
from speedpy.random.units import UNITS

_PART = r"(\d{1,20}(?:\.\d{1,20})?)\s*([^\W\d_]{1,20})"
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d):([0-5]\d(?:\.\d{1,9})?)")
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_NANOSECOND, _MICROSECOND = UNITS["nanoseconds"][0], UNITS["microseconds"][0]


def read_duration(text: str) -> Any:
    """From "90min", "1d 12h" or "8:30:00"; None if it is nothing of the kind."""
    text = text.strip()
    if clock := _CLOCK.fullmatch(text):
        parts = list(zip(clock.groups(), ("h", "min", "s"), strict=True))
    elif re.fullmatch(rf"(?:{_PART}\s*){{1,8}}", text):
        parts = re.findall(_PART, text)
    else:
        return None
    try:
        length = sum(Fraction(count) * UNITS[unit_named(unit)][0] for count, unit in parts)
        if not length % _MICROSECOND:
            return timedelta(microseconds=length // _MICROSECOND)
        import numpy

        return numpy.timedelta64(round(length / _NANOSECOND), "ns")
    except ScheduleError as error:
        raise UsageError(str(error)) from None
    except OverflowError:
        raise UsageError(f"{text!r} is too long for a timedelta. Give a number.") from None


def read_date(text: str) -> datetime | None:
    """From "2030-01-07" or "2030-01-07 08:00"; None if it is nothing of the kind."""
    if not _DATE.match(text := text.strip()):
        return None
    try:
        return datetime.fromisoformat(text)
    except ValueError as error:
        raise UsageError(f'{text!r} is no date such as "2030-01-07 08:00": {error}.') from None


def read_time(text: str) -> Any:
    """A number, a timedelta or a date."""
    try:
        return float(text)
    except ValueError:
        found = read_date(text) or read_duration(text)
    if found is None:
        comma = " Write decimals with a point, and no separators." * ("," in text)
        raise UsageError(
            "expected a number, a duration such as 90min, 1d12h or 8:30:00, or a date such as "
            f'"2030-01-07 17:00"; got {text!r}.{comma}'
        )
    return found


def time_text(time: Any) -> Any:
    """What ``read_time`` reads back. A number, or None, stays as it is."""
    if is_date(time):
        return plain_date(time).isoformat(" ")
    if not is_duration(time):
        return time
    length = length_of(time)
    fitting = [unit for unit in UNITS.values() if not length % unit[0]]
    size, symbol, _ = fitting[-1] if fitting else UNITS["nanoseconds"]
    return f"{length // size}{symbol}"
