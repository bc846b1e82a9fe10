"""What hosted code has printed or logged, once it is final and has reached the caller."""

from __future__ import annotations

import sys
from typing import Any, NamedTuple


class Printed(NamedTuple):
    parts: list[tuple[str, Any]]  # as for effects.PRINT

    def show(self) -> None:
        for where, what in self.parts:
            if where == "logging":
                _log(what)
            elif (stream := getattr(sys, where)) is not None:
                stream.write(what)


def _log(fields: dict[str, Any]) -> None:
    import logging

    logger, record = logging.getLogger(fields["name"]), logging.makeLogRecord(fields)
    if logger.hasHandlers():
        logger.callHandlers(record)
    elif logging.lastResort is not None:  # at any level: it may have had a handler on its rank
        logging.lastResort.handle(record)


def log_levels() -> dict[str, int]:
    """Those that have been set, by the logger's name; under "", that of ``logging.disable``."""
    if (logging := sys.modules.get("logging")) is None:
        return {}
    loggers = {"root": logging.root, **logging.root.manager.loggerDict}
    levels = {name: getattr(each, "level", 0) for name, each in loggers.items()}
    levels[""] = logging.root.manager.disable
    return {name: level for name, level in levels.items() if level}
