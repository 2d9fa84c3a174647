import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from mcsim import InputError
from tests.data.books import saved


def timed(times):
    return pd.DataFrame({"x": np.sin(np.arange(len(times))).round(4)}, times)


def counted(frame, epoch):
    return frame.set_axis((frame.index.to_timestamp() - pd.Timestamp(epoch)).days.rename("date"))


@pytest.mark.parametrize("mark", ["", ".", "Bank holiday"])
def test_weekends_and_holidays_listed_as_missing(read, walks, mark):
    days = walks("2023-12-01", 45, "D")
    frame = days[(days.index.day_of_week < 5) & (days.index != pd.Period("2023-12-25"))]
    assert_frame_equal(read(frame.reindex(days.index).to_csv(na_rep=mark), "listed without data"), frame)
    with pytest.raises(InputError, match="a gap from"):
        read(frame.drop(frame.index[5:14]).reindex(days.index).to_csv(na_rep=mark))


@pytest.mark.parametrize("count", [7, 45])
def test_a_missing_day_among_all_the_days_is_still_a_gap(read, walks, count):
    days = walks("2023-12-01", count, "D")
    days.iloc[4] = np.nan
    with pytest.raises(InputError, match="missing value in row 6"):
        read(days.to_csv())


@pytest.mark.parametrize(("unit", "factor"), [("seconds", 1), ("milliseconds", 1000), ("nanoseconds", 10**9)])
@pytest.mark.parametrize("name", ["timestamp", "Open time", "date", "when"])
def test_unix_times(read, unit, factor, name):
    hours = timed(pd.date_range("2022-01-01", periods=60, freq="h"))
    stamps = pd.Index((1_640_995_200 + 3600 * np.arange(60)) * factor, name=name)
    frame = read(hours.set_axis(stamps)[::-1].to_csv(), f"Unix times in {unit}")
    assert list(frame.index) == list(hours.index)
    assert np.array_equal(frame, hours)


def test_unix_times_of_days_and_numbers_that_are_none(read, walks):
    days = walks("2022-01-01", 20, "D")
    assert_frame_equal(read(days.set_axis(86400 * days.index.asi8).to_csv(index_label="time"), "Unix"), days)
    people = pd.DataFrame({"pop": 3e8 + 1001.0 * np.arange(20) ** 2, "x": days["a"].array})
    assert_frame_equal(read(people.to_csv(index=False)), people)
    deposits = people[["x", "pop"]].rename(columns={"pop": "time deposits"})
    assert_frame_equal(read(deposits.to_csv(index=False)), deposits)


def test_only_a_column_that_repeats_the_dates_is_no_series(read, walks):
    days = walks("2022-01-01", 20, "D").assign(**{"sales to date": 1600 + 7.25 * np.arange(20)})
    assert_frame_equal(read(days.assign(unix=86400 * days.index.asi8).to_csv()), days)


def test_fractions_of_years_that_are_no_periods_are_not_a_series(read, truth):
    text = truth.set_axis(1991 + np.arange(30) / 260).to_csv(index_label="time")
    with pytest.raises(InputError, match="set the date option to 'none'"):
        read(text)
    assert_frame_equal(read(text, date="none"), truth.reset_index(drop=True))


@pytest.mark.parametrize("spelling", ["%Y%m%d%H", "%Y%m%d%H%M", "%Y-%m-%d,%H:%M"])
def test_hours_run_on_to_the_day_or_in_a_column_of_their_own(read, spelling):
    hours = timed(pd.date_range("2022-01-01", periods=60, freq="h"))
    header = "date,time,x\n" if "," in spelling else "date,x\n"
    frame = read(header + "".join(f"{time:{spelling}},{x}\n" for time, x in hours["x"].items()))
    assert list(frame.index) == list(hours.index)


