"""From the ranks' graphs to the notice. Every rank comes to the same one."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from speedpy.check.deadlock.graph import Graph, Key
from speedpy.kernel.engine import Engine
from speedpy.kernel.keys import NEVER
from speedpy.kernel.simulation import timescale_of

if TYPE_CHECKING:
    from speedpy.check.deadlock.survey import Survey

TOPIC = "deadlock"
_MOST_LISTED = 8
_MOST_STUCK = 3  # the rest of the list is for those that they wait for


class Finding:
    """Share ``graph``, ``judge`` all the graphs, share ``lines()``, and ask for the ``notice``."""

    def __init__(self, engine: Engine, is_over: bool, end_time: float) -> None:
        self._engine, self._end_time = engine, end_time
        self._is_over = is_over
        self._is_early = is_over and engine.until[0] < NEVER[0]
        self._surveys: dict[int, Survey] = {}
        self._listed: list[Key] = []
        self._count = 0
        self._is_circle = False
        self.graph = Graph()
        present = engine.population.present()
        if actors := [actor for actor in present if actor.extension is not None]:
            from speedpy.check.deadlock import survey  # a model without processes loads none

            ending = is_over, self._is_early
            for actor in actors:
                if found := survey.beginnings(actor, *ending):
                    self._surveys[actor.number] = survey.Survey(actor, found, self.graph, *ending)

    def judge(self, graph: Graph) -> bool:
        """Whether there is something to tell, by the graph of all ranks."""
        self.graph = graph
        locked, stuck = graph.locked(), graph.left_with_work()
        self._is_circle = bool(locked)
        first = graph.circle(locked) if locked else stuck[:_MOST_STUCK]
        awaited = [key for key in graph.awaited(first) if not locked or key in locked]
        self._listed = list(dict.fromkeys(first + awaited))[:_MOST_LISTED]
        self._count = len({*stuck, *self._listed, *(locked & graph.processes)})
        return bool(self._listed)

    def lines(self) -> dict[int, str]:
        """For this rank's processes among those listed, by their numbers."""
        from speedpy.check.deadlock.wording import Wording

        numbers = {key: number for number, key in enumerate(self._listed, 1)}
        return {
            number: str(Wording(self._surveys[key[0]], self.graph, numbers, key))
            for key, number in numbers.items()
            if key[0] in self._surveys
        }

    def notice(self, parts: Iterable[dict[int, str]]) -> str:
        lines = sorted(pair for part in parts for pair in part.items())
        listed = [f"  ({number}) {line}" for number, line in lines]
        if more := self._count - len(lines):
            listed.append(f"  ... and {more:,} more cannot go on.")
        if self._is_circle:
            fix = "Take resources in one order everywhere, add a time-out, or make more room."
        else:
            fix = "Look for a release, a put, a get or a signal that never comes."
        return "\n".join([self._heading(), *listed, f"  {fix}"])

    def _heading(self) -> str:
        moment = timescale_of(self._engine.sim).moment
        what = "processes wait in a circle" if self._is_circle else "work is stuck"
        if not self._is_over:
            return f"Deadlock: {what} as the run ends, at time {moment(self._end_time)}."
        text = f"Deadlock: {what}, and no events are left at time {moment(self._end_time)}."
        if self._is_early:
            end = moment(self._engine.until[0])
            text += f" The run ended early: its results stop there, and not at {end}."
        return text
