"""Runs each event, undoes it and runs it again, and compares all that should be the same.

Comparing costs far more than an event. So once the first events have been checked one by one, the
rest go in spans, and a span that shows a fault is gone through again one by one to name the event.
"""

from __future__ import annotations

from collections import Counter
from contextlib import nullcontext, suppress
from typing import Any

from speedpy.check import surroundings
from speedpy.check.clocks import Listener, may_read_clock
from speedpy.check.compared import outcome_of, output_of, state_of
from speedpy.check.portrait import Difference, Portrait
from speedpy.check.surroundings import Surroundings
from speedpy.errors import CheckError
from speedpy.kernel import keys
from speedpy.kernel.collector import no_collection
from speedpy.kernel.effects import Effect
from speedpy.kernel.engine import RUNNING
from speedpy.kernel.event import EVERYONE, RETIRED, Actor, Event
from speedpy.kernel.failure import Failure
from speedpy.kernel.objects import Object
from speedpy.kernel.optimistic import OptimisticEngine
from speedpy.rollback.adoption import CUSTODY
from speedpy.rollback.base import Rollbackable

# Looking at large values is rationed. The units are about ten nanoseconds, but are counted, not
# timed, so that a check can be repeated.
_OPENING_CREDIT = 200_000_000
_CREDIT_AN_EVENT = 30_000
_SINGLES_CREDIT = 15_000_000
_SINGLE_COST = 8_000  # beside its portraits
_SPAN_INCOME = 40  # what each event of a span pays towards one round of portraits
_SHORTEST_SPAN, _LONGEST_SPAN = 512, 500_000
_FIRST_CALLS = 3  # of each handler: these get the full check, whatever it costs

_OUTSIDE = (
    "No rollback restores that, and each rank has its own. Keep state in an object's attributes; "
    "use functools.cache for a cache, and self.on_commit for output."
)
_UNDO_FIX = (
    "A Rollbackable must call on_undo, before each change, with what reverses it exactly; "
    "compiled code may not change a stored list, dict or instance."
)
_FIXES = {
    surroundings.GENERATOR: "No rollback restores that. Draw from self.rng or self.stream(name).",
    surroundings.CONSTANT: "A constant must never change. Drop speedpy.constant, or change a copy.",
}


