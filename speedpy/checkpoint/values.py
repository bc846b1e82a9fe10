"""An object's state as bytes.

What objects share, or get from the model's code, is a record of its own that they refer to. Such
a record has the value's encoding, the path by which the model leads to it, or both.
"""

from __future__ import annotations

import enum
import gc
from collections import deque
from collections.abc import Callable
from types import BuiltinFunctionType, CellType, FunctionType, MethodType, ModuleType
from typing import Any

from speedpy.checkpoint.trust import CODE, Trusted, insist_on_label, label_of
from speedpy.errors import StateError
from speedpy.kernel.codec.arguments import UNLIMITED
from speedpy.kernel.codec.decoder import Decoder
from speedpy.kernel.codec.encoder import DEEPEST, LONG, Encoder
from speedpy.kernel.codec.reducing import reduce
from speedpy.kernel.directory import Directory, Group
from speedpy.kernel.event import Actor, Handle
from speedpy.kernel.objects import Object
from speedpy.model.reach import Reach
from speedpy.rollback import arrays, generators, immutables, paths, routing
from speedpy.rollback.adoption import CUSTODY, is_foreign
from speedpy.rollback.base import Rollbackable
from speedpy.rollback.constant import constant, is_constant
from speedpy.rollback.functions import rebinds
from speedpy.rollback.immutables import SCALARS
from speedpy.rollback.mutability import changes_in_place

SELF = "self"
_NEVER_SHARED = frozenset({list, dict, set, deque, Group, Handle})

#: A path in the reach; a global's name and the steps from it; or an object's number and a place
#: among the values of its beginning.
Path = str | tuple[str, str] | tuple[int, int] | None
#: The path, a label of what it should lead to, whether that is a constant, and the encoding.
Record = tuple[Path, str, bool, bytes | None]


def state_of(actor: Actor) -> list[Any]:
    """One value, so that what its parts share stays shared."""
    return [dict(routing.attributes(actor.instance)), actor.rng, actor.extras, actor.extension]


def _goes_by_name(names: Trusted, value: Any) -> bool:
    if isinstance(value, FunctionType):
        return immutables.is_global(value) and names.trusts(value)
    is_function = isinstance(value, BuiltinFunctionType) and isinstance(value.__self__, ModuleType)
    return (is_function or isinstance(value, type)) and names.trusts(value)


def encode_alone(names: Trusted, value: Any, is_basic: bool = True) -> bytes | None:
    """The encoding of a value that refers to nothing outside itself; None if it has none.

    A constant that is not basic data is better found again than saved: it may be a huge graph.
    """

    def screen(part: Any) -> None:
        # A constant within it would come back as a plain value.
        apart = isinstance(part, (Object, *CODE)) or (part is not value and is_constant(part))
        if apart and not _goes_by_name(names, part):
            raise StateError

    encoder = Encoder(names, UNLIMITED, DEEPEST, screen, None, True)
    encoder.is_basic = is_basic
    try:
        return encoder.encode(value)
    except (StateError, ValueError):  # the latter for more than msgpack's 4 GB
        return None


def decode_alone(names: Trusted, directory: Directory, data: bytes) -> Any:
    return Decoder(names, directory, _no_records).decode(data)


def is_same(names: Trusted, directory: Directory, new: bytes | None, old: bytes) -> bool:
    """Whether two encodings are of one value. The old one may use names of an earlier format."""
    if new is None or new == old or b"speedpy." not in old:
        return new == old
    return new == encode_alone(names, decode_alone(names, directory, old))


def _no_records(token: Any) -> None:
    raise StateError(f"The encoded value is damaged: it refers to a record {token!r}.")


