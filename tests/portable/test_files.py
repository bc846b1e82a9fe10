"""The lock, and renaming what another program has open."""

import fcntl
import os

import pytest

import speedpy as sp
from speedpy.checkpoint import lock, renaming
from tests.experiment.models import queue


@pytest.mark.parametrize(
    ("name", "use"),
    [
        ("speedpy-lock", lambda folder: sp.run(queue, checkpoint=folder)),
        (".lock", lambda folder: sp.replicate(queue, 1, out=folder)),
    ],
)
def test_the_flock_of_the_release_keeps_a_run_out(tmp_path, monkeypatch, name, use):
    monkeypatch.setattr(lock, "_PATIENCE_SECONDS", 0)
    with open(tmp_path / name, "ab") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        with pytest.raises(sp.UsageError, match="Another"):
            use(tmp_path)
    use(tmp_path)
    assert (tmp_path / name).read_bytes() == b""


def test_the_lock_keeps_the_release_out(tmp_path):
    ours = lock.Lock(str(tmp_path / "lock"))
    assert ours.take(pytest.fail)
    with open(tmp_path / "lock", "ab") as file:
        with pytest.raises(BlockingIOError):
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        ours.release()
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


def refuse_renaming(monkeypatch, name, times):
    replace, refusals = os.replace, iter(range(times))

    def refusing(source, target):
        if target.endswith(name) and next(refusals, None) is not None:
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", refusing)


def test_a_virus_scanner_is_waited_for(tmp_path, monkeypatch):
    monkeypatch.setattr(renaming, "_PATIENCE_SECONDS", 100)
    refuse_renaming(monkeypatch, "speedpy-000001", 2)
    result = sp.run(queue, checkpoint=tmp_path)
    assert (result.notices, sp.resume(tmp_path).digest) == ([], result.digest)


def test_a_table_that_a_spreadsheet_has_open_is_named(tmp_path, monkeypatch):
    sp.replicate(queue, 2, out=tmp_path)
    monkeypatch.setattr(renaming, "_PATIENCE_SECONDS", 0.01)
    with monkeypatch.context() as patch, pytest.raises(sp.RunError, match=r"summary\.csv .* open"):
        refuse_renaming(patch, "summary.csv", 10**6)
        sp.replicate(queue, 3, out=tmp_path)
    assert sp.replicate(queue, 3, out=tmp_path) == sp.load_results(tmp_path)
