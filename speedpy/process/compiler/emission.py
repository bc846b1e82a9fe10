"""Writes the step function's body.

The user's control flow stays as it is. A yield becomes a ``return``; to resume, ``_sp_at`` holds
its number and guards steer past everything before it, back into the loops, handlers and ``finally``
blocks around it. ``_sp_at`` is 0 while the user's code runs, and -1 while a yield returns, so that
no ``finally`` block runs then. Yields are numbered in source order, so a statement holds the one
sought if ``_sp_at`` is at most its last number.
"""

from __future__ import annotations

import ast
import itertools
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, TypeGuard

from speedpy.process.compiler import templates
from speedpy.process.compiler.liveness import Liveness, assigned, is_wait
from speedpy.process.compiler.rewriting import adapt_iterators, lazily
from speedpy.process.compiler.syntax import (
    TRIES,
    blocks,
    children,
    definition_head,
    expression,
    waits,
    walk,
    write,
)
from speedpy.process.program import Point


@dataclass(frozen=True)
class _Context:
    certain: frozenset[str]  # the locals that are sure to be bound
    held: tuple[str, ...] = ()  # the temporaries of the enclosing statements, outermost first
    in_loop: bool = False

    def binding(self, names: Iterable[str]) -> _Context:
        return replace(self, certain=self.certain.union(names))

    def holding(self, name: str) -> _Context:
        return replace(self, held=(*self.held, name))


