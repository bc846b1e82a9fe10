"""advance, call, send and finish."""

import datetime
import gc
import itertools
import json
import random
import sys
import threading
from collections import defaultdict

import numpy as np
import pandas as pd
import pytest

import speedpy as sp
from speedpy.rollback import routing
from tests import generated
from tests.balance.support import restless
from tests.driving.support import MODES, Depot, Parcel, Van, depots, start_in
from tests.hosting import clinics
from tests.support import OPTIMISTIC, assert_same


def one(cls, *args):
    return lambda sim: sim.add("it", cls, *args)


@pytest.mark.parametrize("mode", MODES)
def test_any_steps_and_reads_give_the_result_of_a_whole_run(mode):
    with start_in(mode, depots) as run:
        for time in (0, 0.5, 0.5, 3, 3.001, 11.0):
            run.advance(time)
            assert run.now == time
            rows = run.call("depot[3]", lambda depot: len(depot.rows))
            assert run.call("depot[3]", Depot.meddle) == rows + 1
            assert run.call("depot[1]", lambda depot: depot.now) == time
        result = run.finish()
    assert_same(result, sp.run(depots))
    assert result.notices == []
    assert result.stats.rolled_back > 0 or mode not in OPTIMISTIC


def steer(run):
    seen = []
    for time in range(2, 20, 2):
        run.advance(time)
        seen.append(run.call("depot[4]", Depot.report))
        if seen[-1]["wait"] > 0.05:
            run.send(0, "depot[4]", Depot.add_docks, 1)
        run.send(0.25, f"depot[{time % 5}]", Depot.receive, Parcel(2.0, [time]), priority=time % 3)
        for van in run.call("depot[0]", lambda it: it.vans[-1:]):
            try:
                seen.append(run.call(van, lambda it: it.parcel))
            except sp.UsageError as error:
                seen.append("has not begun" in str(error))
            else:
                run.send(0, van, Van.divert, run.call("depot[2]", lambda it: it.ref))
    return repr(seen), run.finish()


@pytest.mark.parametrize("mode", MODES[1:])
def test_a_script_that_steers_gives_one_result_in_every_mode(mode):
    seen, expected = steer(sp.start(depots))
    assert "Parcel" in seen and expected.digest != sp.run(depots).digest
    answers, result = steer(start_in(mode, depots, placement="scatter"))
    assert answers == seen
    assert_same(result, expected)
    assert result.stats.rolled_back > 0 or mode not in OPTIMISTIC


@pytest.mark.parametrize("seed", range(24))
def test_generated_models_can_be_stepped_read_and_forked(seed):
    choose, mode = random.Random(seed), MODES[2 + seed % 4] if seed % 5 else "sequential"
    options = {"seed": seed, "params": {"model": seed, "lookahead": float(mode == "conservative")}}
    placement = "auto" if seed % 3 == 0 else "scatter"
    tuning = generated.Tuning(batch=choose.choice([1, 10]), sample=3)
    try:
        expected = sp.run(generated.build, until=6, **options)
    except LookupError as error:
        expected = error.args
    try:
        with restless(seed):
            run = start_in(mode, generated.build, 3, seed, tuning, placement=placement, **options)
            for time in sorted(choose.choice([1, 2, 6 * choose.random()]) for _ in range(4)):
                if not run.stopped:
                    run.advance(time)
                run = run.fork()
            result = run.finish(6)
    except LookupError as error:
        assert error.args == expected
    else:
        assert_same(result, expected)


class Notes(sp.Object):
    def start(self):
        self.schedule(5, self, Notes.note, "own")
        self.schedule(5, self, Notes.note, "own, early", priority=-1)

    def note(self, text):
        self.log(text)


def test_outside_events_have_a_fixed_place(tmp_path):
    with sp.start(one(Notes), trace=tmp_path / "trace") as run:
        run.send(5, "it", Notes.note, "first")
        run.advance(5)
        assert run.fork().finish(5).log == []
        run.send(0, "it", Notes.note, "late", priority=1)
        run.send(0, "it", Notes.note, "second")
        result = run.finish()
    assert [e.text for e in result.log] == ["own, early", "first", "second", "own", "late"]
    assert (result.end_time, result.stop_reason) == (5, "exhausted")
    events = map(json.loads, (tmp_path / "trace").read_text().splitlines())
    assert [event["sender"] for event in events][:2] == ["it", "<outside>"]


