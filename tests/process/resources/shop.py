"""A base for hand-worked cases, each of which is a method."""

import speedpy as sp
from tests.state.everywhere import everywhere


class Shop(sp.Object):
    def __init__(self, case, *args):
        self.notes = []
        getattr(self, case)(*args)

    def see(self, *things):
        self.notes.append([self.now, *things])

    def end_at(self, time):
        self.later(time, self.stop)

    @sp.process
    def job(self, name, arrival, work, request, *args, **options):
        """Notes when it starts, and if it is pre-empted."""
        yield sp.wait(arrival)
        try:
            with request(*args, **options) as turn:
                yield turn
                self.see(name)
                yield sp.wait(work)
        except sp.Interrupt as stop:
            self.see(name, "out", stop.cause.by is not None)

    def jobs(self, request, *plan):
        for name, arrival, work, *options in plan:
            self.spawn(self.job(name, arrival, work, request, **(options[0] if options else {})))

    def report(self):
        return [list(each) for each in self.notes]


def seen(cls, case, *args):
    """The same with rollbacks, through checkpoints and in the check mode; and with no notice."""
    result = everywhere(cls, case, *args)
    assert result.notices == []
    return [tuple(each) for each in result.reports["it"]]


def quickly(cls, case, *args, **options):
    return sp.run(lambda sim: sim.add("it", cls, case, *args), **options)
