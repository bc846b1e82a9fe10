"""Automatic placement that moves objects at random, as often as it can."""

import random
from contextlib import contextmanager
from unittest import mock

from speedpy.balance.planning import Plan, Planner


@contextmanager
def restless(seed):
    """Use it with `placement="auto"` and a small `Tuning.sample`. Gives the refusals, by number."""
    choose, refused = random.Random(seed), {}

    def plan(planner, halves, placement, outlook):
        planner.pinned = refused
        numbers = choose.sample(range(placement.total), choose.randint(1, placement.total))
        hops = {n: choose.randint(1, placement.ranks - 1) for n in numbers if n not in refused}
        going = {n: (placement.rank_of(n) + hop) % placement.ranks for n, hop in hops.items()}
        return Plan(going, 1.0, (1.0, 1.0), (0.0, 0.0), 1.0)

    with mock.patch.object(Planner, "plan", plan):
        yield refused
