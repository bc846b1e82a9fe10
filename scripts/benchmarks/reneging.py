"""Customers who all wait for one thing, and give up in random order."""

from time import process_time

import speedpy as sp


class Hall(sp.Object):
    def __init__(self, kind, customers):
        self.awaited = getattr(sp, kind)()
        for _ in range(customers):
            self.spawn(self.listen() if kind == "Signal" else self.queue(kind != "Resource"))

    @sp.process
    def listen(self):
        yield self.awaited | sp.wait(self.rng.random())

    @sp.process
    def queue(self, has_priority):
        options = {"priority": self.rng.random()} if has_priority else {}
        with self.awaited.request(**options) as turn:
            if turn in (yield turn | sp.wait(self.rng.random())):
                yield sp.wait(2)


def seconds(kind: str, customers: int) -> float:
    sp.run(lambda sim: sim.add("hall", Hall, kind, 1))  # imports and compiles
    began = process_time()
    sp.run(lambda sim: sim.add("hall", Hall, kind, customers))
    return process_time() - began
