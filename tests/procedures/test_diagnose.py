"""The diagnosis: its verdicts, its evidence, its page, and what the manual claims of its error rates."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mcsim
from mcsim.core.random import generator
from mcsim.dgp.triangular import Triangular

pytestmark = pytest.mark.filterwarnings("ignore::mcsim.McsimWarning")

TABLES = Path(__file__).parents[2] / "tables"
UP = {"break_at": 0.3, "intercept_shift": 8}
UP_AND_DOWN = {"break_at": [0.3, 0.7], "intercept_shift": [8, -8]}


def draw(**design):
    sample = Triangular(**{"n": 200, "drift": 0, "delta": 0.5, "ar_y": 0.3} | design).draw(generator(2), 1)[0]
    index = pd.period_range("1970Q1", periods=len(sample), freq="Q")
    return pd.DataFrame(sample, index, ["y", "<b>x", "z"][: sample.shape[1]])


def diagnose(data):
    return mcsim.diagnose(data["y"], data.iloc[:, 1:], rng=1)


@pytest.mark.parametrize(
    ("design", "verdict", "dates"),
    [
        ({}, "stable", []),
        ({"regressors": 2, "drift": 0.5}, "stable", []),
        (UP, "breaks", ["1985Q1"]),
        (UP_AND_DOWN, "breaks", ["1985Q1", "2005Q1"]),
        (UP | {"intercept_shift": 1e6}, "breaks", ["1985Q1"]),
        (UP_AND_DOWN | {"n": 2000}, "breaks", ["2120Q1", "2320Q1"]),
        ({"ar_y": 1}, "no_cointegration", []),
        ({"ar_y": 1, "n": 35}, "inconclusive", []),
        ({"ar_x": 1}, "twice_integrated", []),
        ({"c": -150}, "stationary", []),
        (UP | {"c": -150}, "stationary", ["1985Q1"]),
        ({"slope": 0}, "stationary", []),
        (UP | {"slope": 0}, "stationary", ["1985Q1"]),
        (
            {"break_at": [0.25, 0.5, 0.75], "intercept_shift": [10, -10, 10]},
            "breaks",
            ["1982Q3", "1995Q1", "2007Q3"],
        ),
    ],
)
def test_the_verdict_is_right_and_each_call_repeats_its_evidence(design, verdict, dates):
    data = draw(**design)
    found = diagnose(data)
    assert (found.verdict, list(map(str, found.break_dates))) == (verdict, dates)
    assert all(date in found.explanation for date in dates)
    names = {"mcsim": mcsim, "np": np, "y": data["y"], "x": data.iloc[:, 1:]}
    # The calls differ in what they ask of one result, which is computed once.
    results = {}
    for each in found.evidence:
        call, rest = re.fullmatch(r"(.*\))(.*)", each.call).groups()
        if call not in results:
            results[call] = eval(call, names)
        test = eval(f"result{rest}", {"result": results[call]})
        assert (test.statistic, test.pvalue) == pytest.approx((each.statistic, each.pvalue))


def test_a_trend_in_common_is_not_a_relation():
    data = draw(slope=0, drift=0.5)
    data["y"] += 0.05 * np.arange(200)
    found = diagnose(data)
    assert (found.verdict, "about a trend" in found.explanation) == ("stationary", True)


def test_a_generator_gives_a_seed_that_repeats_the_diagnosis():
    data = draw().to_numpy()
    found = mcsim.diagnose(data[:, 0], data[:, 1], rng=np.random.default_rng(5))
    assert mcsim.diagnose(data[:, 0], data[:, 1], rng=found.seed).evidence == found.evidence


@pytest.mark.parametrize(
    ("design", "words"),
    [
        ({"n": 50}, "even large breaks may be missed"),
        ({"innovations": "variance_break", "volatility": 4}, "volatility"),
    ],
)
def test_doubts_are_stated(design, words):
    assert words in " ".join(diagnose(draw(**design)).warnings)


def test_too_short_a_sample_is_refused_with_the_length_that_is_needed():
    with pytest.raises(mcsim.InputError, match=r"too short to tell.*needs 25"):
        diagnose(draw(n=15))


@pytest.mark.parametrize("design", [UP, {"ar_y": 1}])
def test_the_page_needs_no_other_file_and_names_stay_text(design, tmp_path):
    diagnose(draw(**design)).report(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert ("<b>x" in page, "&lt;b&gt;x" in page) == (False, True)
    assert re.findall(r'(?:src|href)="([^;"]*)', page) == ["data:image/png"] * 2


def test_the_command_writes_its_page_and_never_over_the_data(cli, tmp_path):
    file = tmp_path / "data.csv"
    draw(**UP).set_axis(["y", "x"], axis=1).to_csv(file)
    line, kept = f"diagnose {file} --y y --x x --seed 1", file.read_bytes()
    outcome = cli(f"{line} --json --report {tmp_path / 'page.html'}")
    assert (json.loads(outcome.out)["break_dates"], (tmp_path / "page.html").is_file()) == (["1985Q1"], True)
    refused = cli(f"{line} --report {file}")
    assert (refused.status, ".html" in refused.err, file.read_bytes()) == (2, True, kept)


def shares():
    table = pd.read_csv(TABLES / "diagnosis" / "verdicts.csv")
    assert table["failed"].sum() == 0
    return table.pivot_table("estimate", ["label", "ar_y", "n"], "verdict")


@pytest.mark.parametrize(
    ("truth", "right"),
    [
        (("stable", 0.5), "stable"),
        (("level +4", 0.5), "one break"),
        (("slope +0.5", 0.5), "one break"),
        (("level +5, -5", 0.5), "two breaks"),
        (("spurious", 1.0), "no cointegration"),
    ],
)
def test_at_two_hundred_rows_the_verdict_is_right_as_often_as_the_manual_says(truth, right):
    assert shares().loc[(*truth, 200), right] >= 0.925


def test_false_breaks_are_rare_and_the_intervals_of_clear_ones_cover():
    found = shares()[["one break", "two breaks", "more breaks"]].sum(axis=1)
    assert found[["stable", "spurious"]].max() <= 0.07
    coverage = pd.read_csv(TABLES / "diagnosis" / "coverage.csv").set_index(["label", "ar_y", "n"])[
        "estimate"
    ]
    assert coverage[found[coverage.index] > 0.9].min() >= 0.885
