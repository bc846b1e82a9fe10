"""Sets that C code must go through in order, and cannot copy by their tables.

``set(other)`` and its kin copy the table of any subclass of ``set``, so their order shows how that
table was filled. An *opaque* class has a set's layout, but ``Table`` in place of ``set`` among the
classes that it inherits from, and so is one more iterable to them.
"""

from __future__ import annotations

import copyreg
import functools
import operator
from collections.abc import Callable, Iterable
from collections.abc import Set as AbstractSet
from types import CellType, GenericAlias
from typing import Any

from speedpy.rollback import routing
from speedpy.rollback.shadows import Span
from speedpy.rollback.twins import Twin

_WORD = tuple.__itemsize__
_BY_SHARED_MEMBERS = ("intersection", "difference", "isdisjoint", "issubset")
_READERS = (
    *(*_BY_SHARED_MEMBERS, "copy", "union", "symmetric_difference", "issuperset"),
    *(f"__{name}__" for name in ("iter", "len", "contains", "repr", "reduce", "eq", "ne")),
    *(f"__{name}__" for name in ("lt", "le", "gt", "ge", "or", "and", "sub", "xor")),
)


def _word(value: object, place: int) -> Span:
    return Span(value, object.__basicsize__ + place * _WORD, _WORD)


def raw(name: str, owner: type = object) -> Any:
    """A method of ``set`` that takes any instance of ``owner``, which must have a set's layout."""
    method = routing.raw(set, name)
    first, second = _word(method, 0), _word(CellType(owner), 0)  # a swap keeps the counts right
    old, new = first.read(), second.read()
    first.write(new)
    second.write(old)
    return method


_iterate = raw("__iter__")


def _members(values: Any) -> Any:
    return _iterate(values) if isinstance(values, set | Table) else values


def _is_within(inner: Any, outer: Any) -> bool:
    return len(inner) <= len(outer) and all(map(outer.__contains__, _members(inner)))


def _comparison(test: Callable[[Any, Any], bool]) -> Any:
    return lambda self, other: (
        test(self, other) if isinstance(other, AbstractSet) else NotImplemented
    )


class Table:
    """What a set can do without changing, apart from its algebra."""

    __slots__ = ()
    __class_getitem__: Any = classmethod(GenericAlias)
    __hash__: Any = None
    __eq__ = _comparison(lambda a, b: len(a) == len(b) and _is_within(b, a))
    __le__ = _comparison(_is_within)
    __lt__ = _comparison(lambda a, b: len(a) < len(b) and _is_within(a, b))
    __ge__ = _comparison(lambda a, b: _is_within(b, a))
    __gt__ = _comparison(lambda a, b: len(b) < len(a) and _is_within(b, a))

    def issubset(self, other: Iterable[Any]) -> bool:
        return _is_within(self, other if isinstance(other, AbstractSet) else set(other))

    def issuperset(self: Any, other: Iterable[Any]) -> bool:
        return all(map(self.__contains__, _members(other)))

    def isdisjoint(self: Any, other: Iterable[Any]) -> bool:
        if isinstance(other, AbstractSet) and len(other) > len(self):
            self, other = other, self
        return not any(map(self.__contains__, _members(other)))


for _name in ("__len__", "__contains__", "__iter__", "__repr__", "__reduce__", "__sizeof__"):
    setattr(Table, _name, raw(_name, Table))


class Opaque(type):
    def mro(cls) -> list[type]:
        usual = [base for base in type.mro(cls) if base is not set and base is not Table]
        return [*usual[:-1], Table, object]

    def __init__(cls, /, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if getattr(cls, "__contains__", None) is vars(Table)["__contains__"]:
            routing.share_reads(cls, set)


def constructor(cls: type) -> Any:
    """``set.__new__``, for an opaque class and its subclasses."""
    made = vars(object)["__subclasshook__"].__get__(
        None, cls
    )  # any new function that is bound to it
    for place in (0, 4):  # its definition, and how it is called
        _word(made, place).write(_word(set.__new__, place).read())
    return made


@functools.cache
def _metaclass(usual: type) -> type:
    made = type(usual.__name__, (Opaque, usual), {})
    copyreg.pickle(made, copyreg.dispatch_table[usual])
    return made


def twin_of(twin: Any) -> Any:
    """The opaque form of a stored set's class. To Python code it still passes for a set."""
    if "_sp_opaque" not in vars(twin):
        names = ("__slots__", "__class__", "__module__", "__doc__", "_sp_real")
        members = {name: vars(twin)[name] for name in names} | {"__qualname__": twin.__qualname__}
        usual: Any = type(twin)
        made = routing.subclass(_metaclass(usual), twin._sp_real, (twin,), members)
        type.__setattr__(twin, "_sp_opaque", made)
    return vars(twin)["_sp_opaque"]


def _is_stored(value: Any) -> bool:
    return isinstance(value, Table) and isinstance(value, Twin)


@functools.cache
def _reader(name: str, algebra: type) -> Callable[..., Any]:
    usual = routing.raw(set, name)
    ours = getattr(Table if name in vars(Table) or name == "__ne__" else algebra, name)

    def call(members: Any, /, *others: Any) -> Any:
        if _is_stored(members):
            return ours(members, *others)
        if name in _BY_SHARED_MEMBERS and isinstance(members, set) and any(map(_is_stored, others)):
            others = tuple(  # or it would go through the whole of the large one
                set(filter(other.__contains__, _iterate(members))) if _is_stored(other) else other
                for other in others
            )
        return usual(members, *others)

    return call


# A plain set declines an opaque one, which changes it in its stead only for a statement.


def _ior(left: Any, right: Any, /) -> Any:
    left |= right
    return left


def _iand(left: Any, right: Any, /) -> Any:
    left &= right
    return left


def _isub(left: Any, right: Any, /) -> Any:
    left -= right
    return left


def _ixor(left: Any, right: Any, /) -> Any:
    left ^= right
    return left


def route_readers(algebra: type) -> None:
    """``set.union(a, b)`` would refuse an opaque set. ``algebra`` has the methods to use."""
    for name in _READERS:
        routing.route(vars(set)[name], _reader(name, algebra))
    for statement in (_ior, _iand, _isub, _ixor):
        routing.route(getattr(operator, statement.__name__[1:]), statement)
