# cython: cdivision=True
"""Statistics that roll back, and that leave out the run's warm-up by themselves.

Each sum is built one IEEE operation at a time, so both builds and every Python agree on it.
"""

from __future__ import annotations

import bisect
import itertools
import math
import operator
from collections.abc import Iterable
from typing import Any

from speedpy.errors import ParameterError
from speedpy.native import records
from speedpy.rollback.base import Structure
from speedpy.rollback.clock import CLOCK
from speedpy.rollback.extras import copied, reduced
from speedpy.rollback.journal import JOURNAL
from speedpy.rollback.paths import locate

# Weight, total, spread, lowest and highest.
Sums = tuple[float, float, float, float, float]

_EMPTY = (0.0, 0.0, 0.0, math.inf, -math.inf)
_INFINITY = math.inf


def _is_time(kind: type) -> bool:
    """NumPy would give one as a count of whatever unit it is in."""
    return kind.__name__ in ("timedelta64", "datetime64")


def _finite(value: Any, owner: Any) -> float:
    """``value`` as a float; refuses what would spoil every later mean."""
    kind = type(value)
    if kind is float or kind is int or (hasattr(kind, "__float__") and not _is_time(kind)):
        try:
            number = float(value)
        except (OverflowError, TypeError, ValueError):
            number = _INFINITY
        if -_INFINITY < number < _INFINITY:
            return number
    raise ParameterError(f"{locate(owner)}: a statistic takes finite numbers, not {value!r}.")


class Statistic(Structure):
    """What ``report()`` may return in place of plain data."""

    __slots__ = ()
    __copy__ = __deepcopy__ = copied
    __reduce_ex__ = reduced

    def reset(self) -> None:
        """Forgets what has been observed so far."""
        raise NotImplementedError

    def summary(self) -> dict[str, Any]:
        """The results as plain data, with None for what is not defined yet."""
        raise NotImplementedError

    def __repr__(self) -> str:
        shown = [f"{k}={v}" for k, v in self.summary().items() if not isinstance(v, dict)]
        return f"{type(self).__name__}({', '.join(shown)})"


class _Accumulator(Statistic):
    """Weighted moments. ``_spread`` sums squared deviations by West's update, which is stable.

    A Level has held ``_value`` from ``_since``, and that stretch is not in the sums yet.
    """

    __slots__ = ("_epoch", "_high", "_low", "_since", "_spread", "_total", "_value", "_weight")

    def _set_sums(self, sums: Sums) -> None:
        self._weight, self._total, self._spread, self._low, self._high = sums

    def _sums(self) -> Sums:
        return self._weight, self._total, self._spread, self._low, self._high

    def _begin(self, sums: Sums, value: float, since: float) -> None:
        self._fresh()
        self._epoch = 0
        self._value = value
        self._since = since
        self._set_sums(sums)

    def _save(self) -> None:
        if self._epoch != JOURNAL.epoch:
            if JOURNAL.active and self._scratch != JOURNAL.epoch:
                JOURNAL.save(_Accumulator, None, self, None, None)
            self._epoch = JOURNAL.epoch

    def _observe(self, value: float, weight: float) -> None:
        before = self._weight
        self._weight = before + weight
        if before > 0.0:
            deviation = value - self._total / before
            self._spread += deviation * deviation * (weight * before / self._weight)
        self._total += value * weight
        self._low = min(self._low, value)
        self._high = max(self._high, value)


records.describe(_Accumulator, False)


def _count(counts: list[int], place: int, change: int) -> None:
    counts[place] += change


