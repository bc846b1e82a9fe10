# cython: boundscheck=False, wraparound=False, nonecheck=True
"""The base of every resource: claims wait in line to put something in, or to get something out.

As in SimPy, a new claim tries its own line at once, and a granted one tries the other line when its
turn on the agenda comes.
"""

from __future__ import annotations

from typing import Any, Self

from speedpy.errors import ParameterError
from speedpy.native import primitives as native
from speedpy.native import records
from speedpy.process import agenda as agendas
from speedpy.process import waits
from speedpy.process.agenda import Agenda, Taggable, Task
from speedpy.process.waits import Waitable
from speedpy.rollback.adoption import HOLDER, review_later
from speedpy.rollback.clock import CLOCK
from speedpy.rollback.statistics import Level, Tally

_PENDING = 0  # as in waits.py


class Claim(Waitable):
    """A request, put or get. It happens when it is granted; ``with`` gives it up at the end."""

    __slots__ = ("_exchange", "_item", "_key", "_puts", "_since")
    _exchange: Exchange
    _puts: bool
    _item: Any  # what to put, how much, which to get, or the process that requests
    _key: Any  # its place in a line that is sorted
    _since: float

    def _content(self) -> tuple[Any, ...]:
        own = self._exchange, self._puts, self._item, self._key, self._since
        return Waitable._content(self) + own

    def _load(self, content: tuple[Any, ...]) -> None:
        Waitable._load(self, content)
        self._exchange, self._puts, self._item, self._key, self._since = content[5:]

    def _rb_held(self) -> tuple[Any, ...]:
        return self._value, self._item, self._key

    def cancel(self) -> None:
        """Leaves the line, unless it has been granted."""
        if self._state == _PENDING:
            agendas.current()
            line = self._exchange._puts if self._puts else self._exchange._gets
            if self in line.claims:
                waits.delete(line.claims, line.claims.index(self))
                line.measure()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, trace: object) -> None:
        self._give_up()

    def _give_up(self) -> None:
        if self._state == _PENDING:
            self.cancel()
        self._exchange._leave(self)

    def _run(self, agenda: Agenda) -> None:
        self._exchange._serve(agenda, not self._puts)
        Waitable._run(self, agenda)


records.describe(Claim, True)


def _place_for(claims: list[Claim], key: Any) -> int:
    """After those whose keys are no greater."""
    low, high = 0, len(claims)
    while low < high:
        middle = (low + high) >> 1
        other = claims[middle]
        if key < other._key:
            high = middle
        else:
            low = middle + 1
    return low


class Line(Task):
    """The claims of one kind that have not been granted yet."""

    __slots__ = ("claims", "length", "time")

    def __init__(self) -> None:
        self.__setstate__(([], Level(), Tally()))

    def measure(self) -> None:
        if self.length._value != native.size(self.claims):
            self.length._set(float(native.size(self.claims)))

    def __getstate__(self) -> Any:
        return self.claims, self.length, self.time

    def __setstate__(self, content: Any) -> None:
        self.claims: list[Claim] = list(content[0])
        self.length: Level = content[1]
        self.time: Tally = content[2]


