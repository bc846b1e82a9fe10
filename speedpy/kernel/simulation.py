"""What a model's ``build`` function fills in."""

from __future__ import annotations

import math
import operator
import types
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Any

from speedpy.errors import ModelError, StateError
from speedpy.kernel.codec.arguments import Codec
from speedpy.kernel.codec.encoder import DEEPEST
from speedpy.kernel.directory import Block, Directory, Group, Ref
from speedpy.kernel.handlers import Kind
from speedpy.kernel.timescale import (
    Time,
    Timescale,
    is_date,
    is_duration,
    is_number,
    plain_date,
    unit_named,
)
from speedpy.rollback.constant import is_constant
from speedpy.rollback.immutables import is_named
from speedpy.rollback.kinds import is_settled_for_good

MAX_OBJECTS = 2**31 - 2
_NO_KEYWORDS: dict[str, Any] = {}  # one for all, since every rank keeps every declaration


def _is_shared(value: Any) -> bool:
    """Whether a constructor argument never changes, so that one copy serves all objects."""
    if isinstance(value, types.FunctionType):
        return value.__closure__ is None or is_named(value) or is_constant(value)
    if type(value).__name__ == "ndarray" and not value.flags.writeable:
        return not value.dtype.hasobject
    return is_settled_for_good(value) or is_constant(value)


class Simulation:
    """The first argument of ``build``, which declares the model's objects with it.

    ``build`` runs on every rank, and must declare the same objects on each.

    Attributes:
        until: The end time of a run that names none.
        lookahead: The least delay between two different objects. The conservative mode needs it.
        max_zero_delay_chain: The longest chain of events at one simulated time.
        max_argument_bytes: The most that one event's arguments may hold.
        max_argument_depth: How deeply they may be nested.
    """

    __slots__ = (
        "_codec",
        "_directory",
        "_sealed",
        "_timescale",
        "lookahead",
        "max_argument_bytes",
        "max_argument_depth",
        "max_zero_delay_chain",
        "until",
    )

    def __init__(self) -> None:
        self.until: Time | None = None
        self.lookahead: Any = 0.0  # a number or a timedelta; after build, a float
        self.max_zero_delay_chain = 100_000
        self.max_argument_bytes = 64 * 2**20
        self.max_argument_depth = 100
        self._directory = Directory()
        self._codec = Codec(self._directory, self.max_argument_bytes, self.max_argument_depth)
        self._sealed = False
        self._timescale = Timescale()

    @property
    def time_unit(self) -> str | None:
        """What 1 on the clock stands for, such as "minutes". With it, delays may be timedeltas."""
        return self._timescale.unit

    @time_unit.setter
    def time_unit(self, name: str | None) -> None:
        self._rescale(unit=None if name is None else unit_named(name))

    @property
    def start_time(self) -> datetime | None:
        """The date at which the clock shows 0. With it and a unit, times may be datetimes."""
        return self._timescale.start

    @start_time.setter
    def start_time(self, when: Any) -> None:
        if isinstance(when, str):
            with suppress(ValueError):
                when = datetime.fromisoformat(when.strip())
        if when is not None and not is_date(when):
            raise ModelError(
                f'sim.start_time must be a datetime, or text such as "2030-01-07 08:00"; '
                f"got {when!r}."
            )
        self._rescale(start=None if when is None else plain_date(when))

    def _rescale(self, **change: Any) -> None:
        if self._sealed:
            raise ModelError("The clock's unit and start can be set only in build.")
        self._timescale = replace(self._timescale, **change)

    def add(self, name: str, cls: type[Any], /, *args: Any, **kwargs: Any) -> Ref:
        """Declares one object, and returns its address. It is constructed later, on its own rank.

        Args:
            name: The key of its report, and what ``self.find`` takes. It also picks its streams.
            cls: A class derived from ``Object``.
            *args: For the constructor, which gets a copy of all but a ``constant``.
            **kwargs: The same.
        """
        block = self._declare(name, cls, 1, False, args, kwargs)
        return block.ref(block.first)

    def add_group(
        self, name: str, cls: type[Any], count: int, /, *args: Any, **kwargs: Any
    ) -> Group:
        """Declares ``count`` objects, called ``name[0]``, ``name[1]`` and so on.

        The rest is as for ``add``. Each gets its own copy of the arguments, and can tell its place
        from ``self.index``.
        """
        if not hasattr(count, "__index__") or count < 0:
            raise ModelError(f"The group {name!r} needs a whole number of objects; got {count!r}.")
        self._declare(name, cls, operator.index(count), True, args, kwargs)
        return self._directory.find_group(name)

    def _declare(
        self, name: str, cls: type, count: int, grouped: bool, args: Any, kwargs: dict[str, Any]
    ) -> Block:
        if self._sealed:
            raise ModelError("Objects can be declared only in build, before the run starts.")
        if type(name) is not str or not name:
            raise ModelError(f"An object's name is a non-empty string; got {name!r}.")
        if name in self._directory.named:
            raise ModelError(f"The name {name!r} is taken. Give each object or group its own.")
        if self._directory.size + count > MAX_OBJECTS:
            raise ModelError(f"With {name!r} the model has more than {MAX_OBJECTS:,} objects.")
        arguments: Any = (args, kwargs or _NO_KEYWORDS)
        if self._codec.flat_size((*args, *kwargs.values()), 0) < 0:
            try:
                arguments = self._codec.freeze(arguments, _is_shared)
            except StateError as error:
                raise StateError(f"The arguments of {name!r}: {error}") from None
        block = Block(name, self._kind(name, cls), self._directory.size, count, grouped, arguments)
        self._directory.add(block)
        return block

    def _kind(self, name: str, cls: Any) -> Kind:
        if not (isinstance(cls, type) and hasattr(cls, "_sp_is_object")):
            raise ModelError(
                f"{name!r} needs a class derived from speedpy.Object, with the constructor's "
                f"arguments after it; got {cls if isinstance(cls, type) else 'an instance'}."
            )
        return self._directory.kind_of(cls)


