"""Turns SIGINT and SIGTERM into a request to wind up, which a job answers when it can."""

from __future__ import annotations

import _signal  # type: ignore[import-not-found, unused-ignore]  # without signal's slow enums
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

SIGNALS = (signal.SIGINT, signal.SIGTERM)

# `timeout` and batch systems signal a process and then its group: one request, heard twice.
_ECHO_SECONDS = 0.1


class Interruptible:
    """A transport's ``interrupt``, which remembers whether the job has seen it.

    A signal that came after the job's last look must not be lost: the runner raises it.
    """

    signalled = 0
    heeded = False
    #: After a job on MPI: some rank was signalled, and none saw it.
    missed = False

    @property
    def interrupt(self) -> int:
        if number := self.signalled:
            self.heeded = True
        return number

    @interrupt.setter
    def interrupt(self, number: int) -> None:
        self.signalled = number

    def ask(self, number: int, frame: object = None) -> None:
        self.signalled = number


def _signal_thread(thread: int, number: int) -> None:
    """A real signal, since only that breaks into a blocked system call."""
    if hasattr(signal, "pthread_kill"):
        signal.pthread_kill(thread, number)
    else:
        signal.raise_signal(number)


@contextmanager
def deferred(ask: Callable[[int], None], grace: float | None) -> Iterator[None]:
    """Passes the first signal to ``ask``. Another, or ``grace`` seconds, raises KeyboardInterrupt.

    Outside the main thread it does nothing, and a signal that is being ignored stays so.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    main = threading.get_ident()
    heard: float | None = None
    timer: threading.Timer | None = None
    active = True

    def handle(number: int, frame: object) -> None:
        nonlocal heard, timer
        now = time.monotonic()
        if heard is None:
            heard = now
            ask(number)
            if grace is not None and active:
                delay = max(grace, 2 * _ECHO_SECONDS)
                timer = threading.Timer(delay, _signal_thread, (main, number))
                timer.daemon = True
                timer.start()
        elif active and now - heard > _ECHO_SECONDS:
            heard = now
            raise KeyboardInterrupt

    previous = {
        number: _signal.signal(number, handle)
        for number in SIGNALS
        if _signal.getsignal(number) not in (_signal.SIG_IGN, None)
    }
    try:
        yield
    finally:
        active = False
        if timer is not None:
            timer.cancel()
            timer.join()
        for number, handler in previous.items():
            _signal.signal(number, handler)
