"""The residual-based tests against other programs and a slow search."""

import itertools

import numpy as np
import pandas as pd
import pytest
from arch.unitroot.cointegration import engle_granger, phillips_ouliaris
from scipy import signal
from statsmodels.tsa.stattools import adfuller, coint

import mcsim
from mcsim.core.random import generator
from mcsim.dgp.triangular import Triangular
from mcsim.procedures.cointegration.compute import search
from mcsim.procedures.cointegration.method import Cointegration
from mcsim.procedures.cointegration.null_kernels import lowest_statistics
from mcsim.regression.unit_root import most_lags
from mcsim.regression.wild_sieve import fit_vector_autoregression

pytestmark = pytest.mark.filterwarnings("ignore::mcsim.McsimWarning", "ignore::FutureWarning")

TRENDS = ["n", "c", "ct", "ctt"]
WITH_BREAKS = list(itertools.product(["c", "ct"], ["level", "regime"], [1, 2]))


def walks(n=100, columns=3, seed=1):
    return 5 + signal.lfilter([1], [1, -1.3, 0.3], generator(seed).standard_normal((n, columns)), axis=0)


def call(data, **options):
    return mcsim.cointegration_test(data[:, 0], data[:, 1:], **options)


def statistics(test):
    return [test.adf.statistic, test.zt.statistic, test.za.statistic]


def slow_residuals(data, trend, shift, dates):
    time = np.arange(len(data))
    fixed = np.column_stack([np.vander(time, len(trend), increasing=True), data[:, 1:]])
    changing = fixed if shift == "regime" else fixed[:, :1]
    design = np.hstack([fixed, *(changing * (time >= date)[:, np.newaxis] for date in dates)])
    return data[:, 0] - design @ np.linalg.lstsq(design, data[:, 0], rcond=None)[0]


def slow_statistics(e, lags, bandwidth):
    n, changes = len(e), np.diff(e)
    design = np.column_stack([e[lags:-1], *(changes[lags - j : -j] for j in range(1, lags + 1))])
    fit, (squares,) = np.linalg.lstsq(design, changes[lags:], rcond=None)[:2]
    adf = fit[0] / np.sqrt(squares / (len(design) - lags - 1) * np.linalg.inv(design.T @ design)[0, 0])
    levels = e[:-1] @ e[:-1]
    errors = changes - (changes @ e[:-1]) / levels * e[:-1]
    one_sided = sum((1 - j / bandwidth) * errors[j:] @ errors[:-j] for j in range(1, bandwidth))
    corrected = (changes @ e[:-1] - one_sided) / levels
    return adf, corrected * np.sqrt(n * levels / (errors @ errors + 2 * one_sided)), n * corrected


@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize("lags", [0, 3])
def test_without_breaks_the_statistics_are_those_of_statsmodels_and_arch(trend, lags):
    data = walks()
    y, x, test = data[:, 0], data[:, 1:], call(data, trend=trend, lags=lags, bandwidth=5)
    theirs = engle_granger(y, x, trend=trend, lags=lags)
    phillips = [phillips_ouliaris(y, x, trend, test_type=name, bandwidth=4) for name in ("zt", "za")]
    assert statistics(test) == pytest.approx([each.stat for each in (theirs, *phillips)], abs=1e-8)
    assert test.adf.statistic == pytest.approx(coint(y, x, trend, maxlag=lags, autolag=None)[0], abs=1e-8)
    np.testing.assert_allclose(test.residuals, theirs.resid, atol=1e-8)
    assert test.za.critical_values[0.05] == pytest.approx(phillips[1].critical_values[5], rel=0.02)


def test_the_adf_is_that_of_urca():
    data = mcsim.read_data("danish")
    test = mcsim.cointegration_test(data["LRM"], data[["LRY", "IBO"]], lags=2)
    assert test.adf.statistic == pytest.approx(-3.122868056696, abs=1e-8)  # urca 1.3.3, ur.df


@pytest.mark.parametrize("criterion", ["aic", "bic"])
@pytest.mark.parametrize("seed", range(4))
def test_the_lags_are_chosen_as_statsmodels_chooses_them(criterion, seed):
    test = call(walks(seed=seed), lags=criterion, n_breaks=1)
    statistic, _, lags = adfuller(test.residuals, most_lags(100), "n", criterion)[:3]
    assert (test.adf.statistic, test.lags) == (pytest.approx(statistic, abs=1e-8), lags)


@pytest.mark.parametrize(("trend", "shift", "n_breaks"), WITH_BREAKS)
def test_with_breaks_the_statistics_are_those_of_a_slow_search(trend, shift, n_breaks):
    data, options = walks(45), {"trend": trend, "shift": shift, "n_breaks": n_breaks}
    sets = [d for d in itertools.combinations(range(45), n_breaks) if np.diff([0, *d, 45]).min() >= 6]
    slow = np.array([slow_statistics(slow_residuals(data, trend, shift, dates), 2, 4) for dates in sets])
    found = Cointegration(**options, lags=2, bandwidth=4).options
    lowest = search(data[np.newaxis], found)
    np.testing.assert_allclose(lowest.statistics[0], slow.min(axis=0), atol=1e-8)
    assert lowest.dates[0].tolist() == [list(sets[k]) for k in slow.argmin(axis=0)]


