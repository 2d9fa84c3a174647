"""Data that break a procedure's premises are warned of, with the remedy, and data that meet them are not."""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mcsim
from mcsim.core.random import generator
from mcsim.dgp.triangular import Triangular
from mcsim.engine import registry
from mcsim.engine.functions.user_code import Loader
from mcsim.regression import diagnostics
from mcsim.regression.long_run import largest_root
from tests.test_common import build

pytestmark = pytest.mark.filterwarnings("ignore::mcsim.McsimWarning")

SHIFT = {"innovations": "variance_break", "volatility": 4}
TRENDING = {"c": -60, "x_trend": 0.05}
UNIT_SLOPE = ["beta[y1] + beta[y2] = 0"]


def process(**design):
    return Triangular(**{"n": 300, "delta": 0.5, "drift": 0} | design)


def draw(**design):
    return process(**design).draw(generator(4), 1)[0]


def on_equation(function, **options):
    return lambda sample: function(sample[:, 0], sample[:, 1:], **options)


def lr_test(sample, **options):
    fits = mcsim.fit_vecm(sample, rank=1, restrictions=UNIT_SLOPE), mcsim.fit_vecm(sample, rank=1)
    return mcsim.lr_test(*fits, **options)


# By method: its keys, the public function with the same options, and what its design needs to be sound.
CHECKED = {
    "cointegration": ({"n_breaks": 1}, on_equation(mcsim.cointegration_test, n_breaks=1), {}),
    "dols": ({}, on_equation(mcsim.dols), {}),
    "break_test": ({}, on_equation(mcsim.break_test), {}),
    "diagnose": ({}, on_equation(mcsim.diagnose, rng=1), {}),
    "seasonal_root": ({}, lambda sample: mcsim.seasonal_root_test(sample[:, -1], period=4), {"period": 4}),
    "unit_root_test": (
        {"shift": "level"},
        lambda sample: mcsim.unit_root_test(sample[:, -1], shift="level"),
        {},
    ),
    "stationarity": ({}, on_equation(mcsim.stationarity_test), {}),
    "fmols": ({}, on_equation(mcsim.fmols), {}),
    "stability": ({}, on_equation(mcsim.stability_test), {}),
    "bootstrap": ({"draws": 19}, on_equation(mcsim.bootstrap_test, draws=19, rng=1), {}),
    "slope_interval": ({"refined": True}, on_equation(mcsim.slope_interval, refined=True), {}),
    "root_interval": ({}, lambda sample: mcsim.root_interval(sample[:, -1]), {}),
    "rank": ({}, mcsim.rank_test, {"drift": 0.5}),
    "seasonal_rank": ({}, mcsim.seasonal_rank_test, {"drift": 0.5, "period": 4}),
    "vecm_lr": ({"rank": 1, "restricted": {"restrictions": UNIT_SLOPE}}, lr_test, {}),
    "sup_lr": (
        {"rank": 1, "draws": 1, "trim": 0.45},
        lambda sample: mcsim.sup_lr_test(sample, rank=1, draws=1, trim=0.45, rng=1),
        {},
    ),
}


