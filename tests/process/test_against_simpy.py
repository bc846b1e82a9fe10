"""Models written once give the same events here and in SimPy, in every mode, and when saved."""

import inspect
import random

import pytest
import simpy

import speedpy as sp
from tests.process.subjects import started, step_through
from tests.support import same_in_every_mode

INTERRUPT = (sp.Interrupt, simpy.Interrupt)


class Model:
    """`self.kit` makes waits and resources; `self.draw` gives the same variates on both sides."""

    def prepare(self, variates):
        self.variates, self.drawn, self.trace = variates, 0, []

    def draw(self, mean):
        self.drawn += 1
        return mean * self.variates[self.drawn % len(self.variates)]

    def below(self, limit):
        return int(self.draw(1e6)) % limit

    def note(self, *words):
        self.trace.append((float(self.now), *words))


class Bank(Model):
    def main(self):
        self.tellers = self.kit("Resource", 2)
        for number in range(150):
            self.spawn(self.customer(number))
            yield self.kit("wait", self.draw(1.0))

    def customer(self, number):
        with self.tellers.request() as turn:
            if turn not in (yield turn | self.kit("wait", self.draw(2.0))):
                self.note(number, "reneges")
                return
            yield self.kit("wait", self.draw(2.2))
            self.note(number, "is served")


class MachineShop(Model):
    def main(self):
        self.repairer = self.kit("PreemptiveResource", 1)
        self.broken = [False] * 4
        for number in range(4):
            self.spawn(self.wear(number, self.spawn(self.machine(number))))
        while True:
            left = 5.0
            while left:
                with self.repairer.request(priority=2) as turn:
                    began = self.now
                    try:
                        yield turn
                        began = self.now
                        yield self.kit("wait", left)
                        left = 0
                    except INTERRUPT as interrupt:
                        left -= self.now - began
                        self.note("chore pre-empted", interrupt.cause.usage_since)

    def machine(self, number):
        while True:
            left = self.draw(3.0)
            while left:
                began = self.now
                try:
                    yield self.kit("wait", left)
                    left = 0
                except INTERRUPT:
                    left -= self.now - began
                    yield from self.repair(number)
            self.note(number, "makes a part")

    def repair(self, number):
        self.broken[number] = True
        with self.repairer.request(priority=1) as turn:
            yield turn
            yield self.kit("wait", self.draw(2.0))
        self.broken[number] = False
        self.note(number, "is repaired")

    def wear(self, number, machine):
        while True:
            yield self.kit("wait", self.draw(15.0))
            if not self.broken[number]:
                machine.interrupt()


class FuelDepot(Model):
    def main(self):
        self.pumps = self.kit("Resource", 2)
        self.tank = self.kit("Container", 100, init=100)
        self.spawn(self.refill())
        for number in range(100):
            yield self.kit("wait", self.draw(1.5))
            self.spawn(self.car(number))

    def car(self, number):
        with self.pumps.request() as turn:
            yield turn
            litres = 5 + self.below(30)
            yield self.tank.get(litres)
            yield self.kit("wait", litres / 10)
        self.note(number, "is refuelled", self.tank.level)

    def refill(self):
        while True:
            if self.tank.level < 40:
                yield self.spawn(self.tanker())
            yield self.kit("wait", 1)

    def tanker(self):
        yield self.kit("wait", self.draw(4.0))
        yield self.tank.put(self.tank.capacity - self.tank.level)
        self.note("the tank is full")


