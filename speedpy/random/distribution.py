"""What every univariate distribution object offers, and what ``+`` and ``*`` make of them.

Only ``cdf`` and its kin load NumPy.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias, overload

from speedpy.errors import ParameterError
from speedpy.native.generator import real
from speedpy.random import numerics
from speedpy.random.checks import items, number, refusal
from speedpy.random.family_sampler import FamilySampler
from speedpy.random.spelling import Speller, Word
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
    #: Its name in an expression, then its parameters there unless they are ``_names``.
    _written: ClassVar[str | None] = None

    def sample(self, stream: FamilySampler) -> Any:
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
        from speedpy.random import grammar

        speller = Speller()
        text = speller.text(self)
        try:
            if grammar.read(text, speller.words, as_distribution) == self:
                return text
            reason = "Reading it back would change it."
        except ParameterError as error:
            reason = str(error).partition("\n")[0]
        raise ParameterError(f"This {type(self).__name__} has no expression. {reason}")

    @classmethod
    def _word(cls) -> Word:
        if cls._written is None:
            raise ParameterError(
                f"A {cls.__name__} holds a Python function, so it has no expression. "
                "For a table that has one, use ContinuousEmpirical or discretize."
            )
        name, *listed = cls._written.split()
        names = tuple(listed) or cls._names
        return Word(name, lambda *given: cls(**dict(zip(names, given, strict=True))), names)

    def _spell(self, speller: Speller) -> str:
        """Its expression, less ``_offset``."""
        word = self._word()
        arguments = dict(zip(self._names, self._arguments, strict=True))
        return speller.call(word, *[arguments[name] for name in word.parameters])

    @property
    def _offset(self) -> float:
        """The shift that is one of its arguments, which an expression writes in front."""
        return 0.0

    @property
    def _smooth(self) -> bool:
        """Whether it is known that no value has a mass of its own."""
        return False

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
        if scale == 0:
            return Constant(loc)
        return self if loc == 0 and scale == 1 else Scaled(self, loc, scale)

    def __add__(self, other: float | Distribution) -> Distribution:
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

    def sample(self, stream: FamilySampler) -> float:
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

    def _spell(self, speller: Speller) -> str:
        return repr(self.value)


class Scaled(Distribution):
    """``loc + scale * base``. Only the operators make one, so it is always in its simplest form."""

    _names = ("base", "loc", "scale")
    __slots__ = _names
    base: Distribution
    loc: float
    scale: float

    def __init__(self, base: Distribution, loc: float, scale: float) -> None:
        self._define(base, number(loc, "The shift"), number(scale, "The factor"))

    def sample(self, stream: FamilySampler) -> Any:
        if self.scale < 0 and stream.policy != "fast" and self.base._invertible:
            return self._quantile(stream.random())  # or a larger uniform would give less
        return self.loc + self.scale * self.base.sample(stream)

    @property
    def discrete(self) -> bool:
        return self.base.discrete

    @property
    def _invertible(self) -> bool:
        return self.base._invertible

    def _moments(self) -> tuple[float, float]:
        mean, variance = self.base._moments()
        return self.loc + self.scale * mean, variance * self.scale * self.scale

    def _edge(self, x: Floats) -> Floats:
        """The greatest value of the base on the lower side of the one that becomes x.

        Dividing by the scale could round to the wrong side of a value with a mass of its own.
        """
        import numpy as np

        targets = np.nextafter(x, math.inf) if self.scale > 0 else -x
        shift, factor = math.copysign(1.0, self.scale) * self.loc, abs(float(self.scale))
        past = numerics.least(lambda y: shift + factor * y, targets, -math.inf, math.inf)
        edge: Floats = np.where(np.isinf(x), x / self.scale, numerics.just_below(past))
        return edge

    def _unscaled(self, x: Floats) -> Floats:
        return (x - self.loc) / self.scale if self.base._smooth else self._edge(x)

    def _cdf(self, x: Floats) -> Any:
        return (self.base._cdf if self.scale > 0 else self.base._sf)(self._unscaled(x))

    def _sf(self, x: Floats) -> Any:
        return (self.base._sf if self.scale > 0 else self.base._cdf)(self._unscaled(x))

    def _pdf(self, x: Floats) -> Any:
        return self.base._pdf((x - self.loc) / self.scale) / abs(self.scale)

    def _ppf(self, q: Floats) -> Any:
        if self.scale < 0:  # at a step of the CDF, the mirror image takes the value above
            q = (1.0 - q + 1e-15 * self.discrete * (q < 1.0)).clip(max=1.0)
        return self.loc + self.scale * self.base._ppf(q)

    def _quantile(self, u: float) -> Any:
        return self.loc + self.scale * self.base._quantile(u if self.scale > 0 else 1.0 - u)

    def _shifted(self, loc: float, scale: float) -> Distribution:
        return self.base._shifted(loc + scale * self.loc, scale * self.scale)

    def _spell(self, speller: Speller) -> str:
        show = repr if self.discrete else speller.text  # on counts, 2 and 2.0 give different types
        text = speller.text(self.base)
        if self.scale != 1:
            text = f"{show(self.scale)} * {f'({text})' if self.base._offset else text}"
        if self.loc == 0:
            return text
        return f"{show(self.loc)} - {text[1:]}" if self.scale < 0 else f"{show(self.loc)} + {text}"

    def __repr__(self) -> str:
        return f"({self.loc!r} + {self.scale!r} * {self.base!r})"


class Sum(Distribution):
    """The sum of one independent draw from each term. Under inversion, each takes its uniform."""

    _names = ("terms",)
    __slots__ = _names
    terms: tuple[Distribution, ...]

    def __init__(self, terms: Iterable[Distribution | float]) -> None:
        given = items(terms, "Sum: terms")
        self._define(tuple([as_distribution(term, "Sum: each term") for term in given]))

    def sample(self, stream: FamilySampler) -> Any:
        total = 0  # not sum(), whose rounding differs between versions of Python
        for term in self.terms:
            total += term.sample(stream)
        return total

    @property
    def discrete(self) -> bool:
        return all(term.discrete for term in self.terms)

    @property
    def _invertible(self) -> bool:
        return False

    def _moments(self) -> tuple[float, float]:
        mean = variance = 0.0
        for term in self.terms:
            mean += term.mean
            variance += term.variance
        return mean, variance

    def _cdf(self, x: Floats) -> Any:
        raise ParameterError(
            "A sum has no formula for its cdf, ppf or density. Draw many values and pass them to "
            "ContinuousEmpirical.from_data, or use Erlang or Gamma for a sum of exponentials."
        )

    _ppf = _pdf = _cdf  # type: ignore[assignment]

    def _spell(self, speller: Speller) -> str:
        return speller.call(SUM, *self.terms)


SUM = Word("SUM", lambda *terms: Sum(terms), ("term", "..."))


def as_distribution(value: object, label: str) -> Distribution:
    if isinstance(value, Distribution):
        return value
    if not math.isfinite(real(value)):
        raise refusal(label, "a distribution or a finite number", value)
    return Constant(number(value, label))
