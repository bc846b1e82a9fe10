"""Scenarios: named sets of parameters, from TOML files, from dicts or from a sweep."""

from __future__ import annotations

import itertools
import math
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from speedpy._text import read_text
from speedpy.errors import UsageError, suggest
from speedpy.kernel.time_text import read_time
from speedpy.kernel.timescale import is_date
from speedpy.model.parameters import convert, convert_number, parameters_of, written
from speedpy.run.settings import Build, point_in_time, whole
from speedpy.transport.terminal import notify

MOST_SCENARIOS = 1000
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
    document = _parse(text, file)
    try:
        params, options = _sort_keys(build, document)
    except UsageError as error:
        raise UsageError(f"In {file}: {error}") from None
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


# In TOML, "C:\new\table.csv" is valid and holds a line feed and a tab.
_WINDOWS_PATH = re.compile(
    r'"(?:[A-Za-z]:|\.{1,2})\\(?![\\"])|"[^"]*(?<!\\)\\[bfnrt][^"]*\.\w{2,4}"'
)
_PATH_HINT = "Put a path with backslashes in single quotes, as in 'C:\\data\\times.csv'."
_HINTS = (
    (r"[“”„‘’«»]", 'It has curly quotes: type straight ones ("), or use a plain text editor.'),
    (r"[\u00a0\u2000-\u200b\u202f\u3000]", "It has a special space: type the line again."),
    (r"[−–—]", "It has a dash in place of a minus sign (-)."),
    (r'"[^"]*\\', _PATH_HINT),
    (r"=\s*[-+]?\d+,\d", "Write decimals with a point, and lists in brackets."),
    (r"=\s*[-+]?\.\d", "Write a 0 before the point."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"=\s*[^\"'\[{#]*[A-Za-z(]", 'Put text and distributions in quotes, as in "EXPO(5)".'),
    (r"^[^=\[]*$", "Each line is `name = value`, and a comment begins with #."),
)


def _parse(text: str, file: str) -> dict[str, Any]:
    import tomllib

    lines = text.split("\n")
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise UsageError(f"{file} is nested too deeply to be a scenario.") from None
    except ValueError as error:
        place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)$", str(error))
        if place is None:
            raise UsageError(f"{file} is not valid TOML: {error}.") from None
        number = int(place[1] or len(text.rstrip().split("\n")))
        line = lines[number - 1]
        hint = next((hint for sign, hint in _HINTS if re.search(sign, line[:1000])), "")
        if "overwrite" in str(error):
            hint = "This key is given twice. Keep one."
        raise _at_line(file, number, line, f"{str(error)[: place.start()]}. {hint}") from None
    for number, line in enumerate(lines, 1):
        code = re.sub(r"""("(?:\\.|[^"\\])*")|'[^']*'|#.*""", r"\1", line[:1000])
        if _WINDOWS_PATH.search(code):
            problem = f"In double quotes, a backslash makes a control character. {_PATH_HINT}"
            raise _at_line(file, number, line, problem)
    return document


def _at_line(file: str, number: int, line: str, problem: str) -> UsageError:
    shown = "".join(c if c.isprintable() else " " for c in line.strip()[:100])
    return UsageError(f"{file}, line {number}: {problem.strip()}\n    {shown}")


def gather(build: Build, scenarios: Any, params: Any, sweep: Any) -> list[Scenario]:
    """The scenarios of a comparison: each given one at each point of the sweep."""
    if isinstance(scenarios, str | os.PathLike):
        scenarios = [scenarios]
    if isinstance(scenarios, Mapping):
        found = [_named(build, name, content, params) for name, content in scenarios.items()]
    elif scenarios is None or isinstance(scenarios, Iterable):
        found = [read_scenario(build, path).with_params(params) for path in scenarios or ()]
    else:
        raise UsageError(f"scenarios is a dict by name, or a list of files; got {scenarios!r}.")
    points = _points({} if sweep is None else sweep, len(found) or 1)
    common = Scenario().with_params(params).params
    for name in common:
        if name in points[0]:
            raise UsageError(f"The parameter {name} is both set and swept. Keep one.")
    result = [
        replace(
            scenario,
            name=", ".join(filter(None, [scenario.name, *map(_label, point.items())])),
            params={**common, **scenario.params, **point},
        )
        for scenario in found or [Scenario()]
        for point in points
    ]
    _check_names([scenario.name for scenario in result])
    return result


def _label(setting: tuple[str, Any]) -> str:
    name, value = setting
    return f"{name}={str(written(value)).removesuffix('.0' * isinstance(value, float))}"


def _named(build: Build, name: Any, content: Any, params: Any) -> Scenario:
    if isinstance(content, Mapping):
        return Scenario(str(name), content)
    if isinstance(content, str | os.PathLike):
        return replace(read_scenario(build, content).with_params(params), name=str(name))
    raise UsageError(
        f"The scenario {name!r} must be a dict of parameters or a file's path; got {content!r}."
    )


def _points(sweep: Any, scenarios: int) -> list[dict[str, Any]]:
    if not isinstance(sweep, Mapping):
        raise UsageError(f'sweep gives values by name, as in {{"desks": [1, 2]}}; got {sweep!r}.')
    axes = []
    for name, values in sweep.items():
        listed = isinstance(values, Iterable) and not isinstance(values, str)
        axes.append(list(itertools.islice(values, MOST_SCENARIOS + 1)) if listed else [])
        if not axes[-1]:
            raise UsageError(f"The sweep of {name} needs a list of values; got {values!r}.")
    if scenarios * math.prod(map(len, axes)) > MOST_SCENARIOS:
        raise UsageError(f"A comparison takes {MOST_SCENARIOS:,} scenarios at most. Sweep less.")
    return [dict(zip(sweep, values, strict=True)) for values in itertools.product(*axes)]


def _check_names(names: list[str]) -> None:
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
