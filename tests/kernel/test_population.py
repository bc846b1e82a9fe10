"""self.create and self.retire."""

import gc
import json
import pickle
import random
from dataclasses import dataclass

import pytest
import simpy

import speedpy as sp
from speedpy.kernel.engine import RUNNING
from tests.checkpoint.support import leg, relay
from tests.kernel import airline
from tests.support import assert_same, run_on_virtual_ranks, same_in_every_mode

MODES = ["timewarp", "sequential", "btb", "check", "btw"]


def everywhere(build, **settings):
    """For models too small to be sure of a rollback."""
    expected = sp.run(build, **settings)
    assert_same(run_on_virtual_ranks(build, ranks=2, **settings), expected)
    assert sp.run(build, mode="check", **settings).digest == expected.digest
    return expected


def fails_everywhere(build, error, text):
    for run in (sp.run, run_on_virtual_ranks, lambda build: sp.run(build, mode="check")):
        with pytest.raises(error, match=text):
            run(build)


@pytest.mark.parametrize("lookahead", [0.0, 0.5])
def test_same_in_every_mode_and_across_checkpoints(lookahead, tmp_path):
    params = {"lookahead": lookahead}
    expected = same_in_every_mode(airline.build, conservative=bool(lookahead), params=params)
    assert "port[0]/1/0" in expected.reports or "port[1]/0/0" in expected.reports
    assert not expected.notices
    checked = sp.run(airline.build, params=params, mode="check")
    assert (checked.digest, checked.stats.committed) == (expected.digest, expected.stats.committed)
    modes = MODES + ["conservative"] * bool(lookahead)
    for seed in (0, 2):
        result = relay(tmp_path / str(seed), airline.build, seed, modes, params=params)
        assert_same(result, expected)
        assert list(result.reports) == list(expected.reports)


def test_the_trace_names_created_senders_on_any_rank_and_after_resuming(tmp_path):
    sp.run(airline.build, trace=tmp_path / "one", until=6)
    relay(tmp_path / "saved", airline.build, 0, MODES, trace_file=str(tmp_path / "two"), until=6.0)
    lines = (tmp_path / "one").read_text()
    assert lines == (tmp_path / "two").read_text()
    landings = [e for e in map(json.loads, lines.splitlines()) if e["handler"] == "land"]
    assert landings and all(e["sender"] == e["args"][0] and e["sequence"] < 99 for e in landings)


def test_real_ranks():
    assert_same(sp.run(airline.build, ranks=2), sp.run(airline.build))


class Child(sp.Object):
    def __init__(self, *args, **kwargs):
        self.seen = [(self.now, args, kwargs)]

    def start(self):
        self.seen.append("start")

    def hear(self, word=None):
        self.seen.append(word)

    def leave(self):
        self.retire()
        self.seen.append("left")

    def report(self):
        return [*self.seen, self.now, self.rng.random()]


class Idle(sp.Object):
    pass


class Quiet(Child):
    after_retirement = "ignore"


def scripted(script, lookahead=1.0, others=0):
    class Parent(sp.Object):
        def start(self):
            self.schedule(2, self, Parent.act)

        def act(self):
            script(self)

        def call_off(self, handle):
            self.cancel(handle)

    def build(sim):
        sim.lookahead, sim.until = lookahead, 1000
        sim.add_group("idle", Child, others)
        sim.add("p", Parent)
        sim.add("q", Idle)

    return build


@pytest.mark.parametrize("lookahead", [0.0, 1.0])
def test_it_begins_one_lookahead_later_with_copies_and_before_its_events(lookahead):
    def script(self):
        given = [1]
        child = self.create(Child, given, cls="k")
        given.append(2)
        self.schedule(lookahead, child, Child.hear, "first", priority=-(10**18))

    report = everywhere(scripted(script, lookahead)).reports["p/0"]
    assert report[:3] == [(2 + lookahead, ([1],), {"cls": "k"}), "start", "first"]


def test_names_streams_and_numbers_depend_only_on_the_creator():
    def script(self):
        self.log([(ref.name, ref.number) for ref in (self.create(Child), self.create(Child))])

    few, many = sp.run(scripted(script)), sp.run(scripted(script, others=7))
    assert few.log == many.log
    assert few.reports["p/1"] == many.reports["p/1"] != many.reports["p/0"]


class Link(sp.Object):
    def __init__(self, left):
        if left:
            self.create(Link, left - 1)
        self.retire()

    def report(self):
        return self.rng.random()


def test_a_long_line_of_descent_has_short_distinct_names():
    reports = everywhere(scripted(lambda self: self.create(Link, 299))).reports
    assert len(set(reports.values())) == 300
    assert max(map(len, reports)) < 70


