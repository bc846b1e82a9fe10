"""The options that several commands share."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any

from speedpy.errors import UsageError
from speedpy.kernel.time_text import read_time
from speedpy.model.loading import BUNDLED
from speedpy.model.parameters import convert, split
from speedpy.sync import MODES

EXECUTION = ("ranks", "mode", "placement", "n_risk", "n_gvt", "strict")


def time(text: str) -> Any:
    try:
        return read_time(text)
    except UsageError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def add_model(parser: argparse.ArgumentParser) -> None:
    """What decides the result."""
    add = parser.add_argument
    add("model", metavar="MODEL", help=f"{', '.join(BUNDLED)}, file.py or module:function")
    add(
        "--until", type=time, metavar="T", help="end: a number, 8h or a date (default: the model's)"
    )
    add("--seed", type=int, metavar="N", help="seed of the random streams (default: 1)")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="a model's parameter")
    add("--warmup", type=time, metavar="T", help="statistics ignore what happens before T")
    add("--policy", metavar="P", help="how streams sample: fast (default) or inversion")


def add_execution(parser: argparse.ArgumentParser) -> None:
    """What decides only how the result is reached."""
    add = parser.add_argument
    add("--ranks", type=int, metavar="N", help="number of processes to start")
    add("--mode", metavar="M", help=f"{', '.join(MODES)} (default: timewarp on several ranks)")
    add("--placement", metavar="P", help="block (default), scatter or auto")
    add("--n-risk", type=int, metavar="N", help="btw: events past GVT that send at once")
    add("--n-gvt", type=int, metavar="N", help="btw: events before a GVT round starts")
    add("--strict", action="store_true", help="end with an error at the first notice")
    add("--json", action="store_true", help="print one JSON document and nothing else")


def add_experiment(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--replications", type=int, metavar="N", help="how many; with --precision, at least")
    add(
        "--precision",
        action="append",
        metavar="KEY=H",
        help="replicate until KEY's half-width is H, such as 0.1 or 5%% of the mean",
    )
    add("--max-replications", type=int, metavar="N", help="where --precision gives up (1000)")
    add("--antithetic", action="store_true", help="pair each replication with its mirror image")


def add_watching(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--watch", action="store_true", help="open a live page of the run in the browser")
    add("--pace", type=time, metavar="T", help="simulated time for each second: a number, or 1h")
    add("--replay", action="store_true", help="record the run for the player in --report")


def watching(args: argparse.Namespace) -> dict[str, Any]:
    """As keywords of ``run``."""
    if args.replay and args.report is None:
        raise UsageError("--replay records the run for its report. Add --report FILE.html.")
    return {"watch": args.watch and charts(args), "pace": args.pace, "replay": args.replay}


def refuse_watching(args: argparse.Namespace, fix: str) -> None:
    for name, is_given in (
        ("watch", args.watch),
        ("pace", args.pace is not None),
        ("replay", args.replay),
    ):
        if is_given:
            raise UsageError(f"--{name} is for a single run, not for replications. {fix}")


def charts(args: argparse.Namespace) -> list[str]:
    return [part for text in args.chart or () for part in split(text)]


def add_output(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", metavar="DIR", help="write CSV and JSON to DIR, and go on from what is there")
    add("--report", metavar="FILE", help="write a page of HTML with tables and charts")
    add(
        "--chart",
        action="append",
        metavar="KEY",
        help="a result that gets charts in the page, such as desk.wait or '*.utilisation'",
    )
    add("--overwrite", action="store_true", help="replace the report, and start --out afresh")
    parser.set_defaults(command=["speedpy", *sys.argv[1:]])


def given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    """The named options that the user gave, as keyword arguments."""
    return {name: getattr(args, name) for name in names if getattr(args, name) is not None}


def assignments(build: Callable[..., object], texts: list[str]) -> dict[str, Any]:
    params = {}
    for text in texts:
        name, value = pair("--set", "NAME=VALUE", text)
        name = name.replace("-", "_")
        params[name] = convert(build, name, value)
    return params


def pair(option: str, form: str, text: str, last: bool = False) -> tuple[str, str]:
    name, equals, value = text.rpartition("=") if last else text.partition("=")
    if not equals:
        raise UsageError(f"{option} takes {form}; got {text!r}.")
    return name.strip(), value


@contextmanager
def stdout_reserved(reserved: bool) -> Iterator[None]:
    """While a JSON document is to come, whatever the model prints goes to standard error."""
    if not reserved:
        yield
        return
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        os.dup2(saved, 1)
        os.close(saved)
