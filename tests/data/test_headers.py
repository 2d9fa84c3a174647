import io

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import mcsim
from mcsim import InputError
from tests.data.books import BOOKS, as_csv

FULL = ["Stock P", "Cyclically Adjusted PE", "Excess PE Yield", "Real Price", "Real Total Price"]


@pytest.fixture
def market(walks):
    return walks("1899-07", 30, "M", FULL)


def wrapped(market, corner="Date"):
    """Names broken over three rows, of which only the middle one tells all the columns apart."""
    rows = [
        ["Made-up market data"],
        ["By nobody", "", "", "Cyclically", "Excess", "", "", "Real"],
        ["", "Stock", "Date", "Adjusted", "PE", "", "Real", "Total"],
        [corner, "P", "Fraction", "PE", "Yield", "", "Price", "Price"],
    ]
    for period, p, pe, excess, real, total in market.itertuples():
        date, middle = round(period.year + period.month / 100, 2), period.year + (period.month - 0.5) / 12
        rows.append([date, p, middle, pe, excess, "", real, total])
    return [*rows, ["", "The last price is a close", "", "Estimated"]]


@pytest.mark.parametrize("save", [as_csv, *BOOKS])
@pytest.mark.parametrize("corner", ["Date", ""])
def test_names_broken_over_several_rows(read, market, save, corner):
    content = save({"Data": wrapped(market, corner)})
    assert_frame_equal(read(content), market)
    asked = read(content, columns=["pe", "Yield", "real_total_price"])
    assert np.array_equal(asked, market[["Cyclically Adjusted PE", "Excess PE Yield", "Real Total Price"]])


@pytest.mark.parametrize("word", ["Adjusted", "Total", "Excess", "Real"])
def test_a_word_from_the_middle_names_nothing(read, market, word):
    with pytest.raises(InputError, match=f"no column '{word}'. It is part of"):
        read(as_csv({"": wrapped(market)}), columns=word)


def test_a_last_row_that_is_not_unique_is_refused(read, market):
    with pytest.raises(InputError, match="may be any of 'Real Price', 'Real Total Price'"):
        read(as_csv({"": wrapped(market)}), columns="Price")


def test_the_last_row_comes_before_the_first(read, walks):
    frame = walks("1990", 12, "Q", "abc")
    text = ",Smooth,PE,Real\nDate,PE,Level,Level\n" + frame.to_csv(header=False)
    assert np.array_equal(read(text, "For 'PE Level', give the full name", columns="PE"), frame[["a"]])
    assert list(read(text)) == ["Smooth PE", "PE Level", "Real Level"]


@pytest.mark.parametrize(
    "header",
    [
        "Country,DE,DE,FR,FR\nSeries,gdp,cpi,gdp,cpi\nDate,,,,\n",
        ",DE,,FR,\nDate,gdp,cpi,gdp,cpi\n",
        "Prices and output\n\nDate,DE,,FR,\n,gdp,cpi,gdp,cpi\n",
    ],
)
def test_groups_of_columns(read, walks, header):
    frame = walks("1990", 12, "Q", ["DE gdp", "DE cpi", "FR gdp", "FR cpi"])
    assert_frame_equal(read(header + frame.to_csv(header=False)), frame)


def test_a_word_that_comes_twice_does_not_make_groups(read, walks):
    names = ["Consumer Price Index", "Long Rate", "Real Price", "Bond Return", "Real Bond Return"]
    header = ",Consumer,,,,Real\n,Price,Long,Real,Bond,Bond\nDate,Index,Rate,Price,Return,Return\n"
    frame = walks("1990", 12, "Q", names)
    assert_frame_equal(read(header + frame.to_csv(header=False)), frame)


def test_a_group_named_over_its_middle_is_not_spread_to_the_next(read, walks):
    text = ",,DE,,,FR,\nDate,gdp,cpi,m1,gdp,cpi,m1\n" + walks("1990", 12, "Q", "abcdef").to_csv(header=False)
    with pytest.raises(InputError, match="no column 'DE gdp'"):
        read(text, columns="DE gdp")


def test_day_numbers_under_several_rows(read, walks):
    frame = walks("2020-01-01", 12, "D", ["Close A", "Close B", "Open A", "Open B"])
    text = "Price,Close,Close,Open,Open\nTicker,A,B,A,B\nDate,,,,\n"
    assert_frame_equal(
        read(text + frame.set_axis(range(43831, 43843)).to_csv(header=False), "Excel's"), frame
    )


@pytest.mark.filterwarnings("ignore::mcsim.McsimWarning")
@pytest.mark.parametrize(
    "header", ["Exported,2024-01-05\n\nNo,Date,3\n", ",,Yield\n,Date,3\n,,rate\n", ",,Yield\n,,3\n,,rate\n"]
)
def test_a_maturity_is_a_name(read, walks, header):
    frame = walks("1990", 12, "Q", "3")
    body = "".join(f"x,{period},{value}\n" for period, value in frame["3"].items())
    assert np.array_equal(mcsim.read_data(io.StringIO(header + body), columns="3"), frame)


def test_rows_of_whole_names_each_answer(read, walks):
    frame = walks("1990", 12, "M")
    header = "Description,Bill rate,Bond rate\nUnit,Percent,Percent\nIdentifier,H/A,H/B\nTime Period,a,b\n"
    text = header + frame.to_csv(header=False)
    assert_frame_equal(read(text), frame)
    for name in ("Bond rate", "H/B", "b"):
        assert np.array_equal(read(text, columns=name), frame[["b"]])


def test_a_series_under_the_word_date_is_not_dates(read, walks):
    frame = walks("1990", 30, "Q", ["Date", "b"]) * 100
    frame["Date"] = frame["Date"].round()
    assert_frame_equal(read(frame.to_csv(index_label="obs")), frame)
    numbered = frame.set_axis([p.year + p.quarter / 10 for p in frame.index])
    assert_frame_equal(read(numbered.to_csv(index_label="obs")), frame)
    with pytest.raises(InputError, match="is not a date"):
        read(frame.to_csv(index=False))


def test_rows_of_details_below_a_blank_row_do_not_give_the_names(read, walks):
    frame = walks("1990", 12, "M", ["Cash rate", "Bills"])
    header = "Title,Cash rate,Bills\nUnits,Per cent,Per cent\n\n\nSource,Bank,Exchange\n"
    assert_frame_equal(read(header + frame.to_csv(header=False)), frame)


def test_groups_that_share_only_their_total(read, walks):
    names = ["Exports Goods", "Exports Services", "Exports Total", "Imports Oil", "Imports Total"]
    frame = walks("1990", 12, "M", names)
    header = ",Exports,,,Imports,\nDate,Goods,Services,Total,Oil,Total\n"
    assert_frame_equal(read(header + frame.to_csv(header=False)), frame)


@pytest.mark.parametrize("corner", ["", "Date"])
def test_names_with_spaces_between_wider_spaces(read, walks, corner):
    frame = walks("1990", 24, "M", ["Lo 30", "Hi 30"])
    header = f"These are the returns of portfolios by size\n\n{corner}   Lo 30   Hi 30\n"
    assert_frame_equal(read(header + frame.to_csv(header=False, sep=" ", date_format="%Y%m")), frame)
