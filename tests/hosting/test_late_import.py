"""A model that imports SimPy only in ``start``, in a process that has not imported it."""

import json

import pytest

from tests.support import speedpy

SOURCE = """
import speedpy as sp


class Shop(sp.SimPyObject):
    def start(self):
        import simpy

        self.env, self.left = simpy.Environment(), []
        self.desk = simpy.Resource(self.env)
        for _ in range(3):
            self.env.process(self.customer())
        self.host(self.env)

    def customer(self):
        with self.desk.request() as turn:
            yield turn
            yield self.env.timeout(2)
        self.left.append(self.env.now)

    def report(self):
        return list(self.left)


def build(sim):
    sim.add("shop", Shop)
"""


@pytest.mark.parametrize("mode", ["sequential", "timewarp", "check"])
def test_simpy_may_be_imported_in_start(mode, tmp_path):
    (tmp_path / "late.py").write_text(SOURCE)
    done = speedpy("run", tmp_path / "late.py", "--mode", mode, "--json")
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    assert (result["reports"], result["notices"]) == ({"shop": [2, 4, 6]}, [])
