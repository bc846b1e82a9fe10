"""Bringing each rank's notices to all ranks, and from rank 0 to the caller."""

from speedpy.kernel.notices import Distinct, Notice, Notices
from speedpy.transport.base import Steps, Transport
from speedpy.transport.collectives import anyone, decide


def _distinct(parts: list[list[Notice]]) -> list[Notice]:
    return Distinct(notice for part in parts for notice in part).notices


def exchange(transport: Transport, notices: Notices) -> Steps[None]:
    """A collective step. A strict run tells nothing, since its error has the text."""
    if not (yield from anyone(transport, bool(notices.fresh))):
        return
    fresh = yield from decide(transport, notices.fresh, _distinct)
    for notice in notices.agree(fresh):
        if transport.rank == 0 and not notices.strict:
            transport.tell(notice)
