import datetime
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import mcsim
from mcsim import InputError

SPELLINGS = {
    "Q": [
        *("{y}Q{q}", "{y}:{q}", "{y}-Q{q}", "Q{q} {y}", "{y} q{q}", "{y}:Q{q}", "{q}Q{y}", "{y}.{q}"),
        *("{y}:0{q}", "{y}-{q}", "{y}T{q}", "{y}{q}", "{y} {roman}"),
    ],
    "M": ["{y}M{m:02}", "{y}m{m}", "{y}:{m}", "{y}:{m:02}", "{y}.{m:02}", "{y}.{m}"],
    "either": [
        *("{y}-{m:02}", "{y}{m:02}", "{m}/{y}", "{first:%b %Y}", "{first:%B %Y}", "{first:%Y %b}"),
        *("{last:%Y-%m-%d}", "{last:%d.%m.%Y}", "{m}/{last.day}/{y}", "{first:%d/%m/%Y}", "{m}/1/{y}"),
        *("{first:%Y-%m-%d} 00:00:00", "{last:%Y-%m-%d}T23:59:59Z", "{first:%d%b%Y}", "{last:%Y%m%d}"),
        *("{last:%b %d, %Y}", "{first:%a, %d %b %Y}", "{first:%Y/%m/%d}", "{fraction:.3f}"),
    ],
}


def spelt(frame, spelling, name="date"):
    def spell(period):
        first, last = period.start_time, period.end_time
        roman, fraction = ["I", "II", "III", "IV"][period.quarter - 1], first.year + (first.month - 1) / 12
        parts = {"y": first.year, "q": period.quarter, "m": first.month, "roman": roman}
        return spelling.format(first=first, last=last, fraction=fraction, **parts)

    return frame.set_axis([spell(period) for period in frame.index]).to_csv(index_label=name)


def daily(days):
    return pd.DataFrame({"x": np.sin(np.arange(len(days)))}, index=days.to_period("D").rename("date"))


def test_every_spelling_of_a_period(read, truth):
    for spelling in SPELLINGS[truth.index.freqstr[0]] + SPELLINGS["either"]:
        for name in ("date", "when"):
            assert_frame_equal(read(spelt(truth, spelling, name)), truth, obj=f"{name} {spelling}")


@given(st.data(), st.sampled_from("MQ"), st.integers(1700, 2090), st.integers(0, 11), st.integers(14, 40))
def test_any_run_of_periods_in_any_spelling_comes_back(data, freq, year, shift, count):
    index = pd.period_range(str(year), periods=count, freq=freq, name="date") + shift
    frame = pd.DataFrame({"x": np.arange(count) ** 2.0}, index=index)
    spelling = data.draw(st.sampled_from(SPELLINGS[freq] + SPELLINGS["either"]))
    assert_frame_equal(mcsim.read_data(io.StringIO(spelt(frame, spelling))), frame)


@given(
    st.dates(datetime.date(1900, 1, 1), datetime.date(2090, 1, 1)),
    st.sampled_from(["D", "B", "7D"]),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y-%m-%d", "%d-%b-%Y"]),
)
def test_any_run_of_days_comes_back(first, freq, spelling):
    frame = daily(pd.date_range(first, periods=25, freq=freq))
    text = frame.set_axis(frame.index.strftime(spelling)).to_csv()
    assert_frame_equal(mcsim.read_data(io.StringIO(text)), frame)


@pytest.mark.filterwarnings("ignore::mcsim.McsimWarning")
@given(st.lists(st.text("0123456789QM-/.: Jan", max_size=10), min_size=3, max_size=3))
def test_any_text_as_dates_is_read_or_refused(labels):
    text = "date,x\n1974Q1,1.5\n1974Q2,2.5\n" + "".join(f"{label},3.5\n" for label in labels)
    try:
        index = mcsim.read_data(io.StringIO(text)).index
    except InputError:
        return
    assert index.is_monotonic_increasing
    assert index.is_unique


@pytest.mark.parametrize("spelling", ["{first:%b-%y}", "{last:%m/%d/%y}", "{first:%d-%b-%y}"])
def test_two_digit_years_across_a_century(read, truth, spelling):
    truth.index = pd.period_range("1999-01", periods=len(truth), freq=truth.index.freq, name="date")
    assert_frame_equal(read(spelt(truth, spelling), note="read as 1999 to 200"), truth)


def test_excel_day_numbers(read, truth):
    serials = (truth.index.to_timestamp() - pd.Timestamp("1899-12-30")).days
    assert_frame_equal(read(truth.set_axis(serials).to_csv(index_label="Date"), "is 1974-01-01"), truth)


@pytest.mark.parametrize("name", ["year", "", "Jahr", "obs"])
def test_plain_years(read, truth, name):
    truth.index = pd.period_range("1960", periods=len(truth), freq="Y", name="date")
    assert_frame_equal(read(truth.to_csv(index_label=name)), truth)
    assert_frame_equal(read(spelt(truth, "1/7/{y}", name)), truth)
    assert_frame_equal(read(spelt(truth, "{y}.0", name)), truth)
    fiscal = truth.set_axis([f"{year}/{(year + 1) % 100}" for year in truth.index.year])
    assert_frame_equal(read(fiscal.to_csv(index_label=name), note="1960/61 is 1960"), truth)


