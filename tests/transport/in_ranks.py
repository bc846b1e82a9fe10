"""Tests that run on every rank of an mpiexec job, which test_mpiexec.py starts."""

import signal
import subprocess
import sys
import time

import pytest

from speedpy.errors import RunError
from speedpy.transport import mailbox
from speedpy.transport.base import wait
from speedpy.transport.jobs import run_job, world_rank, world_size
from tests.transport.support import exchange, receive

pytestmark = pytest.mark.mpi(min_size=3)


def run(job, listener=None):
    return run_job(job, world_size(), listener)


def test_a_child_of_a_rank_is_no_rank():
    code = "from speedpy.transport.jobs import world_size; print(world_size())"
    assert subprocess.check_output([sys.executable, "-c", code], close_fds=False) == b"None\n"


def test_every_operation_gives_the_right_answer_again_and_again():
    for _ in range(10):
        told = []
        assert run(exchange, told.append) == world_rank()
        assert told == ([] if world_rank() else [0, 1, 2])


def test_all_can_send_much_before_any_receives():
    messages = [b"", bytes(5_000_000), *(b"%d" % n * (n % 7 * 500) for n in range(1000))]

    def job(net):
        for message in messages:
            net.send((net.rank + 1) % net.size, message)
        received = []
        for _ in messages:
            received.append((yield from receive(net)))
        return received

    assert run(job) == messages


def test_data_outlive_the_call_that_sends_them():
    def job(net):
        if net.rank == 0:
            time.sleep(0.05)
        for rank in range(net.size):
            net.send(rank, bytes([net.rank]) * 100_000)
        greatest = net.start_reduce(bytes([net.rank]) * 100_000, max)
        count = net.start_count(dict.fromkeys(range(net.size), 7))
        litter = [b"\xff" * length for length in (100_000, *range(64)) for _ in range(8)]
        messages = []
        for _ in range(net.size):
            messages.append((yield from receive(net)))
        answers = sorted(messages), (yield from wait(greatest)), (yield from wait(count))
        del litter
        return answers

    records = [bytes([rank]) * 100_000 for rank in range(world_size())]
    assert run(job) == (records, records[-1], 7 * world_size())


def test_a_sent_buffer_is_freed():
    def job(net):
        data = bytes(1_000_000)
        references = sys.getrefcount(data)
        net.send((net.rank + 1) % net.size, data)
        assert (yield from receive(net)) == data
        while sys.getrefcount(data) > references:
            yield False
        return "freed"

    assert run(job) == "freed"


@pytest.mark.parametrize("length", [999, 1000, 1001, 3000, 100_001])
def test_data_too_long_for_one_message_go_in_pieces(monkeypatch, length):
    monkeypatch.setattr(mailbox, "_PIECE", 1000)

    def data(rank):
        return bytes((n + rank) % 251 for n in range(length))

    def job(net):
        parts = yield from wait(net.start_gather(data(net.rank)))
        return (yield from wait(net.start_broadcast(b"".join(parts))))

    assert run(job) == b"".join(data(rank) for rank in range(world_size()))


def test_a_job_gets_nothing_that_the_one_before_left():
    def untidy(net):
        net.send(0, b"stale")
        net.send(0, bytes(1_000_000))
        net.start_gather(b"stale")
        net.start_broadcast(b"stale")
        yield True

    run(untidy)
    assert run(exchange) == world_rank()


def test_a_rank_that_waits_long_sleeps(monkeypatch):
    naps = []
    monkeypatch.setattr(time, "sleep", naps.append)

    def job(net):
        naps.clear()
        while not naps:
            yield False
        return naps[0]

    assert 0 < run(job) <= 0.005


def test_a_signal_sets_interrupt_and_the_handler_is_restored():
    def job(net):
        signal.raise_signal(signal.SIGTERM)
        yield True
        return net.interrupt

    before = signal.getsignal(signal.SIGTERM)
    assert run(job) == signal.SIGTERM
    assert signal.getsignal(signal.SIGTERM) is before


def test_a_signal_that_no_rank_saw_is_raised_on_all():
    def job(net):
        if net.rank == 1:
            signal.raise_signal(signal.SIGTERM)
        yield True

    with pytest.raises(KeyboardInterrupt):
        run(job)


def test_a_job_cannot_start_another():
    def job(net):
        with pytest.raises(RunError, match="inside another"):
            run(exchange)
        yield True

    run(job)
