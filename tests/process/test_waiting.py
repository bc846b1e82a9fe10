"""Waits, signals, interrupts and requests: their meaning, their errors and their cost."""

import gc
import tracemalloc
from threading import Lock

import pytest

import speedpy as sp
from speedpy.process.waits import Waitable
from speedpy.rollback.journal import JOURNAL
from tests.process.subjects import Oops, as_start, log_of, one, reload, started, step_through
from tests.support import same_in_every_mode


@sp.process
def nap(delay, result=None):
    yield sp.wait(delay)
    if isinstance(result, Exception):
        raise result
    return result


def test_conditions_give_what_has_happened():
    def start(self):
        early, late = sp.wait(1, "early"), self.spawn(nap(3, "late"))
        self.log([*(yield early | late).values(), late.is_alive, early.triggered])
        self.log([*(yield early & late).values(), late.value])
        self.log([(yield sp.any_of()), (yield sp.all_of([])), (yield early)])

    assert log_of(start) == [
        (1, "['early', True, True]"),
        (3, "['early', 'late', 'late']"),
        (3, "[{}, {}, 'early']"),
    ]


def test_a_deadline_can_be_waited_for_again():
    def start(self):
        deadline = sp.wait(2.5)
        while deadline not in (yield sp.wait(1) | deadline):
            self.log("tick")
        self.log("over")

    assert log_of(start) == [(1, "tick"), (2, "tick"), (2.5, "over")]


def test_a_condition_goes_on_after_an_interrupt():
    @sp.process
    def sleeper(self, away):
        either = sp.wait(3, "first") | sp.wait(4, "second")
        try:
            yield either
        except sp.Interrupt as interrupt:
            yield sp.wait(away)
            self.log([interrupt.cause, *(yield either).values()])

    def start(self):
        sleepers = [self.spawn(sleeper(self, away)) for away in (1, 9)]
        yield sp.wait(1)
        for process in sleepers:
            process.interrupt("wake")

    assert log_of(start) == [(3, "['wake', 'first']"), (10, "['wake', 'first']")]


def test_a_failure_goes_to_whoever_waits_and_else_ends_the_run():
    def start(self):
        try:
            yield self.spawn(nap(1, Oops("heard"))) | sp.wait(5)
        except Oops:
            yield self.spawn(nap(2, Oops("unheard"))) | sp.wait(1)

    with pytest.raises(Oops, match="unheard"):
        log_of(start)


def test_a_zero_wait_lets_the_objects_other_events_go_first():
    class Poller(sp.SimObject):
        @sp.process
        def start(self):
            yield sp.wait(1)
            self.schedule(0, self, Poller.tell, "handler")
            yield sp.wait(0)
            self.log("process")

        def tell(self, text):
            self.log(text)

    assert [entry.text for entry in sp.run(one(Poller)).log] == ["handler", "process"]


def plain_generator():
    yield


def hold(value):
    def start(self):
        held = value()
        yield sp.wait(1)
        return held is None

    return start


def yielding(value):
    def start(self):
        yield value(self)

    return start


def delegating(value):
    def start(self):
        yield from value(self)

    return start


def looping(value):
    def start(self):
        for _ in value():
            yield sp.wait(1)

    return start


def twice(self, act, thing):
    act(thing)
    act(thing)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (hold(Lock), r"test_waiting.py\", line \d+, .*the local held .*\n.*speedpy.Resource"),
        (hold(lambda: {"key": [plain_generator()]}), "a generator cannot be rolled back"),
        (looping(plain_generator), r"middle of a loop, .*\nMake a list"),
        (looping(lambda: [Lock()]), "a lock cannot be rolled back"),
        (yielding(lambda self: 3), r"speedpy.wait\(delay\)"),
        (yielding(lambda self: None), "cannot wait for None"),
        (yielding(lambda self: nap(1)), "write `yield from`"),
        (yielding(lambda self: [sp.wait(1)]), "all_of"),
        (yielding(lambda self: sp.wait(1) | nap(1)), "what self.spawn returns"),
        (yielding(lambda self: sp.wait(-1)), "0 or more"),
        (yielding(lambda self: sp.wait(float("nan"))), "0 or more"),
        (yielding(lambda self: sp.wait("1")), "0 or more"),
        (yielding(lambda self: sp.wait(1).value), "no value yet"),
        (yielding(lambda self: sp.wait(1, Lock())), "A wait's value"),
        (yielding(lambda self: sp.Signal().succeed().succeed()), "happens once"),
        (yielding(lambda self: sp.Signal().fail("text")), "takes an exception"),
        (yielding(lambda self: self.spawn(nap)), "Call it"),
        (yielding(lambda self: self.spawn(plain_generator())), "Decorate plain_generator"),
        (yielding(lambda self: self.spawn(nap(Lock()))), "the argument delay"),
        (yielding(lambda self: twice(self, self.spawn, nap(1))), "started already"),
        (yielding(lambda self: list(nap(1))), "cannot be iterated"),
        (yielding(lambda self: self.schedule(1, self, type(self).start, sp.Signal())), "belongs"),
        (delegating(lambda self: plain_generator()), "Decorate plain_generator"),
        (delegating(lambda self: sp.wait(1)), "plain `yield`"),
    ],
)
def test_a_mistake_is_named(function, message):
    with pytest.raises(sp.ModelError, match=message):
        log_of(function)


