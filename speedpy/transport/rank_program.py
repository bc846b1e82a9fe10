"""The program of a rank that the launcher started."""

from __future__ import annotations

import io
import os
import selectors
import signal
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from typing import TYPE_CHECKING, Any

from speedpy.transport import channel, jobs, world
from speedpy.transport.base import Job, Listener, Steps, Transport, wait
from speedpy.transport.crews import Service
from speedpy.transport.signals import SIGNALS, Interruptible

if TYPE_CHECKING:
    from speedpy.transport.shipping import Delivery

#: Runs a job on this rank, among the others.
_Runner = Callable[[Job[Any], Interruptible, Listener], Any]


def in_pool(rank: int, size: int) -> None:
    from speedpy.transport import pool, spawning

    signals = _heed_signals()
    world.take_place(rank, size)
    with ExitStack() as stack:
        if not (sockets := spawning.given_sockets()):
            return  # the launcher is gone
        _watch(partial(sockets.pop(0).recv, 1), signals)
        link, *peers = map(stack.enter_context, sockets)
        _die_without_the_gil(os.dup(0))
        _redirect(1, 2)
        try:
            channel.write(link, channel.HELLO, f"{rank} {os.getpid()}".encode())
            _, data = channel.read(link)
        except (OSError, EOFError):
            return
        _work(rank, link, data, signals, lambda: partial(pool.run, rank, size, peers, link))


if sys.platform != "win32":

    def under_mpiexec(address: str, size: int) -> None:
        signals = _heed_signals()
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
        _watch(partial(os.read, lifeline, 1), signals)
        _die_without_the_gil(lifeline)
        _redirect(output, errors)  # past mpiexec, which keeps it apart from mpiexec's own notices
        _work(rank, link, data, signals, partial(_join_mpi, size))


def _join_mpi(size: int) -> _Runner:
    from speedpy.transport import mpi

    return mpi.join(size).run


def _heed_signals() -> Interruptible:
    signals = Interruptible()
    for number in SIGNALS:
        signal.signal(number, signals.ask)
    return signals


def _work(
    rank: int,
    link: socket.socket,
    data: bytearray,
    signals: Interruptible,
    join: Callable[[], _Runner],
) -> None:
    try:
        with jobs.one_job_at_a_time():
            reply = _run(rank, link, data, signals, join())
    except BaseException as error:
        _flush()
        channel.write(link, channel.FAILED, jobs.describe(rank, error).encode(errors="replace"))
        # The launcher ends us. Exiting first would bury this error under those of the others.
        threading.Event().wait()
    _flush()
    channel.write(link, channel.DONE, bytes([signals.heeded]) + reply)


def _run(
    rank: int, link: socket.socket, data: bytearray, signals: Interruptible, run: _Runner
) -> bytes:
    from speedpy.transport.shipping import Delivery

    delivery = Delivery(data)
    data.clear()

    def tell(message: object) -> None:
        channel.write(link, channel.TELL, delivery.pack(message))

    job = delivery.job
    if isinstance(job, Service):
        job = partial(_serve, job, link, delivery, signals)
    value = run(job, signals, tell)
    return delivery.pack(value) if rank == 0 else b""


def _serve(
    service: Service,
    link: socket.socket,
    delivery: Delivery,
    signals: Interruptible,
    transport: Transport,
) -> Steps[None]:
    """Rank 0 passes on each order, and answers it. An empty one is the last."""
    servant, is_first = service.hire(transport), transport.rank == 0
    door = selectors.DefaultSelector()
    door.register(link, selectors.EVENT_READ)
    try:
        while True:
            while is_first and not door.select(0):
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
        door.close()
        servant.drop(None)


def _watch(read: Callable[[], bytes], signals: Interruptible) -> None:
    """Only the launcher holds the lifeline's other end. All it writes is a signal's number."""

    def watch() -> None:
        with suppress(OSError):
            while number := read():
                signals.ask(number[0])
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _die_without_the_gil(pipe: int) -> None:
    """The thread needs the GIL, which C code may never release. As the pipe closes, SIGIO kills."""
    if sys.platform == "linux":
        import fcntl

        signal.signal(signal.SIGIO, signal.SIG_DFL)
        fcntl.fcntl(pipe, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(pipe, fcntl.F_SETFL, os.O_ASYNC)


def _redirect(output: int, errors: int) -> None:
    for target, source in enumerate((os.open(os.devnull, os.O_RDONLY), output, errors)):
        if source != target:
            os.dup2(source, target)
            os.close(source)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Whole lines, so that those of different ranks do not mix.
            stream.reconfigure(newline="\n")  # the launcher's stream has the last word
            stream.reconfigure(
                encoding="utf-8", errors="replace", line_buffering=True, write_through=False
            )


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError, AttributeError):
            stream.flush()
