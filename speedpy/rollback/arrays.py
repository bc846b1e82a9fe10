"""Adopting NumPy arrays, bytearrays and arrays: the memory under them is shadowed."""

from __future__ import annotations

import array as typed
import sys
import zlib
from typing import Any

from speedpy.rollback import adoption, attributes, shadows, sharing
from speedpy.rollback.adoption import Rule
from speedpy.rollback.immutables import fields_of, has_attributes
from speedpy.rollback.journal import JOURNAL
from speedpy.rollback.shadows import ArrayShadow, BufferShadow, Shadow

_FEW_OBJECTS = 256  # are quicker to copy than to search


def _numpy() -> Any:
    return sys.modules["numpy"]


def _bare(array: Any) -> Any:
    """A subclass, such as a masked array, has its own ideas of reading and writing."""
    ndarray = _numpy().ndarray
    return array if type(array) is ndarray else ndarray.view(array, ndarray)


def _memory(array: Any) -> Any:
    """Its bytes in the order of ``tobytes("A")``, uncopied if they lie that way."""
    flags = array.flags
    return array if flags.c_contiguous else array.T if flags.f_contiguous else array.tobytes()


def _overwrite(array: Any, shape: tuple[int, ...], content: Any, where: Any = ...) -> None:
    if array.shape != shape:
        array.resize(shape, refcheck=False)
    is_writable = array.flags.writeable
    array.flags.writeable = True
    _bare(array)[where] = content
    array.flags.writeable = is_writable


class _Numbers(ArrayShadow):
    __slots__ = ("__weakref__",)

    def keep(self, reading: Any) -> None:
        self.kept = reading
        self.set_image(reading[1] if self.value.flags.forc else None)

    def read(self) -> Any:
        return self.value.shape, _bare(self.value).tobytes("A")

    def has_changed(self) -> bool:
        shape, data = self.kept
        return self.value.shape != shape or not data.startswith(_memory(_bare(self.value)))

    def write(self, reading: Any) -> None:
        array, (shape, data) = self.value, reading
        flat = _numpy().frombuffer(data, array.dtype)
        _overwrite(array, shape, flat.reshape(shape, order="F" if array.flags.fnc else "C"))


class _Objects(ArrayShadow):
    """Its image is of addresses, which the copy that it keeps stops from being reused."""

    __slots__ = ("__weakref__", "_new")
    _new: Any  # where the latest change was

    def keep(self, reading: Any) -> None:
        self.kept, array = reading, _bare(self.value)
        is_plain = array.flags.forc and array.dtype.kind == "O"
        self.set_image(array.tobytes("A") if is_plain else None)

    def read(self) -> Any:
        return _bare(self.value).copy()

    def catch_up(self) -> None:
        array, old, np = _bare(self.value), self.image, _numpy()
        if old is None or array.size <= _FEW_OBJECTS or not self.has_same_layout():
            self._new = ...
            if JOURNAL.active:
                JOURNAL.record(_Objects._put_back, self, ..., self.kept)
            self.keep(self.read())
            return
        self.keep(self.kept)
        differs = np.frombuffer(old, np.uintp) != np.frombuffer(self.image, np.uintp)
        order = "F" if array.flags.fnc else "C"
        where = np.unravel_index(np.flatnonzero(differs), array.shape, order)
        if JOURNAL.active:
            JOURNAL.record(_Objects._put_back, self, where, self.kept[where])
        self.kept[where] = array[where]
        self._new = where

    def _put_back(self, where: Any, items: Any) -> None:
        if where is ...:
            self.kept = items
        else:
            self.kept[where] = items
        _overwrite(self.value, self.kept.shape, items, where)
        self.keep(self.kept)

    def has_changed(self) -> bool:
        if self.image is not None and self.has_same_layout():
            return not self.is_intact()
        array = _bare(self.value)
        if array.dtype.kind == "T":
            return bool(array.tolist() != self.kept.tolist())
        return bool(array.shape != self.kept.shape or array.tobytes() != self.kept.tobytes())

    def write(self, reading: Any) -> None:
        _overwrite(self.value, reading.shape, reading)

    def add_parts(self, parts: list[Any]) -> None:
        parts += self.kept[self._new].ravel().tolist()


class _Bytes(BufferShadow):
    __slots__ = ()

    def write(self, reading: Any) -> None:
        value = self.value
        value[:] = (
            reading if isinstance(value, bytearray) else type(value[:0])(value.typecode, reading)
        )


def shadow_of(array: Any) -> Shadow:
    has_objects = array.dtype.hasobject
    return (_Objects if has_objects else _Numbers)(array, has_objects, array.nbytes)


def base_of(value: Any) -> Any:
    """The array whose memory this array, or this record of one, is a view of."""
    base = value.base
    if base is None:
        return None
    if type(base).__name__ == "DummyArray":  # from as_strided and sliding_window_view
        base = base.base
    elif type(base) is memoryview:
        base = base.obj
    return base if isinstance(base, _numpy().ndarray) else None


def owner_of(value: Any) -> Any:
    """The last of its bases that is an array, or itself."""
    while (base := base_of(value)) is not None:
        value = base
    return value


def memory_of(value: Any) -> Any:
    """As ``owner_of``, but it may be a bytearray or an ``array.array``."""
    owner = owner_of(value)
    lender = owner.base.obj if type(owner.base) is memoryview else owner.base
    return lender if isinstance(lender, bytearray | typed.array) else owner


def can_change(array: Any) -> bool:
    base = base_of(array)
    return array.flags.writeable or (base is not None and can_change(base))


class _Extensible(Rule):
    """The instances of a subclass may have attributes too."""

    def __init__(self, cls: type) -> None:
        self._has_attributes = has_attributes(cls)

    def take(self, value: Any, parts: list[Any]) -> bool:
        self.watch(value)
        self.add_parts(value, parts)
        if self._has_attributes:
            attributes.mark(value)
        return False

    def add_parts(self, value: Any, parts: list[Any]) -> None:
        if self._has_attributes:
            parts += fields_of(value).values()

    def watch(self, value: Any) -> None:
        raise NotImplementedError


class ArrayRule(_Extensible):
    def watch(self, value: Any) -> None:
        if base_of(value) is None and isinstance(value, _numpy().ndarray) and value.flags.writeable:
            sharing.watch(shadow_of(value))
            if "pandas" in sys.modules:
                adoption.review_later(self, value)

    def review(self, value: Any, parts: list[Any]) -> None:
        sharing.note_use(value, True, 0)

    def add_parts(self, value: Any, parts: list[Any]) -> None:
        if (base := base_of(value)) is not None:
            parts.append(base)
        elif value.dtype.hasobject:
            parts += _numpy().asarray(value).ravel().tolist()
        if not hasattr(value, "_mmap"):  # a memmap's attributes only describe its file
            super().add_parts(value, parts)

    def reading(self, value: Any) -> Any:
        array = _numpy().asarray(value)
        if array.dtype.hasobject or base_of(value) is not None or not array.flags.writeable:
            return None
        return array.shape, zlib.crc32(_memory(array))


class BytesRule(_Extensible):
    def watch(self, value: Any) -> None:
        shadows.watch(_Bytes(value, False, len(value) * getattr(value, "itemsize", 1)))

    def reading(self, value: Any) -> Any:
        return zlib.crc32(value)
