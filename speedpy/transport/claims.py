"""Which task of a job writes to a path, when each makes runs of its own.

Tasks with a seed each name a path each, but those that run one script alike all name the same. They
need not be able to talk, so a path goes to the first task that locks a small file beside it. That
task keeps the file's first byte locked for good, and the second while it writes.
"""

from __future__ import annotations

import atexit
import errno
import os
from contextlib import suppress

from speedpy.transport.terminal import say
from speedpy.transport.world import task_number

_MOST_HELD = 32  # a sweep may write to more paths than a process can have open files

_held: dict[str, int] = {}  # by the lock file's path; the latest is last
_awaited: dict[str, int] = {}


def claim(path: str, is_folder: bool = False) -> bool:
    """Whether this process is to write there. If not, it says so."""
    if (task := task_number()) is None:
        return True
    folder, name = os.path.split(os.path.realpath(path))
    if os.path.exists(path) and not (os.path.isdir(path) if is_folder else os.path.isfile(path)):
        return True  # a device or a pipe, or else the writer will refuse it
    try:
        if is_folder:
            os.makedirs(folder, exist_ok=True)
        if _take(os.path.join(folder, f".{name}.speedpy-task")):
            return True
    except (ImportError, OSError):  # with no locks, tasks are like any other processes
        return True
    say(
        f"speedpy: task {task} leaves {path} to another task, which was given it too. "
        "If their runs differ, give each a path of its own."
    )
    return False


def settle() -> None:
    """Ends a run's writing, and waits for the tasks that write what this one left to them."""
    if not (_held or _awaited) or task_number() is None:
        return
    import fcntl

    for handle in _held.values():
        fcntl.lockf(handle, fcntl.LOCK_UN, 1, 1)
    while _awaited:
        handle = _awaited.popitem()[1]
        try:
            fcntl.lockf(handle, fcntl.LOCK_SH, 1, 1)
        finally:
            os.close(handle)


def _take(file: str) -> bool:
    import fcntl

    if file in _awaited:
        return False
    if file in _held:
        _held[file] = _held.pop(file)
        fcntl.lockf(_held[file], fcntl.LOCK_EX, 1, 1)
        return True
    handle = os.open(file, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        fcntl.lockf(handle, fcntl.LOCK_EX | fcntl.LOCK_NB, 2)
    except OSError as error:
        if error.errno in (errno.EACCES, errno.EAGAIN):
            _awaited[file] = handle
            return False
        os.close(handle)
        os.unlink(file)
        raise
    _held[file] = handle
    _let_go(_MOST_HELD)
    return True


@atexit.register
def _let_go(keep: int = 0) -> None:
    while len(_held) > keep and task_number() is not None:
        file = next(iter(_held))
        with suppress(OSError):
            os.unlink(file)
        os.close(_held.pop(file))
