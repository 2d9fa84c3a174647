import numpy as np
import pandas as pd
import pytest

import mcsim
from mcsim.data.frames import as_frame

pytestmark = pytest.mark.filterwarnings("error")

DAYS = pd.bdate_range("2020-01-01", periods=120)
MONTHS = pd.period_range("1990-01", periods=120, freq="M")
QUARTERS = pd.period_range("1990Q1", periods=120, freq="Q")
HOURS = pd.date_range("2021-03-01", periods=24 * 40, freq="h", tz="Europe/Copenhagen")
SESSIONS = HOURS[(HOURS.day_of_week < 5) & HOURS.hour.isin([9, 10, 11, 13, 14, 15])]
DATED = {
    "text of days": pd.date_range("2020-01-01", periods=120).strftime("%Y-%m-%d"),
    "American days": pd.date_range("2020-01-01", periods=120).strftime("%m/%d/%Y"),
    "text of months": MONTHS.strftime("%b %Y"),
    "two-digit years": MONTHS.strftime("%b-%y"),
    "text of quarters": QUARTERS.astype(str),
    "date objects": pd.Index(MONTHS.to_timestamp().date),
    "period objects": QUARTERS.astype(object),
    "categories": pd.CategoricalIndex(QUARTERS.astype(str)),
    "years": pd.Index(np.arange(1900, 2020), name="Year"),
    "a range of years": pd.RangeIndex(1900, 2020, name="year"),
    "text of years": pd.Index(map(str, range(1900, 2020))),
    "decimal years": pd.Index(1990 + np.arange(120) / 4, name="date"),
    "compact months": pd.Index(100 * MONTHS.year + MONTHS.month, name="yyyymm"),
    "years and quarters": pd.MultiIndex.from_arrays([QUARTERS.year, QUARTERS.quarter]),
    "years and months": pd.MultiIndex.from_arrays([MONTHS.year, MONTHS.month], names=["year", "month"]),
    "one entity": pd.MultiIndex.from_product([["A"], MONTHS]),
    "weekly periods": pd.period_range("2020-01-01", periods=120, freq="W"),
    "daily periods": pd.period_range("2020-01-01", periods=120, freq="D"),
    "local days": pd.date_range("2020-01-01 16:00", periods=120, tz="America/New_York"),
    **{
        freq: pd.DatetimeIndex(pd.date_range("1900-01-01", periods=120, freq=freq), freq=None)
        for freq in ("D", "W", "2W", "30D", "SMS", "MS", "ME", "BME", "QS", "BQE", "6MS", "YS", "2YE")
    },
}


def check(index):
    return as_frame(pd.Series(0.0, index), "data")


@pytest.mark.parametrize("name", DATED)
def test_dates_must_run_forwards_without_a_gap_or_a_repeat(name):
    index, rows = DATED[name], np.arange(120)
    assert check(index).index.equals(index)
    faults = {
        "newest to oldest": rows[::-1],
        "Sort the rows": np.roll(rows, 12),
        "a gap after": np.delete(rows, 50),
        "panel": np.tile(rows, 2),
    }
    for words, order in faults.items():
        with pytest.raises(mcsim.InputError, match=words):
            check(index[order])


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(3, 100),
        pd.RangeIndex(100)[::-1],
        pd.RangeIndex(1600, 1900),
        pd.RangeIndex(5000, 3000, -1),
        pd.Index([2, 3, 4, 7, 8, 9]),
        pd.Index(np.arange(150_000, 150_900)[::-1]),
        pd.Index(np.linspace(0, 1, 50)),
        pd.Index(["oak", "ash", "elm"]),
        pd.Index([f"t{t}" for t in range(50)]),
        pd.Index(["2020-01-01", "later", "earlier"]),
        pd.Index(["US"] * 20),
        pd.Index(["Q1", "Q2", "Q3", "Q4"] * 5),
        pd.Index([(1, "a"), (2, "b")], tupleize_cols=False),
        pd.to_timedelta(np.arange(20), "s"),
        DAYS.delete([10, 11, 40, 70, 71, 72, 73, 74]),
        DAYS.delete([10, 40]).strftime("%Y-%m-%d"),
        DAYS.delete([10, 40]).to_period("D"),
        DAYS[DAYS.day_of_week.isin([0, 2, 4])],
        pd.date_range("2020-01-03", periods=60, freq="W-FRI").delete(9).insert(9, pd.Timestamp("2020-03-05")),
        pd.Timestamp("2020-01-01")
        + pd.to_timedelta(np.random.default_rng(1).integers(20, 90, 80).cumsum(), "D"),
        pd.Timestamp("2020-01-01")
        + pd.to_timedelta(np.random.default_rng(1).integers(1, 90, 900).cumsum(), "s"),
        pd.Timestamp("2020-01-01")
        + pd.to_timedelta(np.random.default_rng(1).geometric(0.7, 900).cumsum(), "s"),
        pd.DatetimeIndex(HOURS, freq=None),
        HOURS[HOURS.day_of_week < 5],
        SESSIONS,
        SESSIONS.delete([10, 11, *range(36, 42)]),  # an early close and a holiday
        pd.MultiIndex.from_arrays([np.repeat(["before", "after"], 60), MONTHS]),
        pd.MultiIndex.from_product([DAYS, range(9, 17)], names=["date", "hour"]),
    ],
)
def test_other_labels_are_fine(index):
    check(index)


