"""Watches a run for changes to what belongs to no object, and says what changed and the fix.

An ``on_commit`` function may change what it likes, and so may a script that drives the run. So a
change counts only if neither has run since the last look; after that, all is taken as it then is.
Looking is rationed, but for the first and the last.
"""

from __future__ import annotations

import re
import sys
from collections.abc import Callable
from time import perf_counter
from typing import Any

from speedpy.check import probes
from speedpy.check.caches import Caches
from speedpy.check.constants import Constants
from speedpy.check.insides import Insides
from speedpy.check.surroundings import ANSWER, CONSTANT, Surroundings
from speedpy.kernel.notices import Notices
from speedpy.model.reach import CLASS, Reach
from speedpy.rollback.generators import GLOBALS

_SHARE = 0.005  # of the run's time, at most, goes into looking
_OPENING_SECONDS = 0.02
_LEAST_PAUSE = 0.05  # seconds between two looks that no on_commit function calls for

_APART = (
    "That does not roll back and is not saved, and each rank has its own, so results may differ."
)
_FIXES = {
    CONSTANT: "Drop speedpy.constant, so that each object has its own and it rolls back.",
    ANSWER: "Keep a copy, as from copy.deepcopy, in an attribute of an object, and change that.",
    CLASS: "Keep it in an attribute of an object.",
}
_FIX = "Keep it in an attribute of an object. Return results from report(), or use self.on_commit."


class Watch:
    def __init__(self) -> None:
        self._constants = Constants()
        self._insides: dict[Reach, Insides] = {}
        self._outside: Surroundings | None = None
        self._generators: dict[str, Any] | None = None  # their states, once the run has begun
        self._found: dict[str, str] = {}  # the notices so far, by topic
        self._is_clean = True  # whether only events have run since the last look
        self._began = self._latest = perf_counter()
        self._spent = 0.0

    def begin(self, reach: Reach | None) -> None:
        """Before any object's code runs. With a ``reach``, all that is in it is watched."""
        if self._generators is None:
            self._generators = _generator_states()
            if reach is not None:
                self._outside = Surroundings(reach, is_sparing=True)
            self._began = perf_counter()

    def hold(self, value: Any, holder: str, reach: Reach) -> None:
        """An object of the class ``holder`` now holds a value that belongs to none."""
        if reach not in self._insides:
            self._insides[reach] = Insides(reach, Caches(reach.functions))
        self._constants.watch(value, holder, self._insides[reach])

    def look(self, notices: Notices, final: bool) -> None:
        if final or (perf_counter() > self._latest + _LEAST_PAUSE and self._has_credit()):
            self._look(self._is_clean)
        self._tell(notices)

    def _tell(self, notices: Notices) -> None:
        """Forks share their globals, so what is found in one concerns them all."""
        for topic, text in self._found.items():
            notices.give(text, topic)

    def look_at_generators(self, notices: Notices) -> None:
        for text, topic in self._draws():
            notices.give(text, topic)

    def call_exempt(self, notices: Notices, function: Callable[..., object], args: Any) -> None:
        self.look_away(notices)
        function(*args)
        self.look_back()

    def look_away(self, notices: Notices | None) -> None:
        """What changes from now until ``look_back`` is not the model's doing.

        Without ``notices``, nor is what has changed since the last look.
        """
        if notices is not None:
            if self._is_clean:
                self._look(True)
            self._tell(notices)
        self._is_clean = False

    def look_back(self, surely: bool = False) -> None:
        if surely or self._has_credit():
            self._look(False)

    def _has_credit(self) -> bool:
        return self._spent < _OPENING_SECONDS + _SHARE * (perf_counter() - self._began)

    def _look(self, counts: bool) -> None:
        """Unless it ``counts``, what has changed is excused, and its next change counts."""
        began = perf_counter()
        found = self._constants.changes() + self._changes(counts) + self._draws()
        for text, topic in found if counts else ():
            self._found.setdefault(topic, text)
        self._is_clean = True
        self._latest = perf_counter()
        self._spent += self._latest - began

    def _changes(self, is_wanted: bool) -> list[tuple[str, str]]:
        found: list[tuple[str, str]] = []
        if self._outside is None:
            return found
        if not is_wanted:
            self._outside.excuse_changes()
            return found
        for probe, change in self._outside.take_changes():
            place = re.split(r"[\[{,]", change.path)[0] if probe.is_namespace else probe.name
            text = f"the model changes {probe.kind} {place} as it runs. {_APART}"
            found.append((f"{text} {_FIXES.get(probe.kind, _FIX)}", f"{probe.kind} {place}"))
        return found

    def _draws(self) -> list[tuple[str, str]]:
        if self._generators is None:
            return []
        before, self._generators = self._generators, _generator_states()
        return [
            (
                f"the model draws from the global generator of {title}. The run's seed does not "
                "govern it, and it does not roll back. Draw from self.rng, or from a generator "
                "that the object holds; for SciPy, pass random_state=self.rng.numpy().",
                title,
            )
            for title, (state, place) in self._generators.items()
            if ((state, place) != before[title] if title in before else place != _UNUSED)
        ]


_UNUSED = 624  # the place in its table of a Mersenne Twister that has only been seeded


def _generator_states() -> dict[str, tuple[Any, Any]]:
    """Of those that have been imported: each one's state, and its place in that."""
    states = {}
    for title, (module, name) in GLOBALS.items():
        generator = getattr(sys.modules.get(module), name, None)
        if hasattr(generator, "getstate"):
            state = generator.getstate()  # type: ignore[union-attr]
            states[title] = state, state[1][-1]
        elif generator is not None:
            inner = generator.get_state(legacy=False)["state"]
            is_used = inner.get("pos", 0) < _UNUSED - 1  # NumPy's own seeding leaves it one short
            states[title] = probes.generator_state(generator), 0 if is_used else _UNUSED
    return states
