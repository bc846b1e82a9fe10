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
from itertools import zip_longest
from typing import Any, NamedTuple

from speedpy.errors import StateError
from speedpy.kernel.codec import instances, library_values
from speedpy.kernel.directory import Group, Ref, numbers_of
from speedpy.kernel.event import Handle, key_of
from speedpy.kernel.objects import Object
from speedpy.native import classes as native
from speedpy.rollback import adoption, sets
from speedpy.rollback.adoption import CUSTODY, SETTLED
from speedpy.rollback.base import Immutable, Rollbackable, Tracked
from speedpy.rollback.constant import HELD, WEAK
from speedpy.rollback.extras import extras_of
from speedpy.rollback.immutables import fields_of, has_attributes, is_a, is_named
from speedpy.rollback.kinds import INSTANCE
from speedpy.rollback.twins import real_class

SCALARS = frozenset({int, float, str, bytes, bool, type(None)})
# How a part is reached from its holder. With HIDDEN, the step means nothing to the model's author.
ITEM, ATTRIBUTE, HIDDEN, ROOT = "[{}]", ".{}", "", "{}"
_ABSENT: Any = ...
_SHOWN = (int, float, complex, str, bytes)
_WITH_CONTENT = (tuple, frozenset, functools.partial, *_SHOWN)
_FRAMES = ("DataFrame", "Series")
_STORED_LIST = adoption.rule_of(list).twin  # type: ignore[attr-defined]
_STORED_DICT = adoption.rule_of(dict).twin  # type: ignore[attr-defined]
_BRIEF = reprlib.Repr()
_BRIEF.maxstring = _BRIEF.maxother = 60


#: A title, a step, keys or None, and items. Among those a scalar stands for itself, and ``(n,)``
#: for node number n.
Node = tuple[str, str, Any, list[Any]]


class Difference(NamedTuple):
    path: str
    first: str
    second: str


def brief(value: Any) -> str:
    return "absent" if value is _ABSENT else _BRIEF.repr(value)


class Portrait:
    """``roots`` maps paths to values. The constants with the ids ``known`` are not looked into."""

    def __init__(self, roots: dict[str, Any], known: dict[int, Any]) -> None:
        self.values: list[Any] = [roots]  # also keeps their ids from being reused
        #: The numbers of the values that are rollback-able, or constants not yet known.
        self.notable: list[int] = []
        self._numbers: dict[int, int] = {}
        self._nodes: list[Node] = []
        number = 0
        while number < len(self.values):
            value = self.values[number]
            key = id(value)
            if number == 0:
                node: Node = ("", ROOT, list(roots), list(roots.values()))
            elif key in known or key in CUSTODY.foreign:
                node = _leaf(f"the constant {type(value).__name__} at {key:#x}")
            else:
                node = _open(value)
            if isinstance(value, Rollbackable) or (
                key not in known and (key in HELD or key in WEAK)
            ):
                self.notable.append(number)
            self._link(node[3])
            if node[2] is not None:
                self._link(node[2])
            self._nodes.append(node)
            number += 1
        # Unlike ==, this tells 1 from 1.0 and 0.0 from -0.0, and finds NaN equal to itself.
        self.data = _exact(self._nodes)
        #: About how long it took to make, in units of ten nanoseconds.
        self.cost = 500 + 80 * len(self._nodes) + len(self.data) // 4

    def _link(self, items: list[Any]) -> None:
        for place in range(len(items)):
            item = items[place]
            kind = type(item)
            if kind is float or kind is int or kind is str or item is None:
                continue
            if kind is bool or kind is bytes:
                continue
            number = self._numbers.get(id(item))
            if number is None:
                number = len(self.values)
                self.values.append(item)
                if _has_identity(item):
                    self._numbers[id(item)] = number
            items[place] = (number,)

    def _holders(self) -> dict[int, tuple[int, int]]:
        found: dict[int, tuple[int, int]] = {}
        for number, node in enumerate(self._nodes):
            for parts in (node[3], node[2] or ()):
                for place, item in enumerate(parts):
                    if type(item) is tuple:
                        found.setdefault(item[0], (number, place))
        return found

    def path(self, number: int) -> str:
        steps, holders = [], self._holders()
        while number:
            number, place = holders[number]
            steps.append(self._step(number, place))
        return "".join(reversed(steps if len(steps) < 20 else [*steps[:8], " ... ", *steps[-8:]]))

    def _step(self, number: int, place: int) -> str:
        node = self._nodes[number]
        key = place if node[2] is None else node[2][place]
        return node[1].format(self._show(key) if node[1] == ITEM else key)

    def _show(self, item: Any) -> str:
        if type(item) is not tuple:
            return brief(item)
        node = self._nodes[item[0]]
        if node[1] == HIDDEN and not node[3]:
            return node[0]
        # The value itself may have changed since, so only the record is shown.
        parts = ["..." if type(part) is tuple else brief(part) for part in node[3][:5]]
        return f"{node[0]}({', '.join(parts)}{', ...' * (len(node[3]) > 5)})"

    def difference(self, other: Portrait) -> Difference | None:
        """The difference that is nearest to the roots."""
        if self.data == other.data:
            return None
        for number, (mine, theirs) in enumerate(zip(self._nodes, other._nodes, strict=False)):
            if _exact(mine) != _exact(theirs):
                return self._within(number, other)
        raise AssertionError("equal nodes lead to equally many")

    def _within(self, number: int, other: Portrait) -> Difference:
        mine, theirs, path = self._nodes[number], other._nodes[number], self.path(number)
        if mine[0] != theirs[0]:
            return Difference(path, self._show((number,)), other._show((number,)))
        if _exact(mine[2]) != _exact(theirs[2]):
            first = {self._step(number, i): item for i, item in enumerate(mine[3])}
            second = {other._step(number, i): item for i, item in enumerate(theirs[3])}
            for step in (*first, *second):
                if (step in first) != (step in second):
                    shown = self._show(first.get(step, ...)), other._show(second.get(step, ...))
                    return Difference(path + step, *shown)
            return Difference(f"the order of {path}", brief(list(first)), brief(list(second)))
        pairs = enumerate(zip_longest(mine[3], theirs[3], fillvalue=_ABSENT))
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


