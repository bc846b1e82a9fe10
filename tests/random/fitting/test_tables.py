"""What in a file is data, and what only stands near it."""

import io
import tracemalloc

import numpy as np
import pandas as pd
import pytest

from speedpy.errors import UsageError
from speedpy.random.fitting import rows
from speedpy.random.fitting.delimited import read_delimited
from speedpy.random.fitting.options import Options

VALUES = [4.5, 2.25, 7.0, 3.5, 9.75, 1.5]
LIST = "".join(f"{value}\n" for value in VALUES)
ROWS = "".join(f"c{n},{value}\n" for n, value in enumerate(VALUES))
TABLE = "id,time\n" + ROWS


def numbered(header, numbers):
    return "\n".join([header, *(f"{n},{v}" for n, v in zip(numbers, VALUES, strict=True))])


def short(content):
    return ascii(content)[:24] + ascii(content)[-24:]


@pytest.mark.parametrize("values", [VALUES, [14, 12, 17, 13, 19, 11]])
@pytest.mark.parametrize("index", [None, [3, 8, 9, 14, 20, 21], list("abcdef")])
@pytest.mark.parametrize("form", ["csv", "semicolons", "tabs", "workbook"])
def test_a_series_as_pandas_saves_it(read, values, index, form):
    series, book = pd.Series(values, index), io.BytesIO()
    if form == "workbook":
        series.to_excel(book)
    options = {"semicolons": {"sep": ";", "decimal": ","}, "tabs": {"sep": "\t"}}.get(form, {})
    assert read(book.getvalue() or series.to_csv(**options)).values == values


def test_pandas_s_other_numbered_headers(read):
    frame = pd.DataFrame(np.array([VALUES, VALUES[::-1]]).T)
    assert read(frame.to_csv(), column="1").values == VALUES[::-1]
    assert read(frame.to_csv(index=False), column="0").values == VALUES
    assert read(frame[0].rename_axis("job").to_csv()).values == VALUES
    alone = read(frame[0].to_csv(index=False))
    assert (alone.values, alone.notes) == (
        VALUES,
        ["The 0 on line 1 was taken as the column's name."],
    )
    assert read("0\n4.5\n2\n7.5\n1.5\n3.5\n").values[0] == 0
    assert "pandas" in read(pd.Series([4, 7, 5]).to_csv(index=False)).notes[0]


@pytest.mark.parametrize(
    "content",
    [
        TABLE + "Total time,28.5\nAverage time,4.75\n",
        TABLE + "\nOverall mean (min):,4.75\nCalls handled,6\n95th percentile,9.1\n",
        TABLE + "total_time,28.5\n",
        TABLE.replace(",", " ") + "Total time 28.5\n",
        "time\n" + LIST + "Total time\n28.5\nAverage time\n4.75\n",
        "desk,time\nA,4.5\nA,2.25\nA,7\nA Total,13.75\nB,3.5\nB,9.75\nB,1.5\nB Total,14.75\n"
        "Grand Total,28.5\n",
        "k,t\na,4.5\nb,2.25\nc,7\nTotal,13.75\nMean,4.58\nd,3.5\ne,9.75\nf,1.5\nTotal,14.75\n"
        "Mean,4.92\n",
        "rating,t\nAverage,4.5\nGood,2.25\nAverage,7\nPoor,3.5\nGood,9.75\nAverage,1.5\n",
        "op,t\nTotal knee,4.5\nHip,2.25\nTotal knee,7\nHip,3.5\nHip,9.75\nTotal knee,1.5\n",
        TABLE + "\nid,travel\na,100\nb,200\n",
        TABLE + "id,travel\na,100\nb,200\n",
        TABLE + "Total time,28.5\n\nTravel\nfrom,minutes,km\na,100,5\nb,200,9\n",
        "time\n" + LIST + "\ntravel\n100\n200\n",
        "id,time\nMonday\na,4.5\nb,2.25\nc,7\n\nTuesday\nid,time\nd,3.5\ne,9.75\nf,1.5\n",
        "id,time\na,4.5\nb,2.25\nc,7\n\na,lost\nd,3.5\ne,9.75\nf,1.5\n",
        "; Times\n; 6 obs\n" + LIST,
        '# from "the desk, 2024\n# 6 rows\n' + TABLE + "# 2 more lost\n",
        "// 1,2\n" + TABLE.replace("c3", "#c9,99\n; 7,7\nc3"),
        "# site 4\n# id time\n" + ROWS.replace(",", " "),
        LIST.replace("7.0", "7.0  # slow; 2 clerks"),
        "".join(f"#{n + 7},{value}\n" for n, value in enumerate(VALUES)),
        'note,time\n"a\n# b",4.5\n' + ROWS.partition("\n")[2],
        "k;time\n;4,5\nb;2,25\n;7\nc;3,5\nd;9,75\ne;1,5\n",
        "Site:,North\nYear:,2024\nExported:,2024-05-01 09:00\n" + TABLE,
        "Site,North\nYear,2024\n\n" + TABLE,
        "".join(f"Setting {n}:,{n}\n" for n in range(15)) + TABLE,
        "Desk study\n2024-05-01\n6 observations\ntime\n" + LIST,
        "Exported\n2024-05-01 09:00\n\n" + TABLE,
        "2024-05-01\n" + LIST,
        "time\n" + LIST.replace("7.0", "\n#DIV/0!\n7.0"),
        "".join(f"09:0{n}:00,{value}\n" for n, value in enumerate(VALUES)),
        numbered("n,time", range(1001, 1007)),
        numbered("#,time", range(1, 7)),
        numbered("call_id,time", [7, 3, 9, 12, 30, 31]),
        numbered("CustomerID,time", [7, 7, 9, 12, 9, 31]),
        numbered("Order no.,time", [7, 3, 9, 12, 30, 31]),
        numbered("day,time", [f"2024-05-0{day}" for day in range(1, 7)]),
    ],
    ids=short,
)
def test_only_the_data_are_read(read, content):
    assert read(content).values == VALUES


