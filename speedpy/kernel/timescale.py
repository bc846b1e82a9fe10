"""What a model's clock means: its unit, and the date at which it shows 0.

The clock counts elapsed time. With daylight saving, the dates jump and the clock does not.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from typing import TYPE_CHECKING, Any, TypeAlias

from speedpy.errors import ScheduleError, suggest

if TYPE_CHECKING:
    import numpy

Delay: TypeAlias = "float | timedelta | numpy.timedelta64[Any]"
Time: TypeAlias = "Delay | date | numpy.datetime64[Any]"

_SECOND = 10**18  # all sums are in whole attoseconds, NumPy's least unit, so they are exact
_MICROSECOND = _SECOND // 10**6
_NANOSECOND = _SECOND // 10**9

#: Each unit's length, its symbol and NumPy's code for it.
UNITS = {
    "nanoseconds": (_NANOSECOND, "ns", "ns"),
    "microseconds": (_MICROSECOND, "us", "us"),
    "milliseconds": (_SECOND // 1000, "ms", "ms"),
    "seconds": (_SECOND, "s", "s"),
    "minutes": (60 * _SECOND, "min", "m"),
    "hours": (3600 * _SECOND, "h", "h"),
    "days": (86_400 * _SECOND, "d", "D"),
    "weeks": (604_800 * _SECOND, "w", "W"),
}
_NUMPY = {code: length for length, _, code in UNITS.values()} | {"ps": 10**6, "fs": 1000, "as": 1}
_SPELLINGS = {"sec": "seconds", "secs": "seconds", "mins": "minutes", "hr": "hours"} | {
    spelling: name
    for name, (_, symbol, _) in UNITS.items()
    for spelling in (name, name[:-1], symbol)
}
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")  # whatever the locale
_EPOCH = datetime(1970, 1, 1)


def _numpy_kind(value: Any) -> str:
    """Of a NumPy scalar, or an array with no axes."""
    kind = getattr(getattr(value, "dtype", None), "kind", "")
    return kind if kind in ("m", "M") and not value.ndim else ""


def is_duration(value: Any) -> bool:
    """Whether it is a timedelta: Python's, pandas's or NumPy's."""
    return isinstance(value, timedelta) or _numpy_kind(value) == "m"


def is_date(value: Any) -> bool:
    """Whether it is a date or a datetime: Python's, pandas's or NumPy's."""
    return isinstance(value, date) or _numpy_kind(value) == "M"


def is_number(value: Any) -> bool:
    """NumPy would give its timedeltas and dates as counts of whatever unit they are in."""
    kind = getattr(getattr(value, "dtype", None), "kind", "")
    return hasattr(value, "__float__") and kind not in ("m", "M")


def unit_named(name: Any) -> str:
    spelling = name.strip().lower() if isinstance(name, str) else ""
    if spelling not in _SPELLINGS:
        varies = spelling.startswith(("month", "year"))
        hint = 'Its length varies: use "days".' if varies else suggest(spelling, UNITS)
        raise ScheduleError(f"There is no time unit {name!r}. {hint}")
    return _SPELLINGS[spelling]


