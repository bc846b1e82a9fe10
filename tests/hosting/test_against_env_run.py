"""Each model gives, hosted, what it gives under env.run."""

import contextlib
import functools
import inspect
import random
from fractions import Fraction
from random import expovariate

import numpy as np
import pytest
import simpy
import simpy.util
from simpy.core import BoundClass
from simpy.resources import base

from tests.hosting.support import hosting, in_every_way, under_env_run

MODELS = []


def model(function):
    MODELS.append(function)
    return function


def customer(env, teller, number, seen):
    with teller.request() as turn:
        outcome = yield turn | env.timeout(random.uniform(1, 3))
        if turn in outcome:
            yield env.timeout(expovariate(0.4))
        seen.append((number, turn in outcome, env.now))


@model
def bank(env):
    teller, seen = simpy.Resource(env), []

    def source():
        for number in range(8):
            env.process(customer(env, teller, number, seen))
            yield env.timeout(np.random.exponential() + abs(random.gauss(0, 1) * np.random.randn()))

    env.process(source())
    return seen


class Machine:
    def __init__(self, env, mechanic, seen):
        self.env, self.mechanic, self.seen = env, mechanic, seen
        self.process = env.process(self.work(3))
        env.process(self.__fail())

    def work(self, parts, *more, rest=1, **options):
        for _ in range(parts):
            try:
                yield self.env.timeout(4)
            except simpy.Interrupt as fault:
                self.seen.append((yield from self.repair(fault.cause)))
            yield self.env.timeout(rest)

    def repair(self, cause):
        with self.mechanic.request(priority=cause) as turn:
            try:
                yield turn
                yield self.env.timeout(2)
            except simpy.Interrupt as lost:
                return "lost", lost.cause.usage_since
        return "mended", self.env.now, self.env.active_process is self.process

    def __fail(self):
        yield self.env.timeout(random.randint(1, 3))
        self.process.interrupt(random.randint(0, 5))


@model
def breakdowns(env):
    mechanic, seen = simpy.PreemptiveResource(env), []
    for _ in range(4):
        Machine(env, mechanic, seen)
    return seen


@model
def callbacks_and_tags(env):
    seen = []

    def ring(event):
        seen.append((env.now, event.tag, event.value))
        if event.tag < 4:
            again = env.timeout(event.tag % 2, [event.tag])
            again.tag = event.tag + 1
            again.callbacks.append(lambda it: ring(it))

    first = env.timeout(1)
    first.tag = 0
    first.callbacks.append(ring)
    return seen


class Stack(simpy.Store):
    def _do_get(self, event):
        if self.items:
            event.succeed(self.items.pop())


class Gate(base.BaseResource):
    """Lets them through in pairs."""

    enter = BoundClass(base.Put)

    def _do_put(self, event):
        if len(self.put_queue) > 1 or self.is_open:
            self.is_open = not self.is_open
            event.succeed()
        return True

    def _do_get(self, event):
        event.succeed()

    is_open = False


@model
def resources_of_its_own(env):
    seen = []

    def walker(gate, stack, number):
        yield env.timeout(number)
        yield stack.put(number)
        yield gate.enter()
        seen.append((env.now, number, (yield stack.get())))

    def founder():
        yield env.timeout(1)
        gate, stack = Gate(env, 2), Stack(env)
        yield env.all_of([env.process(walker(gate, stack, n)) for n in range(4)])
        shelf = simpy.FilterStore(env)
        limit = 2
        wanted = shelf.get(lambda item: item > limit)
        for item in range(5):
            limit = 3
            yield shelf.put(item) & env.timeout(1)
        seen.append((yield wanted))

    env.process(founder())
    return seen


@model
def closures(env):
    seen, total = [], 0

    def adder(step):
        nonlocal total
        for _ in range(3):
            yield env.timeout(step)
            total += step
            seen.append((total, later.is_alive))

    env.process(adder(1))
    later = simpy.util.start_delayed(env, adder(2), 2)
    return seen


