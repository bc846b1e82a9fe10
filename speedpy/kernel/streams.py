"""The random streams of a run's objects. A named one is made when it is first asked for."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from speedpy.errors import ParameterError
from speedpy.kernel.event import Actor
from speedpy.kernel.journaled import put
from speedpy.random.stream import Stream, object_stream

DEFAULT = "rng"


@dataclass(frozen=True)
class Streams:
    seed: int
    replication: int
    policy: str
    antithetic: bool

    def default(self, actor: Actor) -> Stream:
        return self.first(actor.name)

    @cached_property
    def first(self) -> Callable[[str], Stream]:
        """Makes an object's default stream from its name."""
        return partial(
            object_stream, self.seed, self.replication, self.policy, self.antithetic, DEFAULT
        )

    def named(self, actor: Actor, name: Any, policy: str | None, antithetic: bool | None) -> Stream:
        if type(name) is not str:
            raise ParameterError(f"A stream's name is a string; got {name!r}.")
        table = actor.table("streams")
        stream: Stream | None = actor.rng if name == DEFAULT else table.get(name)
        if stream is None:
            # An antithetic run mirrors every stream, so one that is mirrored already turns back.
            mirrored = self.antithetic != bool(antithetic)
            stream = object_stream(
                self.seed, self.replication, policy or self.policy, mirrored, name, actor.name
            )
            put(table, name, stream)
        elif policy not in (None, stream.policy) or (
            antithetic is not None and (self.antithetic != antithetic) != stream.antithetic
        ):
            raise ParameterError(
                f"The stream {name!r} is in use with other options. Give them the first time that "
                "you ask for it, or pick another name."
            )
        return stream


def drawn(actor: Actor) -> list[tuple[str, Any]]:
    """The name and state of each stream that the object has drawn from."""
    streams = [(DEFAULT, actor.rng)]
    if actor.extras and "streams" in actor.extras:
        streams += sorted(actor.extras["streams"].items())
    return [(name, tuple(stream.state)) for name, stream in streams if stream.draws]
