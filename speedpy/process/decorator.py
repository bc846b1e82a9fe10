"""``@speedpy.process``."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Iterable[Any]])


def process(function: F) -> F:
    """Compiles a generator function into one whose position and locals roll back.

    Start it with ``self.spawn(self.method(...))``, or run it inside another with ``yield from``.
    """
    from speedpy.process.compiler.assembly import compile_process

    return cast(F, compile_process(function))
