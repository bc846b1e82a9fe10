"""A script without a guard, which prints the digests of all that must work anywhere."""

import json
import sys

import simpy

import speedpy as sp
from speedpy.models import phold
from tests.experiment.models import fragile, queue

RANKS = int(sys.argv[1])
SMALL = {"params": {"objects": 16}, "until": 20}


class Counter(sp.Object):
    def start(self):
        self.total = 0.0
        self.every(1.0, Counter.add)

    def add(self, extra=0.0):
        self.total += self.rng.exponential(1.0) + extra

    def report(self):
        return {"total": self.total}


def counters(sim):
    sim.until = 10
    sim.add_group("counter", Counter, 3)


class Shop(sp.SimPyObject):
    def start(self):
        self.served, env = [], simpy.Environment()
        env.process(self.serve(env))
        self.host(env)

    def serve(self, env):
        while True:
            yield env.timeout(self.rng.exponential(1.0))
            self.served.append(env.now)

    def report(self):
        return {"last": self.served[-1]}


def hosted(sim):
    sim.add("shop", Shop)


seen = {
    "check": sp.run(counters, mode="check", log="log.txt", trace="trace.jsonl"),
    "hosted": sp.run(hosted, until=20, checkpoint="hosted"),
    "compared": sp.compare(queue, sweep={"gap": [1.0, 2.0]}, replications=3, ranks=RANKS, out="c"),
    "loaded": sp.load_results("c"),
    "timewarp": sp.run(phold.build, ranks=RANKS, checkpoint="saved", **SMALL),
    "resumed": sp.resume("saved"),
}
with sp.start(counters, ranks=RANKS) as run:
    run.advance(4)
    run.send(1, "counter[2]", Counter.add, 5.0)
    seen["branched"] = sp.replicate(start=run, replications=3, ranks=RANKS)
    seen["driven"] = run.finish()
digests = {name: result.digest for name, result in seen.items()}
try:
    sp.replicate(fragile, 12, ranks=RANKS)
except ValueError as error:
    digests["error"] = [str(error), *error.__notes__]
print(json.dumps(digests))
