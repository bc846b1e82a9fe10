"""One rank, one event after another: the result that every other mode must give."""

from time import perf_counter

from speedpy.sync.pace import Pace
from speedpy.sync.rank import Rank
from speedpy.transport.base import Steps

_ROUND_SECONDS = 0.01


def run(rank: Rank) -> Steps[None]:
    engine = rank.engine
    engine.eager = True
    pace = Pace(engine, _ROUND_SECONDS / 4, rank.tuning.batch)
    while not rank.finished:
        # A round has nothing to work out here, but it brings progress, signals and checkpoints.
        end = perf_counter() + _ROUND_SECONDS
        rank.commit_alone()
        while pace.advance():
            rank.commit_alone()
            if rank.tuning.batch or perf_counter() > end:
                break
        yield from rank.gvt_round()
        yield from rank.commit()
