"""The numbers, the stopping point and the error never depend on how the runs were shared."""

import json
import sys
import threading

import numpy as np
import pytest

import speedpy as sp
from speedpy.experiment.estimates import estimate
from speedpy.experiment.scenarios import gather
from speedpy.kernel.failure import report_of
from speedpy.models import phold
from tests.experiment.models import fragile, queue, reporting
from tests.experiment.support import QUEUE, command, on_virtual_ranks

WAIT = "desk.wait.mean"


def test_replication_r_is_the_run_on_substream_r():
    experiment = sp.replicate(queue, 3, seed=5, warmup=10, antithetic=True)
    options = {"seed": 5, "warmup": 10, "policy": "inversion"}
    for r in range(3):
        assert experiment.results[r] == sp.run(queue, replication=r, **options)
        assert experiment.mirrored[r] == sp.run(queue, replication=r, antithetic=True, **options)
    assert len({result.digest for result in experiment.results + experiment.mirrored}) == 6


@pytest.mark.parametrize("schedule", range(6))
def test_sharing_changes_nothing(schedule):
    options = {"replications": 1 + 3 * schedule, "antithetic": schedule % 2 == 1}
    shared = on_virtual_ranks(queue, ranks=2 + schedule % 3, schedule=schedule, **options)
    assert shared == sp.replicate(queue, **options)


def test_checked_runs_are_shared_too():
    assert on_virtual_ranks(queue, replications=3, mode="check") == sp.replicate(queue, 3)


@pytest.mark.parametrize("mode", ["timewarp", "btb", "btw", "conservative"])
def test_runs_that_span_the_ranks_change_nothing(mode):
    params = {"objects": 6, "events": 2, "remote": 0.9}
    scenarios = gather(phold.build, None, params, {"mean": [1.0, 1.5]})
    spanning = on_virtual_ranks(phold.build, scenarios, replications=3, until=10, mode=mode)
    expected = sp.compare(phold.build, None, 3, sweep={"mean": [1.0, 1.5]}, params=params, until=10)
    assert spanning == expected
    assert spanning.digest == expected.digest
    assert (spanning.stats.rolled_back > 0) == (mode != "conservative")


@pytest.mark.parametrize(("target", "allowed"), [(0.15, lambda _: 0.15), ("25%", lambda m: m / 4)])
def test_precision_stops_at_the_first_prefix_that_has_it(target, allowed):
    experiment = sp.replicate(queue, 4, precision={WAIT: target})
    values = experiment.values(WAIT)
    prefixes = [estimate(values[:n]) for n in range(4, len(values) + 1)]
    met = [prefix.half_width <= allowed(prefix.mean) for prefix in prefixes]
    assert len(met) > 3
    assert met == [False] * (len(met) - 1) + [True]
    assert experiment.precision_met
    for schedule in range(3):
        options = {"replications": 4, "precision": {WAIT: target}}
        assert on_virtual_ranks(queue, schedule=schedule, **options) == experiment


def test_precision_has_a_least_and_a_most(capsys):
    assert sp.replicate(queue, precision={WAIT: 100}).replications == 10
    capped = sp.replicate(queue, 3, precision={WAIT: 1e-9}, max_replications=5)
    assert (capped.replications, capped.precision_met) == (5, False)
    assert "not reached in 5 replications" in capsys.readouterr().err
    rare = sp.replicate(reporting(lambda u: 0), 2, precision={"it": "5%"}, max_replications=6)
    assert rare.precision_met is False


def test_the_precision_of_a_comparison_is_that_of_its_differences():
    comparison = sp.compare(queue, sweep={"gap": [1.0, 1.1]}, precision={WAIT: 0.03})
    assert comparison.differences["gap=1.1"][WAIT].half_width <= 0.03
    assert comparison.experiments["gap=1.1"].summary[WAIT].half_width > 0.03


def test_the_first_failing_replication_is_named_however_shared():
    draws = sp.replicate(fragile, 12, params={"above": 1}).values("it.u")
    first, *later = [r for r, u in enumerate(draws) if u > 0.5]
    assert later
    with pytest.raises(ValueError, match=f"drew {draws[first]}") as alone:
        sp.replicate(fragile, 12)
    assert f"in replication {first}; " in report_of(alone.value)
    assert f"--replication {first}" in alone.value.__notes__[-1]
    for schedule, mode in enumerate([None, None, None, None, "timewarp"]):
        with pytest.raises(ValueError, match="drew") as shared:
            on_virtual_ranks(fragile, replications=12, ranks=4, schedule=schedule, mode=mode)
        assert report_of(shared.value) == report_of(alone.value)


def test_a_failure_past_the_stopping_point_does_not_count():
    draws = sp.replicate(reporting(lambda u: u), 3).values("it")
    build = reporting(lambda u: 1 / (u in draws))
    for schedule in range(4):
        found = on_virtual_ranks(build, replications=3, precision={"it": 1}, schedule=schedule)
        assert found.replications == 3