def test_a_second_table_is_named_and_can_be_chosen(read):
    content = TABLE + "x,1\n" * 400 + "\nid,travel\na,100\nb,200\n"
    assert "Another table begins on line 409" in read(content, column="time").notes[0]
    assert read(content, column="travel").values == [100, 200]


def test_a_comment_can_name_the_columns(read):
    assert read("# wait talk\n1.5 7\n2.5 9\n", column="talk").values == [7, 9]
    assert read("# wait,talk\n1.5,7\n2.5,9\n", column="wait").values == [1.5, 2.5]


def test_excel_s_bins_get_a_note(read):
    assert "upper limits" in read("Bin,Frequency\n5,1\n10,3\nMore,0\n").notes[0]


COUNTED = [0, 1, 1, 1, 2, 2]


@pytest.mark.parametrize(
    ("content", "options", "values"),
    [
        ("value,count\n0,1\n1,3\n2,2\n3,0\nTotal,6\n", {}, COUNTED),
        ("value,count\n0,1\n1,3\n2,2\n", {"column": "value"}, COUNTED),
        ("items;Frequency;%\n0;1;16,7\n1;3;50\n2;2;33,3\n", {}, COUNTED),
        ("items,count\n1,3\n2,2\n0,1\n", {"counts": "count"}, COUNTED),
        ("0,1\n1,3\n2,2\n", {"counts": 2}, COUNTED),
        ("value,count\n0,1\n1,3\n2,2\n", {"column": "count"}, [1, 3, 2]),
        ("value,count\n0,1\n1,3\n2,2\n", {"column": "value", "counts": "none"}, [0, 1, 2]),
        ("volts,frequency\n5,50\n9,60\n2,50\n", {"column": "volts"}, [5, 9, 2]),
        ("day,number\n1,5\n2,9\n3,2\n", {}, [5, 9, 2]),
        ("at,items\n09:00,5\n08:10,9\n13:10,2\n", {}, [5, 9, 2]),
        ("09:00:00,15\n09:10:00,9\n", {}, [15, 9]),
        ("count,value\n1,0\n3,1\n2,2\n", {}, COUNTED),
        ("value, count\n1.5, 10\n2.5, 11\n", {}, [1.5] * 10 + [2.5] * 11),
        ("value;count\n1,5;2\n2,5;1.000\n", {}, [1.5] * 2 + [2.5] * 1000),
        ("hour,count\n0,1\n1,3\n2,2\n", {}, [1, 3, 2]),
        ("wait,count\n0-5,1\n5–10,2\n10 to 15,1\n", {}, [2.5, 7.5, 7.5, 12.5]),
        ('wait,count\n"(0, 5]",1\n"(5, 10]",2\n', {}, [2.5, 7.5, 7.5]),
        ("wait,calls\n0-4,1\n5-9,2\n", {"counts": "calls"}, [2, 7, 7]),
    ],
)
def test_frequency_tables(read, content, options, values):
    sample = read(content, **options)
    assert sample.values == values
    assert sample.step == (5 if content.startswith("wait") else None)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("<5\n1.5\n2.5\n", {}, "line 1: '<5' is not"),
        ("items,count\n0,1\n1,3\n2,2\n", {}, "may be a frequency table.* --counts 2"),
        ("wait,calls\n0-5,1\n5-10,3\n", {}, "may be a frequency table"),
        ("wait,count\n0-5,1\n5-10,3\n10-30,2\n", {}, "line 4: '10-30' does not line up"),
        ("wait,count\n0-5,1\n5-10,3\n10+,2\n", {}, "line 4: '10\\+' is not"),
        ("Bin,Frequency\n5,1\n10,3\nMore,2\n", {}, "line 4: 'More' has a count"),
        ("x,p\n1,0.5\n4,0.5\n", {"counts": "p"}, "line 2: '0.5' is not a count"),
        ("n,talk\n1,<5\n2,<7\n3,>9\n", {}, "no column of numbers but n \\(row numbers\\)"),
        ("desk,talk\n2,0:05:00\n1,0:02:10\n2,0:07:00\n", {}, "2 columns of numbers: desk, talk"),
    ],
)
def test_doubtful_tables_are_refused(read, content, options, message):
    with pytest.raises(UsageError, match=message):
        read(content, **options)


@pytest.mark.parametrize("content", ["1.5," * 900, "1.5  " * 900, "1.5,2.5,3.5\n" * 300])
def test_the_limit_on_values(read, monkeypatch, content):
    monkeypatch.setattr(rows, "LIMIT", 800)
    with pytest.raises(UsageError, match="limit of 800 values"):
        read(content, column="all")


def test_rows_are_not_kept():
    text = ",".join(f"c{n}" for n in range(20)) + "\n" + ("1.5" + ",12" * 19 + "\n") * 10_000
    table = read_delimited(text.encode(), "data", Options(), print)
    tracemalloc.start()
    try:
        assert sum(len(row.cells) for row in table.rows()) == 20 * 10_001
        assert tracemalloc.get_traced_memory()[1] < len(text) / 4
    finally:
        tracemalloc.stop()
