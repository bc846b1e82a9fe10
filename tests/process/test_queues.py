"""Resources and stations against queueing theory, and their statistics against sums by hand."""

import math
import statistics

import numpy as np
import pytest

import speedpy as sp
from speedpy.models import queueing
from speedpy.random import ScheduledArrivals
from tests.process.subjects import log_of, one
from tests.support import same_in_every_mode


def mean_wait(rate, service, servers):
    """Erlang's C formula."""
    load = rate * service
    queued = load**servers / math.factorial(servers) / (1 - load / servers)
    chance = queued / (queued + sum(load**k / math.factorial(k) for k in range(servers)))
    return chance * service / (servers - load)


def assert_near(samples, expected):
    """Within four standard errors, of an estimate good enough to tell an error of a quarter."""
    error = statistics.stdev(samples) / math.sqrt(len(samples))
    assert abs(statistics.fmean(samples) - expected) < 4 * error < expected / 4


def replicate(build, until, count=12):
    return [sp.run(build, until=until, warmup=50, replication=n).reports for n in range(count)]


def queue_of(servers):
    def build(sim):
        sim.add("desk", sp.Workstation, servers=servers, service=f"EXPO({0.6 * servers})")
        sim.add("door", sp.Source, interval="EXPO(1)", to="desk")

    return build


@pytest.mark.parametrize("servers", [1, 3])
def test_mmc_agrees_with_its_formulas(servers):
    desks = [reports["desk"] for reports in replicate(queue_of(servers), 3000)]
    wait = mean_wait(1, 0.6 * servers, servers)
    assert_near([desk["utilisation"] for desk in desks], 0.6)
    assert_near([desk["waiting_time"]["mean"] for desk in desks], wait)
    assert_near([desk["queue_length"]["mean"] for desk in desks], wait)
    assert_near([desk["time_in_network"]["mean"] for desk in desks], wait + 0.6 * servers)


SHARES = {"a": {"b": 0.6, "c": 0.3}, "b": {"a": 0.2, "c": 0.4}, "c": {"b": 0.25}}
SERVICE = {"a": (0.5, 1), "b": (1.2, 2), "c": (0.7, 1)}


def jackson(sim):
    sim.lookahead = 0.2
    sim.add("door", sp.Source, interval="EXPO(1)", to="a")
    for name, (mean, servers) in SERVICE.items():
        sim.add(name, sp.Workstation, service=f"EXPO({mean})", servers=servers, to=SHARES[name])


def test_a_jackson_network_agrees_with_its_formulas():
    shares = np.array([[SHARES[row].get(column, 0) for column in "abc"] for row in "abc"])
    rates = np.linalg.solve(np.eye(3) - shares.T, [1, 0, 0])
    runs = replicate(jackson, 1500)
    for name, rate in zip("abc", rates, strict=True):
        mean, servers = SERVICE[name]
        assert_near([run[name]["utilisation"] for run in runs], rate * mean / servers)
        stays = [run[name]["time_in_station"]["mean"] for run in runs]
        assert_near(stays, mean + mean_wait(rate, mean, servers))


def test_the_bundled_network_agrees_with_its_formulas():
    params = {"stations": 30, "load": 0.5, "leave": 0.4}
    stations = sp.run(queueing.build, until=800, warmup=50, params=params).reports.values()
    assert_near([station["utilisation"] for station in stations], 0.5)
    assert_near([station["mean_wait"] for station in stations], mean_wait(1, 1, 2))
    total = 2.5 * (1 + mean_wait(1, 1, 2)) + 1.5 * 0.5
    assert_near([station["mean_time_in_network"] for station in stations], total)


@pytest.mark.parametrize("servers", [1, 3])
def test_mmc_is_the_same_in_every_mode(servers):
    def build(sim):
        sim.lookahead = 0.1
        queue_of(servers)(sim)

    same_in_every_mode(build, until=60, conservative=True, ranks=(2,))


