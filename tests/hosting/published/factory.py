"""FactorySimPy: a source, two machines side by side, and a sink, with buffers between them."""

import random

import simpy
from factorysimpy.edges.buffer import Buffer
from factorysimpy.nodes.machine import Machine
from factorysimpy.nodes.sink import Sink
from factorysimpy.nodes.source import Source

UNTIL = 60


def service_times():
    while True:
        yield random.uniform(1, 3)


class Model:
    def __init__(self):
        env = self.env = simpy.Environment()
        source = Source(
            env, "in", inter_arrival_time=lambda: random.expovariate(1), out_edge_selection="RANDOM"
        )
        sink = Sink(env, "out")
        machines = [
            Machine(env, "mill", work_capacity=2, processing_delay=service_times()),
            Machine(env, "lathe", processing_delay=1.1, in_edge_selection="ROUND_ROBIN"),
        ]
        for machine in machines:
            Buffer(env, f"to {machine.id}", capacity=3, delay=0.5).connect(source, machine)
            Buffer(env, f"from {machine.id}", capacity=2).connect(machine, sink)
        self.nodes = [source, *machines, sink]

    def numbers(self):
        return {node.id: node.stats for node in self.nodes}
