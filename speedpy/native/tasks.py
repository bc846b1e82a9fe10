"""Like primitives.py: each gives its argument. Compiled, that spares a search of its bases."""

from typing import Any


def task(value: Any) -> Any:
    return value


def waitable(value: Any) -> Any:
    return value