class Exchange(Taggable):
    """A subclass says in ``_grant`` whether a claim can be met, and meets it."""

    __slots__ = ("_capacity", "_gets", "_held", "_is_special", "_puts", "_room", "_usage")

    def __init__(self, capacity: float) -> None:
        if not (hasattr(capacity, "__float__") and capacity > 0):
            raise ParameterError(
                f"The capacity of a {type(self).__name__} must be above 0; got {capacity!r}."
            )
        self._insist_on_place()
        self.__setstate__((capacity, Line(), Line(), [], Level()))

    def __getstate__(self) -> Any:
        return self._capacity, self._puts, self._gets, self._held, self._usage

    def __setstate__(self, content: Any) -> None:
        self._capacity: float = content[0]
        is_fixed = type(self._capacity) is int or type(self._capacity) is float  # and no RB_int
        self._room = float(min(self._capacity, 2**62)) if is_fixed else -1.0
        self._is_special = self._special()
        self._puts: Line = content[1]
        self._gets: Line = content[2]
        self._held: list[Any] = list(content[3])
        self._usage: Level = content[4]
        if self._held:
            review_later(HOLDER, self)

    def _rb_held(self) -> list[Any]:
        return self._held

    @property
    def capacity(self) -> float:
        return self._capacity

    @property
    def usage(self) -> Level:
        """The users, items or amount that it holds, over time."""
        return self._usage

    @property
    def utilisation(self) -> float | None:
        """The mean usage as a share of the capacity; None before any time has passed."""
        mean = self._usage.mean
        return None if mean is None else mean / self._capacity

    def _claim(self, puts: bool, item: Any, key: Any) -> Claim:
        agenda = agendas.current()
        claim = records.new(Claim)
        claim._begin()
        claim._exchange = self
        claim._puts = puts
        claim._item = item
        claim._key = key
        claim._since = CLOCK.now
        line = self._puts if puts else self._gets
        claims = line.claims
        if not claims and self._grant(agenda, claim):
            line.time._add(0.0)
            return claim
        alone = not claims
        place = len(claims) if key is None else _place_for(claims, key)
        waits.insert(claims, place, claim)
        if alone:
            line.measure()
        else:
            self._serve(agenda, puts)
        return claim

    def _serve(self, agenda: Agenda, puts: bool) -> None:
        if native.size(self._puts.claims if puts else self._gets.claims):
            self._serve_line(agenda, puts)

    def _serve_line(self, agenda: Agenda, puts: bool) -> None:
        line = self._puts if puts else self._gets
        claims = line.claims
        place = 0
        while place < len(claims):
            claim = claims[place]
            granted = self._grant(agenda, claim)
            if granted:
                waits.delete(claims, place)
                line.time._add(CLOCK.now - claim._since)
            else:
                place += 1
            if not self._goes_on(puts, granted):
                break
        line.measure()

    def _grant(self, agenda: Agenda, claim: Claim) -> bool:
        raise NotImplementedError

    def _goes_on(self, puts: bool, granted: bool) -> bool:
        """Whether to try the next claim in the line too."""
        return False

    def _special(self) -> bool:
        """Whether its class departs from its compiled base's rule; that base says how."""
        return False

    def _has_room(self) -> bool:
        if self._room < 0:
            return bool(len(self._held) < self._capacity)
        return native.size(self._held) < self._room

    def _measure(self) -> None:
        self._usage._set(float(native.size(self._held)))

    def _leave(self, claim: Claim) -> None:
        """The claim's ``with`` block has ended."""

    def _run(self, agenda: Agenda) -> None:
        self._serve(agenda, True)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}, holding {self._usage.value:g} of {self._capacity}>"


class Resource(Exchange):
    """``capacity`` servers, and a first-come, first-served queue for them."""

    __slots__ = ()

    def __init__(self, capacity: int = 1) -> None:
        Exchange.__init__(self, capacity)
        insist_on_whole(self, capacity)

    def request(self) -> Claim:
        """Happens when a server is free: ``with resource.request() as turn: yield turn``."""
        return self._claim(True, None, None)

    def release(self, request: Claim) -> Waitable:
        """Frees the server that the request holds, if it holds one."""
        if type(request) is not Claim or not _is_for(request, self):
            raise ParameterError(
                f"release takes what this resource's request() returned; got {request!r}."
            )
        return self._claim(False, request, None)

    @property
    def count(self) -> int:
        """How many servers are in use."""
        return len(self._held)

    @property
    def users(self) -> tuple[Claim, ...]:
        return tuple(self._held)

    @property
    def queue(self) -> tuple[Claim, ...]:
        return tuple(self._puts.claims)

    @property
    def queue_length(self) -> Level:
        return self._puts.length

    @property
    def waiting_time(self) -> Tally:
        """From request to grant; a request that gave up does not count."""
        return self._puts.time

    def summary(self) -> dict[str, Any]:
        """The statistics, for ``report()``."""
        return {
            "utilisation": self.utilisation,
            "queue_length": self._puts.length.summary(),
            "waiting_time": self._puts.time.summary(),
        }

    def _grant(self, agenda: Agenda, claim: Claim) -> bool:
        if self._is_special and claim._puts and not self._has_room() and not claim._key[2]:
            self._take_server(claim)
        if not claim._puts:
            self._free(claim._item)
        elif self._has_room():
            waits.insert(self._held, native.size(self._held), claim)
            self._measure()
        else:
            return False
        claim._trigger(agenda, None, False)
        return True

    def _take_server(self, claim: Claim) -> None:
        """For the special kind, which pre-empts."""
        loser = self._held[0]
        for user in self._held:
            if user is not loser and user._key > loser._key:
                loser = user
        if loser._key > claim._key:
            self._dismiss(loser, claim)  # type: ignore[attr-defined]
            self._free(loser)

    def _free(self, claim: Claim) -> None:
        held = self._held
        for place in range(len(held)):
            if held[place] is claim:
                waits.delete(held, place)
                self._measure()
                break

    def _leave(self, claim: Claim) -> None:
        agenda = agendas.current()
        self._free(claim)
        agenda.add(self)


def _is_for(claim: Claim, exchange: Exchange) -> bool:
    return claim._exchange is exchange


def insist_on_whole(exchange: Exchange, capacity: float) -> None:
    if capacity != float("inf") and capacity % 1:
        raise ParameterError(
            f"The capacity of a {type(exchange).__name__} is a whole number; got {capacity!r}. "
            "For an amount of something, use a Container."
        )