@pytest.mark.parametrize(("trend", "shift", "n_breaks"), [*WITH_BREAKS, *((t, "regime", 0) for t in TRENDS)])
def test_the_tabulated_statistics_are_those_of_the_test(trend, shift, n_breaks):
    samples = generator(2).standard_normal((3, 60, 3)).cumsum(axis=1)
    trims = [0.1, 0.15, 0.25] if n_breaks else [0.15]
    adf, za = lowest_statistics(
        samples, TRENDS.index(trend), n_breaks, shift == "regime", [int(60 * t) for t in trims]
    )
    for (k, trim), count in itertools.product(enumerate(trims), (1, 2)):
        options = Cointegration(
            trend=trend, shift=shift, n_breaks=n_breaks, trim=trim, lags=0, bandwidth=1
        ).options
        found = search(samples[:, :, count::-1], options).statistics
        np.testing.assert_allclose(found[:, [0, 2]].T, [adf[:, k, count], za[:, k, count]], rtol=1e-9)
        np.testing.assert_allclose(found[:, 1], found[:, 0] * np.sqrt(60 / 58))


def test_the_statistics_do_not_depend_on_units_or_origins():
    data = walks()
    moved = data * [1e-6, 1e8, 3] + [1.0, -1e12, 0] + np.outer(data[:, 2], [2e-6, 1e8, 0])
    for n_breaks in (0, 1, 2):
        expected = statistics(call(data, n_breaks=n_breaks))
        assert statistics(call(moved, n_breaks=n_breaks)) == pytest.approx(expected, rel=1e-6)


def test_a_rate_that_is_fixed_for_a_whole_regime_is_dropped_there():
    data = walks(columns=2)
    data[60:, 1] = 0.25
    slow = [slow_statistics(slow_residuals(data, "c", "regime", [date]), 1, 3) for date in range(15, 86)]
    assert statistics(call(data, n_breaks=1, lags=1, bandwidth=3)) == pytest.approx(
        np.min(slow, axis=0), abs=1e-7
    )


def test_a_break_hides_cointegration_from_all_but_the_tests_that_allow_for_it(tmp_path):
    process = Triangular(n=200, drift=0, break_at=[0.3, 0.7], intercept_shift=[1e4, -1e4])
    sample = process.draw(generator(1), 1)[0]
    data = pd.DataFrame(sample, pd.period_range("1970Q1", periods=200, freq="Q"), ["y", "x"])
    none, two = (mcsim.cointegration_test(data["y"], data["x"], n_breaks=k) for k in (0, 2))
    assert (none.adf.pvalue > 0.05, 0 < two.adf.pvalue < 1e-6) == (True, True)
    assert (none.break_dates, none.path) == ([], None)
    assert two.path.min() == two.adf.statistic
    assert np.abs(data.index.get_indexer(two.break_dates) - [60, 140]).max() <= 1
    two.plot(tmp_path / "path.png")
    assert (tmp_path / "path.png").stat().st_size


@pytest.mark.parametrize(
    ("n", "options", "words"),
    [
        (100, {"n_breaks": 1, "trend": "n"}, 'Use "c" or "ct"'),
        (100, {"n_breaks": 2, "trim": 0.35}, "at most 0.3"),
        (100, {"n_breaks": 3}, "n_breaks"),
        (22, {"n_breaks": 1}, "needs 4.*at least 27 observations"),
        (30, {"lags": 20}, "fewer lags"),
        (30, {"bandwidth": 30}, "below the 30"),
        (5001, {"n_breaks": 2}, "at most 5,000"),
    ],
)
def test_what_cannot_be_tested_is_refused(n, options, words):
    with pytest.raises(mcsim.InputError, match=words):
        call(walks(n), **options)


def test_a_relation_with_no_error_is_refused():
    data = walks()
    data[:, 0] = data[:, 1] + 3 * (np.arange(100) >= 40)
    with pytest.raises(mcsim.InputError, match="fits exactly"):
        call(data, n_breaks=1)


def test_the_sieve_recovers_a_vector_autoregression_in_any_units():
    phi, series = np.array([[0.5, 0.3], [-0.2, 0.1]]), generator(1).standard_normal((20_000, 2))
    for t in range(1, len(series)):
        series[t] += phi @ series[t - 1]
    coefficients, innovations = fit_vector_autoregression(series * [1, 1000])
    np.testing.assert_allclose(coefficients[0] * [[1, 1000], [0.001, 1]], phi, atol=4 / np.sqrt(20_000))
    np.testing.assert_allclose(innovations.std(axis=0), [1, 1000], rtol=4 / np.sqrt(40_000))


def test_the_bootstrap_holds_its_size_where_the_table_does_not():
    process = Triangular(drift=0, ar_y=1, innovations="variance_break", volatility=0.2, volatility_from=0.2)
    outputs = Cointegration(draws=19).apply(process.draw(generator(1), 600), process.design(), generator(2))
    error = np.sqrt(0.05 * 0.95 / 600)
    assert np.mean(outputs["adf_pvalue"] <= 0.05) > 0.05 + 8 * error
    assert np.mean(outputs["adf_bootstrap_pvalue"] <= 0.05) == pytest.approx(0.05, abs=4 * error)
