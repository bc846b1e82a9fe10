"""A persistent AVL tree, under RB_binary_tree and RB_priority_tree.

Nodes never change. An update copies the path to its key and returns a new root, so undoing it is
putting the old root back, and a comparison that raises leaves the tree as it was. A tree of a
billion keys is under 45 deep, so recursion is safe.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any


class Node:
    __slots__ = ("height", "key", "left", "right", "size", "value")
    key: Any
    value: Any
    left: Any
    right: Any
    height: int
    size: int


def _height(node: Node | None) -> int:
    return 0 if node is None else node.height


def size(node: Node | None) -> int:
    return 0 if node is None else node.size


def _node(key: Any, value: Any, left: Node | None, right: Node | None) -> Node:
    node = Node.__new__(Node)
    node.key = key
    node.value = value
    node.left = left
    node.right = right
    node.height = max(_height(left), _height(right)) + 1
    node.size = size(left) + size(right) + 1
    return node


def _with(top: Node, left: Node | None, right: Node | None) -> Node:
    return _node(top.key, top.value, left, right)


def _balanced(top: Node, left: Any, right: Any) -> Node:
    """``top``'s item over two trees whose heights differ by at most 2."""
    lean = _height(left) - _height(right)
    if lean > 1:
        inner = left.right
        if _height(left.left) >= _height(inner):
            return _with(left, left.left, _with(top, inner, right))
        return _with(inner, _with(left, left.left, inner.left), _with(top, inner.right, right))
    if lean < -1:
        inner = right.left
        if _height(right.right) >= _height(inner):
            return _with(right, _with(top, left, inner), right.right)
        return _with(inner, _with(top, left, inner.left), _with(right, inner.right, right.right))
    return _with(top, left, right)


def put(node: Node | None, key: Any, value: Any) -> Node:
    if node is None:
        return _node(key, value, None, None)
    if key < node.key:
        return _balanced(node, put(node.left, key, value), node.right)
    if node.key < key:
        return _balanced(node, node.left, put(node.right, key, value))
    return _node(node.key, value, node.left, node.right)


def remove(node: Node, place: int) -> Any:
    """The tree without its item at this place in the order."""
    before = size(node.left)
    if place < before:
        return _balanced(node, remove(node.left, place), node.right)
    if place > before:
        return _balanced(node, node.left, remove(node.right, place - before - 1))
    if node.right is None:
        return node.left
    return _balanced(at(node.right, 0), node.left, remove(node.right, 0))


def at(node: Node, place: int) -> Node:
    """The node with ``place`` keys before it."""
    while place != size(node.left):
        if place < size(node.left):
            node = node.left
        else:
            place -= size(node.left) + 1
            node = node.right
    return node


def rank(node: Node | None, key: Any, inclusive: bool) -> int:
    """How many keys are below ``key`` or, if ``inclusive``, not above it."""
    count = 0
    while node is not None:
        if (not key < node.key) if inclusive else node.key < key:
            count += size(node.left) + 1
            node = node.right
        else:
            node = node.left
    return count


def locate(node: Node | None, key: Any) -> int:
    """The place of ``key`` in the order, or -1."""
    place = rank(node, key, False)
    return place if node is not None and place < node.size and at(node, place).key == key else -1


def build(keys: Sequence[Any], values: Sequence[Any], start: int, stop: int) -> Node | None:
    """A tree from keys in order, which it does not compare."""
    if start >= stop:
        return None
    middle = (start + stop) // 2
    left, right = build(keys, values, start, middle), build(keys, values, middle + 1, stop)
    return _node(keys[middle], values[middle], left, right)


def walk(root: Any, places: range) -> Iterator[tuple[Any, Any]]:
    """The keys and values at these places."""
    for place in places:
        node = at(root, place)
        yield node.key, node.value
