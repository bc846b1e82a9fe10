"""A signal that comes as a run ends must still end a loop of such runs."""

from functools import partial

import pytest

import speedpy as sp
from speedpy.checkpoint.folder import Folder
from speedpy.run.job import simulate
from speedpy.run.saved_model import checkpointing
from speedpy.run.settings import Settings
from speedpy.sync.rank import Tuning
from speedpy.transport.virtual import run_virtual

NETWORKS = []


def press_ctrl_c():
    NETWORKS[-1].interrupt = 2


class Last(sp.SimObject):
    def start(self):
        self.schedule(1.0, self, Last.act)

    def act(self):
        self.on_commit(press_ctrl_c)


def build(sim):
    sim.lookahead = 1.0
    sim.add("last", Last)


def job(settings, transport):
    NETWORKS.append(transport)
    return simulate(settings, transport)


@pytest.mark.parametrize(
    ("mode", "ranks"), [("sequential", 1), ("timewarp", 2), ("btb", 2), ("conservative", 2)]
)
def test_it_is_not_lost_and_the_end_is_saved(tmp_path, mode, ranks):
    plan = checkpointing(str(tmp_path), None, build, {})
    settings = Settings(build, mode=mode, tuning=Tuning(batch=5), checkpoint=plan)
    for outcome in run_virtual(partial(job, settings), ranks, 0):
        assert isinstance(outcome, sp.Interrupted)
        assert "speedpy resume" in str(outcome)
    assert Folder(str(tmp_path)).latest()["last_time"] == 1.0
