"""``fit_rates``: from time stamps to a rate of arrivals for each hour of the day or the week."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from speedpy.errors import UsageError
from speedpy.random.arrivals import PoissonArrivals, ScheduledArrivals
from speedpy.random.fitting.extract import counted
from speedpy.random.fitting.groups import Groups, TooSmall, bullets, each_group
from speedpy.random.fitting.observations import Sample, observe
from speedpy.random.fitting.options import Data, Options
from speedpy.random.fitting.sketch import Floats
from speedpy.random.fitting.stamps import Tally, check_order, is_uneven
from speedpy.random.fitting.times import WEEKDAYS
from speedpy.random.units import SECONDS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CYCLES = {"day": 1, "week": 7}
_FEWEST = 5
_FEW_AN_HOUR = 10


@dataclass(frozen=True, repr=False)
class Rates:
    """Arrivals an hour, for 24 hours from midnight or 168 from Monday's.

    ``counts`` tells how many came in each of those hours, and ``hours`` how often it was observed.
    ``unit`` is that of the model's clock.
    """

    source: str
    rates: tuple[float, ...]
    counts: tuple[int, ...]
    hours: tuple[float, ...]
    unit: str
    skipped: int
    notes: tuple[str, ...]

    @property
    def arrivals(self) -> ScheduledArrivals:
        """What ``expression`` comes to."""
        return PoissonArrivals.hourly(self.rates, unit=self.unit)

    @property
    def expression(self) -> str:
        """Python to paste into a model."""
        rates = ", ".join(f"{rate:.10g}" for rate in self.rates)
        return f'PoissonArrivals.hourly([{rates}], unit="{self.unit}")'

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """The rates by the hour, with their 95% intervals; saved if given a path."""
        from speedpy.random.fitting.plot import plot

        return plot([self], path)

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as ``speedpy fit --rates --json`` prints it."""
        return {
            "source": self.source,
            "size": sum(self.counts),
            "skipped": self.skipped,
            "unit": self.unit,
            **{name: list(getattr(self, name)) for name in ("rates", "counts", "hours")},
            "expression": self.expression,
            "notes": list(self.notes),
        }

    def __repr__(self) -> str:
        return str(self)

    def __str__(self) -> str:
        daily = len(self.rates) == 24
        titles = ("Arrivals", "Days", "An hour") if daily else WEEKDAYS
        lines = [
            f"{self.source}: {counted(sum(self.counts), 'arrival')}, {self.skipped:,} skipped",
            "",
            "From " + "".join(f"{title:>10}" for title in titles),
        ]
        used = [hour for hour in range(24) if any(self.counts[hour::24])]
        for hour in range(used[0], used[-1] + 1):
            figures = [f"{rate:.10g}" for rate in self.rates[hour::24]]
            if daily:
                figures = [f"{self.counts[hour]:,}", f"{self.hours[hour]:,g}", *figures]
            lines.append(f"{hour:02}:00" + "".join(f"{figure:>10}" for figure in figures))
        lines += ["", *bullets(self.notes), *[""] * bool(self.notes)]
        start = "midnight" if daily else "00:00 on Monday"
        lines.append(f"In a model whose clock counts {self.unit} from {start}, write")
        return "\n".join([*lines, self.expression])


@overload
def fit_rates(data: Data, *, by: None = None, **options: Any) -> Rates: ...
@overload
def fit_rates(data: Data, *, by: str | int | Iterable[Any], **options: Any) -> Groups[Rates]: ...
def fit_rates(
    data: Data, *, by: str | int | Iterable[Any] | None = None, cycle: str = "day", **options: Any
) -> Rates | Groups[Rates]:
    """The hourly rates of the arrivals whose time stamps are ``data``, over a "day" or a "week".

    ``unit`` is that of the model's clock, and of the stamps if they are plain numbers. The other
    keywords say how to read the data, as for ``fit``.
    """
    if cycle not in _CYCLES:
        raise UsageError(f"The cycle of the rates must be day or week, not {cycle!r}.")
    reading = Options(by=by, stamps=True, **options)
    whole, groups = observe(data, reading)
    if whole.kind == "dates":
        raise UsageError(f"{whole.source} has dates without times, so it gives no hourly rates.")
    if whole.kind == "times of day" and cycle == "week":
        raise UsageError(f"{whole.source} has times without dates. Add a column of dates.")
    if whole.kind == "numbers" and reading.unit is None:
        raise UsageError(f"{whole.source} holds plain numbers. Say what they count with --unit.")
    unit = reading.unit or "minutes"

    def analyse(sample: Sample) -> Rates:
        check_order(sample)
        if len(sample.values) < _FEWEST:
            count = f"only {len(sample.values)} of the {_FEWEST} time stamps needed"
            raise TooSmall(" ".join([f"{sample.source} has {count}.", *sample.notes]))
        return _rates(_in_seconds(sample, unit), _in_seconds(whole, unit), _CYCLES[cycle], unit)

    return analyse(whole) if by is None else each_group(whole, groups, analyse)


def _in_seconds(sample: Sample, unit: str) -> Sample:
    if sample.kind != "numbers":
        return sample
    note = f"The numbers are taken as {unit} since 00:00 on a Monday."
    return replace(sample, values=sample.values * SECONDS[unit], notes=(*sample.notes, note))


def _rates(sample: Sample, whole: Sample, days: int, unit: str) -> Rates:
    """A group was observed whenever the whole was, whether or not any of it came."""
    tally = Tally.of(sample.values, whole.values)
    idle = Tally.of(whole.values, whole.values).idle_days(days)
    watched, places = tally.watched * ~idle[:, None], tally.places(days)
    counts, hours = (
        np.array([table[places == day].sum(axis=0) for day in range(days)])
        for table in (tally.counts, watched)
    )
    rates = counts / np.where(hours > 0, hours, 1.0)
    notes = list(sample.notes)
    if idle.any():
        notes.append(
            f"Left out {counted(int(idle.sum()), 'day')} without any arrival, as closed or not "
            f"observed.{' --rates week gives each weekday its own rates.' * (days == 1)}"
        )
    due = (rates[places] * watched).sum(axis=1)
    notes += _remarks(counts, hours, tally.counts.sum(axis=1)[due > 0], due[due > 0])
    return Rates(
        sample.source,
        tuple(float(f"{rate:.4g}") for rate in rates.flat),
        tuple(map(int, counts.flat)),
        tuple(hours.ravel().round(3).tolist()),
        unit,
        sample.skipped,
        tuple(notes),
    )


def _remarks(counts: Floats, hours: Floats, daily: Floats, due: Floats) -> Iterator[str]:
    if unseen := int((hours == 0).sum()):
        yield f"The data do not cover {unseen} of the {hours.size} hours. Their rates are put at 0."
    if (usual := float(np.median(counts[counts > 0]))) < _FEW_AN_HOUR:
        yield (
            f"A typical rate rests on only {counted(round(usual), 'arrival')}, so its standard "
            f"error is {usual**-0.5:.0%}. More days of data would steady it."
        )
    if is_uneven(daily, due):
        yield (
            f"The days have from {daily.min():,.0f} to {daily.max():,.0f} arrivals, which is more "
            "uneven than these rates would make them. Look for a trend"
            f"{', or try --rates week' * (len(counts) == 1)}."
        )