def gaps():
    gap = 1
    while gap < 9:
        gap += (yield gap) or 1


def traced(function):
    @functools.wraps(function)
    def wrapper(env, seen):
        seen.append("in")
        result = yield from function(env, seen)
        seen.append(result)

    return wrapper


@contextlib.contextmanager
def timed(env, seen):
    began = env.now
    try:
        yield began
    finally:
        seen.append(env.now - began)


@traced
def with_helpers(env, seen):
    for gap in gaps():
        with timed(env, seen):
            yield env.timeout(gap)
    yield from [env.timeout(1), env.timeout(2)]
    source = gaps()
    yield env.timeout(1)
    seen.append(next(source))
    yield env.timeout(source.send(3))
    source.close()
    return list(source), env.now


@model
def other_generators(env):
    seen = []
    env.process(with_helpers(env, seen))
    return seen


@model
def failures(env):
    seen = []

    def child():
        yield env.timeout(1)
        raise KeyError("lost")

    def explain():
        yield env.timeout(1)
        raise

    def parent():
        try:
            try:
                yield env.process(child())
            except KeyError:
                yield from explain()
        except KeyError as error:
            seen.append((env.now, error.args, type(error.__cause__).__name__))

    env.process(parent())
    return seen


@model
def sets_of_numbers(env):
    """Python's order for these comes from all that has happened to the set."""
    free, seen = {64, 3, 17}, []

    def user():
        for step in range(25):
            free.update(random.sample(range(200), 3))
            yield env.timeout(1)
            free.discard(random.choice(sorted(free)))
            seen.append((free.pop(), list(free), list(free | {step})))
        free.clear()
        yield env.timeout(1)
        free.update((9, 1, 8))
        for bay in free:
            yield env.timeout(bay)
            seen.append((env.now, repr(free)))

    env.process(user())
    return seen


@model
def exact_times(env):
    seen = []

    def ticker(step):
        for _ in range(3):
            yield env.timeout(step)
            seen.append(env.now)

    def late():
        yield env.timeout(2**60)
        yield env.process(ticker(1))

    for process in (ticker(Fraction(1, 3)), ticker(1), late()):
        env.process(process)
    return seen


class Route:
    def __iter__(self):
        yield from (1, 2)


@model
def loops_over_what_has_a_generator_inside(env):
    seen = []

    def walker():
        for leg in Route():
            yield env.timeout(leg)
        pairs = zip(Route(), "ab", strict=True)
        for leg, name in pairs:
            yield env.timeout(leg)
            seen.append((name, env.now))

    def watcher(generator):
        for _ in range(2):
            yield env.timeout(4)
            seen.append(inspect.getgeneratorstate(generator))

    generator = walker()
    env.process(generator)
    env.process(watcher(generator))
    return seen


@model
def a_set_that_grows_under_a_loop(env):
    seen, beds = [], {1, 2}

    def rounds():
        try:
            for bed in beds:
                yield env.timeout(1)
                seen.append(bed)
        except RuntimeError as error:
            seen.append(str(error))

    env.process(rounds())
    env.timeout(1.5).callbacks.append(lambda _: beds.add(5))
    return seen


@model
def delays_drawn_with_a_size(env):
    seen = []

    def ticker():
        for _ in range(2):
            yield env.timeout(np.random.exponential(1, size=1))
            seen.append(env.now)

    env.process(ticker())
    return seen


@pytest.mark.parametrize("each", MODELS)
def test_the_numbers_are_simpys(each):
    assert in_every_way(hosting(each)).reports["it"] == under_env_run(each)


@pytest.mark.parametrize("until", [3, 4.5, 1000])
def test_until_ends_it_as_in_env_run(until):
    assert in_every_way(hosting(breakdowns, until)).reports["it"] == under_env_run(
        breakdowns, until
    )