def test_each_run_gets_its_own_parameters():
    table = np.arange(3)
    table.flags.writeable = False
    seen = []

    def build(sim, jobs, tables):
        seen.append((jobs.pop(), tables[0].flags.writeable))

    jobs = [1, 2]
    sp.replicate(build, 3, params={"jobs": jobs, "tables": [table]})
    assert (seen, jobs) == ([(2, False)] * 3, [1, 2])


def test_a_scenario_of_a_comparison_is_its_own_experiment():
    comparison = sp.compare(queue, {"a": {}, "b": {"gap": 2.0}}, 4, params={"gap": 1.5})
    a, b = (sp.replicate(queue, 4, params={"gap": gap}) for gap in (1.5, 2.0))
    assert (comparison.baseline, comparison.experiments) == ("a", {"a": a, "b": b})
    paired = [y - x for x, y in zip(a.values(WAIT), b.values(WAIT), strict=True)]
    assert comparison.differences["b"][WAIT] == estimate(paired)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"replications": 0}, "replications must be a whole number of 1 or more"),
        ({"replications": 10**9}, "at most"),
        ({"max_replications": 5}, "only with a precision"),
        ({"precision": {WAIT: 1}, "max_replications": 5}, "below the 10 replications"),
        ({"precision": 0.1}, "half-widths by name"),
        ({"precision": {WAIT: "0%"}}, "above 0"),
        ({"precision": {"desk.wiat.mean": 1}}, "Did you mean 'desk.wait.mean'"),
        ({"params": {"label": threading.Lock()}}, "label cannot be copied"),
        ({"mode": "timewrap"}, "Did you mean 'timewarp'"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(sp.UsageError, match=message):
        sp.replicate(queue, **options)


def test_results_go_into_pandas(monkeypatch):
    comparison = sp.compare(queue, sweep={"gap": [1, 2]}, replications=3)
    experiment = comparison.experiments["gap=2"]
    row = comparison.to_pandas().set_index("key").loc[WAIT]
    assert row["mean"] == comparison.differences["gap=2"][WAIT].mean
    row = experiment.to_pandas().set_index("key").loc[WAIT]
    assert (row["low"], row["high"]) == experiment.summary[WAIT].interval
    values = experiment.to_pandas("values").query("key == 'wait.mean'")
    assert list(values["value"]) == experiment.values(WAIT)
    assert experiment.results[0].to_pandas().loc["desk", "wait.mean"] == experiment.values(WAIT)[0]
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        experiment.to_pandas()


def test_the_command_prints_the_summary(capfd):
    expected = sp.replicate(queue, 4, seed=3, warmup=5)
    words = ("run", QUEUE, "--seed", 3, "--warmup", 5)
    document = json.loads(command(capfd, *words, "--replications", 4, "--json")[1])
    assert document["summary"] == {key: dict(value) for key, value in expected.summary.items()}
    assert [run["digest"] for run in document["results"]] == [r.digest for r in expected.results]
    assert expected.results[2].digest in command(capfd, *words, "--replication", 2)[1]
    table = command(capfd, *words, "--replications", 4)[1]
    line = next(line for line in table.splitlines() if line.startswith(WAIT))
    assert line.split()[1:4] == ["4", *str(expected.summary[WAIT]).split(" ± ")]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["run", "--replications", 2, "--checkpoint", "c"], "Use --out DIR"),
        (["run", "--replications", 2, "--trace", "t"], "--replication R"),
        (["run", "--replications", 2, "--replication", 1], "one or the other"),
        (["run", "--precision", "0.1"], "KEY=HALF_WIDTH"),
        (["compare"], "two scenarios or more"),
        (["compare", "--sweep", "gap=1,1"], "Two scenarios are called 'gap=1'"),
        (["compare", "--sweep", "gap=1,2", "--set", "gap=3"], "both set and swept"),
        (["compare", "--sweep", "gpa=1,2"], "Did you mean 'gap'"),
    ],
)
def test_the_command_refuses_bad_usage(capfd, words, message):
    status, out, err = command(capfd, words[0], QUEUE, *words[1:])
    assert (status, out) == (2, "")
    assert message in err


def test_a_scenario_that_the_model_refuses_is_named(capfd):
    status, _, err = command(capfd, "compare", "phold", "--sweep", "objects=1,0")
    assert status == 2
    assert "of the scenario 'objects=0'" in err


def test_a_constant_among_the_parameters_stays_one():
    class Holder(sp.SimObject):
        def __init__(self, table):
            self.table = table

        def report(self):
            return {"same": self.table is table}

    def build(sim, tables):
        sim.add("it", Holder, tables["a"])

    table = sp.constant([1, 2])
    assert sp.replicate(build, 2, params={"tables": {"a": table}}).values("it.same") == [1, 1]