def directory_of(sim: Simulation) -> Directory:
    return sim._directory


def timescale_of(sim: Simulation) -> Timescale:
    return sim._timescale


def seal(sim: Simulation) -> None:
    """Ends the declarations, and checks what ``build`` has set."""
    sim._sealed = True
    if sim.start_time is not None and sim.time_unit is None:
        raise ModelError(
            'sim.start_time needs a unit too. Set one, as in sim.time_unit = "minutes".'
        )
    if is_duration(sim.until) or is_date(sim.until):
        sim.until = sim._timescale.point("sim.until", sim.until)
    if is_duration(sim.lookahead):
        sim.lookahead = sim._timescale.span(sim.lookahead)
    if sim.until is not None:
        sim.until = _within("until", sim.until, 0, math.inf)
    sim.lookahead = _within("lookahead", sim.lookahead, 0, math.inf)
    chain = _within("max_zero_delay_chain", sim.max_zero_delay_chain, 1, 2**31 - 2)
    sim.max_zero_delay_chain = int(chain)
    sim._codec.max_bytes = int(_within("max_argument_bytes", sim.max_argument_bytes, 1, 2**30))
    sim._codec.max_depth = int(_within("max_argument_depth", sim.max_argument_depth, 1, DEEPEST))
    for name in sim._directory.named:
        if name[-1] == "]" and sim._directory.member(name) is not None:
            raise ModelError(f"The name {name!r} belongs to a member of a group. Pick another.")


def _within(name: str, value: Any, low: float, high: float) -> float:
    if not is_number(value) or not low <= value <= high:
        span = f"of {low} or more" if high == math.inf else f"from {low} to {high:,}"
        raise ModelError(f"sim.{name} must be a number {span}; got {value!r}.")
    return float(value) + 0.0
