"""The waiters of something that very many wait for. Any of them leaves in constant time."""

from __future__ import annotations

from typing import Any

from speedpy.kernel import journaled


class Crowd:
    """Each waiter has its numbers in the order of arrival: ``a & a`` waits for ``a`` twice."""

    __slots__ = ("_arrivals", "numbers")

    def __init__(self, waiters: list[Any]) -> None:
        self.numbers: dict[Any, tuple[int, ...]] = {}
        self._arrivals = len(waiters)  # only their order matters, so an undo leaves this as it is
        for number, waiter in enumerate(waiters):
            self.numbers[waiter] = (*self.numbers.get(waiter, ()), number)

    def add(self, waiter: Any) -> None:
        journaled.put(self.numbers, waiter, (*self.numbers.get(waiter, ()), self._arrivals))
        self._arrivals += 1

    def discard(self, waiter: Any) -> None:
        if len(numbers := self.numbers.get(waiter, ())) > 1:
            journaled.put(self.numbers, waiter, numbers[1:])
        elif numbers:
            journaled.take(self.numbers, waiter)

    def in_order(self) -> list[Any]:
        waiters = {number: each for each, numbers in self.numbers.items() for number in numbers}
        return [waiters[number] for number in sorted(waiters)]
