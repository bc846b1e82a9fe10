"""Which columns the user means: the values, and with them any counts, groups and dates."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from speedpy.errors import UsageError, suggest
from speedpy.random.fitting.cells import Range, Value
from speedpy.random.fitting.layout import Layout, key, label
from speedpy.random.fitting.numerals import Numeral
from speedpy.random.fitting.options import Options
from speedpy.random.fitting.times import Duration, Stamp
from speedpy.random.units import DAY, HOUR

_DAWN = 5 * HOUR
_ID = re.compile(r"(?i:(?:.*[ _.-])?(?:id|key|code|#)|index|idx)|.*[a-z](?:Id|ID)|Unnamed: \d+")
_SERIAL = re.compile(r"(?:.* )?(?:no|nr)\.?|.* num(?:ber)?")
_ORDINAL = re.compile(r"n|i|row|run|obs|hour|day|week|month|year|period")
_COUNT = re.compile(r"n|counts?|freq\.?|frequency|occurrences|anzahl|häufigkeit")
_SURELY_COUNTED = re.compile(r"values?|freq\.?|frequency|occurrences|häufigkeit")


class Choice(NamedTuple):
    values: int | None  # None for every column
    counts: int | None
    groups: int | None
    dates: int | None
    notes: list[str]


def choose(layout: Layout, options: Options) -> Choice:
    groups = None if options.by is None else find(layout, options.by)
    counts = None if options.counts is None or options.unweighted else find(layout, options.counts)
    others = {at: values for at, values in layout.values.items() if at not in (groups, counts)}
    column = None if options.column is None else str(options.column)
    if (column == "all" and not layout.named("all")) or (column is None and len(layout.body) == 1):
        if groups is not None or counts is not None:
            raise UsageError("--by and --counts need one column of values. Name it with --column.")
        return Choice(None, None, None, None, [])

    index = None if column is None else find(layout, column)
    notes: list[str] = []
    if options.counts is None and (table := _frequency_table(layout, others, index, notes)):
        index, counts = table
    if index is None:
        index = _only_column(layout, others, options, notes)
    elif index in (groups, counts):
        raise UsageError(f"Column {layout.title(index)} cannot be --by or --counts, and be fitted.")
    if options.stamps and options.counts is None:
        notes += [
            f"Each row is taken as one arrival. If {layout.title(at)} tells how many came, give "
            f"--counts {at + 1}."
            for at, values in others.items()
            if _COUNT.fullmatch(key(layout.title(at))) and _kind(layout, at, values) == "numbers"
        ]
    kind = type(others[index][0]) if index in others else None
    if counts is not None and key(layout.title(index)) == "bin" and kind is not Range:
        notes.append("If the bins are upper limits, as Excel's are, write them as 0-5, 5-10, ...")
    dated = [at for at, values in others.items() if all(map(_is_date, values))]
    dates = dated[0] if kind is Duration and len(dated) == 1 else None
    return Choice(index, counts, groups, dates, notes)


def find(layout: Layout, column: object) -> int:
    """The place of a column that is given by its name or its number."""
    name = layout.table.name
    if not isinstance(column, str | int):
        raise UsageError("For a file, by and counts are a column's name or its number.")
    column = str(column)
    matches = layout.named(column)
    if len(matches) == 1:
        return matches[0]
    if matches:
        places = " or ".join(f"--column {index + 1}" for index in matches)
        raise UsageError(f"{name} has {len(matches)} columns named {column!r}. Give {places}.")
    header = layout.header.cells if layout.header else []
    width = max(len(header), *(len(row.cells) for row in layout.body))
    if column.isdecimal() and 1 <= int(column) <= width:
        return int(column) - 1
    advice = f"It has no header: give a number from 1 to {width}."
    if header:
        advice = suggest(column, [label(cell) for cell in header if cell != ""])
    raise UsageError(f"{name} has no column {column!r}. {advice}")


def _only_column(
    layout: Layout, columns: dict[int, list[Value]], options: Options, notes: list[str]
) -> int:
    """The one column that can be meant. The others that hold values are named in ``notes``."""
    name = layout.table.name
    if all(len(row.cells) == 1 for row in layout.body):
        return 0
    kinds = {at: _kind(layout, at, values) for at, values in columns.items()}
    wanted = [{"numbers", "durations"}, {"time stamps"}, {"dates"}]
    if options.stamps:
        wanted = [{"time stamps"}, {"dates", "durations", "numbers"}]
    elif options.counts is not None:
        wanted.insert(1, {"row numbers", "ranges"})
    elif _has_fractions([at for at in kinds if kinds[at] == "numbers"], columns):
        wanted.insert(0, {"numbers"})
    candidates = next(filter(None, ([at for at in kinds if kinds[at] in w] for w in wanted)), [])
    passed = ", ".join(f"{layout.title(at)} ({kinds[at]})" for at in kinds if at not in candidates)
    if not candidates:
        rest = f" but {passed}. Name the one to fit with --column" if passed else ""
        raise UsageError(f"{name} has no column of numbers{rest}.")
    if len(candidates) > 1:
        titles = ", ".join(map(layout.title, candidates[:20]))
        pooled = "" if layout.header else ", or take every number with --column all"
        raise UsageError(
            f"{name} has {len(candidates)} columns of numbers: {titles}. "
            f"Choose one with --column{pooled}."
        )
    (index,) = candidates
    if passed:
        notes.append(f"Passed over column{'s' * (len(kinds) > 2)} {passed}.")
    if "row numbers" in kinds.values() and options.counts is None and _are_counts(columns[index]):
        notes[-1] += f" If this is a frequency table, give --counts {index + 1}."
    return index


def _has_fractions(places: list[int], columns: dict[int, list[Value]]) -> bool:
    """Whole numbers beside durations may well be codes; fractions are measurements."""
    return any(_integers(columns[at]) is None for at in places)


def _kind(layout: Layout, index: int, values: list[Value]) -> str:
    if isinstance(values[0], Stamp):
        return "dates" if all(map(_is_date, values)) else "time stamps"
    if isinstance(values[0], Duration):
        times = [value for value in values if isinstance(value, Duration)]
        return "time stamps" if resemble_times_of_day(times) or are_daytime(times) else "durations"
    if isinstance(values[0], Range):
        return "ranges"
    if (whole := _integers(values)) is None:
        return "numbers"
    title = label(layout.header.cell(index)) if layout.header else None
    consecutive = whole == list(range(whole[0], whole[0] + len(whole)))
    if len(whole) > 1 and consecutive and (whole[0] in (0, 1) or len(whole) >= 5):
        return "row numbers"
    serial = title is not None and ((title, index) == ("", 0) or _SERIAL.fullmatch(key(title)))
    if _ID.fullmatch(title or "") or (serial and len(set(whole)) == len(whole)):
        return "ids"
    return "numbers"


def resemble_times_of_day(times: Sequence[Duration]) -> bool:
    """Whether they say AM or PM, or nearly all run one way, as only a clock does."""
    forms = {time.form for time in times}
    if "am/pm" in forms or "span" in forms:
        return "am/pm" in forms
    steps = [b.seconds - a.seconds for a, b in itertools.pairwise(times) if a != b]
    rising = sum(step > 0 for step in steps)
    return len(steps) >= 4 and min(rising, len(steps) - rising) <= len(steps) / 8


def are_daytime(times: Iterable[Duration]) -> bool:
    return all(time.form != "span" and _DAWN <= time.seconds < DAY for time in times)


def _is_date(value: Value) -> bool:
    return isinstance(value, Stamp) and not value.seconds


def _integers(values: list[Value]) -> list[int] | None:
    """The values, if each is a whole number without a unit."""
    points = [
        value.point if isinstance(value, Numeral) and not value.unit else None for value in values
    ]
    whole = [int(point) for point in points if point is not None and point.is_integer()]
    return whole if len(whole) == len(values) else None


def _are_counts(values: list[Value]) -> bool:
    """Among whole numbers, 1.800 may be a count too."""
    readings = [
        [each for each in value[:2] if each is not None and each >= 0 and each.is_integer()]
        if isinstance(value, Numeral) and not value.unit
        else []
        for value in values
    ]
    return all(readings) and (_integers(values) is not None or any(len(r) == 2 for r in readings))


def _size(value: Value) -> float:
    if isinstance(value, Numeral) and value.point is None:
        return value.comma or 0.0
    return value[0] or 0.0


def _is_ordered(values: list[Value]) -> bool:
    sizes = [_size(value) for value in values]
    return sorted(sizes) in (sizes, sizes[::-1])


def _frequency_table(
    layout: Layout, columns: dict[int, list[Value]], index: int | None, notes: list[str]
) -> tuple[int, int] | None:
    """Different values, and beside them their counts. "hour,count" is a series, not a table."""
    if len(columns) < 2:
        return None
    left, right, *_ = columns
    if key(layout.title(right)) == "value" and key(layout.title(left)) in ("count", "frequency"):
        left, right = right, left
    values, names = columns[left], [key(layout.title(at)) for at in (left, right)]
    ranges, counted = isinstance(values[0], Range), _COUNT.fullmatch(names[1])
    if index not in (None, left) or not _are_counts(columns[right]):
        return None
    if not (ranges or counted or _SURELY_COUNTED.fullmatch(names[0])):
        return None
    if isinstance(values[0], Stamp) or _ORDINAL.fullmatch(names[0]):
        return None
    if layout.header is None and len(columns) > 2:
        return None
    if len(set(values)) < len(values) or _kind(layout, left, values) == "ids":
        return None
    if _ID.fullmatch(layout.title(right)):
        return None
    named = counted and (ranges or any(map(_SURELY_COUNTED.fullmatch, names)))
    if named and (_is_ordered(values) or _is_ordered(columns[right])):
        return left, right
    counts = layout.title(right)
    advice = f"If {counts} tells how often each value occurs, give --counts {right + 1}"
    if index is None:
        raise UsageError(
            f"{layout.table.name} may be a frequency table. {advice}; else choose the values with "
            "--column."
        )
    if counted:
        notes.append(f"{advice}.")
    return None