def test_only_a_live_other_process_can_be_interrupted():
    @sp.process
    def selfish(self):
        yield sp.wait(1)
        self.process.interrupt()

    def start(self):
        self.process = self.spawn(selfish(self))
        try:
            yield self.process
        except sp.ModelError as error:
            self.log(error)
        self.process.interrupt()

    with pytest.raises(sp.ModelError, match="is_alive"):
        log_of(start)


@pytest.mark.parametrize("make", [sp.Signal, sp.Resource, lambda: sp.wait(1)])
def test_nothing_is_made_outside_an_object(make):
    with pytest.raises(sp.ModelError, match="only in an object's"):
        make()


def test_a_loop_over_a_constant_may_give_anything():
    def start(self):
        for spec in sp.constant([Lock(), Lock()]):
            yield sp.wait(len(type(spec).__name__))

    assert sp.run(as_start(start), mode="timewarp").end_time == 8


ROUTE = ["cut", "drill"]


def test_storing_a_global_does_not_tie_it_to_the_copy():
    def start(self):
        for _ in range(2):
            self.route = ROUTE
            yield sp.wait(1)
            self.log(self.route.pop())

    assert [text for _, text in log_of(start)] == ["drill", "drill"]


@pytest.mark.parametrize("again", [lambda done: done, lambda _: sp.Signal().succeed(), None])
def test_a_loop_that_takes_no_time_is_an_error(again):
    def start(self):
        done = sp.Signal().succeed()
        while True:
            yield again(done) if again else sp.wait(0)

    def build(sim):
        sim.max_zero_delay_chain = 50
        as_start(start)(sim)

    with pytest.raises(sp.ScheduleError, match="ime is stuck"):
        sp.run(build)


def test_an_unfinished_process_never_runs_its_finally():
    ran = []

    def start(self):
        try:
            yield sp.Signal()
        finally:
            ran.append(True)

    assert sp.run(as_start(start)).stop_reason == "exhausted"
    gc.collect()
    assert not ran


@sp.process
def relay(self, depth, how):
    if not depth:
        return (yield sp.wait(1, 0))
    inner = relay(self, depth - 1, how)
    return 1 + ((yield self.spawn(inner)) if how == "spawn" else (yield from inner))


@pytest.mark.parametrize(("how", "depth"), [("spawn", 5000), ("delegate", 500)])
def test_long_chains_do_not_recurse(how, depth):
    def start(self):
        self.log((yield from relay(self, depth, how)))

    assert log_of(start) == [(1, str(depth))]
    engine = started(as_start(start), "sequential")
    reload(engine)
    step_through(engine)
    assert engine.committed == 1
    engine.close()


def test_endless_delegation_is_a_recursion_error():
    def start(self):
        yield from relay(self, -1, "delegate")

    with pytest.raises(RecursionError):
        log_of(start)


def test_finished_processes_and_lost_time_outs_do_not_pile_up():
    counts = []

    def start(self):
        never = sp.Signal()
        for number in range(3000):
            yield self.spawn(nap(1)) | sp.wait(1e9) | never
            if number in (500, 2999):
                counts.append(sum(isinstance(thing, Waitable) for thing in gc.get_objects()))

    gc.collect()
    engine = started(as_start(start), "sequential")
    step_through(engine)
    assert engine.last_time == 3000
    assert engine.queue.size < 600
    assert counts[1] <= counts[0] + 5
    engine.close()


def test_what_an_event_journals_does_not_grow_with_the_process():
    def start(self):
        history, index = [], {}
        for number in range(10**9):
            yield sp.wait(1)
            history.append([number])
            index[number] = len(history) + history[number // 2][0]

    def bytes_for_ten_events():
        engine.advance(1)
        tracemalloc.start()
        engine.advance(10)
        size = tracemalloc.get_traced_memory()[0]
        tracemalloc.stop()
        engine.retreat()
        return size

    engine, sizes = started(as_start(start), "timewarp"), []
    for events in (100, 2000):
        engine.advance(events)
        engine.commit(engine.least())
        sizes.append(bytes_for_ten_events())
    engine.close()
    assert not JOURNAL.active
    assert sizes[1] < 2 * sizes[0]


class Office(sp.SimObject):
    def __init__(self):
        self.desk, self.stamps, self.answers = sp.Resource(), 0, []

    @sp.process
    def start(self):
        while True:
            for other in self.find_group("office"):
                self.answers.append((yield self.ask(0.1, other, Office.count)))
                reply = self.ask(0.1, other, Office.stamp, [self.name], reply_delay=0.2)
                self.answers.append((yield reply | sp.wait(1)).get(reply, "too late"))

    def count(self):
        return self.stamps

    @sp.process
    def stamp(self, form):
        with self.desk.request() as turn:
            yield turn
            yield sp.wait(self.rng.exponential(0.5))
        self.stamps += 1
        return [*form, self.name]

    def report(self):
        return self.answers


def test_requests_to_other_objects_in_every_mode():
    def build(sim):
        sim.lookahead = 0.1
        sim.add_group("office", Office, 5)

    answers = same_in_every_mode(build, until=12, conservative=True).reports["office[0]"]
    assert "too late" in answers
    assert any(isinstance(answer, list) and answer[0] == "office[0]" for answer in answers)
    assert max(answers[::2]) > 0


def test_a_reply_takes_its_delay_and_a_failed_answer_ends_the_run():
    class Asker(sp.SimObject):
        @sp.process
        def start(self):
            assert (yield self.ask(1, self, Asker.answer, 5, reply_delay=3)) == 5
            yield self.ask(1, self, Asker.answer, Oops(self.now))

        def answer(self, result):
            return nap(10, result)

    with pytest.raises(Oops, match=r"14\.0"):
        sp.run(one(Asker))
