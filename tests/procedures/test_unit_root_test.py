"""The tests for a unit root against other programs, a slow search and fresh simulations."""

import numpy as np
import pandas as pd
import pytest
from arch.unitroot import ADF, DFGLS
from scipy import signal
from statsmodels.regression.linear_model import OLS, burg
from statsmodels.tsa.stattools import adfuller, zivot_andrews

import mcsim
from mcsim.core.random import generator
from mcsim.dgp.autoregression import Autoregression
from mcsim.dgp.triangular import Triangular
from mcsim.procedures.unit_root.method import UnitRootTestMethod
from mcsim.regression.unit_root import most_lags
from mcsim.regression.wild_sieve import fit_autoregression

pytestmark = pytest.mark.filterwarnings("ignore::mcsim.McsimWarning", "ignore::FutureWarning")

TRENDS = ["n", "c", "ct", "ctt"]


def walk(n=120, seed=1, ma=0.0):
    return signal.lfilter([1, ma], [1, -1.4, 0.4], generator(seed).standard_normal(n))


def regression(x, lags, others, first=None):
    """Of the change on the lagged level, which comes first, on lagged changes and on `others`."""
    rows, changes = np.arange(lags + 1 if first is None else first, len(x)), np.diff(x, prepend=np.nan)
    columns = [x[rows - 1], *(changes[rows - lag] for lag in range(1, lags + 1)), *(c[rows] for c in others)]
    return OLS(changes[rows], np.column_stack(columns)).fit()


@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize("lags", [0, 3, "aic", "bic"])
def test_the_adf_is_that_of_statsmodels_and_arch(trend, lags):
    x = 50 + walk()
    test = mcsim.unit_root_test(x, trend=trend, lags=lags)
    rule = (
        {"maxlag": most_lags(120), "autolag": lags}
        if isinstance(lags, str)
        else {"maxlag": lags, "autolag": None}
    )
    statistic, pvalue, used, rows, critical = adfuller(x, regression=trend, **rule)[:5]
    assert (test.statistic, test.lags, test.nobs) == (pytest.approx(statistic, abs=1e-8), used, rows)
    assert test.statistic == pytest.approx(ADF(x, lags=used, trend=trend).stat, abs=1e-8)
    assert test.critical_values[0.05] == pytest.approx(critical["5%"], abs=0.01)
    # Their p-value is that of the limit.
    assert mcsim.pvalue("adf", statistic, trend=trend) == pytest.approx(pvalue, abs=0.01)


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_the_dfgls_is_that_of_arch(trend):
    test = mcsim.unit_root_test(walk(), test="dfgls", trend=trend, lags=2)
    assert test.statistic == pytest.approx(DFGLS(walk(), lags=2, trend=trend).stat, abs=1e-8)


@pytest.mark.parametrize("seed", range(6))
def test_maic_is_ng_and_perrons(seed):
    x, most, criteria = walk(seed=seed, ma=-0.85), most_lags(120), []
    level = x[most:-1] - x[most:-1].mean()
    for lags in range(most + 1):
        fit = regression(x, lags, [np.ones(120)], first=most + 1)
        variance = fit.ssr / fit.nobs
        criteria.append(
            np.log(variance) + 2 * (fit.params[0] ** 2 * (level @ level) / variance + lags) / fit.nobs
        )
    assert mcsim.unit_root_test(x, lags="maic").lags == np.argmin(criteria)


@pytest.mark.parametrize("shift", ["level", "trend", "both"])
@pytest.mark.parametrize(("n", "lags", "trim"), [(120, 2, 0.15), (26, 0, 0.05), (60, 9, 0.1)])
def test_zivot_and_andrews_path_is_a_regression_at_each_date(shift, n, lags, trim):
    x, time, expected = walk(n), np.arange(n, dtype=float), {}
    for date in range(max(int(trim * n), lags + 3), n - max(int(trim * n), 2) + 1):
        step, kink = 1.0 * (time >= date), np.maximum(time - date + 1, 0)
        dummies = {"level": [step], "trend": [kink], "both": [step, kink]}[shift]
        expected[date] = regression(x, lags, [np.ones(n), time, *dummies]).tvalues[0]
    test = mcsim.unit_root_test(x, shift=shift, lags=lags, trim=trim)
    pd.testing.assert_series_equal(test.path, pd.Series(expected), check_names=False, atol=1e-8, rtol=0)
    assert (test.statistic, test.break_date) == (test.path.min(), test.path.idxmin())


@pytest.mark.parametrize(
    ("shift", "name", "offset"), [("level", "c", 1), ("trend", "t", 0), ("both", "ct", 1)]
)
def test_zivot_and_andrews_statistic_is_that_of_statsmodels(shift, name, offset):
    x = walk() + 12 * (np.arange(120) >= 70)
    statistic, _, _, _, date = zivot_andrews(x, maxlag=2, regression=name, autolag=None)
    test = mcsim.unit_root_test(x, shift=shift, lags=2)
    assert (test.statistic, test.break_date) == (pytest.approx(statistic, abs=1e-8), date + offset)


