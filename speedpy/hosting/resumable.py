# cython: boundscheck=False, wraparound=False
"""A hosted generator's driver: a compiled call, behind Python's protocol for generators."""

from __future__ import annotations

from types import SimpleNamespace
from typing import Any

from speedpy.errors import StateError
from speedpy.hosting import programs
from speedpy.native import primitives as native
from speedpy.process import frames
from speedpy.process.frames import Call
from speedpy.rollback import adoption
from speedpy.rollback.adoption import CUSTODY, HOLDER, Refusal
from speedpy.rollback.base import Rollbackable
from speedpy.rollback.functions import before_raising
from speedpy.rollback.journal import JOURNAL
from speedpy.rollback.refusals import reason


class Resumable(Rollbackable):
    """``_inner`` is the iterator of the ``yield from`` that it is suspended in, if any."""

    __slots__ = ("_call", "_function", "_inner", "_is_running")
    _rb_rule = HOLDER

    def __init__(self, function: Any, call: Call) -> None:
        self._function = function
        self._call = call
        self._inner: Any = None
        self._is_running = False

    def resume(self, sent: Any, error: Any) -> Any:
        """``send``, or ``throw`` if there is an error."""
        if self._is_running:
            raise ValueError("generator already executing")
        if error is not None:
            before_raising(error)
        if self._call._saved is None:
            raise StopIteration if error is None else error
        if sent is not None and not self._call._at:
            raise TypeError("can't send non-None value to a just-started generator")
        self._is_running = True
        try:
            outcome = self._go_on(sent, error)
        finally:
            self._is_running = False
        if self._call._at:
            return outcome
        if isinstance(outcome, BaseException):
            raise outcome
        if outcome is None or native.item(outcome, 1) is None:
            raise StopIteration
        raise StopIteration(native.item(outcome, 1))

    def _go_on(self, sent: Any, error: Any) -> Any:
        """Returns what it yields; or at its end, as ``Call._advance`` does."""
        call = self._call
        while True:
            if self._inner is not None:
                try:
                    return self._delegate(sent, error)
                except StopIteration as end:
                    sent, error = end.value, None
                except BaseException as raised:
                    sent, error = None, raised
                self._enter(None)
            before = call._saved if call._at else None
            outcome = call._advance(sent, error)
            try:
                if call._at:
                    call._adopt(before)
                elif native.size(call._cells):
                    call._adopt_cells()
            except StateError as refused:
                CUSTODY.refused = refused
                raise
            if call._at >= 0:
                return native.item(outcome, 1) if call._at else outcome
            sent, error = None, self._yield_from(native.item(outcome, 1))

    def _yield_from(self, source: Any) -> BaseException | None:
        try:
            inner = iter(source)
        except BaseException as raised:
            return raised
        try:
            adoption.take(inner)
        except Refusal as refusal:
            where = self._call._program.where(self._call._at)
            CUSTODY.refused = StateError(f"{where}: this yields from it, but {reason(refusal)}")
            raise CUSTODY.refused from None
        self._enter(inner)
        return None

    def _enter(self, inner: Any) -> None:
        if JOURNAL.active:
            JOURNAL.record(_LEAVE, self, self._inner, None)
        self._inner = inner

    def _leave(self, inner: Any, _: None) -> None:
        self._inner = inner

    def _delegate(self, sent: Any, error: Any) -> Any:
        call = self._call
        handled = call._program.handled(call._saved) if call._waits_in_handler else None
        if handled is None:
            return _pass_on(self._inner, sent, error)
        try:
            raise frames.again(handled)
        except BaseException:
            frames.mend(handled)
            return _pass_on(self._inner, sent, error)

    # What the generator shows

    def code(self) -> Any:
        return self._function.__code__

    def running(self) -> bool:
        return self._is_running

    def suspended(self) -> bool:
        return self._call._saved is not None and bool(self._call._at) and not self._is_running

    def yieldfrom(self) -> Any:
        return self._inner

    def frame(self) -> Any:
        if self._call._saved is None:
            return None
        return SimpleNamespace(
            f_code=self._function.__code__,
            f_globals=self._function.__globals__,
            f_lineno=self._call._point().line,
            f_locals=self._call._locals(),
        )

    def _rb_held(self) -> tuple[Any, ...]:
        return self._function, self._call, self._inner

    def __getstate__(self) -> dict[str, Any]:
        call = self._call
        is_over = call._saved is None
        return {
            "function": self._function,
            "source": call._program.name[2],
            "wait": None if is_over else call._at,
            "locals": {} if is_over else call._locals(),
            "cells": () if is_over else call._cells,
            "yield from": self._inner,
        }

    def __setstate__(self, content: dict[str, Any]) -> None:
        self._function, self._inner = content["function"], content["yield from"]
        self._is_running = False
        program = programs.saved_program(self._function, content["source"])
        self._call = frames.revive(program, content["wait"], content["locals"], content["cells"])
        adoption.review_later(HOLDER, self)


_LEAVE = Resumable._leave


def _pass_on(inner: Any, sent: Any, error: Any) -> Any:
    if error is None:
        return next(inner) if sent is None else inner.send(sent)
    if isinstance(error, GeneratorExit):
        if hasattr(inner, "close"):
            inner.close()
    elif hasattr(inner, "throw"):
        return inner.throw(error)
    raise error
