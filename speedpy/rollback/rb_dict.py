"""A dict that rolls back."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Self, TypeVar

from speedpy.rollback.admission import admit_each
from speedpy.rollback.dicts import DictChanges, check_key, refill
from speedpy.rollback.explicit import Explicit, show
from speedpy.rollback.loops import loop_over
from speedpy.rollback.ordering import ordered
from speedpy.rollback.routing import inherit_reads
from speedpy.rollback.views import KEYS, Items, Keys, Values

K = TypeVar("K")
V = TypeVar("V")


class RB_dict(DictChanges, Explicit, dict[K, V]):
    """A ``dict`` whose changes roll back, the order of its keys included."""

    __slots__ = ()
    if not TYPE_CHECKING:
        __new__ = dict.__new__

    def __init__(self, source: Mapping[K, V] | Iterable[tuple[K, V]] = (), /, **more: V) -> None:
        self._rb_begin()
        given: dict[Any, Any] = dict(ordered(source), **more)  # type: ignore[arg-type]
        keys = admit_each(map(check_key, given), self)
        self._rb_fill((keys, admit_each(given.values(), self)))

    @classmethod
    def fromkeys(cls, keys: Iterable[Any], value: Any = None, /) -> Self:  # type: ignore[override]
        return cls(dict.fromkeys(ordered(keys), value))

    def __getstate__(self) -> tuple[list[K], list[V]]:
        return list(dict.keys(self)), list(dict.values(self))

    def _rb_fill(self, content: tuple[Iterable[K], Iterable[V]]) -> None:
        refill(self, zip(*content, strict=True))

    def _rb_held(self) -> Any:
        return [*dict.keys(self), *dict.values(self)]

    def __repr__(self) -> str:
        return show(self, dict)

    def _walk(self, part: str, backwards: bool) -> Iterator[Any]:
        view = getattr(dict, part)(self)
        return loop_over(self, reversed(view) if backwards else iter(view), part, backwards)

    def __iter__(self) -> Iterator[K]:
        return self._walk(KEYS, False)

    def __reversed__(self) -> Iterator[K]:
        return self._walk(KEYS, True)

    def get(self, key: K, default: Any = None) -> Any:
        return dict.get(self, key, default)

    def keys(self) -> Keys:  # type: ignore[override]
        return Keys(self)

    def values(self) -> Values:  # type: ignore[override]
        return Values(self)

    def items(self) -> Items:  # type: ignore[override]
        return Items(self)

    def copy(self) -> RB_dict[K, V]:
        return RB_dict(dict.items(self))

    def __or__(self, other: Mapping[K, V]) -> RB_dict[K, V]:  # type: ignore[override]
        return RB_dict({**self, **other}) if isinstance(other, Mapping) else NotImplemented

    def __ror__(self, other: Mapping[K, V]) -> RB_dict[K, V]:  # type: ignore[override]
        return RB_dict({**other, **self}) if isinstance(other, Mapping) else NotImplemented


inherit_reads(RB_dict, dict)
