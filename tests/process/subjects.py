"""Runs one generator function natively and as a process, and compares what each did."""

import itertools
import sys

import speedpy as sp
from speedpy.kernel import keys, lifecycle
from speedpy.kernel.codec.arguments import UNLIMITED
from speedpy.kernel.codec.decoder import Decoder
from speedpy.kernel.codec.encoder import DEEPEST, Encoder
from speedpy.run.assembly import assemble
from speedpy.run.settings import Settings


class Oops(Exception):
    pass


class Guard(sp.RB_object):
    def __init__(self, owner, number):
        self.owner, self.number = owner, number

    def __enter__(self):
        return self.owner.note("enter", self.number)

    def __exit__(self, kind, error, trace):
        self.owner.note("exit", self.number, error)
        if self.number % 5 == 4:
            raise Oops("exit")
        return self.number % 2 == 0


def spell(value):
    """An exception's class and those of its contexts; only ours have the same text everywhere."""
    if isinstance(value, BaseException):
        kind = "NameError" if isinstance(value, NameError) else type(value).__name__
        return f"{kind}{value.args if isinstance(value, Oops) else ''} < {spell(value.__context__)}"
    return repr(value)


class Tools:
    """What a program can call. Every fifth pause raises."""

    def prepare(self):
        self.trace, self.total, self.pauses, self.left = [], 0, 0, 12

    def note(self, *values, **named):
        self.trace.append(" ".join(map(spell, (*values, *named.items()))))
        return len(self.trace) % 4

    def note_handled(self):
        self.note(sys.exception())

    def fuel(self):
        self.left -= 1
        return self.left > 0

    def pause(self, tag=0):
        self.note("pause", tag)
        self.pauses += 1
        return self.resume_with(Oops(self.pauses) if self.pauses % 5 == 0 else self.pauses % 4)

    def child(self, items, number):
        items.append(number)
        try:
            items[0] += yield self.pause("child")
        finally:
            self.note("child ends")
        return items[0] % 5

    def rethrow(self, number):
        if number % 2:
            yield self.pause("rethrow")
        self.note_handled()
        return number


class Native(Tools, sp.Rollbackable):
    """Its attributes are plain, and a Guard may hold it."""

    def resume_with(self, outcome):
        return outcome


def run_native(function):
    subject = Native()
    subject.prepare()
    generator, outcome = function(subject), None
    try:
        while True:
            try:
                failed = isinstance(outcome, Oops)
                outcome = generator.throw(outcome) if failed else generator.send(outcome)
            except StopIteration as stop:
                result = stop.value
                break
    except Exception as error:
        result = error
    return [*subject.trace, spell(result)]


class Subject(Tools, sp.SimObject):
    child = sp.process(Tools.child)
    rethrow = sp.process(Tools.rethrow)

    def __init__(self, program):
        self.prepare()
        self.program = program

    def resume_with(self, outcome):
        if not isinstance(outcome, Oops):
            return sp.wait(1, outcome)
        self.alarm = sp.Signal()
        self.schedule(1, self, Subject.ring, *outcome.args)
        return self.alarm

    def ring(self, number):
        self.alarm.fail(Oops(number))

    @sp.process
    def start(self):
        try:
            result = yield self.spawn(self.program(self))
        except Exception as error:
            result = error
        self.note(result)


def started(build, mode):
    engine = assemble(Settings(build, mode=mode), 0, 1)
    lifecycle.construct(engine)
    lifecycle.start(engine)
    return engine


def raise_failure(engine):
    for _, failure in engine.marks.values():
        raise failure.error()


def reload(engine):
    """Replaces the first object's state by a decoded copy, as resuming from a checkpoint does."""
    actor, names = engine.actors[0], engine.codec.names
    instance = actor.instance

    def external(value):
        return 0 if value is instance else None

    encoder = Encoder(names, UNLIMITED, DEEPEST, external, None, True)
    data = encoder.encode((dict(vars(instance)), actor.extension))
    state, actor.extension = Decoder(names, engine.directory, lambda _: instance).decode(data)
    vars(instance).update(state)
    return data


def step_through(engine, *, undo=0, reloading=False):
    """Runs to the end, one event at a time; before each, it runs `undo` events and undoes them."""
    while engine.least() < engine.until:
        if undo:
            engine.advance(undo)
            engine.retreat()
        engine.advance(1)
        engine.commit(min(engine.least(), keys.NEVER))
        raise_failure(engine)
        if reloading:
            reload(engine)
    raise_failure(engine)


def run_compiled(compiled, **how):
    mode = "timewarp" if how.get("undo") else "sequential"
    engine = started(lambda sim: sim.add("subject", Subject, compiled), mode)
    try:
        step_through(engine, **how)
        assert engine.rolled_back or not how.get("undo") or not engine.processed
        return list(engine.actors[0].instance.trace)
    finally:
        engine.close()


def without_contexts(trace):
    return [line.partition(" < ")[0] for line in trace]


def assert_means_the_same(function):
    """Plainly, with every event undone, with three at a time undone, and saved at every wait."""
    expected, compiled = run_native(function), sp.process(function)
    for how in ({}, {"undo": 1}, {"undo": 3}, {"reloading": True}):
        traces = run_compiled(compiled, **how), expected
        if "reloading" in how:
            traces = map(without_contexts, traces)
        for line, (got, wanted) in enumerate(itertools.zip_longest(*traces)):
            assert got == wanted, f"with {how}, entry {line} is {got}, and not {wanted}"
    return expected


def one(cls, *args):
    return lambda sim: sim.add("one", cls, *args)


def as_start(function):
    """A model of one object, whose `start` is this generator function."""
    return one(type("One", (sp.SimObject,), {"start": sp.process(function)}))


def log_of(function, **options):
    return [(entry.time, entry.text) for entry in sp.run(as_start(function), **options).log]
