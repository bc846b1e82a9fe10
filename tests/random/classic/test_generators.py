import copy
import math
import pickle

import pytest
from scipy import stats

from speedpy.errors import ParameterError
from speedpy.random import Stream
from speedpy.random.classic import LCG, Combined16, ConstructedFloat, Shuffled
from speedpy.random.randomness import battery, draw, serial
from speedpy.rollback.journal import JOURNAL

GENERATORS = {
    "minstd": lambda **options: LCG.preset("minstd", 12345, **options),
    "combined": lambda **options: Combined16(11, 22, 33, **options),
    "shuffled": lambda **options: Shuffled(LCG.preset("randu"), Combined16(), **options),
    "constructed": lambda **options: ConstructedFloat(Stream(seed=3), **options),
}
each_generator = pytest.mark.parametrize("make", GENERATORS.values(), ids=GENERATORS)


def test_the_textbook_sequence():
    lcg = LCG(5, 1, 8, seed=5)
    assert [lcg.next_integer() for _ in range(8)] == [2, 3, 0, 1, 6, 7, 4, 5]
    assert [lcg.random() * 8 for _ in range(4)] == [2, 3, 0.5, 1]


def test_park_and_millers_check():
    lcg = LCG.preset("minstd")
    assert [lcg.next_integer() for _ in range(10_000)][-1] == 1043618065


def test_hull_and_dobell_agree_with_enumeration():
    for m in range(2, 28):
        for a in range(1, m):
            for c in range(m):
                lcg = LCG(a, c, m)
                assert lcg.full_period == (len({lcg.next_integer() for _ in range(m)}) == m)


@pytest.mark.parametrize(("name", "period"), [("mixed16", 32768), ("multiplicative16", 32748)])
def test_the_short_presets_have_their_longest_period(name, period):
    lcg = LCG.preset(name)
    assert len({lcg.next_integer() for _ in range(period)}) == period
    assert lcg.state == 1


def test_a_huge_modulus_never_gives_one():
    assert LCG(1, 1, 2**64, seed=2**64 - 2).random() < 1


def test_the_combination_and_its_period():
    generator = Combined16()
    assert generator.next_integer() == 157 - 146 + 142
    returns = [None, None, None]
    for step in range(2, 32363):
        assert 1 <= generator.next_integer() <= 32362
        for part, state in enumerate(generator.state):
            if state == 1 and returns[part] is None:
                returns[part] = step
    assert math.lcm(*returns) == 8_125_436_850_168


def test_shuffling_breaks_up_randus_planes():
    assert not serial(draw(LCG.preset("randu"), count=60_000), dimensions=3)
    assert serial(draw(GENERATORS["shuffled"](), count=60_000), dimensions=3)


def test_constructed_floats_keep_their_precision_near_zero():
    small = [u for u in draw(GENERATORS["constructed"](), count=5000) if u < 1 / 32]
    last_bits = [int(math.frexp(u)[0] * 2**53) % 2 for u in small]
    assert stats.binomtest(sum(last_bits), len(last_bits)).pvalue > 0.001


@each_generator
def test_uniforms_and_distributions(make):
    generator = make()
    assert all(battery(draw(generator, count=3000)))
    gammas = [generator.gamma(2.5, 2.0) for _ in range(1000)]
    assert stats.kstest(gammas, stats.gamma(2.5, scale=2).cdf).pvalue > 0.001
    dice = [generator.randint(1, 6) for _ in range(1200)]
    assert stats.chisquare([dice.count(face) for face in range(1, 7)]).pvalue > 0.001


@each_generator
@pytest.mark.parametrize("policy", ["fast", "inversion"])
def test_rollback_replays_the_same_draws(make, policy):
    def draws(generator):
        return [(generator.gamma(0.7, 1), generator.poisson(40)) for _ in range(20)]

    generator = make(policy=policy)
    JOURNAL.begin()
    try:
        first = draws(generator)
    finally:
        JOURNAL.undo(JOURNAL.end())
    assert draws(generator) == first == draws(make(policy=policy))
    assert draws(generator) != first


@each_generator
def test_a_copy_continues_on_its_own(make):
    generator = make(policy="inversion")
    generator.random()
    copies = [pickle.loads(pickle.dumps(generator)), copy.deepcopy(generator)]
    expected = draw(generator, count=5)
    assert [(draw(each, count=5), each.policy) for each in copies] == [(expected, "inversion")] * 2


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: LCG(5, 0, 8, seed=0), "seed must be an integer from 1 to 7"),
        (lambda: LCG(9, 1, 8), "a must be an integer from 1 to 7"),
        (lambda: LCG(5, 1, 8, policy="slow"), "policy"),
        (lambda: LCG.preset("rand"), "Did you mean 'randu'"),
        (lambda: Combined16(1, 31727), "s2 must be an integer from 1 to 31726"),
        (lambda: Shuffled(Combined16(), 7), "picker must be a stream"),
        (lambda: ConstructedFloat(None), "source must be a stream"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(ParameterError, match=message):
        make()
