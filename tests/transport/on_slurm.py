"""Real launchers. scripts/test-slurm brings up the Slurm that these need, and runs them."""

import json
import os
import shlex
import subprocess
import sys
import time

import pytest

import speedpy as sp
from speedpy.models import phold
from tests import pages
from tests.transport import tasks
from tests.transport.support import ROOT, eventually, script, started
from tests.transport.tasks import HEAD, PHOLD, SPEEDPY, finished, runs_in, small

OPEN_MPI, INTEL = ROOT / ".venv-mpis/openmpi", ROOT / ".venv-mpis/impi-rt"
LIBRARIES = {
    "mpich": {},
    "openmpi": {"MPI4PY_LIBMPI": f"{OPEN_MPI}/lib/libmpi.so.40"},
    "intel": {"MPI4PY_LIBMPI": f"{INTEL}/lib/libmpi.so.12"},
}
AS_ROOT = ["--allow-run-as-root", "--map-by", ":oversubscribe"]
LAUNCHERS = {
    "srun pmi2": ("mpich", ["srun", "--mpi=pmi2"]),
    "srun pmix": ("openmpi", ["srun", "--mpi=pmix"]),
    "srun pmi2 intel": ("intel", ["srun", "--mpi=pmi2"]),
    "hydra in a job": ("mpich", ["salloc", "-Q", "-n", 2, "mpiexec"]),
    "hydra pmi-port": ("mpich", ["mpiexec", "-pmi-port"]),
    "open mpi": ("openmpi", [OPEN_MPI / "bin/mpiexec", *AS_ROOT]),
    "pmix alone": ("openmpi", [OPEN_MPI / "bin/prterun", *AS_ROOT]),
    "intel": ("intel", [INTEL / "bin/mpiexec"]),
}
PLUGINS = [("none", "mpich"), ("pmi2", "mpich"), ("pmix", "openmpi")]
each_plugin = pytest.mark.parametrize(("plugin", "library"), PLUGINS)
each_meeting = pytest.mark.parametrize(("plugin", "library"), PLUGINS[1:])
RUN = shlex.join([*PHOLD, "--json"])


@pytest.fixture(autouse=True)
def _empty_queue():
    yield
    subprocess.run(["scancel", "--partition=test"], check=True)


def srun(plugin, count=2):
    return ["srun", f"--mpi={plugin}", "-n", count]


def typed(command, lines, folder, library):
    """Types the lines into a command that has a terminal."""
    (folder / "keys").write_text("".join(f"{line}\n" for line in [*lines, "exit $?"]))
    words = shlex.quote(shlex.join(map(str, command)))
    finished(["sh", "-c", f"script -qec {words} /dev/null <keys"], folder, **LIBRARIES[library])


# One run among the tasks

TOGETHER = f"""{HEAD}
with sp.start(phold.build, **SMALL) as run:
    run.advance(2)
    driven = run.finish()
both = sp.compare(phold.build, None, 2, sweep={{"events": [1, 2]}}, **SMALL)
show(driven.stats.ranks, driven.digest, sp.replicate(phold.build, 4, **SMALL).digest, both.digest)
"""


@pytest.mark.parametrize("name", LAUNCHERS)
def test_the_tasks_share_their_runs(tmp_path, name):
    library, launcher = LAUNCHERS[name]
    wrapped = ["sh", "-c", f"timeout 100 {RUN}; exit $?"]
    program = finished([*launcher, "-n", 2, *wrapped], tmp_path, **LIBRARIES[library])
    assert runs_in(program.stdout) == [(2, small().digest)]
    command = [*launcher, "-n", 2, *script(tmp_path, TOGETHER)]
    program = finished(command, tmp_path, **LIBRARIES[library])
    options = {"params": {"objects": 8}, "until": 5}
    many = sp.replicate(phold.build, 4, **options)
    both = sp.compare(phold.build, None, 2, sweep={"events": [1, 2]}, **options)
    assert program.stdout.splitlines() == 2 * [f"2 {small().digest} {many.digest} {both.digest}"]


