"""The names that expressions use: Arena's thirteen, then speedpy's own."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from speedpy.random import continuous, decimals, discrete, operation_times
from speedpy.random import probability_tables as tables
from speedpy.random.arithmetic import Sum
from speedpy.random.checks import finite, numbers, refusal
from speedpy.random.composite import Mixture, Truncated
from speedpy.random.distribution import Distribution
from speedpy.random.empirical import ContinuousEmpirical, DiscreteEmpirical


class Word(NamedTuple):
    """``parameters`` ends with "..." where those before it repeat."""

    build: Callable[..., Distribution]
    parameters: tuple[str, ...]


def _discrete(*pairs: Any) -> Distribution:
    tables.levels_of(pairs[::2], len(pairs) // 2, "the cumulative probabilities")
    numbers(pairs[1::2], "the values")
    values = [float(value) if isinstance(value, float) else value for value in pairs[1::2]]
    return DiscreteEmpirical(values, decimals.differences(pairs[::2]))


def _johnson(gamma: float, delta: float, scale: float, loc: float) -> Distribution:
    if finite(delta, "delta") == 0.0:
        raise refusal("delta", "above 0 (bounded) or below 0 (unbounded)", delta)
    family = operation_times.JohnsonSB if delta > 0 else operation_times.JohnsonSU
    return family(gamma, abs(delta), loc, scale)


def _word(build: Callable[..., Distribution], parameters: str) -> Word:
    return Word(build, tuple(parameters.split()))


ARENA = {
    "BETA": _word(continuous.Beta, "a b"),
    "CONTINUOUS": _word(lambda *x: ContinuousEmpirical(x[1::2], x[::2]), "cumulative value ..."),
    "DISCRETE": _word(_discrete, "cumulative value ..."),
    "ERLANG": _word(lambda mean, k: continuous.Erlang(k, mean), "scale k"),
    "EXPONENTIAL": _word(operation_times.Exponential, "mean"),
    "GAMMA": _word(lambda scale, shape: operation_times.Gamma(shape, scale), "scale shape"),
    "JOHNSON": _word(_johnson, "gamma delta scale loc"),
    "LOGNORMAL": _word(operation_times.Lognormal.from_moments, "mean sd"),
    "NORMAL": _word(operation_times.Normal, "mean sd"),
    "POISSON": _word(discrete.Poisson, "mean"),
    "TRIANGULAR": _word(operation_times.Triangular, "low mode high"),
    "UNIFORM": _word(operation_times.Uniform, "low high"),
    "WEIBULL": _word(lambda scale, shape: operation_times.Weibull(shape, scale), "scale shape"),
}

#: These take their class's arguments, in its order.
FAMILIES: dict[str, type[Distribution]] = {
    "BERNOULLI": discrete.Bernoulli,
    "BINOMIAL": discrete.Binomial,
    "CAUCHY": continuous.Cauchy,
    "GEOMETRIC": discrete.Geometric,
    "HYPERGEOMETRIC": discrete.Hypergeometric,
    "LAPLACE": continuous.Laplace,
    "MIRRORED_POWER": continuous.MirroredPower,
    "NEGATIVE_BINOMIAL": discrete.NegativeBinomial,
    "PARETO": continuous.Pareto,
    "POWER": continuous.Power,
    "RANDINT": discrete.DiscreteUniform,
    "RAYLEIGH": continuous.Rayleigh,
    "TRUNCATED": Truncated,
}

WORDS = {
    **ARENA,
    **{name[:4]: word for name, word in ARENA.items()},
    **{name: Word(family, family._names) for name, family in FAMILIES.items()},
    "LOGNORMAL_LOG": _word(operation_times.Lognormal, "mu sigma"),
    "MIXTURE": _word(lambda *x: Mixture(x[1::2], x[::2]), "probability component ..."),
    "SUM": _word(lambda *terms: Sum(terms), "term ..."),
}
