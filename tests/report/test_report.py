"""The HTML report, as markup and in a real browser."""

import math
import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from html.parser import HTMLParser

import matplotlib.style
import pytest

import speedpy as sp
from speedpy.models import shuttle
from speedpy.report.page import page
from tests.experiment.models import queue, reporting
from tests.experiment.support import QUEUE, command
from tests.support import run_on_virtual_ranks

HOSTILE = '"></title></svg><script>document.title="hacked"</script><img src=x>&amp;'
BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome")

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.texts = Counter(), set(), {}
        self.html = html
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags[tag] += 1
        self.attributes |= {name for name, _ in attributes}

    def handle_data(self, data):
        if data.strip():
            self.texts.setdefault(self.lasttag, []).append(data)

    def assert_self_contained(self):
        assert not {"script", "img", "link", "iframe"} & self.tags.keys()
        assert not {"src", "href", "xlink:href"} & self.attributes
        assert not re.search(r"url\(|@import|://", self.html)


@pytest.fixture(scope="module")
def parallel_shuttle():
    return run_on_virtual_ranks(shuttle.build, ranks=2, params={"years": 2})


def test_a_parallel_run_has_its_diagnostics_and_its_gantt_chart(parallel_shuttle):
    found = Page(page(parallel_shuttle))
    found.assert_self_contained()
    charts = {"Stages", "GVT progress", "Events and rollbacks", "Load by rank", "program.days_late"}
    assert charts <= set(found.texts["figcaption"])
    worst, count = parallel_shuttle._diagnostics.most_rolled_back[0]
    assert f"{worst}: {count:,} rolled back" in found.texts["title"]
    for stage, start, end in parallel_shuttle.reports["orbiter[2]"]["timeline"]:
        assert f"{stage}: {start:,.6g} to {end:,.6g}" in found.texts["title"]


def test_an_experiment_pools_its_histograms():
    experiment = sp.replicate(queue, 5)
    found = Page(page(experiment))
    headings = [
        "Summary",
        "Across replications",
        "Histograms",
        "Time series",
        "Warm-up",
        "Parameters",
    ]
    assert found.texts["h2"] == headings
    tallies = [result.reports["desk"]["wait"]["histogram"] for result in experiment.results]
    assert f"0 to 0.5: {sum(tally['counts'][0] for tally in tallies)}" in found.texts["title"]
    mean, half_width = str(experiment.summary["desk.wait.mean"]).split(" ± ")
    for html in (page(experiment), experiment._repr_html_()):
        assert f"desk.wait.mean</th><td>5</td><td>{mean}</td><td>{half_width}</td>" in html


def test_a_comparison_marks_the_differences_that_exclude_zero():
    comparison = sp.compare(queue, {"now": {}, "same": {}, "calm": {"gap": 5}})
    mean = str(comparison.differences["calm"]["desk.wait.mean"]).split(" ± ")[0]
    for html in (page(comparison), comparison._repr_html_()):
        assert mean in Page(html).texts["b"]
        assert not re.search(r"<td>same</td>(<td>[^<]*</td>)*<td><b>", html)


def hostile(u):
    tally = {"histogram": {"edges": [0, 1], "counts": [3]}}
    series = {"times": [0, 1], "values": [u, 1]}
    inner = {"u": u, "tally": tally, "series": series, "text": HOSTILE}
    return {HOSTILE: inner, "timeline": [(HOSTILE, 0, 1)]}


def test_text_stays_text():
    def build(sim, label=""):
        reporting(hostile, name="<img src=x>")(sim)

    comparison = sp.compare(build, {HOSTILE: {"label": HOSTILE}, "<script>": {}}, 3)
    experiment = comparison.experiments[HOSTILE]
    for whole in (comparison, experiment, experiment.results[0]):
        for html in (page(whole, HOSTILE, [HOSTILE]), whole._repr_html_()):
            found = Page(html)
            found.assert_self_contained()
            assert any(HOSTILE in text for text in found.texts["th"])


@pytest.mark.parametrize(
    "name", ["<script>", "$x^$", r"\$a_b$ 5%", '"it\'s"', "R&D &lt;", "{{ 7 * 7 }}", "待ち 🚀"]
)
def test_a_name_is_shown_as_it_is_in_every_place(name):
    def shape(u):
        return {name: {"times": [0, 1], "values": [u, 1]}, "u": u, "timeline": [(name, 0, 1)]}

    def build(sim, scale=1):
        reporting(lambda u: shape(scale * u), name=name)(sim)

    comparison = sp.compare(build, {name: {}, "other": {"scale": 2}}, 3)
    found = Page(page(comparison, name, [name]))
    found.assert_self_contained()
    assert found.texts["h1"] == [name]
    # It labels a row in the chart of the means, and in each scenario's Gantt chart.
    assert found.texts["text"].count(name) == 3
    assert f"{name}.{name}" in found.texts["figcaption"]
    assert f"{name}: 0 to 1" in found.texts["title"]
    assert name in found.texts["i"]  # a legend
    assert name in found.texts["td"]
    assert name in Page(comparison._repr_html_()).texts["td"]


