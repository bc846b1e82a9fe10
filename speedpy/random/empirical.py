"""Distributions given as tables, or taken from data."""

from __future__ import annotations

import collections
import itertools
import math
from collections.abc import Iterable
from types import FunctionType
from typing import Any

from speedpy.errors import ParameterError
from speedpy.native.generator import real
from speedpy.random import probability_tables
from speedpy.random.checks import items, numbers, refusal
from speedpy.random.distribution import Distribution, Floats
from speedpy.random.family import Given
from speedpy.random.family_sampler import FamilySampler
from speedpy.random.numerics import each
from speedpy.random.source import Polyline
from speedpy.random.spelling import Speller, Word
from speedpy.rollback.base import Immutable, Rollbackable


def _unchanging(value: Any) -> Any:
    """The value, if nothing can change it; a NumPy scalar as the plain Python one."""
    if type(value).__module__ == "numpy" and getattr(value, "shape", None) == ():
        if value.dtype.kind in "mM" and type(value.item()) is int:
            return value  # Python has no time so fine, and NumPy would give a count of nanoseconds
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        raise refusal("DiscreteEmpirical: each number among the values", "finite", value)
    if isinstance(value, tuple | frozenset):
        for part in value:
            _unchanging(part)
    elif hasattr(type(value), "__dataclass_fields__") and type(value).__dataclass_params__.frozen:
        for name in value.__dataclass_fields__:
            _unchanging(getattr(value, name))
    elif not (value is None or isinstance(value, Immutable | type | FunctionType)) and (
        # By convention, only what cannot change is hashed by its content.
        getattr(type(value), "__hash__", None) in (None, object.__hash__)
        or isinstance(value, Rollbackable)
        or hasattr(value, "__dataclass_fields__")
    ):
        allowed = "immutable, such as a number, a string, a tuple or a Ref"
        raise refusal("DiscreteEmpirical: each of the values", allowed, value)
    return value


def _are_numbers(values: Iterable[Any]) -> bool:
    return all(math.isfinite(real(value)) for value in values)


class DiscreteEmpirical(Distribution):
    """One of ``values``, which may be anything immutable, each with its probability."""

    _names = ("values", "probabilities")
    __slots__ = (*_names, "_outcomes", "_weights", "_levels", "_cutoffs", "_aliases", "_numeric")
    values: tuple[Any, ...]
    probabilities: tuple[float, ...]
    _outcomes: tuple[Any, ...]
    _weights: tuple[float, ...]
    _levels: tuple[float, ...]
    _cutoffs: tuple[float, ...]
    _aliases: tuple[int, ...]
    _numeric: bool

    def __init__(self, values: Iterable[Any], probabilities: Iterable[float]) -> None:
        given = tuple(map(_unchanging, items(values, "DiscreteEmpirical: values")))
        label = "DiscreteEmpirical: probabilities"
        self._define(given, probability_tables.probabilities_of(probabilities, len(given), label))
        possible = [pair for pair in zip(given, self.probabilities, strict=True) if pair[1]]
        if numeric := _are_numbers(given):
            possible.sort(key=lambda pair: pair[0])  # so that inversion is monotone
        outcomes, weights = zip(*possible, strict=True)
        levels, cutoffs, aliases = probability_tables.table_of(weights)
        self._keep(_outcomes=outcomes, _weights=weights, _numeric=numeric)
        self._keep(_levels=levels, _cutoffs=cutoffs, _aliases=aliases)

    @classmethod
    def from_data(cls, data: Iterable[Any]) -> DiscreteEmpirical:
        """Each value that was observed, as often as it was observed."""
        observed = items(data, "DiscreteEmpirical: data")
        counts = collections.Counter(map(_unchanging, observed))
        values = sorted(counts) if _are_numbers(counts) else list(counts)
        return cls(values, [counts[value] / len(observed) for value in values])

    def sample(self, stream: FamilySampler) -> Any:
        return self._outcomes[stream._pick(self._levels, self._cutoffs, self._aliases)]

    @property
    def discrete(self) -> bool:
        return True

    @property
    def _invertible(self) -> bool:
        return self._numeric

    def _points(self) -> tuple[float, ...]:
        return numbers(self._outcomes, "DiscreteEmpirical: values, for a mean, cdf or sum")

    def _moments(self) -> tuple[float, float]:
        return probability_tables.weighted_moments(self._points(), self._weights)

    def _cdf(self, x: Floats) -> Any:
        import numpy as np

        return np.array((0.0, *self._levels))[np.searchsorted(self._points(), x, "right")]

    def _ppf(self, q: Floats) -> Any:
        import numpy as np

        return np.array(self._points())[np.searchsorted(self._levels, q)]

    def _pmf(self, x: Floats) -> Any:
        import numpy as np

        points, positions = np.unique(self._points(), return_inverse=True)
        masses = np.bincount(positions, self._weights) / math.fsum(self._weights)
        nearest = np.searchsorted(points, x).clip(max=points.size - 1)
        return np.where(points[nearest] == x, masses[nearest], 0.0)

    def _quantile(self, u: float) -> Any:
        return self.sample(Given(u))

    def _shifted(self, loc: float, scale: float) -> Distribution:
        self._points()
        return super()._shifted(loc, scale)

    def _spell(self, speller: Speller) -> str:
        from speedpy.random.decimals import running_sums

        if not all(type(value) in (int, float) for value in self.values):
            raise ParameterError("Only a DiscreteEmpirical of numbers has an expression.")
        return speller.pairs(DISC, running_sums(self.probabilities), map(repr, self.values))


