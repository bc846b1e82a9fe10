"""The release's names, parameters, commands and flags are all still there."""

import json
import os
import subprocess
import sys

import pytest

from tests.release import surface
from tests.release.samples import ROOT

POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def takes_the_same_calls(now, then):
    if not isinstance(then, list) or now == surface.BUILT_IN:
        return True
    if now is None:
        return False
    kept = [_counterpart(now, place, *parameter) for place, parameter in enumerate(then)]
    added = [parameter for parameter in now if parameter not in kept]
    return all(kept) and all(default or kind.startswith("VAR") for _, kind, default in added)


def _counterpart(now, place, name, kind, default):
    for new_place, (new_name, new_kind, new_default) in enumerate(now):
        if kind.startswith("VAR"):
            same = new_kind == kind and (kind == "VAR_KEYWORD" or new_place == place)
        else:
            same = (
                new_kind in (kind, "POSITIONAL_OR_KEYWORD")
                and (new_name == name or kind == "POSITIONAL_ONLY")
                and (new_place == place or kind not in POSITIONAL)
                and default in (None, new_default)
            )
        if same:
            return now[new_place]
    return None


def test_names_and_parameters(release):
    """Read from the interpreted kernel: a compiled class hides some of its signatures."""
    command = [sys.executable, "-m", "tests.release.surface"]
    env = os.environ | {"SPEEDPY_PURE": "1"}
    now = json.loads(subprocess.check_output(command, cwd=ROOT, env=env))
    then = release.expected["names"]
    assert [name for name in then if name not in now] == []
    changed = [name for name in then if not takes_the_same_calls(now[name], then[name])]
    assert [f"{name}: {then[name]} became {now[name]}" for name in changed] == []


def test_the_compiled_kernel_has_the_names_too(release):
    assert sorted(release.expected["names"].keys() - surface.names().keys()) == []


def test_commands_and_flags(release):
    now, then = surface.commands(), release.expected["commands"]
    assert {name: now.get(name) for name in then} == then


def released(a, b=1, *, c=2): ...


@pytest.mark.parametrize(
    ("later", "accepted"),
    [
        (lambda a=0, b=1, d=3, *, e=4, c=2, **more: None, True),
        (lambda a, b=1, c=2: None, True),
        (lambda a, b=1: None, False),
        (lambda a, b=9, *, c=2: None, False),
        (lambda a, renamed=1, *, c=2: None, False),
        (lambda a, d=3, b=1, *, c=2: None, False),
        (lambda a, *, b=1, c=2: None, False),
        (lambda a, /, b=1, *, c=2: None, False),
        (lambda a, b=1, *, c=2, needed: None, False),
    ],
)
def test_only_additions_pass(later, accepted):
    assert takes_the_same_calls(surface.parameters(later), surface.parameters(released)) is accepted
