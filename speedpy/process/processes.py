# cython: boundscheck=False, wraparound=False
"""A running process: a stack of calls, and the one thing that it waits for."""

from __future__ import annotations

import contextlib
from types import GeneratorType
from typing import Any

from speedpy.errors import ModelError, StateError
from speedpy.kernel.failure import Overrun
from speedpy.native import primitives as native
from speedpy.native import records
from speedpy.process import agenda as agendas
from speedpy.process import frames
from speedpy.process.agenda import Agenda, Task
from speedpy.process.frames import Call
from speedpy.process.waits import Timer, Waitable
from speedpy.rollback import adoption
from speedpy.rollback.adoption import HOLDER
from speedpy.rollback.functions import before_raising
from speedpy.rollback.journal import JOURNAL

_PENDING = 0  # as in waits.py
_DONE = 2


class Process(Waitable):
    """What ``self.spawn`` returns. Yielding it waits for its end, and gives what it returned."""

    __slots__ = ("_call", "_moved", "_name", "_target")
    _call: Any  # the innermost; None once the process has ended
    _moved: int  # the epoch in which it last went on
    _name: str
    _target: Any

    def __init__(self) -> None:
        raise ModelError("Start a process with self.spawn(self.method(...)).")

    @property
    def is_alive(self) -> bool:
        """Whether it has yet to end."""
        return self._call is not None

    def interrupt(self, cause: Any = None) -> None:
        """Raises ``Interrupt(cause)`` in the process, at its wait, before time goes on."""
        agenda = agendas.current()
        if self._call is None:
            raise ModelError(f"{self!r} cannot be interrupted. Test .is_alive first.")
        if agenda.active is self:
            raise ModelError(f"{self!r} cannot interrupt itself. Raise an exception instead.")
        agenda.add_urgent(_Interruption(self, agendas.hold(cause, "The cause of an interrupt")))

    def __repr__(self) -> str:
        return f"<Process {self._name}{'' if self._call is not None else ', ended'}>"

    def _content(self) -> tuple[Any, ...]:
        return (*Waitable._content(self), self._name, self._call, self._target)

    def _load(self, content: tuple[Any, ...]) -> None:
        Waitable._load(self, content)
        self._name, self._call, self._target = content[5:]
        self._moved = 0

    def _move_back(self, call: Call, target: Waitable | None) -> None:
        self._call = call
        self._target = target

    def _run(self, agenda: Agenda) -> None:
        if self._state == _PENDING:
            self._resume(agenda, None, None)
        else:
            Waitable._run(self, agenda)

    def _notify(self, agenda: Agenda, source: Waitable) -> bool:
        if source._failed:
            self._resume(agenda, None, _error_of(source))
        else:
            if source._owed:
                source._deliver()
            self._resume(agenda, source._value, None)
        return True

    def _resume(self, agenda: Agenda, sent: Any, error: Any) -> None:
        if self._moved != JOURNAL.epoch:
            self._moved = JOURNAL.epoch
            if JOURNAL.active:
                JOURNAL.record(_MOVE_BACK, self, self._call, self._target)
        self._target = None
        agenda.active = self
        while True:
            call = self._call
            agenda._steps += 1
            if not agenda._steps & 63 and agenda.is_stuck():
                raise agenda.stuck(call._program.where(call._saved[0]))
            before = call._saved if call._at else None
            outcome = call._advance(sent, error)
            if call._at > 0:
                yielded = native.item(outcome, 1)
                if type(yielded) is Timer:  # compiled, an exact class is quicker to test
                    timer = yielded
                    awaited: Waitable = timer
                elif isinstance(yielded, Waitable):
                    awaited = yielded
                else:
                    raise _not_waitable(call, yielded)
                call._adopt(before)
                if awaited._poll() != _DONE:
                    self._target = awaited
                    awaited._attach(agenda, self)
                    break
                if awaited._owed:
                    awaited._deliver()
                error = _error_of(awaited) if awaited._failed else None
                sent = None if awaited._failed else awaited._value
            elif call._at:
                sent, error = None, self._delegate(call, native.item(outcome, 1), before)
            else:
                sent = native.item(outcome, 1) if type(outcome) is tuple else None
                error = None if type(outcome) is tuple else outcome
                if error is not None and isinstance(error, (KeyboardInterrupt, Overrun)):
                    raise error
                if native.size(call._cells):
                    call._adopt_cells()
                if call._caller is True:
                    self._finish(agenda, sent, error)
                    break
                self._call = call._caller
        agenda.active = None

    def _delegate(self, call: Call, callee: Any, before: Any) -> BaseException | None:
        if type(callee) is not Call:
            raise _not_a_call(f"{call._program.where(call._saved[0])}: yield from", callee)
        if frames.too_deep(call):
            return RecursionError("maximum recursion depth exceeded")
        inner: Call = callee
        if inner._saved is not None:  # as with a spent generator, the result is otherwise None
            inner._claim(call)
            self._call = inner
        call._adopt(before)
        return None

    def _finish(self, agenda: Agenda, value: Any, error: Any) -> None:
        self._call = None
        if error is not None:
            with contextlib.suppress(StateError):  # whatever its arguments are, it must show
                adoption.adopt(error, None, None)
            self._trigger(agenda, error, True)
        elif adoption.is_settled(value):
            self._trigger(agenda, value, False)
        else:
            self._trigger(agenda, agendas.hold(value, f"What {self._name} returns"), False)


