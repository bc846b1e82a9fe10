import speedpy as sp
from speedpy.random import Gamma
from speedpy.random.classic import LCG, Combined16, ConstructedFloat, Shuffled, decomposed_normal
from tests.support import same_in_every_mode


class Gambler(sp.SimObject):
    def __init__(self):
        self.table = self.find_group("gambler")
        self.lcg = LCG.preset("minstd", seed=1 + self.index)
        self.shuffled = Shuffled(self.lcg, Combined16(1 + self.index), size=8)
        self.fine = ConstructedFloat(self.rng)
        self.total = 0.0

    def start(self):
        self.schedule(self.lcg.random(), self, Gambler.play, Combined16(7, 8, 1 + self.index))

    def play(self, dice):
        self.total += decomposed_normal(self.fine) + dice.random()
        delay = Gamma(2, 0.5).sample(self.shuffled)
        self.schedule(delay, self.lcg.choice(self.table), Gambler.play, dice)

    def report(self):
        return {"total": self.total, "state": self.lcg.state}


def build(sim):
    sim.add_group("gambler", Gambler, 6)


def test_generators_in_state_and_in_events_give_one_result_in_every_mode():
    expected = same_in_every_mode(build, until=15, ranks=(3,))
    assert sp.run(build, until=15, mode="check").digest == expected.digest
