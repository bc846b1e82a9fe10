"""The charts' geometry, read back from their SVG against their own axes."""

import math
import random
import re
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from speedpy.experiment.estimates import Estimate
from speedpy.kernel.timescale import Timescale
from speedpy.report import charts, scales
from speedpy.report.gantt import Gantt
from speedpy.report.plot import Plot

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


class Drawing:
    def __init__(self, chart):
        self.svg = ElementTree.fromstring(chart.__html__()).find(".//svg")
        self.labels = {(t.get("text-anchor"), t.text): t for t in self.svg.iter("text")}

    def x(self, label):
        return pytest.approx(float(self.labels["middle", label].get("x")), abs=0.2)

    def y(self, label):
        """The middle of the digits, which is above their baseline."""
        return pytest.approx(float(self.labels["end", label].get("y")) - 4, abs=1.5)

    def path(self, kind):
        (found,) = self.svg.findall(f"path[@class='{kind}']")
        return found.get("d")

    def numbers(self, kind):
        return [float(number) for number in re.findall(r"[-\d.]+", self.path(kind))]

    def box(self, tip):
        (found,) = self.svg.findall(f"rect[title='{tip}']")
        x, y, width, height = (float(found.get(name)) for name in ("x", "y", "width", "height"))
        return x, x + width, y, y + height


def test_a_histograms_bar_reaches_its_count():
    drawing = Drawing(charts.histogram("t", [0, 2, 4], [10, 40], "value"))
    left, right, top, bottom = drawing.box("2 to 4: 40")
    assert (left, right + 0.7) == (drawing.x("2"), drawing.x("4"))
    assert (top, bottom) == (drawing.y("40"), drawing.y("0"))


def test_a_series_holds_its_value_until_the_next():
    drawing = Drawing(charts.series("t", [("c1", [(0, 10), (4, 30)])], Timescale()))
    assert re.sub(r"[^A-Z]", "", drawing.path("c1")) == "MHV"
    assert drawing.numbers("c1") == [
        drawing.x("0"),
        drawing.y("10"),
        drawing.x("4"),
        drawing.y("30"),
    ]


def test_a_series_of_one_point_is_a_dot():
    assert Drawing(charts.lines("t", [("c0", [(1, 1)])], "time")).path("c0").endswith("h0")


def test_a_long_series_is_thinned_and_keeps_its_peak():
    noise = random.Random(1)
    points = [(t, 100 if t == 54_321 else noise.random()) for t in range(100_000)]
    drawing = Drawing(charts.series("t", [("c0", points)], Timescale()))
    assert len(drawing.path("c0")) < 5000
    assert min(map(float, re.findall(r"V([\d.]+)", drawing.path("c0")))) == drawing.y("100")


def test_an_interval_lies_in_its_row():
    drawing = Drawing(charts.intervals("t", {"a": Estimate(9, 1, 1, 1), "b": Estimate(9, 3, 1, 1)}))
    assert drawing.numbers("span c1") == [drawing.x("2"), drawing.y("b"), drawing.x("4")]
    assert drawing.numbers("span c0")[1] < drawing.numbers("span c1")[1]
    dot = drawing.numbers("c1 filled")[::2]
    assert (min(dot) + max(dot)) / 2 == drawing.x("3")


def test_bars_are_stacked():
    drawing = Drawing(charts.bars("t", {"a": [20, 20]}, {"good": "c0", "bad": "c1"}))
    assert drawing.box("a: 20 good")[:2] == (drawing.x("0"), drawing.x("20"))
    assert drawing.box("a: 20 bad")[:2] == (drawing.x("20"), drawing.x("40"))


def test_a_stage_lies_in_its_row_and_a_wait_is_thin():
    reports = {"a": {"timeline": [("work", 0, 4)]}, "b\nc": {"timeline": [("wait", 4, 10)]}}
    drawing = Drawing(*Gantt(Timescale()).draw("t", reports))
    for tip, name, start, end, height in [("work", "a", 0, 4, 20), ("wait", "b c", 4, 10, 6)]:
        left, right, top, bottom = drawing.box(f"{tip}: {start} to {end}")
        assert (left, right) == (drawing.x(str(start)), drawing.x(str(end)))
        assert ((top + bottom) / 2, round(bottom - top)) == (drawing.y(name), height)


def test_other_artists_of_matplotlib_are_drawn():
    plot = Plot(scales.numbers([0, 4], 5), scales.numbers([0, 4], 4), "x")
    plot.axes.fill_between([1, 3], [1, 1], [2, 3], gid="unsure")
    plot.axes.text(2, 2, "$up^$", rotation=90)
    drawing = Drawing(plot.chart("t"))
    assert drawing.numbers("unsure filled")[:2] == [drawing.x("1"), drawing.y("2")]
    assert drawing.labels["middle", "$up^$"].get("transform").startswith("rotate(-90")


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        ([0, 2], "0 1 2"),
        ([-0.3, 0.1], "-0.3 -0.2 -0.1 0 0.1"),
        ([0, 0.2], "0 0.05 0.10 0.15 0.20"),
        ([0, 3000], "0 1,000 2,000 3,000"),
        ([-1e6, 1e6], "-1M -500k 0 500k 1M"),
        ([1_000_000, 1_000_002], "1,000,000 1,000,001 1,000,002"),
        ([0, 3e-9], "0 1e-09 2e-09 3e-09"),
    ],
)
def test_ticks_are_round_and_whole_in_themselves(values, labels):
    assert scales.numbers(values, 4).labels == labels.split()


@given(st.floats(-1e149, 1e149), st.floats(-160, 3), st.sampled_from([4, 5, 10]), st.booleans())
def test_any_range_has_ticks_that_differ(low, power, bins, whole):
    for high in (low + 10**power, low + abs(low) * 10 ** (power / 10 - 1)):
        scale = scales.numbers([low, high], bins, 0.05, whole)
        assert math.isfinite(scale.end - scale.start)
        assert scale.start <= low <= high <= scale.end
        assert 1 <= len(scale.ticks) == len(set(scale.labels))
