"""Finds the locals that may still be read after each statement: only those cross a wait."""

from __future__ import annotations

import ast
from collections import defaultdict
from typing import Any, NamedTuple

from speedpy.process.compiler.syntax import YIELDS, bound, called_name, used

Names = frozenset[str]
_NONE: Names = frozenset()


class _Exits(NamedTuple):
    """What is live where each kind of jump lands."""

    breaks: Names = _NONE
    continues: Names = _NONE
    returns: Names = _NONE
    raises: Names = _NONE


def assigned(*targets: ast.AST | None) -> set[str]:
    """The names that an assignment to these targets is sure to bind."""
    names = set()
    for target in targets:
        match target:
            case ast.Name():
                names.add(target.id)
            case ast.Tuple() | ast.List():
                names |= assigned(*target.elts)
            case ast.Starred():
                names |= assigned(target.value)
    return names


def is_wait(statement: ast.AST) -> bool:
    return isinstance(statement, ast.Expr | ast.Assign) and isinstance(statement.value, YIELDS)


class Liveness:
    """``after[statement]`` is what is live after it; for a yield, what is live while it waits."""

    def __init__(self, body: list[ast.stmt]) -> None:
        self.after: defaultdict[ast.AST, Names] = defaultdict(frozenset)
        self._used: dict[tuple[ast.AST | None, ...], Names] = {}
        self._block(body, _NONE, _Exits())

    def _uses(self, *nodes: ast.AST | None) -> Names:
        if nodes not in self._used:
            self._used[nodes] = frozenset(used(*nodes))
        return self._used[nodes]

    def _block(self, statements: list[ast.stmt], live: Names, exits: _Exits) -> Names:
        for statement in reversed(statements):
            own = assigned(*getattr(statement, "targets", ())) if is_wait(statement) else _NONE
            self.after[statement] |= (live - own) | exits.raises
            live = self._statement(statement, live, exits) | exits.raises
        return live

    def _statement(self, node: ast.stmt, live: Names, exits: _Exits) -> Names:
        match node:
            case ast.Break():
                return exits.breaks
            case ast.Continue():
                return exits.continues
            case ast.Return():
                return self._uses(node) | exits.returns
            case ast.Raise():
                return self._uses(node)
            case ast.If():
                body = self._block(node.body, live, exits)
                return self._uses(node.test) | body | self._block(node.orelse, live, exits)
            case ast.While() | ast.For():
                return self._loop(node, live, exits)
            case ast.With():
                return self._with(node, live, exits)
            case ast.Try() | ast.TryStar():
                return self._try(node, live, exits)
            case ast.Match():
                before = live | self._uses(node.subject)
                for case in node.cases:
                    body = self._block(case.body, live, exits) | self._uses(case.guard)
                    before |= (body - bound(case.pattern)) | self._uses(case.pattern)
                return before
            case ast.Assign():
                return (live - assigned(*node.targets)) | self._uses(node)
            case ast.Import() | ast.ImportFrom():
                return live - bound(node)
            case ast.FunctionDef() | ast.ClassDef():
                return (live - {node.name}) | self._uses(node)
        return live | self._uses(node)

    def _loop(self, node: ast.While | ast.For, live: Names, exits: _Exits) -> Names:
        target = node.target if isinstance(node, ast.For) else None
        test = node.test if isinstance(node, ast.While) else None
        head = self._uses(target, test)
        if not (isinstance(test, ast.Constant) and test.value):
            head |= self._block(node.orelse, live, exits)
        while True:
            body = self._block(node.body, head, exits._replace(breaks=live, continues=head))
            if (wider := head | (body - assigned(target))) == head:
                return head | self._uses(getattr(node, "iter", None))
            head = wider

    def _with(self, node: ast.With, live: Names, exits: _Exits) -> Names:
        # A manager may swallow an exception and so skip the rest of its body; a request never does.
        if any(called_name(item.context_expr) != "request" for item in node.items):
            exits = exits._replace(raises=exits.raises | live)
        body = self._block(node.body, live, exits)
        first = node.items[0].optional_vars
        return (body - assigned(first)) | self._uses(*node.items)

    def _try(self, node: Any, live: Names, exits: _Exits) -> Names:
        if node.finalbody:
            self._block(node.finalbody, live.union(*exits), exits)
            own = self._block(node.finalbody, _NONE, exits)
            live = self._block(node.finalbody, live, exits)
            exits = _Exits(*(landing | own for landing in exits))
        caught = exits.raises
        for handler in reversed(node.handlers):
            after = live | caught if isinstance(node, ast.TryStar) else live
            body = self._block(handler.body, after, exits)
            caught |= (body - {handler.name}) | self._uses(handler.type)
        live = self._block(node.orelse, live, exits)
        return self._block(node.body, live, exits._replace(raises=caught))
