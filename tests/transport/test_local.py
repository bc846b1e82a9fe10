import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from speedpy.transport.local import run_local
from tests.transport.support import exchange


@pytest.fixture(autouse=True)
def usual_ctrl_c():
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, previous) is signal.default_int_handler


def signalled(number, *pauses, looks=True):
    def job(net):
        for pause in pauses:
            time.sleep(pause)
            signal.raise_signal(number)
            yield True
        return looks and net.interrupt

    return job


def test_every_operation_gives_the_right_answer():
    told = []
    assert run_local(exchange, told.append) == 0
    assert told == [0, 1, 2]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_deferred_signal_and_its_echo_only_ask(number):
    assert run_local(signalled(number, 0, 0), defer_signals=True) == number


@pytest.mark.parametrize(
    ("job", "defer"),
    [
        pytest.param(signalled(signal.SIGINT, 0), False, id="not deferred"),
        pytest.param(signalled(signal.SIGTERM, 0, 0.15), True, id="second signal"),
        pytest.param(signalled(signal.SIGINT, 0, looks=False), True, id="never looked at"),
    ],
)
def test_other_signals_raise(job, defer):
    with pytest.raises(KeyboardInterrupt):
        run_local(job, defer_signals=defer)


def test_it_runs_outside_the_main_thread():
    with ThreadPoolExecutor() as pool:
        assert pool.submit(run_local, exchange, defer_signals=True).result() == 0
