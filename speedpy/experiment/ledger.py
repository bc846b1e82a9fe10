"""Rank 0's account of an experiment: what to run next, and when there is enough.

Runs finish in any order, but they are judged in the plan's order, each only once all before it are
in. So the number of replications, and which failure is raised, never depend on the sharing.
"""

from __future__ import annotations

from collections.abc import Callable
from time import perf_counter
from typing import TYPE_CHECKING, Any

from speedpy.errors import Interrupted, SpeedpyError, UsageError
from speedpy.experiment.estimates import observe
from speedpy.experiment.experiments import ALIKE, Comparison, Experiment, assemble, imprecise
from speedpy.experiment.plan import Plan
from speedpy.experiment.precision import Watch
from speedpy.experiment.ranking import check_goals
from speedpy.kernel.failure import Failure
from speedpy.kernel.notices import Distinct, Notice, refusal
from speedpy.run.conclusion import Outcome
from speedpy.run.printed import Printed
from speedpy.run.progress import Headway, Remark
from speedpy.run.result import Result, diagnostics_of, notices_of

if TYPE_CHECKING:
    from speedpy.experiment.store.directory import Store

Conclusion = Experiment | Comparison | Failure | Interrupted

_TELL_SECONDS = 0.2


class Ledger:
    def __init__(self, plan: Plan, store: Store | None, tell: Callable[[Any], None]) -> None:
        self.over = False
        self._plan = plan
        self._store = store
        self._tell = tell
        self._outcomes: dict[int, Result | Failure] = {}
        self._watch = Watch(plan.targets, len(plan.scenarios), plan.least)
        self._next = 0  # the first run that has not been given out
        self._end = plan.most * plan.width  # no run from this one on can matter
        self._judged = 0
        self._met = False
        self._trouble: Failure | None = None
        self._signal = 0
        self._reused = 0
        self._heard = Distinct()
        self._began = self._told = perf_counter()

    def open(self) -> None:
        for text in self._plan.notices:
            if self._plan.strict:
                self._fail(refusal(text, "in the experiment"))
                return
            self.hear(Notice(text, text))
        if self._store is None:
            return
        try:
            stored = self._store.open(lambda text: self._tell(Remark(text)))
        except SpeedpyError as error:
            self._store = None
            self._fail(error)
            return
        plan = self._plan
        for run, result in stored.items():
            number = (run.replication * len(plan.scenarios) + run.scenario) * (1 + plan.antithetic)
            self._outcomes[number + run.mirrored] = result
        self._reused = len(stored)
        self._judge()

    @property
    def left(self) -> int:
        """How many runs may be still to give out."""
        return 0 if self.over else max(0, self._end - self._next)

    def take(self) -> int | None:
        """The number of the next run to make."""
        while self._next in self._outcomes:
            self._next += 1
        if not self.left:
            return None
        self._next += 1
        return self._next - 1

    def record(self, number: int, outcome: Outcome) -> None:
        if isinstance(outcome, Interrupted):
            self.interrupt(outcome.signal)
            return
        if isinstance(outcome, Failure):
            self._end = min(self._end, number)
        elif self._store is not None:
            try:
                self._store.save(self._plan.run(number), outcome)
            except SpeedpyError as error:
                self._fail(error)
        self._outcomes[number] = outcome
        self._judge()
        if (now := perf_counter()) > self._told + _TELL_SECONDS:
            self._told = now
            plan, done = self._plan, len(self._outcomes)
            total = None if plan.targets else plan.most * plan.width
            self._tell(Headway(now - self._began, done, done - self._reused, total))

    def hear(self, news: Notice | Printed) -> None:
        if isinstance(news, Printed) or self._heard.add(news):
            self._tell(news)

    def interrupt(self, signal: int) -> None:
        if not self.over:
            self.over, self._signal = True, signal

    def _fail(self, trouble: Failure | SpeedpyError) -> None:
        if not self.over:
            self.over, self._trouble = True, as_failure(trouble)

    def _judge(self) -> None:
        plan = self._plan
        while not self.over and (outcome := self._outcomes.get(self._judged)) is not None:
            if plan.strict and isinstance(outcome, Result) and outcome.notices:
                outcome = refusal(outcome.notices[0], "in a stored run")
            if isinstance(outcome, Failure):
                self._fail(_named(outcome, plan, self._judged))
                return
            for notice in notices_of(outcome):  # those of a stored run are new
                self.hear(notice)
            self._judged += 1
            count, within = divmod(self._judged, plan.width)
            if within:
                continue
            if plan.targets or (plan.best and count == 1):
                runs = [r.reports for r in self._results(self._judged - plan.width)]
                size = 1 + plan.antithetic
                observations = [observe(runs[i : i + size]) for i in range(0, len(runs), size)]
                try:
                    if count == 1:
                        check_goals(plan.best, observations)
                    self._watch.add(observations)
                except UsageError as error:
                    self._fail(error)
                    return
                self._met = bool(plan.targets) and self._watch.met()
            self.over = self._met or count == plan.most

    def _results(self, first: int) -> list[Result]:
        return [self._outcomes[number] for number in range(first, self._judged)]  # type: ignore[misc]

    def conclude(self) -> Conclusion:
        if self._trouble is not None:
            return self._trouble
        if self._signal:
            return Interrupted(self._interruption(), 0.0, self._signal)
        plan = self._plan
        met = self._met if plan.targets else None
        seconds = perf_counter() - self._began
        results = self._results(0)
        own = imprecise(plan.most) if met is False else _if_alike(results, plan)
        whole = assemble(plan.describe(), results, met, plan.ranks, seconds, own)
        if own is not None and not plan.strict:
            self.hear(own)
        if self._store is not None:
            try:
                self._store.finish(whole)
            except SpeedpyError as error:
                return as_failure(error)
        if own is not None and plan.strict:
            return refusal(own.text, "in the experiment")
        return whole

    def _interruption(self) -> str:
        done = sum(isinstance(outcome, Result) for outcome in self._outcomes.values())
        text = f"Interrupted, with {done:,} run{'s' * (done != 1)} finished."
        if self._store is None:
            return f"{text} Give --out DIR to keep finished runs."
        return f"{text} They are in {self._store.path}: {self._store.how_to_go_on()}."

    def close(self) -> None:
        if self._store is not None:
            self._store.close()


