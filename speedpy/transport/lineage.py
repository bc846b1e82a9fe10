"""Whether this process is the program that a launcher meant, or only descends from its task.

Where there is no /proc, every ancestor passes for a wrapper.
"""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Mapping

BEGAN = time.monotonic()
_IMPORTER = os.getpid()
_SIGTSTP = 1 << 19  # in the masks of /proc/PID/status


def is_worker() -> bool:
    """Whether it is a fork of the program, or a process of its ``multiprocessing``."""
    pool = sys.modules.get("multiprocessing.process")
    return os.getpid() != _IMPORTER or (pool is not None and pool.parent_process() is not None)


def is_at_prompt() -> bool:
    """Whether Python takes its commands from a terminal, which the other tasks do not see."""
    return hasattr(sys, "ps1") and os.isatty(0)


def has_only_wrappers(marks: Mapping[str, str]) -> bool:
    """Whether all between the launcher and this process do the same in every task.

    ``marks`` are the task's variables, so the first ancestor that has others is the launcher.
    """
    pid = os.getppid()
    try:
        if _read(pid, "cmdline") == _read(os.getpid(), "cmdline"):  # forked before the import
            return False
        # sbatch copies the variables of the task that calls it into a script that runs only once.
        while not _read(pid, "cmdline").rstrip("\0 ").endswith(".batch]"):
            given = dict(entry.partition("=")[::2] for entry in _read(pid, "environ").split("\0"))
            if any(given.get(name, "") != value for name, value in marks.items()):
                return True
            if "/libmpi" in _read(pid, "maps") or _is_interactive_shell(pid):
                return False
            pid = int(_status(pid, "PPid"))
    except OSError:
        return True
    return False


def _is_interactive_shell(pid: int) -> bool:
    """Such a shell has a terminal, and is not itself stopped by Ctrl-Z."""
    terminal = _read(pid, "stat").rpartition(")")[2].split()[4]
    return terminal != "0" and bool(int(_status(pid, "SigIgn"), 16) & _SIGTSTP)


def _status(pid: int, field: str) -> str:
    return _read(pid, "status").partition(f"\n{field}:")[2].partition("\n")[0].strip() or "0"


def _read(pid: int, name: str) -> str:
    with open(f"/proc/{pid}/{name}", "rb") as file:
        return os.fsdecode(file.read())
