"""Forks, saves, and experiments that start from a moment of a run."""

import json
import random
import sys
import threading

import numpy as np
import pytest
import simpy

import speedpy as sp
from speedpy.checkpoint.folder import Folder
from speedpy.random.classic import LCG
from tests.driving.support import MODES, Depot, depots, start_in
from tests.support import OPTIMISTIC, assert_same, speedpy


def future(mode, replication=3, **options):
    with start_in(mode, depots, **options) as run:
        run.advance(7.25)
        run.send(1, "depot[1]", Depot.add_docks, 1)
        with run.fork(replication=replication) as fork:
            fork.advance(12)
            return fork.fork().finish()


@pytest.mark.parametrize("mode", MODES[1:])
def test_a_future_is_the_same_in_every_mode(mode):
    result = future(mode)
    assert_same(result, future("sequential"))
    assert result.notices == []
    assert result.stats.rolled_back > 0 or mode not in OPTIMISTIC


def test_futures_share_the_past_and_differ_after_it():
    results = [future("sequential", replication) for replication in (None, 0, 1)]
    assert len({result.digest for result in results}) == 3
    pasts = [[entry for entry in result.log if entry.time < 7.25] for result in results]
    assert pasts[0] and pasts == [pasts[0]] * 3


class Dice(sp.Object):
    def __init__(self):
        seeds = np.random.SeedSequence(1)
        self.dice = {
            "rng": self.rng.random,
            "named": self.stream("named").random,
            "view": self.stream("view").numpy().random,
            "own stream": sp.random.Stream(5).random,
            "python": random.Random(1).random,
            "twin": random.Random(1).random,
            "gauss": random.Random(2).gauss,
            "legacy": np.random.RandomState(1).standard_normal,
            "philox": np.random.Generator(np.random.Philox(1)).random,
            "spawned": lambda: np.random.default_rng(seeds.spawn(1)[0]).random(),
        }
        self.parent = np.random.default_rng(1)
        self.throws = [self.throw()]
        self.schedule(2, self, Dice.throw_with, np.random.default_rng(7))

    def throw(self):
        throws = {name: die() for name, die in self.dice.items()}
        return throws | {"child": self.parent.spawn(1)[0].random()}

    def throw_with(self, sent):
        late = {"sent": sent.random(), "late": self.stream("late").random()}
        self.throws.append(self.throw() | late)

    def report(self):
        return self.throws


def test_every_generator_draws_anew_and_twins_stay_twins():
    with sp.start(lambda sim: sim.add("it", Dice)) as run:
        run.advance(1)
        results = [run.fork(replication=r).finish() for r in (None, 0, 1, 1)]
    past, futures = results[0].reports["it"][0], [r.reports["it"][1] for r in results]
    for name in futures[0]:
        assert len({past.get(name), *(each[name] for each in futures)}) == 4, name
    assert futures[2] == futures[3]
    assert all(each["twin"] == each["python"] for each in futures)
    assert [result.notices for result in results] == [[]] * 4


class Classic(sp.Object):
    def __init__(self):
        self.die = LCG(16807, 0, 2**31 - 1, 1)
        self.later(2, self.die.random)


def test_a_generator_that_cannot_be_reseeded_is_named():
    with sp.start(lambda sim: sim.add("it", Classic)) as run:
        assert run.fork().finish().notices == []
        (notice,) = run.fork(replication=1).finish().notices
        assert "Classic holds a generator of the class LCG" in notice
        assert any("same numbers, so" in n for n in sp.replicate(start=run, replications=2).notices)


class Sealed(sp.Object):
    """Its constant can only be made again, by the draws that the run began with."""

    def __init__(self):
        self.box = sp.constant((threading.Lock(), self.rng.random()))

    def report(self):
        return self.box[1]


def test_what_a_constructor_drew_is_the_same_in_every_branch(tmp_path):
    def build(sim):
        sim.add("it", Sealed)

    with sp.start(build, until=5) as run:
        fork = run.fork(replication=2).fork(replication=3)
        fork.save(tmp_path)
        results = [fork.finish(), *sp.replicate(build, 1, start=tmp_path).results]
    results.append(sp.resume(tmp_path, build=build))
    assert [result.reports for result in results] == [sp.run(build).reports] * 3


class Unsaved(sp.Object):
    def lock(self):
        self.box = sp.constant(threading.Lock())


def test_a_run_that_cannot_be_copied_says_why_and_goes_on(tmp_path):
    with sp.start(lambda sim: sim.add("it", Unsaved)) as run:
        run.send(0, "it", Unsaved.lock)
        run.advance(1)
        for act in (run.fork, lambda: run.save(tmp_path), lambda: sp.replicate(start=run)):
            with pytest.raises(sp.StateError, match="it cannot be saved"):
                act()
        assert run.finish().stats.committed == 1


