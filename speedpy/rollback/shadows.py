"""Values that can change with nothing to hear of it: arrays, generators of random numbers, cells.

Each has a shadow, a copy of it as its object's last event left it. As an event ends, the two are
compared; if they differ, the old copy becomes the undo record. An object may have thousands,
so the common kinds are seen to be intact without a call of Python code.
"""

from __future__ import annotations

import sys
from time import perf_counter
from typing import Any

from speedpy.native import classes as types
from speedpy.native import memory
from speedpy.rollback import adoption
from speedpy.rollback.adoption import CUSTODY, Rule
from speedpy.rollback.journal import JOURNAL

_SWEEP_EVERY = 256  # events
_WORTH_TIMING = 32_768  # bytes
_OVERHEAD = 256  # of a comparison, in bytes
_LAYOUTS: dict[bytes, bytes] = {}  # shared, so that they stay in the processor's cache
_MOST_LAYOUTS = 1024
_EMPTY = object()  # the reading of a cell with no value


class Shadow:
    """``holds_values`` says that what is put in the value must be adopted, in every mode."""

    __slots__ = ("holds_values", "kept", "size", "value")

    def __init__(self, value: Any, holds_values: bool, size: int) -> None:
        self.value = value
        self.holds_values = holds_values
        self.size = size
        self.kept: Any = None

    def read(self) -> Any:
        raise NotImplementedError

    def has_changed(self) -> bool:
        raise NotImplementedError

    def write(self, reading: Any) -> None:
        raise NotImplementedError

    def add_parts(self, parts: list[Any]) -> None:
        """Adds at least those that the latest change has put in the value."""
        types.add_referents(self.value, parts)

    def keep(self, reading: Any) -> None:
        """The value is as this reading has it."""
        self.kept = reading

    def catch_up(self) -> None:
        """The value has changed."""
        if JOURNAL.active:
            JOURNAL.record(_put_back, self, self.kept, None)
        self.keep(self.read())

    def _is_intact(self) -> bool:
        """A short cut past ``has_changed``. Only the classes of this module can override it."""
        return False


class Span(Shadow):
    """For a value whose state is some bytes of its own structure, with no references among them."""

    __slots__ = ("offset",)

    def __init__(self, value: Any, offset: int, size: int) -> None:
        Shadow.__init__(self, value, False, size)
        self.offset = offset

    def read(self) -> Any:
        return types.read_span(self.value, self.offset, self.size)

    def has_changed(self) -> bool:
        return not self._is_intact()

    def write(self, reading: Any) -> None:
        types.write_span(self.value, self.offset, reading)

    def _is_intact(self) -> bool:
        return types.has_span(self.value, self.offset, self.kept)


class CellShadow(Shadow):
    __slots__ = ()

    def read(self) -> Any:
        return memory.cell_content(self.value, _EMPTY)

    def has_changed(self) -> bool:
        return not self._is_intact()

    def write(self, reading: Any) -> None:
        self.value.cell_contents = reading
        if reading is _EMPTY:
            del self.value.cell_contents

    def _is_intact(self) -> bool:
        return memory.cell_holds(self.value, self.kept, _EMPTY)


class BufferShadow(Shadow):
    """For a value that is a run of bytes."""

    __slots__ = ()

    def read(self) -> Any:
        return bytes(self.value)

    def has_changed(self) -> bool:
        return not self._is_intact()

    def _is_intact(self) -> bool:
        return memory.has_bytes(self.value, self.kept)


class ArrayShadow(Shadow):
    """For a NumPy array. ``image`` is its memory, or None if that does not tell all."""

    __slots__ = ("_layout", "image")

    def set_image(self, image: bytes | None) -> None:
        if len(_LAYOUTS) > _MOST_LAYOUTS:
            _LAYOUTS.clear()
        layout = memory.layout_of(self.value)
        self._layout = _LAYOUTS.setdefault(layout, layout)
        self.image = image

    def is_intact(self) -> bool:
        return self._is_intact()

    def has_same_layout(self) -> bool:
        """As when the image was set."""
        return memory.layout_of(self.value) == self._layout

    def _is_intact(self) -> bool:
        return self.image is not None and memory.array_holds(self.value, self._layout, self.image)


