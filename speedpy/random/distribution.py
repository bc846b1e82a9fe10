"""What every univariate distribution object offers. Only ``cdf`` and its kin load NumPy."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias, overload

from speedpy.errors import ParameterError
from speedpy.native.generator import real
from speedpy.random.checks import number, refusal
from speedpy.random.sampler import Sampler
from speedpy.random.value import Value

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = "NDArray[np.float64]"


def _evaluate(formula: Callable[[Any], Any], at: Any, label: str, low: float, high: float) -> Any:
    import numpy as np

    try:
        points = np.asarray(at)
        points = points.astype(float) if points.dtype.kind in "biufO" else np.array(math.nan)
    except (TypeError, ValueError, OverflowError):
        points = np.array(math.nan)
    if not ((points >= low) & (points <= high)).all():
        raise refusal(label, f"a number from {low:g} to {high:g}, or an array of them", at)
    with np.errstate(all="ignore"):
        result = np.asarray(formula(points.ravel()), float).reshape(points.shape)
    return result if points.ndim else float(result)


def _is_operand(value: object) -> bool:
    return isinstance(value, float) or not math.isnan(real(value))


class Distribution(Value):
    """An immutable distribution. Numbers shift and scale it, and two add as independent draws."""

    __slots__ = ()
    __array_ufunc__ = None  # so that a NumPy scalar on the left leaves the arithmetic to us

    def sample(self, stream: Sampler) -> Any:
        """One variate, drawn from ``stream``."""
        raise NotImplementedError

    @property
    def mean(self) -> float:
        """The expected value: infinite where it diverges, NaN where there is none."""
        return self._moments()[0]

    @property
    def variance(self) -> float:
        """The variance: infinite where it diverges, NaN where there is none."""
        return self._moments()[1]

    @property
    def discrete(self) -> bool:
        """Whether it has a ``pmf`` in place of a ``pdf``."""
        return False

    @overload
    def cdf(self, x: float) -> float: ...
    @overload
    def cdf(self, x: ArrayLike) -> Floats: ...
    def cdf(self, x: Any) -> Any:
        """The probability of ``x`` or less."""
        return _evaluate(self._cdf, x, "cdf: x", -math.inf, math.inf)

    @overload
    def ppf(self, q: float) -> float: ...
    @overload
    def ppf(self, q: ArrayLike) -> Floats: ...
    def ppf(self, q: Any) -> Any:
        """The least value whose ``cdf`` is ``q`` or more."""
        return _evaluate(self._ppf, q, "ppf: q", 0.0, 1.0)

    @overload
    def pdf(self, x: float) -> float: ...
    @overload
    def pdf(self, x: ArrayLike) -> Floats: ...
    def pdf(self, x: Any) -> Any:
        """The density at ``x``."""
        return _evaluate(self._pdf, x, "pdf: x", -math.inf, math.inf)

    @overload
    def pmf(self, x: float) -> float: ...
    @overload
    def pmf(self, x: ArrayLike) -> Floats: ...
    def pmf(self, x: Any) -> Any:
        """The probability of exactly ``x``."""
        return _evaluate(self._pmf, x, "pmf: x", -math.inf, math.inf)

    def expression(self) -> str:
        """The text that ``parse`` turns back into an equal distribution."""
        from speedpy.random.spelling import expression

        return expression(self)

    @property
    def _invertible(self) -> bool:
        """Whether it has a cdf and a ppf. Sums, and what is built on them, have not."""
        return True

    # The formulas below take and return one-dimensional arrays of floats.

    def _moments(self) -> tuple[float, float]:
        raise NotImplementedError

    def _cdf(self, x: Floats) -> Any:
        raise NotImplementedError

    def _sf(self, x: Floats) -> Any:
        """1 - cdf. Overrides keep its digits in the upper tail."""
        return 1.0 - self._cdf(x)

    def _ppf(self, q: Floats) -> Any:
        raise NotImplementedError

    def _pdf(self, x: Floats) -> Any:
        raise ParameterError(f"This {type(self).__name__} has no density. Use cdf or pmf.")

    def _pmf(self, x: Floats) -> Any:
        import numpy as np

        if not self.discrete:
            raise ParameterError(f"This {type(self).__name__} is not discrete. Use cdf or pdf.")
        return self._cdf(x) - self._cdf(np.nextafter(x, -math.inf))

    def _quantile(self, u: float) -> Any:
        """What ``sample`` makes of the uniform ``u`` under the inversion policy."""
        return self.ppf(u)

    def _shifted(self, loc: float, scale: float) -> Distribution:
        """``loc + scale * self`` in its simplest form, so that equal text gives equal objects."""
        from speedpy.random.arithmetic import Scaled

        if scale == 0:
            return Constant(loc)
        return self if loc == 0 and scale == 1 else Scaled(self, loc, scale)

    def __add__(self, other: float | Distribution) -> Distribution:
        from speedpy.random.arithmetic import Sum

        if isinstance(other, Constant):
            return self + other.value
        if isinstance(other, Distribution):
            if isinstance(self, Constant):
                return other + self.value
            return Sum((*self.terms, other) if isinstance(self, Sum) else (self, other))
        if not _is_operand(other):
            return NotImplemented
        return self._shifted(number(other, "A distribution's shift"), 1)

    def __mul__(self, factor: float) -> Distribution:
        if not _is_operand(factor):
            return NotImplemented
        return self._shifted(0, number(factor, "A distribution's factor"))

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Distribution:
        return self * -1

    def __sub__(self, other: float | Distribution) -> Distribution:
        return self + -other

    def __rsub__(self, other: float) -> Distribution:
        return -self + other

    def __truediv__(self, divisor: float) -> Distribution:
        if not _is_operand(divisor):
            return NotImplemented
        if divisor == 0:
            raise refusal("A distribution's divisor", "a number other than 0", divisor)
        return self * (1 / divisor)


class Constant(Distribution):
    """Always ``value``. Under inversion it takes its uniform too, so that scenarios keep step."""

    _names = ("value",)
    __slots__ = _names
    value: float

    def __init__(self, value: float) -> None:
        self._define(number(value, "Constant: value"))

    def sample(self, stream: Sampler) -> float:
        if stream.policy != "fast":
            stream.random()
        return self.value

    @property
    def discrete(self) -> bool:
        return True

    def _moments(self) -> tuple[float, float]:
        return float(self.value), 0.0

    def _cdf(self, x: Floats) -> Any:
        return (x >= self.value) * 1.0

    def _ppf(self, q: Floats) -> Any:
        return 0.0 * q + self.value

    def _quantile(self, u: float) -> float:
        return self.value

    def _shifted(self, loc: float, scale: float) -> Distribution:
        return Constant(loc + scale * self.value)


def as_distribution(value: object, label: str) -> Distribution:
    if isinstance(value, Distribution):
        return value
    if not math.isfinite(real(value)):
        raise refusal(label, "a distribution or a finite number", value)
    return Constant(number(value, label))
