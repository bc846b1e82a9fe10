"""A process means what the generator means, also when it is rolled back or saved at every wait."""

import enum
import heapq
import itertools
import json
from collections import Counter, OrderedDict, defaultdict, deque
from dataclasses import dataclass

import numpy as np
import pytest

import speedpy as sp
from tests.process.subjects import Guard, Oops, assert_means_the_same

CASES = []
LIMIT = 3
Colour = enum.Enum("Colour", "RED GREEN")


@dataclass(frozen=True)
class Order:
    lines: list


def case(function):
    CASES.append(function)
    return function


@case
def aliases(self):
    first = second = []
    pair, order = (first, 1), Order(first)
    first.append((yield self.pause()))
    yield from self.child(second, 7)
    pair[0].append(8)
    yield self.pause()
    order.lines.append(9)
    return first, first is second is pair[0] is order.lines


@case
def a_list_stays_a_list(self):
    heap = [5, 1]
    heapq.heapify(heap)
    for number in (4, 0, 3):
        heapq.heappush(heap, number)
        yield self.pause()
    match heap:
        case list([least, *_]):
            return least, type(heap), json.dumps({"heap": heap})


@case
def other_containers(self):
    groups, counts = defaultdict(list), Counter("aab")
    recent, line = OrderedDict(a=1, b=2, c=3), deque(maxlen=2)
    for key in "abc":
        recent.move_to_end("a", last=key == "b")
        yield self.pause()
        groups[key < "b"].append(key)
        counts.update(key)
        line.append(key)
        del recent[key]
        recent[key] = 0
    return groups, counts, recent, line


@case
def large_containers(self):
    rows, line = [[n] for n in range(99)], deque(range(99))
    index = defaultdict(list, {n: [n] for n in range(99)})
    for turn in range(4):
        yield self.pause()
        rows[turn].append(rows.pop())
        rows.append([line.popleft()])
        index[97 + turn].append(turn)
        index.setdefault(-turn, []).append(index.get(turn).pop())
        line[0] += 1
        if turn == 2:
            rows.append(rows.reverse())
            del index[50], rows[-1]
    return rows, index, line


@case
def a_stored_list_is_still_the_local(self):
    jobs = alias = [1]
    held = (jobs,)
    self.jobs = jobs
    alias.append(2)
    yield self.pause()
    self.jobs.append(3)
    held[0].append(4)
    self.more = more = {}
    more["key"] = yield self.pause()
    match jobs:
        case list(whole):
            return [*whole], [*self.jobs], isinstance(jobs, list | str), {**self.more}


@case
def a_list_stored_by_a_callee_or_under_a_loop(self):
    todo = [1, 2]
    for job in todo:
        self.todo = todo
        yield self.pause(job)
        if job == 1:
            self.todo.append(3)
    return len(todo)


@case
def a_local_names_an_attribute(self):
    self.jobs = [1, 2]
    jobs = self.jobs
    for job in jobs:
        yield self.pause(job)
        if job < 3:
            jobs.append(job + 2)
        if job == 3:
            break
    return jobs is self.jobs, list(jobs)


@case
def sets(self):
    seen = same = {3, 1}
    for member in seen:
        yield self.pause(member)
    same.add((yield self.pause()) + 10)
    return sorted(seen), seen is same, isinstance(seen, set)


@case
def dead_locals_may_be_anything(self):
    total = 0
    for size in (2, 3):
        scratch = np.ones(size)
        lock = object()
        total += int(sum(scratch[i] for i in range(size))) + (lock is None)
        yield self.pause()
    return total


@case
def unbound_locals(self):
    if self.total:
        never = 1
    gone = 2
    del gone
    yield self.pause()
    for read in (lambda: never, lambda: gone):  # noqa: F821
        try:
            read()
        except NameError as error:
            self.note(error)
    if self.total:
        late = 1
    yield self.pause()
    return late


@case
def closures(self):
    size, seen = 1, []

    def count(n):
        nonlocal size
        size += 1
        seen.append(n)
        return count(n - 1) if n else size

    tests = [lambda item, bias=bias: item + bias == size for bias in range(2)]
    callbacks = [count, seen.append]
    for _ in range(3):
        callbacks[1]((yield self.pause()))
        self.note(count(1), [test(2) for test in tests], callbacks[0] is count)
    return seen


