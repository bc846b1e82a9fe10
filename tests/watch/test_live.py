"""The server, and what a page can do to a run."""

import json
import signal
import socket
import subprocess
import sys
from urllib.error import HTTPError
from urllib.parse import urlsplit
from urllib.request import Request

import pytest

import speedpy as sp
from speedpy.run import watching
from speedpy.watch import director
from speedpy.watch.controls import Controls
from speedpy.watch.film import Film
from speedpy.watch.server import Server
from tests.transport.support import eventually, started, under_mpiexec
from tests.watch.support import Page, ticker, visitor


def pause(page):
    page.wish(paused=True)


def test_the_server_is_on_loopback_and_needs_its_token():
    server = Server(Film({}), Controls(None))
    page, root = Page(server.url), server.url.removesuffix(f"{server.token}/")

    def status(url, data=None, **headers):
        try:
            with page.open(Request(url, data, headers)) as answer:
                assert "default-src 'none'" in answer.headers["Content-Security-Policy"]
                return answer.status
        except HTTPError as error:
            with error:
                return error.code

    try:
        assert server.server_address[0] == "127.0.0.1"
        assert status(page.url) == 200
        for path in ("", "news?after=-1", f"{server.token[:-1]}/", "%C3%A9/"):
            assert status(root + path) == 403
        assert status(f"{root}wrong/wish", b'{"paused": true}') == 403
        assert status(page.url, Host="elsewhere.invalid") == 403
        assert status(f"{page.url}player.py") == 404
        for wish in (b"{", b"[]", b'{"pace": -1}', b'{"pace": NaN}', b'{"paused": 1}', b"\xff"):
            assert status(f"{page.url}wish", wish) == 400
        assert server.controls.wishes == 0
    finally:
        server.close()


def test_a_page_pauses_steps_and_sets_the_pace():
    def count(page):
        return page.frames[-1]["objects"][0][1]["values"]["count"] if page.frames else None

    def visit(page):
        for expected in range(3):
            page.until(lambda _, expected=expected: count(page) == expected)
            page.wish(step=True)
        page.until(lambda _: count(page) == 3)
        page.wish(pace=1e-6)
        page.wish(paused=False)
        assert (page.news()["pace"], count(page)) == (1e-6, 3)
        page.wish(pace=None)
        assert page.until(lambda news: news["ending"])["ending"] == "finished"
        assert count(page) == 49

    with visitor(visit, first=pause):
        result = sp.run(ticker, until=50, watch=True)
    assert result == sp.run(ticker, until=50)


def test_a_page_that_has_gone_or_is_stuck_does_not_hold_up_the_run(monkeypatch, capsys):
    monkeypatch.setattr(director, "_FORSAKEN_SECONDS", 0.1)
    monkeypatch.setattr(watching, "_FAREWELL_SECONDS", 0.1)
    with socket.socket() as stuck:

        def first(page):
            stuck.connect(("127.0.0.1", urlsplit(page.url).port))
            stuck.sendall(b"GET /")
            pause(page)

        with visitor(id, first):
            assert sp.run(ticker, until=5, watch=True).reports["ticker"] == {"count": 4}
    assert capsys.readouterr().err.count("so the run goes on") == 1


def test_a_run_ends_if_no_page_ever_comes(monkeypatch):
    monkeypatch.setattr(watching, "_OPENING_SECONDS", 0.1)
    pages = []
    with visitor(pages.append):
        assert sp.run(ticker, until=5, watch=True).end_time == 5
    with pytest.raises(OSError, match="refused"):
        pages[0].news()


def test_a_page_hears_of_a_failure():
    def visit(page):
        assert page.until(lambda news: news["ending"])["ending"] == "failed"

    with visitor(visit, lambda page: page.wish(pace=None)), pytest.raises(KeyError):
        sp.run(ticker, params={"ticks": 5, "ending": "fail"}, watch=True)


def command(*words):
    return [sys.executable, "-m", "speedpy", "run", "tests.watch.support:ticker", *words]


def page_of(program):
    eventually(lambda: "/\n" in program.stderr or program.process.poll() is not None)
    program.note_family()
    return Page(program.stderr)


@pytest.mark.parametrize(
    ("options", "number"),
    [("", signal.SIGINT), ("--checkpoint saved --ranks 2", signal.SIGTERM)],
)
def test_a_signal_ends_a_paused_run_as_any_other(options, number, tmp_path):
    words = command("--watch", "--pace", "50", *options.split())
    with started(words, tmp_path, BROWSER="true") as program:
        page = page_of(program)
        page.until(lambda _: page.frames and page.frames[-1]["time"] > 2)
        pause(page)
        program.process.send_signal(number)
        assert page.until(lambda news: news["ending"])["ending"] == "broken off"
        assert program.finish() == 128 + number
        assert "Interrupted. The run had committed" in program.stderr
    if options:
        result = sp.resume(tmp_path / "saved", until=10_000, replay=True)
        assert result == sp.run(ticker, until=10_000)
        assert result._diagnostics.film.frames[0].time >= page.frames[-1]["time"]


def test_under_mpiexec_the_first_rank_serves_for_all(tmp_path):
    words = [*under_mpiexec(2), *command("--watch", "--pace", "1e-6", "--until", "30", "--json")]
    with started(words, tmp_path, BROWSER="true") as program:
        page = page_of(program)
        page.wish(pace=None)
        page.until(lambda news: news["ending"])
        assert program.finish() == 0, program.stderr
        assert program.stderr.count("http://") == 1
    assert json.loads(program.stdout)["digest"] == sp.run(ticker, until=30).digest
    assert (page.frames[-1]["time"], len(page.frames[-1]["ranks"])) == (30, 2)


def test_a_plain_run_imports_none_of_it():
    code = (
        "import sys; from speedpy.cli import main; main(['run', 'shuttle', '--until', '9']); "
        "assert not [name for name in sys.modules if name.startswith(('speedpy.watch', 'http'))]"
    )
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)
