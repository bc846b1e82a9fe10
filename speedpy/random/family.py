"""The base of the named families: a stream method draws them, and SciPy evaluates them."""

from __future__ import annotations

import contextlib
from typing import Any

from speedpy.native.generator import real
from speedpy.random.checks import refusal
from speedpy.random.distribution import Constant, Distribution, Floats
from speedpy.random.family_sampler import FamilySampler


class _Passed(Exception):
    """The method asked for a uniform, so it has accepted its parameters."""


class _Probe(FamilySampler):
    __slots__ = ()

    def _next_uniform(self) -> float:
        raise _Passed


class Given(FamilySampler):
    """Always the same uniform. It makes a quantile function of a sampler."""

    __slots__ = ("_u",)

    def __init__(self, u: float) -> None:
        self._u = min(max(u, 5e-324), 1.0 - 2.0**-53)

    @property
    def policy(self) -> str:
        return "inversion"

    def _next_uniform(self) -> float:
        return self._u


def check(method: str, *arguments: Any, **options: Any) -> None:
    """Raises what the stream method of this name would raise."""
    with contextlib.suppress(_Passed):
        getattr(_Probe(), method)(*arguments, **options)


def ours(stream: FamilySampler) -> FamilySampler:
    """For a method that ``random`` or NumPy also has, with other parameters or another meaning."""
    if not isinstance(stream, FamilySampler):
        raise refusal("sample: stream", "a Stream", stream)
    return stream


class Family(Distribution):
    __slots__ = ()

    def _accept(self, method: str, *arguments: Any, **options: Any) -> None:
        check(method, *arguments, **options)
        self._define(*map(real, (*arguments, *options.values())))

    def _scipy(self) -> tuple[Any, ...] | None:
        """SciPy's name for it, then its shapes, loc and scale; None if it has only one value."""
        raise NotImplementedError

    def _apply(self, formula: str, points: Floats) -> Any:
        if (described := self._scipy()) is None:
            return getattr(Constant(self.mean), f"_{formula}")(points)
        from scipy import stats

        return getattr(getattr(stats, described[0]), formula)(points, *described[1:])

    def _cdf(self, x: Floats) -> Any:
        return self._apply("cdf", x)

    def _sf(self, x: Floats) -> Any:
        return self._apply("sf", x)

    def _ppf(self, q: Floats) -> Any:
        return self._apply("ppf", q)

    def _pdf(self, x: Floats) -> Any:
        return super()._pdf(x) if self.discrete else self._apply("pdf", x)

    def _pmf(self, x: Floats) -> Any:
        return self._apply("pmf", x) if self.discrete else super()._pmf(x)

    @property
    def discrete(self) -> bool:
        return self._scipy() is None

    @property
    def _smooth(self) -> bool:
        return not self.discrete

    def _quantile(self, u: float) -> Any:
        return self.sample(Given(u))


class Shiftable(Family):
    """A family whose last argument is ``loc``.

    Its ``sample`` adds ``loc`` itself: that gives the same bits, and is quicker than a keyword.
    """

    __slots__ = ()

    @property
    def _offset(self) -> float:
        loc: float = self._arguments[-1]
        return loc

    def _shifted(self, loc: float, scale: float) -> Distribution:
        if scale != 1:
            return super()._shifted(loc, scale)
        kind: Any = type(self)
        shifted: Distribution = kind(*self._arguments[:-1], loc=self._arguments[-1] + loc)
        return shifted
