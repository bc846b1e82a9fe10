"""The directory of --out: exact, never mixed with other results, never lost unasked."""

import csv
import errno
import json
import math
import os
import shutil
import sys
from pathlib import Path

import pytest

import speedpy as sp
from speedpy.experiment import ledger
from speedpy.experiment.plan import make_plan
from speedpy.experiment.scenarios import Scenario
from speedpy.experiment.store.directory import Store
from speedpy.model.loading import load_model
from speedpy.random import parse
from tests.experiment.models import fragile, queue, reporting
from tests.experiment.support import QUEUE, command, on_virtual_ranks

WAIT = "desk.wait.mean"


@pytest.fixture
def made(monkeypatch):
    """The numbers of the runs that were really made."""
    numbers, record = [], ledger.Ledger.record
    monkeypatch.setattr(
        ledger.Ledger,
        "record",
        lambda self, n, outcome: (numbers.append(n), record(self, n, outcome)),
    )
    return numbers


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def rows(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_an_experiment_goes_on_from_what_is_there(tmp_path, made):
    sp.replicate(queue, 5, out=tmp_path)
    (tmp_path / "runs/s0-r000001.json").unlink()
    with pytest.warns(UserWarning, match="unfinished"):
        assert sp.load_results(tmp_path).replications == 1
    made.clear()
    resumed = on_virtual_ranks(queue, replications=7, out=tmp_path)
    assert sorted(made) == [1, 5, 6]
    assert resumed == sp.replicate(queue, 7) == sp.load_results(tmp_path)
    assert json.loads((tmp_path / "results.json").read_text())["digest"] == resumed.digest
    row = next(row for row in rows(tmp_path / "summary.csv") if row["key"] == WAIT)
    assert float(row["half_width"]) == resumed.summary[WAIT].half_width


def test_stored_runs_do_not_move_the_stopping_point(tmp_path):
    expected = sp.replicate(queue, precision={WAIT: 0.15})
    sp.replicate(queue, expected.replications + 5, out=tmp_path)
    before = contents(tmp_path)
    assert sp.replicate(queue, precision={WAIT: 0.15}, out=tmp_path) == expected
    assert contents(tmp_path) == before


def test_odd_values_read_back_exactly(tmp_path):
    odd = {(1, "a"): (1, [2.5]), 3: b"\xff", "$float": -(2**20000), "s": "\ud800é", "i": -math.inf}
    build = reporting(lambda u: {"odd": odd, "tag": {"$tuple": [1]}, "nan": math.nan})
    sp.replicate(build, 2, out=tmp_path)
    report = sp.load_results(tmp_path).results[1].reports["it"]
    assert math.isnan(report.pop("nan"))
    assert report == {"odd": odd, "tag": {"$tuple": [1]}}


def test_format_1_stays_readable():
    comparison = sp.load_results(Path(__file__).parent / "format_1")
    assert (comparison.baseline, comparison.replications) == ("gap=1", 2)
    document = json.loads((Path(__file__).parent / "format_1/results.json").read_text())
    assert comparison.digest == document["digest"]
    expected = document["differences"]["gap=2"]["it.u"]
    assert dict(comparison.differences["gap=2"]["it.u"]) == pytest.approx(expected)
    assert comparison.experiments["gap=2"].results[0].reports["it"]["odd"] == {1: (b"a", math.inf)}


def test_a_later_format_is_refused(tmp_path):
    shutil.copytree(Path(__file__).parent / "format_1", tmp_path / "out")
    manifest = tmp_path / "out/experiment.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format_version": 2}))
    with pytest.raises(sp.UsageError, match=r"format 2.*upgrade"):
        sp.load_results(tmp_path / "out")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 2}, "seed 1, not 2"),
        ({"until": 10}, "until the model's own, not 10"),
        ({"warmup": 1}, "warmup 0.0, not 1.0"),
        ({"policy": "inversion"}, "policy fast, not inversion"),
        ({"antithetic": True}, "antithetic False, not True"),
        ({"params": {"gap": 1.5}}, "gap = 1.0, not 1.5"),
        ({"params": {"service": parse("EXPO(0.6)")}}, "service = "),
        ({"build": fragile, "params": {"above": 1}}, "the model .*queue, not .*fragile"),
    ],
)
def test_other_results_are_refused_and_kept(tmp_path, change, message):
    sp.replicate(queue, 2, out=tmp_path)
    before = contents(tmp_path)
    other = {"build": queue, "replications": 1, **change}
    with pytest.raises(sp.UsageError, match=f"{message}.*--overwrite"):
        sp.replicate(**other, out=tmp_path)
    assert contents(tmp_path) == before
    sp.replicate(**other, out=tmp_path, overwrite=True)
    assert sp.load_results(tmp_path) == sp.replicate(**other)
    assert not (tmp_path / "runs/s0-r000001.json").exists()


