"""Running an experiment on virtual ranks, and through the command line in this process."""

from functools import partial

from speedpy.cli import main
from speedpy.experiment.plan import make_plan
from speedpy.experiment.scenarios import Scenario
from speedpy.experiment.sharing import conduct
from speedpy.experiment.store.directory import Store
from speedpy.kernel.failure import Failure
from speedpy.transport.virtual import run_virtual

QUEUE = "tests.experiment.models:queue"


def on_virtual_ranks(build, scenarios=None, *, ranks=3, schedule=0, out=None, **options):
    """Like sp.replicate; `schedule` seeds the network. All ranks must end the same way."""
    plan = make_plan(build, scenarios or [Scenario()], ranks=ranks, **options)
    store = out and Store(str(out), plan, False, None)
    first, *others = run_virtual(partial(conduct, plan, store, True), ranks, schedule)
    if isinstance(first, Failure):
        assert {str(other.error()) for other in others} == {str(first.error())}
        raise first.error()
    assert all(other == first for other in others)
    return first


def command(capfd, *words):
    """The exit status, standard output and standard error."""
    status = main([str(word) for word in words])
    return status, *capfd.readouterr()
