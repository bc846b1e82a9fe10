"""Memory that stored arrays share with stored pandas frames.

A frame writes in place, where such an array shows it, unless another of pandas's objects is alive
that shares the memory too. An undo record may keep that one alive, so such a write gets a notice.
"""

from __future__ import annotations

import weakref
from typing import Any

from speedpy.rollback import shadows
from speedpy.rollback.adoption import CUSTODY
from speedpy.rollback.journal import JOURNAL
from speedpy.rollback.shadows import Shadow

#: The stored frames, by id: a weak reference, and the epoch of the latest copy.
FRAMES: dict[int, list[Any]] = {}
#: By the id of what owns the memory: a weak reference, whether an array has it, how many frames.
_USES: dict[int, list[Any]] = {}
#: While this is empty, ``before_write`` has nothing to say.
SUSPECT: weakref.WeakValueDictionary[int, Any] = weakref.WeakValueDictionary()
_SHADOWS: weakref.WeakValueDictionary[int, Shadow] = weakref.WeakValueDictionary()


def watch(shadow: Shadow) -> None:
    """For a value that may be part of a frame, which then puts it back past the shadow."""
    if FRAMES and not shadows.is_watched(shadow.value):
        _SHADOWS[id(shadow.value)] = shadow
    shadows.watch(shadow)


def refresh(value: Any) -> None:
    """A frame has put it back."""
    if (shadow := _SHADOWS.get(id(value))) is not None:
        shadow.keep(shadow.read())


def note_use(memory: Any, by_array: bool, frames: int) -> None:
    key = id(memory)
    use = _USES.get(key)
    if use is None:
        use = _USES[key] = [weakref.ref(memory, lambda _: _USES.pop(key, None)), False, 0]
    if JOURNAL.active:
        JOURNAL.record(_set_use, use, use[1], use[2])
    _set_use(use, use[1] or by_array, use[2] + frames)
    if use[1] and use[2] > 1:
        SUSPECT[key] = memory


def before_write(memory: Any) -> None:
    """A stored frame that has this memory is being written to."""
    use = _USES.get(id(memory))
    if use is not None and use[1] and use[2] > 1:
        CUSTODY.host.notice(
            "the model writes to a pandas frame or series whose memory a stored array shares, and "
            "so does another frame. Whether the array shows the write depends on when that one is "
            "freed, which differs from mode to mode. Store a copy, as from to_numpy(copy=True)."
        )


def _set_use(use: list[Any], by_array: bool, frames: int) -> None:
    use[1:] = by_array, frames
