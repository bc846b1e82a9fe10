"""Watches the plain values that one object's processes hold, from one step to the next.

Whoever shares a local list can change it while its process waits. And once state has taken a copy
of it, a holder that copies.py cannot make follow is left with the original: that split is an error
if it ever shows.
"""

from __future__ import annotations

import sys
from collections.abc import Iterable
from typing import Any

from speedpy.errors import StateError
from speedpy.process import copies, values
from speedpy.process.copies import COPIES, Split
from speedpy.rollback.base import Rollbackable
from speedpy.rollback.journal import JOURNAL

# Large values are read whole while there is credit, counted in items, so that the mean cost of a
# wait does not depend on their size. Otherwise only their ends and lengths are.
_CREDIT = 10_000
_INCOME = 256  # for each look


def _holders(split: Split) -> int:
    return sys.getrefcount(split[0])


_ALONE = _holders(([], None, [], []))


class Splits(Rollbackable):
    """``watched`` goes by the id of the original. An entry is dropped once nothing else, not even
    the journal, holds that: when this happens differs from mode to mode, and cannot show.
    """

    __slots__ = ("_credit", "_sweep_in", "handed", "watched")
    _rb_uncompared = True  # by the check mode

    def __init__(self) -> None:
        self.__setstate__(([], []))

    def __getstate__(self) -> Any:
        self._sweep()
        return [*self.watched.values()], self.handed

    def __setstate__(self, content: Any) -> None:
        self.watched: dict[int, Split] = {id(split[0]): split for split in content[0]}
        self.handed: list[Split] = list(content[1])  # sets that a handler may yet change
        self._credit = _CREDIT
        self._sweep_in = 0

    def _sweep(self) -> None:
        for key in reversed([*self.watched]):  # a container goes before those within it
            if _holders(self.watched[key]) <= _ALONE:
                del self.watched[key]
        self._sweep_in = len(self.watched) // 4

    def _sweep_in_turn(self) -> None:
        self._sweep_in -= 1
        if self._sweep_in < 0:
            self._sweep()

    def watch(self, split: Split) -> None:
        self._sweep_in_turn()
        key = id(split[0])
        if JOURNAL.active:
            JOURNAL.record(_put_back, self.watched, key, self.watched.get(key))
        self.watched[key] = split

    def settle(self) -> None:
        """The handler that handed sets over has ended."""
        for original, _, outline, _ in self.handed:
            copies.insist_unchanged(original, outline)
        if JOURNAL.active:
            JOURNAL.record(setattr, self, "handed", self.handed)
        self.handed = []

    def _look(self, held: Iterable[Any], *, strict: bool = False) -> dict[int, Any]:
        self._credit = min(self._credit + _INCOME, _CREDIT)
        if self._credit <= 0:
            return values.survey(held, strict=strict)
        reachable, cost = values.survey_whole(held, strict=strict)
        self._credit -= cost
        return reachable

    def before(self, calls: list[Any], sent: Any) -> list[Any]:
        """Refuses in every mode what the journal could not save; returns what ``after`` needs."""
        if self.handed:
            self.settle()
        if self.watched:
            self._sweep_in_turn()
        held = [sent]
        for call in calls:
            held += call._locals().values()
        if calls[0]._saved[0]:  # a handler's arguments have crossed no wait
            try:
                self._look(held, strict=True)
            except values.Unfit as unfit:
                for call in calls:
                    call._check(True)
                where = calls[0]._program.where(calls[0]._saved[0])
                raise StateError(f"{where}: this wait gives a value in which {unfit}") from None
        return held

    def after(self, before: list[Any], after: list[Any]) -> None:
        """Raises if a split shows in what a process held around a step."""
        if self.watched:
            self._insist_unsplit(self.watched, self._look(before + after))
        if not COPIES:
            return
        plain = [copies.twin(value) for value in before if not isinstance(value, Rollbackable)]
        reachable = self._look(plain + after)
        for original, _, outline, _ in COPIES.values():
            copies.insist_unchanged(original, outline)
        # Sets are converted before they are shared, so they never split.
        news = {key: split for key, split in COPIES.items() if type(split[0]) is not set}
        self._insist_unsplit(news, reachable)
        for split in news.values():
            self.watch(split)

    def _insist_unsplit(self, splits: dict[int, Split], reachable: dict[int, Any]) -> None:
        for key in filter(splits.__contains__, reachable):
            original, copy, outline, copy_outline = splits[key]
            is_whole = len(original) <= values.LARGE or self._credit > 0
            if is_whole and len(original) > values.LARGE:
                self._credit -= len(original)
            copies.insist_unchanged(original, outline, whole=is_whole)
            copies.insist_unchanged(copy, copy_outline, "stored", whole=is_whole)


def _put_back(watched: dict[int, Split], key: int, split: Split | None) -> None:
    watched.pop(key, None)
    if split is not None:
        watched[key] = split


class _Handler:
    """What the running handler, which is no process, has stored and has handed to processes.

    Its names cannot be made to follow a copy, so a container with which it does both is watched.
    """

    def __init__(self) -> None:
        self._execution: Any = None
        self._stored: dict[int, tuple[Any, Any]] = {}
        self._handed: dict[int, Any] = {}
        self._sets: dict[int, Split] = {}

    def enter(self, execution: Any) -> _Handler:
        if execution != self._execution:
            self._execution = execution
            self._stored, self._handed, self._sets = {}, {}, {}
        return self

    def stores(self, made: Iterable[tuple[Any, Any]], splits: Any) -> None:
        for pair in made:
            self._stored[id(pair[1])] = pair
            if id(pair[1]) in self._handed and splits is not None:
                self._watch(id(pair[1]), splits)

    def hands(self, held: list[Any], splits: Splits) -> None:
        """Leaves in COPIES the RB_set for each set: the same one as the last time, if any."""
        for key, value in values.survey(held).items():
            self._handed[key] = value
            if type(value) is set and key not in self._sets:
                if not self._sets:
                    splits.settle()  # for a list that is this event's own
                copies.convert_sets((value,))
                self._sets[key] = COPIES[key]
                splits.handed.append(COPIES[key])
            elif type(value) is set:
                COPIES[key] = self._sets[key]
            if key in self._stored:
                self._watch(key, splits)

    def _watch(self, key: int, splits: Splits) -> None:
        copy, original = self._stored[key]
        splits.watch(copies.split(self._sets[key][1] if key in self._sets else original, copy))


HANDLER = _Handler()
