"""What a generated program can do with a value of any kind: describe it, copy it and edit it.

No description depends on an address or on the order of a set.
"""

import argparse
import copy
import pickle
import random
import re
import zlib
from collections import ChainMap, Counter, OrderedDict, UserList, defaultdict, deque
from collections.abc import Iterator, MappingView
from types import ModuleType, SimpleNamespace

import numpy as np

from tests.state.values import Frozen, Pair, Slotted

_SCALARS = (int, str, float, bytes, type(None), np.generic)
_CONTAINERS = (list, tuple, dict, set, deque, defaultdict, Counter, OrderedDict)
_LIBRARY_CLASSES = (SimpleNamespace, argparse.Namespace, ChainMap, UserList)
_GENERATORS = (random.Random, np.random.Generator, np.random.RandomState)


class Description:
    """A value's content, order and classes. A mutable part that comes again is given by number."""

    def __init__(self, value):
        self.has_set = False
        self.is_opaque = False  # it holds what has no repeatable repr, or cannot be pickled
        self._numbers = {}
        self._met = []  # so that no id is used twice
        self.text = self._of(value)

    def _of(self, value):
        if isinstance(value, _SCALARS):
            return repr(value)
        if isinstance(value, type):
            return value.__name__
        if callable(value) or isinstance(value, (Iterator, MappingView, ModuleType)):
            self.is_opaque = True
            return "<callable>" if callable(value) else "<opaque>"
        if isinstance(value, tuple):
            self.is_opaque |= isinstance(value, Pair)
            return f"({self._each(value)})"
        if id(value) in self._numbers:
            return f"#{self._numbers[id(value)]}"
        if (content := self._content(value)) is None:
            return _without_addresses(repr(value))
        return content

    def _each(self, values):
        return ", ".join([repr(v) if isinstance(v, _SCALARS) else self._of(v) for v in values])

    def _content(self, value):
        """None for a value that never changes."""
        ours = _is_ours(value)
        if not (ours or isinstance(value, (*_CONTAINERS, *_GENERATORS, np.ndarray, bytearray))):
            if not (hasattr(value, "itertuples") or hasattr(value, "rvs")):
                return None
            self.is_opaque = True
        number = self._numbers[id(value)] = len(self._met)
        self._met.append(value)
        names = [cls.__name__ for cls in _CONTAINERS if isinstance(value, cls)]
        parts = self._items(value)
        if ours:
            names.append(value.__class__.__name__)
            slots = [name for name in Slotted.__slots__ if hasattr(type(value), name)]
            found = {name: getattr(value, name, "unset") for name in slots}
            found |= getattr(value, "__dict__", {})
            parts += [f"{name}={self._of(part)}" for name, part in found.items()]
        return f"#{number}:{'/'.join(names)}[{'; '.join(parts)}]"

    def _items(self, value):
        if isinstance(value, dict):
            factory = [self._of(value.default_factory)] if isinstance(value, defaultdict) else []
            return [self._each(value), self._each(value.values()), *factory]
        if isinstance(value, list):
            return [self._each(value)]
        if isinstance(value, deque):
            return [self._each(value), f"maxlen {value.maxlen}"]
        if isinstance(value, set):
            self.has_set = True
            return sorted(map(describe, value))
        if isinstance(value, np.ndarray):
            return [f"{value.dtype.str} {value.tolist()} writable {value.flags.writeable}"]
        if isinstance(value, bytearray):
            return [value.hex()]
        if isinstance(value, _GENERATORS):
            return [_state_of(value)]
        if hasattr(value, "itertuples"):
            return [f"{list(value.index)} {list(value.columns)} {value.to_numpy().tolist()}"]
        return [self._of(value.random_state)] if hasattr(value, "rvs") else []


def _is_ours(value):
    """Whether its attributes are to be described."""
    ours = value.__class__.__module__ == Pair.__module__ and not hasattr(value, "_value_")
    return ours or isinstance(value, _LIBRARY_CLASSES)


def _state_of(generator):
    if isinstance(generator, random.Random):
        _, words, spare = generator.getstate()
        return f"{hash(words)} {spare}"
    if isinstance(generator, np.random.RandomState):
        _, words, *rest = generator.get_state()
        return f"{zlib.crc32(words.tobytes())} {rest}"
    return str(generator.bit_generator.state)


def _without_addresses(text):
    return re.sub("0x[0-9a-fA-F]+", "", text)


def describe(value):
    return Description(value).text


def shown(value):
    """Its repr; if a set is in it, with the characters sorted."""
    description = Description(value)
    if description.is_opaque:
        return None
    text = _without_addresses(repr(value))
    return "".join(sorted(text)) if description.has_set else text


def deep_copy(value):
    return value if Description(value).is_opaque else copy.deepcopy(value)


def repickled(value):
    return value if Description(value).is_opaque else pickle.loads(pickle.dumps(value))


def weight(value):
    return value if isinstance(value, int) else -1


def poke(value):
    """Changes the value, if it can be changed, in a way that shows if it is done twice."""
    if isinstance(value, Pair):
        if isinstance(value.tool, Iterator):
            next(value.tool, None)
    elif isinstance(value, tuple):
        for part in value:
            poke(part)
    elif isinstance(value, (list, deque, bytearray)):
        value.append(len(value) % 256)
    elif isinstance(value, dict):
        value[f"p{len(value)}"] = 1
    elif isinstance(value, set):
        value.add(100 + len(value))
    elif isinstance(value, np.ndarray):
        value += 1
    elif isinstance(value, _GENERATORS):
        value.random()
    elif isinstance(value, Iterator):
        next(value, None)
    elif isinstance(value, Frozen):
        poke(value.parts)
    elif not isinstance(value, type) and _is_ours(value):
        value.a = weight(getattr(value, "a", 0)) + 1
