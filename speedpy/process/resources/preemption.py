"""Taking a server from the process that holds it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from speedpy.errors import ModelError
from speedpy.process.processes import Process

if TYPE_CHECKING:
    from speedpy.process.resources.resource import Resource


@dataclass(frozen=True)
class Preempted:
    """The cause of the Interrupt that a process gets when it loses its server.

    Attributes:
        by: The process that took it; None in a failure, or at the end of a shift.
        usage_since: When the loser had been granted the server.
        resource: The resource whose server it was.
    """

    by: Process | None
    usage_since: float
    resource: Resource


def interrupt(loser: Any, by: Process | None) -> None:
    process = loser._process
    if process is None or not process.is_alive:
        holder = "a handler" if process is None else repr(process)
        raise ModelError(
            f"A server held by {holder} cannot be pre-empted, since there is nobody to interrupt. "
            "Request it in a process, as `with resource.request(...) as turn:`."
        )
    process.interrupt(Preempted(by, loser._time, loser._exchange))
