"""Dynamic OLS, and the Wald tests of it and of fully modified OLS."""

import itertools

import numpy as np
import pandas as pd
import pytest
from arch.unitroot.cointegration import DynamicOLS, FullyModifiedOLS

import mcsim
from mcsim.core.random import generator
from mcsim.dgp.triangular import Triangular
from mcsim.procedures.dols.method import Dols

pytestmark = pytest.mark.filterwarnings("ignore::mcsim.McsimWarning")

PLAIN = {"kernel": "bartlett", "bandwidth": 5, "prewhiten": False}


def sample(seed=1, **design):
    process = Triangular(**{"n": 150, "regressors": 2, "delta": 0.7, "ar_y": 0.4} | design)
    return pd.DataFrame(process.draw(generator(seed), 1)[0], columns=["y", "log(a)", "10 year"])


def fit(estimator=mcsim.dols, data=None, **options):
    data = sample() if data is None else data
    return estimator(data["y"], data.iloc[:, 1:], **options)


@pytest.mark.parametrize("trend", ["n", "c", "ct", "ctt"])
def test_the_estimates_are_those_of_arch(trend):
    data, ours = sample(), fit(trend=trend, leads=1, lags=2, **PLAIN)
    theirs = DynamicOLS(data["y"], data.iloc[:, 1:], trend, lags=2, leads=1).fit(bandwidth=4, df_adjust=True)
    # arch counts time from the first row of the regression, which changes the deterministic terms.
    names = [*data.columns[1:], *(["const"] if trend == "c" else [])]
    np.testing.assert_allclose(ours.params[names], theirs.params[names], rtol=1e-8)
    np.testing.assert_allclose(ours.cov_params.loc[names, names], theirs.cov.loc[names, names], rtol=1e-8)


def test_time_runs_from_one_and_the_level_of_the_data_costs_no_digits():
    data, time = sample(), np.arange(1, 151)
    moved = data.assign(y=data["y"] + 3 + 2 * time - 0.1 * time**2)
    np.testing.assert_allclose(
        (fit(data=moved, trend="ctt").params - fit(trend="ctt").params)[:3], [3, 2, -0.1]
    )
    np.testing.assert_allclose(fit(data=data + 1e8).std_errors[1:], fit().std_errors[1:], rtol=1e-6)


@pytest.mark.parametrize("criterion", ["aic", "bic"])
@pytest.mark.parametrize("seed", range(3))
def test_a_criterion_chooses_as_a_slow_search_does(criterion, seed):
    data = sample(seed, ar_xy=0.4)
    x, rows, criteria = data.iloc[:, 1:], slice(7, 144), {}
    for leads, lags in itertools.product(range(7), range(7)):
        design = pd.concat([x, *(x.diff().shift(j) for j in range(-leads, lags + 1))], axis=1).assign(const=1)
        (squares,) = np.linalg.lstsq(design[rows], data["y"][rows], rcond=None)[1]
        criteria[leads, lags] = (
            137 * np.log(squares) + (2 if criterion == "aic" else np.log(137)) * design.shape[1]
        )
    chosen = fit(data=data, leads=criterion, lags=criterion)
    assert (chosen.leads, chosen.lags) == min(criteria, key=criteria.get)
    pd.testing.assert_series_equal(chosen.params, fit(data=data, leads=chosen.leads, lags=chosen.lags).params)


def test_the_t_test_has_its_size_where_least_squares_is_biased():
    process = Triangular(n=400, drift=0, delta=0.8, ar_y=0.3)
    outputs = Dols().apply(process.draw(generator(1), 2000), process.design(), None)
    assert np.mean(outputs["pvalue"] <= 0.05) == pytest.approx(0.05, abs=4 * np.sqrt(0.05 * 0.95 / 2000))


def test_the_covariance_of_fmols_is_that_of_arch():
    data, ours = sample(), fit(mcsim.fmols, **PLAIN)
    theirs = FullyModifiedOLS(data["y"], data.iloc[:, 1:]).fit(bandwidth=4).cov
    ratios = ours.cov_params / theirs.loc[ours.params.index, ours.params.index]
    np.testing.assert_allclose(ratios, ratios.iloc[0, 0], rtol=1e-8)
    np.testing.assert_allclose(np.sqrt(np.diag(ours.cov_params)), ours.std_errors)


@pytest.mark.parametrize("estimator", [mcsim.dols, mcsim.fmols])
@pytest.mark.parametrize(
    ("restrictions", "weights", "values"),
    [
        ("log(a) = 1", [[0, 1, 0]], [1]),
        ("beta[10 year] == 1e0", [[0, 0, 1]], [1]),
        ("2 * (log(a) - 10 year) / 4 + 1 = -const * 3", [[3, 0.5, -0.5]], [-1]),
        (["log(a) = 1", "10 year = 1", "log(a) = 10 year"], [[0, 1, 0], [0, 0, 1]], [1, 1]),
        ("log(a) = 10 year = 1, const = 0", np.eye(3), [0, 1, 1]),
    ],
)
def test_a_wald_test_is_the_quadratic_form(estimator, restrictions, weights, values):
    found, weights = fit(estimator), np.array(weights)
    gaps, test = weights @ found.params - values, found.wald_test(restrictions)
    expected = gaps @ np.linalg.solve(weights @ found.cov_params.to_numpy() @ weights.T, gaps)
    assert (test.statistic, test.df) == (pytest.approx(expected), len(values))


def test_a_wald_test_may_link_equations():
    data = sample()
    found = mcsim.fmols(data.iloc[:, :2], data["10 year"])
    ratio = found.params.loc["10 year", "log(a)"] / found.std_errors.loc["10 year", "log(a)"]
    assert found.wald_test("log(a)[10 year] = 0").statistic == pytest.approx(ratio**2)
    assert found.wald_test("y[10 year] = log(a)[10 year]").df == 1


@pytest.mark.parametrize(
    ("restrictions", "words"),
    [
        ("log(a)", "two sides"),
        ("1 = 1", "needs a coefficient"),
        ("const / 0 = 1", "finite"),
        ("cnst = 1", "no coefficient.*const"),
        ("const * const = 1", "not a linear"),
        ("2 const = 1", "not a linear"),
        ("const >= 1", "not a linear"),
        (["const = 1", "const = 2"], "contradict"),
        ([], "Give an equation"),
        (np.eye(3), "Give an equation"),
    ],
)
def test_a_bad_restriction_is_refused(restrictions, words):
    with pytest.raises(mcsim.InputError, match=words):
        fit().wald_test(restrictions)


def test_a_regressor_that_is_a_lag_of_another_is_refused():
    data = sample()
    data["10 year"] = data["log(a)"].shift(1, fill_value=0.0)
    with pytest.raises(mcsim.InputError, match="lag of another"):
        fit(data=data)
