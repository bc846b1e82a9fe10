"""The whole page, and the table that a notebook shows."""

from __future__ import annotations

import itertools
import os
import shlex
import tempfile
from collections.abc import Sequence
from typing import Any

from markupsafe import Markup

from speedpy._version import VERSION
from speedpy.errors import UsageError
from speedpy.experiment.experiments import Comparison, about_of
from speedpy.experiment.files import write_whole
from speedpy.kernel.notices import printable
from speedpy.report import summaries
from speedpy.report.blocks import Blocks, Facts, Items, Player, Section, left_out
from speedpy.report.choice import Choice, sift
from speedpy.report.drawable import film_of, runs_of
from speedpy.report.rankings import in_full
from speedpy.report.templates import ENVIRONMENT
from speedpy.report.wording import experiment_facts, run_facts, shortened, tabulated, watched
from speedpy.run.result import Result, diagnostics_of, timescale_of
from speedpy.run.settings import path_of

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
    whole: Any,
    path: Any,
    overwrite: bool,
    title: str = "",
    command: Sequence[str] = (),
    charts: Any = None,
) -> None:
    if charts is not None:
        charts, complaints = sift(whole, charts)
        if complaints:
            raise UsageError(" ".join(complaints))
    file = check_path(path, overwrite)
    data = page(whole, title, command, charts).encode("utf-8", "backslashreplace")
    try:
        write_whole(file, data, replace=overwrite)
    except OSError as error:
        raise _unwritable(path, error) from None


def page(
    whole: Any, title: str = "", command: Sequence[str] = (), charts: Sequence[str] | None = None
) -> str:
    # This brings in matplotlib, which neither check_path nor a notebook's tables should wait for.
    from speedpy.report import sections

    if isinstance(whole, Result):
        title, kind, body = title or "Simulation", "One run", sections.of_run(whole, Choice(charts))
    else:
        choice = Choice(charts, watched(whole))
        title = title or about_of(whole)["model"].removeprefix("__main__:").removesuffix(":build")
        if isinstance(whole, Comparison):
            kind = f"{len(whole.experiments):,} scenarios compared on common random numbers"
            body = sections.of_comparison(whole, choice)
        else:
            name = about_of(whole)["name"]
            kind = "Replications" + f" of the scenario {name}" * bool(name)
            body = sections.of_experiment(whole, choice)
    replay, policy = _replay(whole, charts)
    return ENVIRONMENT.get_template("page.html").render(
        policy=Markup(policy),
        title=title,
        kind=kind,
        command=shlex.join(command),
        facts=Facts(_facts(whole)),
        sections=[Section("Notices", *_notices(whole)), Section("Replay", replay), *body],
        version=VERSION,
    )


def _replay(whole: Any, charts: Sequence[str] | None) -> tuple[Player | None, str]:
    """The player, if there are frames; and what the page is allowed to do."""
    if (film := film_of(whole)) is None:
        return None, "default-src 'none'; style-src 'unsafe-inline'"
    from speedpy.watch import player

    return Player(Markup(player.replay(film, charts))), player.policy()


def fragment(whole: Any) -> str:
    """Plain tables, which take the notebook's own style."""
    if isinstance(whole, Result):
        body = summaries.reports(tabulated(whole)[0], timescale_of(whole), on_page=False)
    elif isinstance(whole, Comparison):
        rankings = (in_full(whole, one, drawn=False) for one in whole.rankings.values())
        body = [*itertools.chain(*rankings), *summaries.differences(whole, on_page=False)]
    else:
        body = summaries.estimates(whole, on_page=False)
    template = ENVIRONMENT.get_template("notebook.html")
    replay = None
    if (film := film_of(whole)) is not None:
        from speedpy.watch.player import replay_page

        replay = replay_page(film)
    html = template.render(notices=_notices(whole), blocks=body, facts=_facts(whole), replay=replay)
    return html.encode("utf-8", "backslashreplace").decode()


def _facts(whole: Any) -> dict[str, str]:
    if isinstance(whole, Result):
        facts = _streams(diagnostics_of(whole).inputs) | run_facts(whole)
    else:
        facts = experiment_facts(whole)
    clocks = [timescale_of(results[0]) for results in runs_of(whole).values()]
    units = dict.fromkeys(clock.unit for clock in clocks if clock.unit)
    starts = dict.fromkeys(f"{c.start:%a %Y-%m-%d %H:%M:%S %Z}".strip() for c in clocks if c.start)
    times = {"time in": ", ".join(units), "starts": shortened("; ".join(starts), 200)}
    return {name: text for name, text in times.items() if text} | facts


def _streams(inputs: dict[str, Any] | None) -> dict[str, str]:
    if inputs is None:
        return {}
    return {
        "seed": f"{inputs['seed']}, {inputs['policy']} sampling",
        "replication": f"{inputs['replication']}" + ", antithetic" * inputs["antithetic"],
    }


def _notices(whole: Any) -> Blocks:
    texts = [printable(text) for text in whole.notices[:_MOST_NOTICES]]
    return [Items(texts), left_out(len(whole.notices) - _MOST_NOTICES, "notices")] if texts else []
