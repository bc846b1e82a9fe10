"""What a run costs each of many ranks, by the processor time of virtual ones."""

import gc
import timeit
import tracemalloc
from collections.abc import Callable
from contextlib import closing
from functools import partial
from statistics import median
from time import thread_time
from typing import Any

import speedpy as sp
from benchmarks.harness import start
from speedpy.models import phold
from speedpy.run import assembly
from speedpy.run.job import simulate
from speedpy.run.settings import Settings
from speedpy.sync import gvt
from speedpy.sync.rank import Tuning
from speedpy.transport.base import Steps, Transport
from speedpy.transport.virtual import run_virtual

RANKS = (64, 256, 1024, 4096)
_OBJECTS_EACH = 4
_ROUNDS = 20


def _timed(steps: Steps[Any], seconds: list[float]) -> Steps[None]:
    """Adds the processor time of the steps to the last of ``seconds``."""
    seconds.append(0.0)
    with closing(steps):
        while True:
            began = thread_time()
            worked = next(steps, None)
            seconds[-1] += thread_time() - began
            if worked is None:
                return
            yield worked


def _each_rank(ranks: int, job: Callable[[Transport], Steps[Any]]) -> list[float]:
    def timed(transport: Transport) -> Steps[float]:
        seconds: list[float] = []
        yield from _timed(job(transport), seconds)
        return seconds[0]

    gc.disable()  # a collection would go through the objects of all ranks
    try:
        return run_virtual(timed, ranks, 0, fair=True)
    finally:
        gc.enable()


def _settings(ranks: int) -> Settings:
    params = {"objects": _OBJECTS_EACH * ranks}
    return Settings(phold.build, params, until=0, mode="timewarp", tuning=Tuning(batch=32))


def round_seconds(ranks: int) -> float:
    """One rank's time for one GVT round."""
    with closing(assembly.assemble(_settings(ranks), 0, ranks)) as engine:

        def rounds(transport: Transport) -> Steps[None]:
            clock = gvt.Gvt(transport, engine)
            for _ in range(_ROUNDS):
                yield from clock.drain()
                yield from clock.agree(0)

        return median(_each_rank(ranks, rounds)) / _ROUNDS


def empty_run_seconds(ranks: int) -> tuple[float, float]:
    """Starting and ending a run with no events: the time of a rank, and that of rank 0."""
    first, *others = _each_rank(ranks, partial(simulate, _settings(ranks)))
    return median(others), first


def combine_seconds() -> float:
    """MPI has each rank combine about log2(ranks) records in a round. A virtual rank does one."""
    record = bytes(gvt._RECORD.size)
    return min(timeit.repeat(partial(gvt._combine, record, record), number=1000)) / 1000


def stranger_bytes(*args: Any) -> float:
    """What a rank keeps for an object that ``sim.add`` declared and that lives elsewhere."""
    count = 20_000

    def build(sim: sp.Simulation) -> None:
        for number in range(count):
            sim.add(f"node {number}", phold.Node, *args)

    tracemalloc.start()
    with closing(assembly.assemble(Settings(build, mode="timewarp"), 0, count)) as engine:
        assembly.forget_strangers(engine)
        size = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    return size / count


def costs(rounds: int) -> None:
    print("\nProcessor time on virtual ranks, with 4 objects each\n")
    print("| Ranks | A GVT round, µs | Start and end, ms | The same on rank 0 |\n|---|---|---|---|")
    empty_run_seconds(2)  # imports
    for ranks in RANKS:
        each = median(round_seconds(ranks) for _ in range(min(rounds, 3)))
        other, first = empty_run_seconds(ranks)
        print(f"| {ranks:,} | {each * 1e6:.0f} | {other * 1e3:.1f} | {first * 1e3:.0f} |")
    real = median(start("real_round")()["seconds"] for _ in range(min(rounds, 3)))
    print(f"\nCombining two records: {combine_seconds() * 1e6:.1f} µs")
    print(f"A GVT round on 2 real ranks: {real * 1e6:.0f} µs")
    size = stranger_bytes(list(range(100)))
    print(f"An object from sim.add that lives elsewhere: {size:.0f} bytes")


def real_round() -> float:
    """The least time, of several tries, for a round on 2 real ranks that do nothing else."""
    from speedpy.transport.jobs import run_job

    return run_job(_real_rounds, 2)


def _real_rounds(transport: Transport) -> Steps[float]:
    with closing(assembly.assemble(_settings(2), transport.rank, 2)) as engine:
        clock, tries = gvt.Gvt(transport, engine), []
        for _ in range(200):
            began = timeit.default_timer()
            for _ in range(_ROUNDS):
                yield from clock.drain()
                yield from clock.agree(0)
            tries.append(timeit.default_timer() - began)
    return min(tries) / _ROUNDS
