"""Which scenarios may be the best."""

from __future__ import annotations

from collections.abc import Sequence

from speedpy.experiment.experiments import Comparison
from speedpy.experiment.ranking import Ranking
from speedpy.report.blocks import Block, Note, Section, Table, Verbatim
from speedpy.report.strips import behind_best
from speedpy.report.wording import RANKING_HEADER, ranking_caveats, standing_cells

_MOST_NAMES = 4


def ranking(comparison: Comparison, keys: Sequence[str]) -> Section:
    """The rankings that were asked for; or else both ends of each of ``keys``."""
    if rankings := comparison.rankings.values():
        return Section(
            "Ranking", *(block for one in rankings for block in in_full(comparison, one))
        )
    if not keys or comparison.replications < 2:
        return Section("Ranking")
    rows = [
        [key, *(_names(comparison.ranking(key, end)) for end in ("min", "max"))] for key in keys
    ]
    meaning = (
        "With 95% confidence, each cell holds the scenario whose true mean is the least, or the "
        "greatest. Where it names several, the replications are too few to rule any out. For a "
        "full ranking, add --best KEY=min or --best KEY=max (best=)."
    )
    return Section("Ranking", Note(meaning), Table(["", "least", "greatest"], rows, "words"))


def _names(ranking: Ranking) -> Verbatim:
    names = ranking.candidates
    if len(names) == len(ranking.standings):
        return Verbatim("any" if names else "-")
    more = f" or {len(names) - _MOST_NAMES:,} more" * (len(names) > _MOST_NAMES)
    if len(names) == 1:
        return Verbatim(names[0], bold=True)
    return Verbatim(" or ".join(f"“{name}”" for name in names[:_MOST_NAMES]) + more)


def in_full(comparison: Comparison, ranking: Ranking, drawn: bool = True) -> list[Block]:
    standings = ranking.standings
    reach = max((s.behind[1] for s in standings.values() if s.behind), default=0.0)
    best = next((standing.mean for standing in standings.values()), 0.0)
    rows = [
        [Verbatim(name, bold=standing.places[0] == 1), *standing_cells(standing)]
        + [behind_best(standing, abs(standing.mean - best), reach)] * drawn
        for name, standing in standings.items()
    ]
    table = Table([*RANKING_HEADER, *[""] * drawn], rows)
    return [Note(str(ranking), strong=True), table, Note(ranking_caveats(comparison, ranking))]
