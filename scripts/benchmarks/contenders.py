"""One timed run in a process of its own: ``python -m benchmarks.contenders NAME JSON``."""

import json
import os
import random
import sys
from collections.abc import Callable
from pathlib import Path
from time import perf_counter
from typing import Any

Figures = dict[str, Any]


def speedpy_run(model: str, params: dict[str, Any], **options: Any) -> Figures:
    """``model`` is a bundled model's name, an example's, or a path."""
    import speedpy as sp
    from speedpy.model.loading import load_model

    example = Path(__file__).parents[2] / "examples" / f"{model}.py"
    build = load_model(str(example) if example.exists() else model)
    stats = sp.run(build, params=params, **options).stats
    return {**stats, "rate": stats.committed / stats.run_seconds, "seconds": stats.run_seconds}


def speedpy_replications(replications: int, ranks: int, until: float) -> Figures:
    """Timed as the caller sees it, with the launch of the ranks."""
    import scipy.special  # noqa: F401 - once for each experiment, and alike for both contenders

    import speedpy as sp
    from speedpy.models import phold

    began = perf_counter()
    sp.replicate(phold.build, replications=replications, ranks=ranks, until=until)
    return {"rate": replications / (perf_counter() - began)}


def simpy_phold(until: float) -> Figures:
    """PHOLD with bare callbacks, which is the quickest way to use SimPy."""
    import simpy

    env, rng = simpy.Environment(), random.Random(1)

    class Node:
        """Line for line the node of speedpy.models.phold."""

        def __init__(self) -> None:
            self.count, self.remote, self.lookahead, self.rate = 0, 0.25, 0.1, 1.0

        def bounce(self, _: object) -> None:
            self.count += 1
            target = rng.choice(nodes) if rng.random() < self.remote else self
            env.timeout(self.lookahead + rng.expovariate(self.rate)).callbacks.append(target.bounce)

    nodes = [Node() for _ in range(1024)]
    for node in nodes * 8:
        env.timeout(0.1 + rng.expovariate(1.0)).callbacks.append(node.bounce)
    began = perf_counter()
    env.run(until)
    seconds = perf_counter() - began
    return {"rate": sum(node.count for node in nodes) / seconds, "seconds": seconds}


def simulus_phold(until: float, lookahead: float, work: int) -> Figures:
    """PHOLD on two MPI ranks, with a simulator and a mailbox on each. Start it with mpiexec."""
    sys.argv[1:] = ["--mpi"]
    import simulus
    from mpi4py import MPI

    from speedpy.models.phold import burn

    # Otherwise a failure on one rank would leave the other waiting for ever.
    sys.excepthook = lambda *error: (sys.__excepthook__(*error), MPI.COMM_WORLD.Abort(1))
    rank = MPI.COMM_WORLD.rank
    sim, rng, counts = simulus.simulator(f"half{rank}"), random.Random(rank), [0] * 1024

    def bounce(node: int) -> None:
        counts[node] += 1
        if work:
            burn(work)
        target = rng.randrange(1024) if rng.random() < 0.25 else node
        delay = lookahead + rng.expovariate(1.0)
        if target // 512 == rank:
            sim.sched(bounce, target, offset=delay)
        else:
            group.send(sim, f"box{1 - rank}", target, delay)

    def collect() -> None:
        for node in box.retrieve():
            bounce(node)

    box = sim.mailbox(f"box{rank}", min_delay=lookahead)
    box.add_callback(collect)
    for node in list(range(512 * rank, 512 * rank + 512)) * 8:
        sim.sched(bounce, node, offset=lookahead + rng.expovariate(1.0))
    group = simulus.sync([sim], enable_spmd=True)
    began = perf_counter()
    group.run(until=None if rank else until)
    # Rank 1 stays in `run` until rank 0 exits, so rank 0's half stands for both.
    rate = 2 * sum(counts) / (perf_counter() - began)
    return {} if rank else {"rate": rate}


def paired(model: str, size: float, engine: str) -> Figures:
    """``engine`` is "simpy", or one of speedpy's modes."""
    from benchmarks.paired import in_simpy, in_speedpy

    return in_simpy(model, int(size)) if engine == "simpy" else in_speedpy(model, int(size), engine)