def test_the_page_neither_follows_nor_changes_the_users_matplotlib_settings(parallel_shuttle):
    comparison = sp.compare(queue, {"now": {}, "$x^$": {"gap": 5}}, 3)
    settings = {
        "text.usetex": True,
        "font.size": 30,
        "font.family": "no such font",
        "figure.dpi": 300,
        "figure.constrained_layout.use": True,
        "axes.unicode_minus": False,
        "axes.grid": True,
        "axes.grid.which": "both",
        "lines.marker": "x",
        "xtick.minor.visible": True,
        "xtick.top": True,
        "ytick.labelright": True,
    }
    for whole in (parallel_shuttle, comparison):
        plain = page(whole)
        with matplotlib.style.context(["ggplot", "dark_background", settings]):
            before = matplotlib.rcParams.copy()
            assert page(whole).splitlines() == plain.splitlines()
            assert dict.items(matplotlib.rcParams) == dict.items(before)
        assert "id" not in Page(plain).attributes


def test_the_libraries_are_imported_only_when_they_are_needed(tmp_path):
    script = f"""
import sys
import speedpy.cli

def loaded():
    names = ("jinja2", "matplotlib", "matplotlib.pyplot")
    print([name for name in names if name in sys.modules], file=sys.stderr)

speedpy.cli.main(["run", {QUEUE!r}, "--replications", "2"])
result = speedpy.run(lambda sim: sim.add("it", speedpy.Object))
loaded()
result._repr_html_()
loaded()
speedpy.cli.main(["run", {QUEUE!r}, "--report", {str(tmp_path / "report.html")!r}])
loaded()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stderr.splitlines() == ["[]", "['jinja2']", "['jinja2', 'matplotlib']"]


@pytest.mark.parametrize(
    "value",
    [0, 5e-324, 1e-200, 1 + 1e-15, 1e18, 1e300, 10**400, math.inf, math.nan, None, "x", []],
    ids=lambda value: str(value)[:10],
)
def test_awkward_values_do_not_break_the_page(value):
    def shape(u):
        return {
            "plain": value,
            "varying": value if u < 0.5 else 1,
            "tiny": value if u < 0.5 else 0,
            "tally": {"histogram": {"edges": [0, value], "counts": [value]}, "above": value},
            "series": {"times": [value], "values": [value]},
            "other": {"times": value, "values": value, "histogram": value},
            "timeline": [("a", 0, value), value],
        }

    comparison = sp.compare(reporting(shape), {"a": {}, "b": {}}, 6)
    experiment = comparison.experiments["a"]
    for whole in (comparison, experiment, experiment.results[0]):
        assert not re.search(r'="[^"]*\b(nan|inf)\b', page(whole))


def test_the_page_of_a_huge_model_stays_small():
    small = sp.run(queue)
    report = small.reports["desk"] | {"timeline": [("work", t, t + 1) for t in range(100)]}
    reports = {f"desk[{i}]": report | {"n": i} for i in range(1000)}
    huge = sp.Result(reports, [], small.digest, small.stats, 50.0, "until")
    html = page(huge)
    assert len(html) < 600_000
    assert len(huge._repr_html_()) < 10_000
    assert "988 more tallies have no chart" in html


def test_a_report_is_not_overwritten_unasked(tmp_path, capfd):
    path = tmp_path / "new/report.html"
    assert command(capfd, "run", QUEUE, "--report", path)[0] == 0
    before = path.read_bytes()
    words = ("run", QUEUE, "--replications", 2, "--report", path)
    status, out, err = command(capfd, *words)
    assert (status, out, path.read_bytes()) == (2, "", before)
    assert "exists already" in err
    assert command(capfd, *words, "--overwrite")[0] == 0
    assert b"Across replications" in path.read_bytes()
    with pytest.raises(sp.UsageError, match="is not a file"):
        sp.run(queue).write_report(tmp_path, overwrite=True)


def test_a_browser_draws_the_page(tmp_path, parallel_shuttle):
    from PIL import Image

    browser = next(filter(None, map(shutil.which, BROWSERS)), None)
    if browser is None:
        reason = f"no browser on PATH: install one of {', '.join(BROWSERS)}"
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)
    path, picture = tmp_path / "report.html", tmp_path / "report.png"
    path.write_text(page(parallel_shuttle, HOSTILE), encoding="utf-8")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking "
    flags += "disable-component-update disable-sync dump-dom window-size=1200,2400"
    flags += " no-sandbox" * (os.geteuid() == 0)
    words = [f"--{flag}" for flag in flags.split()]
    words += [f"--user-data-dir={tmp_path / 'profile'}", f"--screenshot={picture}", path.as_uri()]
    done = subprocess.run([browser, *words], capture_output=True, encoding="utf-8", timeout=180)
    assert done.returncode == 0, done.stderr

    shown = Page(done.stdout)
    shown.assert_self_contained()
    assert shown.texts["h1"] == [HOSTILE]
    assert shown.texts["h2"] == [
        "Summary",
        "Utilisation",
        "Timelines",
        "Time series",
        "Parallel execution",
    ]
    with Image.open(picture) as image:
        pixels = {colour: count for count, colour in image.convert("RGB").getcolors(2**24)}
    # The first four colours are those of the OPF, the VAB, the pad and the orbit.
    for colour in ("2f6fb5", "e0782d", "3c9a5f", "c8443c"):
        assert pixels.get(tuple(bytes.fromhex(colour)), 0) > 1000
