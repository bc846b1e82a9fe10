"""Models to watch, and a page without a browser."""

import json
import re
import threading
from contextlib import contextmanager
from unittest import mock
from urllib.request import ProxyHandler, build_opener

import speedpy as sp
from speedpy.run.result import diagnostics_of
from tests.driving.support import Depot

HOSTILE = '"></title></script><script>document.title="hacked"</script><img src=x>\ud800'


class Meddler(Depot):
    def view(self):
        rows = len(self.rows)
        self.meddle()
        return {"xy": (self.index, 0), "values": {"rows": rows, "waits": self.waits.count}}


def meddlers(sim):
    sim.lookahead, sim.until = 0.5, 20
    sim.add_group("depot", Meddler, 5)


class Ticker(sp.Object):
    def __init__(self, ticks=10**9, ending=None):
        self.count, self._ticks, self._ending = 0, ticks, ending

    def start(self):
        self.later(1, self.tick)

    def tick(self):
        self.count += 1
        if self.count < self._ticks:
            self.later(1, self.tick)
        elif self._ending == "stop":
            self.later(1, self.tick)
            self.stop()
        elif self._ending == "fail":
            raise KeyError("planted")

    def report(self):
        return {"count": self.count}


def ticker(sim, ticks: int = 10**9, ending: str = ""):
    sim.add("ticker", Ticker, ticks, ending)


def frames_of(result):
    """Each with its objects as a dict."""
    frames = [json.loads(frame.text) for frame in diagnostics_of(result).film.frames]
    return [frame | {"objects": dict(frame["objects"])} for frame in frames]


class Page:
    """Asks the server for what the player does."""

    def __init__(self, text):
        self.url = re.search(r"http://127\.0\.0\.1:\d+/\S+", text)[0]
        self.open = build_opener(ProxyHandler({})).open
        self.frames = []

    def wish(self, **wish):
        self.open(f"{self.url}wish", json.dumps(wish).encode()).close()

    def news(self):
        after = self.frames[-1]["serial"] if self.frames else -1
        with self.open(f"{self.url}news?after={after}") as answer:
            news = json.load(answer)
        self.frames += news["frames"]
        return news

    def until(self, condition):
        while not condition(news := self.news()):
            assert not news["ending"], "the run has ended first"
        return news


@contextmanager
def visitor(visit, first=None):
    """``visit(page)`` runs beside the run, and ``first(page)`` before its first event."""
    errors, threads = [], []

    def guarded(page):
        try:
            visit(page)
        except BaseException as error:
            errors.append(error)

    def open_page(url):
        page = Page(url)
        if first is not None:
            first(page)
        threads.append(threading.Thread(target=guarded, args=(page,), daemon=True))
        threads[0].start()

    with mock.patch("speedpy.watch.browser.open_page", open_page):
        yield
    threads[0].join()
    if errors:
        raise errors[0]
