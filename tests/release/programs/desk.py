"""A model for experiments, with a parameter of each kind that a scenario file converts.

It has no process. The release tells a model by its compiled code, which for a process differs
between the interpreted and the compiled kernel, so neither goes on from the other's results.
"""

from pathlib import Path
from typing import Literal

import speedpy as sp
from speedpy.random import Distribution, parse
from tests.release.programs.values import Colour, Plane

GAP = parse("EXPO(1)")


class Desk(sp.SimObject):
    def __init__(self, service, clerks, given):
        self.service, self.given = service, given
        self.free_at = [0.0] * clerks
        self.wait, self.plane = sp.Tally(bins=[0, 1]), Plane("p")

    def start(self):
        self.log(self.given)
        self.arrive()

    def arrive(self):
        begin = max(self.now, self.free_at.pop(0))
        self.free_at.append(begin + self.service.sample(self.stream("service")))
        self.wait.add(begin - self.now)
        self.plane.fly(begin)
        self.schedule(GAP.sample(self.rng), self, Desk.arrive)

    def report(self):
        odd = {(1, 2): float("inf"), "big": [2**70], "bytes": b"\xff", "none": None}
        return {"given": self.given, "served": self.plane.flown, "wait": self.wait, "odd": odd}


def build(
    sim: sp.Simulation,
    service: Distribution = parse("EXPO(0.5)"),  # noqa: B008
    clerks: int = 1,
    rate: float = 1.0,
    late: bool = False,
    site: str = "",
    colour: Colour = Colour.RED,
    rule: Literal["fifo", "lifo"] = "fifo",
    shifts: tuple[int, ...] = (),
    folder: Path | None = None,
) -> None:
    sim.until = 10.0
    given = repr((service, rate, late, site, colour, rule, shifts, folder))
    sim.add("desk", Desk, service, clerks, given)
