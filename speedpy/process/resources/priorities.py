# cython: binding=True
"""Resources whose queue goes by priority."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from speedpy.errors import ModelError, ParameterError
from speedpy.process import agenda as agendas
from speedpy.process.processes import Process
from speedpy.process.resources.resource import Claim, Resource
from speedpy.rollback.clock import CLOCK


class PriorityResource(Resource):
    """A Resource that serves the lowest priority number first, and the earliest among equals."""

    __slots__ = ()

    def request(self, priority: Any = 0, *, preempt: bool = True) -> Claim:
        """``priority`` is a number or a tuple. ``preempt`` matters to a PreemptiveResource."""
        return _request(self, priority, preempt)


def _request(resource: Resource, priority: Any, preempt: bool) -> Claim:
    active = agendas.current().active
    return resource._claim(True, active, (checked_priority(priority), CLOCK.now, not preempt))


@dataclass(frozen=True)
class Preempted:
    """The cause of the Interrupt that a process gets when it loses its server."""

    by: Process | None
    usage_since: float
    resource: Resource


class PreemptiveResource(PriorityResource):
    """A PriorityResource in which a request takes the server of a less urgent user."""

    __slots__ = ()

    def _special(self) -> bool:
        return True

    def _dismiss(self, loser: Claim, claim: Claim) -> None:
        _insist_on_process(loser._item)
        loser._item.interrupt(Preempted(claim._item, loser._time, self))


def _insist_on_process(process: Process | None) -> None:
    if process is None or not process.is_alive:
        holder = "a handler" if process is None else repr(process)
        raise ModelError(
            f"A server held by {holder} cannot be pre-empted, since there is nobody to interrupt. "
            "Request it in a process, as `with resource.request(...) as turn:`."
        )


def checked_priority(priority: Any) -> Any:
    if type(priority) is int:
        return priority
    if priority is None or priority != priority:
        raise ParameterError(f"A priority must be something to sort by; got {priority!r}.")
    return agendas.hold(priority, "A priority")
