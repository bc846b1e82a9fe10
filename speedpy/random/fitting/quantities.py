"""A column's cells as numbers of one kind and unit. Doubts are settled for all at once."""

from __future__ import annotations

import itertools
import math
from dataclasses import replace
from typing import Literal, NamedTuple, TypeVar

import numpy as np

from speedpy.errors import UsageError
from speedpy.random.fitting.cells import Cell, Range, Value, read_cell, text_of
from speedpy.random.fitting.columns import are_daytime, resemble_times_of_day
from speedpy.random.fitting.extract import Extract
from speedpy.random.fitting.numerals import Numeral, is_missing, read_numeral, resembles_number
from speedpy.random.fitting.options import Options
from speedpy.random.fitting.sketch import Floats
from speedpy.random.fitting.times import Duration, Stamp
from speedpy.random.units import DAY, SECONDS, find_unit

_NO_COUNT = "is not a count. A frequency table needs whole numbers, not shares."

V = TypeVar("V", bound=Value)
Kind = Literal["numbers", "durations", "stamps", "dates", "times of day"]


class Quantities(NamedTuple):
    """One value for each cell, NaN if it is skipped. All but "numbers" are in seconds."""

    kind: Kind
    values: Floats
    offsets: Floats | None = None  # of time stamps from UTC
    step: float | None = None  # the width of a frequency table's classes


def quantities(extract: Extract, options: Options) -> Quantities:
    found = _read(extract)
    if not found:
        raise UsageError(f"{extract.source} holds no numbers.")
    kinds = [type(value) for value in found.values()]
    kind = max(dict.fromkeys(kinds), key=kinds.count)
    if kind is Stamp:
        return _stamps(extract, _all(Stamp, extract, found), options)
    if kind is Range:
        return _classes(extract, _all(Range, extract, found))
    numerals = {at: value for at, value in found.items() if isinstance(value, Numeral)}
    timed = all(find_unit(numeral.unit) for numeral in numerals.values())
    if kind is Duration or (timed and (options.unit or Duration in kinds)):
        return _durations(extract, found, numerals, options)
    _check_units(extract, _all(Numeral, extract, found))
    return Quantities("numbers", _spread(extract, _numbers(extract, numerals, options)))


def _read(extract: Extract) -> dict[int, Value]:
    """The values by their places. The lines of other cells go to the extract's skips."""
    found, text = {}, ""
    for at, cell in enumerate(extract.cells):
        if value := read_cell(cell):
            found[at] = value
            continue
        cell = text_of(cell)
        if cell == "":
            reason = "empty"
        elif is_missing(cell):
            reason = "marked as missing"
        elif resembles_number(cell):
            raise extract.refusal(
                at,
                "is not a plain number, a duration or a time stamp. Correct it or empty the cell.",
            )
        else:
            reason = text = text or f"text, such as {cell[:40]!r}"
        extract.skips[reason].append(extract.lines[at])
    return found


def _all(kind: type[V], extract: Extract, found: dict[int, Value]) -> dict[int, V]:
    nouns = {Numeral: "plain number", Duration: "duration", Stamp: "time stamp", Range: "range"}
    alike: dict[int, V] = {at: value for at, value in found.items() if isinstance(value, kind)}
    for at in found:
        if at not in alike:
            problem = f"is not a {nouns[kind]}, as the others are. Correct it or empty the cell."
            raise extract.refusal(at, problem)
    return alike


def _spread(extract: Extract, values: dict[int, float]) -> Floats:
    spread = np.full(len(extract.cells), np.nan)
    spread[list(values)] = list(values.values())
    return spread


def _check_units(extract: Extract, numerals: dict[int, Numeral]) -> None:
    first, (_, _, unit) = next(iter(numerals.items()))
    for at, numeral in numerals.items():
        if numeral.unit != unit:
            timed = find_unit(unit) and find_unit(numeral.unit)
            raise UsageError(
                f"{extract.name}: {extract.cells[first]!r} on {extract.where(first)} and "
                f"{extract.cells[at]!r} on {extract.where(at)} differ in their units. Write every "
                f"value as a plain number of one unit{', or give --unit' if timed else ''}."
            )
    if unit:
        extract.notes.append(f"Every value is marked {unit!r}; the numbers are taken as written.")