class Tally(_Accumulator):
    """Observations that count equally, such as waiting times. It ignores the run's warm-up.

    A figure that is not defined yet, such as the mean of nothing, is None.

    Args:
        bins: The edges of a histogram, in rising order. A bin includes its lower edge, and the
            last one its upper edge too.
    """

    # _counts has one more place at each end, for what falls outside the edges.
    __slots__ = ("_counts", "_edges")

    def __init__(self, *, bins: Iterable[float] | None = None) -> None:
        edges: list[float] = []
        if bins is not None:
            edges = [_finite(edge, self) for edge in bins] if isinstance(bins, Iterable) else []
            if len(edges) < 2 or any(a >= b for a, b in itertools.pairwise(edges)):
                raise ParameterError(
                    "Tally: bins must be two or more rising edges, such as range(0, 101, 10)."
                )
        self.__setstate__((_EMPTY, edges, [0] * (len(edges) + 1) if edges else []))

    def __getstate__(self) -> tuple[Any, ...]:
        return self._sums(), self._edges[:], self._counts[:]

    def __setstate__(self, content: tuple[Any, ...]) -> None:
        self._begin(content[0], 0.0, 0.0)
        self._edges: list[float] = list(content[1])
        self._counts: list[int] = list(content[2])

    def add(self, value: float) -> None:
        """Observes a finite number. True counts as 1, so the mean of truth values is a share."""
        self._add(_finite(value, self))

    def _add(self, number: float) -> None:
        if CLOCK.now >= CLOCK.warmup:
            self._save()
            self._observe(number, 1.0)
            if self._edges:
                place = bisect.bisect_right(self._edges, number)
                self._recount(place - 1 if number == self._edges[-1] else place, 1)

    def _recount(self, place: int, change: int) -> None:
        self._record(_count, self._counts, place, -change)
        self._counts[place] += change

    def reset(self) -> None:
        """Forgets the observations so far."""
        self._save()
        self._set_sums(_EMPTY)
        for place, count in enumerate(self._counts):
            self._recount(place, -count)

    @property
    def count(self) -> int:
        """How many observations there are."""
        return int(self._weight)

    @property
    def total(self) -> float:
        """Their sum."""
        return self._total

    @property
    def mean(self) -> float | None:
        """Their mean."""
        return self._total / self._weight if self._weight > 0.0 else None

    @property
    def variance(self) -> float | None:
        """The sample variance, which divides by ``count - 1``."""
        return self._spread / (self._weight - 1.0) if self._weight > 1.0 else None

    @property
    def sd(self) -> float | None:
        """The square root of ``variance``."""
        return None if self.variance is None else math.sqrt(self.variance)

    @property
    def min(self) -> float | None:
        """The least of them."""
        return self._low if self._weight > 0.0 else None

    @property
    def max(self) -> float | None:
        """The greatest of them."""
        return self._high if self._weight > 0.0 else None

    def summary(self) -> dict[str, Any]:
        """The figures as a dict. With ``bins``, also ``histogram``, ``below`` and ``above``."""
        data = _read(self, ("count", "mean", "variance", "sd", "min", "max"))
        if self._edges:
            data["below"], data["above"] = self._counts[0], self._counts[-1]
            data["histogram"] = {"edges": self._edges[:], "counts": self._counts[1:-1]}
        return data


