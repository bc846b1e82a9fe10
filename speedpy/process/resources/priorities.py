# cython: binding=True
"""Resources whose queue goes by priority."""

from __future__ import annotations

from typing import Any

from speedpy.errors import ParameterError
from speedpy.process import agenda as agendas
from speedpy.process.resources.exchange import Claim
from speedpy.process.resources.resource import Resource
from speedpy.rollback.clock import CLOCK
from speedpy.rollback.journal import JOURNAL


class PriorityResource(Resource):
    """A Resource that serves the lowest priority number first, and the earliest among equals."""

    __slots__ = ()

    def request(self, priority: Any = 0, *, preempt: bool = True, units: int = 1) -> Claim:
        """Joins the queue, as ``Resource.request`` does.

        Args:
            priority: A number or a tuple. The lowest is served first.
            preempt: In a ``PreemptiveResource``, whether it may interrupt less urgent users.
            units: How many servers it needs, all at once.
        """
        return _request(self, priority, preempt, units)

    def _rank(self, claim: Claim, priority: Any) -> None:
        _rank(self, claim, priority)


class PreemptiveResource(PriorityResource):
    """A PriorityResource in which a request takes the server of a less urgent user."""

    __slots__ = ()

    def _special(self) -> bool:
        return True


def _request(resource: Resource, priority: Any, preempt: bool, units: Any) -> Claim:
    return resource._new_request((checked_priority(priority), CLOCK.now, not preempt), units, None)


def _rank(resource: Resource, claim: Claim, priority: Any) -> None:
    agenda, is_queued = agendas.current(), claim._is_queued
    key = (checked_priority(priority), *claim._key[1:])
    if key != claim._key:
        if is_queued:
            resource._puts.remove(claim)
        if JOURNAL.active:
            JOURNAL.record(_set_key, claim, claim._key, None)
        claim._key = key
        if is_queued:
            resource._puts.add(claim)
            resource._serve(agenda, True)
        else:
            agenda.add(resource)  # not at once, for the running process may lose its server


def _set_key(claim: Claim, key: Any, _: None) -> None:
    claim._key = key


def checked_priority(priority: Any) -> Any:
    if type(priority) is int:
        return priority
    if priority is None or priority != priority:
        raise ParameterError(f"A priority must be something to sort by; got {priority!r}.")
    return agendas.hold(priority, "A priority")
