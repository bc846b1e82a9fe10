"""Like primitives.py, for changing a value's class, and a class's slots, in place.

Interpreted, these write through ctypes. Offsets count words from the end of the object header.
"""

from __future__ import annotations

import gc
import sys
from functools import cache
from types import MethodDescriptorType
from typing import Any

_WORD = tuple.__itemsize__
_HEADER = object.__basicsize__
_SETATTR, _FLAGS, _FREE = 17, 19, 38  # in PyTypeObject
_HEAP_TYPE, _BASE_TYPE, _COLLECTED = 1 << 9, 1 << 10, 1 << 14
_SCALARS = frozenset({int, float, str, bool, type(None)})


@cache
def _ctypes() -> Any:
    import ctypes

    return ctypes


@cache
def _api(name: str, arguments: str, result: str = "") -> Any:
    """A function of Python's C API. In its signature, O is an object and p a pointer."""
    c = _ctypes()
    kinds = {"O": c.py_object, "p": c.c_void_p, "": None}
    return c.PYFUNCTYPE(kinds[result], *map(kinds.get, arguments))((name, c.pythonapi))


def _word(value: object, place: int) -> Any:
    return _ctypes().c_size_t.from_address(id(value) + _HEADER + place * _WORD)


def _flags(cls: type) -> Any:
    return _ctypes().c_ulong.from_address(id(cls) + _HEADER + _FLAGS * _WORD)


def retype(value: object, cls: type) -> None:
    """``value.__class__ = cls``, also for a built-in. The two classes must have one layout."""
    old = type(value)
    if _flags(cls).value & _HEAP_TYPE:
        _api("Py_IncRef", "O")(cls)
    _word(value, -1).value = id(cls)
    if _flags(old).value & _HEAP_TYPE:
        _api("Py_DecRef", "O")(old)


def allow_subclasses(cls: type, allowed: bool) -> None:
    flags = _flags(cls)
    flags.value = flags.value | _BASE_TYPE if allowed else flags.value & ~_BASE_TYPE


def match_allocation(cls: type, base: type) -> None:
    """Python has the collector track a new class's instances, even if its base's have no room."""
    if not _flags(base).value & _COLLECTED:
        _flags(cls).value &= ~_COLLECTED
        _word(cls, _FREE).value = _word(base, _FREE).value


def inherit_reads(cls: type, base: type) -> None:
    """Compiled, gives a subclass that overrides neither the built-in's own ``[]`` and ``in``."""


def copy_setattr(cls: type, source: type) -> None:
    """Assignments to instances of ``cls`` now run the C function that those of ``source`` do."""
    _word(cls, _SETATTR).value = _word(source, _SETATTR).value
    type_changed(cls)


def copy_getattr(cls: Any, source: Any) -> None:
    """Likewise, for ``__getattr__``."""
    cls.__getattr__ = source.__getattr__


def type_changed(cls: type) -> None:
    _api("PyType_Modified", "O")(cls)


def clone(descriptor: Any) -> Any:
    """A second descriptor for a method or slot of a built-in class."""
    owner, first, second = descriptor.__objclass__, _word(descriptor, 3), _word(descriptor, 4)
    if isinstance(descriptor, MethodDescriptorType):
        return _api("PyDescr_NewMethod", "Op", "O")(owner, first.value)
    return _api("PyDescr_NewWrapper", "Opp", "O")(owner, first.value, second.value)


def set_mark(value: object, marked: bool) -> None:
    """Borrows the collector's bit for "finalised", so only for a class with no finaliser."""
    if "t" in getattr(sys, "abiflags", ""):  # free-threaded
        bits, bit = _ctypes().c_uint8.from_address(id(value) + _WORD + 3), 2
    else:
        bits, bit = _ctypes().c_size_t.from_address(id(value) - _WORD), 1
    bits.value = bits.value | bit if marked else bits.value & ~bit


def is_marked(value: object) -> bool:
    return gc.is_finalized(value)


def is_flat(container: object) -> bool:
    """Whether ``add_referents`` would find nothing."""
    found: list[Any] = []
    add_referents(container, found)
    return not found


def add_items(value: object, builtin: type, found: list[Any]) -> None:
    """As ``add_referents``, for a container that is no more than its built-in."""
    add_referents(value, found)


def add_referents(value: object, found: list[Any]) -> None:
    """Appends what the value refers to, but for classes, numbers and strings."""
    for part in gc.get_referents(value):
        if type(part) not in _SCALARS and not isinstance(part, type):
            found.append(part)


def attributes(instance: object) -> Any:
    """Its ``__dict__``, whatever its class has put in the way."""
    return _api("PyObject_GenericGetDict", "pp", "O")(id(instance), None)


def set_attribute(instance: object, name: str, value: object) -> None:
    """What ``object.__setattr__`` does where nothing has routed it."""
    _api("PyObject_GenericSetAttr", "ppp", "p")(id(instance), id(name), id(value))


def delete_attribute(instance: object, name: str) -> None:
    _api("PyObject_GenericSetAttr", "ppp", "p")(id(instance), id(name), None)


def put_in_dict(mapping: object, key: object, value: object) -> None:
    """What ``dict.__setitem__`` does where nothing has routed it."""
    _api("PyDict_SetItem", "ppp", "p")(id(mapping), id(key), id(value))


def put_in_list(items: object, place: int, value: object) -> None:
    """Likewise, for a place from 0."""
    _api("Py_IncRef", "p")(id(value))
    _api("PyList_SetItem", "ppp", "p")(id(items), place, id(value))


def class_attribute(cls: type, name: str, absent: object) -> Any:
    for base in cls.__mro__:
        if name in base.__dict__:
            return base.__dict__[name]
    return absent


def read_span(value: object, offset: int, size: int) -> bytes:
    """Some bytes of the value's own structure."""
    return _ctypes().string_at(id(value) + offset, size)  # type: ignore[no-any-return]


def has_span(value: object, offset: int, data: bytes) -> bool:
    return read_span(value, offset, len(data)) == data


def write_span(value: object, offset: int, data: bytes) -> None:
    _ctypes().memmove(id(value) + offset, data, len(data))