def test_trading_hours_keep_their_clock_when_it_changes(read):
    days = pd.bdate_range("2021-10-27", periods=6)
    local = pd.DatetimeIndex([day + pd.Timedelta(hours=hour) for day in days for hour in range(9, 18)])
    text = timed(local.tz_localize("Europe/Berlin")).to_csv()
    assert list(read(text, "not evenly spaced").index) == list(local)
    assert list(read(text, start="2021-11-02 10:00", end="2021-11-02 12:00").index.hour) == [10, 11, 12]


def test_a_sample_round_the_clock_is_chosen_by_the_local_time(read):
    hours = timed(pd.date_range("2021-10-30", periods=72, freq="h", tz="Europe/Berlin"))
    frame = read(hours.to_csv(), "labelled in UTC", start="2021-10-30 22:00", end="2021-10-31 05:00")
    assert np.array_equal(frame, hours.loc["2021-10-30 22:00":"2021-10-31 05:00"])


def test_day_numbers_have_two_readings(read, walks):
    months = walks("1991-01", 30, "M")
    text = counted(months, "1960-01-01").to_csv()
    assert (
        str(read(text, "As Stata's it would be 1991-01-01. To choose, set the date option").index[0])
        == "1930-12"
    )
    for date in ("stata", "Date:Stata"):
        assert_frame_equal(read(text, date=date), months)
    assert_frame_equal(read(counted(months, "1899-12-30").to_csv(), date="excel"), months)


@pytest.mark.parametrize("start", ["1955", "1965", "1991"])
def test_day_numbers_in_a_stata_file_are_its_own(read, walks, start):
    months = walks(start, 30, "M")
    assert_frame_equal(read(saved(counted(months, "1960-01-01").to_stata), "read as Stata's"), months)


@pytest.mark.parametrize(("epoch", "program"), [("1960-01-01", "Stata"), ("1899-12-30", "Excel")])
def test_working_days_show_whose_numbers_they_are(read, walks, epoch, program):
    days = walks("2015-03-02", 40, "D")
    days = days[days.index.day_of_week < 5]
    assert_frame_equal(read(counted(days, epoch).to_csv(), f"read as {program}'s"), days)


@pytest.mark.parametrize("digits", [2, 4])
def test_years_with_the_fraction_of_the_middle_of_the_period(read, truth, digits):
    count = 12 if truth.index.freqstr == "M" else 4
    middles = (1974 + (np.arange(len(truth)) + 0.5) / count).round(digits)
    assert_frame_equal(read(truth.set_axis(middles).to_csv(index_label="date")), truth)


def test_no_refusal_advises_dropping_dates_that_order_the_file(read, truth):
    with pytest.raises(InputError, match="is not a date") as refusal:
        read(truth[::-1].to_csv().replace(str(truth.index[5]), "19x5"))
    assert "none" not in str(refusal.value)
    numbered = truth.set_axis(1974 + np.arange(30) / 4).to_csv(index_label="date")
    assert list(read(numbered, date="none")) == list(truth)


def test_the_day_of_release_does_not_date_the_rows(read, walks):
    frame = walks("1990", 12, "M", "a")
    lines = [f"{period + 1}-12,{period},{a}\n" for period, a in frame.itertuples()]
    assert_frame_equal(read("Release date,Period,a\n" + "".join(lines), "'Release date'"), frame)


def test_statas_times_count_from_1960(read):
    times = pd.date_range("2021-03-01", periods=12, freq="h")
    counts = (times - pd.Timestamp("1960")) // pd.Timedelta(milliseconds=1)
    text = "time,a\n" + "".join(f"{count},{i}.5\n" for i, count in enumerate(counts))
    assert list(read(text, date="stata").index) == list(times)


def test_unix_times_of_eastern_midnights_are_doubted(read):
    days = pd.date_range("2021-03-01", periods=12, tz="Asia/Tokyo")
    text = "timestamp,a\n" + "".join(f"{day.timestamp():.0f},{day.day}.5\n" for day in days)
    assert str(read(text, "each falls a day early").index[0]) == "2021-02-28"


def test_a_yield_in_1970_is_not_a_unix_time(read, walks):
    frame = walks("1970", 12, "M", ["10 year", "to date"])
    assert_frame_equal(read(frame.to_csv()), frame)
