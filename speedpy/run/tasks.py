"""The tasks of the user's job may share their work only if all were given the same."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import partial
from typing import Any

from speedpy.errors import UsageError
from speedpy.kernel.failure import Failure
from speedpy.model.parameters import written
from speedpy.run.running import Listener, execute
from speedpy.transport.base import Steps, Transport
from speedpy.transport.collectives import decide
from speedpy.transport.world import world_size


def insist_on_alike(given: Mapping[str, Any]) -> None:
    """Every rank of the surrounding job calls this, and all raise if two differ."""
    if (size := world_size()) is not None:
        gists = {name: _gist(value) for name, value in given.items()}
        execute(partial(_compare, gists), size, Listener(progress=False))


def _gist(value: Any) -> str:
    plain = written(value)
    if isinstance(plain, str) and not isinstance(value, str):
        # A repr may show a set, whose order differs from process to process.
        return " ".join(sorted(re.findall(r"[\w.+-]+", plain)))
    return ascii(sorted(plain.items()) if isinstance(plain, dict) else plain)


def _compare(gists: dict[str, str], transport: Transport) -> Steps[Failure | None]:
    return decide(transport, gists, _difference)


def _difference(tasks: list[dict[str, str]]) -> Failure | None:
    for number, task in enumerate(tasks):
        for name in tasks[0] | task:
            if task.get(name) != tasks[0].get(name):
                error = UsageError(
                    f"Tasks 0 and {number} of this job differ in {name}, so they cannot share the "
                    "work. If each task is to make runs of its own, give --ranks 1 (ranks=1)."
                )
                return Failure(error, "before the run")
    return None
