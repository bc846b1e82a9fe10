"""Adopting pandas's frames and series: the data is copied by the first use that an event makes.

Every use reads the manager that holds the data, so that attribute is hooked. An undo writes the
copy back into the same memory, which other values may share. The remaining attributes are those of
any instance.
"""

from __future__ import annotations

import functools
import sys
import weakref
from collections.abc import Iterable, Iterator
from time import perf_counter
from typing import Any

from speedpy.rollback import adoption, arrays, attributes, columns, routing, shadows, sharing
from speedpy.rollback.adoption import CUSTODY, Rule
from speedpy.rollback.immutables import fields_of
from speedpy.rollback.journal import JOURNAL
from speedpy.rollback.shadows import Shadow
from speedpy.rollback.sharing import FRAMES

_HOOKED = ("_mgr", "_item_cache", "_cacher", "_is_copy")  # pandas 3 has only the first
_WRITERS = (
    ("pandas", "DataFrame", "__setitem__"),
    ("pandas", "DataFrame", "insert"),
    ("pandas", "DataFrame", "isetitem"),
    ("pandas", "Series", "__setitem__"),
    ("pandas.core.indexing", "_LocationIndexer", "__setitem__"),
    ("pandas.core.indexing", "_ScalarAccessIndexer", "__setitem__"),
)
_put = routing.raw(dict, "__setitem__")

#: A block's values, its place among the columns, and pandas's record of who shares the values.
Block = tuple[Any, Any, Any]


def manager_of(frame: Any) -> Any:
    return routing.attributes(frame)["_mgr"]


def own_fields(frame: Any) -> dict[str, Any]:
    """Its name, its ``attrs``, and what a subclass or the model has added."""
    skipped = {*_HOOKED, "_flags", *frame._accessors}
    return {name: part for name, part in fields_of(frame).items() if name not in skipped}


def copy_of(values: Any) -> Any:
    """It keeps the layout, which decides the last bits of a sum."""
    return values.copy("K") if isinstance(values, sys.modules["numpy"].ndarray) else values.copy()


def install(frame: Any, blocks: list[Block], axes: list[Any]) -> None:
    """Gives the frame this data, past the journal."""
    managers = sys.modules["pandas.core.internals.managers"]
    new_block = sys.modules["pandas.core.internals.blocks"].new_block
    made = [new_block(values, at, ndim=len(axes), refs=refs) for values, at, refs in blocks]
    kind = managers.BlockManager if len(axes) == 2 else managers.SingleBlockManager
    fields = routing.attributes(frame)
    _put(fields, "_mgr", kind.from_blocks(made, axes))
    if "_item_cache" in fields:
        _put(fields, "_item_cache", {})


def _objects_in(frame: Any) -> list[Any]:
    blocks = manager_of(frame).blocks
    return [item for b in blocks if b.values.dtype == object for item in b.values.ravel().tolist()]


def _copies(values: Any) -> Iterator[tuple[Any, Shadow]]:
    """Each with what owns its memory. What has a shadow already is left to that."""
    for layer in columns.layers(values):
        is_array = isinstance(layer, sys.modules["numpy"].ndarray)
        owner = arrays.owner_of(layer) if is_array else layer
        if not shadows.is_watched(owner) and (not is_array or arrays.can_change(layer)):
            shadow = arrays.shadow_of(layer) if is_array else columns.Wrapper(layer, False, 0)
            shadow.keep(shadow.read())
            yield owner, shadow


def _restore(frame: Any, data: tuple[Any, Any], copies: list[tuple[Any, Shadow]]) -> None:
    for owner, shadow in copies:
        if shadow.has_changed():
            shadow.write(shadow.kept)
            sharing.refresh(owner)
    install(frame, *data)


def _before_use(frame: Any) -> None:
    entry = FRAMES.get(id(frame))
    if entry is None or entry[1] == JOURNAL.epoch or JOURNAL._frozen is not None:
        return
    entry[1] = JOURNAL.epoch
    began = perf_counter()
    manager = manager_of(frame)
    blocks: list[Block] = []  # not pandas's own, which it would take for sharers of the data
    copies: list[tuple[Any, Shadow]] = []
    for block in manager.blocks:
        if type(block.values).__module__.partition(".")[0] in ("numpy", "pandas"):
            blocks.append((block.values, block.mgr_locs, block.refs))
            copies += _copies(block.values)
        else:
            blocks.append((copy_of(block.values), block.mgr_locs, None))
    JOURNAL.record(_restore, frame, (blocks, [axis.view() for axis in manager.axes]), copies)
    adoption.adopt_each(_objects_in(frame), frame)
    CUSTODY.host.charge(frame, perf_counter() - began)


