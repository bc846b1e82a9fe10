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


def swap_scalar(instance: object, name: str, value: object) -> Any:
    """A short cut, where it can: replaces an attribute of the very type of ``value``.

    Returns the old value, or None if it has done nothing.
    """
    return None


def learn(instance: object, name: str) -> None:
    """Notes for ``swap_scalar`` where instances of this class keep an attribute that it lacks."""


def expose_field(cls: type, name: str, place: int) -> None:
    """Compiled, turns the property ``name`` into a read-only slot for the field at ``place``."""
