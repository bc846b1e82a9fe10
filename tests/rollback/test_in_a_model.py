"""Every type in a running model: sent in events, rolled back, and reported."""

from collections import deque
from dataclasses import dataclass, field

import numpy as np

import speedpy as sp
from tests.support import same_in_every_mode


@dataclass
class Kit(sp.RB_object):
    items: list = field(default_factory=list)
    table: dict = field(default_factory=dict)
    members: set = field(default_factory=set)
    recent: deque = field(default_factory=lambda: deque(maxlen=3))
    queue: sp.RB_priority_tree = field(default_factory=sp.RB_priority_tree)
    tree: sp.RB_binary_tree = field(default_factory=sp.RB_binary_tree)
    grid: sp.RB_array = field(default_factory=lambda: sp.RB_array(np.zeros((2, 2))))
    count: sp.RB_int = field(default_factory=sp.RB_int)
    last: sp.RB_ref = field(default_factory=sp.RB_ref)
    tally: sp.Tally = field(default_factory=lambda: sp.Tally(bins=[0, 2, 4]))
    level: sp.Level = field(default_factory=sp.Level)
    series: sp.Series = field(default_factory=lambda: sp.Series(limit=4))

    def change(self, n, sender):
        self.items[n:] = [[n]]
        if self.table.pop(n, None) is None:
            self.table[n] = {sender}
        self.members ^= {str(n), "x"}
        self.recent.appendleft(n)
        self.queue.insert(n, n)
        if len(self.queue) > 3:
            self.queue.pop()
        self.tree.setdefault(n, []).append(int(self.count))
        self.grid[n % 2] += n
        self.count += 1
        self.last = [sender]
        for statistic in (self.tally, self.level, self.series):
            statistic.add(n)


class Node(sp.SimObject):
    def __init__(self):
        self.peers = self.find_group("node")
        self.kit = Kit()
        self.row = self.kit.grid[1]

    def start(self):
        self.schedule(self.rng.uniform(0, 1), self, Node.visit, self.kit, self.ref)

    def visit(self, theirs, sender):
        for kit in (self.kit, theirs):
            kit.change(self.rng.choice(range(5)), sender)
        self.row[0] -= 1
        self.log(f"{self.kit} {theirs}")
        target = self.rng.choice(self.peers)
        self.schedule(self.rng.uniform(0, 1), target, Node.visit, self.kit, self.ref)

    def report(self):
        return {"tally": self.kit.tally, "level": self.kit.level, "series": self.kit.series}


def build(sim):
    sim.add_group("node", Node, 6)


def test_every_type_gives_the_same_result_in_every_mode():
    result = same_in_every_mode(build, ranks=(3,), until=6.0, warmup=1.0)
    counted = sum(report["tally"]["count"] for report in result.reports.values())
    assert counted == sum(entry.time >= 1.0 for entry in result.log) > 20
