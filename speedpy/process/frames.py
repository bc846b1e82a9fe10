# cython: boundscheck=False, wraparound=False
"""One call of a process function: where it is, and its locals. It needs no kernel."""

from __future__ import annotations

import sys
from types import CellType
from typing import Any, NoReturn

from speedpy.errors import ModelError, StateError
from speedpy.native import classes as types
from speedpy.native import instances, records
from speedpy.native import primitives as native
from speedpy.process import program
from speedpy.process.program import Program
from speedpy.rollback import adoption, conversion, functions, refusals
from speedpy.rollback.adoption import HOLDER, KNOWN, Refusal
from speedpy.rollback.base import Rollbackable
from speedpy.rollback.journal import JOURNAL
from speedpy.rollback.sets import SetChanges
from speedpy.rollback.shadows import is_watched

_NOTES: list[Any] = [None, None]  # from `again` to `mend`
STAYS = "It belongs to the object that made it: keep it in an attribute, and send a key for it."


class Call(Rollbackable):
    """What a process function returns in place of a generator.

    ``_saved`` is what its step function last returned, or None once it has ended. ``_caller`` is
    None until it is started, and then the Call that delegates to it, or True.
    """

    __slots__ = (
        "_at",
        "_caller",
        "_cells",
        "_depth",
        "_epoch",
        "_function",
        "_generator",
        "_handled",
        "_made",
        "_program",
        "_saved",
        "_step",
        "_title",
        "_waits_in_handler",
    )
    _rb_stays = STAYS
    _rb_rule = HOLDER  # one that is stored before it starts has arguments to adopt
    _at: int  # the number of its wait: 0 before the first, and negative for a yield from
    _caller: Any
    _cells: tuple[CellType, ...]
    _depth: int
    _epoch: int
    _function: Any  # which makes its generator
    _generator: Any  # None if there is none yet, or it no longer agrees with `_saved`
    _handled: BaseException | None  # by a caller, which is suspended in its except block
    _made: int  # the epoch
    _program: Program
    _saved: Any
    _step: Any
    _title: str
    _waits_in_handler: bool

    def _save(self) -> None:
        self._epoch = JOURNAL.epoch
        if JOURNAL.active:
            JOURNAL.record(_RESTORE, self, self._saved, None)
            for cell in self._cells:
                if not is_watched(cell):  # a closure may have changed it in this event already
                    JOURNAL.record(functions.fill, cell, functions.content(cell), None)

    def _restore(self, saved: Any, _: None) -> None:
        self._saved = saved
        self._at = 0 if saved is None else saved[0]
        self._generator = None

    def _unclaim(self, _: None, __: None) -> None:
        self._caller = self._handled = None

    def _point(self) -> Any:
        return self._program.points[abs(self._saved[0])]

    def _claim(self, caller: Call | None) -> None:
        if self._caller is not None:
            raise ModelError(
                f"This call of {self._title} has been started already. "
                "Call the function again for another."
            )
        if JOURNAL.active and self._made != JOURNAL.epoch:
            JOURNAL.record(Call._unclaim, self, None, None)
        self._caller = True if caller is None else caller
        self._depth = 0 if caller is None else caller._depth + 1
        if caller is not None:
            self._handled = caller._handled
            if caller._waits_in_handler:
                self._handled = caller._program.handled(caller._saved) or caller._handled

    def _advance(self, sent: Any, error: BaseException | None) -> Any:
        """Runs to the next yield. Returns what the step function returned, or what it raised."""
        if self._epoch != JOURNAL.epoch:
            self._save()
        if not self._at and self._handled is None:
            self._begin()
        if self._generator is not None and error is None:
            outcome = native.send(self._generator, sent)
        else:
            outcome = self._advance_otherwise(sent, error)
        self._at = native.item(outcome, 0) if type(outcome) is tuple else 0
        if self._at:
            self._saved = outcome
            return outcome
        self._saved = self._generator = None
        return outcome if outcome is None or type(outcome) is tuple else _escaped(outcome)

    def _advance_otherwise(self, sent: Any, error: BaseException | None) -> Any:
        try:
            if self._handled is not None:
                return _while_handling(self._handled, self._step, self._saved, sent, error)
            if self._generator is None:
                return self._step(abs(self._at), self._saved, sent, error)
            return _throw(self._generator, error)
        except BaseException as raised:
            return raised

    def _begin(self) -> None:
        self._generator = native.call(self._function, self._saved, ())
        types.set_mark(self._generator, True)  # as finalised, so that dropping it runs no finally

    def _adopt(self, before: Any) -> None:
        """Makes state of the locals that cross a wait. ``before`` is None, or its last wait's."""
        if not instances.are_known(self._saved, before, KNOWN):
            self._adopt_locals(before)
        if native.size(self._cells):
            self._adopt_cells()

    def _adopt_locals(self, before: Any) -> None:
        saved = self._saved
        for place in range(2, len(saved)):
            value = native.item(saved, place)
            if not (adoption.is_settled(value) or _is_among(value, before)):
                held = self._hold(place, value)
                if held is not value:
                    saved = self._saved = (*saved[:place], held, *saved[place + 1 :])
                    self._generator = None

    def _adopt_cells(self) -> None:
        """Those that it will read again, and those that a stored closure can."""
        live = () if self._saved is None else self._point().cells
        for place, name in enumerate(self._program.cells):
            cell = self._cells[place]
            if place in live or types.is_marked(cell):
                functions.fill(cell, self._hold(name, functions.content(cell)))

    def _hold(self, local: Any, value: Any) -> Any:
        """``local`` is a name, or a place in ``_saved``."""
        if type(value) is tuple or isinstance(value, (set, SetChanges)):
            value = conversion.for_process(value)
        try:
            adoption.take(value)
        except Refusal as refusal:
            name = local if type(local) is str else self._point().names[local - 2]
            at = self._saved[0] if self._saved else 0
            role = _role(name, at) if self._saved else f"a stored closure holds the local {name}"
            where = self._program.where(at)
            raise StateError(f"{where}: {role}, but {refusals.reason(refusal)}") from None
        return value

    def _rb_held(self) -> Any:
        return () if self._saved is None else self._locals().values()

    def _locals(self) -> dict[str, Any]:
        """The live ones, by name."""
        point, names = self._point(), list(self._program.cells)
        found = dict(zip(point.names, self._saved[2:], strict=True))
        for place in point.cells:
            found[names[place]] = functions.content(self._cells[place])
        return found

    def __iter__(self) -> NoReturn:
        raise ModelError(
            f"{self._title} is a process, so it cannot be iterated. Start it with "
            "self.spawn(...), or `yield from` it in a function decorated with @speedpy.process."
        )

    def __repr__(self) -> str:
        return f"<call of the process {self._title}>"

    def __getstate__(self) -> Any:
        if self._saved is None:
            return self._program.address(), None, {}, (), True, 0, None
        depth = 0 if self._caller is None else self._depth
        place = (self._saved[0], self._locals(), self._cells)
        return self._program.address(), *place, self._caller, depth, self._handled

    def __setstate__(self, content: Any) -> None:
        name, at, found, cells, self._caller, self._depth, self._handled = content
        self._load(program.find(name), at, found, cells)
        self._title = name[1]

    def _load(self, compiled: Program, at: Any, found: dict[str, Any], cells: Any) -> None:
        self._program, self._cells, self._title = compiled, cells, compiled.name[1]
        self._waits_in_handler = self._program.waits_in_handler
        self._epoch = self._made = 0
        self._saved = self._step = self._generator = None
        self._at = at or 0
        if at is not None:
            self._saved = (at, None, *map(found.__getitem__, self._program.points[abs(at)].names))
            self._step = self._program.bind(self._cells)
            self._function = None if at else self._program.generator_like(self._step)
            for local, cell in zip(self._program.cells, self._cells, strict=True):
                if local in found:
                    functions.fill(cell, found[local])
            adoption.review_later(HOLDER, self)


