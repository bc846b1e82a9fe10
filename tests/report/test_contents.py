"""What the pages say: every result, the chosen charts, sweeps, resources, warm-ups and times."""

import re
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import speedpy as sp
from speedpy.experiment.estimates import Estimate
from speedpy.kernel.timescale import Timescale
from speedpy.report import summaries
from speedpy.report.choice import Choice, matching
from speedpy.report.page import page
from speedpy.report.responses import axes_of, response
from speedpy.report.time_axis import time_scale
from speedpy.report.utilisation import utilisation
from tests.experiment.models import queue, reporting
from tests.experiment.support import QUEUE, command
from tests.experiment.test_settling import swamped
from tests.report.test_charts import Drawing
from tests.report.test_report import Page

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


class Cell(sp.Object):
    def __init__(self, a, b):
        self.a, self.b = a, b

    def report(self):
        u = self.rng.random()
        return {"y": self.a * self.b + u, "utilisation": u, "state": "idle", "top": [*range(9)]}


def cells(sim, a: int = 1, b: int = 1, count: int = 1):
    sim.add_group("cell", Cell, count, a, b)


def charted(whole, *charts):
    return Page(page(whole, charts=charts)).texts.get("figcaption", [])


def test_every_result_is_on_the_page():
    comparison = sp.compare(cells, None, 2, sweep={"a": "1..50"}, params={"count": 30})
    experiment = comparison.experiments["a=50"]
    for whole in (comparison, experiment):
        found = Page(page(whole, charts=[]))
        assert {*experiment.summary, "cell[29].state", "cell[29].top"} <= set(found.texts["th"])
    rows = Page(page(comparison, charts=[])).texts["td"].count("a=50")
    assert rows == len(experiment.summary) + 2 * 30
    found = Page(page(experiment.results[1]))
    for name, report in experiment.results[1].reports.items():
        assert name in found.texts["th"] and f"{report['y']:.4g}" in found.texts["td"]
    assert "[0, 1, 2, 3, 4, 5, 6, 7, 8] (9 items)" in found.html


def test_a_page_past_its_limit_counts_what_it_leaves_out(monkeypatch):
    monkeypatch.setattr(summaries, "_MOST_VALUES", 300)
    monkeypatch.setattr(summaries, "_MOST_ROWS", 100)
    experiment = sp.replicate(cells, 2, params={"count": 600})
    assert "100 more numbers are not shown" in page(experiment, charts=[])
    assert "1,500 more values are not shown" in page(experiment.results[0], charts=[])


@pytest.mark.parametrize(
    ("pattern", "keys"),
    [
        ("a", ["a.x", "a[1].x", "a[10].x.mean"]),
        ("a[1]", ["a[1].x"]),
        ("a[*].x", ["a[1].x", "a[10].x.mean"]),
        ("*.mean", ["a[10].x.mean"]),
        ("a?", []),
    ],
)
def test_a_pattern_names_a_key_and_all_below_it(pattern, keys):
    assert matching(pattern, ["a.x", "a[1].x", "a[10].x.mean", "ab.x", "a1.x"]) == keys


def test_the_user_chooses_the_charts():
    comparison = sp.compare(cells, None, 3, sweep={"a": [1, 2]}, params={"count": 14})
    experiment = comparison.experiments["a=1"]
    for whole in (comparison, experiment):
        assert "cell[13].y" not in Page(page(whole)).texts["figcaption"]
        assert charted(whole, "cell[13].y", "cell[2].y") == ["cell[13].y", "cell[2].y"]
        assert len(charted(whole, "*.y")) == 14
    assert charted(experiment.results[0], "cell[*].y") == ["cell[*].y"]
    assert charted(sp.replicate(queue, 2), "desk.backlog") == ["desk.backlog"] * 2


def test_a_misspelt_chart_is_an_error_that_costs_no_run(tmp_path, capfd):
    path = tmp_path / "page.html"
    with pytest.raises(sp.UsageError, match=r"Did you mean 'desk\.wait'"):
        sp.run(queue).write_report(path, charts="desk.wiat")
    status, out, err = command(capfd, "run", QUEUE, "--chart", "desk.backlog,x", "--report", path)
    assert status == 2 and "digest" in out and "no result 'x' to chart" in err
    assert set(Page(path.read_text()).texts["figcaption"]) == {"desk.backlog"}
    assert "Add --report" in command(capfd, "run", QUEUE, "--chart", "desk")[2]


def test_a_sweep_has_response_curves_and_a_ranking(tmp_path):
    sp.compare(cells, None, 3, sweep={"b": [10, 20], "a": [4, 1, 2]}, out=tmp_path)
    comparison = sp.load_results(tmp_path)
    (axis,) = axes_of(comparison)
    assert (axis.name, list(axis.curves)) == ("a", ["b=10", "b=20"])
    drawing = Drawing(response(axis, "cell[0].y", "y"))
    xs, ys = drawing.numbers("c1")[::2], drawing.numbers("c1")[1::2]
    assert xs == [drawing.x("1"), drawing.x("2"), drawing.x("4")]
    assert ys == [drawing.y("20"), drawing.y("40"), drawing.y("80")]
    found = Page(page(comparison))
    assert found.texts["h2"][1:3] == ["Ranking", "Response curves"]
    assert found.texts["b"][:2] == ["b=10, a=1", "b=20, a=4"]