def _has_identity(value: Any) -> bool:
    """Whether it matters, or may make a cycle, that two places hold this one value."""
    if isinstance(value, (Tracked, Rollbackable)):
        return True
    if isinstance(value, (tuple, frozenset, Immutable, type)):
        return False
    if native.is_marked(value):
        return True
    kind: Any = type(value)
    return kind.__hash__ is None or kind.__hash__ is object.__hash__


def _leaf(title: str) -> Node:
    return (title, HIDDEN, None, [])


def _mapping(title: str, step: str, mapping: Any) -> Node:
    return (title, step, list(mapping), list(mapping.values()))


def _open(value: Any) -> Node:
    """One level of a value."""
    kind = type(value)
    if kind is tuple or kind is list or kind is _STORED_LIST:
        return ("tuple" if kind is tuple else "list", ITEM, None, list(value))
    if kind is dict or kind is _STORED_DICT:
        return _mapping("dict", ITEM, value)
    title = kind.__name__
    if kind is Handle:
        return (title, HIDDEN, None, list(key_of(value)))
    if kind is Group:
        return _leaf(f"{value.name}{numbers_of(value)}")
    if isinstance(value, (Ref, Object)):
        return _leaf(repr(value))
    if isinstance(value, (Rollbackable, Immutable)):
        return _with_fields(_by_state(title, value), extras_of(value))
    kind = real_class(value)
    rule = adoption.rule_of(kind)
    if rule is INSTANCE and not isinstance(value, _WITH_CONTENT):
        return _mapping(title, ATTRIBUTE, fields_of(value))
    if isinstance(value, types.FunctionType) and is_named(value):
        return _leaf(value.__qualname__)
    if rule is SETTLED:
        is_shown = (
            isinstance(value, (type, enum.Enum, *_SHOWN)) or library_values.split(value) is not None
        )
        return _leaf(
            repr(value) if is_shown or is_a(value, "pandas", "Timestamp") else f"a {title}"
        )
    is_pandas = is_a(value, "pandas", *_FRAMES) or is_a(
        value, "pandas._libs.arrays", "NDArrayBacked"
    )
    fields = fields_of(value) if has_attributes(kind) and not is_pandas else None
    return _with_fields(_content(title, value, rule), fields)


def _content(title: str, value: Any, rule: Any) -> Node:
    """Apart from its attributes."""
    if isinstance(value, dict):
        content = instances.content_of(value)
        end = 2 + content[1]
        return (title, ITEM, content[2:end:2], content[3:end:2])
    if isinstance(value, (tuple, list, deque)):
        return (title, ITEM, None, list(value))
    if isinstance(value, (set, frozenset, sets.SetChanges)):
        is_ordered = isinstance(value, Tracked) and not sets.listed(value)[1]
        members = sets.listed(value)[0]
        return (
            title,
            HIDDEN,
            None,
            members if is_ordered else sorted(members, key=_without_address),
        )
    if is_a(value, "numpy", "ndarray"):
        array = value.view(value.__class__.__mro__[-2])
        if array.size <= 4096 or array.dtype.hasobject:
            return (f"{array.dtype} array{array.shape}", ITEM, None, array.ravel().tolist())
        return (title, HIDDEN, None, [str(array.dtype), array.shape, array.tobytes("A")])
    if isinstance(value, (bytearray, *_SHOWN)):
        return (
            title,
            HIDDEN,
            None,
            [bytes(value) if isinstance(value, bytearray) else repr(value)],
        )
    if isinstance(value, types.MethodType):
        return (value.__name__, HIDDEN, None, [value.__self__])
    parts = [rule.reading(value)]
    rule.add_parts(value, parts)
    return (title, HIDDEN, None, parts)


def _with_fields(node: Node, fields: dict[str, Any] | None) -> Node:
    if not fields:
        return node
    keys = list(range(len(node[3]))) if node[2] is None else node[2]
    names = [f".{name}" for name in fields]
    return (node[0], ITEM, keys + names, node[3] + list(fields.values()))


def _by_state(title: str, value: Any) -> Node:
    if isinstance(value, dict):
        return _mapping(title, ITEM, value)
    try:
        content = value.__getstate__()
    except StateError:  # it has slots, and need not travel to be checked
        content = fields_of(value)
    if type(content) is dict:
        return _mapping(title, ATTRIBUTE, content)
    if type(content) is list:
        return (title, ITEM, None, list(content))
    return (title, HIDDEN, None, list(content) if type(content) is tuple else [content])


def _without_address(member: Any) -> str:
    fields = None if isinstance(member, (type, enum.Enum)) else fields_of(member)
    if not fields:
        return repr(member)
    return repr([item for item in fields.items() if type(item[1]) in SCALARS])
