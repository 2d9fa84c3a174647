import shutil
import subprocess

import pytest

from mcsim.report.sheet import Sheet

SHEET = Sheet(
    [["", "a", "a", "b"], ["n", "x", "y", "x"]], [["10", "1.0", "-2.0", "3.0"]], title="T", notes=["N."]
)


def test_equal_headings_span_their_columns():
    assert SHEET.text().splitlines()[2:4] == ["        a        b", "n     x     y    x"]
    assert SHEET.markdown().splitlines()[2] == "| n | a, x | a, y | b, x |"
    assert r"\multicolumn{2}{c}{a} & b" in SHEET.latex()
    assert '<th colspan="2">a</th>' in SHEET.html()


@pytest.mark.skipif(shutil.which("pdflatex") is None, reason="needs pdflatex")
def test_a_long_table_of_awkward_text_compiles_and_fits_its_pages(tmp_path):
    rows = [[label, "[1] *a_b & 5% {$#~^\\<"] for _ in range(60) for label in ("[x]", "")]
    body = Sheet([["*", "|"]], rows, title="50% & more: \u03b4 \u2265 0, \u03c7\u00b2, \u03a9\u2082").latex()
    (tmp_path / "t.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{body}\end{{document}}"
    )
    log = subprocess.run(
        ["pdflatex", "-halt-on-error", "t.tex"], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert ("too large" in log.stdout, body.count("a\\_b")) == (False, 120)
