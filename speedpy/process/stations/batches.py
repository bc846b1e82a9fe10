"""The jobs that wait in a workstation that serves several at once."""

from __future__ import annotations

import operator
from typing import Any

from speedpy.errors import ParameterError
from speedpy.process import frames
from speedpy.process.waits import Signal
from speedpy.rollback.attributes import Attributes
from speedpy.rollback.clock import CLOCK
from speedpy.rollback.rb_deque import RB_deque
from speedpy.rollback.statistics import Level, Tally

#: A job, when it entered the network, and when it came to the station.
Visit = tuple[Any, float, float]


class Batches(Attributes):
    _rb_stays = frames.STAYS

    def __init__(self, owner: str, batch: Any) -> None:
        bounds = tuple(batch) if isinstance(batch, tuple | list) else (batch, batch)
        is_whole = len(bounds) == 2 and all(hasattr(bound, "__index__") for bound in bounds)
        if not (is_whole and 1 <= bounds[0] <= bounds[1]):
            raise ParameterError(
                f"{owner}: batch is a count of 1 or more, or the least and the most, as in (2, 5); "
                f"got {batch!r}."
            )
        self.least, self.most = map(operator.index, bounds)
        self.waiting: RB_deque[tuple[Visit, Signal]] = RB_deque()
        self.is_loading = False  # whether a server has been requested for the next
        self.begun = 0  # the batches that have not left yet
        self.queue_length = Level()
        self.waiting_time = Tally()
        self.size = Tally()

    def add(self, visit: Visit) -> Signal:
        """The signal is for the time when the job leaves."""
        left = Signal()
        self.waiting.append((visit, left))
        self.queue_length.add(1)
        return left

    def needs_server(self) -> bool:
        """True once for each batch."""
        if self.is_loading or len(self.waiting) < self.least:
            return False
        self.is_loading = True
        return True

    def load(self) -> tuple[tuple[Visit, Signal], ...]:
        batch = tuple([self.waiting.popleft() for _ in range(min(self.most, len(self.waiting)))])
        for visit, _ in batch:
            self.waiting_time.add(CLOCK.now - visit[2])
        self.queue_length.add(-len(batch))
        self.size.add(len(batch))
        self.is_loading = False
        self.begun += 1
        return batch

    def summary(self) -> dict[str, Any]:
        return {
            "queue_length": self.queue_length.summary(),
            "waiting_time": self.waiting_time.summary(),
            "batch_size": self.size.summary(),
        }
