"""An exception from the model's code, kept until it is known to be real."""

from __future__ import annotations

import contextlib
import os
from types import TracebackType
from typing import Any

from speedpy.errors import ModelError, SpeedpyError
from speedpy.kernel.directory import Ref
from speedpy.rollback.refusals import advice_on

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep
_REPORT = "_speedpy_report"


class Overrun(BaseException):
    """Breaks off a speculative event that has run for too long."""


def is_kernel_file(path: str) -> bool:
    # Compiled modules give paths from the root of the source tree.
    for root in (_PACKAGE, "speedpy/"):
        if path.startswith(root):
            return not path.startswith(root + "models")
    return False


def _without_kernel(trace: TracebackType | None) -> TracebackType | None:
    frames = []
    while trace is not None:
        if not is_kernel_file(trace.tb_frame.f_code.co_filename):
            frames.append(trace)
        trace = trace.tb_next
    for frame in reversed(frames):
        trace = TracebackType(trace, frame.tb_frame, frame.tb_lasti, frame.tb_lineno)
    return trace


def _with_causes(error: BaseException | None) -> list[BaseException]:
    found: dict[int, BaseException] = {}
    while error is not None and id(error) not in found:
        found[id(error)] = error
        error = error.__cause__
    return list(found.values())


class Failure:
    """It can be pickled, whatever the exception is, so that every rank can raise it."""

    def __init__(self, error: BaseException, place: str) -> None:
        self._error = error
        self._place = place
        self._ready = False

    def error(self) -> BaseException:
        """The exception, with the model's frames alone and a note of where it happened."""
        error = self._error
        if not self._ready:
            self._ready = True
            for each in _with_causes(error):
                each.__traceback__ = _without_kernel(each.__traceback__)
            if isinstance(error, AttributeError) and type(error.obj) is Ref:
                error.add_note(
                    "A Ref is only an address. To reach its object, send an event: "
                    "self.schedule(delay, ref, Class.method, ...)."
                )
            if advice := advice_on(error):
                error.add_note(advice)
            vars(error).setdefault("__notes__", []).append(self._place)
            vars(error)[_REPORT] = _format(error)
        return error

    def add_note(self, note: str) -> None:
        error = self.error()
        vars(error)["__notes__"].append(note)
        vars(error)[_REPORT] += f"\n{note}"

    def __getstate__(self) -> tuple[bytes | None, str, str, str]:
        import traceback

        error = self.error()
        summary = traceback.format_exception_only(error)[0].strip()
        return _pickled(error), summary, self._place, vars(error)[_REPORT]

    def __setstate__(self, state: tuple[bytes | None, str, str, str]) -> None:
        import pickle

        data, summary, self._place, text = state
        self._error = ModelError(summary)
        try:
            if data is not None:
                self._error = pickle.loads(data)
        except Exception:  # its class exists only on the rank that raised it
            self._error = ModelError(summary)
        if self._place not in vars(self._error).setdefault("__notes__", []):
            vars(self._error)["__notes__"].append(self._place)
        vars(self._error)[_REPORT] = text
        BaseException.__dict__["__cause__"].__set__(self._error, _OnRank(f"\n{text}"))
        self._ready = True


def _pickled(error: BaseException) -> bytes | None:
    import pickle

    import cloudpickle

    for dumps in (pickle.dumps, cloudpickle.dumps):
        with contextlib.suppress(Exception):
            data: bytes = dumps(error)
            if str(pickle.loads(data)) == str(error):
                return data
    return None


class _OnRank(Exception):
    """Carries the traceback of an exception that was raised in another process."""


def _format(error: BaseException) -> str:
    import traceback

    if not isinstance(error, SpeedpyError):
        return "".join(traceback.format_exception(error)).rstrip()
    # Our own message says it all; it lacks only the model's line.
    lines: list[Any] = [f"{type(error).__name__}: {error}\n"]
    lines += [f"  {note}\n" for note in error.__notes__]
    lines += traceback.format_tb(error.__traceback__)[-1:]
    return "".join(lines).rstrip()


def report_of(error: BaseException) -> str | None:
    """The text for the terminal, the same in every mode; None if the model did not raise it."""
    text: str | None = vars(error).get(_REPORT)
    return text
