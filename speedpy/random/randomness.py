"""Tests of whether numbers behave as independent uniforms on [0, 1].

Each takes the numbers themselves, so it serves for any generator, speedpy's or not.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

from speedpy.errors import ParameterError
from speedpy.random.checks import refusal, whole

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

__all__ = [
    "Outcome",
    "autocorrelation",
    "battery",
    "chi_square",
    "draw",
    "kolmogorov_smirnov",
    "runs",
    "serial",
]

_LEVEL = 0.001
_LEAST_VALUES = 100
_LEAST_PER_CELL = 5


class _Generator(Protocol):
    def random(self) -> float: ...


@dataclass(frozen=True)
class Outcome:
    """One test's verdict. It fails at a p-value below 0.001, and a test that counts cells also
    above 0.999, where the counts are more even than chance would leave them.
    """

    name: str
    statistic: float
    p_value: float
    passed: bool

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        return f"{self.name:<24}p = {self.p_value:.3f}  {'pass' if self.passed else 'FAIL'}"


def draw(*generators: _Generator, count: int = 120_000) -> list[float]:
    """``count`` uniforms, taken from the generators in turn, so that tests look across them."""
    if not generators or not all(hasattr(generator, "random") for generator in generators):
        raise refusal("draw: generators", "one or more objects with a random() method", generators)
    count = whole(count, "draw: count", 1, 10**8)
    return [generators[turn % len(generators)].random() for turn in range(count)]


def battery(values: Iterable[float]) -> list[Outcome]:
    """Every test, with its default settings. ``all(battery(values))`` says whether all passed."""
    uniforms = _uniforms(values, least=1000)
    return [
        chi_square(uniforms),
        kolmogorov_smirnov(uniforms),
        serial(uniforms, dimensions=2),
        serial(uniforms, dimensions=3),
        runs(uniforms),
        *(autocorrelation(uniforms, lag=lag) for lag in (1, 2, 3)),
    ]


def chi_square(values: Iterable[float], *, cells: int | None = None) -> Outcome:
    """Whether equal cells of [0, 1] get equal shares."""
    return _count_cells("chi-square", _uniforms(values), 1, cells)


def serial(values: Iterable[float], *, dimensions: int = 2, cells: int | None = None) -> Outcome:
    """Whether successive pairs, triples, ... fill the cube evenly, with ``cells`` to a side."""
    dimensions = whole(dimensions, "serial: dimensions", 2, 8)
    return _count_cells(f"serial, {dimensions} dimensions", _uniforms(values), dimensions, cells)


def kolmogorov_smirnov(values: Iterable[float]) -> Outcome:
    """The greatest distance between the values' distribution function and the uniform's."""
    from scipy import stats

    result = stats.ks_1samp(_uniforms(values), stats.uniform.cdf)
    p_value = float(result.pvalue)
    return Outcome("Kolmogorov-Smirnov", float(result.statistic), p_value, p_value >= _LEVEL)


def runs(values: Iterable[float]) -> Outcome:
    """Whether the number of runs up and down is as expected. The statistic is a normal score."""
    uniforms = _uniforms(values)
    rises = uniforms[1:] > uniforms[:-1]
    count, n = 1 + int((rises[1:] != rises[:-1]).sum()), len(uniforms)
    return _scored("runs up and down", (count - (2 * n - 1) / 3) / math.sqrt((16 * n - 29) / 90))


def autocorrelation(values: Iterable[float], *, lag: int = 1) -> Outcome:
    """Whether values ``lag`` apart are uncorrelated. The statistic is a normal score."""
    centred = _uniforms(values) - 0.5
    lag = whole(lag, "autocorrelation: lag", 1, len(centred) // 2)
    products = centred[lag:] * centred[:-lag]  # uncorrelated, each with variance 1/144
    return _scored(f"autocorrelation, lag {lag}", 12 * products.sum() / math.sqrt(len(products)))


def _scored(name: str, score: float) -> Outcome:
    p_value = math.erfc(abs(score) / math.sqrt(2))
    return Outcome(name, float(score), p_value, p_value >= _LEVEL)


def _count_cells(
    name: str, uniforms: NDArray[np.float64], dimensions: int, cells: int | None
) -> Outcome:
    import numpy as np
    from scipy.special import chdtrc

    points = len(uniforms) // dimensions  # they must not overlap, or the counts are dependent
    if cells is None:
        cells = max(2, min(100, int((points / (2 * _LEAST_PER_CELL)) ** (1 / dimensions))))
    total = whole(cells, f"{name}: cells", 2, 10**7) ** dimensions
    if points < _LEAST_PER_CELL * total:
        raise ParameterError(
            f"{name}: {total:,} cells need {_LEAST_PER_CELL * total * dimensions:,} values or "
            f"more, not {len(uniforms):,}. Give more values or fewer cells."
        )
    digits = np.minimum((uniforms[: points * dimensions] * cells).astype(np.int64), cells - 1)
    places = digits.reshape(points, dimensions) @ cells ** np.arange(dimensions)
    expected = points / total
    statistic = float(((np.bincount(places, minlength=total) - expected) ** 2).sum() / expected)
    p_value = float(chdtrc(total - 1, statistic))
    # With few cells, perfectly even counts are no surprise.
    too_even = total >= 10 and p_value > 1 - _LEVEL
    return Outcome(name, statistic, p_value, p_value >= _LEVEL and not too_even)


def _uniforms(values: Any, least: int = _LEAST_VALUES) -> NDArray[np.float64]:
    import numpy as np

    try:
        array = np.asarray(values if isinstance(values, np.ndarray) else list(values), float)
    except (TypeError, ValueError):
        raise refusal("values", "numbers, such as draw(generator) gives", values) from None
    if array.ndim != 1 or len(array) < least:
        raise ParameterError(f"values must be a flat list of {least:,} numbers or more.")
    outside = array[~((array >= 0) & (array <= 1))]
    if len(outside):
        raise refusal("Each value", "from 0 to 1", float(outside[0]))
    return array
