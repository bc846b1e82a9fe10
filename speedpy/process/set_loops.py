"""A loop of hosted code that waits, over a set or a frozenset."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import Any

from speedpy.rollback.adoption import CUSTODY
from speedpy.rollback.tables import mind_order
from speedpy.rollback.walks import Cursor, Walk, walk_over


class _End:
    """Follows a loop's last member."""


def loop_over(members: Any) -> Iterator[Any]:
    """A set's members are listed first, since a checkpoint may move their slots."""
    mind_order(members)
    if members.__class__ is not set:
        return walk_over(members, False)
    check = functools.partial(_is_member, members, len(members))
    return Walk("filter", check, Cursor((*members, _End), False))


def _is_member(members: Any, size: int, member: Any) -> bool:
    if len(members) != size:
        raise RuntimeError("Set changed size during iteration")
    if member is not _End and member not in members:
        CUSTODY.host.notice(
            "hosted code changes a set while a loop over it waits, so the loop may meet other "
            "members than under env.run. Loop over sorted(...) of it."
        )
    return member is not _End
