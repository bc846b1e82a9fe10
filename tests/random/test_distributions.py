import copy
import itertools
import math
import pickle
import random
import re
from decimal import Decimal

import numpy as np
import pytest
from scipy import stats

import speedpy.random as sr
from speedpy.errors import ParameterError
from tests.random.cases import ARRIVALS, FAMILIES, OBJECTS, OTHERS, hump

ONE_EACH = list({case[0]: case for case in reversed(FAMILIES)}.values())


@pytest.mark.parametrize("case", FAMILIES, ids=lambda case: f"{case[0]}{case[2]}")
def test_an_object_is_its_stream_method_and_scipys_distribution(case):
    method, kind, arguments, name, theirs = case
    ours, law = kind(*arguments), getattr(stats, name)(*theirs)
    assert ours.sample(sr.Stream()) == getattr(sr.Stream(), method)(*arguments)
    if name != "randint":  # SciPy's overflows
        assert (ours.mean, ours.variance) == pytest.approx(law.stats(), rel=1e-6, nan_ok=True)
    levels = np.array([[0.013], [0.31], [0.77]])
    points = law.ppf(levels)
    assert ours.ppf(levels) == pytest.approx(points, rel=1e-9)
    assert ours.cdf(points) == pytest.approx(law.cdf(points), rel=1e-9)
    assert ours.ppf([0, 1]).tolist() == pytest.approx(law.support())
    height = "pmf" if ours.discrete else "pdf"
    middle = float(points[1, 0])
    rel = 1e-5 if name == "poisson" else 1e-6  # SciPy's subtracts logarithms of up to 2e10
    assert getattr(ours, height)(middle) == pytest.approx(getattr(law, height)(middle), rel=rel)
    assert type(ours.cdf(middle)) is float


@pytest.mark.parametrize("kind", [sr.Exponential, sr.Lognormal, sr.Gamma, sr.Weibull])
def test_loc_shifts(kind):
    arguments = (2,) if kind is sr.Exponential else (2, 0.5)
    shifted = kind(*arguments, loc=7.3)
    method = getattr(sr.Stream(), kind.__name__.lower())
    assert shifted == 7.3 + kind(*arguments)
    assert shifted.sample(sr.Stream()) == method(*arguments, loc=7.3)
    assert shifted.mean == pytest.approx(kind(*arguments).mean + 7.3)
    assert shifted.ppf(0.4) == pytest.approx(kind(*arguments).ppf(0.4) + 7.3)


def test_objects_are_immutable_values():
    everything = OBJECTS + OTHERS + ARRIVALS
    assert len(set(everything)) == len(everything)
    for value in everything:
        blank = type(value).__new__(type(value))
        blank.__setstate__(value.__getstate__())
        for twin in (blank, pickle.loads(pickle.dumps(value)), copy.deepcopy(value)):
            assert twin == value and hash(twin) == hash(value)
        assert not hasattr(value, "__dict__")
        with pytest.raises(AttributeError, match="cannot be changed"):
            setattr(value, value._names[0], 1)
        with pytest.raises(AttributeError, match="cannot be changed"):
            value.__setstate__(value.__getstate__())
    with pytest.raises(TypeError, match="InverseCDF or Density"):
        type("Mine", (sr.Distribution,), {"__module__": "model"})


