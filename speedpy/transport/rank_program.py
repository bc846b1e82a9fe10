"""The program of a rank that the launcher started."""

from __future__ import annotations

import fcntl
import io
import os
import select
import signal
import socket
import sys
import threading
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

from speedpy.transport import channel, jobs, world
from speedpy.transport.base import Steps, Transport, wait
from speedpy.transport.crews import Service
from speedpy.transport.signals import SIGNALS, Interruptible

if TYPE_CHECKING:
    from speedpy.transport.shipping import Delivery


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

    job = delivery.job
    if isinstance(job, Service):
        job = partial(_serve, job, link, delivery, signals)
    value = ranks.run(job, signals, tell)
    return delivery.pack(value) if ranks.rank == 0 else b""


def _serve(
    service: Service,
    link: socket.socket,
    delivery: Delivery,
    signals: Interruptible,
    transport: Transport,
) -> Steps[None]:
    """Rank 0 passes on each order, and answers it. An empty one is the last."""
    servant, is_first = service.hire(transport), transport.rank == 0
    door = select.poll()
    door.register(link, select.POLLIN)
    try:
        while True:
            while is_first and not door.poll(0):
                yield False
            data = bytes(channel.read(link)[1]) if is_first else b""
            if not (data := (yield from wait(transport.start_broadcast(data)))):
                return
            dropped, order = delivery.unpack(data)
            for name in dropped:
                servant.drop(name)
            answer = yield from servant.obey(order)
            _flush()
            if is_first:
                channel.write(link, channel.ANSWER, bytes([signals.heeded]) + delivery.pack(answer))
            yield True
    finally:
        servant.drop(None)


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
