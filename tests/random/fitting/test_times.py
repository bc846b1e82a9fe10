"""Durations, the gaps between time stamps, and hourly rates."""

import io
from datetime import datetime, time, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest

import speedpy as sp
from speedpy.errors import ParameterError, UsageError
from speedpy.random import PoissonArrivals, ScheduledArrivals, Stream, fit, fit_rates

MINUTES = [2.5, 75, 0.25, 12, 8.75]
SPANS = [timedelta(minutes=each) for each in MINUTES]
MONDAY = datetime(2024, 5, 13)
STAMPS = [MONDAY + sum(SPANS[:n], timedelta(hours=11)) for n in range(6)]


def values(data, **options):
    return fit(data, families=["exponential"], **options).values.tolist()


def lines(form, header="arrived"):
    return "\n".join([header, *(f"{stamp:{form}}" for stamp in STAMPS)])


@pytest.mark.parametrize(
    ("cells", "options"),
    [
        ("00:02:30|01:15:00|00:00:15|00:12:00|00:08:45", {}),
        ("0:02:30.0|1:15:00.0|0:00:15.000|0:12:00.0|0:08:45.0", {}),
        ("2:30|75:00|0:15|12:00|8:45", {"clock": "mm:ss"}),
        ("2:30|1:15:00|0:15|12:00|8:45", {"clock": "mm:ss"}),
        ("02:30.0|75:00.0|00:15.0|12:00.0|08:45.0", {}),
        ("2m 30s|1h15m|15 s|12 min|8 minutes 45 seconds", {}),
        ("150 s|1.25 h|15 s|12 min|8.75 min", {"unit": "min"}),
        ("PT2M30S|PT1H15M|PT15S|PT12M|PT8M45S", {}),
        ("|".join(str(pd.Timedelta(span)) for span in SPANS), {}),
    ],
)
@pytest.mark.parametrize("form", ["{}", "c{n},{}", "{n};{}", "{}\tx"])
def test_durations_in_text(save, cells, options, form):
    rows = [form.format(cell, n=n) for n, cell in enumerate(cells.split("|"))]
    assert values(save("\n".join([form.format("talk", n="n"), *rows])), **options) == MINUTES


def test_durations_from_workbooks_and_python(save):
    clocks = [(MONDAY + span).time() for span in SPANS]
    for cells in (SPANS, clocks):
        assert values(save({"Calls": [["talk"], *([cell] for cell in cells)]})) == MINUTES
    series = pd.Series(SPANS)
    for data in (SPANS, clocks, series, series.astype(str), np.array(SPANS, "m8[s]")):
        assert values(data) == MINUTES
    assert values([None, *np.array(SPANS, "m8[s]"), pd.NaT]) == MINUTES


def test_a_day_or_more_in_a_cell_formatted_as_a_clock(save):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row, days in enumerate([0.5, 1.25, 0.25, 70, 1], 1):
        book.active.cell(row, 1, days).number_format = "h:mm:ss"
    book.save(file)
    assert values(save(file.getvalue()), unit="hours") == [12, 30, 6, 1680, 24]


def test_the_unit_is_stated_and_the_rounding_follows_it():
    spans = np.random.default_rng(1).exponential(300, 40).astype(int).astype("m8[s]")
    result = fit(spans, unit="h", families="exponential")
    assert (result.unit, result.to_dict()["unit"], result.resolution) == (
        "hours",
        "hours",
        1 / 3600,
    )
    assert "40 values in hours" in str(result)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (lines("%Y-%m-%d %H:%M:%S"), {}),
        (lines("%Y-%m-%dT%H:%M:%S.000Z"), {}),
        (lines("%d/%m/%Y %H:%M:%S"), {}),
        (lines("%m/%d/%y %I:%M:%S %p"), {}),
        (lines("x;%d.%m.%Y %H:%M:%S", "k;Zeit"), {}),
        (lines('"%a, %b %d, %Y %H:%M:%S"'), {}),
        (lines("%d-%b-%Y %H:%M:%S"), {}),
        (lines("%I:%M:%S %p"), {}),
        (lines("%H:%M:%S"), {"stamps": True}),
        (lines("%Y-%m-%d,%H:%M:%S,2.5", "date,time,talk"), {"stamps": True}),
        ("t\n10\n12.5\n87.5\n87.75\n99.75\n108.5\n", {"stamps": True}),
        ({"Log": [["id", "at"], *([n, stamp] for n, stamp in enumerate(STAMPS))]}, {}),
        ({"Log": [[stamp.date(), stamp.time()] for stamp in STAMPS]}, {"stamps": True}),
    ],
    ids=lambda each: ascii(each)[:40],
)
def test_time_stamps_become_gaps(save, content, options):
    assert values(save(content), **options) == MINUTES


