import json
import os
import pty
import subprocess
import sys

import pytest

from speedpy.cli import main
from tests.support import ROOT, speedpy

MODEL = """
import enum, pathlib, typing
import speedpy as sp

class Shift(enum.Enum):
    DAY = "day"

class Talker(sp.SimObject):
    def __init__(self, delay, settings):
        self.delay, self.settings = delay, settings

    def start(self):
        print("chatter")
        self.schedule(self.delay, self, Talker.talk)

    def talk(self):
        self.log("[bold]grüß[/bold] dich")

    def report(self):
        return {"settings": self.settings, "nan": float("nan"), (1, 2): self.ref}

def build(sim, delay: float = 1, count: int = 1, loud: bool = False, shift: Shift | None = None,
          kind: typing.Literal["a", "b"] = "a", sizes: tuple[int, ...] = (), bare=2, name: str = "",
          time: sp.random.Distribution | None = None):
    settings = repr((delay, count, loud, shift, kind, sizes, bare, name, time and time.mean))
    sim.add("talker", Talker, delay, settings)
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "queue.py").write_text(MODEL)  # the name of a standard module, on purpose
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    return tmp_path


@pytest.mark.parametrize("ranks", [1, 2])
def test_json_is_alone_on_standard_output(folder, ranks):
    done = speedpy("run", "queue.py", "--json", "--ranks", ranks)
    document = json.loads(done.stdout, parse_constant=pytest.fail)
    assert list(document) == [
        "reports",
        "log",
        "digest",
        "stats",
        "end_time",
        "stop_reason",
        "notices",
        "time_unit",
        "start_time",
        "time_zone",
    ]
    assert document["log"] == [{"time": 1.0, "object": "talker", "text": "[bold]grüß[/bold] dich"}]
    assert document["reports"]["talker"]["(1, 2)"] == "talker"
    assert done.stderr == "chatter\n"


def test_the_log_streams_before_the_summary(folder, capsys):
    assert main(["run", "queue.py"]) == 0
    out = capsys.readouterr().out
    assert out.startswith("chatter\n1 talker: [bold]grüß[/bold] dich\n")
    assert all(word in out for word in ("events", "rollbacks", "efficiency", "digest"))


def test_parameters_are_converted_by_their_annotations(folder, capfd):
    texts = "delay=2 count=1e3 loud=Yes shift=day kind=b sizes=1,2 bare=2.5 name=007 time=EXPO(4)"
    assert main(["run", "queue.py", "--json", *(f"--set={text}" for text in texts.split())]) == 0
    settings = json.loads(capfd.readouterr().out)["reports"]["talker"]["settings"]
    assert settings == "(2.0, 1000, True, <Shift.DAY: 'day'>, 'b', (1, 2), 2.5, '007', 4.0)"


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("shutle", 2, "Did you mean 'shuttle'?"),
        ("queue", 2, "Did you mean queue.py?"),
        ("absent.py", 2, "no file absent.py"),
        ("absent:build", 2, "no module 'absent'"),
        ("queue.py:make", 2, "no function 'make'"),
        ("queue.py --set dealy=1", 2, "Did you mean 'delay'?"),
        ("queue.py --set delay", 2, "NAME=VALUE"),
        ("queue.py --set delay=1,5", 2, "decimals with a point"),
        ("queue.py --set count=1.5", 2, "expected a whole number"),
        ("queue.py --set loud=maybe", 2, "'maybe' is not allowed"),
        ("queue.py --set time=EXPO(-1)", 2, "The parameter time"),
        ("queue.py --mode conservative", 2, "needs a lookahead"),
        ("phold --set remote=2", 2, "remote must be from 0 to 1"),
        ("queue.py --set delay=-1", 1, "self.schedule(self.delay, self, Talker.talk)"),
    ],
)
def test_bad_input_gets_a_message_and_no_traceback(folder, capsys, words, status, message):
    assert main(["run", *words.split()]) == status
    error = capsys.readouterr().err
    assert message in error
    assert "Traceback" not in error and "speedpy/" not in error


def test_a_sequential_run_loads_nothing_heavy():
    code = (
        "import sys; from speedpy.cli import main; main(['run', 'shuttle']);"
        "print({'mpi4py', 'numpy', 'scipy', 'matplotlib', 'rich'} & set(sys.modules))"
    )
    out = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert "flights" in out and out.endswith("set()\n")


def test_a_sequential_run_works_under_pdb(folder):
    line = MODEL.splitlines().index("    def talk(self):") + 2
    session = subprocess.run(
        [sys.executable, "-P", "-m", "pdb", "-m", "speedpy", "run", "queue.py"],
        input=f"b {folder / 'queue.py'}:{line}\nc\np ('at', self.name, self.now)\nquit\n",
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert "('at', 'talker', 1.0)" in session.stdout


def test_the_interpreted_kernel_gives_the_same_digest():
    code = (
        "import speedpy.kernel.engine as engine; from tests import generated, support;"
        "print(engine.__file__.endswith('.py'));"
        "print(support.run_on_virtual_ranks(generated.harsh, params={'fuel': 20}).digest)"
    )
    compiled, pure = (
        subprocess.check_output(
            [sys.executable, "-c", code], cwd=ROOT, env={**os.environ, "SPEEDPY_PURE": flag}
        ).split()
        for flag in "01"
    )
    assert (compiled[0], pure[0]) == (b"False", b"True")
    assert compiled[1] == pure[1]


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_long_run_shows_a_bar_on_a_terminal(ranks):
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "speedpy", "run", "phold", "--until=1e9", f"--ranks={ranks}"]
    environment = {**os.environ, "TERM": "xterm", "COLUMNS": "120"}
    with subprocess.Popen(command, stderr=terminal, env=environment) as process:
        os.close(terminal)
        try:
            shown = b""
            while b"left" not in shown:
                shown += os.read(screen, 4096)
        finally:
            process.terminate()
    os.close(screen)
    assert b"of 1e+09" in shown and b"events/s" in shown and b"efficiency" in shown


def test_the_summary_leaves_long_lists_out(capsys):
    assert main(["run", "shuttle", "--until", "400"]) == 0
    out = capsys.readouterr().out
    assert "mean_days_late" in out and "items)" not in out
    assert "left to --json: days_late.times, days_late.values, timeline\n" in out
