"""Who waits for whom, as plain data that the ranks can put together."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

#: An object's number, and a number within it: from 0 up for a process, a resource or a condition,
#: and below 0 for a question that the object has asked.
Key = tuple[int, int]


@dataclass
class Graph:
    #: So many of these must happen first. Whatever is not listed may happen by itself.
    needs: dict[Key, tuple[int, list[Key]]] = field(default_factory=dict)
    processes: set[Key] = field(default_factory=set)
    # Only of a run that has no events left, the processes ...
    stuck: set[Key] = field(default_factory=set)  # with work in hand
    doubtful: set[Key] = field(default_factory=set)  # the same, unless they act for an idle one
    idle: set[Key] = field(default_factory=set)  # at the head of a loop
    #: And of one that ended early, those that wait only for answers, with their questions.
    asking: dict[Key, list[Key]] = field(default_factory=dict)

    @staticmethod
    def joined(parts: Iterable[Graph]) -> Graph:
        whole = Graph()
        for part in parts:
            whole.needs |= part.needs
            whole.processes |= part.processes
            whole.stuck |= part.stuck
            whole.doubtful |= part.doubtful
            whole.idle |= part.idle
            whole.asking |= part.asking
        return whole

    def locked(self) -> set[Key]:
        """What cannot happen whatever else does: it is in a circle, or waits for one."""
        missing, waiting = {}, defaultdict(list)
        for key, (count, others) in self.needs.items():
            listed = [other for other in others if other in self.needs]
            missing[key] = count - (len(others) - len(listed))
            for other in listed:
                waiting[other].append(key)
        free = [key for key, count in missing.items() if count <= 0]
        for other in free:
            for key in waiting[other]:
                missing[key] -= 1
                if not missing[key]:
                    free.append(key)
        return self.needs.keys() - free

    def circle(self, locked: set[Key]) -> list[Key]:
        """The processes of one circle, each waiting for the next."""
        path: dict[Key, None] = {}
        key = min(locked)
        while key not in path:
            path[key] = None
            key = min(other for other in self.needs[key][1] if other in locked)
        keys = list(path)
        found = [each for each in keys[keys.index(key) :] if each in self.processes]
        first = found.index(min(found))
        return found[first:] + found[:first]

    def left_with_work(self) -> list[Key]:
        unheard = {key for key, asked in self.asking.items() if not self.needs.keys() >= {*asked}}
        return sorted(self.stuck | unheard | (self.doubtful - set(self.awaited(self.idle))))

    def awaited(self, keys: Iterable[Key]) -> list[Key]:
        """The processes that these wait for, the nearest first."""
        found: dict[Key, None] = {}
        pending = list(keys)
        for key in pending:
            for other in self.needs.get(key, (0, ()))[1]:
                if other not in found:
                    found[other] = None
                    pending.append(other)
        return [key for key in found if key in self.processes]
