"""Sees from a function's source whether all that it does with a name is to remember its answer.

Such a function writes in one place, only if it lacks the answer, under a key that takes in every
argument that it uses; and it returns the answer.
"""

from __future__ import annotations

import ast
from typing import NamedTuple


class Fill(NamedTuple):
    """Where a function fills its cache."""

    answer: ast.expr
    holder: ast.expr | None  # the table, or what has the attribute; None for a bare variable
    statements: list[ast.stmt]  # the branch that makes the answer, or the function's body
    is_keyed: bool
    is_attribute: bool
    needs_instance: bool  # it uses `self`, so each instance must have a cache of its own


def written_names(definition: ast.FunctionDef) -> set[str]:
    """The variables and attributes that it might be filling."""
    places: list[ast.expr] = []
    for node in ast.walk(definition):
        if isinstance(node, ast.Assign):
            places += [t.value if isinstance(t, ast.Subscript) else t for t in node.targets]
        elif isinstance(node, ast.Attribute) and node.attr == "setdefault":
            places.append(node.value)
    return {name for place in places if (name := _name_of(place))}


def fill_of(definition: ast.FunctionDef, name: str) -> Fill | None:
    return _Function(definition, name).fill()


def _name_of(node: ast.AST) -> str | None:
    return getattr(node, "id", None) or getattr(node, "attr", None)