class Level(_Accumulator):
    """A quantity weighted by how long it holds, such as a queue's length.

    It is measured from when it is made, or from the end of the run's warm-up, until now.

    Args:
        value: The value at first.
    """

    __slots__ = ()

    def __init__(self, value: float = 0.0) -> None:
        self._begin(_EMPTY, _finite(value, self), CLOCK.now)

    def __getstate__(self) -> tuple[Any, ...]:
        return self._sums(), self._value, self._since

    def __setstate__(self, content: tuple[Any, ...]) -> None:
        self._begin(content[0], content[1], content[2])

    def _catch_up(self) -> None:
        held = CLOCK.now - (self._since if self._since > CLOCK.warmup else CLOCK.warmup)
        if held > 0.0:
            self._observe(self._value, held)
        self._since = CLOCK.now

    def set(self, value: float) -> None:
        """From now on it has this value."""
        self._set(_finite(value, self))

    def _set(self, number: float) -> None:
        self._save()
        self._catch_up()
        self._value = number

    def add(self, change: float) -> None:
        """Raises the value by ``change``, which may be negative."""
        self.set(self._value + _finite(change, self))

    def reset(self) -> None:
        """Forgets the past and keeps the present value."""
        self._save()
        self._set_sums(_EMPTY)
        self._since = CLOCK.now

    def _until_now(self) -> Level:
        """A copy with the open stretch in its sums: reading must not change how they round."""
        copy: Level = Level.__new__(Level)
        copy._begin(self._sums(), self._value, self._since)
        copy._catch_up()
        return copy

    @property
    def value(self) -> float:
        """The present value."""
        return self._value

    @property
    def total(self) -> float:
        """The integral over time."""
        return self._until_now()._total

    @property
    def mean(self) -> float | None:
        """The mean over time."""
        sums = self._until_now()
        return sums._total / sums._weight if sums._weight > 0.0 else None

    @property
    def variance(self) -> float | None:
        """The variance over time."""
        sums = self._until_now()
        return sums._spread / sums._weight if sums._weight > 0.0 else None

    @property
    def sd(self) -> float | None:
        """The square root of ``variance``."""
        return None if self.variance is None else math.sqrt(self.variance)

    @property
    def min(self) -> float | None:
        """The least of the values that lasted for some time, and the present one."""
        return None if CLOCK.now < CLOCK.warmup else min(self._until_now()._low, self._value)

    @property
    def max(self) -> float | None:
        """The greatest of the values that lasted for some time, and the present one."""
        return None if CLOCK.now < CLOCK.warmup else max(self._until_now()._high, self._value)

    def summary(self) -> dict[str, Any]:
        """A dict of ``mean``, ``variance``, ``sd``, ``min``, ``max`` and ``value``."""
        return _read(self, ("mean", "variance", "sd", "min", "max", "value"))


class Series(Statistic):
    """Samples with their times, for a plot. It ignores the run's warm-up.

    Args:
        limit: Past this many it keeps every 2nd sample, then every 4th, and so on. None keeps all.
    """

    __slots__ = ("_limit", "_seen", "_stride", "_times", "_values")

    def __init__(self, *, limit: int | None = 10_000) -> None:
        if limit is not None and not (hasattr(limit, "__index__") and limit >= 2):
            raise ParameterError(f"Series: limit must be None or 2 or more samples, not {limit!r}.")
        self.__setstate__((None if limit is None else operator.index(limit), 0, 1, [], []))

    def __getstate__(self) -> tuple[Any, ...]:
        return self._limit, self._seen, self._stride, self.times, self.values

    def __setstate__(self, content: tuple[Any, ...]) -> None:
        self._fresh()
        self._limit: int | None = content[0]
        self._restore((content[1], content[2], list(content[3]), list(content[4])), None)

    def _restore(self, fields: tuple[int, int, list[float], list[float]], size: int | None) -> None:
        self._seen, self._stride, self._times, self._values = fields
        if size is not None:
            del self._times[size:], self._values[size:]

    def _save(self) -> None:
        # The lists only grow or are replaced, so their length is enough to take them back.
        fields = self._seen, self._stride, self._times, self._values
        self._record(Series._restore, self, fields, len(self._times))

    def add(self, value: float) -> None:
        """Takes a sample, at the present time."""
        number = _finite(value, self)
        if CLOCK.now < CLOCK.warmup:
            return
        self._save()
        if self._seen % self._stride == 0:
            self._times.append(CLOCK.now)
            self._values.append(number)
            if self._limit is not None and len(self._times) > self._limit:
                self._times, self._values = self._times[::2], self._values[::2]
                self._stride *= 2
        self._seen += 1

    def reset(self) -> None:
        """Forgets the samples so far."""
        self._save()
        self._restore((0, 1, [], []), None)

    @property
    def times(self) -> list[float]:
        """The times of the samples that are kept."""
        return self._times[:]

    @property
    def values(self) -> list[float]:
        """Their values."""
        return self._values[:]

    @property
    def stride(self) -> int:
        """One sample in this many has been kept."""
        return self._stride

    def summary(self) -> dict[str, Any]:
        """A dict of ``times`` and ``values``."""
        return _read(self, ("times", "values"))

    def __repr__(self) -> str:
        return f"<Series of {len(self._times)} samples>"


def _read(statistic: Statistic, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: getattr(statistic, name) for name in names}
