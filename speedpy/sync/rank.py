"""One rank's share of a run: the steps from which every protocol is made."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import msgpack

from speedpy.kernel import effects, keys
from speedpy.kernel.effects import Effect
from speedpy.kernel.engine import RUNNING, Engine
from speedpy.kernel.notices import Notices
from speedpy.sync.gvt import OUTPUT, Gvt
from speedpy.sync.notices import exchange
from speedpy.transport.base import Steps, Transport

# What one rank can ask of all in a GVT round.
_SIGINT = 1
_SIGTERM = 2
_CHECKPOINT = 4
_NOTICES = 8
_BALANCE = 16
_HALT = 32


@dataclass(frozen=True)
class Tuning:
    """None leaves a setting to adapt. With ``batch`` set, a run never looks at the wall clock."""

    n_risk: int | None = None
    n_gvt: int | None = None
    batch: int | None = None  # events between two looks at the network
    window: int | None = None  # events that a rank may run ahead of GVT
    sample: int | None = None  # events in half a sample of automatic placement, with no pauses


class Checkpoints(Protocol):
    def due(self) -> bool:
        """Whether this rank wants one. It is asked in every round."""

    def save(self, rank: Rank) -> Steps[None]:
        """Called on every rank, with nothing uncommitted, in transit or unwritten."""


class Balancing(Protocol):
    looks: int
    moves: list[Any]

    def due(self) -> bool:
        """Whether this rank wants all to attend. It is asked in every round."""

    def attend(self) -> Steps[bool]:
        """Called on every rank. Returns whether objects are to move."""

    def move(self) -> Steps[None]:
        """Called on every rank, with nothing uncommitted or in transit."""


class Rank:
    def __init__(
        self,
        transport: Transport,
        engine: Engine,
        tuning: Tuning,
        write: Callable[[list[Effect]], None],
        observe: Callable[[Rank], None],
        checkpoints: Checkpoints | None = None,
    ) -> None:
        """On rank 0, ``write`` gets all output in event order and ``observe`` sees every round."""
        self.transport = transport
        self.engine = engine
        self.notices: Notices = engine.notices
        self.tuning = tuning
        self.gvt = Gvt(transport, engine)
        self.gvt.takers[OUTPUT] = self._take_output
        self.checkpoints = checkpoints
        self.balancing: Balancing | None = None
        self.advance: Callable[[int], int] = engine.advance  # or a meter's, in its place
        self.committed = keys.FIRST  # everything below this key is final
        self.interrupt = 0  # the signal that is ending the run
        self._is_to_save = self._is_to_move = False
        self.finished = False  # or halted: the protocol then returns, and may be run again
        self.memory: Any = None  # what the protocol keeps until then
        #: Of a watched run. It is asked in every round whether to halt as soon as all can.
        self.wants_halt: Callable[[], bool] | None = None
        self._lead = self._looks = 0.0  # a sum over some rounds, and their number
        self._write = write
        self._observe = observe
        self._output: list[Effect] = []

    @property
    def pausing(self) -> bool:
        """Whether a checkpoint or a move waits for all ranks to stand at GVT."""
        return self._is_to_save or self._is_to_move

    @property
    def is_halted(self) -> bool:
        """Whether GVT has come to the halt of a driven run, and nothing ends the run before it."""
        return self.gvt.limit == self.engine.halt and self.gvt.value >= self.gvt.limit

    def gvt_round(self) -> Steps[None]:
        yield from self.gvt.drain()
        yield from self.agree()

    def agree(self) -> Steps[None]:
        signal = self.transport.interrupt
        requests = {0: 0, 2: _SIGINT}.get(signal, _SIGTERM)
        if self.checkpoints is not None and self.checkpoints.due():
            requests |= _CHECKPOINT
        if self.notices.fresh:
            requests |= _NOTICES
        if self.balancing is not None and self.balancing.due():
            requests |= _BALANCE
        if self.wants_halt is not None and self.wants_halt():
            requests |= _HALT
        return self.gvt.agree(requests)

    def commit(self, consistent: bool = True) -> Steps[None]:
        """Follows a GVT round: commits, frees what lies before GVT, and sees if the run is over.

        ``consistent`` says that the ranks can all be brought to GVT, as a pause needs.
        """
        self._commit()
        gvt = self.gvt
        self._commit_notices()
        if gvt.requests & _NOTICES or (self.notices.fresh and self.transport.size == 1):
            yield from exchange(self.transport, self.notices)
        if gvt.value >= gvt.limit and not self.is_halted:
            self.finished = True
            yield from self._quiesce()
            self._note_signal()  # a round has heard it, so nobody else will raise it
            return
        self._note_signal()
        if gvt.requests & (_SIGINT | _SIGTERM | _CHECKPOINT) and self.checkpoints is not None:
            self._is_to_save = True
        if gvt.requests & _HALT:
            self._halt_after(gvt.value if consistent else gvt.totals().latest)
        if gvt.requests & _BALANCE and self.balancing is not None:
            self._is_to_move = yield from self.balancing.attend()
        is_due = (consistent and self.pausing) or (self.interrupt and not self._is_to_save)
        if is_due or self.is_halted:
            yield from self._pause()

    def _halt_after(self, key: keys.Key) -> None:
        """Every rank has the same key, and none has run a later event that it cannot undo."""
        engine, halt = self.engine, keys.before(math.nextafter(key[0], math.inf))
        if halt < min(engine.halt, engine.until):
            engine.set_course(halt, engine.until)

    def take_lead(self) -> float:
        """How far its latest event has been past GVT, on average, since the last call."""
        lead, self._lead, self._looks = self._lead / (self._looks or 1), 0.0, 0.0
        return lead

    def _pause(self) -> Steps[None]:
        yield from self._quiesce()
        if self.gvt.limit > self.committed or self.is_halted:
            if self.checkpoints is not None and self._is_to_save:
                yield from self.checkpoints.save(self)
            if self.balancing is not None and self._is_to_move and not self.interrupt:
                yield from self.balancing.move()
        self._is_to_save = self._is_to_move = False
        self.finished = bool(self.interrupt) or self.committed >= self.gvt.limit
        if self.finished:
            self._note_signal()

    def _note_signal(self) -> None:
        if self.gvt.requests & (_SIGINT | _SIGTERM):
            self.interrupt = 2 if self.gvt.requests & _SIGINT else 15

    def _commit(self) -> None:
        # All output below the last commit has come in during this round. Waiting for the round's
        # end also lets a failed on_commit function cut the output off where it would sequentially.
        self._write_below(min(self.committed, self.gvt.limit))
        self.committed = self.gvt.value
        if self.wants_halt is not None and self.committed < self.gvt.limit:
            self._lead += max(0.0, self.engine.event.time - self.committed[0])
            self._looks += 1
        if due := self.engine.commit(self.committed):
            output = effects.perform(self.engine, due)
            if self.transport.rank == 0:
                self._output += output
            elif output:
                data = msgpack.packb(output, unicode_errors="surrogatepass")
                self.gvt.send_other(0, OUTPUT, data)
        if self.transport.rank == 0:
            self._observe(self)

    def _commit_notices(self) -> None:
        self.notices.commit(self.committed)
        self.look_out(False)
        # The next round hears of the mark, so it comes before a checkpoint can take it for a stop.
        if self.committed < self.gvt.limit and (failure := self.notices.failure()) is not None:
            self.engine.add_mark(self.committed, failure)

    def look_out(self, final: bool) -> None:
        RUNNING.engine = self.engine
        self.notices.look_out(final)

    def commit_alone(self) -> None:
        """For the only rank, whose every executed event is final: does their effects at once."""
        due = self.engine.commit(min(self.engine.least(), self.engine.limit()))
        self._output += effects.perform(self.engine, due)
        self._write_below(self.engine.limit())

    def _quiesce(self) -> Steps[None]:
        """Rolls every rank back to GVT, and lets the last messages and output arrive."""
        self.engine.retreat()
        yield from self.gvt_round()
        self._write_below(min(self.committed, self.gvt.limit))

    def _take_output(self, data: bytes) -> None:
        self._output += msgpack.unpackb(data, use_list=False, unicode_errors="surrogatepass")

    def _write_below(self, key: keys.Key) -> None:
        if self._output:
            self._output.sort()
            count = bisect_left(self._output, (key,))
            self._write(self._output[:count])
            del self._output[:count]
