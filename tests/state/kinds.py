"""The kinds of value in generated programs: how each is made, used and looped over.

Templates are separated by line ends and by ` ¦ `. In them:

    $x, $y    two places that hold a value of this kind; often the same value
    $list     a place that holds a list
    $v        any value: a scalar, a new value, or one that some place holds
    $n $i $k  a small number, an index, a key
    ? e       logs a description of e
    ~ e       logs repr(e), which plain Python need not match but all speedpy's modes must
"""

from typing import NamedTuple


class Kind(NamedTuple):
    makers: list[str]
    uses: list[str]
    loops: list[str]  # what a loop that waits may go over
    travels: bool  # whether it is also sent as an event's argument


def split(text):
    return [part.strip() for line in text.splitlines() for part in line.split("¦") if part.strip()]


def kind(makers, uses, loops="", travels=False):
    return Kind(split(makers), split(uses), split(loops), travels)


COPYING = """
    $x = copy.copy($y) ¦ $x = deep_copy($y) ¦ $x = repickled($y) ¦ ? shown($x)
"""
