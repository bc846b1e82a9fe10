"""Breaking a run off at a chosen checkpoint, and going on under another protocol."""

import random
from contextlib import contextmanager
from functools import partial
from unittest import mock

from speedpy.kernel.failure import Failure
from speedpy.run.checkpointing import Keeper
from speedpy.run.job import simulate
from speedpy.run.resuming import settings_to_resume
from speedpy.run.saved_model import checkpointing
from speedpy.run.settings import Settings
from speedpy.sync.rank import Tuning
from speedpy.transport.virtual import run_virtual


class Killed(BaseException):
    pass


@contextmanager
def killed_after(saves):
    """Ends the run, with no winding up, in place of the checkpoint after so many."""
    save, left = Keeper.save, [saves]

    def save_or_die(keeper, rank):
        if rank.transport.rank == 0:
            left[0] -= 1
            if left[0] < 0:
                raise Killed
        return save(keeper, rank)

    with mock.patch.object(Keeper, "save", save_or_die):
        yield


def leg(folder, build, mode, ranks, schedule, saves=10**9, first=None, **options):
    """Starts a run with the settings `first`, or resumes it. None if it was killed."""
    choose = random.Random(schedule)
    options |= {
        "mode": mode,
        "placement": choose.choice(["block", "scatter"]),
        "tuning": Tuning(batch=choose.choice([1, 3, 10])),
    }
    every = 0 if saves < 10**9 else 600
    if first is None:
        settings = settings_to_resume(str(folder), build, {}, {}, every=every, **options)
    else:
        plan = checkpointing(str(folder), every, build, first.get("params", {}))
        settings = Settings(build, checkpoint=plan, **first, **options)
    try:
        with killed_after(saves), mock.patch("os.fsync"):
            outcome = run_virtual(partial(simulate, settings), ranks, schedule)[0]
    except Killed:
        return None
    if isinstance(outcome, Failure):
        raise outcome.error()
    return outcome


def relay(folder, build, seed, modes, /, legs=3, most_saves=8, **first):
    """A run in several legs, each under another mode, rank count and placement."""
    choose = random.Random(seed)
    for number in range(legs + 1):
        mode = modes[(seed + 3 * number) % len(modes)]
        ranks = 1 if mode in ("sequential", "check") else choose.randint(2, 4)
        saves = choose.randint(2, most_saves) if number < legs else 10**9
        result = leg(folder, build, mode, ranks, seed + number, saves, None if number else first)
    return result
