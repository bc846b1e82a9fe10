"""A deep, exact record of some values at one moment, and the path at which two records part.

The codec will not do here: a portrait takes any value at all, and keeps the way to each part.
"""

from __future__ import annotations

import enum
import functools
import marshal
import reprlib
import types
from collections import deque
from collections.abc import Callable
from itertools import zip_longest
from typing import Any, NamedTuple

from speedpy.errors import StateError
from speedpy.kernel import leaves
from speedpy.kernel.directory import Group, Ref
from speedpy.kernel.event import Handle
from speedpy.kernel.extension import HOOKS
from speedpy.kernel.simobject import SimObject
from speedpy.rollback.base import Immutable, Rollbackable, foreign_slots
from speedpy.rollback.immutables import is_a
from speedpy.rollback.rb_dict import RB_dict

SCALARS = frozenset({int, float, str, bytes, bool, type(None)})
# How a part is reached from its holder. With HIDDEN, the step means nothing to the model's author.
ITEM, ATTRIBUTE, HIDDEN, ROOT = "[{}]", ".{}", "", "{}"
_ABSENT: Any = ...
_BRIEF = reprlib.Repr()
_BRIEF.maxstring = _BRIEF.maxother = 60


class Node(NamedTuple):
    """Among ``items`` a scalar stands for itself, and ``(n,)`` for node number n."""

    title: str
    step: str
    keys: list[Any] | None
    items: list[Any]


class Difference(NamedTuple):
    path: str
    first: str
    second: str


def brief(value: Any) -> str:
    return "absent" if value is _ABSENT else _BRIEF.repr(value)


def fields_of(value: Any) -> dict[str, Any]:
    slots = {n: getattr(value, n) for n in foreign_slots(type(value)) if hasattr(value, n)}
    return {**getattr(value, "__dict__", {}), **slots}


class Portrait:
    """``roots`` maps paths to values. A value for which ``is_known`` holds is not looked into."""

    def __init__(self, roots: dict[str, Any], is_known: Callable[[Any], bool]) -> None:
        self.values: list[Any] = [roots]  # also keeps their ids from being reused
        self._holders = [(0, 0)]
        self._numbers: dict[int, int] = {}
        self._nodes: list[Node] = []
        for number, value in enumerate(self.values):  # it grows
            if number == 0:
                node = Node("", ROOT, list(roots), list(roots.values()))
            elif is_known(value):
                node = _leaf(f"the constant {type(value).__name__} at {id(value):#x}")
            else:
                node = _open(value)
            self._link(node.items, number)
            if node.keys is not None:
                self._link(node.keys, number)
            self._nodes.append(node)
        # Unlike ==, this tells 1 from 1.0 and 0.0 from -0.0, and finds NaN equal to itself.
        self.data = _exact(list(map(tuple, self._nodes)))
        #: About how long it took to make, in units of ten nanoseconds.
        self.cost = 400 * len(self._nodes) + len(self.data) // 2

    def _link(self, items: list[Any], holder: int) -> None:
        if SCALARS.issuperset(map(type, items)):
            return
        for place, item in enumerate(items):
            if type(item) in SCALARS:
                continue
            number = self._numbers.get(id(item))
            if number is None:
                number = len(self.values)
                self.values.append(item)
                self._holders.append((holder, place))
                if _has_identity(item.__class__):
                    self._numbers[id(item)] = number
            items[place] = (number,)

    def path(self, number: int) -> str:
        steps = []
        while number:
            number, place = self._holders[number]
            steps.append(self._step(number, place))
        return "".join(reversed(steps if len(steps) < 20 else [*steps[:8], " ... ", *steps[-8:]]))

    def _step(self, number: int, place: int) -> str:
        node = self._nodes[number]
        key = place if node.keys is None else node.keys[place]
        return node.step.format(self._show(key) if node.step == ITEM else key)

    def _show(self, item: Any) -> str:
        if type(item) is not tuple:
            return brief(item)
        node = self._nodes[item[0]]
        if node.step == HIDDEN and not node.items:
            return node.title
        # The value itself may have changed since, so only the record is shown.
        parts = ["..." if type(part) is tuple else brief(part) for part in node.items[:5]]
        return f"{node.title}({', '.join(parts)}{', ...' * (len(node.items) > 5)})"

    def difference(self, other: Portrait) -> Difference | None:
        """The difference that is nearest to the roots."""
        if self.data == other.data:
            return None
        for number, (mine, theirs) in enumerate(zip(self._nodes, other._nodes, strict=False)):
            if _exact(tuple(mine)) != _exact(tuple(theirs)):
                return self._within(number, other)
        raise AssertionError("equal nodes lead to equally many")

    def _within(self, number: int, other: Portrait) -> Difference:
        mine, theirs, path = self._nodes[number], other._nodes[number], self.path(number)
        if mine.title != theirs.title:
            return Difference(path, self._show((number,)), other._show((number,)))
        if _exact(mine.keys) != _exact(theirs.keys):
            first = {self._step(number, i): item for i, item in enumerate(mine.items)}
            second = {other._step(number, i): item for i, item in enumerate(theirs.items)}
            for step in (*first, *second):
                if (step in first) != (step in second):
                    shown = self._show(first.get(step, ...)), other._show(second.get(step, ...))
                    return Difference(path + step, *shown)
            return Difference(f"the order of {path}", brief(list(first)), brief(list(second)))
        pairs = enumerate(zip_longest(mine.items, theirs.items, fillvalue=_ABSENT))
        place, (a, b) = next(pair for pair in pairs if _exact(pair[1][0]) != _exact(pair[1][1]))
        if type(a) is bytes and type(b) is bytes and len(a) == len(b) > 16:
            place = next(i for i, (x, y) in enumerate(zip(a, b, strict=True)) if x != y)
            return Difference(f"byte {place} of {path}", brief(a[place]), brief(b[place]))
        path += self._step(number, place)
        if self._show(a) == other._show(b) and type(a) is tuple:
            return Difference(path, f"the same as {self.path(a[0])}", other.path(b[0]))
        return Difference(path, self._show(a), other._show(b))