@pytest.mark.parametrize("mode", ["sequential", "timewarp"])
def test_a_saved_fork_resumes_with_its_log_its_draws_and_its_outside_events(mode, tmp_path):
    with start_in(mode, depots) as run:
        run.advance(4)
        fork = run.fork(replication=5)
        fork.save(tmp_path)
        fork.advance(9)
        fork.save(tmp_path)
        fork.send(3, "depot[2]", Depot.add_docks, 2)
        fork.save(tmp_path)
        assert_same(sp.resume(tmp_path), fork.fork().finish())
        with pytest.raises(sp.UsageError, match="holds a checkpoint already"):
            fork.save(tmp_path)  # which the resumed run has taken further


def test_a_driven_run_may_have_checkpoints_of_its_own(tmp_path):
    with sp.start(depots, checkpoint=tmp_path, checkpoint_every=0) as run:
        run.send(1, "depot[2]", Depot.add_docks, 2)
        for time in (2, 4, 6):
            run.advance(time)
        assert Folder(str(tmp_path)).latest()["time"] >= 4
        run.send(0, "depot[3]", Depot.add_docks, 2)
        run.save(tmp_path)
        expected = run.fork().finish()
    assert_same(sp.resume(tmp_path), expected)
    with pytest.raises(sp.UsageError, match="is over"):
        run.fork()


