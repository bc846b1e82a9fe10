"""Durations and time stamps as people and programs write them."""

from __future__ import annotations

import datetime
import functools
import re
from typing import Literal, NamedTuple

from speedpy.random.units import DAY, HOUR, SECONDS, find_unit

# A Monday, so that the remainder by a week is the time of the week.
ORIGIN = datetime.datetime(2001, 1, 1)
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")

_CLOCK = (
    r"(?P<hours>\d{1,6}):(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d))?(?P<fraction>[.,]\d+)?"
    r"(?: ?(?P<half>[ap])\.?m\.?)?"
)
_FLAGS = re.IGNORECASE | re.ASCII
_DURATION = re.compile(
    rf"(?:(?P<days>-?\d{{1,6}}) ?d(?:ays?)?,? \+?|(?P<minus>-))?{_CLOCK}", _FLAGS
)
_PART = re.compile(r"(\d+(?:\.\d+)?) ?([a-z]+)\.?,? ?", _FLAGS)
_ISO_PARTS = re.compile(r"P(?:\d+D)?T(?:\d+H)?(?:\d+M)?(?:\d+(?:\.\d+)?S)?", re.ASCII)
_STAMP = re.compile(
    rf"(?:(?:{'|'.join(WEEKDAYS)})[a-z]*\.?,? )?"
    r"(?P<date>\d{1,4}(?P<mark>[-/]|\. ?)\d\d?(?P=mark)\d{1,4}"
    r"|(?:\d{1,4}[-/. ]{1,2}[a-z]{3,9}|[a-z]{3,9}[-/. ]{1,2}\d\d?)[-/., ]{1,2}\d{1,4})"
    rf"(?:(?:T|,? +){_CLOCK} ?(?P<zone>Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?)?",
    _FLAGS,
)
_MONTHS = "january february march april may june july august september october november december"


class Duration(NamedTuple):
    """``form`` tells how else it could be read.

    A "span" is only a duration. A "clock", 9:30:00, may be a time of day, and an "am/pm" must be.
    A "short" one, 9:30, is read here as hours and minutes, but may be minutes and seconds.
    """

    seconds: float
    form: Literal["span", "clock", "short", "am/pm"]


class Stamp(NamedTuple):
    """The days since ``ORIGIN`` by either order of day and month; None where that is no date."""

    day_first: int | None
    month_first: int | None
    seconds: float | None  # since midnight, if the time is given
    offset: float | None  # from UTC


def read_time(text: str) -> Duration | Stamp | None:
    if match := _DURATION.fullmatch(text):
        return _duration(match)
    if match := _STAMP.fullmatch(text):
        return _stamp(match)
    if iso := _ISO_PARTS.fullmatch(text):
        text = text[1:].replace("T", "")
    parts = _PART.findall(text)
    if len(parts) >= (1 if iso else 2) and not _PART.sub("", text):  # 1h 30m
        units = [find_unit(unit) for _, unit in parts]
        sizes = [SECONDS[unit] for unit in units if unit]
        if len(sizes) == len(parts):
            pairs = zip(parts, sizes, strict=True)
            return Duration(sum(float(part[0]) * size for part, size in pairs), "span")
    return None


def _seconds(match: re.Match[str]) -> float | None:
    hours, minutes = int(match["hours"]), int(match["minutes"])
    if half := match["half"]:
        if hours > 12:
            return None
        hours = hours % 12 + 12 * (half in "pP")
    fraction = float("." + match["fraction"][1:]) if match["fraction"] else 0.0
    if fraction and not match["seconds"]:
        return None
    return hours * HOUR + minutes * 60 + int(match["seconds"] or 0) + fraction


def _duration(match: re.Match[str]) -> Duration | None:
    sign = -1 if match["minus"] else 1
    if match["fraction"] and not (match["seconds"] or match["days"] or match["half"]):
        whole = int(match["hours"]) * 60 + int(match["minutes"])  # a stopwatch's 1:30.5
        return Duration(sign * (whole + float("." + match["fraction"][1:])), "span")
    if (seconds := _seconds(match)) is None:
        return None
    if match["half"]:
        return None if match["days"] or match["minus"] else Duration(seconds, "am/pm")
    if match["days"]:
        return Duration(int(match["days"]) * DAY + seconds, "span")
    if not match["seconds"]:
        return Duration(sign * seconds, "short")
    return Duration(sign * seconds, "clock" if sign > 0 and seconds <= DAY else "span")


def _stamp(match: re.Match[str]) -> Stamp | None:
    day_first, month_first = _days(match["date"])
    if day_first is None and month_first is None:
        return None
    if not match["hours"]:
        return Stamp(day_first, month_first, None, None)
    if (seconds := _seconds(match)) is None or seconds > DAY:
        return None
    offset = None
    if zone := match["zone"]:
        digits = re.sub(r"\D", "", zone).ljust(4, "0")
        offset = (int(digits[:2]) * HOUR + int(digits[2:]) * 60) * (-1 if zone[0] == "-" else 1)
    return Stamp(day_first, month_first, seconds, offset)


@functools.lru_cache(maxsize=4096)
def _days(date: str) -> tuple[int | None, int | None]:
    first, second, third = re.split(r"[-/., ]+", date)
    if len(first) == 4 and first.isdecimal():
        day = _day(first, second, third)
    elif first.isalpha():
        day = _day(third, first, second)
    elif second.isalpha() or "." in date:  # nobody puts the month first between dots
        day = _day(third, second, first)
    elif "/" in date or ("-" in date and len(third) == 4):  # 24-05-01 may begin with its year
        return _day(third, second, first), _day(third, first, second)
    else:
        day = None
    return day, day


def _day(year: str, month: str, day: str) -> int | None:
    named = [n for n, name in enumerate(_MONTHS.split(), 1) if name.startswith(month.lower())]
    try:
        full = int(year) if len(year) == 4 else datetime.datetime.strptime(year, "%y").year
        return (datetime.datetime(full, named[0] if named else int(month), int(day)) - ORIGIN).days
    except ValueError:
        return None
