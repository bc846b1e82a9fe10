"""Each sampler against SciPy's CDF.

The significance is 1% for the whole file, shared equally among at most 250 tests (Bonferroni).
Every stream has seed 1 and is named after its case.
"""

import math

import numpy as np
import pytest
from scipy import stats

import speedpy.random as sr
from tests.random.cases import BUILT, FAMILIES, cube_root, hump, tide

LEVEL = 0.01 / 250
DRAWS = 50_000
IDS = [f"{method}{arguments}" for method, _, arguments, _, _ in FAMILIES]


def assert_follows(draws, cdf):
    """Spreads each value over its step of the CDF, which makes any distribution uniform."""
    points, where = np.unique(np.array(draws, float), return_inverse=True)
    with np.errstate(all="ignore"):
        low, high = (cdf(np.nextafter(points, side))[where] for side in (-np.inf, np.inf))
    uniforms = low + (high - low) * np.random.default_rng(1).random(len(draws))
    assert stats.kstest(uniforms, "uniform", method="asymp").pvalue > LEVEL
    assert stats.chisquare(np.histogram(uniforms, 100, (0, 1))[0]).pvalue > LEVEL


def reference(name, arguments):
    family = getattr(stats, name)
    if isinstance(family, stats.rv_discrete):
        return lambda x: family.cdf(np.floor(x), *arguments)
    return lambda x: family.cdf(x, *arguments)


@pytest.mark.parametrize("case", FAMILIES, ids=IDS)
def test_fast_policy_follows_scipy(case):
    method, _, arguments, name, theirs = case
    draw = getattr(sr.Stream(1, f"{method}{arguments}"), method)
    assert_follows([draw(*arguments) for _ in range(DRAWS)], reference(name, theirs))


@pytest.mark.parametrize("case", FAMILIES, ids=IDS)
def test_inversion_is_scipys_quantile_of_one_uniform(case):
    """Stronger than a test of fit: each draw is checked, not their spread."""
    method, _, arguments, name, theirs = case
    stream, twin = sr.Stream(policy="inversion"), sr.Stream()
    draws = np.array([getattr(stream, method)(*arguments) for _ in range(300)], float)
    uniforms = np.array([twin.random() for _ in range(300)])
    assert stream.draws == 300
    assert (np.diff(draws[uniforms.argsort()]) >= 0).all()
    cdf = reference(name, theirs)
    assert (cdf(np.nextafter(draws, -np.inf)) <= uniforms + 1e-8).all()
    assert (cdf(np.nextafter(draws, np.inf)) >= uniforms - 1e-8).all()


def step_cdf(x):
    return np.interp(x, [1, 2, 4], [0.1, 0.3, 0.5], left=0) + np.where(
        x >= 4, np.interp(x, [7, 9], [0.1, 0.5]), 0
    )


def poisson_from_2_to_7(x):
    law = stats.poisson(5)
    return (law.cdf(np.floor(x).clip(1, 7)) - law.cdf(1)) / (law.cdf(7) - law.cdf(1))


BUILT_CDFS = [
    lambda x: 1.0 * (x >= 4),
    stats.gamma(2, 5, 3).cdf,
    stats.beta(2, 5, 12, 30).cdf,
    lambda x: stats.expon.sf(10 - x, 0, 2),
    lambda x: stats.poisson.cdf(np.searchsorted(0.1 * np.arange(99), x, "right") - 1, 3),
    lambda x: stats.binom.cdf(np.floor(x) + 3, 5, 0.6),
    lambda x: 0.5 * (x >= 1) + 0.3 * (x >= 3) + 0.2 * (x >= 5),
    step_cdf,
    lambda x: 0.7 * stats.norm.cdf(x) + 0.3 * stats.expon.cdf(x, 4, 3),
    lambda x: 0.25 * (x >= 0) + 0.75 * stats.poisson.cdf(np.floor(x), 4),
    stats.truncnorm(-0.5, np.inf, 1, 2).cdf,
    stats.truncnorm(9, 10).cdf,
    poisson_from_2_to_7,
    stats.beta(2, 2).cdf,
    stats.powerlaw(3).cdf,
]


@pytest.mark.parametrize("number", range(len(BUILT)))
def test_built_distributions_follow_their_definitions(number):
    distribution, cdf = BUILT[number], BUILT_CDFS[number]
    far_tail = distribution == sr.Truncated(sr.Normal(0, 1), 9, 10)  # a search for each draw
    stream = sr.Stream(1, f"built {number}")
    draws = [distribution.sample(stream) for _ in range(500 if far_tail else DRAWS)]
    assert_follows(draws, cdf)

    points = np.array([*draws[:50], min(draws) - 1, max(draws) + 1])
    assert distribution.cdf(points) == pytest.approx(cdf(points), abs=1e-9)
    assert distribution.cdf([-np.inf, np.inf]) == pytest.approx([0, 1], abs=1e-12)
    error = 5 * math.sqrt(distribution.variance / len(draws))
    assert distribution.mean == pytest.approx(np.mean(draws), abs=error)
    assert distribution.variance == pytest.approx(np.var(draws), rel=0.4 if far_tail else 0.06)

    stream, twin = sr.Stream(policy="inversion"), sr.Stream()
    inverted = [distribution.sample(stream) for _ in range(40)]
    uniforms = np.array([twin.random() for _ in range(40)])
    assert stream.draws == 40
    assert {type(x) for x in inverted} == {type(x) for x in draws}
    assert inverted == pytest.approx(distribution.ppf(uniforms), rel=1e-9)
    assert (cdf(np.array(inverted) - 1e-11) <= uniforms + 1e-8).all()
    assert (cdf(np.array(inverted) + 1e-11) >= uniforms - 1e-8).all()


