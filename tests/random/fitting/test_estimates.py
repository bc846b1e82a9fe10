"""The estimates and the p-values, one family at a time."""

import numpy as np
import pytest
from scipy import stats

from speedpy.random import fit, parse
from speedpy.random.fitting import catalogue, goodness, spacings
from speedpy.random.fitting.sketch import Sketch, find_resolution

FAMILIES = {family.name: family for family in catalogue.FAMILIES}
LAWS = {
    "exponential": stats.expon(scale=4),
    "gamma": stats.gamma(0.3, scale=2),
    "Weibull": stats.weibull_min(1.8, scale=6),
    "lognormal": stats.lognorm(1.5, scale=3),
    "beta": stats.beta(0.6, 2),
    "shifted exponential": stats.expon(-7, 4),
    "shifted gamma": stats.gamma(6, 100, 2),
    "shifted Weibull": stats.weibull_min(0.6, 10, 3),  # its likelihood is unbounded
    "shifted lognormal": stats.lognorm(0.4, -20, 8),
    "shifted beta": stats.beta(2, 5, 12, 30),
    "normal": stats.norm(1e9, 2),
    "Laplace": stats.laplace(-3, 1e-6),
    "Pareto": stats.pareto(2.5, scale=3),
    "uniform": stats.uniform(-2, 7),
    "triangular": stats.triang(0.3, 2, 10),
    "Johnson SB": stats.johnsonsb(0.8, 1.1, 3, 10),
    "Johnson SU": stats.johnsonsu(-1, 1.5, 5, 2),
    "Poisson": stats.poisson(3.5),
    "geometric": stats.geom(0.3, -1),
    "negative binomial": stats.nbinom(2.5, 0.2),
    "binomial": stats.binom(12, 0.4),
}


@pytest.fixture(autouse=True)
def _quiet_search():
    with np.errstate(all="ignore"):
        yield


def sketch_of(values):
    ordered = np.sort(values).astype(float)
    return Sketch.of(ordered, find_resolution(ordered))


@pytest.mark.parametrize("name", FAMILIES)
def test_each_family_is_recovered(name):
    law, family = LAWS[name], FAMILIES[name]
    sketch = sketch_of(law.rvs(50_000, random_state=1))
    parameters = family.settle(spacings.estimate(family, sketch), sketch)
    points = law.ppf(np.linspace(0.001, 0.999, 50))
    assert family.distribution(parameters).cdf(points) == pytest.approx(law.cdf(points), abs=0.008)
    quantiles = parameters.origin + family.quantile(np.array([[0.1, 0.9]]), parameters)
    assert quantiles[0] == pytest.approx(family.distribution(parameters).ppf([0.1, 0.9]))


def test_estimates_agree_with_maximum_likelihood():
    values = stats.gamma(2.5, scale=3).rvs(5000, random_state=2)
    shape, _, scale = stats.gamma.fit(values, floc=0)
    found = fit(values, families="gamma").distribution
    assert (found.shape, found.scale) == pytest.approx((shape, scale), rel=0.01)


def test_a_small_samples_mean_is_not_biased():
    family = FAMILIES["exponential"]
    ratios = []
    for values in np.random.default_rng(3).exponential(1, (60, 15)):
        sketch = sketch_of(values)
        ratios.append(
            family.decode(spacings.estimate(family, sketch), sketch).scale / values.mean()
        )
    assert np.mean(ratios) == pytest.approx(1, abs=0.03)


def test_whole_days_give_the_distribution_before_rounding():
    values = np.rint(stats.lognorm(0.5, scale=3).rvs(50_000, random_state=4))
    result = fit(values, families=["lognormal", "Poisson"])
    assert (result.best.family, result.resolution) == ("lognormal", 1)
    assert (result.distribution.mu, result.distribution.sigma) == pytest.approx(
        (np.log(3), 0.5), abs=0.01
    )
    assert parse(result.expression) == result.distribution


def test_the_statistics_are_the_textbook_ones():
    values = np.sort(np.random.default_rng(5).normal(10, 2, 80))
    best = fit(values, families="normal").best
    uniforms, odd = best.distribution.cdf(values), np.arange(1, 160, 2)

    def textbook(u):
        return -80 - odd @ (np.log(u) + np.log(1 - u[::-1])) / 80

    assert best.anderson_darling == pytest.approx(
        textbook(uniforms) - textbook(odd / 160), abs=0.02
    )
    assert best.distance == pytest.approx(stats.kstest(uniforms, "uniform").statistic, abs=0.003)


@pytest.mark.parametrize(
    ("name", "draw"),
    [
        ("shifted Weibull", lambda rng: 10 + rng.weibull(0.7, 30)),
        ("lognormal", lambda rng: np.rint(rng.lognormal(1.5, 0.6, 3000))),
    ],
    ids=["small and shifted", "large and rounded"],
)
def test_p_values_are_uniform_when_the_family_is_right(name, draw):
    """Had the bootstrap not refitted, their mean would be above 0.75."""
    rng, family, p_values = np.random.default_rng(6), FAMILIES[name], []
    for _ in range(40):
        sketch = sketch_of(draw(rng))
        p_values.append(goodness.p_value(family, spacings.estimate(family, sketch), sketch, rng))
    assert stats.kstest(p_values, "uniform").pvalue > 0.005


def test_simulated_sketches_tie_as_real_samples_do():
    rng, family = np.random.default_rng(7), FAMILIES["Poisson"]
    real = [Sketch.of(np.sort(row), 1.0) for row in rng.poisson(4, (400, 5000)).astype(float)]
    truth = family.decode(np.log([[4.0]]), real[0])
    simulated = goodness.simulate(family, truth, real[0], 400, rng)
    expected = [goodness.anderson_darling(family, truth, sketch).item() for sketch in real]
    many = truth._replace(shapes=(np.full((400, 1), 4.0),))
    assert (
        stats.ks_2samp(goodness.anderson_darling(family, many, simulated), expected).pvalue > 0.005
    )


@pytest.mark.parametrize(
    ("rounding", "step"),
    [
        (lambda x: x, 0),
        (np.rint, 1),
        (lambda x: np.round(x, 1).astype("float32"), 0.1),
        (lambda x: 5 * np.rint(x / 5), 5),
        (lambda x: np.rint(x) + 0.5, 1),
        (lambda x: np.rint(x) / 60, 1 / 60),
        (lambda x: np.round(np.rint(x) / 60, 3), 1 / 60),
    ],
)
def test_the_rounding_step_is_detected(rounding, step):
    values = rounding(np.random.default_rng(8).gamma(3, 10, 5000))
    assert sketch_of(values).resolution == pytest.approx(step, rel=1e-3)