def test_networks_are_the_same_in_every_mode():
    same_in_every_mode(jackson, until=40, conservative=True)
    same_in_every_mode(queueing.build, until=15, params={"stations": 12}, conservative=True)


class Tagger(sp.Source):
    def make_job(self, number):
        return {"size": number % 2 + 1}


class Press(sp.Workstation):
    def service_time(self, job):
        return 2.5 * job["size"]


def test_a_station_turns_jobs_away_and_can_be_specialised():
    def build(sim):
        presses = sim.add_group("press", Press, 1, service=0, queue_limit=1)
        sim.add("door", Tagger, interval=1, to=presses, limit=5)

    # Jobs come at 1 to 5. The third and the fifth find one in service and one waiting.
    result = sp.run(build)
    press = result.reports["press[0]"]
    assert (press["served"], press["turned_away"], result.end_time) == (3, 2, 13.5)
    assert press["waiting_time"]["mean"] == (0 + 1.5 + 4.5) / 3
    assert press["utilisation"] == 12.5 / 13.5


def test_a_source_follows_a_schedule():
    def build(sim):
        sim.add("desk", sp.Workstation, service=0)
        sim.add("door", sp.Source, interval=ScheduledArrivals([0, 10, 20], [0, 5, 0]), to="desk")

    result = sp.run(build)
    assert 20 < result.reports["desk"]["served"] == result.reports["door"]["created"]
    assert 19 < result.end_time < 20


@pytest.mark.parametrize(
    "options",
    [
        {"service": "EXPO("},
        {"servers": 0},
        {"servers": 1.5},
        {"to": {"one": 1.2}},
        {"to": {"one": -0.1}},
        {"to": ["one"]},
        {"transit": -1},
        {"queue_limit": -1},
    ],
    ids=str,
)
def test_a_stations_bad_parameter_is_refused(options):
    with pytest.raises(sp.ParameterError):
        sp.run(lambda sim: sim.add("one", sp.Workstation, **{"service": 1, **options}))


def test_a_stores_statistics():
    class Shelf(sp.SimObject):
        @sp.process
        def start(self):
            self.store = store = sp.Store(2, items="a")
            yield sp.wait(1)
            yield store.put("b")
            blocked = store.put("c")
            yield sp.wait(2)
            yield sp.all_of(blocked, store.get(), store.get(), store.get())
            starved = store.get()
            yield sp.wait(1)
            yield starved & store.put("d")

        def report(self):
            return self.store.summary()

    report = sp.run(one(Shelf)).reports["one"]
    assert report["utilisation"] == (1 + 2 * 2) / 4 / 2
    assert (report["blocking_time"]["max"], report["waiting_time"]["max"]) == (2, 1)
    assert report["queue_length"]["mean"] == 1 / 4


def test_explicit_release_and_priorities():
    def start(self):
        desk, heap = sp.PriorityResource(), sp.PriorityStore()
        first, low, high = desk.request(5), desk.request(9), desk.request(1)
        yield desk.release(first)
        self.log([desk.users == (high,), desk.queue == (low,)])
        for name, priority in zip("abcd", (2, 1, 2, 1), strict=True):
            yield heap.put({"name": name}, priority=priority)
        self.log([(yield heap.get()), *(item["name"] for item in heap.items)])

    assert log_of(start) == [(0, "[True, True]"), (0, "[{'name': 'b'}, 'd', 'a', 'c']")]


@pytest.mark.parametrize(
    "mistake",
    [
        lambda: sp.Resource("2"),
        lambda: sp.Resource(math.nan),
        lambda: sp.Resource().release(sp.Resource().request()),
        lambda: sp.PriorityResource().request(math.nan),
        lambda: sp.Store(1, items="ab"),
        lambda: sp.PriorityStore().put({}),
        lambda: sp.FilterStore().get(3),
        lambda: sp.Container(1, init=2),
        lambda: sp.Container().get(0),
    ],
)
def test_a_resources_bad_parameter_is_refused(mistake):
    def start(self):
        yield mistake()

    with pytest.raises(sp.ParameterError):
        log_of(start)
