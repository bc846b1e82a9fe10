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

from speedpy.errors import StateError
from speedpy.kernel.codec import instances, library_values
from speedpy.kernel.codec.names import Names
from speedpy.kernel.directory import Group, Ref, block_of
from speedpy.kernel.event import Handle, created_target
from speedpy.native import primitives as native
from speedpy.random.stream import Stream
from speedpy.rollback import adoption
from speedpy.rollback.attributes import Attributes
from speedpy.rollback.base import Immutable, Rollbackable, Tracked
from speedpy.rollback.extras import extras_of
from speedpy.rollback.immutables import fields_of, is_a, is_global, is_named
from speedpy.rollback.refusals import fix_for
from speedpy.rollback.routing import attributes
from speedpy.rollback.twins import real_class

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
SHELL = 24
EXTRAS = 25
NAN = 26
ASSIGNED = 27
CREATED = 28

#: Each level is at most two of msgpack's, which allows 511.
DEEPEST = 200
#: A checkpoint writes a longer tuple of scalars once, however many objects hold it.
LONG = 64
_DEFER_DEPTH = 40
_MAPPINGS = (collections.OrderedDict, collections.Counter, collections.defaultdict)
_NO_RECORDS = (list, dict, set, tuple, collections.deque, BaseException)

Hook = Callable[[Any], Any]
_PACKERS: list[Any] = []
_TEXT = frozenset({str})
_EAGER = ("call", "random", "derived", "frame")


