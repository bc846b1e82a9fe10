"""Two ways to a better placement: a partition from scratch, and a shift of few objects."""

from __future__ import annotations

import heapq

import numpy as np

from speedpy.balance.graph import Flags, Floats, Graph, Ints

_TOTAL_WEIGHT = 2**26  # KaHIP takes whole numbers, and their sums must fit in 32 bits
_TOLERANCE = 0.02  # of a rank's mean load


def partition(graph: Graph, present: Ints) -> Ints:
    """Even work and little traffic between the ranks, each part on the rank that has most of it."""
    return relabel(cut(graph, graph.ranks), present, graph.ranks)


def cut(graph: Graph, count: int) -> Ints:
    """Each vertex's part, of so many even ones."""
    first, second, counts = graph.adjacency
    starts = np.searchsorted(first, np.arange(len(graph.work) + 1)).tolist()
    try:
        import kahip
    except ImportError:  # some systems have no wheel of it
        return _grow(graph.work.tolist(), starts, second.tolist(), counts.tolist(), count)
    edges = starts, _whole(counts), second.tolist()
    # Not METIS, which takes over SIGTERM while it runs, and can hang if one comes.
    _, parts = kahip.kaffpa(_whole(graph.work), *edges, count, _TOLERANCE, True, 1, kahip.FAST)
    return np.array(parts)


def _grow(
    work: list[float], starts: list[int], others: list[int], counts: list[float], count: int
) -> Ints:
    """Rougher than KaHIP. Each part takes what it has most traffic with, up to its share."""
    parts, total = [count - 1] * len(work), sum(work)
    free = set(range(len(work)))
    seeds = (vertex for vertex in range(len(work)) if vertex in free)
    taken = 0.0
    for part in range(count - 1):
        pulls: dict[int, float] = {}
        border: list[tuple[float, int]] = []
        while free and taken < total * (part + 1) / count:
            vertex = heapq.heappop(border)[1] if border else next(seeds)
            if vertex in free:
                free.remove(vertex)
                parts[vertex] = part
                taken += work[vertex]
                for edge in range(starts[vertex], starts[vertex + 1]):
                    if (other := others[edge]) in free:
                        pulls[other] = pulls.get(other, 0.0) + counts[edge]
                        heapq.heappush(border, (-pulls[other], other))
    return np.array(parts)


def _whole(weights: Floats) -> list[int]:
    scale = _TOTAL_WEIGHT / (weights.sum() or 1.0)
    return [int(weight * scale) + 1 for weight in weights.tolist()]


def relabel(parts: Ints, present: Ints, ranks: int) -> Ints:
    """Gives each part to the rank that has most of it."""
    pairs, overlaps = np.unique(parts * ranks + present, return_counts=True)
    labels: dict[int, int] = {}
    free = set(range(ranks))
    for pair in pairs[np.argsort(-overlaps, kind="stable")].tolist():
        part, rank = divmod(pair, ranks)
        if part not in labels and rank in free:
            labels[part] = rank
            free.remove(rank)
    return np.array([labels[p] if p in labels else free.pop() for p in range(ranks)])[parts]


def shift(
    graph: Graph, start: Ints, movable: Flags, price: float, fare: float, lead: float
) -> Ints:
    """Evens out the work, from the busiest rank to the idlest, again and again.

    ``price`` is that of a message, and ``fare`` that of moving an object. For a load that is on the
    move, it goes further than even, by up to ``lead`` of a rank's mean load.
    """
    placement, loads = start.copy(), graph.loads(start)
    mean = loads.mean()
    loads += np.clip((loads - mean) / 2, -lead * mean, lead * mean)
    order = np.argsort(start, kind="stable")
    order = order[(movable & (graph.work > fare))[order]]
    residents = np.split(order, np.searchsorted(start[order], np.arange(1, graph.ranks)))
    starts = np.searchsorted(graph.adjacency[0], np.arange(len(start) + 1))
    spent = np.zeros(graph.ranks, bool)  # ranks that have nothing left that is small enough
    for _ in range(2 * graph.ranks):
        giver, taker = int(np.where(spent, 0, loads).argmax()), int(loads.argmin())
        if spent[giver] or loads[giver] < mean * (1 + _TOLERANCE):
            break
        offered = residents[giver][placement[residents[giver]] == giver]
        wanted = min(loads[giver] - mean * (1 + _TOLERANCE), mean - loads[taker])
        gap = loads[giver] - loads[taker]
        given = _hand_over(graph, starts, placement, offered, taker, wanted, gap, price, fare)
        loads[giver] -= given
        loads[taker] += given
        spent[giver] = not given
    return placement


def _hand_over(
    graph: Graph,
    starts: Ints,
    placement: Ints,
    offered: Ints,
    taker: int,
    wanted: float,
    gap: float,
    price: float,
    fare: float,
) -> float:
    """Gives about ``wanted`` work, cheapest first, so from the border on. Returns how much."""
    if not len(offered):
        return 0.0
    _, second, counts = graph.adjacency
    degrees = starts[offered + 1] - starts[offered]
    owner = np.repeat(np.arange(len(offered)), degrees)
    edges = np.arange(len(owner)) + (starts[offered] - (np.cumsum(degrees) - degrees))[owner]
    there = placement[second[edges]]
    added = counts[edges] * ((there == placement[offered[0]]) * 1.0 - (there == taker))
    each = fare + price * np.bincount(owner, added, len(offered))
    costs = dict(zip(offered.tolist(), each.tolist(), strict=True))
    work = dict(zip(offered.tolist(), graph.work[offered].tolist(), strict=True))
    heap = [(cost / work[vertex], vertex) for vertex, cost in costs.items()]
    heapq.heapify(heap)
    given = 0.0
    while heap and given < wanted:
        _, vertex = heapq.heappop(heap)
        # Each object that goes must leave the two ranks more even than it found them.
        if costs.pop(vertex, None) is None or work[vertex] >= gap - 2 * given:
            continue
        placement[vertex] = taker
        given += work[vertex]
        span = slice(starts[vertex], starts[vertex + 1])
        for other, count in zip(second[span].tolist(), counts[span].tolist(), strict=True):
            if other in costs:
                costs[other] -= 2 * price * count
                heapq.heappush(heap, (costs[other] / work[other], other))
    return given
