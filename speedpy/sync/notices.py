"""Bringing each rank's notices to all ranks, and from rank 0 to the caller."""

import msgpack

from speedpy.kernel.notices import Notice, Notices
from speedpy.transport.base import Steps, Transport, wait


def exchange(transport: Transport, notices: Notices) -> Steps[None]:
    """A collective step. A strict run tells nothing, since its error has the text."""
    fresh = notices.fresh
    if transport.size > 1:
        mine = msgpack.packb(fresh, unicode_errors="surrogatepass")
        parts = yield from wait(transport.start_share(mine))
        fresh = [
            Notice(*fields)
            for part in parts
            for fields in msgpack.unpackb(part, unicode_errors="surrogatepass")
        ]
    for notice in notices.agree(fresh):
        if transport.rank == 0 and not notices.strict:
            transport.tell(notice)
