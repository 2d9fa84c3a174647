import openpyxl
import pytest
import python_calamine
from openpyxl.chart import LineChart, Reference
from pandas.testing import assert_frame_equal

from mcsim import InputError
from mcsim.data import limits
from tests.data.books import BOOKS, as_ods, as_xls, as_xlsb, as_xlsx, saved


def rows_of(frame):
    return [["date", *frame], *([str(period), *values] for period, *values in frame.itertuples())]


@pytest.fixture
def never_loaded(monkeypatch):
    monkeypatch.setattr(python_calamine, "CalamineWorkbook", None)


@pytest.mark.parametrize("save", BOOKS)
def test_a_hidden_sheet_is_read_only_by_name(read, walks, save):
    old, new = walks("1990", 20, "Q"), walks("1990", 20, "Q")
    content = save({"old": rows_of(old), "new": rows_of(new)}, hidden=["old"])
    assert_frame_equal(read(content), new)
    assert_frame_equal(read(content, sheet="old"), old)


def test_a_chart_sheet_is_not_data(read, truth):
    book = openpyxl.Workbook()
    for row in rows_of(truth):
        book.active.append(row)
    chart = LineChart()
    chart.add_data(Reference(book.active, 2, 2, 2, 31))
    book.create_chartsheet("Plot", 0).add_chart(chart)
    assert_frame_equal(read(saved(book.save)), truth)
    with pytest.raises(InputError, match="no sheet 'Plot' with cells"):
        read(saved(book.save), sheet="Plot")


@pytest.mark.parametrize("save", [as_xlsx, as_ods, as_xlsb])
def test_a_stray_cell_is_refused_before_anything_is_loaded(read, save, never_loaded):
    with pytest.raises(InputError, match=r"too large.* cells") as refusal:
        read(save({"Data": {(0, 0): 1.5, (1_000_000, 90): "x"}}))
    assert "damaged" not in str(refusal.value)


def test_the_sheets_of_an_xls_are_loaded_together_and_so_count_together(read, never_loaded):
    sheet = {(0, 0): 1.5, (65_000, 250): 2.5}
    with pytest.raises(InputError, match=r"too large.* cells"):
        read(as_xls({"one": sheet, "two": sheet}))


@pytest.mark.parametrize("save", BOOKS)
@pytest.mark.parametrize(("limit", "size"), [("MAX_ROWS", 201), ("MAX_COLUMNS", 3), ("MAX_CELLS", 603)])
def test_each_limit_is_exact_in_each_format(read, walks, monkeypatch, request, save, limit, size):
    frame = walks("1990", 200, "M")
    content = save({"Data": rows_of(frame)})
    monkeypatch.setattr(limits, limit, size)
    assert_frame_equal(read(content), frame)
    monkeypatch.setattr(limits, limit, size - 1)
    request.getfixturevalue("never_loaded")
    with pytest.raises(InputError, match="too large"):
        read(content)


@pytest.mark.parametrize("save", BOOKS)
def test_a_workbook_cut_short_is_called_damaged(read, walks, save):
    with pytest.raises(InputError, match="damaged"):
        read(save({"Data": rows_of(walks("1990", 20, "M"))})[:700])
