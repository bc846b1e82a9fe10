"""One rank, one event after another: the result that every other mode must give."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter

from speedpy.sync.pace import Pace
from speedpy.sync.rank import Rank
from speedpy.transport.base import Steps

_ROUND_SECONDS = 0.01


def run(rank: Rank) -> Steps[None]:
    engine = rank.engine
    engine.eager = True
    pace = Pace(rank, _ROUND_SECONDS / 4)
    with _ctrl_c_between_events(rank):
        while not rank.finished:
            # A round has nothing to work out, but it brings progress, signals and checkpoints.
            end = perf_counter() + _ROUND_SECONDS
            rank.commit_alone()
            while pace.advance():
                rank.commit_alone()
                if rank.tuning.batch or perf_counter() > end:
                    break
            yield from rank.gvt_round()
            yield from rank.commit()


@contextmanager
def _ctrl_c_between_events(rank: Rank) -> Iterator[None]:
    """Ctrl-C breaks off a handler, which may be stuck, but waits while output is being written."""

    def on_signal(number: int, _: object) -> None:
        if rank.engine.actor is not None or rank.transport.interrupt:
            raise KeyboardInterrupt
        rank.transport.interrupt = number

    usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not usual or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, on_signal)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
