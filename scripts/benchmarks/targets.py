"""The measures that have targets. Within a round the contenders run one right after the other."""

import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter
from typing import Any

from benchmarks.harness import Row, enough, rate, slower_of_two, start, turns_for


def _phold(until: float, **params: Any) -> dict[str, Any]:
    return {"model": "phold", "params": params, "until": until}


def _efficiency(rounds: int, case: dict[str, Any], modes: tuple[str, ...]) -> list[list[float]]:
    """For each mode. The case's end is that of a trial, from which a longer one is worked out."""
    trial = case.pop("until")
    case["until"] = enough("speedpy_run", "until", trial, 4.0, **case)
    samples: list[list[float]] = [[] for _ in modes]
    for _ in range(rounds):
        limit = 2 * slower_of_two("speedpy_run", **case)
        for mode, ratios in zip(modes, samples, strict=True):
            ratios.append(rate("speedpy_run", ranks=2, mode=mode, **case) / limit)
    return samples


def phold(rounds: int) -> Iterator[Row]:
    ours = _phold(enough("speedpy_run", "until", 100, model="phold", params={}))
    until = enough("simpy_phold", "until", 15)
    pairs = [(rate("speedpy_run", **ours), rate("simpy_phold", until=until)) for _ in range(rounds)]
    yield Row("PHOLD sequential, against SimPy callbacks", [a / b for a, b in pairs], 6, 8)
    yield Row("PHOLD sequential, events a second", [ours for ours, _ in pairs])


def parallel(rounds: int) -> Iterator[Row]:
    for title, case, must, aim in (
        ("PHOLD on 2 ranks, parallel efficiency", _phold(100), 0.7, 0.85),
        ("The same, 10 µs of work an event", _phold(8, work=turns_for(10)), 0.9, 0.97),
    ):
        yield Row(title, _efficiency(rounds, case, ("timewarp",))[0], must, aim)


def _times_as_long(rounds: int, engine: str, model: str, seconds: float) -> list[float]:
    """The time that a paired model takes in ``engine``, over its sequential ``seconds`` or so."""
    size = enough("paired", "size", 20_000, seconds, model=model, engine="sequential")
    ratios = []
    for _ in range(rounds):
        ours, other = (
            start("paired", model=model, size=size, engine=each)()
            for each in ("sequential", engine)
        )
        if ours["report"] != other["report"]:
            raise SystemExit(
                f"The {model} reports {ours['report']}, but in {engine} {other['report']}."
            )
        ratios.append(other["seconds"] / ours["seconds"])
    return ratios


def processes(rounds: int) -> Iterator[Row]:
    for title, model, must, aim in (
        ("M/M/1, a process for each customer", "mm1", 3.5, 5),
        ("M/M/1, two processes and a Container", "container", 3, 5),
        ("Breakdowns: interrupts, priority and pre-emptive resources", "breakdowns", 2.5, 4),
        ("A packet network of Stores", "packets", 2, 3),
        ("A scheduler that reads and writes objects' attributes", "scheduler", 1, 1.5),
    ):
        yield Row(f"{title}, against SimPy", _times_as_long(rounds, "simpy", model, 2), must, aim)


def reneging(rounds: int) -> Iterator[Row]:
    for kind in ("Resource", "PriorityResource", "Signal"):
        ratios = []
        for _ in range(rounds):
            few, many = (start("reneging", kind=kind, customers=n)() for n in (8_000, 64_000))
            ratios.append(many["seconds"] / few["seconds"])
        title = f"Time for 64,000 customers who give up on a {kind}, against 8,000"
        yield Row(title, ratios, 24, 12, True)


