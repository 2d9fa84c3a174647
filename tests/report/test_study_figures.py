"""A study's figures, by what matplotlib is given to draw."""

import numpy as np
import pytest
from scipy import stats

import mcsim

LONG = "a method with a name that is far too long for any legend to hold on one line of a small figure"
FIGURES = {
    "power": {"kind": "power", "table": "power", "x": "shift", "panels": "n"},
    "one": {"kind": "power", "table": "power", "x": "shift", "method": "weak", "where": {"n": 10}},
    "small": {
        "kind": "power",
        "table": "power",
        "x": "shift",
        "labels": {"weak": LONG},
        "size": [3, 3],
        "xlabel": "Distance",
        "ylim": [0, 0.5],
    },
    "log": {"kind": "estimate", "table": "power", "x": "n", "xscale": "log", "method": "z"},
    "words": {"kind": "estimate", "table": "power", "x": "method", "where": {"n": 10}},
    "elements": {"kind": "estimate", "table": "vector", "x": "element", "where": {"n": 10, "shift": 0}},
    "density": {"kind": "density", "output": "z", "where": {"n": 10, "shift": 0}},
    "histogram": {"kind": "histogram", "output": "z", "method": "z", "where": {"n": 10, "shift": 0}},
    "surface": {"kind": "surface", "table": "surface"},
}
SURFACE = {
    "kind": "surface",
    "output": "z",
    "method": "z",
    "where": {"shift": 0},
    "powers": [1],
    "level": 0.05,
}


@mcsim.blockwise
def generate(rng, size, n: int, shift: float):
    return shift + rng.standard_normal(size) + 10 / n - 1


@mcsim.blockwise
def z_test(z):
    return {"z": z, "pvalue": stats.norm.sf(z), "vector": np.outer(z, [1, 2, 3]) + np.array([3, 2, 1])}


@mcsim.blockwise
def weak(z):
    return {"z": z / 2, "pvalue": stats.norm.sf(z / 2)}


STUDY = {
    "seed": 1,
    "replications": 2000,
    "dgp": generate,
    "grid": {"n": [10, 20, 40], "shift": [0, 2, 4.8]},
    "methods": {"z": z_test, "twin": z_test, "weak": weak},
    "tables": {
        "power": {"kind": "rejection"},
        "vector": {"kind": "moments", "output": "vector", "method": "z", "measure": "mean"},
        "surface": SURFACE,
    },
    "figures": FIGURES,
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return mcsim.run(STUDY, out=tmp_path_factory.mktemp("figures"), backend="serial")


def curves_of(panel):
    return [line for line in panel.lines if line.get_linewidth() > 1]


def style_of(line):
    return line.get_color(), line._unscaled_dash_pattern


def test_a_method_keeps_its_style_and_each_has_its_own_dash(results):
    styles = [style_of(line) for line in curves_of(results.figure("power").axes[0])]
    assert len({str(dash) for _, dash in styles}) == 3
    assert [style_of(line) for line in curves_of(results.figure("one").axes[0])] == styles[2:]
    assert [style_of(line) for line in curves_of(results.figure("density").axes[0])] == styles


def test_markers_are_at_the_estimates_and_bands_stay_within_zero_and_one(results):
    panel, table = results.figure("power").axes[0], results.table("power").query("n == 10 and method == 'z'")
    line = curves_of(panel)[0]
    assert (line.get_marker(), line.get_xydata().tolist()) == (
        "o",
        table[["shift", "estimate"]].to_numpy().tolist(),
    )
    assert (table["estimate"] + 2 * table["mc_se"]).max() > 1
    heights = np.concatenate([band.get_paths()[0].vertices[:, 1] for band in panel.collections])
    assert (heights.min(), heights.max()) == (0, 1)


def test_curves_that_coincide_are_said_to(results):
    labels = [text.get_text() for text in results.figure("power").legends[0].texts]
    assert labels == ["z", "twin (coincides with z)", "weak"]


def test_a_long_legend_fits_a_figure_of_the_users_size(results):
    figure = results.figure("small")
    figure.canvas.draw()
    box, panel = figure.legends[0].get_window_extent(), figure.axes[0]
    assert 0 <= box.x0 < box.x1 <= figure.bbox.x1
    assert 0 <= box.y0 < box.y1 <= panel.get_tightbbox().y0
    assert (*figure.get_size_inches(), panel.get_xlabel(), panel.get_ylim()) == (3, 3, "Distance", (0, 0.5))


def test_a_lone_methods_lines_differ_and_a_log_axis_has_the_simulated_values(results):
    panel = results.figure("log").axes[0]
    assert len({str(style_of(line)) for line in curves_of(panel)}) == 3
    assert (panel.get_xscale(), list(panel.get_xticks())) == ("log", [10, 20, 40])


def test_the_axis_may_be_text_or_an_element(results):
    assert [label.get_text() for label in results.figure("words").axes[0].get_xticklabels()] == [
        "z",
        "twin",
        "weak",
    ]
    (line,) = curves_of(results.figure("elements").axes[0])
    assert line.get_xydata() == pytest.approx(np.array([[0, 3], [1, 2], [2, 1]]), abs=4 * 3 / np.sqrt(2000))


@pytest.mark.parametrize("name", ["density", "histogram"])
def test_a_density_is_that_of_the_draws(results, name):
    x, y = curves_of(results.figure(name).axes[0])[0].get_xydata().T
    assert np.trapezoid(y, x) == pytest.approx(1, abs=0.01)
    assert np.trapezoid(y * (np.abs(x) < 1), x) == pytest.approx(0.683, abs=0.05)


def test_a_surface_is_drawn_with_its_points_and_by_default(results, tmp_path):
    panel = results.figure("surface").axes[0]
    x, y = curves_of(panel)[0].get_xydata().T
    points = panel.containers[0].lines[0].get_xydata()
    # A 5% quantile of 2,000 normal draws has an error of 0.047.
    assert y == pytest.approx(0.645 + 10 / x, abs=4 * 0.047)
    assert points[:, 1] == pytest.approx(0.645 + 10 / np.array([10, 20, 40]), abs=4 * 0.047)
    plain = STUDY | {
        "methods": {"z": lambda z: {"z": z}},
        "replications": 100,
        "tables": {"s": SURFACE},
        "figures": {},
    }
    assert mcsim.run(plain, out=tmp_path, backend="serial").figure().axes[0].get_xscale() == "log"


def test_the_pdf_has_truetype_fonts(results, tmp_path):
    results.figure("one").savefig(tmp_path / "own.pdf")
    content = (tmp_path / "own.pdf").read_bytes()
    assert (b"/FontFile2" in content, b"/Type3" in content) == (True, False)


def test_a_wrong_name_or_key_is_refused(results, tmp_path):
    with pytest.raises(mcsim.InputError, match="no figure 'powr'"):
        results.figure("powr")
    with pytest.raises(mcsim.InputError, match=r"figures\.f\.x"):
        mcsim.run(STUDY | {"figures": {"f": FIGURES["power"] | {"x": "h"}}}, out=tmp_path)