@pytest.mark.parametrize(
    ("kind", "design", "words"),
    [
        ("cointegration", SHIFT, "volatility.*draws"),
        ("cointegration", {"ar_x": 1}, r"I\(2\)"),
        ("dols", {"c": -60}, "unit root is rejected for x.*slope_interval"),
        ("dols", {"ar_y": 1}, "not cointegrated.*cointegration_test"),
        ("break_test", {"ar_y": 1}, "no evidence of cointegration.*diagnose"),
        ("break_test", {"drift": 0.5}, 'regressors = "drifting"'),
        ("break_test", SHIFT, "volatility.*draws"),
        ("seasonal_root", SHIFT | {"period": 4}, "volatility.*draws"),
        ("seasonal_root", {"period": 4, "drift": 0.5}, 'trend = "ct"'),
        ("unit_root_test", SHIFT, "volatility.*draws"),
        ("unit_root_test", {"ma_x": -0.8, "n": 80}, "fades with more lags.*maic"),
        ("stationarity", {"drift": 0.5}, 'drift in x.*trend = "ct"'),
        ("stationarity", {"c": -60}, "unit root is rejected for x.*draws"),
        ("fmols", {"c": -60}, "unit root is rejected for x.*slope_interval"),
        ("fmols", SHIFT, "volatility.*slope_interval"),
        ("fmols", SHIFT | {"regressors": 2}, "volatility.*lr_test"),
        ("fmols", {"n": 80, "regressors": 3}, "rows for each coefficient"),
        ("slope_interval", {"ar_y": 0.85, "n": 600}, r"persist beyond the 4 lags.*about \d+ lags"),
        ("fmols", {"ar_y": 1}, "not cointegrated.*cointegration_test"),
        ("stability", {"c": -60}, "unit root is rejected for x.*bootstrap_test"),
        ("stability", SHIFT, "volatility.*bootstrap_test"),
        ("stability", {"intercept_shift": 13}, "large break.*bootstrap_test"),
        ("fmols", TRENDING, "unit root is rejected for x"),
        ("root_interval", TRENDING, 'trend = "ct"'),
        ("vecm_lr", TRENDING, "higher than 1"),
        ("bootstrap", TRENDING, "trend in x.*out of every series"),
        ("bootstrap", {"ar_y": 1, "n": 100}, "need not mean a break.*cointegration_test"),
        ("slope_interval", {"drift": 0.5}, 'drift in x.*root_trend = "ct"'),
        ("slope_interval", {"c": -280}, "far from 1.*least squares"),
        ("root_interval", {"drift": 0.5}, 'trend = "ct"'),
        ("root_interval", {"ar_x": 1}, r"I\(2\)"),
        ("rank", SHIFT, 'volatility.*errors = "wild"'),
        ("rank", {"ar_x": 1}, r"I\(2\).*differences"),
        ("rank", {"ma_x": -0.8, "n": 1000}, "autocorrelated.*more lags"),
        ("seasonal_rank", SHIFT | {"period": 4}, "volatility"),
        ("seasonal_rank", {"n": 40, "period": 4}, "sample is short"),
        ("vecm_lr", {"c": -60}, "higher than 1.*rank_test"),
        ("vecm_lr", {"ar_y": 1}, "weak.*rank_test"),
        ("vecm_lr", SHIFT, "wild"),
        ("sup_lr", SHIFT, "wild"),
        ("sup_lr", {"ar_y": 1}, "weak.*rank_test"),
    ],
)
def test_a_broken_premise_is_warned_of_with_its_remedy(kind, design, words):
    with pytest.warns(mcsim.McsimWarning, match=words) as caught:
        result = CHECKED[kind][1](draw(**design))
    assert result.warnings == [str(each.message) for each in caught]
    summary = " ".join(result.summary().split())
    assert all(f"Warning: {text}" in summary for text in result.warnings)


@pytest.mark.parametrize("kind", CHECKED)
def test_sound_data_are_seldom_warned_of(kind):
    keys, _, sound = CHECKED[kind]
    keys = keys | {"draws": 19} if kind == "diagnose" else keys
    method, source = build(registry.METHODS, kind, warned=True, **keys), process(n=150, **sound)
    # A rate of 0.05, with 4 standard errors of 300 samples.
    assert method.apply(source.draw(generator(1), 300), source.design(), generator(2))["warned"].mean() < 0.10


@pytest.mark.parametrize("kind", CHECKED)
def test_a_method_is_warned_just_when_the_public_function_warns(kind):
    keys, function, sound = CHECKED[kind]
    method, found, expected = build(registry.METHODS, kind, warned=True, **keys), [], []
    for design in ({}, {"ar_y": 0.8, "c": -10}, SHIFT | {"volatility": 2}, {"intercept_shift": 4}):
        source = process(n=80, **sound | design)
        samples = source.draw(generator(1), 8)
        found += method.apply(samples, source.design(), generator(1))["warned"].tolist()
        expected += [bool(function(sample).warnings) for sample in samples]
    assert found == expected
    assert {*expected} == {False, True}


def test_every_method_that_can_be_warned_is_in_this_file():
    known = {kind: Loader(Path()).load(path) for kind, path in registry.METHODS.items()}
    assert {kind for kind, method in known.items() if "warned" in method.model_fields} - {*CHECKED} == {
        "seasonal_lr"
    }


