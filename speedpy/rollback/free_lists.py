"""Python 3.14 keeps freed iterators and built-in methods for reuse, with whatever class they had.

So a twin of one takes its own class back as it is freed. It must also lose the collector's bit for
"finalised", which adoption would take for its mark.
"""

from __future__ import annotations

import gc
import sys
from typing import Any

from speedpy.rollback import routing


class _Undoing:
    """It holds all that it needs, since it may run after the modules' globals have gone."""

    def __init__(self) -> None:
        self._waiting: list[Any] = []
        self._retype, self._set_mark = routing.retype, routing.set_mark
        self._is_finalised = gc.is_finalized

    def __call__(self, value: Any) -> None:
        """The last thing for a twin's ``__del__`` to do."""
        self._retype(value, value.__class__)
        if self._is_finalised(value):  # the collector sets the bit before it calls
            self._set_mark(value, False)
        elif value.__class__.__flags__ & 1 << 14:  # it has such a bit, which is set afterwards
            while self._waiting and self._is_finalised(self._waiting[-1]):
                self._set_mark(self._waiting[-1], False)
                self._waiting.pop()
            self._waiting.append(value)


#: None where there is no need.
undisguise = _Undoing() if sys.version_info >= (3, 14) else None
