import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from mcsim import InputError
from tests.data.books import BOOKS, as_csv, as_xlsx, zipped


def rows(frame, spelling, header=True):
    body = [[period.strftime(spelling), *values] for period, *values in frame.itertuples()]
    body = [[int(date) if date.isdecimal() else date, *values] for date, *values in body]
    return [["", *frame], *body] if header else body


@pytest.fixture
def months(walks):
    return walks("1991-01", 36, "M")


@pytest.fixture
def years(walks):
    return walks("1991", 3, "Y")


@pytest.mark.parametrize("save", [as_csv, *BOOKS])
def test_months_above_years(read, months, years, save):
    sheet = [
        ["Returns"],
        [],
        *rows(months, "%Y%m"),
        [],
        ["By year"],
        *rows(years, "%Y"),
        [],
        ["Copyright 2024"],
    ]
    content = save({"Data": sheet})
    assert_frame_equal(read(content, "For 'annual' (By year, 1991 to 1993"), months)
    assert_frame_equal(read(content, "several blocks", start=1991, end=1993), months)
    assert_frame_equal(read(content, frequency="annual"), years)
    assert_frame_equal(read(content, frequency="Monthly"), months)


@pytest.mark.parametrize("spelling", ["%Y%m", "%Y-%m", "%Y %b", "%YM%m"])
@pytest.mark.parametrize("between", [[], [[]], [["Other figures"]], [["", "a", "b"]]])
@pytest.mark.parametrize("order", [1, -1])
def test_however_the_blocks_are_parted(read, months, years, spelling, between, order):
    first, second = [rows(months, spelling, False), rows(years, "%Y", False)][::order]
    text = as_csv({"": [["", "a", "b"], *first, *between, *second]})
    assert_frame_equal(read(text, "several blocks"), months)
    assert_frame_equal(read(text, frequency="annual"), years)
    assert np.array_equal(read(text, "several blocks", date="none")[["a", "b"]], months)


def test_frequencies_that_follow_on_or_alternate_are_not_joined(read, walks):
    years, quarters = walks("1960", 30, "Y"), walks("1990", 3, "Q")
    text = as_csv({"": rows(years, "%Y") + rows(quarters, "%Y Q%q", False)})
    assert_frame_equal(read(text, "several blocks"), quarters)
    assert_frame_equal(read(text, frequency="annual"), years)
    quarters = walks("1960", 120, "Q")
    mixed = sorted(rows(years, "%Y", False) + rows(quarters, "%YQ%q", False), key=lambda row: str(row[0]))
    assert_frame_equal(read("date,a,b\n" + as_csv({"": mixed}), "several blocks"), quarters)


@pytest.mark.parametrize("separator", ", ")
def test_two_blocks_of_one_frequency(read, walks, months, years, separator):
    equal = walks("1991-01", 36, "M")
    parts = {
        "Value weighted": rows(months, "%Y%m"),
        "Equal weighted": rows(equal, "%Y%m"),
        "Years": rows(years, "%Y"),
    }
    sheet = [row for title, part in parts.items() for row in [[], [title], *part]]
    text = as_csv({"": sheet}).replace(",", separator)
    assert_frame_equal(read(text, "'monthly 2' (Equal weighted"), months)
    assert_frame_equal(read(text, "'monthly 2'", frequency="monthly"), months)
    assert_frame_equal(read(text, frequency="monthly 2"), equal)
    assert_frame_equal(read(text, frequency="annual"), years)


@pytest.mark.parametrize("between", ["\n", "France,,\n", "date,a,b\n"])
def test_dates_that_start_again_open_a_block(read, walks, months, between):
    other = walks("1991-01", 36, "M")
    text = months.to_csv() + between + other.to_csv(header=False)
    assert_frame_equal(read(text, "several blocks"), months)
    assert_frame_equal(read(text, frequency="monthly 2"), other)


