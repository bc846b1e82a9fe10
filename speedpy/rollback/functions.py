"""Adopting closures, their cells and exceptions."""

from __future__ import annotations

import dis
import functools
from types import CellType, CodeType, FunctionType
from typing import Any

from speedpy.rollback import adoption, routing, shadows
from speedpy.rollback.adoption import Rule
from speedpy.rollback.attributes import InstanceRule
from speedpy.rollback.immutables import fields_of, is_named
from speedpy.rollback.journal import JOURNAL
from speedpy.rollback.shadows import CellShadow
from speedpy.rollback.unbound import codes_in


class UNBOUND:
    """Stands for a local that has no value."""


def content(cell: CellType) -> Any:
    try:
        return cell.cell_contents
    except ValueError:
        return UNBOUND


def fill(cell: CellType, value: Any, _: None = None) -> None:
    if value is not UNBOUND:
        cell.cell_contents = value
    elif content(cell) is not UNBOUND:
        del cell.cell_contents


@functools.lru_cache(maxsize=4096)
def _rebound(code: CodeType) -> tuple[int, ...]:
    """The places in its closure of the variables that it, or a function in it, may assign."""
    names = {
        instruction.argval
        for each in codes_in(code)
        for instruction in dis.get_instructions(each)
        if instruction.opname in ("STORE_DEREF", "DELETE_DEREF")
        and instruction.argval in each.co_freevars
    }
    return tuple(place for place, name in enumerate(code.co_freevars) if name in names)


def rebinds(function: FunctionType) -> bool:
    return bool(_rebound(function.__code__))


class FunctionRule(InstanceRule):
    def take(self, value: Any, parts: list[Any]) -> bool:
        if is_named(value):
            return False
        for place in _rebound(value.__code__) if value.__closure__ else ():
            if not adoption.is_foreign(value.__closure__[place]):
                shadows.watch(CellShadow(value.__closure__[place], True, 0))
        return super().take(value, parts)

    def add_parts(self, value: FunctionType, parts: list[Any]) -> None:
        if not is_named(value):
            parts += (value.__closure__, value.__defaults__, value.__kwdefaults__)
            parts += routing.attributes(value).values()

    def review(self, value: Any, parts: list[Any]) -> None:
        pass


class CellRule(Rule):
    """After its first event, only a shadowed closure or a process can assign to a cell."""

    def take(self, value: Any, parts: list[Any]) -> bool:
        routing.set_mark(value, True)
        self.add_parts(value, parts)
        return True

    def add_parts(self, value: Any, parts: list[Any]) -> None:
        parts.append(content(value))

    def release(self, value: Any) -> None:
        routing.set_mark(value, False)


class ExceptionRule(InstanceRule):
    def add_parts(self, value: Any, parts: list[Any]) -> None:
        parts += (*value.args, *fields_of(value).values())


def before_raising(error: BaseException) -> None:
    """Raising an exception changes these past any hook."""
    if JOURNAL.active and JOURNAL._frozen is None:
        for name in ("__traceback__", "__context__", "__suppress_context__", "__cause__"):
            JOURNAL.record(_set_field, error, name, getattr(error, name))


def _set_field(error: BaseException, name: str, value: Any) -> None:
    vars(BaseException)[name].__set__(error, value)
