"""The options that several commands share."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any

from speedpy.errors import UsageError
from speedpy.experiment.loading import BUNDLED
from speedpy.experiment.parameters import convert
from speedpy.sync import MODES


def add_model(parser: argparse.ArgumentParser) -> None:
    """What decides the result."""
    add = parser.add_argument
    add("model", metavar="MODEL", help=f"{', '.join(BUNDLED)}, file.py or module:function")
    add("--until", type=float, metavar="T", help="end time (default: the model's)")
    add("--seed", type=int, metavar="N", help="seed of the random streams (default: 1)")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="a model's parameter")
    add("--warmup", type=float, metavar="T", help="statistics ignore what happens before T")
    add("--policy", metavar="P", help="how streams sample: fast (default) or inversion")


def add_execution(parser: argparse.ArgumentParser) -> None:
    """What decides only how the result is reached."""
    add = parser.add_argument
    add("--ranks", type=int, metavar="N", help="number of processes to start")
    add("--mode", metavar="M", help=f"{', '.join(MODES)} (default: timewarp on several ranks)")
    add("--placement", metavar="P", help="block (default) or scatter")
    add("--n-risk", type=int, metavar="N", help="btw: events past GVT that send at once")
    add("--n-gvt", type=int, metavar="N", help="btw: events before a GVT round starts")
    add("--json", action="store_true", help="print one JSON document and nothing else")


def given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    """The named options that the user gave, as keyword arguments."""
    return {name: getattr(args, name) for name in names if getattr(args, name) is not None}


def assignments(build: Callable[..., object], texts: list[str]) -> dict[str, Any]:
    params = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not equals:
            raise UsageError(f"--set takes NAME=VALUE; got {text!r}.")
        name = name.strip().replace("-", "_")
        params[name] = convert(build, name, value)
    return params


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
