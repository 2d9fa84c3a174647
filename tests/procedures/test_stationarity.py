"""The KPSS test and Shin's against other programs, a slow version and the exact limit."""

import json

import numpy as np
import pytest
from arch.unitroot import KPSS
from scipy import signal, stats
from statsmodels.tsa.stattools import kpss

import mcsim
from mcsim.core.random import generator
from mcsim.dgp.triangular import Triangular
from mcsim.dgp.walks import Walks
from mcsim.procedures.stationarity.method import Stationarity, StationarityNull

pytestmark = pytest.mark.filterwarnings("ignore")


def series(n=150):
    return 10 + signal.lfilter([1], [1, -0.6], generator(1).standard_normal(n))


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("lags", [0, 5, None])
def test_the_statistic_is_that_of_statsmodels_and_arch(trend, lags):
    test = mcsim.stationarity_test(series(), trend=trend, bandwidth=None if lags is None else lags + 1)
    statistic, _, used, _ = kpss(series(), trend, "auto" if lags is None else lags)
    assert (test.statistic, test.bandwidth) == (pytest.approx(statistic, abs=1e-10), used + 1)
    assert test.statistic == pytest.approx(KPSS(series(), used, trend).stat, abs=1e-10)


@pytest.mark.parametrize(("trend", "terms"), [("n", 0), ("c", 1), ("ct", 2), ("ctt", 3)])
def test_shins_statistic_is_that_of_the_residuals_of_dynamic_ols(trend, terms):
    sample = Triangular(n=90, regressors=2, delta=0.5, ar_y=0.4).draw(generator(1), 1)[0]
    y, x, rows = sample[:, 0], sample[:, 1:], np.arange(2, 88)
    changes = [x[rows + shift] - x[rows + shift - 1] for shift in (-1, 0, 1, 2)]
    design = np.column_stack([np.vander(rows, terms), x[rows], *changes])
    e = y[rows] - design @ np.linalg.lstsq(design, y[rows])[0]
    weights = np.maximum(1 - np.abs(np.subtract.outer(rows, rows)) / 3.5, 0)
    test = mcsim.stationarity_test(y, x, trend=trend, leads=2, lags=1, bandwidth=3.5)
    assert test.statistic == pytest.approx((e.cumsum() ** 2).sum() / len(e) / (e @ weights @ e), rel=1e-8)
    assert test.residuals.index.tolist() == rows.tolist()
    assert test.pvalue == mcsim.pvalue("kpss", test.statistic, n=86, trend=trend, regressors=2)


def test_the_tabulated_statistics_are_those_of_each_nested_regression():
    source = Walks(n=40, m2=3)
    samples = source.draw(generator(1), 2)
    found = StationarityNull().apply(samples, source.design(), None)
    for trend, terms, count in (("n", 0, 0), ("c", 1, 3), ("ctt", 3, 1)):
        design, y = (
            np.column_stack([np.vander(np.arange(40), terms), samples[1, :, 1 : 1 + count]]),
            samples[1, :, 0],
        )
        e = y - design @ np.linalg.pinv(design) @ y
        assert found[f"kpss[trend={trend},regressors={count}]"][1] == pytest.approx(
            (e.cumsum() ** 2).mean() / (e @ e), rel=1e-6
        )


def test_the_limit_is_that_of_cramer_and_von_mises():
    for spread in (0.98, 0.99, 0.992, 0.994):
        exact = stats.cramervonmises(spread * (np.arange(20_000) + 0.5) / 20_000, "uniform")
        assert mcsim.pvalue("kpss", exact.statistic) == pytest.approx(exact.pvalue, abs=0.002)


@pytest.mark.parametrize(("n", "regressors", "trend"), [(35, 0, "ct"), (140, 0, "c"), (300, 2, "c")])
def test_pvalues_are_uniform_at_sizes_that_were_not_fitted(n, regressors, trend):
    source, count = Walks(n=n, m2=regressors), 20_000
    method = Stationarity(trend=trend, bandwidth=1, leads=0, lags=0)
    pvalues = method.apply(source.draw(generator(n), count), source.design(), None)["pvalue"]
    for level in (0.01, 0.05, 0.1, 0.5, 0.9):
        assert np.mean(pvalues <= level) == pytest.approx(level, abs=4 * np.sqrt(level * (1 - level) / count))


def test_the_bootstrap_stands_persistence_that_the_table_does_not():
    source = Triangular(n=300, drift=0, c=-45)
    samples = source.draw(generator(1), 600)[:, :, 1:]
    found = Stationarity(draws=19).apply(samples, Walks(n=300, m2=0).design(), generator(2))
    assert np.mean(found["pvalue"] <= 0.05) > 0.12
    assert np.mean(found["bootstrap_pvalue"] <= 0.05) == pytest.approx(0.05, abs=4 * 0.009)


@pytest.mark.parametrize(
    ("arguments", "options", "words"),
    [
        ([series()], {"lags": 4}, "set bandwidth"),
        ([series()], {"bandwidth": 500}, "below the 150 rows"),
        ([series(20), series(20).cumsum()], {"leads": 5}, "fewer leads"),
        ([np.arange(50.0)], {"trend": "ct"}, "fits exactly"),
        ([series(50), np.arange(50.0)], {}, "singular"),
    ],
)
def test_what_cannot_be_tested_is_refused(arguments, options, words):
    with pytest.raises(mcsim.InputError, match=words):
        mcsim.stationarity_test(*arguments, **options)


def test_the_command_takes_a_series_or_an_equation(cli, tmp_path):
    assert json.loads(cli("stationarity danish --y IBO --json").out)["name"] == "KPSS"
    outcome = cli(f"stationarity danish --y IBO --x IDE --plot {tmp_path / 'p.png'}")
    assert ("Shin's test" in outcome.out, (tmp_path / "p.png").exists()) == (True, True)
    assert "--y" in cli("stationarity danish --x IBO").err


def test_the_bandwidth_is_kept_from_the_whole_sample():
    noise = np.random.default_rng(51).standard_normal(30)
    assert kpss(noise, "ct")[0] == pytest.approx(0.5)
    assert mcsim.stationarity_test(noise, trend="ct").bandwidth == 7
    assert "towards 0.5" in "".join(mcsim.stationarity_test(noise, bandwidth=20).warnings)
