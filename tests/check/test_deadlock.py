"""The notice for processes that can never go on."""

import gc
import inspect
import math
import re

import pytest

import speedpy as sp
from speedpy.process.resources import queued
from tests.checkpoint.support import relay
from tests.support import OPTIMISTIC, assert_same, run_on_virtual_ranks, speedpy


def line_of(function, text):
    lines, first = inspect.getsourcelines(function)
    return first + next(at for at, line in enumerate(lines) if text in line)


def notice_of(build, **settings):
    """The one notice, with no line numbers; or "" for none."""
    (notice,) = sp.run(build, **settings).notices or [""]
    return re.sub(r", at test_deadlock.py:\d+,", "", notice)


class Chatter(sp.Object):
    """Keeps the run going, and makes the other objects roll back."""

    def start(self):
        self.every(0.7, Chatter.poke)

    def poke(self):
        self.schedule(self.rng.random(), self.rng.choice(self.find_group("o")), Poked.poked)


class Poked(sp.Object):
    def poked(self):
        pass


class Shop(Poked):
    """Nothing but the two processes knows the two tools."""

    def start(self):
        drill, saw = sp.Resource(), sp.Resource()
        self.spawn(self.job(drill, saw))
        self.spawn(self.job(saw, drill))

    @sp.process
    def job(self, first, second):
        while True:
            yield sp.wait(self.rng.exponential(2))
            with first.request() as one:
                yield one
                yield sp.wait(1)
                with second.request() as other:
                    yield other
                    yield sp.wait(0.3)


def shop(sim):
    sim.add("shop", Shop)


def busy_shops(sim):
    sim.until = 40
    sim.add_group("o", Shop, 3)
    sim.add("chatter", Chatter)


def test_it_says_who_waits_for_what_and_where_and_who_holds_it():
    result = sp.run(shop, until=1000)
    at = f"shop: Shop.job, at test_deadlock.py:{line_of(Shop, 'yield other')}"
    assert result.notices == [
        "Deadlock: processes wait in a circle, and no events are left at time "
        f"{result.end_time:.10g}. The run ended early: its results stop there, and not at 1,000.\n"
        f"  (1) {at}, waits for the Resource second, held by (2)\n"
        f"  (2) {at}, waits for the Resource second, held by (1)\n"
        "  Take resources in one order everywhere, add a time-out, or make more room."
    ]
    assert "ended early" not in notice_of(shop) != ""
    with pytest.raises(sp.ModelError, match="Deadlock"):
        sp.run(shop, strict=True)


class Clerk(Poked):
    """Holds its own desk while it asks the next clerk, who needs the desk to answer."""

    def __init__(self):
        self.desk = sp.Resource()

    @sp.process
    def start(self):
        others = self.find_group("o")
        yield sp.wait(5 + self.rng.random())
        with self.desk.request() as turn:
            yield turn
            yield self.ask(2, others[(self.index + 1) % len(others)], Clerk.answer)

    @sp.process
    def answer(self):
        with self.desk.request() as turn:
            yield turn


def clerks(sim):
    sim.until = 40
    sim.add_group("o", Clerk, 3)


def busy_clerks(sim):
    clerks(sim)
    sim.add("chatter", Chatter)


def test_a_circle_of_questions():
    lines = notice_of(busy_clerks).splitlines()
    assert lines[0] == "Deadlock: processes wait in a circle as the run ends, at time 40."
    assert lines[1:3] == [
        "  (1) o[0]: Clerk.start waits for the answer to its ask from (2)",
        "  (2) o[1]: Clerk.answer waits for the Resource self.desk, held by (3)",
    ]
    assert lines[6] == "  (6) o[0]: Clerk.answer waits for the Resource self.desk, held by (1)"


@pytest.mark.parametrize("build", [busy_shops, busy_clerks, clerks])
def test_it_is_the_same_in_every_mode_and_across_checkpoints(build, tmp_path):
    expected = sp.run(build)
    assert "in a circle" in expected.notices[0]
    results = [
        run_on_virtual_ranks(build, mode=mode, schedule=n, placement="scatter")
        for n, mode in enumerate(OPTIMISTIC)
    ]
    assert build is clerks or sum(result.stats.rolled_back for result in results)
    results.append(sp.run(build, mode="check"))
    results.append(relay(tmp_path / "relay", build, 0, OPTIMISTIC))
    sp.run(build, until=30, checkpoint=tmp_path / "extended")
    results.append(sp.resume(tmp_path / "extended", until=40))
    for result in results:
        assert (result.digest, result.notices) == (expected.digest, expected.notices)


