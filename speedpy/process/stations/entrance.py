"""Who gets into a workstation whose queue is limited."""

from __future__ import annotations

from collections.abc import Generator
from typing import Any

from speedpy.process import frames
from speedpy.process.decorator import process
from speedpy.process.resources.resource import Resource
from speedpy.process.stations.sender import Steps, pause
from speedpy.process.waits import Signal, Waitable
from speedpy.rollback.attributes import Attributes

# A blocked server may be freed at this very moment, by a chain of zero-delay events. Nothing tells
# of it beforehand, so a job pauses so often: each time is enough for one station of the chain.
_ROUNDS_IN_NO_TIME = 22
_ROUNDS_FOR_A_REPLY = 2


class Entrance(Attributes):
    """Jobs that find the station full wait here, first come, first served.

    One from a station that blocks waits until there is room. Any other waits only until all else
    of this moment has happened, so that the order of simultaneous events does not decide its fate.
    """

    _rb_stays = frames.STAYS

    def __init__(self, station: Any) -> None:
        self.station = station
        self.blocked = Resource()
        self.undecided = Resource()
        self.is_expecting = False  # a job for which room has been found

    def lets_through(self) -> bool:
        """Whether the job that has just come need not stop here."""
        if self.is_expecting:
            self.is_expecting = False
            return True
        return not (self.blocked.count or self.undecided.count or self.station._lacks_room())

    def may_open(self, rounds: int = 0) -> bool:
        """Whether what is still to happen at this moment may make room."""
        station = self.station
        if station.servers._has_user_due() or (self.blocked.count and not station._lacks_room()):
            return True
        patience = _ROUNDS_FOR_A_REPLY if station.transit else _ROUNDS_IN_NO_TIME
        return rounds < patience and station._has_blocked_server()

    @process
    def decide(self) -> Generator[Waitable, Any, bool]:
        """Whether the job gets in."""
        if self.undecided.count or self.may_open():
            with self.undecided.request() as turn:
                yield turn
                rounds = 0
                while self.blocked.count or self.station._lacks_room():
                    yield pause(self.station)
                    rounds += 1
                    if not self.may_open(rounds):
                        break
        return not self.station._lacks_room()

    @process
    def hold(self, job: Any, born: float) -> Steps:
        """Ends when the station has taken the job."""
        station = self.station
        with self.blocked.request() as turn:
            yield turn
            while station._lacks_room():
                yield station.servers._duties().next_change()
            self.is_expecting = True
            station._start_job(job, born)
            yield Signal().succeed()  # lets the job's process start
            self.is_expecting = False
