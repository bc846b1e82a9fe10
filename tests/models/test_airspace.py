"""The airspace model: what it conserves, and which way its causes work."""

from collections import Counter, defaultdict
from functools import cache
from itertools import pairwise
from statistics import fmean

import pytest

import speedpy as sp
from speedpy.models import airspace
from speedpy.models.airspace import assumptions as assumed
from speedpy.models.airspace.assumptions import DAY, HOUR, RADIO, Rules
from speedpy.models.airspace.forecast import Weather, forecast
from speedpy.models.airspace.generated import generate
from speedpy.models.airspace.plan import AirportPlan, make_plan
from speedpy.models.airspace.trip import CAUSES

SIZE = 20
RULES = Rules(0, 1, 1, True, 15, 0, 15, 1.5, 1.3, False)
#: So small a world needs slow runways to be congested.
STORMY = {"runway_minutes": 5, "storms": 2, "storm_minutes": 360, "storm_capacity": 0.25}
CALM = {"storms": 0, "snag_chance": 0, "headroom": 100, "runway_minutes": 0.01}


@cache
def run(warmup=0, **params):
    params = {"size": SIZE, "days": 2, "log": True} | params
    return sp.run(airspace.build, params=params, warmup=warmup, strict=True)


def world(**params):
    return run(**params).reports["world"]


def group(result, name):
    return [report for key, report in result.reports.items() if key.startswith(f"{name}[")]


def logged(result, *kinds):
    for entry in result.log:
        kind, *pairs = entry.text.split()
        if kind in kinds:
            fields = dict(pair.split("=") for pair in pairs)
            numbers = {key: text if key == "to" else float(text) for key, text in fields.items()}
            yield {"kind": kind, "time": entry.time, "at": entry.object, **numbers}


def by_tail(records):
    histories = defaultdict(list)
    for record in records:
        histories[record["tail"]].append(record)
    return histories.values()


def test_a_generated_world_says_so():
    assert world()["source"] == "generated"
    assert run().log[0].text.startswith("This world is generated")


def test_the_generated_world_has_the_size_and_the_hubs_of_the_real_one():
    network = generate(airspace.FULL_SIZE)
    departures = Counter(origin for origin, _ in network.routes)
    assert len(departures) == pytest.approx(2965, rel=0.02)
    assert len(network.routes) == pytest.approx(52_296, rel=0.02)
    busiest = sum(count for _, count in departures.most_common(100))
    assert busiest / len(network.routes) == pytest.approx(0.4, abs=0.05)


@pytest.mark.parametrize("size", [2, 3, 120])
def test_the_timetable_flies_every_route_by_day_and_can_be_kept(size):
    network = generate(size)
    plan = make_plan(network, RULES)
    legs = [leg for rotation in plan.rotations for leg in rotation.legs]
    assert Counter((leg.origin, leg.destination) for leg in legs) == Counter(network.routes)
    for leg in legs:
        local = (leg.departs + network.places[leg.origin].utc_offset * HOUR) % DAY
        assert assumed.OPENS <= local <= assumed.CLOSES
    turn = assumed.UNLOADING + assumed.BOARDING + RULES.slack
    for flown, days in plan.rotations:
        again = flown[0]._replace(departs=flown[0].departs + days * DAY)
        for last, leg in pairwise([*flown, again]):
            assert leg.origin == last.destination
            assert leg.departs >= last.arrives + turn - 1e-9


def test_with_nothing_in_the_way_the_timetable_is_flown_on_time():
    result = run(**CALM)
    assert result.reports["world"]["delay"]["max"] < 0.05
    second_day = [one for one in logged(result, "takeoff") if one["time"] >= DAY]
    assert len(second_day) == pytest.approx(result.reports["world"]["flights_a_day"], abs=3)


def test_no_aircraft_is_lost_or_made():
    result = run(**STORMY)
    takeoffs = list(logged(result, "takeoff"))
    climbing = sum(one["time"] >= result.end_time - 2 * RADIO for one in takeoffs)
    ground, air = (sum(r["aircraft"] for r in group(result, g)) for g in ("airport", "sector"))
    assert ground > 0 < air
    assert ground + air + climbing == result.reports["world"]["aircraft"]
    assert sum(report["departures"] for report in group(result, "airport")) == len(takeoffs)


def test_an_aircraft_lands_where_it_was_bound_and_leaves_from_there():
    for history in by_tail(logged(run(**STORMY), "takeoff", "arrival")):
        assert history[0]["kind"] == "takeoff"
        for last, this in pairwise(history):
            assert this["kind"] != last["kind"]
            assert this["at"] == last.get("to", last["at"])