def test_the_remedies_silence_their_warnings():
    assert mcsim.rank_test(draw(**SHIFT), draws=19, errors="wild", rng=1).warnings == []
    assert lr_test(draw(**SHIFT), draws=19, errors="wild", rng=1).warnings == []
    assert on_equation(mcsim.slope_interval, root_trend="ct")(draw(drift=1, delta=0.95)).warnings == []
    assert on_equation(mcsim.slope_interval, refined=True, lags=18)(draw(ar_y=0.85, n=600)).warnings == []
    seasonal = draw(drift=0.5) + np.tile([-3, 0, 0, 3], 75)[:, np.newaxis]
    assert mcsim.rank_test(seasonal, seasonal=4).warnings == []


def test_a_rank_that_only_an_assumed_drift_gives_is_warned_of():
    tests = [mcsim.rank_test(sample) for sample in process().draw(generator(1), 20)]
    too_high = [test for test in tests if test.rank == 2]
    assert len(too_high) >= 3
    assert sum('Use "restricted_constant", which gives rank 1' in "".join(t.warnings) for t in too_high) >= 3


def test_a_break_that_hides_itself_is_found_and_dated_by_the_bootstrap():
    result = CHECKED["stability"][1](draw(n=100, intercept_shift=13, break_at=0.4))
    assert result.supf.pvalue > 0.05
    assert (result.break_check.pvalue < 0.01, result.break_check.break_date) == (True, 40)
    assert "dates the new regime from 40" in " ".join(result.summary().split())
    assert CHECKED["stability"][1](draw()).break_check is None


def test_warnings_reach_the_json(cli, tmp_path):
    pd.DataFrame(draw(**SHIFT), columns=["y", "x"]).to_csv(tmp_path / "data.csv", index=False)
    with warnings.catch_warnings(action="default"):
        outcome = cli(f"rank {tmp_path / 'data.csv'} --json")
    assert (outcome.status, "volatility" in outcome.err) == (0, True)
    assert any("wild" in text for text in json.loads(outcome.out)["warnings"])


def test_the_cap_on_roots_grows_with_the_sample():
    assert [largest_root(rows) for rows in (30, 100, 3000)] == pytest.approx([0.97, 0.97, 0.999])


@pytest.mark.parametrize(
    ("kind", "keys", "output"),
    [("stability", {}, "supf_pvalue"), ("fmols", {}, "pvalue"), ("bootstrap", {"draws": 19}, "pvalue")],
)
def test_a_slow_spread_in_a_long_sample_is_not_taken_for_a_break(kind, keys, output):
    source = process(n=5000, ar_y=0.99)
    outputs = build(registry.METHODS, kind, **keys).apply(
        source.draw(generator(1), 100), source.design(), generator(2)
    )
    # With a fixed cap of 0.97 these reject 0.53 to 0.97 of the time. The bound is 0.08 and 4 standard errors.
    assert np.mean(outputs[output] <= 0.05) < 0.08 + 4 * 0.027


def test_the_cusum_of_sizes_has_kolmogorovs_distribution_and_measures_the_shift():
    shocks = generator(1).standard_normal((2000, 4000))
    share = np.mean(diagnostics.volatility_shift(shocks).statistic > stats.kstwobign.isf(0.1))
    assert share == pytest.approx(0.1, abs=4 * 0.0067)
    shocks[:, 1000:] *= 3
    assert diagnostics.volatility_shift(1e6 * shocks).ratio.mean() == pytest.approx(3, rel=0.01)


def test_detrending_restores_the_size_of_the_bootstrap():
    source, method = process(**TRENDING, delta=0.95), build(registry.METHODS, "bootstrap", draws=19)
    samples = source.draw(generator(1), 300)
    raw, detrended = (
        np.mean(method.apply(np.ascontiguousarray(each), source.design(), generator(2))["pvalue"] <= 0.05)
        for each in (samples, diagnostics.detrended(samples.mT).mT)
    )
    assert raw > 0.5
    assert detrended < 0.05 + 4 * 0.0126


def test_a_jump_under_the_unit_root_is_warned_of():
    walks = process(n=100).draw(generator(1), 10)[:, :, 1] + 15 * (np.arange(100) >= 50)
    rejecting = [test for x in walks if (test := mcsim.unit_root_test(x, shift="level")).pvalue <= 0.05]
    assert len(rejecting) >= 5
    assert all("jumps at about the date" in "".join(test.warnings) for test in rejecting)
