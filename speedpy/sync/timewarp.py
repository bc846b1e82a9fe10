"""Time Warp (Jefferson, "Virtual Time", 1985).

A rank executes its events in order without waiting for anybody, and sends theirs at once. An event
that arrives in an object's past, a *straggler*, rolls that object back; *anti-messages* then
annihilate what the undone events sent, which may roll back other objects in turn. Nothing can
arrive below *global virtual time*, so *fossil collection* commits and frees everything before it.

Rollback and annihilation are in kernel/optimistic.py, and happen as messages are received.
"""

from speedpy.sync.optimism import Optimism
from speedpy.sync.rank import Rank
from speedpy.transport.base import Steps


def run(rank: Rank) -> Steps[None]:
    optimism = Optimism.of(rank)
    while not rank.finished:
        yield from optimism.steps()
        for busy in rank.gvt_round():  # events go on running while GVT is worked out
            yield optimism.step() or busy
        yield from rank.commit()  # fossil collection
        optimism.adapt()
