"""What objects share, and the proxies that read it.

Any object may read any other's values at any moment, so a change goes to every rank, as an event
for everyone that is due one lookahead later. A rank keeps each value's *versions* since GVT. A read
takes the last version before the reading event, and is noted: a version that comes or goes in the
past of a reader rolls that reader back.
"""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Iterator
from operator import itemgetter
from typing import Any, NoReturn

from speedpy.errors import ModelError, StateError
from speedpy.kernel.directory import Ref
from speedpy.kernel.engine import RUNNING, Engine
from speedpy.kernel.event import DEAD, PROCESSED, Event
from speedpy.kernel.handlers import internal, text_hash
from speedpy.kernel.journaled import put
from speedpy.kernel.keys import Key
from speedpy.rollback.base import Immutable
from speedpy.rollback.clock import CLOCK
from speedpy.rollback.journal import JOURNAL

_PRIORITY = -(2**63)  # before all else at its time
_KEY = itemgetter(0)

#: Its arguments are the sharer's name, the values' names, and the values, captured; or no values,
#: to withdraw the names. It is never called.
SHARE = internal("share", print)

_Name = tuple[str, str]  # of the sharer and of the value
_Content = tuple[Any, int] | None  # some captured values, and a place among them


class _Value:
    __slots__ = ("final", "readers", "versions")

    def __init__(self) -> None:
        self.final: _Content = None
        self.versions: list[tuple[Key, _Content, Event]] = []
        self.readers: dict[Event, None] = {}


class Proxies:
    """One rank's copy of all that is shared."""

    handler = SHARE

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._values: dict[_Name, _Value] = {}
        self._passed: list[tuple[Key, _Name]] = []  # versions that GVT is about to make final
        self._read: set[_Name] = set()  # those with readers

    def _value(self, name: _Name) -> _Value:
        return self._values.get(name) or self._values.setdefault(name, _Value())

    def open(self, event: Event) -> None:
        sharer, names, captured = event.args
        key = event.key()
        for place, name in enumerate(names):
            value = self._value((sharer, name))
            content = (captured, place) if captured else None
            insort(value.versions, (key, content, event), key=_KEY)
            self._roll_back_readers(value, event)

    def close(self, event: Event) -> list[Event]:
        """For a change that has had its turn, or has been annihilated. It has no deliveries."""
        sharer, names, _ = event.args
        key = event.key()
        for name in names:
            if event.state != DEAD:
                self._passed.append((key, (sharer, name)))
                continue
            value = self._values[sharer, name]
            place = bisect_left(value.versions, key, key=_KEY)
            while value.versions[place][2] is not event:  # a sender that rolls back reuses its keys
                place += 1
            del value.versions[place]
            self._roll_back_readers(value, event)
            self._drop_if_empty((sharer, name))
        return []

    def _roll_back_readers(self, value: _Value, change: Event) -> None:
        for reader in value.readers:
            if reader.state == PROCESSED and change.precedes(reader):
                self._engine.reconsider(reader)

    def _drop_if_empty(self, name: _Name) -> None:
        value = self._values[name]
        if not (value.final or value.versions or value.readers):
            del self._values[name]

    def content(self, name: _Name) -> _Content:
        """As the running event sees it."""
        event = self._engine.event
        if JOURNAL.active:
            self._value(name).readers[event] = None
            self._read.add(name)
        value = self._values.get(name)
        if value is None:
            return None
        count = bisect_left(value.versions, event.key(), key=_KEY) if value.versions else 0
        return value.versions[count - 1][1] if count else value.final

    def commit(self, gvt: Key) -> None:
        if self._passed:
            for name in {name for key, name in self._passed if key < gvt}:
                value = self._values[name]
                count = bisect_left(value.versions, gvt, key=_KEY)
                value.final = value.versions[count - 1][1]
                del value.versions[:count]
                self._drop_if_empty(name)
            self._passed = [entry for entry in self._passed if entry[0] >= gvt]
        for name in list(self._read):
            value = self._values[name]
            value.readers = {
                event: None
                for event in value.readers
                if event.state == PROCESSED and event.key() >= gvt
            }
            if not value.readers:
                self._read.remove(name)
                self._drop_if_empty(name)

    def final_values(self) -> Iterator[tuple[_Name, Any]]:
        """What is shared at GVT, which is the same on every rank."""
        for name, value in self._values.items():
            if value.final is not None:
                yield name, self._engine.codec.release(value.final[0])[value.final[1]]

    def restore(self, name: _Name, value: Any) -> None:
        self._value(name).final = self._engine.codec.capture((value,)), 0


