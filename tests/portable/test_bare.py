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


def test_finished_replications_outlive_ctrl_c(tmp_path):
    expected = sp.replicate(reporting(lambda u: u), 4)
    (tmp_path / "held.py").write_text(HELD.format(u=expected.values("it")[0]))
    (tmp_path / "hold").touch()
    words = [*SPEEDPY, "run", "held.py", "--replications", 4, "--out", "out", "--json"]
    with bare([*words, "--ranks", 2], tmp_path) as program:
        eventually(lambda: len(list(tmp_path.glob("out/runs/*.json"))) == 3)
        program.note_family()
        assert len(set(program.family)) == 3
        program.process.send_signal(signal.SIGINT)
        assert program.finish() == 130 and "3 runs finished" in program.stderr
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


@pytest.mark.parametrize(
    ("number", "end"), [(signal.SIGINT, (0, "KeyboardInterrupt\n")), (signal.SIGKILL, (-9, ""))]
)
def test_a_stuck_rank_goes_with_its_launcher(tmp_path, number, end):
    with bare(script(tmp_path, STUCK), tmp_path) as program:
        assert program.line() == r"running in \u0141od\u017a"
        program.process.send_signal(number)
        assert (program.finish(), program.stdout) == end


BAR = """
import speedpy as sp
from speedpy.models import phold
from speedpy.run import progress

progress._BAR_AFTER_SECONDS = progress._TELL_SECONDS = 0
sp.run(phold.build, params={"objects": 4}, until=1, progress=True, strict=True)
"""


def test_the_bar_is_drawn_and_is_not_taken_for_the_model(tmp_path):
    with bare(script(tmp_path, BAR), tmp_path, FORCE_COLOR="1", TERM="xterm") as program:
        assert program.finish() == 0, program.stderr
    assert "events/s" in program.stderr


def test_the_command_line_prints_what_the_code_page_lacks(tmp_path):
    model = "def build(sim):\n    print('\\u0141')\n"
    (tmp_path / "model.py").write_text(model)
    with bare([*SPEEDPY, "run", "model.py"], tmp_path) as program:
        assert program.finish() == 0, program.stderr
    assert program.stdout.startswith("\\u0141\n")
