"""What driving the shuttle costs, in the time of its own events. The two take turns."""

from statistics import median
from time import perf_counter

import speedpy as sp
from speedpy.models import shuttle
from speedpy.models.shuttle.facility import Facility
from speedpy.models.shuttle.program import YEAR

_TURNS, _STEPS, _FORKS, _YEARS = 7, 1000, 20, 50


def _seconds_for() -> tuple[float, float]:
    """An event, and a year, in a plain sequential run."""
    stats = sp.run(shuttle.build, params={"years": _YEARS}).stats
    return stats.run_seconds / stats.committed, stats.run_seconds / _YEARS


def _queue(facility: Facility) -> int:
    return len(facility.queue)


def steering(ranks: int) -> float:
    """Steps of a day, which have one event each on average. The time of those is taken off."""
    ratios = []
    with sp.start(shuttle.build, ranks=ranks) as run:
        for _ in range(_TURNS):
            event, year = _seconds_for()
            began = perf_counter()
            for _ in range(_STEPS):
                run.advance(run.now + 1.0)
                run.call("opf", _queue)
            ratios.append(((perf_counter() - began) / _STEPS - year / YEAR) / event)
    return median(ratios)


def forking(draws_anew: bool) -> float:
    """From the end of year 5, with closing the fork."""
    ratios = []
    with sp.start(shuttle.build) as run:
        run.advance(5 * YEAR)
        for _ in range(_TURNS):
            year, began = _seconds_for()[1], perf_counter()
            for replication in range(_FORKS):
                run.fork(replication=replication if draws_anew else None).close()
            ratios.append((perf_counter() - began) / _FORKS / year)
    return median(ratios)
