"""Starting contenders, and comparing them on a noisy machine."""

import json
import subprocess
import sys
import timeit
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from statistics import median
from typing import Any

from benchmarks.contenders import Figures
from speedpy.models.phold import burn


def start(name: str, prefix: Sequence[str] = (), **arguments: Any) -> Callable[[], Figures]:
    """Starts a contender; call the result to wait for its figures."""
    command = [*prefix, sys.executable, "-m", "benchmarks.contenders", name, json.dumps(arguments)]
    process = subprocess.Popen(command, stdout=subprocess.PIPE)

    def finish() -> Figures:
        out = process.communicate()[0]
        if process.returncode:
            raise SystemExit(f"The benchmark {name} failed with {arguments}.")
        figures: Figures = json.loads(out)
        return figures

    return finish


def rate(name: str, **arguments: Any) -> float:
    return float(start(name, **arguments)()["rate"])


def enough(name: str, measure: str, trial: float, seconds: float = 3.0, **arguments: Any) -> float:
    """The value of the argument ``measure`` at which a contender runs for about so long."""
    return trial * seconds / float(start(name, **{measure: trial}, **arguments)()["seconds"])


def slower_of_two(name: str, **arguments: Any) -> float:
    """The rate of the slower of two runs started together: what one core gives while both work."""
    both = [start(name, **arguments) for _ in range(2)]
    return min(float(finish()["rate"]) for finish in both)


@cache
def turns_for(microseconds: float) -> int:
    """PHOLD's ``work`` that takes about this long on this machine."""
    turns = 500
    for _ in range(2 if microseconds else 0):
        each = min(timeit.repeat(lambda: burn(turns), number=200, repeat=9)) / 200  # noqa: B023
        turns = max(1, round(turns * microseconds * 1e-6 / each))
    return turns if microseconds else 0


@dataclass
class Row:
    """One measure: a sample from each round, and its targets."""

    title: str
    samples: Sequence[float]
    must: float | None = None
    aim: float | None = None
    lower_is_better: bool = False

    def __str__(self) -> str:
        middle = median(self.samples)
        sign = -1 if self.lower_is_better else 1
        verdict = ""
        if self.must is not None:
            reached = [t is not None and sign * middle >= sign * t for t in (self.must, self.aim)]
            verdict = "aim reached" if reached[1] else "met" if reached[0] else "MISSED"
        spread = f"{_show(min(self.samples))} to {_show(max(self.samples))}"
        cells = [self.title, _show(middle), spread, _show(self.must), _show(self.aim), verdict]
        return f"| {' | '.join(cells)} |"


HEADER = "| Measure | Median | Range | Must | Aim | |\n|---|---|---|---|---|---|"


def _show(value: float | None) -> str:
    return "" if value is None else f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