def _numbers(extract: Extract, numerals: dict[int, Numeral], options: Options) -> dict[int, float]:
    mark = options.decimal or _find_mark(extract, numerals)
    values = {}
    for at, numeral in numerals.items():
        value = numeral.point if mark == "." else numeral.comma
        if value is None:
            raise extract.refusal(
                at,
                f"is not a number with a decimal {'point' if mark == '.' else 'comma'}. Use one "
                "decimal mark throughout.",
            )
        if not math.isfinite(value):
            raise extract.refusal(at, "is too large for a float.")
        values[at] = value
    return values


def _find_mark(extract: Extract, numerals: dict[int, Numeral]) -> str:
    """The decimal mark, from the column itself, else from its neighbours, else from custom."""
    for numeral in numerals.values():
        if numeral.point is None or numeral.comma is None:
            return "," if numeral.point is None else "."
    doubtful = [at for at, numeral in numerals.items() if numeral.point != numeral.comma]
    if not doubtful:
        return "."
    if len(extract.marks) == 1:
        return next(iter(extract.marks))
    first = doubtful[0]
    written = "," if "," in str(extract.cells[first]) else "."
    customary = "," if extract.delimiter == ";" else "."
    # Whole numbers among them, as in 987 and 1.234, suggest that the mark groups thousands.
    if written == customary and (len(doubtful) == len(numerals) or extract.delimiter == ","):
        return written
    raise extract.refusal(
        first,
        f"could be {numerals[first].point:g} or {numerals[first].comma:g}. Give --decimal point "
        "for the first or --decimal comma for the second.",
    )


def _durations(
    extract: Extract, found: dict[int, Value], numerals: dict[int, Numeral], options: Options
) -> Quantities:
    for at, number in _numbers(extract, numerals, options).items():
        if (unit := find_unit(numerals[at].unit)) or number == 0:
            found[at] = Duration(number * SECONDS[unit or "seconds"], "span")
    times = _all(Duration, extract, found)
    forms = {time.form: at for at, time in reversed(times.items())}
    first = next(iter(times))
    stamps = options.stamps or (options.stamps is None and "am/pm" in forms)
    if "am/pm" in forms and not stamps:
        raise extract.refusal(forms["am/pm"], "is a time of day. Leave out --no-stamps.")
    if options.stamps is None and not stamps and resemble_times_of_day(list(times.values())):
        raise extract.refusal(
            first,
            "and the times below it run in order, like a clock. Give --stamps if they are times "
            "of arrival, or --no-stamps if they are durations.",
        )
    if "short" in forms and not (options.clock or stamps):
        raise extract.refusal(
            forms["short"],
            "could be hours and minutes, or minutes and seconds. Give --clock hh:mm or "
            "--clock mm:ss.",
        )
    shorter = 60 if options.clock == "mm:ss" else 1
    seconds = {at: t.seconds / (shorter if t.form == "short" else 1) for at, t in times.items()}
    values = _spread(extract, seconds)
    if not stamps:
        unit = options.unit or "minutes"
        example = f"{text_of(extract.cells[first])!r} is {seconds[first] / SECONDS[unit]:.6g}"
        advice = "" if options.unit else " --unit chooses another unit."
        if options.stamps is None and not options.clock and are_daytime(times.values()):
            advice += " If these are times of day, give --stamps."
        extract.notes.append(f"Durations are in {unit}: {example}.{advice}")
        return Quantities("durations", values)
    if "dates" not in extract.beside:
        return Quantities("times of day", values)
    extract.notes.append("Each time is taken on the date in its row, or in the last row with one.")
    return Quantities("stamps", values + _dates_beside(extract, list(times), options) * DAY)


