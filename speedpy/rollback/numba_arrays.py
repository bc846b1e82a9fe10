"""Passing an RB_array to a function that Numba has compiled. Numba's first look imports this."""

from __future__ import annotations

from typing import Any

import numba
from numba.core import types
from numba.extending import lower_cast, models, register_model, unbox


class Lent(types.Array):
    """An array in all but the way that it is passed."""

    def __init__(self, plain: Any) -> None:
        self.plain = plain
        super().__init__(
            plain.dtype, plain.ndim, plain.layout, not plain.mutable, name=f"RB_{plain.name}"
        )

    def copy(self, *args: Any, **kwargs: Any) -> Any:
        return self.plain.copy(*args, **kwargs)


register_model(Lent)(models.ArrayModel)


@lower_cast(Lent, types.Array)  # type: ignore[untyped-decorator]
def _cast(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    return value


@unbox(Lent)  # type: ignore[untyped-decorator]
def _unbox(kind: Lent, array: Any, c: Any) -> Any:
    lent = c.pyapi.call_method(array, "_rb_lend")
    failed = numba.core.cgutils.is_null(c.builder, lent)
    native = c.unbox(kind.plain, c.builder.select(failed, array, lent))
    c.pyapi.decref(lent)
    return native


def type_of(array: Any, is_writable: bool) -> Lent:
    return Lent(numba.typeof(array).copy(readonly=not is_writable))
