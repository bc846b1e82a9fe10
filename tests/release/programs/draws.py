"""Streams and every distribution, stored in state and drawn from."""

import speedpy.random as rnd
from speedpy.random import classic
from tests.release.programs.stage import Steps, declare
from tests.release.programs.values import double

EXPRESSIONS = (
    "BETA(2, 5); CONT(0, 1, 0.5, 2, 1, 4); DISC(0.3, 1, 1, 2); ERLA(2, 3); EXPO(5); GAMM(3, 0.5); "
    "JOHN(1, 2, 3, 4); JOHN(1, -2, 3, 4); LOGN(3, 1); NORM(0, 1); POIS(40); TRIA(1, 2, 4); "
    "UNIF(1, 2); WEIB(2, 3); BERNOULLI(0.4); BINOMIAL(90, 0.3); CAUCHY(0, 1); GEOMETRIC(0.2); "
    "HYPERGEOMETRIC(9, 7, 5); LAPLACE(0, 1); MIRRORED_POWER(2); NEGATIVE_BINOMIAL(2.5, 0.4); "
    "PARETO(3, 1); POWER(2); RANDINT(1, 6); RAYLEIGH(2); 7; 12 + 30 * BETA(2, 5); "
    "SUM(EXPO(1), UNIF(0, 1)); MIXTURE(0.5, EXPO(1), 0.5, 3); TRUNCATED(NORM(4, 2), 0, INF)"
)


class Draws(Steps):
    def expressions(self, step):
        if not step:
            self.all = [rnd.parse(text) for text in EXPRESSIONS.split(";")]
        self.show(*(each.sample(self.rng) for each in self.all))
        self.show(*((each, each.expression()) for each in self.all[step::7]))

    def built_from_others(self, step):
        if not step:
            self.all = [
                rnd.Density(double, 0, 1, 2),
                rnd.InverseCDF(double),
                rnd.DiscreteEmpirical(["a", (1, 2)], [0.5, 0.5]),
                rnd.ContinuousEmpirical.from_data([3, 1, 2]),
                rnd.MultivariateNormal([0, 1], [[1, 0.5], [0.5, 1]]),
                rnd.Vector3(2, 0.1),
            ]
            self.arrivals = rnd.PoissonArrivals(double, 40, until=20)
        self.show(*(each.sample(self.rng) for each in self.all))
        self.show(self.arrivals.next_after(self.rng, self.now))

    def methods(self, step):
        if not step:
            self.cards = list("abcde")
        rng, plain = self.stream("cards"), [1, 2, 3]
        rng.shuffle(self.cards)
        rng.shuffle(plain)
        self.show(self.cards, plain, rng.choice(self.cards), rng.sample(self.cards, 2))
        self.show(rng.random(), rng.bits(70), rng.randint(0, 10**20), rng.draws, rng.state)

    def stored_streams(self, step):
        if not step:
            self.mirror = self.stream("mirror", policy="inversion", antithetic=True)
            self.own, self.view = rnd.Stream(5, "own").jumped(1, 2), self.stream("view").numpy()
        self.show(self.mirror.exponential(2), self.own.normal(0, 1), self.view.random())

    def classic_generators(self, step):
        if not step:
            self.old = classic.Shuffled(classic.Combined16(), classic.LCG.preset("minstd"), 8)
        self.show(self.old.random(), classic.decomposed_normal(self.old))


def build(sim):
    declare(sim, Draws)
