"""The ordered hash table under RB_dict and RB_set.

A plain dict cannot put a deleted key back in its place, so the order is a doubly linked ring of
entries. The links are positions in a list, not references: there is no cycle to collect, and a
dropped table is freed at once. Nothing a model can see depends on those positions.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from speedpy.errors import StateError
from speedpy.rollback import admission
from speedpy.rollback.base import Structure

KEYS, VALUES, ITEMS = range(3)


def check_key(key: Any) -> Any:
    """Refuses NaN. A dict finds it by its address, which a message or checkpoint does not keep."""
    kind = type(key)
    if kind is int or kind is str:
        return key
    if isinstance(key, tuple):
        for part in key:
            if not isinstance(part, tuple):
                check_key(part)
    elif isinstance(key, float) and key != key:
        raise StateError("NaN cannot be a key or a set member.\nUse None for a missing value.")
    return key


class Entry:
    __slots__ = ("after", "before", "key", "place", "value")
    key: Any
    value: Any
    place: int
    before: int
    after: int

    def _undo_assignment(self, old: Any, _: None) -> None:
        self.value = old


def _entry(key: Any, value: Any) -> Entry:
    entry = Entry.__new__(Entry)
    entry.key = key
    entry.value = value
    entry.place = entry.before = entry.after = 0
    return entry


class Table(Structure):
    """``_entries[0]`` holds no key: it stands after the last entry and before the first."""

    __slots__ = ("_entries", "_index", "_version")

    def _load(self, keys: Iterable[Any], values: Iterable[Any]) -> None:
        """Sets up a new table from distinct keys, admitted already. They may still be blank."""
        self._fresh()
        self._version = 0
        self._index: dict[Any, Entry] | None = None
        self._entries = [_entry(None, None)]
        for key, value in zip(keys, values, strict=False):
            self._link(_entry(key, value), self._at(0))

    def _find(self, key: Any) -> Entry | None:
        if self._index is None:  # a key cannot be hashed while it is blank, so _load leaves this
            index = {}
            for entry in self._entries[1:]:
                index[entry.key] = entry
            self._index = index
        return self._index.get(key)

    def _at(self, place: int) -> Entry:
        return self._entries[place]

    def _link(self, entry: Entry, successor: Entry) -> None:
        if self._index is not None:
            self._index[entry.key] = entry
        entry.place = len(self._entries)
        entry.before = successor.before
        entry.after = successor.place
        self._entries.append(entry)
        self._at(entry.before).after = successor.before = entry.place
        self._version += 1

    def _unlink(self, entry: Entry) -> None:
        if self._index is not None:
            del self._index[entry.key]
        self._at(entry.before).after = entry.after
        self._at(entry.after).before = entry.before
        last = self._entries.pop()
        if last is not entry:  # it fills the hole, so the list shrinks with the table
            last.place = entry.place
            self._entries[last.place] = last
            self._at(last.before).after = self._at(last.after).before = last.place
        self._version += 1

    def _undo_insertion(self, entry: Entry, _: None) -> None:
        self._unlink(entry)

    def _undo_removal(self, entry: Entry, successor: Entry) -> None:
        self._link(entry, successor)

    def _undo_clear(self, index: dict[Any, Entry] | None, entries: list[Entry]) -> None:
        self._index = index
        self._entries = entries

    def _put(self, key: Any, value: Any, journaled: bool) -> None:
        """``value`` is admitted already. Only a constructor leaves its work out of the journal."""
        entry = self._find(key)
        if entry is None:
            entry = _entry(check_key(admission.admit(key, self, None)), value)
            if journaled:
                self._record(Table._undo_insertion, self, entry, None)
            self._link(entry, self._at(0))
        else:
            if journaled:
                self._record(Entry._undo_assignment, entry, entry.value, None)
            entry.value = value

    def _remove(self, entry: Entry) -> None:
        self._record(Table._undo_removal, self, entry, self._at(entry.after))
        self._unlink(entry)

    def _discard(self, key: Any) -> bool:
        entry = self._find(key)
        if entry is None:
            return False
        self._remove(entry)
        return True

    def _walk(self, part: int, backwards: bool) -> Iterator[Any]:
        walk = _Walk.__new__(_Walk)
        walk.table = self
        walk.version = self._version
        walk.place = 0
        walk.part = part
        walk.backwards = backwards
        return walk

    def __len__(self) -> int:
        return len(self._entries) - 1

    def __contains__(self, key: object) -> bool:
        return self._find(key) is not None

    def __iter__(self) -> Iterator[Any]:
        return self._walk(KEYS, False)

    def __reversed__(self) -> Iterator[Any]:
        return self._walk(KEYS, True)

    def clear(self) -> None:
        if len(self._entries) > 1:
            self._record(Table._undo_clear, self, self._index, self._entries)
            self._index = {}
            self._entries = [_entry(None, None)]
            self._version += 1


class _Walk:
    """An iterator. Any key added or removed stops it; a dict's may carry on, by luck of layout."""

    __slots__ = ("backwards", "part", "place", "table", "version")
    table: Table | None
    version: int
    place: int
    part: int
    backwards: bool

    def __iter__(self) -> _Walk:
        return self

    def __next__(self) -> Any:
        if self.table is None:
            raise StopIteration
        if self.table._version != self.version:
            raise RuntimeError(
                f"{type(self.table).__name__} changed size during iteration. "
                "Loop over list(...) of it instead."
            )
        entry = self.table._at(self.place)
        self.place = entry.before if self.backwards else entry.after
        if self.place == 0:
            self.table = None
            raise StopIteration
        entry = self.table._at(self.place)
        if self.part == KEYS:
            return entry.key
        return entry.value if self.part == VALUES else (entry.key, entry.value)