def test_an_event_before_the_beginning_is_an_error():
    build = scripted(lambda self: self.schedule(0.5, self.create(Child), Child.hear))
    fails_everywhere(build, sp.ScheduleError, "p/0 does not exist yet")


def late(cls, cancel_after=None):
    def script(self):
        child = self.create(cls)
        self.schedule(1, child, Child.leave)
        handle = self.schedule(900, child, Child.hear)
        if cancel_after is not None:
            self.schedule(cancel_after, self, type(self).call_off, handle)
        for _ in range(300):  # enough to have the retired swept away
            self.create(Link, 0)

    return scripted(script)


def test_an_event_after_retirement_is_an_error():
    fails_everywhere(late(Child), sp.ScheduleError, "p/0 has retired.*after_retirement")


@pytest.mark.parametrize("build", [late(Quiet), late(Child, 0), late(Child, 500)])
def test_unless_it_is_ignored_or_cancelled(build):
    result = everywhere(build)
    assert result.reports["p/0"][-3:-1] == ["left", 3.0]
    assert result.stop_reason == "exhausted"


def test_a_checkpoint_keeps_the_error_and_the_cancellation(tmp_path):
    for name, build in (("error", late(Child)), ("cancelled", late(Child, 500))):
        leg(tmp_path / name, build, "sequential", 1, 0, first={"until": 100.0})
    with pytest.raises(sp.ScheduleError, match="p/0 has retired"):
        sp.resume(tmp_path / "error", build=late(Child), until=1000)
    result = sp.resume(tmp_path / "cancelled", build=build, until=1000)
    assert result.digest == sp.run(build).digest


class Busy(sp.Object):
    def __init__(self, at):
        if not at:
            self.retire()
        self.at = at

    def start(self):
        self.every(1, Busy.note)
        self.later(5, self.note)
        self.later(self.at, self.end)
        self.subscribe("news", Busy.note)
        self.publish(7, "news")
        self.spawn(self.work())

    @sp.process
    def work(self):
        try:
            yield sp.wait(6)
        finally:
            self.note()

    def note(self):
        self.log("noted")

    def end(self):
        self.retire()
        self.retire()
        self.on_commit(lambda: self.at)

    def report(self):
        return self.now


def busy(sim):
    sim.until = 50
    sim.add("early", Busy, 0)
    sim.add("late", Busy, 1.5)


@pytest.mark.filterwarnings("error")
def test_a_declared_object_retires_with_its_processes_timers_and_topics(tmp_path):
    result = everywhere(busy)
    assert result.reports == {"early": 0, "late": 1.5}
    assert (result.log, result.stop_reason) == ([(1, "late", "noted")], "exhausted")
    sp.run(busy, until=3, checkpoint=tmp_path)
    assert sp.resume(tmp_path, build=busy, until=50).digest == result.digest


class Faulty(Child):
    def report(self):
        raise LookupError(self.name)


def test_a_failing_report_ends_the_run():
    build = scripted(lambda self: self.schedule(1, self.create(Faulty), Child.leave))
    fails_everywhere(build, LookupError, "p/0")


class Unsure(Child):
    after_retirement = "drop"


@pytest.mark.parametrize(
    ("script", "text"),
    [
        (lambda self: self.create(dict), "class derived from speedpy.Object"),
        (lambda self: self.create(Child, lambda: 0), "cannot travel by value"),
        (lambda self: self.schedule(1, self.create(Unsure), Child.leave), '"error" or "ignore"'),
        (lambda self: self.trigger(1, pickle.loads(pickle.dumps(self.create(Child))), 0), "pickle"),
    ],
)
def test_mistakes(script, text):
    with pytest.raises(sp.SpeedpyError, match=text):
        sp.run(scripted(script))


def test_a_declared_name_is_not_given_again():
    def build(sim):
        sim.add("a", Link, 1)
        sim.add("a/0", Child)

    fails_everywhere(build, sp.ModelError, "named 'a/0'")


class Stuck(sp.Object):
    def start(self):
        self.desk = sp.Resource(1)
        self.spawn(self.hog())

    @sp.process
    def hog(self):
        yield self.desk.request()
        yield self.desk.request()


def test_a_deadlock_in_a_created_object_is_told():
    build = scripted(lambda self: self.create(Stuck))
    (notice,) = sp.run(build).notices
    assert "Deadlock" in notice and "p/0" in notice
    assert run_on_virtual_ranks(build).notices == [notice]


class Clerk(sp.Object):
    def start(self):
        self.later(3, self.retire)

    @sp.process
    def answer(self):
        yield sp.wait(10)


class Caller(sp.Object):
    def __init__(self, patience):
        self.patience = patience

    @sp.process
    def start(self):
        for _ in range(2):
            answer = self.ask(1, self.create(Clerk), Clerk.answer)
            yield answer if self.patience is None else answer | sp.wait(self.patience)


