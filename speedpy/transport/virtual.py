"""A network inside one process, which does to the protocols the worst that MPI may.

Time is counted in ticks. A step of a rank, a message and a collective each take a random number of
them, drawn from the seed, so a failing schedule can be repeated. Every delay is finite: no rank
and no message waits for ever.
"""

from __future__ import annotations

import heapq
import operator
import random
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any, Generic

from speedpy.errors import RunError
from speedpy.transport.base import Combine, Job, Listener, Pending, T

# Far more polls than a rank can make during the longest delay, so only a deadlock reaches it.
_DEADLOCK_POLLS = 2000


def run_virtual(
    job: Job[T],
    ranks: int,
    seed: int,
    listener: Listener | None = None,
    *,
    fair: bool = False,
    max_steps: int = 20_000_000,
) -> list[T]:
    """Runs ``job`` on ``ranks`` virtual ranks and returns the value of each.

    With ``fair``, ranks take turns and nothing is delayed. A job that deadlocks, takes more than
    ``max_steps`` steps in all, or misuses the network raises ``RunError``.
    """
    network = _Network(ranks, _Fair() if fair else _Adversary(ranks, seed), listener)
    jobs = [job(end) for end in network.ends]
    results: dict[int, T] = {}
    idle = [0] * ranks
    turns = [(network.timing.step(rank, 0), rank) for rank in range(ranks)]
    heapq.heapify(turns)
    try:
        for _ in range(max_steps):
            network.now, rank = turns[0]
            try:
                worked = next(jobs[rank])
            except StopIteration as stop:
                results[rank] = stop.value
                heapq.heappop(turns)
                if not turns:
                    network.check_drained()
                    return [results[rank] for rank in range(ranks)]
                continue
            idle[rank] = 0 if worked else idle[rank] + 1
            network.quiet = 0 if worked else network.quiet + 1
            if network.quiet > _DEADLOCK_POLLS * ranks:
                waiting = sorted(rank for _, rank in turns)
                raise RunError(f"Deadlock with seed {seed}: ranks {waiting} wait for ever.")
            heapq.heapreplace(turns, (network.now + network.timing.step(rank, idle[rank]), rank))
        raise RunError(f"Livelock with seed {seed}: not finished after {max_steps:,} steps.")
    finally:
        for steps in jobs:
            steps.close()


class _Fair:
    """How many ticks things take when all is well."""

    def step(self, rank: int, idle: int) -> float:
        return 1.0

    def message(self, source: int, target: int) -> float:
        return 0.0

    def collective(self, rank: int) -> float:
        return 0.0


class _Adversary(_Fair):
    """Draws a kind of trouble from the seed, then each delay from that kind."""

    def __init__(self, ranks: int, seed: int) -> None:
        rng = random.Random(seed)
        self._random = rng.random
        slowest = rng.choice([1, 1, 3, 30])
        self._pace: list[float] = [slowest ** rng.random() for _ in range(ranks)]
        if rng.random() < 0.25:
            self._pace[rng.randrange(ranks)] = rng.choice([0.05, 20.0])
        self._burst = rng.choice([0.0, 0.0, 0.5, 0.9])
        # A stall holds up every rank, so their rate is set for the whole network.
        self._starve = rng.choice([0.0, 0.01, 0.1]) / ranks
        self._stall = rng.choice([20, 100, 500])
        self._latency = rng.choice([0, 1, 5, 50])
        self._late = rng.choice([0.0, 0.01, 0.2])
        self._spread = rng.choice([0, 0, 2, 10, 50])
        self._laggard = rng.randrange(ranks) if rng.random() < 0.25 else -1
        self._slow_sender = rng.randrange(ranks) if rng.random() < 0.25 else -1
        self._slow_receiver = rng.randrange(ranks) if rng.random() < 0.25 else -1

    def step(self, rank: int, idle: int) -> float:
        if self._random() < self._starve:
            return self._stall * self._random()
        if not idle and self._random() < self._burst:
            return 0.0
        # A waiting rank polls ever more rarely, which keeps long delays cheap to simulate.
        return 2 * self._random() * (self._pace[rank] + min(idle, 50))

    def message(self, source: int, target: int) -> float:
        slow = source == self._slow_sender or target == self._slow_receiver
        return self._random() * (
            self._stall if slow or self._random() < self._late else self._latency
        )

    def collective(self, rank: int) -> float:
        return self._random() * (self._stall if rank == self._laggard else self._spread)


class _Collective:
    def __init__(self, kind: str, first: int) -> None:
        self.kind = kind
        self.first = first  # the rank that began it
        self.joined = 0
        self.value: Any = None  # what has been made of the parts so far
        #: When each rank may see the result; empty until all have joined.
        self.due: list[float] = []
        self.finished = 0


