"""What a log of arrivals shows: the gaps between them, and how many came in each hour."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from speedpy.errors import UsageError
from speedpy.random.fitting.extract import counted
from speedpy.random.fitting.observations import Sample
from speedpy.random.fitting.quantities import Kind
from speedpy.random.fitting.sketch import Floats
from speedpy.random.units import DAY, HOUR, WEEK

#: A pattern is believed if chance would make it less often than this.
CHANCE = 0.001
_INSTANT = 0.001
_LEAST_SHARE = 0.01
_LONGEST_LOG = 200 * 365 * DAY
# With this many arrivals on a usual day, none at all means that the day was not observed.
_BUSY_DAY = 10


def check_order(sample: Sample) -> None:
    """Times without dates can be put in order only if they are in order, one way or the other."""
    steps = np.diff(sample.values)
    if sample.kind in ("numbers", "times of day") and (steps < 0).any() and (steps > 0).any():
        place = int(np.argmax(steps < 0)) + 2
        raise UsageError(
            f"{sample.source}: time number {place:,} is earlier than the one before it. Sort the "
            "times or, if they are from several days, add a column of dates."
        )


def between_arrivals(sample: Sample, whole: Sample) -> Sample:
    """The times between arrivals, except over the spells in which ``whole`` shows it closed."""
    check_order(sample)
    instants = sample.values if sample.offsets is None else sample.values - sample.offsets
    order = np.argsort(instants, kind="stable")
    local, steps = sample.values[order], np.diff(instants[order])
    notes = [f"The values are the times between {counted(len(local), 'arrival')}."]
    if sample.kind == "numbers":  # rid of the noise of subtraction
        size = float(np.abs(local).max(initial=0.0))
        steps = steps.round(13 - math.floor(math.log10(size)) if 1e-100 < size < 1e100 else 0)
    elif sample.kind == "stamps":
        open_ = np.ones(len(steps), dtype=bool)
        for period, middle in _closed_spells(whole.values):
            open_ &= np.diff((local - middle) // period) == 0
        if left_out := int((~open_).sum()):
            notes.append(
                f"Left out {counted(left_out, 'gap')} over hours or days at which nobody ever "
                f"arrives, the shortest of {steps[~open_].min() / HOUR:.3g} hours."
            )
        steps = steps[open_]
    if sample.kind in ("stamps", "times of day") and _varies_by_hour(sample.values):
        notes.append(
            "The rate of arrivals changes with the hour of the day, which one distribution of gaps "
            "cannot reproduce. --rates gives the rate for each hour."
        )
    kind: Kind = "numbers" if sample.kind == "numbers" else "durations"
    return replace(sample, kind=kind, values=steps, offsets=None, notes=(*sample.notes, *notes))


def _closed_spells(times: Floats) -> list[tuple[float, float]]:
    """The nights and weekends without arrivals, each as its period and a time within it."""
    spells = []
    for period, shortest in ((DAY, 2 * HOUR), (WEEK, DAY)):
        phases = np.unique(times % period)
        lengths = np.diff(phases, append=phases[0] + period)
        # The chance that as many arrivals, spread evenly, would leave so long a spell anywhere.
        chances = len(phases) * (1 - lengths / period) ** (len(phases) - 1)
        closed = (lengths > shortest) & (chances < CHANCE)
        spells += [(period, middle) for middle in (phases + lengths / 2)[closed].tolist()]
    return spells


class Tally(NamedTuple):
    """A row for each day from the first arrival's to the last's, and a column for each hour."""

    counts: Floats
    watched: Floats  # how much of each hour the log covers
    first_day: int  # since a Monday

    @classmethod
    def of(cls, times: Floats, whole: Floats) -> Tally:
        if not whole.max() - whole.min() < _LONGEST_LOG or not np.abs(whole).max() < 1e15:
            raise UsageError(
                "The time stamps span more than the limit of 200 years. Look for a wrong date, "
                "or a wrong --unit."
            )
        first, last = int(whole.min() // HOUR), int(whole.max() // HOUR)
        origin, size = first // 24 * 24, (last // 24 - first // 24 + 1) * 24
        counts = np.bincount((times // HOUR).astype(np.int64) - origin, minlength=size)
        watched = np.zeros(size)
        watched[first - origin : last - origin + 1] = 1.0
        watched[first - origin] -= _unwatched(whole)
        watched[last - origin] -= _unwatched(-whole - _INSTANT)  # the same, backwards
        watched[first - origin] = max(watched[first - origin], _LEAST_SHARE)
        return cls(counts.reshape(-1, 24).astype(float), watched.reshape(-1, 24), origin // 24)

    def places(self, days: int) -> NDArray[np.intp]:
        """Each row's place in a cycle of so many days."""
        return (self.first_day + np.arange(len(self.counts))) % days

    def idle_days(self, days: int) -> NDArray[np.bool_]:
        """Which days have no arrival, although those at their place in the cycle are busy."""
        totals, places = self.counts.sum(axis=1), self.places(days)
        busy = np.bincount(places, totals) >= _BUSY_DAY * np.bincount(places, totals > 0).clip(1)
        idle: NDArray[np.bool_] = (totals == 0) & busy[places]
        return idle


def _unwatched(times: Floats) -> float:
    """The share of its first hour that a log misses, if chance does not explain the wait."""
    hours, shares = np.divmod(times / HOUR, 1.0)
    first = hours == hours.min()
    wait = min(float(shares[first].min()), 1 - _LEAST_SHARE)
    alike = ~first & ((hours - hours.min()) % 24 == 0)
    others = shares[alike if alike.any() else ~first]
    usual = len(others) > 0 and others.min() >= wait - 1e-6  # as where the doors open at 9:30
    return wait if (1 - wait) ** (first.sum() - 1) < CHANCE and not usual else 0.0


def _varies_by_hour(times: Floats) -> bool:
    if len(times) < 30:
        return False
    tally = Tally.of(times, times)
    counts = tally.counts.sum(axis=0)
    hours = tally.watched[~tally.idle_days(1)].sum(axis=0)
    inner = (np.roll(counts, 1) > 0) & (np.roll(counts, -1) > 0) & (hours > 0)  # open throughout
    return is_uneven(counts[inner], hours[inner])


def is_uneven(counts: Floats, shares: Floats) -> bool:
    """Whether Poisson counts are out of proportion to ``shares`` (Pearson's test)."""
    if len(counts) < 2 or counts.sum() < 5 * len(counts):
        return False
    due = shares * counts.sum() / shares.sum()
    return bool(special.chdtrc(len(counts) - 1, ((counts - due) ** 2 / due).sum()) < CHANCE)