@pytest.mark.parametrize("first_year", ["1970", "1991"])
@pytest.mark.parametrize("order", [1, -1])
def test_frequencies_that_are_all_dated_by_days(read, walks, months, first_year, order):
    years = walks(first_year, 5, "Y")
    first, second = [rows(months, "%Y-%m-%d", False), rows(years, "%Y-%m-%d", False)][::order]
    text = as_csv({"": [["date", "a", "b"], *first, [], *second]})
    assert_frame_equal(read(text, "several blocks"), months)
    assert_frame_equal(read(text, frequency="annual"), years)


def test_blocks_without_dates(read, walks):
    first, second = (walks("1990", 9, "Y", names).reset_index(drop=True) for names in ("ab", "cd"))
    text = f"{first.to_csv(index=False)}\n{second.to_csv(index=False)}"
    assert_frame_equal(read(text, "several blocks"), first)
    assert_frame_equal(read(text, "several blocks", columns=["c", "d"]), second)


def test_a_series_among_the_years_does_not_date_the_rows(read, walks):
    frame = (1800 + walks("1990", 60, "Y") / 10).round(2).reset_index(drop=True)
    text = f"{frame[:30].to_csv(index=False)}\n{frame[30:].to_csv(index=False)}"
    assert_frame_equal(read(text, "Blank rows"), frame)


def test_a_new_title_opens_a_block_but_a_new_page_does_not(read, months):
    early, late = months.iloc[:20], months.iloc[20:]
    assert_frame_equal(
        read(f"Old basis\n{early.to_csv()}\nNew basis\n{late.to_csv()}", "several blocks"), early
    )
    for title in ("Rates", "Rates (continued)"):
        assert_frame_equal(read(f"Rates\n{early.to_csv()}\n{title}\n{late.to_csv()}"), months)


def test_the_columns_choose_their_block(read, walks, months):
    other = walks("1980", 5, "Y", "cde")
    for text in (f"{months.to_csv()}\n{other.to_csv()}", f"{other.to_csv()}\n{months.to_csv()}"):
        assert_frame_equal(read(text, "several blocks", columns=["c", "e"]), other[["c", "e"]])
        assert_frame_equal(read(text, "several blocks"), months)


def test_a_series_that_only_the_coarser_blocks_have(read, walks):
    years, quarters, months = walks("1950", 45, "Y"), walks("1990", 12, "Q"), walks("1990", 30, "M")
    sheet = [["Title", "Output", "Prices"], ["Code", "A1", "B2"], *rows(years, "%Y", False)]
    sheet += [*rows(quarters, "%Y Q%q", False), *rows(months.assign(a=""), "%Y %b", False)]
    assert np.array_equal(read(as_csv({"": sheet}), "several blocks", columns=["A1", "Prices"]), quarters)


def test_dates_in_several_spellings_are_one_block(read, months):
    labels = [
        period.strftime("%Y-%m-01" if i % 12 == 5 else "%b %Y") for i, period in enumerate(months.index)
    ]
    assert_frame_equal(read(months.set_axis(labels).to_csv(index_label="date")), months)


def test_a_fault_in_one_block_does_not_hand_over_another(read, months, years):
    text = as_csv({"": [*rows(months, "%Y-%m"), [], *rows(years, "%Y")]}).replace("1992-04", "1992-14")
    with pytest.raises(InputError, match="'1992-14' is not a date"):
        read(text)


def test_a_frequency_that_the_file_lacks_is_refused(read, months):
    assert_frame_equal(read(months.to_csv(), frequency="monthly"), months)
    with pytest.raises(InputError, match=r"no annual block.* It has 'monthly'"):
        read(months.to_csv(), frequency="annual")
    with pytest.raises(InputError, match="Did you mean 'monthly'"):
        read(months.to_csv(), frequency="montly")


def test_the_frequency_chooses_among_sheets(read, walks, months):
    years = walks("1960", 20, "Y")
    content = as_xlsx({"M": rows(months, "%Y-%m"), "A": rows(years, "%Y")})
    assert_frame_equal(read(content, frequency="annual"), years)


