"""Values to trees that msgpack can write. decoder.py reads them; docs/format.md lists the tags.

A scalar stands for itself. Anything else is a list that starts with a tag. A mutable value is
numbered as it is first met and is an ALIAS after that, so sharing and cycles survive.
"""

from __future__ import annotations

import collections
import enum
import types
from collections.abc import Callable
from typing import Any

import msgpack

from speedpy import _native as native
from speedpy.errors import StateError
from speedpy.kernel import leaves
from speedpy.kernel.directory import Group, Ref
from speedpy.kernel.event import Handle
from speedpy.kernel.extension import HOOKS
from speedpy.kernel.names import Names
from speedpy.rollback.base import Immutable, Rollbackable

# These numbers are in users' checkpoints.
TUPLE = 0
LIST = 1
DICT = 2
SET = 3
FROZENSET = 4
DEQUE = 5
BIG_INT = 6
ALIAS = 7
REF = 8
GROUP = 9
HANDLE = 10
LEAF = 11
NAMED = 12
ENUM = 13
NAMED_TUPLE = 14
DATACLASS = 15
STATE = 16
BLANK = 17
MAPPING = 18
EXCEPTION = 19
METHOD = 20
EXTERNAL = 21
REDUCED = 22
KEPT = 23

#: Each level is at most two of msgpack's, which allows 511.
DEEPEST = 200
_DEFER_DEPTH = 40
_MAPPINGS = (collections.OrderedDict, collections.Counter, collections.defaultdict)

Hook = Callable[[Any], Any]


