"""Bounded optimism: how far past GVT a rank may run.

The bound is a number of events, which needs no knowledge of the model's time scale and also bounds
memory. It narrows while much work is rolled back, and widens while it holds back useful work.
"""

from time import perf_counter

from speedpy.kernel.optimistic import OptimisticEngine
from speedpy.sync.pace import Pace
from speedpy.sync.rank import Rank
from speedpy.transport.base import Steps

_NARROWEST = 4
_FIRST = 64
_WIDEST = 4096
_ROUNDS_IN_WINDOW = 5
# A batch is long enough to pay for a look at the network. It is also so short that its messages are
# not late, and that what it leaves in the journal is still in the cache when it is committed.
_BATCH_SECONDS = 0.002
_BATCH_EVENTS = 200
_SHORTEST_BATCH_SECONDS = 0.0005  # while much is rolled back
# A GVT round takes a few batches, and the window must last a rank for two rounds.
_BATCHES_IN_WINDOW = 6
_REPLY_SECONDS = 0.0001
_FUTILE_ROUNDS = 8


class _Chase:
    """Ends a chase: a wrong event goes round the ranks for ever, just ahead of its anti-message.

    A rank that only rolls back rests for some GVT rounds, in which the anti-message catches up.
    """

    def __init__(self) -> None:
        self.rest = 0  # rounds
        self._next_rest = 2
        self._futile = self._committed = self._rolled_back = 0

    def note_round(self, committed: int, rolled_back: int) -> None:
        if committed > self._committed:
            self.rest, self._next_rest, self._futile = 0, 2, 0
        elif self.rest:
            self.rest -= 1
        elif rolled_back > self._rolled_back:
            self._futile += 1
            if self._futile == _FUTILE_ROUNDS:
                self.rest, self._next_rest, self._futile = self._next_rest, self._next_rest + 1, 0
        self._committed, self._rolled_back = committed, rolled_back


class Optimism:
    def __init__(self, rank: Rank) -> None:
        assert isinstance(rank.engine, OptimisticEngine)
        self.engine = rank.engine
        self._gvt = rank.gvt
        self._pace = Pace(rank, _BATCH_SECONDS)
        self._fixed = rank.tuning.window is not None
        self.window = rank.tuning.window or _FIRST
        self._is_timed = rank.tuning.batch is None and rank.transport.size > 1
        self._held_back = False
        self._chase = _Chase()
        self._rounds = 0
        self._processed = self.engine.processed
        self._rolled_back = self.engine.rolled_back

    @staticmethod
    def of(rank: Rank) -> "Optimism":
        optimism: Optimism = rank.memory or Optimism(rank)
        rank.memory = optimism
        return optimism

    def _batch(self) -> int:
        return min(self.window // _BATCHES_IN_WINDOW + 8, _BATCH_EVENTS)

    def step(self, most: int = _WIDEST) -> bool:
        """Takes in messages, runs a batch of events and sends theirs; False if it was idle."""
        busy = self._gvt.receive()
        room = self.window - self.engine.ahead
        if room <= 0:
            self._held_back = True
        elif not self._chase.rest and self._pace.advance(min(room, most, self._batch())):
            busy = True
        self._gvt.send()
        return busy

    def steps(self) -> Steps[None]:
        """A batch's worth of work, even where it comes an event at a time from other ranks.

        A GVT round after each would cost several times as much as the message.
        """
        engine, busy_at = self.engine, perf_counter()
        enough, end = engine.processed + self._batch(), busy_at + _BATCH_SECONDS
        while True:
            busy = self.step()
            yield busy
            now = perf_counter()
            busy_at = now if busy else busy_at
            is_done = engine.processed >= enough or engine.ahead >= self.window
            is_done = is_done or (not busy and engine.least() >= engine.halt)
            if is_done or now > min(end, busy_at + _REPLY_SECONDS) or not self._is_timed:
                return

    def adapt(self) -> None:
        """Follows each commit."""
        engine = self.engine
        if engine.uncommitted > 2 * _WIDEST:
            # Stragglers keep making room in the window below a heap of early work. Give that up.
            engine.retreat_to(engine.least())
        self._chase.note_round(engine.committed, engine.rolled_back)
        self._rounds += 1
        processed = engine.processed - self._processed
        if self._fixed or processed < 2 * self.window:
            return
        waste = (engine.rolled_back - self._rolled_back) / processed
        # A rank that waits for a slower one gains nothing by a longer lead, and pays in memory.
        useful = _ROUNDS_IN_WINDOW * processed / self._rounds + _FIRST
        # Past this a window makes no batch longer, so it is worth far less waste.
        is_ample = self.window > _BATCHES_IN_WINDOW * min(self._pace.batch, _BATCH_EVENTS) + _FIRST
        too_much, little = (0.02, 0.005) if is_ample and self._is_timed else (0.15, 0.05)
        if waste > too_much:
            self.window = max(_NARROWEST, self.window * 3 // 4)
        elif waste < little and (self._held_back or waste < 0.01) and self.window < useful:
            self.window = min(_WIDEST, self.window * 5 // 4 + 1)
        if waste > 0.04:  # shorter batches send sooner, and so make fewer stragglers
            self._pace.seconds = max(_SHORTEST_BATCH_SECONDS, self._pace.seconds * 0.8)
        elif waste < 0.02:
            self._pace.seconds = min(_BATCH_SECONDS, self._pace.seconds * 1.1)
        self._held_back = False
        self._rounds = 0
        self._processed = engine.processed
        self._rolled_back = engine.rolled_back
