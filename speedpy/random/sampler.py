"""Every distribution as a method: the named families, and those that take an object to draw.

The objects are built on ``FamilySampler``, below this module. Each is imported when it is first
drawn from, to keep start-up short.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from speedpy.random.family_sampler import FamilySampler

if TYPE_CHECKING:
    from speedpy.random.distribution import Distribution


class Sampler(FamilySampler):
    """Every distribution, drawn from one source of uniforms.

    A subclass defines ``_next_uniform()``, which returns a float in (0, 1) and journals its own
    state. It may override two properties: ``policy``, and ``_levels``, the number of equally
    likely values its uniforms take, which lets ``randint`` use more than one bit of each.
    """

    __slots__ = ()

    # These build an object and draw once. For many draws, keep the object.

    def rejection(
        self, density: Callable[[float], float], low: float, high: float, ceiling: float
    ) -> Any:
        """A draw from ``Density(density, low, high, ceiling)``."""
        from speedpy.random.custom import Density

        return Density(density, low, high, ceiling).sample(self)

    def inverse_cdf(self, quantile: Callable[[float], float]) -> Any:
        """A draw from ``InverseCDF(quantile)``."""
        from speedpy.random.custom import InverseCDF

        return InverseCDF(quantile).sample(self)

    def convolution(self, terms: Iterable[Distribution]) -> Any:
        """A draw from ``Sum(terms)``."""
        from speedpy.random.distribution import Sum

        return Sum(terms).sample(self)

    def mixture(self, components: Iterable[Distribution], probabilities: Iterable[float]) -> Any:
        """A draw from ``Mixture(components, probabilities)``."""
        from speedpy.random.composite import Mixture

        return Mixture(components, probabilities).sample(self)

    def truncated(self, base: Distribution, low: float, high: float) -> Any:
        """A draw from ``Truncated(base, low, high)``."""
        from speedpy.random.composite import Truncated

        return Truncated(base, low, high).sample(self)

    def multivariate_normal(self, mean: Iterable[float], covariance: Iterable[Any]) -> Any:
        """A draw from ``MultivariateNormal(mean, covariance)``."""
        from speedpy.random.vectors import MultivariateNormal

        return MultivariateNormal(mean, covariance).sample(self)

    def vector3(self, length: float = 1.0, sd: float = 0.0) -> Any:
        """A draw from ``Vector3(length, sd)``."""
        from speedpy.random.vectors import Vector3

        return Vector3(length, sd).sample(self)

    def next_arrival(self, rate: Callable[[float], float], ceiling: float, now: float) -> Any:
        """The time of the first of ``PoissonArrivals(rate, ceiling)`` after ``now``."""
        from speedpy.random.arrivals import PoissonArrivals

        return PoissonArrivals(rate, ceiling).next_after(self, now)
