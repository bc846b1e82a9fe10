"""Entering and leaving a ``with`` block that holds a wait. Nearly all are for a claim."""

from __future__ import annotations

from typing import Any

from speedpy.process.resources.exchange import Claim


def enter(manager: Any, /) -> Any:
    kind = type(manager)
    if kind is Claim:
        return manager
    if not (hasattr(kind, "__enter__") and hasattr(kind, "__exit__")):
        raise TypeError(f"{kind.__name__!r} object does not support the context manager protocol")
    return manager.__enter__()


def leave(manager: Any, /) -> None:
    if type(manager) is Claim:
        _give_up(manager)
    else:
        manager.__exit__(None, None, None)


def _give_up(claim: Claim) -> None:
    claim._give_up()
