"""A dict that rolls back."""

from __future__ import annotations

from collections.abc import ItemsView, Iterable, Iterator, KeysView, Mapping, ValuesView
from typing import TYPE_CHECKING, Any, Self, TypeVar

from speedpy.rollback import admission
from speedpy.rollback.interfaces import MappingOf, show
from speedpy.rollback.ordering import ordered
from speedpy.rollback.table import ITEMS, KEYS, VALUES, Table
from speedpy.rollback.views import Items, Keys, Values

K = TypeVar("K")
V = TypeVar("V")

_ABSENT: Any = object()


class RB_dict(Table, MappingOf[K, V]):
    """A ``dict`` whose changes roll back, the order of its keys included."""

    __slots__ = ()

    def __init__(self, source: Mapping[K, V] | Iterable[tuple[K, V]] = (), /, **more: V) -> None:
        self._load((), ())
        self._merge(source, False)
        if more:
            self._merge(more, False)

    @classmethod
    def fromkeys(cls, keys: Iterable[Any], value: Any = None, /) -> Self:
        return cls(dict.fromkeys(ordered(keys), value))

    def __getstate__(self) -> tuple[list[K], list[V]]:
        return list(self._walk(KEYS, False)), list(self._walk(VALUES, False))

    def __setstate__(self, content: tuple[Iterable[K], Iterable[V]]) -> None:
        self._load(content[0], content[1])

    def __repr__(self) -> str:
        return show(self, dict)

    def __iter__(self) -> Iterator[K]:
        return self._walk(KEYS, False)

    def __getitem__(self, key: K) -> V:
        entry = self._find(key)
        if entry is not None:
            return entry.value  # type: ignore[no-any-return]
        if hasattr(self, "__missing__"):
            return self.__missing__(key)  # type: ignore[no-any-return]
        raise KeyError(key)

    if not TYPE_CHECKING:  # typed by the base: a compiled class cannot hold overloads

        def get(self, key: K, default: Any = None) -> Any:
            entry = self._find(key)
            return default if entry is None else entry.value

    def keys(self) -> KeysView[K]:
        return Keys(self)

    def values(self) -> ValuesView[V]:
        return Values(self)

    def items(self) -> ItemsView[K, V]:
        return Items(self)

    def copy(self) -> RB_dict[K, V]:
        return RB_dict(self._walk(ITEMS, False))

    def __setitem__(self, key: K, value: V) -> None:
        self._put(key, admission.admit(value, self, None), True)

    def __delitem__(self, key: K) -> None:
        if not self._discard(key):
            raise KeyError(key)

    def setdefault(self, key: K, default: Any = None, /) -> V:
        """Returns the stored value, so ``d.setdefault(key, []).append(x)`` works."""
        entry = self._find(key)
        if entry is not None:
            return entry.value  # type: ignore[no-any-return]
        value: V = admission.admit(default, self, None)
        self._put(key, value, True)
        return value

    if not TYPE_CHECKING:  # typed by the base: a compiled class cannot hold overloads

        def pop(self, key: K, default: Any = _ABSENT) -> Any:
            entry = self._find(key)
            if entry is not None:
                self._remove(entry)
                return entry.value
            if default is _ABSENT:
                raise KeyError(key)
            return default

    def popitem(self) -> tuple[K, V]:
        if len(self._entries) == 1:
            raise KeyError("popitem(): dictionary is empty")
        entry = self._at(self._at(0).before)
        self._remove(entry)
        return entry.key, entry.value

    def _merge(self, source: Any, journaled: bool) -> None:
        if hasattr(source, "keys"):
            keys = list(source.keys())
            values = admission.admit_each([source[key] for key in keys], self)
            source = zip(keys, values, strict=True)
        for key, value in ordered(source):
            self._put(key, admission.admit(value, self, None), journaled)

    def update(self, source: Any = (), /, **more: V) -> None:
        self._merge(source, True)
        if more:
            self._merge(more, True)

    def __ior__(self, other: Mapping[K, V] | Iterable[tuple[K, V]]) -> Self:
        self._merge(other, True)
        return self

    def __or__(self, other: Mapping[K, V]) -> RB_dict[K, V]:
        return RB_dict({**self, **other}) if isinstance(other, Mapping) else NotImplemented

    def __ror__(self, other: Mapping[K, V]) -> RB_dict[K, V]:
        return RB_dict({**other, **self}) if isinstance(other, Mapping) else NotImplemented

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Mapping):
            return NotImplemented
        return len(self) == len(other) and dict(self.items()) == dict(other.items())