@pytest.mark.parametrize("case", ONE_EACH, ids=lambda case: case[0])
@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf, "2", None, 1j])
def test_every_parameter_refuses_what_is_no_finite_number(case, bad):
    method, kind, arguments, _, _ = case
    stream = sr.Stream()
    for position, name in enumerate(kind._names[: len(arguments)]):
        spoilt = [*arguments[:position], bad, *arguments[position + 1 :]]
        for call in (getattr(stream, method), kind):
            with pytest.raises(ParameterError, match=rf"\b{name}\b.*must be"):
                call(*spoilt)
    assert stream.draws == 0


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sr.Exponential(0), "exponential: mean must be a finite number above 0, not 0."),
        (lambda: sr.Exponential(10**400), "mean must be a finite number"),
        (lambda: sr.Gamma(1, 1, loc=math.nan), "loc must be a finite number"),
        (lambda: sr.Normal(0, -1), "sd must be a finite number, 0 or more"),
        (lambda: sr.Uniform(2, 1), "high must be at least low"),
        (lambda: sr.Uniform(-1e308, 1e308), "within 1e308"),
        (lambda: sr.Triangular(1, 5, 3), "mode must be from low to high, not 5 (low is 1, high"),
        (lambda: sr.Erlang(2.5, 1), "k must be a whole number from 1"),
        (lambda: sr.Power(-1), "p must be a finite number above -1"),
        (lambda: sr.Poisson(1e16), "from 0 to 1e15"),
        (lambda: sr.Binomial(3, 1.1), "p must be a number from 0 to 1"),
        (lambda: sr.Geometric(0), "p must be a number above 0"),
        (lambda: sr.NegativeBinomial(1, 1e-20), "p must be large enough"),
        (lambda: sr.Hypergeometric(2, 2, 5), "draws must be at most good + bad"),
        (lambda: sr.DiscreteEmpirical([], []), "at least one item"),
        (lambda: sr.DiscreteEmpirical({1, 2}, [0.5, 0.5]), "values must be a list"),
        (lambda: sr.DiscreteEmpirical([1, 2], [1]), "must have 2 items"),
        (lambda: sr.DiscreteEmpirical([1, 2], [0.5, 0.4]), "add up to 1, not 0.9"),
        (lambda: sr.DiscreteEmpirical([1, 2], [-0.5, 1.5]), "from 0 to 1"),
        (lambda: sr.DiscreteEmpirical([(1, [])], [1]), "must be immutable"),
        (lambda: sr.DiscreteEmpirical([sr.Stream()], [1]), "must be immutable"),
        (lambda: sr.DiscreteEmpirical.from_data([1, math.nan]), "finite"),
        (lambda: sr.DiscreteEmpirical(["a"], [1]).mean, "for a mean"),
        (lambda: sr.ContinuousEmpirical([2, 1], [0, 1]), "values must not decrease"),
        (lambda: sr.ContinuousEmpirical([1, 2], [0, 0.9]), "end at 1"),
        (lambda: sr.Mixture(["EXPO(1)"], [1]), "must be a distribution"),
        (lambda: sr.Truncated(sr.Uniform(0, 1), 2, 3), "must enclose some"),
        (lambda: sr.Truncated(sr.Poisson(3), 1.2, 1.8), "must enclose some"),
        (lambda: sr.Truncated(sr.Normal(0, 1), 1, 1), "must enclose some"),
        (lambda: sr.Truncated(sr.Normal(0, 1), 2, 1), "at least low"),
        (lambda: sr.Truncated(sr.Sum([1, 2]), 4).sample(sr.Stream()), "must enclose some"),
        (lambda: sr.Density(abs, 1, 2, 0.5).sample(sr.Stream()), "from 0 to ceiling"),
        (lambda: sr.Density(lambda x: 0, 0, 1, 1).mean, "almost everywhere"),
        (lambda: sr.InverseCDF(3), "must be a function"),
        (lambda: sr.InverseCDF(lambda u: -u).ppf(0.5), "must not decrease"),
        (lambda: sr.MultivariateNormal([0, 0], [[1, 2], [2, 1]]), "positive semi-definite"),
        (lambda: sr.MultivariateNormal([0], [[-1]]), "positive semi-definite"),
        (lambda: sr.MultivariateNormal([0, 0], [[1, 0], [0.5, 1]]), "symmetric"),
        (lambda: sr.MultivariateNormal([0, 0], [[1]]), "2 rows of 2"),
        (lambda: sr.Vector3(-1), "length must be"),
        (lambda: sr.Stream().next_arrival(lambda t: 5, 2, 0), "from 0 to ceiling"),
        (lambda: sr.ScheduledArrivals([1], [1]), "first of starts must be 0"),
        (lambda: sr.ScheduledArrivals([0, 2], [1, 1], period=2), "above the last start"),
        (lambda: sr.Normal(0, 1).ppf(1.5), "q must be a number from 0 to 1"),
        (lambda: sr.Normal(0, 1).cdf("1"), "x must be a number"),
        (lambda: sr.Normal(0, 1).pmf(1), "not discrete"),
        (lambda: sr.Poisson(1).pdf(1), "no density"),
        (lambda: sr.Normal(0, 1) * math.inf, "factor must be a finite number"),
        (lambda: (sr.Normal(0, 1) + sr.Beta(1, 2)).cdf(1), "no formula"),
        (lambda: sr.discretize(sr.Normal(0, 1), [1, 1]), "must increase"),
        (lambda: sr.discretize(sr.Normal(0, 1), itertools.repeat(1)), "at most 10,000,000"),
        (lambda: sr.discretize(lambda x: -x, [1, 2]), "from 0.0 to 1"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(ParameterError, match=re.escape(message)):
        make()


@pytest.mark.parametrize("policy", ["fast", "inversion"])
@pytest.mark.parametrize(
    ("distribution", "value"),
    [
        (sr.Bernoulli(0), 0),
        (sr.Bernoulli(1), 1),
        (sr.Binomial(9, 0), 0),
        (sr.Binomial(10**9, 1), 10**9),
        (sr.Binomial(0, 0.5), 0),
        (sr.Poisson(0), 0),
        (sr.Geometric(1), 0),
        (sr.NegativeBinomial(2.5, 1), 0),
        (sr.Hypergeometric(0, 0, 0), 0),
        (sr.Hypergeometric(5, 0, 3), 3),
        (sr.Hypergeometric(5, 4, 9), 5),
        (sr.Normal(3, 0), 3),
        (sr.Lognormal(0, 0, loc=1), 2),
        (sr.Uniform(2, 2), 2),
        (sr.Triangular(2, 2, 2), 2),
        (sr.ContinuousEmpirical.from_data([7]), 7),
        (sr.ContinuousEmpirical.from_data([7, 7, 7]), 7),
    ],
)
def test_parameters_that_leave_one_value(distribution, value, policy):
    stream = sr.Stream(policy=policy)
    assert {distribution.sample(stream) for _ in range(50)} == {value}
    assert policy == "fast" or stream.draws == 50
    assert (distribution.mean, distribution.variance) == (value, 0)
    assert distribution.ppf([0, 0.5, 1]).tolist() == [value] * 3
    assert distribution.cdf([value - 0.5, value]).tolist() == [0, 1]


def test_other_kinds_of_number_are_accepted():
    assert sr.Gamma(np.float32(2), Decimal("1.5")) == sr.Gamma(2, 1.5)
    assert sr.Binomial(1e9, 0.5).n == 10**9
    assert np.float64(2) * sr.Beta(1, 2) == 2 * sr.Beta(1, 2)
    assert type((2 + sr.Poisson(3)).sample(sr.Stream())) is int


def test_tables_from_data():
    counts = sr.DiscreteEmpirical.from_data(np.array([3, 1, 3, 3]))
    assert counts == sr.DiscreteEmpirical([1, 3], [0.25, 0.75])
    assert counts.pmf([0, 1, 2, 3, 4]).tolist() == [0, 0.25, 0, 0.75, 0]
    shares = {1: 0.25, 3: 0.75}
    assert sr.DiscreteEmpirical(shares.keys(), shares.values()) == counts
    names = sr.DiscreteEmpirical.from_data(["red", None, "red", ("a", 1)])
    stream = sr.Stream()
    assert {names.sample(stream) for _ in range(99)} == {"red", None, ("a", 1)}
    times = sr.ContinuousEmpirical.from_data([9, 2, 2, 1, 2])
    assert times == sr.ContinuousEmpirical([1, 2, 2, 9], [0, 0.25, 0.75, 1])
    assert times.mean == 0.25 * 1.5 + 0.5 * 2 + 0.25 * 5.5
    assert times.pdf([0, 1.5, 5, 10]).tolist() == [0, 0.25, 0.25 / 7, 0]


def test_moments_that_have_to_be_computed():
    for ours, law in [
        (sr.Truncated(sr.Normal(0, 1), -1, 1), stats.truncnorm(-1, 1)),
        (sr.Truncated(sr.Normal(0, 1), high=-2), stats.truncnorm(-np.inf, -2)),
        (sr.Truncated(sr.Poisson(40), 0), stats.poisson(40)),
        (sr.Truncated(sr.Geometric(0.5), 60) - 60, stats.geom(0.5, -1)),
        (sr.Density(hump, 0, 1, 1), stats.beta(2, 2)),
        (sr.InverseCDF(lambda u: -math.log1p(-u)), stats.expon()),
        (sr.Exponential(2) + sr.Exponential(2) + sr.Gamma(2, 2), stats.gamma(4, 0, 2)),
    ]:
        assert (ours.mean, ours.variance) == pytest.approx(law.stats(), abs=1e-7)
    assert sr.Truncated(sr.Cauchy(0, 1), 0).mean == math.inf
    assert sr.Truncated(sr.Pareto(1.5, 1), 2).variance == math.inf


def test_a_singular_covariance_keeps_its_constraint():
    covariance = [[1e-12, 1, 0, 0], [1, 1e12, 0, 0], [0, 0, 0, 0], [0, 0, 0, 1]]
    a, b, c, d = sr.MultivariateNormal([0, 0, 5, 0], covariance).sample(sr.Stream())
    assert (b, c) == (pytest.approx(a * 1e12), 5) and a != 0 != d


@pytest.mark.parametrize("policy", ["fast", "inversion"])
def test_arrivals_that_have_ended(policy):
    stream = sr.Stream(policy=policy)
    assert sr.PoissonArrivals(lambda t: 0, 1, until=50).next_after(stream, 0) == math.inf
    assert sr.ScheduledArrivals([0, 1], [3, 0]).next_after(stream, 1) == math.inf
    assert sr.ScheduledArrivals([0], [0], period=1).next_after(stream, 1) == math.inf


def test_least_squares_normal():
    fitted = sr.discretize(sr.Normal(6, 1), range(1, 12))
    assert fitted.pmf([5, 6, 7]) == pytest.approx([0.241730, 0.382925, 0.241730], abs=5e-7)
    assert (fitted.mean, fitted.variance**0.5) == pytest.approx((6, 1.040833), abs=5e-7)
    truncated = sr.discretize(sr.Normal(6, 1), range(1, 12), method="truncate")
    assert truncated.mean == pytest.approx(5.5, abs=5e-7)


@pytest.mark.parametrize("cubic", [9 * sr.Power(2), lambda x: x**3 / 729, stats.powerlaw(3, 0, 9)])
def test_least_squares_cubic(cubic):
    fitted = sr.discretize(cubic, range(10))
    assert (fitted.mean, fitted.variance**0.5) == pytest.approx((6.763889, 1.783934), abs=5e-7)


def test_least_squares_exponential():
    rate, last = 0.2, 0.001
    n = round(math.log(1 / last) / rate - 0.5)
    fitted = sr.discretize(sr.Exponential(1 / rate), range(1, n + 2))
    mean = 1 + math.exp(-1.5 * rate) * (1 - math.exp(-n * rate)) / (1 - math.exp(-rate))
    assert fitted.mean == pytest.approx(mean, rel=1e-12)
    assert fitted.pmf([0, n + 1]) == pytest.approx([0, last], rel=rate / 2)


def inverted(distribution):
    stream = sr.Stream(policy="inversion")
    return [distribution.sample(stream) for _ in range(40)]


def test_a_truncated_geometric_keeps_its_lowest_value():
    assert sr.Truncated(sr.Geometric(0.5), 0, 3).mean == pytest.approx(11 / 15)
    assert set(inverted(sr.Truncated(sr.Geometric(0.5), 1, 2))) == {1, 2}
    ticks = sr.discretize(sr.Geometric(0.5), range(3), method="truncate")
    assert ticks.probabilities == pytest.approx((0.5, 0.25, 0.25))


def test_inversion_keeps_the_values_of_a_mixture():
    assert set(inverted(sr.parse("MIXTURE(0.5, DISC(0.6, 1, 1, 2.5), 0.5, 3)"))) == {1, 2.5, 3}
    colours = sr.DiscreteEmpirical(["red", "blue"], [0.5, 0.5])
    assert set(inverted(sr.Mixture([colours, 0], [0.7, 0.3]))) == {"red", "blue", 0}
    with pytest.raises(ParameterError, match="base must be a distribution of numbers"):
        sr.Truncated(colours, 0)


def test_counts_at_large_parameters():
    for mean in (1e12, 1e15):
        counts, law = sr.Poisson(mean), stats.norm(mean, mean**0.5)
        assert counts.ppf([1e-6, 0.5, 1 - 1e-6]) == pytest.approx(
            law.ppf([1e-6, 0.5, 1 - 1e-6]), abs=5
        )
        assert counts.pmf(mean) / law.pdf(mean) == pytest.approx(1)
    counts, start = sr.Poisson(1e7), 10_015_000
    tail = math.fsum(counts.pmf(np.arange(start + 1, start + 15_000)))
    assert (1 - counts.cdf(start)) / tail == pytest.approx(1, rel=1e-8)
    assert sr.Hypergeometric(10**15, 10**15, 10).pmf(5) == pytest.approx(252 / 1024)
    points = [-math.inf, -1, 0, 1.5, 3, 40, math.inf]
    assert sr.Poisson(3).cdf(points) == pytest.approx(stats.poisson.cdf(points, 3))
    assert sr.Poisson(3).pmf(points) == pytest.approx([*stats.poisson.pmf(points[:-1], 3), 0])


def test_moments_take_in_a_rare_or_heavy_tail():
    table = sr.ContinuousEmpirical([0, 1, 1000], [0, 0.9995, 1])
    assert sr.Truncated(table, 0).mean == pytest.approx(table.mean)
    assert sr.Truncated(sr.Pareto(1.1, 1), 2).mean == pytest.approx(22, rel=1e-4)
    assert sr.InverseCDF(lambda u: (1 - u) ** -2).mean == math.inf
    assert sr.InverseCDF(lambda u: -1 / u).mean == -math.inf
    pareto = sr.InverseCDF(lambda u: (1 - u) ** -0.75)
    assert (pareto.mean, pareto.variance) == (pytest.approx(4), math.inf)


def test_inverted_arrivals_see_short_spells():
    thinned = sr.PoissonArrivals(lambda time: 0.05 * (9 <= time % 24 < 10), 0.05)
    exact = sr.ScheduledArrivals([0, 9, 10], [0, 0.05, 0], period=24)
    for name in "abc":
        ours, due = (
            arrivals.next_after(sr.Stream(name=name, policy="inversion"), 0)
            for arrivals in (thinned, exact)
        )
        assert ours == pytest.approx(due, abs=0.05)


def test_a_foreign_generator_whose_method_differs_is_refused():
    for distribution, generator in [
        (sr.Triangular(1, 2, 9), random),
        (sr.DiscreteUniform(1, 6), np.random),
        (sr.Geometric(0.5), sr.Stream().numpy()),
        (sr.Power(2), sr.Stream().numpy()),
    ]:
        with pytest.raises(ParameterError, match="stream must be a Stream"):
            distribution.sample(generator)
