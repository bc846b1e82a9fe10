"""What replications and comparisons give back."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from hashlib import blake2b
from typing import Any

from speedpy.errors import UsageError, suggest
from speedpy.experiment.estimates import Estimate, Observation, difference, observe, summarise
from speedpy.experiment.ranking import Ranking, plain, rank
from speedpy.experiment.shapes import is_series, paths_in, values_at
from speedpy.kernel.notices import Distinct, Notice
from speedpy.run.inputs import attach, timed
from speedpy.run.result import Presentable, Result, Stats, document_of, notices_of

_COUNTS = ("committed", "processed", "rolled_back", "antimessages", "gvt_rounds")


@dataclass(frozen=True, repr=False)
class Experiment(Presentable):
    """The replications of one scenario. The numbers are the same however they were run.

    Attributes:
        summary: An estimate for each number in the reports, named ``object.key``.
        results: Each replication's result, without its log. Of an antithetic pair, the first.
        mirrored: The second result of each antithetic pair; otherwise empty.
        precision_met: Whether the precision was reached; None if none was asked for.
        stats: Sums over the runs; ``run_seconds`` is the time that the whole experiment took.
        notices: Those of all the runs, each once, and the experiment's own.
    """

    summary: dict[str, Estimate]
    results: list[Result]
    mirrored: list[Result]
    precision_met: bool | None
    stats: Stats = field(compare=False)
    _about: dict[str, Any] = field(compare=False)
    notices: list[str] = field(default_factory=list, compare=False, kw_only=True)

    @property
    def replications(self) -> int:
        """How many there are. An antithetic pair counts as one."""
        return len(self.results)

    @property
    def time_unit(self) -> str | None:
        """The model's ``sim.time_unit``, such as "minutes", or None."""
        return self.results[0].time_unit

    @property
    def start_time(self) -> datetime | None:
        """The model's ``sim.start_time``, or None."""
        return self.results[0].start_time

    @property
    def digest(self) -> str:
        """A hash of the digests of all the runs."""
        return _digest([result.digest for _, _, result in self._runs()])

    def values(self, key: str) -> list[float | None]:
        """Each replication's value of a number in ``summary``, or None where it gave none."""
        if key not in self.summary:
            raise UsageError(f"The summary has no {key!r}. {suggest(key, self.summary)}")
        return [observation.get(key) for observation in self._observations]

    def suggest_warmup(self, key: str) -> float | None:
        """The warm-up that the MSER rule finds for a ``Series``, averaged over the replications.

        It is None if the series does not settle in the first half of the run.
        """
        from speedpy.experiment.settling import LEAST_SAMPLES, settling

        runs = self.results + self.mirrored
        paths = paths_in(runs, is_series)
        if key not in paths:
            raise UsageError(f"The reports have no Series {key!r}. {suggest(key, paths)}")
        found = settling(values_at(runs, paths[key], is_series))
        if found is None:
            raise UsageError(
                f"{key} is too short to show a warm-up: that takes {LEAST_SAMPLES} samples in a "
                "replication, at different times. Run for longer."
            )
        return None if found.warmup is None else max(found.warmup, float(self._about["warmup"]))

    def to_pandas(self, table: str = "summary") -> Any:
        """A DataFrame of the table ``summary``, ``values`` or ``runs``."""
        return self._frame(table)

    @functools.cached_property
    def _observations(self) -> list[Observation]:
        return _observe(self.results, self.mirrored)

    def _runs(self) -> Iterator[tuple[int, bool, Result]]:
        for replication, result in enumerate(self.results):
            yield replication, False, result
            if self.mirrored:
                yield replication, True, self.mirrored[replication]

    def _document(self) -> dict[str, Any]:
        runs = [
            {"replication": replication, "antithetic": mirrored}
            | {name: value for name, value in document_of(result).items() if name != "log"}
            for replication, mirrored, result in self._runs()
        ]
        summary = _plain(self.summary)
        return self._about | _totals(self) | {"summary": summary, "results": runs}

    def __repr__(self) -> str:
        return f"<Experiment: {self.replications:,} replications, {len(self.summary):,} estimates>"


