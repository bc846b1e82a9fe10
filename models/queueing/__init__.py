"""An open network of thousands of workstations, in which most jobs move on to a neighbour.

Every station is alike, so by Jackson's theorem each behaves as an M/M/c queue at the given load.
"""

from collections.abc import Iterator
from typing import Any

import speedpy as sp
from speedpy.random import Exponential


class Station(sp.Workstation):
    def __init__(
        self, servers: int, service: float, interval: float, leave: float, local: float, reach: int
    ) -> None:
        super().__init__(servers=servers, service=Exponential(service))
        self.stations = self.find_group("station")
        self.routing = self.stream("routing")
        self.interval = interval
        self.leave = leave
        self.local = local
        self.reach = reach

    @sp.process
    def start(self) -> Iterator[sp.Waitable]:
        """Jobs come in from outside."""
        arrivals = self.stream("arrivals")
        while True:
            yield sp.wait(arrivals.exponential(self.interval))
            self.spawn(self.arrive())

    def route(self, job: Any) -> sp.Ref | None:
        routing = self.routing
        if routing.random() < self.leave:
            return None
        if routing.random() >= self.local:
            return routing.choice(self.stations)
        step = routing.randint(-self.reach, self.reach - 1)
        return self.stations[(self.index + step + (step >= 0)) % len(self.stations)]

    def report(self) -> dict[str, Any]:
        return {
            "served": self.time_in_station.count,
            "utilisation": self.servers.utilisation,
            "mean_queue": self.servers.queue_length.mean,
            "mean_wait": self.servers.waiting_time.mean,
            "left": self.time_in_network.count,
            "mean_time_in_network": self.time_in_network.mean,
        }


def build(
    sim: sp.Simulation,
    stations: int = 2000,
    servers: int = 2,
    service: float = 1.0,
    load: float = 0.7,
    leave: float = 0.1,
    local: float = 0.95,
    reach: int = 5,
    transit: float = 0.5,
) -> None:
    """Declares the stations, in a ring.

    Args:
        stations: How many stations there are.
        servers: How many servers each has.
        service: The mean of the exponential service time.
        load: The share of the time that a server is busy, in the long run.
        leave: The chance that a job leaves the network after a service.
        local: The chance that a job that stays goes to a neighbour, and not to just any station.
        reach: How many stations on each side are neighbours.
        transit: The time from one station to the next, which is the model's lookahead.
    """
    for name, value, allowed, meaning in (
        ("stations", stations, stations >= 1, "1 or more"),
        ("servers", servers, servers >= 1, "1 or more"),
        ("service", service, service > 0, "above 0"),
        ("load", load, load > 0, "above 0"),
        ("leave", leave, 0 < leave <= 1, "above 0 and at most 1"),
        ("local", local, 0 <= local <= 1, "from 0 to 1"),
        ("reach", reach, reach >= 1, "1 or more"),
        ("transit", transit, transit >= 0, "0 or more"),
    ):
        if not allowed:
            raise sp.UsageError(f"The parameter {name} must be {meaning}; got {value!r}.")
    sim.until = 100.0
    sim.lookahead = transit
    interval = service / (load * servers * leave)
    sim.add_group("station", Station, stations, servers, service, interval, leave, local, reach)
