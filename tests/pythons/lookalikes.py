"""A model that stores functions which look alike, and which Pythons number differently."""

import functools

import simpy

import speedpy as sp

TARIFFS = {"day": lambda x, rate=2: x * rate, "night": lambda x, rate=3: x * rate}


def adder(step):
    def annotated(x: float) -> float:
        return x

    up, down = (lambda x: x + step), (lambda x: x - step)
    return [annotated, up, down]


class Keeper(sp.Object):
    def __init__(self, given):
        def cheap(x: float):
            return x

        self.total = []
        self.calls = [cheap, lambda x: x + 1.5, lambda x: x - 1.5, lambda x: 1, lambda x: 2]
        self.calls += [given, *TARIFFS.values(), *adder(4), self.__private()]
        self.calls += [lambda x, f=f: f(x) + 7 for f in (lambda x: x - 7, lambda x: x * 7)]
        if False:
            self.calls.append(lambda x: x // 3)
        self.calls.append(functools.partial(lambda x, y: f"{x:>{y}}|{y!r}", y=3))

    def __private(self):
        self.__rate = 5
        return lambda x: x * self.__rate

    @sp.process
    def start(self):
        count = 0

        def counted(x: float) -> float:
            nonlocal count
            count += 1
            return x + count

        own = [counted, lambda x: x + count, lambda x: x - count, lambda x: 3, lambda x: 4]
        while True:
            yield sp.wait(1.0)
            self.total.append([call(self.now) for call in (*self.calls, *own)])

    def report(self):
        return {"total": repr(self.total)}


class Hosted(sp.SimPyObject):
    def __init__(self):
        self.total, env = [], simpy.Environment()
        env.process(self.work(env))
        self.host(env)

    def work(self, env):
        def cheap(x: float):
            return x

        class Local:
            size = 1

        self.size = Local.size
        own = [cheap, lambda x: x + env.now, lambda x: x - env.now, lambda x: 5, lambda x: 6]
        while True:
            yield env.timeout(1)
            self.total.append([call(10) for call in own])

    def report(self):
        return {"total": repr(self.total)}


def build(sim):
    sim.add("keeper", Keeper, lambda x: -x)
    sim.add("hosted", Hosted)
