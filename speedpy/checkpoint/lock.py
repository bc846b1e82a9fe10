"""The lock by which one process at a time writes to a directory."""

from __future__ import annotations

import os
import time
from collections.abc import Callable

from filelock import lock_descriptor

_PATIENCE_SECONDS = 2.0  # the ranks of a run that was just killed need a moment to go


class Lock:
    """On a file that stays. It is an flock, or Windows' like: it goes however the process ends."""

    def __init__(self, path: str) -> None:
        self._path = path
        self._handle: int | None = None

    def take(self, if_impossible: Callable[[OSError], object]) -> bool:
        """False if another has it. Where the file system has no locks, all get it, and are told."""
        self._handle = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o666)
        deadline = time.monotonic() + _PATIENCE_SECONDS
        try:
            while not lock_descriptor(self._handle, blocking=False):
                if time.monotonic() > deadline:
                    self.release()
                    return False
                time.sleep(0.05)
        except OSError as error:
            if_impossible(error)
        return True

    def release(self) -> None:
        if self._handle is not None:
            os.close(self._handle)
            self._handle = None
