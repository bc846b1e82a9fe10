"""The units of time: of a model's clock, of measured times and of hourly rates."""

from __future__ import annotations

from speedpy.random.checks import refusal

SECOND = 10**18  # in attoseconds, NumPy's least unit, so that every length is a whole number

#: Each unit's length in attoseconds, its symbol and NumPy's code for it.
UNITS = {
    "nanoseconds": (SECOND // 10**9, "ns", "ns"),
    "microseconds": (SECOND // 10**6, "us", "us"),
    "milliseconds": (SECOND // 1000, "ms", "ms"),
    "seconds": (SECOND, "s", "s"),
    "minutes": (60 * SECOND, "min", "m"),
    "hours": (3600 * SECOND, "h", "h"),
    "days": (86_400 * SECOND, "d", "D"),
    "weeks": (604_800 * SECOND, "w", "W"),
}
SECONDS = {name: length / SECOND for name, (length, _, _) in UNITS.items()}
HOUR, DAY, WEEK = SECONDS["hours"], SECONDS["days"], SECONDS["weeks"]

_SPELLINGS = {"sec": "seconds", "secs": "seconds", "m": "minutes", "mins": "minutes"}
_SPELLINGS |= {"hr": "hours", "hrs": "hours"}
_SPELLINGS |= {
    spelling: name
    for name, (_, symbol, _) in UNITS.items()
    for spelling in (name, name[:-1], symbol)
}


def find_unit(text: str) -> str | None:
    """The full name of a unit such as "min" or "Hour"."""
    return _SPELLINGS.get(text.rstrip(".").casefold())


def unit_named(text: object, label: str) -> str:
    if isinstance(text, str) and (name := find_unit(text)):
        return name
    raise refusal(label, "a unit of time, such as seconds, minutes, hours or days", text)
