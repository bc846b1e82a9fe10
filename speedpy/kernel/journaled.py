"""Journaled changes to the kernel's own dicts, whose order does not matter."""

from typing import Any

from speedpy.rollback.journal import JOURNAL
from speedpy.rollback.routing import raw

_set = raw(dict, "__setitem__")
_pop = raw(dict, "pop")


def put(table: dict[Any, Any], key: Any, value: Any) -> None:
    if JOURNAL.active:
        if key in table:
            JOURNAL.record(_set, table, key, table[key])
        else:
            JOURNAL.record(_pop, table, key, None)
    table[key] = value


def take(table: dict[Any, Any], key: Any) -> Any:
    if JOURNAL.active:
        JOURNAL.record(_set, table, key, table[key])
    return table.pop(key)
