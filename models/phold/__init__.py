"""PHOLD, the usual benchmark of parallel simulation: a fixed number of events bounce about."""

import speedpy as sp


class Node(sp.SimObject):
    def __init__(
        self, events: int, remote: float, lookahead: float, mean: float, work: int
    ) -> None:
        self.nodes = self.find_group("node")
        self.events = events
        self.remote = remote
        self.lookahead = lookahead
        self.mean = mean
        self.work = work
        self.count = 0

    def start(self) -> None:
        for _ in range(self.events):
            self.schedule(self.lookahead + self.rng.exponential(self.mean), self, Node.bounce)

    def bounce(self) -> None:
        self.count += 1
        rng = self.rng
        target = rng.choice(self.nodes) if rng.random() < self.remote else self
        self.schedule(self.lookahead + rng.exponential(self.mean), target, Node.bounce)

    def report(self) -> dict[str, int]:
        return {"events": self.count}


class BusyNode(Node):
    def bounce(self) -> None:
        burn(self.work)
        Node.bounce(self)


def burn(work: int) -> None:
    for _ in range(work):
        pass


def build(
    sim: sp.Simulation,
    objects: int = 1024,
    events: int = 8,
    remote: float = 0.25,
    lookahead: float = 0.1,
    mean: float = 1.0,
    work: int = 0,
) -> None:
    """Declares the nodes.

    Args:
        objects: How many nodes there are.
        events: How many events each starts with.
        remote: The chance that an event goes to a uniformly chosen node, and not to its own.
        lookahead: The fixed part of each delay.
        mean: The mean of its exponential part.
        work: Turns of an empty loop in each event.
    """
    for name, value, allowed, meaning in (
        ("objects", objects, objects >= 1, "1 or more"),
        ("events", events, events >= 0, "0 or more"),
        ("remote", remote, 0 <= remote <= 1, "from 0 to 1"),
        ("lookahead", lookahead, lookahead >= 0, "0 or more"),
        ("mean", mean, mean > 0, "above 0"),
        ("work", work, work >= 0, "0 or more"),
    ):
        if not allowed:
            raise sp.UsageError(f"The parameter {name} must be {meaning}; got {value!r}.")
    sim.until = 100.0
    sim.lookahead = lookahead
    sim.add_group(
        "node", BusyNode if work else Node, objects, events, remote, lookahead, mean, work
    )
