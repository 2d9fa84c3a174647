"""Files whose periods run across the top."""

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from mcsim import InputError
from tests.data.books import BOOKS, as_csv

TURNED = "was turned"


def across(frame, spelling="%Y"):
    top = ["Country", "Code", "Indicator", *frame.index.strftime(spelling), ""]
    return [top, *([name, name[-2:].upper(), "Output", *frame[name], ""] for name in frame)]


@pytest.mark.parametrize("count", [1, 3, 90])
@pytest.mark.parametrize("periods", [5, 25])
@pytest.mark.parametrize("spelling", ["%Y", "%Y [YR%Y]", "YR%Y"])
def test_any_number_of_series(read, walks, count, periods, spelling):
    frame = walks("1970", periods, "Y", [f"Land {chr(97 + i // 26)}{chr(97 + i % 26)}" for i in range(count)])
    sheet = [["Source", "Us", ""], [], ["Updated", "2020-01-15", ""], [], *across(frame, spelling)]
    text = as_csv({"": [*sheet, [], ["From our database"], ["Last updated: 01/15/2020"]]})
    assert_frame_equal(read(text, TURNED), frame)
    assert np.array_equal(read(text, TURNED, columns="AA"), frame[["Land aa"]])
    assert read(text, TURNED, series="code").columns[0] == "AA"


@pytest.mark.parametrize("save", BOOKS)
def test_in_a_workbook(read, walks, save):
    frame = walks("1970", 12, "Q", ["North", "South west"])
    assert_frame_equal(read(save({"Data": across(frame, "%YQ%q")}), TURNED), frame)


def test_rows_that_need_two_names(read, walks):
    frame = walks("1970", 10, "Y", ["DE gdp", "DE cpi", "FR gdp", "FR cpi"])
    sheet = [["Country", "Series", *frame.index], *([*name.split(), *frame[name]] for name in frame)]
    assert_frame_equal(read(as_csv({"": sheet}), TURNED), frame)


def test_empty_years_and_empty_rows(read, walks):
    frame = walks("1970", 12, "Y", ["North", "Void", "South west"])
    gappy = frame.astype(object).assign(Void="..")
    gappy.iloc[[0, -1]] = ".."
    assert_frame_equal(read(as_csv({"": across(gappy)}), "row 3 ('Void')"), frame.iloc[1:-1, [0, 2]])


@pytest.mark.parametrize("is_merged", [True, False])
def test_years_above_their_quarters(read, walks, is_merged):
    frame = walks("1970", 40, "Q")
    years = ["" if is_merged and period.quarter > 1 else period.year for period in frame.index]
    sheet = [["", *years], ["", *frame.index.strftime("Q%q")], *([name, *frame[name]] for name in frame)]
    assert_frame_equal(read(as_csv({"": sheet}), TURNED), frame)


def test_several_frequencies_and_several_tables(read, walks):
    years, quarters, later = walks("1970", 3, "Y"), walks("1970", 12, "Q"), walks("1970", 12, "Q")
    sheet = [
        ["Series", *years.index, *quarters.index],
        *([name, *years[name], *quarters[name]] for name in years),
    ]
    text = as_csv({"": sheet}) + "\nRevised\n" + later.T.to_csv()
    assert_frame_equal(read(text, "several blocks"), quarters)
    assert_frame_equal(read(text, TURNED, frequency="annual"), years)
    assert_frame_equal(read(text, TURNED, frequency="quarterly 2"), later)


def test_codes_between_commas_and_flags(read, walks):
    frame = walks("1970", 12, "Y", ["A,DE", "A,FR"])
    cells = frame.map("{} ".format)
    cells.iloc[0], cells.iloc[-1] = ": c", cells.iloc[-1] + "ep"
    text = cells.T.to_csv(sep="\t", index_label="freq,geo\\TIME_PERIOD")
    assert_frame_equal(read(text, "dropped: 'c' (1), 'ep' (1)"), frame.iloc[1:])
    assert list(read(text, TURNED, series="geo")) == ["DE", "FR"]
    assert np.array_equal(read(text, TURNED, columns="FR"), frame.iloc[1:, [1]])


def test_flags_in_columns_of_their_own(read, walks):
    frame = walks("1970", 12, "Y")
    sheet = [["TIME", *(cell for year in frame.index for cell in (year, ""))]]
    sheet += [[name, *(cell for x in frame[name] for cell in (x, "p" if x > 50 else ""))] for name in frame]
    assert_frame_equal(read(as_csv({"": sheet}), "flags beside the numbers were dropped: 'p'"), frame)


