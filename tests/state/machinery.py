"""Runs that no user can ask for. All that these tests know of speedpy's insides is here.

Each is a real run, with another loop in place of its protocol's.
"""

import itertools
import signal
from unittest import mock

import speedpy as sp
from speedpy.checkpoint.folder import Folder
from speedpy.run import saved_model as model
from speedpy.run import snapshots
from speedpy.sync import sequential, timewarp


def run_with_rollbacks(build, choose):
    """Undoes every event at least once, and often several together.

    The object's report must be the same after an undo as it was before the events: running them
    again would hide a write that was not undone, if it writes the same again.
    """
    faults = []

    def protocol(rank):
        engine = rank.engine
        report = engine.actors[0].instance.report
        while not rank.finished:
            before, count = report(), 0
            for _ in range(choose.choice([1, 1, 2, 4])):
                count += engine.advance(1)
                engine.retreat()
                if (after := report()) != before:
                    faults.append((before, after))
                engine.advance(count)
            yield from rank.gvt_round()
            yield from rank.commit()

    with mock.patch.object(timewarp, "run", protocol):
        result = sp.run(build, mode="timewarp", ranks=1, progress=False)
    return result, faults


def run_through_checkpoints(build, folder):
    """Ends the run after each event, as Ctrl-C does, and resumes it. Also gives how many times."""

    def protocol(rank):
        rank.engine.advance(1)
        rank.commit_alone()
        rank.transport.interrupt = signal.SIGINT * (rank.engine.least() < rank.engine.limit())
        yield from rank.gvt_round()
        yield from rank.commit()

    with (
        mock.patch.object(sequential, "run", protocol),
        mock.patch("os.fsync", lambda _: None),
        # Reading the model's code twice at each resume would take as long as all the rest.
        mock.patch.object(snapshots, "of_model", _only_once(snapshots.of_model)),
        mock.patch.object(model, "saved_params", lambda *_: {}),
    ):
        for resumed in itertools.count():
            try:
                if resumed:
                    return sp.resume(folder, build=build, progress=False), resumed
                return sp.run(build, checkpoint=folder, progress=False), resumed
            except sp.Interrupted:
                continue


def checkpoint_time(folder):
    return Folder(str(folder)).latest()["time"]


def _only_once(function):
    results = []

    def call(*args):
        if not results:
            results.append(function(*args))
        return results[0]

    return call