class Holder(sp.Object):
    def __init__(self):
        self.frame, self.table = pd.DataFrame({"a": [1.0, 2.0]}), defaultdict(list)
        self.members, self.level, count = {1, 2}, sp.Level(2), 0

        def bump():
            nonlocal count
            count += 1
            return count

        self.bump = bump

    def meddle(self):
        self.frame.loc[0, "a"] += 5
        self.members.discard(1)
        return self.bump(), len(self.table["new"]), float(self.frame["a"].sum()), self.members

    def clear(self):
        self.members.clear()

    def report(self):
        return [self.frame, self.table, self.members, self.bump()]


def test_a_call_is_undone_whatever_it_changes_even_after_another_run():
    with sp.start(one(Holder)) as run:
        expected = sp.run(one(Holder))
        assert [run.call("it", Holder.meddle) for _ in range(2)] == [(1, 0, 8.0, {2})] * 2
        with pytest.raises(ZeroDivisionError):
            run.call("it", lambda it: it.members.clear() or 1 / 0)
        assert run.finish().reports == expected.reports


def test_an_answer_is_a_copy_and_a_statistic_comes_as_in_a_report():
    with sp.start(one(Holder)) as run:
        run.advance(4)
        run.call("it", lambda it: it.members).clear()
        members, (level,) = run.call("it", lambda it: (it.members, [it.level]))
        assert (members, level["mean"]) == ({1, 2}, 2)
        assert run.call("it", lambda it, n: np.arange(n), 3).tolist() == [0, 1, 2]
        assert run.call("it", lambda it: it.table.get("absent")) is None


@pytest.mark.parametrize("mode", ["sequential", "timewarp"])
@pytest.mark.parametrize(
    ("act", "error", "words"),
    [
        (lambda r: r.call("depot[9]", Depot.report), sp.UsageError, "group has 5"),
        (lambda r: r.call("depot[0]/99", Depot.report), sp.UsageError, "not been created"),
        (lambda r: r.call(3, Depot.report), sp.UsageError, "name or a Ref"),
        (lambda r: r.call("depot[4]", "report"), sp.UsageError, "Depot.report or lambda"),
        (lambda r: r.call("depot[4]", Depot.add_docks, 1), sp.SpeedpyError, "only"),
        (lambda r: r.call("depot[4]", Depot.receive, None), sp.UsageError, "run.send"),
        (lambda r: r.call("depot[4]", Depot.halt), sp.ModelError, "can act only"),
        (lambda r: r.call("depot[4]", lambda it: it), sp.StateError, "self.ref"),
        (lambda r: r.call("depot[4]", lambda it: (x for x in it.rows)), sp.UsageError, "a list"),
        (lambda r: r.send(0, "depo", Depot.halt), sp.UsageError, "Did you mean 'depot'"),
        (lambda r: r.send(0, "depot[4]", Van.divert), sp.ScheduleError, "no handler 'divert'"),
        (lambda r: r.send(0, "depot[4]", Depot.add_docks), sp.UsageError, "missing.*'count'"),
        (lambda r: r.send(0, "depot[4]", Depot.receive, 1, 2), sp.UsageError, "too many"),
        (lambda r: r.send(-1, "depot[4]", Depot.halt), sp.UsageError, "0 or more"),
        (lambda r: r.send(0, "depot[4]", Depot.halt, priority=0.5), sp.UsageError, "whole"),
        (lambda r: r.send(0, "depot[4]", Depot.hear, threading.Lock()), sp.StateError, "lock"),
        (lambda r: r.advance(1), sp.UsageError, "cannot go back to 1.0"),
        (lambda r: r.advance(float("nan")), sp.UsageError, "must be a number"),
        (lambda r: r.advance(float("inf")), sp.UsageError, "call finish"),
        (lambda r: r.finish(1), sp.UsageError, "cannot go back"),
        (lambda r: r.fork(replication=-1), sp.UsageError, "0 or more"),
        (lambda r: r.fork(replication=2**51), sp.UsageError, "must be below"),
    ],
)
def test_a_refused_order_leaves_the_run_as_it_was(mode, act, error, words):
    with start_in(mode, depots, 2) as run:
        run.advance(2)
        with pytest.raises(error, match=words):
            act(run)
        assert run.finish(3).digest == sp.run(depots, until=3).digest


