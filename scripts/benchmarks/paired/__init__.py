"""Models that are written twice, line for line: as ``Model`` for speedpy, and as ``InSimPy``.

Where both draw from the same generators, their reports must be equal. The two M/M/1 queues draw
from ``self.rng`` in speedpy and from ``random`` in SimPy, and report only their customers.
"""

import time
from importlib import import_module
from typing import Any

import speedpy as sp


def in_speedpy(model: str, size: int, mode: str) -> dict[str, Any]:
    cls = import_module(f"{__name__}.{model}").Model
    result = sp.run(lambda sim: sim.add("model", cls, size), mode=mode)
    return {"seconds": result.stats.run_seconds, "report": result.reports["model"]}


class _Host(sp.SimPyObject):
    def __init__(self, cls: type, size: int) -> None:
        import simpy

        env = simpy.Environment()
        self.model = cls(env, size)
        self.host(env)

    def report(self) -> Any:
        return self.model.report()


def hosted(model: str, size: int) -> dict[str, Any]:
    cls = import_module(f"{__name__}.{model}").InSimPy
    result = sp.run(lambda sim: sim.add("model", _Host, cls, size))
    return {"seconds": result.stats.run_seconds, "report": result.reports["model"]}


def in_simpy(model: str, size: int) -> dict[str, Any]:
    import simpy

    env = simpy.Environment()
    instance = import_module(f"{__name__}.{model}").InSimPy(env, size)
    began = time.perf_counter()
    env.run()
    return {"seconds": time.perf_counter() - began, "report": instance.report()}