class _Cells(Rule):
    def review(self, value: Any, parts: list[Any]) -> None:
        parts += _objects_in(value)


_CELLS = _Cells()


def _memory_of(block: Any) -> list[Any]:
    ndarray = sys.modules["numpy"].ndarray
    return [arrays.owner_of(a) for a in columns.layers(block.values) if isinstance(a, ndarray)]


def _before_write(frame: Any, values: Iterable[Any]) -> None:
    """In every mode, so that what is put in a cell is adopted at the same time in all."""
    if id(frame) not in FRAMES:
        return
    if not all(map(adoption.is_settled, values)):
        adoption.review_later(_CELLS, frame)
    for block in manager_of(frame).blocks if sharing.SUSPECT else ():
        for memory in _memory_of(block):
            sharing.before_write(memory)


def _writing(method: Any, is_indexer: bool) -> Any:
    """For a method whose first argument says where to write."""

    @functools.wraps(method)
    def write(self: Any, /, *args: Any, **kwargs: Any) -> Any:
        _before_write(self.obj if is_indexer else self, (*args[1:], *kwargs.values()))
        return method(self, *args, **kwargs)

    return write


class _Unadopted:
    """Keeps what is assigned to one of pandas's own attributes from being adopted."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __set__(self, frame: Any, value: Any) -> None:
        if JOURNAL.active:
            _before_use(frame)
        if self._name == "_mgr":
            _before_write(frame, (value,))
        _put(routing.attributes(frame), self._name, value)


class _Hook(_Unadopted):
    def __get__(self, frame: Any, owner: Any) -> Any:
        if frame is None:
            return self
        if JOURNAL.active:
            _before_use(frame)
        try:
            return routing.attributes(frame)[self._name]
        except KeyError:
            if self._name == "_is_copy":
                return None
            raise AttributeError(self._name) from None

    def __delete__(self, frame: Any) -> None:
        del routing.attributes(frame)[self._name]


def _hook() -> None:
    base = sys.modules["pandas.core.generic"].NDFrame
    kind = _Hook if CUSTODY.host.undoes() or CUSTODY.host.is_read() else _Unadopted
    if "_mgr" not in vars(base):
        for module, title, name in _WRITERS:
            cls = getattr(sys.modules[module], title)
            routing.put_in_class(cls, name, _writing(getattr(cls, name), title.endswith("Indexer")))
    if not isinstance(vars(base).get("_mgr"), kind):  # a parked run may need more
        routing.put_in_class(base, "_mgr", kind("_mgr"))
        for name in base._internal_names_set.intersection(_HOOKED[1:]):
            routing.put_in_class(base, name, _Hook(name))


def _note_sharing(frame: Any) -> None:
    manager = manager_of(frame)
    own = set(map(id, (None, *manager.blocks, *manager.axes)))
    found: dict[int, tuple[Any, int]] = {}
    for block in manager.blocks:
        has_others = any(id(sharer()) not in own for sharer in block.refs.referenced_blocks)
        for owner in _memory_of(block):
            if has_others or id(owner) not in found:
                found[id(owner)] = owner, 1 + has_others
    for owner, count in found.values():
        sharing.note_use(owner, False, count)


class FrameRule(Rule):
    def take(self, value: Any, parts: list[Any]) -> bool:
        key = id(value)
        FRAMES[key] = [weakref.ref(value, lambda _: FRAMES.pop(key, None)), JOURNAL.epoch]
        _hook()
        attributes.mark(value)
        attributes.mark(value.flags)
        self.add_parts(value, parts)
        return True

    def add_parts(self, value: Any, parts: list[Any]) -> None:
        parts += (*_objects_in(value), *own_fields(value).values())

    def review(self, value: Any, parts: list[Any]) -> None:
        self.add_parts(value, parts)
        _note_sharing(value)

    def release(self, value: Any) -> None:
        FRAMES.pop(id(value), None)
        routing.set_mark(value, False)
        routing.set_mark(value.flags, False)

    def reading(self, value: Any) -> Any:
        manager = manager_of(value)
        data = [(b.mgr_locs.as_array.tobytes(), columns.checksum(b.values)) for b in manager.blocks]
        labels = [(repr(axis.names), columns.checksum(_labels(axis))) for axis in manager.axes]
        fields = ascii(columns.summary(tuple(own_fields(value).items())))
        return *data, *labels, fields, value.flags.allows_duplicate_labels


def _labels(axis: Any) -> Any:
    if isinstance(axis, sys.modules["pandas"].RangeIndex):
        return sys.modules["numpy"].array([axis.start, axis.step, len(axis)])
    return axis._values
