"""The figures for the whole world."""

import speedpy as sp

from .assumptions import HOUR, ON_TIME
from .trip import CAUSES

Arrival = tuple[float, tuple[float, ...]]  # the delay, and the minutes for each of CAUSES


class World(sp.Object):
    """Adds up the arrivals, which each airport sends in as the hour ends."""

    def __init__(self, facts: dict[str, object], remarks: list[str]) -> None:
        self.facts = facts
        self.remarks = remarks
        self.delay = sp.Tally(bins=range(0, 181, 5))
        self.on_time = sp.Tally()
        self.causes = {cause: sp.Tally() for cause in CAUSES}
        self.this_hour = 0
        self.hourly = sp.Series()

    def start(self) -> None:
        for remark in self.remarks:
            self.log(remark)
        self.every(HOUR, World.close_hour)

    def add(self, arrivals: list[Arrival]) -> None:
        self.this_hour += len(arrivals)
        for delay, causes in arrivals:
            self.delay.add(delay)
            self.on_time.add(delay <= ON_TIME)
            for tally, minutes in zip(self.causes.values(), causes, strict=True):
                tally.add(minutes)

    def close_hour(self) -> None:
        self.hourly.add(self.this_hour)
        self.this_hour = 0

    def view(self) -> dict[str, object]:
        figures = {"arrivals": self.delay.count, "on_time": self.on_time.mean}
        return {"values": figures | {"delay.mean": self.delay.mean}}

    def report(self) -> dict[str, object]:
        return {
            **self.facts,
            "arrivals": self.delay.count,
            "on_time": self.on_time.mean,
            "delay": self.delay,
            "delay_from": {cause: tally.mean for cause, tally in self.causes.items()},
            "arrivals_an_hour": self.hourly,
        }
