"""Resources whose queue goes by priority."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from speedpy.errors import ModelError, ParameterError
from speedpy.process import agenda as agendas
from speedpy.process.agenda import Agenda
from speedpy.process.processes import Process
from speedpy.process.resources.resource import Claim, Resource
from speedpy.rollback.clock import CLOCK


class PriorityResource(Resource):
    """A Resource that serves the lowest priority number first, and the earliest among equals."""

    __slots__ = ()

    def request(self, priority: Any = 0, *, preempt: bool = True) -> Claim:
        """``priority`` is a number or a tuple. ``preempt`` matters to a PreemptiveResource."""
        active = agendas.current().active
        return self._claim(True, active, (checked_priority(priority), CLOCK.now, not preempt))


@dataclass(frozen=True)
class Preempted:
    """The cause of the Interrupt that a process gets when it loses its server."""

    by: Process | None
    usage_since: float
    resource: Resource


class PreemptiveResource(PriorityResource):
    """A PriorityResource in which a request takes the server of a less urgent user."""

    __slots__ = ()

    def _grant(self, agenda: Agenda, claim: Claim) -> bool:
        if claim._puts and len(self._held) >= self._room and not claim._key[2]:
            loser = self._held[0]
            for user in self._held:
                if user is not loser and user._key > loser._key:
                    loser = user
            if loser._key > claim._key:
                _insist_on_process(loser._item)
                loser._item.interrupt(Preempted(claim._item, loser._time, self))
                self._free(loser)
        return Resource._grant(self, agenda, claim)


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
