"""Tells whether a function is the one that a checkpoint was written with.

A checkpoint finds an inner function by its number within the function around it. Pythons number
those differently, and an edit may put another in its place, so the number is only where to look.
The function's *label* decides: its name, a hash of its source, and the Python with a hash of its
bytecode, which serves where the source cannot be read.
"""

from __future__ import annotations

import dis
import functools
import re
import sys
from collections.abc import Callable, Sequence
from hashlib import sha256
from types import CodeType

from speedpy._annotations import is_evaluator
from speedpy.errors import StateError
from speedpy.kernel.engine import RUNNING

_PYTHON = "{}.{}".format(*sys.version_info)
_LABEL = re.compile(r"(?P<title>.*) (?P<source>\w*)/(?P<python>[\d.]+)/(?P<bytecode>\w+)")


def label_of(code: CodeType) -> str:
    return _label_of(code, id(code))


@functools.lru_cache(maxsize=4096)
def _label_of(code: CodeType, _: int) -> str:
    """Also by its id, since equal code may come from a source with other defaults."""
    from speedpy.process.compiler import bytecode, source  # few models need them

    steps = sha256(ascii(bytecode.steps(code)).encode()).hexdigest()[:16]
    return f"{_title(code)} {source.hash_of(code)}/{_PYTHON}/{steps}"


def _title(code: CodeType) -> str:
    return f"{code.co_name}({', '.join(code.co_varnames[: code.co_argcount])})"


def fits(code: CodeType, label: str) -> bool:
    if (saved := _LABEL.fullmatch(label)) is None:
        return label in _first_labels(code)
    own = _LABEL.fullmatch(label_of(code))
    assert own is not None
    parts = ["source"] if saved["source"] and own["source"] else ["python", "bytecode"]
    return all(saved[part] == own[part] for part in ("title", *parts))


def find(codes: Sequence[CodeType], number: int, label: str) -> CodeType | None:
    """Among the functions within one function, those that evaluate annotations included."""
    if (saved := _LABEL.fullmatch(label)) is None:
        return find_by_number(codes, number, lambda code: fits(code, label))
    written = [code for code in codes if not is_evaluator(code)]
    others = written if saved["python"] != _PYTHON else []
    return next((c for c in (*written[number : number + 1], *others) if fits(c, label)), None)


def refusal(label: str, where: str) -> StateError:
    saved = _LABEL.fullmatch(label)
    text = f"It holds a {saved['title'] if saved else label}, from {where}, which the model no "
    text += "longer makes. Restore the source, or start a new run."
    if saved and saved["python"] != _PYTHON:
        text += (
            f" If the source is unchanged, resume on Python {saved['python']}: without a file to "
            f"read it from, Python {_PYTHON} cannot tell that the function is the same."
        )
    elif not saved and ") with [" in label:
        text += " If the source is unchanged, resume on the Python that wrote the checkpoint."
    return StateError(text)


# Format 1 says little of a function, and nothing of the Python that wrote it.


def _first_labels(code: CodeType) -> set[str]:
    """As this Python would have written it, and as one that has small integers as constants."""
    loads = (s for s in dis.get_instructions(code) if s.opname.endswith(("_CONST", "_SMALL_INT")))
    loaded = [value for _, value in dict.fromkeys((type(s.argval), s.argval) for s in loads)]
    numbers = [[c for c in each if type(c) in (int, float)] for each in (code.co_consts, loaded)]
    return {f"{_title(code)} with {sorted(code.co_names)} {each}" for each in numbers}


def find_by_number(
    codes: Sequence[CodeType], number: int, may_be: Callable[[CodeType], bool]
) -> CodeType | None:
    """Written on Python 3.14, the number also counts the functions that evaluate annotations."""
    written = [code for code in codes if not is_evaluator(code)]
    there = [*written[number : number + 1], *codes[number : number + 1]]
    found = [code for code in there if may_be(code) and not is_evaluator(code)]
    if not found:
        return None
    label, name = label_of(found[0]), found[0].co_qualname
    if label_of(found[-1]) != label:
        raise StateError(
            f"It holds a {name}, and an earlier speedpy did not record which of two. Resume on "
            "the Python that wrote the checkpoint, with that speedpy if it is 3.14 or later."
        )
    has_rivals = any(may_be(code) and label_of(code) != label for code in written)
    has_definitions = any(code.co_name != "<lambda>" for code in written)
    if has_rivals and has_definitions and RUNNING.engine is not None:
        RUNNING.engine.notices.give(
            f"an earlier speedpy wrote the checkpoint, which knows {name} only by its place among "
            f"similar functions. If that was not on Python {_PYTHON}, another may be restored in "
            "its stead: resume on the Python that wrote it."
        )
    return found[0]
