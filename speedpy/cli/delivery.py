"""What ``run`` and ``compare`` do around an experiment: check the outputs, then fill them."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

from speedpy.cli import options, summary
from speedpy.errors import UsageError
from speedpy.experiment.scenarios import Scenario
from speedpy.kernel.failure import Failure
from speedpy.run.result import Result
from speedpy.run.running import Listener, execute
from speedpy.run.tasks import insist_on_alike
from speedpy.transport import claims
from speedpy.transport.base import Steps, Transport
from speedpy.transport.collectives import broadcast
from speedpy.transport.world import withdraw, world_rank, world_size

T = TypeVar("T")

_ALIKE = (
    *("model", "directory", "set", "scenario", "seed", "replication", "replications", "until"),
    *("warmup", "policy", "antithetic", "mode", "placement", "checkpoint"),
)


class Team:
    """The tasks of the user's launcher, if any. If ``alone``, each does its own command."""

    def __init__(self, args: argparse.Namespace, alone: bool) -> None:
        if alone:
            withdraw()
            if args.report and not claims.claim(args.report):
                args.report = args.chart = args.replay = None
            if args.out and not claims.claim(args.out, is_folder=True):
                args.out = None
        self._size = world_size() or 1
        insist_on_alike({f"the command's {name}": getattr(args, name, None) for name in _ALIKE})

    def first(self, action: Callable[[], T]) -> T | None:
        """Acts on rank 0 only. A refusal is raised on all, or the others would wait for ever."""
        if self._size == 1:
            return action()
        return execute(partial(_on_first, action), self._size, Listener(progress=False))


def _on_first(action: Callable[[], T], transport: Transport) -> Steps[T | Failure | None]:
    value = failure = None
    try:
        value = None if transport.rank else action()
    except UsageError as error:
        failure = Failure(error, "before the run")
    return (yield from broadcast(transport, failure)) or value


def check_output(args: argparse.Namespace) -> None:
    """A long run must not end in finding that its report cannot be written."""
    for name in ("out", "report"):
        if getattr(args, name) == "":
            raise UsageError(f"--{name} needs a path; got an empty one.")
    if args.chart and args.report is None and not getattr(args, "watch", False):
        raise UsageError("--chart chooses the charts of a page. Add --report FILE.html.")
    if args.report is not None:
        from speedpy.report.page import check_path

        check_path(args.report, args.overwrite, goes_on=args.out is not None)


def experiment(
    build: Any,
    scenarios: Sequence[Scenario],
    args: argparse.Namespace,
    best: dict[str, str] | None = None,
    start: str | None = None,
) -> Any:
    """With ``start``, the directory gives the scenario, and the model unless there is one."""
    from speedpy.experiment.plan import make_plan
    from speedpy.experiment.replicating import carry_out

    team = Team(args, alone=args.ranks == 1)
    form = "KEY=HALF_WIDTH, as in desk.wait.mean=0.1 or desk.wait.mean=5%"
    targets = [options.pair("--precision", form, text, last=True) for text in args.precision or ()]
    names = ("replications", "max_replications", "until", "warmup", "seed", "policy", "antithetic")
    settings = options.given(args, *names, *options.EXECUTION)
    if start is not None:
        from speedpy.experiment.branching import futures

        build, scenarios, settings = futures(start, build, None, settings)
    plan = make_plan(build, scenarios, precision=dict(targets) or None, best=best, **settings)
    team.first(lambda: check_output(args))
    return carry_out(plan, args.out, args.overwrite, command=args.command)


def deliver(result: Any, args: argparse.Namespace) -> None:
    if world_rank():
        return
    try:
        text = result.to_json() if args.json else _summarise(result)
        encoding = sys.stdout.encoding or "utf-8"
        if "±".encode(encoding, "ignore") == b"":
            text = text.replace("±", "~")
        print(text.encode(encoding, "backslashreplace").decode(encoding))
    finally:  # even after `| head`
        if args.report is not None:
            _write_page(result, args)


def _write_page(result: Any, args: argparse.Namespace) -> None:
    """A misspelt --chart is an error, but must not cost the page of a long run."""
    from speedpy.report.choice import sift
    from speedpy.report.page import write_report

    charts, complaints = sift(result, options.charts(args))
    write_report(
        result, args.report, args.overwrite, args.model or "", args.command, charts or None
    )
    if complaints:
        raise UsageError(f"{' '.join(complaints)} The rest of {args.report} is written.")


def _summarise(result: Any) -> str:
    if isinstance(result, Result):
        return summary.summarise(result)
    from speedpy.cli.estimates import summarise

    return summarise(result)
