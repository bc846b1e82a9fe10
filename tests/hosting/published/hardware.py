"""desmod: processors that share a bus, through a queue and a pool of credits."""

from desmod.component import Component
from desmod.pool import Pool
from desmod.queue import Queue
from desmod.simulation import SimEnvironment

UNTIL = 600


class Processor(Component):
    base_name = "cpu"

    def __init__(self, *args, **kwargs):
        super().__init__(*args, **kwargs)
        self.add_connections("requests", "credits")
        self.add_process(self.issue)

    def issue(self):
        while True:
            yield self.env.timeout(self.env.rand.randint(1, 20))
            size = self.env.rand.choice([1, 2, 4])
            with self.credits.get(size) as granted:
                yield granted
            yield self.requests.put((self.scope, size, self.env.now))


class Bus(Component):
    base_name = "bus"

    def __init__(self, *args, **kwargs):
        super().__init__(*args, **kwargs)
        self.requests, self.credits = Queue(self.env, 3), Pool(self.env, 8, 8)
        self.processors = [Processor(self, index=index) for index in range(3)]
        self.latencies = []
        self.add_process(self.serve)

    def connect_children(self):
        for processor in self.processors:
            self.connect(processor, "requests")
            self.connect(processor, "credits")

    def serve(self):
        while True:
            who, size, issued = yield self.requests.get()
            yield self.env.timeout(2 * size)
            yield self.credits.put(size)
            self.latencies.append((who, self.env.now - issued))


class Model:
    def __init__(self):
        self.env = SimEnvironment({"sim.seed": 7, "sim.timescale": "1 ns"})
        self.bus = Bus(parent=None, env=self.env)
        self.bus.elaborate()

    def numbers(self):
        return [self.bus.latencies, self.env.time(unit="us")]
