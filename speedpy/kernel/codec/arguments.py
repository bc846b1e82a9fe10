"""Arguments by value: captured at the call, and copied for each execution."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from speedpy.errors import StateError
from speedpy.kernel.codec.decoder import Decoder
from speedpy.kernel.codec.encoder import DEEPEST, Encoder
from speedpy.kernel.codec.names import Names
from speedpy.kernel.directory import Directory, Ref
from speedpy.kernel.event import Handle
from speedpy.native import primitives as native

UNLIMITED = 2**62


class Codec:
    """One run's encoding, with its limits."""

    def __init__(self, directory: Directory, max_bytes: int, max_depth: int) -> None:
        self.directory = directory
        self.names = Names(may_import=True)
        self.max_bytes = max_bytes
        self.max_depth = max_depth

    def capture(self, args: tuple[Any, ...]) -> Any:
        """The tuple itself if nothing in it can change, and otherwise its encoding."""
        if not args or 0 <= self.flat_size(args, 0) <= self.max_bytes:
            return args
        return Encoder(self.names, self.max_bytes, self.max_depth).encode(args)

    def flat_size(self, items: tuple[Any, ...], depth: int) -> int:
        """The size, as the encoder counts it, of scalars in shallow tuples; -1 for all else."""
        size = 8 * len(items)
        for item in items:
            kind = type(item)
            if kind is int:
                if not native.is_word(item):
                    return -1
            elif kind is str or kind is bytes:
                size += len(item)
            elif kind is tuple:
                inner = self.flat_size(item, depth + 1) if depth < 2 else -1
                if inner < 0 or size > self.max_bytes or depth >= self.max_depth:
                    return -1
                size += inner
            elif kind is float:
                if item != item:  # `is` and `in` must not find a NaN only if it came from this rank
                    return -1
            elif not (kind is Ref or kind is bool or item is None or kind is Handle):
                return -1
        return size

    def release(self, captured: Any) -> tuple[Any, ...]:
        """A fresh copy of what ``capture`` was given."""
        if type(captured) is tuple:
            return captured
        args: tuple[Any, ...] = Decoder(self.names, self.directory).decode(captured)
        return args

    def freeze(
        self, value: Any, shared: Callable[[Any], bool], share_unknown: bool = False
    ) -> Frozen:
        """A maker of copies of ``value`` for this process alone, so parts of it may be shared."""
        kept: list[Any] = []

        def keep(part: Any) -> int:
            kept.append(part)
            return len(kept) - 1

        def keep_if_shared(part: Any) -> int | None:
            return keep(part) if shared(part) else None

        fallback = keep if share_unknown else None
        encoder = Encoder(self.names, UNLIMITED, DEEPEST, keep_if_shared, fallback)
        encoder.is_local = True
        data = encoder.encode(value)
        return Frozen(self, tuple(kept), data)

    def encode(self, value: Any) -> bytes:
        return Encoder(self.names, UNLIMITED, DEEPEST).encode(value)

    def can_encode(self, value: Any) -> bool:
        try:
            self.encode(value)
        except StateError:
            return False
        return True

    def decode(self, data: bytes) -> Any:
        return Decoder(self.names, self.directory).decode(data)


class Frozen:
    """Calling it makes a copy of a value. All copies share the parts in ``kept``."""

    __slots__ = ("_codec", "data", "kept")

    def __init__(self, codec: Codec, kept: tuple[Any, ...], data: bytes) -> None:
        self._codec = codec
        self.kept = kept
        self.data = data

    def __call__(self) -> Any:
        codec = self._codec
        return Decoder(codec.names, codec.directory, self.kept.__getitem__).decode(self.data)
