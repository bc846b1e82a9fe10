"""The sections of each kind of page, in their order.

To add one, write a function that returns a ``Section``, and list it here.
"""

from __future__ import annotations

from typing import Any

from speedpy.experiment.estimates import observe, summarise
from speedpy.experiment.experiments import Comparison, Experiment, about_of
from speedpy.kernel.timescale import Timescale
from speedpy.report import contents, summaries, variation
from speedpy.report.blocks import Facts, Section, Table, Verbatim
from speedpy.report.choice import Choice
from speedpy.report.drawable import Runs, runs_of, shared_timescale
from speedpy.report.leftovers import leftovers
from speedpy.report.maps import maps
from speedpy.report.parallel import parallel
from speedpy.report.rankings import ranking
from speedpy.report.responses import axes_of
from speedpy.report.utilisation import is_utilisation, utilisation
from speedpy.report.warmup import warm_up
from speedpy.report.wording import shortened, tabulated
from speedpy.run.result import Result, diagnostics_of, timescale_of

_MOST_PARAMETERS = 100


def of_run(result: Result, choice: Choice) -> list[Section]:
    groups, lists = tabulated(result)
    numbers, clock = observe([result.reports]), timescale_of(result)
    shares = summarise([{key: x for key, x in numbers.items() if is_utilisation(key)}])
    inputs = diagnostics_of(result).inputs
    return [
        Section(
            "Summary", *summaries.reports(groups, clock), *leftovers(runs_of(result), set(lists))
        ),
        utilisation({"": shares}, choice),
        variation.across_objects(groups, choice, clock)
        if choice.patterns is None
        else variation.chosen_numbers(numbers, choice.patterns),
        *_shared(runs_of(result), False, choice),
        Section("Parameters", _parameters(_inputs(inputs, clock)) if inputs else None),
    ]


def of_experiment(experiment: Experiment, choice: Choice) -> list[Section]:
    runs = runs_of(experiment)
    return [
        Section("Summary", *summaries.estimates(experiment), *leftovers(runs)),
        utilisation({"": experiment.summary}, choice),
        variation.across_replications(experiment, choice),
        *_shared(runs, True, choice),
        Section("Parameters", _parameters(_inputs_of(experiment))),
    ]


def of_comparison(comparison: Comparison, choice: Choice) -> list[Section]:
    experiments = comparison.experiments
    inputs = {name: _inputs_of(experiment) for name, experiment in experiments.items()}
    keys = dict.fromkeys(key for values in inputs.values() for key in values)
    varied = [key for key in keys if len({values.get(key) for values in inputs.values()}) > 1]
    rows = [
        [name, *(Verbatim(values.get(key, "-")) for key in varied[:_MOST_PARAMETERS])]
        for name, values in inputs.items()
    ]
    common = {key: text for key, text in inputs[comparison.baseline].items() if key not in varied}
    runs, axes = runs_of(comparison), axes_of(comparison)
    charted, more = variation.compared_keys(comparison, choice, axes)
    clock = shared_timescale(runs)
    return [
        Section("Scenarios", Table(["", *varied[:_MOST_PARAMETERS]], rows, "words")),
        ranking(comparison, charted),
        variation.across_scenarios(comparison, charted, more, axes, clock),
        utilisation({name: part.summary for name, part in experiments.items()}, choice),
        Section("Differences", *summaries.differences(comparison), *leftovers(runs)),
        *_shared(runs, True, choice),
        Section("Parameters in common", _parameters(common)),
    ]


def _shared(runs: Runs, replicated: bool, choice: Choice) -> list[Section]:
    return [
        maps(runs, replicated, choice),
        contents.timelines(runs, replicated, choice),
        contents.histograms(runs, choice),
        contents.series(runs, choice),
        warm_up(runs, choice),
        parallel([result for results in runs.values() for result in results]),
    ]


def _inputs_of(experiment: Experiment) -> dict[str, str]:
    return _inputs(about_of(experiment), timescale_of(experiment.results[0]))


def _inputs(about: dict[str, Any], clock: Timescale) -> dict[str, str]:
    times = {f"--{name}": clock.amount(about[name]) for name in ("until", "warmup") if about[name]}
    return {key: _text(value) for key, value in (about["params"] | times).items()}


def _text(value: Any) -> str:
    try:
        return shortened(str(value), 200)
    except ValueError:
        return "(a huge number)"


def _parameters(inputs: dict[str, str]) -> Facts | None:
    return Facts(inputs) if inputs else None