def test_a_sweep_with_too_many_curves_is_averaged():
    sweep = {"a": "1..11", "b": "1..12"}
    comparison = sp.compare(cells, None, 2, sweep=sweep, best={"cell[0].y": "max"})
    by_b, by_a = axes_of(comparison)
    assert (by_b.name, by_a.name) == ("b", "a")
    drawing = Drawing(response(by_b, "cell[0].y", "y"))
    assert drawing.numbers("c0")[18:20] == [drawing.x("10"), drawing.y("60")]
    for html in (page(comparison), comparison._repr_html_()):
        assert "has the greatest mean of cell[0].y" in html


def test_resources_share_one_chart():
    summary = {
        "shop.desks.utilisation": Estimate(9, 0.3, 1, 0.1),
        "lathe.utilization.mean": Estimate(9, 0.8, 1, 0.1),
        "lathe.utilization.max": Estimate(9, 1, 0, 0),
    }
    (chart,) = utilisation({"": summary}, Choice()).blocks
    drawing = Drawing(chart)
    assert len(chart.boxes) == 2
    lathe, desks = drawing.box("lathe: 80.0%"), drawing.box("shop.desks: 30.0%")
    assert (lathe[1], desks[1]) == (drawing.x("80%"), drawing.x("30%")) and lathe[2] < desks[2]
    captions = Page(page(sp.replicate(cells, 3, params={"count": 3}))).texts["figcaption"]
    assert captions == ["The busiest first", "cell[0].y", "cell[1].y", "cell[2].y"]


def test_the_page_suggests_the_warm_up_that_python_does():
    experiment = sp.replicate(swamped, 10, until=1500)
    assert f"Suggested warm-up: {experiment.suggest_warmup('desk.backlog'):g}." in page(experiment)
    assert "has not settled" in page(sp.replicate(swamped, 5, until=200))


def facts(whole):
    return dict(re.findall("<dt>(.*?)</dt><dd>(.*?)</dd>", page(whole, charts=[]), re.DOTALL))


def test_a_single_run_shows_its_seed_and_parameters(tmp_path, capfd):
    expected = {"seed": "7, fast sampling", "replication": "1", "gap": "2.0", "--warmup": "5"}
    expected["service"] = "EXPO(0.5)"
    options = {"seed": 7, "params": {"gap": 2.0}, "warmup": 5}
    words = ("--seed", 7, "--set", "gap=2", "--warmup", 5, "--replication", 1)
    command(capfd, "run", QUEUE, *words, "--out", tmp_path / "out")
    for result in (
        sp.run(queue, replication=1, checkpoint=tmp_path / "saved", **options),
        sp.resume(tmp_path / "saved", until=60),
        sp.replicate(queue, 2, **options).results[1],
        sp.load_results(tmp_path / "out"),
    ):
        assert facts(result).items() >= expected.items()


def test_parameters_are_shown_as_given_and_never_spoil_a_run():
    class Mute:
        def __repr__(self):
            raise RuntimeError

    def build(sim, jobs, table, odd):
        jobs.clear()

    params = {"jobs": [1, 2], "table": np.zeros((2000, 2000)), "odd": Mute()}
    shown = facts(sp.run(build, params=params))
    assert [shown[name] for name in params] == ["[1, 2]", "a large ndarray", "a Mute"]


MONDAY = datetime(2030, 1, 7, 8)


@pytest.mark.parametrize(
    ("clock", "end", "label", "tick", "text"),
    [
        (Timescale("hours"), 40, "simulated time in hours", 10, "10"),
        (Timescale("minutes", MONDAY), 90, "from Mon 7 Jan 2030, 08:00", 60, "09:00"),
        (Timescale("hours", MONDAY), 40, "from Mon 7 Jan 2030, 08:00", 16, "Tue 8"),
        (Timescale("hours", MONDAY), 120, "from Mon 7 Jan 2030, 08:00", 40, "Wed 9 Jan"),
        (
            Timescale("weeks", datetime(2030, 1, 1)),
            300,
            "from Tue 1 Jan 2030, 00:00",
            365 / 7,
            "2031",
        ),
        (Timescale("weeks", MONDAY), 1e9, "simulated time in weeks", 0, "0"),
        (Timescale("milliseconds", MONDAY), 40, "simulated time in milliseconds", 10, "10"),
        (
            Timescale("hours", datetime(2030, 3, 30, tzinfo=ZoneInfo("Europe/Paris"))),
            120,
            "from Sat 30 Mar 2030, 00:00 CET",
            47,  # the clocks went forward
            "Mon 1 Apr",
        ),
    ],
)
def test_a_time_axis_has_the_unit_or_dates(clock, end, label, tick, text):
    scale, found = time_scale(clock, [0, end], 5)
    assert (found, dict(zip(scale.ticks, scale.labels, strict=True))[tick]) == (label, text)


def test_the_page_shows_units_and_dates():
    def build(sim, day=7):
        sim.time_unit, sim.start_time = "minutes", MONDAY.replace(day=day)
        report = {"timeline": [("cut", 30, 90)], "waiting_time": {"mean": 3}}
        reporting(lambda u: report)(sim)

    found = Page(page(result := sp.run(build, until=timedelta(hours=2))))
    assert "cut: 2030-01-07 08:30:00 to 2030-01-07 09:30:00 (60 minutes)" in found.texts["title"]
    assert "waiting_time.mean (minutes)" in found.texts["th"]
    expected = {"time in": "minutes", "starts": "Mon 2030-01-07 08:00:00", "--until": "120 minutes"}
    assert facts(result).items() >= expected.items()
    apart = Page(page(sp.compare(build, None, 2, sweep={"day": [7, 8]})))
    assert "simulated time in minutes" in apart.texts["text"]