class Crowd(Model):
    """Does everything at random at whole times, so the order among ties decides what happens."""

    def main(self):
        kinds = ("Resource", "PriorityResource", "PreemptiveResource")
        self.desks = [self.kit(kind, 1 + self.below(2)) for kind in kinds]
        self.store, self.shelf = self.kit("Store", 2), self.kit("FilterStore", 3)
        self.heap, self.tank = self.kit("PriorityStore", 3), self.kit("Container", 6, init=2)
        self.bell = self.kit("Signal")
        self.crowd = [self.spawn(self.member(number)) for number in range(8)]
        yield self.kit("all_of", self.crowd)
        self.note("all have gone")

    def member(self, number):
        for _ in range(25):
            try:
                self.note(number, (yield from self.act(number, self.below(10))))
            except INTERRUPT as interrupt:
                self.note(number, "interrupted", type(interrupt.cause).__name__)

    def nap(self):
        return self.kit("wait", self.below(4), "slept")

    def helper(self, tally):
        tally.append((yield self.nap()))
        return len(tally)

    def try_for(self, claim):
        """It looks at a claim that was granted too late, or SimPy would lose what that took."""
        try:
            got = list((yield claim | self.nap()).values())
        except INTERRUPT:
            self.note("granted", claim.triggered)
            raise
        return got, claim.triggered

    def act(self, number, choice):
        size, pick = 1 + self.below(3), self.below(3)
        if choice < 3:
            options = {"priority": size, "preempt": pick > 0} if choice else {}
            with self.desks[choice].request(**options) as turn:
                served = turn in (yield turn | self.nap())
                yield self.nap()
            return served, self.desks[choice].count, len(self.desks[choice].queue)
        if choice < 6:
            place = (self.store, self.heap, self.tank)[pick]
            amount = (size,) if choice == 3 or place is self.tank else ()
            with place.put(*amount) if choice == 3 else place.get(*amount) as claim:
                return (yield from self.try_for(claim))
        if choice == 6:
            shelf = self.shelf
            with shelf.put(size) if pick else shelf.get(lambda item: item == size) as claim:
                return (yield from self.try_for(claim)), list(shelf.items)
        if choice == 7:
            if pick:
                return len(list((yield self.bell | (self.nap() & self.nap())).values()))
            bell, self.bell = self.bell, self.kit("Signal")
            return (yield bell.succeed(number))
        if choice == 8:
            tally = []
            helpers = [self.spawn(self.helper(tally)) for _ in range(size)]
            return list((yield self.kit(("any_of", "all_of")[pick > 0], helpers)).values())
        other = self.crowd[self.below(8)]
        if other.is_alive and other is not self.crowd[number]:
            other.interrupt(number)
        return (yield self.nap())


class InSimPy:
    now = property(lambda self: self.env.now)

    def spawn(self, generator):
        return self.env.process(generator)

    def kit(self, name, *args, **options):
        method = {"wait": "timeout", "Signal": "event"}.get(name, name)
        if hasattr(self.env, method):
            return getattr(self.env, method)(*args)
        return getattr(simpy, name)(self.env, *args, **options)


class Host(sp.SimObject):
    """Its neighbours' events change nothing in the model, but they roll it back."""

    def __init__(self, variates):
        self.prepare(variates)

    def kit(self, name, *args, **options):
        return getattr(sp, name)(*args, **options)

    def start(self):
        self.spawn(self.main())
        if self.name != "alone":
            self.poke()

    def poke(self):
        self.schedule(self.rng.exponential(3), self.rng.choice(self.find_group("host")), Host.poke)

    def report(self):
        return self.trace


def hosted(model):
    generators = inspect.getmembers(model, inspect.isgeneratorfunction)
    return type(model.__name__, (model, Host), {name: sp.process(f) for name, f in generators})


HOSTS = {model: hosted(model) for model in (Bank, MachineShop, FuelDepot, Crowd)}


def variates(seed):
    source = random.Random(seed)
    return tuple(source.expovariate(1) for _ in range(997))


def in_simpy(model, seed, until):
    subject = type("Subject", (model, InSimPy), {})()
    subject.env = simpy.Environment()
    subject.prepare(variates(seed))
    subject.spawn(subject.main())
    subject.env.run(until)
    return subject.trace


def alone(model, seed, until):
    def build(sim):
        sim.until = until
        sim.add("alone", HOSTS[model], variates(seed))

    return build


def plain(trace):
    return (
        [plain(part) for part in trace]
        if hasattr(trace, "index") and trace != str(trace)
        else trace
    )


@pytest.mark.parametrize(
    ("model", "seed"),
    [(Bank, 1), (MachineShop, 1), (FuelDepot, 1), *((Crowd, n) for n in range(30))],
)
def test_the_events_are_simpys(model, seed):
    expected = in_simpy(model, seed, 200)
    assert len(expected) > 80
    assert plain(sp.run(alone(model, seed, 200)).reports["alone"]) == plain(expected)


@pytest.mark.parametrize("model", HOSTS)
@pytest.mark.parametrize("how", [{"undo": 1}, {"undo": 4}, {"reloading": True}], ids=str)
def test_they_still_are_when_undone_or_saved_at_every_event(model, how):
    engine = started(alone(model, 2, 25), "timewarp" if "undo" in how else "sequential")
    try:
        step_through(engine, **how)
        assert plain(engine.actors[0].instance.trace) == plain(in_simpy(model, 2, 25))
    finally:
        engine.close()


@pytest.mark.parametrize("model", HOSTS)
def test_every_mode_agrees(model):
    def build(sim):
        sim.add_group("host", HOSTS[model], 3, variates(3))

    result = same_in_every_mode(build, until=20, ranks=(3,))
    assert sp.run(build, until=8, mode="check").digest == sp.run(build, until=8).digest
    assert plain(result.reports["host[1]"]) == plain(in_simpy(model, 3, 20))
