"""One event at a time, which hops between two objects."""

import speedpy as sp


class Player(sp.Object):
    def start(self):
        self.other = self.find_group("player")[1 - self.index]
        if self.index == 0:
            self.hit()

    def hit(self):
        self.schedule(1.0, self.other, Player.hit)


def build(sim: sp.Simulation) -> None:
    sim.add_group("player", Player, 2)
