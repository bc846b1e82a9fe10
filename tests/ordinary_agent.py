"""Actions on ordinary Python values, for the agents of generated.py that are sp.Objects.

Most values are in several places, and are edited through one and read through another.
"""

import bisect
import heapq
import itertools
import random
from collections import Counter, OrderedDict, defaultdict, deque
from dataclasses import is_dataclass
from functools import cached_property, partial
from types import SimpleNamespace

import numpy as np

import speedpy as sp
from tests.state import values
from tests.state.observing import describe, poke

SKILLS = ("weld", "paint", "drill", "saw", "glue")
SLOW = ("frame", "distribution")


class Belongings:
    """Each value is made in the first event that uses it, which a rollback must also undo."""

    def __init__(self, seed):
        self.seed = seed

    @cached_property
    def generators(self):
        seed = self.seed
        return [random.Random(seed), np.random.default_rng(seed), np.random.RandomState(seed)]

    @cached_property
    def register(self):
        return dict.fromkeys(range(60), 0)

    @cached_property
    def arrays(self):
        grid = np.zeros((3, 2), dtype=np.int64)
        return grid, grid[1], grid.T, bytearray(3)

    @cached_property
    def subclasses(self):
        return values.Route(), values.Registry(), values.Line(maxlen=3), values.Team()

    @cached_property
    def instances(self):
        space = SimpleNamespace(a=0, parts=[])
        return values.Slotted(), values.Compact(), values.Audited(), values.Gauge(), space

    @cached_property
    def frame(self):
        import pandas as pd

        return pd.DataFrame({"a": [0, 1, 2]})

    @cached_property
    def distribution(self):
        from scipy import stats

        return values.seeded(stats.gamma(2), self.generators[1])


class OrdinaryValues:
    def __init__(self, *args):
        super().__init__(*args)
        jobs = []
        self.add_job = jobs.append  # taken before the list is stored
        self.jobs, self.by_number, self.job = jobs, {}, values.Plain()
        self.own = Belongings(self.index)
        self.heap, self.ranking, self.recent = [], [], deque(maxlen=3)
        self.groups, self.votes, self.order = defaultdict(list), Counter(), OrderedDict()
        self.skills = set()
        self.numbers, self.shifts = itertools.count(), itertools.cycle(SKILLS)
        self.step, self.remember = values.counter(0), partial(values.note, self.recent)
        self.cursor = enumerate(self.ranking)
        self.gift = None

    def do_alias(self):
        job = values.Plain(next(self.numbers))
        self.add_job(job)
        self.by_number[job.a] = job
        job.parts.append({"owner": job, "all": self.jobs})
        self.job = self.jobs[self.pick(len(self.jobs))]
        self.job.size = getattr(self.job, "size", 0) + 1
        if len(self.jobs) > 3:
            oldest = next(iter(self.by_number))
            self.note(self.jobs.pop(0) is self.by_number.pop(oldest))
        self.note([(key, getattr(job, "size", None)) for key, job in self.by_number.items()])

    def do_heap(self):
        heapq.heappush(self.heap, (self.pick(5), next(self.numbers), self.job))
        bisect.insort(self.ranking, self.pick(9))
        if len(self.heap) > 3:
            *rank, job = heapq.heappop(self.heap)
            self.note(rank, job is self.job, self.ranking.pop(self.pick(len(self.ranking))))

    def do_collections(self):
        skill = SKILLS[self.pick(5)]
        group = self.order[skill] = self.groups[skill]
        group.append(self.pick(9))
        self.order.move_to_end(skill, last=bool(self.pick(2)))
        self.votes.update(skill[:2])
        self.skills ^= {skill}
        if not self.pick(4):
            del self.groups[self.order.popitem()[0]]
        self.note(self.groups, list(self.order.items()), self.votes, list(self.skills))

    def do_large_dict(self):
        register, key = self.own.register, self.pick(60)
        register[key] = register.pop(key) + 1
        self.note(list(register))

    def do_subclasses(self):
        route, registry, line, team = self.own.subclasses
        route.append(self.pick(9))
        registry[self.pick(3)].append(len(route))
        line.append(route)
        team.add(SKILLS[self.pick(5)])
        if len(route) > 3:
            line.popleft().clear()
        self.note(route, registry, line, list(team), route.calls, registry.calls, line.calls)

    def do_instances(self):
        thing = self.own.instances[self.pick(5)]
        thing.a += 1
        if self.pick(2):
            thing.b = self.recent
        elif hasattr(thing, "b") and not is_dataclass(thing):  # whose repr needs it
            del thing.b
        self.note(thing.a, thing.parts, getattr(thing, "b", None), getattr(thing, "writes", 0))

    def do_generators(self):
        generator = self.own.generators[self.pick(3)]
        generator.shuffle(self.ranking)
        self.note(generator.random(), self.ranking)

    def do_callables_and_iterators(self):
        self.note(self.step(), self.remember(next(self.shifts)), self.recent)
        self.note(step := next(self.cursor, None))
        if step is None:
            self.cursor = enumerate((iter, reversed)[self.pick(2)](self.ranking))

    def do_arrays(self):
        grid, row, turned, octets = self.own.arrays
        (grid, row, turned)[self.pick(3)][self.pick(2)] += 1
        octets[self.pick(3)] ^= 1 << self.pick(8)
        self.note(grid.tolist(), octets)

    def do_frame(self):
        if not self.pick(4):
            self.own.frame.iloc[self.pick(3), 0] += 1
            self.note(self.own.frame["a"].tolist())

    def do_distribution(self):
        if not self.pick(4):
            self.note(self.own.distribution.rvs())

    def do_later(self):
        if self.pick(2):
            self.handles.append(self.later(self.delay(), self.finish, self.job))
        else:
            self.later(self.delay(), self.recent.append, self.sum)

    def finish(self, job):
        job.size = self.pick(9)
        self.note(job is self.job, job in self.jobs)

    def do_round(self):
        self.spawn(self.make_round(self.ranking))

    @sp.process
    def make_round(self, ranking):
        row = {"began": self.now}
        self.recent.append(row)
        for turn, (rank, cells) in enumerate(zip(ranking, self.own.arrays[0][1:], strict=False)):
            yield sp.wait(self.delay())
            row[turn] = rank
            cells += 1
        self.note(self.recent)

    def do_give(self):
        target = self.other()
        if target == self.ref:  # an object's own state, sent to itself, gets a notice
            gift = values.Record(set(SKILLS[self.pick(4) :]), [np.arange(2)])
        else:
            own, name = self.own, ("generators", "arrays", "subclasses", "instances")[self.pick(4)]
            gifts = (
                self.job,
                self.groups,
                self.votes,
                self.order,
                self.skills,
                *getattr(own, name),
            )
            gift = gifts[self.pick(len(gifts))]
        skills = {SKILLS[self.pick(5)], "saw", "glue"}
        self.schedule(self.delay(target), target, OrdinaryValues.receive, [gift, gift], skills)

    def receive(self, gifts, skills):
        poke(self.gift)
        self.gift = gifts[0]
        poke(gifts[1])  # neither the sender nor a re-execution may see this
        self.note(describe(gifts), list(skills))

    def report(self):
        ordinary = ("jobs", "by_number", "job", "heap", "ranking", "recent", "groups", "votes")
        ordinary += ("order", "skills", "gift")
        left_out = (*ordinary, "own", "add_job", "numbers", "shifts", "step", "remember", "cursor")
        report = {name: value for name, value in super().report().items() if name not in left_out}
        state = [getattr(self, name) for name in ordinary]
        return report | {"ordinary": describe([state, vars(self.own), repr(self.numbers)])}