def test_year_and_subperiod_in_two_columns(read, truth):
    periods, is_monthly = truth.index, truth.index.freqstr == "M"
    numbers = periods.month if is_monthly else periods.quarter
    merged_years = np.where(numbers == 1, periods.year.astype(str), "")
    for years in (periods.year, periods.year.astype(float), merged_years):
        for parts in (numbers, numbers.astype(float), periods.strftime("%b" if is_monthly else "Q%q")):
            for name in ("month" if is_monthly else "Quarter", "per"):
                index = pd.MultiIndex.from_arrays([years, parts], names=["Year", name])
                assert_frame_equal(read(truth.set_axis(index).to_csv()), truth)


def test_a_series_in_the_range_of_years_is_not_taken_for_them(read):
    values = [1974.5, 1980.25, 1981.75, 1990.1, 1995.3, 2001.2, 2010.8, 2015.4, 2020.9]
    for series in (values, np.round(values)):
        frame = pd.DataFrame({"gdp": series, "x": np.sin(series)})
        assert_frame_equal(read(frame.to_csv(index=False)), frame)


def test_a_truly_ambiguous_date_needs_the_option(read):
    text = "date,x\n" + "".join(f"1/{i}/1974,{i * i}\n" for i in range(1, 13))
    with pytest.raises(InputError, match="row 3, column 'date', '1/2/1974' may be 1974-02-01 or 1974-01-02"):
        read(text)
    assert str(read(text, dayfirst=True).index[-1]) == "1974-12"
    assert str(read(text, dayfirst=False).index[-1]) == "1974-01-12"


def test_rows_are_put_in_order(read, truth):
    assert_frame_equal(read(truth[::-1].to_csv(), note="newest to oldest"), truth)
    assert_frame_equal(read(truth.sample(frac=1, random_state=0).to_csv(), note="sorted"), truth)


@pytest.mark.parametrize(
    "spelling", ["{y}-{m:02}", "{first:%d/%m/%Y}", "{m}/1/{y}", "{y}{m:02}", "{fraction:.3f}"]
)
def test_a_gap_or_a_repeat_is_refused_unless_outside_the_sample(read, truth, spelling):
    gappy = spelt(truth.drop(truth.index[10]), spelling)
    with pytest.raises(InputError, match=rf"\(row 11\) to .* \(row 12\), so {truth.index[10]} is missing"):
        read(gappy)
    assert_frame_equal(read(gappy, end=truth.index[9]), truth.iloc[:10])
    with pytest.raises(InputError, match=f"{truth.index[10]} is repeated, in rows 12 and 13"):
        read(spelt(truth.iloc[[*range(11), *range(10, 30)]], spelling))


@pytest.mark.parametrize("row", [0, 10, 29])
@pytest.mark.parametrize("label", ["1974Q5", "1974-13", "1974-02-30", "19x4-01"])
def test_a_mistyped_date_is_refused_wherever_it_is(read, truth, row, label):
    text = truth.to_csv().replace(str(truth.index[row]), label)
    with pytest.raises(InputError, match=f"row {row + 2}, column 'date', '{label}' is not a date"):
        read(text)


def test_weekends_are_regular_and_holidays_are_noted(read):
    frame = daily(pd.bdate_range("2023-12-01", periods=60))
    christmas = pd.Period("2023-12-25", "D")
    assert_frame_equal(read(frame.to_csv()), frame)
    assert_frame_equal(read(frame.drop(christmas).to_csv(), note="holidays"), frame.drop(christmas))
    as_fred_writes_it = frame.drop(christmas).reindex(frame.index).to_csv(na_rep=".")
    assert_frame_equal(read(as_fred_writes_it, note="holidays"), frame.drop(christmas))
    with pytest.raises(InputError, match="a gap from 2023-12-14"):
        read(frame.drop(frame.index[10:20]).to_csv())


@pytest.mark.parametrize("freq", ["D", "7D"])
def test_a_missing_day_or_week_is_a_gap(read, freq):
    frame = daily(pd.date_range("2023-12-01", periods=60, freq=freq))
    with pytest.raises(InputError, match=f"{frame.index[20]} is missing"):
        read(frame.drop(frame.index[20]).to_csv())


def test_hours_run_through_a_change_of_clocks(read):
    times = pd.date_range("2023-10-28", periods=72, freq="h", tz="Europe/Berlin")
    frame = read(pd.DataFrame({"x": np.sin(np.arange(72))}, index=times).to_csv())
    assert list(frame.index) == list(times.tz_convert(None))


def test_the_sample_range(read, truth):
    text, year = truth.to_csv(), truth.loc["1975"]
    assert_frame_equal(read(text, start=1975, end=1975), year)
    assert_frame_equal(read(text, start="Jan 1975", end="1975Q4"), year)
    assert_frame_equal(read(text, start=pd.Timestamp("1975-01-01"), end="31.12.1975"), year)
    assert_frame_equal(read(text, start="1975:1", end="1975:2"), year.iloc[:2])
    with pytest.raises(InputError, match=f"The data run from {truth.index[0]}"):
        read(text, start=2050)
    with pytest.raises(InputError, match="start cannot be 'soon'"):
        read(text, start="soon")
    with pytest.raises(InputError, match="end is ambiguous"):
        read(text, end="1/2/1975")
