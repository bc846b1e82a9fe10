"""What the protocols need from a network. No call blocks.

The code of one rank is a generator, a ``Job``. It yields wherever it may have to wait: True if it
did some work since it last yielded, False if it only waited. MPI drives one job in each process;
the virtual network interleaves many in one.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Mapping
from typing import Any, Generic, Protocol, TypeVar

T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)

Steps = Generator[bool, None, T]
#: Makes one record of two, of the same length. Neither their order nor their grouping may matter.
Combine = Callable[[bytes, bytes], bytes]


class Pending(Protocol[T_co]):
    """A collective operation under way."""

    def poll(self) -> T_co | None:
        """The result, or None until it is there. Not called again once it gave the result."""


class Transport(Protocol):
    """One rank's end of the network. All ranks start the same collectives in the same order."""

    rank: int
    size: int
    #: The number of the last SIGINT or SIGTERM that asked this rank to wind up, or 0.
    interrupt: int

    def send(self, rank: int, data: bytes) -> None:
        """Messages from one rank to another arrive in the order sent; no more is promised."""

    def receive(self) -> bytes | None:
        """The next message from any rank, if one has arrived."""

    def start_count(self, counts: Mapping[int, int]) -> Pending[int]:
        """Gives rank ``r`` the sum over all ranks of their ``counts[r]``, which is 0 if missing."""

    def start_reduce(self, record: bytes, combine: Combine) -> Pending[bytes]:
        """Gives every rank all the records combined. ``combine`` is a function of a module."""

    def start_gather(self, data: bytes) -> Pending[list[bytes]]:
        """Gives rank 0 every rank's data, in rank order, and the others an empty list."""

    def start_broadcast(self, data: bytes) -> Pending[bytes]:
        """Gives every rank the data of rank 0."""

    def tell(self, message: Any) -> None:
        """On rank 0: hands a picklable message to the caller's listener, in order."""


Job = Callable[[Transport], Steps[T]]
Listener = Callable[[Any], object]


class Ready(Generic[T]):
    """A collective operation in which this rank has nothing to wait for."""

    def __init__(self, value: T) -> None:
        self._value = value

    def poll(self) -> T:
        return self._value


def wait(pending: Pending[T]) -> Steps[T]:
    while (result := pending.poll()) is None:
        yield False
    return result
