"""What a rank does and keeps must not grow with the number of the others."""

import sys
import tracemalloc
from contextlib import closing
from functools import partial

import speedpy as sp
from speedpy.models import phold
from speedpy.run import assembly
from speedpy.run.job import simulate
from speedpy.run.settings import Settings
from speedpy.sync.rank import Tuning
from speedpy.transport.virtual import run_virtual


def settings_for(ranks, **more):
    params, tuning = {"objects": 2 * ranks}, Tuning(batch=8)
    return Settings(phold.build, params, until=0, mode="timewarp", tuning=tuning, **more)


def calls_on_rank_1(ranks):
    calls = []

    def job(transport):
        steps = simulate(settings_for(ranks), transport)
        while True:
            sys.setprofile((lambda *_: calls.append(None)) if transport.rank == 1 else None)
            try:
                worked = next(steps)
            except StopIteration:
                return
            finally:
                sys.setprofile(None)
            yield worked

    run_virtual(job, ranks, 0, fair=True)
    return len(calls)


def test_a_rank_makes_no_more_calls_among_many():
    calls_on_rank_1(3)  # fills caches
    assert calls_on_rank_1(128) < 1.02 * calls_on_rank_1(8)


def test_the_result_goes_to_the_other_ranks_only_if_they_ask():
    first, *others = run_virtual(partial(simulate, settings_for(3)), 3, 0)
    assert len(first.reports) == 6 and others == [None, None]
    everywhere = settings_for(3, result_everywhere=True)
    assert run_virtual(partial(simulate, everywhere), 3, 0) == [first] * 3


def test_a_single_object_that_lives_elsewhere_leaves_a_small_record():
    def build(sim):
        for number in range(4000):
            sim.add(f"node {number}", sp.Object, [bytes(1000)])

    def bytes_each():
        tracemalloc.start()
        with closing(assembly.assemble(Settings(build, mode="timewarp"), 0, 4000)) as engine:
            assembly.forget_strangers(engine)
            size = tracemalloc.get_traced_memory()[0]
        tracemalloc.stop()
        return size / 4000

    assert min(bytes_each(), bytes_each()) < 350