def test_replications_from_a_run_or_a_directory_are_its_forks(tmp_path):
    with start_in("timewarp", depots, warmup=6) as run:
        run.advance(6)
        run.save(tmp_path)
        digests = [run.fork(replication=r).finish(15).digest for r in range(3)]
        files = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*")}
        for start in (run, tmp_path):
            experiment = sp.replicate(start=start, replications=3, until=15)
            assert [result.digest for result in experiment.results] == digests
            assert experiment.notices == []
        assert sp.replicate(start=run, replications=3, until=15, seed=2).digest != experiment.digest
    assert files == {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*")}
    assert json.loads(experiment.to_json())["start"] == 6


class Coin(sp.Object):
    def start(self):
        self.bonus, self.value = 0, None
        self.later(2, self.toss)

    def toss(self):
        self.value = self.rng.random() + self.bonus

    def reward(self, bonus):
        self.bonus = bonus

    def report(self):
        return {"value": self.value}


def coin(sim):
    sim.until = 3
    sim.add("coin", Coin)


def rewards(bonus):
    return {"plain": None, "rich": lambda run: run.send(0, "coin", Coin.reward, bonus)}


def test_interventions_are_compared_on_common_random_numbers(tmp_path):
    sp.run(coin, until=1, checkpoint=tmp_path)
    with sp.start(coin) as run:
        run.advance(1)
        live, saved = (sp.compare(start=s, scenarios=rewards(5), until=3) for s in (run, tmp_path))
        pairs = sp.replicate(start=run, antithetic=True)
    assert live.digest == saved.digest
    difference = live.differences["rich"]["coin.value"]
    assert (difference.mean, difference.half_width) == pytest.approx((5, 0))
    assert live.experiments["plain"].summary["coin.value"].half_width > 0.1
    assert pairs.values("coin.value") == pytest.approx([0.5] * 10)


def test_stored_futures_go_on_only_from_the_same_start(tmp_path, capsys):
    def study(bonus=5, time=1):
        with sp.start(coin) as run:
            run.advance(time)
            return sp.compare(start=run, scenarios=rewards(bonus), replications=2, out=tmp_path)

    assert study().digest == study().digest == sp.load_results(tmp_path).digest
    assert "holds 4 finished runs" in capsys.readouterr().err
    for other in ({"bonus": 6}, {"time": 1.5}):
        with pytest.raises(sp.UsageError, match="another start, or with another intervention"):
            study(**other)


@pytest.mark.parametrize(
    ("act", "words"),
    [
        (lambda run: sp.replicate(), "build function, or a run"),
        (lambda run: sp.replicate(start=3), "Run or a checkpoint directory"),
        (lambda run: sp.replicate(start="absent"), "no checkpoint in"),
        (lambda run: sp.replicate(depots, start=run), "another model"),
        (lambda run: sp.replicate(start=run, params={"a": 1}), "made already"),
        (lambda run: sp.replicate(start=run, warmup=2), "statistics have begun"),
        (lambda run: sp.replicate(start=run, until=1), "later end"),
        (lambda run: sp.compare(start=run, scenarios={"a": {}, "b": {}}), "dict of functions"),
        (lambda run: sp.compare(start=run, scenarios={"a": None}), "two scenarios"),
        (
            lambda run: sp.compare(start=run, scenarios={"a": None, "b": lambda r: r.advance(2)}),
            "give run.send a delay",
        ),
    ],
)
def test_what_cannot_branch_is_refused(act, words):
    with sp.start(coin) as run, pytest.raises(sp.UsageError, match=words):
        run.advance(1)
        act(run)


def test_resume_branches_on_the_command_line(tmp_path):
    sp.run(coin, until=1, checkpoint=tmp_path / "saved")
    words = ["resume", tmp_path / "saved", "--replications", 4, "--until", 3, "--ranks", 2]
    done = speedpy(*words, "--json", "--out", tmp_path / "out")
    expected = sp.replicate(start=tmp_path / "saved", replications=4, until=3)
    assert json.loads(done.stdout)["digest"] == expected.digest
    assert sp.load_results(tmp_path / "out").digest == expected.digest
    assert "Add --replications" in speedpy(*words[:2], "--seed", 2).stderr


class HostedCoin(sp.SimPyObject):
    def __init__(self, source):
        self.source, self.env = source, simpy.Environment()
        self.env.process(self.toss())
        self.host(self.env)

    def toss(self):
        yield self.env.timeout(2)
        self.value = {"rng": self.rng, "random": random, "numpy": np.random}[self.source].random()


@pytest.mark.parametrize("source", ["rng", "random", "numpy"])
def test_hosted_antithetic_futures_get_a_notice_only_for_draws_that_are_not_mirrored(source):
    with sp.start(lambda sim: sim.add("it", HostedCoin, source), until=3) as run:
        run.advance(1)
        notices = sp.replicate(start=run, replications=2, antithetic=True).notices
    assert any("cannot be mirrored" in notice for notice in notices) == (source != "rng")


def test_stored_futures_are_not_mixed_with_those_of_a_run_that_branched_at_another_time(tmp_path):
    def study(time):
        with sp.start(coin) as run:
            run.advance(time)
            fork = run.fork(replication=1)
            fork.advance(2.5)
            sp.replicate(start=fork, replications=2, out=tmp_path)

    study(1)
    with pytest.raises(sp.UsageError, match="another start"):
        study(2.25)


def test_an_intervention_that_looks_ahead_sees_the_same_from_a_run_and_its_directory(tmp_path):
    def reward(run):
        run.send(0, "coin", Coin.reward, run.fork(replication=0).finish().reports["coin"]["value"])

    with sp.start(coin, seed=5) as run:
        run.advance(1)
        run.save(tmp_path)
        live, saved = (
            sp.compare(start=start, scenarios={"a": None, "b": reward}, replications=2)
            for start in (run, tmp_path)
        )
    assert live.digest == saved.digest


def test_an_intervention_cannot_act_on_the_run_that_all_start_from():
    with sp.start(coin) as run:
        slip = {"plain": None, "rich": lambda fork: run.send(0, "coin", Coin.reward, 5)}
        with pytest.raises(sp.UsageError, match="the run that it is given"):
            sp.compare(start=run, scenarios=slip)
        assert run.finish().digest == sp.run(coin).digest


def test_an_intervention_that_cannot_make_its_scenario_differ_is_named(monkeypatch):
    def undone(run):
        run.call("coin", lambda it: setattr(it, "bonus", 5))

    def shared(run):
        monkeypatch.setattr(Coin, "odds", 2)
        run.send(0, "coin", Coin.reward, 5)

    def notices(**scenarios):
        with sp.start(coin) as run:
            return sp.compare(start=run, scenarios=scenarios, replications=2).notices

    monkeypatch.setattr(Coin, "odds", 1, raising=False)
    assert notices(**rewards(5) | {"plain": lambda run: None}) == []
    (notice,) = notices(a=None, b=undone)
    assert "'b' sends no event, so it is the same as 'a'" in notice
    (notice,) = notices(a=None, b=shared)
    assert "'b' changes" in notice and "Coin" in notice


def test_futures_that_were_all_drawn_beforehand_get_a_notice():
    with sp.start(coin) as run:
        run.advance(2.5)
        (notice,) = sp.replicate(start=run, replications=3).notices
    assert "all replications gave the same numbers" in notice


def test_futures_of_a_class_that_a_notebook_has_defined_again_get_a_notice(monkeypatch):
    def define():
        cls = type("Cell", (Coin,), {"__module__": "__main__"})
        monkeypatch.setattr(sys.modules["__main__"], "Cell", cls, raising=False)

    define()
    with sp.start(lambda sim: sim.add("coin", sys.modules["__main__"].Cell), until=3) as run:
        assert sp.replicate(start=run, replications=2).notices == []
        define()
        assert any("Cell has been defined again" in n for n in sp.replicate(start=run).notices)
