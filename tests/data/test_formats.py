import gzip
import io
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import mcsim
from mcsim import InputError
from mcsim.data import limits


def saved(write, *arguments, **options):
    stream = io.BytesIO()
    write(stream, *arguments, **options)
    return stream.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def rows_of(frame):
    return [["date", *frame], *([p.start_time.date(), *values] for p, *values in frame.itertuples())]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_with_and_without_a_mark(read, truth, encoding):
    truth = truth.rename(columns={"FF": "Zinssätze"})
    assert_frame_equal(read(truth.to_csv().encode(encoding)), truth)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1252", "intérêt €"), ("cp1250", "nezaměstnanost"), ("cp1251", "ставка"), ("cp932", "金利")],
)
def test_code_pages_are_told_by_the_column_asked_for(read, truth, encoding, name):
    truth = truth.rename(columns={"FF": name})
    content = truth.to_csv().encode(encoding)
    assert_frame_equal(read(content, note=encoding, columns=name), truth[[name]])
    assert_frame_equal(read(content, encoding=encoding), truth)
    assert np.array_equal(read(content, note="not UTF-8"), truth)


@pytest.mark.parametrize("ending", ["\r\n", "\r", "\r\r\n"])
def test_line_ends(read, truth, ending):
    assert_frame_equal(read(truth.to_csv(lineterminator=ending)), truth)


@pytest.mark.parametrize("separator", [",", ";", "\t", "|", " "])
@pytest.mark.parametrize("decimal", [".", ","])
def test_separators_and_decimal_marks(read, truth, separator, decimal):
    assert_frame_equal(read(truth.to_csv(sep=separator, decimal=decimal)), truth)


def test_a_declared_separator(read, truth):
    assert_frame_equal(read("sep=!\n" + truth.to_csv(sep="!")), truth)


def test_excel_with_real_dates_and_a_title(read, truth):
    assert_frame_equal(read(workbook(data=[["Table 1"], [], *rows_of(truth), [], ["Source: us"]])), truth)


def test_the_sheet_with_the_data_is_found_or_named(read, truth):
    other = 2 * truth.rename(columns={"FF": "TB3"})
    content = workbook(README=[["Downloaded", 2024]], first=rows_of(truth), second=rows_of(other))
    assert_frame_equal(read(content, note="Sheet 'first' was read. For 'second'"), truth)
    assert_frame_equal(read(content, columns="TB3"), other[["TB3"]])
    assert_frame_equal(read(content, sheet="SECOND"), other)
    with pytest.raises(InputError, match="Did you mean 'second'"):
        read(content, sheet="secnd")


def test_parquet_with_periods_timestamps_or_text(read, truth):
    for frame in (truth, truth.to_timestamp(), truth.reset_index().astype({"date": str})):
        assert_frame_equal(read(saved(frame.to_parquet)), truth)


@pytest.mark.parametrize("version", [114, 118])
def test_stata(read, truth, version):
    dates = {"date": "t" + truth.index.freqstr[0].lower()}
    content = saved(truth.to_timestamp().reset_index().to_stata, convert_dates=dates, version=version)
    assert_frame_equal(read(content), truth)


def test_standard_input_open_files_and_gzip(read, truth, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(truth.to_csv().encode("utf-16"))))
    assert_frame_equal(mcsim.read_data("-"), truth)
    assert_frame_equal(mcsim.read_data(io.StringIO(truth.to_csv())), truth)
    assert_frame_equal(read(gzip.compress(truth.to_csv().encode())), truth)


def test_the_examples_are_statsmodels_data():
    datasets = pytest.importorskip("statsmodels.datasets")
    danish, macro = mcsim.read_data("danish"), mcsim.read_data("macrodata")
    assert list(danish) == ["LRM", "LRY", "LPY", "IBO", "IDE"]
    assert [str(danish.index[0]), str(macro.index[-1])] == ["1974Q1", "2009Q3"]
    np.testing.assert_allclose(danish, datasets.danish_data.load_pandas().data, rtol=1e-14)
    np.testing.assert_allclose(macro, datasets.macrodata.load_pandas().data[macro.columns], rtol=1e-14)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"date,x\n", "no rows of numbers"),
        (b"PK\x03\x04 cut short", "cannot be opened as a workbook"),
        (b"PAR1\x00 cut short", "cannot be opened as a Parquet file"),
        (b"<stata_dta> cut short", "cannot be opened as a Stata file"),
        (b"\x1f\x8b cut short", "compressed file is damaged"),
        (b"\x89PNG" + bytes(range(256)), "not a table"),
        (b'{"x": [1, 2, 3]}', "not a table"),
        (b'date,x\n1974,1\n1975,"2\n1976,3\n1977,4\n', "Row 3 opens a quotation mark"),
    ],
)
def test_what_is_not_a_table_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_missing_file_gets_the_nearest_name(tmp_path):
    (tmp_path / "rates.csv").touch()
    with pytest.raises(InputError, match=r"Did you mean 'rates\.csv'"):
        mcsim.read_data(tmp_path / "rate.csv")
    with pytest.raises(InputError, match="Cannot read"):
        mcsim.read_data(tmp_path)


@pytest.mark.parametrize(
    ("limit", "size", "unit"),
    [
        ("MAX_BYTES", 300, "MB"),
        ("MAX_ROWS", 20, "rows"),
        ("MAX_COLUMNS", 2, "columns"),
        ("MAX_CELLS", 50, "cells"),
    ],
)
def test_limits(read, truth, monkeypatch, limit, size, unit):
    monkeypatch.setattr(limits, limit, size)
    for content in (truth.to_csv(), saved(truth.to_parquet), workbook(data=rows_of(truth))):
        with pytest.raises(InputError, match=f"limit of .* {unit}"):
            read(content)


def test_a_far_off_cell_is_refused_before_the_sheet_is_loaded(read):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1000000"] = 1, 1
    with pytest.raises(InputError, match=r"limit of .* cells"):
        read(saved(book.save))


def test_a_hundred_thousand_days(read):
    index = pd.period_range("1750-01-01", periods=100_000, freq="D", name="date")
    frame = pd.DataFrame({"x": np.random.default_rng(0).normal(size=len(index))}, index=index)
    assert_frame_equal(read(frame.to_csv()), frame, check_exact=True)
