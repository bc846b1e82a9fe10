# cython: nonecheck=True
"""One request to several resources: for any one of them, or for all at once.

It has a claim in each resource's line. The resource asks it to ``_advance`` when that claim fits.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Self

from speedpy.errors import ParameterError
from speedpy.process import agenda as agendas
from speedpy.process.agenda import Agenda
from speedpy.process.resources import queued
from speedpy.process.resources.exchange import Claim
from speedpy.process.resources.priorities import PriorityResource, checked_priority
from speedpy.process.resources.resource import Resource, checked_units
from speedpy.process.waits import Waitable
from speedpy.rollback.clock import CLOCK


class JointClaim(Waitable):
    """What ``request_any`` and ``request_all`` return. ``with`` releases it at the end."""

    __slots__ = ("_claims", "_needs_all")
    _claims: tuple[Claim, ...]
    _needs_all: bool

    def _content(self) -> tuple[Any, ...]:
        return (*Waitable._content(self), self._claims, bool(self._needs_all))

    def _load(self, content: tuple[Any, ...]) -> None:
        Waitable._load(self, content)
        self._claims, self._needs_all = content[5:]

    @property
    def claims(self) -> tuple[Claim, ...]:
        """One for each resource, as its ``queue`` and ``users`` show them."""
        return self._claims

    @property
    def priority(self) -> Any:
        """It can be assigned to. None if none of the resources goes by priority."""
        for claim in self._claims:
            if claim._key is not None:
                return claim._key[0]
        return None

    @priority.setter
    def priority(self, priority: Any) -> None:
        _insist_on_priorities([claim._exchange for claim in self._claims])
        for claim in self._claims:
            claim._acts_on("priority", priority)

    def cancel(self) -> None:
        """Leaves every queue. What has been granted stays so."""
        for claim in self._claims:
            claim.cancel()

    def release(self) -> None:
        """Leaves every queue, and frees what it holds."""
        for claim in self._claims:
            claim._give_up()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, trace: object) -> None:
        self.release()

    def _attach(self, agenda: Agenda, waiter: Waitable) -> None:
        for claim in self._claims:
            if claim._is_queued and not claim._exchange._is_noted:
                queued.note(claim._exchange)
        Waitable._attach(self, agenda, waiter)

    def _advance(self, claim: Claim) -> bool:
        """Grants it, or else a request that comes before it. Returns whether it granted any."""
        agenda = agendas.current()
        if self._needs_all and not self._is_clear():
            return False
        passed = set()  # two lines may disagree on who is first
        while _needs_all(claim):
            passed.add(claim._joint)
            rival = _joint_of(claim)._rival(passed)
            if rival is None:
                break
            claim = rival
        _seat(agenda, claim)
        return True

    def _is_clear(self) -> bool:
        """Whether each resource has room for it, and none keeps that room for a larger request."""
        for claim in self._claims:
            if not (claim._is_queued and _fits(claim)):
                return False
        for claim in self._claims:
            for other in _ahead_of(claim):
                if not _fits(other):
                    return False
        return True

    def _rival(self, passed: set[JointClaim]) -> Claim | None:
        """A claim that is ahead of it in some line, and can be granted too."""
        for claim in self._claims:
            for other in _ahead_of(claim):
                if not _needs_all(other):
                    return other
                if other._joint not in passed and _joint_of(other)._is_clear():
                    return other
        return None


def _joint_of(claim: Claim) -> JointClaim:
    joint: JointClaim = claim._joint
    return joint


def _needs_all(claim: Claim) -> bool:
    return claim._joint is not None and _joint_of(claim)._needs_all


def _fits(claim: Claim) -> bool:
    resource: Resource = claim._exchange  # type: ignore[assignment]
    return resource._fits(claim)


def _ahead_of(claim: Claim) -> list[Claim]:
    """Up to the first that does not wait for other resources as well."""
    ahead: list[Claim] = []
    for block in claim._exchange._puts.blocks:
        for other in block:
            if other is claim:
                return ahead
            ahead.append(other)
            if not _needs_all(other):
                return ahead
    return ahead


def _seat(agenda: Agenda, claim: Claim) -> None:
    """Grants a claim that fits, with all that goes with it."""
    joint: JointClaim | None = claim._joint
    for part in (claim,) if joint is None else joint._claims:
        if part is claim or _needs_all(part):
            line = part._exchange._puts
            part._exchange._try_claim(agenda, line, part)
            line.measure()
        else:
            part.cancel()
    if joint is not None:
        joint._trigger(agenda, None if joint._needs_all else claim._exchange, False)


def _insist_on_priorities(resources: Iterable[Any]) -> None:
    if not any(isinstance(resource, PriorityResource) for resource in resources):
        raise ParameterError(
            "None of these resources goes by priority. Make them PriorityResources."
        )


def _wishes(name: str, given: tuple[Any, ...], units: Any) -> list[tuple[Any, int]]:
    if len(given) == 1 and isinstance(given[0], Mapping):
        pairs = list(given[0].items())
    else:
        listed = given[0] if len(given) == 1 and isinstance(given[0], Iterable) else given
        pairs = [(resource, units) for resource in listed]
    if not pairs or not all(isinstance(resource, Resource) for resource, _ in pairs):
        raise ParameterError(
            f"{name} takes Resources, a list of them, or a dict from them to units; got {given!r}."
        )
    if len({id(resource) for resource, _ in pairs}) < len(pairs):
        raise ParameterError(
            f"{name} got a resource twice. For two of its servers, pass a dict: {{resource: 2}}."
        )
    return [(resource, checked_units(count)) for resource, count in pairs]


def _joint(wishes: list[tuple[Any, int]], priority: Any, needs_all: bool) -> JointClaim:
    agenda = agendas.current()
    if priority is not None:
        _insist_on_priorities([wish[0] for wish in wishes])
    key = (0 if priority is None else checked_priority(priority), CLOCK.now, True)
    joint = JointClaim.__new__(JointClaim)
    joint._begin()
    joint._needs_all = needs_all
    claims = []
    for resource, units in wishes:
        own_key = key if isinstance(resource, PriorityResource) else None
        claims.append(resource._new_request(own_key, units, joint))
        resource._puts.add(claims[-1])
    joint._claims = tuple(claims)
    for resource, _ in wishes:
        resource._serve(agenda, True)
    return joint


def request_any(*resources: Any, priority: Any = None, units: int = 1) -> JointClaim:
    """Waits in the queues of all, and takes the first that is free. Yielding it gives that one.

    Args:
        *resources: Resources, one list of them, or a dict from them to their units.
        priority: Its priority in each queue that has priorities. It pre-empts nobody.
        units: How many servers it needs, unless a dict says.
    """
    return _joint(_wishes("request_any", resources, units), priority, False)


def request_all(*resources: Any, priority: Any = None, units: int = 1) -> JointClaim:
    """Takes all of the resources at one moment, and holds none of them until then.

    Args:
        *resources: Resources, one list of them, or a dict from them to their units.
        priority: Its priority in each queue that has priorities. It pre-empts nobody.
        units: How many servers it needs of each, unless a dict says.
    """
    return _joint(_wishes("request_all", resources, units), priority, True)
