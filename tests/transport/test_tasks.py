"""The tasks of a real mpiexec: when they share a run, and when each has its own."""

import pytest

from speedpy.transport import mpiexec
from tests.transport import tasks
from tests.transport.support import script, under_mpiexec
from tests.transport.tasks import HEAD, PHOLD, SPEEDPY, finished, runs_in, small

needs_hydra = pytest.mark.skipif("-launcher" not in under_mpiexec(1), reason="needs MPICH")


def each_its_own(first, second):
    return [*under_mpiexec(1), *first, ":", "-n", 1, *second]


def test_each_command_on_one_rank_prints_its_own_run(tmp_path):
    first = [*PHOLD, "--json", "--seed", 2, "--ranks", 1]
    second = ["sh", "-c", '"$@" >second', "sh", *PHOLD, "--json", "--mode", "sequential"]
    program = finished(each_its_own(first, second), tmp_path)
    assert runs_in(program.stdout) == [(1, small(2).digest)]
    assert runs_in((tmp_path / "second").read_text()) == [(1, small(1).digest)]


def test_each_script_writes_its_own_files(tmp_path):
    command = [*under_mpiexec(2), *script(tmp_path, tasks.APART)]
    tasks.check_apart(finished(command, tmp_path), tmp_path)


def test_a_forked_worker_is_no_rank(tmp_path):
    tasks.check_forking(finished([*under_mpiexec(2), *script(tmp_path, tasks.FORKING)], tmp_path))


# Task 1 takes the paths, and is the last to finish.
ALIKE = f"""{HEAD}
import mpi4py, time
mpi4py.rc.thread_level = "multiple"

def build(sim, objects):
    phold.build(sim, objects)
    open(f"began-{{task}}", "w").close()
    time.sleep(0.5 * task)

while not task and not os.path.exists("began-1"):
    time.sleep(0.01)
result = sp.run(build, mode="sequential", trace="trace", checkpoint="saved", **SMALL)
show(len(open("trace").readlines()) == result.stats.committed)
show(sp.resume("saved", build=build).digest == result.digest)
for options in (dict(seed=task), dict(params=dict(objects=4 + task))):
    try:
        sp.replicate(phold.build, 2, **options)
    except sp.UsageError as error:
        show(error)
from mpi4py import MPI
show(MPI.Query_thread() == MPI.THREAD_MULTIPLE)
"""


def test_one_task_writes_a_path_that_all_name_and_unlike_plans_are_not_shared(tmp_path):
    program = finished([*under_mpiexec(2), *script(tmp_path, ALIKE)], tmp_path)
    assert program.stdout.count("True") == 6
    assert program.stdout.count("differ in seed,") == 2
    assert program.stdout.count("differ in the value of objects,") == 2
    assert program.stderr.count("task 0 leaves") == program.stderr.count("\n") == 2


def test_the_error_of_one_task_is_told_and_ends_the_others(tmp_path):
    program = finished(each_its_own(PHOLD, [*SPEEDPY, "run", "missing.py"]), tmp_path, None)
    assert "missing.py" in program.stderr


@needs_hydra
def test_a_task_does_not_wait_for_ever_for_one_that_has_ended(tmp_path):
    program = finished(each_its_own(PHOLD, ["true"]), tmp_path, None, SPEEDPY_JOIN_SECONDS="0.5")
    assert "waiting for the other tasks" in program.stderr and "gives up" in program.stderr


STOPPED = """
import signal
import speedpy as sp

class It(sp.Object):
    def start(self):
        self.every(1.0, It.tick)

    def tick(self):
        if self.now == 5:
            signal.raise_signal(signal.SIGTERM)

def build(sim):
    sim.add("it", It)
"""


@needs_hydra
def test_a_launcher_that_gives_no_size_and_the_hint_to_resume_under_it(tmp_path):
    (tmp_path / "model.py").write_text(STOPPED)
    words = [*under_mpiexec(2), "-pmi-port", *SPEEDPY, "run", "model.py", "--checkpoint", "c"]
    said = finished(words, tmp_path, 143).stderr
    assert said.endswith(f"with mpiexec or srun, as before: speedpy resume {tmp_path / 'c'}\n")
    assert said.count("To go on") == 1


def test_variables_that_mpi_does_not_bear_out_are_refused(tmp_path):
    program = finished(PHOLD, tmp_path, 1, PALS_RANKID="0", PALS_LOCAL_SIZE="2")
    assert "The launcher started 2 or more ranks, but MPI" in program.stderr


def test_the_thread_level_reaches_ranks_that_are_started(monkeypatch):
    import mpi4py

    monkeypatch.delitem(vars(mpi4py.rc), "thread_level", raising=False)
    assert "MPI4PY_RC_THREAD_LEVEL" not in mpiexec.environment()
    monkeypatch.setitem(vars(mpi4py.rc), "thread_level", "funneled")
    assert mpiexec.environment()["MPI4PY_RC_THREAD_LEVEL"] == "funneled"
