"""Where Arena's parameters differ from ours, decimal arithmetic makes the round trip exact."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from decimal import Context, Decimal, localcontext

from speedpy.native.generator import real

_SUMS = Context(prec=800)  # enough to add any floats from 0 to 1 without rounding
_LOGARITHMS = Context(prec=60)


class Numeral(float):
    """A float that remembers all the digits it was written with."""

    __slots__ = ("text",)
    text: str


def _exact(value: float) -> Decimal:
    return Decimal(value.text if isinstance(value, Numeral) else repr(real(value)))


def numeral(text: str) -> Numeral:
    value = Numeral(text)
    value.text = text
    return value


def differences(cumulative: Sequence[float]) -> list[float]:
    levels = [Decimal(0), *map(_exact, cumulative)]
    return [float(_SUMS.subtract(b, a)) for a, b in itertools.pairwise(levels)]


def running_sums(probabilities: Sequence[float]) -> list[str]:
    sums = itertools.accumulate(map(_exact, probabilities), _SUMS.add)
    return [f"{_SUMS.normalize(level):g}" for level in sums]


def lognormal_parameters(mean: float, sd: float) -> tuple[float, float]:
    with localcontext(_LOGARITHMS):
        ratio = (_exact(sd) / _exact(mean)) ** 2
        spread = ratio if ratio < Decimal("1e-30") else (1 + ratio).ln()
        mu = float(_exact(mean).ln() - spread / 2)
        return (mu if abs(mu) > 1e-17 else 0.0), float(spread.sqrt())  # no digits give exactly 0


def lognormal_moments(mu: float, sigma: float) -> Iterator[tuple[str, str]]:
    """The mean and deviation of the variate, to more and more digits."""
    if abs(mu) + sigma * sigma > 700.0:
        return
    with localcontext(_LOGARITHMS):
        spread = Decimal(sigma) ** 2
        mean = (Decimal(mu) + spread / 2).exp()
        sd = mean * (spread if spread < Decimal("1e-30") else spread.exp() - 1).sqrt()
    for digits in range(1, 41):
        rounded = [Context(prec=digits).normalize(moment) for moment in (mean, sd)]
        first, second = (f"{x:f}" if -5 < x.adjusted() < 16 else f"{x:e}" for x in rounded)
        yield first, second