@dataclass(frozen=True, repr=False)
class Comparison(Presentable):
    """Scenarios run on common random numbers.

    Attributes:
        experiments: The replications of each scenario, by name. The first is the baseline.
        differences: For each other scenario, estimates of its numbers less the baseline's,
            taken replication by replication.
        precision_met: Whether the precision was reached; None if none was asked for.
        stats: Sums over the runs; ``run_seconds`` is the time that the whole comparison took.
        notices: Those of all the runs, each once, and the comparison's own.
    """

    experiments: dict[str, Experiment]
    differences: dict[str, dict[str, Estimate]]
    precision_met: bool | None
    stats: Stats = field(compare=False)
    _about: dict[str, Any] = field(compare=False)
    notices: list[str] = field(default_factory=list, compare=False, kw_only=True)

    @property
    def baseline(self) -> str:
        """The name of the first scenario."""
        return next(iter(self.experiments))

    @property
    def replications(self) -> int:
        """How many each scenario had."""
        return self.experiments[self.baseline].replications

    @property
    def digest(self) -> str:
        """A hash of the digests of all the runs."""
        return _digest([experiment.digest for experiment in self.experiments.values()])

    @property
    def rankings(self) -> dict[str, Ranking]:
        """The rankings that ``best=`` asked for, by key."""
        return {key: self.ranking(key, best) for key, best in self._about.get("best", {}).items()}

    def ranking(self, key: str, best: str = "min", *, confidence: float = 0.95) -> Ranking:
        """Ranks the scenarios by the mean of one number.

        Args:
            key: The number, such as ``"desk.wait.mean"``.
            best: ``min`` or ``max``.
            confidence: The chance that the ranking's claims are right.
        """
        parts = self.experiments
        if not any(key in part.summary for part in parts.values()):
            known = dict.fromkeys(name for part in parts.values() for name in part.summary)
            raise UsageError(f"The summaries have no {key!r}. {suggest(key, known)}")
        values = {name: [row.get(key) for row in e._observations] for name, e in parts.items()}
        return rank(key, values, best, confidence)

    def to_pandas(self, table: str = "differences") -> Any:
        """A DataFrame of the table ``differences``, ``summary``, ``values`` or ``runs``."""
        return self._frame(table)

    def _document(self) -> dict[str, Any]:
        return (
            self._about
            | _totals(self)
            | {
                "baseline": self.baseline,
                "differences": {name: _plain(part) for name, part in self.differences.items()},
                "rankings": {key: plain(ranking) for key, ranking in self.rankings.items()},
                "scenarios": {name: part._document() for name, part in self.experiments.items()},
            }
        )

    def __repr__(self) -> str:
        return (
            f"<Comparison: {len(self.experiments):,} scenarios, {self.replications:,} "
            f"replications of each, baseline {self.baseline!r}>"
        )


def about_of(whole: Experiment | Comparison) -> dict[str, Any]:
    """What was run: ``Plan.describe()``, with an experiment's own scenario in place of the list."""
    return whole._about


def assemble(
    description: dict[str, Any],
    results: Sequence[Result],
    precision_met: bool | None,
    ranks: int,
    seconds: float,
    own: Notice | None = None,
) -> Experiment | Comparison:
    """From ``Plan.describe()`` and the results of whole replications, in the plan's order.

    ``own`` is a notice about the whole, and not about one of its runs.
    """
    about = {
        name: value for name, value in description.items() if name not in ("scenarios", "notices")
    }
    scenarios, halves = description["scenarios"], 1 + description["antithetic"]
    width = len(scenarios) * halves
    experiments, observed = {}, {}
    for place, scenario in enumerate(scenarios):
        name = scenario["name"]
        first = list(results[place * halves :: width])
        mirrored = list(results[place * halves + 1 :: width]) if halves == 2 else []
        observed[name] = _observe(first, mirrored)
        stats = _sum(first + mirrored, ranks, seconds)
        summary = summarise(observed[name])
        met = precision_met if len(scenarios) == 1 else None
        notices = _notices(first + mirrored, own if len(scenarios) == 1 else None)
        experiments[name] = Experiment(
            summary,
            first,
            mirrored,
            met,
            stats,
            about | timed(scenario, first[0]),
            notices=notices,
        )
        for replication, half, result in experiments[name]._runs():
            attach(result, about | scenario | {"replication": replication, "antithetic": half})
    baseline, *others = experiments
    if not others:
        return experiments[baseline]
    differences = {
        name: summarise(list(map(difference, observed[name], observed[baseline])))
        for name in others
    }
    stats, notices = _sum(results, ranks, seconds), description["notices"] + _notices(results, own)
    return Comparison(experiments, differences, precision_met, stats, about, notices=notices)


def imprecise(replications: int) -> Notice:
    return Notice(
        f"The precision was not reached in {replications:,} replications. "
        "Raise the maximum, or ask for less.",
        "precision not reached",
    )


ALIKE = Notice(
    "all replications gave the same numbers, so the intervals say nothing. If the model seeds a "
    "generator with a fixed number, as in random.seed(42), drop that call or give it the run's "
    "seed: a function's parameter `seed`, or a draw from self.rng. If it draws nothing, one "
    "replication is enough.",
    "replications alike",
)


def _notices(results: Sequence[Result], own: Notice | None) -> list[str]:
    distinct = Distinct(notice for result in results for notice in notices_of(result))
    if own is not None:
        distinct.add(own)
    return distinct.texts()


def _observe(results: list[Result], mirrored: list[Result]) -> list[Observation]:
    runs = zip(results, mirrored, strict=True) if mirrored else zip(results)
    return [observe([result.reports for result in pair]) for pair in runs]


def _sum(results: Sequence[Result], ranks: int, seconds: float) -> Stats:
    totals = {name: sum(result.stats[name] for result in results) for name in _COUNTS}
    return Stats(results[-1].stats.mode, ranks, **totals, run_seconds=seconds)


def _digest(digests: list[str]) -> str:
    return blake2b("".join(digests).encode(), digest_size=16).hexdigest()


def _plain(estimates: dict[str, Estimate]) -> dict[str, Any]:
    return {key: vars(estimate) for key, estimate in estimates.items()}


def _totals(whole: Experiment | Comparison) -> dict[str, Any]:
    return {
        "replications": whole.replications,
        "precision_met": whole.precision_met,
        "digest": whole.digest,
        "stats": dict(whole.stats),
        "notices": whole.notices,
    }