@pytest.mark.parametrize(
    ("index", "words"),
    [
        (pd.Index(np.arange(2020, 1960, -1)), "newest to oldest"),
        (pd.Index(np.tile(np.arange(60), 2)), "panel"),
        (pd.Index(np.repeat(["A", "B"], 60)), "panel"),
        (pd.MultiIndex.from_product([["A", "B"], range(60)]), "panel"),
        (pd.MultiIndex.from_product([[1, 2], range(60)], names=["id", "time"]), "panel"),
        (DAYS.delete(range(40, 60)), "gap after 2020-02-25"),
        (HOURS.delete(100), "gap after 2021-03-05 03:00"),
        (HOURS[:20].delete(10), "gap after"),
        (SESSIONS.delete(31), "gap after"),
    ],
)
def test_what_may_be_innocent_is_warned_of(index, words):
    with pytest.warns(mcsim.McsimWarning, match=words):
        check(index)


@pytest.mark.parametrize("dates", [MONTHS, MONTHS.to_timestamp(), MONTHS.astype(str), range(1950, 2020)])
@pytest.mark.parametrize("entities", [["A", "B"], [1, 2, 3]])
def test_a_panel_is_refused_in_either_order(dates, entities):
    index = pd.MultiIndex.from_product([entities, dates], names=["id", "date"])
    for panel in (index, index.swaplevel().sort_values()):
        with pytest.raises(mcsim.InputError, match="panel"):
            check(panel)


def test_days_and_their_hours_must_run_forwards():
    with pytest.raises(mcsim.InputError, match="newest to oldest"):
        check(pd.MultiIndex.from_product([DAYS, range(9, 17)], names=["date", "hour"])[::-1])


def test_months_with_many_holes_are_refused():
    kept = np.random.default_rng(1).random(120) < 0.7
    with pytest.raises(mcsim.InputError, match="gap"):
        check(MONTHS.to_timestamp()[kept])


@pytest.mark.parametrize("part", ["month", "quarter"])
def test_a_frame_that_was_grouped_by_the_parts_of_its_dates_is_fine(part):
    days = pd.date_range("2000", periods=3000, name="date")
    check(pd.Series(0, days).groupby([days.year, getattr(days, part)]).mean().index)


def test_a_calendar_without_leap_days_is_fine():
    days = pd.date_range("2003", "2005")
    check(days[~((days.month == 2) & (days.day == 29))])


def test_weeks_that_holidays_move_may_skip_one():
    fridays = pd.date_range("2020-01-03", periods=60, freq="W-FRI").to_numpy().copy()
    fridays[14] -= np.timedelta64(1, "D")
    with pytest.warns(mcsim.McsimWarning, match="gap"):
        check(pd.DatetimeIndex(fridays).delete(40))
