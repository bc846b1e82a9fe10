"""Like primitives.py, for the journal's entries.

A chain of them is known by its latest, and the empty chain is 0. Compiled, that is an address: so
``forget`` must be called exactly once for each chain, and is the last use of it.
"""

from typing import Any

from speedpy.native.records import FIELDS


def append(earlier: Any, function: Any, a: Any, b: Any, c: Any, cls: type | None) -> Any:
    """Undoing it puts back the numbers that ``a`` has as a ``cls``, then calls the function.

    Either may be None. Interpreted, all of the fields count as numbers.
    """
    numbers = [] if cls is None else [(field, field.__get__(a)) for field in FIELDS[cls]]
    return earlier, numbers, function, a, b, c


def undo(latest: Any) -> None:
    while latest:
        latest, numbers, function, a, b, c = latest
        for field, value in numbers:
            field.__set__(a, value)
        if function is not None:
            function(a, b, c)


def forget(latest: Any) -> None:
    pass
