"""Which task of a job writes to a path, when each makes runs of its own.

Tasks with a seed each name a path each, but those that run one script alike all name the same. They
need not be able to talk, so a path goes to the first task that locks a small file beside it.
"""

from __future__ import annotations

import atexit
import errno
import os
from collections.abc import Mapping
from contextlib import ExitStack, suppress

from speedpy.transport.terminal import say
from speedpy.transport.world import task_number

# The bytes of that file, by how long they are locked: for good, during a run, during a claim.
_OWNER, _WRITING, _GATE = range(3)
_MOST_HELD = 32  # a sweep may write to more paths than a process can have open files

_held: dict[str, int] = {}  # by the lock file's path; the latest is last
_awaited: dict[str, int] = {}


def claim(path: str, is_folder: bool = False) -> bool:
    """Whether this process is to write there. If not, it says so."""
    return not left_to_others({path: is_folder})


def left_to_others(paths: Mapping[str, bool]) -> set[str]:
    """Claims a run's paths in one step, since its checkpoints must know of its log and trace.

    Each comes with whether it is a folder.
    """
    if not paths or (task := task_number()) is None:
        return set()
    with ExitStack() as gates:
        opened = {}
        for path in sorted(paths, key=os.path.realpath):
            with suppress(ImportError, OSError):  # with no locks, tasks are like any processes
                if (file := _lock_file(path, paths[path])) is not None:
                    opened[path] = file, _enter(file, gates)
        lost = {path for path, (file, handle) in opened.items() if not _take(file, handle)}
    _let_go(_MOST_HELD)
    for path in sorted(lost):
        say(
            f"speedpy: task {task} leaves {path} to another task, which was given it too. "
            "If their runs differ, give each a path of its own."
        )
    return lost


def settle() -> None:
    """Ends a run's writing, and waits for the tasks that write what this one left to them."""
    if not (_held or _awaited) or task_number() is None:
        return
    for handle in _held.values():
        _lock(handle, _WRITING, "UN")
    while _awaited:
        handle = _awaited.popitem()[1]
        try:
            _lock(handle, _WRITING, "SH")
        finally:
            os.close(handle)


def _lock_file(path: str, is_folder: bool) -> str | None:
    if os.path.exists(path) and not (os.path.isdir(path) if is_folder else os.path.isfile(path)):
        return None  # a device or a pipe, or else the writer will refuse it
    folder, name = os.path.split(os.path.realpath(path))
    if is_folder:
        os.makedirs(folder, exist_ok=True)
    return os.path.join(folder, f".{name}.speedpy-task")


def _enter(file: str, gates: ExitStack) -> int:
    # Closing a second handle of the file would drop the locks of the first.
    handle = _held.get(file) or _awaited.get(file) or os.open(file, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        _lock(handle, _GATE, "EX")
    except (ImportError, OSError):
        _held.pop(file, None)
        _awaited.pop(file, None)
        os.close(handle)
        os.unlink(file)
        raise
    gates.callback(_lock, handle, _GATE, "UN")
    return handle


def _take(file: str, handle: int) -> bool:
    if file in _awaited:
        return False
    try:
        _lock(handle, _OWNER, "EX", "NB")
    except OSError as error:
        if error.errno not in (errno.EACCES, errno.EAGAIN):
            raise
        _awaited[file] = handle
        return False
    _lock(handle, _WRITING, "EX")
    _held[file] = _held.pop(file, handle)
    return True


def _lock(handle: int, byte: int, *how: str) -> None:
    import fcntl

    fcntl.lockf(handle, sum(getattr(fcntl, f"LOCK_{word}") for word in how), 1, byte)


@atexit.register
def _let_go(keep: int = 0) -> None:
    while len(_held) > keep and task_number() is not None:
        file = next(iter(_held))
        with suppress(OSError):
            os.unlink(file)
        os.close(_held.pop(file))
