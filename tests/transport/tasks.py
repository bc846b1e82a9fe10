"""What the tests of real launchers run, and how they read it."""

import json
import re
import sys

import speedpy as sp
from speedpy.models import phold
from tests.transport.support import started

SPEEDPY = [sys.executable, "-m", "speedpy"]
PHOLD = [*SPEEDPY, "run", "phold", "--until", "5", "--set", "objects=8"]

HEAD = """
import os, sys
import speedpy as sp
from speedpy.models import phold

names = ("PMI_ID", "PMI_RANK", "PMIX_RANK", "SLURM_PROCID")
task = next(int(os.environ[name]) for name in names if name in os.environ)
SMALL = dict(params={"objects": 8}, until=5)

def show(*values):
    os.write(1, (" ".join(map(str, values)) + "\\n").encode())
"""

# The worker comes before any run of the task's own, and then the tasks still make one together.
FORKING = f"""{HEAD}
import multiprocessing

def work(seed):
    result = sp.run(phold.build, seed=seed, **SMALL)
    return result.stats.ranks, result.digest

with multiprocessing.get_context("fork").Pool(1) as pool:
    show(*pool.apply(work, [10 + task]))
show(*work(1))
"""

# Every kind of run, each with the task's own seed and files.
APART = f"""{HEAD}
own = dict(seed=task, ranks=1, **SMALL)
whole = sp.run(phold.build, trace=f"trace-{{task}}", checkpoint=f"whole-{{task}}", **own)
with sp.start(phold.build, **own) as run:
    run.advance(2)
    run.save(f"saved-{{task}}")
resumed = sp.resume(f"saved-{{task}}", mode="sequential")
sp.replicate(phold.build, 2, out=f"out-{{task}}", **own)
sp.compare(phold.build, None, 2, sweep={{"events": [1, 2]}}, out=f"both-{{task}}", **own)
show(task, whole.digest, resumed.digest, "mpi4py" in sys.modules)
"""


def small(seed=1, **options):
    return sp.run(phold.build, params={"objects": 8}, until=5, seed=seed, **options)


def finished(command, folder, status=0, **env):
    with started(command, folder, **env) as program:
        ended = program.finish()
    assert ended == status if status is not None else ended, program.stdout + program.stderr
    return program


def runs_in(text):
    """The ranks and the digest of each JSON document in some output."""
    starts = [match.start() for match in re.finditer(r"(?m)^\{", text)]
    results = [json.JSONDecoder().raw_decode(text, start)[0] for start in starts]
    return sorted((result["stats"]["ranks"], result["digest"]) for result in results)


def check_apart(program, folder):
    digests = [small(task).digest for task in (0, 1)]
    lines = [f"{task} {digest} {digest} False" for task, digest in enumerate(digests)]
    assert (sorted(program.stdout.splitlines()), program.stderr) == (lines, "")
    for task in (0, 1):
        events = (folder / f"trace-{task}").read_text().count("\n")
        assert events == small(task).stats.committed
        assert sp.resume(folder / f"whole-{task}").digest == digests[task]
        assert sp.load_results(folder / f"out-{task}").results[0].digest == digests[task]
        assert isinstance(sp.load_results(folder / f"both-{task}"), sp.Comparison)
    assert not list(folder.glob(".*"))


def check_forking(program):
    lines = [f"1 {small(10).digest}", f"1 {small(11).digest}", *2 * [f"2 {small().digest}"]]
    assert sorted(program.stdout.splitlines()) == sorted(lines)
