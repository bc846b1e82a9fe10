"""Rewrites a body so that every yield is a statement: ``yield x`` or ``name = yield x``.

Whatever Python would evaluate before a yield goes into a temporary first, which keeps the order.
"""

from __future__ import annotations

import ast
import itertools
from typing import Any

from speedpy.process.compiler.syntax import (
    COMPREHENSIONS,
    YIELDS,
    blocks,
    expression,
    place,
    waits,
    write,
)

# These cannot stand alone, so it is their own operands that are fixed. The second is a t-string's.
_PARTS = (ast.Slice, getattr(ast, "Interpolation", ast.Slice))

Slot = tuple[Any, Any]  # a node and a field's name, or a list and an index


def _get(slot: Slot) -> Any:
    holder, key = slot
    return holder[key] if isinstance(holder, list) else getattr(holder, key)


def _set(slot: Slot, value: ast.AST) -> None:
    holder, key = slot
    if isinstance(holder, list):
        holder[key] = value
    else:
        setattr(holder, key, value)


def _operands(node: ast.AST) -> list[Slot]:
    """Where the node keeps its operands, in the order in which Python evaluates them."""
    slots: list[Slot] = []
    if isinstance(node, ast.Dict):
        slots = [(side, i) for i in range(len(node.keys)) for side in (node.keys, node.values)]
    elif isinstance(node, COMPREHENSIONS):
        slots = [(node.generators[0], "iter")]
    elif isinstance(node, ast.Lambda):
        slots = [(node.args.defaults, i) for i in range(len(node.args.defaults))]
        slots += [(node.args.kw_defaults, i) for i in range(len(node.args.kw_defaults))]
    elif isinstance(node, ast.NamedExpr):
        slots = [(node, "value")]
    else:
        for field, value in ast.iter_fields(node):
            many = isinstance(value, list)
            slots += [(value, i) for i in range(len(value))] if many else [(node, field)]
    return [slot for slot in slots if isinstance(_get(slot), ast.expr | ast.keyword)]