def _dates_beside(extract: Extract, places: list[int], options: Options) -> Floats:
    cells, dates = extract.beside["dates"], {}
    latest: Cell = ""
    for at in places:
        cells[at] = latest = latest if cells[at] == "" else cells[at]
        if not isinstance(date := read_cell(latest), Stamp):
            raise extract.refusal(at, "is not a date. Give each time its date.", latest)
        dates[at] = date
    return _days(extract, dates, cells, options)


def _days(
    extract: Extract, stamps: dict[int, Stamp], cells: list[Cell], options: Options
) -> Floats:
    orders = {
        "dmy": {at: stamp.day_first for at, stamp in stamps.items()},
        "mdy": {at: stamp.month_first for at, stamp in stamps.items()},
    }
    possible = [name for name, days in orders.items() if None not in days.values()]
    if len(possible) == 2 and options.dates is None and len(set(orders["dmy"].values())) > 1:
        for at, stamp in stamps.items():
            if stamp.day_first != stamp.month_first:
                problem = "could begin with its day or its month. Give --dates dmy or --dates mdy."
                raise extract.refusal(at, problem, cells[at])
    order = options.dates or (possible or ["dmy"])[0]
    days = {}
    for at, day in orders[order].items():
        if day is None:
            first = "day" if order == "dmy" else "month"
            problem = f"is no date with the {first} first. Write all dates in one order."
            raise extract.refusal(at, problem, cells[at])
        days[at] = float(day)
    return _spread(extract, days)


def _stamps(extract: Extract, stamps: dict[int, Stamp], options: Options) -> Quantities:
    first = next(iter(stamps))
    if options.stamps is False:
        raise extract.refusal(first, "is a time stamp. Leave out --no-stamps.")
    zoned = stamps[first].offset is not None
    for at, stamp in stamps.items():
        if (stamp.offset is not None) != zoned:
            raise extract.refusal(
                at, f"has {'no' if zoned else 'a'} time zone. Give one to all the stamps, or none."
            )
    seconds = _spread(extract, {at: stamp.seconds or 0.0 for at, stamp in stamps.items()})
    offsets = _spread(extract, {at: stamp.offset or 0.0 for at, stamp in stamps.items()})
    values = _days(extract, stamps, extract.cells, options) * DAY + seconds
    return Quantities("stamps" if np.nanmax(seconds) else "dates", values, offsets)


def _classes(extract: Extract, ranges: dict[int, Range]) -> Quantities:
    """A class is its middle, rounded to the width of the classes."""
    ordered = sorted(set(ranges.values()))
    width = ordered[0].high - ordered[0].low
    # 0-4 and 5-9 are five wide.
    between = min((b.low - a.high for a, b in itertools.pairwise(ordered)), default=0)
    step = float(f"{width + (between if 0 < between <= min(1, width) else 0):.12g}")
    for at, (low, high) in ranges.items():
        place = (low - ordered[0].low) / step
        if not math.isclose(high - low, width) or abs(place - round(place)) > 1e-6:
            raise extract.refusal(at, "does not line up with the first class. Make all as wide.")
    middles = {at: round((low + high) / 2, 12) for at, (low, high) in ranges.items()}
    return Quantities("numbers", _spread(extract, middles), step=step)


def counts_of(extract: Extract, values: Floats, options: Options) -> Floats:
    """How often each value occurs."""
    column, numerals = replace(extract, cells=extract.beside["counts"]), {}
    for at, cell in enumerate(column.cells):
        numeral = read_numeral(cell or 0.0)
        if not math.isnan(values[at]):
            if numeral is None or numeral.unit:
                raise column.refusal(at, _NO_COUNT)
            numerals[at] = numeral
        elif numeral and any(numeral[:2]) and extract.cells and _is_text(extract.cells[at]):
            raise extract.refusal(at, "has a count, but is no value. Write it as one.")
    counts = np.zeros(len(values))
    for at, count in _numbers(column, numerals, options).items():
        if count < 0 or not count.is_integer():
            raise column.refusal(at, _NO_COUNT)
        counts[at] = count
    return counts


def _is_text(cell: Cell) -> bool:
    return cell != "" and not is_missing(text_of(cell)) and read_cell(cell) is None
