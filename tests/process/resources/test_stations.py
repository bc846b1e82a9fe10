"""Workstations: ties, shifts, failures, batches and blocking."""

import itertools
from datetime import datetime, timedelta

import pytest

import speedpy as sp
from tests.checkpoint.support import relay
from tests.process.test_queues import assert_near, replicate
from tests.support import OPTIMISTIC, assert_same, same_in_every_mode


class Arrivals(sp.Object):
    def __init__(self, *times):
        for number, time in enumerate(times):
            self.schedule(time, self.find("a"), sp.Workstation.arrive, number)


class Logged(sp.Workstation):
    def route(self, job):
        self.log(job)
        return super().route(job)


def worked(times, until=None, **stations):
    """Who ends where and when, and the reports: the same in any order of declaration."""
    outcomes = []
    for order in itertools.permutations(["door", *stations]):

        def build(sim, order=order):
            for name in order:
                if name == "door":
                    sim.add(name, Arrivals, *times)
                else:
                    sim.add(name, Logged, **stations[name])

        result = sp.run(build, until=until)
        assert result.notices == []
        ends = {name: [] for name in stations}
        for entry in result.log:
            ends[entry.object].append((int(entry.text), entry.time))
        outcomes.append((ends, {name: result.reports[name] for name in stations}))
    assert outcomes == [outcomes[0]] * len(outcomes)
    return outcomes[0]


@pytest.mark.parametrize("transit", [0, 0.5])
@pytest.mark.parametrize("order", [1, -1])
def test_a_server_that_frees_takes_the_job_of_that_moment(order, transit):
    def build(sim):
        source = sp.Source, {"interval": 1, "to": "w", "transit": transit}
        parts = [("s", *source), ("w", sp.Workstation, {"service": 1, "queue_limit": 0})]
        for name, cls, options in parts[::order]:
            sim.add(name, cls, **options)

    station = sp.run(build, until=24).reports["w"]
    assert (station["served"], station["turned_away"]) == (22, 0)


def test_simultaneous_jobs_keep_their_order():
    ends, reports = worked([0, 0, 2, 2, 2], a={"service": 2, "servers": 2, "queue_limit": 0})
    assert ends["a"] == [(0, 2), (1, 2), (2, 4), (3, 4)]
    assert (reports["a"]["turned_away"], reports["a"]["queue_length"]["max"]) == (1, 0)


def test_service_in_no_time_turns_nobody_away():
    assert worked([1] * 5, a={"service": 0, "queue_limit": 0})[1]["a"]["served"] == 5


def test_a_source_leaves_out_the_warm_up_but_keeps_its_limit_and_numbers():
    def build(sim):
        sim.add("door", sp.Source, interval=1, to="a", limit=8)
        sim.add("a", Logged, service=0.5)

    result = sp.run(build, warmup=5)
    assert result.reports["door"]["created"] == result.reports["a"]["served"] == 4
    assert [int(entry.text) for entry in result.log] == list(range(8))


@pytest.mark.parametrize(
    ("rule", "ends"), [("ignore", [12, 19]), ("wait", [12, 21]), ("preempt", [17, 21])]
)
@pytest.mark.parametrize("cause", ["servers", "failures"])
def test_a_stop_from_10_to_15(cause, rule, ends):
    plans = {
        "servers": sp.Shifts({0: 1, 10: 0, 15: 1}, period=99, rule=rule),
        "failures": sp.Failures(up=10, down=5, rule=rule),
    }
    done, reports = worked([8, 9], until=24, a={"service": 4, cause: plans[cause]})
    assert done["a"] == list(enumerate(ends))
    assert reports["a"]["waiting_time"]["count"] == 2
    assert reports["a"]["utilisation"] == pytest.approx(8 / (21 if rule == "ignore" else 19))


def test_the_room_follows_the_shifts():
    shifts = sp.Shifts({5: 2, 8: 0})
    ends, reports = worked(
        [4, 5, 5, 5, 7, 8], a={"service": 1, "servers": shifts, "queue_limit": 0}
    )
    assert (ends["a"], reports["a"]["turned_away"]) == ([(1, 6), (2, 6), (4, 8)], 3)


@pytest.mark.parametrize(
    ("batch", "ends", "waits"),
    [
        (2, [4, 4, 7, 7, 12, 12], [1, 0, 3, 2, 6, 0]),
        ((1, 3), [3, 6, 6, 6, 9, 12], [0, 2, 2, 1, 3, 0]),
    ],
)
def test_batches(batch, ends, waits):
    done, reports = worked([0, 1, 1, 2, 3, 9], a={"service": 3, "batch": batch})
    assert done["a"] == list(enumerate(ends))
    assert reports["a"]["waiting_time"]["mean"] == pytest.approx(sum(waits) / 6)
    assert reports["a"]["queue_length"]["mean"] == pytest.approx(sum(waits) / 12)
    assert reports["a"]["batch_size"]["count"] == len(set(ends))


def test_jobs_of_one_moment_join_one_batch():
    done, _ = worked([1, 1, 1, 3, 3, 4], a={"service": 2, "batch": (1, 4), "queue_limit": 0})
    assert done["a"] == [(0, 3), (1, 3), (2, 3), (3, 5), (4, 5)]


