"""Starting an interpreter that has some of this one's sockets, and that Ctrl-C does not reach.

Its standard input is a pipe, which stays open for as long as the process that started it lives.
"""

from __future__ import annotations

import socket
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress


def spawn(
    command: Sequence[str],
    sockets: Sequence[socket.socket],
    environment: Mapping[str, str],
    output: int,
    errors: int,
) -> subprocess.Popen[bytes]:
    """``command`` begins with ``sys.executable``. The caller may then close its ``sockets``."""
    if sys.platform == "win32":
        # A socket is shared with one process, and a virtual environment's python.exe would start
        # another. So, like multiprocessing, this starts the real one and names the environment.
        real = getattr(sys, "_base_executable", sys.executable)
        if real != sys.executable:
            environment = {**environment, "__PYVENV_LAUNCHER__": sys.executable}
        process = subprocess.Popen(
            [real, *command[1:]],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=errors,
            env=environment,
            creationflags=subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW,
        )
    else:
        process = subprocess.Popen(
            command,
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=errors,
            env=environment,
            pass_fds=[each.fileno() for each in sockets],
            start_new_session=True,
        )
    assert process.stdin is not None
    with suppress(OSError):  # it has died already, as its sockets will show
        words = [_name(each, process.pid) for each in sockets]
        process.stdin.write(f"{' '.join(words)}\n".encode())
    return process


def given_sockets() -> list[socket.socket]:
    """In the new interpreter: its sockets, which its own children will not get."""
    sockets = [_named(word) for word in sys.stdin.buffer.readline().decode().split()]
    for each in sockets:
        each.set_inheritable(False)
    return sockets


if sys.platform == "win32":

    def _name(given: socket.socket, pid: int) -> str:
        return given.share(pid).hex()

    def _named(word: str) -> socket.socket:
        return socket.fromshare(bytes.fromhex(word))

else:

    def _name(given: socket.socket, pid: int) -> str:
        return str(given.fileno())

    def _named(word: str) -> socket.socket:
        return socket.socket(fileno=int(word))
