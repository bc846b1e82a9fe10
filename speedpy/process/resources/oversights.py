"""Claims that may be mistakes. Only the end of the run shows it; check/claims.py looks then."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from speedpy.kernel import journaled
from speedpy.kernel.engine import RUNNING

TABLE = "watched claims"  # of an object, by their tickets


def _table() -> dict[int, Any]:
    assert RUNNING.engine is not None and RUNNING.engine.actor is not None
    return RUNNING.engine.actor.table(TABLE)


def watch(claim: Any) -> None:
    journaled.put(_table(), claim._ticket, claim)


def forget(claim: Any) -> None:
    table, ticket = _table(), claim._ticket
    if table.get(ticket) is claim:
        journaled.take(table, ticket)


def notices(owner: str, claims: list[Any], is_held: Callable[[Any], bool]) -> Iterator[str]:
    """``is_held`` tells whether the object's state leads to a claim, which it may yet read."""
    for claim in claims:
        exchange, process = claim._exchange, claim._process
        kind = type(exchange).__name__
        place = f"a handler of {owner}" if process is None else f"the process {process._name}"
        if claim._puts:
            if claim._units > exchange._capacity and not exchange._is_resized:
                yield (
                    f"A request in {place} is for more units than its {kind} has ever had, so it "
                    "holds up all that come after it. Ask for fewer, or raise the capacity."
                )
        elif not is_held(claim):
            what = "an amount" if claim._taken is None else "an item"
            yield (
                f"A get in {place} took {what} from a {kind} when nothing waited for it, so that "
                "was lost. Write `with store.get() as got:` around the wait, or call got.cancel()."
            )
