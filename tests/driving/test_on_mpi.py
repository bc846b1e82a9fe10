"""Driving real ranks: launched from a script or a notebook, and under the user's mpiexec."""

import signal

import psutil
import pytest

import speedpy as sp
from tests.driving.support import Depot, depots
from tests.driving.test_steps import steer
from tests.support import assert_same
from tests.transport.support import ipython, script, started, under_mpiexec


def children():
    return {child.pid for child in psutil.Process().children(recursive=True)}


def test_launched_ranks_give_the_sequential_result_and_go_with_the_block(tmp_path):
    before, (seen, expected) = children(), steer(sp.start(depots))
    with pytest.raises(KeyError, match="planted"), sp.start(depots, ranks=2) as run:
        assert len(children() - before) >= 2
        forgotten = run.fork()
        answers, result = steer(run.fork())
        assert answers == seen
        assert_same(result, expected)
        run.advance(5)
        run.save(tmp_path)
        futures = sp.replicate(start=run, replications=2, ranks=2, mode="timewarp")
        assert futures.results[1].digest == run.fork(replication=1).finish().digest
        with pytest.raises(sp.UsageError, match="cannot be sent"):
            run.call("depot[0]", lambda it, _: 1, (n for n in ()))
        run.send(1, "depot[4]", Depot.fail)
        run.advance(7)
    assert children() <= before
    assert "closed" in repr(forgotten)
    assert_same(sp.resume(tmp_path), sp.run(depots))


MODEL = """
import os, random, sys, time
from dataclasses import dataclass
import speedpy as sp

STEP = 1

class Counter(sp.Object):
    def start(self):
        self.total = 0
        self.every(1.0, Counter.add, delay=self.rng.random())

    def add(self, order=None):
        self.total += STEP if order is None else order.size

    def linger(self):
        print("busy", flush=True)
        self.every(0.001, Counter.doze)

    def doze(self):
        time.sleep(0.01)

    def report(self):
        return self.total

def build(sim):
    sim.add_group("counter", Counter, 2)

@dataclass
class Order:
    size: int
"""


def test_a_notebook_drives_ranks_from_cell_to_cell(tmp_path):
    cells = (
        "run = sp.start(build, ranks=2); run.advance(3)",
        "for size in (10, 20): run.send(0, 'counter[1]', Counter.add, Order(size))",
        "run.advance(4); print(run.call('counter[1]', lambda it: Order(it.total)) == Order(34))",
        "def late(it):\n    return __import__('inspect').getsource(late)[:8]",
        "print(run.call('counter[1]', late))",  # the process compiler needs the source too
        "STEP = 2\nprint(run.fork().finish(5).notices[0][:39])",  # and the run is left open
    )
    with ipython(tmp_path, MODEL, *cells) as program:
        assert program.line() == "True"
        assert program.line() == "def late"
        assert program.line() == "the script has changed the global STEP"
        assert program.finish() == 0, program.stderr


@pytest.mark.parametrize("ranks", [1, 2])
def test_ctrl_c_saves_the_run_and_leaves_no_rank(ranks, tmp_path):
    text = f"""{MODEL}
if __name__ == "__main__":
    run = sp.start(build, ranks={ranks}, checkpoint="saved")
    run.send(2, "counter[0]", Counter.linger)
    try:
        run.advance(1e9)
    except sp.Interrupted as error:
        print("To go on" in str(error), run, sp.resume("saved", until=error.time + 0.01).reports)
"""
    with started(script(tmp_path, text), tmp_path) as program:
        assert program.line() == "busy"
        program.process.send_signal(signal.SIGINT)
        assert program.finish() == 0, program.stderr
        assert "True <Run: closed at time 0> {'counter[0]': 2" in program.stdout


