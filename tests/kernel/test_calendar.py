"""sim.time_unit and sim.start_time."""

import io
import json
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

import speedpy as sp
from speedpy.kernel.time_text import read_time, time_text
from speedpy.random import Exponential
from tests.checkpoint.support import relay
from tests.kernel.support import Puppet, model
from tests.support import assert_same, same_in_every_mode, speedpy

PARIS = ZoneInfo("Europe/Paris")
MONDAY = datetime(2030, 1, 7, 8)
FIVE_MINUTES = [
    timedelta(minutes=5),
    pd.Timedelta("5min"),
    *(np.timedelta64(5, "m").astype(f"m8[{unit}]") for unit in ("m", "s", "us", "ns", "10s")),
    np.array(np.timedelta64(300 * 10**9, "ns")),
]


class Waiter(Puppet):
    @sp.process
    def pause(self, delay):
        yield sp.wait(delay)
        self.say("waited")

    @sp.process
    def question(self, delay):
        yield self.ask(delay, self, Waiter.say, "asked")


def once(s, delay):
    s.schedule(7.0, s, Waiter.cancel, s.every(delay, Waiter.say, "every", delay=delay))


USES = {
    "schedule": lambda s, d: s.schedule(d, s, Waiter.say, ""),
    "schedule_at": lambda s, d: s.schedule_at(d, s, Waiter.say, ""),
    "later": lambda s, d: s.later(d, s.say, ""),
    "every": once,
    "publish": lambda s, d: (s.subscribe("t", Waiter.say), s.publish(d, "t", "")),
    "trigger": lambda s, d: (s.subscribe("t", Waiter.say), s.trigger(d, s, "t", "")),
    "wait": lambda s, d: s.spawn(s.pause(d)),
    "ask": lambda s, d: s.spawn(s.question(d)),
}


def run(script, settings=None, **clock):
    return sp.run(model(script, Waiter, 1, **clock), **(settings or {}))


def value_of(function, **clock):
    found = []
    run(lambda s: s.on_commit(found.append, function()), **clock)
    return found[0]


@pytest.mark.parametrize("use", USES)
def test_a_timedelta_is_its_number_of_units_and_is_refused_without_one(use):
    expected = run(lambda s: USES[use](s, 5))
    assert [entry.time for entry in expected.log] == [5.0]
    for delay in FIVE_MINUTES:
        assert_same(run(lambda s, d=delay: USES[use](s, d), time_unit="minutes"), expected)
        with pytest.raises(sp.ScheduleError, match=r'no unit.*sim.time_unit = "minutes"'):
            run(lambda s, d=delay: USES[use](s, d))


@pytest.mark.parametrize(
    ("unit", "name", "count"),
    [("ns", "nanoseconds", 3e11), ("Second", "seconds", 300), ("h", "hours", 1 / 12)],
)
def test_units(unit, name, count):
    result = run(lambda s: USES["wait"](s, FIVE_MINUTES[0]), time_unit=unit)
    assert (result.time_unit, result.end_time) == (name, count)


def test_nanoseconds_are_kept():
    assert value_of(lambda: sp.to_time(pd.Timedelta(1001, "ns")), time_unit="ns") == 1001
    late = pd.Timestamp(MONDAY) + pd.Timedelta(7, "ns")
    assert value_of(lambda: sp.to_time(late), time_unit="ns", start_time=MONDAY) == 7


@pytest.mark.parametrize(
    "when",
    [
        datetime(2030, 1, 8),
        date(2030, 1, 8),
        pd.Timestamp("2030-01-08"),
        np.datetime64("2030-01-08"),
        np.datetime64("2030-01-08", "ns"),
    ],
)
def test_a_date_is_a_time(when):
    clock = {"time_unit": "hours", "start_time": "2030-01-07 08:00"}
    assert run(lambda s: USES["schedule_at"](s, when), **clock).end_time == 16
    ticking = lambda s: s.every(1, Waiter.say, "")  # noqa: E731
    assert run(ticking, until=when, **clock).end_time == 16
    assert run(ticking, {"until": when}, **clock).end_time == 16
    assert run(lambda s: None, time_unit="h", start_time=when).start_time == datetime(2030, 1, 8)
    with pytest.raises(sp.ScheduleError, match=r"no start.*sim.start_time = "):
        run(lambda s: USES["schedule_at"](s, when), time_unit="hours")


class Punctual(sp.Object):
    @sp.process
    def start(self):
        for _ in range(50):
            yield sp.wait(self.rng.random())
            self.schedule_at(sp.to_datetime(), self, Punctual.check, self.now)

    def check(self, then):
        self.log(self.now == then)


def test_the_present_as_a_date_is_not_in_the_past():
    def build(sim):
        sim.time_unit, sim.start_time = "hours", MONDAY
        sim.add("p", Punctual)

    assert [entry.text for entry in sp.run(build).log] == ["True"] * 50


