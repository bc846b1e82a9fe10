"""Damage, changed models, full disks and hostile files: each is refused with its cause."""

import errno
import io
import os
import shutil
import sys
import threading
from pathlib import Path

import msgpack
import pytest

import speedpy as sp
from speedpy.checkpoint import folder as folders
from speedpy.checkpoint import parts, values
from speedpy.kernel.codec import encoder as tags
from tests.checkpoint import works
from tests.support import assert_same


class Clerk(sp.SimObject):
    def __init__(self, extra=None):
        self.extra = extra

    def start(self):
        self.every(1.0, Clerk.tick)

    def tick(self):
        self.log(self.rng.random())


def build(sim, clerks=2, extra=None):
    sim.add_group("clerk", Clerk, clerks, extra)


@pytest.fixture
def saved(tmp_path):
    """Checkpoints at the times 3 and 6, numbered 2 and 3."""
    sp.run(build, until=3, checkpoint=tmp_path / "c")
    sp.resume(tmp_path / "c", until=6)
    return tmp_path / "c"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def flip(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)


DAMAGE = {
    "truncated": lambda path: os.truncate(path, path.stat().st_size // 2),
    "altered": flip,
    "cannot be read": Path.unlink,
}


@pytest.mark.parametrize("file", ["manifest", "part-0"])
@pytest.mark.parametrize("cause", DAMAGE)
def test_damage_falls_back_and_then_is_refused(saved, tmp_path, cause, file, capsys):
    DAMAGE[cause](saved / "speedpy-000003" / file)
    worse = shutil.copytree(saved, tmp_path / "worse")
    assert_same(sp.resume(saved, until=9), sp.run(build, until=9))
    notice = capsys.readouterr().err
    assert cause in notice
    assert "previous checkpoint, at simulated time 3" in notice
    assert [path.name for path in sorted(saved.glob("*-0*"))] == [
        "speedpy-000002",
        "speedpy-000004",
    ]

    DAMAGE[cause](worse / "speedpy-000002" / file)
    before = contents(worse)
    with pytest.raises(sp.UsageError, match=f"{file} .*{cause}"):
        sp.resume(worse, until=9)
    assert contents(worse) == before


def test_no_change_to_a_manifest_goes_unnoticed(saved):
    path = saved / "speedpy-000003/manifest"
    data = path.read_bytes()
    for place in range(len(data)):
        path.write_bytes(data[:place] + bytes([data[place] ^ 3]) + data[place + 1 :])
        with pytest.raises(folders.Damaged):
            folders.Folder(str(saved)).manifest(3)


def test_a_newer_format_is_refused_and_kept(saved, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(folders, "FORMAT", 3)
        sp.run(build, until=3, checkpoint=saved / "newer")
    (saved / "newer/speedpy-000002").rename(saved / "speedpy-000004")
    before = contents(saved)
    with pytest.raises(sp.UsageError, match="format 3, and this speedpy reads format"):
        sp.resume(saved)
    assert contents(saved) == before


def test_a_new_run_destroys_nothing(saved, tmp_path):
    (tmp_path / "log").write_text("precious")
    before = contents(tmp_path)
    with pytest.raises(sp.UsageError, match=r"holds a checkpoint already.*speedpy resume"):
        sp.run(build, until=1, checkpoint=saved, log=tmp_path / "log")
    assert contents(tmp_path) == before


def test_other_files_are_left_alone(saved):
    theirs = [saved / "manifest", saved / "speedpy-000002/notes.txt"]
    for path in theirs:
        path.write_text("mine")
    for until in (7, 8, 9):
        sp.resume(saved, until=until)
    assert list(contents(saved).values()).count(b"mine") == 2


def test_two_runs_cannot_share_a_directory(saved, monkeypatch):
    monkeypatch.setattr("speedpy.checkpoint.lock._PATIENCE_SECONDS", 0)
    other = folders.Folder(str(saved))
    other.lock()
    for attempt in (lambda: sp.resume(saved), lambda: sp.run(build, until=1, checkpoint=saved)):
        with pytest.raises(sp.UsageError, match="Another run is using"):
            attempt()
    other.unlock()
    sp.resume(saved)


def test_a_full_disk_loses_no_earlier_checkpoint(saved, monkeypatch, capsys):
    def finish(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    before = contents(saved).keys()
    with monkeypatch.context() as patch:
        patch.setattr(parts.Writer, "finish", finish)
        with pytest.raises(
            sp.RunError, match=r"No space left.*\n.*time 6. To go on: speedpy resume"
        ):
            sp.resume(saved, until=10**9, checkpoint_every=0)
        # With only the last checkpoint to write, the result is not thrown away.
        assert_same(sp.resume(saved, until=9), sp.run(build, until=9))
    assert "not saved" in capsys.readouterr().err
    assert contents(saved).keys() == before
    assert_same(sp.resume(saved, until=9), sp.run(build, until=9))


def test_the_log_and_the_trace_are_cut_back_or_missed(tmp_path):
    log, trace, folder = tmp_path / "log", tmp_path / "trace", tmp_path / "c"
    sp.run(build, until=9, log=tmp_path / "whole log", trace=tmp_path / "whole trace")
    sp.run(build, until=3, log=log, trace=trace, checkpoint=folder)
    sp.resume(folder, until=4)
    log.write_text(log.read_text() + "half a li")
    moved = trace.rename(tmp_path / "moved")
    with pytest.raises(sp.UsageError, match=r"trace cannot be read.*--trace"):
        sp.resume(folder, until=9)
    sp.resume(folder, until=9, trace=moved)
    assert log.read_text() == (tmp_path / "whole log").read_text()
    assert moved.read_text() == (tmp_path / "whole trace").read_text()

    log.write_text(log.read_text().upper())
    with pytest.raises(sp.UsageError, match="log was altered"):
        sp.resume(folder, until=10)
    sp.resume(folder, until=10, log=tmp_path / "rest")
    assert [line[:2] for line in (tmp_path / "rest").read_text().splitlines()] == ["9 ", "9 "]


def test_a_log_that_went_to_a_stream_is_not_lost(tmp_path):
    stream, expected = io.StringIO(), sp.run(build, until=9)
    sp.run(build, until=3, log=stream, checkpoint=tmp_path)
    sp.resume(tmp_path, until=6, log=stream)
    assert_same(sp.resume(tmp_path, until=9), expected)
    sp.resume(tmp_path, log=tmp_path / "log")
    assert (tmp_path / "log").read_text().splitlines() == list(map(str, expected.log))
    assert stream.getvalue().splitlines() == list(map(str, expected.log[:10]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"until": 4}, "at simulated time 6, so the run cannot end at 4"),
        ({"build": lambda sim: build(sim, 3)}, r"\(3 of Clerk\) where the checkpoint has .*\(2 of"),
        ({"build": lambda sim: [build(sim), setattr(sim, "lookahead", 1)]}, "lookahead is now 1"),
        ({"params": {"clerks": 3}}, "another value for the parameter 'clerks'"),
        ({"trace": "trace"}, "began without a trace"),
        ({"checkpoint_every": -1}, "checkpoint_every must be"),
    ],
)
def test_what_cannot_go_on(saved, options, message):
    before = contents(saved)
    with pytest.raises(sp.UsageError, match=message):
        sp.resume(saved, **options)
    assert contents(saved) == before


def test_bad_directories(tmp_path):
    (tmp_path / "file").touch()
    for path in (tmp_path, tmp_path / "absent", tmp_path / "file"):
        with pytest.raises(sp.UsageError, match="There is no checkpoint in"):
            sp.resume(path)
    with pytest.raises(sp.UsageError, match="it is a file"):
        sp.run(build, until=1, checkpoint=tmp_path / "file")
    with pytest.raises(sp.UsageError, match="needs a checkpoint directory"):
        sp.run(build, until=1, checkpoint_every=1)


def test_a_parameter_that_cannot_be_saved_is_asked_for(tmp_path):
    params = {"extra": sp.constant(works.Tariff(1))}
    sp.run(build, until=3, params=params, checkpoint=tmp_path)
    with pytest.raises(sp.UsageError, match="'extra' could not be saved"):
        sp.resume(tmp_path, until=9)
    assert_same(sp.resume(tmp_path, until=9, params=params), sp.run(build, until=9))


def test_state_that_cannot_be_made_again_is_refused(tmp_path):
    class Late(Clerk):
        def tick(self):
            self.extra = sp.constant(threading.Lock())

    class Hiding(Clerk):
        def __init__(self):
            self.extra = sp.constant(works.Tariff(self.rng))

    with pytest.raises(sp.StateError, match=r"a cannot be saved. It holds a lock .* an event made"):
        sp.run(
            lambda sim: sim.add("a", Late), until=1e5, checkpoint=tmp_path / "a", checkpoint_every=0
        )
    with pytest.raises(sp.StateError, match="changing state inside"):
        sp.run(lambda sim: sim.add("a", Hiding), until=9, checkpoint=tmp_path / "b")


SOURCE = """
import speedpy as sp

TABLE = sp.constant([1, 2])

class Worker(sp.SimObject):
    @sp.process
    def start(self):
        self.table = TABLE
        self.key = lambda job: job.size
        self.schedule(8, self, Worker.alarm)
        while True:
            yield sp.wait(1.0)

    def alarm(self):
        self.log(self.table)

def build(sim):
    sim.add("worker", Worker)
"""


@pytest.mark.parametrize(
    ("old", "new", "refusal"),
    [
        ("wait(1.0)", "wait(2.0)", "source of this process has changed"),
        ("def alarm", "def ring", "Worker.alarm, which is no longer a handler"),
        ("job.size", "job.age", "lambda.*no longer makes"),
        ("[1, 2]", "[3]", None),
    ],
)
def test_a_changed_source(tmp_path, monkeypatch, capsys, old, new, refusal):
    from speedpy.model.loading import load_model

    monkeypatch.setattr(sys, "path", sys.path[:])
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    file = tmp_path / "edited_model.py"
    file.write_text(SOURCE)
    sp.run(load_model(str(file)), until=3, checkpoint=tmp_path)
    del sys.modules["edited_model"]
    file.write_text(SOURCE.replace(old, new) + "# edited\n")
    try:
        if refusal:
            with pytest.raises(sp.UsageError, match=f"worker cannot be restored.*{refusal}"):
                sp.resume(tmp_path, until=9)
        else:
            assert sp.resume(tmp_path, until=9).log[0].text == "[1, 2]"
            notices = capsys.readouterr().err
            assert "source has changed" in notices
            assert "edited_model:TABLE has changed" in notices
    finally:
        del sys.modules["edited_model"]


@pytest.mark.parametrize(
    "tree",
    [
        [tags.NAMED, "os:getcwd"],
        [tags.NAMED, "builtins:eval"],
        [tags.NAMED, f"{__name__}:shutil.which"],
        [tags.NAMED, "colorsys:rgb_to_hsv"],
        [tags.NAMED, "speedpy.experiment.loading:load_model"],
        [tags.DATACLASS, "_pytest.reports:TestReport"],
        [tags.DATACLASS, "speedpy.experiment.settings:Settings"],
        [tags.STATE, "speedpy.kernel.directory:Ref", None],
        [tags.REDUCED, "module", [tags.TUPLE, "signal"], None],
        [tags.REDUCED, "module", [tags.TUPLE, __name__], [tags.DICT, "planted", 1]],
        [tags.METHOD, [tags.LEAF, "pathlib.PosixPath", "x"], "exists"],
    ],
)
def test_a_checkpoint_can_name_only_what_the_model_does(tmp_path, monkeypatch, tree):
    """The files have sound checksums, so only the loader's own rules stand in the way."""

    def forge(tree):
        state = msgpack.packb([[tags.LIST, [tags.DICT, "extra", tree], None, None, None]])
        pack = values.Packer.pack
        with monkeypatch.context() as patch:
            patch.setattr(
                values.Packer, "pack", lambda p, v, owner=None: state if owner else pack(p, v)
            )
            sp.run(build, until=0, checkpoint=tmp_path / str(len(state)))
        return tmp_path / str(len(state))

    sp.resume(forge(1))
    with pytest.raises(sp.UsageError, match=r"clerk\[0\] cannot be restored"):
        sp.resume(forge(tree))
    assert "planted" not in globals()


def test_a_copy_keeps_off_the_log_of_its_original(tmp_path):
    first, second = tmp_path / "first", tmp_path / "second"
    first.mkdir()
    sp.run(build, until=3, checkpoint=first / "c", log=first / "log")
    shutil.copytree(first, second)
    backup = shutil.copytree(first / "c", first / "backup")
    sp.resume(first / "c", until=9)
    before = contents(first)
    with pytest.raises(sp.UsageError, match=r"is a copy of .*Give --log"):
        sp.resume(backup, until=5)
    sp.resume(second / "c", until=5)
    assert contents(first) == before
    assert (second / "log").read_text() == "".join(f"{e}\n" for e in sp.run(build, until=5).log)