def test_under_mpiexec_all_get_the_answers_and_must_give_the_same_orders(tmp_path):
    text = f"""{MODEL}
from speedpy.transport.world import world_rank

def drive(run):
    run.advance(3)
    run.send(0, "counter[1]", Counter.add, Order(run.call("counter[1]", Counter.report)))
    return run.fork(replication=1).finish(9).digest, sp.replicate(start=run, until=9).digest

with sp.start(build) as run, sp.start(build, ranks=1) as alone:
    verdicts = [drive(run) == drive(alone), run.fork().finish(4).stats.ranks]
    try:
        run.send(0, "counter[0]", Counter.add, Order(os.getpid()))
    except sp.UsageError as error:
        verdicts.append("same calls" in str(error))
    try:
        run.advance(os.getpid())
    except sp.UsageError as error:
        verdicts.append("same calls" in str(error))
with sp.start(build) as run:
    try:
        run.call("counter[0]", lambda it, number: number, os.getpid())
    except sp.UsageError as error:
        verdicts.append("same calls" in str(error))
with sp.start(build) as run:
    try:
        run.advance(1) if world_rank() else sp.run(build, until=1)
    except sp.RunError as error:
        verdicts.append("while others drive" in str(error))
sys.stdout.write(f"{{verdicts}}\\n")
"""
    with started([*under_mpiexec(2), *script(tmp_path, text)], tmp_path) as program:
        assert program.finish() == 0, program.stderr
        assert program.stdout == "[True, 2, True, True, True, True]\n" * 2


HOOKED = """
import functools
import speedpy as sp

@functools.cache
def cost(n):
    return [n]

class Bag(list):
    push = list.append

class Shop(sp.Object):
    def start(self):
        self.bag = Bag()
        self.schedule(1, self, Shop.tick)

    def tick(self):
        self.bag.push(self.rng.random() + cost(2)[0] + (type(self.bag) is Bag))
        self.schedule(1, self, Shop.tick)

    def report(self):
        return sum(self.bag)

def build(sim):
    sim.until = 9
    sim.add_group("shop", Shop, 2)

sp.replicate(build, 2, out="out")
with sp.start(build) as run:
    run.advance(3)
    sp.replicate(build, 3, out="out")
    print(sp.replicate(start=run, ranks=2) == sp.replicate(start=run))
print("type" in globals())
"""


def test_a_model_is_shipped_and_recognised_as_written_while_a_run_of_it_waits(tmp_path):
    with started(script(tmp_path, HOOKED), tmp_path) as program:
        assert program.finish() == 0, program.stderr
        assert program.stdout == "True\nFalse\n"


POLICY = """
SIZE = 10

def policy(total):
    return SIZE

class Steered(Counter):
    def follow(self, policy):
        self.policy = policy
        self.total += policy(self.total)

def build(sim):
    sim.until = 6
    sim.add_group("counter", Steered, 2)
"""


def test_what_only_an_outside_event_names_reaches_new_ranks(tmp_path):
    text = f"""{MODEL}{POLICY}
with sp.start(build) as run:
    run.send(1, "counter[1]", Counter.add, Order(100))
    run.send(1, "counter[1]", Steered.follow, policy)
    run.save("saved")
    print(sp.replicate(start=run, replications=2, ranks=2).results[1].reports["counter[1]"])
print(sp.resume("saved", ranks=2).reports["counter[1]"])
"""
    with started(script(tmp_path, text), tmp_path) as program:
        assert program.finish() == 0, program.stderr
        assert program.stdout == "116\n116\n"


def test_the_scripts_functions_mean_on_launched_ranks_what_they_do_here(tmp_path):
    (tmp_path / "states.py").write_text("BUSY = object()")
    text = f"""{MODEL}{POLICY}
from states import BUSY
IDLE = object()

def states(counter):
    import states
    return IDLE, states.BUSY

Steered.states = states
with sp.start(build, ranks=2) as run:
    assert run.call("counter[1]", lambda it: it.states() == (IDLE, BUSY))
    for step in (1, 2):
        run.send(0, "counter[1]", Steered.follow, policy)
        run.advance(step)
    print(run.fork().finish().reports["counter[1]"])
    SIZE = 20
    print(run.finish().notices[0][:38])
"""
    with started(script(tmp_path, text), tmp_path) as program:
        assert program.finish() == 0, program.stderr
        assert program.stdout.splitlines() == ["26", "the script has changed the global SIZE"]
