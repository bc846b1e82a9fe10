"""Every distribution, at ordinary and extreme parameters, and what it should follow."""

import math

import speedpy.random as sr

# (the stream's method, its class, the arguments, SciPy's name, SciPy's arguments)
FAMILIES = [
    ("uniform", sr.Uniform, (-3, 7), "uniform", (-3, 10)),
    ("randint", sr.DiscreteUniform, (1, 6), "randint", (1, 7)),
    ("randint", sr.DiscreteUniform, (0, 3 * 2**30), "randint", (0, 3 * 2**30 + 1)),
    ("bernoulli", sr.Bernoulli, (0.3,), "bernoulli", (0.3,)),
    ("exponential", sr.Exponential, (2.5,), "expon", (0, 2.5)),
    ("exponential", sr.Exponential, (1e-100,), "expon", (0, 1e-100)),
    ("normal", sr.Normal, (10, 2), "norm", (10, 2)),
    ("lognormal", sr.Lognormal, (1, 0.5), "lognorm", (0.5, 0, math.e)),
    ("lognormal", sr.Lognormal, (-5, 12), "lognorm", (12, 0, math.exp(-5))),
    ("gamma", sr.Gamma, (2, 1.5), "gamma", (2, 0, 1.5)),
    ("gamma", sr.Gamma, (1, 1), "gamma", (1,)),
    ("gamma", sr.Gamma, (0.6, 3), "gamma", (0.6, 0, 3)),
    ("gamma", sr.Gamma, (0.01, 1), "gamma", (0.01,)),
    ("gamma", sr.Gamma, (1e6, 1), "gamma", (1e6,)),
    ("weibull", sr.Weibull, (1.7, 4), "weibull_min", (1.7, 0, 4)),
    ("weibull", sr.Weibull, (0.05, 1), "weibull_min", (0.05,)),
    ("weibull", sr.Weibull, (500, 1), "weibull_min", (500,)),
    ("triangular", sr.Triangular, (1, 2, 5), "triang", (0.25, 1, 4)),
    ("triangular", sr.Triangular, (1, 1, 5), "triang", (0, 1, 4)),
    ("triangular", sr.Triangular, (1, 5, 5), "triang", (1, 1, 4)),
    ("johnson_sb", sr.JohnsonSB, (0.8, 1.3, 2, 10), "johnsonsb", (0.8, 1.3, 2, 10)),
    ("johnson_sb", sr.JohnsonSB, (-0.5, 0.2, 0, 1), "johnsonsb", (-0.5, 0.2)),
    ("johnson_su", sr.JohnsonSU, (-1, 1.5, 3, 2), "johnsonsu", (-1, 1.5, 3, 2)),
    ("beta", sr.Beta, (2, 5), "beta", (2, 5)),
    ("beta", sr.Beta, (0.4, 3), "beta", (0.4, 3)),
    ("beta", sr.Beta, (0.01, 0.02), "beta", (0.01, 0.02)),
    ("beta", sr.Beta, (1e5, 3e5), "beta", (1e5, 3e5)),
    ("erlang", sr.Erlang, (3, 2), "erlang", (3, 0, 2)),
    ("cauchy", sr.Cauchy, (1, 2), "cauchy", (1, 2)),
    ("laplace", sr.Laplace, (1, 2), "laplace", (1, 2)),
    ("pareto", sr.Pareto, (3.5, 2), "pareto", (3.5, 0, 2)),
    ("pareto", sr.Pareto, (0.1, 2), "pareto", (0.1, 0, 2)),
    ("rayleigh", sr.Rayleigh, (3,), "rayleigh", (0, 3)),
    ("power", sr.Power, (2,), "powerlaw", (3,)),
    ("power", sr.Power, (-0.9,), "powerlaw", (0.1,)),
    ("mirrored_power", sr.MirroredPower, (2,), "beta", (1, 3)),
    ("poisson", sr.Poisson, (0.01,), "poisson", (0.01,)),
    ("poisson", sr.Poisson, (9.9,), "poisson", (9.9,)),
    ("poisson", sr.Poisson, (10,), "poisson", (10,)),
    ("poisson", sr.Poisson, (1e9,), "poisson", (1e9,)),
    ("binomial", sr.Binomial, (12, 0.8), "binom", (12, 0.8)),
    ("binomial", sr.Binomial, (20, 0.5), "binom", (20, 0.5)),
    ("binomial", sr.Binomial, (10**9, 0.7), "binom", (10**9, 0.7)),
    ("binomial", sr.Binomial, (10**12, 3e-12), "binom", (10**12, 3e-12)),
    ("geometric", sr.Geometric, (0.2,), "geom", (0.2, -1)),
    ("geometric", sr.Geometric, (1e-12,), "geom", (1e-12, -1)),
    ("negative_binomial", sr.NegativeBinomial, (2.5, 0.3), "nbinom", (2.5, 0.3)),
    ("negative_binomial", sr.NegativeBinomial, (0.05, 1e-4), "nbinom", (0.05, 1e-4)),
    ("negative_binomial", sr.NegativeBinomial, (1e6, 0.5), "nbinom", (1e6, 0.5)),
    ("hypergeometric", sr.Hypergeometric, (7, 13, 12), "hypergeom", (20, 7, 12)),
    ("hypergeometric", sr.Hypergeometric, (99, 1, 3), "hypergeom", (100, 99, 3)),
    ("hypergeometric", sr.Hypergeometric, (4000, 3000, 900), "hypergeom", (7000, 4000, 900)),
]


