"""Maps of the numbers that objects report beside a `lat_lon`."""

import math

import pytest

import speedpy as sp
from speedpy.report import maps
from speedpy.report.choice import Choice
from speedpy.report.drawable import runs_of
from speedpy.report.page import page
from tests.report.test_charts import Drawing
from tests.report.test_report import HOSTILE, Page

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


class Site(sp.Object):
    def __init__(self, reports):
        self.own = reports[self.index]

    def report(self):
        return self.own


def sites(*reports):
    return sp.run(lambda sim: sim.add_group("site", Site, len(reports), sp.constant(reports)))


def at(*rows):
    return sites(*({"lat_lon": (north, east), "x": x} for north, east, x in rows))


def drawn(whole, *patterns):
    blocks = maps.maps(runs_of(whole), False, Choice(patterns or None)).blocks
    return {block.title: block for block in blocks if hasattr(block, "title")}


def centre(drawing, tip):
    left, right, top, bottom = drawing.box(tip)
    return (left + right) / 2, (top + bottom) / 2


def test_a_spot_is_at_its_place():
    drawing = Drawing(drawn(at((60, -120, 1), (-30, 150, 2), (0, 0, 3)))["site[*].x"])
    assert centre(drawing, "site[0]: 1") == (drawing.x("120°W"), drawing.y("60°N"))
    assert centre(drawing, "site[1]: 2") == (drawing.x("150°E"), drawing.y("30°S"))


def test_places_on_both_sides_of_the_date_line_stay_together():
    drawing = Drawing(drawn(at((-10, 170, 1), (-20, -170, 2), (-15, 190, 3)))["site[*].x"])
    west, east, again = (centre(drawing, f"site[{i}]: {i + 1}")[0] for i in range(3))
    assert (west, east, again) == (drawing.x("170°E"), drawing.x("170°W"), drawing.x("170°W"))
    assert (west + east) / 2 == drawing.x("180°")


def test_a_small_area_keeps_its_shape():
    drawing = Drawing(drawn(at((59.99, 10, 1), (60.01, 10.04, 2)))["site[*].x"])
    (x1, y1), (x2, y2) = centre(drawing, "site[0]: 1"), centre(drawing, "site[1]: 2")
    assert x2 - x1 == pytest.approx(y1 - y2, rel=0.05)  # a degree of longitude is half as long


def test_the_legend_tells_the_colours_and_great_values_are_on_top():
    chart = drawn(at(*((i % 7, i % 11, (37 * i) % 100) for i in range(100))))["site[*].x"]
    values = [int(box.tip.split()[-1]) for box in chart.boxes]
    assert values == list(range(100))
    names = {kind: name for name, kind in chart.below[0].entries}
    assert [names[chart.boxes[value].kind] for value in (49, 50, 89, 90, 98)] == [
        *("under 50", "50 to under 75", "75 to under 90", "90 to under 98", "98 or more")
    ]


@pytest.mark.parametrize(
    "rows",
    [
        [(90, 0, 1)],
        [(90, 180, 1), (-90, -180, 1)],
        [(1, 1, -1e149), (1, 1 + 1e-13, 1e149)],
        [(0, 0, 1), (0, 1e-300, 1 + 1e-15), (0, 0, True)],
        [*[(5, 5, 0)] * 99, (6, 6, 1e-9)],
    ],
)
def test_odd_places_and_values_are_drawn_inside_the_chart(rows):
    chart = drawn(at(*rows, (3, 3, None), (3, 3, math.nan), (3, 3, 10**400)))["site[*].x"]
    assert len(chart.boxes) == len(rows)
    assert all(0 < box.x < chart.width and 0 < box.y < chart.height for box in chart.boxes)
    assert (len({box.kind for box in chart.boxes}) > 1) == (len({x for *_, x in rows}) > 1)


def test_the_first_two_numbers_are_mapped_unless_others_are_chosen():
    result = sites(*({"lat_lon": (i, i), "a": i or None, "b": i, "c": {"d": i}} for i in range(3)))
    assert list(drawn(result)) == ["site[*].a", "site[*].b"]
    assert "1 more maps are not shown" in page(result)
    assert list(drawn(result, "site[*].c", "*.a")) == ["site[*].c.d", "site[*].a"]
    assert len(drawn(result, "site[1].b")["site[*].b"].boxes) == 1
    assert "Maps" not in Page(page(result, charts=[])).texts["h2"]


def test_what_cannot_be_mapped_is_told(monkeypatch):
    assert "site[1] and 1 more cannot be mapped" in page(at((0, 0, 1), (120, 0, 1), ("N", 0, 1)))
    monkeypatch.setattr(maps, "_MOST_SPOTS", 2)
    assert "1 more places of lower value" in page(at((0, 0, 1), (1, 1, 2), (2, 2, 3)))


class Depot(sp.Object):
    def __init__(self, level):
        self.level = level

    def report(self):
        return {"lat_lon": (50, self.ref.number), "stock": self.level + self.rng.random()}


def depots(sim, level: int = 0):
    sim.add("north", Depot, level)
    sim.add("south", Depot, level + 1)


def test_scenarios_share_a_legend_and_show_their_means(tmp_path):
    sp.compare(depots, {"low": {}, "high": {"level": 10}}, 3, out=tmp_path)
    comparison = sp.load_results(tmp_path)
    low, high = drawn(comparison).values()
    assert low.below[0] == high.below[0]
    mean = comparison.experiments["high"].summary["south.stock"].mean
    assert high.boxes[-1].tip == f"south: {mean:.4g}"
    assert "stock, mean of the replications (low)" in Page(page(comparison)).texts["figcaption"]


def test_text_stays_text():
    found = Page(page(sites({"name": HOSTILE, "lat_lon": (0, 0), HOSTILE: 1})))
    found.assert_self_contained()
    assert f"{HOSTILE} (site[0]): 1" in found.texts["title"]
    assert f"site[*].{HOSTILE}" in found.texts["figcaption"]


class Ship(sp.Object):
    def __init__(self, tenders):
        for _ in range(tenders):
            self.create(Ship, 0)

    def report(self):
        return {"lat_lon": (10, 20), "x": 1}


def test_what_a_group_has_created_is_one_map():
    charts = drawn(sp.run(lambda sim: sim.add_group("ship", Ship, 2, 3)))
    spots = {title: len(chart.boxes) for title, chart in charts.items()}
    assert spots == {"ship[*].x": 2, "ship[*]/*.x": 6}


def test_created_objects_do_not_crowd_out_a_group():
    keys = ["port[0].n", "port[1].n", *(f"port[0]/{count}.stay" for count in range(20))]
    assert Choice().pick(keys, "results")[0][:3] == keys[:3]
