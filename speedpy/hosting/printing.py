"""What hosted code prints or logs becomes an effect of its event, and shows when that is final."""

from __future__ import annotations

import builtins
import logging
import sys
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from speedpy.kernel import effects
from speedpy.kernel.engine import RUNNING
from speedpy.rollback import routing
from speedpy.rollback.adoption import CUSTODY

_PLAIN = (str, int, float, bool, type(None))
_call_handlers = logging.Logger.callHandlers


def _is_hosted() -> bool:
    actor = None if RUNNING.engine is None else RUNNING.engine.actor
    return actor is not None and hasattr(actor.block.kind.cls, "_sp_hosts")


def _keep(where: str, what: Any) -> None:
    assert RUNNING.engine is not None
    RUNNING.engine.add_effect(effects.PRINT, (where, what))


def _write(name: str, usual: Callable[[str], int], text: str) -> int:
    if not (_is_hosted() and isinstance(text, str)):
        return usual(text)
    _keep(name, str(text))
    return len(text)


def hold_prints() -> None:
    """Until the run ends. The stream itself is changed, since the model may have kept it."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None or getattr(stream.write, "func", None) is _write:
            continue
        if not hasattr(stream, "__dict__"):
            routing.AFTER_RUN.append(partial(setattr, sys, name, stream))
            setattr(sys, name, stream := _Stream(stream))
        own = vars(stream)
        routing.AFTER_RUN.append(
            partial(own.update, write=own["write"]) if "write" in own else partial(own.pop, "write")
        )
        own["write"] = partial(_write, name, stream.write)


class _Stream:
    """Stands for one that takes no attributes."""

    def __init__(self, real: Any) -> None:
        self._real = real

    def __getattr__(self, name: str) -> Any:
        return getattr(self._real, name)


def _handle(logger: logging.Logger, record: logging.LogRecord) -> None:
    if not _is_hosted():
        _call_handlers(logger, record)
        return
    fields = vars(record) | {"msg": record.getMessage(), "args": None, "exc_info": None}
    if record.exc_info and not record.exc_text:
        fields["exc_text"] = logging.Formatter().formatException(record.exc_info)
    _keep("logging", {name: _plain(value) for name, value in fields.items()})


def _plain(value: Any) -> Any:
    is_plain = type(value) in _PLAIN and (type(value) is not int or abs(value) < 2**63)
    return value if is_plain else float(value) if isinstance(value, float) else str(value)


def hold_records(levels: Mapping[str, int]) -> None:
    """Until the run ends. ``levels`` are the caller's, which a launched rank has not been given."""
    if logging.Logger.callHandlers is _call_handlers:
        routing.put_in_class(logging.Logger, "callHandlers", _handle)
    for name, level in levels.items():
        if not name:
            logging.disable(level)
        elif logging.getLogger(name).level != level:
            logging.getLogger(name).setLevel(level)


def watch_files() -> None:
    """Until the run ends. A file cannot be held back, so writing one gets a notice."""
    usual = builtins.open
    if getattr(usual, "__module__", None) == __name__:
        return

    def open(file: Any, mode: str = "r", *args: Any, **options: Any) -> Any:
        if _is_hosted() and CUSTODY.host.undoes() and not set(mode).isdisjoint("wax+"):
            CUSTODY.host.notice(
                "hosted code writes a file in an event, which may run twice or be undone. Keep "
                "the rows in the model and return them from report(), or use self.on_commit."
            )
        return usual(file, mode, *args, **options)

    builtins.open = open
    routing.AFTER_RUN.append(lambda: setattr(builtins, "open", usual))
