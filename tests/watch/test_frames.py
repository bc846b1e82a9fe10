"""What the frames hold, and that taking them changes nothing."""

import json
import math
from datetime import timedelta
from itertools import pairwise

import pytest

import speedpy as sp
from speedpy.cli import main
from speedpy.models import airspace, phold, shuttle
from speedpy.run.settings import Watching
from speedpy.sync.rank import Tuning
from speedpy.watch import camera, director, film, pacer
from speedpy.watch.shutter import Shutter
from tests.balance.support import restless
from tests.driving.support import MODES, Depot, depots
from tests.hosting import clinics
from tests.support import OPTIMISTIC, assert_same, run_on_virtual_ranks
from tests.watch.support import frames_of, meddlers, ticker

RECORDING = Watching(has_frames=True)


def shoot_every(monkeypatch, gap, interval=math.inf):
    """In place of the wall clock's choice."""

    def note_frame(self, time, _):
        self.due, self.interval, self._since = time + gap, interval, 0.0

    monkeypatch.setattr(Shutter, "note_frame", note_frame)


def record(mode, build, **settings):
    if mode in ("sequential", "check"):
        return sp.run(build, mode=mode, replay=True, **settings)
    return run_on_virtual_ranks(build, mode=mode, watching=RECORDING, **settings)


@pytest.fixture(scope="module")
def meddled(tmp_path_factory):
    trace = tmp_path_factory.mktemp("plain") / "trace"
    with sp.start(meddlers) as run:
        run.advance(20)
        times = run.call("depot[1]", lambda depot: [row["at"] for row in depot.rows])
    return sp.run(meddlers, trace=trace), trace.read_text(), times


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("is_by_deadline", [False, True])
def test_frames_show_committed_state_and_a_view_changes_nothing(
    mode, is_by_deadline, meddled, monkeypatch, tmp_path
):
    shoot_every(monkeypatch, *((math.inf, 0.0) if is_by_deadline else (2.0,)))
    (expected, trace, times), path = meddled, str(tmp_path / "trace")
    is_alone = mode in ("sequential", "check")
    settings = {"trace": path} if is_alone else {"trace_file": path, "tuning": Tuning(batch=5)}
    result = record(mode, meddlers, **settings)
    assert_same(result, expected)
    assert result.notices == [] and (tmp_path / "trace").read_text() == trace
    frames = frames_of(result)
    assert (frames[0]["time"], frames[-1]["time"]) == (0, 20)
    assert len(frames) > 8 or (is_alone and is_by_deadline)
    for frame in frames:
        rows = frame["objects"]["depot[1]"]["values"]["rows"]
        assert rows == sum(time < frame["time"] for time in times)
    if mode in OPTIMISTIC:
        assert sum(count for _, count in frames[-1]["ranks"]) == result.stats.rolled_back > 0
        assert any(lead > 0 for frame in frames for lead, _ in frame["ranks"])


def test_frames_follow_objects_that_move_between_ranks(monkeypatch):
    shoot_every(monkeypatch, 3.0)
    tuning = Tuning(batch=20, sample=20)

    def build(sim):
        sim.until = 15
        sim.add_group("node", phold.Node, 20, 8, 0.1, 0.1, 1.0, 0)

    with restless(0):
        result = record("timewarp", build, ranks=2, placement="auto", tuning=tuning)
    assert_same(result, sp.run(build))
    assert result._diagnostics.moves
    assert {len(frame["objects"]) for frame in frames_of(result)} == {20}


@pytest.mark.parametrize("mode", ["sequential", "timewarp"])
@pytest.mark.parametrize(("ending", "until"), [("", None), ("", 99), ("", 6), ("stop", 99)])
def test_a_run_ends_as_it_would_have(mode, ending, until, monkeypatch):
    shoot_every(monkeypatch, 4.0)
    settings = {"params": {"ticks": 10, "ending": ending}, "until": until}
    result = record(mode, ticker, **settings)
    assert_same(result, sp.run(ticker, **settings))
    last = frames_of(result)[-1]
    assert last["time"] == result.end_time
    assert last["objects"]["ticker"]["values"] == result.reports["ticker"]


def test_a_failure_is_raised_as_ever():
    with pytest.raises(KeyError, match="planted"):
        sp.run(ticker, params={"ticks": 5, "ending": "fail"}, replay=True)


def test_a_resumed_run_is_recorded_from_its_checkpoint(meddled, monkeypatch, tmp_path):
    shoot_every(monkeypatch, 2.0)
    sp.run(meddlers, until=9, checkpoint=tmp_path, checkpoint_every=0, replay=True)
    result = sp.resume(tmp_path, until=20, replay=True)
    assert_same(result, meddled[0])
    assert frames_of(result)[0]["time"] == pytest.approx(9)


