"""The model of docs/shuttle.md again, as SimPy processes. It shares no code with speedpy."""

import random
from statistics import fmean

import simpy

YEAR = 365.25


class Place(simpy.Resource):
    """A resource that adds up the days for which it is held."""

    def __init__(self, env, capacity):
        super().__init__(env, capacity)
        self.days = 0.0

    def release(self, request):
        self.days += self._env.now - request.usage_since
        return super().release(request)

    def utilisation(self):
        now = self._env.now
        held = self.days + sum(now - user.usage_since for user in self.users)
        return held / (now * self.capacity)


class SpaceCenter:
    def __init__(self, seed, flights_per_year, platforms):
        self.env = env = simpy.Environment()
        self.random = random.Random(seed)
        self.interval = YEAR / flights_per_year
        self.opf, self.vab, self.pad = Place(env, 3), Place(env, 2), Place(env, 2)
        self.orbit, self.palmdale, self.range = Place(env, 1), Place(env, 1), Place(env, 1)
        self.kennedy, self.edwards = Place(env, 1), Place(env, 1)
        self.stacks = simpy.Store(env)
        self.late, self.turnarounds = [], []
        for _ in range(platforms):
            env.process(self.platform())
        for flown in (0, 2, 4, 6):
            env.process(self.orbiter(flown))

    def days(self, low, mode, high):
        return self.env.timeout(self.random.triangular(low, high, mode))

    def platform(self):
        while True:
            yield (bay := self.vab.request())
            yield self.days(40, 50, 60)
            launch = self.env.event()
            yield self.stacks.put((bay, launch))
            yield launch
            yield self.days(30, 40, 50)

    def orbiter(self, flown):
        env, landed = self.env, None
        while True:
            yield (opf := self.opf.request())
            yield self.days(56, 80, 109)
            bay, launch = yield self.stacks.get()
            self.opf.release(opf)
            yield self.days(5, 7, 10)
            yield (pad := self.pad.request())
            self.vab.release(bay)
            yield self.days(18, 22, 31)

            yield (turn := self.range.request())
            date = (len(self.late) + 0.5) * self.interval
            yield env.timeout(max(0.0, date - env.now))
            yield (orbit := self.orbit.request())
            while self.random.random() < 0.47:
                yield self.days(1, 2, 14)
            self.late.append(env.now - date)
            if landed is not None:
                self.turnarounds.append(env.now - landed)
            launch.succeed()
            env.process(self.release_after(self.days(7, 10, 14), self.pad, pad))
            env.process(self.release_after(env.timeout(14), self.range, turn))
            yield self.days(4.0, 11.1, 17.6)
            self.orbit.release(orbit)

            landed = env.now
            if self.random.random() < 0.25:
                yield from self.visit(self.edwards, self.random.triangular(8, 15, 9))
            else:
                yield from self.visit(self.kennedy, self.random.uniform(0.1, 0.5))
            flown += 1
            if flown >= 11 or (flown >= 8 and not self.palmdale.count):
                yield from self.visit(self.palmdale, self.random.uniform(173, 594))
                flown = 0

    def visit(self, place, days):
        yield (request := place.request())
        yield from self.release_after(self.env.timeout(days), place, request)

    def release_after(self, event, place, request):
        yield event
        place.release(request)


def simulate(seed, flights_per_year, platforms=3):
    """Ten years' results, named as in the speedpy model's reports."""
    center = SpaceCenter(seed, flights_per_year, platforms)
    center.env.run(until=10 * YEAR)
    places = ("opf", "vab", "pad", "orbit", "edwards", "palmdale")
    return {
        "program.flights": len(center.late),
        "program.mean_days_late": fmean(center.late),
        "program.mean_turnaround": fmean(center.turnarounds),
        **{f"{name}.utilisation": getattr(center, name).utilisation() for name in places},
    }
