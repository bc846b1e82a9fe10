"""Which results get charts: those that the user names, or else the first few of each kind."""

from __future__ import annotations

import fnmatch
import re
from collections.abc import Iterable, Sequence
from typing import Any

from speedpy.errors import UsageError, suggest
from speedpy.experiment.estimates import observe
from speedpy.experiment.shapes import is_series, is_tally, paths_in
from speedpy.report.blocks import Note
from speedpy.report.drawable import film_of, runs_of, stages_in
from speedpy.report.wording import foremost, is_detail, keys_of
from speedpy.run.result import Result

_BY_DEFAULT = 12
_MOST = 200


def matching(pattern: str, keys: Iterable[str]) -> list[str]:
    """A pattern names a key and all below it. Only ``*`` is special: keys have brackets."""
    plain = re.sub(r"[\[?]", r"[\g<0>]", pattern)
    test = re.compile("|".join(fnmatch.translate(plain + end) for end in ("", ".*", "[[]*")))
    return [key for key in keys if test.match(key)]


class Choice:
    """``patterns`` is None if the user has not chosen. ``first`` are the keys of most interest."""

    def __init__(self, patterns: Sequence[str] | None = None, first: Iterable[str] = ()) -> None:
        self.patterns = patterns
        self.is_made = patterns is not None
        self._first = list(first)

    def among(self, keys: Iterable[str]) -> list[str]:
        """All that may be drawn, in the user's order."""
        keys = list(keys)
        if self.patterns is None:
            return keys
        return list(dict.fromkeys(key for p in self.patterns for key in matching(p, keys)))

    def pick(self, keys: Iterable[str], what: str, each: int = 1) -> tuple[list[str], Note | None]:
        """The keys to draw, with ``each`` charts for a key; and a note on the others."""
        keys = self.among(keys)
        if self.is_made:
            picked, fix = keys[: max(1, _MOST // each)], f"A page has {_MOST} of a kind at most."
        else:
            known = set(keys)
            main = [key for key in keys if key in self._first or not is_detail(key, known)]
            picked = foremost(main, max(1, _BY_DEFAULT // each), self._first)
            fix = "Choose those that you want with --chart (charts=)."
        more = len(keys) - len(picked)
        return picked, Note(f"{more:,} more {what} have no chart. {fix}") if more else None


def sift(whole: Any, charts: Any) -> tuple[list[str], list[str]]:
    """The patterns that name something to draw, and a complaint about each of the others."""
    patterns = (
        [charts] if isinstance(charts, str) or not isinstance(charts, Iterable) else [*charts]
    )
    if not all(isinstance(pattern, str) for pattern in patterns):
        raise UsageError(f'charts is a list of keys, as in ["desk.wait"]; got {charts!r}.')
    known = _chartable(whole) if patterns else []
    good = [pattern for pattern in patterns if matching(pattern, known)]
    return good, [
        f"There is no result {pattern!r} to chart. {suggest(pattern, known)}"
        for pattern in patterns
        if pattern not in good
    ]


def _chartable(whole: Any) -> list[str]:
    firsts = [results[0] for results in runs_of(whole).values()]
    numbers = observe([whole.reports]) if isinstance(whole, Result) else keys_of(whole)
    reports = (pair for result in firsts for pair in result.reports.items())
    timelines = [f"{name}.timeline" for name, report in reports if stages_in(report)]
    shapes = [*paths_in(firsts, is_tally), *paths_in(firsts, is_series), *timelines]
    film = film_of(whole)
    return [*numbers, *shapes, *([] if film is None else film.keys())]