class Shadows:
    """One object's: by the id of the value, and in a list."""

    __slots__ = ("compared", "known", "size", "sweep_at", "sweep_in")

    def __init__(self) -> None:
        self.known: dict[int, Shadow] = {}
        self.compared: list[Shadow] = []
        self.size = 0
        self.sweep_at = 2
        self.sweep_in = _SWEEP_EVERY

    def weights(self) -> list[tuple[Shadow, int]]:
        """Each one, and about what comparing it costs."""
        return [(each, each.size + _OVERHEAD) for each in self.compared]

    def sweep(self) -> None:
        """Drops the values that nothing else holds, not even an undo record."""
        alone = _holders(Shadow([], False, 0))
        self.known = {key: each for key, each in self.known.items() if _holders(each) > alone}
        self.compared = [each for each in self.compared if id(each.value) in self.known]
        self.size = sum([each.size + _OVERHEAD for each in self.compared])
        self.sweep_at = 2 * len(self.known) + 2
        self.sweep_in = _SWEEP_EVERY + len(self.known)


def _holders(shadow: Shadow) -> int:
    return sys.getrefcount(shadow.value)


def is_watched(value: Any) -> bool:
    owner = CUSTODY.host.owner()
    return owner is not None and owner.shadows is not None and id(value) in owner.shadows.known


def watch(shadow: Shadow) -> None:
    """For the running object, if this mode has a need to.

    Where only a reading is ever undone, it is known but not compared: see ``before_reading``.
    """
    owner = CUSTODY.host.owner()
    is_compared = shadow.holds_values or CUSTODY.host.undoes()
    if owner is None or not (is_compared or CUSTODY.host.is_read()):
        return
    if owner.shadows is None:
        owner.shadows = Shadows()
    shadows = owner.shadows
    if shadows.known.setdefault(id(shadow.value), shadow) is not shadow or not is_compared:
        return
    shadow.keep(shadow.read())
    shadows.compared.append(shadow)
    shadows.size += shadow.size + _OVERHEAD
    if shadow.holds_values and JOURNAL.active:  # a cell may be older than its closure
        JOURNAL.record(_unwatch, shadows, shadow, None)


def _unwatch(shadows: Shadows, shadow: Shadow, _: None) -> None:
    if shadows.known.get(id(shadow.value)) is shadow:
        del shadows.known[id(shadow.value)]
        place = len(shadows.compared) - 1  # the latest are undone first
        while shadows.compared[place] is not shadow:
            place -= 1
        del shadows.compared[place]
        shadows.size -= shadow.size + _OVERHEAD


def _put_back(shadow: Shadow, reading: Any, _: None) -> None:
    shadow.write(reading)
    shadow.keep(reading)


def _compare(shadows: Shadows) -> None:
    began = perf_counter() if JOURNAL.active and shadows.size > _WORTH_TIMING else 0.0
    for shadow in shadows.compared:
        if not shadow._is_intact() and shadow.has_changed():
            shadow.catch_up()
            if shadow.holds_values:
                adoption.review_later(_CHANGED, shadow)
    if began:
        CUSTODY.host.charge(shadows, perf_counter() - began)


class _Changed(Rule):
    __slots__ = ()

    def review(self, value: Any, parts: list[Any]) -> None:
        value.add_parts(parts)


_CHANGED = _Changed()


def end_event(shadows: Shadows | None) -> None:
    """The last step of an event of the running object, whose shadows these are."""
    if shadows is not None:
        _compare(shadows)
        shadows.sweep_in -= 1
    if CUSTODY.fresh:
        adoption.review()
    if shadows is not None and (shadows.sweep_in < 0 or len(shadows.known) >= shadows.sweep_at):
        shadows.sweep()


def break_off_event(shadows: Shadows | None) -> None:
    """The event has failed: it ends the run, or is about to be undone."""
    if shadows is not None:
        _compare(shadows)
    adoption.forget_event()


def before_reading(shadows: Shadows) -> None:
    if len(shadows.compared) < len(shadows.known):
        for shadow in shadows.known.values():
            if not shadow.holds_values:
                shadow.keep(shadow.read())


def after_reading(shadows: Shadows) -> None:
    """Takes back what was changed since ``before_reading``."""
    for shadow in shadows.known.values():
        if shadow.has_changed():
            _put_back(shadow, shadow.kept, None)
