import numpy as np
import pytest
from scipy import stats

from speedpy.errors import ParameterError
from speedpy.random import Stream, randomness
from speedpy.random.classic import LCG
from speedpy.random.randomness import battery, draw


def failures(values):
    return [outcome.name for outcome in battery(values) if not outcome]


def test_a_stream_passes():
    assert failures(draw(Stream(seed=1))) == []


@pytest.mark.parametrize(
    "make",
    [
        lambda n: Stream(seed=1, name=f"object[{n}]"),
        lambda n: Stream(seed=n),
        lambda n: Stream(seed=1, replication=n),
        lambda n: Stream.from_state([12345] * 6).jumped(streams=n),
    ],
    ids=["names", "seeds", "replications", "neighbours"],
)
def test_streams_pass_side_by_side(make):
    assert failures(draw(*map(make, range(6)), count=30_000)) == []


def test_randu_fails_in_three_dimensions():
    assert failures(draw(LCG.preset("randu"))) == ["serial, 3 dimensions"]


def test_twin_streams_fail_side_by_side():
    assert "autocorrelation, lag 1" in failures(draw(Stream(), Stream(), count=2000))


def test_a_whole_period_is_too_even():
    outcome = randomness.chi_square(draw(LCG.preset("mixed16"), count=32768))
    assert outcome.p_value > 0.999
    assert not outcome.passed


def test_each_test_sees_its_own_flaw():
    uniforms = np.random.default_rng(1).random(6000)
    assert {"chi-square", "Kolmogorov-Smirnov"} <= set(failures(uniforms**1.2))
    ordered_triples = np.sort(uniforms.reshape(-1, 3)).ravel()
    assert "serial, 2 dimensions" in failures(ordered_triples)
    assert not randomness.runs(np.sort(uniforms.reshape(-1, 4)).ravel())
    uniforms[3::6] = uniforms[::6]
    assert not randomness.autocorrelation(uniforms, lag=3)
    assert randomness.autocorrelation(uniforms, lag=1)


def test_p_values_are_uniform_for_random_numbers():
    samples = np.random.default_rng(2).random((200, 3000))
    p_values = np.array([[outcome.p_value for outcome in battery(row)] for row in samples])
    assert min(stats.kstest(column, "uniform").pvalue for column in p_values.T) > 0.001


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: battery([0.5] * 999), "1,000 numbers or more"),
        (lambda: battery(Stream()), r"draw\(generator\)"),
        (lambda: randomness.runs([0.5] * 99 + [float("nan")]), "from 0 to 1, not nan"),
        (lambda: randomness.serial([0.5] * 100, dimensions=3, cells=10), "need 15,000 values"),
        (lambda: randomness.autocorrelation([0.5] * 100, lag=0), "lag must be"),
        (lambda: draw(), "one or more"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ParameterError, match=message):
        call()