class _Function:
    def __init__(self, definition: ast.FunctionDef, name: str) -> None:
        self._definition = definition
        self._nodes = list(ast.walk(definition))
        self._parents = {child: n for n in self._nodes for child in ast.iter_child_nodes(n)}
        self._name = name
        self._uses = [n for n in self._nodes if _name_of(n) == name]

    def fill(self) -> Fill | None:
        writes = [(use, write) for use in self._uses if (write := self._write(use))]
        if len(writes) != 1:
            return None
        use, write = writes[0]
        entry, key = self._entry(use), None
        if isinstance(write, ast.Call):
            key, given, answer, entry = write.args[0], write.args[1], write, write
        elif isinstance(write, ast.Assign):
            key, given, answer = getattr(entry, "slice", None), write.value, write.value  # type: ignore[assignment]
        else:
            return None
        branch = self._branch(write)
        is_sound = (
            (key is None or all(self._is_look_up(each) for each in self._uses))
            and not any(node in self._uses for node in ast.walk(given))
            and branch is not None
            and self._returns_the_answer(answer, entry)
        )
        owner = getattr(use, "value", None)
        own = {a.arg for a in self._definition.args.args[:1] if a.arg == getattr(owner, "id", None)}
        unkeyed = self._arguments() - self._names_in(key)
        if not is_sound or branch is None or unkeyed - own:
            return None
        holder = owner if key is None else use
        return Fill(answer, holder, branch, key is not None, owner is not None, bool(unkeyed))  # type: ignore[arg-type]

    def _entry(self, use: ast.AST) -> ast.AST:
        """``cache[key]``, if that is how it is used."""
        parent = self._parents[use]
        return parent if isinstance(parent, ast.Subscript) and parent.value is use else use

    def _write(self, use: ast.AST) -> ast.AST | None:
        """The statement or the call of ``setdefault`` that changes it there, if any."""
        entry, parent = self._entry(use), self._parents[use]
        if isinstance(getattr(entry, "ctx", None), ast.Store | ast.Del):
            return self._parents[entry]
        match parent, self._parents.get(parent):
            case ast.Attribute(attr="setdefault"), ast.Call(args=[_, _]) as call:
                return call
        return None

    def _is_look_up(self, use: ast.AST) -> bool:
        match self._parents[use]:
            case ast.Compare(ops=[ast.In() | ast.NotIn()]) | ast.Attribute(attr="get"):
                return True
            case ast.Subscript() as entry:  # and nothing is done to what it gives
                return isinstance(self._parents[entry], ast.Assign | ast.Return)
        return self._write(use) is not None

    def _branch(self, write: ast.AST) -> list[ast.stmt] | None:
        """The statements that make the answer. None, unless it writes only what it lacks."""
        node, body = write, self._definition.body
        while (parent := self._parents[node]) is not self._definition:
            if isinstance(parent, ast.FunctionDef | ast.Lambda | ast.comprehension):
                return None
            if isinstance(parent, ast.ExceptHandler):
                return parent.body
            if isinstance(parent, ast.If) and self._asks_for_it(parent.test):
                return parent.body if node in parent.body else parent.orelse
            node = parent
        earlier = body[: body.index(node)]  # type: ignore[arg-type]
        has_left = any(
            isinstance(inner, ast.Return)
            for each in earlier
            if isinstance(each, ast.Try | ast.With)
            or (isinstance(each, ast.If) and self._asks_for_it(each.test))
            for inner in ast.walk(each)
        )
        return body if has_left or isinstance(write, ast.Call) else None

    def _asks_for_it(self, test: ast.AST) -> bool:
        """Whether it tests that the answer is there, and nothing else."""
        match test:
            case ast.UnaryOp(op=ast.Not(), operand=inner) | ast.NamedExpr(value=inner):
                return self._asks_for_it(inner)
            case ast.Compare(ops=[ast.In() | ast.NotIn()], comparators=[table]):
                return table in self._uses
            case (
                ast.Compare(ops=[ast.Is() | ast.IsNot()], left=inner)
                | ast.Compare(comparators=[ast.Constant(value=None)], left=inner)
                | ast.Call(func=ast.Attribute(attr="get", value=inner))
            ):
                return self._asks_for_it(inner)
            case ast.Call(func=ast.Name("hasattr" | "getattr"), args=[_, ast.Constant(name), *_]):
                return name == self._name
            case ast.Name(id=alias) if alias != self._name:
                values = self._values_of(alias)
                return any(not isinstance(v, ast.Name) and self._asks_for_it(v) for v in values)
        return self._entry(test) in map(self._entry, self._uses)

    def _values_of(self, variable: str) -> list[ast.expr]:
        return [
            n.value
            for n in self._nodes
            if isinstance(n, ast.Assign) and [*map(ast.unparse, n.targets)] == [variable]
        ]

    def _arguments(self) -> set[str]:
        """Those that it uses for more than finding the cache, or calling itself."""
        given = {n.arg for n in ast.walk(self._definition.args) if isinstance(n, ast.arg)}
        harmless = (self._name, self._definition.name)
        return {
            n.id
            for n in self._nodes
            if isinstance(n, ast.Name)
            and n.id in given - {self._name}
            and getattr(self._parents[n], "attr", None) not in harmless
        }

    def _names_in(self, key: ast.AST | None) -> set[str]:
        """The variables that a key is, or is a tuple of."""
        if isinstance(key, ast.Tuple):
            return {name for part in key.elts for name in self._names_in(part)}
        if not isinstance(key, ast.Name):
            return set()
        values = self._values_of(key.id)
        parts = values[0].elts if len(values) == 1 and isinstance(values[0], ast.Tuple) else []
        return {key.id, *(part.id for part in parts if isinstance(part, ast.Name))}

    def _returns_the_answer(self, answer: ast.expr, entry: ast.AST) -> bool:
        """Whether it gives the same, whether or not it had the answer already."""
        answers = {*map(ast.unparse, (entry, *getattr(self._parents[answer], "targets", ())))}
        answers |= {answer.id} if isinstance(answer, ast.Name) else set()
        returned = getattr(last := self._definition.body[-1], "value", None)
        if isinstance(returned, ast.Subscript) and isinstance(entry, ast.Name | ast.Attribute):
            returned = returned.value  # an entry of a table that is made on first use
        if isinstance(entry, ast.Call) and isinstance(entry.func, ast.Attribute):
            answers.add(ast.unparse(ast.Subscript(entry.func.value, entry.args[0])))
        if isinstance(last, ast.Try):  # each of its ways out
            returns = [n.value for n in ast.walk(last) if isinstance(n, ast.Return)]
            return len(returns) > 1 and all(v and ast.unparse(v) in answers for v in returns)
        return isinstance(last, ast.Return) and bool(returned and ast.unparse(returned) in answers)