@case
def iterators(self):
    table, line, rest = {"a": 1, "b": 2}, deque("xy"), iter(range(10))
    for (key, value), letter, colour, number in zip(
        reversed(table.items()), line, Colour, itertools.count(5, 2), strict=False
    ):
        table["a"] += 1
        self.note(key, value, letter, colour, number, next(rest))
        yield self.pause()
    for number in filter(None, itertools.chain(itertools.repeat(0, 2), itertools.islice(rest, 2))):
        yield self.pause(number)
    return list(rest)


@case
def loops_over_rollbackable_types(self):
    tree = sp.RB_binary_tree()
    tree[2] = "two"
    for items in (sp.RB_deque("a"), sp.RB_set([1]), tree, sp.RB_array([1.5])):
        for item in items:
            self.note(item)
            yield self.pause()
    self.pauses = 0
    for (key, value), spec in zip(sp.RB_dict(a=1).items(), [1], strict=True):
        self.note(key, value, spec)
        yield self.pause()


@case
def a_dict_may_not_grow_under_its_loop(self):
    table = {1: 1}
    for key in table:
        yield self.pause()
        table[key + 1] = 0


@case
def a_dict_may_not_grow_before_its_loop_first_waits(self):
    table = {1: 1, 2: 2}
    for key in table:
        table[key + 2] = 0
        yield self.pause()


@case
def a_dict_may_not_swap_a_key_under_its_loop(self):
    table = {1: 1, 2: 2}
    for key in table:
        yield self.pause()
        if key == 1:
            del table[1]
            table[3] = 3


@case
def a_deque_may_not_move_on_under_its_loop(self):
    line = deque("abc")
    for job in line:
        yield self.pause(job)
        line.append(line.popleft())


@case
def a_deques_items_may_be_replaced_under_its_loop(self):
    line = deque([1.5, (2,), [3]])
    for place, job in enumerate(line):
        yield self.pause(job)
        line[place] = None
    return line


class Census:
    @staticmethod
    def count(values):
        return sum(values), max(values, default=None)


@case
def a_function_that_is_only_named_like_an_iterator(self):
    found = Census.count({"a": 1, "b": 2}.values())
    yield self.pause()
    return found


@case
def a_list_stored_in_a_test(self):
    jobs = [1]
    yield self.pause()
    if not setattr(self, "jobs", jobs):
        self.jobs.append(2)
        self.note(len(jobs))


@case
def strict_zip(self):
    for _ in zip("ab", "c", strict=True):
        yield self.pause()


@case
def exceptions_across_waits(self):
    try:
        try:
            raise Oops("first")
        except Oops as error:
            error.tries = 1
            yield self.pause()
            error.tries += 1
            self.note(error.tries)
            raise
        finally:
            yield self.pause()
            self.note_handled()
    except Oops:
        yield from self.rethrow(1)
    return error  # noqa: F821


@case
def jumps_through_finally(self):
    for number in range(3):
        try:
            try:
                if number == 0:
                    continue
                return [number]
            finally:
                while True:
                    try:
                        return "cancelled"  # noqa: B012
                    finally:
                        break  # noqa: B012
        finally:
            yield self.pause(number)


@case
def managers(self):
    with Guard(self, 2) as first, Guard(self, (yield self.pause())):
        yield self.pause(first)
        raise Oops
    with 3:
        yield self.pause()


@case
def stop_iteration(self):
    yield self.pause()
    next(iter(()))


@case
def a_global(self):
    global LIMIT
    LIMIT = 3
    yield self.pause()
    return LIMIT


@case
def defaults_and_strings(self, first=1, /, *more, key=(2,), **named):
    text: str = """a
    b"""
    import math

    yield self.pause()
    return first, more, key, named, text, math.floor(2.5)


class Base:
    __secret = 5

    def private(self):
        __local, reader = Base.__secret, lambda: __local
        yield self.pause()
        return __local, reader(), __class__.__name__


case(Base.private)


@pytest.mark.parametrize("function", CASES, ids=lambda function: function.__name__)
def test_it_means_the_same(function):
    trace = assert_means_the_same(function)
    assert any(line.startswith("'pause'") for line in trace)
    assert "Oops(5" not in trace[-1], "the case ended early, at the pause that raises"
