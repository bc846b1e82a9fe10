"""How adoption differs in a hosting object: it takes generators, and leaves sets their order."""

from __future__ import annotations

from types import GeneratorType
from typing import Any

from speedpy.hosting import programs
from speedpy.hosting.resumable import Resumable
from speedpy.rollback import kinds, suspended
from speedpy.rollback.adoption import Rule, rule_of
from speedpy.rollback.containers import SetRule
from speedpy.rollback.tables import TableRule


class _GeneratorRule(Rule):
    def take(self, value: Any, parts: list[Any]) -> bool:
        driver = Resumable(*programs.call_for(value))
        suspended.disguise(value, driver)
        parts.append(driver)
        return False


def classify(cls: type) -> Rule:
    """For a class whose instances need adopting."""
    rule = rule_of(cls)
    if cls is GeneratorType:
        return _GeneratorRule()
    if isinstance(rule, SetRule):
        return TableRule()
    return kinds.INSTANCE if rule is kinds.MANAGER else rule
