"""An experiment's runs, in the order that decides its result, checked before any rank starts."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from speedpy._version import VERSION
from speedpy.errors import UsageError
from speedpy.experiment.overruling import erased
from speedpy.experiment.precision import Target, read_targets
from speedpy.experiment.ranking import read_goals
from speedpy.experiment.scenarios import Scenario
from speedpy.kernel.time_text import time_text
from speedpy.kernel.timescale import Time
from speedpy.model.parameters import written
from speedpy.run.inputs import all_params, copied
from speedpy.run.settings import Build, PlacementRule, Settings, choose_mode, whole
from speedpy.sync import ONE_RANK
from speedpy.sync.rank import Tuning

DEFAULT_REPLICATIONS = 10
DEFAULT_MOST = 1000
MOST_REPLICATIONS = 10_000_000


class Run(NamedTuple):
    replication: int
    scenario: int
    mirrored: bool


@dataclass(frozen=True)
class Plan:
    """Runs are numbered by replication, then scenario, then half of the antithetic pair."""

    scenarios: tuple[Scenario, ...]
    settings: tuple[Settings, ...]  # for each scenario
    least: int = 1
    most: int = 1
    targets: tuple[Target, ...] = ()
    antithetic: bool = False
    ranks: int = 1
    best: Mapping[str, str] = field(default_factory=dict)
    notices: tuple[str, ...] = ()  # about the plan itself

    @property
    def width(self) -> int:
        """The number of runs in a replication."""
        return len(self.scenarios) * (1 + self.antithetic)

    @property
    def spans_ranks(self) -> bool:
        return self.settings[0].mode not in ONE_RANK

    @property
    def strict(self) -> bool:
        return self.settings[0].strict

    def run(self, number: int) -> Run:
        replication, place = divmod(number, self.width)
        scenario, half = divmod(place, 1 + self.antithetic)
        return Run(replication, scenario, bool(half))

    def settings_of(self, number: int) -> Settings:
        run = self.run(number)
        settings = self.settings[run.scenario]
        params = copied(settings.params)
        return replace(
            settings,
            params=params,
            replication=run.replication,
            antithetic=run.mirrored,
            is_replicated=True,
        )

    def given(self) -> dict[str, Any]:
        """What all who share the runs must agree on, under the names that an error gives."""
        about = self.describe()
        given = {key: about[key] for key in ("model", "seed", "policy", "antithetic", "start")}
        given |= {"replications": (self.least, self.most), "mode": self.settings[0].mode}
        for scenario, settings in zip(self.scenarios, self.settings, strict=True):
            own = {"until": settings.until, "warmup": settings.warmup, **settings.params}
            place = f" of the scenario {scenario.name!r}" * (len(self.scenarios) > 1)
            given |= {f"the value of {name}{place}": value for name, value in own.items()}
        return given

    def describe(self) -> dict[str, Any]:
        """What decides the numbers, as plain data."""
        first = self.settings[0]
        return {
            "version": VERSION,
            "model": model_name(first.build),
            "seed": first.seed,
            "policy": first.policy,
            "antithetic": self.antithetic,
            "precision": {target.key: str(target) for target in self.targets} or None,
            "best": dict(self.best),
            "notices": list(self.notices),
            "start": None if first.origin is None else first.origin.manifest["time"],
            "scenarios": [
                {
                    "name": scenario.name,
                    "params": {k: written(v) for k, v in all_params(settings).items()},
                    "until": time_text(settings.until),
                    "warmup": time_text(settings.warmup),
                    "stem": scenario.stem,
                    "swept": list(scenario.swept),
                }
                for scenario, settings in zip(self.scenarios, self.settings, strict=True)
            ],
        }


def make_plan(
    build: Build,
    scenarios: Sequence[Scenario],
    *,
    replications: int | None = None,
    until: Time | None = None,
    warmup: Time | None = None,
    seed: int | None = None,
    policy: str | None = None,
    antithetic: bool = False,
    precision: Mapping[str, float | str] | None = None,
    max_replications: int | None = None,
    best: Mapping[str, str] | None = None,
    mode: str | None = None,
    ranks: int | None = None,
    placement: PlacementRule = "block",
    n_risk: int | None = None,
    n_gvt: int | None = None,
    strict: bool = False,
) -> Plan:
    targets = read_targets(precision)
    replications = _common("replications", replications, scenarios, DEFAULT_REPLICATIONS)
    least, most = _counts(replications, max_replications, bool(targets))
    if mode is None or mode in ONE_RANK:
        mode, ranks = mode or "sequential", choose_mode(None, ranks)[1]
    else:
        mode, ranks = choose_mode(mode, ranks)
    shared: dict[str, Any] = {
        "seed": _common("seed", seed, scenarios, 1),
        "policy": ("inversion" if antithetic else "fast") if policy is None else policy,
        "mode": mode,
        "placement": placement,
        "tuning": Tuning(n_risk, n_gvt),
        "strict": bool(strict),
        "log_to_caller": True,  # who drops it: the logs of all runs would fill the memory
    }
    settings = []
    for scenario in scenarios:
        try:
            end = scenario.options.get("until") if until is None else until
            start = scenario.options.get("warmup", 0.0) if warmup is None else warmup
            params = copied(scenario.params)
            own: dict[str, Any] = {"until": end, "warmup": start, "origin": scenario.origin}
            settings.append(Settings(build, params, **own, **shared))
        except UsageError as error:
            if len(scenarios) == 1:
                raise
            raise UsageError(f"In the scenario {scenario.name!r}: {error}") from None
    plan = Plan(tuple(scenarios), tuple(settings), least, most, targets, bool(antithetic), ranks)
    notices = erased(build, scenarios, {"until": until, "warmup": warmup})
    return replace(plan, best=read_goals(best), notices=tuple(notices))


def _common(name: str, given: Any, scenarios: Sequence[Scenario], default: int) -> Any:
    if given is not None:
        return given
    values = sorted({s.options[name] for s in scenarios if name in s.options}) or [default]
    if len(values) > 1:
        raise UsageError(
            f"The scenarios give {name} as {values[0]} and {values[1]}, but common random numbers "
            f"need one value for all. Make them agree, or give --{name}."
        )
    return values[0]


def _counts(replications: Any, most: Any, has_targets: bool) -> tuple[int, int]:
    least = whole("replications", replications, 2 if has_targets else 1)
    if most is None:
        most = max(least, DEFAULT_MOST) if has_targets else least
    elif not has_targets:
        raise UsageError("max_replications applies only with a precision. Give replications.")
    elif (most := whole("max_replications", most, 2)) < least:
        raise UsageError(
            f"max_replications is {most}, below the {least} replications that run before the "
            "precision is first tested. Raise it, or lower replications."
        )
    if most > MOST_REPLICATIONS:
        raise UsageError(f"An experiment takes {MOST_REPLICATIONS:,} replications at most.")
    return least, most


def model_name(build: Any) -> str:
    while isinstance(build, functools.partial):
        build = build.func
    module = str(getattr(build, "__module__", ""))
    name = getattr(build, "__qualname__", type(build).__qualname__)
    if module.startswith("speedpy.models.") and name == "build":
        return module.split(".")[2]
    return f"{module}:{name}"