def test_a_driven_run_is_recorded_and_its_forks_are_not(monkeypatch):
    shoot_every(monkeypatch, 1.0)

    def steer(run):
        run.advance(7)
        run.send(1, "depot[2]", Depot.add_docks, 1)
        return run.fork().finish(), run.finish()

    (fork, result), expected = steer(sp.start(meddlers, replay=True)), steer(sp.start(meddlers))
    assert_same(result, expected[1])
    assert max(b["time"] - a["time"] for a, b in pairwise(frames_of(result))) < 2
    assert fork.digest == result.digest and fork._diagnostics.film is None


def test_a_tile_has_numbers_statistics_and_queues():
    result = sp.run(depots, replay=True)
    assert_same(result, sp.run(depots))
    tile, report = frames_of(result)[-1]["objects"]["depot[0]"], result.reports["depot[0]"]
    assert tile["kind"] == "Depot"
    assert (tile["values"]["waits.mean"], tile["values"]["busy.mean"]) == (
        report["wait"],
        report["busy"],
    )
    assert {"docks.in_use", "docks.queue", "docks.utilisation", "rows.size"} < set(tile["values"])


class Shown(clinics.Site):
    def view(self):
        self.model.inbox.put({"name": "ghost", "visits": []})
        return {"parts": {"doctor": {"xy": (0, 0), "values": {"seen": len(self.model.seen)}}}}


@pytest.mark.parametrize("cls", [clinics.Site, Shown])
def test_hosted_code_stays_native_unless_it_has_a_view(cls, monkeypatch):
    shoot_every(monkeypatch, 2.5)
    shoot, natives = camera.Camera.shoot, set()

    def spy(self, time):
        natives.add(self._engine.hosting.is_native)
        return shoot(self, time)

    def build(sim):
        sim.add_group("site", cls, 3, 1, False)

    monkeypatch.setattr(camera.Camera, "shoot", spy)
    result = sp.run(build, replay=True)
    assert_same(result, sp.run(build))
    assert natives == {cls is clinics.Site}
    look, seen = frames_of(result)[-1]["objects"]["site[0]"], result.reports["site[0]"]["seen"]
    if cls is Shown:
        assert look["parts"]["doctor"]["values"] == {"seen": seen}
    else:
        assert look["values"]["model.seen.size"] == seen
        assert look["values"]["model.doctor.queue"] == 0


@pytest.mark.parametrize(
    ("view", "complaint"),
    [
        (lambda self: 1 / 0, "ZeroDivisionError"),
        (lambda self: "a text", "a dict, or None"),
        (lambda self: {"values": {"f": print}}, "cannot be"),
        (lambda self: {"color": "red"}, "colour"),
        (lambda self: {"xy": 3}, "two numbers"),
        (lambda self: {"label": "x" * 30_000}, "at most"),
        (lambda self: self.log("hello"), "can act only"),
        (lambda self, angle: 1 / 0, None),
        (sp.process(clinics.Clinic.reception), None),
    ],
)
def test_a_bad_view_is_told_once_and_gives_way_to_a_tile(view, complaint, capsys):
    cls = type("Odd", (phold.Node,), {"view": view})

    def build(sim):
        sim.add_group("node", cls, 3, 1, 0.5, 0.1, 1.0, 0)

    result = sp.run(build, until=3, replay=True)
    told = capsys.readouterr().err.splitlines()
    assert [complaint in line for line in told] == [True] * bool(complaint)
    assert result.notices == [] and result == sp.run(build, until=3)
    assert frames_of(result)[-1]["objects"]["node[2]"]["kind"] == "Odd"
    assert capsys.readouterr().err == ""  # a plain run calls no view


def test_a_large_model_is_sampled_with_what_is_to_be_charted():
    watching = Watching(has_frames=True, charts=("node[777].count",))
    result = run_on_virtual_ranks(phold.build, until=0.11, watching=watching)
    last = frames_of(result)[-1]
    assert (last["seen"], len(last["objects"]), last["total"]) == (61, 61, 1024)
    assert "node[777]" in last["objects"]


def test_the_film_is_bounded_and_stays_even(monkeypatch):
    monkeypatch.setattr(film, "_MOST_FRAMES", 40)
    reel = film.Film({})
    for time in range(2000):
        reel.add(time, {}, [])
    times = [frame.time for frame in reel.frames]
    assert len(times) <= 40 and (times[0], times[-1]) == (0, 1999)
    assert max(b - a for a, b in pairwise(times)) < 200
    monkeypatch.setattr(film, "_MOST_CHARACTERS", 5000)
    reel.add(2000, {}, [json.dumps("x" * 4000)])
    assert sum(len(frame.text) for frame in reel.frames) <= 5000


