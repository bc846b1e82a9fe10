"""Generated programs mean in speedpy what they mean in Python. For more: python -m tests.state"""

import math
from collections import Counter

import pytest

from speedpy.kernel.codec import instances
from speedpy.rollback import arrays, functions, generators, heaps, iterators
from tests.state import oracle, programs

PROGRAMS, CHUNK = 1000, 125


@pytest.mark.parametrize("first", range(0, PROGRAMS, CHUNK))
def test_programs_mean_what_they_mean_in_python(first):
    counts = Counter()
    for seed in range(first, first + CHUNK):
        try:
            counts += oracle.check(programs.generate(seed), seed)
        except Exception as error:
            error.add_note(f"Minimise it with: python -m tests.state --first {seed} --cases 1")
            raise
    wanted = (*programs.KINDS, *programs.ROUTES, "loop", "checked")
    assert [name for name in wanted if not counts[name]] == []
    assert counts["rolled back"] > counts["events"] > 6 * CHUNK


def test_every_template_runs_to_its_end_in_some_program():
    # A mistyped template would raise alike in Python and in speedpy, and so test nothing.
    unused = {use for kind in programs.KINDS.values() for use in kind.uses}
    for seed in range(PROGRAMS):
        lines = programs.generate(seed)
        for number in oracle.run_in_python(lines).passed:
            unused.difference_update(lines[number].shows)
    assert unused == set()


def forget_cells(monkeypatch):
    monkeypatch.setattr(functions, "_rebound", lambda _: ())


def forget_generators(monkeypatch):
    monkeypatch.setattr(generators.GeneratorRule, "take", lambda *_: False)


def forget_arrays(monkeypatch):
    monkeypatch.setattr(arrays.ArrayRule, "take", lambda *_: False)


def forget_heaps(monkeypatch):
    monkeypatch.setattr(heaps, "route_heapq", lambda: None)


def forget_iterators(monkeypatch):
    monkeypatch.setattr(iterators.IteratorRule, "take", lambda *_: False)


def copy_lists_in_checkpoints(monkeypatch):
    content_of = instances.content_of

    def split(value):
        return [part[:] if isinstance(part, list) else part for part in content_of(value)]

    monkeypatch.setattr(instances, "content_of", split)


FAULTS = [forget_cells, forget_generators, forget_arrays, forget_heaps, forget_iterators]


@pytest.mark.parametrize("plant", [*FAULTS, copy_lists_in_checkpoints])
def test_a_planted_fault_is_found(monkeypatch, plant):
    monkeypatch.setattr(oracle, "CHECKED", math.inf)
    plant(monkeypatch)
    with pytest.raises(oracle.Mismatch) as found:
        for seed in range(1, CHUNK):
            oracle.check(programs.generate(seed), seed)
    assert found.value.way == ("with rollbacks" if plant in FAULTS else "through checkpoints")
