"""A container that a SimObject's processes share stays one, in every mode."""

from threading import Lock

import pytest

import speedpy as sp
from tests.process.subjects import one, started, step_through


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
        seen.add(3)

    assert_logs(start, "[0, 1, 2, 3]")


def test_a_list_that_a_spawned_process_stores_is_shared():
    def start(self):
        jobs = []
        child = self.spawn(keep(self, jobs))
        yield sp.wait(1)
        jobs.append(1)
        yield child
        self.log([*jobs, *self.jobs])

    assert_logs(start, "[1, 2, 1, 2]")


@sp.process
def keep(self, jobs):
    self.jobs = jobs
    yield sp.wait(2)
    self.jobs.append(2)


@pytest.mark.parametrize("which", ["local", "stored"])
@pytest.mark.parametrize("delay", [None, 1])
def test_a_stored_part_of_a_local_stays_part_of_it(which, delay):
    def start(self):
        rows = [[1], [2]]
        self.row = rows[0]
        if delay:
            yield sp.wait(delay)
        (rows[0] if which == "local" else self.row).append(3)
        yield sp.wait(1)
        self.log([list(row) for row in (*rows, self.row)])

    assert_logs(start, "[[1, 3], [2], [1, 3]]")


def test_a_loop_follows_a_list_that_is_stored_and_extended_in_one_step():
    def start(self):
        jobs = [1, 2]
        for job in jobs:
            yield sp.wait(1)
            if job == 1:
                self.jobs = jobs
                self.jobs.append(3)
            self.log(job)

    assert_logs(start, "1", "2", "3")


def test_a_list_that_is_stored_twice_in_one_statement():
    def start(self):
        jobs = []
        self.first = self.second = jobs
        jobs.append(1)
        yield sp.wait(1)
        self.log((len(self.first), len(self.second), len(jobs)))

    assert_logs(start, "(1, 1, 1)")


def test_an_unfit_value_in_the_middle_is_refused():
    def start(self):
        rows = list(range(500))
        yield sp.wait(1)
        rows[250] = Lock()
        yield sp.wait(1)
        self.log(sum(row == 1 for row in rows))

    assert_refused(start, "a lock cannot be rolled back")
