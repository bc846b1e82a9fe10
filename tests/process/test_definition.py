"""What `@sp.process` accepts and refuses, and what debuggers and checkpoints see of it."""

import functools
import importlib
import inspect
import io
import pdb
import subprocess
import sys
import textwrap
import traceback

import pytest

import speedpy as sp
from tests.process.subjects import log_of, one, reload, started


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def load(text):
        (tmp_path / "written.py").write_text("import speedpy as sp\n" + textwrap.dedent(text))
        sys.modules.pop("written", None)
        importlib.invalidate_caches()
        return importlib.import_module("written")

    yield load
    sys.modules.pop("written", None)


@pytest.mark.parametrize(
    ("body", "line", "advice"),
    [
        ("yield 1\nprint(locals())", 5, "Name the variables"),
        ("x = 1\nyield eval('x')", 5, "Name the variables"),
        ("try: pass\nexcept* OSError: yield", 5, "Set a flag"),
        ("try: pass\nexcept (yield): pass", 5, "statement of its own"),
        ("match 1:\n case 1 if (yield): pass", 5, "statement of its own"),
        ("a, self[(yield)] = 1, 2", 4, "statement of its own"),
        ("def g(x=(yield)): pass", 4, "statement of its own"),
        ("for x in (y for y in self): yield", 4, "list comprehension"),
        ("@sp.process\ndef g(): yield\nyield", 5, "Make it a method"),
        ("_sp_at = yield", 3, "Rename it"),
        ("return 1", 2, "just call it"),
    ],
)
def test_a_refusal_gives_the_file_the_line_and_a_way_round(load, body, line, advice):
    with pytest.raises(sp.ModelError, match=rf'written.py", line {line}, in f: .*{advice}'):
        load(f"@sp.process\ndef f(self):\n{textwrap.indent(body, '  ')}\n")


def logged(function):
    @functools.wraps(function)
    def wrapper(self, *args):
        self.log(f"calling {function.__name__}")
        return function(self, *args)

    return wrapper


def test_things_that_are_not_generator_functions_are_refused():
    async def coroutine(): ...

    def generator():
        yield

    scope = {}
    exec("def lost(): yield", scope)
    for thing, advice in [
        (coroutine, "Remove async"),
        (logged(generator), "next to the def"),
        (sp.process(generator), "already"),
        (staticmethod(generator), "above"),
        (scope["lost"], "in a file or a notebook cell"),
        (3, "generator function"),
    ]:
        with pytest.raises(sp.ModelError, match=advice):
            sp.process(thing)


class Parent(sp.SimObject):
    @sp.process
    def work(self, hours=1, *, __tag="parent"):
        """Works."""
        yield sp.wait(hours)
        return __tag

    def double(self, value):
        return 2 * value

    @staticmethod
    @sp.process
    def rest():
        yield sp.wait(10)


class Child(Parent):
    @logged
    @sp.process
    def work(self, hours=2):
        return super().double((yield from super().work(hours)))

    def double(self, value):
        return "wrong"

    @sp.process
    def start(self):
        yield from self.rest()
        self.log((yield from self.work()))


def test_super_decorators_and_defaults():
    log = sp.run(one(Child)).log
    assert [(e.time, e.text) for e in log] == [(10, "calling work"), (12, "parentparent")]
    assert str(inspect.signature(Parent.work)) == "(self, hours=1, *, _Parent__tag='parent')"
    assert (Parent.work.__doc__, Parent.work.__qualname__) == ("Works.", "Parent.work")
    with pytest.raises(TypeError, match=r"Parent.work\(\) takes from 1 to 2"):
        Parent.work(None, 1, 2)


def test_a_process_shares_the_variables_around_it():
    count = 0

    def start(self):
        nonlocal count
        count += yield sp.wait(1, 5)

    log_of(start)
    assert count == 5


@sp.process
def divide(number):
    yield sp.wait(1)
    return 1 / number


