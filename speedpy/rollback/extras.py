"""What a model has added to one of speedpy's own types, which ``__getstate__`` leaves out."""

from __future__ import annotations

import copy
from typing import Any

from speedpy.rollback.adoption import Rule, review_later, rule_of
from speedpy.rollback.attributes import InstanceRule, put_fields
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


def copied(original: Any, memo: dict[int, Any] | None = None) -> Any:
    """A ``__copy__`` and a ``__deepcopy__`` that keep the extras."""
    kind: Any = type(original)
    twin = kind.__new__(kind)
    content, extras = original.__getstate__(), extras_of(original)
    if memo is not None:
        memo[id(original)] = twin
        content, extras = copy.deepcopy((content, extras), memo)
    twin.__setstate__(content)
    if extras is not None:
        add_extras(twin, extras)
    return twin