def _exact(plain: Any) -> bytes:
    return marshal.dumps(plain, 2)  # later versions depend on reference counts


@functools.lru_cache(maxsize=1024)
def _has_identity(kind: Any) -> bool:
    """Whether it matters, or may make a cycle, that two places hold one value of this type."""
    if issubclass(kind, Rollbackable | types.FunctionType | types.CellType | BaseException):
        return True
    frozen = getattr(getattr(kind, "__dataclass_params__", None), "frozen", False)
    if frozen or issubclass(kind, tuple | frozenset | Immutable | enum.Enum | type):
        return False
    return kind.__hash__ is None or kind.__hash__ is object.__hash__


def _leaf(title: str) -> Node:
    return Node(title, HIDDEN, None, [])


def _mapping(title: str, step: str, mapping: Any) -> Node:
    return Node(title, step, list(mapping), list(mapping.values()))


def _open(value: Any) -> Node:
    """One level of a value."""
    kind = type(value)
    title = kind.__name__
    if kind is tuple or kind is list or kind is deque:
        return Node(title, ITEM, None, list(value))
    if kind is Handle:
        return Node(title, HIDDEN, None, list(value._key()))
    if kind is Group:
        return _leaf(f"{value.name}{value._numbers()}")
    if kind is types.SimpleNamespace:
        return _mapping(title, ATTRIBUTE, vars(value))
    if isinstance(value, (Ref, SimObject, enum.Enum)):
        return _leaf(repr(value))
    if isinstance(value, (dict, RB_dict)):
        return _mapping(title, ITEM, value)
    if isinstance(value, (Rollbackable, Immutable)):
        return _leaf(title) if hasattr(kind, "_rb_uncompared") else _by_state(title, value)
    if isinstance(value, tuple | list):
        return Node(title, ITEM, None, list(value))
    if isinstance(value, set | frozenset):
        return Node(title, HIDDEN, None, sorted(value, key=_without_address))
    if isinstance(value, BaseException):
        return _mapping(title, ATTRIBUTE, {"args": value.args, **vars(value)})
    if is_a(value, "numpy", "ndarray") and (value.size <= 4096 or value.dtype.hasobject):
        return Node(f"{value.dtype} array{value.shape}", ITEM, None, value.ravel().tolist())
    if (parts := leaves.split(value)) is not None:
        return Node(title, HIDDEN, None, list(parts)) if title == "ndarray" else _leaf(repr(value))
    if HOOKS.reduction and (reduced := HOOKS.reduction.reduce(value)) is not None:
        return Node(title, HIDDEN, None, list(reduced))
    if isinstance(value, types.MethodType):
        return Node(value.__name__, HIDDEN, None, [value.__self__])
    if isinstance(value, type | types.FunctionType | types.BuiltinFunctionType):
        return _leaf(value.__qualname__)
    if isinstance(value, int | float | str | bytes):
        return _leaf(f"{title}({value!r})")
    if hasattr(kind, "__dataclass_fields__"):
        return _mapping(title, ATTRIBUTE, fields_of(value))
    return _leaf(f"a {title}")


def _by_state(title: str, value: Any) -> Node:
    try:
        content = value.__getstate__()
    except StateError:  # it has slots, and need not travel to be checked
        content = fields_of(value)
    if type(content) is dict:
        return _mapping(title, ATTRIBUTE, content)
    if type(content) is list:
        return Node(title, ITEM, None, list(content))
    return Node(title, HIDDEN, None, list(content) if type(content) is tuple else [content])


def _without_address(member: Any) -> str:
    fields = getattr(member, "__dict__", None)
    if not fields or isinstance(member, type | enum.Enum):
        return repr(member)
    return repr([item for item in fields.items() if type(item[1]) in SCALARS])
