"""What automatic placement makes of a model, judged by counts: no clock is read."""

import sys
import threading
from array import array
from functools import partial

import numpy as np
import pytest

import speedpy as sp
from speedpy.balance.meter import Sample
from speedpy.balance.planning import Outlook, Planner
from speedpy.experiment.store import encoding
from speedpy.kernel.placement import Placement
from speedpy.models import phold
from speedpy.run.job import simulate
from speedpy.run.result import diagnostics_of
from speedpy.run.running import Listener, run_with
from speedpy.run.settings import Settings
from speedpy.sync.rank import Tuning
from speedpy.transport.virtual import run_virtual
from tests.support import assert_same

CIRCLES = np.random.default_rng(0).permutation(48).reshape(12, 4).tolist()


class Talker(sp.Object):
    def __init__(self, circles, busy, is_stuck):
        self.all = self.find_group("talker")
        self.circle = next(circle for circle in circles if self.index in circle)
        self.mean = 1 if self.index < busy else 20
        self.lock = sp.constant(threading.Lock()) if is_stuck else None

    def start(self):
        self.talk()

    def talk(self):
        friend = self.all[self.rng.choice(self.circle)]
        self.schedule(0.1 + self.rng.exponential(self.mean), friend, Talker.talk)


def circles(sim):
    sim.lookahead, sim.until = 0.1, 400
    sim.add_group("talker", Talker, 48, CIRCLES, 48, False)


def crowd(sim, is_stuck: bool = False):
    sim.lookahead, sim.until = 0.1, 1500
    sim.add_group("talker", Talker, 48, [[n] for n in range(48)], 12, is_stuck)


def run(build, ranks=2, mode="timewarp", sample=1000, **settings):
    tuning = Tuning(batch=50, sample=sample)
    job = partial(simulate, Settings(build, mode=mode, placement="auto", tuning=tuning, **settings))
    result = run_virtual(job, ranks, 0, fair=True)[0]
    assert_same(result, sp.run(build, **settings))
    return result


@pytest.mark.parametrize(("mode", "ranks"), [("timewarp", 2), ("conservative", 3)])
def test_hidden_circles_are_brought_together(mode, ranks):
    result = run(circles, ranks, mode)
    (move,) = diagnostics_of(result).moves
    assert move.remote[0] > 0.25 and move.remote[1] < move.remote[0] / 4
    assert move.imbalance[1] < 1.1
    assert result.notices == []


def test_without_kahip_the_circles_are_brought_together_too(monkeypatch):
    monkeypatch.setitem(sys.modules, "kahip", None)
    test_hidden_circles_are_brought_together("timewarp", 2)


def test_a_crowd_is_shared_out_by_moving_few():
    result = run(crowd)
    diagnostics = diagnostics_of(result)
    assert diagnostics.moves[0].imbalance[0] > 1.7
    assert 5 <= sum(move.objects for move in diagnostics.moves) <= 12
    loads = [counts["committed"] for counts in diagnostics.ranks]
    assert max(loads) < 0.6 * sum(loads)


class Resident(sp.Object):
    """Talks within its street, and is busy for a quarter of each day. The towns take turns."""

    def start(self):
        self.street = self.find_group("resident")[self.index // 2 * 2 :][:2]
        self.wake(self.index // 16 * 10)

    def wake(self, delay=40):
        self.schedule(delay, self, Resident.talk, self.now + delay + 10)
        self.later(delay, self.wake)

    def talk(self, end):
        if self.now < end:
            self.schedule(
                self.rng.exponential(0.2), self.rng.choice(self.street), Resident.talk, end
            )


def test_a_load_that_comes_round_is_shared_out_once_for_all():
    result = run(lambda sim: sim.add_group("resident", Resident, 64), sample=400, until=800)
    diagnostics = diagnostics_of(result)
    assert diagnostics.looks > 30 and diagnostics.moves[-1].time < 400
    assert diagnostics.moves[-1].imbalance[0] > 1.2 > diagnostics.moves[-1].imbalance[1]


def test_slow_events_move_objects_only_when_a_second_look_finds_them_so():
    def sample(rank, seconds):
        homes = array("q", range(20 * rank, 20 * rank + 20)) * 50
        return Sample(homes, homes, array("d", [seconds]) * len(homes), {}, {}, 0.0)

    def moved(*paces):
        planner, outlook = Planner(), Outlook(100.0, 100.0, 0.0, 0.0)
        looks = [[[sample(0, 1e-5), sample(1, pace * 1e-5)]] * 2 for pace in paces]
        return [bool(planner.plan(look, Placement(40, 0, 2), outlook)) for look in looks]

    assert moved(3, 1, 3, 0.3, 3, 3) == [False] * 5 + [True]


def test_random_traffic_is_left_alone_however_well_a_sample_of_it_splits():
    params = {"objects": 512, "remote": 1.0, "events": 2}
    diagnostics = diagnostics_of(run(phold.build, sample=500, params=params, until=12))
    assert diagnostics.looks > 3 and diagnostics.moves == []


def test_nothing_moves_when_the_run_is_about_to_end():
    diagnostics = diagnostics_of(run(crowd, until=230))
    assert diagnostics.looks == 1 and diagnostics.moves == []


def test_the_user_is_told_of_objects_that_should_move_and_cannot():
    (notice,) = run(crowd, params={"is_stuck": True}).notices
    assert "could move talker[" in notice and "holds a lock" in notice


def test_the_moves_are_stored_and_shown(tmp_path):
    result = run(crowd, until=600)
    moves = diagnostics_of(result).moves
    assert diagnostics_of(encoding.to_result(encoding.from_result(result, True))).moves == moves
    result.write_report(tmp_path / "run.html")
    page = (tmp_path / "run.html").read_text()
    assert f"{moves[0].busiest[0][0]} (0 to 1)" in page and "uneven work" in page


def test_on_real_ranks():
    result = sp.run(crowd, ranks=2, until=2500, placement="auto")
    assert_same(result, sp.run(crowd, until=2500))
    assert diagnostics_of(result).looks > 0


class Ticker(sp.Object):
    def start(self):
        self.every(1, Ticker.tick)

    def tick(self):
        pass


class Idler(sp.Object):
    pass


def lopsided(sim):
    sim.lookahead, sim.until = 1, 600
    sim.add_group("ticker", Ticker, 8)
    sim.add_group("idler", Idler, 8)


def test_the_first_of_its_class_to_reach_a_rank_brings_no_notice():
    """Virtual ranks would not show it, since they share their classes."""
    tuning = Tuning(batch=10, sample=100)
    settings = Settings(lopsided, mode="conservative", placement="auto", tuning=tuning)
    result = run_with(settings, 2, Listener(None, False))
    assert diagnostics_of(result).moves and result.notices == []


@pytest.mark.parametrize(("busy", "ranks"), [(1, 2), (2, 5), (3, 2), (17, 2)])
def test_a_few_busy_objects_can_be_looked_at_for_long(busy, ranks):
    """Past six looks they are cut into clusters, although those outnumber them."""

    def build(sim):
        sim.add_group("ticker", Ticker, busy)
        sim.add_group("idler", Idler, 40)

    assert diagnostics_of(run(build, ranks, sample=20, until=8000 // busy)).looks > 6
