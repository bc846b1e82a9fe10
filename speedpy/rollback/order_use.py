"""Whether the code that is about to go through a set can depend on its order."""

from __future__ import annotations

import dis
import functools
from types import CodeType

_LOOPS = ("GET_ITER", "LIST_EXTEND", "UNPACK_SEQUENCE", "UNPACK_EX")
_LOADS = ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_FAST", "LOAD_FAST_BORROW", "LOAD_DEREF")
_KEEP_ORDER = frozenset({"list", "tuple", "iter", "enumerate", "zip", "map", "filter", "deque"})
_FORGET_ORDER = frozenset({"sorted", "set", "frozenset", "len", "any", "all", "sum", "min", "max"})

_Place = tuple[int, int]  # a line and a column


def _span(instruction: dis.Instruction) -> tuple[_Place, _Place]:
    line, end_line, column, end_column = (part or 0 for part in instruction.positions or [0] * 4)
    return (line, column), (end_line, end_column)


@functools.lru_cache(maxsize=4096)
def depends_on_order(code: CodeType, offset: int) -> bool:
    """For the instruction that asks for an iterator: ``list(s)`` does, ``sorted(list(s))`` not."""
    instructions = list(dis.get_instructions(code))
    here = [each for each in instructions if each.offset <= offset][-1]
    start, end = _span(here)
    names = {_span(each): each.argval for each in instructions if each.opname in _LOADS}
    takers = []  # the first name in each call around it, from the inside out
    for each in instructions:
        first, last = _span(each)
        if each.opname in ("CALL", "CALL_KW") and first <= start and end <= last:
            takers += [name for span, name in names.items() if span[0] == first and span[1] < last]
    if here.opname not in _LOOPS and _KEEP_ORDER.isdisjoint(takers[:1]):
        return False
    return next((name for name in takers if name not in _KEEP_ORDER), None) not in _FORGET_ORDER
