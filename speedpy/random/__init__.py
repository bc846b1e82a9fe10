"""Random streams and distributions that roll back, and work outside a simulation too."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from speedpy.random.stream import Stream

if TYPE_CHECKING:
    from speedpy.random.arrivals import PoissonArrivals, ScheduledArrivals
    from speedpy.random.composite import Mixture, Truncated
    from speedpy.random.continuous import (
        Beta,
        Cauchy,
        Erlang,
        Laplace,
        MirroredPower,
        Pareto,
        Power,
        Rayleigh,
    )
    from speedpy.random.custom import Density, InverseCDF
    from speedpy.random.discrete import (
        Bernoulli,
        Binomial,
        DiscreteUniform,
        Geometric,
        Hypergeometric,
        NegativeBinomial,
        Poisson,
    )
    from speedpy.random.discretization import discretize
    from speedpy.random.distribution import Constant, Distribution, Sum
    from speedpy.random.empirical import ContinuousEmpirical, DiscreteEmpirical
    from speedpy.random.fitting import Fit, fit, fit_rates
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
    from speedpy.random.parser import parse
    from speedpy.random.sampler import Sampler
    from speedpy.random.vectors import MultivariateNormal, Vector3

# Each module is imported when one of its names is first used, to keep start-up short.
_MODULES = {
    "arrivals": "PoissonArrivals ScheduledArrivals",
    "composite": "Mixture Truncated",
    "continuous": "Beta Cauchy Erlang Laplace MirroredPower Pareto Power Rayleigh",
    "custom": "Density InverseCDF",
    "discrete": "Bernoulli Binomial DiscreteUniform Geometric Hypergeometric "
    "NegativeBinomial Poisson",
    "discretization": "discretize",
    "distribution": "Constant Distribution Sum",
    "empirical": "ContinuousEmpirical DiscreteEmpirical",
    "fitting": "Fit fit fit_rates",
    "operation_times": "Exponential Gamma JohnsonSB JohnsonSU Lognormal Normal "
    "Triangular Uniform Weibull",
    "parser": "parse",
    "sampler": "Sampler",
    "vectors": "MultivariateNormal Vector3",
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names.split()}

__all__ = [
    "Bernoulli", "Beta", "Binomial", "Cauchy", "Constant", "ContinuousEmpirical", "Density",
    "DiscreteEmpirical", "DiscreteUniform", "Distribution", "Erlang", "Exponential", "Fit", "Gamma",
    "Geometric", "Hypergeometric", "InverseCDF", "JohnsonSB", "JohnsonSU", "Laplace", "Lognormal",
    "MirroredPower", "Mixture", "MultivariateNormal", "NegativeBinomial", "Normal", "Pareto",
    "Poisson", "PoissonArrivals", "Power", "Rayleigh", "Sampler", "ScheduledArrivals", "Stream",
    "Sum", "Triangular", "Truncated", "Uniform", "Vector3", "Weibull", "discretize", "fit",
    "fit_rates", "parse",
]  # fmt: skip

if not TYPE_CHECKING:  # or mypy would accept any name

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
        return value


def __dir__() -> list[str]:
    return __all__