@pytest.mark.parametrize(
    "start",
    [datetime(2030, 3, 30, 8, tzinfo=PARIS), pd.Timestamp("2030-03-30 08:00", tz=PARIS.key)],
)
def test_the_clock_counts_elapsed_time_across_daylight_saving(start):
    def read():
        given = [datetime(2030, 3, 31, 8), datetime(2030, 3, 31, 6, tzinfo=UTC)]
        given += [sp.to_datetime() + timedelta(days=1), datetime(2030, 3, 31, 2, 30)]
        twice = [sp.to_time(datetime(2030, 10, 27, 2, 30, fold=fold)) for fold in (0, 1)]
        return [*map(sp.to_time, given), twice[1] - twice[0], sp.to_datetime(24).isoformat()]

    found = value_of(read, time_unit="hours", start_time=start)
    assert found == [23, 23, 23, 18.5, 1, "2030-03-31T09:00:00+02:00"]


@pytest.mark.parametrize(
    ("script", "clock", "message"),
    [
        (None, {"time_unit": "months"}, "length varies"),
        (None, {"time_unit": "minuts"}, "Did you mean 'minutes'"),
        (None, {"time_unit": None}, "needs a unit too"),
        (None, {"start_time": "7/1/2030"}, "must be a datetime"),
        (None, {"start_time": pd.NaT}, "missing"),
        (None, {"until": date(2030, 1, 7)}, "sim.until is 2030-01-07, which is before the start"),
        (None, {"lookahead": timedelta(-1)}, "0 or more"),
        (lambda s: sp.wait(timedelta(-1)), {}, "0 or more"),
        (lambda s: sp.wait(pd.NaT), {}, "fill the gaps"),
        (lambda s: sp.wait(np.timedelta64("NaT")), {}, "fill the gaps"),
        (lambda s: sp.wait(np.timedelta64(1, "M")), {}, "no fixed length"),
        (lambda s: sp.wait(np.timedelta64(1)), {}, "no fixed length"),
        (lambda s: sp.wait(MONDAY), {}, r"sp.to_time\(date\) - self.now"),
        (lambda s: sp.to_time(MONDAY.replace(tzinfo=UTC)), {}, "sim.start_time has none"),
        (lambda s: sp.to_datetime(1e30), {}, "outside the years"),
        (lambda s: USES["schedule_at"](s, date(2030, 1, 7)), {}, "Mon 2030-01-07 08:00:00"),
    ],
)
def test_mistakes(script, clock, message):
    with pytest.raises(sp.ModelError, match=message):
        run(script, **{"time_unit": "minutes", "start_time": MONDAY} | clock)


def test_there_is_no_clock_outside_a_run():
    run(lambda s: None, time_unit="minutes")
    with pytest.raises(sp.ModelError, match="No run is under way"):
        sp.to_time(timedelta(1))


@pytest.mark.parametrize("option", ["until", "warmup"])
@pytest.mark.parametrize("value", [np.timedelta64(5, "ns"), np.datetime64(0, "ns"), timedelta(-1)])
def test_options_are_refused_without_a_unit(option, value):
    with pytest.raises(sp.UsageError, match=option):
        run(lambda s: None, {option: value})


@pytest.mark.parametrize(
    "use",
    [
        lambda s, d: s.rng.exponential(d),
        lambda s, d: Exponential(d),
        lambda s, d: sp.random.ContinuousEmpirical(np.array([d, 2 * d]), [0, 1]),
        lambda s, d: sp.Tally().add(d),
    ],
)
def test_nothing_takes_a_numpy_timedelta_for_a_count_of_nanoseconds(use):
    with pytest.raises(sp.ParameterError):
        run(lambda s: use(s, np.timedelta64(5, "ns")), time_unit="minutes")


def test_a_draw_among_timedeltas_is_a_timedelta():
    delays = np.array([5], "m8[m]").astype("m8[ns]")
    among = sp.random.DiscreteEmpirical(delays, [1])
    for draw in (among.sample, lambda rng: rng.choice(delays)):
        assert run(lambda s, f=draw: USES["wait"](s, f(s.rng)), time_unit="minutes").end_time == 5


class Courier(sp.Object):
    def __init__(self):
        self.all = self.find_group("courier")
        self.hours = sp.Tally()
        self.first = sp.to_datetime()

    @sp.process
    def start(self):
        while True:
            yield sp.wait(timedelta(seconds=round(self.rng.exponential(1800))))
            there = self.rng.choice(self.all)
            seen = yield self.ask(np.timedelta64(10, "m"), there, Courier.read, sp.to_datetime())
            self.hours.add(seen.hour)

    def read(self, sent):
        self.log(f"sent at {sent:%H:%M}")
        return sp.to_datetime()

    def report(self):
        return {"hours": self.hours, "first": str(self.first)}


def couriers(sim, unit="minutes", extra=timedelta(0)):
    sim.lookahead = timedelta(minutes=10)
    sim.until = timedelta(hours=20) + extra
    sim.time_unit, sim.start_time = unit, datetime(2030, 3, 30, 20, tzinfo=PARIS)
    sim.add_group("courier", Courier, 4)


