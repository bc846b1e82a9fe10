"""Breaks off a speculative event that does not end.

An event that runs too early can see a state that the real run never reaches, and loop for ever on
it; the straggler that would undo it is then never read. So an event past GVT gets a budget of
processor time. If it overruns, it is undone, and runs again only when it is safe.
"""

from __future__ import annotations

import _thread
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from speedpy.kernel.engine import RUNNING
from speedpy.kernel.failure import Overrun, is_kernel_file
from speedpy.kernel.optimistic import OptimisticEngine
from speedpy.model.own_code import is_standard
from speedpy.rollback.journal import JOURNAL
from speedpy.sync.pace import Pace

_TICK_SECONDS = 0.25
_FIRST_BUDGET = 4  # ticks


class _ThreadTimer:
    """Ticks where the system has no timer of processor time, as on Windows.

    It borrows SIGABRT, which is safe to handle: a real abort() ends the process all the same.
    """

    number = signal.SIGABRT

    def __init__(self) -> None:
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._tick, daemon=True)
        self._due = 0.0

    def start(self) -> None:
        self._due = time.process_time() + _TICK_SECONDS
        self._thread.start()

    def _tick(self) -> None:
        while not self._stopped.wait(_TICK_SECONDS / 5):
            if time.process_time() >= self._due:
                self._due = time.process_time() + _TICK_SECONDS
                _thread.interrupt_main(self.number)

    def hurry(self) -> None:
        self._due = 0.0

    def stop(self) -> None:
        self._stopped.set()
        self._thread.join()


if sys.platform == "win32":
    _SystemTimer = _ThreadTimer
else:

    class _SystemTimer:
        def __init__(self) -> None:
            self.number = signal.SIGVTALRM

        def start(self) -> None:
            signal.siginterrupt(self.number, False)
            signal.setitimer(signal.ITIMER_VIRTUAL, _TICK_SECONDS, _TICK_SECONDS)

        def hurry(self) -> None:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.005, _TICK_SECONDS)

        def stop(self) -> None:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)


class _Watchdog:
    def __init__(self, timer: _SystemTimer | _ThreadTimer) -> None:
        self._timer = timer
        self._epoch = 0
        self._ticks = 0
        self._budget = _FIRST_BUDGET

    def tick(self, _: int, frame: FrameType | None) -> None:
        engine = RUNNING.engine
        if not isinstance(engine, OptimisticEngine) or engine.actor is None or not JOURNAL.active:
            return
        self._ticks = self._ticks + 1 if JOURNAL.epoch == self._epoch else 0
        self._epoch = JOURNAL.epoch
        if not engine.gvt.precedes(engine.event):
            # It is safe, so it shows how long this model's events really take.
            self._budget = max(self._budget, 3 * self._ticks)
        elif self._ticks >= self._budget:
            if _may_raise_in(frame):
                engine.overrun = True
                raise Overrun
            self._timer.hurry()


def _may_raise_in(frame: FrameType | None) -> bool:
    """Not in the middle of a journaled change, of the standard library or of an import."""
    if frame is None:
        return False
    path = frame.f_code.co_filename
    if is_kernel_file(path) or is_standard(path):
        return False
    while frame is not None and frame.f_code is not Pace.advance.__code__:
        if frame.f_code.co_filename.startswith("<frozen importlib"):
            return False
        frame = frame.f_back
    return True


@contextmanager
def watching() -> Iterator[None]:
    """Needs the main thread, and the timer's signal to be free; otherwise it does nothing."""
    timer = _SystemTimer() if hasattr(signal, "setitimer") else _ThreadTimer()
    if (
        threading.current_thread() is not threading.main_thread()
        or signal.getsignal(timer.number) != signal.SIG_DFL
    ):
        yield
        return
    signal.signal(timer.number, _Watchdog(timer).tick)
    timer.start()
    try:
        yield
    finally:
        timer.stop()
        signal.signal(timer.number, signal.SIG_IGN)  # drops a tick that is on its way
        signal.signal(timer.number, signal.SIG_DFL)
