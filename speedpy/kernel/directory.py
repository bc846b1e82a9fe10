"""Who exists: the declared objects, their addresses and their names."""

from __future__ import annotations

import operator
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import Any, overload

from speedpy.errors import ModelError, suggest
from speedpy.kernel.handlers import Kind
from speedpy.rollback.base import Immutable
from speedpy.rollback.rb_object import check_class
from speedpy.rollback.walks import Cursor


class Block:
    """One call of ``add`` or ``add_group``: the objects numbered from ``first``.

    A created object has a block of its own, which only its Refs hold. Its ``home`` is the number
    of its declared ancestor; that of any other block is -1.
    """

    __slots__ = ("arguments", "count", "first", "grouped", "home", "kind", "name")

    def __init__(
        self, name: str, kind: Kind, first: int, count: int, grouped: bool, arguments: Any
    ) -> None:
        self.name = name
        self.kind = kind
        self.first = first
        self.count = count
        self.grouped = grouped
        self.arguments = arguments
        self.home = -1

    def name_of(self, number: int) -> str:
        return f"{self.name}[{number - self.first}]" if self.grouped else self.name

    def ref(self, number: int) -> Ref:
        ref = Ref.__new__(Ref)
        ref._block = self
        ref._number = number
        return ref

    def group(self, start: int, step: int, count: int) -> Group:
        group = Group.__new__(Group)
        group._block = self
        group._start = start
        group._step = step
        group._count = count
        return group

    def __reduce__(self) -> tuple[Any, ...]:
        cls = self.kind.cls
        title = self.arguments if cls is object else f"{cls.__module__}:{cls.__qualname__}"
        return _detached, (self.name, self.first, self.count, self.grouped, self.home, title)


def _detached(
    name: str, first: int, count: int, grouped: bool, home: int = -1, title: str | None = None
) -> Block:
    """For Refs in a pickle, as of an exception: they keep names and numbers, but take no events.

    In place of arguments it has its class's name, so that the codec can bring it back to a run.
    """
    block = Block(name, Kind(object), first, count, grouped, title)
    block.home = home
    return block


class Ref(Immutable):
    """The address of an object. It can be stored, sent, compared and used as a key."""

    __slots__ = ("_block", "_number")
    _block: Block
    _number: int

    def __init__(self) -> None:
        raise TypeError("A Ref comes from sim.add, self.ref, self.find, self.create or a Group.")

    @property
    def name(self) -> str:
        """The object's name."""
        return self._block.name_of(self._number)

    @property
    def index(self) -> int:
        """The object's place in its group; 0 if it has none."""
        return self._number - self._block.first

    @property
    def number(self) -> int:
        """The object's place among all objects, in the order declared. Created ones come last."""
        return self._number

    def __repr__(self) -> str:
        return f"Ref({self.name!r})"

    def __str__(self) -> str:
        return self.name

    def __hash__(self) -> int:
        return self._number

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Ref):
            return NotImplemented
        if self._number != _number_of(other):
            return False
        return self._block.home < 0 or self._block.name == block_of(other).name

    def __lt__(self, other: Ref) -> bool:
        return self._number < _number_of(other) if isinstance(other, Ref) else NotImplemented

    def __le__(self, other: Ref) -> bool:
        return self._number <= _number_of(other) if isinstance(other, Ref) else NotImplemented

    def __reduce__(self) -> tuple[Any, ...]:
        return Block.__dict__["ref"], (self._block, self._number)

    def __copy__(self) -> Ref:
        return self

    def __deepcopy__(self, memo: object) -> Ref:
        return self


def _number_of(ref: Ref) -> int:
    return ref._number


def block_of(ref: Ref) -> Block:
    return ref._block


