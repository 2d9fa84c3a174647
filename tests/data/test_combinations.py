"""Files that differ from the plain form in many ways at once."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import mcsim

SPELLINGS = {
    "Y": ["%Y", "%Y-12-31"],
    "Q": ["%YQ%q", "%Y:%q", "Q%q %Y", "%Y-Q%q", "%d.%m.%Y", "%m/%d/%Y"],
    "M": ["%YM%m", "%b %Y", "%Y-%m", "%Y%m", "%Y-%m-%d", "%d/%m/%Y"],
}
TITLES = [
    [],
    [["Table 3. Interest rates, 1974-1990"], []],
    [["Source", "FRED"], ["Series", "3"], ["Year", "2024"]],
]
FOOTNOTES = [[], [[], ["Note: 1974 = 100; seasonally adjusted, see 3.2"]], [["Mean", "4", "5", "6"]]]


@st.composite
def files(draw):
    """A frame, and its text in some user's hands."""

    def pick(*choices):
        return draw(st.sampled_from(choices))

    freq, names = pick(*SPELLINGS), ["FF", "real GDP", "gap (%)"][: pick(1, 2, 3)]
    index = pd.period_range("1974", periods=pick(14, 45), freq=freq, name="date") + pick(0, 2)
    steps = np.random.default_rng(pick(*range(9))).normal(size=(len(index), len(names)))
    frame = pd.DataFrame((pick(1, 90) * (steps.cumsum(axis=0) + pick(0, 20))).round(2), index, names)

    marks = str.maketrans(",.", pick(",.", ".,", " ,"))
    grouping = pick("", ",")
    cells = frame.map(lambda x: f"{x:{grouping}.2f}".translate(marks)).reset_index(drop=True)
    cells.insert(pick(0, len(names)), pick("date", "Period", "TIME"), index.strftime(pick(*SPELLINGS[freq])))
    if pick(False, True):
        cells.insert(pick(0, cells.shape[1]), "remark", "Zürich, CH")
    if pick(False, True):
        cells.insert(0, "", cells.index + pick(0, 1))
    rows = [*pick(*TITLES), list(cells), *cells.to_numpy().tolist()[:: pick(1, -1)], *pick(*FOOTNOTES)]
    if pick(False, True):
        rows = [row + [""] * (cells.shape[1] + 1 - len(row)) for row in rows]
    text = io.StringIO()
    csv.writer(text, delimiter=pick(*",;\t"), quoting=pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL)).writerows(rows)
    return frame, text.getvalue(), pick("utf-8-sig", "utf-16", "cp1252")


@pytest.mark.filterwarnings("ignore::mcsim.McsimWarning")
@settings(max_examples=150)
@given(files())
def test_any_ordinary_file_is_read_exactly(file):
    frame, text, encoding = file
    assert_frame_equal(mcsim.read_data(io.BytesIO(text.encode(encoding))), frame, check_exact=True)
