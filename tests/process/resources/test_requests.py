"""Requests for several units or several resources, and what a claim shows."""

import math

import pytest

import speedpy as sp
from tests.process.resources.shop import Shop, quickly, seen
from tests.process.subjects import log_of
from tests.process.test_queues import assert_near, mean_wait
from tests.support import same_in_every_mode


class Ward(Shop):
    def units(self):
        beds = sp.Resource(4)
        plan = ("a", 0, 5, 3), ("b", 1, 2, 2), ("c", 2, 9, 1), ("d", 3, 1, 1), ("e", 4, 1, 4)
        self.jobs(beds.request, *[(*job[:3], {"units": job[3]}) for job in plan])
        self.later(20, self.measure, beds)

    def measure(self, resource):
        self.see(resource.utilisation)

    def large_one_gives_up(self):
        beds = sp.Resource(2)
        self.jobs(beds.request, ("a", 0, 9), ("c", 2, 1))
        self.spawn(self.give_up(beds))

    @sp.process
    def give_up(self, beds):
        yield sp.wait(1)
        with beds.request(units=2) as turn:
            yield turn | sp.wait(3)

    def units_preempt(self):
        beds = sp.PreemptiveResource(4)
        plan = ("a", 0, 1, 2), ("b", 0, 5, 1), ("c", 0, 4, 1), ("d", 1, 2, 3), ("e", 2, 0, 3)
        self.jobs(beds.request, *[(n, t, 9, {"priority": p, "units": u}) for n, t, p, u in plan])

    def shown(self):
        desk = sp.PriorityResource()
        self.first = self.spawn(self.job("a", 1, 5, desk.request, 7))
        self.jobs(desk.request, ("b", 2, 1, {"priority": 3}), ("c", 3, 1, {"priority": 4}))
        self.later(4, self.promote, desk)

    def promote(self, desk):
        (user,), last = desk.users, desk.queue[-1]
        self.see(user.process is self.first, user.priority, user.time, user.usage_since, user.units)
        last.priority = 0
        self.see([claim.time for claim in desk.queue], last.usage_since, last.resource is desk)

    def promotion_preempts(self):
        desk = sp.PreemptiveResource()
        self.jobs(desk.request, ("a", 0, 9, {"priority": 1}), ("b", 1, 1, {"priority": 2}))
        self.later(4, self.demote, desk)

    def demote(self, desk):
        desk.users[0].priority = 3

    def own_names(self):
        self.desk = sp.Resource()
        self.turn = turn = self.desk.request()
        turn.time, turn.priority, turn.process, self.desk.available = "noon", "high", 1, "yes"
        self.later(1, self.read_own_names)

    def read_own_names(self):
        self.later(1, self.see, self.turn.time, self.turn.priority, self.desk.available)

    def any_one(self):
        self.tills = [sp.Resource(), sp.Resource()]
        for name, arrival, work in ("a", 0, 9), ("b", 1, 4), ("c", 2, 1), ("e", 4, 1):
            self.spawn(self.shop(name, arrival, work))
        self.jobs(self.tills[1].request, ("d", 3, 5))

    @sp.process
    def shop(self, name, arrival, work):
        yield sp.wait(arrival)
        with sp.request_any(self.tills) as turn:
            till = yield turn
            self.see(name, self.tills.index(till), [len(each.queue) for each in self.tills])
            yield sp.wait(work)

    def all_at_once(self):
        doctor, nurse = sp.Resource(), sp.Resource(2)
        self.jobs(doctor.request, ("a", 0, 4), ("d", 3, 1))
        self.spawn(self.job("both", 1, 2, sp.request_all, {doctor: 1, nurse: 2}))
        self.jobs(nurse.request, ("c", 2, 2))

    def urgent_first(self):
        """The room and the nurse come free together, and the room's line is served first."""
        doctor, nurse, room = [sp.PriorityResource() for _ in range(3)]
        self.spawn(self.job("a", 0, 5, sp.request_all, room, nurse))
        self.spawn(self.job("routine", 1, 1, sp.request_all, room, nurse, priority=5))
        self.spawn(self.job("urgent", 2, 1, sp.request_all, doctor, nurse, priority=1))

    def joint_preempted(self):
        doctor, room = sp.PreemptiveResource(), sp.Resource()
        self.spawn(self.job("a", 0, 9, sp.request_all, doctor, room, priority=5))
        self.jobs(room.request, ("b", 1, 1))
        self.jobs(doctor.request, ("c", 2, 1, {"priority": 0}))

    def too_many(self):
        self.jobs(sp.Resource(2).request, ("a", 0, 1, {"units": 3}))
        self.every(1, Ward.see)


def test_units_are_granted_whole_and_in_turn():
    used = 3 * 5 + 2 * 2 + 9 + 1 + 4
    expected = [(0, "a"), (5, "b"), (5, "c"), (5, "d"), (14, "e"), (20, used / 20 / 4)]
    assert seen(Ward, "units") == expected


def test_those_behind_a_large_request_go_when_it_gives_up():
    assert seen(Ward, "large_one_gives_up") == [(0, "a"), (4, "c")]


def test_a_request_preempts_as_many_as_it_needs_or_none():
    """d cannot get three from b and c. e can, with a's; and then d is more urgent than b is."""
    assert seen(Ward, "units_preempt")[3:] == [
        *[(2, name, "out", True) for name in "bca"],
        (2, "e"),
        (11, "d"),
    ]


