"""Small files in the forms that publishers use, which lie beside the checkout."""

import pytest

import mcsim


@pytest.mark.filterwarnings("ignore::mcsim.McsimWarning")
@pytest.mark.parametrize(
    ("name", "options", "span", "shape", "corner"),
    [
        ("stacked_header.xls", {"columns": "RATIO"}, "1951-01 1954-04", (40, 1), 18.08),
        ("two_tickers.csv", {}, "2021-03-01 2021-04-23", (40, 4), 422.62),
        ("monthly_then_annual.csv", {"start": 1981, "end": 1984}, "1981-01 1984-12", (48, 2), 2.07),
        ("three_frequencies.csv", {}, "2001-01 2002-12", (24, 1), 105.48),
        ("three_frequencies.csv", {"frequency": "quarterly"}, "2001Q1 2002Q4", (8, 1), 102.5),
        ("three_frequencies.csv", {"frequency": "annual"}, "2001 2002", (2, 1), 101.53),
        ("years_across_many_rows.csv", {}, "1981 2010", (30, 40), 99.21),
        ("years_across_yr.csv", {}, "1975 2014", (40, 3), 99.7),
        ("flags.tsv", {}, "1981 2010", (30, 3), 20.2),
        ("long_format.csv", {}, "1981Q1 1985Q4", (20, 2), 97.49),
        ("weekend_rows.csv", {}, "2021-03-01 2021-04-09", (30, 1), 1.1892),
        ("jmulti.dat", {}, "1981Q1 1990Q4", (40, 2), 100.8),
        ("gretl.gdt", {}, "1981Q1 1990Q4", (40, 2), 422.62),
        ("gretl_export.dta", {}, "1981Q1 1990Q4", (40, 2), 422.62),
        ("r_write_table.txt", {}, "1981Q1 1990Q4", (40, 2), 422.62),
        ("paren_dates.csv", {}, "1981Q1 1990Q4", (40, 2), 100.8),
        ("mid_month_years.csv", {}, "1991-01 1994-04", (40, 2), 422.62),
        ("stata_day_numbers.csv", {"date": "stata"}, "1991-01 1994-04", (40, 2), 422.62),
    ],
)
def test_each_file_gives_its_sample(shared, name, options, span, shape, corner):
    frame = mcsim.read_data(shared.root / "cases" / "files" / name, **options)
    assert (f"{frame.index[0]} {frame.index[-1]}", frame.shape, frame.iloc[0, 0]) == (span, shape, corner)
