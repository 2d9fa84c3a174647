"""Files with a row for each series and date."""

import re

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from mcsim import InputError
from tests.data.books import saved

LONG = "a row for each series and date"


def long(frame, spelling=None):
    dates = frame.index.strftime(spelling) if spelling else frame.index.astype(str)
    return pd.concat(
        pd.DataFrame({"AREA": name, "TIME": dates, "Value": frame[name].array}) for name in frame
    )


@pytest.mark.parametrize(
    ("freq", "spelling"),
    [("Y", "%Y"), ("Q", "%Y-Q%q"), ("M", "%Y-%m"), ("M", "%Y%m"), ("D", "%Y-%m-%d 16:00")],
)
@pytest.mark.parametrize("order", ["AREA", "TIME", "Value"])
def test_the_naming_column_is_found_in_any_order_of_rows(read, walks, freq, spelling, order):
    frame = walks("1990", 20, freq, ["DEU", "FRA", "ITA"])
    rows = long(frame, spelling).sort_values(order, kind="stable")
    assert_frame_equal(read(rows.to_csv(index=False), LONG)[list(frame)], frame)


def test_codes_labels_and_attributes(read, walks):
    frame = walks("1990", 20, "Q", ["DEU", "FRA"])
    rows = long(frame)
    rows["Country"] = rows["AREA"].map({"DEU": "Germany", "FRA": "France"})
    rows["Time"] = list(frame.index.strftime("Q%q-%Y")) * 2
    rows = rows.assign(OBS_STATUS=["A", "E"] * 20, DECIMALS=[2] * 20 + [3] * 20, TITLE="Total 2015 100 index")
    for content in (rows.to_csv(index=False), saved(rows.reset_index(drop=True).to_parquet)):
        assert_frame_equal(read(content, "only describing the series: 'DECIMALS'"), frame)
        assert np.array_equal(read(content, LONG, columns="france"), frame[["FRA"]])
        assert list(read(content, LONG, series="country")) == ["Germany", "France"]


def test_the_day_of_the_last_update_is_not_the_date(read, walks):
    frame = walks("1990", 20, "Y")
    rows = long(frame).assign(updated=["2024-03-14"] * 20 + ["2024-03-15"] * 20)
    assert_frame_equal(read(rows.to_csv(index=False), LONG), frame)


def test_series_of_different_lengths_and_frequencies(read, walks):
    months, years = walks("1990", 30, "M"), walks("1990", 8, "Y")
    text = pd.concat([long(years), long(months).iloc[3:]]).to_csv(index=False)
    assert_frame_equal(read(text, "several blocks"), months.iloc[3:])
    assert_frame_equal(read(text, LONG, frequency="annual"), years)


def test_series_of_several_frequencies_that_are_all_dated_by_days(read, walks):
    frames = [walks("1990", 40, "D", "ab"), walks("1990", 30, "M", "cd"), walks("1990", 9, "Q", "e")]
    text = (
        pd.concat(long(frame, "%Y-%m-%d") for frame in frames)
        .sort_values(["TIME", "AREA"])
        .to_csv(index=False)
    )
    for frame, frequency in zip(frames, ("daily", "monthly", "quarterly"), strict=True):
        assert_frame_equal(read(text, LONG, frequency=frequency), frame)
        assert_frame_equal(read(text, "several blocks", columns=list(frame)), frame)


def test_the_advice_for_two_naming_columns_gives_the_right_series(read, walks):
    frame = walks("1990", 12, "Q", ["DE gdp", "DE cpi", "FR gdp", "FR cpi"])
    rows = long(frame)
    rows[["AREA", "SUBJECT"]] = rows["AREA"].str.split(expand=True)
    for series in (None, "AREA"):
        with pytest.raises(InputError, match="--series") as refusal:
            read(rows.to_csv(index=False), series=series)
        advised = re.findall(r"--series '(\w+)'", str(refusal.value))
        assert_frame_equal(read(rows.to_csv(index=False), LONG, series=advised), frame)


def test_two_columns_that_fit_in_different_ways_are_refused(read, walks):
    frame = walks("1990", 12, "Q")
    text = long(frame).assign(RANK=["high", "low"] * 6 + ["low", "high"] * 6).to_csv(index=False)
    with pytest.raises(InputError, match="'AREA', 'RANK' each tell them apart"):
        read(text)
    assert_frame_equal(read(text, LONG, series="AREA"), frame)


def test_a_panel_gives_a_column_for_each_unit_and_variable(read, walks):
    units = {
        "1": walks("1990", 12, "Y", ["value", "capital"]),
        "2": walks("1990", 12, "Y", ["value", "capital"]),
    }
    expected = pd.concat([frame.add_prefix(f"{unit} ") for unit, frame in units.items()], axis=1)
    assert_frame_equal(read(pd.concat(units, names=["firm", "year"]).to_csv(), LONG), expected)


def test_a_refusal_names_the_row_of_the_file(read, walks):
    rows = long(walks("1990", 12, "Q")).astype(object)
    rows.iloc[17, 2] = "oops"
    with pytest.raises(InputError, match=r"'b' has 'oops' in row 19 \(1991Q2\)"):
        read(rows.to_csv(index=False))


def test_revisions_and_hours_are_not_series(read, walks):
    rows = long(walks("1990", 12, "Q", "a")).assign(STATUS="final")
    with pytest.raises(InputError, match="is repeated"):
        read(pd.concat([rows, rows.tail(3).assign(STATUS="first")]).to_csv(index=False))
    hours = "date,hour,x\n" + "".join(
        f"2020-01-{d:02},{h},{d + h / 10}\n" for d in range(1, 9) for h in range(4)
    )
    with pytest.raises(InputError, match="is repeated"):
        read(hours)


@pytest.mark.parametrize(("name", "codes"), [("maturity", ["3", "6", "12"]), ("firm id", ["1", "2", "3"])])
def test_numbers_that_come_in_turn_name_the_series(read, walks, name, codes):
    frame = walks("1990", 12, "M", codes)
    lines = [f"{period},{code},{value}\n" for (period, code), value in frame.stack().items()]
    assert_frame_equal(read(f"date,{name},rate\n" + "".join(lines), f"named by '{name}'"), frame)


def test_a_code_for_the_year_is_no_series(read, walks):
    frame = walks("1990", 12, "Y")
    lines = [f"{area},{year},{year},{value}\n" for (year, area), value in frame.stack().items()]
    assert_frame_equal(read("Area,Year Code,Year,Value\n" + "".join(lines), "named by 'Area'"), frame)