class Hoister:
    def __init__(self) -> None:
        self._numbers = itertools.count(1)
        self._out: list[ast.stmt] = []

    def block(self, statements: list[ast.stmt]) -> list[ast.stmt]:
        outer, self._out = self._out, []
        for statement in statements:
            if waits(statement):
                self._statement(statement)
            else:
                self._out.append(statement)
        inner, self._out = self._out, outer
        return inner

    def _temporary(self) -> str:
        return f"_sp_value{next(self._numbers)}"

    def _emit(self, text: str, at: ast.AST, **parts: Any) -> None:
        self._out += self.block(write(text, at, **parts))

    def _statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Expr(value=value) | ast.Assign(targets=[ast.Name()], value=value) if (
                isinstance(value, YIELDS)
            ):
                self._operate(value)
            case ast.Assign() if waits(*node.targets):
                name = self._spill(self._lower(node.value))
                for target in node.targets:
                    self._out += write("T = V", node, T=self._lower(target), V=name)
                return
            case ast.Assign():
                node.value = self._lower(node.value)
            case ast.AugAssign():
                return self._augment(node)
            case ast.Delete():
                for target in node.targets:
                    self._out += write("del T", node, T=self._lower(target))
                return
            case ast.Assert():
                error = "_sp.AssertionError(M)" if node.msg else "_sp.AssertionError"
                text = f"if __debug__:\n if not T: raise {error}"
                return self._emit(text, node, T=node.test, M=node.msg)
            case ast.While() if waits(node.test):
                go = self._temporary()
                text = f"{go} = True\nwhile {go}:\n if T: BODY\n else: {go} = False\nelse: ELSE"
                return self._emit(text, node, T=node.test, BODY=node.body, ELSE=node.orelse)
            case ast.If():
                node.test = self._lower(node.test)
            case ast.Match():
                node.subject = self._lower(node.subject)
            case ast.For():
                node.iter = self._lower(node.iter)
                self._bind_in_body((node, "target"), node)
            case ast.With(items=[item, *others]):
                if others:
                    node.items, node.body = [item], [place(ast.With(others, node.body), node)]
                item.context_expr = self._lower(item.context_expr)
                self._bind_in_body((item, "optional_vars"), node)
            case ast.Expr() | ast.Return() | ast.Raise():
                self._operate(node)
        for holder, field in blocks(node):
            setattr(holder, field, self.block(getattr(holder, field)))
        self._out.append(node)

    def _bind_in_body(self, slot: Slot, statement: ast.For | ast.With) -> None:
        if waits(target := _get(slot)):
            name = self._temporary()
            _set(slot, place(ast.Name(name, ast.Store()), target))
            statement.body[:0] = write(f"T = {name}", target, T=target)

    def _augment(self, node: ast.AugAssign) -> None:
        target = node.target
        if not isinstance(target, ast.Name):
            self._operate(target, spill_all=True)
        reading = type(target)(**{**dict(ast.iter_fields(target)), "ctx": ast.Load()})
        name = self._spill(place(reading, target))
        node.value = self._lower(node.value)
        node.target = place(ast.Name(name.id, ast.Store()), target)
        self._out += [node, *write("T = V", node, T=target, V=name)]

    def _lower(self, node: Any) -> Any:
        """Emits the part of an expression that waits, and returns the rest."""
        if not waits(node):
            return node
        match node:
            case ast.Yield() | ast.YieldFrom():
                self._operate(node)
                return self._spill(node)
            case ast.BoolOp(values=[first, *others]) if waits(*others):
                name = self._temporary()
                rest = place(ast.BoolOp(node.op, others), node) if others[1:] else others[0]
                test = name if isinstance(node.op, ast.And) else f"not {name}"
                self._emit(f"{name} = A\nif {test}: {name} = B", node, A=first, B=rest)
            case ast.IfExp():
                name = self._temporary()
                text = f"if T: {name} = A\nelse: {name} = B"
                self._emit(text, node, T=node.test, A=node.body, B=node.orelse)
            case ast.Compare(comparators=[middle, *others]) if waits(*others):
                left, middle = self._spill(self._lower(node.left)), self._spill(self._lower(middle))
                head = ast.Compare(left, node.ops[:1], [middle])
                tail = ast.Compare(middle, node.ops[1:], others)
                return self._lower(place(ast.BoolOp(ast.And(), [head, tail]), node))
            case _:
                self._operate(node)
                return node
        return expression(name, node)

    def _operate(self, node: ast.AST, *, spill_all: bool = False) -> None:
        """Lowers the operands, fixing the value of each that comes before a yield."""
        slots = _operands(node)
        for position, slot in enumerate(slots):
            operand = self._lower(_get(slot))
            if spill_all or waits(*map(_get, slots[position + 1 :])):
                operand = self._fix(operand, node, slot)
            _set(slot, operand)

    def _fix(self, operand: Any, parent: ast.AST, slot: Slot) -> Any:
        if isinstance(operand, ast.Constant):
            return operand
        if isinstance(operand, _PARTS):
            self._operate(operand, spill_all=True)
        elif isinstance(operand, ast.FormattedValue):
            text = self._spill(place(ast.JoinedStr([operand]), operand))
            return place(ast.FormattedValue(text, -1, None), operand)
        elif isinstance(operand, ast.Starred):
            # Python unpacks a call's only positional argument at the call, and others at once.
            alone = isinstance(parent, ast.Call) and len(parent.args) == 1
            value = operand.value if alone else expression("(*V,)", operand, V=operand.value)
            operand.value = self._spill(value)
        elif isinstance(operand, ast.keyword):
            value = operand.value if operand.arg else expression("{**V}", operand, V=operand.value)
            operand.value = self._spill(value)
        elif isinstance(parent, ast.Dict) and parent.keys[slot[1]] is None:
            return self._spill(expression("{**V}", operand, V=operand))
        else:
            return self._spill(operand)
        return operand

    def _spill(self, value: ast.expr) -> Any:
        name = self._temporary()
        self._out += write(f"{name} = V", value, V=value)
        return expression(name, value)