def plain_date(value: Any) -> datetime:
    """Python's own, in a zone that can be saved by its name or its offset."""
    wall, zone = _wall_clock(value)
    if wall % _MICROSECOND:
        raise ScheduleError(f"{value!r} is finer than a microsecond. Round it.")
    plain = _EPOCH + timedelta(microseconds=wall // _MICROSECOND)
    if zone is None:
        return plain
    if name := getattr(zone, "key", None) or getattr(zone, "zone", None):  # the second is pytz's
        placed = plain.replace(tzinfo=_zone_named(name))
        return placed if placed.utcoffset() == value.utcoffset() else placed.replace(fold=1)
    if (offset := zone.utcoffset(None)) is None:
        raise ScheduleError(
            f"The time zone {zone!r} has no name to be saved by. "
            'Use zoneinfo, as in tzinfo=ZoneInfo("Europe/Paris").'
        )
    return plain.replace(tzinfo=timezone(offset))


def _zone_named(name: str) -> tzinfo:
    from zoneinfo import ZoneInfo

    return ZoneInfo(name)


def _insist_on_value(value: Any) -> None:
    if value != value:
        raise ScheduleError(
            f"The time is missing: got {value!r}. Drop or fill the gaps in the data."
        )


def length_of(duration: Any) -> int:
    """In attoseconds."""
    _insist_on_value(duration)
    if isinstance(duration, timedelta):
        seconds = duration.days * 86_400 + duration.seconds
        rest = duration.microseconds * 1000 + getattr(duration, "nanoseconds", 0)
        return int(seconds * _SECOND + rest * _NANOSECOND)
    import numpy

    code, count = numpy.datetime_data(duration.dtype)
    if code not in _NUMPY:
        raise ScheduleError(
            f"{duration!r} has no fixed length. Give it in weeks, days or a smaller unit."
        )
    return int(duration.astype("int64")) * count * _NUMPY[code]


def _wall_clock(when: Any) -> tuple[int, tzinfo | None]:
    """What a clock on the wall shows, counted from 1970, and its zone."""
    _insist_on_value(when)
    if not isinstance(when, date):
        import numpy

        return length_of(when - numpy.datetime64(0, "D")), None
    seconds = (when.toordinal() - _EPOCH.toordinal()) * 86_400
    if not isinstance(when, datetime):
        return seconds * _SECOND, None
    seconds += when.hour * 3600 + when.minute * 60 + when.second
    rest = when.microsecond * 1000 + getattr(when, "nanosecond", 0)
    return seconds * _SECOND + rest * _NANOSECOND, when.tzinfo


@dataclass(frozen=True)
class Timescale:
    unit: str | None = None
    start: datetime | None = None  # from plain_date

    def span(self, duration: Any) -> float:
        """A timedelta, in the unit."""
        if self.unit is None:
            raise ScheduleError(
                f"The model's clock has no unit, so {duration!r} cannot be put on it. In build, "
                'set one, as in sim.time_unit = "minutes"; or give a number.'
            )
        return length_of(duration) / UNITS[self.unit][0]

    def time(self, when: Any) -> float:
        """The time of a date, or of a timedelta after the start."""
        if is_duration(when):
            return self.span(when)
        start, unit = self._origin(f"{when!r} cannot be put on it")
        return (self._instant(when) - self._instant(start)) / unit

    def point(self, name: str, when: Any) -> float:
        """The time of a setting, such as the end: a number, a timedelta or a date."""
        try:
            time = float(when) if is_number(when) else self.time(when)
        except ScheduleError as error:
            raise ScheduleError(f"{name}: {error}") from None
        if time < 0:
            start = f", {self.start}" * (self.start is not None)
            raise ScheduleError(
                f"{name} is {when}, which is before the start{start}. Make it later."
            )
        return time

    def date(self, time: float) -> datetime:
        """To the nearest microsecond, in the zone of the start."""
        start, unit = self._origin("it shows no dates")
        try:
            above, below = float(time).as_integer_ratio()
            below *= _MICROSECOND
            elapsed = timedelta(microseconds=(2 * above * unit + below) // (2 * below))
            if start.tzinfo is None:
                return start + elapsed
            return (start.astimezone(UTC) + elapsed).astimezone(start.tzinfo)
        except (OverflowError, ValueError):
            raise ScheduleError(
                f"The time {time!r} has no date: in {self.unit} from {start}, it is outside the "
                "years 1 to 9999. Is sim.time_unit right?"
            ) from None

    def date_if_any(self, time: float) -> datetime | None:
        try:
            return None if self.start is None else self.date(time)
        except ScheduleError:
            return None

    def grain(self) -> float:
        """A microsecond, the least step of a date, in the unit."""
        return self.span(timedelta.resolution)

    def _origin(self, consequence: str) -> tuple[datetime, int]:
        if self.start is None or self.unit is None:
            unit = ' and sim.time_unit = "minutes"' * (self.unit is None)
            raise ScheduleError(
                f"The model's clock has no start, so {consequence}. In build, set one, as in "
                f"sim.start_time = datetime(2030, 1, 7, 8, 0){unit}."
            )
        return self.start, UNITS[self.unit][0]

    def _instant(self, when: Any) -> int:
        assert self.start is not None
        wall, zone = _wall_clock(when)
        if self.start.tzinfo is None:
            if zone is not None:
                raise ScheduleError(
                    f"{when} has a time zone, and sim.start_time has none. Give sim.start_time "
                    'one, as in tzinfo=ZoneInfo("Europe/Paris"), or take this one\'s away.'
                )
            return wall
        if zone is None:  # it is local time
            fold = getattr(when, "fold", 0)
            when = _EPOCH + timedelta(microseconds=wall // _MICROSECOND)
            when = when.replace(tzinfo=self.start.tzinfo, fold=fold)
        return wall - length_of(when.utcoffset())

    # For people

    def amount(self, time: float) -> str:
        """As in "90 minutes"."""
        unit = "" if self.unit is None else f" {self.unit[:-1] if time == 1 else self.unit}"
        return f"{time:,.10g}{unit}"

    def stamp(self, time: float) -> str:
        """How a line of the log begins: a date, or else a number with the unit's symbol."""
        if self.unit is None:
            return f"{time:.10g}"
        return self.written_date(time) or f"{time:.10g} {UNITS[self.unit][1]}"

    def moment(self, time: float) -> str:
        """As in "90 minutes, Mon 2030-01-07 09:30:00"."""
        return ", ".join(filter(None, [self.amount(time), self.written_date(time, weekday=True)]))

    def written_date(self, time: float, weekday: bool = False) -> str:
        if self.unit is None or (when := self.date_if_any(time)) is None:
            return ""
        length = UNITS[self.unit][0]
        digits = "seconds" if length > _SECOND else "milliseconds"
        text = when.isoformat(" ", "microseconds" if length < _SECOND else digits)
        return f"{_WEEKDAYS[when.weekday()]} {text}" if weekday else text

    # For files

    def written(self) -> dict[str, str | None]:
        return {
            "time_unit": self.unit,
            "start_time": None if self.start is None else self.start.isoformat(),
            "time_zone": getattr(getattr(self.start, "tzinfo", None), "key", None),
        }

    @staticmethod
    def read(document: dict[str, Any]) -> Timescale:
        """From what ``written`` gave. Files from before there were units have none of it."""
        text, zone = document.get("start_time"), document.get("time_zone")
        start = None if text is None else datetime.fromisoformat(text)
        if start is not None and zone is not None:
            with suppress(LookupError):  # where a machine lacks the zone, the offset stays
                start = start.astimezone(_zone_named(zone))
        return Timescale(document.get("time_unit"), start)
