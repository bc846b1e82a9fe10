"""Like primitives.py, for instances' attributes."""

from typing import Any


def own_attribute(instance: object, name: str, absent: object) -> Any:
    """Past ``__getattr__``. Compiled, it does not make the instance a ``__dict__``."""
    try:
        return object.__getattribute__(instance, name)
    except AttributeError:
        return absent


def blank(cls: Any, base: type) -> Any:
    """``cls.__new__(cls)``, where the compiled ``base`` has only object fields and no C methods.

    Python stores attributes compactly, and reads them twice as fast, in an instance that came from
    ``object.__new__`` and whose ``__dict__`` nobody has asked for. Cython's ``__new__`` loses that.
    """
    return cls.__new__(cls)


def is_known(value: object, known: list[Any]) -> bool:
    """A short cut: True only if the value bears the mark, or its class is in ``known``.

    That has 1,024 places, and a class is at its ``primitives.bucket``.
    """
    return False


def are_known(values: tuple[Any, ...], before: Any, known: list[Any]) -> bool:
    """Likewise, for all but the first two values. Those in the tuple ``before`` count as known."""
    return False


def replace(instance: object, name: str, value: object, known: list[Any], spared: type) -> bool:
    """The commonest case of ``swap``, for a caller with no use for the old value; False if not."""
    return False


def swap(
    instance: object, name: str, value: object, known: list[Any], spared: type, absent: object
) -> Any:
    """A short cut that assigns a known value, unless the old one is an instance of ``spared``.

    Returns the old value, or ``absent``; or ``known`` itself if it has done nothing.
    """
    return known


def learn(instance: object, name: str, value: object, takes_all: bool) -> None:
    """Notes for ``swap`` where this class keeps an attribute that has just been set to ``value``.

    Without ``takes_all``, that will assign only numbers, strings and None.
    """


def expose_field(cls: type, name: str, place: int) -> None:
    """Compiled, turns the property ``name`` into a read-only slot for the field at ``place``."""


def method_for(cls: type, method: Any) -> Any:
    """A compiled method that ``cls`` inherits, as if it were its own; None for any other."""