class Encoder:
    """Encodes one value.

    ``external`` sees every value but the scalars first, and ``fallback`` those that cannot be
    encoded. Either may return a scalar token, which the decoder's ``external`` turns back.
    ``whole`` is for an object's entire state: a chain of rollback-able values can be of any length,
    and the values that never leave their object are let in.
    """

    def __init__(
        self,
        names: Names,
        max_bytes: int,
        max_depth: int,
        external: Hook | None = None,
        fallback: Hook | None = None,
        whole: bool = False,
    ) -> None:
        self._names = names
        self._max_bytes = max_bytes
        self._room = max_bytes
        self._max_depth = max_depth
        self._external = external
        self._fallback = fallback
        self._whole = whole
        self._numbers: dict[int, int] = {}
        self._met: list[Any] = []  # keeps temporaries alive, so that no id is used twice
        self._deferred: list[Any] = []

    def encode(self, value: Any) -> bytes:
        """A msgpack array: the value's tree, then the contents of the BLANKs in order."""
        trees = [self._walk(value, 0)]
        for blank in self._deferred:
            trees.append(self._walk(blank.__getstate__(), 1))
        data: bytes = msgpack.packb(trees, unicode_errors="surrogatepass")
        return data

    def _spend(self, size: int) -> None:
        self._room -= size
        if self._room < 0:
            raise StateError(
                f"The arguments are larger than {self._max_bytes:,} bytes. Send less, or raise "
                "sim.max_argument_bytes in build."
            )

    def _walk(self, value: Any, depth: int) -> Any:
        kind = type(value)
        if kind is float or kind is bool or value is None:
            return value
        if kind is int:
            if native.is_word(value):
                return value
            size = value.bit_length() // 8 + 1
            self._spend(size)
            return [BIG_INT, value.to_bytes(size, "big", signed=True)]
        if kind is str or kind is bytes:
            self._spend(len(value))
            return value
        if kind is Ref:
            return [REF, value.number]
        if self._external is not None:
            token = self._external(value)
            if token is not None:
                return [EXTERNAL, token]
        if kind is not tuple or self._whole:
            number = self._numbers.get(id(value))
            if number is not None:
                return [ALIAS, number]
        if depth > self._max_depth:
            raise StateError(
                f"The value is nested more than {self._max_depth} deep. Flatten it, or raise "
                f"sim.max_argument_depth in build (up to {DEEPEST})."
            )
        if kind is tuple:
            tree = self._items([TUPLE], value, depth)
            return self._kept(value, tree) if self._whole and value else tree
        if kind is list:
            self._number(value)
            return self._items([LIST], value, depth)
        if kind is dict:
            self._number(value)
            return self._pairs([DICT], value, depth)
        return self._other(value, depth)

    def _number(self, value: Any) -> None:
        self._numbers[id(value)] = len(self._met)
        self._met.append(value)

    def _kept(self, value: Any, tree: list[Any]) -> list[Any]:
        """Numbers an unchangeable value, once its parts are written: ``is`` may be asked of it."""
        if not self._names.exact:
            return tree
        if id(value) in self._numbers:  # it lies on a cycle, and was written within itself
            return [KEPT, tree, self._numbers[id(value)]]
        self._number(value)
        return [KEPT, tree]

    def _items(self, tree: list[Any], items: Any, depth: int) -> list[Any]:
        self._spend(8 * len(items))
        for item in items:
            tree.append(self._walk(item, depth + 1))
        return tree

    def _pairs(self, tree: list[Any], mapping: Any, depth: int) -> list[Any]:
        self._spend(16 * len(mapping))
        for key, item in mapping.items():
            tree.append(self._walk(key, depth + 1))
            tree.append(self._walk(item, depth + 1))
        return tree

    def _sort_key(self, item: Any) -> bytes:
        """Orders a set's members in a way that no hash seed or address can change."""
        return Encoder(
            self._names, self._max_bytes, self._max_depth, self._external, self._fallback, True
        ).encode(item)

    def _sorted(self, items: Any) -> list[Any]:
        if self._names.exact:
            return self._names.arrange(items)
        kinds = set(map(type, items))
        simple = kinds == {int} or kinds == {str}
        return sorted(items) if simple else sorted(items, key=self._sort_key)

    def _other(self, value: Any, depth: int) -> Any:
        kind = type(value)
        if kind is Handle:
            return self._kept(value, [HANDLE, *value._key()])
        if kind is Group:
            numbers = value._numbers()
            return [GROUP, value.name, numbers.start, numbers.step, len(numbers)]
        if kind is frozenset:
            return self._kept(value, self._items([FROZENSET], self._sorted(value), depth))
        if kind is set:
            self._number(value)
            return self._items([SET], self._sorted(value), depth)
        if kind is collections.deque:
            self._number(value)
            return self._items([DEQUE, value.maxlen], value, depth)
        if isinstance(value, enum.Enum):
            member = value._value_ if isinstance(value, enum.Flag) else value._name_
            return [ENUM, self._names.name_of(kind), self._walk(member, depth + 1)]
        if isinstance(value, (Rollbackable, Immutable)):
            # A class that belongs to one object says why in `_rb_stays`.
            if not self._whole and hasattr(kind, "_rb_stays"):
                return self._refuse(value, kind._rb_stays)
            self._number(value)
            if self._whole and depth > _DEFER_DEPTH and isinstance(value, Rollbackable):
                self._deferred.append(value)
                return [BLANK, self._names.name_of(kind)]
            return [STATE, self._names.name_of(kind), self._walk(value.__getstate__(), depth + 1)]
        if hasattr(kind, "__dataclass_fields__"):
            self._number(value)
            return self._pairs([DATACLASS, self._names.name_of(kind)], _fields(value), depth)
        if isinstance(value, tuple) and hasattr(kind, "_fields") and not _fields(value):
            tree = self._items([NAMED_TUPLE, self._names.name_of(kind)], value, depth)
            return self._kept(value, tree)
        if kind in _MAPPINGS:
            self._number(value)
            factory = self._walk(getattr(value, "default_factory", None), depth + 1)
            return self._pairs([MAPPING, kind.__name__, factory], value, depth)
        if isinstance(value, BaseException):
            self._number(value)
            content = (value.args, _fields(value), value.__cause__)
            return self._items([EXCEPTION, self._names.name_of(kind)], content, depth)
        reduced = HOOKS.reduction.reduce(value) if self._whole and HOOKS.reduction else None
        if reduced is not None:
            arguments = self._walk(reduced[1], depth + 1)
            self._number(value)
            return [REDUCED, reduced[0], arguments, self._walk(reduced[2], depth + 1)]
        if kind is types.MethodType:
            return self._items([METHOD], (value.__self__, _method_name(value)), depth)
        if isinstance(value, type) or _is_global_function(value):
            return [NAMED, self._names.name_of(value)]
        self._spend(getattr(value, "nbytes", 0) if kind.__name__ == "ndarray" else 0)
        parts = leaves.split(value)
        if parts is None:
            return self._refuse(
                value, "Send plain data, or make it a dataclass or a speedpy.RB_object."
            )
        self._number(value)
        if kind.__name__ == "ndarray":
            self._room += value.nbytes  # counted above, before the copy; now counted as bytes
        return self._items([LEAF], parts, 0)

    def _refuse(self, value: Any, fix: str) -> Any:
        token = None if self._fallback is None else self._fallback(value)
        if token is None:
            raise StateError(f"A {type(value).__name__} cannot travel by value. {fix}")
        return [EXTERNAL, token]


def _fields(value: Any) -> dict[str, Any]:
    """An instance's attributes, whether in its ``__dict__`` or in slots."""
    fields = dict(getattr(value, "__dict__", ()))
    for name in getattr(value, "__dataclass_fields__", ()):
        slot = isinstance(getattr(type(value), name, None), types.MemberDescriptorType)
        if slot and hasattr(value, name):
            fields[name] = getattr(value, name)
    return fields


def _method_name(method: types.MethodType) -> str:
    name = method.__name__
    if getattr(method.__self__, name, None) != method:
        raise StateError(f"{method!r} cannot travel: its object does not have it by that name.")
    return name


def _is_global_function(value: Any) -> bool:
    if isinstance(value, types.BuiltinFunctionType):
        return isinstance(value.__self__, types.ModuleType)
    return isinstance(value, types.FunctionType) and "<" not in value.__qualname__
