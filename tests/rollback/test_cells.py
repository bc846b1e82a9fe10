import math
import operator as op
import random
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from speedpy.errors import StateError
from speedpy.rollback.cells import RB_bool, RB_float, RB_int, RB_ref, RB_str
from speedpy.rollback.rb_list import RB_list
from speedpy.rollback.rb_object import RB_object
from tests.rollback.support import outcome, rebuilt, seeded, undone

REAL = ["add", "sub", "mul", "floordiv", "mod"]
BITS = ["and", "or", "xor", "lshift", "rshift"]
ORDER = ["eq", "ne", "lt", "le", "gt", "ge"]


@pytest.mark.parametrize(
    ("cell", "a", "b", "names"),
    [
        (RB_int, -7, 2, [*REAL, *BITS, *ORDER, "truediv", "pow"]),
        (RB_float, 7.5, 2.0, [*REAL, *ORDER, "truediv", "pow"]),
        (RB_bool, True, False, [*REAL, *BITS, *ORDER]),
        (RB_str, "b", "a", ["add", *ORDER]),
        (RB_ref, (1,), None, ["eq", "ne"]),
    ],
)
def test_binary_operators_give_plain_results(cell, a, b, names):
    for name in names:
        function = getattr(op, f"__{name}__")
        expected = outcome(function, a, b)
        for left, right in [(cell(a), b), (a, cell(b)), (cell(a), cell(b))]:
            assert repr(outcome(function, left, right)) == repr(expected), name


def test_conversions_and_formats():
    for function in (op.neg, abs, round, int, float, bool, str, math.floor, math.ceil, math.exp):
        assert function(RB_float(-2.5)) == function(-2.5)
        assert function(RB_int(3)) == function(3)
    assert f"{RB_float(2.5):.2f} {RB_int(3):02d} {RB_bool(True)}" == "2.50 03 True"
    assert "abc"[RB_int(1)] == "b"
    assert divmod(RB_int(7), 2) == divmod(7, RB_int(2)) == (3, 1)
    assert RB_int(1) + RB_float(0.5) == 1.5
    text = RB_str("ab")
    assert (text.upper(), len(text), text[0], "b" in text, 2 * text) == ("AB", 2, "a", True, "abab")


@seeded
@given(st.integers(0, 2**32), st.sampled_from([(RB_int, REAL + BITS), (RB_float, REAL)]))
def test_in_place_operators_change_the_cell_and_are_undone(seed, case):
    rng, cell = random.Random(seed), case[0](11)
    plain = cell.value
    with undone():
        for name in rng.choices(case[1], k=12):
            function, operand = getattr(op, f"i{name}"), rng.randint(1, 9)
            assert function(cell, operand) is cell
            plain = function(plain, operand)
            assert repr(rebuilt(cell).value) == repr(plain)
    assert cell == 11


def test_assigning_to_an_attribute_sets_its_cell():
    holder = RB_object()
    holder.count = cell = RB_float()
    with undone():
        holder.count = 2
        holder.count += RB_int(1)
        assert holder.count is cell
        assert repr(cell) == "RB_float(3.0)"
    assert cell == 0


@pytest.mark.parametrize(
    ("cell", "value"), [(RB_int, 1.5), (RB_float, "1"), (RB_bool, 2), (RB_str, 1), (RB_int, None)]
)
def test_a_cell_refuses_another_type(cell, value):
    with pytest.raises(StateError, match="cannot hold"):
        cell().value = value


def test_numpy_scalars_become_plain():
    values = RB_int(np.int8(1)), RB_float(np.float32(1)), RB_bool(np.True_), RB_str(np.str_("a"))
    assert [type(cell.value) for cell in values] == [int, float, bool, str]


def test_a_cell_is_no_key():
    with pytest.raises(TypeError, match=r"\.value"):
        hash(RB_int(1))


def test_a_ref_admits_its_value():
    ref = RB_ref()
    with undone():
        ref.value = [1]
        assert type(ref.value) is RB_list
        with pytest.raises(StateError):
            ref.value = threading.Lock()
    assert ref.value is None