class _Network:
    def __init__(self, size: int, timing: _Fair, listener: Listener | None) -> None:
        self.timing = timing
        self.listener = listener
        self.now = 0.0
        #: Steps since any rank worked or used the network.
        self.quiet = 0
        self.sent = 0
        self.collectives: dict[int, _Collective] = {}
        self.ends = [_VirtualTransport(self, rank, size) for rank in range(size)]

    def check_drained(self) -> None:
        for end in self.ends:
            if end.inbox:
                raise RunError(f"Rank {end.rank} ended with {len(end.inbox)} messages undelivered.")
        for number, collective in self.collectives.items():
            raise RunError(
                f"Collective {number} ({collective.kind}) was started by {collective.joined} "
                f"and finished by {collective.finished} of {len(self.ends)} ranks."
            )


class _VirtualPending(Generic[T]):
    def __init__(self, network: _Network, rank: int, number: int, pick: Callable[[Any], T]):
        self._network = network
        self._rank = rank
        self._number = number
        self._pick = pick
        self._collective: _Collective | None = network.collectives[number]

    def poll(self) -> T | None:
        network, collective = self._network, self._collective
        if collective is None:
            raise RunError(f"Rank {self._rank} polled collective {self._number} after its end.")
        if not collective.due or collective.due[self._rank] > network.now:
            return None
        self._collective = None
        network.quiet = 0
        collective.finished += 1
        if collective.finished == len(network.ends):
            del network.collectives[self._number]
        return self._pick(collective.value)


def _add_up(totals: Counter[int], counts: Counter[int]) -> Counter[int]:
    totals.update(counts)
    return totals


class _VirtualTransport:
    def __init__(self, network: _Network, rank: int, size: int) -> None:
        self.rank = rank
        self.size = size
        self.interrupt = 0
        self.inbox: list[tuple[float, int, bytes]] = []
        self._network = network
        self._last_due: dict[int, float] = {}
        self._started = 0

    def send(self, rank: int, data: bytes) -> None:
        if not 0 <= rank < self.size:
            raise RunError(f"Rank {self.rank} sent to rank {rank}, of {self.size}.")
        network = self._network
        # Never before the previous message on this link: the only order that MPI keeps.
        due = network.now + network.timing.message(self.rank, rank)
        due = max(self._last_due.get(rank, 0.0), due)
        self._last_due[rank] = due
        network.sent += 1
        network.quiet = 0
        heapq.heappush(network.ends[rank].inbox, (due, network.sent, bytes(data)))

    def receive(self) -> bytes | None:
        if not self.inbox or self.inbox[0][0] > self._network.now:
            return None
        self._network.quiet = 0
        return heapq.heappop(self.inbox)[2]

    def start_count(self, counts: Mapping[int, int]) -> Pending[int]:
        if strays := [rank for rank in counts if not 0 <= rank < self.size]:
            raise RunError(f"Rank {self.rank} gave a count for rank {strays[0]}, of {self.size}.")
        return self._join("count", Counter(counts), _add_up, lambda totals: totals[self.rank])

    def start_reduce(self, record: bytes, combine: Combine) -> Pending[bytes]:
        return self._join(f"reduction of {len(record)} bytes", bytes(record), combine, bytes)

    def start_gather(self, data: bytes) -> Pending[list[bytes]]:
        def pick(parts: dict[int, bytes]) -> list[bytes]:
            return [] if self.rank else [parts[rank] for rank in range(self.size)]

        return self._join("gather", {self.rank: bytes(data)}, operator.ior, pick)

    def start_broadcast(self, data: bytes) -> Pending[bytes]:
        return self._join("broadcast", b"" if self.rank else bytes(data), max, bytes)

    def tell(self, message: Any) -> None:
        if self.rank != 0:
            raise RunError(f"Rank {self.rank} called tell(), which is for rank 0.")
        if self._network.listener is not None:
            self._network.listener(message)

    def _join(
        self, kind: str, part: Any, fold: Callable[[Any, Any], Any], pick: Callable[[Any], T]
    ) -> Pending[T]:
        network, number = self._network, self._started
        self._started += 1
        network.quiet = 0
        collective = network.collectives.setdefault(number, _Collective(kind, self.rank))
        if collective.kind != kind:
            raise RunError(
                f"Mismatched collective {number}: a {kind} on rank {self.rank}, "
                f"but a {collective.kind} on rank {collective.first}."
            )
        collective.value = fold(collective.value, part) if collective.joined else part
        collective.joined += 1
        if collective.joined == self.size:
            collective.due = [network.now + network.timing.collective(r) for r in range(self.size)]
        return _VirtualPending(network, self.rank, number, pick)
