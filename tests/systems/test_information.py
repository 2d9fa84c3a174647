"""Standard errors where the information matrix is too ill-conditioned to invert."""

import numpy as np
import pytest

import mcsim
from mcsim.core.random import generator

N = 500


def pair(spread, level, seasonal=False):
    """A tight pair, and the same data as a spread and a walk of ordinary size, computed from the rounded pair."""
    shocks = generator(3).standard_normal((2, N))
    walk = shocks[0].reshape(-1, 4).cumsum(axis=0).ravel() if seasonal else shocks[0].cumsum()
    data = np.column_stack([2 * walk + spread * shocks[1], walk]) + level
    y, x = (data - level).T
    return data, np.column_stack([(y - 2 * x) / spread, x])


@pytest.mark.parametrize(
    ("spread", "level"), [(1e-2, 0), (1e-4, 0), (2e-5, 0), (1e-4, 1e6), (1e-2, 1e8), (1, 1e8), (1, 1e10)]
)
def test_alpha_and_the_short_run_have_the_errors_of_least_squares(spread, level):
    data, plain = pair(spread, level)
    fit, changes = mcsim.fit_vecm(data, rank=1), np.diff(plain, axis=0)
    relation = plain[1:-1] @ [1, (fit.beta.iloc[1, 0] + 2) / spread]
    design = np.column_stack([relation, changes[:-1], np.ones(N - 2)])
    outcomes = np.diff(data, axis=0)[1:]
    residuals = outcomes - design @ np.linalg.lstsq(design, outcomes)[0]
    errors = (
        np.sqrt(np.outer((residuals**2).mean(axis=0), np.diag(np.linalg.inv(design.T @ design)))) / spread
    )
    assert fit.alpha_se[1].to_numpy() == pytest.approx(errors[:, 0], rel=1e-4)
    assert fit.short_run_se["d.y1(-1)"].to_numpy() == pytest.approx(errors[:, 1], rel=1e-4)


@pytest.mark.parametrize(
    ("spread", "level", "model"),
    [
        (1e-4, 1e6, {}),
        (1, 1e10, {"deterministic": "restricted_constant"}),
        (1e-4, 1e4, {"deterministic": "restricted_trend"}),
        (1e-4, 1e5, {"breaks": 250}),
        (1e-3, 0, {"breaks": 250, "varying": ["alpha", "omega"]}),
        (1e-4, 1e4, {"restrictions": "beta[y1] = 1"}),
    ],
)
def test_errors_and_the_wald_test_follow_a_change_of_variables(spread, level, model):
    tight, plain = (mcsim.fit_vecm(each, rank=1, **model) for each in pair(spread, level))
    for ours, right in zip(tight.regimes, plain.regimes, strict=True):
        assert ours.alpha_se.loc["y2", 1] * spread == pytest.approx(right.alpha_se.loc["y2", 1], rel=1e-3)
        assert ours.beta_se.loc["y2", 1] / spread == pytest.approx(right.beta_se.loc["y2", 1], rel=1e-3)
        lagged = "y2", "d.y1(-1)"
        assert ours.short_run_se.loc[lagged] * spread == pytest.approx(
            right.short_run_se.loc[lagged], rel=1e-3
        )
    walds = [fit.causality_test("y1", "y2").statistic for fit in (tight, plain)]
    assert walds[0] == pytest.approx(walds[1], rel=1e-2)


def test_errors_under_weak_exogeneity_follow_a_change_of_variables():
    tight, plain = (
        mcsim.fit_vecm(each, rank=1, restrictions=["alpha[y2] = 0", "beta[y1] = 1"])
        for each in pair(1e-4, 1e4)
    )
    assert tight.alpha_se[1].tolist() == pytest.approx([plain.alpha_se.iloc[0, 0], 0], rel=1e-3)


@pytest.mark.parametrize(("spread", "level"), [(1e-4, 0), (1e-3, 1e4)])
def test_seasonal_errors_follow_a_change_of_variables(spread, level):
    tight, plain = (mcsim.fit_seasonal_vecm(each, ranks=1) for each in pair(spread, level, seasonal=True))
    for frequency in plain.alpha:
        alphas, betas = (
            [getattr(fit, name)[frequency].loc["y2", 1] for fit in (tight, plain)]
            for name in ("alpha_se", "beta_se")
        )
        assert alphas[0] * spread == pytest.approx(alphas[1], rel=1e-3)
        assert betas[0] / spread == pytest.approx(betas[1], rel=1e-3)


@pytest.mark.parametrize("deterministic", ["constant", "restricted_constant"])
@pytest.mark.parametrize(("spread", "level"), [(5e-6, 0), (1e-4, 1e8), (1, 1e12)])
def test_data_that_exhaust_the_digits_are_refused(spread, level, deterministic):
    with pytest.raises(mcsim.InputError, match="rounding would spoil"):
        mcsim.fit_vecm(pair(spread, level)[0], rank=1, deterministic=deterministic)


def test_a_pair_that_is_too_tight_in_one_regime_is_refused():
    data = np.vstack([pair(1, 0)[0][:250], pair(1e-6, 0)[0][250:]])
    with pytest.raises(mcsim.InputError, match="rounding would spoil"):
        mcsim.fit_vecm(data, rank=1, breaks=255)


def test_errors_from_a_singular_jacobian_are_left_out(monkeypatch):
    monkeypatch.setattr("mcsim.systems.information._WORST_CONDITION", 1e3)
    with pytest.warns(mcsim.McsimWarning, match="left out"):
        fit = mcsim.fit_vecm(pair(1e-3, 0)[0], rank=1)
    assert np.isnan(fit.alpha_se.to_numpy()).all()
    assert fit.beta_se.iloc[0, 0] == 0
    with pytest.raises(mcsim.InputError, match="cannot be computed"):
        fit.causality_test("y1", "y2")
