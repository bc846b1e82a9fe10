"""Conservative windows: no event runs until it is safe, so nothing is journaled or undone.

No object can affect another sooner than the model's lookahead. So, once every message has arrived,
the events within one lookahead of GVT are safe.
"""

from speedpy.kernel import keys
from speedpy.sync.pace import Pace
from speedpy.sync.rank import Rank
from speedpy.transport.base import Steps

_BATCH_SECONDS = 0.05
# A rank that is ahead in a wide window waits rather than pile up more output than this.
_MOST_EFFECTS = 10_000


def run(rank: Rank) -> Steps[None]:
    engine, gvt = rank.engine, rank.gvt
    pace = Pace(rank, _BATCH_SECONDS)
    while True:
        yield from rank.gvt_round()
        latest = gvt.totals().latest
        yield from rank.commit(consistent=latest < gvt.value)
        if rank.finished:
            return
        # GVT's own event is safe even where the lookahead is lost in rounding.
        end = max(keys.before(gvt.value[0] + engine.sim.lookahead), keys.after(gvt.value))
        if rank.pausing:  # with no rollback, a pause waits for all to reach the foremost rank
            end = min(end, keys.after(latest))
        engine.set_window(min(end, gvt.limit))
        if len(engine.effects) < _MOST_EFFECTS or engine.least() == gvt.value:
            yield bool(pace.advance())
