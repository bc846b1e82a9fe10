"""Ranks that stay, and take one order after another.

A crew is this process alone, the surrounding mpiexec job, or ranks that it has started.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from speedpy.errors import UsageError
from speedpy.transport.base import Listener, Steps, Transport
from speedpy.transport.local import LocalTransport
from speedpy.transport.signals import deferred


class Unsent(UsageError):
    """An order has not gone out, and the crew is as it was."""


class Lasting(tuple[Any, ...]):
    """A part of an order that the ranks keep. So its functions, like classes, go only once."""


class Servant(Protocol):
    """One rank's side. Every rank gets every order."""

    def obey(self, order: Any) -> Steps[Any]:
        """Returns the answer; only rank 0's counts, unless each rank has a caller of its own."""

    def drop(self, name: int | None) -> None:
        """Lets go of what an order has made, or of all. It involves no other rank."""


@dataclass(frozen=True)
class Service:
    """In place of a job: what makes each rank's servant."""

    hire: Callable[[Transport], Servant]


class Crew(Protocol):
    #: Whether the model runs in the caller's process.
    is_here: bool

    def ask(self, order: Any) -> Any:
        """The answer. A signal that the ranks did not heed raises ``KeyboardInterrupt``."""

    def drop(self, name: int) -> None: ...

    def close(self) -> None:
        """Leaves nothing behind. It may be called again."""


class LocalCrew:
    is_here = True

    def __init__(self, service: Service, listener: Listener | None, defer_signals: bool) -> None:
        self._transport = LocalTransport(listener)
        self._servant = service.hire(self._transport)
        self._defer_signals = defer_signals

    def ask(self, order: Any) -> Any:
        transport = self._transport
        if self._defer_signals:
            with deferred(transport.ask, None):
                answer = _to_the_end(self._servant.obey(order))
        else:
            answer = _to_the_end(self._servant.obey(order))
        if transport.signalled and not transport.heeded:
            raise KeyboardInterrupt
        return answer

    def drop(self, name: int) -> None:
        self._servant.drop(name)

    def close(self) -> None:
        self._servant.drop(None)


def _to_the_end(steps: Steps[Any]) -> Any:
    try:
        while True:
            next(steps)
    except StopIteration as stop:
        return stop.value
    finally:
        steps.close()
