"""Runs a program as plain Python and in speedpy, and compares what it saw."""

import io
import random
import tempfile
from collections import Counter
from contextlib import ExitStack, contextmanager, redirect_stderr
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

import speedpy as sp
from tests.state import machinery, plain, source

CHECKED = 8  # one program in so many also runs in the check mode


class Mismatch(AssertionError):
    def __init__(self, way, cause, text):
        super().__init__(f"{way}: {cause!r}")
        self.way, self.cause, self.text = way, cause, text

    def __str__(self):
        return f"This program fails {self.way}:\n\n{self.text}\n{self.cause}"


class Truth(NamedTuple):
    log: list
    report: str
    passed: set  # the numbers of the lines that ran to their end
    raised: set


def run_in_python(lines):
    scope = {"__name__": "program"}
    exec(source.for_python(lines), scope)
    return Truth(*plain.run(scope["Subject"]), scope["PASSED"], scope["RAISED"])


def _same(what, found, expected):
    if found != expected:
        pairs = enumerate(zip_longest(str(found), str(expected)))
        at = max(0, next((place for place, (a, b) in pairs if a != b), 0) - 150)
        raise AssertionError(
            f"{what} differs, from character {at}:\n"
            f"  found    {str(found)[at : at + 400]}\n  expected {str(expected)[at : at + 400]}"
        )


def _same_log(found, expected):
    for number, pair in enumerate(zip_longest(found, expected)):
        _same(f"Entry {number} of the log", *pair)


def _comparable(log):
    return [(float(entry[0]), "~" if entry[-1][0] == "~" else entry[-1]) for entry in log]


def _same_result(result, expected):
    _same_log(result.log, expected.log)
    _same("The final state", result.reports, expected.reports)
    _same("The digest", result.digest, expected.digest)
    _same("The list of notices", result.notices, [])


@contextmanager
def _running(way, text):
    try:
        with redirect_stderr(io.StringIO()) as errors:
            yield
        _same("Standard error", errors.getvalue(), "")
    except Exception as error:
        raise Mismatch(way, error, text) from error


def check(lines, seed):
    """Raises a Mismatch, or returns counts of what the program exercised."""
    truth = run_in_python(lines)
    text = source.for_speedpy(lines, truth.raised)
    counts = Counter(lines[number].shows[0] for number in truth.passed if lines[number].shows)
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        with _running("sequentially", text):
            path = Path(folder, f"program_{seed}.py")
            build = stack.enter_context(source.imported(text, path)).build
            expected = sp.run(build, progress=False)
            _same_log(_comparable(expected.log), _comparable(truth.log))
            _same("The final state", expected.reports["subject"], truth.report)
            _same("The list of notices", expected.notices, [])
        events = counts["events"] = expected.stats.committed
        with _running("with rollbacks", text):
            result, faults = machinery.run_with_rollbacks(build, random.Random(seed))
            for before, after in faults:
                _same("The state after an undo", after, before)
            _same_result(result, expected)
            assert result.stats.rolled_back >= events, "some event was never undone"
            counts["rolled back"] = result.stats.rolled_back
        with _running("through checkpoints", text):
            result, resumed = machinery.run_through_checkpoints(build, Path(folder, "saved"))
            _same_result(result, expected)
            assert resumed >= events - 1, "some event had no checkpoint after it"
        if seed % CHECKED == 0:
            with _running("in the check mode", text):
                _same_result(sp.run(build, mode="check", progress=False), expected)
            counts["checked"] = 1
    return counts


def minimise(lines, seed, failure):
    """Drops statements for as long as the program fails in the same way; returns that failure."""
    raised = _raising(lines)
    for line in [line for line in reversed(lines) if line.is_statement] * 2:
        shorter = [other for other in lines if other is not line]
        try:
            if len(shorter) < len(lines) and _raising(shorter) <= raised:
                check(shorter, seed)
        except Mismatch as found:
            if (found.way, type(found.cause)) == (failure.way, type(failure.cause)):
                lines, failure = shorter, found
        except Exception:  # it is no longer a program
            continue
    return failure


def _raising(lines):
    return {id(lines[number]) for number in run_in_python(lines).raised}