def test_a_claim_shows_itself_and_can_be_promoted():
    assert seen(Ward, "shown")[1:] == [
        (4, True, 7, 1, 1, 1),
        (4, [3, 2], None, True),
        (6, "c"),
        (7, "b"),
    ]


def test_a_user_that_is_demoted_can_be_preempted():
    assert seen(Ward, "promotion_preempts") == [(0, "a"), (4, "a", "out", True), (4, "b")]


def test_a_models_own_attributes_keep_those_names():
    assert seen(Ward, "own_names") == [(2, "noon", "high", "yes")]


def test_any_takes_the_first_that_is_free_and_leaves_the_other_queues():
    assert seen(Ward, "any_one") == [
        (0, "a", 0, [0, 0]),
        (1, "b", 1, [0, 0]),
        (5, "c", 1, [1, 2]),
        (6, "d"),
        (9, "e", 0, [0, 0]),
    ]


def test_all_holds_nothing_while_it_waits():
    assert seen(Ward, "all_at_once") == [(0, "a"), (2, "c"), (4, "both"), (6, "d")]


def test_all_keeps_to_the_order_of_each_line():
    assert seen(Ward, "urgent_first") == [(0, "a"), (5, "urgent"), (6, "routine")]


def test_losing_one_part_frees_the_rest():
    assert sorted(seen(Ward, "joint_preempted")[1:]) == [(2, "a", "out", True), (2, "b"), (2, "c")]


def test_a_request_that_can_never_fit_gets_a_notice():
    notices = quickly(Ward, "too_many", until=3).notices
    assert any("more units than its Resource has ever had" in notice for notice in notices)


class Bank(sp.Object):
    @sp.process
    def start(self):
        self.tills, self.waits = [sp.Resource(), sp.Resource()], sp.Tally()
        while True:
            yield sp.wait(self.rng.exponential(1))
            self.spawn(self.customer(self.now))

    @sp.process
    def customer(self, arrived):
        with sp.request_any(*self.tills) as turn:
            yield turn
            self.waits.add(self.now - arrived)
            yield sp.wait(self.rng.exponential(1.2))

    def report(self):
        return self.waits.mean


def test_any_of_two_single_servers_is_an_mm2_queue():
    runs = [sp.run(lambda sim: sim.add("it", Bank), until=2500, replication=n) for n in range(12)]
    assert_near([run.reports["it"] for run in runs], mean_wait(1, 1.2, 2))


class Table(sp.Object):
    """Requests of every kind at whole times. Nothing may wait that could be granted."""

    def start(self):
        self.forks = [sp.Resource(2), sp.PriorityResource(2), sp.PreemptiveResource(3)]
        self.meals = 0
        for _ in range(7):
            self.spawn(self.eat())
        self.every(1, Table.inspect, delay=0.5)
        self.poke()

    def poke(self):
        self.schedule(self.rng.exponential(1), self.rng.choice(self.find_group("it")), Table.poke)

    def inspect(self):
        for fork in self.forks:
            assert sum(user.units for user in fork.users) == fork.count <= fork.capacity
            for claim in fork.queue:
                if claim.units > fork.available:
                    break
                others = [part for part in claim.whole.claims if part is not claim]
                assert any(self.is_held_up(part) for part in others)

    def is_held_up(self, part):
        queue = part.resource.queue
        return any(c.units > part.resource.available for c in queue[: queue.index(part) + 1])

    @sp.process
    def eat(self):
        while True:
            draw = self.rng.randint
            wishes = {fork: draw(1, 2) for fork in self.forks if draw(0, 1)} or {self.forks[2]: 3}
            with (sp.request_all if draw(0, 2) else sp.request_any)(wishes) as turn:
                for claim in turn.claims:
                    claim.whole = turn
                    if claim.priority is not None:
                        claim.priority = draw(0, 2)
                self.meals += turn in (yield turn | sp.wait(draw(1, 6)))
                yield sp.wait(draw(0, 2))

    def report(self):
        return self.meals, [fork.summary() for fork in self.forks]


def test_mixed_requests_neither_overfill_nor_idle_in_any_mode():
    same_in_every_mode(lambda sim: sim.add_group("it", Table, 3), until=25, ranks=(3,))
    assert sp.run(lambda sim: sim.add_group("it", Table, 1), until=1500).reports["it[0]"][0] > 500


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda: sp.Resource().request(units=0), "whole number from 1"),
        (lambda: sp.PriorityResource().request(units=1.5), "whole number from 1"),
        (lambda: sp.Resource().request(units=math.inf), "whole number from 1"),
        (lambda: sp.request_any(), "takes Resources"),
        (lambda: sp.request_all(sp.Store()), "takes Resources"),
        (lambda: sp.request_all([sp.Resource()] * 2), "twice"),
        (lambda: sp.request_any(sp.Resource(), priority=1), "PriorityResources"),
        (lambda: sp.Resource().release(sp.request_all(sp.Resource())), "release takes"),
        (lambda: setattr(sp.PriorityResource().request(), "priority", None), "sort by"),
    ],
)
def test_a_mistake_is_named(mistake, words):
    def start(self):
        yield mistake()

    with pytest.raises(sp.ParameterError, match=words):
        log_of(start)
