"""Notices, from the kernel's call to the user. The models here stand in for the detectors."""

import json
import sys
from functools import partial
from pathlib import Path

import pytest

import speedpy as sp
from speedpy.experiment.scenarios import Scenario
from speedpy.kernel.notices import Notice
from speedpy.run.job import simulate
from speedpy.run.progress import Bar
from speedpy.run.result import Progress
from speedpy.run.running import Listener
from speedpy.run.settings import Settings
from speedpy.sync.rank import Tuning
from speedpy.transport.virtual import run_virtual
from tests.checkpoint.support import leg
from tests.experiment.models import queue
from tests.experiment.support import command, on_virtual_ranks
from tests.run.noticing import early, ring
from tests.support import OPTIMISTIC, ROOT, run_on_virtual_ranks, speedpy
from tests.transport.support import started, under_mpiexec

RING = "tests.run.noticing:ring"
MODES = [("sequential", 1), ("check", 1), ("conservative", 3), *((m, 3) for m in OPTIMISTIC)]
PLACES = ["init", "start", "event", "on_commit", "round", "final", "report"]
ALL = {"places": ",".join(PLACES)}


def said(text):
    return sorted(line[9:] for line in text.splitlines() if line.startswith("speedpy: "))


@pytest.mark.parametrize(("mode", "ranks"), MODES)
def test_each_is_given_once_and_changes_nothing_else(mode, ranks):
    told = []
    settings = Settings(ring, ALL, mode=mode, tuning=Tuning(batch=3), result_everywhere=True)
    results = run_virtual(partial(simulate, settings), ranks, 1, listener=told.append)
    assert [result.notices for result in results] == [sorted(PLACES)] * ranks
    assert sorted(m.text for m in told if isinstance(m, Notice)) == sorted(PLACES)
    sound = sp.run(ring, strict=True)
    assert sound.notices == []
    assert results[0] == sound


@pytest.mark.parametrize(("mode", "ranks"), MODES)
def test_it_is_told_before_the_run_is_over(mode, ranks):
    told = []
    settings = Settings(
        ring, {"places": "event"}, mode=mode, tuning=Tuning(batch=3), log_to_caller=True
    )
    run_virtual(partial(simulate, settings), ranks, 1, listener=told.append)
    assert "node" in "".join(map(str, told[told.index(Notice("event", "event")) :]))


@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize("mode", OPTIMISTIC)
def test_an_event_that_is_rolled_back_leaves_none(mode, strict, tmp_path):
    calls = tmp_path / "calls"
    for schedule in range(4):
        result = run_on_virtual_ranks(
            early(calls), mode=mode, ranks=2, schedule=schedule, strict=strict
        )
        assert result.notices == []
    assert calls.exists(), "no event ran too early, so the test shows nothing"


@pytest.mark.parametrize("mode", OPTIMISTIC)
def test_a_text_that_was_rolled_back_still_counts_from_another_object(mode, tmp_path):
    for schedule in range(4):
        result = run_on_virtual_ranks(
            early(tmp_path / "calls", True), mode=mode, ranks=2, schedule=schedule
        )
        assert result.notices == ["unready"]


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize(("mode", "ranks"), MODES)
def test_strict_ends_every_rank(mode, ranks, place):
    settings = Settings(ring, {"places": place}, mode=mode, tuning=Tuning(batch=3), strict=True)
    for failure in run_virtual(partial(simulate, settings), ranks, 2):
        assert type(failure.error()) is sp.ModelError
        assert str(failure.error()) == place


@pytest.mark.parametrize("place", ["event", "round"])
@pytest.mark.parametrize(("mode", "ranks"), MODES)
def test_strict_does_not_wait_for_the_end(mode, ranks, place):
    with pytest.raises(sp.ModelError, match=place):
        run_on_virtual_ranks(
            ring, mode=mode, ranks=ranks, params={"places": place}, until=1e12, strict=True
        )


def test_a_failed_run_still_tells_its_notices(capsys):
    with pytest.raises(ZeroDivisionError):
        sp.run(ring, params={"places": "event,failure"})
    assert said(capsys.readouterr().err) == ["event"]


def test_real_ranks_that_are_launched(capsys):
    result = sp.run(ring, params=ALL, ranks=2)
    assert result.notices == said(capsys.readouterr().err) == sorted(PLACES)
    done = speedpy("run", RING, "--set", "places=round", "--ranks", 2, "--strict", cwd=ROOT)
    assert (done.returncode, done.stderr.count("ModelError: round")) == (1, 1)


@pytest.mark.parametrize("more", [[], ["--replications", 4]])
def test_real_ranks_under_mpiexec(tmp_path, more):
    words = [sys.executable, "-m", "speedpy", "run", RING, "--set", f"places={ALL['places']}"]
    with started([*under_mpiexec(2), *words, "--json", *more], tmp_path) as program:
        assert program.finish() == 0
    assert json.loads(program.stdout)["notices"] == said(program.stderr) == sorted(PLACES)


def test_replications_count_a_topic_once(capsys):
    experiment = sp.replicate(ring, 3, params={"places": "event,topic"})
    assert len({result.notices[1] for result in experiment.results}) == 3
    assert experiment.notices == experiment.results[0].notices == said(capsys.readouterr().err)


