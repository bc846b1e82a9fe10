"""The whole page, and the table that a notebook shows."""

from __future__ import annotations

import os
import shlex
import tempfile
from collections.abc import Mapping, Sequence
from typing import Any

from speedpy._version import VERSION
from speedpy.errors import UsageError
from speedpy.experiment.experiments import Comparison, Experiment
from speedpy.experiment.files import write_whole
from speedpy.kernel.notices import printable
from speedpy.report import contents, summaries
from speedpy.report.markup import (
    Markup,
    join,
    left_out,
    note,
    section,
    shortened,
    table,
    tag,
)
from speedpy.report.parallel import parallel
from speedpy.report.style import SHEET
from speedpy.report.wording import experiment_facts, run_facts, tabulated
from speedpy.run.result import Result
from speedpy.run.settings import path_of

_HEAD = Markup(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    '<meta http-equiv="Content-Security-Policy" '
    "content=\"default-src 'none'; style-src 'unsafe-inline'\">"
)
_PAGE_ROWS, _NOTEBOOK_ROWS = 300, 60
_MOST_PARAMETERS = 100
_MOST_NOTICES = 50


def check_path(path: Any, overwrite: bool, goes_on: bool = False) -> str:
    """Makes the report's folder, and refuses a report that could not or should not be written."""
    file = os.path.realpath(path_of("The report", path))
    if os.path.exists(file) and not os.path.isfile(file):
        raise UsageError(f"{path} is not a file. Give the report a name such as report.html.")
    if os.path.exists(file) and not overwrite:
        fix = "give another name, or add --overwrite (overwrite=True)"
        fix += ", which also starts --out afresh" * goes_on
        raise UsageError(f"{path} exists already. Delete it, {fix}.")
    try:
        os.makedirs(os.path.dirname(file), exist_ok=True)
        tempfile.TemporaryFile(dir=os.path.dirname(file)).close()
    except OSError as error:
        raise _unwritable(path, error) from None
    return file


def _unwritable(path: Any, error: OSError) -> UsageError:
    return UsageError(
        f"The report cannot be written to {path}: {error.strerror}. Give another path."
    )


def write_report(
    whole: Any, path: Any, overwrite: bool, title: str = "", command: Sequence[str] = ()
) -> None:
    file = check_path(path, overwrite)
    data = page(whole, title, command).encode("utf-8", "backslashreplace")
    try:
        write_whole(file, data, replace=overwrite)
    except OSError as error:
        raise _unwritable(path, error) from None


def page(whole: Any, title: str = "", command: Sequence[str] = ()) -> str:
    if isinstance(whole, Result):
        title, kind, body = title or "Simulation", "One run", _run(whole)
    else:
        title = title or whole._about["model"].removeprefix("__main__:").removesuffix(":build")
        if isinstance(whole, Comparison):
            kind = f"{len(whole.experiments):,} scenarios compared on common random numbers"
            body = _comparison(whole)
        else:
            name = whole._about["name"]
            kind, body = (
                "Replications" + f" of the scenario {name}" * bool(name),
                _experiment(whole),
            )
    typed = tag("p", tag("code", shlex.join(command)), class_="note") if command else Markup()
    header = tag("header", tag("h1", title), note(kind), typed, _pairs(_facts(whole)))
    footer = tag("footer", note(f"Made by speedpy {VERSION}."))
    head = tag("head", _HEAD, tag("title", f"{title}: speedpy"), tag("style", Markup(SHEET)))
    main = tag("main", section("Notices", _notices(whole)), *body)
    document = tag("html", head, tag("body", header, main, footer), lang="en")
    return f"<!DOCTYPE html>\n{document}\n"


def fragment(whole: Any) -> str:
    """Plain tables, which take the notebook's own style."""
    if isinstance(whole, Result):
        body = summaries.reports(tabulated(whole)[0])
    elif isinstance(whole, Comparison):
        body = summaries.differences(whole, _NOTEBOOK_ROWS, drawn=False)
    else:
        body = summaries.estimates(whole, _NOTEBOOK_ROWS, drawn=False)
    facts = "; ".join(f"{name}: {text}" for name, text in _facts(whole).items())
    if whole.notices:
        body = join([tag("p", tag("b", "Notices")), _notices(whole), body])
    # MathJax would set the text between two dollar signs as a formula.
    html = tag("div", body, tag("p", tag("small", facts)), class_="tex2jax_ignore mathjax_ignore")
    return html.encode("utf-8", "backslashreplace").decode()


def _facts(whole: Any) -> dict[str, str]:
    return run_facts(whole) if isinstance(whole, Result) else experiment_facts(whole)


def _notices(whole: Any) -> Markup:
    if not whole.notices:
        return Markup()
    items = [tag("li", printable(text)) for text in whole.notices[:_MOST_NOTICES]]
    # The style is inline because a notebook has no sheet of ours.
    listed = tag("ul", *items, style="white-space:pre-wrap;overflow-wrap:anywhere")
    return join([listed, left_out(len(whole.notices) - _MOST_NOTICES, "notices")])


def _pairs(pairs: Mapping[str, str]) -> Markup:
    items = [tag("div", tag("dt", name), tag("dd", text)) for name, text in pairs.items()]
    return tag("dl", *items, class_="facts")


def _shared(runs: contents.Runs, replicated: bool) -> list[Markup]:
    every = [result for results in runs.values() for result in results]
    drawn = [contents.timelines(runs, replicated), contents.histograms(runs), contents.series(runs)]
    return [*drawn, parallel(every)]


def _run(result: Result) -> list[Markup]:
    groups = tabulated(result)[0]
    summary = section("Summary", summaries.reports(groups))
    return [summary, summaries.across_objects(groups), *_shared({"": [result]}, False)]


def _experiment(experiment: Experiment) -> list[Markup]:
    return [
        section("Summary", summaries.estimates(experiment, _PAGE_ROWS, drawn=True)),
        summaries.across_replications(experiment),
        *_shared({"": experiment.results + experiment.mirrored}, True),
        section("Parameters", _parameters(_inputs(experiment))),
    ]


def _comparison(comparison: Comparison) -> list[Markup]:
    inputs = {name: _inputs(experiment) for name, experiment in comparison.experiments.items()}
    keys = dict.fromkeys(key for values in inputs.values() for key in values)
    varied = [key for key in keys if len({values.get(key) for values in inputs.values()}) > 1]
    rows = [
        [name, *(join([values.get(key, "-")]) for key in varied[:_MOST_PARAMETERS])]
        for name, values in inputs.items()
    ]
    common = {key: text for key, text in inputs[comparison.baseline].items() if key not in varied}
    runs = {name: e.results + e.mirrored for name, e in comparison.experiments.items()}
    return [
        section("Scenarios", table(["", *varied[:_MOST_PARAMETERS]], rows, class_="words")),
        summaries.across_scenarios(comparison),
        section("Differences", summaries.differences(comparison, _PAGE_ROWS, drawn=True)),
        *_shared(runs, True),
        section("Parameters in common", _parameters(common)),
    ]


def _inputs(experiment: Experiment) -> dict[str, str]:
    about = experiment._about
    times = {f"--{name}": about[name] for name in ("until", "warmup") if about[name]}
    return {key: shortened(str(value), 200) for key, value in (about["params"] | times).items()}


def _parameters(inputs: dict[str, str]) -> Markup:
    return _pairs(inputs) if inputs else Markup()
