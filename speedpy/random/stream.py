# cython: cdivision=True
"""Random streams: L'Ecuyer's MRG32k3a, saved at the first draw of each event."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Sequence
from hashlib import blake2b
from typing import TYPE_CHECKING, Any

from speedpy.native import generator as native
from speedpy.native import primitives, records
from speedpy.random import jumps
from speedpy.random.checks import items, refusal, whole
from speedpy.random.sampler import Sampler
from speedpy.random.value import by_state
from speedpy.rollback.journal import JOURNAL

if TYPE_CHECKING:
    from numpy.random import Generator

_LAST_REPLICATION = 2251799813685247  # a stream has 2^51 substreams
_MOST_DRAWS = 18446744073709551615


def _integer(value: Any, label: str) -> int:
    try:
        return operator.index(value)
    except TypeError:
        raise refusal(label, "an integer", value) from None


def _word_below(end: int, value: Any, label: str) -> int:
    """A fork restores many streams, and ``whole`` is slow."""
    return value if type(value) is int and 0 <= value < end else whole(value, label, 0, end - 1)


def _row(jump: Sequence[int], at: int, a: int, b: int, c: int, m: int) -> int:
    p = jump[at]
    q = jump[at + 1]
    r = jump[at + 2]
    return ((p * a % m + q * b) % m + r * c) % m  # no partial sum passes 2^64


class Stream(Sampler):
    """An independent sequence of random numbers. In a model, use ``self.rng`` or ``self.stream``.

    Args:
        seed: Any integer. With the name, it picks the stream.
        name: Streams with different names are independent.
        replication: Picks the substream.
        policy: ``fast``, or ``inversion`` to take exactly one uniform for each variate.
        antithetic: Whether each uniform u is replaced by 1 - u.
    """

    __slots__ = (
        "_antithetic", "_draws", "_epoch", "_inversion", "_x0", "_x1", "_x2", "_y0", "_y1", "_y2",
    )  # fmt: skip

    def __init__(
        self,
        seed: int = 1,
        name: str = "",
        *,
        replication: int = 0,
        policy: str = "fast",
        antithetic: bool = False,
    ) -> None:
        self._configure(policy, antithetic)
        self._seed(seed, "", name, replication)

    @classmethod
    def from_state(
        cls, state: Iterable[int], /, *rest: int, policy: str = "fast", antithetic: bool = False
    ) -> Stream:
        """The stream with this state: six integers, two triples, each oldest first."""
        stream = cls.__new__(cls)
        words = (state, *rest) if rest else items(state, "A stream's state")
        stream.__setstate__((words, 0, policy, antithetic))
        return stream

    @property
    def state(self) -> tuple[int, int, int, int, int, int]:
        """The generator's six integers, as ``from_state`` takes them."""
        return (self._x0, self._x1, self._x2, self._y0, self._y1, self._y2)

    @property
    def draws(self) -> int:
        """How many uniforms the stream has given."""
        return self._draws

    @property
    def policy(self) -> str:
        """``"fast"`` or ``"inversion"``."""
        return "inversion" if self._inversion else "fast"

    @property
    def antithetic(self) -> bool:
        """Whether each uniform u is replaced by 1 - u."""
        return self._antithetic

    def jumped(self, streams: int = 0, substreams: int = 0) -> Stream:
        """A new stream that starts ``streams * 2**127 + substreams * 2**76`` draws from here."""
        steps = _integer(streams, "jumped: streams") << jumps.STREAM_BITS
        steps += _integer(substreams, "jumped: substreams") << jumps.SUBSTREAM_BITS
        stream = Stream.__new__(Stream)
        stream.__setstate__((self.state, 0, self.policy, self._antithetic))
        Stream._jump(stream, jumps.packed(steps), 0)
        return stream

    def numpy(self) -> Generator:
        """A ``numpy.random.Generator`` whose draws advance this stream, and roll back with it."""
        from speedpy.random.numpy_view import StreamGenerator

        return StreamGenerator(self)

    def __getstate__(self) -> tuple[tuple[int, ...], int, str, bool]:
        return (self.state, self._draws, self.policy, self._antithetic)

    def __setstate__(self, content: Any) -> None:
        state, draws, policy, antithetic = content
        if len(state) != 6:
            raise refusal("A stream's state", "six integers", state)
        x = [_word_below(native.m1(), n, "Each of a state's first three") for n in state[:3]]
        y = [_word_below(native.m2(), n, "Each of a state's last three") for n in state[3:]]
        if not (any(x) and any(y)):
            raise refusal("A stream's state", "two triples, neither all zero", state)
        self._configure(policy, antithetic)
        self._x0, self._x1, self._x2 = x
        self._y0, self._y1, self._y2 = y
        self._draws = whole(draws, "A stream's count of draws", 0, _MOST_DRAWS)

    def __reduce__(self) -> tuple[Any, ...]:
        return by_state(self)

    def __repr__(self) -> str:
        options = ", policy='inversion'" if self._inversion else ""
        options += ", antithetic=True" if self._antithetic else ""
        return f"Stream.from_state({self.state}{options})"

    def _configure(self, policy: str, antithetic: bool) -> None:
        if policy != "fast" and policy != "inversion":
            raise refusal("A stream's policy", "'fast' or 'inversion'", policy)
        if antithetic is not False and antithetic not in (False, True):
            raise refusal("A stream's antithetic", "True or False", antithetic)
        self._inversion = bool(policy == "inversion")
        self._antithetic = bool(antithetic)
        self._epoch = 0

    def _seed(self, seed: int, object_name: str, stream_name: str, replication: int) -> None:
        if not isinstance(stream_name, str):
            raise refusal("A stream's name", "text", stream_name)
        # The length keeps ("ab", "c") apart from ("a", "bc").
        key = f"{hex(_integer(seed, 'The seed'))} {len(object_name)} {object_name}" + stream_name
        digest = blake2b(key.encode("utf-8", "surrogatepass"), digest_size=8).digest()
        number = int.from_bytes(digest, "little")
        number >>= 1  # the period holds a little under 2^64 streams
        self._x0 = self._x1 = self._x2 = self._y0 = self._y1 = self._y2 = 12345
        self._draws = 0
        if native.small(replication) != 0:
            substream = whole(replication, "The replication", 0, _LAST_REPLICATION)
            self._jump(jumps.packed(substream << jumps.SUBSTREAM_BITS), 0)
        table = jumps.by_stream_digit()
        for place in range(16):
            self._jump(table, 18 * (16 * place + (number & 15)))
            number >>= 4

    def _jump(self, table: bytes, at: int) -> None:
        jump = primitives.read_words(table)
        a, b, c = self._x0, self._x1, self._x2
        self._x0 = _row(jump, at, a, b, c, native.m1())
        self._x1 = _row(jump, at + 3, a, b, c, native.m1())
        self._x2 = _row(jump, at + 6, a, b, c, native.m1())
        a, b, c = self._y0, self._y1, self._y2
        self._y0 = _row(jump, at + 9, a, b, c, native.m2())
        self._y1 = _row(jump, at + 12, a, b, c, native.m2())
        self._y2 = _row(jump, at + 15, a, b, c, native.m2())

    def _save(self) -> None:
        if JOURNAL.active:
            JOURNAL.save(Stream, None, self, None, None)
        self._epoch = JOURNAL.epoch

    def _step(self) -> int:
        """The generator's next z, from 1 to m1."""
        if self._epoch != JOURNAL.epoch:
            self._save()
        older, newer = self._x0, self._x1
        x = (1403580 * newer + 810728 * (native.m1() - older)) % native.m1()
        self._x0, self._x1, self._x2 = newer, self._x2, x
        older, newer = self._y0, self._y2
        y = (527612 * newer + 1370589 * (native.m2() - older)) % native.m2()
        self._y0, self._y1, self._y2 = self._y1, newer, y
        self._draws += 1
        return x + native.m1() * (x <= y) - y  # a branch here would be mispredicted half the time

    def _uniform(self) -> float:
        u = self._step() * 2.328306549295727688e-10  # 1 / (m1 + 1)
        return 1.0 - u if self._antithetic else u

    def _inverts(self) -> bool:
        return self._inversion

    @property
    def _levels(self) -> int:
        return native.m1()

    def _word(self) -> int:
        z = self._step()
        return native.m1() - z if self._antithetic else z - 1

    def _digit(self) -> int:
        return self._word()

    def _below(self, n: int) -> int:
        count = n
        if count > native.m1():
            return self._below_wide(n)
        product = count * self._word()
        if self._inversion:
            # No second draw is allowed. y is independent of z, so it serves as the next digit,
            # and the bias falls from n / 2^32 to n / 2^64.
            fine = native.m2() - 1 - self._y2 if self._antithetic else self._y2
            return (product + count * fine // native.m2()) // native.m1()
        # Lemire's method in base m1: the true division is reached once in m1 / n draws.
        rest = product % native.m1()
        while rest < count and rest < native.m1() % count:
            product = count * self._word()
            rest = product % native.m1()
        return product // native.m1()

    @staticmethod
    def _callbacks() -> tuple[Any, Any, Any]:
        return native.entry(_next_64), native.entry(_next_32), native.entry(_next_double)

    def _excuse(self) -> None:
        """Its draws in this event need no undoing."""
        self._epoch = JOURNAL.epoch

    def _touch(self) -> None:
        if self._epoch != JOURNAL.epoch:
            self._save()


native.adopt_methods(Stream)
records.describe(Stream, False)


# What NumPy and Numba call. They may not hold the GIL, so the stream must have been touched.


def _joined(stream: Stream, parts: int) -> int:
    """Random bits, in parts narrow enough that a draw is seldom rejected."""
    value = 0
    for _ in range(parts):
        value = value << 16 | stream._below(65536)
    return value


def _next_64(stream: Stream) -> int:
    return _joined(stream, 4)


def _next_32(stream: Stream) -> int:
    return _joined(stream, 2)


def _next_double(stream: Stream) -> float:
    return stream._uniform()


def object_stream(
    seed: int, replication: int, policy: str, antithetic: bool, stream_name: str, object_name: str
) -> Stream:
    """The stream of one object. It depends on no other object, and not on the rank."""
    stream = Stream.__new__(Stream)
    stream._configure(policy, antithetic)
    stream._seed(seed, object_name, stream_name, replication)
    return stream


def reseed(stream: Stream, seed: int, replication: int, mirror: bool) -> None:
    """Past the journal. The new state depends on the old one, which takes the place of a name."""
    draws = stream._draws
    stream._seed(seed, "", str(stream.state), replication)
    stream._draws = draws
    stream._antithetic = stream._antithetic != mirror
