"""The shuttle model keeps its own rules, and refuses impossible inputs."""

import itertools
import math
import random
import subprocess
import sys

import pytest

import speedpy as sp
from speedpy.models.shuttle import build
from speedpy.random import Normal, parse
from tests.support import speedpy

YEAR = 365.25
SLACK = 0.1  # days: a few messages
HELD_DURING = {
    "opf": {"OPF", "wait stack"},
    "vab": {"VAB", "wait pad"},
    "mlp": {"VAB", "wait pad", "pad", "wait launch date", "wait orbit", "scrub"},
    "pad": {"pad", "wait launch date", "wait orbit", "scrub"},
    "orbit": {"scrub", "orbit"},
    "kennedy": {"tow"},
    "edwards": {"ferry"},
    "palmdale": {"OMDP"},
}
COUNTS = ("orbiters", "opf_bays", "vab_bays", "platforms", "pads")
COUNTS += ("orbit_slots", "landing_slots", "palmdale_bays")


def run(**params):
    return sp.run(build, params=params).reports


def timelines(reports):
    return [report["timeline"] for report in reports.values() if "timeline" in report]


def launches(reports):
    stages = itertools.chain(*timelines(reports))
    return sorted(start for stage, start, _ in stages if stage == "orbit")


def most_at_once(reports, stages):
    changes = []
    for stage, start, end in itertools.chain(*timelines(reports)):
        if stage in stages and end - start > SLACK:
            changes += [(start, 1), (end - SLACK, -1)]
    return max(itertools.accumulate(change for _, change in sorted(changes)), default=0)


def test_a_crowd_fills_each_facility_and_never_exceeds_it():
    quick_stacks = {"stack_days": 1, "mlp_refurbish_days": 1}  # so orbiters hold the platforms
    reports = run(years=3, orbiters=12, flights_per_year=30, **quick_stacks)
    for name, stages in HELD_DURING.items():
        assert most_at_once(reports, stages) == reports[name]["capacity"] == reports[name]["peak"]


@pytest.mark.parametrize("case", range(8))
def test_any_counts_keep_flying_within_capacity(case):
    choose = random.Random(case).choice
    counts = {name: choose([1, 1, 2, 5]) if case else 1 for name in COUNTS}
    reports = run(years=4, flights_per_year=20, omdp_days=100, **counts)
    assert launches(reports)[-1] > 3 * YEAR
    for name, stages in HELD_DURING.items():
        report = reports[name]
        assert most_at_once(reports, stages) <= report["peak"] <= report["capacity"]
        assert 0 <= report["working"] <= report["utilisation"] <= 1


def test_fixed_durations_give_the_cycle_worked_out_by_hand():
    days = {"opf_days": 80, "mate_days": 7, "pad_days": 22, "mission_days": 10, "tow_days": 1}
    fixed = {"scrub_chance": 0, "edwards_chance": 0, "omdp_every": 1000, "stack_days": 50}
    reports = run(orbiters=1, flights_per_year=100, years=2, **days, **fixed)
    assert launches(reports) == pytest.approx([109 + 120 * n for n in range(6)], rel=0.003)
    assert reports["program"]["mean_turnaround"] == pytest.approx(110, rel=0.003)
    assert reports["opf"]["working"] == pytest.approx((6 * 80 + 9) / (3 * 2 * YEAR), rel=0.003)


@pytest.mark.parametrize("rate", [3, 7, 15])
def test_launches_keep_to_the_manifest_and_the_spacing(rate):
    reports = run(flights_per_year=rate)
    times = launches(reports)
    assert len(times) == reports["program"]["flights"] <= reports["program"]["planned"] == 10 * rate
    assert all(time >= (n + 0.5) * YEAR / rate for n, time in enumerate(times))
    assert min(b - a for a, b in itertools.pairwise(times)) >= 14


def test_timelines_cover_the_run_without_gaps():
    for timeline in timelines(run()):
        assert (timeline[0][1], timeline[-1][2]) == (0, 10 * YEAR)
        assert all(a[1] < a[2] == b[1] for a, b in itertools.pairwise(timeline))


@pytest.mark.parametrize("grace", [0, 3])
def test_maintenance_comes_when_due_or_within_the_grace(grace):
    spans = set()
    reports = run(years=15, flights_per_year=15, omdp_every=2, omdp_grace=grace)
    for timeline in timelines(reports):
        visits = "".join({"orbit": "f", "OMDP": " "}.get(stage, "") for stage, _, _ in timeline)
        spans |= set(map(len, visits.split(" ")[1:-1]))
    assert min(spans) >= 2
    assert max(spans) == 2 + grace


def test_a_warm_up_applies_to_the_counts():
    reports = sp.run(build, warmup=5 * YEAR).reports
    assert reports["program"]["planned"] == 35
    assert reports["program"]["flights"] == sum(time >= 5 * YEAR for time in launches(reports))


def test_an_activity_keeps_its_draws_when_another_changes():
    def missions(reports):
        stages = sorted(itertools.chain(*timelines(reports)), key=lambda stage: stage[1])
        return [end - start for stage, start, end in stages if stage == "orbit"][:10]

    changed = run(years=3, orbiters=5, opf_days="50 + GAMM(5, 3)")
    assert missions(changed) == pytest.approx(missions(run(years=3)), abs=SLACK)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *((name, 0) for name in COUNTS),
        ("orbiters", 2.5),
        ("orbiters", 10**9),
        ("years", -1),
        ("years", math.inf),
        ("flights_per_year", 0),
        ("scrub_chance", 47),
        ("edwards_chance", math.nan),
        ("launch_spacing", "14"),
        ("omdp_every", 0),
        ("omdp_grace", -1),
        ("pad_days", -1),
        ("pad_days", None),
        ("mate_days", "TRIA(-1, 7, 10)"),
        ("opf_days", Normal(80, 5)),
        ("tow_days", parse("EXPO(1) + UNIF(-1, 1)")),
        ("opf_days", parse("MIXTURE(0.5, EXPO(1) + NORM(-50, 1), 0.5, 80)")),
    ],
)
def test_impossible_values_are_refused_by_name(name, value):
    with pytest.raises(sp.UsageError, match=f"parameter {name}"):
        run(**{name: value})


@pytest.mark.parametrize("days", [0, "POIS(80)", "TRUNCATED(NORM(80, 10), 0, 200)"])
def test_durations_that_start_at_zero_are_taken(days):
    assert run(years=1, opf_days=days)["program"]["flights"] > 0


def test_the_summary_has_flights_then_facilities_then_the_run():
    done = speedpy("run", "shuttle", "--set", "years=2", "--set", "pad_days=TRIA(10, 20, 30)")
    assert done.returncode == 0, done.stderr
    assert done.stdout.split()[:2] == ["program", "flights"]
    words = ("utilisation", "mean_wait", "palmdale", "orbiter[3]", "efficiency", "digest")
    places = [done.stdout.index(word) for word in words]
    assert places == sorted(places)


def test_the_default_run_is_silent_and_loads_nothing_heavy():
    code = (
        "import sys, speedpy; from speedpy.models.shuttle import build; "
        "print(len(speedpy.run(build).log), {'numpy', 'scipy', 'mpi4py'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "0 set()\n"
