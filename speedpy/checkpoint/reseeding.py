"""Making a restored run draw anew.

Each generator gets a state that depends on the one it had, and on the branch. So it needs no name,
is the same on any rank, and two that the model has seeded alike stay alike.
"""

from __future__ import annotations

import _random
import functools
import random
from collections.abc import Callable
from hashlib import blake2b
from typing import Any

from speedpy.kernel.streams import Streams
from speedpy.random.source import Source
from speedpy.random.stream import Stream, reseed
from speedpy.rollback import generators, routing
from speedpy.rollback.adoption import is_foreign
from speedpy.rollback.immutables import is_a


def _number(*parts: object) -> int:
    """Users keep results, so these seeds are for good."""
    return int.from_bytes(blake2b(ascii(parts).encode(), digest_size=16).digest(), "little")


def branch(streams: Streams, seed: int, replication: int, mirrored: bool) -> Streams:
    """They share no numbers with the run so far, even if that was the same replication."""
    number = _number("branch", hex(streams.seed), hex(streams.replication), hex(seed))
    return Streams(number, replication, streams.policy, streams.antithetic != mirrored)


@functools.lru_cache(maxsize=1024)
def _draws(cls: type) -> bool:
    return issubclass(cls, Source) or generators.is_generator_class(cls)


def _plain(state: Any) -> Any:
    if isinstance(state, dict):
        return sorted((key, _plain(item)) for key, item in state.items())
    return state.tolist() if hasattr(state, "tolist") else state


class Reseeder:
    """``give_up`` hears of each generator that will draw the same in every branch."""

    def __init__(self, old: Streams, new: Streams, give_up: Callable[[Any], object]) -> None:
        self._new = new
        self._mirrors = old.antithetic != new.antithetic
        self._give_up = give_up

    def __call__(self, values: list[Any]) -> None:
        """For the parts of one value, before they are adopted."""
        kinds = set(filter(_draws, set(map(type, values))))
        todo, found = [value for value in values if type(value) in kinds], {}
        for value in todo:  # it grows
            if type(value) is Stream and not is_foreign(value):
                found[id(value)] = value
            elif not (id(value) in found or is_foreign(value) or generators.global_name(value)):
                found[id(value)] = value
                parts = [getattr(value, name, None) for name in ("_bit_generator", "_seed_seq")]
                classes: list[Any] = [type(part) for part in parts]
                todo += [part for part, kind in zip(parts, classes, strict=True) if _draws(kind)]
        for value in found.values():
            try:
                self._reseed(value)
            except Exception:
                self._give_up(value)

    def _seed_for(self, state: object) -> int:
        return _number(hex(self._new.seed), hex(self._new.replication), state)

    def _reseed(self, value: Any) -> None:
        if isinstance(value, Stream):
            reseed(value, self._new.seed, self._new.replication, self._mirrors)
        elif isinstance(value, Source):
            self._give_up(value)
        elif isinstance(value, _random.Random):
            if type(value).random is not _random.Random.random:  # it has a state of its own
                self._give_up(value)
            _random.Random.seed(value, self._seed_for(_random.Random.getstate(value)))
            if isinstance(value, random.Random):
                routing.set_attribute(value, "gauss_next", None)
        elif is_a(value, "numpy.random", "BitGenerator"):
            value.state = type(value)(self._seed_for(_plain(value.state))).state
        elif is_a(value, "numpy.random", "RandomState"):
            value.set_state(value.get_state(legacy=False) | {"has_gauss": 0, "gauss": 0.0})
        elif is_a(value, "numpy.random", "SeedSequence"):  # from which it may spawn others
            value.__init__(**(value.state | {"entropy": self._seed_for(_plain(value.pool))}))
