"""Breathing Time Buckets (Steinman's SPEEDES): optimism without risk.

Events for other ranks are held. A rank runs up to its *event horizon*, the earliest event that it
holds. The events before the least horizon commit, and only then release theirs. So every message
is final: a rollback stays on its rank, and there are no anti-messages.
"""

from speedpy.sync.optimism import Optimism
from speedpy.sync.rank import Rank
from speedpy.transport.base import Steps

# A bucket ends after this many batches even with no horizon in sight, to keep a run responsive.
_MOST_BATCHES = 32


def run(rank: Rank) -> Steps[None]:
    optimism = Optimism.of(rank)
    optimism.engine.holding = True
    while not rank.finished:
        yield from rank.gvt.drain()  # what the last commit released
        for _ in range(_MOST_BATCHES):
            if not optimism.step():
                break
            yield True
        yield from rank.agree()  # held messages count, so GVT is the least horizon
        yield from rank.commit()
        optimism.adapt()