class Packer:
    """``beginnings`` has, by id, the paths of the values that only a constructor can make again."""

    def __init__(
        self,
        reach: Reach,
        beginnings: dict[int, tuple[Any, Path]],
        write: Callable[[int, Record], object],
        names: Trusted | None = None,
        within: Globals | None = None,
    ) -> None:
        self._reach = reach
        self._names = names or Trusted(reach)
        self._beginnings = beginnings
        self._write = write
        self._records: dict[int, int] = {}
        self._held: list[Any] = []
        self._owner: Any = None
        self._within = within or Globals()

    def pack(self, value: Any, owner: Any = None) -> bytes:
        self._owner = owner
        encoder = Encoder(self._names, UNLIMITED, DEEPEST, self._token, self._record, True)
        encoder.shared = self._reach.paths
        if owner is not None:
            encoder.note_owner(owner)
        return encoder.encode(value)

    def _token(self, value: Any) -> Any:
        kind = type(value)
        if is_constant(value) and not _goes_by_name(self._names, value):
            return self._record(value)
        if id(value) in CUSTODY.foreign and not isinstance(value, (*CODE, tuple, CellType)):
            return None if generators.global_name(value) else self._record(value)
        if kind in _NEVER_SHARED:
            return None
        if kind is tuple and len(value) <= LONG and id(value) not in self._reach.paths:
            return None
        if isinstance(value, Rollbackable):
            if not isinstance(value, Object):
                return None
            if value is not self._owner:
                raise StateError(f"It holds the object {value.name} itself. Keep its ref instead.")
            return SELF
        if isinstance(value, CODE):
            return self._code_token(value)
        if immutables.is_a(value, "numpy", "ndarray"):
            large = value.nbytes > 512 or id(value) in self._reach.paths
            return self._record(value) if large and not arrays.can_change(value) else None
        if id(value) in self._reach.paths:
            shared = kind.__hash__ is not None and not isinstance(value, enum.Enum)
        else:
            shared = kind is tuple and SCALARS.issuperset(map(type, value))
        return (
            self._record(value)
            if shared and (id(value) in self._records or not _holds_state(value))
            else None
        )

    def _code_token(self, value: Any) -> Any:
        if _goes_by_name(self._names, value):
            return None
        if self._path(value) is None and self._names.allows(value):
            if isinstance(value, MethodType):
                return None
            if not isinstance(value, type) and reduce(value, self._names, True, False) is not None:
                return None
        return self._record(value)

    def _path(self, value: Any) -> Path:
        reach = self._reach
        if id(value) in reach.paths:
            return reach.paths[id(value)]
        if isinstance(value, FunctionType) and id(value.__code__) in reach.nested_paths:
            extras = value.__closure__ or value.__defaults__ or value.__kwdefaults__ or vars(value)
            if not extras:
                return reach.nested_paths[id(value.__code__)]
        if path := self._beginnings.get(id(value), (None, None))[1]:
            return path
        return self._within.path_to(value)

    def _record(self, value: Any) -> int:
        if id(value) not in self._records:
            path = self._path(value)
            data = self.encoding(value, path)
            if path is None and data is None and (data := self._unknown(value)) is None:
                return 0
            self._write(len(self._held), (path, label_of(value), is_constant(value), data))
            self._records[id(value)] = len(self._held)
            self._held.append(value)
        return self._records[id(value)]

    def encoding(self, value: Any, path: Path) -> bytes | None:
        """What a record has besides the path, in case that comes to lead elsewhere."""
        return encode_alone(self._names, value)

    def _unknown(self, value: Any) -> bytes | None:
        if not _holds_state(value) and (data := encode_alone(self._names, value, False)):
            return data
        raise StateError(
            f"It holds a {type(value).__name__} that cannot be encoded, and that an event made. "
            "Make it in build, __init__ or start, where resuming can make it again; for a created "
            "object, in a global."
        )


class Pointer(Packer):
    """For a reader that has built the same model, so that what has a path need not be written."""

    def encoding(self, value: Any, path: Path) -> bytes | None:
        return super().encoding(value, path) if path is None else None


class Globals:
    """Paths into what belongs to no object: the name of a root, and the steps from it."""

    def __init__(self) -> None:
        self._parts: dict[str, dict[str, Any]] = {}
        self._steps: dict[int, str] = {}

    def _open(self, root: str) -> dict[str, Any]:
        if root not in self._parts:
            parts = self._parts[root] = {}
            for steps, value in paths.walk([("", CUSTODY.roots.get(root))], is_named=True):
                parts[steps] = value
                if CUSTODY.foreign.get(id(value)) == root:
                    self._steps[id(value)] = steps
        return self._parts[root]

    def path_to(self, value: Any) -> tuple[str, str] | None:
        if (root := CUSTODY.foreign.get(id(value))) is None:
            return None
        self._open(root)
        return (root, self._steps[id(value)]) if id(value) in self._steps else None

    def at(self, root: str, steps: str) -> Any:
        return self._open(root).get(steps)


