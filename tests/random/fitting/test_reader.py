import datetime

import pytest

from speedpy.errors import UsageError
from speedpy.random.fitting import rows

VALUES = [12.5, 1340.25, -0.75, 19.0]


@pytest.mark.parametrize(
    "content",
    [
        "12.5\n1340.25\n-0.75\n19",
        "12.5 1340.25 -0.75 19\n",
        "12.5, 1340.25, -0.75, 19\n",
        "12,5;1340,25;-0,75;19\n",
        "12.5,\n1340.25,\n-0.75,\n19,\n",
        "12,5\n1340,25\n-0,75\n19\n",
        "time\n12,5\n1.340,25\n-0,75\n19,0\n",
        "time, min\n12,5\n1340,25\n-0,75\n19\n",
        "Service times, May 2024\n\ntime\n+12.5\n1,340.25\n(0.75)\n1.9E+01\n",
        "# time\n 12.5 \n1\u00a0340.25\n−.75\n19.\n",
        "12.5 min\n1340.25 min\n-0.75 min\n19 min\n",
        'cost\n$12.50\n"$1,340.25"\n-$0.75\n$19.00\n',
        ",time\n0,12.5\n1,1340.25\n2,-0.75\n3,19\n",
        "site  time\na     12.5\nb     1340.25\nc     -0.75\nd     19\n",
        "Year:,2024\nsite,time\na,12.5\nb,1340.25\nc,-0.75\nd,19\nTotal,1371\n",
        "sep=|\nsite|time\na|12.5\nb|1340.25\nc|-0.75\nd|19\n",
        "Zeiten;\n;\nOrt;Dauer\nKöln;12,5\na, b;1340,25\n;\nc;-0,75\nd;19\n".encode("cp1252"),
        "site\ttime\r\na\t12.5\r\nb\t1340.25\r\nc\t-0.75\r\nd\t19\r\n".encode("utf-16"),
        'note,time\n"a;\nb",12.5\nc;d,1340.25\ne;f,-0.75\ng;h,19\n',
        {"Notes": [["About"]], "Data": [["Title"], [], [None, "t"], *([None, v] for v in VALUES)]},
        {"Data": [["time"], ["12,5"], [1340.25], ["-0,75"], [19]]},
    ],
    ids=lambda content: ascii(content)[:30],
)
def test_files_as_people_save_them(read, content):
    assert read(content).values == VALUES


@pytest.mark.parametrize(
    ("content", "options", "values"),
    [
        ("a,Wait Time\n1,5\n2,6\n", {"column": "wait_time"}, [5, 6]),
        ("a,b\n7,5\n2,6\n", {"column": 1}, [7, 2]),
        ("a,b\n7,5\n2\n4,1\n", {"column": "a"}, [7, 2, 4]),
        ("site,2023,2024\na,1,5\nb,2,6\n", {"column": "2024"}, [5, 6]),
        ("b\na,b\n1,5\n2,6\n", {"column": "b"}, [5, 6]),
        ("t,T\n1,5\n2,6\n", {"column": "T"}, [5, 6]),
        ("7,5\n2,6\n", {"column": 2}, [5, 6]),
        ("7,5\n2,6\n", {"decimal": "comma"}, [7.5, 2.6]),
        ("7,5\n2,06\n", {}, [7.5, 2.06]),
        ("1 2 3\n4 5\n", {"column": "all"}, [1, 2, 3, 4, 5]),
        ("1 234\n5 678\n", {"delimiter": "none"}, [1234, 5678]),
        ("t\n1.234\n987\n", {"decimal": "comma"}, [1234, 987]),
        ("t\n1.234\n5.678\n", {}, [1.234, 5.678]),
        ("a;b\n1.234;0,5\n987;2\n", {"column": "a"}, [1234, 987]),
        ("kind,t\nmin,1\nmax,5\nmin,2\nmax,6\n", {}, [1, 5, 2, 6]),
        ("час;n\n3;1\n4;7\n".encode("cp1251"), {"column": "час", "encoding": "cp1251"}, [3, 4]),
        ({"A": [[1], [2]], "B": [[3], [4]]}, {"sheet": "b"}, [3, 4]),
        ({"A": [["x"], [1], [2]], "B": [["y"], [3], [4]]}, {"column": "y"}, [3, 4]),
    ],
)
def test_choices(read, content, options, values):
    assert read(content, **options).values == values