records.describe(Process, True)
_MOVE_BACK = Process._move_back


class Interrupt(Exception):
    """Raised in a process that is interrupted."""

    @property
    def cause(self) -> Any:
        """What was passed to ``interrupt``."""
        return self.args[0] if self.args else None


class _Interruption(Task):
    __slots__ = ("_cause", "_process")

    def __init__(self, process: Process, cause: Any) -> None:
        self._process = process
        self._cause = cause

    def _run(self, agenda: Agenda) -> None:
        process = self._process
        if process._call is not None:
            target = process._target
            target._detach(agenda, process)
            process._resume(agenda, None, Interrupt(self._cause))

    def __getstate__(self) -> Any:
        return self._process, self._cause

    def __setstate__(self, content: Any) -> None:
        self._process, self._cause = content
        adoption.review_later(HOLDER, self)

    def _rb_held(self) -> tuple[Any, ...]:
        return (self._cause,)


def _error_of(source: Waitable) -> Any:
    before_raising(source._value)
    return source._value


def _not_waitable(call: Call, value: Any) -> ModelError:
    if type(value) is Call:
        fix = "To run it here, write `yield from`; to run it alongside, pass it to self.spawn."
    elif isinstance(value, (int, float)):
        fix = "For a delay, write `yield speedpy.wait(delay)`."
    elif isinstance(value, (list, tuple)):
        fix = "To wait for several things, yield speedpy.all_of(...) or speedpy.any_of(...)."
    else:
        fix = "Yield speedpy.wait(delay), a Signal, a Process or a request to a resource."
    where = call._program.where(call._saved[0])
    return ModelError(f"{where}: a process cannot wait for {value!r}. {fix}")


def _not_a_call(what: str, value: Any) -> ModelError:
    if isinstance(value, GeneratorType):
        fix = f"Decorate {value.__qualname__} with @speedpy.process."
    elif isinstance(value, Waitable):
        fix = "To wait for it, write a plain `yield`."
    elif callable(value):
        fix = "Call it, as in self.method(...)."
    else:
        fix = "Call a function that is decorated with @speedpy.process."
    return ModelError(f"{what} takes a call of a process function; got {value!r}. {fix}")


def create(call: Call) -> Process:
    call._claim(None)
    process = records.new(Process)
    process._begin()
    process._name = call._title
    process._call = call
    process._moved = JOURNAL.epoch
    return process


def spawn(_: Any, call: Any) -> Process:
    if type(call) is not Call:
        raise _not_a_call("spawn", call)
    agenda = agendas.current()
    process = create(call)
    process._call._adopt(None)
    agenda.add_urgent(process)
    return process


def returned(_: Any, value: Call) -> None:
    """A handler, or ``start``, that is a process begins within its own event."""
    if value._caller is None:
        agendas.current().run_first(create(value))
