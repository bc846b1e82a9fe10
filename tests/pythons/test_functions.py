"""A stored function comes back as the one that was saved, or the checkpoint is refused."""

import re
import sys
from unittest import mock

import pytest

import speedpy as sp
from speedpy.checkpoint import trust, values
from speedpy.model.loading import load_model
from speedpy.process import labels
from speedpy.process.compiler import source
from tests.pythons import lookalikes
from tests.support import assert_same

MODEL = """
import speedpy as sp

TARIFF = lambda x, rate=2: x * rate

class Shop(sp.Object):
    def start(self):
        def cheap(x: float):
            return x
        margin = 3
        up, down = lambda x: x + 1.5, lambda x: x - 1.5
        self.calls = [up, TARIFF, lambda x: (x + 1, "a"), lambda x: x * margin + 4]
        self.schedule(5, self, Shop.sell)

    def sell(self):
        self.log([call(1) for call in self.calls])

def build(sim):
    sim.add("shop", Shop)
"""
SOLD = "[2.5, 2, (2, 'a'), 7]"
SWAPPED = MODEL.replace(
    "up, down = lambda x: x + 1.5, lambda x: x - 1.5",
    "down, up = lambda x: x - 1.5, lambda x: x + 1.5",
)


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Imports the text, as a new process would."""
    monkeypatch.setattr(sys, "path", sys.path[:])
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def load(text, has_file=True):
        sys.modules.pop("shop_model", None)
        file = tmp_path / "shop_model.py"
        file.write_text(text)
        build = load_model(str(file))
        if not has_file:
            file.unlink()
        return build

    yield load
    sys.modules.pop("shop_model", None)


def save(build, folder, python=labels._PYTHON):
    with mock.patch.object(labels, "_PYTHON", python):
        sp.run(build, until=1, checkpoint=folder)


def sold(build, folder):
    return sp.resume(folder, until=9, build=build).log[0].text


EDITS = [
    ("x + 1,", "x + 2,"),
    ("x + 1,", "x - 1,"),
    ('"a"', '"b"'),
    ("+ 4", "+ 5"),
    ("x * r", "x / r"),
]


@pytest.mark.parametrize("has_file", [True, False])
@pytest.mark.parametrize("edit", EDITS)
def test_an_edited_lambda_is_refused(load, tmp_path, edit, has_file):
    save(load(MODEL, has_file), tmp_path)
    with pytest.raises(sp.UsageError, match=r"<lambda>\(x.*no longer makes"):
        sold(load(MODEL.replace(*edit), has_file), tmp_path)
    assert sold(load("\n" + MODEL.replace("x + 1,", "(x\n + 1),"), has_file), tmp_path) == SOLD


@pytest.mark.parametrize("edited", [MODEL.replace("rate=2", "rate=3"), SWAPPED])
def test_so_is_another_default_or_another_lambda_in_its_place(load, tmp_path, edited):
    save(load(MODEL), tmp_path)
    with pytest.raises(sp.UsageError, match="no longer makes"):
        sold(load(edited), tmp_path)


def test_a_file_that_was_edited_after_its_import_is_not_taken_for_the_source(load, tmp_path):
    build, edited = load(MODEL), MODEL.replace("x + 1,", "x + 20,")
    (tmp_path / "shop_model.py").write_text(edited)
    save(build, tmp_path)
    with pytest.raises(sp.UsageError, match="no longer makes"):
        sold(load(edited), tmp_path)
    assert sold(load(MODEL), tmp_path) == SOLD


def test_another_python_may_number_them_otherwise(load, tmp_path):
    save(load(SWAPPED), tmp_path, python="3.99")
    with pytest.raises(sp.UsageError, match="no longer makes"):
        sold(load(MODEL.replace("x + 1,", "x + 2,")), tmp_path)
    assert sold(load(MODEL), tmp_path) == SOLD


def test_without_the_source_it_takes_the_same_python(load, tmp_path):
    save(load(MODEL, has_file=False), tmp_path, python="3.99")
    with pytest.raises(sp.UsageError, match=r"resume on Python 3\.99"):
        sold(load(MODEL), tmp_path)


def test_the_hash_of_a_source_is_a_stored_format():
    functions = [*lookalikes.TARIFFS.values(), *lookalikes.adder(1), lookalikes.Keeper.__init__]
    assert [source.hash_of(function.__code__) for function in functions] == [
        *("52af23e821fb3283", "6e1d336ea98f9df4", "7f936d2969febb00"),
        *("ad21c310569cf921", "f13de14dd62f41f7", "b070b6e08030bfa7"),
    ]


def test_lookalikes_keep_apart(tmp_path):
    whole = sp.run(lookalikes.build, until=2.5)
    assert whole.reports["hosted"]["total"] == "[[10, 11, 9, 5, 6], [10, 12, 8, 5, 6]]"
    sp.run(lookalikes.build, until=1.5, checkpoint=tmp_path)
    assert_same(sp.resume(tmp_path, until=2.5), whole)


def save_as_format_1_on_311(build, folder):
    def label_of(value):
        code = value.__code__
        numbers = {("x",): [1.5] if 1.5 in code.co_consts else [1]}.get(code.co_varnames, [])
        numbers = [4] if code.co_freevars else numbers
        return f"<lambda>({', '.join(code.co_varnames)}) with [] {numbers}"

    with (
        mock.patch.object(trust, "label_of", label_of),
        mock.patch.object(values, "label_of", label_of),
    ):
        save(build, folder)


def test_format_1_says_when_it_cannot_tell_two_apart(load, tmp_path):
    save_as_format_1_on_311(load(MODEL), tmp_path)
    result = sp.resume(tmp_path, until=9, build=load(MODEL))
    assert result.log[0].text == SOLD
    assert re.search("only by its place among similar functions", str(result.notices))


def test_format_1_gives_no_notice_where_all_pythons_agree(load, tmp_path):
    text = MODEL.replace("def cheap(x: float):\n            return x", "pass")
    save_as_format_1_on_311(load(text), tmp_path)
    result = sp.resume(tmp_path, until=9, build=load(text))
    assert (result.log[0].text, list(result.notices)) == (SOLD, [])


@pytest.mark.skipif(sys.version_info < (3, 14), reason="annotations are functions from 3.14")
def test_format_1_is_refused_where_the_two_numberings_disagree(load, tmp_path):
    text = MODEL.replace("[up,", "[down,")
    save_as_format_1_on_311(load(text), tmp_path)
    with pytest.raises(sp.UsageError, match="did not record which of two"):
        sold(load(text), tmp_path)