MODEL = """
import dataclasses, pathlib
import speedpy as sp
import stored_helper, stored_other

@dataclasses.dataclass(frozen=True)
class Rates:
    fast: float = 2.0

RATES = Rates()
KINDS = {"a", "b", "c"}

class It(sp.SimObject):
    def start(self):
        self.spawn(self.live())

    @sp.process
    def live(self):
        yield sp.wait(self.rng.exponential(RATES.fast) * stored_helper.scale() + len(KINDS))

    @sp.process
    def sort(self, weight):
        yield sp.wait(min(range(3), key=lambda kind: kind * weight * stored_other.scale()))

def build(sim, marks="marks.txt"):
    sim.until = float(pathlib.Path("end.txt").read_text())
    with open(marks, "a") as file:
        file.write(".")
    sim.add("it", It)

if __name__ == "__main__":
    print(10)
"""


@pytest.mark.parametrize(
    ("file", "old", "new", "changed"),
    [
        ("stored_model.py", "import speedpy", "# A comment\nimport speedpy", None),
        ("stored_model.py", "print(10)", "print(20)", None),
        ("stored_model.py", "+ len", "- len", "It.live"),
        ("stored_model.py", "2.0", "3.0", "Rates|RATES"),
        ("stored_helper.py", "1", "1 + 1", "scale"),
        ("stored_other.py", "1", "1 + 1", "scale'"),
        ("end.txt", "9", "8", "end.txt"),
    ],
)
def test_a_changed_model_is_noticed(tmp_path, monkeypatch, file, old, new, changed):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(sys, "path", sys.path[:])
    files = {"stored_model.py": MODEL, "stored_helper.py": "def scale(): return 1", "end.txt": "9"}
    files["stored_other.py"] = "def scale(): return 1.0"
    for name, text in (files | {"marks.txt": ""}).items():
        Path(name).write_text(text)

    def replicate():
        try:
            build = load_model("stored_model.py")
            for count in (2, 3):  # running a model must not change its fingerprint
                sp.replicate(build, count, out="out")
        finally:
            del (
                sys.modules["stored_model"],
                sys.modules["stored_helper"],
                sys.modules["stored_other"],
            )

    replicate()
    Path(file).write_text(files[file].replace(old, new))
    if changed:
        with pytest.raises(sp.UsageError, match=f"({changed}).* has changed"):
            replicate()
    else:
        replicate()
    assert Path("marks.txt").read_text() == "..."


def test_a_notebooks_model_is_known_by_its_code_and_globals(tmp_path):
    cell = {"__name__": "__main__", "RATE": 1, "unused": 1}
    exec("def build(sim): sim.until = RATE", cell)
    sp.replicate(cell["build"], 1, out=tmp_path)
    cell["unused"] = 2
    assert sp.replicate(cell["build"], 2, out=tmp_path).replications == 2
    cell["RATE"] = 2
    with pytest.raises(sp.UsageError, match="the global RATE has changed"):
        sp.replicate(cell["build"], 2, out=tmp_path)


def test_a_damaged_or_foreign_run_is_made_again(tmp_path, made, capsys):
    expected = sp.replicate(queue, 4, out=tmp_path)
    runs = sorted((tmp_path / "runs").iterdir())
    runs[0].write_bytes(runs[0].read_bytes()[:100])
    runs[1].write_text(runs[1].read_text().replace('"count": ', '"count": 1'))
    shutil.copy(runs[3], runs[2])
    (tmp_path / "runs/.s0-r000004.json.1.partial").write_text("{")
    made.clear()
    assert sp.replicate(queue, 4, out=tmp_path) == expected
    assert made == [0, 1, 2]
    assert capsys.readouterr().err.count("is damaged") == 3
    assert sorted((tmp_path / "runs").iterdir()) == runs


def test_a_write_may_fail_at_any_point(tmp_path, monkeypatch):
    expected, replace = sp.replicate(queue, 2), os.replace
    for writes in range(9):
        out, left = tmp_path / str(writes), iter(range(writes))

        def failing(source, target, left=left):
            if next(left, None) is None:
                raise OSError(errno.ENOSPC, "No space left on device")
            replace(source, target)

        sp.replicate(queue, 1, out=out)
        with monkeypatch.context() as patch:
            patch.setattr(os, "replace", failing)
            if writes < 8:
                with pytest.raises(sp.RunError, match="No space left"):
                    sp.replicate(queue, 2, out=out)
        assert sp.replicate(queue, 2, out=out) == expected == sp.load_results(out)
        assert not list(out.glob("*edited*"))


