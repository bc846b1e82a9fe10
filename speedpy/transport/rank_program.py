"""The program of a rank that the launcher started."""

from __future__ import annotations

import fcntl
import io
import os
import signal
import socket
import sys
import threading
from contextlib import suppress

from speedpy.transport import channel, jobs, world
from speedpy.transport.signals import SIGNALS, Interruptible


def main(address: str, size: int) -> None:
    signals = Interruptible()
    for number in SIGNALS:
        signal.signal(number, signals.ask)
    rank = world.world_rank()
    link = socket.socket(socket.AF_UNIX)
    try:
        link.connect(address)
        channel.write(link, channel.HELLO, f"{rank} {os.getpid()}".encode())
        _, (lifeline, output, errors), _, _ = socket.recv_fds(link, 1, 3)
        _, data = channel.read(link)
    except (OSError, EOFError, ValueError):
        import shutil

        # The launcher is gone, and may not have had the time to clear up.
        shutil.rmtree(os.path.dirname(address), ignore_errors=True)
        raise SystemExit(f"Rank {rank} cannot reach its launcher at {address}.") from None
    _die_with_launcher(lifeline)
    _redirect(output, errors)
    try:
        with jobs.one_job_at_a_time():
            reply = _run(link, data, size, signals)
    except BaseException as error:
        _flush()
        channel.write(link, channel.FAILED, jobs.describe(rank, error).encode(errors="replace"))
        # The launcher ends us. Exiting first would bury this error under those of the others.
        threading.Event().wait()
    _flush()
    channel.write(link, channel.DONE, bytes([signals.heeded]) + reply)


def _run(link: socket.socket, data: bytearray, size: int, signals: Interruptible) -> bytes:
    from speedpy.transport import mpi
    from speedpy.transport.shipping import Delivery

    ranks = mpi.join(size)
    delivery = Delivery(data)
    data.clear()

    def tell(message: object) -> None:
        channel.write(link, channel.TELL, delivery.pack(message))

    value = ranks.run(delivery.job, signals, tell)
    return delivery.pack(value) if ranks.rank == 0 else b""


def _die_with_launcher(lifeline: int) -> None:
    """Only the launcher holds this pipe's other end, and it never writes."""

    def watch() -> None:
        os.read(lifeline, 1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    if sys.platform == "linux":
        # The thread needs the GIL, which C code may never release. SIGIO kills without it.
        signal.signal(signal.SIGIO, signal.SIG_DFL)
        fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)


def _redirect(output: int, errors: int) -> None:
    """Output bypasses mpiexec, which keeps it apart from mpiexec's own notices."""
    for target, source in enumerate((os.open(os.devnull, os.O_RDONLY), output, errors)):
        if source != target:
            os.dup2(source, target)
            os.close(source)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Whole lines, so that those of different ranks do not mix.
            stream.reconfigure(
                encoding="utf-8", errors="replace", line_buffering=True, write_through=False
            )


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError, AttributeError):
            stream.flush()
