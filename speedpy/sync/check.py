"""One rank, on which each event is run, undone and run again. See check/."""

from speedpy.check.checker import Checker
from speedpy.kernel.optimistic import OptimisticEngine
from speedpy.sync.rank import Rank
from speedpy.transport.base import Steps

_EVENTS_A_ROUND = 64


def run(rank: Rank) -> Steps[None]:
    assert isinstance(rank.engine, OptimisticEngine)
    if (checker := rank.memory) is None:
        checker = rank.memory = Checker(rank.engine)
    else:
        checker.resume(True)  # the script that drives the run may have changed anything
    while rank.engine.least()[1] < 0 and checker.step():  # the calls of __init__ and start
        pass
    while True:
        has_effects = checker.pause()
        rank.commit_alone()
        yield from rank.gvt_round()
        yield from rank.commit()
        if rank.finished:
            break
        checker.resume(has_effects)
        left = rank.tuning.batch or _EVENTS_A_ROUND
        while (left > 0 or not checker.may_pause) and (count := checker.step()):
            left -= count
