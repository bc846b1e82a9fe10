"""What must work with no MPI and no Linux-only call, against runs in an ordinary Python."""

import json
import runpy
import signal
import sys
from pathlib import Path

import pytest

import speedpy as sp
from tests.experiment.models import reporting
from tests.experiment.test_on_mpi import HELD, SPEEDPY
from tests.portable.support import bare
from tests.transport.support import eventually, script

STUDY = str(Path(__file__).with_name("study.py"))

LACKS = """
import os, signal, socket
for take in (
    "import fcntl", "import mpi4py", "signal.SIGVTALRM", "signal.pthread_kill", "socket.AF_UNIX",
    "os.sched_getaffinity", "open('/proc/self/stat', 'rb')", "os.open('.', os.O_RDONLY)",
):
    try:
        exec(take)
    except (ImportError, AttributeError, OSError):
        continue
    print(take)
"""


def test_the_bare_python_is_bare(tmp_path):
    with bare(script(tmp_path, LACKS), tmp_path) as program:
        assert (program.finish(), program.stdout, program.stderr) == (0, "", "")


def test_a_study_gives_the_same_results(tmp_path, monkeypatch, capsys):
    with bare([sys.executable, STUDY, 2], tmp_path) as program:
        assert (program.finish(), program.stderr) == (0, "")
    monkeypatch.chdir(tmp_path / "temp")
    monkeypatch.setattr(sys, "argv", [STUDY, "1"])
    runpy.run_path(STUDY, run_name="__main__")
    expected = json.loads(capsys.readouterr().out)
    assert json.loads(program.stdout) == expected and "error" in expected


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
def test_finished_replications_outlive_the_command(tmp_path, number):
    expected = sp.replicate(reporting(lambda u: u), 4)
    (tmp_path / "held.py").write_text(HELD.format(u=expected.values("it")[0]))
    (tmp_path / "hold").touch()
    words = [*SPEEDPY, "run", "held.py", "--replications", 4, "--out", "out", "--json"]
    with bare([*words, "--ranks", 2], tmp_path) as program:
        eventually(lambda: len(list(tmp_path.glob("out/runs/*.json"))) == 3)
        program.note_family()
        assert len(set(program.family)) == 3
        program.process.send_signal(number)
        status = program.finish()
    if number == signal.SIGINT:
        assert status == 130 and "3 runs finished" in program.stderr
    (tmp_path / "hold").unlink()
    with bare(words, tmp_path) as program:
        assert program.finish() == 0, program.stderr
    assert json.loads(program.stdout)["summary"] == {"it": dict(expected.summary["it"])}
    assert len((tmp_path / "made.log").read_text().splitlines()) == 4


STUCK = """
import time
from speedpy.transport.jobs import run_job

def stuck(net):
    print("running in Łodź")
    time.sleep(1000)
    yield

try:
    run_job(stuck, 1, grace=0.2)
except KeyboardInterrupt:
    print("KeyboardInterrupt")
"""


def test_a_rank_that_ignores_ctrl_c_is_ended(tmp_path):
    with bare(script(tmp_path, STUCK), tmp_path) as program:
        assert program.line() == r"running in \u0141od\u017a"
        program.process.send_signal(signal.SIGINT)
        assert (program.finish(), program.stdout) == (0, "KeyboardInterrupt\n")


def test_the_command_line_prints_what_the_code_page_lacks(tmp_path):
    model = "def build(sim):\n    print('\\u0141')\n"
    (tmp_path / "model.py").write_text(model)
    with bare([*SPEEDPY, "run", "model.py"], tmp_path) as program:
        assert program.finish() == 0, program.stderr
    assert program.stdout.startswith("\\u0141\n")