def test_the_causes_add_up_to_the_delay():
    arrivals = list(logged(run(**STORMY), "arrival"))
    for one in arrivals:
        assert sum(one[cause] for cause in CAUSES) == pytest.approx(one["delay"], abs=0.04)
    assert all(any(one[cause] > 1 for one in arrivals) for cause in CAUSES)


def test_the_world_counts_each_arrival_once():
    result = run(**STORMY)
    delays = [a["delay"] for a in logged(result, "arrival") if a["time"] < 2 * DAY - 2 * RADIO]
    assert result.reports["world"]["arrivals"] == len(delays)
    assert result.reports["world"]["delay"]["mean"] == pytest.approx(fmean(delays), abs=0.01)
    later = sum(delay["time"] >= DAY for delay in logged(result, "arrival"))
    assert world(warmup=DAY, **STORMY)["arrivals"] == pytest.approx(later, abs=3)


def test_no_sector_holds_more_than_its_capacity():
    spare = [one["capacity"] - one["most_inside"] for one in group(run(**STORMY), "sector")]
    assert min(spare) == 0


def test_storms_last_as_long_as_they_should():
    share = fmean(one["storm_share"] for one in group(run(**STORMY), "sector"))
    assert share == pytest.approx(360 / (360 + DAY / 2), abs=0.05)


def test_more_weather_brings_more_delay():
    weathers = [STORMY | {"storms": storms} for storms in (0, 0.5, 2)]
    for cause in ("sector_hold", "takeoff_queue", "landing_hold"):
        none, some, much = (world(**weather)["delay_from"][cause] for weather in weathers)
        assert none < some < much
    none, some, much = (world(**weather)["on_time"] for weather in weathers)
    assert none > some > much


def test_ground_holds_move_delay_from_the_air_to_the_ground():
    held, free = (world(**STORMY, **more)["delay_from"] for more in ({}, {"ground_holds": False}))
    assert held["ground_hold"] > 5 and free["ground_hold"] == 0
    assert held["landing_hold"] < 0.9 * free["landing_hold"]
    assert held["sector_hold"] < free["sector_hold"]


def test_a_forecast_follows_a_queue_that_a_storm_builds():
    airport = AirportPlan(None, 2, (1.5,) * 24, 9, 0, ())
    found = forecast(airport, Weather(0.5, 220), 100, 0)
    # Work piles up at 0.5 a minute for two hours, and then drains at 0.5 a minute.
    waits = [found.wait_at(time) for time in (99, 100, 160, 205, 220, 280, 340)]
    assert waits == [0, 0, 30, 15 + (52.5 - 15) / 2, 30, 15, 0]
    assert found.ends == 340
    assert forecast(airport, Weather(0.8, 220), 100, 0).waits == ()


def test_delay_spreads_to_an_aircrafts_next_leg_less_the_slack():
    snags = CALM | {"snag_chance": 0.3}
    passed_on = 0
    for history in by_tail(logged(run(**snags), "arrival")):
        for last, this in pairwise(history):
            most = max(0, last["delay"] - RULES.slack)  # less, after a night's rest
            assert this["late_aircraft"] <= most + 0.02
            passed_on += most > 0 and this["late_aircraft"] == pytest.approx(most, abs=0.02)
    assert passed_on > 20
    tight, loose = (world(**snags, **more)["delay_from"] for more in ({}, {"slack": 60}))
    assert tight["late_aircraft"] > 2 * loose["late_aircraft"]


def test_the_load_follows_local_time_round_the_globe():
    places = generate(SIZE).places
    takeoffs = list(logged(run(**CALM), "takeoff"))
    middays = []
    for hub in range(3):  # in Europe, America and Asia
        offset = places[hub].utc_offset
        local = [(t["time"] / HOUR + offset) % 24 for t in takeoffs if t["at"] == f"airport[{hub}]"]
        assert 6 < min(local) < 7.5 and max(local) < 23.5
        middays.append(fmean(local) - offset)
    europe, america, asia = middays
    assert asia + 3 < europe < america - 3


@pytest.mark.parametrize(
    "bad", [{"size": 1}, {"size": 10**9}, {"storms": -1}, {"storm_capacity": 0}, {"days": "x"}]
)
def test_an_impossible_parameter_is_named(bad):
    with pytest.raises(sp.UsageError, match=f"The parameter {next(iter(bad))} must be"):
        sp.run(airspace.build, params=bad)
