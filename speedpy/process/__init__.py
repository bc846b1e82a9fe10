"""Processes that wait in simulated time and roll back. Import these names from ``speedpy``."""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

from speedpy.kernel.extension import HOOKS
from speedpy.process import asking, closures, frames, processes
from speedpy.process.conditions import all_of, any_of
from speedpy.process.decorator import process
from speedpy.process.processes import Interrupt, Process
from speedpy.process.resources.preemption import Preempted
from speedpy.process.resources.resource import Resource
from speedpy.process.waits import Signal, Waitable, wait

if TYPE_CHECKING:
    from speedpy.process.resources.absences import Failures, Shifts
    from speedpy.process.resources.joint import request_all, request_any
    from speedpy.process.resources.priorities import PreemptiveResource, PriorityResource
    from speedpy.process.resources.stores import Container, FilterStore, PriorityStore, Store
    from speedpy.process.stations import Source, Workstation

__all__ = [
    "Container", "Failures", "FilterStore", "Interrupt", "Preempted", "PreemptiveResource",
    "PriorityResource", "PriorityStore", "Process", "Resource", "Shifts", "Signal", "Source",
    "Store", "Waitable", "Workstation", "all_of", "any_of", "process", "request_all",
    "request_any", "wait",
]  # fmt: skip

_LATER = (
    *("resources.priorities", "resources.stores", "resources.joint"),
    *("stations", "resources.absences"),
)

HOOKS.call_class = frames.Call
HOOKS.spawn = processes.spawn
HOOKS.returned = processes.returned
HOOKS.ask = asking.ask
HOOKS.closures = closures


def __getattr__(name: str) -> Any:
    """The rest are imported on first use, which keeps start-up short."""
    for module in _LATER if name in __all__ else ():
        if value := getattr(import_module(f"{__name__}.{module}"), name, None):
            globals()[name] = value
            return value
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


class _Package(ModuleType):
    """Importing this package makes ``speedpy.process`` mean it, so it must be the decorator too."""

    __call__ = staticmethod(process)


sys.modules[__name__].__class__ = _Package
