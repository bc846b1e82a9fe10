"""From an expression to its distribution, by Arena's thirteen names and speedpy's own."""

from __future__ import annotations

from speedpy.random import continuous, discrete, grammar, operation_times
from speedpy.random.composite import MIXTURE, Truncated
from speedpy.random.distribution import SUM, Distribution, as_distribution
from speedpy.random.empirical import CONT, DISC

#: By their long names. A word's own name is the first four letters.
_ARENA = {
    "BETA": continuous.Beta._word(),
    "CONTINUOUS": CONT,
    "DISCRETE": DISC,
    "ERLANG": continuous.Erlang._word(),
    "EXPONENTIAL": operation_times.Exponential._word(),
    "GAMMA": operation_times.Gamma._word(),
    "JOHNSON": operation_times.JOHN,
    "LOGNORMAL": operation_times.LOGN,
    "NORMAL": operation_times.Normal._word(),
    "POISSON": discrete.Poisson._word(),
    "TRIANGULAR": operation_times.Triangular._word(),
    "UNIFORM": operation_times.Uniform._word(),
    "WEIBULL": operation_times.Weibull._word(),
}
_OTHERS: tuple[type[Distribution], ...] = (
    discrete.Bernoulli,
    discrete.Binomial,
    continuous.Cauchy,
    discrete.Geometric,
    discrete.Hypergeometric,
    continuous.Laplace,
    continuous.MirroredPower,
    discrete.NegativeBinomial,
    continuous.Pareto,
    continuous.Power,
    discrete.DiscreteUniform,
    continuous.Rayleigh,
    Truncated,
    operation_times.Lognormal,
)
_WORDS = _ARENA | {
    word.name: word
    for word in (*_ARENA.values(), *(kind._word() for kind in _OTHERS), MIXTURE, SUM)
}


def parse(text: str | float | Distribution) -> Distribution:
    """The distribution that an Arena expression describes. A bare number gives a ``Constant``."""
    if not isinstance(text, str):
        return as_distribution(text, "An expression that is not text")
    return grammar.read(text, _WORDS, as_distribution)
