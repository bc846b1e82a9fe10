"""A process has one journal and one clock. Threads take turns, and runs cannot nest."""

from __future__ import annotations

import threading
from collections.abc import Callable
from contextlib import suppress

from speedpy.errors import UsageError


class _Turn:
    def __init__(self) -> None:
        self._lock = threading.RLock()  # which only its owner can release
        self._holder: int | None = None
        self._chores: list[Callable[[], object]] = []

    def __enter__(self) -> None:
        thread = threading.get_ident()
        if self._holder == thread:
            raise UsageError(
                "A run cannot start inside another, or be driven from there. Call speedpy.run "
                "outside the model."
            )
        self._lock.acquire()
        self._holder = thread

    def __exit__(self, *_: object) -> None:
        self._holder = None
        self._lock.release()
        if self._chores:
            self._do_chores()

    def let_go(self) -> None:
        """Follows Ctrl-C, which may have come while this thread took its turn or ended it."""
        if self._holder == threading.get_ident():
            self._holder = None
        with suppress(RuntimeError):
            self._lock.release()

    def soon(self, chore: Callable[[], object]) -> None:
        """Does it now if no run has the process, or else afterwards. A finalizer may call this."""
        self._chores.append(chore)
        self._do_chores()

    def _do_chores(self) -> None:
        while self._chores and self._holder is None and self._lock.acquire(blocking=False):
            self._holder = threading.get_ident()
            try:
                while self._chores:
                    self._chores.pop(0)()
            finally:
                self._holder = None
                self._lock.release()


TURN = _Turn()
