"""What a model has added to one of speedpy's own types, which ``__getstate__`` leaves out."""

from __future__ import annotations

import copy
import copyreg
from types import FunctionType
from typing import Any

from speedpy.rollback.adoption import Rule, review_later, rule_of
from speedpy.rollback.attributes import InstanceRule, put_fields
from speedpy.rollback.base import is_ours
from speedpy.rollback.immutables import fields_of


class _Extended(InstanceRule):
    """A user's subclass of one of speedpy's types, which sees to its own fields."""

    def add_parts(self, value: Any, parts: list[Any]) -> None:
        parts += fields_of(value).values()


EXTENDED = _Extended()


def extras_of(value: Any) -> dict[str, Any] | None:
    kind = type(value)
    if rule_of(kind) is EXTENDED:
        return fields_of(value) | _tags(value) or None
    return _tags(value) or None


def _tags(value: Any) -> dict[str, Any]:
    return dict(value._rb_tags() or ()) if hasattr(type(value), "_rb_tags") else {}


class _Extras(Rule):
    def review(self, value: Any, parts: list[Any]) -> None:
        parts += (value, *fields_of(value).values())
        if hasattr(type(value), "_rb_tags"):
            parts.append(value._rb_tags())


_EXTRAS = _Extras()


def add_extras(value: Any, extras: dict[str, Any]) -> None:
    for name, item in extras.items():
        if type(value).__dictoffset__ or hasattr(type(value), name):
            put_fields(value, {name: item})
        else:
            value._rb_tag(name, item)
    review_later(_EXTRAS, value)


def _fill(blank: Any, state: tuple[Any, dict[str, Any] | None]) -> None:
    blank.__setstate__(state[0])
    if state[1] is not None:
        add_extras(blank, state[1])


def _overrides(kind: type, name: str) -> bool:
    home = next(base for base in kind.__mro__ if name in vars(base))
    return not is_ours(home) and isinstance(vars(home)[name], FunctionType)


def reduced(original: Any, protocol: Any) -> Any:
    """A ``__reduce_ex__`` that keeps the extras."""
    kind: Any = type(original)
    if _overrides(kind, "__reduce__"):
        return original.__reduce__()
    make, content = copyreg.__newobj__, original.__getstate__()  # type: ignore[attr-defined]
    if (extras := extras_of(original)) is None:
        return make, (kind,), content
    return make, (kind,), (content, extras), None, None, _fill


def copied(original: Any, memo: dict[int, Any] | None = None) -> Any:
    """A ``__copy__`` and a ``__deepcopy__``, since ``copy`` cannot follow all of ``reduced``."""
    recipe = original.__reduce_ex__(4)
    if isinstance(recipe, str):
        return original
    if recipe[-1] is not _fill:
        return copy._reconstruct(original, memo, *recipe)  # type: ignore[attr-defined]
    twin = copy._reconstruct(original, memo, *recipe[:2])  # type: ignore[attr-defined]
    _fill(twin, recipe[2] if memo is None else copy.deepcopy(recipe[2], memo))
    return twin