def test_the_users_files_are_safe(tmp_path):
    (tmp_path / "summary.csv").write_text("mine")
    with pytest.raises(sp.UsageError, match=r"summary\.csv exists already"):
        sp.replicate(queue, 2, out=tmp_path)
    with pytest.raises(sp.UsageError, match="it is a file"):
        sp.replicate(queue, 2, out=tmp_path / "summary.csv")
    (tmp_path / "summary.csv").rename(tmp_path / "notes.csv")
    sp.replicate(queue, 2, out=tmp_path, overwrite=True)
    (tmp_path / "summary.csv").write_text("edited")
    sp.replicate(queue, 3, out=tmp_path)
    assert (tmp_path / "summary.edited-1.csv").read_text() == "edited"
    assert (tmp_path / "notes.csv").read_text() == "mine"
    with pytest.raises(ValueError, match="drew"):
        sp.replicate(fragile, 2, params={"above": 0}, out=tmp_path, overwrite=True)
    assert sp.load_results(tmp_path).replications == 3


def test_there_is_one_writer_at_a_time(tmp_path, monkeypatch):
    monkeypatch.setattr("speedpy.checkpoint.lock._PATIENCE_SECONDS", 0)
    first = Store(str(tmp_path), make_plan(queue, [Scenario()]), False, None)
    first.open(print)
    with pytest.raises(sp.UsageError, match="Another experiment is writing"):
        sp.replicate(queue, 2, out=tmp_path, overwrite=True)
    first.close()
    assert sp.replicate(queue, 2, out=tmp_path).replications == 2


def test_text_stays_text_in_csv(tmp_path):
    texts = ["=1+1", "+1", "-1", "@A1", " =1", "\t1", "'x", 'a,"b"\nc', "Zoë"]
    report = {"=key": -1.5, "n": -2} | dict(enumerate(texts))
    sp.replicate(reporting(lambda u: report, name="=it"), 1, out=tmp_path)
    found = rows(tmp_path / "values.csv")
    assert [found[0][column] for column in ("object", "key", "value")] == ["'=it", "'=key", "-1.5"]
    assert [row["value"] for row in found[1:]] == ["-2", *(f"'{t}" for t in texts[:7]), *texts[7:]]
    assert rows(tmp_path / "summary.csv")[0]["key"] == "'=it.=key"


def test_a_single_run_is_stored_once(tmp_path, capfd):
    words = ("run", QUEUE, "--replication", 3, "--antithetic", "--out", tmp_path)
    assert command(capfd, *words)[0] == 0
    assert sp.load_results(tmp_path) == sp.run(queue, replication=3, antithetic=True)
    manifest = json.loads((tmp_path / "experiment.json").read_text())
    assert (manifest["model"], manifest["version"]) == (QUEUE, sp.__version__)
    assert (manifest["seed"], manifest["single"]) == (1, {"replication": 3})
    assert manifest["scenarios"][0]["params"]["gap"] == 1.0
    status, _, err = command(capfd, *words)
    assert status == 2
    assert "already holds results of a single run" in err
    assert command(capfd, *words, "--overwrite")[0] == 0


def test_a_data_file_that_is_named_in_pieces_is_watched(tmp_path, monkeypatch):
    def build(sim, site="north"):
        sim.until = float((Path("data") / f"{site}.csv").read_text())

    monkeypatch.chdir(tmp_path)
    Path("data").mkdir()
    Path("data/north.csv").write_text("1")
    Path("data/south.csv").write_text("1")
    sp.replicate(build, 1, out="out")
    Path("data/south.csv").write_text("2")
    sp.replicate(build, 2, out="out")
    Path("data/north.csv").write_text("2")
    with pytest.raises(sp.UsageError, match=r"data/north\.csv has changed"):
        sp.replicate(build, 3, out="out")


def test_the_advice_after_ctrl_c_does_not_discard_the_finished_runs(tmp_path, monkeypatch):
    record = ledger.Ledger.record
    monkeypatch.setattr(
        ledger.Ledger, "record", lambda self, *run: (record(self, *run), self.interrupt(2))
    )
    with pytest.raises(sp.Interrupted, match=r"1 run finished.*without --overwrite"):
        sp.replicate(queue, 3, out=tmp_path, overwrite=True)


def test_a_scipy_distribution_is_the_same_in_another_process(tmp_path):
    from scipy import stats

    def replicate(shape):
        return sp.replicate(queue, 1, params={"label": stats.gamma(shape)}, out=tmp_path)

    replicate(2)
    stats.uniform.rvs()  # NumPy's global generator moves, as it differs between processes
    assert replicate(2) == sp.load_results(tmp_path)
    with pytest.raises(sp.UsageError, match="another value of label"):
        replicate(3)
