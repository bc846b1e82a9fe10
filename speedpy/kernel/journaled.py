"""Journaled changes to the kernel's own dicts, whose order does not matter."""

from typing import Any

from speedpy.rollback.journal import JOURNAL


def put(table: dict[Any, Any], key: Any, value: Any) -> None:
    if JOURNAL.active:
        if key in table:
            JOURNAL.record(dict.__setitem__, table, key, table[key])
        else:
            JOURNAL.record(dict.pop, table, key, None)
    table[key] = value


def take(table: dict[Any, Any], key: Any) -> Any:
    if JOURNAL.active:
        JOURNAL.record(dict.__setitem__, table, key, table[key])
    return table.pop(key)
