"""A model that is one function: it builds its own environment, runs it and returns numbers."""

from __future__ import annotations

import copy
import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from speedpy._annotations import signature
from speedpy.errors import ModelError
from speedpy.hosting.chance import number_for
from speedpy.hosting.objects import SimPyObject
from speedpy.kernel.engine import RUNNING
from speedpy.kernel.plain_data import to_plain
from speedpy.kernel.simulation import Simulation
from speedpy.rollback.adoption import CUSTODY
from speedpy.rollback.constant import constant, constants

_STRIDE = 0x4F1BBCDD  # odd, so no two replications have one seed; far from any `seed + 1`


def declare(sim: Simulation, function: Callable[..., object], params: Mapping[str, Any]) -> None:
    """The one object takes the function's name, which then begins the keys of its results."""
    name = getattr(function, "__name__", "")
    sim.add(
        name if name.isidentifier() else "model", _Caller, constant(partial(function, **params))
    )


class _Caller(SimPyObject):
    def __init__(self, call: partial[Any]) -> None:
        params = copy.deepcopy(call.keywords, {id(value): value for value in constants()})
        function = partial(call.func, *call.args)
        parameters = signature(function).parameters
        if "seed" in parameters:
            assert RUNNING.engine is not None
            streams = RUNNING.engine.streams
            params["seed"] = (number_for(streams.seed) + _STRIDE * streams.replication) % 2**31
        leading = [each for each in parameters.values() if each.kind is each.POSITIONAL_ONLY]
        args = [params.pop(each.name, each.default) for each in leading]
        value = function(*args, **params)
        if value is None or inspect.isgenerator(value):
            raise ModelError(
                f"{self.name} returns no results. A model is either `def build(sim): ...`, or a "
                "function that runs its own environment and returns a number or a dict of them."
            )
        if isinstance(value, tuple):
            value = value._asdict() if hasattr(value, "_asdict") else dict(enumerate(value))
        self.results = to_plain(value)
        if type(self.results) is list:
            CUSTODY.host.notice(
                f"{self.name} returns a list or an array, which gets no intervals. Return a "
                "number, such as its mean, or a dict or tuple of numbers."
            )

    def report(self) -> Any:
        return self.results