def test_names_to_the_right_of_the_periods(read, walks):
    frame = walks("1970", 12, "Y")
    assert_frame_equal(read(frame.T.assign(name=list(frame)).to_csv(index=False), TURNED), frame)


@pytest.mark.parametrize("at", [0, 3])
def test_values_that_look_like_years_do_not_turn_the_sheet(read, at):
    rows = [["ok", 1790 + i, 1850 - i, 1700] for i in range(9)]
    rows[at] = ["ok", 1800, 1801, 1802]
    frame = read(as_csv({"": [["remark", "a", "b", "c"], *rows]}), "'remark'", date="none")
    assert frame.to_numpy().tolist() == [row[1:] for row in rows]


def test_a_mistyped_period_is_refused(read, walks):
    with pytest.raises(InputError, match="'19x5' is not a date"):
        read(walks("1970", 12, "Y").T.to_csv().replace("1975", "19x5"))


def test_vintages_across_do_not_turn_dates_that_run_down(read, walks):
    frame = walks("1970", 30, "Q", [str(year) for year in range(1990, 2000)])
    assert_frame_equal(read(frame.to_csv()), frame)


def line_of(*stubs, values, separator=","):
    return separator.join(map(str, [*stubs, *values])) + "\n"


@pytest.mark.parametrize("separator", [",", "\t", " "])
@pytest.mark.parametrize("letter", ["", "X"])
def test_r_leaves_out_the_corner_and_puts_a_letter_before_the_years(read, walks, separator, letter):
    frame = walks("1990", 12, "Y")
    text = line_of(values=[f"{letter}{year}" for year in frame.index], separator=separator)
    text += "".join(line_of(name, values=frame[name], separator=separator) for name in frame)
    assert_frame_equal(read(text, "turned"), frame)


@pytest.mark.parametrize(("separator", "stubs", "skip"), [(",", ["Korea", "Rep."], 0), (" ", ["Korea"], 1)])
def test_values_that_slid_under_other_years_are_refused(read, walks, separator, stubs, skip):
    frame = walks("1990", 12, "Y")
    lines = [(["land"], frame.index), (["Chad"], frame["a"]), (stubs, frame["b"].iloc[skip:])]
    text = "".join(line_of(*names, values=values, separator=separator) for names, values in lines)
    with pytest.raises(InputError, match="header has 13 cells but row 3"):
        read(text, columns="Korea", start=1992)


@pytest.mark.parametrize(
    "stubs", [["DE,gdp", ",cpi", "FR,gdp", ",cpi"], ["DE\ngdp", "cpi", "FR\ngdp", "cpi"]]
)
def test_a_group_that_is_named_once_names_all_its_rows(read, walks, stubs):
    frame = walks("1990", 12, "Y", ["DE gdp", "DE cpi", "FR gdp", "FR cpi"])
    text = line_of("," * stubs[0].count(","), values=frame.index)
    text += "".join(line_of(stub, values=frame[name]) for stub, name in zip(stubs, frame, strict=True))
    assert_frame_equal(read(text, "turned"), frame)
    with pytest.raises(InputError, match="'FR'"):
        read(text, columns="FR")


def test_the_years_once_more_are_no_series(read, walks):
    frame = walks("1990", 12, "Y")
    text = "".join(
        line_of(name.upper(), values=frame.index) + line_of(name, values=frame[name]) for name in frame
    )
    assert_frame_equal(read(text, "annual 2"), frame[["a"]])
    beside = line_of("", values=[*frame.index] * 2) + line_of("a", values=[*frame["a"], *frame["b"]])
    with pytest.raises(InputError, match="1990 is repeated"):
        read(beside)


def test_years_and_then_the_quarters_of_the_last(read, walks):
    years, quarters = walks("1990", 12, "Y", "a"), walks("2002", 4, "Q", "a")
    text = line_of("", values=[*years.index, 2002]) + line_of(*[""] * 13, values=["I", "II", "III", "IV"])
    text += line_of("a", values=[*years["a"], *quarters["a"]])
    assert_frame_equal(read(text, "several blocks"), quarters)
    assert_frame_equal(read(text, "turned", frequency="annual"), years)
