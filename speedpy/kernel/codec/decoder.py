"""Reads what encoder.py wrote. It builds only the kinds of value listed there."""

from __future__ import annotations

import collections
import contextlib
import enum
import types
from typing import Any

import msgpack

from speedpy.errors import StateError
from speedpy.kernel.codec import encoder as tags
from speedpy.kernel.codec import instances, library_values
from speedpy.kernel.codec.names import Names
from speedpy.kernel.directory import Directory
from speedpy.kernel.event import handle_at
from speedpy.rollback import dicts, routing
from speedpy.rollback.attributes import put_fields
from speedpy.rollback.base import Immutable, Rollbackable
from speedpy.rollback.extras import add_extras
from speedpy.rollback.kinds import native_base
from speedpy.rollback.sets import SetChanges
from speedpy.rollback.sorted_sets import keep_sorted

_TUPLE = tags.TUPLE
_LIST = tags.LIST
_DICT = tags.DICT
_REF = tags.REF
_ALIAS = tags.ALIAS
_INSTANCES = (tags.SHELL, tags.DATACLASS, tags.STATE, tags.BLANK, tags.EXTRAS)
_MAPPINGS = {"OrderedDict": collections.OrderedDict, "Counter": collections.Counter}


class Decoder:
    """Decodes one value, numbering the mutable ones in the order that the encoder did."""

    def __init__(self, names: Names, directory: Directory, external: tags.Hook | None = None):
        self._names = names
        self._directory = directory
        self._external = external
        self._met: list[Any] = []
        self._blanks: list[Any] = []
        self._again: list[tuple[Any, Any, Any]] = []

    def decode(self, data: bytes) -> Any:
        trees = msgpack.unpackb(data, use_list=False, unicode_errors="surrogatepass")
        value = self._build(trees[0])
        for place in range(1, len(trees)):
            self._restore(self._blanks[place - 1], self._build(trees[place]))
        for fill, container, content in self._again:
            fill(container, content)
        return value

    def made(self) -> list[Any]:
        """After ``decode``: among them is every part of the value that can change."""
        return self._met

    def _restore(self, value: Any, content: Any) -> None:
        if not isinstance(value, (Rollbackable, Immutable)):
            self._hash_in(
                instances.fill, value, list(content), instances.keys_in(value, list(content))
            )
        elif isinstance(value, (dict, SetChanges)):
            keys = content[0] if isinstance(value, dict) else content
            self._hash_in(instances.set_state, value, content, keys)
        else:
            instances.set_state(value, content)

    def _hash_in(self, fill: Any, container: Any, content: Any, keys: Any) -> None:
        """A key that lies on a cycle may be unfinished, and its hash with it."""
        if _hash_at_once(keys):
            fill(container, content)
            return
        self._again.append((fill, container, content))
        with contextlib.suppress(Exception):  # the second time shows any real fault
            fill(container, content)

    def _build(self, node: Any) -> Any:
        if type(node) is not tuple:
            if self._external is not None and type(node) is str:
                return self._names.text(node)
            return node
        tree = node
        tag = tree[0]
        if tag == _TUPLE:
            return tuple(self._fill([], tree, 1))
        if tag == _LIST:
            return self._fill(self._number([]), tree, 1)
        if tag == _DICT:
            return self._fill_pairs(self._number({}), tree, 1)
        if tag == _REF:
            return self._directory.ref(tree[1])
        if tag == _ALIAS:
            return self._met[tree[1]]
        return self._other(tag, tree)

    def _number(self, value: Any) -> Any:
        self._met.append(value)
        return value

    def _fill(self, items: list[Any], tree: tuple[Any, ...], start: int) -> list[Any]:
        for place in range(start, len(tree)):
            items.append(self._build(tree[place]))
        return items

    def _fill_pairs(self, mapping: Any, tree: tuple[Any, ...], start: int) -> Any:
        for place in range(start, len(tree), 2):
            key = self._build(tree[place])
            if type(key) is not str and type(key) is not int and not _hash_at_once((key,)):
                rest = self._fill([key], tree, place + 1)
                pairs = [*mapping.items(), *zip(rest[::2], rest[1::2], strict=True)]
                self._hash_in(dicts.refill, mapping, pairs, (key,))
                break
            mapping[key] = self._build(tree[place + 1])
        return mapping

    def _class(self, name: str, base: Any, mark: str = "__mro__") -> Any:
        cls = self._names.find(name)
        if not (isinstance(cls, type) and issubclass(cls, base) and hasattr(cls, mark)):
            raise StateError(f"{name} is not the kind of class that it was when it was encoded.")
        return cls

    def _other(self, tag: Any, tree: tuple[Any, ...]) -> Any:
        if tag == tags.CREATED:
            cls = self._class(tree[4], object, "_sp_is_object")
            return self._directory.created(tree[1], tree[2], tree[3], cls)
        if tag == tags.KEPT:
            value = self._build(tree[1])
            return self._met[tree[2]] if len(tree) > 2 else self._number(value)
        if tag == tags.STATE or tag == tags.BLANK:
            cls = self._class(tree[1], (Rollbackable, Immutable))
            value = self._number(cls.__new__(cls))
            if tag == tags.BLANK:
                self._blanks.append(value)
            else:
                self._restore(value, self._build(tree[2]))
            return value
        if tag == tags.EXTRAS:
            value = self._build(tree[1])
            if tree[1][0] == tags.STATE or tree[1][0] == tags.BLANK:
                add_extras(value, self._fill_pairs({}, tree, 2))
                return value
        if tag == tags.SHELL:
            value = self._number(instances.make(self._class(tree[1], object)))
            if len(tree) == 2:
                self._blanks.append(value)
            else:
                self._restore(value, self._fill([], tree, 2))
            return value
        if tag == tags.ASSIGNED and tree[1][0] in _INSTANCES:
            value = self._build(tree[1])
            routing.set_attribute(value, "__dict__", self._build(tree[2]))
            return value
        if tag == tags.NAN:
            return tree[1]
        if tag == tags.DATACLASS:
            value = self._number(
                object.__new__(self._class(tree[1], object, "__dataclass_fields__"))
            )
            put_fields(value, self._fill_pairs({}, tree, 2))
            return value
        if tag == tags.ENUM:
            cls = self._class(tree[1], enum.Enum)
            member = self._build(tree[2])
            return cls(member) if issubclass(cls, enum.Flag) else cls[member]
        if tag == tags.NAMED_TUPLE:
            cls = self._class(tree[1], tuple, "_fields")
            if len(cls._fields) != len(tree) - 2:
                raise StateError(f"{tree[1]} has other fields than it had when it was encoded.")
            return tuple.__new__(cls, self._fill([], tree, 2))
        if tag == tags.HANDLE:
            return handle_at(tree[1:7], self._build(tree[7]) if len(tree) > 7 else None)
        if tag == tags.GROUP:
            return self._directory.named[tree[1]].group(tree[2], tree[3], tree[4])
        if tag == tags.BIG_INT:
            return int.from_bytes(tree[1], "big", signed=True)
        if tag == tags.FROZENSET:
            return keep_sorted(frozenset(self._fill([], tree, 1)))
        if tag == tags.SET:
            value = self._number(set())
            members = self._fill([], tree, 1)
            self._hash_in(instances.fill_plain_set, value, members, members)
            return value
        if tag == tags.DEQUE:
            value = self._number(collections.deque(maxlen=tree[1]))
            value.extend(self._fill([], tree, 2))
            return value
        if tag == tags.MAPPING:
            value = self._number(_MAPPINGS.get(tree[1], collections.defaultdict)())
            factory = self._build(tree[2])
            if factory is not None:
                value.default_factory = factory
            return self._fill_pairs(value, tree, 3)
        if tag == tags.LEAF:
            place = len(self._met)
            self._met.append(None)
            self._met[place] = library_values.join(*self._fill([], tree, 1))
            return self._met[place]
        if tag == tags.EXCEPTION:
            cls = self._class(tree[1], BaseException)
            value = self._number(cls.__new__(cls))
            args, fields, cause = self._fill([], tree, 2)
            with contextlib.suppress(TypeError):  # for the likes of StopIteration.value
                native_base(cls).__init__(value, *args)  # type: ignore[misc]
            value.args = args
            put_fields(value, fields)
            if cause is not None:
                value.__cause__ = cause
            return value
        if tag == tags.METHOD:
            owner, name = self._fill([], tree, 1)
            method = getattr(owner, name)
            if isinstance(method, _METHODS):
                return self._names.vet(method)
        if tag == tags.REDUCED:
            from speedpy.kernel.codec import reducing

            value = self._number(reducing.rebuild(tree[1], self._build(tree[2]), self._names))
            reducing.fill(tree[1], self._names.vet(value), self._build(tree[3]))
            return value
        if tag == tags.NAMED:
            return self._names.find(tree[1])
        if tag == tags.EXTERNAL and self._external is not None:
            return self._external(tree[1])
        raise StateError(f"The encoded value is damaged: it has an unusable tag {tag!r}.")


_METHODS = (types.MethodType, types.BuiltinMethodType, types.MethodWrapperType)


def _hash_at_once(keys: Any) -> bool:
    """Whether each one's hash is known before its parts are."""
    for key in keys:
        kind = type(key)
        if kind is str or kind is int:
            continue
        if isinstance(key, (tuple, frozenset)):
            if not _hash_at_once(key):
                return False
        elif isinstance(kind.__hash__, types.FunctionType) and not isinstance(key, enum.Enum):
            return False
    return True
