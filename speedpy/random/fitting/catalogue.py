"""The families that ``fit`` tries, and the distribution object that each one gives."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np

from speedpy.errors import UsageError, suggest
from speedpy.random.continuous import Beta, Laplace, Pareto
from speedpy.random.discrete import Binomial, Geometric, NegativeBinomial, Poisson
from speedpy.random.fitting import families as shapes
from speedpy.random.fitting.coordinates import (
    Bounded,
    BoundedBelow,
    Counts,
    Flexible,
    PowerTail,
    Trials,
    Unbounded,
    UnboundedJohnson,
)
from speedpy.random.fitting.families import Family
from speedpy.random.operation_times import (
    Exponential,
    Gamma,
    JohnsonSB,
    JohnsonSU,
    Lognormal,
    Normal,
    Triangular,
    Uniform,
    Weibull,
)


def _positive_families(prefix: str, shifted: bool) -> list[Family]:
    return [
        BoundedBelow(
            prefix + "exponential",
            shapes.EXPONENTIAL,
            lambda loc, scale: Exponential(scale, loc=loc),
            lambda centre: (centre,),
            shifted=shifted,
            shaped=False,
        ),
        BoundedBelow(
            prefix + "gamma",
            shapes.GAMMA,
            lambda loc, scale, shape: Gamma(shape, scale, loc=loc),
            lambda centre, width: (centre * width**2, width**-2),
            shifted=shifted,
        ),
        BoundedBelow(
            prefix + "Weibull",
            shapes.WEIBULL,
            lambda loc, scale, shape: Weibull(shape, scale, loc=loc),
            lambda centre, width: (centre, 1 / width),
            shifted=shifted,
        ),
        BoundedBelow(
            prefix + "lognormal",
            shapes.LOGNORMAL,
            lambda loc, scale, sigma: Lognormal(float(np.log(scale)), sigma, loc=loc),
            lambda centre, width: (centre, width),
            shifted=shifted,
        ),
        Flexible(
            prefix + "beta",
            shapes.BETA,
            lambda loc, scale, a, b: loc + scale * Beta(a, b) if shifted else Beta(a, b),
            lambda logit, width: ((1 + np.exp(logit)) / width**2, (1 + np.exp(-logit)) / width**2),
            shifted=shifted,
        ),
    ]


# A family's place here seeds its bootstrap, so new ones go at the end.
FAMILIES: tuple[Family, ...] = (
    *_positive_families("", shifted=False),
    *_positive_families("shifted ", shifted=True),
    Unbounded("normal", shapes.NORMAL, lambda loc, scale: Normal(loc, scale)),
    Unbounded("Laplace", shapes.LAPLACE, lambda loc, scale: Laplace(loc, scale)),
    PowerTail("Pareto", shapes.PARETO, lambda _, scale, shape: Pareto(shape, scale)),
    Bounded("uniform", shapes.UNIFORM, lambda low, width: Uniform(low, low + width), peaked=False),
    Bounded(
        "triangular",
        shapes.TRIANGULAR,
        lambda low, width, mode: Triangular(low, low + mode * width, low + width),
        peaked=True,
    ),
    Flexible(
        "Johnson SB",
        shapes.JOHNSON_SB,
        lambda loc, scale, gamma, delta: JohnsonSB(gamma, delta, loc, scale),
        lambda logit, width: (-logit / width, 1 / width),
    ),
    UnboundedJohnson(
        "Johnson SU",
        shapes.JOHNSON_SU,
        lambda loc, scale, gamma, delta: JohnsonSU(gamma, delta, loc, scale),
    ),
    Counts("Poisson", shapes.POISSON, lambda _, __, mean: Poisson(mean), lambda mean: (mean,)),
    Counts(
        "geometric",
        shapes.GEOMETRIC,
        lambda _, __, p: Geometric(p),
        lambda mean: (1 / (1 + mean),),
    ),
    Counts(
        "negative binomial",
        shapes.NEGATIVE_BINOMIAL,
        lambda _, __, r, p: NegativeBinomial(r, p),
        lambda mean, excess: (mean / excess, 1 / (1 + excess)),
        shaped=True,
    ),
    Trials("binomial", shapes.BINOMIAL, lambda _, __, n, p: Binomial(round(n), p)),
)


def select(names: str | Iterable[str]) -> list[Family]:
    """A name takes in the family's shifted form too; "continuous" and "counts" name groups."""
    known: dict[str, list[Family]] = {}
    for family in FAMILIES:
        group = "counts" if family.counts else "continuous"
        for name in {family.name, family.name.removeprefix("shifted "), group}:
            known.setdefault(_key(name), []).append(family)
    known["johnson"] = known["johnson-sb"] + known["johnson-su"]
    chosen = []
    for name in [names] if isinstance(names, str) else names:
        if _key(name) not in known:
            raise UsageError(f"There is no family {name!r}. {suggest(_key(name), sorted(known))}")
        chosen += known[_key(name)]
    return [family for family in FAMILIES if family in chosen]


def _key(name: str) -> str:
    return re.sub(r"[\s_-]+", "-", str(name).strip().casefold())
