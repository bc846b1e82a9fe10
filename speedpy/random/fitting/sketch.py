"""A sample reduced to about a hundred order statistics, so that a fit costs the same at any size.

A rounded value stands for the interval that rounds to it. The values tied in an interval are taken
to be spread evenly over its probability, which is where they lie on average.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_RANKS = 100


@dataclass(frozen=True)
class Sketch:
    """Samples of one size, one a row, with a column for each of ``ranks`` (counted from 1)."""

    size: int
    ranks: NDArray[np.int64]
    resolution: float
    values: Floats
    within: Floats  # how far through its ties each rank lies, in (0, 1)

    @classmethod
    def of(cls, ordered: Floats, resolution: float) -> Sketch:
        size = len(ordered)
        ranks = _choose_ranks(size)
        values = ordered[ranks - 1]
        below = np.searchsorted(ordered, values, side="left")
        ties = np.searchsorted(ordered, values, side="right") - below
        within = (ranks - below - 0.5) / ties
        return cls(size, ranks, resolution, values[None], within[None])

    def take(self, rows: NDArray[np.intp]) -> Sketch:
        return Sketch(self.size, self.ranks, self.resolution, self.values[rows], self.within[rows])

    @cached_property
    def weights(self) -> Floats:
        """How many values each spacing stands for: half a value at either end."""
        return np.concatenate([[0.5], np.diff(self.ranks), [0.5]])

    @cached_property
    def untied(self) -> Floats:
        return self.values + (self.within - 0.5) * self.resolution

    @cached_property
    def floor(self) -> Floats:
        """A distribution must begin below this, as a column."""
        return self.values[:, :1] + self.resolution / 2

    @cached_property
    def ceiling(self) -> Floats:
        """A distribution must end above this."""
        return self.values[:, -1:] - self.resolution / 2

    @cached_property
    def extent(self) -> Floats:
        return self.values[:, -1:] - self.values[:, :1] + self.resolution

    @cached_property
    def median(self) -> Floats:
        return self.untied[:, [len(self.ranks) // 2]]

    @cached_property
    def spread(self) -> Floats:
        """The standard deviation if the sample is normal, and little moved by outliers."""
        low, high = np.searchsorted(self.ranks, [0.16 * self.size, 0.84 * self.size])
        return (self.untied[:, [high]] - self.untied[:, [low]]) / 2


def _choose_ranks(size: int) -> NDArray[np.int64]:
    """Dense in the tails, where the ends of a distribution and its outliers are decided."""
    if size <= _RANKS:
        return np.arange(1, size + 1)
    body = 1 + (size - 1) * np.sin(np.linspace(0, np.pi / 4, _RANKS // 2 - 10)) ** 2
    tail = np.geomspace(1, max(body[3], 4), 12)
    lower = np.rint(np.concatenate([tail, body])).astype(np.int64)
    return np.unique(np.concatenate([lower, size + 1 - lower]))


def find_resolution(ordered: Floats) -> float:
    """The step to which the values seem rounded, or 0 if it is too fine to matter."""
    distinct = np.unique(ordered)
    gaps = np.diff(distinct)
    noise = 8 * float(np.spacing(np.abs(distinct).max()))
    step = _decimal_step(distinct, noise)
    # Steps such as 1/60 are not decimal, and are themselves written rounded.
    least = float(gaps[gaps > noise].min(initial=gaps.max()))
    crowded = len(distinct) <= len(ordered) / 2
    if least > 4 * step and (crowded or not step):
        multiples = np.rint(gaps / np.mean(gaps[(gaps >= least) & (gaps < 1.5 * least)]))
        coarse = float(gaps.sum() / multiples.sum())
        places = (distinct - distinct[0]) / coarse
        slack = min(0.2, (1.01 * step + noise) / coarse)
        if slack < 0.2 and np.abs(places - np.rint(places)).max() <= slack:
            step = coarse
    if len(distinct) < len(ordered):
        return step or least
    return step if step * 100 * len(ordered) > distinct[-1] - distinct[0] else 0.0


def _decimal_step(distinct: Floats, noise: float) -> float:
    """The greatest common divisor of decimal numbers, if they have one well above the noise."""
    first = -int(np.floor(np.log10(np.abs(distinct).max())))
    for places in range(first, first + 13):
        scaled = distinct * 10.0**places
        whole = np.rint(scaled)
        if np.abs(scaled - whole).max() <= noise * 10.0**places:
            if len(distinct) >= 8:  # enough to show a grid that misses 0, such as 0.5, 1.5, ...
                whole = np.diff(whole)
            divisor = int(np.gcd.reduce(whole.astype(np.int64)))
            return float(f"{divisor}e{-places}")
    return 0.0
