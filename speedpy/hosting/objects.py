"""The base class of an object that hosts a SimPy environment."""

from __future__ import annotations

import contextlib
import importlib
from typing import Any

from speedpy.errors import ModelError
from speedpy.hosting import guests
from speedpy.kernel.objects import Object

# A run looks at SimPy as it begins, and the model may import it only in start.
with contextlib.suppress(ImportError):
    importlib.import_module("simpy")


class SimPyObject(Object):
    """An Object that runs a SimPy model. Build the model in ``start``, and call ``self.host``.

    In its events, the functions of ``random`` and ``numpy.random`` draw from generators of its
    own, and what is printed or logged appears once the event is final.
    """

    __slots__ = ()
    _sp_hosts = True

    def host(self, env: Any, until: Any = None) -> None:
        """Takes the place of ``env.run(until)``, and returns at once.

        From now on the environment's events run as this object's, and ``env.now`` is ``self.now``.

        Args:
            env: A ``simpy.Environment`` that has not been run or stepped.
            until: A time or an event, at which this environment stops while the run goes on.
        """
        if not any(base.__module__ == "simpy.core" for base in type(env).__mro__):
            raise ModelError(
                f"host takes a simpy.Environment; got {env!r}. If the model keeps its own, "
                "pass that, as in self.host(self.model.env)."
            )
        guests.guest_of(self).host(env, until)