def test_time_stamps_from_python_in_any_order():
    series = pd.Series(STAMPS)
    for data in (STAMPS[::-1], series[[2, 0, 1, 5, 3, 4]], series.dt.tz_localize("UTC")):
        assert values(data) == MINUTES


def test_gaps_cross_midnight_and_changes_of_the_clocks(save):
    summer = pd.date_range("2024-03-31 00:10", periods=6, freq="h", tz="Europe/Berlin")
    assert values(summer) == [60] * 5
    night = "day,at\n1/2/2024,23:10\n,23:50\n2/2/2024,0:20\n,0:30\n,1:00\n,1:05\n"
    assert values(save(night), column="at", stamps=True, dates="dmy") == [40, 30, 10, 30, 5]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (lines("%H:%M:%S"), {}, "run in order, like a clock. Give --stamps"),
        ("1/2/2024 9:00\n1/3/2024 9:00\n", {}, "line 1: .* Give --dates dmy or --dates mdy"),
        ("13/2/2024 9:00\n2/13/2024 9:00\n", {}, "line 2: .* is no date with the day first"),
        ("2024-02-01 9:00\n2024-02-30 9:00\n", {}, "line 2: .* is not a plain number"),
        ("2024-02-01 9:00Z\n2024-02-02 9:00\n", {}, "line 2: .* has no time zone"),
        ("t\n0:05:00\n12\n0:02:00\n", {}, "line 3: '12' is not a duration"),
        ("9:00\n16:00\n9:10\n", {"stamps": True}, "time number 3 is earlier"),
        (lines("%Y-%m-%d %H:%M"), {"stamps": False}, "Leave out --no-stamps"),
        ("1:30\n", {"clock": "m"}, "--clock must be hh:mm or mm:ss"),
    ],
    ids=lambda each: ascii(each)[:40],
)
def test_doubtful_times_are_refused(save, content, options, message):
    with pytest.raises(UsageError, match=message):
        fit(save(content), **options)


def test_sorted_durations_can_be_said_to_be_so():
    clocks = [time(0, minute) for minute in (1, 2, 4, 7, 12)]
    assert values(clocks, stamps=False) == [1, 2, 4, 7, 12]


def log(hourly, days, start=0.0, seed=1):
    """Time stamps to the second, from the hour ``start`` of a Monday."""
    arrivals, stream, stamps = PoissonArrivals.hourly(hourly, unit="hours"), Stream(seed), []
    now = start
    while (now := arrivals.next_after(stream, now)) < 24 * days:
        stamps.append(MONDAY + timedelta(seconds=round(now * 3600)))
    return stamps


OFFICE = [0] * 9 + [12] * 8 + [0] * 7
LUNCH = [0] * 9 + [10, 10, 10, 40, 40, 10, 10, 10] + [0] * 7


@pytest.mark.parametrize(
    ("hourly", "left_out"), [(OFFICE, 13), ([12] * 120 + [0] * 48, 1), ([12], 0)]
)
def test_nights_and_weekends_are_no_gaps(hourly, left_out):
    stamps = log(hourly, 14)
    result = fit(stamps, families="exponential")
    assert len(result.values) == len(stamps) - 1 - left_out
    assert result.best.distribution.mean == pytest.approx(5, rel=0.06)
    assert not any("--rates" in note for note in result.notes)


def test_gaps_at_a_changing_rate_point_to_rates():
    assert any("--rates" in note for note in fit(log(LUNCH, 10), families="exponential").notes)


