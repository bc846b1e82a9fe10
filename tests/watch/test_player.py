"""The player in a real browser: live, in a report, and in a notebook."""

import io

import pytest
from PIL import Image

import speedpy as sp
from speedpy.models import shuttle
from speedpy.report.page import page as report
from tests.watch.browser import Browser, until
from tests.watch.support import HOSTILE, Ticker, visitor


@pytest.fixture(scope="module")
def chromium(tmp_path_factory):
    browser = Browser(tmp_path_factory.mktemp("profile"), 900, 600)
    yield browser
    browser.close()


@pytest.fixture
def browser(chromium):
    yield chromium
    assert chromium.complaints == []


class Rude(Ticker):
    def view(self):
        look = {"label": HOSTILE, "state": HOSTILE, "colour": HOSTILE}
        junk = {"xy": [None, "x"], "size": {}, "links": 3, "at": [], "values": 4}
        parts = {
            HOSTILE: {"xy": (0, 0), "size": (4, 3), **look},
            "junk": junk if self.count else {},
        }
        return look | {"values": {"count": self.count, HOSTILE: HOSTILE}, "parts": parts}


def rude(sim):
    sim.until = 40
    sim.add("rude", Rude)


def assert_text_stays_text(browser):
    assert HOSTILE[:-1] in browser.text("#tiles")
    assert browser.value("[document.scripts.length, document.images.length]") == [1, 0]
    assert browser.value("document.title") != "hacked"


def test_the_live_page_steers_the_run_and_then_replays_it(browser):
    def visit(page):
        try:
            steer(page)
        except BaseException:
            page.wish(pace=None)  # or the run would never end
            page.wish(paused=False)
            raise

    def steer(page):
        browser.open(page.url)
        until(lambda: "is going on" in browser.text("#status") and browser.text("#tiles"))
        browser.click("#pause")
        until(lambda: "is paused" in browser.text("#status"))
        for time in (1, 2):
            browser.click("#step")
            until(lambda time=time: browser.text("#clock") == f"Time {time}")
        assert browser.text("#charts") == "rude.count2"
        assert_text_stays_text(browser)
        browser.enter("#pace", "")
        browser.click("#pause")
        until(lambda: "has finished" in browser.text("#status"))

    with visitor(visit):
        result = sp.run(rude, watch=["rude.count"], pace=1e-9)
    assert result == sp.run(rude)
    browser.enter("#seek", 10_000, "input")  # the server has gone
    until(lambda: browser.text("#charts") == "rude.count39")
    browser.click("#tiles button")
    assert browser.text("#charts") == ""


def test_a_report_replays_the_shuttle(browser, tmp_path):
    result = sp.run(shuttle.build, until=300, replay=True)
    result.write_report(tmp_path / "report.html", charts=["opf.queue"])
    assert "://" not in (tmp_path / "report.html").read_text()
    browser.open((tmp_path / "report.html").as_uri())
    until(lambda: browser.text("#clock") == "Time 0")
    assert browser.text("#charts").startswith("opf.queue")
    browser.enter("#seek", 1000, "input")
    browser.value("document.querySelector('#scene').scrollIntoView()")
    until(lambda: "in work 3" in browser.text("#states"))
    with Image.open(io.BytesIO(browser.picture())) as image:
        pixels = {colour: count for count, colour in image.convert("RGB").getcolors(2**24)}
    assert pixels[0x2F, 0x6F, 0xB5] > 3 * 200 and pixels[0xE0, 0x78, 0x2D] > 200  # the orbiters
    browser.enter("#pace", 1000)
    browser.click("#pause")
    until(lambda: browser.text("#clock") == "Time 300" and browser.text("#pause") == "Play")


def test_text_stays_text_in_a_replay(browser, tmp_path):
    result = sp.run(rude, replay=True)
    (tmp_path / "report.html").write_bytes(report(result, HOSTILE).encode(errors="replace"))
    browser.open((tmp_path / "report.html").as_uri())
    until(lambda: browser.text("#clock"))
    assert_text_stays_text(browser)

    (tmp_path / "cell.html").write_text(result._repr_html_())
    browser.open((tmp_path / "cell.html").as_uri())
    inner = until(lambda: browser.value("document.querySelector('iframe[sandbox]')?.srcdoc"))
    (tmp_path / "inner.html").write_text(inner)
    browser.open((tmp_path / "inner.html").as_uri())
    until(lambda: browser.text("#clock"))
    assert_text_stays_text(browser)
    assert "<iframe" not in sp.run(rude)._repr_html_()