def test_it_is_the_same_in_every_mode_and_across_checkpoints(tmp_path):
    warmup = datetime(2030, 3, 31, 4)
    expected = same_in_every_mode(couriers, conservative=True, warmup=warmup)
    assert_same(sp.run(couriers, warmup=7 * 60), expected)
    assert sp.run(couriers).reports != expected.reports
    assert_same(sp.run(couriers, warmup=warmup, mode="check"), expected)
    resumed = relay(tmp_path, couriers, 1, ("sequential", "timewarp", "btb"), warmup=warmup)
    assert resumed == expected
    assert resumed.start_time.tzinfo == PARIS and not resumed.notices


def test_a_checkpoint_is_extended_to_a_date_and_keeps_its_log_and_its_unit(tmp_path):
    logs = tmp_path / "whole.log", tmp_path / "parts.log"
    sp.run(couriers, log=logs[0])
    sp.run(couriers, until=timedelta(hours=3), checkpoint=tmp_path / "c", log=logs[1])
    with pytest.raises(sp.UsageError, match="time_unit is now hours, and was minutes"):
        sp.resume(
            tmp_path / "c",
            build=lambda sim: couriers(sim, "hours") or setattr(sim, "lookahead", 10),
        )
    sp.resume(tmp_path / "c", until=datetime(2030, 3, 31, 17))
    assert logs[0].read_text() == logs[1].read_text()


def test_stored_results_keep_the_clock(tmp_path):
    options = {"until": datetime(2030, 3, 31), "out": tmp_path / "out"}
    sp.replicate(couriers, 2, warmup=timedelta(hours=1), **options)
    grown = sp.replicate(couriers, 3, warmup=np.timedelta64(60, "m"), **options)
    loaded = sp.load_results(tmp_path / "out")
    assert loaded == grown and loaded.time_unit == "minutes"
    assert loaded.start_time.tzinfo == PARIS
    assert loaded.results[0].to_datetime(24 * 60).hour == 21
    document = json.loads(loaded.to_json())
    assert (document["until"], document["warmup"]) == (240, 60)
    with pytest.raises(sp.UsageError, match="warmup 1h, not 90min"):
        sp.replicate(couriers, 3, warmup=timedelta(minutes=90), **options)


@pytest.mark.parametrize(
    ("clock", "stamp"),
    [
        ({}, "1.5"),
        ({"time_unit": "minutes"}, "1.5 min"),
        ({"time_unit": "minutes", "start_time": MONDAY}, "2030-01-07 08:01:30"),
        ({"time_unit": "seconds", "start_time": MONDAY}, "2030-01-07 08:00:01.500"),
        ({"time_unit": "h", "start_time": "2030-01-07T08:00Z"}, "2030-01-07 09:30:00+00:00"),
    ],
)
def test_the_log_shows_units_and_dates(clock, stamp):
    stream = io.StringIO()
    run(lambda s: s.later(1.5, s.say, "hello"), {"log": stream}, **clock)
    assert stream.getvalue() == f"{stamp} p[0]: hello\n"


def test_the_logs_table_has_dates():
    result = run(lambda s: s.later(2, s.say, ""), time_unit="hours", start_time=MONDAY)
    assert list(result.to_pandas("log")["date"]) == [datetime(2030, 1, 7, 10)]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e3", 1000.0),
        ("20300107", 20300107.0),
        ("90min", timedelta(minutes=90)),
        ("1d12h", timedelta(hours=36)),
        (" 2.5 Hours 1 s", timedelta(seconds=9001)),
        ("100:30:00", timedelta(hours=100.5)),
        ("1500ns", np.timedelta64(1500, "ns")),
        ("0s", timedelta(0)),
        ("2030-01-07", datetime(2030, 1, 7)),
        ("2030-01-07T08:00Z", MONDAY.replace(tzinfo=UTC)),
    ],
)
def test_times_as_text(text, value):
    assert read_time(text) == value
    assert read_time(str(time_text(value))) == value


@pytest.mark.parametrize(
    "text", ["", "8:30", "1,5h", "-1h", "2 months", "5m", "2030-13-01", "9" * 19 + "w"]
)
def test_text_that_is_no_time(text):
    with pytest.raises(sp.UsageError):
        read_time(text)


def test_a_sweep_of_timedeltas_has_short_names():
    sweep = {"extra": [timedelta(hours=1), np.timedelta64(90, "m")]}
    comparison = sp.compare(couriers, None, 2, sweep=sweep, until=60)
    assert list(comparison.experiments) == ["extra=1h", "extra=90min"]


def test_the_command_line(tmp_path):
    name = f"{__name__}:couriers"
    done = speedpy("run", name, "--until", "2030-03-31 08:00", "--warmup", "1h")
    assert "in minutes, from Sat 2030-03-30 20:00:00+01:00" in done.stdout
    assert "660 minutes, Sun 2030-03-31 08:00:00+02:00 (the end time)" in done.stdout
    scenario = tmp_path / "s.toml"
    scenario.write_text('warmup = 2030-03-30 21:00:00\nextra = "30min"\n')
    done = speedpy("run", name, "--scenario", scenario, "--replications", 2, "--json")
    document = json.loads(done.stdout)
    assert (document["warmup"], document["results"][0]["end_time"]) == (60, 1230)
    done = speedpy("run", "phold", "--until", "8h")
    assert done.returncode == 2 and "sim.time_unit" in done.stderr