@pytest.mark.parametrize(
    "options", [{"trend": "ct"}, {"trend": "ctt"}, {"test": "dfgls", "trend": "ct"}, {"shift": "both"}]
)
def test_units_and_the_terms_that_are_allowed_for_change_nothing(options):
    plain = mcsim.unit_root_test(walk(), draws=19, rng=1, **options)
    moved = mcsim.unit_root_test(1e12 - 1e5 * walk() + 1e8 * np.arange(120), draws=19, rng=1, **options)
    assert (moved.statistic, moved.bootstrap_pvalue) == pytest.approx(
        (plain.statistic, plain.bootstrap_pvalue), rel=1e-6
    )


@pytest.mark.parametrize(
    ("n", "options"),
    [
        (33, {"trend": "ctt"}),
        (150, {}),
        (45, {"test": "dfgls"}),
        (90, {"shift": "both", "trim": 0.12}),
        (27, {"shift": "level"}),
        (35, {"shift": "level", "trim": 0.25}),
    ],
)
def test_pvalues_are_uniform_at_sizes_that_were_not_fitted(n, options):
    source, count = Autoregression(n=n), 40_000
    pvalues = UnitRootTestMethod(lags=0, **options).apply(
        source.draw(generator(n), count), source.design(), None
    )["pvalue"]
    for level in (0.01, 0.05, 0.1, 0.5, 0.9):
        # Four standard errors, and for a break the 0.005 that whole rows at each end may cost.
        slack = 4 * np.sqrt(level * (1 - level) / count) + (0.005 if "shift" in options else 0)
        assert np.mean(pvalues <= level) == pytest.approx(level, abs=slack)


def test_pvalues_are_not_clipped_and_agree_with_the_critical_values():
    pvalues = mcsim.pvalue("adf", [-30, -8, -6, 3], n=100)
    assert 0 < pvalues[0] < pvalues[1] < pvalues[2] < 1e-4 < 0.9999 < pvalues[3] < 1
    point = mcsim.critical_value("zivot_andrews", 0.025, n=80, shift="both", trim=0.12)
    assert mcsim.pvalue("zivot_andrews", point, n=80, shift="both", trim=0.12) == pytest.approx(0.025)


def test_the_sieve_is_burgs_autoregression():
    changes = np.diff(walk(500, ma=0.5))
    found = fit_autoregression(changes)
    assert len(found) >= 2
    np.testing.assert_allclose(found, burg(changes, len(found), demean=False)[0], rtol=1e-8)


def test_the_bootstrap_holds_its_size_when_the_volatility_falls():
    source = Triangular(n=100, drift=0, innovations="variance_break", volatility=0.2, volatility_from=0.2)
    found = UnitRootTestMethod(draws=19).apply(source.draw(generator(1), 600), source.design(), generator(2))
    assert np.mean(found["pvalue"] <= 0.05) > 0.2
    assert np.mean(found["bootstrap_pvalue"] <= 0.05) == pytest.approx(0.05, abs=4 * 0.009)


@pytest.mark.parametrize(
    ("x", "options", "words"),
    [
        (walk(), {"test": "dfgls", "shift": "level"}, "is an ADF test"),
        (walk(), {"test": "dfgls", "trend": "n"}, "no form"),
        (walk(), {"shift": "both", "trend": "ctt"}, "no form"),
        (walk(), {"lags": 60}, "fewer lags"),
        (np.arange(50.0), {"trend": "ct"}, "singular or fits exactly"),
        (np.repeat([0.0, 1.0], 50), {"shift": "level", "lags": 0}, "singular or fits exactly"),
        (np.arange(50.0) ** 2, {"shift": "level"}, "singular or fits exactly"),
    ],
)
def test_what_cannot_be_tested_is_refused(x, options, words):
    with pytest.raises(mcsim.InputError, match=words):
        mcsim.unit_root_test(x, **options)


@pytest.mark.parametrize("flags", ["", "--shift both --draws 19"])
def test_the_command_prints_and_plots(flags, cli, tmp_path):
    outcome = cli(f"unit-root macro --x realgdp --log realgdp --trend ct {flags} --plot {tmp_path / 'p.png'}")
    assert (outcome.status, "does not reject" in outcome.out, (tmp_path / "p.png").exists()) == (
        0,
        True,
        True,
    )


def test_lags_are_still_chosen_for_a_series_that_is_flat_for_long():
    rate = np.concatenate([np.full(92, 0.25), [0.5, 1, 1.75, 2.5, 3.25, 4, 4.5, 4.75]])
    assert mcsim.unit_root_test(rate).lags > 0
    assert mcsim.seasonal_root_test(rate + 1e-3 * (np.arange(100) == 95), period=4).nobs > 80


def test_a_bootstrap_without_power_is_warned_of():
    noise = np.random.default_rng(2).standard_normal(50)
    assert "go by the table" in "".join(mcsim.unit_root_test(noise, draws=199, rng=1).warnings)
    level = np.random.default_rng(0).standard_normal(100).cumsum()
    assert "go by the table" in "".join(mcsim.seasonal_root_test(level, period=4, draws=199, rng=1).warnings)


def test_a_narrow_rejection_in_a_short_sample_is_warned_of():
    source = Autoregression(n=30)
    method = UnitRootTestMethod(trend="ct", lags="aic", warned=True)
    found = method.apply(source.draw(generator(1), 3000), source.design(), None)
    assert np.mean(found["pvalue"] <= 0.05) > 0.09
    assert np.mean((found["pvalue"] <= 0.05) & ~found["warned"]) < 0.05
