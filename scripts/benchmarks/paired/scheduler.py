"""A scheduler that at each tick reads and writes the attributes of some dozens of plain objects."""

import random

import speedpy as sp

TASKS, CORES = 24, 4


class Task:
    def __init__(self, period, cost):
        self.period, self.cost = period, cost
        self.deadline = period
        self.remaining = cost
        self.waited = self.missed = 0
        self.core = None


class Core:
    def __init__(self):
        self.task = None
        self.busy = self.switches = 0


class Scheduler:
    """Earliest deadline first."""

    def __init__(self):
        draws = random.Random(1)
        self.tasks = [Task(draws.randint(10, 40), draws.randint(1, 6)) for _ in range(TASKS)]
        self.cores = [Core() for _ in range(CORES)]

    def tick(self, now):
        ready = []
        for task in self.tasks:
            if now >= task.deadline:
                task.missed += task.remaining > 0
                task.remaining = task.cost
                task.deadline += task.period
            task.core = None
            if task.remaining:
                ready.append(task)
        ready.sort(key=lambda task: task.deadline)
        for core, task in zip(self.cores, ready, strict=False):
            if core.task is not task:
                core.switches += 1
                core.task = task
            task.core = core
            task.remaining -= 1
            core.busy += 1
        for task in ready[CORES:]:
            task.waited += 1


class Model(sp.Object):
    def __init__(self, size):
        self.size = size
        self.scheduler = Scheduler()

    @sp.process
    def start(self):
        for _ in range(self.size):
            self.scheduler.tick(self.now)
            yield sp.wait(1)

    def report(self):
        tasks, cores = self.scheduler.tasks, self.scheduler.cores
        return [[t.waited + t.missed for t in tasks], [c.busy + c.switches for c in cores]]


class InSimPy:
    def __init__(self, env, size):
        self.env, self.size = env, size
        self.scheduler = Scheduler()
        env.process(self.start())

    def start(self):
        for _ in range(self.size):
            self.scheduler.tick(self.env.now)
            yield self.env.timeout(1)

    report = Model.report
