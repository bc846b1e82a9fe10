"""Loops that wait, over each documented iterable."""

import itertools
from collections import Counter, OrderedDict, defaultdict, deque
from itertools import chain, count, cycle, islice, repeat

import speedpy as sp
from tests.release.programs.stage import Scene, declare
from tests.release.programs.values import ROUTE, TIMETABLE, Colour, Leg, double


class Loop(Scene):
    @sp.process
    def each(self, source):
        for item in source:
            yield sp.wait(2)
            self.show(item)

    @sp.process
    def backwards(self, source):
        for item in reversed(source):
            yield sp.wait(2)
            self.show(item)

    @sp.process
    def keys(self, table):
        for key in table.keys():  # noqa: SIM118
            yield sp.wait(2)
            self.show(key)

    @sp.process
    def values(self, table):
        for value in table.values():
            yield sp.wait(2)
            value.append(self.now)
        self.show(table)

    @sp.process
    def items(self, table):
        for key, value in table.items():
            yield sp.wait(2)
            table["c"] = [key]
            self.show(key, value)

    @sp.process
    def items_backwards(self, table):
        for item in reversed(table.items()):
            yield sp.wait(2)
            self.show(item)


class Sources(Loop):
    def sequences(self):
        self.list, self.deque = [1, [2], 3], deque([1, [2], 3])
        plain = ([1, [2], 3], (1, [2], 3), "abc", b"abc", range(9, 0, -3), deque([1, [2], 3]))
        others = (self.list, self.deque, Leg("a", [1]), Colour, ROUTE, sp.RB_array([1, 2, 3]))
        for source in plain + others:
            self.spawn(self.each(source))
            self.spawn(self.backwards(source))

    def mappings(self):
        self.dict = {"b": [], "a": [], "c": []}
        self.tree = sp.RB_binary_tree({"b": [], "a": [], "c": []})
        for table in (self.dict, self.tree, TIMETABLE, Counter("baac"), {"b": 1, "a": 2, "c": 3}):
            self.spawn(self.each(table))
            self.spawn(self.keys(table))
        self.spawn(self.backwards(self.dict))

    def views(self):
        self.dict = {"b": [], "a": [], "c": []}
        tables = [
            kind({"b": [], "a": [], "c": []})
            for kind in (dict, OrderedDict, lambda content: defaultdict(list, content))
        ]
        for table in (self.dict, *tables):
            for loop in (self.values, self.items, self.items_backwards):
                self.spawn(loop(table))

    @sp.process
    def sets(self):
        self.set = {"pear", "fig", "apple"}
        self.spawn(self.each(self.set))
        self.spawn(self.each(frozenset({3, 1, 2})))
        words = {"pear", "fig", "apple"}
        for number in {64, 8, 1, 33}:
            for word in words:
                yield sp.wait(0.625)
                self.show(number, word)

    @sp.process
    def growing(self):
        self.jobs, jobs = [1], [1]
        for job, stored in zip(jobs, self.jobs, strict=False):
            yield sp.wait(1)
            jobs.append(job + 1)
            self.jobs.append(stored * 2)
            self.show(job, stored)

    @sp.process
    def changed_meanwhile(self):
        self.table = {"a": 1, "b": 2}
        for source in ({"a": 1, "b": 2}, self.table, deque("ab"), sp.RB_set("ab")):
            try:
                for _ in source:
                    yield sp.wait(1.75)
                    source.clear()
            except RuntimeError:
                self.show("stopped", source)

    @sp.process
    def stored_meanwhile(self):
        jobs = [1, 2]
        for job in jobs:
            yield sp.wait(1)
            if job == 1:
                self.jobs = jobs
            if job == 2:
                self.jobs.extend(range(3, 8))
            self.show(job)


class Iterators(Scene):
    @sp.process
    def enumerated(self):
        table = {"a": [1], "b": [2], "c": [3]}
        for place, (letter, (key, value)) in enumerate(zip("xyz", table.items(), strict=True), 5):
            yield sp.wait(2)
            self.show(place, letter, key, value)

    @sp.process
    def unequal(self):
        try:
            for pair in zip([1, 2, 3], "abcd", strict=True):
                yield sp.wait(2)
                self.show(pair)
        except ValueError:
            self.show("unequal")

    @sp.process
    def mapped_and_filtered(self):
        limit, calls = 0, []
        for item in filter(lambda n: calls.append(n) or n > limit, map(double, range(12))):
            yield sp.wait(1)
            limit = item + 2
            self.show(item, calls)

    @sp.process
    def with_built_ins(self):
        for item in map(max, filter(None, [0, 1, 0, 5, 2]), reversed([3, 3, 3])):
            yield sp.wait(2)
            self.show(item)

    @sp.process
    def endless(self):
        for item in zip(count(0.5, 2), cycle([[1], "b", 3]), repeat([]), strict=False):
            yield sp.wait(1)
            item[2].append(item[0])
            self.show(item)

    @sp.process
    def chained(self):
        self.list = [4, 5]
        for item in itertools.chain("a", [[2]], repeat(3, 2), self.list, {"k": 1}, Colour):
            yield sp.wait(0.75)
            self.show(item)

    @sp.process
    def sliced(self):
        for item in islice(chain(range(4), itertools.count(10)), 1, 12, 2):
            yield sp.wait(1.25)
            self.show(item)
        else:
            self.show("to the end")

    @sp.process
    def in_locals(self):
        items = iter([1, 2, 3, 4, 5])
        alias = items
        numbers = count(1)
        turns = cycle("ab")
        pairs = enumerate(deque("uvwxyz"))
        back = reversed(range(9))
        doubled = map(double, [1, 2, 3])
        odd = filter(lambda n: n % 2, range(99))
        both = zip("abcdef", range(6), strict=True)
        joined = chain("ab", "cdef")
        some = islice(range(99), 5, None, 7)
        same = repeat("r", 3)
        for item in items:
            yield sp.wait(2)
            self.show(item, next(alias, None), next(numbers), next(turns), next(pairs), next(back))
            self.show(next(doubled), next(odd), next(both), next(joined), next(some), next(same))
        self.show(list(items), list(pairs), list(doubled), list(joined), list(same))

    @sp.process
    def handed_on(self):
        jobs = iter(range(12))
        self.spawn(self._work(jobs, 1))
        yield from self._work(jobs, 1.5)
        self.show(next(jobs, "none left"))

    @sp.process
    def _work(self, jobs, delay):
        for job in jobs:
            yield sp.wait(delay)
            self.show(job, delay)


def build(sim):
    declare(sim, Sources, Iterators)
