"""What a process holds across a wait, and where it may wait."""

import bisect
import contextlib
import heapq
import json
from collections import Counter, OrderedDict, defaultdict, deque

import speedpy as sp
from tests.release.programs.stage import Scene, declare
from tests.release.programs.values import ROUTE, TIMETABLE, JamError, Leg, Order, Plane


@sp.process
def pause(notes, delay):
    yield sp.wait(delay)
    notes.append(delay)
    return {"notes": notes}


class Gate(sp.RB_object):
    def __init__(self):
        self.notes = []

    def __enter__(self):
        self.notes.append("in")
        return self.notes

    def __exit__(self, kind, error, traceback):
        self.notes.append(repr(error))
        return True


class Locals(Scene):
    @sp.process
    def lists(self):
        heap, ordered, nested = [5], [], [[], {"k": deque()}]
        alias = nested[0]
        for step in range(7):
            heapq.heappush(heap, 7 * step % 5)
            bisect.insort(ordered, -step % 4)
            yield sp.wait(1)
            alias.append(heapq.heappushpop(heap, 2))
            nested[1]["k"].append(step)
            self.log(f"{heap} {nested} {json.dumps(ordered)} {type(heap).__name__}")
            self.show(heap[1:], heap.copy(), heap * 2, alias is nested[0], isinstance(heap, list))

    @sp.process
    def mappings(self):
        table, groups, counts = {"z": 0, "y": 1}, defaultdict(list), Counter("abb")
        recent, line = OrderedDict(a=1, b=2), deque(maxlen=3)
        for step in range(7):
            yield sp.wait(1)
            table[step % 3] = table.pop(next(iter(table)))
            groups[step % 2].append([step])
            counts.update("abc"[step % 3 :])
            recent[step % 2] = step
            recent.move_to_end("a", last=step % 2 == 0)
            line.appendleft(step)
            self.show(table, groups, counts, recent, line, json.dumps(table))
            self.show(table.keys(), table.items(), recent.values(), table | {}, line.copy())
            self.show(counts.most_common(1), counts - Counter("a"), groups.copy(), recent.copy())

    @sp.process
    def large(self):
        items, table, line = list(range(60)), dict.fromkeys(range(60), 0), deque(range(60))
        for step in range(7):
            yield sp.wait(1)
            items[30 + step] = -step
            items.append(line.popleft())
            table[30] += items.pop(0)
            self.show(sum(items), items[28:36], table[30], line[0], len(line))

    @sp.process
    def sets(self):
        numbers, words, frozen = {64, 8, 1, 33}, {"pear", "fig", "apple"}, frozenset({2, 1})
        alias = numbers
        self.show(numbers)
        for step in range(7):
            yield sp.wait(1)
            alias.add(20 - step)
            words.add("zyxabcd"[step])
            self.show(numbers, list(words), words.pop(), numbers & {1, 64}, frozen)

    @sp.process
    def holders(self):
        pair, leg, order = (1, []), Leg("rome", []), Order(1, [])
        plane, explicit, cell = Plane("p"), sp.RB_list([[]]), sp.RB_int(0)
        early, route = TIMETABLE, ROUTE
        for step in range(7):
            yield sp.wait(1)
            for items in (pair[1], leg.stops, order.lines, plane.legs, explicit[0]):
                items.append(step)
            cell += step
            self.show(pair, leg, order, plane, explicit, cell, early is TIMETABLE, route)

    @sp.process
    def closures(self):
        total, seen = 0, []

        def add(amount, log=[]):  # noqa: B006
            nonlocal total
            total += amount
            seen.append(total)
            log.append(amount)
            return log

        scaled, push, cut = (lambda factor: total * factor), seen.append, slice(-3, None)
        for step in range(7):
            yield sp.wait(1)
            push("pushed")
            self.show(add(step), scaled(2), seen[cut], [total + more for more in range(2)])

    @sp.process
    def shared_by_processes(self):
        notes = []
        others = [self.spawn(pause(notes, delay)) for delay in (1, 3, 6)]
        for other in others:
            result = yield other
            self.show(result, result["notes"] is notes, (yield from pause(notes, 0.75)))

    @sp.process
    def in_except_and_finally(self):
        notes = []
        for step in range(2):
            try:
                try:
                    yield sp.wait(0.25)
                    raise JamError("jam", [step]) from KeyError(step)
                except JamError as error:
                    error.notes = notes
                    yield sp.wait(1.5)
                    error.args[1].append("handled")
                    raise
                finally:
                    yield sp.wait(1.5)
                    notes.append("finally")
            except JamError as error:
                yield sp.wait(0.5)
                self.show(error, error.notes, error.__cause__)

    @sp.process
    def leaving_through_finally(self):
        self.show((yield from self._leave()))

    @sp.process
    def _leave(self):
        for step in range(5):
            try:
                if step == 0:
                    continue
                if step == 2:
                    return [step]
            finally:
                yield sp.wait(2)
                self.show(step)

    @sp.process
    def in_with(self):
        gate = Gate()
        with contextlib.suppress(KeyError), contextlib.nullcontext([1]) as given:
            yield sp.wait(1)
            with gate as notes:
                yield sp.wait(2)
                notes.append(given)
                raise JamError(len(notes))
            yield sp.wait(3)
            raise KeyError
        self.show(gate.notes)

    @sp.process
    def in_expressions(self):
        parts = [[0], (yield sp.wait(1, [1])), {"k": (yield sp.wait(2, {2: []}))}]
        while (got := (yield sp.wait(1, self.now))) < 5:
            match parts:
                case [first, *_, {"k": last}]:
                    first.append((yield sp.wait(0.75, got)))
                    self.show(parts, last)
        self.log(f"{parts[0]} {(yield sp.wait(1, 'late'))}")


def build(sim):
    declare(sim, Locals)