def test_a_change_by_call_is_refused_with_the_fix():
    with sp.start(one(Holder)) as run, pytest.raises(sp.UsageError, match=r"run\.send\(0, target"):
        run.call("it", Holder.clear)


@pytest.mark.parametrize("mode", ["sequential", "timewarp", "conservative"])
def test_a_stop_ends_advance_early_and_no_loop_spins_on_it(mode):
    with start_in(mode, depots) as run:
        run.send(3, "depot[4]", Depot.halt)
        run.advance(10)
        assert (run.now, run.stopped) == (3.5, True)
        assert run.call("depot[0]", lambda it: it.now) == 3.5
        with pytest.raises(sp.UsageError, match=r"stopped the run at time 3\.5"):
            run.advance(11)
        results = run.fork().finish(), run.finish()
    assert [(r.stop_reason, r.end_time) for r in results] == [("stopped", 3.5)] * 2


@pytest.mark.parametrize("mode", ["sequential", "timewarp"])
def test_an_error_in_the_model_ends_that_run_alone(mode):
    with start_in(mode, depots) as run:
        fork = run.fork()
        fork.send(1, "depot[4]", Depot.fail)
        fork.advance(1)
        with pytest.raises(KeyError, match="planted") as caught:
            fork.advance(2)
        assert caught.value.__notes__ == ["in depot[4].fail at simulated time 1.0"]
        with pytest.raises(sp.UsageError, match="is over"):
            fork.advance(3)
        assert run.finish(3).digest == sp.run(depots, until=3).digest


def test_advance_may_pass_the_end_and_takes_dates():
    def build(sim):
        depots(sim)
        sim.time_unit, sim.start_time = "hours", "2030-01-01"

    with sp.start(build) as run:
        run.advance(datetime.datetime(2030, 1, 2))
        run.send(datetime.timedelta(minutes=30), "depot[0]", Depot.halt)
        assert run.now == 24
        assert run.fork().finish().digest == sp.run(depots, until=24).digest
        assert run.finish(datetime.timedelta(days=2)).end_time == 25


@pytest.mark.parametrize("mode", ["sequential", "timewarp"])
def test_hosted_simpy_can_be_driven(mode):
    def meddle(site):
        site.model.inbox.put({"name": "nobody", "visits": []})
        return site.model.env.now, random.random()

    expected = sp.run(clinics.build)
    with start_in(mode, clinics.build) as run:
        for time in (3, 7, 12):
            run.advance(time)
            assert sp.run(clinics.build).digest == expected.digest  # native, in between
            assert run.call("site[2]", meddle) == run.call("site[2]", meddle)
            assert run.call("site[2]", meddle)[0] == time
        with run.fork() as fork:
            fork.send(0, "site[1]", clinics.Site.refer, {"name": "new", "visits": []})
            fork.advance(40)
            assert "new" in fork.call("site[1]", lambda it: repr(it.model.seen))
        assert_same(run.fork().finish(), expected)
        assert run.fork(replication=1).finish().digest != expected.digest
        assert_same(run.finish(), expected)


def test_a_function_cannot_be_driven():
    with pytest.raises(sp.UsageError, match="SimPyObject"):
        sp.start(lambda: 1.0)


TABLE = [[0]]


class Keeper(sp.Object):
    def start(self):
        self.row = TABLE[-1]
        self.later(1, self.row.append, 1)


def test_runs_side_by_side_keep_apart_and_leave_nothing():
    first, second = sp.start(depots, warmup=5), sp.start(depots, seed=2, mode="check")
    idle = sp.start(one(Keeper))
    TABLE.append([0])  # which the next run must find, although another has seen the table
    try:
        assert "TABLE" in sp.start(one(Keeper)).finish().notices[0]
    finally:
        del TABLE[1:]
    for time in range(10):
        first.advance(time)
        random.random()  # the script's own draws are no concern of the model's
        second.advance(time)
    results = first.finish(), second.finish()
    assert [r.notices for r in results] == [[], []]
    assert results == (sp.run(depots, warmup=5), sp.run(depots, seed=2))
    assert routing.AFTER_RUN
    del idle
    gc.collect()
    assert not routing.AFTER_RUN


