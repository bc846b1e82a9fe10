"""Noticing between two looks, for nothing, that the load has moved."""

from __future__ import annotations

_NOTABLE = 1.2


class Drift:
    """Follows one rank's share of the committed events, span by span."""

    def __init__(self, span: int, ranks: int) -> None:
        self._span = span
        self._ranks = ranks
        self._began: tuple[int, int] | None = None
        self._usual: float | None = None
        self._own: int | None = None

    def has_grown(self, latest: int, total: int) -> bool:
        """Whether a span has just ended in which the share was well above its least so far.

        It is asked in every round, with this rank's count, and the total of the round before.
        """
        own, self._own = self._own, latest
        if own is None:
            return False
        if self._began is None:
            self._began = own, total
        events = total - self._began[1]
        if events < self._span:
            return False
        share = self._ranks * (own - self._began[0]) / events
        self._began = own, total
        self._usual = min(share, self._usual or share)
        return share > _NOTABLE * self._usual and share > _NOTABLE
