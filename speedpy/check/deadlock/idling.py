"""Telling a server that waits for work from a process that has work in hand, by its source."""

from __future__ import annotations

import ast
import linecache
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple


class Place(NamedTuple):
    in_loop: bool
    has_taken: bool  # on the way here it has waited for a get, and has put nothing since


def place_of(file: str, line: int) -> Place:
    """Of a wait. Where the source is lost, it passes for an idle server's."""
    return _places("".join(linecache.getlines(file))).get(line, Place(True, False))


@lru_cache(maxsize=8)
def _places(source: str) -> dict[int, Place]:
    found: dict[int, Place] = {}
    try:
        tree = ast.parse(source)
    except SyntaxError:
        return found
    for node in ast.walk(tree):  # an inner function comes later, and has the last word
        if isinstance(node, ast.FunctionDef):
            _follow(node.body, Place(False, False), set(), found)
    return found


def _follow(body: list[ast.stmt], place: Place, gets: set[str], found: dict[int, Place]) -> Place:
    """Notes each line's place, and returns that after the last. ``gets`` names gets."""
    for statement in body:
        if isinstance(statement, ast.While | ast.For) and not place.in_loop:
            inner = Place(True, False)  # what came before the loop was setting up
        else:
            inner = place
        lines = range(statement.lineno, (statement.end_lineno or statement.lineno) + 1)
        found.update(dict.fromkeys(lines, inner))
        if isinstance(statement, ast.With):
            for item in statement.items:
                _note_name(item.optional_vars, item.context_expr, gets)
            place = _follow(statement.body, place, gets, found)
        elif blocks := list(_blocks(statement)):
            ends = [_follow(block, inner, gets, found) for block in blocks]
            place = Place(place.in_loop, place.has_taken and all(end.has_taken for end in ends))
        else:
            place = _after(statement, place, gets)
    return place


def _blocks(statement: ast.stmt) -> Iterator[list[ast.stmt]]:
    parts = [*getattr(statement, "handlers", ()), *getattr(statement, "cases", ())]
    for owner in (statement, *parts):
        for name in ("body", "orelse", "finalbody"):
            if block := getattr(owner, name, None):
                yield block


def _after(statement: ast.stmt, place: Place, gets: set[str]) -> Place:
    if isinstance(statement, ast.Assign):
        _note_name(statement.targets[0], statement.value, gets)
    for node in ast.walk(statement):
        if _calls(node, "put"):
            return Place(place.in_loop, False)
        if isinstance(node, ast.Yield) and (
            _calls(node.value, "get") or getattr(node.value, "id", None) in gets
        ):
            return Place(place.in_loop, True)
    return place


def _note_name(target: ast.expr | None, value: ast.expr, gets: set[str]) -> None:
    if isinstance(target, ast.Name) and _calls(value, "get"):
        gets.add(target.id)


def _calls(node: ast.AST | None, method: str) -> bool:
    return isinstance(node, ast.Call) and getattr(node.func, "attr", None) == method
