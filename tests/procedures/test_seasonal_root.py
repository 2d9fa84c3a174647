"""The HEGY tests against the papers' regressions, written out, and against fresh simulations."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal
from statsmodels.regression.linear_model import OLS

import mcsim
from mcsim.core.random import generator
from mcsim.dgp.triangular import Triangular
from mcsim.procedures.seasonal_root.compute import most_lags
from mcsim.procedures.seasonal_root.method import SeasonalRoot

pytestmark = pytest.mark.filterwarnings("ignore::mcsim.McsimWarning")


def series(period, n=150):
    roots = np.convolve([1, *[0] * (period - 1), -1], [1, -0.5, 0.3])
    return pd.Series(20 + signal.lfilter([1], roots, generator(1).standard_normal(n)))


def regression(x, period, levels, lags, trend, seasonal, first=None):
    change, time = x.diff(period), np.arange(len(x))
    terms = np.eye(period)[time % period] if seasonal else np.ones((len(x), int(trend != "n")))
    columns = [
        *levels,
        *(change.shift(lag) for lag in range(1, lags + 1)),
        terms,
        *([time] if trend == "ct" else []),
    ]
    rows = slice(period + lags if first is None else first, None)
    return OLS(change.to_numpy()[rows], np.column_stack(columns)[rows]).fit()


def f_of(fit, columns):
    return fit.f_test(np.eye(len(fit.params))[columns]).fvalue


def quarterly_levels(x):
    """Hylleberg, Engle, Granger and Yoo (1990), equation 3.8."""
    y1, y2, y3 = x.rolling(4).sum(), -(x - x.shift(1) + x.shift(2) - x.shift(3)), -(x - x.shift(2))
    return [y1.shift(1), y2.shift(1), y3.shift(2), y3.shift(1)]


@pytest.mark.parametrize(
    ("trend", "seasonal"), [("n", False), ("c", False), ("c", True), ("ct", False), ("ct", True)]
)
def test_quarters_have_the_papers_statistics(trend, seasonal):
    x = series(4, 101)
    fit = regression(x, 4, quarterly_levels(x), 3, trend, seasonal)
    expected = [
        fit.tvalues[0],
        f_of(fit, [2, 3]),
        fit.tvalues[1],
        f_of(fit, [1, 2, 3]),
        f_of(fit, [0, 1, 2, 3]),
    ]
    test = mcsim.seasonal_root_test(x, period=4, trend=trend, seasonal=seasonal, lags=3)
    assert list(test.tests) == ["zero", "annual", "semiannual", "seasonal", "all"]
    assert test.to_frame()["statistic"].tolist() == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("cycles", range(1, 6))
def test_each_pair_of_months_is_the_series_with_every_other_root_removed(cycles):
    x, pair = series(12), [1, -2 * np.cos(np.pi * cycles / 6), 1]
    free = regression(x, 12, [x.shift(lag) for lag in range(1, 13)], 1, "c", True)
    # Under the null hypothesis the levels enter only through the pair's own polynomial.
    filtered = pd.Series(signal.lfilter(pair, [1], x))
    restricted = regression(x, 12, [filtered.shift(lag) for lag in range(1, 11)], 1, "c", True)
    test = list(mcsim.seasonal_root_test(x, period=12, lags=1).tests.values())[cycles]
    assert test.statistic == pytest.approx(free.compare_f_test(restricted)[0], abs=1e-8)


@pytest.mark.parametrize("criterion", ["aic", "bic"])
def test_the_lags_are_chosen_on_a_common_sample(criterion):
    x, most = series(4), most_lags(150, 4)
    fits = [regression(x, 4, quarterly_levels(x), lags, "c", True, 4 + most) for lags in range(most + 1)]
    expected = np.argmin([getattr(fit, criterion) for fit in fits])
    assert mcsim.seasonal_root_test(x, period=4, lags=criterion).lags == expected > 0


def test_units_and_the_terms_that_are_allowed_for_change_nothing():
    x, options = series(4), {"period": 4, "trend": "ct", "draws": 19, "rng": 1}
    moved = 1e9 - 1e3 * x + 1e5 * np.arange(150) + np.resize([0, 5e6, 0, -1e6], 150)
    one, other = (mcsim.seasonal_root_test(each, **options).to_frame() for each in (x, moved))
    pd.testing.assert_frame_equal(one, other, rtol=1e-5)


@pytest.mark.parametrize(("n", "period", "trend"), [(47, 4, "c"), (130, 4, "ct"), (103, 12, "ct")])
def test_pvalues_are_uniform_at_sizes_that_were_not_fitted(n, period, trend):
    source, count = Triangular(n=n, period=period, drift=0), 20_000
    found = SeasonalRoot(period=period, trend=trend, lags=0).apply(
        source.draw(generator(n), count), source.design(), None
    )
    for name in (name for name in found if name.endswith("_pvalue")):
        for level in (0.01, 0.05, 0.5):
            slack = 4 * np.sqrt(level * (1 - level) / count)
            assert np.mean(found[name] <= level) == pytest.approx(level, abs=slack), name


def test_the_bootstrap_holds_its_size_when_the_volatility_falls():
    source = Triangular(
        n=120, period=4, drift=0, innovations="variance_break", volatility=0.2, volatility_from=0.2
    )
    found = SeasonalRoot(draws=19).apply(source.draw(generator(1), 600), source.design(), generator(2))
    assert np.mean(found["all_pvalue"] <= 0.05) > 0.3
    assert np.mean(found["all_bootstrap_pvalue"] <= 0.05) == pytest.approx(0.05, abs=4 * 0.009)


@pytest.mark.parametrize(
    ("index", "period"),
    [
        (pd.period_range("1990", periods=150, freq="M"), 12),
        (pd.date_range("1990", periods=150, freq="QS"), 4),
        (pd.period_range("1990", periods=150, freq="Q").astype(str), 4),
    ],
)
def test_the_period_is_that_of_the_dates(index, period):
    assert mcsim.seasonal_root_test(series(4).set_axis(index)).period == period


@pytest.mark.parametrize(
    ("x", "options", "words"),
    [
        (series(4), {}, "Give period"),
        (series(4), {"period": 7}, "4 or 12"),
        (series(4), {"period": 4, "trend": "n"}, "include a constant"),
        (series(12, 40), {"period": 12}, "needs 42 observations"),
        (
            series(4).set_axis(pd.period_range("1990", periods=150, freq="M")),
            {"period": 4},
            "Leave period out",
        ),
        (series(4).set_axis(pd.period_range("1850", periods=150, freq="Y")), {}, "about 1 to a year"),
        (np.resize([1.0, 2, 4, 8], 60), {"period": 4}, "singular or fits exactly"),
    ],
)
def test_what_cannot_be_tested_is_refused(x, options, words):
    with pytest.raises(mcsim.InputError, match=words):
        mcsim.seasonal_root_test(x, **options)


def test_the_command_prints_and_plots(cli, tmp_path):
    outcome = cli(f"seasonal-root danish --x LRY --draws 99 --seed 1 --plot {tmp_path / 'p.png'}")
    assert ("By the bootstrap" in outcome.out, (tmp_path / "p.png").exists()) == (True, True)


def test_the_printed_t_ratios_lack_the_correction_for_degrees_of_freedom():
    """An independent simulation of the paper's cell with T = 48, seasonal dummies and a trend."""
    count, rows, printed = 20_000, 48, -3.71
    shocks = generator(1).standard_normal((count, rows))
    x = np.pad(shocks, ((0, 0), (4, 0))).reshape(count, -1, 4).cumsum(axis=1).reshape(count, -1)
    x1, x2, x3, x4 = (x[:, 4 - lag : -lag] for lag in (1, 2, 3, 4))
    terms = np.broadcast_to(np.column_stack([np.tile(np.eye(4), (12, 1)), np.arange(rows)]), (count, rows, 5))
    levels = np.stack([x1 - x2 + x3 - x4, x2 - x4, x1 - x3, x1 + x2 + x3 + x4, shocks], axis=2)
    triangle = np.linalg.qr(np.concatenate([terms, levels], axis=2), mode="r")
    ratios = triangle[:, 8, 9] * np.sign(triangle[:, 8, 8]) / np.abs(triangle[:, 9, 9])
    ours = mcsim.critical_value("hegy_t", 0.05, n=rows, period=4, trend="ct")
    # Four standard errors, of which the second counts the paper's too.
    assert np.mean(ratios * np.sqrt(rows - 9) <= ours) == pytest.approx(0.05, abs=4 * 0.0015)
    assert np.mean(ratios * np.sqrt(rows) <= printed) == pytest.approx(0.05, abs=4 * 0.0021)
