"""Entering and leaving a ``with`` block that holds a wait. Nearly all are for a claim."""

from __future__ import annotations

from contextlib import _GeneratorContextManager
from typing import Any

from speedpy.process.iterators import take_early
from speedpy.process.resources.exchange import Claim
from speedpy.rollback.adoption import CUSTODY


def enter(manager: Any, /) -> Any:
    kind = type(manager)
    if kind is Claim:
        return manager
    if not (hasattr(kind, "__enter__") and hasattr(kind, "__exit__")):
        raise TypeError(f"{kind.__name__!r} object does not support the context manager protocol")
    if CUSTODY.hosted_rules is not None and isinstance(manager, _GeneratorContextManager):
        take_early(manager.gen)
    return manager.__enter__()


def leave(manager: Any, /) -> None:
    if type(manager) is Claim:
        _give_up(manager)
    else:
        manager.__exit__(None, None, None)


def _give_up(claim: Claim) -> None:
    claim._give_up()
