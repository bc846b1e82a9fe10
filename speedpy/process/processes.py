"""A running process: a stack of calls, and the one thing that it waits for."""

from __future__ import annotations

import contextlib
from types import GeneratorType
from typing import Any

from speedpy.errors import ModelError, StateError
from speedpy.kernel.failure import Overrun
from speedpy.process import agenda as agendas
from speedpy.process import copies, frames
from speedpy.process.agenda import Agenda, Task
from speedpy.process.frames import Call
from speedpy.process.waits import Waitable

_PENDING = 0  # as in waits.py
_DONE = 2
_COPIES = copies.COPIES


class Process(Waitable):
    """What ``self.spawn`` returns. Yielding it waits for its end, and gives what it returned."""

    __slots__ = ("_call", "_name", "_target")
    _call: Any  # the innermost; None once the process has ended
    _name: str
    _target: Any

    def __init__(self) -> None:
        raise ModelError("Start a process with self.spawn(self.method(...)).")

    @property
    def is_alive(self) -> bool:
        return self._call is not None

    def interrupt(self, cause: Any = None) -> None:
        """Raises ``Interrupt(cause)`` in the process, at its wait, before time goes on."""
        agenda = agendas.current()
        if self._call is None:
            raise ModelError(f"{self!r} cannot be interrupted. Test .is_alive first.")
        if agenda.active is self:
            raise ModelError(f"{self!r} cannot interrupt itself. Raise an exception instead.")
        agenda.add_urgent(_Interruption(self, agenda.hold(cause, "The cause of an interrupt")))

    def __repr__(self) -> str:
        return f"<Process {self._name}{'' if self._call is not None else ', ended'}>"

    def _content(self) -> tuple[Any, ...]:
        return (*Waitable._content(self), self._name, self._call, self._target)

    def _load(self, content: tuple[Any, ...]) -> None:
        Waitable._load(self, content)
        self._name, self._call, self._target = content[5:]

    def _run(self, agenda: Agenda) -> None:
        if self._state == _PENDING:
            self._resume(agenda, None, None)
        else:
            Waitable._run(self, agenda)

    def _notify(self, agenda: Agenda, source: Waitable) -> bool:
        if source._failed:
            self._resume(agenda, None, _error_of(source))
        else:
            self._resume(agenda, frames.read(source._value), None)
        return True

    def _resume(self, agenda: Agenda, sent: Any, error: Any) -> None:
        self._save()
        self._target = None
        agenda.active = self
        held = None if agenda.splits is None else self._preview(agenda, sent)
        while True:
            call = self._call
            if agenda.count_step():
                raise agenda.stuck(call._program.where(call._saved[0]))
            if _COPIES:
                self._follow_copies()
                sent = copies.twin(sent)
            outcome = call._advance(sent, error)
            sent = error = None
            if call._saved is None:
                if type(outcome) is tuple:
                    sent = outcome[1]
                elif outcome is not None:
                    error = outcome
                    if isinstance(error, (KeyboardInterrupt, Overrun)):
                        raise error
                if call._caller is True:
                    self._finish(agenda, sent, error)
                    break
                self._call = call._caller
            elif call._saved[0] < 0:
                error = self._delegate(agenda, call, call._saved[1])
            else:
                if not isinstance(call._saved[1], Waitable):
                    raise _not_waitable(call, call._saved[1])
                awaited = call._saved[1]
                self._suspend(agenda, call)
                if awaited._poll() != _DONE:
                    self._target = awaited
                    awaited._attach(agenda, self)
                    break
                if awaited._failed:
                    error = _error_of(awaited)
                else:
                    sent = frames.read(awaited._value)
        agenda.active = None
        if _COPIES or (held and agenda.splits.watched):
            self._review(agenda, held, call._program.where(call._saved[0] if call._saved else 0))

    def _delegate(self, agenda: Agenda, call: Call, callee: Any) -> BaseException | None:
        if type(callee) is not Call:
            raise _not_a_call(f"{call._program.where(call._saved[0])}: yield from", callee)
        if frames.too_deep(call):
            return RecursionError("maximum recursion depth exceeded")
        inner: Call = callee
        if inner._saved is not None:  # as with a spent generator, the result is otherwise None
            inner._claim(call)
            self._call = inner
        self._suspend(agenda, call)
        return None

    def _suspend(self, agenda: Agenda, call: Call) -> None:
        settled = call._is_settled()
        if not settled:
            held = list(call._locals().values())
            agenda.hand_over(held)
            copies.convert_sets(held)
        if _COPIES:
            self._follow_copies()
        if not settled:
            call._check()

    def _finish(self, agenda: Agenda, value: Any, error: Any) -> None:
        self._call = None
        if error is not None:
            self._trigger(agenda, error, True)
        elif frames.is_settled(value):
            self._trigger(agenda, value, False)
        else:
            self._trigger(agenda, agenda.hold(value, f"What {self._name} returns"), False)

    def _calls(self) -> list[Call]:
        calls, call = [], self._call
        while type(call) is Call:
            calls.append(call)
            call = call._caller
        return calls

    def _preview(self, agenda: Agenda, sent: Any) -> Any:
        """What it holds before a step, unless there is nothing to watch."""
        calls = self._calls()
        is_plain = agenda.splits.watched or agenda.splits.handed or not frames.is_settled(sent)
        for call in calls:
            is_plain = is_plain or not call._is_settled()
        return agenda.splits.before(calls, sent) if is_plain else None

    def _follow_copies(self) -> None:
        for call in self._calls():
            call._follow_copies()

    def _review(self, agenda: Agenda, before: Any, where: str) -> None:
        after: list[Any] = []
        for call in self._calls():
            after += call._locals().values()
        try:
            agenda.watcher().after(before or [], after)
        except StateError as error:
            raise StateError(f"{where}: {error}") from None
        _COPIES.clear()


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
            process._resume(agenda, None, Interrupt(frames.read(self._cause)))

    def __getstate__(self) -> Any:
        return self._process, self._cause

    def __setstate__(self, content: Any) -> None:
        self._process, self._cause = content


def _error_of(source: Waitable) -> Any:
    with contextlib.suppress(StateError):  # whatever its arguments are, the error itself must show
        frames.read(source._value)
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
    process = Process.__new__(Process)
    process._begin()
    process._name = call._title
    process._call = call
    process._target = None
    return process


def spawn(_: Any, call: Any) -> Process:
    if type(call) is not Call:
        raise _not_a_call("spawn", call)
    agenda = agendas.current()
    process = create(call)
    try:
        process._suspend(agenda, call)
    finally:
        if _COPIES and agenda.active is None:
            _COPIES.clear()
    agenda.add_urgent(process)
    return process


def returned(_: Any, value: Any) -> None:
    """A handler, or ``start``, that is a process begins within its own event."""
    if type(value) is Call and value._caller is None:
        agendas.current().run_first(create(value))
