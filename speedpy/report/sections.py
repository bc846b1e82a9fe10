"""The sections of each kind of page, in their order.

To add one, write a function that returns a ``Section``, and list it here.
"""

from __future__ import annotations

from speedpy.experiment.experiments import Comparison, Experiment, about_of
from speedpy.report import contents, summaries, variation
from speedpy.report.blocks import Facts, Section, Table, Verbatim
from speedpy.report.parallel import parallel
from speedpy.report.wording import shortened, tabulated
from speedpy.run.result import Result

_MOST_ROWS = 300
_MOST_PARAMETERS = 100


def of_run(result: Result) -> list[Section]:
    groups = tabulated(result)[0]
    summary = Section("Summary", *summaries.reports(groups))
    return [summary, variation.across_objects(groups), *_shared({"": [result]}, False)]


def of_experiment(experiment: Experiment) -> list[Section]:
    return [
        Section("Summary", *summaries.estimates(experiment, _MOST_ROWS, drawn=True)),
        variation.across_replications(experiment),
        *_shared({"": experiment.results + experiment.mirrored}, True),
        Section("Parameters", _parameters(_inputs(experiment))),
    ]


def of_comparison(comparison: Comparison) -> list[Section]:
    inputs = {name: _inputs(experiment) for name, experiment in comparison.experiments.items()}
    keys = dict.fromkeys(key for values in inputs.values() for key in values)
    varied = [key for key in keys if len({values.get(key) for values in inputs.values()}) > 1]
    rows = [
        [name, *(Verbatim(values.get(key, "-")) for key in varied[:_MOST_PARAMETERS])]
        for name, values in inputs.items()
    ]
    common = {key: text for key, text in inputs[comparison.baseline].items() if key not in varied}
    runs = {name: e.results + e.mirrored for name, e in comparison.experiments.items()}
    return [
        Section("Scenarios", Table(["", *varied[:_MOST_PARAMETERS]], rows, "words")),
        variation.across_scenarios(comparison),
        Section("Differences", *summaries.differences(comparison, _MOST_ROWS, drawn=True)),
        *_shared(runs, True),
        Section("Parameters in common", _parameters(common)),
    ]


def _shared(runs: contents.Runs, replicated: bool) -> list[Section]:
    every = [result for results in runs.values() for result in results]
    drawn = [contents.timelines(runs, replicated), contents.histograms(runs), contents.series(runs)]
    return [*drawn, parallel(every)]


def _inputs(experiment: Experiment) -> dict[str, str]:
    about = about_of(experiment)
    times = {f"--{name}": about[name] for name in ("until", "warmup") if about[name]}
    return {key: shortened(str(value), 200) for key, value in (about["params"] | times).items()}


def _parameters(inputs: dict[str, str]) -> Facts | None:
    return Facts(inputs) if inputs else None
