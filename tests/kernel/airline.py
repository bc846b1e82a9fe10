"""A model that creates, retires, shares and reads proxies, across ranks."""

import speedpy as sp


class Port(sp.Object):
    def __init__(self, lookahead):
        self.lookahead = lookahead
        self.ports = self.find_group("port")
        self.next = self.proxy(self.ports[(self.index + 1) % len(self.ports)])
        self.landed, self.seen = [], []

    def start(self):
        self.share(landed=0, recent=[])
        self.schedule(self.rng.exponential(1), self, Port.depart)

    def depart(self):
        goal = self.rng.choice(self.ports)
        self.seen.append((getattr(self.proxy(goal), "landed", None), "recent" in self.next))
        cls = (Flight, Charter)[(self.seen[-1][0] or 0) % 2]
        flight = self.create(cls, self.lookahead, goal=goal, crew=[self.name])
        self.schedule(self.lookahead, flight, Flight.brief, "go", priority=-5)
        self.schedule(self.lookahead, goal, Port.expect, flight)
        self.schedule(self.rng.exponential(1), self, Port.depart)

    def expect(self, flight):
        self.schedule(self.lookahead, flight, Flight.brief, self.name)

    def land(self, flight, crew):
        self.landed.append((flight, crew, getattr(self.proxy(flight), "leg", None)))
        self.share(landed=len(self.landed), recent=self.landed[-2:])

    def report(self):
        return {"landed": self.landed, "seen": self.seen}


class Flight(sp.Object):
    def __init__(self, lookahead, goal, crew):
        self.lookahead, self.goal, self.crew = lookahead, goal, crew

    def start(self):
        self.subscribe("weather", Flight.brief)
        self.every(0.7, Flight.brief, "tick")
        self.spawn(self.fly())

    def brief(self, word):
        self.crew.append(word)

    @sp.process
    def fly(self):
        for leg in range(2):
            self.share(leg=leg)
            yield sp.wait(self.lookahead + self.stream("legs").exponential(1))
            self.crew.append(len(getattr(self.proxy(self.goal), "recent", ())))
        self.schedule(self.lookahead, self.goal, Port.land, self.ref, self.crew)
        if self.rng.random() < 0.4:
            self.create(Flight, self.lookahead, self.goal, [])
            self.publish(self.lookahead, "weather", self.name)
        self.retire()
        self.log("landed")

    def report(self):
        return {"at": self.now, "crew": len(self.crew)}


class Charter(Flight):
    def brief(self, word):
        self.crew.append(word.upper())


def build(sim, lookahead=0.5):
    sim.lookahead, sim.until = lookahead, 14
    sim.add_group("port", Port, 5, lookahead)
