import math
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from speedpy.errors import ParameterError, StateError
from speedpy.rollback.clock import CLOCK
from speedpy.rollback.journal import JOURNAL
from speedpy.rollback.statistics import Level, Series, Tally
from tests.rollback.support import content, frozen, rebuilt, seeded, undone


@pytest.fixture(autouse=True)
def clock():
    CLOCK.now = CLOCK.warmup = 0.0
    yield
    CLOCK.now = CLOCK.warmup = 0.0


def test_tally_matches_numpy_far_from_zero():
    values = 1e8 + np.random.default_rng(1).normal(size=1000)
    edges = [1e8 - 1, 1e8, 1e8 + 0.5, float(values.max())]
    tally = Tally(bins=edges)
    for value in values:
        tally.add(value)
    assert tally.summary() == {
        "count": 1000,
        "mean": pytest.approx(values.mean(), rel=1e-14),
        "variance": pytest.approx(values.var(ddof=1), rel=1e-6),
        "sd": pytest.approx(values.std(ddof=1), rel=1e-6),
        "min": values.min(),
        "max": values.max(),
        "below": (values < edges[0]).sum(),
        "above": 0,
        "histogram": {"edges": edges, "counts": np.histogram(values, edges)[0].tolist()},
    }


def test_what_is_undefined_is_none():
    assert set(Tally().summary().values()) == {0, None}
    assert Level(2).mean is None
    CLOCK.warmup = 1.0
    assert set(Level(2).summary().values()) == {2, None}


def test_level_weighs_by_time_and_ignores_what_does_not_last():
    level = Level()
    for CLOCK.now, change in [(1.0, 2), (2.0, 50), (2.0, -50), (4.0, -1)]:
        level.add(change)
    CLOCK.now = 8.0
    samples = np.array([0, 2, 2, 2, 1, 1, 1, 1])
    expected = {"mean": 1.25, "variance": samples.var(), "sd": samples.std(), "min": 0, "max": 2}
    assert level.summary() == pytest.approx({**expected, "value": 1})
    assert level.total == 10


def observe(statistics, value):
    for statistic in statistics:
        statistic.add(value)


def test_the_warm_up_equals_a_reset_at_its_end():
    def run(warmup):
        CLOCK.now, CLOCK.warmup = 0.0, warmup
        statistics = Tally(bins=[0, 2, 9]), Level(), Series()
        for CLOCK.now, value in [(1.0, 9), (2.0, -6), (3.0, None), (5.0, 1), (6.0, 2)]:
            if value is not None:
                observe(statistics, value)
            elif not warmup:
                for statistic in statistics:
                    statistic.reset()
        CLOCK.now = 7.0
        return [statistic.summary() for statistic in statistics]

    tally, level, series = run(3.0)
    assert [tally, level, series] == run(0.0)
    assert (tally["mean"], level["mean"], level["max"]) == (1.5, 4.0, 6.0)
    assert series == {"times": [5.0, 6.0], "values": [1.0, 2.0]}


@seeded
@given(st.integers(0, 2**32))
def test_undone_events_reads_and_checkpoints_leave_no_trace(seed):
    rng = random.Random(seed)
    CLOCK.now, CLOCK.warmup = 0.0, 2.0
    calm = Tally(bins=[0, 0.5, 0.9]), Level(1), Series(limit=5)
    shaken = rebuilt(calm)
    for step in range(20):
        CLOCK.now = step + rng.random()
        with undone():
            for _ in range(3):
                observe(shaken, rng.random())
                if rng.random() < 0.3:
                    rng.choice(shaken).reset()
        rng.choice(shaken).summary()
        CLOCK.now, value = float(step), rng.random()
        observe(calm, value)
        observe(shaken, value)
        if step == 10:
            shaken = rebuilt(shaken)
        assert content(shaken) == content(calm)


@pytest.mark.parametrize("cls", [Tally, Level])
def test_an_event_saves_a_statistic_once(cls):
    statistic = cls()
    with undone():
        statistic.add(1)
        first = JOURNAL.latest
        statistic.add(2)
        assert JOURNAL.latest == first != 0


@pytest.mark.parametrize("cls", [Tally, Level, Series])
def test_bad_observations_and_a_frozen_journal_change_nothing(cls):
    statistic = cls()
    before = content(statistic)
    for value in (math.nan, math.inf, "1", None, 10**400):
        with pytest.raises(ParameterError, match="finite numbers"):
            statistic.add(value)
    with frozen():
        cls().add(1)
        with pytest.raises(StateError):
            statistic.add(1)
    assert content(statistic) == before


@pytest.mark.parametrize("bins", [10, [1], [1, 1], [2, 1], [0, math.nan]])
def test_bad_bins_are_refused(bins):
    with pytest.raises(ParameterError):
        Tally(bins=bins)


def test_a_full_series_thins_evenly():
    series = Series(limit=5)
    for value in range(100):
        series.add(value)
    assert (series.values, series.stride) == ([0, 32, 64, 96], 32)