def _if_alike(results: list[Result], plan: Plan) -> Notice | None:
    """A script for SimPy mostly seeds itself; and a branch may have drawn all beforehand."""
    width, is_branched = plan.width, plan.settings[0].origin is not None
    is_prone = is_branched or any(diagnostics_of(result).hosts for result in results)
    if len(results) <= width or not is_prone:
        return None
    # A digest has the streams' states, which a branch changes even if it never draws.
    marks = [
        (result.reports, result.stats.committed)
        if is_branched and any(result.reports.values())
        else result.digest
        for result in results
    ]
    return ALIKE if marks[:-width] == marks[width:] else None


def as_failure(trouble: Failure | SpeedpyError) -> Failure:
    return trouble if isinstance(trouble, Failure) else Failure(trouble, "in the experiment")


def _named(failure: Failure, plan: Plan, number: int) -> Failure:
    """Adds which run it was, and the options that repeat it alone."""
    run = plan.run(number)
    settings = plan.settings[run.scenario]
    note = f"in replication {run.replication}"
    if len(plan.scenarios) > 1:
        note += f" of the scenario {plan.scenarios[run.scenario].name!r}"
    options = f"--seed {settings.seed} --replication {run.replication}"
    options += f" --policy {settings.policy}" * (settings.policy != "fast")
    options += " --antithetic" * run.mirrored
    options += " --strict" * settings.strict
    error = failure.error()
    if isinstance(error, UsageError):  # the command line shows its message alone
        error.args = (f"{error} ({note})",)
    if settings.origin is None:
        note += f"; `speedpy run` repeats it with {options}"
    failure.add_note(note)
    return failure