def test_blocking_holds_the_server_and_loses_no_job():
    first = {"service": 1, "to": "b", "blocking": True}
    ends, reports = worked([0, 0, 0], a=first, b={"service": 3, "queue_limit": 0})
    assert ends == {"a": [(0, 1), (1, 2), (2, 5)], "b": [(0, 4), (1, 7), (2, 10)]}
    assert reports["a"]["blocking_time"]["mean"] == pytest.approx(4 / 3)
    assert (reports["a"]["utilisation"], reports["a"]["blocked"]["mean"]) == (0.7, 0.4)


def test_a_server_that_is_unblocked_takes_the_job_of_that_moment():
    link = {"service": 1, "queue_limit": 0, "blocking": True}
    last = {"service": 5, "queue_limit": 0}
    ends, reports = worked([0, 1, 2, 6, 7], a=link | {"to": "b"}, b=link | {"to": "c"}, c=last)
    assert ends["c"] == [(0, 7), (1, 12), (2, 17), (4, 22)]
    assert reports["a"]["turned_away"] == 1


def test_unblocking_passes_up_a_long_chain_in_one_moment():
    """Twenty jobs fill the line. The last station frees at 100, just as one more comes."""

    def build(sim):
        names = ["a", *(f"s{number}" for number in range(19))]
        sim.add("door", Arrivals, *range(20), 100)
        for name, to in itertools.pairwise(names):
            sim.add(name, sp.Workstation, service=1, queue_limit=0, blocking=True, to=to)
        sim.add(names[-1], sp.Workstation, service=81, queue_limit=0)

    first = sp.run(build).reports["a"]
    assert (first["served"], first["turned_away"]) == (21, 0)


def test_a_blocked_job_goes_on_when_a_shift_starts():
    second = {"service": 1, "queue_limit": 0, "servers": sp.Shifts({6: 1})}
    ends, _ = worked([0], a={"service": 1, "to": "b", "blocking": True}, b=second)
    assert ends["b"] == [(0, 7)]


def test_a_blocked_line_has_the_throughput_of_theory():
    """Two like stations with k places between them, the first never starved: (k + 2) / (k + 3)."""

    def build(sim):
        sim.add("door", sp.Source, interval=0.5, to="a")
        sim.add("a", sp.Workstation, service="EXPO(1)", to="b", queue_limit=9, blocking=True)
        sim.add("b", sp.Workstation, service="EXPO(1)", queue_limit=1)

    assert_near([run["b"]["served"] / 500 for run in replicate(build, 550)], 3 / 4)


def test_a_station_that_fails_has_the_delay_of_theory():
    """Failures in service make it an M/G/1 queue, whose service takes in the repairs."""

    def build(sim):
        failures = sp.Failures(up="EXPO(2)", down="EXPO(0.5)", busy=True, rule="preempt")
        sim.add("door", sp.Source, interval="EXPO(1)", to="a")
        sim.add("a", sp.Workstation, service="EXPO(0.4)", failures=failures)

    mean, square = 0.4 * 1.25, 2 * 0.4**2 * 1.25**2 + 0.4 / 2 * 2 * 0.5**2
    stays = [run["a"]["time_in_station"]["mean"] for run in replicate(build, 1500)]
    assert_near(stays, mean + square / (2 * (1 - mean)))


def test_bulk_service_has_the_queue_of_theory():
    """With batches of up to two, the queue is geometric in the root r of r^3 - 2r + 1."""

    def build(sim):
        sim.add("door", sp.Source, interval="EXPO(1)", to="a")
        sim.add("a", sp.Workstation, service="EXPO(1)", batch=(1, 2))

    root = (5**0.5 - 1) / 2
    busy = 1 / (2 - root)
    waits = [run["a"]["waiting_time"]["mean"] for run in replicate(build, 1500)]
    assert_near(waits, busy * root / (1 - root))


def factory(sim):
    sim.time_unit, sim.start_time, sim.lookahead = "hours", datetime(2030, 1, 7, 5), 0.25
    shifts = sp.Shifts({"Mon-Sat 06:00-14:00": 2, "12:00-20:00": 1}, rule="preempt")
    jams = sp.Failures(up="EXPO(4)", down=timedelta(minutes=45), rule="preempt")
    breaks = sp.Shifts({0: 2, 3: 0, 4: 1}, period=timedelta(hours=5), rule="wait")
    sim.add(
        "orders", sp.Source, interval=timedelta(minutes=30), to="cut", transit=timedelta(hours=1)
    )
    station = {"blocking": True, "queue_limit": 2}
    sim.add("cut", sp.Workstation, service="EXPO(1)", servers=shifts, to="oven", **station)
    sim.add("oven", sp.Workstation, service=1, batch=(1, 3), failures=jams, to="pack", **station)
    sim.add("pack", sp.Workstation, service=timedelta(hours=1), servers=breaks, queue_limit=0)


def test_all_of_it_in_every_mode_and_across_checkpoints(tmp_path):
    expected = same_in_every_mode(factory, until=40, conservative=True, ranks=(3,))
    assert expected.reports["pack"]["served"] > 10
    assert (expected.reports["oven"]["turned_away"], expected.notices) == (0, [])
    assert_same(sp.run(factory, until=40, mode="check"), expected)
    modes = (*OPTIMISTIC, "sequential")
    assert (
        relay(tmp_path, factory, 1, modes, legs=5, most_saves=25, until=40).digest
        == expected.digest
    )


@pytest.mark.parametrize("batch", [0, 1.5, (3, 2), (1, 2, 3), "2"])
def test_a_bad_batch_is_refused(batch):
    with pytest.raises(sp.ParameterError, match="batch is a count"):
        sp.run(lambda sim: sim.add("a", sp.Workstation, service=1, batch=batch))
