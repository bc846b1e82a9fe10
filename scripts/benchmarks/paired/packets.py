"""A packet network: sources, and a chain of ports that each queue packets in a Store."""

import random

import simpy

import speedpy as sp

SOURCES, HOPS = 4, 4
RATE, BUFFER = 6000.0, 20_000  # bytes a second, and bytes


class Packet:
    def __init__(self, flow, size, sent):
        self.flow, self.size, self.sent = flow, size, sent
        self.hops = 0


class Sink:
    def __init__(self, clock):
        self.clock = clock
        self.delays = []

    def put(self, packet):
        self.delays.append(self.clock.now - packet.sent)


class Port:
    def __init__(self, store, out):
        self.store, self.out = store, out
        self.queued = self.dropped = 0

    def put(self, packet):
        if self.queued + packet.size > BUFFER:
            self.dropped += 1
        else:
            self.queued += packet.size
            self.store.put(packet)


class Model(sp.Object):
    def __init__(self, size):
        self.size = size
        self.random = random.Random(1)
        self.chain = [Sink(self)]
        for _ in range(HOPS):
            self.chain.append(Port(sp.Store(), self.chain[-1]))

    def start(self):
        for port in self.chain[1:]:
            self.spawn(self.transmit(port))
        for flow in range(SOURCES):
            self.spawn(self.generate(flow, self.chain[-1]))

    @sp.process
    def generate(self, flow, out):
        for _ in range(self.size // SOURCES):
            yield sp.wait(self.random.expovariate(1.0))
            out.put(Packet(flow, int(self.random.expovariate(1 / 1200)) + 40, self.now))

    @sp.process
    def transmit(self, port):
        while True:
            packet = yield port.store.get()
            yield sp.wait(packet.size / RATE)
            port.queued -= packet.size
            packet.hops += 1
            port.out.put(packet)

    def report(self):
        return [sum(self.chain[0].delays), [port.dropped for port in self.chain[1:]]]


class InSimPy:
    def __init__(self, env, size):
        self.env, self.size = env, size
        self.random = random.Random(1)
        self.chain = [Sink(env)]
        for _ in range(HOPS):
            self.chain.append(Port(simpy.Store(env), self.chain[-1]))
        for port in self.chain[1:]:
            env.process(self.transmit(port))
        for flow in range(SOURCES):
            env.process(self.generate(flow, self.chain[-1]))

    def generate(self, flow, out):
        for _ in range(self.size // SOURCES):
            yield self.env.timeout(self.random.expovariate(1.0))
            out.put(Packet(flow, int(self.random.expovariate(1 / 1200)) + 40, self.env.now))

    def transmit(self, port):
        while True:
            packet = yield port.store.get()
            yield self.env.timeout(packet.size / RATE)
            port.queued -= packet.size
            packet.hops += 1
            port.out.put(packet)

    report = Model.report
