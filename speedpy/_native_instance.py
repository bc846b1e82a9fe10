"""Like _native.py, for instances' attributes."""

from typing import Any


def attributes(instance: object) -> dict[str, Any]:
    return instance.__dict__


def set_attribute(instance: object, name: str, value: object) -> None:
    object.__setattr__(instance, name, value)


def delete_attribute(instance: object, name: str) -> None:
    object.__delattr__(instance, name)


def in_class(instance: object, name: str) -> bool:
    return hasattr(type(instance), name)


def own_attribute(instance: object, name: str, absent: object) -> Any:
    """For a name that the class lacks. Compiled, it does not make the instance a ``__dict__``."""
    return instance.__dict__.get(name, absent)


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