def test_rates_come_back_and_run_as_printed():
    rates = fit_rates(log(LUNCH, 30), unit="seconds")
    assert rates.rates == pytest.approx(LUNCH, rel=0.2)
    assert (rates.hours[12], rates.notes) == (30, ())
    arrivals = eval(str(rates).splitlines()[-1], {"PoissonArrivals": PoissonArrivals})
    assert arrivals == rates.arrivals
    assert (arrivals.period, arrivals.starts[12]) == (86_400, 12 * 3600)
    assert arrivals.rates[12] == pytest.approx(rates.counts[12] / 30 / 3600, rel=1e-3)


def test_closed_days_do_not_lower_the_rates():
    stamps = [each for each in log(OFFICE * 5 + [0] * 48, 28) if each.day != 22]  # a holiday
    daily, weekly = fit_rates(stamps), fit_rates(stamps, cycle="week")
    assert daily.hours[12] == 19
    assert "Left out 7 days" in daily.notes[0]
    assert weekly.hours[12::24] == (4, 4, 3, 4, 4, 3, 3)
    assert sum(weekly.rates[:120]) == pytest.approx(5 * 96, rel=0.06)
    assert not any(weekly.rates[120:])


def test_quiet_days_count():
    assert sum(fit_rates(log([0.02], 1000)).rates) == pytest.approx(0.48, rel=0.1)


def test_an_hour_counts_for_as_much_as_the_log_covers():
    minutes = np.arange(9 * 60 + 40, 11 * 60 + 15, 0.5)
    assert fit_rates(minutes, unit="minutes").rates[9:12] == pytest.approx([120] * 3, rel=0.04)
    daily = np.concatenate([minutes, minutes + 1440])  # the same short hours each day
    assert fit_rates(daily, unit="minutes").rates[9:12] == (40, 120, 30)


def test_rates_from_counts_and_by_groups(save):
    hours = pd.date_range(MONDAY, periods=48, freq="h")
    frame = pd.DataFrame({"at": [*hours, hours[30]], "n": [3] * 48 + [8], "desk": [*"A" * 48, "B"]})
    groups = fit_rates(frame, column="at", counts="n", by="desk")
    assert groups["A"].rates == (3,) * 24
    assert groups["B"].rates[5:8] == (0, 4, 0)
    assert any("--counts 2" in note for note in fit_rates(save(frame.to_csv(index=False))).notes)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (range(9), {}, "Say what they count with --unit"),
        (STAMPS, {"cycle": "month"}, "day or week"),
        (STAMPS[:2], {}, "only 2 of the 5"),
        ([stamp.date() for stamp in STAMPS], {}, "dates without times"),
        ([stamp.time() for stamp in STAMPS], {"cycle": "week"}, "times without dates"),
        ([*STAMPS, datetime(1024, 1, 1)], {}, "limit of 200 years"),
    ],
)
def test_rates_are_refused(data, options, message):
    with pytest.raises(UsageError, match=message):
        fit_rates(data, **options)


def test_hourly_arrivals_can_start_within_their_cycle():
    hourly = PoissonArrivals.hourly
    later = ScheduledArrivals([0, 30, 90], [2, 1, 2], period=120)
    assert hourly([60, 120], unit="minutes", start=1.5) == later
    week = range(168)
    assert hourly(week, unit="h", start=datetime(2024, 5, 14, 8)).rates[:2] == (32, 33)
    for rates, options in [([-1], {}), ([1], {"unit": None}), ([1], {"start": MONDAY})]:
        with pytest.raises(ParameterError, match=r"PoissonArrivals\.hourly"):
            hourly(rates, **{"unit": "hours"} | options)


class Door(sp.Object):
    def __init__(self, arrivals):
        self.arrivals = arrivals

    def start(self):
        self.later(self.arrivals.next_after(self.rng, self.now) - self.now, self.enter)

    def enter(self):
        self.log("in")
        self.start()


def test_a_dated_model_gets_its_arrivals_in_the_hours_of_the_log():
    rates = fit_rates(log(OFFICE * 5 + [0] * 48, 14), cycle="week").rates

    def build(sim):
        sim.time_unit, sim.start_time = "minutes", "2030-01-11 14:30"  # a Friday
        sim.add("door", Door, PoissonArrivals.hourly(rates, unit="min", start=sim.start_time))

    result = sp.run(build, until=4 * 1440)
    dates = [result.to_datetime(entry.time) for entry in result.log]
    assert {date.weekday() for date in dates} == {4, 0, 1}
    assert {date.hour for date in dates} == set(range(9, 17))
