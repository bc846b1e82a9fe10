import heapq
import math
import random

import pytest

import speedpy as sp
from speedpy.kernel.event import marker
from speedpy.kernel.queue import EventQueue
from tests.kernel.support import Puppet, error_everywhere, everywhere, model, said


class Relay(Puppet):
    def relay(self, delay, text):
        self.log("parent")
        self.schedule(delay, self.all[0], Puppet.say, text, priority=-9)

    def loop(self, branches):
        for _ in range(branches):
            self.schedule(0, self.all[(self.index + 1) % 3], Relay.loop, branches)

    def count_down(self, left):
        if left:
            self.schedule(0, self, Relay.count_down, left - 1)


def test_ties_go_by_depth_then_priority_then_sender_then_send_count():
    def script(self):
        for n in range(2):
            self.schedule(1, self.all[0], Puppet.say, f"{self.index}.{n}")
        if self.index == 2:
            self.schedule(1, self.all[0], Puppet.say, "urgent", priority=-1)
            self.schedule(1, self, Relay.relay, 1e-30, "child", priority=-2)  # rounds to no delay
            self.schedule_at(1, self.all[0], Puppet.say, "idle", priority=5)
            self.schedule(0.5, self.all[1], Puppet.say, "earlier", priority=9)

    texts = [entry.text for entry in everywhere(model(script, Relay)).log]
    senders = ["0.0", "0.1", "1.0", "1.1", "2.0", "2.1"]
    assert texts == ["earlier", "parent", "urgent", *senders, "idle", "child"]


def test_every_object_starts_before_any_event():
    def script(self):
        self.schedule(0, self.all[2], Puppet.say, "event", priority=-5)
        self.log("start")

    assert [entry.text for entry in everywhere(model(script)).log] == ["start"] * 3 + ["event"] * 3


@pytest.mark.parametrize(
    ("until", "events", "end_time", "reason"),
    [(0, 0, 0, "until"), (2, 1, 2, "until"), (2.5, 2, 2, "exhausted"), (None, 2, 2, "exhausted")],
)
def test_events_before_the_end_time_run(until, events, end_time, reason):
    def script(self):
        for time in (1, 2, math.inf):
            self.schedule(time, self, Puppet.say, "x")

    result = everywhere(model(script, count=1), until=until)
    assert (len(result.log), result.end_time, result.stop_reason) == (events, end_time, reason)


def test_a_handler_is_resolved_on_the_targets_class():
    class Loud(Puppet):
        def say(self, text):
            self.log(text + "!")

    build = model(lambda self: self.schedule(1, self, Puppet.say, "hi"), Loud, count=1)
    assert said(everywhere(build)) == [(1.0, "p[0]", "hi!")]


def test_the_digest_sees_times_handlers_draws_and_the_log():
    scripts = [
        lambda self: self.schedule(1, self, Puppet.say, "A"),
        lambda self: self.schedule(2, self, Puppet.say, "A"),
        lambda self: self.schedule(1, self, Puppet.shout, "A"),
        lambda self: self.schedule(1, self, Puppet.say, "B"),
        lambda self: self.schedule(1, self, Puppet.say, "A", priority=1),
        lambda self: (self.schedule(1, self, Puppet.say, "A"), self.stream("x").random()),
    ]
    assert len({sp.run(model(script)).digest for script in scripts}) == len(scripts)


def test_streams_depend_on_the_name_alone():
    def draw(self):
        self.log(f"{self.rng.random()} {self.stream('a').random()}")

    few, many = (said(sp.run(model(draw, count=count))) for count in (2, 5))
    assert few == many[:2]
    assert len({number for *_, text in many for number in text.split()}) == 10
    assert few != said(sp.run(model(draw, count=2), seed=2))
    assert few != said(sp.run(model(draw, count=2), replication=1))


def test_a_long_chain_of_zero_delays_is_legal():
    build = model(lambda self: self.schedule(0, self, Relay.count_down, 50_000), Relay, count=1)
    assert sp.run(build).stats.committed == 50_001


@pytest.mark.parametrize(("branches", "limit"), [(1, "a chain of 30 "), (3, "after 300 ")])
def test_a_loop_that_never_advances_time_is_refused(branches, limit):
    def script(self):
        self.schedule(1.5, self, Relay.loop, branches)

    error = error_everywhere(model(script, Relay, max_zero_delay_chain=30))
    assert isinstance(error, sp.ScheduleError)
    assert "stuck at 1.5" in str(error) and limit in str(error)


@pytest.mark.parametrize("spread", [1, 4, 10**9])
def test_the_queue_agrees_with_heapq(spread):
    choose = random.Random(spread)
    queue, heap, now = EventQueue(), [], 0.0
    for step in range(20_000):
        if heap and choose.random() < (0.35 if step % 10_000 < 5_000 else 0.65):
            assert queue.first().key() == heap[0]
            assert queue.pop().key() == heapq.heappop(heap)
            now = heap[0][0] if heap and heap[0][0] < math.inf else now
        else:
            scale = choose.choice([1.0, 1.0, 1.0, 1e-9, -1e-3, 1e12, math.inf])
            time = max(0.0, now + scale * (1 + choose.randrange(spread)) / spread)
            key = (time, choose.randrange(2), choose.randrange(3), choose.randrange(5), step, 0)
            queue.push(marker(key))
            heapq.heappush(heap, key)
        assert queue.size == len(heap)
    assert sorted(event.key() for event in queue.events()) == sorted(heap)
