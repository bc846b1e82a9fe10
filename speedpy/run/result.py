"""What a run gives back."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Any, NamedTuple

from speedpy._presenters import presenter
from speedpy._text import escaped
from speedpy.balance.moves import Move
from speedpy.kernel.notices import Notice
from speedpy.kernel.plain_data import to_json
from speedpy.kernel.timescale import Timescale

if TYPE_CHECKING:
    from speedpy.watch.film import Film


class LogEntry(NamedTuple):
    """One call of ``self.log``. As in the JSON, a field can be had by its name in brackets.

    Attributes:
        time: The simulated time of the call.
        object: The name of the object that made it.
        text: What it logged.
    """

    time: float
    object: str
    text: str

    def __getitem__(self, key: Any) -> Any:
        return self._asdict()[key] if isinstance(key, str) else tuple.__getitem__(self, key)

    def __str__(self) -> str:
        return escaped(f"{self.time:.10g} {self.object}: {self.text}")


@dataclass(frozen=True)
class Stats(Mapping[str, Any]):
    """How the run went, summed over the ranks. It is also a mapping, as in the JSON.

    Attributes:
        mode: The protocol, such as ``sequential`` or ``timewarp``.
        ranks: How many there were.
        committed: The events that stood.
        processed: All executions of events, with those that were undone.
        rolled_back: The executions that were undone.
        antimessages: The messages that took back an event from another rank.
        gvt_rounds: How often the ranks worked out what was final.
        run_seconds: The wall time of the event loop alone.
    """

    mode: str
    ranks: int
    committed: int
    processed: int
    rolled_back: int
    antimessages: int
    gvt_rounds: int
    run_seconds: float

    @property
    def efficiency(self) -> float:
        """The share of the executed events that stood."""
        return self.committed / self.processed if self.processed else 1.0

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]

    def __iter__(self) -> Iterator[str]:
        return iter(vars(self))

    def __len__(self) -> int:
        return len(vars(self))


class Progress(NamedTuple):
    """The state of a run at one GVT round."""

    seconds: float
    time: float  # committed
    until: float
    committed: int
    processed: int
    rolled_back: int


@dataclass
class Diagnostics:
    """What explains a parallel run's speed, and what else only speedpy reads."""

    timeline: list[Progress] = field(default_factory=list)
    #: For each rank: objects, committed, processed, rolled_back and antimessages.
    ranks: list[dict[str, int]] = field(default_factory=list)
    most_rolled_back: list[tuple[str, int]] = field(default_factory=list)
    #: By its text, the topic of each notice that has one of its own.
    topics: dict[str, str] = field(default_factory=dict)
    #: The seed, the parameters and the like, as ``inputs_of`` gives them.
    inputs: dict[str, Any] | None = field(default=None, compare=False)
    hosts: bool = field(default=False, compare=False)  # whether the model has hosted code
    #: How often automatic placement looked for a better one, and what it did.
    looks: int = 0
    moves: list[Move] = field(default_factory=list)
    film: Film | None = field(default=None, compare=False)  # of a watched or recorded run


class Presentable:
    """The forms that a result, an experiment and a comparison can all take."""

    def to_json(self) -> str:
        """The document that the command line prints with ``--json``."""
        return to_json(self._document(), indent=2)

    def write_report(
        self,
        path: str | os.PathLike[str],
        *,
        overwrite: bool = False,
        charts: str | Iterable[str] | None = None,
    ) -> None:
        """Writes a self-contained HTML page with tables and charts.

        Args:
            path: The file to write.
            overwrite: Whether it may replace a file that exists.
            charts: The results that get charts, such as ``["desk.wait", "*.utilisation"]``.
        """
        presenter("page")(self, path, overwrite, charts=charts)

    def _repr_html_(self) -> str:
        return str(presenter("fragment")(self))

    def _frame(self, table: str) -> Any:
        return presenter("frame")(self, table)

    def _document(self) -> dict[str, Any]:
        raise NotImplementedError


@dataclass(frozen=True, repr=False)
class Result(Presentable):
    """What one run gives. All but ``stats`` and ``notices`` is the same in every mode.

    Attributes:
        reports: What ``report()`` returned, as plain data, by object name.
        log: The log in event order; empty if the run sent it elsewhere.
        digest: A hash of the committed events, the streams' final states, the reports and the log.
        stats: How many events ran and were undone, and how long that took.
        end_time: The simulated time at which the run ended.
        stop_reason: ``until``, ``exhausted`` or ``stopped``.
        notices: What you should know although the run ended. A sound model gets none.
        time_unit: The model's ``sim.time_unit``, such as "minutes", or None.
        start_time: The model's ``sim.start_time``, or None.
    """

    reports: dict[str, Any]
    log: list[LogEntry]
    digest: str
    stats: Stats = field(compare=False)
    end_time: float
    stop_reason: str
    _diagnostics: Diagnostics = field(default_factory=Diagnostics, compare=False)
    notices: list[str] = field(default_factory=list, compare=False, kw_only=True)
    time_unit: str | None = field(default=None, kw_only=True)
    start_time: datetime | None = field(default=None, kw_only=True)

    def to_datetime(self, time: float) -> datetime:
        """The date of a simulated time, such as ``end_time``. It needs a ``start_time``."""
        return timescale_of(self).date(time)

    def to_pandas(self, table: str = "reports") -> Any:
        """A DataFrame of the ``reports``, with a row for each object; or ``values``, or ``log``."""
        return self._frame(table)

    def _document(self) -> dict[str, Any]:
        names = [f.name for f in dataclasses.fields(self) if not f.name.startswith("_")]
        document = {name: getattr(self, name) for name in names} | timescale_of(self).written()
        return document | {"log": [e._asdict() for e in self.log], "stats": dict(self.stats)}

    def __repr__(self) -> str:
        return (
            f"<Result: {self.stats.committed:,} events to time {self.end_time:g} "
            f"({self.stop_reason}), {len(self.reports):,} reports, digest {self.digest}>"
        )


# For the rest of speedpy. As methods or fields, these would be public.


def diagnostics_of(result: Result) -> Diagnostics:
    return result._diagnostics


def timescale_of(result: Result) -> Timescale:
    return Timescale(result.time_unit, result.start_time)


def document_of(whole: Presentable) -> dict[str, Any]:
    """What ``to_json`` writes, as plain data."""
    return whole._document()


def notices_of(result: Result) -> list[Notice]:
    """Its notices, each with its topic."""
    return [Notice(text, result._diagnostics.topics.get(text, text)) for text in result.notices]
