"""The containers that a SimObject has stored copies of. A later write to one is lost: say so."""

from __future__ import annotations

import operator
from typing import Any

from speedpy.rollback import adoption, opaque, shadows
from speedpy.rollback.adoption import CUSTODY, Rule
from speedpy.rollback.base import Tracked
from speedpy.rollback.shadows import Shadow

_FIX = (
    "A SimObject stores a copy of a plain container. Derive the class from speedpy.Object, which "
    "stores the container itself; or store a copy of your own, if that is what you mean."
)
_iterate = opaque.raw("__iter__")
_COPIED: dict[int, _Original] = CUSTODY.copied


def _outline(container: Any) -> list[Any]:
    if isinstance(
        container, set | opaque.Table
    ):  # reading it in order might give a notice of its own
        return sorted(map(id, _iterate(container)))
    return [*container, *container.values()] if isinstance(container, dict) else list(container)


class _Original(Shadow):
    """As a shadow, it watches an original that a process goes on holding."""

    def __init__(self, value: Any, owner: Any, attribute: str | None) -> None:
        super().__init__(value, True, 8 * len(value))
        self.kept = _outline(value)
        self.holder = type(owner).__name__ + ("" if attribute is None else f".{attribute}")
        self.keeper = type(CUSTODY.host.owner().instance).__name__

    def tell(self, what: str) -> None:
        kind = type(self.value).__name__
        where = self.holder if self.holder.startswith(self.keeper) else f"its {self.holder}"
        CUSTODY.host.notice(f"{self.keeper} stored a {kind} in {where}, and then {what}. {_FIX}")

    def read(self) -> Any:
        return self.kept

    def has_changed(self) -> bool:
        """Never: what it finds is a notice, and no change to undo."""
        now = _outline(self.value)
        same = operator.eq if isinstance(self.value, set | opaque.Table) else operator.is_
        if len(now) != len(self.kept) or not all(map(same, now, self.kept)):
            self.tell("changed the original, which the stored one does not show")
        return False


class _Comparing(Rule):
    def review(self, value: Any, parts: list[Any]) -> None:
        originals = list(_COPIED.values())
        _COPIED.clear()
        for original in originals:
            original.has_changed()
            if isinstance(original.value, Tracked):
                shadows.watch(original)


_COMPARING = _Comparing()


def note_copy(original: Any, owner: Any, attribute: str | None) -> None:
    if CUSTODY.host.owner() is None:
        return
    if not _COPIED:
        adoption.review_later(_COMPARING, None)
    if id(original) in _COPIED:
        _COPIED[id(original)].tell("stored it again, so there are two that change apart")
    else:
        _COPIED[id(original)] = _Original(original, owner, attribute)