def _from_cumulative(*pairs: Any) -> Distribution:
    from speedpy.random.decimals import differences

    probability_tables.levels_of(pairs[::2], len(pairs) // 2, "the cumulative probabilities")
    numbers(pairs[1::2], "the values")
    values = [float(value) if isinstance(value, float) else value for value in pairs[1::2]]
    return DiscreteEmpirical(values, differences(pairs[::2]))


DISC = Word("DISC", _from_cumulative, ("cumulative", "value", "..."))


class ContinuousEmpirical(Distribution):
    """The CDF that is ``cumulative[i]`` at ``values[i]`` and linear in between.

    If the first level is above 0, or a value is repeated, that value has a probability of its own.
    """

    _names = ("values", "cumulative")
    __slots__ = (*_names, "sample")
    values: tuple[float, ...]
    cumulative: tuple[float, ...]

    def __init__(self, values: Iterable[float], cumulative: Iterable[float]) -> None:
        points = numbers(values, "ContinuousEmpirical: values")
        probability_tables.require_order(points, "ContinuousEmpirical: values")
        if not math.isfinite(points[-1] - points[0]):
            raise refusal("ContinuousEmpirical: values", "within 1e308 of each other", points)
        levels = probability_tables.levels_of(
            cumulative, len(points), "ContinuousEmpirical: cumulative"
        )
        self._define(points, tuple([level / levels[-1] for level in levels]))
        # The compiled method itself: a Python method round it would double the time of a draw.
        self._keep(sample=Polyline(points, self.cumulative).sample)

    @classmethod
    def from_data(cls, data: Iterable[float]) -> ContinuousEmpirical:
        """Gives each gap between neighbouring observations the same probability."""
        points = sorted(numbers(data, "ContinuousEmpirical: data"))
        last = len(points) - 1
        if last == 0:
            return cls(points, [1.0])
        # Of a run of equal values, only the two ends say anything.
        kept = [i for i in range(last + 1) if i in (0, last) or points[i - 1] < points[i + 1]]
        return cls([points[i] for i in kept], [i / last for i in kept])

    def _moments(self) -> tuple[float, float]:
        spans = list(itertools.pairwise((self.values[0], *self.values)))
        return probability_tables.weighted_moments(
            [a + (b - a) / 2.0 for a, b in spans],
            [b - a for a, b in itertools.pairwise((0.0, *self.cumulative))],
            [(b - a) * (b - a) / 12.0 for a, b in spans],
        )

    def _span(self, x: Floats) -> tuple[Any, Any, Any]:
        """For the piece that holds each x: its level at the start, its slope, and the way in."""
        import numpy as np

        values, levels = np.array(self.values), np.array(self.cumulative)
        piece = np.searchsorted(values, x, "right")
        slopes = np.concatenate(([0.0], np.diff(levels) / np.diff(values), [0.0]))
        way = x.clip(values[0], values[-1]) - values[(piece - 1).clip(0)]
        return np.concatenate(([0.0], levels))[piece], slopes[piece], way

    def _cdf(self, x: Floats) -> Any:
        level, slope, way = self._span(x)
        return (level + slope * way).clip(max=1.0)

    def _pdf(self, x: Floats) -> Any:
        return self._span(x)[1]

    def _ppf(self, q: Floats) -> Any:
        return each(self._quantile, q)

    def _quantile(self, u: float) -> float:
        if u == 1.0:
            return self.values[self.cumulative.index(1.0)]
        return float(self.sample(Given(u)))

    def _spell(self, speller: Speller) -> str:
        return speller.pairs(CONT, self.cumulative, self.values)


CONT = Word("CONT", lambda *x: ContinuousEmpirical(x[1::2], x[::2]), DISC.parameters)
