"""Messages between the launcher and a rank, over a socket: a kind, and some bytes."""

from __future__ import annotations

import socket
import struct

HELLO, JOB, TELL, DONE, FAILED, ORDER, ANSWER = range(7)

_HEADER = struct.Struct("!BQ")


def pair() -> tuple[socket.socket, socket.socket]:
    """Two connected sockets, which block whatever ``socket.setdefaulttimeout`` has been given."""
    ends = socket.socketpair()
    for end in ends:
        end.setblocking(True)
        if end.family in (socket.AF_INET, socket.AF_INET6):  # as on Windows
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return ends


def write(link: socket.socket, kind: int, data: bytes) -> None:
    header = _HEADER.pack(kind, len(data))
    for part in (header + data,) if len(data) < 2**16 else (header, data):
        link.sendall(part)


def read(link: socket.socket) -> tuple[int, bytearray]:
    """The next message. Raises ``EOFError`` if the other end is gone."""
    kind, length = _HEADER.unpack(_read_exactly(link, _HEADER.size))
    return kind, _read_exactly(link, length)


def _read_exactly(link: socket.socket, length: int) -> bytearray:
    data = bytearray(length)
    rest = memoryview(data)
    while rest:
        try:
            count = link.recv_into(rest)
        except ConnectionError:
            count = 0
        if not count:
            raise EOFError
        rest = rest[count:]
    return data
