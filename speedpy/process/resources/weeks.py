"""Hours of the week as people write them: "Mon-Fri 08:00-16:00", "22:00-06:00", "Sat, Sun"."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

from speedpy.errors import ParameterError

DAY = 24 * 60
WEEK = 7 * DAY  # all times here are minutes from the start of Monday
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DASH = r"\s*(?:[-\u2013\u2014]|\bto\b)\s*"
_CLOCK = r"(\d\d?)(?::([0-5]\d))?"
_HOURS = re.compile(rf"{_CLOCK}{_DASH}{_CLOCK}")
_LONGEST = 200


def changes(crews: Iterable[tuple[str, Any]]) -> list[tuple[int, Any]]:
    """The minutes at which the capacity may change, and what it is from then. Crews add up."""
    spells = [(*spell, size) for text, size in crews for spell in _spells(text)]
    edges = {edge % WEEK for start, length, _ in spells for edge in (start, start + length)}
    return [
        (edge, sum(size for start, length, size in spells if (edge - start) % WEEK < length))
        for edge in sorted(edges)
    ]


def _spells(text: str) -> list[tuple[int, int]]:
    """Their starts and lengths. One that ends no later than it starts goes past midnight."""
    if len(text) > _LONGEST or not text.strip():
        raise _unreadable(text)
    digit = re.search(r"\d", text)
    cut = len(text) if digit is None else digit.start()
    days, hours = text[:cut].strip(" ,:\t").lower(), text[cut:].strip()
    start, end = 0, DAY
    if hours:
        if (found := _HOURS.fullmatch(hours)) is None:
            raise _unreadable(text)
        first, minutes, last, more = (int(part or 0) for part in found.groups())
        start, end = 60 * first + minutes, 60 * last + more
        if start >= DAY or end > DAY:
            raise _unreadable(text)
    length = end - start if end > start else end - start + DAY
    return [(day * DAY + start, length) for day in _days(days, text)]


def _days(words: str, text: str) -> list[int]:
    if not words:
        return list(range(7))
    days = set()
    for part in words.split(","):
        ends = [_day(word, text) for word in re.split(_DASH, part.strip(), maxsplit=1)]
        days |= {(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)}
    return sorted(days)


def _day(word: str, text: str) -> int:
    for number, name in enumerate(_DAYS):
        if len(word) > 1 and name.startswith(word):
            return number
    raise _unreadable(text)


def _unreadable(text: str) -> ParameterError:
    return ParameterError(
        f"Shifts: cannot read {text[:_LONGEST]!r}. Write days, hours or both, as in "
        '"Mon-Fri 08:00-16:00", "Sat, Sun" or "22:00-06:00".'
    )
