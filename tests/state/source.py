"""From a program's lines to a module."""

import importlib.util
import sys
from contextlib import contextmanager

IMPORTS = """\
import argparse, bisect, copy, dataclasses, datetime, heapq, itertools, json, logging
import operator, random, re, uuid
from bisect import insort_left
from collections import ChainMap, Counter, OrderedDict, UserList, defaultdict, deque
from fractions import Fraction
from functools import partial
from heapq import heappop, heappush
from types import SimpleNamespace
import numpy as np
from tests.state.observing import deep_copy, describe, poke, repickled, shown, weight
from tests.state.values import *
"""
SLOW_IMPORTS = {"pd.": "import pandas as pd\n", "stats.": "from scipy import stats\n"}
SUBJECT = """
ERRORS = (LookupError, ValueError, TypeError, AttributeError, StopIteration, ArithmeticError,
          RecursionError)

def build(sim):
    sim.add("subject", Subject)

class Subject(sp.Object):
    def see(self, *values):
        self.log(describe(values))

    def keep(self, value):
        self.kept = value
        return value

    def state(self):
        ours = ("store", "signal", "child", "later_handle", "cancel_handle")
        return {k: v for k, v in vars(self).items() if k not in ours}, list(self.store.items)

    def report(self):
        return describe(self.state())
"""


def _module(lines, write, world):
    body = ""
    for number, line in enumerate(lines):
        if line.depth == 0 and not (number and lines[number - 1].text[0] == "@"):
            body += "\n"
        body += "".join(f"{'    ' * (line.depth + 1)}{text}\n" for text in write(number, line))
    slow = "".join(text for mention, text in SLOW_IMPORTS.items() if mention in body)
    return f"{IMPORTS}{slow}{world}\n{SUBJECT}{body}"


def _guarded(line):
    return ["try:", f"    {line.text}", "except ERRORS as error:", "    self.see(type(error))"]


def for_python(lines):
    """It notes the numbers of the statements that ran in PASSED, or in RAISED."""

    def write(number, line):
        if not line.is_statement:
            return [line.text]
        return [*_guarded(line), f"    RAISED.add({number})", f"else: PASSED.add({number})"]

    world = "from tests.state import plain as sp\nNATIVE, PASSED, RAISED = True, set(), set()"
    return _module(lines, write, world)


def for_speedpy(lines, raised):
    """Only the statements that raised in plain Python are in a `try`."""

    def write(number, line):
        return _guarded(line) if number in raised else [line.text]

    return _module(lines, write, "import speedpy as sp\nNATIVE = False")


@contextmanager
def imported(text, path):
    """Processes are compiled from their source, so there must be a file."""
    path.write_text(text)
    spec = importlib.util.spec_from_file_location(path.stem, path)
    module = sys.modules[path.stem] = importlib.util.module_from_spec(spec)
    try:
        exec(compile(text, path, "exec"), vars(module))
        yield module
    finally:
        del sys.modules[path.stem]