class Checker:
    def __init__(self, engine: OptimisticEngine) -> None:
        self._engine = engine
        self._listener = Listener(engine.reach.own)
        self._outside = Surroundings(engine.reach)
        self._may_read_clock = any(map(may_read_clock, CUSTODY.roots.values()))
        self._credit = _OPENING_CREDIT
        self._singles_credit = _SINGLES_CREDIT
        self._span = _SHORTEST_SPAN
        self._suspicion: tuple[CheckError | None, int] | None = None  # and the events left to try
        self._calls: Counter[tuple[type, str]] = Counter()
        self._owners: dict[int, Actor] = {}  # of the rollback-able values, by id
        self._latest: dict[Actor, Portrait] = {}
        self._owned: dict[Actor, list[Any]] = {}
        self._leaving: list[Actor] = []  # retired since the last pause
        self._place = ""  # the running event, as an error names it
        self._unswept: dict[str, None] = {}  # the handlers since the large values were last seen
        self._since = ""
        self._effects: list[Effect] = []

    @property
    def may_pause(self) -> bool:
        """Whether a look at all the surroundings is affordable."""
        return self._credit > 0

    def step(self) -> int:
        """Checks and commits the next event, or span of them. Returns how many there were."""
        with no_collection():  # a span's history and portraits are many, and go at its end
            return self._step()

    def _step(self) -> int:
        engine = RUNNING.engine = self._engine
        key = engine.least()
        if key >= engine.limit():
            return 0
        event, count = engine.queue.first(), 1
        try:
            if key[1] < 0:
                self._check_beginning(event)
            elif self._singles_credit < 0 and self._suspicion is None:
                count = self._check_span()
            elif event.target == EVERYONE:
                engine.advance(1)
            else:
                self._check(event)
            if key[1] >= 0 and self._suspicion is not None:
                self._count_down()
        except CheckError as error:
            self._fail(error, key)
        self._effects += engine.commit(min(engine.least(), engine.limit()))
        return count

    def pause(self) -> bool:
        """Hands the committed effects back to the engine; returns whether there are any.

        They wait until now because what they change must not be laid at an event's door.
        """
        engine = self._engine
        try:
            self._sweep()
        except CheckError as error:
            self._fail(error, min(engine.least(), engine.limit()))
        self._forget_the_retired()
        due, self._effects = self._effects, []
        engine.effects.update({effect[1]: effect for effect in due})
        return bool(due)

    def resume(self, after_effects: bool) -> None:
        """Accepts what changed in the pause: effects may do what they like."""
        outside = self._outside
        outside.take_in_imports()
        if not after_effects and not outside.small_change():
            return
        self._credit -= outside.large_cost
        if outside.small_change() or outside.change(outside.large):
            outside.survey()
            self._credit -= 10 * outside.large_cost

    def _forget_the_retired(self) -> None:
        for actor in self._leaving:
            self._latest.pop(actor, None)
            for value in self._owned.pop(actor, ()):
                del self._owners[id(value)]
        self._leaving.clear()

    def _fail(self, error: CheckError, key: keys.Key) -> None:
        self._unswept.clear()
        self._engine.marks.clear()
        self._engine.add_mark(key, Failure(error.with_traceback(None), "found by the check mode"))

    def _check_beginning(self, event: Event) -> None:
        engine = self._engine
        kept = engine.trace, engine.processed, engine.rolled_back, self._singles_credit
        engine.trace = None
        event.args = (event.actor.hash,)
        try:
            self._check(event)
            engine.committed -= 1
        finally:
            engine.trace, engine.processed, engine.rolled_back, self._singles_credit = kept
            engine.rolled_back_by_object.clear()

    def _check(self, event: Event) -> None:
        actor = event.actor
        self._engine.event = event
        handler = self._engine.describe(event)[0]
        self._calls[actor.block.kind.cls, handler] += 1
        is_first = self._calls[actor.block.kind.cls, handler] <= _FIRST_CALLS
        if is_first:
            self._sweep()  # so that the next one sees this event's work alone
        self._place = f"{actor.name}.{handler} at simulated time {event.time!r}"
        self._since = self._since if self._unswept else self._place
        self._unswept[f"{actor.block.kind.cls.__name__}.{handler}"] = None
        self._credit += _CREDIT_AN_EVENT
        self._run_twice(event, is_first)

    def _check_span(self) -> int:
        """If it finds anything amiss, it leaves the events to be checked singly."""
        engine = self._engine
        self._sweep()
        population = engine.population
        may_lack = len(self._latest) < len(engine.actors) or population.known()
        for actor in population.present() if may_lack else ():
            if actor not in self._latest:
                self._latest[actor] = self._portrait(state_of(actor))
        began, marks = engine.least()[0], len(engine.marks)
        with self._listener.listening() if self._may_read_clock else nullcontext():
            count = engine.advance(self._span)
        self._place = f"One of the events from simulated time {began!r} to {engine.event.time!r}"
        try:
            if len(engine.marks) > marks or self._listener.reading:
                self._listener.reading = None
                engine.retreat()
                self._suspicion = None, count + 1
                return 1
            self._repeat_span(count)
        except CheckError as error:
            with suppress(Exception):  # the events will raise it again
                engine.retreat()
            self._latest.clear()
            self._outside.survey()
            self._suspicion = error, count + 1
            return 1
        return count

    def _repeat_span(self, count: int) -> None:
        engine, outside = self._engine, self._outside
        outside.take_in_imports()
        actors, sent = engine.footprint()
        first = [self._portrait(state_of(actor)) for actor in actors]
        output = self._portrait(output_of(sorted(engine.effects.values())))
        self._undo([(actor, self._latest[actor]) for actor in actors if actor in self._latest])
        engine.advance(count)
        names = [actor.name for actor in actors]
        actors, sent_again = engine.footprint()  # those created in the span have new actors
        if [actor.name for actor in actors] != names:
            self._insist_on_repeat(Difference("an event that it sent", "one thing", "another"))
        if found := outside.small_change() or outside.change(outside.large):
            raise _changed(self._place, *found)
        cost = outside.large_cost
        for actor, portrait in zip(actors, first, strict=True):
            after = self._portrait(state_of(actor))
            self._insist_on_repeat(portrait.difference(after))
            self._take_stock(actor, after)
            cost += after.cost
        again = self._portrait(output_of(sorted(engine.effects.values())))
        self._insist_on_repeat(output.difference(again))
        if sent_again != sent:
            self._insist_on_repeat(Difference("an event that it sent", "one thing", "another"))
        self._span = min(max(_SHORTEST_SPAN, cost // _SPAN_INCOME), _LONGEST_SPAN)

    def _count_down(self) -> None:
        assert self._suspicion is not None
        error, left = self._suspicion
        self._suspicion = (error, left - 1) if left > 1 else None
        is_over = left <= 1 or self._engine.least() >= self._engine.limit()
        if is_over and error is not None:  # it showed only once
            raise error

    def _undo(self, before: list[tuple[Actor, Portrait]]) -> None:
        try:
            self._engine.retreat()
        except Exception as error:
            raise CheckError(f"Undoing {self._place} raised {error!r}. {_UNDO_FIX}") from error
        for actor, portrait in before:
            if found := portrait.difference(self._portrait(state_of(actor))):
                raise CheckError(
                    f"{self._place} was not undone: {found.path} was {found.first} before the "
                    f"event and is {found.second} after undoing it.\n{_UNDO_FIX}"
                )

    def _insist_on_repeat(self, found: Difference | None) -> None:
        if found:
            self._sweep()
            raise CheckError(
                f"{self._place} does not repeat itself: {found.path} is {found.first} after its "
                f"first run and {found.second} after its second.\nIt depends on something other "
                "than the object's state and the arguments: an unseeded generator, a file, id(), "
                "or state that a library keeps."
            )

    def _run_twice(self, event: Event, is_first: bool) -> None:
        actor = event.actor
        before = self._latest.pop(actor, None) or self._portrait(state_of(actor))
        marks = set(self._engine.marks)
        self._run(is_first)
        first = self._portrait(state_of(actor)), self._outcome(event, marks)
        self._undo([(actor, before)])
        self._engine.advance(1)
        self._look_outside()
        after = self._portrait(state_of(actor))
        outcome = self._outcome(event, marks)
        self._insist_on_repeat(first[0].difference(after) or first[1].difference(outcome))
        self._singles_credit -= _SINGLE_COST + 3 * after.cost
        self._take_stock(actor, after)

    def _outcome(self, event: Event, marks: set[int]) -> Portrait:
        return self._portrait(outcome_of(self._engine, event, marks))

    def _portrait(self, roots: dict[str, Any]) -> Portrait:
        try:
            return Portrait(roots, self._outside.named)
        except Exception as error:
            raise CheckError(
                f"The state around {self._place} cannot be read: {error!r}. Mend the __getstate__ "
                "that raised it."
            ) from error

    def _run(self, is_first: bool) -> None:
        with self._listener.listening():
            self._engine.advance(1)
        if ".<process> " in self._place and self._listener.entered:  # only now is it known which
            named = self._place.replace("<process>", "+".join(list(self._listener.entered)[:4]))
            self._since = named if self._since == self._place else self._since
            self._place = named
        if self._listener.reading:
            raise CheckError(
                f"{self._place} {self._listener.reading}.\nA second run would get another value. "
                "Use self.now for time and self.rng for chance, or do it in self.on_commit."
            )
        self._look_outside()
        self._outside.take_in_imports()
        if is_first or self._credit > 0:
            self._sweep()

    def _look_outside(self) -> None:
        if found := self._outside.small_change():
            raise _changed(self._place, *found)

    def _sweep(self) -> None:
        """Looks at the large values, and so at what all events since the last sweep did."""
        if not self._unswept:
            return
        self._credit -= self._outside.large_cost
        if found := self._outside.change(self._outside.large):
            place = self._place
            if self._since != place:
                handlers = ", ".join(self._unswept)
                place = f"One of the events ({handlers}) from {self._since} to {place}"
            raise _changed(place, *found)
        self._unswept.clear()

    def _take_stock(self, actor: Actor, portrait: Portrait) -> None:
        """Notes the object's constants, and that its rollback-able values are its alone."""
        self._latest[actor] = portrait
        if actor.absent == RETIRED:
            self._leaving.append(actor)
        for value in self._owned.get(actor, ()):
            del self._owners[id(value)]
        owned = self._owned[actor] = []
        for number in portrait.notable:
            value = portrait.values[number]
            if isinstance(value, Object):
                continue
            if isinstance(value, Rollbackable):
                if (owner := self._owners.setdefault(id(value), actor)) is not actor:
                    raise CheckError(
                        f"{self._place} leaves {portrait.path(number)} holding the very "
                        f"{type(value).__name__} that {owner.name} holds.\nObjects roll back apart "
                        "and may be on different ranks, so they cannot share state. Give each its "
                        "own, or let one own it and send it events."
                    )
                owned.append(value)
            elif not self._outside.knows(value):
                self._outside.add_constant(value, portrait.path(number))
                self._latest.pop(actor, None)  # from now on it is not looked into


def _changed(place: str, kind: str, found: Difference) -> CheckError:
    return CheckError(
        f"{place} changed {kind} {found.path} from {found.first} to {found.second}.\n"
        + _FIXES.get(kind, _OUTSIDE)
    )
