"""Capacity that changes: by hand, by shifts and by failures."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

import speedpy as sp
from tests.process.resources.shop import Shop, quickly, seen
from tests.process.subjects import log_of
from tests.process.test_queues import assert_near


class Floor(Shop):
    def measure(self):
        self.see(self.it.usage.total, self.it.on_duty.total, self.it.utilisation)

    def by_hand(self):
        self.it = sp.Resource(0)
        self.jobs(self.it.request, ("a", 0, 4), ("b", 0, 6), ("c", 0, 1))
        self.later(2, setattr, self.it, "capacity", 2)
        self.later(3, setattr, self.it, "capacity", 1)
        self.later(12, self.measure)

    def cut(self):
        self.it = sp.PriorityResource(3)
        plan = ("a", 0, 1), ("b", 1, 2), ("c", 2, 1)
        self.jobs(self.it.request, *[(n, t, 9, {"priority": p}) for n, t, p in plan])
        self.spawn(self.cut_at(3))

    @sp.process
    def cut_at(self, time):
        yield sp.wait(time)
        self.it.set_capacity(1, rule="pre-empt")

    def shelf(self, kind):
        self.it = sp.Store(1) if kind == "Store" else sp.Container(1)
        self.jobs(
            self.it.put,
            *[(name, 0, 0, {"item" if kind == "Store" else "amount": 1}) for name in "abc"],
        )
        self.later(2, setattr, self.it, "capacity", 4)
        self.later(4, self.measure)

    def lunch(self, rule, work):
        self.it = sp.Resource(sp.Shifts({0: 1, 10: 0, 15: 1}, period=100, rule=rule))
        self.jobs(self.it.request, ("a", 8, work), ("b", 9, 1))
        self.later(30, self.measure)
        self.end_at(31)

    def two_at_lunch(self):
        self.it = sp.Resource(sp.Shifts({0: 3, 10: 0, 15: 3}, rule="wait"))
        self.jobs(self.it.request, ("a", 0, 11), ("b", 0, 13), *[(n, 10, 50) for n in "cde"])

    def failure(self, rule):
        self.it = sp.Resource(failures=sp.Failures(up=10, down=5, rule=rule))
        self.jobs(self.it.request, ("a", 8, 4), ("b", 9, 1), ("c", 26, 0.5))
        self.later(11, lambda: self.see(self.it.is_down, self.it.capacity))
        self.end_at(40)

    def worn(self, failures):
        self.it = sp.Resource(failures=failures)
        self.jobs(self.it.request, *[(name, 10 * (name > "a"), 2) for name in "abcde"])

    def failure_in_a_break(self):
        self.it = sp.Resource(sp.Shifts({0: 1, 10: 0, 15: 1}))
        self.later(12, self.it.break_down, 6)
        self.jobs(self.it.request, ("a", 11, 1))

    def watched(self, shifts):
        self.it = sp.Resource(shifts)
        self.spawn(self.watch())

    @sp.process
    def watch(self):
        capacity = None
        while True:
            if self.it.capacity != capacity:
                capacity = self.it.capacity
                self.see(f"{sp.to_datetime():%a %H:%M}", capacity)
            yield sp.wait(timedelta(minutes=30))


def test_a_capacity_set_by_hand_lets_jobs_finish():
    """On duty: two from 2 to 6, of which one in overtime from 3; then one."""
    assert seen(Floor, "by_hand") == [
        (2, "a"),
        (2, "b"),
        (8, "c"),
        (12, 11, 14, (11 / 12) / (14 / 12)),
    ]


def test_a_cut_preempts_the_least_urgent_and_then_the_latest():
    assert seen(Floor, "cut")[3:] == [(3, "b", "out", False), (3, "c", "out", False)]


@pytest.mark.parametrize("kind", ["Store", "Container"])
def test_a_buffer_can_grow(kind):
    assert seen(Floor, "shelf", kind) == [(0, "a"), (2, "b"), (2, "c"), (4, 8, 10, 0.8)]


@pytest.mark.parametrize(
    ("rule", "work", "events", "used", "on_duty"),
    [
        ("ignore", 4, [(15, "b")], 5, 27),
        ("wait", 4, [(17, "b")], 5, 25),
        ("preempt", 4, [(10, "a", "out", False), (15, "b")], 3, 25),
        ("ignore", 9, [(17, "b")], 10, 30),
        ("wait", 9, [(22, "b")], 10, 25),
        *[(rule, 2, [(15, "b")], 3, 25) for rule in ("ignore", "wait", "preempt")],
    ],
)
def test_the_rules_at_a_break_from_10_to_15(rule, work, events, used, on_duty):
    totals = (30, used, on_duty, pytest.approx(used / on_duty))
    assert seen(Floor, "lunch", rule, work) == [(8, "a"), *events, totals]


def test_each_server_takes_its_whole_break():
    assert seen(Floor, "two_at_lunch")[2:] == [(15, "c"), (16, "d"), (18, "e")]


@pytest.mark.parametrize(
    ("rule", "events"),
    [
        ("wait", [(11, True, 1), (17, "b"), (26, "c")]),
        ("ignore", [(11, True, 1), (15, "b"), (30, "c")]),
        ("preempt", [(10, "a", "out", False), (11, True, 1), (15, "b"), (30, "c")]),
    ],
)
def test_the_rules_at_a_failure_at_10(rule, events):
    assert seen(Floor, "failure", rule) == [(8, "a"), *events]


@pytest.mark.parametrize(
    ("failures", "starts"),
    [
        (sp.Failures(count=2, down=5), [0, 10, 17, 19, 26]),
        (sp.Failures(up=5, down=5, busy=True), [0, 10, 12, 19, 21]),
        ([sp.Failures(count=2, down=5), sp.Failures(count=3, down=1)], [0, 10, 17, 20, 27]),
    ],
)
def test_failures_by_use(failures, starts):
    assert [time for time, _ in seen(Floor, "worn", failures)] == starts


def test_a_server_needs_both_its_shift_and_its_repair():
    assert seen(Floor, "failure_in_a_break") == [(18, "a")]


def test_availability_is_uptime_over_the_cycle():
    class Machine(sp.Object):
        def __init__(self):
            self.it = sp.Resource(2, failures=sp.Failures(up="EXPO(6)", down="UNIF(1, 3)"))

        def report(self):
            return self.it.summary()["on_duty"]["mean"]

    runs = [sp.run(lambda s: s.add("it", Machine), until=900, replication=n) for n in range(10)]
    assert_near([run.reports["it"] for run in runs], 2 * 6 / 8)


def calendar_of(shifts, start, hours):
    def build(sim):
        sim.time_unit, sim.start_time = "hours", start
        sim.add("it", Floor, "watched", shifts)

    return [tuple(each) for each in sp.run(build, until=hours).reports["it"]]


def test_shifts_follow_the_weekdays():
    shifts = sp.Shifts(
        {"Mon-Fri 08:00-16:00": 3, "fri 12\u201318:30": 1, "Sunday 22:00 to 06:00": 2}
    )
    assert calendar_of(shifts, datetime(2030, 1, 11, 9), 72) == [
        (0, "Fri 09:00", 3),
        (3, "Fri 12:00", 4),
        (7, "Fri 16:00", 1),
        (9.5, "Fri 18:30", 0),
        (61, "Sun 22:00", 2),
        (69, "Mon 06:00", 0),
        (71, "Mon 08:00", 3),
    ]


def test_a_run_may_start_in_last_weeks_shift():
    expected = [(0, "Mon 01:00", 1), (23, "Tue 00:00", 0)]
    assert calendar_of(sp.Shifts({"Sat-Mon": 1}), datetime(2030, 1, 7, 1), 30) == expected


def test_shifts_keep_to_the_wall_clock_when_it_is_put_forward():
    start = datetime(2030, 3, 30, 12, tzinfo=ZoneInfo("Europe/Paris"))
    changes = calendar_of(sp.Shifts({"22:00-06:00": 1}), start, 24)
    assert changes[1:] == [(10, "Sat 22:00", 1), (17, "Sun 06:00", 0)]


def test_a_plan_takes_timedeltas_and_dates():
    plan = {timedelta(hours=2): 2, datetime(2030, 1, 7, 5): 1}
    changes = calendar_of(sp.Shifts(plan, period=timedelta(hours=6)), datetime(2030, 1, 7), 9)
    assert [(time, size) for time, _, size in changes] == [(0, 1), (2, 2), (5, 1), (8, 2)]
    changes = calendar_of(sp.Shifts(plan), datetime(2030, 1, 7), 9)
    assert [(time, size) for time, _, size in changes] == [(0, 0), (2, 2), (5, 1)]


def test_shifts_that_keep_a_run_from_ending_are_named():
    class Forgotten(Shop):
        def idle(self):
            self.it = sp.Resource(sp.Shifts({0: 1, 1: 0}, period=2))

    with pytest.raises(sp.ModelError, match="the run has no end"):
        quickly(Forgotten, "idle", strict=True)


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda: sp.Resource(-1), "0 or more"),
        (lambda: setattr(sp.Resource(), "capacity", 1.5), "whole number"),
        (lambda: setattr(sp.Store(), "capacity", 0), "above 0"),
        (lambda: sp.Resource().set_capacity(1, rule="later"), "The rule is"),
        (lambda: sp.Resource().break_down(-1), "0 or more"),
        (lambda: sp.Resource(failures="EXPO(5)"), "failures takes"),
        (lambda: sp.Shifts({}), "takes a dict"),
        (lambda: sp.Shifts([1, 2]), "takes a dict"),
        (lambda: sp.Shifts({0: 1, "Mon": 2}), "takes a dict"),
        (lambda: sp.Shifts({0: -1}), "0 or more"),
        (lambda: sp.Shifts({0: 1}, period=0), "above 0"),
        (lambda: sp.Shifts({"Mon": 1}, period=5), "no period"),
        (lambda: sp.Shifts({"Mon 08:00": 1}), "cannot read"),
        (lambda: sp.Shifts({"Moon 8-25": 1}), "cannot read"),
        (lambda: sp.Resource(sp.Shifts({"Mon": 1})), "sim.start_time"),
        (lambda: sp.Resource(sp.Shifts({0: 1, 5: 0}, period=5)), "within one period"),
        (lambda: sp.Resource(sp.Shifts([(0, 1), (0, 2)])), "twice"),
        (lambda: sp.Failures(down=1), "either up"),
        (lambda: sp.Failures(down=1, up=0), "above 0"),
        (lambda: sp.Failures(down=-1, up=1), "negative"),
        (lambda: sp.Failures(down=1, count=0.5), "whole number"),
        (lambda: sp.Failures(down="EXPO(", up=1), "Failures: down"),
        (lambda: sp.Resource(failures=sp.Failures(down=1, up="NORM(-9, 1)")), "came out as"),
    ],
)
def test_a_mistake_is_named(mistake, words):
    def start(self):
        yield mistake()

    with pytest.raises(sp.ParameterError, match=words):
        log_of(start)
