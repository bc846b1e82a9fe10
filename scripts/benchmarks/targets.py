"""The measures that have targets. Within a round the contenders run one right after the other."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter
from typing import Any

from benchmarks.harness import Row, rate, slower_of_two, start, turns_for


def _phold(until: float, **params: Any) -> dict[str, Any]:
    return {"model": "phold", "params": params, "until": until}


def _efficiency(rounds: int, case: dict[str, Any]) -> list[float]:
    return [
        rate("speedpy_run", ranks=2, **case) / (2 * slower_of_two("speedpy_run", **case))
        for _ in range(rounds)
    ]


def phold(rounds: int) -> Iterator[Row]:
    pairs = [
        (rate("speedpy_run", **_phold(150)), rate("simpy_phold", until=25)) for _ in range(rounds)
    ]
    yield Row("PHOLD sequential, against SimPy callbacks", [a / b for a, b in pairs], 5, 10)
    yield Row("PHOLD sequential, events a second", [ours for ours, _ in pairs])


def parallel(rounds: int) -> Iterator[Row]:
    work = turns_for(10)
    for title, case, must, aim in (
        ("PHOLD on 2 ranks, parallel efficiency", _phold(300), 0.65, 0.85),
        ("The same, 10 µs of work an event", _phold(25, work=work), 0.85, 0.97),
        ("The same, 10 µs, lookahead 0", _phold(25, work=work, lookahead=0), 0.8, 0.95),
    ):
        yield Row(title, _efficiency(rounds, case), must, aim)


def processes(rounds: int) -> Iterator[Row]:
    ratios = [
        rate("mm1", engine="speedpy", customers=100_000)
        / rate("mm1", engine="simpy", customers=40_000)
        for _ in range(rounds)
    ]
    yield Row("M/M/1 with processes, sequential, against SimPy", ratios, 2, 4)


def _times_as_long(rounds: int, engine: str, model: str, size: int) -> list[float]:
    """The time that a model of ordinary.py takes in ``engine``, over its sequential time."""
    ratios = []
    for _ in range(rounds):
        ours, other = (
            start("ordinary", model=model, size=size, engine=each)()
            for each in ("sequential", engine)
        )
        if ours["report"] != other["report"]:
            raise SystemExit(
                f"The {model} reports {ours['report']}, but in {engine} {other['report']}."
            )
        ratios.append(other["seconds"] / ours["seconds"])
    return ratios


def state(rounds: int) -> Iterator[Row]:
    for title, model, size in (
        ("Processes with list locals, `enumerate`, `try` and `yield from`", "workshop", 50_000),
        ("A process that appends a dict of results at each step", "recorder", 300_000),
        ("A clinic: a plain class, NumPy generators, three resources", "clinic", 30_000),
    ):
        yield Row(f"{title}, against SimPy", _times_as_long(rounds, "simpy", model, size), 1.2, 2)
    for container, work in (("list", "appends and edits"), ("dict", "deletes and inserts")):
        few, many = ({"container": container, "rows": n, "until": 3000} for n in (10, 100_000))
        ratios = [rate("large_state", **few) / rate("large_state", **many) for _ in range(rounds)]
        title = (
            f"Time Warp: time for an event that {work}, a {container} of 100,000 rows against 10"
        )
        yield Row(title, ratios, 1.5, None, True)
    for name, model, size in (
        ("processes with list locals", "workshop", 10_000),
        ("the clinic", "clinic", 10_000),
    ):
        ratios = _times_as_long(rounds, "check", model, size)
        yield Row(f"Time in the check mode, against sequential: {name}", ratios, 10, None, True)


def watching(rounds: int) -> Iterator[Row]:
    until = 5000 * 10 / start("watched", until=5000)()["seconds"]
    shares = [100 * start("watched", until=until)()["share"] for _ in range(min(rounds, 3))]
    yield Row("Watching large globals and constants, % of a ten-second run", shares, 2, None, True)


def queueing(rounds: int) -> Iterator[Row]:
    case: dict[str, Any] = {"model": "queueing", "params": {}, "until": 50}
    samples: dict[str, list[float]] = {"timewarp": [], "conservative": []}
    for _ in range(rounds):
        limit = 2 * slower_of_two("speedpy_run", **case)
        for mode, ratios in samples.items():
            ratios.append(rate("speedpy_run", ranks=2, mode=mode, **case) / limit)
    for mode, ratios in samples.items():
        yield Row(f"The queueing model on 2 ranks, parallel efficiency, {mode}", ratios, 0.7, 0.9)


def replications(rounds: int) -> Iterator[Row]:
    samples = [
        rate("speedpy_replications", replications=80, ranks=2, until=40)
        / (2 * slower_of_two("speedpy_replications", replications=40, ranks=1, until=40))
        for _ in range(rounds)
    ]
    yield Row("Replications on 2 ranks, parallel efficiency", samples, 0.9, 0.98)


def crowded(rounds: int) -> Iterator[Row]:
    two_cores = ["taskset", "--cpu-list", "0,1"]
    four, two = ({"prefix": two_cores, "ranks": ranks, **_phold(300)} for ranks in (4, 2))
    ratios = [rate("speedpy_run", **four) / rate("speedpy_run", **two) for _ in range(rounds)]
    yield Row("4 ranks on 2 cores, against 2 ranks", ratios, 0.6, 0.9)


def size(rounds: int) -> Iterator[Row]:
    small, large = _phold(30, objects=10**4), _phold(3, objects=10**5)
    ratios = [rate("speedpy_run", **small) / rate("speedpy_run", **large) for _ in range(rounds)]
    yield Row("Time for an event, 100,000 objects against 10,000", ratios, 1.6, 1.2, True)


def memory(rounds: int) -> Iterator[Row]:
    def footprint(objects: int, share: int) -> dict[str, float]:
        return start("footprint", objects=objects, share=share)()

    runs = [
        (footprint(10**6, 1), footprint(10**5, 1), footprint(10**7, 100))
        for _ in range(min(rounds, 3))
    ]
    each = [million["bytes"] / 10**6 for million, _, _ in runs]
    yield Row("A million PHOLD objects, bytes for each", each, 1500, 600, True)
    yield Row("Their start-up, seconds", [million["seconds"] for million, _, _ in runs])
    linear = [million["seconds"] / (10 * tenth["seconds"]) for million, tenth, _ in runs]
    yield Row("Start-up for each, against 100,000 objects (1 is linear)", linear)
    away = [
        round((part["bytes"] - tenth["bytes"]) / (10**7 - 10**5), 1) + 0 for _, tenth, part in runs
    ]
    yield Row("Bytes on a rank for a group's object that lives elsewhere", away, 32, 0.5, True)
    growth = [
        start("lopsided", until=150)()["peak"] / start("lopsided", until=15)()["peak"] for _ in runs
    ]
    title = "Peak memory for 10 times the simulated time, one rank 100 times slower"
    yield Row(title, growth, 1.2, None, True)


def startup(rounds: int) -> Iterator[Row]:
    def seconds(*command: Any) -> float:
        began = perf_counter()
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        return perf_counter() - began

    speedpy = Path(sys.executable).with_name("speedpy")
    ratios = [
        seconds(speedpy, "run", "shuttle") / seconds(sys.executable, "-c", "import numpy")
        for _ in range(3 * rounds)
    ]
    yield Row("`speedpy run shuttle`, against importing NumPy", ratios, 2, 1, True)


def draws(rounds: int) -> Iterator[Row]:
    from benchmarks.draws import measure

    for name, ratio in measure(3 * rounds).items():
        yield Row(f"A draw against `random` or NumPy: {name}", [ratio], 3)


def checkpoint(rounds: int) -> Iterator[Row]:
    from benchmarks.checkpoint import measure

    runs = [(measure(10**5), measure(10**4)) for _ in range(min(rounds, 3))]
    yield Row("Saving 100,000 PHOLD objects, seconds", [large["seconds"] for large, _ in runs])
    yield Row("Their checkpoint, megabytes", [large["bytes"] / 1e6 for large, _ in runs])
    linear = [large["seconds"] / (10 * small["seconds"]) for large, small in runs]
    yield Row("Saving each, against 10,000 objects (1 is linear)", linear)


MEASURES = (
    *(phold, parallel, processes, state, watching, queueing, replications, crowded),
    *(size, memory, startup, draws, checkpoint),
)
