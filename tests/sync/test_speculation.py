"""What an event that ran too early may do, and what must become of it."""

import signal

import pytest

import speedpy as sp
from speedpy.sync import watchdog
from speedpy.sync.rank import Tuning
from tests.support import OPTIMISTIC, assert_same, run_on_virtual_ranks

EARLY = []  # the handlers that met a state which the real run never reaches


class Dawdler(sp.SimObject):
    """Takes many events to reach time 1, and only then tells the other object."""

    def start(self):
        self.schedule(0.001, self, Dawdler.step)

    def step(self):
        if self.now < 1:
            self.schedule(0.001, self, Dawdler.step)
        else:
            self.schedule(0, self.find("eager"), Eager.prepare)


class Eager(sp.SimObject):
    def __init__(self, action):
        self.action = action
        self.ready = False
        self.notes = []

    def start(self):
        self.schedule(2, self, getattr(Eager, self.action))
        self.schedule(3, self, Eager.prepare)

    def prepare(self):
        self.ready = True
        self.notes.append(self.now)

    def meddle(self):
        EARLY.append(self.action)
        self.notes.append("half done")
        self.log("never")
        self.on_commit(EARLY.append, "committed")
        self.schedule(1, self.find("dawdler"), Dawdler.step)

    def fail(self):
        if not self.ready:
            self.meddle()
            raise ZeroDivisionError

    def leave(self):
        if not self.ready:
            self.meddle()
            raise SystemExit(3)

    def halt(self):
        if not self.ready:
            self.meddle()
            self.stop()

    def spin(self):
        if not self.ready:
            self.meddle()
        while not self.ready:
            pass

    def chain(self, left=20_000):
        """Rolling this back undoes a long history, and a long cascade between two objects."""
        if not self.ready and left:
            EARLY.append("chain")
            self.schedule(0, self.find("echo"), Echo.echo, left - 1)

    def report(self):
        return self.notes


class Echo(sp.SimObject):
    def echo(self, left):
        self.schedule(0, self.find("eager"), Eager.chain, left)


def build(sim, action):
    sim.add("dawdler", Dawdler)
    sim.add("eager", Eager, action)
    sim.add("echo", Echo)


def apart(ref, ranks):
    return ref.name != "dawdler"


def run_early(action, mode, tuning):
    expected = sp.run(build, params={"action": action})
    EARLY.clear()
    result = run_on_virtual_ranks(
        build,
        params={"action": action},
        mode=mode,
        ranks=2,
        tuning=tuning,
        placement=apart,
    )
    assert_same(result, expected)
    assert action in EARLY and "committed" not in EARLY
    return result


@pytest.mark.parametrize("mode", OPTIMISTIC)
@pytest.mark.parametrize("action", ["fail", "leave", "halt"])
def test_a_speculative_exception_or_stop_leaves_no_trace(action, mode):
    run_early(action, mode, Tuning(batch=5))


@pytest.mark.parametrize("has_timer", [True, False])
def test_a_speculative_endless_loop_is_broken_off(monkeypatch, has_timer):
    if not has_timer:  # as on Windows
        monkeypatch.delattr(signal, "setitimer", raising=False)
    monkeypatch.setattr(watchdog, "_TICK_SECONDS", 0.02)
    run_early("spin", "timewarp", Tuning(batch=5))


def test_a_long_rollback_does_not_recurse():
    """How far the chain gets before the straggler comes is up to the network's schedule."""
    options = {"params": {"action": "chain"}}
    expected, longest = sp.run(build, **options), 0
    options |= {"tuning": Tuning(batch=1000, window=100_000), "placement": apart}
    for schedule in range(8):
        result = run_on_virtual_ranks(build, ranks=2, schedule=schedule, **options)
        assert_same(result, expected)
        longest = max(longest, result.stats.rolled_back)
    assert longest > 5_000


class Relay(sp.Object):
    """Passes on the first ball that it gets, unless it has been told not to."""

    def __init__(self):
        self.is_open = True
        if self.index == 0:
            self.schedule(2, self, Relay.catch)
        if self.index == 2:
            self.schedule(0.5, self, Relay.dawdle, 40)

    def dawdle(self, left):
        if left:
            self.schedule(0.001, self, Relay.dawdle, left - 1)
        else:
            self.schedule(0, self.find_group("relay")[0], Relay.shut)

    def shut(self):
        self.is_open = False

    def catch(self):
        if self.is_open or self.now > 2:
            self.schedule(1, self.find_group("relay")[1 - self.index], Relay.catch)


@pytest.mark.parametrize("mode", ["timewarp", "btw"])
def test_an_anti_message_catches_up_with_a_wrong_event_that_goes_round(mode):
    def build(sim):
        sim.add_group("relay", Relay, 3)
        sim.until = 3000

    runs = [run_on_virtual_ranks(build, mode=mode, schedule=schedule) for schedule in range(12)]
    assert {run.digest for run in runs} == {sp.run(build).digest}
    assert 0 < max(run.stats.rolled_back for run in runs) < 1000
