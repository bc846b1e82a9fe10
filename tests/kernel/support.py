"""A model whose objects do what a test's functions say."""

import speedpy as sp
from tests.support import OPTIMISTIC, assert_same, run_on_virtual_ranks


class Puppet(sp.SimObject):
    def __init__(self, script):
        self.script = script
        self.all = self.find_group("p")

    def start(self):
        self.script(self)

    def say(self, text):
        self.log(text)

    def shout(self, text):
        self.log(str(text).upper())

    def do(self, name, *args):
        getattr(self, name)(*args)


def model(script, cls=Puppet, count=3, **limits):
    def build(sim):
        for name, value in limits.items():
            setattr(sim, name, value)
        sim.add_group("p", cls, count, sp.constant(script))

    return build


def everywhere(build, modes=OPTIMISTIC, **settings):
    """The sequential result, once every protocol has given it too."""
    expected = sp.run(build, **settings)
    for schedule, mode in enumerate(modes):
        assert_same(run_on_virtual_ranks(build, mode=mode, schedule=schedule, **settings), expected)
    return expected


def said(result):
    return [tuple(entry) for entry in result.log]


def error_everywhere(build, modes=OPTIMISTIC, **settings):
    """The exception of the sequential run, once every protocol has raised the same."""
    errors = []
    for mode in ("sequential", *modes):
        try:
            run_on_virtual_ranks(
                build, mode=mode, ranks=1 if mode == "sequential" else 3, **settings
            )
        except Exception as error:
            errors.append(error)
    assert len(errors) == 1 + len(modes)
    assert len({(type(error), str(error), *error.__notes__) for error in errors}) == 1
    return errors[0]