class Group(Immutable):
    """A read-only sequence of the Refs of ``name[0]``, ``name[1]`` and so on, or a slice of it."""

    __slots__ = ("_block", "_count", "_start", "_step")
    _block: Block
    _start: int
    _step: int
    _count: int

    def __init__(self) -> None:
        raise TypeError("A Group comes from sim.add_group or self.find_group.")

    @property
    def name(self) -> str:
        """The name that the group was declared with."""
        return self._block.name

    def __len__(self) -> int:
        return self._count

    @overload
    def __getitem__(self, index: int) -> Ref: ...
    @overload
    def __getitem__(self, index: slice) -> Group: ...
    def __getitem__(self, index: int | slice) -> Ref | Group:
        if isinstance(index, slice):
            part = self._numbers()[index]
            return self._block.group(part.start, part.step, len(part))
        return self._item(index if type(index) is int else operator.index(index))

    def _item(self, index: int) -> Ref:
        place = index + self._count if index < 0 else index
        if not 0 <= place < self._count:
            raise IndexError(f"{self.name} has {self._count} objects, so no index {index}")
        return self._block.ref(self._start + place * self._step)

    def _numbers(self) -> range:
        return range(self._start, self._start + self._count * self._step, self._step)

    def __iter__(self) -> Iterator[Ref]:
        return Cursor(self, False)

    def __reversed__(self) -> Iterator[Ref]:
        return iter(self[::-1])

    def __contains__(self, ref: object) -> bool:
        return isinstance(ref, Ref) and _number_of(ref) in self._numbers()

    def index(self, ref: Ref) -> int:
        """The place of a Ref in this sequence."""
        if ref not in self:
            raise ValueError(f"{ref!r} is not in {self!r}")
        return self._numbers().index(_number_of(ref))

    def count(self, ref: Ref) -> int:
        """1 if the Ref is in this sequence, and 0 if not."""
        return int(ref in self)

    def __eq__(self, other: object) -> bool:
        return self._numbers() == other._numbers() if isinstance(other, Group) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._numbers())

    def __repr__(self) -> str:
        return f"Group({self.name!r}, {self._count} objects)"

    def __reduce__(self) -> tuple[Any, ...]:
        return Block.__dict__["group"], (self._block, self._start, self._step, self._count)

    def __copy__(self) -> Group:
        return self

    def __deepcopy__(self, memo: object) -> Group:
        return self


Sequence.register(Group)


def numbers_of(group: Group) -> range:
    return group._numbers()


class Directory:
    """Every rank has all of it, so a group costs the same whatever its size."""

    def __init__(self) -> None:
        self.blocks: list[Block] = []
        self.named: dict[str, Block] = {}
        self.size = 0
        self._firsts: list[int] = []
        self._groups: dict[str, Group] = {}
        self._kinds: dict[type, Kind] = {}

    def kind_of(self, cls: type) -> Kind:
        if cls not in self._kinds:
            check_class(cls)
            self._kinds[cls] = Kind(cls)
        return self._kinds[cls]

    def kinds(self) -> list[Kind]:
        return list(self._kinds.values())

    def created(self, name: str, number: int, home: int, cls: type) -> Ref:
        """The address of an object made during the run. The directory keeps no record of it."""
        block = Block(name, self.kind_of(cls), number, 1, False, None)
        block.home = home
        return block.ref(number)

    def add(self, block: Block) -> None:
        self.named[block.name] = block
        if block.grouped:
            self._groups[block.name] = block.group(block.first, 1, block.count)
        if block.count:
            self.blocks.append(block)
            self._firsts.append(block.first)
            self.size += block.count

    def ref(self, number: int) -> Ref:
        if not 0 <= number < self.size:
            raise IndexError(f"the model has no object number {number}")
        block = self.blocks[bisect_right(self._firsts, number) - 1]
        return block.ref(number)

    def member(self, name: str) -> Ref | None:
        """The Ref for a name of the form ``group[3]``, if there is such an object."""
        stem, _, rest = name.rpartition("[")
        group = self._groups.get(stem)
        if group is not None and rest[:-1].isdecimal() and int(rest[:-1]) < len(group):
            ref = group[int(rest[:-1])]
            if ref.name == name:
                return ref
        return None

    def find(self, name: str) -> Ref:
        block = self.named.get(name)
        if block is not None and not block.grouped:
            return block.ref(block.first)
        if block is not None:
            raise ModelError(f"{name!r} is a group: use find_group({name!r}) or find('{name}[0]').")
        ref = self.member(str(name))
        if ref is not None:
            return ref
        group = self._groups.get(str(name).rpartition("[")[0])
        hint = (
            suggest(str(name), self.named)
            if group is None
            else f"The group has {len(group)} objects, numbered from 0."
        )
        raise ModelError(f"There is no object named {name!r}. {hint}")

    def find_group(self, name: str) -> Group:
        group = self._groups.get(name)
        if group is not None:
            return group
        if name in self.named:
            raise ModelError(f"{name!r} is a single object: use find({name!r}).")
        raise ModelError(f"There is no group named {name!r}. {suggest(str(name), self._groups)}")