class Gambler(sp.Object):
    def start(self):
        self.every(1.0, Gambler.draw)

    def draw(self):
        random.random()


def test_a_notice_is_told_at_once_and_ends_a_strict_run(capsys):
    with sp.start(one(Gambler)) as run:
        run.advance(2)
        assert "global generator" in capsys.readouterr().err
    with sp.start(one(Gambler), strict=True) as run, pytest.raises(sp.ModelError, match="global"):
        run.advance(2)


def test_the_log_is_written_by_the_time_advance_returns(tmp_path):
    with sp.start(one(Notes), log=tmp_path / "log") as run:
        run.advance(6)
        assert (tmp_path / "log").read_text() == "5 it: own, early\n5 it: own\n"


SEEN = []


class Hoarder(sp.Object):
    def start(self):
        self.every(1.0, Hoarder.hoard)

    def hoard(self):
        SEEN.append(self.now)


def test_a_global_is_still_watched_after_a_change_that_could_have_been_the_scripts(monkeypatch):
    monkeypatch.setattr("speedpy.check.watch.Watch._has_credit", lambda _: False)  # many steps
    with sp.start(one(Hoarder)) as run:
        run.advance(3)
        (notice,) = run.finish(6).notices
    assert "SEEN as it runs" in notice


class Reporter(sp.Object):
    def report(self):
        SEEN.append(self.now)


@pytest.mark.parametrize(("cls", "count"), [(Hoarder, 1), (Reporter, 0)])
def test_a_changed_global_is_named_in_every_fork(cls, count):
    with sp.start(one(cls)) as run:
        results = [run.fork().finish(3), run.fork().finish(3), run.finish(3)]
    assert [len(result.notices) for result in results] == [count] * 3


def test_a_run_may_be_closed_by_its_holders_finalizer():
    class Environment:
        def __del__(self):
            self.run.close()
            seen.append(repr(self.run))

    seen, holder = [], Environment()
    holder.run, holder.cycle = sp.start(one(Reporter)), holder
    del holder
    gc.collect()
    assert seen == ["<Run: closed at time 0>"]


def test_ctrl_c_in_a_call_tells_the_time_of_that_run():
    def press(_):
        raise KeyboardInterrupt

    with sp.start(depots) as run:
        run.advance(3)
        fork = run.fork()
        run.advance(7)
        with pytest.raises(sp.Interrupted, match="at time 3 ") as caught:
            fork.call("depot[0]", press)
        assert caught.value.time == 3 and "closed" in repr(run)


@pytest.mark.parametrize("place", ["__enter__", "leave", "park", "__exit__"])
def test_ctrl_c_between_any_two_lines_of_a_step_leaves_the_process_fit(place):
    def press(frame, event, _):
        if frame.f_code.co_name != place or not frame.f_globals["__name__"].endswith(modules):
            return None
        if next(countdown) == 0:
            raise KeyboardInterrupt
        return press

    modules, expected = ("turn", "custodian"), sp.run(depots, until=1).digest
    for line in itertools.count():
        countdown, tracer = itertools.count(-line), sys.gettrace()
        with sp.start(depots) as run:
            sys.settrace(press)
            try:
                run.advance(0.5)
                break
            except sp.Interrupted:
                assert "closed" in repr(run)
            finally:
                sys.settrace(tracer)
        assert sp.start(depots).finish(1).digest == expected
        assert not routing.AFTER_RUN
    assert line > 2


def test_a_call_that_changes_a_global_of_the_model_gets_a_notice(monkeypatch):
    monkeypatch.setattr("speedpy.check.watch.Watch._has_credit", lambda _: True)
    with sp.start(one(Reporter)) as run:
        run.call("it", Reporter.report)
        (notice,) = run.finish().notices
    assert "SEEN" in notice
