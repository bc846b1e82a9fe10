"""A compiled process function, and how a checkpoint names it."""

from __future__ import annotations

import weakref
from types import CellType, FunctionType
from typing import Any, NamedTuple

from speedpy.errors import StateError
from speedpy.kernel.codec import stored_names

Name = tuple[str, str, str]  # module, qualified name, hash of the source
Address = tuple[str, str, str, str]  # a name, and what the function captures


class Point(NamedTuple):
    """A place where a process can be suspended: its start, or a yield."""

    names: tuple[str, ...]  # of the values that it saves
    cells: tuple[int, ...]  # which of the captured locals are live
    line: int


# Every definition of a name that is still in use, the latest last.
_DEFINED: dict[tuple[str, str], list[weakref.ref[Program]]] = {}


class Program:
    """``cells`` gives each local that an inner function captures, and its place in the closure.

    ``captures`` describes what the process itself takes from a function around it, if anything.
    """

    def __init__(
        self,
        name: Name,
        step: FunctionType,
        generator: FunctionType,
        points: dict[int, Point],
        cells: dict[str, int],
        captures: str,
    ) -> None:
        self.name = name
        self.step = step
        self.generator = generator  # see compiler/shortcut.py
        self.points = points
        self.cells = cells
        self.waits_in_handler = any(_handlers(point) for point in points.values())
        self.captures = captures
        self.parameters: tuple[str, ...] = ()  # of a hosted generator, as its frame names them

    def register(self) -> None:
        """From now on, a checkpoint finds it by its name."""
        others = [ref for ref in _DEFINED.get(self.name[:2], ()) if ref()]
        _DEFINED[self.name[:2]] = [*others, weakref.ref(self)]

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A model in a script or notebook is shipped to the other ranks by value."""
        vars(self).update(state)
        self.register()

    def address(self) -> Address:
        """Loading takes the latest definition that fits, so an earlier closure fits none."""
        is_clear = not self.captures or latest(*self.name[:2], self.captures) is self
        return (
            *stored_names.stored(*self.name[:2]),
            self.name[2],
            self.captures if is_clear else "?",
        )

    def bind(self, cells: tuple[CellType, ...]) -> FunctionType:
        """The step function of one call, with that call's own captured locals."""
        closure = list(self.step.__closure__ or ())
        for place, cell in zip(self.cells.values(), cells, strict=True):
            closure[place] = cell
        return FunctionType(self.step.__code__, self.step.__globals__, None, None, tuple(closure))

    def for_function(self, function: FunctionType) -> Program:
        """The same program, with the globals and closure of another function of the same code."""
        names = self.step.__code__.co_freevars
        cells = dict(zip(names, self.step.__closure__ or (), strict=True))
        cells.update(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
        closure = tuple([cells[name] for name in names])
        made = object.__new__(Program)
        vars(made).update(vars(self))
        made.step = FunctionType(self.step.__code__, function.__globals__, None, None, closure)
        made.generator = self.generator_like(made.step)
        return made

    def generator_like(self, step: FunctionType) -> FunctionType:
        """For what ``bind`` gave."""
        return FunctionType(self.generator.__code__, step.__globals__, None, None, step.__closure__)

    def handled(self, saved: tuple[Any, ...]) -> BaseException | None:
        """The exception whose except or finally block the call is suspended in."""
        for place in reversed(_handlers(self.points[abs(saved[0])])):
            if isinstance(error := saved[2 + place], BaseException):
                return error
        return None

    def where(self, at: int) -> str:
        line = self.points[abs(at)].line
        return f'File "{self.step.__code__.co_filename}", line {line}, in {self.name[1]}'


def _handlers(point: Point) -> list[int]:
    return [i for i, name in enumerate(point.names) if name.startswith(("_sp_except", "_sp_fin"))]


def latest(module: str, qualname: str, captures: str | None = None) -> Program | None:
    for ref in reversed(_DEFINED.get((module, qualname), ())):
        if (program := ref()) and captures in (None, program.captures):
            return program
    return None


def find(address: Address) -> Program:
    """The program that a checkpoint names."""
    module, qualname = stored_names.current_process(*address[:3])
    fingerprint, captures = address[2:]
    newest = latest(module, qualname)
    if newest is None:
        raise StateError(
            f"The saved process {qualname} of {module} is not defined here. "
            "Import the module that defines it, under the name that it had."
        )
    program = latest(module, qualname, captures)
    if (program or newest).name[2] != fingerprint:
        raise StateError(
            f"{newest.where(0)}: the source of this process has changed since it was saved, so "
            "there is no telling where it should go on. Restore the source, or start a new run."
        )
    if program is None:
        raise StateError(
            f"{newest.where(0)}: there is no telling which closure of this name was saved. "
            "Define the process once, outside any function, and pass it what it needs."
        )
    return program
