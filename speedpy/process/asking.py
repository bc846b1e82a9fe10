"""A request to another object, and its reply: ``yield self.ask(delay, target, handler, ...)``."""

from __future__ import annotations

from typing import Any

from speedpy.kernel import journaled, lost_delays
from speedpy.kernel.directory import Ref
from speedpy.kernel.engine import RUNNING, Engine
from speedpy.kernel.extension import handle_return
from speedpy.kernel.handlers import internal
from speedpy.process import agenda as agendas
from speedpy.process import processes
from speedpy.process.agenda import Agenda
from speedpy.process.frames import Call
from speedpy.process.waits import Waitable
from speedpy.rollback.clock import CLOCK

Return = tuple[Any, int, float]  # who asked, its number for the question, and the delay back


class Reply(Waitable):
    __slots__ = ()


class _Answer(Waitable):
    """Waits for the process that answers, and sends back what it returns."""

    __slots__ = ("_route",)
    _route: Return

    def _content(self) -> tuple[Any, ...]:
        return (*Waitable._content(self), self._route)

    def _load(self, content: tuple[Any, ...]) -> None:
        Waitable._load(self, content)
        self._route = content[5]

    def _notify(self, agenda: Agenda, source: Waitable) -> bool:
        if not source._failed:
            _send_back(self._route, source._value)
        return not source._failed


def ask(asker: Any, time: float, target: Ref, name: str, args: Any, back: float) -> Reply:
    engine, agenda = _engine(), agendas.current()
    question = name, (asker.ref, agenda.count + 1, back), *args
    engine.send_to(time, 0, target, _ASK, engine.codec.capture(question))
    agenda.count += 1
    reply = Reply.__new__(Reply)
    reply._begin()
    journaled.put(agenda.asked, agenda.count, reply)
    return reply


def _engine() -> Engine:
    assert RUNNING.engine is not None
    return RUNNING.engine


def _answer(instance: Any, name: str, route: Return, *args: Any) -> None:
    value = getattr(instance, name)(*args)
    if type(value) is Call:
        _await(value, route)
    else:
        handle_return(instance, value)  # refuses a generator
        _send_back(route, value)


def _await(call: Call, route: Return) -> None:
    agenda, process, answer = agendas.current(), processes.create(call), _Answer.__new__(_Answer)
    answer._begin()
    answer._route = route
    process._attach(agenda, answer)
    agenda.run_first(process)


def _send_back(route: Return, value: Any) -> None:
    engine, (asker, number, delay) = _engine(), route
    if delay > 0 and CLOCK.now + delay == CLOCK.now:
        lost_delays.note(delay)
    engine.send_to(CLOCK.now + delay, 0, asker, _REPLY, engine.codec.capture((number, value)))


def _receive(_: Any, number: int, value: Any) -> None:
    agenda = agendas.current()
    reply = journaled.take(agenda.asked, number)
    reply._trigger(agenda, agendas.hold(value, "A reply"), False)


_ASK = internal("ask", _answer, describe=lambda _, name, route, *args: (name, args))
_REPLY = internal("reply", _receive)
