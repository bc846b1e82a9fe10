"""Watching a run: rank 0 samples it, and the caller's process draws the bar."""

from __future__ import annotations

import math
import sys
from time import perf_counter
from typing import Any, NamedTuple

from speedpy.run.output import Output
from speedpy.run.result import Progress
from speedpy.sync.rank import Rank

_TELL_SECONDS = 0.2
_MOST_SAMPLES = 512
_BAR_AFTER_SECONDS = 1.0


class Headway(NamedTuple):
    """The state of an experiment, in runs."""

    seconds: float
    finished: int
    made: int  # those not taken from a directory
    total: int | None


class Remark(NamedTuple):
    """A line about the results directory or the page. Unlike a notice, it is not in the result."""

    text: str


class Invitation(NamedTuple):
    """The live page is there."""

    url: str


def progress_of(rank: Rank, seconds: float) -> Progress:
    latest, *counts = rank.gvt.totals()
    time = rank.committed[0] if rank.committed[0] < math.inf else latest[0]
    return Progress(seconds, time, rank.engine.until[0], *counts)


class Sampler:
    """Keeps an evenly spaced timeline of bounded length, and tells the caller now and then."""

    def __init__(self, output: Output) -> None:
        self.timeline: list[Progress] = []
        self.seconds = 0.0  # for which the protocol has run, until the last ``stop``
        self._began: float | None = None
        self._output = output
        self._spacing = 0.002
        self._next_sample = 0.0
        self._next_tell = _TELL_SECONDS

    def start(self) -> None:
        self._began = perf_counter() - self.seconds

    def stop(self) -> None:
        self.seconds, self._began = self.clock(), None

    def clock(self) -> float:
        return self.seconds if self._began is None else perf_counter() - self._began

    def __call__(self, rank: Rank) -> None:
        seconds = self.clock()
        if seconds >= self._next_sample:
            self.timeline.append(progress_of(rank, seconds))
            if len(self.timeline) == _MOST_SAMPLES:
                del self.timeline[1::2]
                self._spacing = seconds / len(self.timeline)
            self._next_sample = seconds + self._spacing
        if seconds >= self._next_tell:
            self._next_tell = seconds + _TELL_SECONDS
            self._output.flush()
            rank.transport.tell(progress_of(rank, seconds))


class Bar:
    """A progress bar on standard error. It appears only once a run has proved long."""

    def __init__(self) -> None:
        self._bar: Any = None

    def show(self, progress: Progress) -> None:
        if progress.seconds < _BAR_AFTER_SECONDS:
            return
        bounded = progress.until < math.inf
        parts = [
            f"time {progress.time:,.6g}" + (f" of {progress.until:,.6g}" if bounded else ""),
            f"{progress.committed / progress.seconds:,.0f} events/s",
            f"efficiency {1 - progress.rolled_back / max(progress.processed, 1):.0%}",
        ]
        if bounded and progress.time > 0:
            parts.append(f"{_clock(progress.seconds * (progress.until / progress.time - 1))} left")
        self._draw(parts, progress.time, progress.until if bounded else None)

    def show_headway(self, headway: Headway) -> None:
        seconds, finished, made, total = headway
        if seconds < _BAR_AFTER_SECONDS:
            return
        parts = [f"{finished:,} of {total:,} runs" if total else f"{finished:,} runs"]
        if total and made:
            parts.append(f"{_clock(seconds * max(total - finished, 0) / made)} left")
        self._draw(parts, finished, total)

    def _draw(self, parts: list[str], completed: float, total: float | None) -> None:
        if self._bar is None:
            self._bar = _make_bar()
        task = self._bar.task_ids[0]
        self._bar.update(task, description=", ".join(parts), total=total, completed=completed)
        self._bar.refresh()

    def hide(self) -> None:
        if self._bar is not None:
            self._bar.stop()
            self._bar = None


def _make_bar() -> Any:
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.BarColumn(bar_width=12),
        progress.TextColumn("{task.description}", markup=False),
        console=Console(file=sys.stderr),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    bar.add_task("", total=None)
    bar.start()
    return bar


def _clock(seconds: float) -> str:
    minutes, second = divmod(int(min(seconds, 1e9)), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"
