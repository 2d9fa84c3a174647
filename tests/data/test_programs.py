"""The files and the frames of other programs."""

import gzip

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pandas.testing import assert_frame_equal

import mcsim
from mcsim import InputError
from mcsim.data.frames import as_frame
from tests.data.books import saved


def gdt(frame, frequency, start, kind="time-series", labels=False, more=""):
    variables = "".join(f'<variable name="{name}" label="made up"/>' for name in frame)
    observations = "".join(
        f"<obs{f' label={str(period)!r}' if labels else ''}>{' '.join(map(str, values))} </obs>\n"
        for period, *values in frame.itertuples()
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE gretldata SYSTEM "gretldata.dtd">\n'
        f'<gretldata frequency="{frequency}" startobs="{start}" type="{kind}"><variables>{variables}</variables>'
        f"<observations>{observations.replace('nan', 'NA')}</observations>{more}</gretldata>"
    )


@pytest.mark.parametrize(
    ("freq", "frequency", "start", "first"),
    [
        ("Y", 1, "1950", "1950"),
        ("Q", 4, "1950:3", "1950Q3"),
        ("M", 12, "1950:10", "1950-10"),
        ("D", 7, "1950/02/20", "1950-02-20"),
        ("7D", 52, "1950-02-20", "1950-02-20"),
    ],
)
def test_gretl(read, walks, freq, frequency, start, first):
    frame = walks(first, 15, freq)
    if freq == "7D":
        frame.index = pd.date_range(first, periods=15, freq="7D", name="date").to_period("D")
    assert_frame_equal(read(gdt(frame, frequency, start)), frame)
    assert_frame_equal(read(gzip.compress(gdt(frame, frequency, start).encode())), frame)


def test_gretl_working_days_missing_values_and_words(read, walks):
    days = walks("2020-01-02", 30, "D")
    days = days[days.index.day_of_week < 5]
    assert_frame_equal(read(gdt(days, 5, "2020-01-02")), days)
    open_days = days.drop(days.index[3])
    assert_frame_equal(read(gdt(open_days, 5, "2020-01-02", labels=True), "holidays"), open_days)
    assert_frame_equal(
        read(gdt(days.iloc[1:].reindex(days.index), 5, "2020-01-02"), "trimmed"), days.iloc[1:]
    )
    words = '<string-tables><valstrings owner="b">"x" "y"</valstrings></string-tables>'
    assert_frame_equal(read(gdt(days, 5, "2020-01-02", more=words), "numbers: 'b'"), days[["a"]])


def test_gretl_without_a_calendar(read, truth):
    assert_frame_equal(read(gdt(truth, 1, "1", "cross-section")), truth.reset_index(drop=True))
    with pytest.raises(InputError, match="is a panel"):
        read(gdt(truth, 10, "1:01", "stacked-time-series"))
    with pytest.raises(InputError, match="cannot be opened as a gretl file"):
        read(gdt(truth, 4, "1974:1")[:-200])


@pytest.mark.parametrize(
    ("freq", "start", "first"),
    [("Y", "1960", "1960"), ("Q", "1960 Q3", "1960Q3"), ("M", "1960 M11", "1960-11")],
)
@pytest.mark.parametrize("comment", ["", "/* two series */\n", "/*from 1960\n1 2\nto 1982*/\r\n\r\n"])
@pytest.mark.parametrize("names", [["cons"], ["cons", "income"]])
def test_jmulti(read, walks, freq, start, first, comment, names):
    frame = walks(first, 15, freq, names)
    assert_frame_equal(read(f"{comment}<{start}>\n{frame.to_csv(sep=' ', index=False)}"), frame)


def test_jmulti_without_a_date(read, truth):
    text = "/* some words here */\n" + truth.to_csv(sep="\t", index=False)
    assert_frame_equal(read(text), truth.reset_index(drop=True))


def test_a_stata_file_whose_spare_byte_is_not_zero(read, truth):
    content = bytearray(saved(truth.to_timestamp().to_stata, version=114))
    content[3] = 1
    assert_frame_equal(read(bytes(content)), truth)


@pytest.mark.parametrize("separator", " \t,")
def test_r_with_row_numbers_before_its_times(read, truth, separator):
    times = 1974 + np.arange(30) / (12 if truth.index.freqstr == "M" else 4)
    frame = truth.set_axis(range(1, 31))
    frame.insert(0, "time", times)
    assert_frame_equal(read(frame.to_csv(sep=separator, index_label=False)), truth)


def test_r_with_years_or_a_subset_as_row_names(read, walks):
    years = walks("1960", 20, "Y")
    assert_frame_equal(read(years.to_csv(sep=" ", index_label=False)), years)
    subset = years.reset_index(names="year").set_axis(range(7, 27))
    assert_frame_equal(read(subset.to_csv(sep=" ", index_label=False)), years)


def test_r_with_a_cell_left_out_does_not_shift_the_names(read, truth):
    text = truth.assign(remark=["ok"] * 29 + [""]).to_csv(sep=" ", index_label=False)
    with pytest.raises(InputError, match="cells but row 31"):
        read(text)


def test_pcgive(read, truth):
    parts = truth.index.month if truth.index.freqstr == "M" else truth.index.quarter
    labels = [f"{year}({part})" for year, part in zip(truth.index.year, parts, strict=True)]
    assert_frame_equal(read(truth.set_axis(labels).to_csv()), truth)
    assert_frame_equal(read(truth.to_csv(), start="1975(1)"), truth.loc["1975":])


@pytest.fixture(scope="module")
def money():
    return mcsim.read_data("danish", columns=["LRM", "LRY", "IBO"]).to_timestamp()


@pytest.mark.filterwarnings("ignore::mcsim.McsimWarning")
@pytest.mark.parametrize("make", [pl.DataFrame, pa.table, pa.record_batch])
def test_polars_and_arrow_keep_their_names_and_dates(money, make):
    def columns(*names):
        return make({"day": list(money.index.date)} | {name: money[name].tolist() for name in names})

    expected = mcsim.stability_test(money["LRM"], money[["LRY", "IBO"]])
    for y in (columns("LRM"), pl.Series("LRM", money["LRM"].tolist())):
        assert mcsim.stability_test(y, columns("LRY", "IBO")).summary() == expected.summary()
    assert mcsim.rank_test(columns(*money)).summary() == mcsim.rank_test(money).summary()


@pytest.mark.parametrize(
    "dates",
    [
        {"when": ["1990Q4", "1991Q1", "1991Q2"]},
        {"year": [1990, 1991, 1992]},
        {"year": [1990, 1991, 1991], "quarter": [4, 1, 2]},
    ],
)
def test_dates_in_polars_are_checked_as_in_pandas(dates):
    frame = pl.DataFrame(dates | {"x": [1.5, 2, 4]}, strict=False)
    assert list(as_frame(frame, "y")) == ["x"]
    with pytest.raises(InputError, match="newest to oldest"):
        as_frame(frame.reverse(), "y")


def test_other_things_that_polars_and_arrow_hold(truth):
    assert_frame_equal(as_frame(pa.Table.from_pandas(truth), "y"), truth)
    assert list(as_frame(pa.chunked_array([[1.0, 2.0]]), "y")) == ["y"]
    assert as_frame(pl.DataFrame({"gdp": [1990, 1991]}), "y").index.equals(pd.RangeIndex(2))
    with pytest.raises(InputError, match="'x' has a missing value in row 1"):
        as_frame(pl.DataFrame({"x": [1.0, None]}), "y")
    with pytest.raises(InputError, match="collect"):
        as_frame(pl.LazyFrame({"x": [1.0]}), "y")