def test_skipped_cells_are_counted_and_placed(read):
    column = read("Title\nid,t\na,1\nb,\nc,NA\nd,lost\nid,t\ne,2\nf\nMean,1.5\n", column="t")
    assert (column.values, column.skipped) == ([1, 2], 6)
    assert column.notes == [
        "Ignored 1 line above the header.",
        "Skipped 2 cells: empty (lines 4, 9).",
        "Skipped 1 cell: marked as missing (line 5).",
        "Skipped 1 cell: text, such as 'lost' (line 6).",
        "Skipped 1 cell: a repeated header (line 7).",
        "Skipped 1 cell: in a row of totals or other summaries (line 10).",
    ]


def test_an_unlabelled_total_is_left_out(read):
    column = read("3.5\n4\n\n5\n6\n2.5\n21\n")
    assert (column.values, column.skipped) == ([3.5, 4, 5, 6, 2.5], 2)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "holds no numbers"),
        ("a,b\nx,y\n", {}, "holds no numbers"),
        ("7,5\n2,6\n", {}, "'7,5' could be one number or two columns"),
        ("time, min\n7,5\n2,6\n", {}, "could be one number or two columns"),
        ("1 234\n5 678\n", {}, "could be one number or two columns"),
        ("t\n987\n1.234\n", {}, "line 3: '1.234' could be 1.234 or 1234. Give --decimal"),
        ('t\n"1,234"\n"5,678"\n', {}, "could be 1234 or 1.234"),
        ("a;t\nx;1.5\ny;2,5\n", {}, "line 3: '2,5' is not a number with a decimal point"),
        ("a,t\nx,1,5\ny,2\n", {"column": "t"}, "line 2 has 3 cells, but the header"),
        ("a,b\n5,1\n3,7\n", {}, "2 columns of numbers: a, b. Choose one with --column"),
        ("t,t\n5,1\n3,7\n", {"column": "t"}, "Give --column 1 or --column 2"),
        ("time,n\n5,1\n3,7\n", {"column": "tiem"}, "Did you mean 'time'"),
        ("t\n5\n<3\n", {}, "line 3: '<3' is not a plain number"),
        ("t\n5\n1e999\n", {}, "line 3: '1e999' is too large"),
        ("t\n1:30\n2:45\n", {}, "line 2: '1:30' could be hours and minutes, or minutes"),
        ("5 min\n2 h\n", {}, "differ in their units"),
        ('a,t\nx,1\n"y,2\nz,3\n', {}, "line 3: a quotation mark is never closed"),
        ("1\n2\n", {"sheet": "A"}, "not a workbook"),
        ("1\n2\n", {"decimal": "dot"}, "point or comma"),
        (b"PK\x03\x04 cut short", {}, "not a readable .xlsx"),
        ({"A": [[1], [2]], "B": [[3], [4]]}, {}, "sheet 'A', sheet 'B'. Choose one with --sheet"),
        ({"A": [["t"], ["=1+1"], ["=2+2"]]}, {}, "formulas"),
        ({"A": [["t"], [1], [datetime.date(2024, 5, 1)], [2]]}, {}, "line 3: '2024-05-01"),
    ],
)
def test_doubtful_files_are_refused_with_the_cause(read, content, options, message):
    with pytest.raises(UsageError, match=message):
        read(content, **options)


@pytest.mark.parametrize("content", ["1\n" * 6, {"A": [[1]] * 6}])
def test_the_limit_on_rows(read, monkeypatch, content):
    monkeypatch.setattr(rows, "LIMIT", 5)
    with pytest.raises(UsageError, match="limit of 5 rows"):
        read(content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("t\n12¹\n3\n", "line 2: '12\\^1' is not a plain number"),
        ("120 250 310\n140 180 200\n170\n", "one number or several columns"),
        ("120,250,310\n140,180,200\n170\n", "--delimiter none for one number"),
        ("7,25\n8,\n9,31\n", "one number or two columns"),
    ],
)
def test_numbers_are_not_run_together(read, content, message):
    with pytest.raises(UsageError, match=message):
        read(content)


def test_titles_and_summaries_are_not_values(read):
    assert read("120 250 310\n140 180 200\n170\n", column="all").values[-2:] == [200, 170]
    assert read("Times in 2024\n1.5 2.5\n3.5 4.5\n", column="all").values == [1.5, 2.5, 3.5, 4.5]
    column = read("t\n5\n6\n7\nMean:\n6\n")
    assert (column.values, column.skipped) == ([5, 6, 7], 2)