def test_the_files_of_a_zip_archive_are_its_sheets(read, months, years):
    files = {
        "about.txt": "Made up.",
        "years.csv": years.to_csv(),
        "months.CSV": months.to_csv(),
        "a.pdf": "%PDF",
    }
    assert_frame_equal(read(zipped(files)), months)
    assert_frame_equal(read(zipped(files), sheet="years.csv"), years)
    with pytest.raises(InputError, match="no sheet of data"):
        read(zipped({"a.pdf": "%PDF"}))


def test_series_side_by_side_are_read_only_with_their_own_dates(read, walks):
    left, right = walks("1990", 12, "Q", "a"), walks("1995", 12, "Q", "b")
    text = pd.concat([left.reset_index(), right.reset_index(names="date2")], axis=1).to_csv(index=False)
    with pytest.raises(InputError, match="choose one with the date option"):
        read(text)
    assert_frame_equal(read(text, "beside other dates: 'a'", date="date2"), right)
    with pytest.raises(InputError, match="'b' stands beside other dates"):
        read(text, date="date", columns="b")


@pytest.mark.parametrize(("freq", "part"), [("M", "%b"), ("Q", "Q%q")])
@pytest.mark.parametrize("opening", ["{year} ", "{year},,\n", "{year},{a},{b}\n"])
def test_a_year_that_is_written_once_dates_the_rows_below(read, walks, freq, part, opening):
    frame, annual = walks("1990", 36, freq), walks("1990", 9, "Y")
    text = "Period,a,b\n"
    for year, rows in frame.groupby(frame.index.year):
        text += opening.format(year=year, **annual.loc[str(year)])
        text += "".join(f"{period.strftime(part)},{a},{b}\n" for period, a, b in rows.itertuples())
    assert_frame_equal(read(text, "several blocks" if "{a}" in opening else None), frame)
    if "{a}" in opening:
        assert_frame_equal(read(text, frequency="annual"), annual.loc[: str(year)])


@pytest.mark.parametrize("first", ["", "1989,9.5\n"])
def test_years_below_their_quarters_are_not_joined_to_them(read, first):
    text = "".join(f"Q1,1.5\nQ2,2.5\nQ3,2.1\nQ4,3.5\n{year},9.6\n" for year in range(1990, 1995))
    with pytest.raises(InputError, match=r"year of row . \('Q1'\) is not clear"):
        read(f"Period,a\n{first}{text}")


@pytest.mark.parametrize(("name", "part", "whole"), [("period", "M%m", "M13"), ("month", "%b", "")])
def test_the_figure_for_the_year_in_the_column_of_months(read, walks, name, part, whole):
    frame, annual = walks("1990", 36, "M"), walks("1990", 3, "Y")
    lines = [f"{period.year},{period.strftime(part)},{a},{b}\n" for period, a, b in frame.itertuples()]
    lines += [f"{year},{whole},{a},{b}\n" for year, a, b in annual.itertuples()]
    text = f"year,{name},a,b\n" + "".join(sorted(lines, key=lambda line: line[:4]))
    assert_frame_equal(read(text, "several blocks"), frame)
    assert_frame_equal(read(text, frequency="annual"), annual)


@pytest.mark.parametrize("order", [1, -1])
def test_months_under_fiscal_years_are_not_shuffled(read, walks, order):
    frame = walks("1990-07", 36, "M", "a")
    lines = [f"{(period - 6).year},{period.month},{a}\n" for period, a in frame.itertuples()]
    with pytest.raises(InputError, match="as if the years were fiscal"):
        read("year,month,a\n" + "".join(lines[::order]))


@pytest.mark.parametrize(("name", "start", "freq"), [("year", "1995", "Y"), ("month", "1990", "M")])
def test_tables_side_by_side_are_not_joined_whatever_their_dates_are_called(read, walks, name, start, freq):
    left, right = walks("1990", 20, "Y", "a"), walks(start, 20, freq, "b")
    pairs = zip(left.itertuples(), right.itertuples(), strict=True)
    text = f"year,a,,{name},b\n" + "".join("{},{},,{},{}\n".format(*one, *other) for one, other in pairs)
    with pytest.raises(InputError, match="Columns 1 and 4 hold different dates"):
        read(text, columns=["a", "b"])
    assert_frame_equal(read(text, columns="a", date=None if name == "year" else "year"), left)
