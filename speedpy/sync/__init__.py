"""Private: the synchronisation protocols, a file for each, and GVT."""

MODES = ("sequential", "timewarp", "btb", "btw", "conservative", "check")
ONE_RANK = ("sequential", "check")
NO_ROLLBACK = ("sequential", "conservative")
