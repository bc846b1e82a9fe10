"""Breathing Time Warp (Steinman's SPEEDES): Time Warp near GVT, time buckets beyond.

The first ``n_risk`` events past GVT are likely to stand, and send at once. Later ones hold their
messages. A GVT round starts when the horizon is crossed, or after ``n_gvt`` events (by default,
one batch).
"""

from speedpy.sync.optimism import Optimism
from speedpy.sync.rank import Rank
from speedpy.transport.base import Steps


def run(rank: Rank) -> Steps[None]:
    optimism = Optimism.of(rank)
    engine, tuning = optimism.engine, rank.tuning

    def n_risk() -> int:
        return optimism.window * 3 // 4 if tuning.n_risk is None else tuning.n_risk

    def step(most: int) -> bool:
        at_risk = n_risk() - engine.ahead
        engine.holding = at_risk <= 0
        return optimism.step(most if engine.holding else min(most, at_risk))

    while not rank.finished:
        end = engine.processed + (tuning.n_gvt or optimism.window)
        while step(end - engine.processed):  # until the horizon, or the end of the window
            yield True
            if tuning.n_gvt is None or engine.processed >= end or rank.transport.interrupt:
                break
        for busy in rank.gvt_round():
            yield step(optimism.window) or busy
        yield from rank.commit()
        engine.release_held(n_risk())  # GVT has moved, so other events are now the first past it
        optimism.adapt()
