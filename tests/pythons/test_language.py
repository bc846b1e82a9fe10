"""What newer Pythons allow. It is kept as text, which the older ones could not import."""

import importlib.util
import subprocess
import sys

import pytest

from tests.process.subjects import assert_means_the_same
from tests.support import speedpy


def since(minor, *values):
    reason = f"needs Python 3.{minor}"
    return pytest.param(
        *values, marks=pytest.mark.skipif(sys.version_info[1] < minor, reason=reason)
    )


GENERICS = """
def process[T](self: T):
    type Pair = tuple[int, int]
    def first[U](items: list[U]) -> U:
        return items[0]
    self.note(Pair.__name__)
    yield self.pause()
    return first([1, 2]), f"{"a" + f"{(yield self.pause())}"}"
"""
TEMPLATES = """
def process(self):
    items, width = [1], 3
    text = t"{len(items)!r:>{width}}{items.append(2)} {(yield self.pause()):{(yield self.pause())}}"
    return text.strings, [(i.value, i.conversion, i.format_spec) for i in text.interpolations]
"""
STRICT_MAP = """
def process(self):
    kept = [map(max, "ab", "c", strict=True)]
    try:
        for item in map(min, [1, 2], [3], strict=True):
            yield self.pause()
    except ValueError as error:
        self.note(str(error))
    self.note(next(kept[0]))
    yield self.pause()
    next(kept[0])
"""
INNER_ANNOTATIONS = """
def process(self):
    kind = int
    def double(x: kind, y: Missing = None) -> Missing:
        return 2 * x
    yield self.pause()
    return double(2)
"""


@pytest.mark.parametrize(
    "text",
    [
        since(12, GENERICS),
        since(14, TEMPLATES),
        since(14, STRICT_MAP),
        since(14, INNER_ANNOTATIONS),
    ],
    ids=["generics", "templates", "strict map", "inner annotations"],
)
def test_a_process_means_the_same(text, tmp_path, monkeypatch):
    (file := tmp_path / "newer.py").write_text(text)
    spec = importlib.util.spec_from_file_location("newer", file)
    monkeypatch.setitem(sys.modules, "newer", module := importlib.util.module_from_spec(spec))
    spec.loader.exec_module(module)
    assert "NameError" not in str(assert_means_the_same(module.process))


UNIMPORTED = """
import abc, functools
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple
import speedpy as sp
if TYPE_CHECKING:
    from decimal import Decimal
    from speedpy import Simulation

@dataclass
class Job:
    cost: Decimal
    parts: list[Decimal]

class Leg(NamedTuple):
    cost: Decimal

class Priced(abc.ABC):
    rate: Decimal

    @staticmethod
    @functools.cache
    def price(job: Decimal) -> Decimal:
        return 2 * job

class Desk(sp.Object):
    jobs: list[Decimal]

    def __init__(self, rate: Decimal):
        self.jobs = [Job(rate, []), Leg(rate)]

    @sp.process
    def start(self) -> Decimal:
        def cost(job: Job | Decimal) -> Decimal:
            return Priced.price(job.cost)
        self.cost = cost
        yield sp.wait(2)
        self.log([*map(self.cost, self.jobs)])

def build(sim: Simulation, rate: Decimal = 1, desks: int = 1):
    sim.add_group("desk", Desk, desks, rate)

if __name__ == "__main__":
    sp.run(build, until=1, params={"desks": 2}, ranks=2, checkpoint="saved")
    print(*[entry.text for entry in sp.resume("saved", until=3, mode="check").log])
    print(build.__annotate__ is not None)
"""


@pytest.mark.parametrize("text", [since(14, UNIMPORTED)], ids=["model"])
def test_annotations_may_name_what_only_a_type_checker_imports(text, tmp_path):
    (file := tmp_path / "model.py").write_text(text)
    done = speedpy("run", file, "--set", "rate=2.5", "--set", "desks=1", "--json")
    assert "[5.0, 5.0]" in done.stdout, done.stderr
    done = subprocess.run([sys.executable, file], cwd=tmp_path, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("[2, 2] [2, 2]\nTrue\n", "")
