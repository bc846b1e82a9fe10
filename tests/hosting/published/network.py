"""ns.py: packets through a RED port, a fair queue and a lossy wire, beside a TCP flow."""

import random
from functools import partial

import simpy
from ns.flow.cubic import TCPCubic
from ns.flow.flow import Flow
from ns.packet.dist_generator import DistPacketGenerator
from ns.packet.sink import PacketSink
from ns.packet.tcp_generator import TCPPacketGenerator
from ns.packet.tcp_sink import TCPSink
from ns.port.red_port import REDPort
from ns.port.wire import Wire
from ns.scheduler.wfq import WFQServer

UNTIL = 60


class Model:
    def __init__(self):
        env = self.env = simpy.Environment()
        self.port = REDPort(env, 9_000, 12, 3, 0.5, weight_factor=2, qlimit=20)
        self.port.out = fair = WFQServer(env, 8_000, [1, 2])
        fair.out = wire = Wire(env, partial(random.uniform, 0.1, 0.3), lambda packet_id: 0.05)
        wire.out = self.sink = PacketSink(env)
        for flow in range(2):
            gaps, sizes = partial(random.expovariate, 2), partial(random.randint, 100, 500)
            DistPacketGenerator(env, f"source {flow}", gaps, sizes, flow_id=flow).out = self.port

        flow = Flow(0, "a", "b", finish_time=UNTIL, arrival_dist=lambda: 0.5, size_dist=lambda: 512)
        sender = TCPPacketGenerator(env, flow, TCPCubic())
        sender.out, back = Wire(env, lambda: 0.1, lambda packet_id: 0.1), Wire(env, lambda: 0.1)
        sender.out.out = self.receiver = TCPSink(env)
        self.receiver.out, back.out = back, sender

    def numbers(self):
        return [dict(self.sink.waits), self.port.packets_dropped, dict(self.receiver.arrivals)]
