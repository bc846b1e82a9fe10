"""Places in the total order of events, as the protocols see them."""

import math

#: time, depth, priority, sender's number, sender's send count, target's number. The target only
#: separates the deliveries of one publication.
Key = tuple[float, int, int, int, int, int]

#: Depths of the calls that come before every event at time 0.
CONSTRUCTING = -2
STARTING = -1


def before(time: float) -> Key:
    """Above every event of an earlier time, and below every event of this one."""
    return (time, 0, -(2**63), -1, -1, -1)


def after(key: Key) -> Key:
    """The least key above ``key``."""
    return (*key[:5], key[5] + 1)


FIRST: Key = (0.0, CONSTRUCTING, 0, -1, -1, -1)
NEVER = before(math.inf)
#: Above every limit that a run can have.
NO_HALT: Key = (math.inf, 1, 0, 0, 0, 0)