class Encoder:
    """Encodes one value.

    ``external`` sees every value but the scalars first, and ``fallback`` those that cannot be
    encoded. Either may return a scalar token, which the decoder's ``external`` turns back.
    ``whole`` is for an object's entire state: a chain of rollback-able values can be of any length,
    and the values that never leave their object are let in.

    Attributes:
        is_local: The decoder will be of this process and run, so closures are let in.
        shared: If set, ``external`` is spared the everyday values that one object owns: containers,
            addresses, speedpy's own types, and short tuples whose ids are not among these.
        is_basic: Only the kinds of value that checkpoints of format 1 could hold are let in.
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
        self.is_local = self.is_basic = False
        self.shared: dict[int, Any] | None = None
        self._exact = names.exact
        self._numbers: dict[int, int] = {}
        self._met: list[Any] = []  # keeps temporaries alive, so that no id is used twice
        self._deferred: list[Any] = []
        self._eager = 0  # how many of the enclosing values read their parts as they are rebuilt
        self._owners: dict[int, Any] = {}  # of the `__dict__`s that the model has asked for, by id
        self._assigned: set[int] = set()  # the instances whose `__dict__` is a value of its own
        self._is_stale = False

    def encode(self, value: Any) -> bytes:
        """A msgpack array: the value's tree, then the contents that were put off, in order."""
        trees = [self._walk(value, 0)]
        for blank in self._deferred:
            if isinstance(blank, Rollbackable):
                trees.append(self._walk(blank.__getstate__(), 1))
            else:
                trees.append(self._items([TUPLE], self._content(blank), 1))
        if self._is_stale:
            self._numbers, self._met, self._deferred = {}, [], []
            self._room, self._is_stale = self._max_bytes, False
            return self.encode(value)
        return _pack(trees)

    def note_owner(self, instance: Any) -> None:
        """``vars(instance)`` may be held elsewhere, and must come back as that."""
        if type(instance).__dictoffset__:
            fields = attributes(instance)
            if isinstance(fields, Tracked) and id(fields) not in self._owners:
                self._owners[id(fields)] = instance
                self._is_stale |= id(fields) in self._numbers

    def _has_own_dict(self, instance: Any) -> bool:
        """False if its ``__dict__`` was assigned, and cannot be made again as part of it."""
        if not type(instance).__dictoffset__ or self.is_basic:
            self.note_owner(instance)
            return True
        fields = attributes(instance)
        is_borrowed = adoption.is_foreign(fields) and not adoption.is_foreign(instance)
        if type(fields) is dict and not is_borrowed:
            return True
        if isinstance(instance, types.SimpleNamespace):  # no other dict can be assigned to it
            self.note_owner(instance)
            if self._owners.get(id(fields), instance) is not instance:
                self._owners[id(fields)], self._is_stale = instance, True
            return True
        if fields.__class__ is dict and not is_borrowed and _TEXT.issuperset(map(type, fields)):
            self.note_owner(instance)
            if self._owners.get(id(fields), instance) is instance:
                return True
        self._assigned.add(id(instance))
        return False

    def _with_dict(self, instance: Any, tree: list[Any], depth: int) -> list[Any]:
        return [ASSIGNED, tree, self._walk(attributes(instance), depth + 1)]

    def _content(self, value: Any) -> list[Any]:
        return instances.content_of(value, native.address(value) not in self._assigned)

    def _spend(self, size: int) -> None:
        self._room -= size
        if self._room < 0:
            raise StateError(
                f"The arguments are larger than {self._max_bytes:,} bytes. Send less, or raise "
                "sim.max_argument_bytes in build."
            )

    def _walk(self, value: Any, depth: int) -> Any:
        kind = type(value)
        if kind is float:
            if value == value or self.is_basic or not self._exact:
                return value
        elif kind is bool or value is None:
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
            block = block_of(value)
            if block.home < 0:
                return [REF, value.number]
            title = block.arguments if block.kind.cls is object else self._name_of(block.kind.cls)
            return [CREATED, block.name, block.first, block.home, title]
        if self._external is not None and not self._is_everyday(value):
            token = self._external(value)
            if token is not None:
                return [EXTERNAL, token]
        if kind is not tuple or self._whole:
            number = self._numbers.get(native.address(value))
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

    def _is_everyday(self, value: Any) -> bool:
        if self.shared is None or adoption.is_foreign(value):
            return False
        kind = type(value)
        if kind is tuple:
            return len(value) <= LONG and native.address(value) not in self.shared
        if isinstance(value, Rollbackable):
            return not isinstance(value, Attributes)
        return kind is dict or kind is list or kind is Group or kind is Handle

    def _name_of(self, kind: Any) -> str:
        name: str | None = self._names.named.get(kind)
        return self._names.name_of(kind) if name is None else name

    def _number(self, value: Any) -> None:
        self._numbers[native.address(value)] = len(self._met)
        self._met.append(value)

    def _kept(self, value: Any, tree: list[Any]) -> list[Any]:
        """Numbers an unchangeable value, once its parts are written: ``is`` may be asked of it."""
        if not self._exact:
            return tree
        if native.address(value) in self._numbers:  # on a cycle: it was written within itself
            return [KEPT, tree, self._numbers[native.address(value)]]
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
        encoder = Encoder(
            self._names, self._max_bytes, self._max_depth, self._external, self._fallback, True
        )
        encoder.is_local = self.is_local
        return encoder.encode(item)

    def _sorted(self, items: Any) -> list[Any]:
        if self._exact:
            return self._names.arrange(items)
        kinds = set(map(type, items))
        simple = kinds == {int} or kinds == {str}
        return sorted(items) if simple else sorted(items, key=self._sort_key)

    def _other(self, value: Any, depth: int) -> Any:
        kind = type(value) if type(type(value)) is type else real_class(value)
        if kind is Handle:
            tree: Any = [HANDLE, *value._key()]
            if (target := created_target(value)) is not None:
                tree.append(self._walk(target, depth))
            return self._kept(value, tree)
        if kind is Group:
            group = value
            return [GROUP, group._block.name, group._start, group._step, group._count]
        if kind is float:  # NaN, which `is` and `in` know by its address
            return self._kept(value, [NAN, value])
        if isinstance(value, (Rollbackable, Immutable)):
            return self._by_state(value, depth)
        if isinstance(value, enum.Enum):
            member = value._value_ if isinstance(value, enum.Flag) else value._name_
            return [ENUM, self._name_of(kind), self._walk(member, depth + 1)]
        if native.address(value) in self._owners:
            return self._reduced(
                value, ("vars", (self._owners[native.address(value)],), None), depth
            )
        if kind is frozenset:
            return self._kept(value, self._items([FROZENSET], self._sorted(value), depth))
        if self._exact and isinstance(value, set) and hasattr(value, "_rb_layout"):
            return self._reduced(value, ("table", (kind,), value._rb_layout()), depth)
        is_deep = self._whole and depth > _DEFER_DEPTH and not (self._eager or self.is_basic)
        tree = None if is_deep and instances.is_shell(kind) else self._basic(value, kind, depth)
        if tree is not None:
            return tree
        if self.is_basic:
            return self._refuse(value, "")
        if instances.is_shell(kind) and (kind is not object or not adoption.is_foreign(value)):
            self._number(value)
            has_dict = self._has_own_dict(value)
            tree = [SHELL, self._name_of(kind)]
            if is_deep:
                self._deferred.append(value)
            else:
                self._items(tree, self._content(value), depth)
            return tree if has_dict else self._with_dict(value, tree, depth)
        from speedpy.kernel.codec import derived, reducing

        if parts := derived.split(value, kind, self._sorted):
            return self._reduced(value, ("derived", *parts), depth)
        reduced = reducing.reduce(value, self._names, self._whole, self.is_local)
        if reduced is None:
            return self._refuse(value, _fix(value))
        return self._reduced(value, reduced, depth)

    def _by_state(self, value: Any, depth: int) -> Any:
        kind = type(value)
        # A class that belongs to one object says why in `_rb_stays`.
        if not self._whole and hasattr(kind, "_rb_stays"):
            return self._refuse(value, kind._rb_stays)
        self._number(value)
        has_dict = self._has_own_dict(value)
        if self._whole and depth > _DEFER_DEPTH and isinstance(value, Rollbackable):
            self._deferred.append(value)
            tree = [BLANK, self._name_of(kind)]
        else:
            tree = [STATE, self._name_of(kind), self._walk(value.__getstate__(), depth + 1)]
        extras = None if kind is Stream else extras_of(value)
        if extras is not None:
            tree = self._pairs([EXTRAS, tree], extras, depth)
        return tree if has_dict else self._with_dict(value, tree, depth)

    def _basic(self, value: Any, kind: Any, depth: int) -> Any:
        """The tree of a value whose class has a tag of its own; None for any other."""
        if kind is list:
            self._number(value)
            return self._items([LIST], value, depth)
        if kind is dict:
            self._number(value)
            return self._pairs([DICT], value, depth)
        if kind is set and not isinstance(value, Tracked):
            self._number(value)
            return self._items([SET], self._sorted(value), depth)
        if kind is collections.deque:
            self._number(value)
            return self._items([DEQUE, value.maxlen], value, depth)
        if hasattr(kind, "__dataclass_fields__") and not isinstance(value, _NO_RECORDS):
            self._number(value)
            has_dict = self._has_own_dict(value)
            fields = fields_of(value) if has_dict else instances.own_fields(value, False)
            tree = self._pairs([DATACLASS, self._name_of(kind)], fields, depth)
            return tree if has_dict else self._with_dict(value, tree, depth)
        if isinstance(value, tuple) and hasattr(kind, "_fields") and not fields_of(value):
            tree = self._items([NAMED_TUPLE, self._name_of(kind)], value, depth)
            return self._kept(value, tree)
        if kind in _MAPPINGS and not fields_of(value):
            self._number(value)
            factory = self._walk(getattr(value, "default_factory", None), depth + 1)
            return self._pairs([MAPPING, kind.__name__, factory], value, depth)
        if isinstance(value, BaseException) and (self.is_basic or not _needs_arguments(value)):
            self._number(value)
            content = (value.args, fields_of(value), value.__cause__)
            return self._items([EXCEPTION, self._name_of(kind)], content, depth)
        if kind is types.MethodType and getattr(value.__self__, value.__name__, None) == value:
            return self._kept(value, self._items([METHOD], (value.__self__, value.__name__), depth))
        if isinstance(value, type) or _goes_by_name(value):
            return [NAMED, self._names.name_of(value)]
        return self._leaf(value, kind, depth)

    def _leaf(self, value: Any, kind: Any, depth: int) -> Any:
        size = getattr(value, "nbytes", 0) if kind.__name__ == "ndarray" else 0
        if self._whole and not self.is_basic and is_a(value, "numpy", "ndarray", "void"):
            from speedpy.kernel.codec import array_parts

            reduced = array_parts.reduce(value, True)
            if reduced is not None:
                return self._reduced(value, reduced, depth)
        self._spend(size)  # before the copy is made; it is then counted as bytes
        self._room += size
        parts = library_values.split(value)
        if parts is None:
            return None
        self._number(value)
        return self._items([LEAF], parts, 0)

    def _reduced(self, value: Any, reduced: Any, depth: int) -> Any:
        kind, args, content = reduced
        self._names.vet(value)  # as the decoder will
        is_eager = kind in _EAGER
        self._eager += is_eager
        arguments = self._walk(args, depth + 1)
        if id(value) in self._numbers:  # it lies on a cycle, and was written within its arguments
            tree = [KEPT, arguments, self._numbers[native.address(value)]]
        else:
            self._number(value)
            tree = [REDUCED, kind, arguments, self._walk(content, depth + 1)]
        self._eager -= is_eager
        return tree

    def _refuse(self, value: Any, fix: str) -> Any:
        token = None if self._fallback is None else self._fallback(value)
        if token is None:
            raise StateError(f"A {type(value).__name__} cannot travel by value. {fix}")
        return [EXTERNAL, token]


def _pack(trees: list[Any]) -> bytes:
    """A packer costs more to make than most values do to pack; but it keeps its largest buffer."""
    packer = _PACKERS.pop() if _PACKERS else msgpack.Packer(unicode_errors="surrogatepass")
    data: bytes = packer.pack(trees)
    if len(data) < 2**18:
        _PACKERS.append(packer)
    return data


def _goes_by_name(value: Any) -> bool:
    if isinstance(value, types.BuiltinFunctionType):
        return isinstance(value.__self__, types.ModuleType)
    if isinstance(value, types.FunctionType):
        is_wrapper = "<" in value.__code__.co_qualname and value.__module__ != "__main__"
        return "<" not in value.__qualname__ and (not is_wrapper or is_named(value))
    return callable(value) and hasattr(value, "__qualname__") and is_global(value)


def _needs_arguments(error: BaseException) -> bool:
    """Whether only its constructor can fill in what it keeps in C."""
    is_builtin = type(error).__module__ == "builtins"
    return isinstance(error, BaseExceptionGroup) or (is_builtin and isinstance(error, OSError))


def _fix(value: Any) -> str:
    if isinstance(value, types.FunctionType):
        return "Send a function with a name; within one object, self.later takes any."
    return fix_for(value)