def share(engine: Engine, values: dict[str, Any]) -> None:
    actor = engine.actor
    assert actor is not None
    plain = {}
    changes: list[tuple[tuple[str, ...], Any]] = []
    for name, value in values.items():
        if name.startswith("_"):
            raise ModelError(f"A shared name cannot begin with an underscore; got {name!r}.")
        try:
            captured = engine.codec.capture((value,))
        except StateError as error:
            raise StateError(f"{name} cannot be shared. {error}") from None
        if type(captured) is tuple:
            plain[name] = value
        else:  # apart, so that reading another value does not copy this one
            changes.append(((name,), captured))
    if actor.absent:  # it has retired in this event
        return
    if plain:
        changes.append((tuple(plain), tuple(plain.values())))
    shared = actor.table("shared")
    for name in values:
        if name not in shared:
            put(shared, name, True)
    for names, captured in changes:
        _announce(engine, (actor.name, names, captured))


def withdraw(engine: Engine) -> None:
    """Takes back all that the running object has shared."""
    actor = engine.actor
    assert actor is not None
    if names := (actor.extras or {}).get("shared"):
        _announce(engine, (actor.name, tuple(sorted(names)), ()))


def _announce(engine: Engine, change: tuple[Any, ...]) -> None:
    engine.broadcast(CLOCK.now + engine.sim.lookahead, _PRIORITY, SHARE, change)


class Proxy(Immutable):
    """What an object had shared one lookahead ago, as ``proxy.name`` or ``proxy["name"]``.

    ``"name" in proxy`` tells whether there is such a value. A proxy can be stored and sent.
    """

    __slots__ = ("_sharer",)
    _sharer: str
    __iter__ = None

    def __init__(self) -> None:
        raise TypeError("A Proxy comes from self.proxy(ref).")

    def _look_up(self, name: str, missing: type[Exception]) -> Any:
        engine = _reading_engine()
        content = engine.proxies.content((self._sharer, name))
        if content is None:
            raise missing(
                f"{self._sharer} was sharing no {name!r} one lookahead ({engine.sim.lookahead:g}) "
                f"ago. Where that can be, write getattr(proxy, {name!r}, default)."
            )
        return engine.codec.release(content[0])[content[1]]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return self._look_up(name, AttributeError)

    def __getitem__(self, name: str) -> Any:
        return self._look_up(name, KeyError)

    def __contains__(self, name: str) -> bool:
        return _reading_engine().proxies.content((self._sharer, name)) is not None

    def _refuse(self, *_: Any) -> NoReturn:
        raise ModelError(f"A proxy is read-only. To change {self._sharer}, send it an event.")

    __setattr__ = __delattr__ = __setitem__ = __delitem__ = _refuse

    def __getstate__(self) -> str:
        return self._sharer

    def __setstate__(self, sharer: str) -> None:
        _SET_SHARER(self, sharer)

    def __reduce__(self) -> tuple[Any, ...]:
        return _proxy_named, (self._sharer,)

    def __eq__(self, other: object) -> bool:
        return self._sharer == other._sharer if isinstance(other, Proxy) else NotImplemented

    def __hash__(self) -> int:
        return text_hash(self._sharer)

    def __repr__(self) -> str:
        return f"Proxy({self._sharer!r})"


_SET_SHARER = vars(Proxy)["_sharer"].__set__


def proxy_of(ref: Ref) -> Proxy:
    return _proxy_named(ref.name)


def _proxy_named(sharer: str) -> Proxy:
    proxy = Proxy.__new__(Proxy)
    _SET_SHARER(proxy, sharer)
    return proxy


def _reading_engine() -> Engine:
    engine = RUNNING.engine
    if engine is None or engine.actor is None:
        raise ModelError(
            "A proxy can be read only in __init__, start, handlers and processes: not in report, "
            "view, a call from outside or an on_commit function. Keep what you need in an "
            "attribute."
        )
    return engine
