import numpy as np
import pandas as pd
import pytest
from scipy.optimize import least_squares

import mcsim
from mcsim.core.random import generator
from tests.systems import plain
from tests.systems.samples import process_of

BARE = {"ranks": (1, 1, 1), "deterministic": "none"}


def sample(n=200, **changes):
    values = process_of("seasonal_model1", n=n, start=None, **changes).draw(generator(1), 1)[0]
    return pd.DataFrame(values, pd.period_range("1950Q1", periods=len(values), freq="Q"), ["c", "y"])


def maximised_loglik(x, regimes):
    """By a general optimiser on equation 2.2 as printed: beta is common, alpha and Omega vary."""
    y, x1, x2, real, imaginary = plain.seasonal_terms(x)
    pieces = np.array_split(np.arange(len(y)), regimes)

    def errors(theta):
        b1, b2, br, bi = np.column_stack([[1, 1, 1, 0], theta[:4]])
        for rows, (a1, a2, ar, ai) in zip(pieces, theta[4:].reshape(-1, 4, 2), strict=True):
            fitted = np.outer(x1 @ b1, a1) + np.outer(x2 @ b2, a2)
            fitted += 2 * real @ (np.outer(br, ar) + np.outer(bi, ai))
            fitted += 2 * imaginary @ (np.outer(bi, ar) - np.outer(br, ai))
            yield (y - fitted)[rows]

    theta = np.array([-1, -0.7, -0.9, 0.1, *[-1, -0.5, -1, -0.4, 0, -0.8, -2, -1.2] * regimes])
    for _ in range(12):
        whiteners = [np.linalg.inv(np.linalg.cholesky(e.T @ e / len(e))).T for e in errors(theta)]

        def whitened(theta, whiteners=whiteners):
            return np.vstack([e @ w for e, w in zip(errors(theta), whiteners, strict=True)]).ravel()

        theta = least_squares(whitened, theta, method="lm", xtol=1e-14, ftol=1e-14).x
    return -sum(len(e) * np.linalg.slogdet(2 * np.pi * np.e * e.T @ e / len(e))[1] for e in errors(theta)) / 2


@pytest.mark.parametrize("broken", [{}, {"breaks": "1976Q1", "varying": ["alpha", "omega"]}])
def test_the_joint_maximum_is_a_general_optimisers(broken):
    data = sample()
    fit = mcsim.fit_seasonal_vecm(data, **BARE, **broken)
    assert fit.loglik == pytest.approx(maximised_loglik(data.to_numpy(), len(fit.regimes)), abs=1e-7)


@pytest.mark.parametrize("method", ["joint", "separate"])
@pytest.mark.parametrize("seasonal", ["restricted", "unrestricted"])
def test_at_full_rank_it_is_least_squares(seasonal, method):
    x = sample().to_numpy()
    design = np.hstack([*(x[6 - lag : -lag] for lag in range(1, 7)), np.eye(4)[np.arange(len(x) - 6) % 4]])
    fit = mcsim.fit_seasonal_vecm(x, ranks=2, lags=6, seasonal=seasonal, method=method)
    np.testing.assert_allclose(fit.residuals, plain.residuals_on(x[6:], design), atol=1e-7)
    assert fit.n_parameters == 2 * design.shape[1] + 3


@pytest.mark.parametrize("method", ["joint", "separate"])
def test_estimates_lie_within_four_standard_errors_of_the_truth(method):
    restricted = {"beta_semiannual": [[1, -0.7, 2]], "beta_real": [[1, -1, 1]], "beta_imag": [[1, -0.8, -3]]}
    process = process_of("seasonal_model1", n=800, **restricted)
    normalised = ["beta[y1].real = 1", "annual.beta[y1].imag = 1"]
    options = {
        "breaks": [404],
        "varying": ["alpha", "omega"],
        "seasonal": "restricted",
        "restrictions": normalised,
    }
    fit = mcsim.fit_seasonal_vecm(process.draw(generator(4), 1)[0], method=method, **BARE, **options)
    truth, scores = process.design().truth, []
    for row in fit.to_frame().itertuples():
        part = f".{row.part}" * (row.frequency == "annual")
        error = row.estimate - truth[f"{row.frequency}.{row.matrix}1[{row.variable}]{part}@{row.regime}"]
        scores += [error / row.std_error] if row.std_error else []
        assert abs(error) <= 4 * row.std_error + 1e-12
    assert fit.identified
    assert 0.5 < np.std(scores) < 1.6


def test_the_separate_fit_falls_just_short_of_the_joint_one():
    joint, separate = (mcsim.fit_seasonal_vecm(sample(), **BARE, method=m) for m in ("joint", "separate"))
    assert 0 < joint.loglik - separate.loglik < 1
    assert joint.n_parameters == separate.n_parameters == 3 + 3 + 6 + 3


