"""What the user should know although the run goes on. sync/notices.py takes it to the caller."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, NamedTuple

from speedpy.errors import ModelError
from speedpy.kernel import keys
from speedpy.kernel.failure import Failure
from speedpy.kernel.journaled import put
from speedpy.kernel.keys import Key
from speedpy.rollback.journal import JOURNAL

if TYPE_CHECKING:
    from speedpy.kernel.engine import Engine

_ANY_OBJECT = -1


class Notice(NamedTuple):
    text: str
    topic: str


class Distinct:
    """Of the notices with the same topic or the same text, the first."""

    def __init__(self, notices: Iterable[Notice] = ()) -> None:
        self.notices: list[Notice] = []
        self._texts: set[str] = set()
        self._topics: set[str] = set()
        for notice in notices:
            self.add(notice)

    def add(self, notice: Notice) -> bool:
        """Returns whether it is new."""
        if notice.topic in self._topics or notice.text in self._texts:
            return False
        self.notices.append(notice)
        self._texts.add(notice.text)
        self._topics.add(notice.topic)
        return True

    def texts(self) -> list[str]:
        """Sorted, since the order in which they were found depends on the wall clock."""
        return sorted(self._texts)


class Notices:
    """One engine's notices. Each is first pending, then fresh, then agreed."""

    def __init__(self, engine: Engine) -> None:
        #: Called outside any event: at each commit with False, and before report() with True.
        self.lookouts: list[Callable[[bool], object]] = []
        self.strict = False
        self.fresh: list[Notice] = []  # final, but not yet known to the other ranks
        self.agreed = Distinct()  # the same on every rank
        self._engine = engine
        self._topics: set[str] = set()  # of the fresh and the agreed
        self._pending: dict[tuple[int, str], Key] = {}  # journaled; by object and text

    def from_event(self, text: str) -> None:
        """It counts only if the running event commits. Where no object runs, it is final."""
        if text in self._topics:
            return
        engine = self._engine
        if (actor := engine.actor) is None:
            self.give(text)
            return
        # An event is undone only after its object's later ones, so each object's first will do.
        # With the journal off nothing is undone, and the rank's first will.
        entry = actor.number if JOURNAL.active else _ANY_OBJECT, text
        if entry not in self._pending:
            key = engine.event.key()
            put(self._pending, entry, key)
            if self.strict:
                place = f"in {actor.name} at simulated time {key[0]!r}"
                engine.add_mark(keys.after(key), refusal(text, place))

    def give(self, text: str, topic: str | None = None) -> None:
        """It is final at once. Notices on one topic count as one."""
        topic = text if topic is None else topic
        if topic not in self._topics:
            self._topics.add(topic)
            self.fresh.append(Notice(text, topic))

    def commit(self, gvt: Key) -> None:
        if self._pending:
            due = [entry for entry, key in self._pending.items() if key < gvt]
            for entry in sorted(due, key=self._pending.__getitem__):
                del self._pending[entry]
                self.give(entry[1])

    def look_out(self, final: bool) -> None:
        for lookout in self.lookouts:
            lookout(final)

    def agree(self, notices: Iterable[Notice]) -> list[Notice]:
        """Takes all ranks' fresh notices, and returns those that are new."""
        self.fresh = []
        new = [notice for notice in notices if self.agreed.add(notice)]
        self._topics.update(notice.topic for notice in new)
        return new

    def failure(self) -> Failure | None:
        """What a strict run ends with, once it has a final notice."""
        if self.strict and (notices := self.agreed.notices or self.fresh):
            return refusal(notices[0].text, "in the run")
        return None


def refusal(text: str, place: str) -> Failure:
    """A notice as an error. It is never raised in the model's code, which could catch it."""
    error = ModelError(printable(text))
    error.add_note("This notice is an error because of --strict (strict=True).")
    return Failure(error, place)


def printable(text: str) -> str:
    """A notice may quote the model's data, which must not drive the terminal."""
    return "".join([c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text])
