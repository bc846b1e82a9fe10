"""What the samplers need from C, as the interpreter does it; ``primitives.py`` explains the idiom.

Only functions that Python takes straight from libm are here, so both builds round alike. Where
Python raises on overflow, these return C's infinity.
"""

import math
from math import expm1 as expm1
from math import fabs as fabs
from math import isfinite as isfinite
from math import log as log
from math import log1p as log1p
from math import sqrt as sqrt
from math import tan as tan
from typing import Any


def exp(x: float) -> float:
    try:
        return math.exp(x)
    except OverflowError:
        return math.inf


def pow(base: float, exponent: float) -> float:
    try:
        return math.pow(base, exponent)
    except OverflowError:
        return math.inf


def sinh(x: float) -> float:
    try:
        return math.sinh(x)
    except OverflowError:
        return math.copysign(math.inf, x)


def floor(x: float) -> float:
    return float(math.floor(x)) if isfinite(x) else x


def real(value: Any) -> float:
    """The number as a float, or NaN for anything else, which then fails every range check."""
    if getattr(getattr(value, "dtype", None), "kind", "") in ("m", "M"):
        return math.nan  # NumPy would give a time as a count of whatever unit it is in
    try:
        return math.copysign(value, value)  # unlike float(), this refuses text
    except (TypeError, ValueError, OverflowError):
        return math.nan


def small(value: object) -> int:
    """A plain int whose sums fit 64 bits as it is; for anything else, one that is not small."""
    return value if type(value) is int and is_small(value) else 1 << 62


def is_small(whole: int) -> bool:
    return -(1 << 62) < whole < 1 << 62


def truncate(value: float) -> int:
    return int(value)


def float_at(floats: tuple[float, ...], index: int) -> float:
    return floats[index]


def is_sequence(value: object) -> bool:
    is_mapping = type(value).__flags__ & 64  # Py_TPFLAGS_MAPPING: dict, RB_dict and their like
    return hasattr(type(value), "__getitem__") and not is_mapping


def m1() -> int:
    """MRG32k3a's first modulus. As a function it is a constant to C, so ``%`` is a multiply."""
    return 4294967087


def m2() -> int:
    return 4294944443


def adopt_methods(cls: type) -> None:
    """Makes inherited C methods the class's own: CPython's quickest call needs the exact class."""


def entry(function: Any) -> Any:
    """Compiled, the address of a C function."""
    return function
