"""Optimistic parallel discrete-event simulation.

The public API is the names in ``__all__`` here and in ``speedpy.random``, and the bundled models.
Each is imported on first use, which keeps start-up short.
"""

import importlib as _importlib
import typing as _typing

from speedpy import _interpreted as _interpreted
from speedpy._version import VERSION as _VERSION

__version__ = _VERSION

_EXPORTS = {
    "_text": "read_text",
    "errors": "CheckError Interrupted ModelError ParameterError RunError ScheduleError "
    "SpeedpyError StateError UsageError",
    "rollback.base": "Rollbackable",
    "rollback.cells": "RB_bool RB_float RB_int RB_ref RB_str",
    "rollback.constant": "constant",
    "rollback.rb_list": "RB_list",
    "rollback.rb_dict": "RB_dict",
    "rollback.rb_set": "RB_set",
    "rollback.rb_deque": "RB_deque",
    "rollback.rb_object": "RB_object",
    "rollback.rb_array": "RB_array",
    "rollback.priority_tree": "RB_priority_tree",
    "rollback.binary_tree": "RB_binary_tree",
    "rollback.statistics": "Level Series Tally",
    "kernel.calendar": "to_datetime to_time",
    "kernel.directory": "Group Ref",
    "kernel.event": "Handle",
    "kernel.objects": "Object SimObject",
    "kernel.proxies": "Proxy",
    "kernel.simulation": "Simulation",
    "process": "Container Failures FilterStore Interrupt Preempted PreemptiveResource "
    "PriorityResource PriorityStore Process Resource Shifts Signal Source Store Waitable "
    "Workstation all_of any_of process request_all request_any wait",
    "hosting.objects": "SimPyObject",
    "experiment.estimates": "Estimate",
    "experiment.experiments": "Comparison Experiment",
    "experiment.ranking": "Ranking",
    "experiment.replicating": "compare replicate",
    "experiment.store.loading": "load_results",
    "run.driving": "Run start",
    "run.result": "LogEntry Result Stats",
    "run.running": "run",
    "run.resuming": "resume",
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names.split()}
__all__ = sorted(_HOMES)

# Under a launcher this takes the rank's place, before the program can start another that would.
_importlib.import_module("speedpy.transport.world")

# The first import of a package binds its name here, and `speedpy.run` must stay the function.
_importlib.import_module("speedpy.run")
del globals()["run"]


def __getattr__(name: str) -> _typing.Any:
    if name == "random":
        return _importlib.import_module("speedpy.random")
    if name not in _HOMES:
        raise AttributeError(f"module 'speedpy' has no attribute {name!r}")
    value = globals()[name] = getattr(_importlib.import_module(f"speedpy.{_HOMES[name]}"), name)
    return value