@pytest.mark.parametrize("library", LIBRARIES)
def test_tasks_that_cannot_meet_each_say_so(tmp_path, library):
    program = finished([*srun("none"), *PHOLD], tmp_path, 1, **LIBRARIES[library])
    assert program.stderr.count("give --ranks 1") == 2 and "digest" not in program.stdout


@each_meeting
@pytest.mark.parametrize("more", ["", "--replications 4 --mode sequential"])
def test_tasks_with_a_seed_each_do_not_share_a_run(tmp_path, plugin, library, more):
    command = [*srun(plugin), "sh", "-c", f"{RUN} --seed $SLURM_PROCID {more}"]
    program = finished(command, tmp_path, 2, **LIBRARIES[library])
    assert program.stderr.count("differ in the command's seed") == 1 and not program.stdout


@each_meeting
def test_a_task_that_fails_first_leaves_none_waiting(tmp_path, plugin, library):
    (tmp_path / "0.py").write_text("from speedpy.models.phold import build")
    command = [*srun(plugin), "sh", "-c", f"{shlex.join(SPEEDPY)} run $SLURM_PROCID.py"]
    program = finished(command, tmp_path, None, **LIBRARIES[library])
    assert "1.py" in program.stderr and "Another rank has left" in program.stderr
    command = [*srun(plugin), *script(tmp_path, f"{HEAD}\ntask or sp.run(phold.build, **SMALL)")]
    program = finished(command, tmp_path, None, SPEEDPY_JOIN_SECONDS="3", **LIBRARIES[library])
    assert "so this one gives up" in program.stderr


def test_a_task_that_waits_for_the_others_heeds_a_signal(tmp_path):
    words = ["mpiexec", "-n", 1, *PHOLD, ":", "-n", 1, "true"]
    with started(words, tmp_path, SPEEDPY_JOIN_SECONDS="100") as program:
        eventually(lambda: "waiting for the other tasks" in program.stderr)
        program.note_family()
        program.process.terminate()
        assert program.finish() != 0
    assert "gives up" not in program.stderr


@each_meeting
def test_a_forked_worker_is_no_rank(tmp_path, plugin, library):
    command = [*srun(plugin), *script(tmp_path, tasks.FORKING)]
    tasks.check_forking(finished(command, tmp_path, **LIBRARIES[library]))


# A run in each task


@each_plugin
@pytest.mark.parametrize("alone", ["--ranks 1", "--mode sequential"])
def test_each_task_makes_its_own_run(tmp_path, plugin, library, alone):
    own = "--seed $SLURM_PROCID --out out-$SLURM_PROCID --report $SLURM_PROCID.html"
    command = [*srun(plugin), "--output=%t.json", "sh", "-c", f"{RUN} {alone} {own}"]
    finished(command, tmp_path, **LIBRARIES[library])
    for task in (0, 1):
        assert runs_in((tmp_path / f"{task}.json").read_text()) == [(1, small(task).digest)]
        assert sp.load_results(tmp_path / f"out-{task}").digest == small(task).digest
        assert small(task).digest in (tmp_path / f"{task}.html").read_text()


@each_plugin
def test_each_script_makes_its_own_runs(tmp_path, plugin, library):
    command = [*srun(plugin), *script(tmp_path, tasks.APART)]
    tasks.check_apart(finished(command, tmp_path, **LIBRARIES[library]), tmp_path)


# Ordinary processes inside a job


@each_plugin
def test_a_command_that_is_typed_is_no_rank(tmp_path, plugin, library):
    (tmp_path / "job.sh").write_text(f"#!/bin/sh\n{RUN} >batch.json\n")
    lines = [f"{RUN} >plain.json", f"{RUN} --ranks 2 >ranks.json", "sbatch --wait job.sh"]
    expected = {"plain": 1, "ranks": 2, "batch": 1}
    if library == "mpich":
        lines += [f"mpiexec -launcher fork -n 2 {RUN} >inner.json"]
        expected["inner"] = 2
    if plugin != "none":
        lines += [f"srun --overlap --mpi={plugin} -n 2 {RUN} >step.json </dev/null"]
        expected["step"] = 2
    typed(
        [*srun(plugin), "--pty", "bash", "--norc"],
        [" && ".join(lines) + "; exit"],
        tmp_path,
        library,
    )
    for name, ranks in expected.items():
        assert runs_in((tmp_path / f"{name}.json").read_text()) == [(ranks, small().digest)], name