class Finder(Packer):
    """Lists the values in an object's first state that cannot be saved, only made again."""

    def __init__(self, reach: Reach, names: Trusted) -> None:
        super().__init__(reach, {}, lambda *_: None, names)
        self._found: dict[int, Any] = {}

    def find(self, actor: Actor) -> list[Any]:
        self._found = {}
        kinds = set(map(type, routing.attributes(actor.instance).values()))
        if (
            actor.extension is not None
            or not {"later", "hosting"}.isdisjoint(actor.extras or ())
            or not kinds <= SCALARS | {Group}
        ):
            self.pack(state_of(actor), actor.instance)
        return list(self._found.values())

    def _unknown(self, value: Any) -> bytes | None:
        if _holds_state(value):
            raise StateError(
                f"It holds a {type(value).__name__} that cannot be encoded, and that has "
                "a stream or other changing state inside. Keep that state in an attribute."
            )
        self._found[id(value)] = value
        return None


def _holds_state(value: Any) -> bool:
    """Whether something rollback-able, other than an object, is among its nearest parts."""
    parts, seen = [value], {id(value)}
    for part in parts:
        if part is not value and is_foreign(part):
            continue
        if changes_in_place(part) and not isinstance(part, Object):
            return True
        if isinstance(part, FunctionType):
            if rebinds(part) and not is_constant(part):
                return True
            inner = [part.__closure__, part.__defaults__]
        else:
            inner = [] if isinstance(part, type | ModuleType | Object) else gc.get_referents(part)
        for item in inner if len(parts) < 1000 else ():
            if type(item) not in SCALARS and id(item) not in seen:
                seen.add(id(item))
                parts.append(item)
    return False


class Unpacker:
    """For one part. ``remake`` gives the value at a path into an object's beginning."""

    def __init__(
        self,
        reach: Reach,
        names: Trusted,
        directory: Directory,
        read: Callable[[int], Record],
        remake: Callable[[int, int], Any],
        within: Globals | None = None,
    ) -> None:
        self._reach = reach
        self._names = names
        self._directory = directory
        self._read = read
        self._remake = remake
        self._values: dict[int, Any] = {}
        self._within = within or Globals()
        #: The paths that lead to something other than what was saved.
        self.changed: list[str] = []
        #: Sees the changeable parts of each value that is unpacked, but for what objects share.
        self.visit: Callable[[list[Any]], object] | None = None

    def unpack(self, data: bytes, owner: Any = None) -> Any:
        def resolve(token: Any) -> Any:
            if token == SELF:
                return owner
            if token not in self._values:
                self._values[token] = self._value(*self._read(token))
            return self._values[token]

        decoder = Decoder(self._names, self._directory, resolve)
        value = decoder.decode(data)
        if self.visit is not None:
            self.visit(decoder.made())
        return value

    def _is_saved_as(self, value: Any, data: bytes) -> bool:
        return is_same(self._names, self._directory, encode_alone(self._names, value), data)

    def _value(self, path: Path, label: str, is_promised: bool, data: bytes | None) -> Any:
        value = None
        if isinstance(path, tuple):
            value = (self._within.at if isinstance(path[0], str) else self._remake)(*path)
        elif path is not None and path.rpartition("#")[2].isdecimal():
            value = FunctionType(*self._names.code_at((path, label)))
        elif path is not None:
            value = self._reach.by_path.get(path)
        if data is None:
            insist_on_label(value, label, _show(path))
        if data is not None and (value is None or not self._is_saved_as(value, data)):
            if value is not None:
                self.changed.append(_show(path))
            value = decode_alone(self._names, self._directory, data)
            is_promised |= path is not None  # objects share it, as they did the model's
        return constant(value) if is_promised else value


def _show(path: Any) -> str:
    return "".join(path) if isinstance(path[0], str) else "__init__ or start"
