"""Every protocol, and simulus, over lookahead and work per event; and many simulated ranks."""

from functools import partial
from statistics import median

from benchmarks.harness import rate, turns_for
from speedpy.models import phold
from speedpy.run.job import simulate
from speedpy.run.result import Result
from speedpy.run.settings import Settings
from speedpy.sync.rank import Tuning
from speedpy.transport import mpiexec
from speedpy.transport.virtual import run_virtual

LOOKAHEADS = (0.0, 0.001, 0.01, 0.1)
WORK = {0: 30.0, 10: 4.0, 100: 0.8}  # microseconds an event: simulated time for a run
ENGINES = ("timewarp", "btb", "btw", "conservative", "simulus")


def _speedups(work: int, lookahead: float) -> dict[str, float]:
    params = {"lookahead": lookahead, "work": turns_for(work)}
    case = {"model": "phold", "params": params, "until": WORK[work]}
    alone = rate("speedpy_run", **case)
    rates = {}
    for engine in ENGINES if lookahead else ENGINES[:3]:  # the others need a lookahead
        if engine == "simulus":
            until = min(WORK[work], 4.0)
            rates[engine] = rate("simulus_phold", prefix=mpiexec.command(2), until=until, **params)
        else:
            rates[engine] = rate("speedpy_run", mode=engine, ranks=2, **case)
    return {engine: value / alone for engine, value in rates.items()}


def protocols(rounds: int) -> None:
    print("\nPHOLD on 2 ranks: the rate against speedpy's sequential mode\n")
    print(f"| Work, µs | Lookahead | {' | '.join(ENGINES)} |\n|{'---|' * (2 + len(ENGINES))}")
    for work in WORK:
        for lookahead in LOOKAHEADS:
            runs = [_speedups(work, lookahead) for _ in range(rounds)]
            medians = {engine: median(run[engine] for run in runs) for engine in runs[0]}
            cells = [f"{medians[engine]:.2f}" if engine in medians else "" for engine in ENGINES]
            print(f"| {work} | {lookahead:g} | {' | '.join(cells)} |", flush=True)


def simulated() -> None:
    print("\nSimulated ranks, taking turns in one process: PHOLD, 4,096 objects, to time 5\n")
    print("| Ranks | Mode | Rolled back, % of committed | Anti-messages, % | GVT rounds in all |")
    print("|---|---|---|---|---|")
    for ranks in (4, 16, 64, 256):
        for mode in ENGINES[:4]:
            params, tuning = {"objects": 4096}, Tuning(batch=32)
            settings = Settings(phold.build, params, until=5, mode=mode, tuning=tuning)
            result = run_virtual(partial(simulate, settings), ranks, 0, fair=True)[0]
            assert isinstance(result, Result)
            stats = result.stats
            shares = [100 * n / stats.committed for n in (stats.rolled_back, stats.antimessages)]
            cells = f"{shares[0]:.1f} | {shares[1]:.1f} | {stats.gvt_rounds}"
            print(f"| {ranks} | {mode} | {cells} |", flush=True)
