"""Cells, trees, arrays, classes of one's own and statistics."""

import dataclasses

import numpy as np

import speedpy as sp
from tests.release.programs.stage import Steps, declare, outcome
from tests.release.programs.values import Bits, Colour, Plane, Stack


class Structures(Steps):
    def cells(self, step):
        if not step:
            self.count, self.mass = sp.RB_int(1), sp.RB_float(0.5)
            self.open, self.word, self.any = sp.RB_bool(True), sp.RB_str("a"), sp.RB_ref([1])
            self.history = [self.count, self.count.value]
        self.count += step
        self.count = self.count * 2
        self.mass /= 2
        self.open = not self.open
        self.word += "b"
        self.any.value = {step: self.any.value} if step < 2 else [step]
        self.show(self.history, self.mass, self.open, self.word, self.any, self.count + 1)
        self.log(f"{self.count} {self.mass:.3f} {self.word} {self.count > 9}")
        self.show(outcome(setattr, self.count, "value", "text"), outcome(hash, self.count))

    def priority_tree(self, step):
        if not step:
            self.tree, self.handles = sp.RB_priority_tree(), []
        for priority in (step % 3, 1, 5 - step):
            self.handles.append(self.tree.insert(priority, [step]))
        self.tree.peek()[1].append("seen")
        self.show(self.tree.retract(self.handles[step]), self.tree.pop(), self.tree.find(1))
        self.show(self.tree, len(self.tree), list(self.tree))

    def binary_tree(self, step):
        if not step:
            self.tree = sp.RB_binary_tree({10: [], 0: {"a": 1}})
        self.tree[7 * step % 11 + 0.5] = {step, 9}
        self.tree[10].append(step)
        self.show(self.tree, self.tree.floor(5), self.tree.ceiling(99), self.tree.peekitem(-1))
        self.show(list(self.tree.range(1, 10, reverse=True)), step % 2 and self.tree.popitem())

    def arrays(self, step):
        if not step:
            self.grid = sp.RB_array(np.zeros((2, 3), dtype=int))
            self.column, self.row = self.grid[:, 1], sp.RB_array([1.5, 2.5])
        self.grid[0, step % 3] = step
        self.grid[1] += 2
        self.column[0] += 10
        self.row.append(step)
        self.row[self.row > 4] = 0
        self.show(self.grid, self.column, self.row[1:], self.grid.T.shape, self.grid.sum(axis=0))
        self.show(self.row * 2, self.row.copy(), np.asarray(self.row).flags.writeable)

    def objects(self, step):
        if not step:
            self.plane, self.bag = Plane("a"), sp.RB_object()
            self.fleet = {"a": self.plane}
            self.bag.plane, self.bag.me = self.plane, self.bag
            self.crew = sp.RB_set([self.bag])
        plain = [step]
        self.bag.latest = plain
        plain.append("not stored")
        self.fleet["a"].legs.append(self.bag.latest)
        self.show(self.fleet, self.bag.plane.flown, self.bag.me in self.crew)
        self.show(self.plane == Plane("a", self.plane.legs), dataclasses.replace(self.plane))

    def journaled_by_hand(self, step):
        if not step:
            self.bits, self.stack = Bits(3), Stack()
        self.bits.set(3 * step)
        self.stack.push(step)
        self.show(self.bits.__getstate__(), self.stack.items)


class Statistics(Steps):
    def __init__(self):
        self.tally, self.level = sp.Tally(bins=[0, 2, 4]), sp.Level(3)
        self.series = sp.Series(limit=4)

    def collected(self, step):
        self.tally.add(step * 0.9 - 0.5)
        self.level.add(2 - step)
        self.series.add(self.level.value)
        self.show(self.tally.summary(), self.level.summary(), self.level.total)
        self.show(self.series.times, self.series.values, self.series.stride)

    def forgotten(self, step):
        self.tally.add(step)
        self.level.set(step)
        if step == 3:
            self.tally.reset()
            self.level.reset()
        self.show(self.tally, self.level, self.series)

    def report(self):
        return {
            "statistics": [self.tally, self.level, self.series],
            "plain": (self.ref, Colour.RED, {"b", "a"}, Plane("p", [1]), sp.RB_int(2)),
            "trees": [sp.RB_binary_tree({2: 1}), sp.RB_array([1, 2])],
        }


def build(sim):
    declare(sim, Structures, Statistics)
