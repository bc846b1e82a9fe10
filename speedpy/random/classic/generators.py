"""Congruential generators, and two that are built on others. Each rolls back."""

from __future__ import annotations

import copyreg
import math
from typing import Any

from speedpy.errors import ParameterError, suggest
from speedpy.random.checks import refusal, whole
from speedpy.random.sampler import Sampler

_BELOW_ONE = math.nextafter(1.0, 0.0)
_PRESETS = {
    "minstd": (16807, 0, 2**31 - 1),
    "simscript": (630360016, 0, 2**31 - 1),
    "mixed16": (3993, 1, 32768),
    "multiplicative16": (162, 0, 32749),
    "randu": (65539, 0, 2**31),
}


class _Classic(Sampler):
    """``_fixed`` never changes; ``_state`` is immutable, and replaced only by ``_advance``."""

    __slots__ = ("_fixed", "_policy", "_state")
    _fixed: Any
    _state: Any

    def __init__(self, fixed: Any, state: Any, policy: str) -> None:
        if policy not in ("fast", "inversion"):
            raise refusal("A generator's policy", "'fast' or 'inversion'", policy)
        self.__setstate__((fixed, state, policy))

    @property
    def policy(self) -> str:
        """``"fast"`` or ``"inversion"``."""
        return self._policy

    def _advance(self, state: Any) -> None:
        self.on_undo(setattr, self, "_state", self._state)
        self._state = state

    def __getstate__(self) -> tuple[Any, Any, str]:
        return (self._fixed, self._state, self._policy)

    def __setstate__(self, content: tuple[Any, Any, str]) -> None:
        self._fixed, self._state, self._policy = content

    def __reduce__(self) -> tuple[Any, ...]:
        return (copyreg.__newobj__, (type(self),), self.__getstate__())  # type: ignore[attr-defined]


class LCG(_Classic):
    """The linear congruential generator s = (a s + c) mod m. Its uniform is s / m, or for s = 0,
    which no distribution could take, 0.5 / m.
    """

    __slots__ = ()

    def __init__(self, a: int, c: int, m: int, seed: int = 1, *, policy: str = "fast") -> None:
        m = whole(m, "LCG: m", 2, 2**128)
        a, c = whole(a, "LCG: a", 1, m - 1), whole(c, "LCG: c", 0, m - 1)
        super().__init__((a, c, m), whole(seed, "LCG: seed", 0 if c else 1, m - 1), policy)

    @classmethod
    def preset(cls, name: str, seed: int = 1, *, policy: str = "fast") -> LCG:
        """``minstd``, ``simscript``, ``mixed16``, ``multiplicative16`` or ``randu``."""
        if name not in _PRESETS:
            raise ParameterError(f"LCG has no preset {name!r}. {suggest(str(name), _PRESETS)}")
        return cls(*_PRESETS[name], seed, policy=policy)

    @property
    def state(self) -> int:
        """The latest s; as a seed, it continues the sequence."""
        return int(self._state)

    @property
    def full_period(self) -> bool:
        """Whether all m states lie on one cycle, by Hull and Dobell's three conditions."""
        a, c, m = self._fixed
        shares_primes = pow(a - 1, m.bit_length(), m) == 0  # no prime divides m more often
        return bool(math.gcd(c, m) == 1 and shares_primes and (m % 4 or (a - 1) % 4 == 0))

    def next_integer(self) -> int:
        """Steps the generator and returns s."""
        a, c, m = self._fixed
        self._advance((a * self._state + c) % m)
        return self.state

    def _next_uniform(self) -> float:
        u: float = (self.next_integer() or 0.5) / self._fixed[2]
        return min(u, _BELOW_ONE)

    @property
    def _levels(self) -> int:
        _, c, m = self._fixed
        return max(2, min(int(m if c else m - 1), 2**48))

    def __repr__(self) -> str:
        return "LCG({}, {}, {}, seed={})".format(*self._fixed, self._state)


class Combined16(_Classic):
    """L'Ecuyer's combination of three multiplicative generators for 16-bit computers (1988)."""

    __slots__ = ()
    _PARTS = ((157, 32363), (146, 31727), (142, 31657))

    def __init__(self, s1: int = 1, s2: int = 1, s3: int = 1, *, policy: str = "fast") -> None:
        state = tuple(
            whole(seed, f"Combined16: s{number}", 1, m - 1)
            for number, seed, (_, m) in zip((1, 2, 3), (s1, s2, s3), self._PARTS, strict=True)
        )
        super().__init__(None, state, policy)

    @property
    def state(self) -> tuple[int, ...]:
        """The three latest states; as seeds, they continue the sequence."""
        return tuple(self._state)

    def next_integer(self) -> int:
        """Steps the generator and returns z, from 1 to 32362."""
        s1, s2, s3 = (a * s % m for (a, m), s in zip(self._PARTS, self.state, strict=True))
        self._advance((s1, s2, s3))
        return (s1 - s2 + s3) % 32362 or 32362

    def _next_uniform(self) -> float:
        return self.next_integer() / 32363

    @property
    def _levels(self) -> int:
        return 32362

    def __repr__(self) -> str:
        return f"Combined16{self.state}"


class Shuffled(_Classic):
    """MacLaren and Marsaglia's shuffle. It draws from the two generators, not from copies.

    Args:
        filler: Fills a table with uniforms, and replaces each one that is given out.
        picker: Chooses the slot to give out.
        size: How many slots the table has.
        policy: As for a ``Stream``.
    """

    __slots__ = ()

    def __init__(
        self, filler: Sampler, picker: Sampler, size: int = 128, *, policy: str = "fast"
    ) -> None:
        _check_source(filler, "Shuffled: filler")
        _check_source(picker, "Shuffled: picker")
        size = whole(size, "Shuffled: size", 1, 4096)
        super().__init__((filler, picker), (), policy)
        self._state = tuple([filler.random() for _ in range(size)])

    def _next_uniform(self) -> float:
        filler, picker = self._fixed
        table: tuple[float, ...] = self._state
        slot = int(picker.random() * len(table))
        self._advance((*table[:slot], filler.random(), *table[slot + 1 :]))
        return table[slot]

    @property
    def _levels(self) -> int:
        return int(self._fixed[0]._levels)

    def __repr__(self) -> str:
        return "Shuffled({!r}, {!r}, size={})".format(*self._fixed, len(self._state))


class ConstructedFloat(_Classic):
    """Uniforms made of a random mantissa and a geometric exponent, both from ``source``'s bits.

    Unlike s / m, they keep all 53 bits of precision however near 0 they fall.
    """

    __slots__ = ()

    def __init__(self, source: Sampler, *, policy: str = "fast") -> None:
        _check_source(source, "ConstructedFloat: source")
        super().__init__(source, None, policy)

    def _next_uniform(self) -> float:
        zeros = 0
        while not (byte := self._fixed.bits(8)) and zeros < 1008:  # short of the subnormals
            zeros += 8
        zeros += 8 - byte.bit_length()
        return math.ldexp(2**52 + self._fixed.bits(52), -53 - zeros)

    @property
    def _levels(self) -> int:
        return 2**48

    def __repr__(self) -> str:
        return f"ConstructedFloat({self._fixed!r})"


def _check_source(source: object, label: str) -> None:
    if not isinstance(source, Sampler):
        raise refusal(label, "a stream or a classic generator", source)
