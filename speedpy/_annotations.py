"""From Python 3.14, reading an annotation evaluates it, and it may name what was never imported."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_LENIENT: dict[str, Any] = {}
if sys.version_info >= (3, 14):
    from annotationlib import Format, get_annotations

    _LENIENT["annotation_format"] = Format.FORWARDREF


def signature(function: Callable[..., object], *, follow_wrapped: bool = True) -> inspect.Signature:
    """An annotation that cannot be evaluated is left as a ``ForwardRef``."""
    return inspect.signature(function, follow_wrapped=follow_wrapped, **_LENIENT)


@contextmanager
def readable(function: Any) -> Iterator[None]:
    """Meanwhile its ``__annotations__`` can be read, as cloudpickle does."""
    annotate = None
    if sys.version_info >= (3, 14):
        try:
            get_annotations(function)
        except Exception:
            annotate = function.__annotate__
            function.__annotations__ = get_annotations(function, format=Format.FORWARDREF)
    try:
        yield
    finally:
        if annotate is not None:
            function.__annotate__ = annotate


def is_evaluator(code: Any) -> bool:
    """Whether this is the code, or the function, that Python has made to evaluate annotations."""
    return getattr(getattr(code, "__code__", code), "co_name", None) == "__annotate__"