class Emitter:
    def __init__(
        self, definition: ast.FunctionDef, parameters: list[str], names: set[str], cells: list[str]
    ) -> None:
        body = definition.body
        self._names, self._cells = names, cells
        self._live = Liveness(body).after
        nodes = list(walk(*body))
        self._numbers = {node: i for i, node in enumerate(filter(is_wait, nodes), 1)}
        self._last: dict[ast.AST, int] = {}  # the number of the last yield in each node, or 0
        for node in reversed(nodes):
            self._last[node] = self._numbers.get(node) or self._last_in(*children(node))
        self._crossing = {name for wait in self._numbers for name in self._live[wait]}
        self._deleted = {
            *(n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Del)),
            *(n.name for n in nodes if isinstance(n, ast.ExceptHandler)),
        }
        self._tracks_jumps = any(isinstance(n, TRIES) and waits(*n.finalbody) for n in nodes)
        self._temporaries = itertools.count(1)
        self.points = {0: Point(tuple(parameters), (), definition.lineno)}
        self._restores = {0: _restore(parameters, [])}
        self.doubtful: dict[int, list[str]] = {}  # the locals that may be unbound at each wait
        emitted = self._block(body, _Context(frozenset(parameters)))
        prologue = [f"nonlocal {', '.join(['_sp', *cells])}"]
        prologue += ["_sp_jump = None"] if self._tracks_jumps else []
        opening = "\n".join([*prologue, self._restores[0].strip()])
        self.body_from_start = [*write(opening, definition_head(definition)), *emitted]
        for at, text in sorted(self._restores.items()):
            # A long chain of elifs would nest too deeply for Python's compiler.
            prologue.append(f"{'elif' if at % 20 else 'if'} _sp_at == {at}:\n{text}")
        self.body = [*write("\n".join(prologue), definition_head(definition)), *emitted]

    def _last_in(self, *nodes: ast.AST) -> int:
        return max([0, *map(self._last.__getitem__, nodes)])

    def _temporary(self, role: str) -> str:
        return f"_sp_{role}{next(self._temporaries)}"

    def _block(self, statements: list[ast.stmt], context: _Context) -> list[ast.stmt]:
        last = self._last_in(*statements)
        done: list[ast.stmt] = []
        plain: list[ast.stmt] = []
        for statement in statements:
            own = self._last[statement]
            emitted = self._statement(statement, context)
            if isinstance(statement, ast.Assign):
                context = context.binding(assigned(*statement.targets))
            if not own:
                plain += emitted
                continue
            if _is_unless_resuming(first := emitted[0]):
                first.body[:0] = plain
            elif plain:
                done += write("if not _sp_at: BODY", statement, BODY=plain)
            if own < last:
                emitted = write(f"if _sp_at <= {own}: BODY", statement, BODY=emitted)
            done, plain = done + emitted, []
        return done + plain

    def _statement(self, node: ast.stmt, context: _Context) -> list[ast.stmt]:
        match node:
            case _ if is_wait(node):
                return self._wait(node, context)
            case ast.Return() if self._tracks_jumps:
                text = "_sp_jump = 'return', V\nreturn 0, _sp_jump[1]"
                return write(text, node, V=node.value or expression("None", node))
            case ast.Return(value=ast.expr()):
                return write("return 0, V", node, V=node.value)
            case ast.Break() | ast.Continue() if self._tracks_jumps:
                return [*write(f"_sp_jump = {type(node).__name__.lower()!r}, None", node), node]
            case ast.Assign() if assigned(*node.targets) & self._crossing:
                adapt_iterators(node.value)
            case ast.Try() | ast.TryStar():
                return self._try(node, context)
            case ast.While() | ast.For():
                return self._loop(node, context)
            case ast.With() if self._last[node]:
                return self._with(node, context)
            case ast.Match() if self._last[node]:
                return self._match(node, context)
            case ast.If() if self._last[node]:
                node.test = self._steer(node.test, node.body)
        for holder, field in blocks(node):
            setattr(holder, field, self._block(getattr(holder, field), context))
        return [node]

    def _steer(self, test: ast.expr, body: list[ast.stmt]) -> Any:
        return expression(f"_sp_at <= {self._last_in(*body)} if _sp_at else T", test, T=test)

    def _wait(self, node: Any, context: _Context) -> list[ast.stmt]:
        number, value = self._numbers[node], node.value
        live = self._live[node] & self._names
        saved = [*sorted(live.difference(self._cells)), *context.held]
        doubtful = [n for n in saved if n not in context.held and not self._is_bound(n, context)]
        cells = tuple(i for i, name in enumerate(self._cells) if name in live)
        self.points[number] = Point(tuple(saved), cells, value.lineno)
        self.doubtful[number] = doubtful
        self._restores[number] = _restore(saved, doubtful)
        lines = ["if not _sp_at:", " _sp_sent = V"]
        lines += [f" try: {n}\n except _sp.NameError: {n} = _sp.UNBOUND" for n in doubtful]
        tag = -number if isinstance(value, ast.YieldFrom) else number
        lines += [" _sp_at = -1", f" return {', '.join([str(tag), '_sp_sent', *saved])}"]
        lines += ["_sp_at = 0", "if _sp_error is not None: raise _sp_error"]
        lines += [f"{target.id} = _sp_sent" for target in getattr(node, "targets", ())]
        return write("\n".join(lines), value, V=value.value or expression("None", value))

    def _is_bound(self, name: str, context: _Context) -> bool:
        return name in context.certain and name not in self._deleted

    def _loop(self, node: ast.While | ast.For, context: _Context) -> list[ast.stmt]:
        inside = replace(context, in_loop=True)
        last = self._last_in(*node.body)
        if isinstance(node, ast.For):
            inside = inside.binding(assigned(node.target))
            if self._last[node]:
                items = self._temporary("loop")
                return write(
                    templates.FOR.format(items=items, last=last),
                    node.iter,
                    ITEMS=lazily(node.iter) if last else node.iter,
                    TARGET=node.target,
                    BODY=self._block(node.body, inside.holding(items)),
                    ELSE=self._block(node.orelse, context),
                )
        elif self._last[node]:
            node.test = self._steer(node.test, node.body)
        node.body, node.orelse = self._block(node.body, inside), self._block(node.orelse, context)
        return [node]

    def _with(self, node: ast.With, context: _Context) -> list[ast.stmt]:
        manager, (item,) = self._temporary("with"), node.items
        source, target = item.context_expr, item.optional_vars
        body = write("if not _sp_at: T = _sp_item", source, T=target) if target else []
        body += self._block(node.body, context.holding(manager).binding(assigned(target)))
        return write(templates.WITH.format(manager=manager), source, MANAGER=source, BODY=body)

    def _match(self, node: ast.Match, context: _Context) -> list[ast.stmt]:
        chain: list[ast.stmt] = []
        for number, case in reversed(list(enumerate(node.cases, 1))):
            test = self._steer(expression(f"_sp_case == {number}", case.pattern), case.body)
            body = self._block(case.body, context)
            chain = write("if T: BODY\nelse: REST", case.pattern, T=test, BODY=body, REST=chain)
            case.body = write(f"_sp_case = {number}", case.pattern)
        return write("if not _sp_at:\n _sp_case = 0\n MATCH", node, MATCH=[node]) + chain

    def _try(self, node: Any, context: _Context) -> list[ast.stmt]:
        final, node.finalbody = node.finalbody, []
        last = self._last_in(*children(node))
        body = self._handle(node, context) if node.handlers else self._block(node.body, context)
        if not final:
            return body
        why = self._temporary("finally")
        # What is live there by one way in may have been dropped on another.
        context = replace(context, certain=frozenset())
        if not self._last_in(*final):
            text = f"{why} = _sp_jump; FINAL; _sp_jump = {why}" if self._tracks_jumps else "FINAL"
            text = f"try: BODY\nfinally:\n if _sp_at >= 0: {text}"
            return write(text, final[0], BODY=body, FINAL=self._block(final, context))
        replay = (
            templates.REPLAY + templates.REPLAY_IN_LOOP if context.in_loop else templates.REPLAY
        )
        return write(
            templates.WAITING_FINALLY.format(why=why, last=last),
            final[0],
            REPLAY=write(replay.format(why=why), final[0]),
            BODY=body,
            FINAL=self._block(final, context.holding(why)),
        )

    def _handle(self, node: Any, context: _Context) -> list[ast.stmt]:
        """The try statement without its finally. To resume in a handler, it raises again."""
        in_body, in_handlers = self._last_in(*node.body), self._last_in(*node.handlers)
        in_else = self._last_in(*node.orelse)
        node.body = self._block(node.body, context)
        caught = self._temporary("except")
        if in_handlers or in_else:
            text = f"if _sp_at <= {in_body}: BODY"
            text += f"\nelif _sp_at <= {in_handlers}: raise _sp.again({caught})" * bool(in_handlers)
            node.body = write(text, node, BODY=node.body)
        for handler in node.handlers:
            last = self._last_in(handler)
            if in_handlers and handler.type:
                text = f"(_sp.BaseException if _sp_at <= {last} else ()) if _sp_at else T"
                handler.type = expression(text, handler.type, T=handler.type)
            at = handler.type or handler.body[0]
            handler.body = self._block(handler.body, context.holding(caught) if last else context)
            if last:
                text, name = f"if _sp_at: _sp.mend({caught})\n", handler.name
                text += templates.NAMED_HANDLER.format(name=name, caught=caught) if name else "BODY"
                handler.name, handler.body = caught, write(text, at, BODY=handler.body)
        node.orelse = self._block(node.orelse, context)
        return [node]


def _is_unless_resuming(statement: ast.stmt) -> TypeGuard[ast.If]:
    match statement:
        case ast.If(test=ast.UnaryOp(operand=ast.Name(id="_sp_at")), orelse=[]):
            return True
    return False


def _restore(names: list[str], doubtful: list[str]) -> str:
    lines = [f" {', '.join(['_sp_item', '_sp_item', *names])} = _sp_saved"]
    return "\n".join(lines + [f" if {name} is _sp.UNBOUND: del {name}" for name in doubtful])
