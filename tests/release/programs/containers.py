"""The four RB containers, as constructors and plain handlers use them."""

import copy
from collections import abc, deque

import speedpy as sp
from tests.release.programs.stage import Steps, declare, outcome
from tests.release.programs.values import Route


class Containers(Steps):
    def __init__(self):
        self.list = [3, 1, 2]
        self.dict = {"b": 1, "a": [2], 7: {"deep": deque([()])}}
        self.set = {40, 8, 1, 16, -3}
        self.deque = deque([1, 2], maxlen=4)

    def printing(self, step):
        self.list.append([step, {step: {step, 100}}])
        stored = (self.list, self.dict, self.set, self.deque)[step % 4]
        self.log(f"{stored} {stored!s} {stored!r} {[stored]} {type(stored).__name__}")
        self.empty = [[], {}, set(), deque()]
        self.show(self.empty, list(map(bool, self.empty)))

    def kinds(self, step):
        stored = (self.list, self.dict, self.set, self.deque)[step % 4]
        kinds = (sp.RB_list, sp.RB_dict, sp.RB_set, sp.RB_deque)
        self.show([isinstance(stored, kind) for kind in kinds], type(stored) in kinds)
        kinds = (abc.MutableSequence, abc.MutableMapping, abc.MutableSet, abc.Hashable)
        self.show([isinstance(stored, kind) for kind in kinds], outcome(hash, stored))

    def list_methods(self, step):
        items = self.list
        items.insert(1, step)
        items.extend(range(step % 3))
        items[::2] = items[::2][::-1]
        items[1:2] = [step, 9]
        del items[-1]
        items.remove(9)
        items.sort(key=lambda item: item % 3, reverse=step % 2 == 1)
        items.reverse()
        self.list += (step,)
        self.show(items, items.pop(0), items.count(1), items.index(step), items is self.list)
        self.show(outcome(items.remove, 99), outcome(items.pop, 99))

    def list_operators(self, step):
        items = self.list
        items[0] = step
        self.show(items.copy(), items[1:], items[::-1], copy.copy(items), copy.deepcopy(items))
        self.show(items + [[0]], [0] + items, items * 2, 2 * items)  # noqa: RUF005
        self.show(items == [step, 1, 2], [step, 1, 2] == items, items < [3], items != (1,))
        self.show(list(items), sorted(items), [*reversed(items)], tuple(items))

    def dict_methods(self, step):
        table = self.dict
        table[step] = [step]
        table.setdefault("log", []).append(step)
        table.update({"c": {step}}, d=step)
        table["b"] = table.pop("b", 0) + 1
        self.dict |= {"e": [step]}
        if step % 2:
            del table[step - 1]
            self.show(table.popitem())
        self.show(table, table.get("z", []), outcome(table.pop, "z"), [*reversed(table)])

    def dict_operators(self, step):
        table = self.dict
        table["b"] = step
        self.show(table.copy(), table | {"n": []}, {"n": []} | table, dict(table), {**table})
        self.show(sp.RB_dict.fromkeys("xy", step), sp.RB_dict(a=[1]), table == dict(table))
        self.show(copy.copy(table)["a"] is table["a"], copy.deepcopy(table))

    def dict_views(self, step):
        if not step:
            self.table = {"w": 0, "x": 1}
        keys, values, items = self.table.keys(), self.table.values(), self.table.items()
        self.table["zyxabcd"[step]] = step
        self.show(keys, values, items)
        self.show(len(keys), "x" in keys, 0 in values, ("w", 0) in items, [*reversed(items)])
        self.show(keys == set(self.table), keys >= {"w"}, keys.isdisjoint("q"))

    def view_operators(self, step):
        if not step:
            self.table = {40: 0, 8: 1, 1: 2}
        self.table[33 - 8 * step] = step
        keys, items = self.table.keys(), self.table.items()
        self.show(keys & {1, 8, 99}, keys | {64, 2}, keys - {8}, keys ^ {1, 5})
        self.show({1, 8, 99} & keys, [64, 2] | keys, {8, 7} - keys, items - {(8, 1)})

    def set_methods(self, step):
        members = self.set
        members.add(100 - step)
        members.update({64, 3, 32}, [step])
        members.discard(8)
        members.symmetric_difference_update({5, 1})
        self.set -= {3}
        self.set |= {72, 9}
        self.show(members.pop(), members, list(members), outcome(members.remove, 999))

    def set_operators(self, step):
        members, other = self.set, {16, 64, 2, 40}
        members.add(50 - step)
        self.show(members | other, members & other, members - other, members ^ other)
        self.show(other | members, other & members, other - members, other ^ members)
        self.show(members.copy(), members.union([7, 6]), members.intersection([1, 40]))
        self.show(members == set(members), members > {1}, members.issubset(range(-5, 60)))
        self.show(sorted(set(members)), sorted(frozenset(members)), copy.copy(members))

    def set_order(self, step):
        if not step:
            self.words = {"pear", "apple", "fig", "quince"}
            self.mixed = {"a", 2, (1, "x"), None, 1.5, b"b"}
            self.frozen = frozenset({3, 1, 2})
        self.words.add("zyxabcd"[step])
        self.words |= {f"m{step}", f"c{step}"}
        self.show(self.words.pop(), self.words, self.mixed, self.frozen)
        self.show(sp.RB_set(["z", "a"]), sp.RB_set({"z", "a"}), sp.RB_list({"z", "a"}))
        self.show(sp.RB_set(frozenset({64, 9, 1})), sp.RB_deque({64, 9, 1}))

    def deques(self, step):
        line = self.deque
        line.append([step])
        line.appendleft(step)
        line.rotate(step)
        line.extendleft([7, 8])
        line[1] = -step
        self.show(line.popleft(), line, line.maxlen, line.copy(), line + deque([0]), line * 2)
        self.show(line == deque(line), line.index(-step), outcome(sp.RB_deque().pop))

    def changed_in_a_loop(self, step):
        try:
            for key in self.dict:
                self.dict[f"{key}{step}"] = step
        except RuntimeError:
            self.show(list(self.dict))
        for item in self.list:
            if item == step:
                self.list.append(step + 10)
        self.show(self.list)

    def subclass(self, step):
        if not step:
            self.route = Route(["gate"])
        self.route.append([step])
        self.show(self.route, self.route.last(), self.route[:1], type(self.route).__name__)

    def report(self):
        return {"list": self.list, "dict": self.dict, "set": self.set, "deque": self.deque}


def build(sim):
    declare(sim, Containers)