def test_in_the_conservative_mode_and_on_real_ranks():
    def build(sim):
        sim.lookahead = 2
        clerks(sim)

    expected = sp.run(clerks)
    for result in (run_on_virtual_ranks(build, mode="conservative"), sp.run(clerks, ranks=2)):
        assert_same(result, expected)
        assert result.notices == expected.notices


def test_replications_get_one_notice_and_a_count():
    done = speedpy("run", f"{__name__}:shop", "--until", 1000, "--replications", 4)
    assert done.stderr.count("Deadlock") == 1
    assert re.search(r"deadlock +in 4 of 4 runs, first in replication 0", done.stdout)
    assert len(sp.replicate(shop, 4, until=1000).notices) == 1


def ring(sim, onward=1.0, limit=None):
    station = {"service": "EXPO(1)", "queue_limit": 1, "blocking": True, "transit": 0.1}
    sim.add("source", sp.Source, interval="EXPO(0.5)", to="cut", limit=limit)
    sim.add("cut", sp.Workstation, to="polish", **station)
    sim.add("polish", sp.Workstation, to={"cut": onward}, **station)


def test_workstations_that_block_one_another():
    result = sp.run(ring, until=60)
    assert "in a circle as the run ends" in result.notices[0]
    assert "waits for room at the Resource self.servers, held by (3)" in result.notices[0]
    assert run_on_virtual_ranks(ring, until=60).notices == result.notices
    for settings in ({"onward": 0}, {"onward": 0, "limit": 20}):
        assert notice_of(ring, until=60, params=settings) == ""


class Stage(sp.Object):
    """Runs the processes that a test names."""

    def __init__(self, names, ticks):
        self.names, self.ticks = names, ticks
        self.a, self.b, self.pair = sp.Resource(), sp.Resource(), sp.Resource(2)
        self.inbox, self.shelf = sp.Store(), sp.Store(1)
        self.tanks = {"oil": sp.Container(init=1), "gas": sp.Container(init=1)}
        self.crew = sp.Resource(sp.Shifts({0: 1, 30: 2})) if "takes crew crew" in names else None
        self.bell = sp.Signal()

    def start(self):
        for name, *args in map(str.split, self.names):
            setattr(self, f"the_{name}", self.spawn(getattr(self, name)(*args)))
        if self.ticks:
            self.every(1, Stage.tick)

    def tick(self):
        pass

    @sp.process
    def takes(self, first, second, patience=math.inf):
        with getattr(self, first).request() as one:
            yield one
            yield sp.wait(1)
            with getattr(self, second).request() as other:
                yield other if patience == math.inf else other | sp.wait(float(patience))

    @sp.process
    def takes_several(self, first, way):
        with getattr(self, first).request() as one:
            yield one
            yield sp.wait(1)
            with {"any": sp.request_any, "all": sp.request_all}[way](self.b, self.pair) as other:
                yield other

    @sp.process
    def takes_two(self):
        with self.pair.request() as one:
            yield one
            yield self.pair.request(units=2)

    @sp.process
    def works(self, name):
        with getattr(self, name).request() as turn:
            yield turn
            yield sp.wait(1000)

    @sp.process
    def forgets(self):
        yield self.a.request()

    @sp.process
    def dispatches(self):
        while True:
            turn = self.a.request()
            yield turn
            self.spawn(self.gives_back(turn))

    @sp.process
    def gives_back(self, turn):
        yield sp.wait(3)
        self.a.release(turn)

    @sp.process
    def joins(self, name):
        yield getattr(self, f"the_{name}")

    @sp.process
    def joins_back(self):
        yield sp.all_of(self.the_joins, sp.wait(2))

    @sp.process
    def serves(self):
        yield self.inbox.put("first")
        while True:
            job = yield from self.next_job()
            yield sp.wait({"first": 2}.get(job))

    @sp.process
    def next_job(self):
        return (yield self.inbox.get())

    @sp.process
    def serves_by_asking(self):
        while True:
            yield self.ask(1, self, Stage.next_job)

    @sp.process
    def sleeps(self):
        while True:
            while not self.inbox.count:
                yield self.bell
            yield self.inbox.get()

    @sp.process
    def rests(self):
        yield sp.wait(math.inf)

    @sp.process
    def listens(self):
        yield self.bell

    @sp.process
    def makes(self):
        while True:
            yield self.shelf.put("part")

    @sp.process
    def delivers(self):
        yield self.shelf.put("one")
        yield self.shelf.put("two")

    @sp.process
    def mixes(self, first, second):
        while True:
            yield self.tanks[first].get(1)
            yield sp.wait(1)
            yield self.tanks[second].get(1)
            yield self.tanks[first].put(1) & self.tanks[second].put(1)