def test_nor_is_python_at_its_prompt_or_a_command_under_salloc(tmp_path):
    code = "sp.run(phold.build, until=1).stats.ranks"
    lines = ["import speedpy as sp; from speedpy.models import phold", f"exit({code} - 1)"]
    typed([*srun("pmi2"), "--pty", sys.executable], lines, tmp_path, "mpich")
    typed(["salloc", "-n", 2], [f"{RUN} >plain.json"], tmp_path, "mpich")
    assert runs_in((tmp_path / "plain.json").read_text()) == [(1, small().digest)]


def test_a_step_inside_another_goes_by_its_own_variables(tmp_path):
    command = [
        "salloc",
        "-Q",
        "-n",
        2,
        *srun("pmi2", 1),
        *srun("pmix"),
        "--overlap",
        *PHOLD,
        "--json",
    ]
    program = finished(command, tmp_path, **LIBRARIES["openmpi"])
    assert runs_in(program.stdout) == [(2, small().digest)]


@each_meeting
def test_but_a_script_with_a_terminal_is(tmp_path, plugin, library):
    wrapped = ["bash", "-c", f"timeout 100 {RUN} >$SLURM_PROCID.json; exit $?"]
    typed([*srun(plugin), "--pty", *wrapped], [], tmp_path, library)
    assert runs_in((tmp_path / "0.json").read_text()) == [(2, small().digest)]


@pytest.mark.parametrize("name", ["srun pmi2", "hydra pmi-port", "open mpi", "intel"])
def test_and_so_is_one_whose_launcher_is_typed(tmp_path, name):
    """Within $(...), bash has its children ignore Ctrl-Z as it does itself."""
    library, launcher = LAUNCHERS[name]
    words = shlex.join(map(str, [*launcher, "-n", 2, "sh", "-c", f"{RUN}; exit"]))
    typed(["bash", "--norc"], [f'echo "$({words})" >said; exit'], tmp_path, library)
    assert runs_in((tmp_path / "said").read_text()) == [(2, small().digest)]


@pytest.mark.parametrize("library", LIBRARIES)
@pytest.mark.parametrize("plugin", ["none", "pmi2", "pmix"])
def test_a_step_of_one_task_starts_ranks(tmp_path, plugin, library):
    command = [*srun(plugin, 1), *PHOLD, "--json", "--ranks", 2]
    program = finished(command, tmp_path, **LIBRARIES[library])
    assert runs_in(program.stdout) == [(2, small().digest)]


STAND_IN = """#!/bin/sh
case $1 in -V | --version) exec /usr/bin/srun --version ;; esac
touch spread
exit 1
"""


@pytest.mark.parametrize("library", LIBRARIES)
def test_ranks_stay_on_this_node_of_an_allocation(tmp_path, library):
    """The variables promise a second node, and srun is a stand-in that would start nothing."""
    (tmp_path / "srun").write_text(STAND_IN)
    (tmp_path / "srun").chmod(0o755)
    nodes = "localhost,127.0.0.2"
    job = {"JOBID": "9", "JOB_ID": "9", "NNODES": "2", "JOB_NUM_NODES": "2", "NTASKS": "2"}
    job |= {"NODELIST": nodes, "JOB_NODELIST": nodes, "TASKS_PER_NODE": "1(x2)"}
    env = {f"SLURM_{name}": value for name, value in job.items()} | LIBRARIES[library]
    env["PATH"] = f"{tmp_path}:{os.environ['PATH']}"
    program = finished([*PHOLD, "--json", "--ranks", 2], tmp_path, **env)
    assert runs_in(program.stdout) == [(2, small().digest)]
    assert not (tmp_path / "spread").exists()


