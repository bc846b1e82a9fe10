"""Sets that iterate as Python's own do, which hosted code needs to give its own numbers.

That order comes from the set's hash table, which shows its whole history. So the table is
shadowed, and both a rollback and a checkpoint put it back slot for slot.
"""

from __future__ import annotations

import contextlib
import ctypes
import functools
import struct
import sys
from collections.abc import Iterator
from typing import Any

from speedpy.rollback import attributes, routing, shadows
from speedpy.rollback.adoption import CUSTODY, Rule
from speedpy.rollback.immutables import fields_of, has_attributes
from speedpy.rollback.order_use import depends_on_order
from speedpy.rollback.ordering import arrange, hash_varies
from speedpy.rollback.shadows import Shadow
from speedpy.rollback.twins import make_twin, real_class

_iterate = routing.raw(set, "__iter__")
_clear = routing.raw(set, "clear")
_update = routing.raw(set, "update")
#: By id, the sets that have been loaded with no table and are still to be adopted; their members.
_UNHASHED: dict[int, tuple[Any, list[Any]]] = {}
_SMALL = 8  # slots, within the set itself
_SLOT = 2 * ctypes.sizeof(ctypes.c_ssize_t)  # a member's address, and its hash
_REMOVED = -1  # the hash in the slot of a member that has gone
_allocate = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_size_t)(("PyMem_Malloc", ctypes.pythonapi))
_hold = ctypes.PYFUNCTYPE(None, ctypes.py_object)(("Py_IncRef", ctypes.pythonapi))

#: The counts of slots ever used and in use, where pop goes on, and the slots.
Image = tuple[int, int, int, bytes]


class _Head(ctypes.Structure):
    _fields_ = [
        (name, ctypes.c_ssize_t) for name in ("fill", "used", "mask", "table", "hash", "finger")
    ]


def _head(owner: Any) -> Any:
    return _Head.from_address(id(owner) + object.__basicsize__)


def _image(head: Any) -> Image:
    return head.fill, head.used, head.finger, ctypes.string_at(head.table, _SLOT * (head.mask + 1))


def _words(slots: bytes) -> list[int]:
    return [word for (word,) in struct.iter_unpack("n", slots)]


def _put_back(owner: Any, image: Image, members: list[Any]) -> None:
    """``members`` are those whose addresses the image has."""
    fill, used, finger, slots = image
    head = _head(owner)
    _clear(owner)
    if len(slots) > _SLOT * _SMALL:
        if not (table := _allocate(len(slots))):
            raise MemoryError
        head.table = table
    for member in members:
        _hold(member)
    ctypes.memmove(head.table, slots, len(slots))
    head.mask, head.fill, head.used, head.finger = len(slots) // _SLOT - 1, fill, used, finger


class _TableShadow(Shadow):
    def __init__(self, value: Any) -> None:
        self._head = _head(value)
        Shadow.__init__(self, value, True, _SLOT * (self._head.mask + 1))

    def read(self) -> Any:
        return _image(self._head), list(_iterate(self.value))

    def has_changed(self) -> bool:
        return bool(_image(self._head) != self.kept[0])

    def write(self, reading: Any) -> None:
        _put_back(self.value, *reading)


def mind_order(members: Any) -> None:
    """For a set whose order the model is about to depend on."""
    is_natural = type(members) is set or type(members) is frozenset
    if (is_natural or isinstance(members, _Minded)) and len(members) > 1:
        first = next((_iterate if isinstance(members, set) else frozenset.__iter__)(members))
        if hash_varies(first):
            CUSTODY.host.notice(
                f"hosted code goes through a set of {type(first).__name__} objects. Python's order "
                "for those differs from process to process, under env.run too, so the result may. "
                "Loop over sorted(...), or use a dict or a list."
            )


class _Minded:
    __slots__ = ()

    def __iter__(self) -> Iterator[Any]:
        caller = sys._getframe(1)
        is_ours = str(caller.f_globals.get("__name__")).startswith("speedpy.")
        if not is_ours and depends_on_order(caller.f_code, caller.f_lasti):
            mind_order(self)
        return super().__iter__()  # type: ignore[misc, no-any-return]


class _Natural(_Minded):
    __slots__ = ()

    def pop(self, *args: Any) -> Any:
        mind_order(self)
        return super().pop(*args)  # type: ignore[misc]

    def __repr__(self) -> str:
        text = super().__repr__()
        return text[4:-1] if text.startswith("set({") else text

    def _rb_layout(self) -> tuple[Any, ...]:
        """For a checkpoint. The hashes are None if no other process has the same."""
        fields = fields_of(self) if has_attributes(self.__class__) else {}
        if any(map(hash_varies, members := list(_iterate(self)))):
            arrange(members)
            return 0, None, members, fields
        _, _, finger, slots = _image(_head(self))
        words = _words(slots)
        hashes = [code if key else None for key, code in zip(words[::2], words[1::2], strict=True)]
        return finger, hashes, members, fields


@functools.cache
def _twin(real: type) -> type:
    twin: type = make_twin(real, (_Minded if real is frozenset else _Natural, real))
    routing.inherit_reads(twin, frozenset if real is frozenset else set)
    return twin


class TableRule(Rule):
    def take(self, value: Any, parts: list[Any]) -> bool:
        if id(value) in _UNHASHED:
            _refill(*_UNHASHED.pop(id(value)))
        self.add_parts(value, parts)
        real: Any = real_class(value)
        if type(value) is real_class(value):  # else it came as an argument, and stays sorted
            routing.retype(value, _twin(real))
        if has_attributes(real):
            attributes.hook_class(type(value))
        routing.set_mark(value, True)
        shadows.watch(_TableShadow(value))
        return True

    def release(self, value: Any) -> None:
        routing.set_mark(value, False)


class FrozenTableRule(Rule):
    def take(self, value: Any, parts: list[Any]) -> bool:
        self.add_parts(value, parts)
        kind: Any = type(value)
        if kind is frozenset and any(map(hash_varies, value)):
            routing.retype(value, _twin(kind))
        return False


def _refill(value: Any, members: list[Any]) -> None:
    _clear(value)
    _update(value, members)


def lay_out(
    value: Any,
    finger: int,
    hashes: list[int | None] | None,
    members: list[Any],
    fields: dict[str, Any],
) -> None:
    """Fills a new set from what ``_rb_layout`` gave."""
    attributes.put_fields(value, fields)
    if hashes is None:
        # A member on a cycle is unfinished, and its hash with it. So adoption fills it again.
        if _UNHASHED.clear not in routing.AFTER_RUN:
            routing.AFTER_RUN.append(_UNHASHED.clear)
        _UNHASHED[id(value)] = value, members
        with contextlib.suppress(Exception):
            _refill(value, members)
        return
    places = [place for place, code in enumerate(hashes) if code not in (None, _REMOVED)]
    size, fill = len(hashes), len(hashes) - hashes.count(None)
    if size < _SMALL or size & (size - 1) or fill == size or len(places) != len(members):
        raise ValueError("a set's table is damaged")
    words = (ctypes.c_ssize_t * (2 * size))()
    for place, code in enumerate(hashes):
        if code is not None:
            words[2 * place : 2 * place + 2] = [_removed_key(), code]
    for place, member in zip(places, members, strict=True):
        words[2 * place] = id(member)
    _put_back(value, (fill, len(members), finger, bytes(words)), members)


@functools.cache
def _removed_key() -> int:
    sample = {0}
    sample.remove(0)
    return _words(_image(_head(sample))[3])[0]