def test_a_run_that_ends_early_for_want_of_a_retired_objects_answer_is_told():
    def build(sim, patience=None):
        sim.until = 100
        sim.add_group("caller", Caller, 2, patience)

    (notice,) = sp.run(build).notices
    assert "ended early" in notice and "caller[1]" in notice and "has retired" in notice
    assert run_on_virtual_ranks(build).notices == [notice]
    assert not sp.run(build, params={"patience": 5}).notices


class Mayfly(sp.Object):
    def start(self):
        self.share(here=True)
        self.subscribe(self.name, Mayfly.end)
        self.later(1e9, self.end)
        self.schedule(1, self, Mayfly.end)

    def end(self):
        self.retire()


class Pond(sp.Object):
    def start(self):
        self.every(1, Pond.hatch)

    def hatch(self):
        self.schedule(1, self.find_group("pond")[1 - self.index], Pond.see, self.create(Mayfly))

    def see(self, mayfly):
        assert "here" in self.proxy(mayfly)

    def report(self):
        gc.collect()
        engine = RUNNING.engine
        flies = sum(type(each) is Mayfly for each in gc.get_objects())
        kept = len(engine.population.known()) + len(engine.proxies._values) + engine.queue.size
        return flies, kept + len(engine.topics._audiences)


def ponds(sim):
    sim.until = 1500
    sim.add_group("pond", Pond, 2)


@pytest.mark.parametrize("mode", ["sequential", "timewarp", "check"])
def test_memory_is_that_of_the_living(mode, tmp_path):
    ranks = 2 if mode == "timewarp" else 1
    result = leg(tmp_path, ponds, mode, ranks, 1, first={})
    assert list(result.reports) == ["pond[0]", "pond[1]"]
    for flies, kept in result.reports.values():
        assert flies < 10 and kept < 600
    assert sum(part.stat().st_size for part in tmp_path.glob("*/part-*")) < 10_000


class Ward(sp.SimPyObject):
    def __init__(self, desk):
        self.desk, self.stays = desk, []

    def start(self):
        env = simpy.Environment(initial_time=self.now)
        env.process(self.treat(env))
        self.host(env)

    def treat(self, env):
        while True:
            yield env.timeout(random.expovariate(1))
            self.stays.append(getattr(self.proxy(self.desk), "count", None))
            self.schedule(0.5, self.desk, Desk.note)
            if len(self.stays) == 3:
                self.retire()

    def report(self):
        return self.now, self.stays


class Desk(sp.Object):
    count = 0

    def start(self):
        self.every(1, Desk.open)

    def open(self):
        self.create(Ward, self.find_group("desk")[(self.index + self.count) % 3])

    def note(self):
        self.count += 1
        self.share(count=self.count)


def wards(sim):
    sim.lookahead, sim.until = 0.5, 10
    sim.add_group("desk", Desk, 3)


def test_hosting_objects_are_created_and_retire(tmp_path):
    expected = same_in_every_mode(wards, conservative=True, ranks=(3,))
    assert max(len(stays) for _, stays in expected.reports.values()) == 3
    assert sp.run(wards, mode="check").digest == expected.digest
    assert_same(relay(tmp_path, wards, 0, MODES), expected)


class Opener(sp.Object):
    def __init__(self, kinds):
        self.create(kinds["ward"], self.find("desk"))


class Counter(sp.Object):
    def note(self):
        pass


def test_a_hosting_class_may_come_as_an_argument_from_build():
    def build(sim):
        sim.until = 20
        sim.add("desk", Counter)
        sim.add("opener", Opener, {"ward": Ward})

    assert everywhere(build).reports["opener/0"][1] == [None] * 3


class Factory:
    def create(self):
        return "mixed in"


class Mixed(sp.SimObject, Factory):
    def start(self):
        self.schedule(1, self, Mixed.retire)
        self.schedule(1, self, Mixed.create)

    def retire(self):
        if not hasattr(self, "proxy"):
            self.proxy = [self.create()]
        self.share = getattr(self, "share", 0) + 1

    def report(self):
        return self.proxy, self.share


@dataclass(eq=False)
class Holder(sp.SimObject):
    share: float
    count: int

    def __getattr__(self, name):
        return getattr(Factory(), name)

    def start(self):
        self.retire()

    def report(self):
        return self.share, self.create()


def test_a_released_model_keeps_its_own_use_of_the_names():
    def build(sim):
        sim.add("mixed", Mixed)
        sim.add("holder", Holder, 0.25, 2)

    assert everywhere(build).reports == {"mixed": (["mixed in"], 1), "holder": (0.25, "mixed in")}