def state(rounds: int) -> Iterator[Row]:
    for title, model in (
        ("Processes with list locals, `enumerate`, `try` and `yield from`", "workshop"),
        ("A process that appends a dict of results at each step", "recorder"),
        ("A clinic: a plain class, NumPy generators, three resources", "clinic"),
    ):
        yield Row(f"{title}, against SimPy", _times_as_long(rounds, "simpy", model, 2), 1.2, 2)
    for container, work in (("list", "appends and edits"), ("dict", "deletes and inserts")):
        few, many = ({"container": container, "rows": n, "until": 3000} for n in (10, 100_000))
        ratios = [rate("large_state", **few) / rate("large_state", **many) for _ in range(rounds)]
        title = (
            f"Time Warp: time for an event that {work}, a {container} of 100,000 rows against 10"
        )
        yield Row(title, ratios, 1.5, None, True)
    for kind in ("arrays", "closures"):
        times = [1e6 * start("idle", kind=kind)()["seconds"] for _ in range(min(rounds, 3))]
        yield Row(f"Time Warp: µs for an event of an object with 10,000 small {kind}", times)
    for name, model in (("processes with list locals", "workshop"), ("the clinic", "clinic")):
        ratios = _times_as_long(rounds, "check", model, 0.4)
        yield Row(f"Time in the check mode, against sequential: {name}", ratios, 10, None, True)


def hosting(rounds: int) -> Iterator[Row]:
    for model in ("mm1", "breakdowns", "packets", "recorder"):
        size = enough("paired", "size", 20_000, 0.4, model=model, engine="simpy")
        ratios = [start("hosted_turns", model=model, size=size)()["ratio"] for _ in range(rounds)]
        yield Row(f"Hosted and sequential, against SimPy alone: {model}", ratios, 0.9)


def halves(rounds: int) -> Iterator[Row]:
    model = str(Path(__file__).with_name("halves.py"))
    case = {"model": model, "params": {"work": turns_for(20)}, "until": 50}
    (ratios,) = _efficiency(rounds, case, ("timewarp",))
    yield Row("Two hosted halves, 20 µs for a SimPy event, parallel efficiency", ratios, 0.7)


def watching(rounds: int) -> Iterator[Row]:
    until = 5000 * 10 / start("watched", until=5000)()["seconds"]
    shares = [100 * start("watched", until=until)()["share"] for _ in range(min(rounds, 3))]
    yield Row("Watching large globals and constants, % of a ten-second run", shares, 2, None, True)


def networks(rounds: int) -> Iterator[Row]:
    case = {"model": "queueing", "params": {}, "until": 40}
    optimistic, conservative = _efficiency(rounds, case, ("timewarp", "conservative"))
    yield Row("The queueing model on 2 ranks, parallel efficiency", optimistic, 0.75, 0.9)
    yield Row("The same in the conservative mode", conservative)
    case = {"model": "hospitals", "params": {}, "until": 150}
    (optimistic,) = _efficiency(rounds, case, ("timewarp",))
    yield Row("examples/hospitals.py on 2 ranks, parallel efficiency", optimistic, 0.75, 0.9)


def airspace(rounds: int) -> Iterator[Row]:
    params: dict[str, Any] = {"days": 7}
    world = "a generated world, since SPEEDPY_OPENFLIGHTS names no folder"
    if folder := os.environ.get("SPEEDPY_OPENFLIGHTS"):
        params |= {name: str(Path(folder, f"{name}.dat")) for name in ("airports", "routes")}
        world = "OpenFlights' files"
    case = {"model": "airspace", "params": params}
    samples, rates = [], []
    for _ in range(min(rounds, 3)):  # each takes minutes
        rates.append(slower_of_two("speedpy_run", **case))
        shared = rate("speedpy_run", ranks=2, mode="timewarp", placement="auto", **case)
        samples.append(shared / (2 * rates[-1]))
    title = "Airspace: parallel efficiency on 2 ranks, Time Warp, auto; one simulated week"
    yield Row(f"{title}, on {world}", samples, 0.75, 0.9)
    yield Row("The same, sequential, events a second", rates)


def placement(rounds: int) -> Iterator[Row]:
    def beside(name: str) -> dict[str, Any]:
        return {"model": str(Path(__file__).with_name(f"{name}.py")), "params": {}}

    def gains(case: dict[str, Any], rivals: tuple[str, ...]) -> list[float]:
        return [
            rate("speedpy_run", ranks=2, placement="auto", **case)
            / max(rate("speedpy_run", ranks=2, placement=rival, **case) for rival in rivals)
            for _ in range(rounds)
        ]

    title, both = "auto on 2 ranks, against the better of block and scatter", ("block", "scatter")
    case = beside("communities")
    case["until"] = enough("speedpy_run", "until", 200, 6.0, **case)
    yield Row(f"{title}: hidden communities", gains(case, both), 1.3, 1.7)
    case = beside("hot_spot")
    case["params"] = {"lap": enough("speedpy_run", "until", 1000, 6.0, **case)}
    yield Row(f"{title}: a hot spot that goes round once", gains(case, both), 1.3, 1.7)
    case = _phold(enough("speedpy_run", "until", 100, 6.0, model="phold", params={}))
    yield Row("auto on 2 ranks, against block: PHOLD", gains(case, ("block",)), 0.95, 1)