@pytest.mark.parametrize("library", LIBRARIES)
def test_the_users_thread_level_is_kept(tmp_path, library):
    text = f"""{HEAD}
import mpi4py
mpi4py.rc.thread_level = "multiple"
sp.run(phold.build, **SMALL)
from mpi4py import MPI
show(MPI.Query_thread() == MPI.THREAD_MULTIPLE)
"""
    command = [*srun("pmix" if library == "openmpi" else "pmi2"), *script(tmp_path, text)]
    assert finished(command, tmp_path, **LIBRARIES[library]).stdout == "True\nTrue\n"


# The batch script of the docs

# In a job's first two turns it would take 400 s, which is more than both have.
SLOW = """
import os, time
import speedpy as sp

IS_SLOW = "SLURM_JOB_ID" in os.environ and int(os.environ.get("SLURM_RESTART_COUNT", 0)) < 2

class Player(sp.Object):
    def start(self):
        self.total = 0.0
        self.schedule(self.rng.random(), self, Player.hit)

    def hit(self):
        time.sleep(0.05 * IS_SLOW)
        self.total += self.rng.random()
        other = self.rng.choice(self.find_group("player"))
        self.schedule(self.rng.uniform(0.5, 1.5), other, Player.hit)

    def report(self):
        return self.total

def build(sim):
    sim.add_group("player", Player, 16)
"""


def submit(folder, model):
    """Only the size of the job and its times differ from the page's."""
    blocks = pages.blocks(ROOT / "docs/clusters.md")
    (folder / "job.sh").write_text(next(b.code for b in blocks if "#SBATCH" in b.code))
    (folder / "model.py").write_text(model)
    (folder / "speedpy-env").symlink_to(sys.prefix)
    env = {"HOME": str(folder), "BASH_FUNC_module%%": "() { :; }", **LIBRARIES["openmpi"]}
    options = ["--nodes=1", "--ntasks-per-node=2", "--time=1", "--signal=TERM@20", "--output=said"]
    return finished(["sbatch", "--parsable", *options, "job.sh"], folder, **env).stdout.strip()


def end_of(job):
    """Slurm's facts about a job, once it has left the queue."""
    while subprocess.check_output(["squeue", "--noheader", "--jobs", job]):
        time.sleep(1)
    words = subprocess.check_output(["scontrol", "show", "job", job], text=True).split()
    facts = dict(word.partition("=")[::2] for word in words)
    return facts["JobState"], int(facts["Restarts"])


@pytest.mark.timeout(600)
def test_the_batch_script_saves_at_its_time_limit_and_goes_on(tmp_path):
    end, said = end_of(submit(tmp_path, SLOW)), (tmp_path / "said").read_text()
    assert end == ("COMPLETED", 2), said
    assert said.count("with mpiexec or srun, as before: speedpy resume") == 2
    assert "--ranks" not in said
    whole = finished([*SPEEDPY, "run", "model.py", "--until", 1000, "--json"], tmp_path)
    result, expected = json.loads((tmp_path / "result.json").read_text()), json.loads(whole.stdout)
    assert (result["digest"], result["reports"]) == (expected["digest"], expected["reports"])
    assert result["stats"]["ranks"] == 2


def test_it_is_not_requeued_after_an_error(tmp_path):
    job = submit(tmp_path, SLOW.replace("time.sleep(0.05 * IS_SLOW)", "1 / 0"))
    assert end_of(job) == ("FAILED", 0)
    assert (tmp_path / "said").read_text().count("ZeroDivisionError") == 1


def test_nor_after_the_death_of_a_rank(tmp_path):
    death = "self.index or os.kill(os.getpid(), 9)"
    job = submit(tmp_path, SLOW.replace("time.sleep(0.05 * IS_SLOW)", death))
    assert end_of(job) == ("FAILED", 0)
    finished([*srun("pmi2"), "--wait=2", *SPEEDPY, "run", "model.py"], tmp_path, 137)


def test_nor_after_scancel(tmp_path):
    job = submit(tmp_path, SLOW)
    eventually(lambda: list(tmp_path.glob("saved-*/speedpy-000001")))
    subprocess.run(["scancel", job], check=True)
    assert end_of(job) == ("CANCELLED", 0)
