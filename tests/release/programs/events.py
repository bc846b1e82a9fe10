"""Events: their arguments, order, cancellation, recurrence and topics."""

import datetime
import uuid
from collections import Counter, OrderedDict, defaultdict, deque
from decimal import Decimal

import numpy as np

import speedpy as sp
from speedpy.random import Gamma
from tests.release.programs.stage import Scene, Steps, declare
from tests.release.programs.values import Colour, Leg, Letter, Order, Plane, double


class Post(Scene):
    def receive(self, *values):
        self.show(*values)

    def walk(self, *sets):
        self.show(*map(list, sets), *sets)

    def keep(self, value):
        self.show(value)
        self.kept = value
        value["n"].append("changed after storing")
        self.show(self.kept)

    def compare(self, first, second):
        first.append("once")
        self.show(first, second, first is second)

    def answer(self, question):
        return [question, {"at": self.now}]

    @sp.process
    def ponder(self, question):
        yield sp.wait(1.25)
        question.append("pondered")
        return question

    def hear(self, *values):
        self.show("heard", *values)


class Senders(Steps):
    def _send(self, handler, *args):
        self.schedule(2.75, self.find("post"), handler, *args)

    def plain_arguments(self, step):
        items = [step, {"a": (1, [2])}, deque([1], 2)]
        self._send(Post.receive, items, Counter("aab"), OrderedDict(z=1), defaultdict(list, a=[]))
        items.append("after the call")
        self._send(Post.compare, items, items)
        self._send(Post.keep, {"n": [step]})

    def library_arguments(self, step):
        values = (
            (Leg("a", [1]), Order(1, [2]), Letter("hi", [3])),
            (Colour.BLUE, 2**80, -0.0, b"\0", 1j, range(3)),
            (datetime.datetime(2001, 2, 3, 4), Decimal("0.10"), uuid.UUID(int=5)),
            (np.arange(4).reshape(2, 2), np.int8(3), bytearray(b"ab")),
            (Gamma(2, 3), double.__name__, Plane),
            (self.ref, self.find_group("crowd"), self.find_group("crowd")[1:]),
            (Plane("p", [1]), sp.RB_int(3), sp.RB_array([1, 2]), sp.RB_binary_tree({1: []})),
        )
        self._send(Post.receive, *values[step])

    def stored_arguments(self, step):
        self.held = [[step], {"k": {9, 1}}, deque([step])]
        self.held[1]["k"].add(0)
        self._send(Post.receive, self.held, self.held[1], self.held[:1], (self.held[2],))
        self.held[0].append("after the call")

    def set_arguments(self, step):
        members = {64, 8, 0, 33, -1, 1000 + step}
        members.add(16)
        members.discard(8)
        self._send(Post.walk, members, frozenset(members), set(range(40, 8 * step, -8)))
        self._send(Post.walk, sp.RB_set(["z", "a", "m"]), {(2, 1), (1, 2), (0, step)})

    def order(self, step):
        for priority in (1, -1, 0):
            self.schedule(0, self, Senders._say, step, priority, priority=priority)
        self.schedule_at(step + 1, self, Senders._say, "ahead of the step", priority=-5)

    def cancelling(self, step):
        if not step:
            self.own = [self.schedule(at + 0.5, self, Senders._say, at) for at in range(9)]
            self.far = self.schedule(8, self.find("post"), Post.receive, "never")
        self.cancel(self.own[step * 2 % 9])
        if step == 6:
            self.cancel(self.far)

    def recurring(self, step):
        if step == 0:
            self.beat = self.every(0.7, Senders._grow, [0], delay=0.1, priority=2)
            self.every(3, Senders._say, "slow")
        if step == 6:
            self.cancel(self.beat)

    def topics(self, step):
        if step % 3 == 0:
            self.subscribe((Colour.RED, 1), Senders._say)
        if step % 3 == 2:
            self.unsubscribe((Colour.RED, 1), Senders._say)
        self.publish(1.75, (Colour.RED, 1), [step])
        handle = self.trigger(1.625, self.find_group("crowd")[step % 3], "news", {step: []})
        if step == 4:
            self.cancel(handle)

    def effects(self, step):
        self.step, self.steps = step, [step]
        self.on_commit(self._print, self.steps, {"plain": [step]})
        self.steps.append("after the call")

    def _print(self, *values):
        print(self.name, self.now, self.step, *values)

    def _say(self, *values):
        self.show(*values)

    def _grow(self, items):
        items.append(self.now)
        self.show(items)


class Askers(Scene):
    @sp.process
    def asking(self):
        post, question = self.find("post"), ["why"]
        for _ in range(2):
            self.show((yield self.ask(0.75, post, Post.answer, question, reply_delay=0.25)))
            reply = yield self.ask(1, post, Post.ponder, question)
            self.show(reply, question)

    @sp.process
    def stopping(self):
        yield sp.wait(9.25)
        self.stop()


class Desk(Post):
    def start(self):
        self.subscribe((Colour.RED, 1), Post.hear)
        self.subscribe("news", Post.hear)


class Listener(Desk):
    def __init__(self, notes, *, table):
        self.show(notes, table)
        self.notes = notes

    def hear(self, *values):
        self.notes.append(values)

    def report(self):
        return self.notes


def build(sim):
    sim.add("post", Desk)
    sim.add_group("crowd", Listener, 3, ["given"], table={"sizes": {64, 1, 8}})
    declare(sim, Senders, Askers)
