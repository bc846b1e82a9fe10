"""Toy jobs, and the means to watch a program and all that it starts."""

import json
import os
import queue
import signal
import subprocess
import sys
import threading
import time
from collections import Counter
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from speedpy.transport import mpiexec
from speedpy.transport.base import wait

ROOT = Path(__file__).parents[2]
PATIENCE = 200  # seconds, so that a busy machine is not taken for a hang


def receive(net):
    while (data := net.receive()) is None:
        yield False
    return data


def exchange(net, rounds=3):
    """Uses every operation, with several collectives under way at once, and checks the answers."""
    ranks = range(net.size)
    for turn in range(rounds):
        targets = [(net.rank + hop) % net.size for hop in (1, 1, 2)]
        for number, target in enumerate(targets):
            net.send(target, bytes([net.rank, number]))
        count = net.start_count(Counter(targets))
        gather = net.start_gather(bytes(net.rank + turn))
        word = net.start_broadcast(b"%d" % net.rank * turn)
        later = net.start_gather(b"later")
        assert (yield from wait(later)) == [b"later" for _ in ranks if not net.rank]
        assert (yield from wait(word)) == b"0" * turn
        assert (yield from wait(gather)) == [bytes(rank + turn) for rank in ranks if not net.rank]
        assert (yield from wait(count)) == 3
        last = {}
        for _ in range(3):
            source, number = yield from receive(net)
            assert number > last.get(source, -1)
            last[source] = number
        greatest = yield from wait(net.start_reduce(bytes([net.rank, turn]), max))
        assert greatest == bytes([net.size - 1, turn])
        if net.rank == 0:
            net.tell(turn)
    return net.rank


def under_mpiexec(ranks):
    return mpiexec.command(ranks)


class Program:
    """A command in a session of its own, as if typed in a terminal."""

    def __init__(self, command, folder, env):
        self.temp = folder / "temp"
        self.temp.mkdir(exist_ok=True)
        self._errors = folder / "stderr.txt"
        with self._errors.open("w") as errors:
            self.process = subprocess.Popen(
                [str(word) for word in command],
                cwd=folder,
                env={**os.environ, "TMPDIR": str(self.temp), "PYTHONPATH": str(ROOT), **env},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=errors,
                text=True,
                start_new_session=True,
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )
        self.family = [psutil.Process(self.process.pid)]
        self._lines = queue.SimpleQueue()
        threading.Thread(target=self._read, daemon=True).start()

    def _read(self):
        with self.process.stdout as lines:
            for line in lines:
                self._lines.put(line)
        self._lines.put("")

    @property
    def stderr(self):
        return self._errors.read_text()

    def line(self):
        line = self._lines.get(timeout=PATIENCE)
        assert line, self.stderr
        self.note_family()
        return line.strip()

    def note_family(self):
        with suppress(psutil.NoSuchProcess):
            self.family += self.family[0].children(recursive=True)

    def finish(self):
        """Waits for the end of the program and of all it was seen to start; returns its status."""
        status = self.process.wait(PATIENCE)
        self.stdout = "".join(iter(lambda: self._lines.get(timeout=PATIENCE), ""))
        eventually(lambda: not any(map(_runs, self.family)))
        return status


def _runs(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def eventually(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextmanager
def started(command, folder, **env):
    program = Program(command, folder, env)
    try:
        yield program
    finally:
        program.note_family()
        for process in program.family:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        program.process.wait()


def script(folder, text, name="program.py"):
    """Writes a Python program; returns the command that runs it."""
    (folder / name).write_text(text)
    return [sys.executable, name]


SESSION = """
import json, sys
from IPython.core.interactiveshell import InteractiveShell

for cell in json.load(open("cells.json")):
    InteractiveShell.instance().run_cell(cell, store_history=True).raise_error()
"""


def ipython(folder, *cells):
    (folder / "cells.json").write_text(json.dumps(cells))
    return started(script(folder, SESSION), folder, IPYTHONDIR=str(folder / "ipython"))
