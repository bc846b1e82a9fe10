"""Each mistake in a model gets a message that names the cause and the fix."""

import functools
import math
import threading
import traceback

import pytest

import speedpy as sp
from tests.kernel.support import Puppet, model


class Odd(Puppet):
    def waits(self):
        yield 1

    @staticmethod
    def detached():
        pass

    def other(self):
        pass


def say(self, text):
    """Not the method, though it has its name."""


@pytest.mark.parametrize(
    ("script", "message"),
    [
        (lambda s: s.schedule(-1, s, Odd.other), "delay must be 0 or more; got -1"),
        (lambda s: s.schedule(math.nan, s, Odd.other), "delay must be 0 or more; got nan"),
        (lambda s: s.schedule("1", s, Odd.other), "delay comes first and is a number"),
        (lambda s: s.schedule_at(-1, s, Odd.other), r"must be now \(0.0\) or later"),
        (lambda s: s.schedule(1, "p[1]", Odd.other), r"self.find\('p\[1\]'\)"),
        (lambda s: s.schedule(1, s.all, Odd.other), "self or a Ref"),
        (lambda s: s.schedule(1, s, s.other), "Odd.other, not self.other"),
        (lambda s: s.schedule(1, s, "other"), "written as Odd.method"),
        (lambda s: s.schedule(1, s, lambda s: 1), "written as Odd.method"),
        (lambda s: s.schedule(1, s, say, "x"), "written as Odd.method"),
        (lambda s: s.schedule(1, s, []), "written as Odd.method"),
        (lambda s: s.schedule(1, s, threading.Thread.join), "no handler 'join'"),
        (lambda s: s.schedule(1, s, Odd.waits), "@speedpy.process"),
        (lambda s: s.schedule(1, s, Odd.detached), "plain method"),
        (lambda s: s.schedule(1, s, Odd.other, priority=0.5), "whole number"),
        (lambda s: s.every(0, Odd.other), "interval must be above 0"),
        (lambda s: s.cancel(None), "what schedule, later or every returned"),
        (lambda s: s.later(1, None), "a delay, a function and then its arguments"),
        (lambda s: s.later(-1, print), "delay must be 0 or more; got -1"),
        (lambda s: s.later(1, print, threading.Lock()), "a lock cannot be rolled back"),
        (lambda s: s.publish(1, ["a"]), "A topic is a string"),
        (lambda s: s.on_commit(None), "takes a function"),
        (lambda s: s.find("q"), "no object named 'q'"),
        (lambda s: s.find("p[3]"), "has 3 objects"),
        (lambda s: s.find("p"), "use find_group"),
        (lambda s: s.find_group("pp"), "Did you mean 'p'"),
        (lambda s: setattr(s, "name", "x"), r"p\[0\].name is set by speedpy"),
        (lambda s: setattr(s, "lock", threading.Lock()), r"p\[0\].lock: .*cannot be rolled back"),
        (lambda s: s.rng.exponential(-1), "mean"),
        (lambda s: [s.stream("a"), s.stream("a", policy="inversion")], "other options"),
        (lambda s: Late().name, r"sim.add\(name, Late"),
        (lambda s: sp.run(model(say)), "cannot start inside another"),
    ],
)
def test_in_an_object(script, message):
    with pytest.raises(sp.SpeedpyError, match=message) as caught:
        sp.run(model(script, Odd))
    assert caught.value.__notes__ == ["in p[0].start at simulated time 0.0"]


class Cached(sp.SimObject):
    @functools.cache  # noqa: B019
    def size(self):
        return 1


class Lazy(sp.SimObject):
    def start(self):
        yield 1


class Late(sp.SimObject):
    def report(self):
        self.schedule(1, self, Late.report)


class Opaque(sp.SimObject):
    def report(self):
        return {"lock": threading.Lock()}


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda sim: [sim.add("a", Late), sim.add("a", Late)], "'a' is taken"),
        (lambda sim: [sim.add("a[0]", Late), sim.add_group("a", Late, 1)], "member of a group"),
        (lambda sim: sim.add("a", Late()), "class derived from speedpy.Object"),
        (lambda sim: sim.add("", Late), "non-empty string"),
        (lambda sim: sim.add_group("a", Late, 2.5), "whole number of objects"),
        (lambda sim: sim.add_group("a", Late, 2**40), "more than 2,147,483,646 objects"),
        (lambda sim: sim.add("a", Late, threading.Lock()), "arguments of 'a'.*lock cannot travel"),
        (lambda sim: setattr(sim, "lookahead", -1), "sim.lookahead must be a number of 0 or more"),
        (lambda sim: sim.add("a", Cached), "cache of a method"),
        (lambda sim: sim.add("a", Lazy), "never ran"),
        (lambda sim: sim.add("a", Late), "not in report"),
        (lambda sim: sim.add("a", Opaque), "lock cannot be in a report"),
    ],
)
def test_in_the_model(build, message):
    with pytest.raises(sp.ModelError, match=message):
        sp.run(build)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"until": -1}, "until must be a number of 0 or more"),
        ({"until": math.nan}, "until must be a number of 0 or more"),
        ({"seed": 1.5}, "seed must be a whole number"),
        ({"mode": "timwarp"}, "Did you mean 'timewarp'"),
        ({"mode": "sequential", "ranks": 2}, "runs on one rank"),
        ({"ranks": 0}, "ranks must be a whole number of 1 or more"),
        ({"placement": "round"}, "Choose from block, scatter"),
        ({"placement": lambda ref, ranks: 1}, r"put p\[0\] on rank 1"),
        ({"params": {"size": 1}}, "no parameter 'size'"),
        ({"log": "model.py"}, "looks like a program"),
        ({"n_risk": 5}, "btw mode only"),
        ({"warmup": 5, "until": 5}, "takes up the whole run"),
        ({"trace": "/no/such/folder/trace"}, "cannot be written"),
    ],
)
def test_in_the_call(options, message):
    with pytest.raises(sp.UsageError, match=message):
        sp.run(model(lambda self: None), **options)


def test_a_sequential_failure_is_the_models_own_exception_with_its_own_frames():
    class Faulty(Puppet):
        def divide(self, by):
            return 1 / by

    with pytest.raises(ZeroDivisionError) as caught:
        sp.run(model(lambda self: self.schedule(2.5, self, Faulty.divide, 0), Faulty))
    assert caught.value.__notes__ == ["in p[0].divide at simulated time 2.5"]
    frames = [frame for frame, _ in traceback.walk_tb(caught.tb)]
    assert [frame.f_code.co_name for frame in frames[-2:]] == ["execute", "divide"]
    assert frames[-1].f_locals["by"] == 0  # so a post-mortem debugger has what it needs
