"""Machines that break down: interrupts, a crane with priorities, and a pre-empted mechanic."""

import random

import simpy

import speedpy as sp

MACHINES = 10


class Model(sp.Object):
    def __init__(self, size):
        self.random = random.Random(1)
        self.crane = sp.PriorityResource(1)
        self.mechanic = sp.PreemptiveResource(1)
        self.left = size
        self.running = [False] * MACHINES
        self.repairs = self.chores = 0

    def start(self):
        for number in range(MACHINES):
            self.spawn(self.wear(number, self.spawn(self.machine(number))))
        self.spawn(self.tidy())

    @sp.process
    def machine(self, number):
        while self.left > 0:
            self.left -= 1
            with self.crane.request(priority=number % 3) as turn:
                yield turn
                yield sp.wait(0.5)
            work = self.random.uniform(5.0, 15.0)
            while work:
                began = self.now
                self.running[number] = True
                try:
                    yield sp.wait(work)
                    work = 0
                    self.running[number] = False
                except sp.Interrupt:
                    work -= self.now - began
                    with self.mechanic.request(priority=1) as turn:
                        yield turn
                        yield sp.wait(1.0)
                    self.repairs += 1

    @sp.process
    def wear(self, number, machine):
        while self.left > 0:
            yield sp.wait(self.random.expovariate(1 / 20))
            if self.running[number]:
                self.running[number] = False
                machine.interrupt()

    @sp.process
    def tidy(self):
        while self.left > 0:
            with self.mechanic.request(priority=2) as turn:
                yield turn
                try:
                    yield sp.wait(3.0)
                    self.chores += 1
                except sp.Interrupt:
                    pass

    def report(self):
        return [self.repairs, self.chores, self.random.random()]


class InSimPy:
    def __init__(self, env, size):
        self.env = env
        self.random = random.Random(1)
        self.crane = simpy.PriorityResource(env, 1)
        self.mechanic = simpy.PreemptiveResource(env, 1)
        self.left = size
        self.running = [False] * MACHINES
        self.repairs = self.chores = 0
        for number in range(MACHINES):
            env.process(self.wear(number, env.process(self.machine(number))))
        env.process(self.tidy())

    def machine(self, number):
        while self.left > 0:
            self.left -= 1
            with self.crane.request(priority=number % 3) as turn:
                yield turn
                yield self.env.timeout(0.5)
            work = self.random.uniform(5.0, 15.0)
            while work:
                began = self.env.now
                self.running[number] = True
                try:
                    yield self.env.timeout(work)
                    work = 0
                    self.running[number] = False
                except simpy.Interrupt:
                    work -= self.env.now - began
                    with self.mechanic.request(priority=1) as turn:
                        yield turn
                        yield self.env.timeout(1.0)
                    self.repairs += 1

    def wear(self, number, machine):
        while self.left > 0:
            yield self.env.timeout(self.random.expovariate(1 / 20))
            if self.running[number]:
                self.running[number] = False
                machine.interrupt()

    def tidy(self):
        while self.left > 0:
            with self.mechanic.request(priority=2) as turn:
                yield turn
                try:
                    yield self.env.timeout(3.0)
                    self.chores += 1
                except simpy.Interrupt:
                    pass

    def report(self):
        return [self.repairs, self.chores, self.random.random()]
