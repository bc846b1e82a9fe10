"""A plain container with several holders stays one, or the run is refused, alike in every mode."""

import gc

import pytest

import speedpy as sp
from speedpy.process import copies, values
from tests.process.subjects import one, started, step_through


class Plain:
    pass


class Shop(sp.SimObject):
    @sp.process
    def add(self, items, item, delay=1):
        yield sp.wait(delay)
        items.add(item) if hasattr(items, "add") else items.append(item)

    @sp.process
    def show(self, items, delay=5):
        yield sp.wait(delay)
        self.log(sorted(items))


def shop(start):
    is_generator = start.__code__.co_flags & 0x20
    return one(type("One", (Shop,), {"start": sp.process(start) if is_generator else start}))


def stepped(build, **how):
    engine = started(build, "timewarp" if how.get("undo") else "sequential")
    try:
        step_through(engine, **how)
    finally:
        engine.close()


def assert_refused(start, match):
    for mode in ("sequential", "timewarp", "check"):
        with pytest.raises(sp.StateError, match=match):
            sp.run(shop(start), mode=mode)
    with pytest.raises(sp.StateError, match=match):
        stepped(shop(start), undo=3)
    with pytest.raises(sp.SpeedpyError, match=f"{match}|A Plain cannot travel"):
        stepped(shop(start), reloading=True)


def assert_logs(start, *expected):
    for mode in ("sequential", "timewarp", "check"):
        assert [entry.text for entry in sp.run(shop(start), mode=mode).log] == list(expected)
    stepped(shop(start), undo=3)
    stepped(shop(start), reloading=True)


def test_processes_that_a_handler_spawns_share_a_set():
    def start(self):
        seen = set()
        for number in range(3):
            self.spawn(self.add(seen, number))
        self.spawn(self.show(seen))

    assert_logs(start, "[0, 1, 2]")


def test_a_handler_cannot_change_a_set_that_it_has_handed_over():
    def start(self):
        seen = {1}
        self.spawn(self.show(seen))
        seen.add(2)

    assert_refused(start, r"speedpy.RB_set\(\)")


def test_a_handler_stores_a_list_and_then_hands_it_over():
    def start(self):
        self.jobs = jobs = []
        self.spawn(self.add(jobs, 1))
        self.spawn(self.show(self.jobs))

    assert_refused(start, r"speedpy.RB_list\(\)")


def test_a_handler_hands_a_list_over_and_then_stores_it():
    def start(self):
        jobs = []
        self.spawn(self.add(jobs, 1))
        self.jobs = jobs
        self.spawn(self.show(self.jobs))

    assert_refused(start, r"speedpy.RB_list\(\)")


def test_a_list_that_is_stored_and_handed_over_may_be_read():
    def start(self):
        self.jobs = jobs = [2, 1]
        self.odd = odd = [float("nan"), (1, "a"), 10**5000, [1], {"a": {2: None}}]
        self.spawn(self.show(jobs))
        self.spawn(self.add([odd], 1))

    assert_logs(start, "[1, 2]")


def test_a_split_shows_after_many_other_copies():
    def start(self):
        jobs, self.rows = [], []
        self.spawn(self.show(jobs, 200))
        yield sp.wait(1)
        self.jobs = jobs
        for number in range(99):
            self.rows.append([number])
            yield sp.wait(1)
        jobs.append(1)

    assert_refused(start, r"test_sharing.py\", line \d+.*the stored one has changed")


@pytest.mark.parametrize("size", [3, 500])
def test_a_split_shows_in_the_middle(size):
    def start(self):
        jobs = [(number,) for number in range(size)]
        self.spawn(self.show(jobs))
        yield sp.wait(1)
        self.jobs = jobs
        jobs[size // 2] = (-1,)

    assert_refused(start, "the stored one has changed")


def test_a_list_that_is_stored_twice_in_one_statement():
    def start(self):
        jobs = []
        self.first = self.second = jobs
        jobs.append(1)
        yield sp.wait(1)
        self.log((len(self.first), len(self.second), len(jobs)))

    assert_logs(start, "(1, 1, 1)")


def test_copies_that_nothing_else_holds_are_forgotten():
    def start(self):
        for number in range(300):
            row = [[number]]
            yield sp.wait(1)
            self.row = row
        yield sp.Signal()

    for how in ({}, {"undo": 1}):
        engine = started(shop(start), "timewarp" if how else "sequential")
        step_through(engine, **how)
        gc.collect()
        assert len(engine.actors[0].extension.splits.watched) < 40
        engine.close()


def test_an_unfit_value_in_the_middle_is_refused():
    def start(self):
        rows = list(range(500))
        yield sp.wait(1)
        rows[250] = Plain()
        yield sp.wait(1)
        self.log(sum(row == 1 for row in rows))

    assert_refused(start, r"line \d+.*the local rows.*Plain")


def test_an_unfit_value_from_a_process_that_has_ended_is_refused():
    def start(self):
        results = []
        self.spawn(self.add(results, 0))
        self.spawn(spoil(results))
        yield sp.wait(2)
        self.log(len(results))

    assert_refused(start, r"line \d+.*the local results.*Plain")


def test_a_large_list_may_take_anything_after_its_last_wait():
    def start(self):
        rows, index = list(range(99)), dict.fromkeys(range(99))
        yield sp.wait(1)
        rows.append(Plain())
        index[0] = Plain()
        self.log((type(rows[-1]).__name__, len([*index.values()])))

    assert_logs(start, "('Plain', 99)")


@sp.process
def spoil(results):
    yield sp.wait(1.5)
    results.append(Plain())


def test_a_large_local_is_not_read_through_at_every_wait(monkeypatch):
    def start(self):
        rows = list(range(50_000))
        for number in range(400):
            yield sp.wait(1)
            rows.append(number)

    looked, all_settled = [], values.all_settled
    monkeypatch.setattr(values, "all_settled", lambda x: looked.append(len(x)) or all_settled(x))
    for mode in ("sequential", "timewarp"):
        looked.clear()
        sp.run(shop(start), mode=mode)
        assert 50_000 <= sum(looked) < 50_000 * 400 / 10


def test_a_large_tuple_is_not_searched_for_sets_and_copies(monkeypatch):
    def start(self):
        table = tuple((number,) for number in range(5_000))
        for number in range(9):
            self.row = [table[number]]
            yield sp.wait(1)

    calls = []
    for name in ("convert_sets", "twin"):
        real = getattr(copies, name)
        monkeypatch.setattr(copies, name, lambda x, real=real: calls.append(1) or real(x))
    sp.run(shop(start))
    assert 0 < len(calls) < 5_000