def test_a_traceback_has_the_users_lines_alone():
    def start(self):
        with sp.Resource().request() as turn:
            yield turn
            try:
                yield from divide(0)
            finally:
                yield sp.wait(1)

    with pytest.raises(ZeroDivisionError) as caught:
        log_of(start)
    frames = traceback.extract_tb(caught.value.__traceback__)
    assert [(frame.name, frame.line) for frame in frames[-2:]] == [
        ("start", "yield from divide(0)"),
        ("divide", "return 1 / number"),
    ]
    assert [frame.name for frame in frames].count("start") == 1


def test_pdb_shows_the_users_lines_and_locals():
    output = io.StringIO()
    commands = io.StringIO("next\np first + second\ncontinue\n")
    debugger = pdb.Pdb(stdin=commands, stdout=output, nosigint=True, readrc=False)

    def start(self):
        first = yield sp.wait(1, 40)
        second = 2
        debugger.set_trace()
        self.log(first)
        self.log(second)

    log_of(start)
    assert "-> self.log(" in output.getvalue()
    assert "start()" in output.getvalue()
    assert "(Pdb) 42" in output.getvalue()


SAVED = """
@sp.process
def nap(self):
    {}
"""


def test_a_saved_process_is_refused_if_its_source_has_changed(load):
    first = load(SAVED.format("yield sp.wait(5)"))
    engine = started(one(type("One", (sp.SimObject,), {"start": first.nap})), "sequential")
    saved = reload(engine)
    _same = load(SAVED.format('"""Naps."""\n    yield sp.wait( 5 )  # as before'))
    assert reload(engine) == saved
    _other = load(SAVED.format("yield sp.wait(6)"))
    with pytest.raises(sp.StateError, match="in nap: the source of this process has changed"):
        reload(engine)
    engine.close()


def test_a_saved_closure_is_told_from_its_siblings_or_refused():
    def make(delay, options):
        @sp.process
        def nap():
            yield sp.wait(delay, *options)

        return nap

    def copy(call):
        blank = type(call).__new__(type(call))
        blank.__setstate__(call.__getstate__())
        return blank

    calls = [make(1, ())(), make(2, ())(), make(2, ("other",))()]
    assert copy(calls[0])._program is calls[0]._program
    with pytest.raises(sp.StateError, match="which closure"):
        copy(calls[1])


def test_a_sources_hash_is_the_same_on_every_python(load):
    module = load(SAVED.format("yield f'{self!r:>{3}} x', lambda a=0, *b: [a for a in b if None]"))
    assert module.nap(None).__getstate__()[0] == ("written", "nap", "da0d25a6cbf8bf93", "")


def test_a_helpers_lambda_and_a_method_from_super_can_be_saved():
    def start(self):
        test = larger_than(3)
        self.log(super(Child, self).double((yield sp.wait(1, test(4)))) + test(5))

    engine = started(one(type("One", (Child,), {"start": sp.process(start)})), "sequential")
    reload(engine)
    engine.advance(9)
    assert not engine.marks
    assert "3" in str([effect[-1] for effect in engine.effects.values()])
    engine.close()


def larger_than(size):
    return lambda item: item > size


CELL = """
import speedpy as sp

@sp.process
def pause(length):
    yield sp.wait(length)

class Clerk(sp.SimObject):
    def __init__(self):
        self.helper, self.seen = pause, 0

    @sp.process
    def start(self):
        history = list(range(60))
        for number in range(20):
            yield from self.helper(self.rng.exponential(1))
            history.append((yield self.ask(0.1, self.rng.choice(self.find_group("c")), Clerk.tell)))
            self.seen = max(history[-3:], key=lambda value: value % (number + 1))

    def tell(self):
        return self.now

    def report(self):
        return self.seen

def build(sim):
    sim.add_group("c", Clerk, 4)

one, two = sp.run(build), sp.run(build, ranks=2)
print("agree", one.digest == two.digest, two.stats.ranks)
"""
NOTEBOOK = f"""
from IPython.core.interactiveshell import InteractiveShell
InteractiveShell.instance().run_cell({CELL!r}, store_history=True).raise_error()
"""


@pytest.mark.parametrize("text", [CELL, NOTEBOOK], ids=["script", "notebook"])
def test_processes_are_shipped_to_real_ranks(text, tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    (tmp_path / "script.py").write_text(text)
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=120
    )
    assert "agree True 2" in done.stdout, done.stdout + done.stderr
