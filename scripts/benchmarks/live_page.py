"""What ``watch=True`` adds to a run. As a program, this is the page: it fetches every frame."""

import json
import subprocess
import sys
from time import perf_counter
from unittest import mock
from urllib.request import ProxyHandler, build_opener


def cost(model: str, until: float) -> float:
    """As a share of the mean of two plain runs, one before and one after."""
    import speedpy as sp
    from speedpy.model.loading import load_model

    build = load_model(model)

    def seconds(watch: bool) -> float:
        began = perf_counter()
        sp.run(build, until=until, watch=watch)
        return perf_counter() - began

    with subprocess.Popen([sys.executable, __file__], stdin=subprocess.PIPE, text=True) as page:

        def open_page(url: str) -> None:
            print(url, file=page.stdin, flush=True)

        before = seconds(False)
        with mock.patch("speedpy.watch.browser.open_page", open_page):
            watched = seconds(True)
    if page.returncode:
        raise SystemExit("The page did not get the run's frames.")
    return 2 * watched / (before + seconds(False)) - 1


def _fetch_all(url: str) -> None:
    opener, after, ending = build_opener(ProxyHandler({})), -1, None
    while not ending:
        with opener.open(f"{url}news?after={after}") as answer:
            news = json.load(answer)
        after, ending = max([after, *(frame["serial"] for frame in news["frames"])]), news["ending"]


if __name__ == "__main__":
    _fetch_all(input())