@pytest.mark.parametrize(
    ("draw", "law"),
    [
        (lambda s: s.random(), stats.uniform()),
        (lambda s: s.bits(100) / 2**100, stats.uniform()),
        (lambda s: s.bits(100) % 2**20 / 2**20, stats.uniform()),
        (lambda s: s.randint(0, 3 * 2**62) / 2**62, stats.uniform(0, 3)),
        (lambda s: s.randint(0, 3 * 2**30 - 1) % 3, stats.randint(0, 3)),
        (lambda s: s.triangle_up(), stats.triang(1)),
        (lambda s: s.triangle_down(), stats.triang(0)),
        (lambda s: s.weibull(2, 3, loc=-1), stats.weibull_min(2, -1, 3)),
        (lambda s: s.gamma(1e17, 1), stats.norm(1e17, 1e17**0.5)),
        (lambda s: s.poisson(1e15), stats.norm(1e15, 1e15**0.5)),
        (lambda s: s.hypergeometric(10**12, 10**12, 10**12), stats.norm(5e11, 1.25e11**0.5)),
    ],
)
def test_other_draws(draw, law):
    stream = sr.Stream(1, "other")
    cdf = (lambda x: law.cdf(np.floor(x))) if hasattr(law, "pmf") else law.cdf
    assert_follows([draw(stream) for _ in range(DRAWS)], cdf)


def test_inversion_leaves_a_wide_randint_unbiased():
    stream = sr.Stream(1, "wide", policy="inversion")
    counts = np.bincount([stream.randint(0, 3 * 2**30 - 1) % 3 for _ in range(DRAWS)])
    assert stream.draws == DRAWS
    assert stats.chisquare(counts).pvalue > LEVEL


@pytest.mark.parametrize("mean", [10, 20, 27.2])
def test_poissons_hat_is_nowhere_too_low(mean):
    """With the usual constants it is, by too little for a test of fit to show."""

    class Rejected(Exception):
        pass

    class Pair(sr.Sampler):
        def __init__(self, *uniforms):
            self.left = list(uniforms)

        def _next_uniform(self):
            if not self.left:
                raise Rejected
            return self.left.pop(0)

    # Were the hat below the mass anywhere, even the highest point would be accepted there.
    for u in np.linspace(0.0005, 0.9995, 2000).tolist():
        with pytest.raises(Rejected):
            Pair(u, 1 - 1e-9).poisson(mean)


def test_a_large_urn_is_inverted_exactly():
    urn = sr.Hypergeometric(400_000, 500_000, 300_000)  # wide enough for the integral
    points = np.arange(132_000, 135_000)
    masses = np.exp(stats.hypergeom.logpmf(points, 900_000, 400_000, 300_000))
    expected = masses.cumsum() / masses.sum()
    assert urn.cdf(points[::100]) == pytest.approx(expected[::100], abs=1e-8)
    assert urn.ppf(0.3) == points[np.searchsorted(expected, 0.3)]


def test_every_order_of_a_shuffle_is_equally_likely():
    stream, counts = sr.Stream(1, "shuffle"), {}
    for _ in range(12_000):
        deck = list("abcd")
        stream.shuffle(deck)
        counts["".join(deck)] = counts.get("".join(deck), 0) + 1
    assert len(counts) == 24
    assert stats.chisquare(list(counts.values())).pvalue > LEVEL


@pytest.mark.parametrize(
    ("draw", "law"),
    [
        (lambda s: s.convolution([sr.Exponential(2)] * 3), stats.gamma(3, 0, 2)),
        (
            lambda s: s.mixture([sr.Uniform(0, 1), sr.Uniform(1, 4)], [0.25, 0.75]),
            stats.uniform(0, 4),
        ),
        (lambda s: s.truncated(sr.Normal(0, 1), 0, math.inf), stats.halfnorm()),
        (lambda s: s.rejection(hump, 0, 1, 0.3), stats.beta(2, 2)),
        (lambda s: s.inverse_cdf(cube_root), stats.powerlaw(3)),
        (lambda s: s.vector3(2)[0], stats.uniform(-2, 4)),
        (lambda s: math.hypot(*s.vector3(10, 1)), stats.norm(10, 1)),
        (lambda s: sum(s.multivariate_normal([1, 2], [[2, -1], [-1, 4]])), stats.norm(3, 2)),
    ],
)
def test_stream_methods_built_from_others(draw, law):
    stream = sr.Stream(1, "built")
    assert_follows([draw(stream) for _ in range(3000)], law.cdf)


@pytest.mark.parametrize("policy", ["fast", "inversion"])
@pytest.mark.parametrize(
    ("arrivals", "expected_by"),
    [
        (sr.PoissonArrivals(tide, 3), lambda t: 2 * t + 1 - np.cos(t)),
        (
            sr.ScheduledArrivals([0, 1, 2], [2, 0, 5], period=4),
            lambda t: 12 * (t // 4) + np.interp(t % 4, [0, 1, 2, 4], [0, 2, 2, 12]),
        ),
    ],
)
def test_arrivals_are_a_unit_poisson_process_in_expected_arrivals(arrivals, expected_by, policy):
    stream, times = sr.Stream(1, "arrivals", policy=policy), [0.0]
    for _ in range(2000):
        times.append(arrivals.next_after(stream, times[-1]))
    assert_follows(np.diff(expected_by(np.array(times))), stats.expon.cdf)
    assert policy == "fast" or stream.draws == 2000


def test_these_tests_notice_a_small_error():
    stream = sr.Stream(1, "wrong")
    with pytest.raises(AssertionError):
        assert_follows([stream.gamma(2, 1.03) for _ in range(DRAWS)], stats.gamma(2).cdf)
