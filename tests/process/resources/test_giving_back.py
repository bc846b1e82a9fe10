"""No item and no amount is lost when a get is given up."""

import pytest

import speedpy as sp
from tests.process.resources.shop import Shop, quickly, seen
from tests.state.everywhere import everywhere
from tests.support import same_in_every_mode


def content(place):
    return place.level if isinstance(place, sp.Container) else list(place.items)


class Link(Shop):
    def tie(self, kind, how):
        """Three things come at 5, just as the receiver gives up."""
        self.place = getattr(sp, kind)()
        self.amount = (3,) if kind == "Container" else ()
        self.spawn(self.send(how))
        self.receiver = self.spawn(getattr(self, how)())
        self.later(9, self.look)

    def look(self):
        self.see(content(self.place))

    @sp.process
    def send(self, how):
        yield sp.wait(5)
        puts = [self.place.put(thing) for thing in (3, 4, 5)]
        if how.startswith("interrupted"):
            yield puts[0]
            self.receiver.interrupt()

    @sp.process
    def timed_out(self):
        with self.place.get(*self.amount) as got:
            self.see(got in (yield got | sp.wait(5)))
        self.see(got.triggered)

    @sp.process
    def cancelled(self):
        got = self.place.get(*self.amount)
        self.see(got in (yield got | sp.wait(5)))
        got.cancel()
        self.see(got.triggered)

    @sp.process
    def interrupted(self):
        try:
            with self.place.get(*self.amount) as got:
                yield got
        except sp.Interrupt:
            self.see(False)
        self.see(got.triggered)

    @sp.process
    def interrupted_with_a_part(self):
        try:
            with self.place.get(*self.amount) as got:
                yield got & sp.Signal()
        except sp.Interrupt:
            self.see(False)
        self.see(got.triggered)

    @sp.process
    def read(self):
        with self.place.get(*self.amount) as got:
            yield got | sp.wait(5)
            self.see(got.value)

    @sp.process
    def asked(self):
        with self.place.get(*self.amount) as got:
            yield got | sp.wait(5)
            self.see(got.triggered)

    @sp.process
    def delivered(self):
        with self.place.get(*self.amount) as got:
            self.see(got in (yield (got | sp.Signal()) | sp.wait(6)))

    def order(self, kind):
        self.place = getattr(sp, kind)(3, items="abc" if kind != "PriorityStore" else ())
        self.spawn(self.take_and_leave(kind))

    @sp.process
    def take_and_leave(self, kind):
        for item in "abc" if kind == "PriorityStore" else ():
            yield self.place.put(item, priority=1)
        wanted = [("b".__eq__,), ("c".__eq__,)] if kind == "FilterStore" else [(), ()]
        gets = [self.place.get(*test) for test in wanted]
        yield sp.wait(1)
        yield self.place.put("d", **({"priority": 1} if kind == "PriorityStore" else {}))
        for got in gets:
            got.cancel()
        self.look()

    def next_in_line(self):
        self.tie("Store", "timed_out")
        self.spawn(self.receive_all())

    @sp.process
    def receive_all(self):
        while True:
            item = yield self.place.get()
            self.see(item)

    def losing(self, how):
        self.place = sp.Container() if how == "amount" else sp.Store()
        self.spawn(self.listen(how))
        for time in (3, 4):
            self.later(time, self.place.put, 1)

    @sp.process
    def listen(self, how):
        if how == "forgotten":
            self.place.get()
        elif how == "kept":
            got = self.place.get()
            while got not in (yield got | sp.wait(1)):
                pass
        elif how == "prefetched":
            self.ahead = self.place.get()
            yield self.ahead | sp.wait(1)
        elif how == "discarded":
            yield sp.wait(5)
            self.place.get()
        else:
            yield self.place.get(*[1] * (how == "amount")) | sp.wait(1)

    def back_order(self):
        self.place = sp.Container(10, 5)
        self.place.get(7)
        self.later(1, self.place.put, 4)
        self.later(2, self.look)


@pytest.mark.parametrize(
    "how", ["timed_out", "cancelled", "interrupted", "interrupted_with_a_part"]
)
@pytest.mark.parametrize(("kind", "left"), [("Store", [3, 4, 5]), ("Container", 12)])
def test_what_was_not_received_goes_back(kind, left, how):
    assert seen(Link, "tie", kind, how) == [(5, False), (5, False), (9, left)]


@pytest.mark.parametrize("how", ["read", "asked", "delivered"])
@pytest.mark.parametrize(("kind", "left"), [("Store", [4, 5]), ("Container", 9)])
def test_what_was_received_stays_taken(kind, left, how):
    assert seen(Link, "tie", kind, how)[-1] == (9, left)


@pytest.mark.parametrize("kind", ["Store", "PriorityStore", "FilterStore"])
def test_items_go_back_to_their_places_even_in_a_store_that_has_filled(kind):
    assert seen(Link, "order", kind) == [(1, ["a", "b", "c", "d"])]


def test_the_next_in_line_gets_what_was_given_back():
    assert sorted(each[1] for each in seen(Link, "next_in_line")[2:-1]) == [3, 4, 5]


@pytest.mark.parametrize(
    ("how", "what"), [("abandoned", "an item"), ("forgotten", "an item"), ("amount", "an amount")]
)
def test_a_get_that_swallows_gets_a_notice(how, what):
    (notice,) = everywhere(Link, "losing", how).notices
    assert f"A get in the process Link.listen took {what}" in notice


@pytest.mark.parametrize("how", ["kept", "prefetched", "discarded"])
def test_a_sound_use_gets_none(how):
    assert everywhere(Link, "losing", how).notices == []


def test_an_amount_may_be_ordered_and_left():
    result = quickly(Link, "back_order")
    assert (result.reports["it"], result.notices) == ([[2, 2]], [])


class Hub(sp.Object):
    """All happens at whole times, so that grants, time-outs and interrupts keep meeting."""

    def start(self):
        self.box, self.tank = sp.Store(), sp.Container()
        self.sent = self.received = self.poured = self.drawn = 0
        self.takers = [self.spawn(self.take()) for _ in range(4)]
        self.send()

    def send(self):
        self.schedule(self.rng.randint(1, 2), self.rng.choice(self.find_group("hub")), Hub.send)
        self.spawn(self.give())

    @sp.process
    def give(self):
        yield sp.wait(1)
        self.sent, self.poured = self.sent + 1, self.poured + 3
        yield self.box.put(self.sent) & self.tank.put(3)
        self.rng.choice(self.takers).interrupt()

    @sp.process
    def take(self):
        while True:
            try:
                with self.box.get() as item, self.tank.get(2) as fuel:
                    got = yield (item & fuel) | sp.wait(self.rng.randint(1, 2))
                    self.received += item in got
                    self.drawn += 2 * (fuel in got)
            except sp.Interrupt:
                pass
            if self.now > 50:
                yield from self.rest()

    @sp.process
    def rest(self):
        while True:
            try:
                yield sp.wait(100)
            except sp.Interrupt:
                continue

    def report(self):
        return (
            self.sent - self.received - self.box.count,
            self.poured - self.drawn - self.tank.level,
        )


def test_all_is_conserved_in_every_mode():
    result = same_in_every_mode(lambda sim: sim.add_group("hub", Hub, 3), until=60, ranks=(3,))
    assert [list(report) for report in result.reports.values()] == [[0, 0]] * 3
    assert result.notices == []
