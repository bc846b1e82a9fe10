"""The units in which measured times and hourly rates are given."""

from __future__ import annotations

from speedpy.random.checks import refusal

HOUR = 3600.0
DAY = 24 * HOUR
WEEK = 7 * DAY
SECONDS = {
    "nanoseconds": 1e-9,
    "microseconds": 1e-6,
    "milliseconds": 1e-3,
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": HOUR,
    "days": DAY,
    "weeks": WEEK,
}
_SHORT = {"ns": "nanoseconds", "us": "microseconds", "ms": "milliseconds"}
_SHORT |= {"sec": "seconds", "min": "minutes", "hr": "hours"}
_SPELLINGS = {name[0]: name for name in ("seconds", "minutes", "hours", "days", "weeks")}
_SPELLINGS |= _SHORT | {f"{short}s": name for short, name in _SHORT.items()}
_SPELLINGS |= {spelling: name for name in SECONDS for spelling in (name, name[:-1])}


def find_unit(text: str) -> str | None:
    """The full name of a unit such as "min" or "Hour"."""
    return _SPELLINGS.get(text.rstrip(".").casefold())


def unit_named(text: object, label: str) -> str:
    if isinstance(text, str) and (name := find_unit(text)):
        return name
    raise refusal(label, "a unit of time, such as seconds, minutes, hours or days", text)