records.describe(Call, True)
_RESTORE = Call._restore


def _is_among(value: Any, before: Any) -> bool:
    if before is not None:
        for place in range(2, len(before)):
            if native.item(before, place) is value:
                return True
    return False


def _blank() -> Call:
    return records.new(Call)


def revive(compiled: Program, at: int | None, found: dict[str, Any], cells: Any) -> Call:
    """A call that has no caller, as a checkpoint had it."""
    call = _blank()
    call._depth = 0
    call._load(compiled, at, found, cells)
    return call


class Starter:
    """A process function calls its ``start``. Python calls a built-in method the quickest."""

    __slots__ = ("_function", "_has_cells", "_step", "_title", "_waits_in_handler", "program")

    def __init__(self, compiled: Program) -> None:
        self.program = compiled
        self._step: Any = None

    def start(self, saved: tuple[Any, ...], /) -> Call:
        if self._step is None:  # not before: the program may have been half unpickled
            self._step = self.program.step
            self._function = self.program.generator
            self._waits_in_handler = self.program.waits_in_handler
            self._title = self.program.name[1]
            self._has_cells = bool(self.program.cells)
        call = _blank()
        call._program = self.program
        call._title = self._title
        call._waits_in_handler = self._waits_in_handler
        call._saved = saved
        call._at = call._depth = 0
        call._epoch = call._made = JOURNAL.epoch
        if self._has_cells:
            call._cells = tuple([CellType() for _ in self.program.cells])
            call._step = self.program.bind(call._cells)
            call._function = self.program.generator_like(call._step)
        else:
            call._cells = ()
            call._step = self._step
            call._function = self._function
        return call

    def __reduce__(self) -> tuple[Any, ...]:
        return Starter, (self.program,)


def _role(name: str, at: int) -> str:
    if not at:
        return f"the argument {name} is held until the process starts"
    if not name.startswith("_sp_"):
        return f"the local {name} is needed after this wait"
    roles = {"loop": "a loop", "with": "a with block", "value": "an expression"}
    return f"this wait is in the middle of {roles.get(name[4:].rstrip('0123456789'), 'a try')}"


def _escaped(raised: BaseException) -> BaseException:
    """The exception as it would leave a generator: with the user's frames, never StopIteration."""
    trace = raised.__traceback__
    while trace is not None and "_sp_saved" not in trace.tb_frame.f_code.co_varnames[:2]:
        trace = trace.tb_next
    raised.__traceback__ = trace or raised.__traceback__
    if not isinstance(raised, StopIteration):
        return raised
    error = RuntimeError("generator raised StopIteration")
    error.__context__ = error.__cause__ = raised
    return error


def _throw(generator: Any, error: Any) -> Any:
    try:
        return generator.throw(error)
    except StopIteration as end:
        return end.value


def _while_handling(handled: BaseException, step: Any, saved: Any, sent: Any, error: Any) -> Any:
    try:
        raise again(handled)
    except BaseException:
        mend(handled)
        return step(abs(saved[0]), saved, sent, error)


def again(error: BaseException) -> BaseException:
    """Raising it only to get back into its handler must not show: ``mend`` comes next."""
    functions.before_raising(error)
    _NOTES[:] = error.__traceback__, error.__context__
    return error


def mend(error: BaseException) -> None:
    error.__traceback__, error.__context__ = _NOTES
    _NOTES[:] = None, None


def too_deep(call: Call) -> bool:
    return call._depth > 50 and call._depth >= sys.getrecursionlimit()