def stage(*names, ticks=False):
    return lambda sim: sim.add("s", Stage, names, ticks)


@pytest.mark.parametrize("ticks", [False, True])
@pytest.mark.parametrize(
    ("names", "text"),
    [
        (["takes a b", "takes b a", "works a"], "self.a, held by (1)\n  ... and 1 more"),
        (["takes a a"], "(1) s: Stage.takes waits for the Resource self.a, held by itself"),
        (["takes pair a", "takes pair a", "takes a pair"], "self.pair, held by (2) and (3)"),
        (["takes_several a all", "takes b a"], "waits for the Resource self.b, held by (1); and"),
        (["takes_two"], "waits for 2 units of the Resource self.pair, held by itself"),
        (["joins joins_back", "joins_back"], "Stage.joins_back waits for the end of (1)"),
    ],
)
def test_circles(names, text, ticks):
    notice = notice_of(stage(*names, ticks=ticks), until=20)
    assert "in a circle" in notice and ("ended early" in notice) != ticks
    assert text in notice


@pytest.mark.parametrize(
    ("names", "text", "needs_an_end"),
    [
        (["forgets", "works a"], "held by Stage.forgets, which ended without releasing it", False),
        (["delivers"], "Stage.delivers waits for room in the Store self.shelf", False),
        (["listens"], "Stage.listens waits for the Signal self.bell", True),
        (["next_job"], "waits for an item from the Store self.inbox", True),
        (["mixes oil gas", "mixes gas oil"], "the 0 in the Container self.tanks['gas']", True),
    ],
)
def test_work_that_is_stuck(names, text, needs_an_end):
    notice = notice_of(stage(*names), until=20)
    assert notice.startswith("Deadlock: work is stuck") and text in notice
    assert (notice_of(stage(*names)) == "") == needs_an_end
    assert notice_of(stage(*names, ticks=True), until=20) == ""


@pytest.mark.parametrize(
    "names",
    [
        ["serves", "serves_by_asking", "sleeps", "rests", "makes", "joins serves"],
        ["takes a b 100", "takes b a"],  # a time-out is to come
        ["takes pair a", "works pair", "takes a pair"],  # the other server will come free
        ["takes_several a any", "takes b a"],
        ["takes crew crew"],  # the next shift is larger
        ["dispatches"],  # another process gives back what it has requested
    ],
)
@pytest.mark.parametrize("ticks", [False, True])
def test_sound_models_get_no_notice(names, ticks):
    assert notice_of(stage(*names, ticks=ticks), until=20) == ""


class Mailer(sp.Object):
    @sp.process
    def start(self):
        for _ in range(2000):
            self.spawn(self.listen(sp.Store()))
            desk = sp.Resource()
            self.spawn(self.use(desk))
            yield from self.use(desk)

    @sp.process
    def listen(self, box):
        while True:
            yield box.get()

    @sp.process
    def use(self, desk):
        with desk.request() as turn:
            yield turn
            yield sp.wait(1)

    def report(self):
        gc.collect()
        return sum(type(each) in (sp.Store, sp.Resource) for each in gc.get_objects())


def test_what_a_model_drops_does_not_pile_up():
    result = sp.run(lambda sim: sim.add("m", Mailer))
    assert result.reports["m"] < 4 * queued._MOST_STORES and not result.notices
