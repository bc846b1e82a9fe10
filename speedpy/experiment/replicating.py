"""``speedpy.replicate`` and ``speedpy.compare``."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from speedpy.errors import UsageError
from speedpy.experiment.experiments import Comparison, Experiment
from speedpy.experiment.plan import Plan, make_plan
from speedpy.experiment.scenarios import Scenario, gather, read_scenario
from speedpy.experiment.sharing import conduct
from speedpy.kernel.notices import Notice
from speedpy.kernel.timescale import Time
from speedpy.rollback.routing import as_written
from speedpy.run.printed import Printed
from speedpy.run.progress import Headway, Remark
from speedpy.run.running import Listener, execute, output_folder
from speedpy.run.settings import Build, PlacementRule
from speedpy.run.tasks import insist_on_alike
from speedpy.run.turn import TURN
from speedpy.transport.world import world_rank, world_size

if TYPE_CHECKING:
    from speedpy.experiment.branching import Intervention, Start

Path = str | os.PathLike[str]

_OF_PLAN = (
    *("replications", "until", "warmup", "seed", "policy", "antithetic", "precision"),
    *("max_replications", "mode", "ranks", "placement", "n_risk", "n_gvt", "strict"),
)


def replicate(
    build: Build | None = None,
    replications: int | None = None,
    *,
    start: Start | None = None,
    params: Mapping[str, Any] | None = None,
    scenario: Path | None = None,
    until: Time | None = None,
    warmup: Time | None = None,
    seed: int | None = None,
    policy: str | None = None,
    antithetic: bool = False,
    precision: Mapping[str, float | str] | None = None,
    max_replications: int | None = None,
    ranks: int | None = None,
    mode: str | None = None,
    placement: PlacementRule = "block",
    n_risk: int | None = None,
    n_gvt: int | None = None,
    out: Path | None = None,
    overwrite: bool = False,
    progress: bool | None = None,
    strict: bool = False,
) -> Experiment:
    """Runs independent replications of a model, and estimates the mean of each reported number.

    Replication ``r`` is ``run(build, replication=r, ...)``. The other options are as for ``run``.

    Args:
        build: The model's ``build``, or a function that runs a SimPy model and returns numbers.
        replications: How many (default 10); with ``precision``, how many at least.
        start: A ``Run`` or a checkpoint directory, in place of ``build``. Replication ``r`` is then
            what ``fork(replication=r)`` gives from that moment.
        scenario: A TOML file of parameters and settings. The other arguments override it.
        policy: By default ``fast``, or ``inversion`` for antithetic pairs.
        antithetic: Whether each replication is a pair of runs, on u and on 1 - u, and their mean.
        precision: Goes on until these half-widths are reached: ``{"desk.wait.mean": 0.1}``, or
            ``"5%"`` of the mean.
        max_replications: Where to give up on the precision (default 1,000).
        ranks: How many processes share the replications.
        mode: With a parallel mode, each replication spans all the ranks.
        out: A directory for the results. An experiment that it already holds goes on.
        overwrite: Whether to discard the results that ``out`` holds, and start afresh.
    """
    options = _options(locals())
    if start is None:
        build = _needed(build)
        found = [read_scenario(build, scenario).with_params(params)]
    else:
        build, found, options = _futures(
            start, build, None, options, params=params, scenario=scenario
        )
    plan = make_plan(build, found, **options)
    experiment: Experiment = carry_out(plan, out, overwrite, progress)
    return experiment


def compare(
    build: Build | None = None,
    scenarios: Mapping[str, Mapping[str, Any] | Path | Intervention] | Iterable[Path] | None = None,
    replications: int | None = None,
    *,
    start: Start | None = None,
    sweep: Mapping[str, Iterable[Any]] | None = None,
    best: Mapping[str, str] | None = None,
    params: Mapping[str, Any] | None = None,
    until: Time | None = None,
    warmup: Time | None = None,
    seed: int | None = None,
    policy: str | None = None,
    antithetic: bool = False,
    precision: Mapping[str, float | str] | None = None,
    max_replications: int | None = None,
    ranks: int | None = None,
    mode: str | None = None,
    placement: PlacementRule = "block",
    n_risk: int | None = None,
    n_gvt: int | None = None,
    out: Path | None = None,
    overwrite: bool = False,
    progress: bool | None = None,
    strict: bool = False,
) -> Comparison:
    """Runs scenarios on common random numbers, and estimates how each differs from the first.

    Options not listed are those of ``replicate``.

    Args:
        scenarios: By name, the parameters or the TOML file of each; or a list of files.
            With ``start``, each is None, or a function that takes the run and sends it events.
        replications: How many of each scenario (default 10).
        sweep: Values by parameter. Each scenario runs with every combination of them.
            Text such as ``"3..8"`` is a range with both its ends.
        best: The numbers to rank the scenarios by, as in ``{"desk.wait.mean": "min"}``.
        params: Parameters for all. They override a file's, and a scenario's dict overrides them.
        precision: It applies to the differences, and a percentage is of the baseline's mean.
    """
    options = _options(locals())
    if start is None:
        build = _needed(build)
        found = gather(build, scenarios, params, sweep)
    else:
        named = {} if scenarios is None else scenarios
        build, found, options = _futures(start, build, named, options, params=params, sweep=sweep)
    plan = make_plan(build, found, best=best, **options)
    comparison: Comparison = carry_out(plan, out, overwrite, progress)
    return comparison


def _options(arguments: Mapping[str, Any]) -> dict[str, Any]:
    return {name: arguments[name] for name in _OF_PLAN}


def _needed(build: Build | None) -> Build:
    if build is None:
        raise UsageError("Give the model's build function, or a run to start from, as start=.")
    return build


def _futures(*args: Any, **unwanted: Any) -> tuple[Build, list[Scenario], dict[str, Any]]:
    from speedpy.experiment.branching import futures

    return futures(*args, **unwanted)


def carry_out(
    plan: Plan,
    out: Path | None = None,
    overwrite: bool = False,
    progress: bool | None = None,
    command: Sequence[str] | None = None,
) -> Any:
    folder = None if out is None else output_folder("out", out, plan.ranks)
    if is_joint := plan.ranks > 1 and world_size() is not None:
        insist_on_alike(plan.given())
    store = None
    if folder is not None and not (is_joint and world_rank()):
        from speedpy.experiment.store.directory import Store

        with TURN, as_written():
            store = Store(folder, plan, bool(overwrite), command)
    job = partial(conduct, plan, store, is_joint)
    return execute(job, plan.ranks, _Listener(None, progress))


class _Listener(Listener):
    """Shows the experiment's progress, and not that of its runs."""

    def __call__(self, message: Any) -> None:
        if isinstance(message, Notice | Printed):
            super().__call__(message)
        elif isinstance(message, Remark):
            self._say(message.text)
        elif isinstance(message, Headway) and self._bar is not None:
            self._bar.show_headway(message)
