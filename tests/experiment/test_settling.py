"""MSER on series whose transient is known. Run with -s for the figures in docs/reports.md."""

import numpy as np
import pytest
from scipy.signal import lfilter

import speedpy as sp
from speedpy.experiment.settling import mser, settling
from tests.experiment.models import queue

TIMES = np.arange(1000.0)


def noisy(mean, seed, runs=5):
    """Autocorrelated noise of variance 1 around the mean."""
    noise = np.random.default_rng(seed).normal(size=(runs, len(TIMES)))
    rows = mean + lfilter([0.75**0.5], [1, -0.5], noise)
    return [{"times": TIMES.tolist(), "values": row.tolist()} for row in rows]


def suggestions(mean):
    return [settling(noisy(mean, seed)).warmup for seed in range(50)]


def test_the_rule_by_hand():
    """The squared standard errors after 0, 1, 2 and 3 are 0.95, 0.29, 0.042 and 0.048."""
    assert mser(np.array([9.0, 5, 1, 0, 1, 0, 1, 0])) == 2


def test_a_step_is_cut_where_it_ends():
    found = suggestions(10 + 5 * (TIMES < 200))
    print(f"\nstep at 200: {min(found)} to {max(found)}, median {np.median(found)}")
    assert min(found) >= 200 and np.median(found) <= 210


def test_a_decay_is_cut_where_it_drowns_in_the_noise():
    """After 150 the bias is 0.5, about the noise in the mean of five runs; after 300, 0.025."""
    found = suggestions(10 - 10 * np.exp(-TIMES / 50))
    print(f"\ndecay: {min(found)} to {max(found)}, median {np.median(found)}")
    assert min(found) >= 100 and 150 <= np.median(found) <= 250


def test_a_steady_series_loses_little_and_a_growing_one_never_settles():
    steady = suggestions(10.0)
    print(f"\nsteady: median {np.median(steady)}, {steady.count(0)} of 50 are 0")
    assert np.median(steady) <= 10
    assert suggestions(TIMES / 200) == [None] * 50


def test_the_moving_average_narrows_towards_the_start():
    found = settling(noisy(10.0, 1))
    expected = [found.means[0], np.mean(found.means[:3]), np.mean(found.means[40:61])]
    assert [found.smooth[i] for i in (0, 1, 50)] == pytest.approx(expected)


def test_a_value_counts_for_as_long_as_it_holds():
    times = [t + part for t in range(100) for part in (0, 0.9)] + [100]
    found = settling([{"times": times, "values": [0, 10] * 100 + [0]}])
    assert found.level == pytest.approx(1.0, abs=0.01)


@pytest.mark.parametrize("level", [0.0, 0.1, 1e9 + 0.1])
def test_rounding_is_no_transient(level):
    times = (TIMES * 0.37).tolist()
    assert settling([{"times": times, "values": [level] * 1000}] * 3).warmup == 0
    values = [level + 1] * 100 + [level] * 900
    assert 37 <= settling([{"times": times, "values": values}]).warmup <= 40


class Swamped(sp.Object):
    """It begins with 100 units of work, which at a load of 0.5 take about 200 to clear."""

    def __init__(self):
        self.free_at, self.backlog = 100.0, sp.Series()

    def start(self):
        self.free_at = max(self.free_at, self.now) + self.rng.exponential(0.5)
        self.backlog.add(self.free_at - self.now)
        self.schedule(self.rng.exponential(1.0), self, Swamped.start)

    def report(self):
        return {"backlog": self.backlog}


def swamped(sim):
    sim.add("desk", Swamped)


def test_an_experiment_suggests_its_warm_up():
    def suggested(**times):
        return sp.replicate(swamped, 10, **times).suggest_warmup("desk.backlog")

    assert 180 <= suggested(until=1500) <= 280
    assert 180 <= suggested(until=1500, warmup=100) <= 280
    assert suggested(until=250) is None


def test_a_series_that_cannot_tell_is_refused():
    experiment = sp.replicate(queue, 2, until=5)
    with pytest.raises(sp.UsageError, match="too short"):
        experiment.suggest_warmup("desk.backlog")
    with pytest.raises(sp.UsageError, match=r"no Series 'desk\.backlg'\. Did you mean"):
        experiment.suggest_warmup("desk.backlg")