@pytest.mark.parametrize(
    ("seconds", "cost", "until", "least_frames", "most_spent"),
    [(0.02, 3e-4, 100, 900, 0.5), (0.02, 3e-4, math.inf, 250, 0.25), (5, 1e-3, 100, 150, 0.3),
     (30, 0.06, 100, 18, 1.4)],
)  # fmt: skip
def test_frames_fit_their_budget(seconds, cost, until, least_frames, most_spent):
    """On a made-up clock: the events up to time 100 take so many seconds."""
    shutter, time, count = Shutter(0.0, until, 0.0), 0.0, 0
    while time < 100:
        shutter.note_frame(time, cost)
        step = min(max(shutter.due - time, 0.01), shutter.patience * 100 / seconds)
        shutter.note_events(step * seconds / 100)
        time, count = time + step, count + 1
    assert count >= least_frames and count * cost <= most_spent


def test_the_bundled_models_have_views(monkeypatch, capsys):
    shoot_every(monkeypatch, 5.0)
    result = sp.run(shuttle.build, until=400, replay=True)
    assert result == sp.run(shuttle.build, until=400)
    places = {frame["objects"]["orbiter[0]"]["at"] for frame in frames_of(result)}
    assert {"opf", "vab", "pad", "orbit"} <= places

    shoot_every(monkeypatch, 100.0)
    settings = {"params": {"size": 12}, "until": 600}
    result = sp.run(airspace.build, replay=True, **settings)
    assert result == sp.run(airspace.build, **settings)
    looks = frames_of(result)[-1]["objects"]
    flights = [look for look in looks.values() if "to" in look]
    assert flights and capsys.readouterr().err == ""
    for flight in flights:
        assert "lat_lon" in looks[flight["at"]] and "lat_lon" in looks[flight["to"]]
        assert flight["during"][0] <= 600 <= flight["during"][1]


class Clock:
    """A wall clock that moves only when it is told to."""

    def __init__(self, monkeypatch):
        self.seconds = 0.0
        for module in (director, pacer):
            monkeypatch.setattr(module, "perf_counter", lambda: self.seconds)
        monkeypatch.setattr(director, "sleep", self.sleep)

    def sleep(self, seconds):
        self.seconds += max(seconds, 1e-9)


class Stamper(sp.Object):
    def __init__(self):
        self.every(30, Stamper.stamp)

    def stamp(self):
        self.log("now")


def stamper(sim):
    sim.time_unit, sim.until = "minutes", 200
    sim.add("stamper", Stamper)


@pytest.mark.parametrize("slowness", [0, 2])
def test_a_paced_run_keeps_to_the_clock_or_says_so_once(slowness, monkeypatch, capsys):
    clock, stamps = Clock(monkeypatch), []

    class Log:
        def write(self, text):
            stamps.extend(clock.seconds - int(line.split()[0]) / 60 for line in text.splitlines())
            clock.sleep(slowness)

    result = sp.run(stamper, pace=timedelta(hours=1), log=Log())
    assert result.digest == sp.run(stamper).digest and result._diagnostics.film is None
    assert len(stamps) >= 6 and min(stamps) >= 0
    assert capsys.readouterr().err.count("cannot keep the pace") == bool(slowness)
    if not slowness:
        assert max(stamps) < 0.06 and clock.seconds == pytest.approx(200 / 60, abs=0.01)


@pytest.mark.parametrize("pace", [0, -1, math.nan, math.inf, "fast", timedelta(0)])
def test_a_bad_pace_is_refused(pace):
    with pytest.raises(sp.UsageError, match="above 0"):
        sp.run(ticker, pace=pace)


def test_a_model_that_is_one_function_is_refused():
    def whole(days: int = 3):
        return {"days": days}

    with pytest.raises(sp.UsageError, match="cannot be watched"):
        sp.run(whole, watch=True)


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("run shuttle --watch --replications 2", "--watch is for a single run"),
        ("run shuttle --pace 5 --replications 2", "--pace is for a single run"),
        ("resume nowhere --replay --replications 2", "--replay is for a single run"),
        ("run shuttle --replay", "Add --report"),
        ("run shuttle --pace 1h", "has no unit"),
    ],
)
def test_the_command_refuses(words, complaint, capsys):
    assert main(words.split()) == 2
    assert complaint in capsys.readouterr().err
