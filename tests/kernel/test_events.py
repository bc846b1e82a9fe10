"""Cancelling, stopping, recurrent events, topics and side effects."""

import enum

import numpy as np
import pytest

import speedpy as sp
from tests.kernel.support import Puppet, error_everywhere, everywhere, model, said
from tests.support import OPTIMISTIC, run_on_virtual_ranks

ALL = (*OPTIMISTIC, "conservative")
CALLS = []
Channel = enum.Enum("Channel", "NEWS")


def test_cancel_withdraws_an_event_that_has_not_run():
    def script(self):
        early = self.schedule(1, self, Puppet.say, "ran")
        late = self.schedule(3, self, Puppet.say, "withdrawn")
        tied = self.schedule(2, self, Puppet.say, "withdrawn at once", priority=1)
        for handle in (early, late, late, tied):
            self.schedule(2, self, Puppet.cancel, handle)

    result = everywhere(model(script, count=1))
    assert said(result) == [(1.0, "p[0]", "ran")]
    assert (result.stats.committed, result.end_time, result.stop_reason) == (5, 2, "exhausted")


def test_cancelling_another_objects_event_takes_a_zero_delay_event():
    def script(self):
        if self.index == 0:
            tied = self.schedule(2, self.all[2], Puppet.say, "too late to cancel", priority=1)
            later = self.schedule(2.1, self.all[2], Puppet.say, "withdrawn")
            for handle in (tied, later):
                self.schedule(2, self.all[1], Puppet.cancel, handle)

    assert said(everywhere(model(script))) == [(2.0, "p[2]", "too late to cancel")]


class Timer(Puppet):
    def restart(self):
        if self.now > 1:
            self.cancel(self.timer)
        self.timer = self.schedule(5_000, self.all[self.index - 1], Puppet.say, self.now)
        if self.now < 700:
            self.schedule(1, self, Timer.restart)


def test_cancelled_events_are_freed_without_changing_the_result():
    build = model(lambda self: self.schedule(1, self, Timer.restart), Timer)
    assert [entry.text for entry in everywhere(build).log] == ["700.0"] * 3


@pytest.mark.parametrize(
    ("lookahead", "last", "end"), [(0, (2.0, "p[0]"), 2), (1.5, (3.0, "p[2]"), 3.5)]
)
def test_stop_ends_the_run_at_the_same_point_in_every_mode(lookahead, last, end):
    def script(self):
        self.every(1, Puppet.say, "tick")
        if self.index == 1:
            self.schedule(2, self, Puppet.stop)

    result = everywhere(model(script, lookahead=lookahead), ALL if lookahead else OPTIMISTIC)
    assert (result.stop_reason, result.end_time) == ("stopped", end)
    assert result.log[-1][:2] == last


def test_a_recurrent_event_does_not_drift_and_can_be_cancelled():
    def script(self):
        series = self.every(0.1, Puppet.say, ["x"], delay=0)
        self.schedule(99.95, self, Puppet.cancel, series)

    result = everywhere(model(script, count=1), ["timewarp"])
    assert [entry.time for entry in result.log] == [n * 0.1 for n in range(1000)]
    assert result.stop_reason == "exhausted"


class Listener(Puppet):
    def join(self):
        self.subscribe("news", Puppet.say)
        self.subscribe("news", Puppet.shout)
        self.subscribe("news", Puppet.say)

    def leave(self):
        self.unsubscribe("news", Puppet.say)


def test_a_publication_reaches_whoever_subscribes_when_it_is_due():
    def script(self):
        if self.index == 0:
            for time in (1, 3, 5):
                self.publish(time, "news", f"at {time}")
            self.trigger(6, self.all[1], "news", "direct")
            self.trigger(6, self.all[0], "news", "unheard")
        else:
            self.schedule(2 * self.index, self, Listener.join)
            self.schedule(4.5, self, Listener.leave)

    assert said(everywhere(model(script, Listener, lookahead=1), ALL)) == [
        (3.0, "p[1]", "at 3"),
        (3.0, "p[1]", "AT 3"),
        (5.0, "p[1]", "AT 5"),
        (5.0, "p[2]", "AT 5"),
        (6.0, "p[1]", "DIRECT"),
    ]


def test_a_topic_may_be_an_enum_or_a_numpy_number():
    def script(self):
        self.subscribe((Channel.NEWS, np.int64(self.index)), Puppet.say)
        self.publish(1, (Channel.NEWS, 2 - self.index), self.index)

    assert [entry[1:] for entry in everywhere(model(script)).log] == [
        ("p[2]", "0"),
        ("p[1]", "1"),
        ("p[0]", "2"),
    ]


class Clerk(Puppet):
    def count(self, function):
        self.total = self.now
        self.items.append(self.now)
        self.on_commit(getattr(self, function), self.items)

    def write(self, items):
        CALLS.append((self.now, self.total, list(items)))

    def peek(self, items):
        CALLS.append(list(self.items))

    def meddle(self, items):
        self.total = -1

    def crash(self, items):
        CALLS.append(self.now)
        raise OSError("disk on fire")


def clerks(function):
    def script(self):
        self.items = []
        for time in (1, 2, 3):
            self.schedule(time, self, Clerk.count, function)
            self.schedule(time, self, Puppet.say, "x")

    CALLS.clear()
    return model(script, Clerk, count=1)


def test_on_commit_sees_the_values_of_its_own_event():
    everywhere(clerks("write"))
    assert CALLS == [(1, 1, [1]), (2, 2, [1, 2]), (3, 3, [1, 2, 3])] * 4


def test_on_commit_can_neither_read_what_may_have_moved_on_nor_change_anything():
    assert "Pass it the others as arguments" in error_everywhere(clerks("peek")).__notes__[0]
    assert "cannot change the model" in str(error_everywhere(clerks("meddle")))


def test_a_failing_side_effect_ends_the_run():
    error = error_everywhere(clerks("crash"))
    assert error.__notes__ == ["in an on_commit function of p[0] at simulated time 1.0"]
    assert CALLS == [1.0] * 4


def test_conservative_needs_a_lookahead():
    with pytest.raises(sp.UsageError, match=r"declares none.*sim\.lookahead"):
        sp.run(model(lambda self: None), mode="conservative")


@pytest.mark.parametrize("ranks", [1, 3])
def test_conservative_refuses_a_delay_below_the_lookahead_wherever_the_target_is(ranks):
    def script(self):
        self.schedule(0, self, Puppet.say, "to itself is fine")
        self.schedule(0.5, self.all[1], Puppet.say, "too soon")

    with pytest.raises(sp.ScheduleError, match=r"p\[1\] has a delay of 0.5.*lookahead of 1"):
        run_on_virtual_ranks(model(script, lookahead=1), mode="conservative", ranks=ranks)
