import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from mcsim import InputError


def with_lines(text, at, *lines):
    rows = text.splitlines()
    return "\n".join([*rows[:at], *lines, *rows[at:]])


@pytest.mark.parametrize(
    ("at", "lines", "note"),
    [
        (0, ["Interest rates, 1974 to 1990", ""], None),
        (0, ["Exported,2024-01-05", "Rows,30", "Version,2"], None),
        (0, ["1974Q1 to 1981Q2,,,", ",,,"], None),
        (0, ["2024-01-05"], None),
        (0, ["# written by a script", "# on Monday"], None),
        (0, [",Rates,,Output"], None),
        (
            0,
            [
                "Description,Funds rate,Output gap,Output",
                "Unit,Percent,Percent,Dollars",
                "Multiplier,1,1,1e9",
            ],
            None,
        ),
        (1, [",%,%,bn"], None),
        (1, [",rate,points,dollars"], None),
        (1, ["Transform:,2,1,5"], "row 2 ('Transform:')"),
        (9, ["", "  ", ",,,"], None),
        (0, ["Rates, output, monthly, adjusted"], None),
        (0, ["Date,Rates,,Output"], None),
        (9, ["date,FF,gap,GDP"], None),
        (99, ["", "1,provisional", "2024-01-05"], None),
        (9, ["Revised series,,,"], None),
        (99, ["", "Source: Federal Reserve, table H.15", "1) Provisional", "2024 revision"], None),
        (99, ["Total,120,30,30000"], "('Total')"),
        (99, [",120,30,30000"], "('120')"),
    ],
)
def test_lines_around_the_table(read, truth, at, lines, note):
    assert_frame_equal(read(with_lines(truth.to_csv(), at, *lines), note), truth)


@pytest.mark.parametrize("name", ["", "Unnamed: 0", "index", "obs"])
def test_an_index_column_is_not_a_series(read, truth, name):
    assert_frame_equal(read(truth.reset_index().to_csv(index_label=name)), truth)


def test_r_writes_no_name_over_its_row_labels(read, truth):
    assert_frame_equal(read(truth.to_csv(sep=" ", index_label=False)), truth)
    assert_frame_equal(read(truth.reset_index().to_csv(sep="\t", index_label=False)), truth)


def test_the_three_line_header_of_yfinance(read, truth):
    text = with_lines(truth.to_csv(index_label="Price"), 1, "Ticker,SPY,SPY,SPY", "Date,,,")
    assert_frame_equal(read(text), truth)


def test_a_table_printed_with_aligned_columns(read, truth):
    assert_frame_equal(read(truth.to_string()), truth)


def test_periods_across_the_top(read, truth):
    assert_frame_equal(read(truth.T.to_csv(), note="was turned"), truth)


def test_names_that_are_numbers(read, truth):
    truth.columns = ["3", "6", "12"]
    assert_frame_equal(read(truth.to_csv()), truth)
    assert list(read("year,3,6\n1974,1.5,2\n1975,2.5,3\n1976,2,3")) == ["3", "6"]
    assert list(read(",0,1\n0,1.5,2\n1,2.5,3\n2,2,3")) == ["0", "1"]


def test_plain_years_tell_observations_from_titles_and_footnotes(read):
    body = "".join(f"{year},{year % 7}.5\n" for year in range(1960, 1990))
    frame = read(f"1960,1989\nyear,x\n{body}Base year,2015\n", note="row 33 ('Base year')")
    assert frame["x"].tolist() == [year % 7 + 0.5 for year in range(1960, 1990)]


def test_no_header(read, truth):
    frame = read(truth.to_csv(header=False), note="no header")
    assert_frame_equal(frame, truth.set_axis(["column2", "column3", "column4"], axis=1))


def test_no_dates(read, truth):
    plain = truth.reset_index(drop=True)
    assert_frame_equal(read("# " + plain.to_csv(index=False, sep=" ")), plain)
    assert_frame_equal(read(plain.to_csv(index=False) + "Total,30,30000", note="'Total'"), plain)
    assert_frame_equal(read(plain.to_csv(), start=5, end=9), plain.loc[5:9])
    assert_frame_equal(read(truth.to_csv(), date="none"), plain)


def test_one_column(read):
    assert read("x\n1,5\n2,25\n3,5\n", note="one column")["x"].tolist() == [1.5, 2.25, 3.5]
    assert read("Title\nx\nNA\n1.5\n2\n3\n", note="trimmed")["x"].tolist() == [1.5, 2, 3]
    with pytest.raises(InputError, match="missing value in row 3"):
        read("x\n1.5\n\n2\n3\n")
    with pytest.raises(InputError, match=r"'about 1\.5' in row 2"):
        read("x\nabout 1.5\n2\n3\n4\n")


def test_names_match_in_any_case_and_spacing(read, truth):
    text = truth.to_csv().replace("FF", " Fed  Funds ")
    frame = read(text, columns=["gdp", "fed_funds"])
    assert list(frame) == ["gdp", "fed_funds"]
    assert np.array_equal(frame, truth[["GDP", "FF"]])
    assert read("r,R\n1,5\n2,7\n4,6", columns="R")["R"].tolist() == [5, 7, 6]


def test_an_unknown_column_gets_the_nearest_names(read, truth):
    with pytest.raises(InputError, match=r"no column 'GNP'\. Did you mean .*'GDP'"):
        read(truth.to_csv(), columns="GNP")


def test_a_repeated_name_matters_only_if_used(read, truth):
    text = truth.to_csv().replace("gap", "FF")
    assert_frame_equal(read(text, columns="GDP"), truth[["GDP"]])
    for columns in ("FF", None):
        with pytest.raises(InputError, match="Columns 2 and 3 are both called 'FF'"):
            read(text, columns=columns)


@pytest.mark.parametrize(
    ("text", "row"),
    [
        ("date,x,y\n1974Q1,987,5\n1974Q2,1,012,6\n1974Q3,990,7\n", 3),
        ("date,x,y,z\n1974Q1,987,5,\n1974Q2,1,012,6,\n1974Q3,990,7,\n", 3),
        ("date,x\n1974Q1,3,99\n1974Q2,4,01\n1974Q3,4,5\n", 2),
        ("date x y\n1974Q1 1 5\n1974Q2   6\n1974Q3 2 7\n", 3),
    ],
)
def test_cells_that_slid_under_another_name_are_refused(read, text, row):
    with pytest.raises(InputError, match=f"cells but row {row}"):
        read(text, columns="x")


def test_series_with_dates_of_their_own_are_refused(read):
    with pytest.raises(InputError, match="different dates"):
        read("date,x,date,y\n1974Q1,1,1974Q2,5\n1974Q2,2,1974Q3,7\n1974Q3,4,1974Q4,6\n")