def hosted_turns(model: str, size: float) -> Figures:
    """The turns are short, since the two differ by less than one second does from the next."""
    from benchmarks.paired import hosted, in_simpy

    hosted(model, 10)  # for the imports
    turns = [(in_simpy(model, int(size)), hosted(model, int(size))) for _ in range(5)]
    for theirs, ours in turns:
        if ours["report"] != theirs["report"]:
            raise SystemExit(f"Hosted, the {model} reports {ours}, and alone {theirs}.")
    alone, within = (sum(run["seconds"] for run in runs) for runs in zip(*turns, strict=True))
    return {"ratio": alone / within}


def large_state(container: str, rows: int, until: float) -> Figures:
    from benchmarks.large_state import seconds_an_event

    return {"rate": 1 / seconds_an_event(container, rows, until)}


def reneging(kind: str, customers: int) -> Figures:
    from benchmarks.reneging import seconds

    return {"seconds": seconds(kind, customers)}


def idle(kind: str) -> Figures:
    from benchmarks.large_state import seconds_an_idle_event

    return {"seconds": seconds_an_idle_event(kind)}


def watched(until: float) -> Figures:
    from benchmarks.watched import share_of_watching

    share, seconds = share_of_watching(until)
    return {"share": share, "seconds": seconds}


def footprint(objects: int, events: int, share: int) -> Figures:
    """Resident memory at the first event, on a rank that holds one in ``share`` of the objects."""
    import psutil

    from speedpy.kernel import lifecycle
    from speedpy.models import phold
    from speedpy.run.assembly import assemble
    from speedpy.run.settings import Settings

    settings = Settings(phold.build, {"objects": objects, "events": events}, mode="timewarp")
    before = psutil.Process().memory_info().rss
    engine = assemble(settings, 0, share)
    lifecycle.construct(engine)
    lifecycle.start(engine)
    return {"bytes": psutil.Process().memory_info().rss - before}


def starting(objects: int, events: int) -> Figures:
    """The seconds from the call of ``run`` to the first event."""
    import speedpy as sp
    from speedpy.models import phold
    from speedpy.sync import sequential

    def leave(_: object) -> None:
        print(json.dumps({"seconds": perf_counter() - began}), flush=True)
        os._exit(0)

    sequential.run = leave
    began = perf_counter()
    sp.run(phold.build, params={"objects": objects, "events": events})
    raise AssertionError("the run never began")


def saving(objects: int) -> Figures:
    from benchmarks.checkpoint import measure

    return measure(objects)


def handler(compiled: bool) -> Figures:
    """examples/epidemic.py, without the time that Numba takes to compile it."""
    params = {"compiled": compiled, "towns": 4}
    speedpy_run("epidemic", params, until=1)
    return speedpy_run("epidemic", params, until=2000 if compiled else 40)


def lopsided(until: float) -> Figures:
    """The peak memory of two ranks, one of whose handlers take 100 times as long as the other's."""
    import resource

    import speedpy as sp
    from speedpy.models.phold import Node

    class Measured(Node):
        def report(self) -> dict[str, int]:
            return {"peak": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss}

    class Slow(Measured):
        def bounce(self) -> None:
            deadline = perf_counter() + 100e-6 * (self.index >= 32)
            while perf_counter() < deadline:
                pass
            Node.bounce(self)

    def build(sim: sp.Simulation) -> None:
        sim.add_group("node", Slow, 64, 8, 0.25, 0.1, 1.0, 0)

    return {"peak": max(r["peak"] for r in sp.run(build, until=until, ranks=2).reports.values())}


def steering(ranks: int) -> Figures:
    from benchmarks import driven

    return {"events": driven.steering(ranks)}


def forking(draws_anew: bool) -> Figures:
    from benchmarks import driven

    return {"years": driven.forking(draws_anew)}


def live_page(model: str, until: float) -> Figures:
    from benchmarks.live_page import cost

    return {"percent": 100 * cost(model, until)}


def real_round() -> Figures:
    from benchmarks import many_ranks

    return {"seconds": many_ranks.real_round()}


if __name__ == "__main__":
    contender: Callable[..., Figures] = globals()[sys.argv[1]]
    if figures := contender(**json.loads(sys.argv[2])):
        print(json.dumps(figures))
