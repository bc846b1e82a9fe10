"""The way back from a distribution to its expression."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from speedpy.errors import ParameterError
from speedpy.random import continuous, decimals, discrete, operation_times
from speedpy.random.arithmetic import Scaled, Sum
from speedpy.random.composite import Mixture
from speedpy.random.distribution import Constant, Distribution
from speedpy.random.empirical import ContinuousEmpirical, DiscreteEmpirical
from speedpy.random.family import Shiftable
from speedpy.random.parser import parse
from speedpy.random.vocabulary import FAMILIES


def expression(distribution: Distribution) -> str:
    text = _spell(distribution)
    try:
        if parse(text) == distribution:
            return text
        reason = "Reading it back would change it."
    except ParameterError as error:
        reason = str(error).partition("\n")[0]
    raise ParameterError(f"This {type(distribution).__name__} has no expression. {reason}")


def _text(value: Any) -> str:
    if isinstance(value, Distribution):
        return _spell(value)
    return value if isinstance(value, str) else repr(value).removesuffix(".0")


def _call(name: str, *arguments: Any) -> str:
    return f"{name}({', '.join(map(_text, arguments))})"


def _pairs(name: str, firsts: Iterable[Any], seconds: Iterable[Any]) -> str:
    return _call(name, *[item for pair in zip(firsts, seconds, strict=True) for item in pair])


def _lognormal(d: operation_times.Lognormal) -> str:
    for moments in decimals.lognormal_moments(d.mu, d.sigma):
        if decimals.lognormal_parameters(*map(decimals.numeral, moments)) == (d.mu, d.sigma):
            return _call("LOGN", *moments)
    return _call("LOGNORMAL_LOG", d.mu, d.sigma)


def _discrete(d: DiscreteEmpirical) -> str:
    if not all(type(value) in (int, float) for value in d.values):
        raise ParameterError("Only a DiscreteEmpirical of numbers has an expression.")
    return _pairs("DISC", decimals.running_sums(d.probabilities), map(repr, d.values))


def _scaled(d: Scaled) -> str:
    show = repr if d.base.discrete else _text  # on counts, 2 and 2.0 give different types
    text = _spell(d.base)
    if d.scale != 1:
        shifted = isinstance(d.base, Shiftable) and d.base._arguments[-1]
        text = f"{show(d.scale)} * {f'({text})' if shifted else text}"
    if d.loc == 0:
        return text
    return f"{show(d.loc)} - {text[1:]}" if d.scale < 0 else f"{show(d.loc)} + {text}"


_SPELLINGS: dict[type, Callable[[Any], str]] = {
    Constant: lambda d: repr(d.value),
    Scaled: _scaled,
    Sum: lambda d: _call("SUM", *d.terms),
    Mixture: lambda d: _pairs("MIXTURE", d.probabilities, d.components),
    ContinuousEmpirical: lambda d: _pairs("CONT", d.cumulative, d.values),
    DiscreteEmpirical: _discrete,
    continuous.Beta: lambda d: _call("BETA", d.a, d.b),
    continuous.Erlang: lambda d: _call("ERLA", d.scale, d.k),
    discrete.Poisson: lambda d: _call("POIS", d.mean),
    operation_times.Exponential: lambda d: _call("EXPO", d.scale),
    operation_times.Gamma: lambda d: _call("GAMM", d.scale, d.shape),
    operation_times.JohnsonSB: lambda d: _call("JOHN", d.gamma, d.delta, d.scale, d.loc),
    operation_times.JohnsonSU: lambda d: _call("JOHN", d.gamma, -d.delta, d.scale, d.loc),
    operation_times.Lognormal: _lognormal,
    operation_times.Normal: lambda d: _call("NORM", d.mean, d.sd),
    operation_times.Triangular: lambda d: _call("TRIA", d.low, d.mode, d.high),
    operation_times.Uniform: lambda d: _call("UNIF", d.low, d.high),
    operation_times.Weibull: lambda d: _call("WEIB", d.scale, d.shape),
}
_NAMES = {family: name for name, family in FAMILIES.items()}


def _spell(d: Distribution) -> str:
    kind = type(d)
    if kind in _NAMES:
        return _call(_NAMES[kind], *d._arguments)
    if kind not in _SPELLINGS:
        raise ParameterError(
            f"A {kind.__name__} holds a Python function, so it has no expression. "
            "For a table that has one, use ContinuousEmpirical or discretize."
        )
    text = _SPELLINGS[kind](d)
    loc = d._arguments[-1] if isinstance(d, Shiftable) else 0.0
    return f"{_text(loc)} + {text}" if loc else text
