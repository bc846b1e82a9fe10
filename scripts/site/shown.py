"""A Griffe extension: what is under ``@Shown`` is read like a property, and is not called."""

from typing import Any

import griffe


class ShownIsAProperty(griffe.Extension):
    def on_function_instance(self, *, func: griffe.Function, **kwargs: Any) -> None:
        if func.parent and any(str(decorator.value) == "Shown" for decorator in func.decorators):
            attribute = griffe.Attribute(func.name, lineno=func.lineno, docstring=func.docstring)
            func.parent.set_member(func.name, attribute)
