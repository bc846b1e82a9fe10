"""What sources and workstations share: their parameters, and where their jobs go."""

from __future__ import annotations

import itertools
import math
from collections.abc import Generator, Mapping
from typing import TYPE_CHECKING, Any

from speedpy.errors import ParameterError
from speedpy.kernel import calendar
from speedpy.kernel.directory import Group, Ref
from speedpy.kernel.engine import RUNNING
from speedpy.kernel.objects import SimObject
from speedpy.kernel.timescale import Delay, is_duration, is_number
from speedpy.process.waits import Signal, Waitable

if TYPE_CHECKING:
    from speedpy.random import Distribution

Target = str | Ref | Group
Routes = Target | Mapping[Any, float] | None
Steps = Generator[Waitable, Any, None]
_SLACK = 1e-9  # for shares that add up to 1 but for rounding


def duration(owner: SimObject, name: str, value: Any) -> Distribution:
    from speedpy.random import parse

    try:
        return parse(calendar.to_span(value) if is_duration(value) else value)
    except ParameterError as error:
        raise ParameterError(f"{owner.name}: {name}: {error}") from None


def count(owner: SimObject, name: str, value: int | None) -> float:
    if value is not None and not (hasattr(value, "__index__") and value >= 0):
        raise ParameterError(
            f"{owner.name}: {name} is None or a count of 0 or more, not {value!r}."
        )
    return math.inf if value is None else value


def pause(owner: SimObject) -> Waitable:
    """Lets all of the object's events that are due go first. ``wait(0)`` ends with the next one."""
    over = Signal()
    owner.later(0, over.succeed)
    return over


class _Sender(SimObject):
    def __init__(self, to: Routes, transit: Delay | None) -> None:
        shares = to if isinstance(to, Mapping) else {} if to is None else {self._resolve(to): 1.0}
        if not all(hasattr(share, "__float__") and share >= 0 for share in shares.values()) or (
            math.fsum(shares.values()) > 1 + _SLACK
        ):
            raise ParameterError(
                f"{self.name}: the shares in `to` must be 0 or more and add up to 1 at most; "
                f"got {dict(shares)!r}."
            )
        bounds = [b if b < 1 - _SLACK else 1.0 for b in itertools.accumulate(shares.values())]
        self._routes = tuple(zip(bounds, map(self._resolve, shares), strict=True))
        assert RUNNING.engine is not None
        given: Any = RUNNING.engine.sim.lookahead if transit is None else transit
        self.transit: Any = calendar.to_span(given) if is_duration(given) else given
        if not (is_number(self.transit) and 0 <= self.transit < math.inf):
            raise ParameterError(f"{self.name}: transit is a time of 0 or more, not {transit!r}.")

    def _resolve(self, target: Target) -> Ref | Group:
        if isinstance(target, str):
            return self.find(target)
        if not isinstance(target, Ref | Group):
            raise ParameterError(
                f"{self.name}: `to` takes a name, a Ref, a Group, or a dict from those to shares; "
                f"got {target!r}."
            )
        return target

    def route(self, job: Any) -> Ref | None:
        """Where the job goes next; None if it leaves. Override it for a rule of your own."""
        routes = self._routes
        draw = self.stream("routing").random() if routes and routes[0][0] < 1 else 0.0
        for bound, target in routes:
            if draw < bound:
                return target if isinstance(target, Ref) else self.stream("routing").choice(target)
        return None
