import math

import numpy as np
import pytest
from scipy import stats

from speedpy.errors import ParameterError
from speedpy.random import Stream
from speedpy.random.classic import (
    LCG,
    decomposed_exponential,
    decomposed_gamma,
    decomposed_normal,
    decomposition,
)


def assert_follows(sampler, law, count, *parameters):
    """A chi-square test with cells of their own for the tails, which K-S would overlook."""
    stream = Stream(seed=1, name=f"{sampler.__name__}{parameters}")
    uniforms = law.cdf([sampler(stream, *parameters) for _ in range(count)])
    edges = np.array([0, 0.002, 0.01, *np.linspace(0.05, 0.95, 19), 0.99, 0.998, 1])
    seen, _ = np.histogram(uniforms, edges)
    assert stats.chisquare(seen, count * np.diff(edges)).pvalue > 0.001


def test_the_exponentials_published_masses():
    assert sum(decomposition._RECTANGLES) == pytest.approx(0.7603, abs=1e-4)
    assert sum(decomposition._TRIANGLES) == pytest.approx(0.2155, abs=1e-4)
    assert 1 - decomposition._LEVELS[-1] == pytest.approx(0.0242, abs=1e-4)


def test_the_exponentials_published_error():
    t = np.linspace(0, 1, 200)
    pieces = zip(
        decomposition._SLICES, decomposition._RECTANGLES, decomposition._TRIANGLES, strict=True
    )
    error = max(
        np.abs(flat * t + falling * t * (2 - t) - math.exp(-a) + np.exp(-a - (b - a) * t)).max()
        for (a, b), flat, falling in pieces
    )
    assert error == pytest.approx(0.0023, abs=1e-4)


def test_exponential():
    assert_follows(decomposed_exponential, stats.expon(scale=3), 20_000, 3)


def test_normal():
    assert_follows(decomposed_normal, stats.norm(5, 2), 40_000, 5, 2)


@pytest.mark.parametrize("shape", [1.001, 1.5, 2, 2.001, 3, 12, 1e6])
def test_gamma(shape):
    assert_follows(decomposed_gamma, stats.gamma(shape, scale=2), 10_000, shape, 2)


def test_a_generator_stuck_in_rejection_is_reported():
    with pytest.raises(ParameterError, match="longer period"):
        decomposed_normal(LCG(1, 0, 100, seed=97))


@pytest.mark.parametrize(
    ("sampler", "parameters", "message"),
    [
        (decomposed_gamma, (1,), "shape must be a finite number above 1"),
        (decomposed_normal, (0, -1), "sd must be"),
        (decomposed_exponential, (math.nan,), "mean must be"),
    ],
)
def test_refusals(sampler, parameters, message):
    with pytest.raises(ParameterError, match=message):
        sampler(Stream(), *parameters)
