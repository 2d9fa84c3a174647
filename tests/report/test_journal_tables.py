"""The keys that set a table for a journal."""

import html
import re
import shutil
import subprocess

import numpy as np
import pytest

import mcsim

HOSTILE = r"<b>x</b> =SUM(1) 5% a_b \input{secret} & #1"
needs_latex = pytest.mark.skipif(
    not shutil.which("pdflatex") or not shutil.which("pdftotext"), reason="needs TeX"
)


@mcsim.blockwise
def generate(rng, size, n: int, shift: float):
    """The ranks of a block, so that every rate is known."""
    return np.arange(1, size + 1) / size / (1 + shift) * (1 if n == 50 else 1.1)


def exact(p):
    return {"pvalue": min(p, 1), "error": 100 * p - 50}


def liberal(p):
    return {"pvalue": min(p / 3, 1), "error": p}


@pytest.fixture(scope="module")
def results_of(tmp_path_factory):
    folder = tmp_path_factory.mktemp("journal")

    def results_of(top=None, figures=None, **table):
        study = {
            "seed": 1,
            "replications": 512,
            "dgp": generate,
            "grid": {"n": [50, 100], "shift": [-0.5, 0, 9]},
            "methods": {"exact": exact, "liberal": liberal},
            "tables": {"t": {"kind": "rejection", "rows": ["shift"], "columns": ["method"]} | table},
            "figures": figures or {},
        }
        return mcsim.run(study | (top or {}), out=folder, backend="serial")

    return results_of


def body_of(markdown):
    return [
        [cell.strip() for cell in line.split("|")[1:-1]] for line in markdown.splitlines() if "|" in line
    ][2:]


def test_panels_percentages_labels_and_the_largest_error(results_of):
    labels = {"n": "T", "shift": {"0": "none"}, "exact": "Exact test"}
    text = results_of(panels="n", percent=True, show_se="note", labels=labels).render(format="markdown")
    assert body_of(text)[:3] == [
        ["*Panel A: T = 50*", "", ""],
        ["-0.5", "2.3", "7.4"],
        ["none", "4.9", "14.8"],
    ]
    assert "| Exact test | liberal |" in text
    assert "in percent" in text
    assert "The largest Monte Carlo standard error is 2.2." in text


@pytest.mark.parametrize(
    ("table", "bold"),
    [
        ({"bold": "size"}, [[0, 0], [1, 0], [0, 0]]),
        ({"bold": "best"}, [[0, 1]] * 3),
        ({"bold": "smallest"}, [[1, 0]] * 3),
        (
            {"bold": "best", "kind": "moments", "output": "error", "measure": "bias", "truth": 0},
            [[0, 1], [1, 0], [0, 1]],
        ),
    ],
)
def test_bold_follows_its_rule(results_of, table, bold):
    results = results_of(where={"n": 50}, **table)
    assert [
        [cell.startswith("**") for cell in row[1:]] for row in body_of(results.render(format="markdown"))
    ] == bold
    assert (
        results._repr_html_().count("<b>")
        == results.render(format="latex").count("fontseries")
        == np.sum(bold)
    )


def test_columns_are_aligned_on_the_point(results_of):
    table = {"kind": "moments", "output": "error", "measure": "mean", "where": {"n": 50}, "show_se": False}
    results = results_of(**table)
    rows = results.render().splitlines()[4:7]
    assert len({tuple(point.start() for point in re.finditer(r"\.", row))[-2:] for row in rows}) == 1
    cells = [
        line.split(" & ")[1] for line in results.render(format="latex").splitlines() if line.endswith(r"\\")
    ][1:]
    widths = {re.sub(r"\\phantom|[{}]", "", re.sub(r"\d", "0", cell)) for cell in cells}
    assert {"".join(sorted(width)) for width in widths} == {"".join(sorted("$-$00.000"))}


