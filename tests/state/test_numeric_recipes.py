"""Idioms of NumPy, pandas and SciPy, against Python itself."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from numpy.lib.stride_tricks import as_strided, sliding_window_view

import speedpy as sp
from speedpy.rollback.refusals import advice_on
from tests.state.everywhere import everywhere, report_of
from tests.state.recipes import Recipe, check, recipes_in

TABLE = np.zeros((2, 1))
SHARED = pd.DataFrame(TABLE, copy=False)


class Patient:
    def __init__(self):
        self.n = 0


class ViewsOfObjects(Recipe):
    def setup(self):
        self.grid = np.full((2, 3), None, object)
        self.row, self.column = self.grid[0], self.grid[::-1, 2]
        self.grid[1, 0] = Patient()
        self.grid[1, 0].row = self.grid[1]
        self.table = np.array([(1.0, None), (2.0, None)], [("x", "f8"), ("who", "O")])
        self.x, self.who, self.record = self.table["x"], self.table["who"], self.table[1]
        self.names = np.array(["a", "b", "c"], np.dtypes.StringDType())
        self.ends = self.names[::2]

    def step(self, number):
        self.row[1], self.column[0], self.grid[1, 0].row[1] = number, [number], -number
        self.x += 1
        self.who[0], self.record["who"] = number, [number]
        self.ends[1] += "long enough for the arena"

    def view(self):
        return self.grid[:, 1:].tolist(), self.table.tolist(), self.names.tolist()


class ViewsOfNumbers(Recipe):
    def setup(self):
        self.table = np.zeros(2, [("x", "f8"), ("at", "M8[s]")])
        self.record, self.records = self.table[1], self.table.view(np.recarray)
        self.series = np.zeros(100)
        self.windows = sliding_window_view(self.series, 2)
        self.evens = as_strided(self.series, (5,), (16,))
        self.wide = np.broadcast_to(self.series, (3, 100))
        self.cube = np.ones((2, 3, 4)).transpose(1, 0, 2) * 2
        self.plane = self.cube[0]
        self.raw = bytearray(4)
        self.words = np.frombuffer(self.raw, "u2")[1:]

    def step(self, number):
        self.record["x"] += 1
        self.records.x[0] += 2
        self.series[number] += 1
        self.evens += 1
        self.plane += 1
        self.words += 1

    def view(self):
        seen = self.windows[:5].tolist(), self.wide[2, :5].tolist()
        return self.table.tolist(), seen, self.cube.tolist(), self.cube.strides, self.raw


class Measured(np.ndarray):
    pass


class ArraySubclasses(Recipe):
    def setup(self):
        self.data = np.zeros(3)
        self.masked = np.ma.array(self.data, mask=[0, 1, 0])
        self.part, self.measured = self.masked[1:], self.data.view(Measured)
        self.own = self.measured.copy()
        self.measured.reads = self.own.reads = 0

    def step(self, number):
        self.data += 1
        self.part[0] = number if number % 2 else np.ma.masked
        self.measured.reads += 1
        self.own.reads += 2

    def view(self):
        return self.masked.tolist(), self.measured, self.measured.reads, self.own, self.own.reads


class ViewsOfFrames(Recipe):
    def setup(self):
        self.series = pd.Series([1.0, 2.0])
        self.values = self.series.to_numpy()
        self.array = np.zeros((2, 2))
        self.frame = pd.DataFrame(self.array, copy=False)
        self.later_one = pd.DataFrame({"a": [1.0], "n": pd.array([1], "Int64"), "w": ["x"]})

    def step(self, number):
        self.series.iloc[0] += 1
        self.array += 1
        self.frame.iloc[0, 1] += 10
        self.later_one.loc[0, "a"] += 1
        if number == 1:
            self.late = self.later_one["a"].to_numpy()
        self.later_one.loc[0, "a"] += 1
        self.later_one.loc[0, "n"] += 1
        self.later_one.loc[0, "w"] += "y"
        return self.values.tolist(), number > 0 and self.late.tolist()

    def view(self):
        return self.array.tolist(), self.frame.to_dict(), self.later_one.to_dict()


class CopyOnWrite(Recipe):
    def setup(self):
        self.frame = pd.DataFrame({"a": [1.0, 2.0], "b": [3.0, 4.0]})
        self.column, self.twin = self.frame["a"], self.frame.copy(deep=False)
        self.series = pd.Series([1, 2])
        self.labels = pd.Index(self.series)
        self.keyed = pd.DataFrame({"k": [1, 2], "v": [3, 4]}).set_index("k", drop=False)
        self.borrowed = SHARED[:]

    def step(self, number):
        [self.frame, self.twin, self.frame, self.twin][number].iloc[0, 0] += 1
        if number > 1:
            self.column.iloc[1] += 1
            self.series.iloc[0] += 1
            self.keyed.iloc[0, 0] += 5
            self.borrowed.iloc[0, 0] += 1

    def view(self):
        frames = self.frame, self.column, self.twin, self.series, self.keyed, self.borrowed, SHARED
        return [each.to_dict() for each in frames], list(self.labels)


class Ledger(pd.DataFrame):
    _metadata = ["version"]  # noqa: RUF012


class FrameAttributes(Recipe):
    def setup(self):
        self.frame, self.ledger = pd.DataFrame({"a": [1]}), Ledger({"a": [1]})
        self.series = pd.Series([1], name="s")
        self.frame.cursor, self.ledger.version, self.series.notes = 0, [0], []
        self.attrs = self.frame.attrs

    def step(self, number):
        self.frame.cursor += 1
        self.ledger.version.append(number)
        self.series.notes.append(number)
        self.series.name += "s"
        self.attrs[number] = number
        self.frame.flags.allows_duplicate_labels = bool(number % 2)
        if number % 2:
            del self.frame.extra
        else:
            self.frame.extra = number

    def view(self):
        frame, series = self.frame, self.series
        own = frame.cursor, frame.attrs, frame.flags, hasattr(frame, "extra")
        return own, self.ledger.version, series.notes, series.name


class ObjectsInFrames(Recipe):
    def setup(self):
        self.frame = pd.DataFrame({"route": [[1], [2, 3]], "bed": [None, None]})
        self.frame.index = pd.MultiIndex.from_tuples([("a", 1), ("b", 2)])

    def step(self, number):
        self.frame.iat[0, 0].append(number)
        self.frame.iat[number % 2, 1] = Patient()
        self.frame.iat[0, 1].n += 1

    def view(self):
        return self.frame["route"].tolist(), [bed and bed.n for bed in self.frame["bed"]]


class ExtensionArrays(Recipe):
    def setup(self):
        self.wards = pd.Series(["x", "y", "x"]).unique()
        self.kinds = pd.Series(["x", "y"], dtype="category").unique()
        self.days = pd.date_range("2000", periods=2, tz="UTC").array.copy()
        self.counts = pd.Series([1, None], dtype="Int64").unique()
        self.series = pd.Series(["p", "q"])
        self.inside = self.series.array

    def step(self, number):
        self.wards[0] += "z"
        self.kinds[0] = "yx"[number % 2]
        self.days[0] += pd.Timedelta(hours=1)
        self.counts[0] += 1
        self.series.iloc[0] += "p"
        self.inside[1] += "q"

    def view(self):
        columns = self.wards, self.kinds, self.days, self.counts, self.series, self.inside
        return [list(column) for column in columns]


class SparseMatrices(Recipe):
    def setup(self):
        self.flows = scipy.sparse.lil_matrix((2, 2)).todok()
        self.rates = scipy.sparse.lil_array(np.ones((2, 2))).tocsr()

    def step(self, number):
        self.flows[0, number % 2] += 1
        self.rates[0, 1] += 1

    def view(self):
        return self.flows.toarray().tolist(), self.rates.toarray().tolist()


@pytest.mark.parametrize("recipe", recipes_in(globals()))
def test_it_means_what_python_means(recipe):
    check(recipe)


class Posting(sp.Object):
    def start(self):
        frame, array = pd.DataFrame({"a": [1]}), np.zeros(1).view(Measured)
        frame.cursor, frame.attrs["unit"], array.reads = 3, "m", 4
        self.got = None
        self.schedule(1, self, Posting.take, frame, frame.copy(deep=False), array)
        self.later(0.5, int)

    def take(self, frame, twin, array):
        twin.iloc[0, 0] = 2
        self.got = frame.cursor, frame.attrs["unit"], int(frame.iloc[0, 0]), array.reads

    def report(self):
        return self.got


def test_attributes_travel_with_a_frame_or_an_array():
    assert report_of(Posting) == (3, "m", 1, 4)


class Contested(Recipe):
    def setup(self):
        self.frame = pd.DataFrame({"a": [1.0]})
        self.column = self.frame["a"]
        self.values = self.column.to_numpy()


class Overwritten(Contested):
    def step(self, number):
        self.frame.iloc[0, 0] += 1


def test_a_write_under_an_array_and_another_frame_gets_a_notice():
    check(Contested)
    (notice,) = everywhere(Overwritten).notices
    assert "to_numpy(copy=True)" in notice


class SetsInCells(Recipe):
    def setup(self):
        self.frame = pd.DataFrame({"a": [None, None]})

    def step(self, number):
        if number == 0:
            self.frame.at[0, "a"] = {8, 1}
        elif number == 1:
            self.frame["b"] = [{8, 1}, None]
        return [list(cell) for cell in self.frame.iloc[0]]


def test_what_is_put_in_a_cell_is_stored_in_every_mode():
    assert "'[[1, 8], [1, 8]]'" in report_of(SetsInCells)


class Lists(Recipe):
    def setup(self):
        self.flows = scipy.sparse.lil_matrix((2, 2))


@pytest.mark.parametrize("mode", ["sequential", "timewarp", "check"])
def test_a_matrix_of_lists_is_refused(mode):
    with pytest.raises(sp.StateError, match=r"(?s)it\.flows: a lil_matrix.*todok"):
        sp.run(lambda sim: sim.add("it", Lists), mode=mode)


class Exacting(Recipe):
    def setup(self):
        self.labels = [1]
        pd._libs.lib.is_all_arraylike(self.labels)


def test_there_is_advice_for_compiled_code_that_takes_no_subclass():
    with pytest.raises(TypeError) as raised:
        sp.run(lambda sim: sim.add("it", Exacting))
    assert any("list(x)" in note for note in raised.value.__notes__)
    assert "dict(x)" in advice_on(TypeError("Expected dict, got dict"))
    assert advice_on(TypeError("Expected list, got tuple")) is None