@pytest.mark.parametrize("mode", [None, "timewarp"])
def test_replications_on_several_ranks(mode):
    scenarios = [Scenario().with_params(ALL)]
    assert on_virtual_ranks(ring, scenarios, replications=4, mode=mode).notices == sorted(PLACES)
    with pytest.raises(sp.ModelError, match="init") as caught:
        on_virtual_ranks(ring, scenarios, replications=4, mode=mode, strict=True)
    assert "--replication 0 --strict" in caught.value.__notes__[-1]


def test_a_comparison_has_those_of_all_scenarios(capfd):
    comparison = sp.compare(ring, replications=2, sweep={"places": ["start", "event"]})
    assert comparison.notices == said(capfd.readouterr().err) == ["event", "start"]
    assert [e.notices for e in comparison.experiments.values()] == [["start"], ["event"]]
    assert json.loads(comparison.to_json())["notices"] == ["event", "start"]
    status, _, err = command(capfd, "compare", RING, "--sweep", "places=none,event", "--strict")
    assert (status, "ModelError: event" in err) == (1, True)


def test_stored_replications_keep_theirs(tmp_path, capsys):
    again = partial(sp.replicate, ring, 3, params={"places": "topic"}, out=tmp_path)
    first = again()
    capsys.readouterr()
    assert len(first.notices) == 1
    assert sp.load_results(tmp_path).notices == first.notices
    assert again().notices == said(capsys.readouterr().err) == first.notices
    with pytest.raises(sp.ModelError, match="drew") as caught:
        again(strict=True)
    assert "in a stored run" in caught.value.__notes__


def test_a_single_stored_run_and_an_older_store(tmp_path, capfd):
    assert command(capfd, "run", RING, "--set", "places=event", "--out", tmp_path)[0] == 0
    assert sp.load_results(tmp_path).notices == ["event"]
    assert sp.load_results(Path(__file__).parents[1] / "experiment/store/format_1").notices == []


def test_a_precision_that_is_not_reached(tmp_path):
    key = next(key for key, e in sp.replicate(queue, 2).summary.items() if e.sd)
    again = partial(sp.replicate, queue, 2, precision={key: 1e-9}, max_replications=3)
    [text] = again(out=tmp_path).notices
    assert "not reached in 3" in text
    assert sp.load_results(tmp_path).notices == [text]
    with pytest.raises(sp.ModelError, match="not reached in 3"):
        again(strict=True)


@pytest.mark.parametrize(("mode", "ranks"), MODES)
def test_they_outlive_a_kill(tmp_path, mode, ranks):
    first = {"params": {"places": "init,start"}}
    assert leg(tmp_path, ring, mode, ranks, 1, saves=2, first=first) is None
    assert leg(tmp_path, ring, "timewarp", 2, 2).notices == ["init", "start"]


def test_a_resumed_run_tells_them_again_and_strict_refuses_it(tmp_path, capfd):
    sp.run(ring, params={"places": "event,final"}, checkpoint=tmp_path)
    capfd.readouterr()
    status, _, err = command(capfd, "resume", tmp_path, "--strict")
    assert (status, "ModelError: event" in err) == (1, True)
    assert sp.resume(tmp_path).notices == said(capfd.readouterr().err) == ["event", "final"]


@pytest.mark.parametrize("place", ["event", "round", "final"])
@pytest.mark.parametrize(("mode", "ranks"), MODES)
def test_a_strict_end_is_not_saved_as_a_stop(tmp_path, mode, ranks, place):
    first = {"params": {"places": place}, "strict": True}
    with pytest.raises(sp.ModelError, match=place):
        leg(tmp_path, ring, mode, ranks, 1, saves=10**6, first=first)
    if any(tmp_path.glob("speedpy-0*")):
        assert sp.resume(tmp_path) == sp.run(ring)


def test_the_models_text_stays_text(tmp_path, capsys):
    text = "<script>\x1b[2J\udc80"
    shown = r"<script>\x1b[2J\udc80"
    options = {"params": {"places": "event", "suffix": text}}
    result = sp.run(ring, **options, checkpoint=tmp_path / "saved")
    assert capsys.readouterr().err == f"speedpy: event{shown}\n"
    assert result.notices == json.loads(result.to_json())["notices"] == [f"event{text}"]
    for number, whole in enumerate([result, sp.replicate(ring, 2, **options)]):
        whole.write_report(tmp_path / f"{number}.html")
        for html in ((tmp_path / f"{number}.html").read_text(), whole._repr_html_()):
            assert r"<li>event&lt;script&gt;\x1b[2J\udc80</li>" in html
    assert "Notices" not in sp.run(ring)._repr_html_()
    with pytest.raises(sp.ModelError) as caught:
        sp.run(ring, **options, strict=True)
    assert str(caught.value) == f"event{shown}"


def test_the_bar_makes_way(monkeypatch, capsys):
    monkeypatch.setattr(Bar, "hide", lambda bar: print("hidden", file=sys.stderr))
    listener = Listener(progress=True)
    listener(Progress(0.1, 1.0, 2.0, 1, 1, 0))
    listener(Notice("text", "topic"))
    assert capsys.readouterr().err == "hidden\nspeedpy: text\n"
