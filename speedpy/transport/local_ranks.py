"""Ranks on this machine: started by mpiexec where MPI is installed, and otherwise as a pool."""

from __future__ import annotations

import functools
import importlib.util
import os
import subprocess
import sys
from contextlib import suppress
from typing import Any

from speedpy.errors import RunError
from speedpy.transport import mpiexec
from speedpy.transport.base import Listener
from speedpy.transport.crews import Service, Unsent
from speedpy.transport.launcher import Launcher
from speedpy.transport.shipping import Shipment
from speedpy.transport.signals import deferred

_LOAD_MPI = "import mpi4py; mpi4py.rc.initialize = False; import mpi4py.MPI"


def launch(job: object, ranks: int, listener: Listener | None, grace: float | None) -> Any:
    launcher = _launcher(Shipment(job), ranks, listener)
    with deferred(launcher.interrupt, grace), launcher.cleanup:
        launcher.start()
        launcher.attend()
    if launcher.signalled and not launcher.heeded:
        raise KeyboardInterrupt
    return launcher.value


def _launcher(shipment: Shipment, ranks: int, listener: Listener | None) -> Launcher:
    if sys.platform != "win32" and (command := _mpiexec_for(ranks)):
        from speedpy.transport.mpi_launcher import MpiLauncher

        return MpiLauncher(command, shipment, ranks, listener)
    from speedpy.transport.pool_launcher import PoolLauncher

    return PoolLauncher(shipment, ranks, listener)


def _mpiexec_for(ranks: int) -> list[str] | None:
    """None without a usable MPI. An mpiexec that the user has named is never passed over."""
    chosen = os.environ.get("SPEEDPY_MPIEXEC", "").strip()
    if chosen.lower() == "none":
        return None
    if chosen:
        return mpiexec.command(ranks)
    if importlib.util.find_spec("mpi4py") is None:
        return None
    try:
        command = mpiexec.command(ranks)
    except RunError:
        return None
    # One in Python's own environment came with its library. Another may be a stray on the PATH.
    is_own = sys.prefix != sys.base_prefix and command[0].startswith(sys.prefix + os.sep)
    return command if is_own or _mpi_loads() else None


@functools.cache
def _mpi_loads() -> bool:
    """Tried in another process, since a library cannot be unloaded from this one."""
    code = f"import sys; sys.path[:] = {list(map(str, sys.path))!a}; {_LOAD_MPI}"
    trial = subprocess.run(
        [sys.executable, "-c", code],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        env=mpiexec.environment(),
    )
    return trial.returncode == 0


class LaunchedCrew:
    """See crews.py. The ranks start with the first order."""

    is_here = False

    def __init__(
        self, service: Service, ranks: int, listener: Listener | None, grace: float | None
    ) -> None:
        self._shipment = Shipment(service)
        self._launcher = _launcher(self._shipment, ranks, listener)
        self._grace = grace
        self._is_started = False
        self._dropped: list[int] = []
        self._is_waiting = False  # whether the ranks are known to wait for an order

    def ask(self, order: Any) -> Any:
        launcher, dropped = self._launcher, self._dropped[:]
        try:
            data = self._shipment.pack((dropped, order))
        except Exception as error:
            raise Unsent(
                f"This cannot be sent to the ranks: {error}. A function, the global variables "
                "that it uses, and the arguments must be picklable."
            ) from None
        del self._dropped[: len(dropped)]
        self._is_waiting = False
        with deferred(launcher.interrupt, self._grace):
            if not self._is_started:
                self._is_started = True
                launcher.start()
                launcher.attend(launcher.has_begun)
            launcher.order(data)
            launcher.attend(launcher.has_answer)
        self._is_waiting = True
        if launcher.signalled and not launcher.heeded:
            raise KeyboardInterrupt
        return launcher.value

    def drop(self, name: int) -> None:
        self._dropped.append(name)

    def close(self) -> None:
        """Ranks that only wait get to close their files and run their exit handlers."""
        is_waiting, self._is_waiting = self._is_waiting, False
        with self._launcher.cleanup, suppress(RunError):
            if is_waiting:
                self._launcher.order(b"")
                self._launcher.attend()
