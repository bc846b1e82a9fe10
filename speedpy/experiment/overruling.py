"""Options for all scenarios go before their files, and so may erase what is to be compared."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from speedpy.experiment.scenarios import Scenario
from speedpy.model.parameters import parameters_of, written
from speedpy.run.settings import Build


def erased(build: Build, scenarios: Sequence[Scenario], times: Mapping[str, Any]) -> list[str]:
    """A notice for each input in which two scenarios differ as written, but not as they run.

    ``times`` has the caller's until and warmup, or None for each.
    """
    if len(scenarios) < 2:
        return []
    parameters = parameters_of(build)
    notices = []
    for name in dict.fromkeys(name for scenario in scenarios for name in scenario.own):
        default = parameters[name].default if name in parameters else None
        rows = [(s.stem, s.own.get(name, default), s.params.get(name, default)) for s in scenarios]
        if any(asked is not used for _, asked, used in rows):
            option = "--sweep (sweep=)" if name in scenarios[0].swept else "--set (params=)"
            notices += _notice(name, option, rows)
    for name, value in times.items():
        if value is not None:
            default = 0.0 if name == "warmup" else None
            rows = [(s.stem, s.options.get(name, default), value) for s in scenarios]
            notices += _notice(name, f"--{name} ({name}=)", rows)
    return notices


def _notice(name: str, option: str, rows: Iterable[tuple[str, Any, Any]]) -> list[str]:
    """Each row is a scenario, the value that it asks for, and the value that it gets."""
    firsts: dict[str, tuple[str, Any]] = {}
    for scenario, asked, used in rows:
        other, theirs = firsts.setdefault(repr(written(used)), (scenario, written(asked)))
        if other != scenario and theirs != written(asked):
            return [
                f"The scenarios {other!r} and {scenario!r} differ in {name}, but {option} makes "
                f"both run with {name} = {written(used)!s:.60}. To compare them as they are "
                f"written, leave {name} to the scenarios."
            ]
    return []
