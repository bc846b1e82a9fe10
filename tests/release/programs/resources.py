"""Resources, stores, signals, interrupts, conditions, and the ready-made stations."""

import speedpy as sp
from speedpy.random import Exponential, ScheduledArrivals
from tests.release.programs.stage import Scene, declare
from tests.release.programs.values import JamError, Plane


class Shop(Scene):
    @sp.process
    def use(self, name, arrival, work, **options):
        yield sp.wait(arrival)
        with self.shared.request(**options) as turn:
            try:
                if turn not in (yield turn | sp.wait(4)):
                    self.show(name, "gives up")
                    return
                self.show(name, self.shared.count, len(self.shared.users), len(self.shared.queue))
                yield sp.wait(work)
            except sp.Interrupt as stop:
                yield sp.wait(1)
                cause = stop.cause
                self.show(name, cause.usage_since, cause.resource is self.shared, cause.by.is_alive)

    @sp.process
    def take(self, pause, *test):
        while True:
            yield sp.wait(pause)
            item = yield self.shared.get(*test)
            self.show(item, self.shared.items, self.shared.count, len(self.shared.put_queue))
            item["seen"].append(self.now)

    @sp.process
    def listen(self, waitable):
        try:
            value = yield waitable
            yield sp.wait(1)
            value.append(self.now)
            self.show(value, waitable.value, waitable.triggered)
        except JamError as error:
            yield sp.wait(1)
            self.show(error)

    def report(self):
        return self.shared.summary() if hasattr(self, "shared") else None


class Resources(Shop):
    def resource(self):
        self.shared = sp.Resource(2)
        for number in range(7):
            self.spawn(self.use(number, number / 4, 3))

    def priority_resource(self):
        self.shared = sp.PriorityResource()
        for number in range(6):
            self.spawn(self.use(number, number / 2, 1.5, priority=-number % 3))

    def preemptive_resource(self):
        self.shared = sp.PreemptiveResource()
        for number in range(5):
            self.spawn(self.use(number, number, 3, priority=-number, preempt=number != 3))

    @sp.process
    def released_by_hand(self):
        self.shared = sp.Resource()
        first, second, third = [self.shared.request() for _ in range(3)]
        yield first & sp.wait(3)
        second.cancel()
        self.shared.release(first)
        yield third & sp.wait(3)
        self.show(second.triggered, self.shared.utilisation, self.shared.waiting_time.summary())

    @sp.process
    def store(self):
        self.shared = sp.Store(2, items=[{"seen": ["from the start"]}])
        self.spawn(self.take(1.25))
        sent = []
        for number in range(6):
            sent.append({"number": number, "seen": []})
            yield self.shared.put(sent[-1])
            self.show(sent)

    @sp.process
    def priority_store(self):
        self.shared = sp.PriorityStore()
        self.spawn(self.take(1.25))
        for number in range(8):
            yield self.shared.put({"number": number, "seen": []}, priority=-number % 3)
            yield sp.wait(0.5)

    @sp.process
    def filter_store(self):
        self.shared = sp.FilterStore()
        wanted = [3, 5]
        self.spawn(self.take(0.25, lambda item: item["number"] in wanted))
        for number in range(7):
            yield self.shared.put({"number": number, "seen": []})
            yield sp.wait(1)
            if number == 4:
                wanted.append(0)

    def filled_by_a_handler(self):
        self.shared, self.own = sp.Store(), {"seen": []}
        for item in ({"seen": [(1, [])]}, self.own, {"seen": [], "plane": Plane("p")}):
            self.shared.put(item)
        self.spawn(self.take(2))

    @sp.process
    def container(self):
        self.shared = sp.Container(10, init=4)
        claims = [self.shared.get(7), self.shared.get(1)]
        for amount in (2, 2.5, 9, 4):
            with self.shared.put(amount) as put:
                yield put | sp.wait(1)
            yield sp.wait(1)
            self.show(self.shared.level, [claim.triggered for claim in claims], put.triggered)

    @sp.process
    def signals(self):
        self.signals = {"good": sp.Signal(), "bad": sp.Signal()}
        for name in ("good", "bad", "good"):
            self.spawn(self.listen(self.signals[name]))
        value = [{"k": 1}]
        yield sp.wait(2)
        self.signals["good"].succeed(value)
        yield sp.wait(3)
        self.signals["bad"].fail(JamError("bad", [1]))
        self.show(value, self.signals["good"].value is value)

    @sp.process
    def conditions(self):
        waits = [sp.wait(delay, [delay]) for delay in (1, 3, 3, 6, 20)]
        self.show(list((yield sp.any_of(waits)).values()))
        done = yield (waits[1] & waits[2]) | waits[4]
        yield sp.wait(0)
        rest = yield sp.all_of(waits[0], waits[3])
        self.show(list(done.values()), [wait in rest for wait in waits], isinstance(rest, dict))
        self.show((yield sp.all_of([])))

    @sp.process
    def interrupts(self):
        self.job = self.spawn(self._turn(5))
        for cause in (["jam"], {"code": 2}, None):
            yield sp.wait(1.75)
            self.job.interrupt(cause)
        self.show((yield self.job), self.job.is_alive)

    @sp.process
    def _turn(self, left):
        faults = []
        while left > 0:
            began = self.now
            try:
                yield sp.wait(left)
                left = 0
            except sp.Interrupt as fault:
                left -= self.now - began
                yield sp.wait(1)
                faults.append(fault.cause)
        return faults


class Orders(sp.Source):
    latest = None

    def make_job(self, number):
        self.latest = number
        return {"number": number, "visits": []}

    def report(self):
        """The release's `created` was wrong: it counted the warm-up."""
        return self.latest


class Inspection(sp.Workstation):
    def service_time(self, job):
        self.log(f"{job}")
        return super().service_time(job)

    def route(self, job):
        job["visits"].append(self.now)
        return super().route(job)


def build(sim):
    sim.add("orders", Orders, interval="EXPO(0.6)", to="drill", limit=12)
    sim.add("rush", Orders, interval=ScheduledArrivals([0, 2], [2, 0], period=4), to="drill")
    tests = sim.add_group("test", Inspection, 2, service=0.7, to={"drill": 0.4}, transit=0.2)
    sim.add("drill", sp.Workstation, service=Exponential(0.8), servers=2, queue_limit=2, to=tests)
    declare(sim, Resources)
