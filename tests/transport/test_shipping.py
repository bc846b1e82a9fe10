"""Wherever the user's code lives, launched ranks run the same code with the same settings."""

from tests.transport.support import ipython, script, started

LIBRARY = """
import numpy as np

RATE = 1
TABLE = {"a": 1}
WEIGHTS = np.zeros(2)

class Desk:
    clerks = 1

def settings(table=TABLE):
    return RATE, table, WEIGHTS.tolist(), Desk.clerks
"""

PROGRAM = """
import importlib.util, sys
from speedpy.transport.jobs import run_job

def load(name, file, register):
    spec = importlib.util.spec_from_file_location(name, file)
    module = importlib.util.module_from_spec(spec)
    if register:
        sys.modules[name] = module
    spec.loader.exec_module(module)
    return module

print("top level")
import library
library.RATE, library.TABLE["b"], library.WEIGHTS[0], library.Desk.clerks = 2, 2, 2, 2
named = load("nowhere.model", "elsewhere/my model.py", True).where
unnamed = load("other", "elsewhere/my model.py", False).where
SCALE = 1

class Answer:
    def scale(self):
        return SCALE

def job(net):
    yield True
    return Answer(), library.settings(), named(), unnamed()

answer, *rest = run_job(job, 2)
SCALE = 5
print(type(answer) is Answer, answer.scale(), *rest)
"""


def test_a_script_without_a_main_guard_and_its_modules(tmp_path):
    (tmp_path / "elsewhere").mkdir()
    script(tmp_path, "def where(): return __name__", "elsewhere/my model.py")
    script(tmp_path, LIBRARY, "library.py")
    with started(script(tmp_path, PROGRAM), tmp_path) as program:
        assert program.finish() == 0, program.stderr
    assert program.stdout.splitlines() == [
        "top level",
        "True 5 (2, {'a': 1, 'b': 2}, [2.0, 0.0], 2) nowhere.model other",
    ]


def test_the_source_of_notebook_cells_goes_along(tmp_path):
    job = "def job(net):\n    yield True\n    return inspect.getsource(job)\n"
    imports = "import inspect\nfrom speedpy.transport.jobs import run_job"
    with ipython(tmp_path, imports, job, "print(run_job(job, 2), end='')") as program:
        assert program.finish() == 0, program.stdout
    assert program.stdout == job


CACHED = """
import functools
import speedpy as sp

@functools.cache
def paths(n):
    return 1 if n < 2 else paths(n - 1) + paths(n - 2)

def slow(n):
    return n

quick = functools.lru_cache(maxsize=2, typed=True)(slow)

class Roads:
    @functools.cached_property
    def length(self):
        return 3

    @staticmethod
    @functools.cache
    def toll(n):
        return 2 * n

class Depot(sp.Object):
    def start(self):
        self.log([paths(30), quick(1), quick.cache_parameters(), Roads().length, Roads.toll(2)])
        self.schedule(1, self, Depot.call, paths)

    def call(self, function):
        self.log([function is paths, function.__name__])

def build(sim):
    sim.add_group("depot", Depot, 2)

one, two = sp.run(build), sp.run(build, ranks=2)
print(one == two, len(two.log), two.notices)
"""


def test_a_script_s_cached_functions_go_along(tmp_path):
    with started(script(tmp_path, CACHED), tmp_path) as program:
        assert program.finish() == 0, program.stderr
    assert program.stdout == "True 4 []\n"
