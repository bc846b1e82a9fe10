"""From uniforms to unbiased whole numbers, choices and table look-ups."""

from __future__ import annotations

import operator
from collections.abc import MutableSequence
from typing import Any, TypeVar

from speedpy.errors import ParameterError
from speedpy.native import generator as native
from speedpy.random.checks import Indexed, refusal, whole
from speedpy.rollback.base import Rollbackable

T = TypeVar("T")


def _length(seq: Any, label: str) -> int:
    if not native.is_sequence(seq):
        raise refusal(label, "a sequence such as a list; sorted() makes one of a set or dict", seq)
    return len(seq)


def _search(cumulative: tuple[float, ...], u: float) -> int:
    """The first position whose level is at least ``u``. The last level is 1."""
    low = 0
    count = len(cumulative)
    while count > 1:
        half = count >> 1
        low += half * (native.float_at(cumulative, low + half - 1) < u)  # no branch to mispredict
        count -= half
    return low


class Source(Rollbackable):
    """The part of ``Sampler`` that knows how fine its uniforms are."""

    __slots__ = ()

    @property
    def policy(self) -> str:
        """``"fast"`` or ``"inversion"``."""
        return "fast"

    @property
    def _levels(self) -> int:
        """Into how many equally likely cells (0, 1) can be cut: one bit, unless a subclass says."""
        return 2

    def _next_uniform(self) -> float:
        raise NotImplementedError("A Sampler must define _next_uniform().")

    # Stream overrides the next four in C. Python subclasses cannot.

    def _uniform(self) -> float:
        u = self._next_uniform()
        if not 0.0 < u < 1.0:
            raise refusal("A generator's uniform", "above 0 and below 1", u)
        return u

    def _inverts(self) -> bool:
        return self.policy == "inversion"

    def _digit(self) -> int:
        levels = self._levels
        return min(int(self._uniform() * levels), levels - 1)

    def _below(self, n: int) -> int:
        return self._below_wide(n)

    def _below_wide(self, n: int) -> int:
        """Uniform on 0..n-1, from as many digits as that takes, the most significant first."""
        levels = self._levels
        inverts = self._inverts()
        # Inversion may not draw again, so it takes spare digits, which hide the uneven split.
        needed = n << 32 if inverts and n > levels else n
        # Each try succeeds more often than not. The limit is for generators with a tiny period.
        for _ in range(64):
            value = self._digit()
            span = levels
            while span < needed:
                value = value * levels + self._digit()
                span *= levels
            result, rest = divmod(value * n, span)
            if inverts or rest >= span % n:
                break
        return result

    def _between(self, low: Any, high: Any) -> int:
        first = native.small(low)
        last = native.small(high)
        if native.is_small(first) and native.is_small(last) and first <= last:
            return first + self._below(last - first + 1)
        try:
            start, end = operator.index(low), operator.index(high)
        except TypeError:
            raise refusal("randint: low and high", "integers", (low, high)) from None
        if start > end:
            raise refusal("randint: high", "at least low", high, low=low)
        count = end - start + 1
        return start + (self._below_wide(count) if count >> 62 else self._below(count))

    def _positions(self, n: int, k: int) -> list[int]:
        """The first k steps of a Fisher-Yates shuffle of range(n), in O(k)."""
        moved: dict[int, int] = {}
        picked = []
        for i in range(k):
            j = i + self._below(n - i)
            picked.append(moved.get(j, j))
            moved[j] = moved.get(i, i)
        return picked

    def _alias_index(self, cutoffs: tuple[float, ...], aliases: tuple[int, ...]) -> int:
        x = self._uniform() * len(cutoffs)
        column = native.truncate(x)
        return column if x - column < native.float_at(cutoffs, column) else aliases[column]

    def _pick(
        self, cumulative: tuple[float, ...], cutoffs: tuple[float, ...], aliases: tuple[int, ...], /
    ) -> int:
        """A position in a discrete table."""
        if self._inverts():
            return _search(cumulative, self._uniform())
        return self._alias_index(cutoffs, aliases)

    def random(self) -> float:
        """Uniform on (0, 1); never 0 or 1."""
        return self._uniform()

    def randint(self, low: int, high: int) -> int:
        """An integer from ``low`` to ``high``, both included, each equally likely."""
        return self._between(low, high)

    def bits(self, n: int) -> int:
        """An integer of ``n`` random bits."""
        count = whole(n, "bits: n", 0, 1 << 24)
        if count < 32:
            return self._below(1 << count)
        words = bytearray()
        while len(words) * 8 < count:
            word: Any = self._below(1 << 24)
            words += word.to_bytes(3, "big")
        return int.from_bytes(words, "big") >> (len(words) * 8 - count)

    def choice(self, seq: Indexed[T]) -> T:
        """One item of a sequence, each equally likely."""
        n = _length(seq, "choice: seq")
        if n == 0:
            raise ParameterError("choice: seq must have at least one item, but it is empty.")
        return seq[self._below(n)]

    def sample(self, seq: Indexed[T], k: int) -> list[T]:
        """``k`` items from different positions of a sequence, in random order."""
        n = _length(seq, "sample: seq")
        return [seq[i] for i in self._positions(n, whole(k, "sample: k", 0, n))]

    def shuffle(self, seq: MutableSequence[Any]) -> None:
        """Puts a list in random order, in place."""
        n = _length(seq, "shuffle: seq")
        if not hasattr(seq, "__setitem__"):
            raise refusal("shuffle: seq", "changeable; sample(seq, len(seq)) shuffles a copy", seq)
        order: Any = self._positions(n, n)
        if hasattr(seq, "shape"):  # an array's rows are views, which assignment would overwrite
            seq[:] = seq[order]
            return
        items = list(seq)
        for position, origin in enumerate(order):
            seq[position] = items[origin]


class Polyline:
    """Draws from a CDF that is linear between points. Its owner has checked them."""

    __slots__ = ("_cumulative", "_values")

    def __init__(self, values: tuple[float, ...], cumulative: tuple[float, ...]) -> None:
        self._values = values
        self._cumulative = cumulative

    def _at(self, source: Source) -> float:
        u = source._uniform()
        i = _search(self._cumulative, u)
        end = native.float_at(self._values, i)
        if i == 0:
            return end
        start = native.float_at(self._values, i - 1)
        left = native.float_at(self._cumulative, i - 1)
        right = native.float_at(self._cumulative, i)
        return min(end, start + (end - start) * ((u - left) / (right - left)))

    def sample(self, stream: Source) -> float:
        """One variate, drawn from ``stream``."""
        if not isinstance(stream, Source):
            raise refusal("sample: stream", "a Stream", stream)
        return self._at(stream)
