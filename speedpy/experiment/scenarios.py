"""Scenarios: named sets of parameters, from TOML files, from dicts or from a sweep."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from speedpy._text import read_text
from speedpy.errors import UsageError, suggest
from speedpy.experiment.sweeps import name_at, points_of
from speedpy.experiment.toml_text import parse_toml
from speedpy.kernel.time_text import read_time
from speedpy.kernel.timescale import is_date
from speedpy.model.parameters import convert, convert_number, parameters_of
from speedpy.run.settings import Build, point_in_time, whole
from speedpy.transport.terminal import notify

if TYPE_CHECKING:
    from speedpy.run.origin import Origin

_MOST_BYTES = 2**20
_TIMES = ("until", "warmup")
_OPTIONS = ("name", "until", "warmup", "seed", "replications")


@dataclass(frozen=True)
class Scenario:
    name: str = ""
    params: Mapping[str, Any] = field(default_factory=dict)
    #: Those of until, warmup, seed and replications that its file gives.
    options: Mapping[str, Any] = field(default_factory=dict)
    text: str | None = None  # of its file
    #: In a comparison: its name and parameters as they were given, and the names of the swept.
    stem: str = ""
    own: Mapping[str, Any] = field(default_factory=dict)
    swept: tuple[str, ...] = ()
    origin: Origin | None = None  # where its runs start, if not at the beginning

    def with_params(self, params: Any) -> Scenario:
        """What the caller gives goes before what the scenario has."""
        if params is not None and not isinstance(params, Mapping):
            raise UsageError(f"params is a dict of the model's parameters; got {params!r}.")
        return replace(self, params={**self.params, **(params or {})})


def read_scenario(build: Build, path: Any) -> Scenario:
    if path is None:
        return Scenario()
    if not isinstance(path, str | os.PathLike):
        raise UsageError(f"A scenario is the path of a TOML file; got {path!r}.")
    file = os.fspath(path)
    text = read_text(file, limit=_MOST_BYTES, notify=notify)
    if not text.strip():
        notify(f"{file} is empty, so it stands for the model's defaults.")
    document = parse_toml(text, file)
    try:
        params, options = _sort_keys(build, document)
    except UsageError as error:
        text = str(error)  # which may quote a megabyte
        text = text if len(text) <= 1000 else f"{text[:500]} ... {text[-300:]}"
        raise UsageError(f"In {file}: {text}") from None
    name = options.pop("name", os.path.splitext(os.path.basename(file))[0])
    return Scenario(name, params, options, text)


def _sort_keys(build: Build, document: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    parameters = parameters_of(build)
    takes_any = any(p.kind is p.VAR_KEYWORD for p in parameters.values())
    given: list[tuple[str, Any]] = []
    options = {}
    for key, value in document.items():
        if key == "params" and isinstance(value, dict):
            given += value.items()
        elif key in _OPTIONS and key not in parameters:
            options[key] = _option(key, value)
        elif key.replace("-", "_") in parameters or takes_any:
            given.append((key, value))
        else:
            known = [*parameters, *_OPTIONS, "params"]
            raise UsageError(f"There is no parameter or setting {key!r}. {suggest(key, known)}")
    params = {}
    for key, value in given:
        name = key.replace("-", "_")
        if name in params:
            raise UsageError(f"The parameter {name} is given twice. Keep one.")
        if name in _OPTIONS and name not in parameters and not takes_any:
            raise UsageError(f"{name} is not a parameter of the model. Move it above [params].")
        params[name] = convert(build, name, value)
    return params, options


def _option(key: str, value: Any) -> Any:
    if key == "name":
        if not isinstance(value, str) or not value.strip():
            raise UsageError(f"name must be some text, in quotes; got {value!r}.")
        return value.strip()
    try:
        if key not in _TIMES:
            value = convert_number(int, value)
        elif not is_date(value):
            value = read_time(str(value))
    except UsageError as error:
        raise UsageError(f"The setting {key}: {error}") from None
    if key in _TIMES:
        return point_in_time(key, value)
    return whole(key, value, 1 if key == "replications" else None)


def gather(build: Build, scenarios: Any, params: Any, sweep: Any) -> list[Scenario]:
    """The scenarios of a comparison: each given one at each point of the sweep."""
    if isinstance(scenarios, str | os.PathLike):
        scenarios = [scenarios]
    if isinstance(scenarios, Mapping):
        found = [_named(build, name, content) for name, content in scenarios.items()]
    elif scenarios is None or isinstance(scenarios, Iterable):
        found = [read_scenario(build, path) for path in scenarios or ()]
    else:
        raise UsageError(f"scenarios is a dict by name, or a list of files; got {scenarios!r}.")
    points = points_of(build, {} if sweep is None else sweep, len(found) or 1)
    common = Scenario().with_params(params).params
    for name in common:
        if name in points[0]:
            raise UsageError(f"The parameter {name} is both set and swept. Keep one.")
    result = [_at(one, common, point) for one in found or [Scenario()] for point in points]
    check_names([scenario.name for scenario in result])
    return result


def _at(scenario: Scenario, common: Mapping[str, Any], point: Mapping[str, Any]) -> Scenario:
    """The common parameters go before a file's, and a dict's before them."""
    own = scenario.params
    params = {**common, **own} if scenario.text is None else {**own, **common}
    return replace(
        scenario,
        name=name_at(scenario.name, point),
        params={**params, **point},
        stem=scenario.name,
        own=own,
        swept=tuple(point),
    )


def _named(build: Build, name: Any, content: Any) -> Scenario:
    if isinstance(content, Mapping):
        return Scenario(str(name), content)
    if isinstance(content, str | os.PathLike):
        return replace(read_scenario(build, content), name=str(name))
    raise UsageError(
        f"The scenario {name!r} must be a dict of parameters or a file's path; got {content!r}."
    )


def check_names(names: list[str]) -> None:
    if len(names) < 2:
        raise UsageError(
            "A comparison needs two scenarios or more. Give several, or sweep a parameter."
        )
    for place, name in enumerate(names):
        if name in names[:place]:
            raise UsageError(
                f"Two scenarios are called {name!r}. Drop one, or give each a name of its own "
                '(in a file: name = "...").'
            )
