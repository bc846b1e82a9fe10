"""A pytest plugin for SimPy's own tests: each runs in a hosting object, with converted processes.

Those tests call env.run and env.step themselves, so the rollbacks are made here, with the journal.
"""

import heapq
import queue
import sys
from functools import partial

import pytest
import simpy

import speedpy as sp
from speedpy.check.portrait import Portrait
from speedpy.kernel.engine import RUNNING
from speedpy.rollback import adoption, shadows, suspended
from speedpy.rollback.journal import JOURNAL

#: The tests that cannot apply, and why. Each must still fail.
APART = {
    **dict.fromkeys(
        ["test_resource_sim", "test_container_sim"], "it fails in SimPy 4.1.2 without speedpy too"
    ),
    **dict.fromkeys(
        [
            "test_store_capacity",
            "test_priority_store_item_priority",
            "test_priority_store_stable_order",
        ],
        "its process is a generator expression, which cannot be converted",
    ),
    "test_exception_chaining": "it compares a traceback's text, which has speedpy's frames too",
}
APART_WITH_ROLLBACKS = dict.fromkeys(
    ["test_rt[0.05]", "test_rt_slow_sim_no_error"], "it times a sleep, which is then taken twice"
)
COUNTS = {"steps": 0, "steps undone": 0, "generators converted": 0}
_WORK = queue.SimpleQueue()  # speedpy cannot see into it, so it takes no test for a global
_disguise = suspended.disguise


def pytest_addoption(parser):
    parser.addoption("--rollbacks", action="store_true", help="undo each step, and take it again")


def pytest_configure(config):
    config.addinivalue_line("markers", "benchmark: of pytest-benchmark")


def pytest_collection_modifyitems(config, items):
    apart = APART | (APART_WITH_ROLLBACKS if config.option.rollbacks else {})
    for item in items:
        if item.name in apart:
            item.add_marker(pytest.mark.xfail(reason=apart[item.name], strict=True))


def pytest_terminal_summary(terminalreporter):
    terminalreporter.write_line(", ".join(f"{count:,} {name}" for name, count in COUNTS.items()))


@pytest.fixture
def benchmark():
    return lambda function, *args: function(*args)


def _end_event():
    shadows.end_event(RUNNING.engine.actor.shadows)


def _try_and_undo(env):
    before = Portrait({"env": env}, {})
    JOURNAL.begin()
    try:
        simpy.Environment.step(env)
    except BaseException:  # the second time raises it again
        pass
    finally:
        _end_event()
        JOURNAL.undo(JOURNAL.end())
    COUNTS["steps undone"] += 1
    if found := before.difference(Portrait({"env": env}, {})):
        pytest.exit(f"A step was not undone: {found}", 1)


def _run_converted(item):
    is_trying = False

    def heappop(events):
        """A step begins with this. A wrapper of step itself would show in tracebacks."""
        nonlocal is_trying
        if not is_trying:
            COUNTS["steps"] += 1
            env = adoption.adopt(sys._getframe(1).f_locals["self"])
            _end_event()
            if item.config.option.rollbacks:
                is_trying = True
                _try_and_undo(env)
                is_trying = False
        return heapq.heappop(events)

    def disguise(generator, driver):
        COUNTS["generators converted"] += 1
        _disguise(generator, driver)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(simpy.core, "heappop", heappop)
        patch.setattr(suspended, "disguise", disguise)
        item.obj(**{name: item.funcargs[name] for name in item._fixtureinfo.argnames})


@pytest.hookimpl(tryfirst=True)
def pytest_pyfunc_call(pyfuncitem):
    _WORK.put(partial(_run_converted, pyfuncitem))
    sp.run(lambda sim: sim.add("test", Tester), mode="timewarp", progress=False)
    return True


class Tester(sp.SimPyObject):
    def start(self):
        _WORK.get()()
