"""In ``a | b`` and ``a < b``, Python asks ``b`` first if its class derives from ``a``'s.

No class derives from a twin, so the twin must give way itself. That takes time, so it does so only
for the operators that some subclass overrides.
"""

from __future__ import annotations

from typing import Any

from speedpy.rollback.twins import real_class

_REFLECTED = {f"__{name}__": f"__r{name}__" for name in ("or", "and", "sub", "xor", "add")}
_REFLECTED |= {
    f"__{name}__": f"__{other}__"
    for pair in (("eq", "eq"), ("ne", "ne"), ("lt", "gt"), ("le", "ge"))
    for name, other in (pair, pair[::-1])
}


def _overrides(derived: type, real: type, name: str) -> bool:
    return getattr(derived, name, None) is not getattr(real, name, None)


def give_way(twin: Any, name: str) -> None:
    real, reflected, usual = twin._sp_real, _REFLECTED[name], getattr(twin, name)

    def operate(self: Any, other: Any) -> Any:
        kind = real_class(other)
        if kind is not real and issubclass(kind, real) and _overrides(kind, real, reflected):
            result = getattr(other, reflected)(self)
            if result is not NotImplemented:
                return result
        return usual(self, other)

    if name not in vars(twin):
        type.__setattr__(twin, name, operate)


def give_way_to(twin: Any, derived: type) -> None:
    real = twin._sp_real
    for name, reflected in _REFLECTED.items():
        is_asked_first = name == "__add__" and not hasattr(real, "__radd__")  # as a sequence's is
        if hasattr(real, name) and _overrides(derived, real, reflected) and not is_asked_first:
            give_way(twin, name)
