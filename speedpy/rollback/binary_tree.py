"""A sorted map that rolls back."""

from __future__ import annotations

import operator
from collections.abc import (
    ItemsView,
    Iterable,
    Iterator,
    KeysView,
    Mapping,
    MutableMapping,
    ValuesView,
)
from typing import Any, TypeVar

from speedpy.rollback import avl
from speedpy.rollback.admission import admit, admit_each
from speedpy.rollback.adoption import HOLDER, review_later
from speedpy.rollback.base import Structure
from speedpy.rollback.explicit import show
from speedpy.rollback.extras import copied, reduced
from speedpy.rollback.ordering import ordered, sortable
from speedpy.rollback.views import ITEMS, KEYS, VALUES, Items, Keys, Values

K = TypeVar("K")
V = TypeVar("V")


class RB_binary_tree(Structure, MutableMapping[K, V]):
    """A mapping in order of its keys. A change or a search is O(log n) at worst.

    A loop sees the tree as it stood when the loop began, so the tree may change meanwhile.
    """

    __slots__ = ("_root",)
    __copy__ = __deepcopy__ = copied
    __reduce_ex__ = reduced

    def __init__(self, source: Mapping[K, V] | Iterable[tuple[K, V]] = (), /) -> None:
        self._fresh()
        self._root: Any = None
        pairs = list(source.items() if isinstance(source, Mapping) else ordered(source))
        values = admit_each([value for _, value in pairs], self)
        for (key, _), value in zip(pairs, values, strict=True):
            self._root = avl.put(self._root, sortable(key, self), value)

    def __getstate__(self) -> tuple[list[K], list[V]]:
        return list(self._walk(KEYS, False)), list(self._walk(VALUES, False))

    def __setstate__(self, content: tuple[list[K], list[V]]) -> None:
        keys, values = content
        self._fresh()
        self._root = avl.build(keys, values, 0, len(keys))
        review_later(HOLDER, self)

    def _rb_held(self) -> tuple[Any, ...]:
        return tuple(self.range())

    def _become(self, root: Any) -> None:
        self._record(setattr, self, "_root", self._root)
        self._root = root

    def _walk(self, part: str, backwards: bool) -> Iterator[Any]:
        items = self.range(reverse=backwards)
        return items if part == ITEMS else map(operator.itemgetter(int(part == VALUES)), items)

    def _place(self, key: K) -> int:
        place = avl.locate(self._root, sortable(key, self))
        if place < 0:
            raise KeyError(key)
        return place

    def _rank(self, key: Any, inclusive: bool) -> int:
        return avl.rank(self._root, sortable(key, self), inclusive)

    def __len__(self) -> int:
        return avl.size(self._root)

    def __iter__(self) -> Iterator[K]:
        return self._walk(KEYS, False)

    def __reversed__(self) -> Iterator[K]:
        return self._walk(KEYS, True)

    def __repr__(self) -> str:
        return show(self, lambda tree: list(tree.range()))

    def __getitem__(self, key: K) -> V:
        return self.peekitem(self._place(key))[1]

    def __setitem__(self, key: K, value: V) -> None:
        self._become(avl.put(self._root, sortable(key, self), admit(value, self, None)))

    def __delitem__(self, key: K) -> None:
        self._become(avl.remove(self._root, self._place(key)))

    def keys(self) -> KeysView[K]:
        return Keys(self)

    def values(self) -> ValuesView[V]:
        return Values(self)

    def items(self) -> ItemsView[K, V]:
        return Items(self)

    def setdefault(self, key: K, default: Any = None, /) -> V:
        """Returns the stored value, so ``tree.setdefault(key, []).append(x)`` works."""
        if key not in self:
            self[key] = default
        return self[key]

    def clear(self) -> None:
        self._become(None)

    def copy(self) -> RB_binary_tree[K, V]:
        made: RB_binary_tree[K, V] = RB_binary_tree()
        made._root = self._root
        return made

    def peekitem(self, index: int = 0) -> tuple[K, V]:
        """The ``(key, value)`` at this place in the order: 0 is the lowest and -1 the highest."""
        if not -len(self) <= operator.index(index) < len(self):
            raise IndexError(f"no item {index} in a tree of {len(self)}")
        node = avl.at(self._root, index % len(self))
        return node.key, node.value

    def popitem(self, index: int = 0) -> tuple[K, V]:
        """Removes and returns what ``peekitem`` gives."""
        if self._root is None:
            raise KeyError("popitem(): the tree is empty")
        item = self.peekitem(index)
        self._become(avl.remove(self._root, index % len(self)))
        return item

    def floor(self, key: K) -> tuple[K, V] | None:
        """The item with the highest key that is at most ``key``, or None."""
        count = self._rank(key, True)
        return self.peekitem(count - 1) if count else None

    def ceiling(self, key: K) -> tuple[K, V] | None:
        """The item with the lowest key that is at least ``key``, or None."""
        count = self._rank(key, False)
        return self.peekitem(count) if count < len(self) else None

    def range(
        self, low: K | None = None, high: K | None = None, *, reverse: bool = False
    ) -> Iterator[tuple[K, V]]:
        """The items with ``low <= key < high``; None leaves that end open."""
        start = 0 if low is None else self._rank(low, False)
        stop = len(self) if high is None else self._rank(high, False)
        return avl.walk(self._root, range(start, stop)[:: -1 if reverse else 1])