def chain(rounds: int) -> Iterator[Row]:
    case = {"model": str(Path(__file__).with_name("chain.py")), "params": {}, "until": 150_000}
    times = [1e6 / rate("speedpy_run", ranks=2, **case) for _ in range(rounds)]
    yield Row("One event that hops between two ranks, µs a hop", times)


def numba(rounds: int) -> Iterator[Row]:
    ratios = [
        rate("handler", compiled=True) / rate("handler", compiled=False) for _ in range(rounds)
    ]
    yield Row("examples/epidemic.py with Numba, against plain Python", ratios, 10)


def replications(rounds: int) -> Iterator[Row]:
    until = enough("speedpy_run", "until", 100, 0.35, model="phold", params={})
    samples = [
        rate("speedpy_replications", replications=80, ranks=2, until=until)
        / (2 * slower_of_two("speedpy_replications", replications=40, ranks=1, until=until))
        for _ in range(rounds)
    ]
    yield Row("Replications on 2 ranks, parallel efficiency", samples, 0.92, 0.98)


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
    def footprint(objects: int, events: int, share: int = 1) -> float:
        return float(start("footprint", objects=objects, events=events, share=share)()["bytes"])

    for events in (8, 1):
        each = [footprint(10**6, events) / 10**6]
        yield Row(f"Bytes for each of a million PHOLD objects; events each: {events}", each)
    away = (footprint(10**7, 1, 100) - footprint(10**5, 1)) / (10**7 - 10**5)
    title = "Bytes on a rank for a group's object that lives elsewhere"
    yield Row(title, [round(away, 1) + 0], 32, 0.5, True)
    growth = [
        start("lopsided", until=150)()["peak"] / start("lopsided", until=15)()["peak"]
        for _ in range(min(rounds, 3))
    ]
    title = "Peak memory for 10 times the simulated time, one rank 100 times slower"
    yield Row(title, growth, 1.2, None, True)


def startup(rounds: int) -> Iterator[Row]:
    # The targets are a third and a sixth of what release 755dfa4 takes on the documented machine.
    times = [start("starting", objects=10**6, events=1)()["seconds"] for _ in range(rounds)]
    yield Row("Starting a million objects with an event each, seconds", times, 17 / 3, 17 / 6, True)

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
    # The targets are a quarter and a tenth, as in `startup`.
    runs = [start("saving", objects=10**5)() for _ in range(rounds)]
    times = [run["seconds"] for run in runs]
    yield Row("Saving 100,000 PHOLD objects, seconds", times, 11 / 4, 11 / 10, True)
    yield Row("Their checkpoint, megabytes", [run["bytes"] / 1e6 for run in runs])


def driving(rounds: int) -> Iterator[Row]:
    for ranks, where, must in ((1, "one rank", 20), (2, "two ranks", 200)):
        costs = [start("steering", ranks=ranks)()["events"] for _ in range(rounds)]
        title = f"An advance and a call on {where}, in the time of the shuttle's events"
        yield Row(title, costs, must, lower_is_better=True)
    for anew, title in ((False, "A fork of the shuttle"), (True, "One that draws anew")):
        costs = [start("forking", draws_anew=anew)()["years"] for _ in range(rounds)]
        yield Row(f"{title}, against a year of its events", costs, 1, lower_is_better=True)
    for model, until in (("phold", 1000), ("airspace", 720)):
        costs = [start("live_page", model=model, until=until)()["percent"] for _ in range(rounds)]
        yield Row(f"What --watch adds to a run of {model}, in %", costs, 10, lower_is_better=True)


MEASURES = (
    *(phold, parallel, processes, state, hosting, halves, watching, networks, chain, numba),
    *(replications, crowded, placement, airspace, reneging, size, memory, startup, draws),
    *(checkpoint, driving),
)