def hump(x):
    return x * (1 - x)


def cube_root(u):
    return u ** (1 / 3)


def tide(time):
    return 2 + math.sin(time)


BUILT = [
    sr.Constant(4),
    sr.Gamma(2, 3, loc=5),
    12 + 30 * sr.Beta(2, 5),
    10 - sr.Exponential(2),
    0.1 * sr.Poisson(3),
    2 - sr.Binomial(5, 0.4),
    sr.DiscreteEmpirical([5, 1, 9, 3], [0.2, 0.5, 0.0, 0.3]),
    sr.ContinuousEmpirical([1, 2, 4, 4, 7, 9], [0.1, 0.3, 0.5, 0.6, 0.6, 1]),
    sr.Mixture([sr.Normal(0, 1), sr.Exponential(3, loc=4)], [0.7, 0.3]),
    sr.Mixture([0, sr.Poisson(4)], [0.25, 0.75]),
    sr.Truncated(sr.Normal(1, 2), 0),
    sr.Truncated(sr.Normal(0, 1), 9, 10),
    sr.Truncated(sr.Poisson(5), 2, 7),
    sr.Density(hump, 0, 1, 0.25),
    sr.InverseCDF(cube_root),
]
OBJECTS = [kind(*arguments) for _, kind, arguments, _, _ in FAMILIES] + BUILT
OTHERS = [
    sr.Sum([sr.Exponential(1), sr.Uniform(0, 1)]),
    sr.MultivariateNormal([0, 1], [[2, 1], [1, 3]]),
    sr.Vector3(2, 0.1),
]
ARRIVALS = [sr.PoissonArrivals(tide, 3), sr.ScheduledArrivals([0, 1], [2, 5], period=3)]


def one_of_each(stream):
    """A draw of everything a stream can draw."""
    deck = list(range(6))
    stream.shuffle(deck)
    return [
        stream.random(),
        stream.bits(70),
        stream.randint(-(2**80), 2**80),
        stream.choice("abcdefg"),
        stream.sample(range(100), 3),
        deck,
        stream.triangle_up(),
        stream.triangle_down(),
        stream.numpy().normal(size=2).tolist(),
        *[distribution.sample(stream) for distribution in OBJECTS + OTHERS],
        *[arrivals.next_after(stream, 1.5) for arrivals in ARRIVALS],
    ]
