"""The stations' processes as format 1 has them. Only calls from such a checkpoint run these.

A checkpoint names a process by a hash of its parameters and body, so they must stay as they are.
"""
# mypy: ignore-errors

from __future__ import annotations

from typing import Any

from speedpy.process.decorator import process
from speedpy.process.stations.sender import Steps
from speedpy.process.stations.workstation import Workstation
from speedpy.process.waits import wait


class _Released:
    @process
    def arrive(self, job: Any = None, born: float | None = None) -> Steps:
        """Takes a job through the station. ``born`` is when it entered the network, if not now."""
        arrived = self.now
        if self._present >= self._room:
            self._turned_away.add(1)
            return
        self._present += 1
        with self.servers.request() as turn:
            yield turn
            yield wait(self.service_time(job))
        self._present -= 1
        self.time_in_station.add(self.now - arrived)
        if born is None:
            born = arrived
        target = self.route(job)
        if target is None:
            self.time_in_network.add(self.now - born)
        else:
            self.schedule(self.transit, target, Workstation.arrive, job, born)

    @process
    def start(self) -> Steps:
        stream = self.stream("arrivals")
        while self.created < self._limit:
            if hasattr(self.interval, "next_after"):
                yield wait(self.interval.next_after(stream, self.now) - self.now)
            else:
                yield wait(self.interval.sample(stream))
            job = self.make_job(self.created)
            self.created += 1
            if (target := self.route(job)) is not None:
                self.schedule(self.transit, target, Workstation.arrive, job, self.now)
