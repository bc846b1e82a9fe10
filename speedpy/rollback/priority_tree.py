"""A priority queue that rolls back."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Generic, TypeVar

from speedpy.rollback import avl
from speedpy.rollback.admission import admit
from speedpy.rollback.adoption import HOLDER, review_later
from speedpy.rollback.base import Structure
from speedpy.rollback.explicit import show
from speedpy.rollback.extras import copied, reduced
from speedpy.rollback.ordering import sortable

T = TypeVar("T")

# An entry's priority and the count of insertions before it; also its key in the tree.
Handle = tuple[Any, int]


class RB_priority_tree(Structure, Generic[T]):
    """Items by priority: the lowest first, and in order of insertion among equals."""

    __slots__ = ("_inserted", "_root")
    __copy__ = __deepcopy__ = copied
    __reduce_ex__ = reduced

    def __init__(self) -> None:
        self._fresh()
        self._root: Any = None
        self._inserted = 0

    def __getstate__(self) -> tuple[list[Handle], list[T], int]:
        entries = list(avl.walk(self._root, range(len(self))))
        return [key for key, _ in entries], [item for _, item in entries], self._inserted

    def __setstate__(self, content: tuple[list[Handle], list[T], int]) -> None:
        handles, items, self._inserted = content
        self._fresh()
        self._root = avl.build(handles, items, 0, len(handles))
        review_later(HOLDER, self)

    def _rb_held(self) -> tuple[Any, ...]:
        return tuple(self)

    def _restore(self, root: Any, inserted: int) -> None:
        self._root = root
        self._inserted = inserted

    def _become(self, root: Any) -> None:
        self._record(RB_priority_tree._restore, self, self._root, self._inserted)
        self._root = root

    def insert(self, priority: Any, item: T) -> Handle:
        """Returns a handle for ``retract``: a plain tuple, which can be stored and sent."""
        handle = (sortable(priority, self), self._inserted)
        self._become(avl.put(self._root, handle, admit(item, self, None)))
        self._inserted += 1
        return handle

    def peek(self) -> tuple[Any, T]:
        """The first ``(priority, item)``."""
        if self._root is None:
            raise IndexError("the priority tree is empty")
        node = avl.at(self._root, 0)
        return node.key[0], node.value

    def pop(self) -> tuple[Any, T]:
        """Removes and returns the first ``(priority, item)``."""
        first = self.peek()
        self._become(avl.remove(self._root, 0))
        return first

    def retract(self, handle: Handle) -> bool:
        """Removes the entry, if it is still there. Returns whether it was."""
        if type(handle) is not tuple or len(handle) != 2 or type(handle[1]) is not int:
            raise TypeError(f"retract() takes a handle that insert() returned, not {handle!r}")
        place = avl.locate(self._root, handle)
        if place >= 0:
            self._become(avl.remove(self._root, place))
        return place >= 0

    def find(self, priority: Any) -> T | None:
        """The first item with exactly this priority, or None."""
        priority = sortable(priority, self)
        place = avl.rank(self._root, (priority,), False)
        if place == len(self):
            return None
        node = avl.at(self._root, place)
        return node.value if node.key[0] == priority else None

    def clear(self) -> None:
        self._become(None)

    def __len__(self) -> int:
        return avl.size(self._root)

    def __iter__(self) -> Iterator[tuple[Any, T]]:
        """Each ``(priority, item)`` in order, as the tree stood when the loop began."""
        return ((key[0], item) for key, item in avl.walk(self._root, range(len(self))))

    def __repr__(self) -> str:
        return show(self, list)
