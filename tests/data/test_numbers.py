import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from mcsim import InputError
from mcsim.data.numbers import is_number, to_floats


def spoilt(truth, row, cell):
    frame = truth.astype(object)
    frame.iloc[row, 0] = cell
    return frame.to_csv()


def column(*cells, separator=","):
    return f"year{separator}x\n" + "".join(f'{1974 + i}{separator}"{c}"\n' for i, c in enumerate(cells))


@pytest.mark.parametrize(("group", "decimal"), [",.", ".,", " ,", "\xa0,", "\u202f,", "'.", "\u2019."])
@pytest.mark.parametrize("separator", ",;\t")
def test_thousands_separators(read, truth, group, decimal, separator):
    text = truth.map(lambda x: f"{x:,.2f}".translate({44: group, 46: decimal})).to_csv(sep=separator)
    assert_frame_equal(read(text), truth)


@given(st.integers(-(10**12), 10**12), st.sampled_from([",.", ".,", " ,", "'."]))
def test_any_grouped_number_comes_back(cents, marks):
    text = f"{cents / 100:,.2f}".translate({44: marks[0], 46: marks[1]})
    assert to_floats([text], marks[1])[0] == cents / 100


@given(st.text("0123456789.,-+eE ()%'$", max_size=8))
def test_a_cell_is_a_number_just_when_it_has_a_value(text):
    assert is_number(text) == any(not np.isnan(to_floats([text], mark)[0]) for mark in ".,")


@pytest.mark.parametrize(
    "cell", ["\u22121.5", "(1.5)", "1.5-", "-$1.50", "-1.5 €", "-15E-1", "-\uff11.\uff15"]
)
def test_spellings_of_a_negative_number(read, cell):
    assert read(column(2.25, cell, 3))["x"].tolist() == [2.25, -1.5, 3]


@pytest.mark.parametrize(
    ("cells", "separator", "note", "expected"),
    [
        (["1.234", "2.345"], ",", None, [1.234, 2.345]),
        (["1.234", "2.345"], "\t", "read as 1.234", [1.234, 2.345]),
        (["1,234", "2,345"], ";", "read as 1.234", [1.234, 2.345]),
        (["1,234", "0,345"], ",", None, [1.234, 0.345]),
        (["987", "1,012"], ",", None, [987, 1012]),
        (["987", "1.012"], ";", None, [987, 1012]),
        (["1,234", "1,234,567"], ",", None, [1234, 1234567]),
        (["5%", "5.5%"], ",", "in percent", [5, 5.5]),
    ],
)
def test_the_column_settles_its_decimal_mark(read, cells, separator, note, expected):
    assert read(column(*cells, separator=separator), note)["x"].tolist() == expected


def test_other_columns_settle_the_decimal_mark(read):
    assert read("x;y\n1.234;0,5\n2.345;0,7\n", note="read as 1234")["x"].tolist() == [1234, 2345]


@pytest.mark.parametrize(("cells", "separator"), [(["1,234", "2,345"], ","), (["1.234", "2.345"], ";")])
def test_a_truly_ambiguous_number_needs_the_option(read, cells, separator):
    text = column(*cells, separator=separator)
    with pytest.raises(InputError, match=r"'x' has '1.234' in row 2 \(1974\), which is ambiguous"):
        read(text)
    assert sorted(read(text, decimal=mark)["x"].iloc[0] for mark in ".,") == [1.234, 1234]


@pytest.mark.parametrize(
    "cell", ["abc", "3.9*", "3.9²", "1_000", "inf", "1e999", "3,9", "3,975", "4%", "1.2.3"]
)
def test_text_among_numbers_is_refused_by_row_period_and_column(read, truth, cell):
    text = spoilt(truth, 10, cell)
    with pytest.raises(InputError, match=rf"'FF' has .* in row 12 \({truth.index[10]}\)"):
        read(text)
    assert_frame_equal(read(text, columns=["gap", "GDP"]), truth[["gap", "GDP"]])
    assert_frame_equal(read(text, start=truth.index[11]), truth.iloc[11:])


@pytest.mark.parametrize("mark", ["", ".", "..", "NA", "n/a", "NaN", "#N/A", "-", ":", "null", "ND", "-999"])
def test_missing_values_are_trimmed_at_the_ends_and_refused_inside(read, truth, mark):
    assert_frame_equal(read(spoilt(truth, [0, 1, -1], mark), note="27 of 30 rows"), truth.iloc[2:-1])
    with pytest.raises(InputError, match=rf"'FF' has a missing value in row 12 \({truth.index[10]}\)"):
        read(spoilt(truth, 10, mark))


def test_a_value_that_only_looks_like_a_missing_code_is_kept(read):
    assert read(column(-800, -999, -1200))["x"].tolist() == [-800, -999, -1200]


def test_columns_without_numbers_are_left_out_with_a_note(read, truth):
    assert_frame_equal(read(truth.assign(country="DK", spare=np.nan).to_csv(), "'country', 'spare'"), truth)
    with pytest.raises(InputError, match="'spare' has no values"):
        read(truth.assign(spare=np.nan).to_csv(), columns="spare")


def test_series_that_never_overlap(read):
    with pytest.raises(InputError, match="'x' ends before column 'y' begins"):
        read("date,x,y\n1974Q1,1,\n1974Q2,2,\n1974Q3,,5\n1974Q4,,6\n")


@pytest.mark.parametrize("flag", [" p", "p", " bep", " (r)", "[e]", " E", "ᵖ"])
def test_a_flag_after_a_number_is_dropped_with_a_note(read, truth, flag):
    assert_frame_equal(
        read(spoilt(truth, 10, f"{truth.iloc[10, 0]}{flag}"), "flags after the numbers"), truth
    )
    assert read(column(*(f"{x},5{flag}" for x in range(3))), "(3)")["x"].tolist() == [0.5, 1.5, 2.5]


@pytest.mark.parametrize("suffix", ["b", " bn", " m", "K", " M", " B", " k", " (m)", " mn"])
def test_a_multiplier_is_no_flag(read, truth, suffix):
    with pytest.raises(InputError, match="which is not a number"):
        read(spoilt(truth, 10, f"3.9{suffix}"))


@pytest.mark.parametrize("name", ["FF_FLAG", "FF", ""])
def test_flags_in_a_column_of_their_own(read, truth, name):
    flagged = truth.copy()
    flagged.insert(1, name, [""] * 27 + ["b", "p", "p"], allow_duplicates=True)
    assert_frame_equal(read(flagged.to_csv(), "Left out"), truth)
    assert_frame_equal(read(flagged.to_csv(), columns="FF"), truth[["FF"]])
