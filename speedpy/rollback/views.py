"""The live views that ``keys()``, ``values()`` and ``items()`` give."""

from __future__ import annotations

from collections.abc import ItemsView, Iterable, Iterator, KeysView, ValuesView
from types import MappingProxyType
from typing import Any

from speedpy.rollback.rb_set import RB_set

KEYS, VALUES, ITEMS = "keys", "values", "items"


class _View:
    __slots__ = ()
    _mapping: Any
    _part: str

    @property
    def mapping(self) -> MappingProxyType[Any, Any]:
        return MappingProxyType(self._mapping)

    def __iter__(self) -> Iterator[Any]:
        return self._mapping._walk(self._part, False)  # type: ignore[no-any-return]

    def __reversed__(self) -> Iterator[Any]:
        return self._mapping._walk(self._part, True)  # type: ignore[no-any-return]

    def __repr__(self) -> str:
        return f"{type(self).__name__}({list(self)!r})"


class _SetView(_View):
    """Its operators give RB_sets, in an order that does not depend on hashes."""

    __slots__ = ()

    def __and__(self, other: Iterable[Any]) -> Any:
        return RB_set(self).intersection(other)

    def __rand__(self, other: Iterable[Any]) -> Any:
        return self & other

    def __or__(self, other: Iterable[Any]) -> Any:
        return RB_set(self).union(other)

    def __ror__(self, other: Iterable[Any]) -> Any:
        return RB_set(other).union(self)

    def __sub__(self, other: Iterable[Any]) -> Any:
        return RB_set(self).difference(other)

    def __rsub__(self, other: Iterable[Any]) -> Any:
        return RB_set(other).difference(self)

    def __xor__(self, other: Iterable[Any]) -> Any:
        return RB_set(self).symmetric_difference(other)

    def __rxor__(self, other: Iterable[Any]) -> Any:
        return RB_set(other).symmetric_difference(self)


class Keys(_SetView, KeysView[Any]):
    __slots__ = ()
    _part = KEYS


class Values(_View, ValuesView[Any]):
    __slots__ = ()
    _part = VALUES


class Items(_SetView, ItemsView[Any, Any]):
    __slots__ = ()
    _part = ITEMS
