"""What the page and the run tell each other. The run never waits for the server's threads."""

from __future__ import annotations

import math
import threading
from collections import deque
from time import perf_counter
from typing import Any


class Controls:
    def __init__(self, pace: float | None) -> None:
        self.pace = pace
        self.is_paused = False
        self.steps: deque[None] = deque(maxlen=100)  # asked for, and not yet taken
        self.wishes = 0  # how many there have been
        self.ending: str | None = None  # how the run has ended
        self.ended = threading.Event()
        self.heard = -math.inf  # when a page last asked for anything
        self.is_delivered = False  # whether a page has had the last frame

    def silence(self) -> float:
        return perf_counter() - self.heard

    def end(self, how: str) -> None:
        """Only the first call counts."""
        self.ending = self.ending or how
        self.ended.set()

    def obey(self, wish: Any) -> bool:
        """False if it is none that a page would send."""
        match wish:
            case {"paused": bool(is_paused)}:
                self.is_paused = is_paused
                self.steps.clear()
            case {"step": True}:
                self.is_paused = True
                self.steps.append(None)
            case {"pace": None}:
                self.pace = None
            case {"pace": int(pace) | float(pace)} if 1e-300 < pace < 1e300:
                self.pace = float(pace)
            case _:
                return False
        self.wishes += 1
        return True

    def state(self) -> dict[str, Any]:
        return {"paused": self.is_paused, "pace": self.pace, "ending": self.ending}
