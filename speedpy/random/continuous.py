"""The other continuous families, as objects."""

from __future__ import annotations

import math
from typing import Any

from speedpy.native.generator import real
from speedpy.random.family import Family, check, ours
from speedpy.random.family_sampler import FamilySampler


def _beta_moments(a: float, b: float) -> tuple[float, float]:
    mean = a / (a + b)
    return mean, mean * (b / (a + b)) / (a + b + 1.0)


class Beta(Family):
    """Beta on [0, 1]. For another range, write ``low + (high - low) * Beta(a, b)``."""

    _written = "BETA"
    _names = ("a", "b")
    __slots__ = _names
    a: float
    b: float

    def __init__(self, a: float, b: float) -> None:
        self._accept("beta", a, b)

    def sample(self, stream: FamilySampler) -> float:
        return stream.beta(self.a, self.b)

    def _moments(self) -> tuple[float, float]:
        return _beta_moments(self.a, self.b)

    def _scipy(self) -> tuple[Any, ...]:
        return ("beta", self.a, self.b)


class Erlang(Family):
    """The sum of ``k`` exponentials, each with mean ``scale``."""

    _written = "ERLA scale k"
    _names = ("k", "scale")
    __slots__ = _names
    k: int
    scale: float

    def __init__(self, k: int, scale: float) -> None:
        check("erlang", k, scale)
        self._define(int(k), real(scale))

    def sample(self, stream: FamilySampler) -> float:
        return stream.erlang(self.k, self.scale)

    def _moments(self) -> tuple[float, float]:
        return self.k * self.scale, self.k * self.scale * self.scale

    def _scipy(self) -> tuple[Any, ...]:
        return ("gamma", self.k, 0.0, self.scale)


class Cauchy(Family):
    """Cauchy, with quartiles at ``median ± scale``. It has no mean or variance."""

    _written = "CAUCHY"
    _names = ("median", "scale")
    __slots__ = _names
    median: float
    scale: float

    def __init__(self, median: float, scale: float) -> None:
        self._accept("cauchy", median, scale)

    def sample(self, stream: FamilySampler) -> float:
        return stream.cauchy(self.median, self.scale)

    def _moments(self) -> tuple[float, float]:
        return math.nan, math.nan

    def _scipy(self) -> tuple[Any, ...]:
        return ("cauchy", self.median, self.scale)


class Laplace(Family):
    """``mean`` plus or minus an exponential with mean ``scale``."""

    _written = "LAPLACE"
    _names = ("mean", "scale")
    __slots__ = _names
    mean: float
    scale: float

    def __init__(self, mean: float, scale: float) -> None:
        self._accept("laplace", mean, scale)

    def sample(self, stream: FamilySampler) -> float:
        return stream.laplace(self.mean, self.scale)

    def _moments(self) -> tuple[float, float]:
        return self.mean, 2.0 * self.scale * self.scale

    def _scipy(self) -> tuple[Any, ...]:
        return ("laplace", self.mean, self.scale)


class Pareto(Family):
    """Exceeds x with probability ``(minimum / x)^shape``."""

    _written = "PARETO"
    _names = ("shape", "minimum")
    __slots__ = _names
    shape: float
    minimum: float

    def __init__(self, shape: float, minimum: float) -> None:
        self._accept("pareto", shape, minimum)

    def sample(self, stream: FamilySampler) -> float:
        return stream.pareto(self.shape, self.minimum)

    def _moments(self) -> tuple[float, float]:
        k = self.shape
        mean = self.minimum * (k / (k - 1.0)) if k > 1.0 else math.inf
        return mean, mean * mean / (k * (k - 2.0)) if k > 2.0 else math.inf

    def _scipy(self) -> tuple[Any, ...]:
        return ("pareto", self.shape, 0.0, self.minimum)


class Rayleigh(Family):
    """The length of a plane vector whose two parts are normal with deviation ``sigma``."""

    _written = "RAYLEIGH"
    _names = ("sigma",)
    __slots__ = _names
    sigma: float

    def __init__(self, sigma: float) -> None:
        self._accept("rayleigh", sigma)

    def sample(self, stream: FamilySampler) -> float:
        return stream.rayleigh(self.sigma)

    def _moments(self) -> tuple[float, float]:
        sigma = self.sigma
        return sigma * math.sqrt(math.pi / 2.0), (2.0 - math.pi / 2.0) * sigma * sigma

    def _scipy(self) -> tuple[Any, ...]:
        return ("rayleigh", 0.0, self.sigma)


class Power(Family):
    """Density ``(p + 1) x^p`` on [0, 1]. ``Power(1)`` is the rising triangle."""

    _written = "POWER"
    _names = ("p",)
    __slots__ = _names
    p: float

    def __init__(self, p: float) -> None:
        self._accept("power", p)

    def sample(self, stream: FamilySampler) -> float:
        return ours(stream).power(self.p)

    def _moments(self) -> tuple[float, float]:
        return _beta_moments(self.p + 1.0, 1.0)

    def _scipy(self) -> tuple[Any, ...]:
        return ("beta", self.p + 1.0, 1.0)


class MirroredPower(Family):
    """Density ``(p + 1) (1 - x)^p`` on [0, 1]. ``MirroredPower(1)`` is the falling triangle."""

    _written = "MIRRORED_POWER"
    _names = ("p",)
    __slots__ = _names
    p: float

    def __init__(self, p: float) -> None:
        self._accept("mirrored_power", p)

    def sample(self, stream: FamilySampler) -> float:
        return stream.mirrored_power(self.p)

    def _moments(self) -> tuple[float, float]:
        return _beta_moments(1.0, self.p + 1.0)

    def _scipy(self) -> tuple[Any, ...]:
        return ("beta", 1.0, self.p + 1.0)
