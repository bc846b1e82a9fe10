"""Writes random generator methods that use every kind of statement and expression with yields."""

import random

HEADER = """
import itertools
from contextlib import suppress
import speedpy as sp
from tests.process.subjects import Guard, Oops
"""
NUMBERS = ("a", "b", "c")
LISTS = ("xs", "ys")


class Writer:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.tags = 0

    def tag(self):
        self.tags += 1
        return self.tags

    def pick(self, *options):
        return self.random.choice(options)

    def number(self, depth=2):
        """An expression whose value is an int."""
        name, items = self.pick(*NUMBERS), self.pick(*LISTS)
        if depth == 0 or self.random.random() < 0.5:
            return self.pick(
                name,
                name,
                str(self.random.randrange(4)),
                f"self.note({self.tag()})",
                f"len({items})",
                f"(yield self.pause({self.tag()}))",
                f"(yield self.pause({self.tag()}))",
                "self.total",
                "peek()",
            )
        form = self.pick(
            "(N + N) % 7", "(N - N) % 5", "(N and N)", "(N or N or N)", "(N if N else N)",
            "int(N < N <= N)", "int(not N)", "max(N, N)", "self.note(N, *L, N, key=N)",
            "self.note(*L, key=N)", "self.note(**{'key': N}, other=N)", "[N, *L, N][-1]",
            "len({N: N, **{9: N}, N: N})", "len(f'{L}{N:>{N % 3}}')", "sum(L[N:N], N) % 9",
            "(V := N)", "sum([v + V for v in (N, N)]) % 7", "(lambda p=N, *, q=N: p + q)()",
            "(yield from self.child(L, N))", "(yield self.pause(N))", "(L.append(N) or 1)",
            "sum(v * V for v in range(N % 4)) % 5", "(yield from self.rethrow(N))",
        )  # fmt: skip
        parts = {"N": lambda: self.number(depth - 1), "L": lambda: items, "V": lambda: name}
        if " for " in form or "f'" in form:  # neither can hold every expression
            parts["N"] = lambda: self.number(0)
        return "".join(parts[letter]() if letter in parts else letter for letter in form)

    def block(self, depth, in_loop):
        count = self.pick(1, 1, 1, 2, 2)
        return [f"    {line}" for _ in range(count) for line in self.statement(depth, in_loop)]

    def statement(self, depth, in_loop):
        if depth and self.random.random() < (0.3, 0.5, 0.9)[depth - 1]:
            kind = self.pick("if", "while", "for", "for", "try", "try", "try", "with", "match")
            return getattr(self, f"write_{kind}")(depth - 1, in_loop)
        n, name, items = self.number, self.pick(*NUMBERS), self.pick(*LISTS)
        jump = self.pick("break", "continue") if in_loop else "pass"
        simple = self.pick(
            "yield self.pause(0)", "yield self.pause(0)", "V = N", "V = N", "V += N", "a, b = N, N",
            "self.total += N", "self.total = V = N", "L.append(N)", "L += [N]", "xs = ys",
            "L = [N]", "L[N % len(L)] = N", "L[N % len(L)] += N", "table[N % 3] = L",
            "L = table.get(N % 3, L)", "self.note(xs is ys, xs, ys, table)", "self.note(a, b, c)",
            "if N % 2: J", "if N % 2: J", "J", "if N % 3 == 0: return N", "if N % 2: raise Oops(N)",
            "if N % 3 == 0: raise", "assert N % 5, N", "if N % 4 == 0: del c", "bump()",
            "self.note(next(shared, None))", "L.reverse()", "if len(L) > 1: self.note(L.pop())",
        )  # fmt: skip
        parts = {"N": n, "L": lambda: items, "V": lambda: name, "J": lambda: jump}
        simple = simple.replace("None", "0")
        return ["".join(parts[letter]() if letter in parts else letter for letter in simple)]

    def otherwise(self, depth, in_loop):
        return ["else:", *self.block(depth, in_loop)] if self.random.random() < 0.4 else []

    def write_if(self, depth, in_loop):
        head = [f"if {self.number()} % 2:", *self.block(depth, in_loop)]
        return head + self.otherwise(depth, in_loop)

    def write_while(self, depth, in_loop):
        head = [f"while self.fuel() and {self.number(1)} % 4:", *self.block(depth, True)]
        return head + self.otherwise(depth, in_loop)

    def write_for(self, depth, in_loop):
        items, name = self.pick(*LISTS), self.pick(*NUMBERS)
        head = self.pick(
            f"{name} in range({self.number(1)} % 4)",
            f"{name} in {items}",
            f"{name} in reversed({items})",
            f"a, b in enumerate({items}, {self.number(0)})",
            "a, (b, c) in zip(xs, enumerate(range(3)))",
            f"{name}, {items} in table.items()",
            f"{name} in shared",
            f"{name} in itertools.islice(itertools.cycle({items}), 1, 6, 2)",
            f"{name} in map(lambda v: v + b, itertools.chain((1,), {items}))",
            f"table[9][{self.number(0)} * 0] in (1, 2)",
        )
        body = ["    if not self.fuel(): break", *self.block(depth, True)]
        return [f"for {head}:", *body, *self.otherwise(depth, in_loop)]

    def write_try(self, depth, in_loop):
        lines = ["try:", *self.block(depth, in_loop)]
        kinds = self.pick((), ("Oops",), ("Exception",), ("NameError", "Oops"), ("Oops", ""))
        for kind in kinds:
            named = kind and self.random.random() < 0.6
            lines += [f"except {kind}{' as error' if named else ''}:", *self.block(depth, in_loop)]
            lines += ["    self.note(error)" if named else "    self.note_handled()"]
        lines += self.otherwise(depth, in_loop) if kinds else []
        if not kinds or self.random.random() < 0.5:
            lines += ["finally:", *self.block(depth, in_loop), "    self.note_handled()"]
        return lines

    def write_with(self, depth, in_loop):
        items = self.pick(
            f"Guard(self, {self.number(1)}) as {self.pick(*NUMBERS)}",
            f"Guard(self, 1), Guard(self, {self.number(1)})",
            "suppress(Oops)",
        )
        return [f"with {items}:", *self.block(depth, in_loop)]

    def write_match(self, depth, in_loop):
        lines = []
        for pattern in ("[0, _]", "[a, list([b, *_])] if b % 2", "[2 | 3, [*ys]]"):
            lines += [f"case {pattern}:", *self.block(depth, in_loop)]
        return [f"match {self.number(1)} % 5, xs:", *(f"    {line}" for line in lines)]

    def method(self, name):
        size = self.pick(1, 2, 2, 60)  # a long list is journaled by another route
        lines = [
            f"xs, ys = [1] * {size}, [3, 4]",
            "table, shared, d = {9: [0]}, enumerate(range(9)), 0",
            "shared = map(sum, shared)",
            f"def peek(): return {self.pick('d', 'd + a')}",
            "def bump():",
            "    nonlocal d",
            "    d += 1",
            "yield self.pause(0)",
        ]
        for _ in range(self.pick(1, 2)):
            inner = self.block(3, False)
            caught = ["try:", *inner, "except Exception as failure:", "    self.note(failure)"]
            lines += self.pick(caught, caught, [line[4:] for line in inner])
        lines += ["self.note(a, b, xs, ys, table)"]
        return "\n".join([f"def {name}(self, a=1, b=2, c=3):", *(f"    {x}" for x in lines)])


def module(seeds):
    return HEADER + "\n\n".join(Writer(seed).method(f"program_{seed}") for seed in seeds) + "\n"
