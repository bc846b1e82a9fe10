"""How many events to run between two looks at the network."""

from time import perf_counter

from speedpy.sync.rank import Rank


class Pace:
    """Sizes batches to take about ``seconds``, whatever an event costs."""

    def __init__(self, rank: Rank, seconds: float) -> None:
        fixed = rank.tuning.batch
        self._rank = rank
        self.seconds = seconds
        self._fixed = fixed is not None
        self.batch = fixed or 1

    def advance(self, most: int = 2**62) -> int:
        """Runs a batch, of ``most`` events at most; returns how many there were."""
        began = perf_counter()
        taken = self._rank.advance(most if most < self.batch else self.batch)
        if taken and not self._fixed:
            fits = int(taken * self.seconds / (perf_counter() - began + 1e-9))
            if fits < self.batch and 2 * taken > self.batch:
                self.batch = max(fits, 1)
            elif taken == self.batch:
                self.batch = min(fits, 2 * taken)
        return taken