def test_the_comparison_with_print_can_be_hidden_but_still_counts(tmp_path):
    settings = {"tables.size.show_published": False, "grid.c": [0], "grid.delta": [0.3], "draws": 19}
    settings["tables.size.note"] = "The experiment's own note explains the hidden rows."
    with pytest.warns(mcsim.McsimWarning):
        results = mcsim.run("size", out=tmp_path, replications=16, settings=settings, backend="serial")
    assert not re.search("print|Known|Agrees", results.render())
    assert results.table()["verdict"].notna().all()


@pytest.mark.parametrize(
    ("table", "problem"),
    [
        ({"bold": "size", "kind": "moments"}, "has no size"),
        ({"label": r"a}\input{b"}, "label"),
        ({"panels": "shift"}, "one place"),
        ({"panels": "nothing"}, "not a key"),
        ({"math": True, "title": r"$\input{secret}$"}, "cannot be set"),
        ({"math": True, "title": r"$\text{\input{secret}}$"}, "cannot be set"),
        ({"math": True, "title": r"$\text{\end{table}}$"}, "cannot be set"),
        ({"math": True, "title": r"$\text{\input secret }$"}, "cannot be set"),
        ({"math": True, "labels": {"n": "$5%$"}}, "cannot be set"),
    ],
)
def test_a_faulty_look_is_refused_before_the_run(results_of, table, problem):
    with pytest.raises(mcsim.InputError, match=problem):
        results_of(**table)


def test_common_spellings_of_latex_are_understood(results_of):
    text = results_of(math=True, title=r"$p \le 5\%\textrm{ if } n \ge 50$ costs \$2").render(format="latex")
    assert r"\caption{$p \leq 5\%\textrm{ if } n \geq 50$ costs \$2}" in text


def test_a_misspelt_label_is_warned_of(results_of):
    with pytest.warns(mcsim.McsimWarning, match="'shfit' is no key"):
        results_of(labels={"shfit": "x"})


def hostile_results(results_of, math):
    text = HOSTILE + r" $\alpha_1$"
    labels = {"n": text, "shift": text, "exact": text, "liberal": "_" + text}
    figure = {"kind": "power", "table": "t", "x": "shift", "panels": "n", "ylabel": text, "size": [14, 8]}
    top = {"title": text, "labels": labels, "math": math}
    return results_of(top, {"f": figure}, title=text, note=text, panels="n", label="tab:t")


@pytest.mark.parametrize("math", [False, True])
def test_text_stays_text(results_of, math):
    results = hostile_results(results_of, math)
    page, markdown = (
        results.report().read_text().partition("<h2>How to")[0],
        results.render(format="markdown"),
    )
    assert "<b>x" not in page + markdown
    assert page.count(html.escape(HOSTILE)) == 9
    assert page.count("<svg") == (8 if math else 0)
    assert not re.search(r"<script|(src|href)=.http", page)
    assert markdown.count(r"$\alpha_1$" if math else r"\$\\alpha\_1\$") == 7
    assert r"\input" not in results.render(format="latex")
    assert HOSTILE in results.render()


@needs_latex
@pytest.mark.parametrize("math", [False, True])
def test_the_latex_compiles_and_prints_the_text(results_of, math, tmp_path):
    results = hostile_results(results_of, math)
    results.figure("f", tmp_path / "f.pdf")
    preamble = r"\documentclass{article}\usepackage[paperwidth=25in]{geometry}\usepackage{booktabs}"
    (tmp_path / "p.tex").write_text(
        rf"{preamble}\begin{{document}}{results.render(format='latex')}\end{{document}}"
    )
    subprocess.run(
        ["pdflatex", "-halt-on-error", "p"], cwd=tmp_path, check=True, capture_output=True, timeout=120
    )
    assert r"\newlabel{tab:t}" in (tmp_path / "p.aux").read_text()
    for name in ("p.pdf", "f.pdf"):
        printed = subprocess.run(
            ["pdftotext", tmp_path / name, "-"], capture_output=True, text=True, check=True
        ).stdout
        assert all(piece in printed for piece in ("<b>x</b>", "=SUM(1)", "5%", r"\input{secret}", "& #1"))
        assert ("\N{GREEK SMALL LETTER ALPHA}" in printed, r"$\alpha" in printed) == (math, not math)