@pytest.mark.parametrize("method", ["joint", "separate"])
@pytest.mark.parametrize(("key", "df"), [("zero.beta", 1), ("annual.beta", 2)])
def test_a_constant_beta_can_be_tested_at_one_frequency(method, key, df):
    options = {**BARE, "breaks": "1976Q1", "method": method}
    null, other = (
        mcsim.fit_seasonal_vecm(sample(), varying=["alpha", "omega", *v], **options) for v in ([], [key])
    )
    test = mcsim.lr_test(null, other, draws=199, rng=1)
    assert test.df == df
    # Four standard errors of 199 draws.
    assert test.bootstrap_pvalue == pytest.approx(test.pvalue, abs=4 * 0.036)


def test_the_annual_alpha_can_change_by_a_complex_scale():
    null = mcsim.fit_seasonal_vecm(sample(), **BARE)
    fit = mcsim.fit_seasonal_vecm(sample(), **BARE, breaks="1976Q1", varying="annual.alpha_scale")
    ratios = (fit.regimes[1].alpha["annual"] / fit.alpha["annual"])[1]
    assert ratios["c"] == pytest.approx(ratios["y"])
    assert mcsim.lr_test(null, fit).df == 2


def test_the_rank_test_finds_the_ranks_and_agrees_with_the_fits():
    data = sample(400, breaks=[], alpha_semiannual=None, beta_semiannual=None)
    test = mcsim.seasonal_rank_test(
        data, deterministic="restricted_constant", seasonal="restricted", level=0.01
    )
    assert test.ranks == {"zero": 1, "semiannual": 0, "annual": 1}
    options = {"deterministic": "restricted_constant", "seasonal": "restricted"}
    full = mcsim.fit_seasonal_vecm(data, ranks=2, **options).loglik
    for frequency, traces in test.trace.items():
        fit = mcsim.fit_seasonal_vecm(data, ranks=dict.fromkeys(test.ranks, 2) | {frequency: 1}, **options)
        assert traces[1] == pytest.approx(2 * (full - fit.loglik), abs=1e-7)
    assert "0 at the semiannual" in " ".join(test.summary().split())


@pytest.mark.parametrize("seasonal", [None, "restricted", 4])
def test_uk_results_ignore_labels_units_and_order(shared, seasonal):
    data, options = shared.data("uk_con_inc"), {"lags": 5, "seasonal": seasonal}
    fit, test = mcsim.fit_seasonal_vecm(data, ranks=1, **options), mcsim.seasonal_rank_test(data, **options)
    assert fit.converged
    assert (
        mcsim.fit_seasonal_vecm(data.shift(1, freq="Q"), ranks=1, **options).to_frame().equals(fit.to_frame())
    )
    other = mcsim.seasonal_rank_test((data * [1e12, 1e-6]).iloc[:, ::-1], **options)
    np.testing.assert_allclose(other.to_frame(), test.to_frame(), rtol=0, atol=1e-7)


@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("1950-01", periods=204, freq="M"),
        pd.period_range("1800", periods=204, freq="Y"),
        pd.date_range("1950-01-01", periods=204, freq="W"),
        pd.period_range("1950-01", periods=204, freq="M").astype(str),
    ],
)
def test_data_that_are_not_quarterly_are_refused(index):
    with pytest.raises(mcsim.InputError, match="for quarterly data"):
        mcsim.fit_seasonal_vecm(sample().set_axis(index), ranks=1)
    with pytest.raises(mcsim.InputError, match="for quarterly data"):
        mcsim.seasonal_rank_test(sample().set_axis(index))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"ranks": (1, 1)}, "each of the frequencies"),
        ({"lags": 2}, "lags must be a whole number of at least 4"),
        ({"seasonal": 12}, "seasonal cannot be"),
        ({"restrictions": lambda alpha, beta: 0}, "only linear"),
        (
            {"restrictions": "zero.beta[y] = semiannual.beta[y]", "method": "separate"},
            "links two frequencies",
        ),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(mcsim.InputError, match=words):
        mcsim.fit_seasonal_vecm(sample(), **BARE | options)


def test_a_varying_annual_beta_is_normalised_in_the_first_regime():
    fit = mcsim.fit_seasonal_vecm(sample(2000, breaks=[]), **BARE, breaks="2200Q1", varying=["beta"])
    first, second = (regime.beta["annual"].loc["c", 1] for regime in fit.regimes)
    error = fit.regimes[1].beta_se["annual"].loc["c", 1]
    assert first == 1
    assert abs(second - 1) < 4 * abs(error) < 0.5


@pytest.mark.parametrize("seed", range(4))
def test_at_full_rank_a_varying_scale_is_a_varying_alpha(seed):
    data = process_of("seasonal_model1", n=200, start=None, breaks=[]).draw(generator(seed), 1)[0]
    options = {"ranks": (1, 1, 2), "seasonal": "restricted", "breaks": 100}
    scaled, free = (
        mcsim.fit_seasonal_vecm(data, varying=[f"annual.{name}"], **options)
        for name in ("alpha_scale", "alpha")
    )
    assert scaled.loglik == pytest.approx(free.loglik, abs=1e-6)


def test_separate_fits_do_not_take_the_long_run_as_known_in_their_short_run_errors():
    joint, separate = (
        mcsim.fit_seasonal_vecm(sample(), ranks=1, lags=5, method=method) for method in ("joint", "separate")
    )
    np.testing.assert_allclose(separate.short_run_se, joint.short_run_se)
