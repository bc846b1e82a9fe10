import pytest

from speedpy.errors import RunError
from speedpy.transport.base import wait
from speedpy.transport.virtual import run_virtual
from tests.transport.support import exchange, receive


@pytest.mark.parametrize(("ranks", "seeds"), [(1, 5), (2, 40), (5, 40), (64, 3), (256, 1)])
def test_every_operation_gives_the_right_answer(ranks, seeds):
    for seed in range(seeds):
        told = []
        assert run_virtual(exchange, ranks, seed, told.append) == list(range(ranks))
        assert told == [0, 1, 2]


def schedule(seed, **options):
    """The order in which things happen when ranks 1 and 2 write to rank 0 and all then gather."""
    trace = []

    def job(net):
        for _ in range(100):
            trace.append(net.rank)
            yield True
        if net.rank:
            trace.append(f"sent {net.rank}")
            net.send(0, b"%d" % net.rank)
        yield from wait(net.start_reduce(b"", max))
        trace.append(f"gathered {net.rank}")
        for _ in range(2 if net.rank == 0 else 0):
            if (data := net.receive()) is None:
                trace.append("overtaken")
                data = yield from receive(net)
            trace.append(f"got {data.decode()}")

    run_virtual(job, 3, seed, **options)
    return trace


def order(trace, word):
    return tuple(step[-1] for step in trace if str(step).startswith(word))


def test_a_seed_fixes_the_schedule():
    assert schedule(1) == schedule(1) != schedule(2)


def test_seeds_bring_every_kind_of_trouble():
    traces = [schedule(seed) for seed in range(100)]
    assert any("overtaken" in trace for trace in traces)
    assert any(order(trace, "sent") != order(trace, "got") for trace in traces)
    assert len({order(trace, "gathered") for trace in traces}) == 6
    assert any(len(set(trace[:100])) < 3 for trace in traces), "no rank was starved"


def test_a_fair_network_takes_turns_and_delivers_at_once():
    trace = schedule(1, fair=True)
    assert trace[:300] == [0, 1, 2] * 100
    assert "overtaken" not in trace


def spins(net):
    while True:
        yield True


def disagrees(net):
    yield from wait(net.start_gather(b"") if net.rank else net.start_broadcast(b""))


def reduces_unequal_records(net):
    yield from wait(net.start_reduce(bytes(net.rank), max))


def leaves_a_message(net):
    net.send(0, b"")
    yield True


def leaves_a_collective(net):
    if net.rank:
        net.start_gather(b"")
    yield True


@pytest.mark.parametrize(
    ("job", "message"),
    [
        (spins, "Livelock with seed 3"),
        (receive, r"Deadlock with seed 3: ranks \[0, 1\]"),
        (disagrees, "Mismatched collective 0"),
        (reduces_unequal_records, "Mismatched collective 0"),
        (leaves_a_message, "Rank 0 ended with 2 messages undelivered"),
        (leaves_a_collective, "started by 1 and finished by 0 of 2"),
    ],
)
def test_a_faulty_job_fails_and_does_not_hang(job, message):
    with pytest.raises(RunError, match=message):
        run_virtual(job, 2, 3, max_steps=10_000)
