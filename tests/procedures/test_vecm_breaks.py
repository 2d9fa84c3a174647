import numpy as np
import pytest

import mcsim
from mcsim.core.random import generator
from tests.systems.samples import DANISH_MODEL, MONEY_DEMAND, cointegrated, danish, process_of

ALL_BUT_GAMMA = ["alpha", "beta", "deterministic", "omega"]


def hansens_models(data, breaks):
    """His Models 1 to 6, then the last two of his Table 1."""
    names = list(data)
    spreads = [
        f"beta{k}[{name}] = {(i == 0) - (i == k)}" for k in range(1, 7) for i, name in enumerate(names)
    ]
    models = [
        ((), ALL_BUT_GAMMA),
        (spreads, ["alpha", "deterministic", "omega"]),
        (spreads, ["alpha_scale", "deterministic", "omega"]),
        (spreads, ["deterministic", "omega"]),
        ((), None),
        (spreads, None),
        ((), dict.fromkeys(ALL_BUT_GAMMA, True) | {"omega": [1, 2, 1]}),
        ((), ALL_BUT_GAMMA[:3]),
    ]
    options = {"rank": 6, "deterministic": "restricted_constant", "starts": 5}
    return [
        mcsim.fit_vecm(data, **options, restrictions=r, varying=v, breaks=breaks if v else ())
        for r, v in models
    ]


def check_hansens_models(fits):
    # He prints 199 for 193 and 270 for 267.
    assert [fit.n_parameters for fit in fits] == [295, 277, 265, 193, 131, 125, 267, 239]
    assert all(fit.converged and fit.identified for fit in fits)
    for inner, outer in [(1, 0), (2, 1), (3, 2), (5, 3), (5, 4), (4, 7), (7, 6), (6, 0)]:
        assert (
            mcsim.lr_test(fits[inner], fits[outer]).statistic
            == 2 * (fits[outer].loglik - fits[inner].loglik)
            > 0
        )
    alphas = np.hstack([regime.alpha for regime in fits[2].regimes])
    assert np.linalg.matrix_rank(alphas, 1e-9) == 6
    assert fits[6].regimes[0].omega.equals(fits[6].regimes[2].omega)


def test_hansens_models_on_yields(shared):
    yields = shared.data("fama_bliss_1970_2000").loc[
        :"1995-12", ["m1", "m3", "m6", "m9", "m12", "m60", "m84"]
    ]
    fits = hansens_models(yields, ["1979-10", "1982-11"])
    check_hansens_models(fits)
    assert [regime.nobs for regime in fits[0].regimes] == [115, 37, 158]


def test_hansens_models_on_a_simulated_sample():
    sample = process_of("vecm_breaks", n=310).draw(generator(1), 1)[0]
    check_hansens_models(hansens_models(mcsim.fit_vecm(sample, rank=0)._data.frame, [116, 153]))


@pytest.mark.parametrize("deterministic", ["none", "restricted_trend", "trend"])
def test_with_everything_varying_the_regimes_are_separate_fits(deterministic):
    data, options = cointegrated(), {"deterministic": deterministic, "seasonal": 4}
    whole = mcsim.fit_vecm(data, rank=[2, 0, 1], breaks=[70, 131], **options)
    pieces = [
        mcsim.fit_vecm(data[a:b], rank=r, **options) for a, b, r in [(0, 70, 2), (68, 131, 0), (129, None, 1)]
    ]
    assert whole.loglik == pytest.approx(sum(piece.loglik for piece in pieces), abs=1e-8)
    assert whole.n_parameters == sum(piece.n_parameters for piece in pieces)
    assert [regime.start for regime in whole.regimes] == [2, 70, 131]
    for key in ("alpha", "beta", "beta_se", "omega"):
        np.testing.assert_allclose(getattr(whole.regimes[2], key), getattr(pieces[2], key), atol=1e-8)


@pytest.mark.parametrize(
    ("rank", "varying", "count"),
    [
        # P. R. Hansen's sections 2.1 and 2.2, with p = 3, p1 = 4 and two regimes.
        (2, ["alpha", "beta", "deterministic"], 2 * (3 + 4 - 2) * 2),
        (2, ["alpha"], (2 * 3 + 4 - 2) * 2),
        (2, ["beta", "deterministic"], (3 + 2 * 4 - 2) * 2),
        (2, ["alpha_scale"], (3 + 4 - 2) * 2 + 2 * 2),
        ([1, 2], ["alpha"], (3 + 4 - 2) * 2 + (3 + 2 - 1) * 1),
        # He counts one fewer, taking the temporary relation orthogonal to the permanent one. With alpha tied
        # that is a restriction: Pi_1 and Pi_2 - Pi_1 are two free matrices of rank 1.
        ([1, 2], [], 2 * (3 + 4 - 1)),
    ],
)
def test_parameter_counts_and_invariance(rank, varying, count):
    data, options = (
        cointegrated(),
        {"rank": rank, "breaks": 90, "varying": varying, "deterministic": "restricted_constant"},
    )
    fit, other = (
        mcsim.fit_vecm(data, **options),
        mcsim.fit_vecm((data * [1e12, 1, 1e-6]).iloc[:, ::-1], **options),
    )
    assert (fit.n_parameters, fit.identified) == (count + 9 + 6, True)
    assert other.loglik + 200 * np.log(1e6) == pytest.approx(fit.loglik, abs=5e-8)


def test_a_common_constant_is_fitted_by_gls_when_only_omega_breaks():
    data = cointegrated(breaks=[{"at": 0.5, "omega": (9 * np.eye(3)).tolist()}]) + 100
    fit = mcsim.fit_vecm(data, rank=2, breaks=[102], varying="omega")
    score = sum(np.linalg.solve(r.omega, fit.residuals.loc[r.start : r.end].sum()) for r in fit.regimes)
    np.testing.assert_allclose(score, 0, atol=1e-4)
    assert fit.regimes[0].short_run.equals(fit.regimes[1].short_run)


def test_a_restriction_can_hold_in_one_regime():
    normalised = {
        "data": danish(),
        "rank": 1,
        "breaks": "1983Q1",
        "varying": ["beta", "alpha"],
        **DANISH_MODEL,
    }
    fit = mcsim.fit_vecm(restrictions=["beta[LRM] = 1", "beta1[LRY]@2 = -1"], **normalised)
    assert [regime.beta.loc["LRY", 1] == -1 for regime in fit.regimes] == [False, True]
    assert mcsim.lr_test(fit, mcsim.fit_vecm(restrictions="beta[LRM] = 1", **normalised)).df == 1


def test_a_climb_that_runs_out_of_sweeps_is_reported(monkeypatch):
    monkeypatch.setattr("mcsim.systems.model.MAX_SWEEPS", 1)
    monkeypatch.setattr("mcsim.systems.model.FINE", 0.0)
    with pytest.warns(mcsim.McsimWarning, match="did not converge"):
        assert not mcsim.fit_vecm(danish(), rank=2, restrictions=MONEY_DEMAND, **DANISH_MODEL).converged


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"breaks": "1986Q1"}, "7 observations to fit in regime 2"),
        ({"breaks": "1974Q2"}, "leaves no first regime"),
        ({"breaks": "1999Q1"}, "not in the sample"),
        ({"breaks": ["1983Q1", "1980Q1"]}, "out of order"),
        ({"varying": ["alpha"]}, "there are none"),
        ({"breaks": "1981Q1", "varying": ["omgea"]}, "Did you mean 'omega'"),
        ({"breaks": "1981Q1", "varying": {"omega": [1, 2, 1]}}, "each of the 2 regimes"),
        ({"breaks": "1981Q1", "varying": ["alpha", "alpha_scale"]}, "List only one"),
        ({"breaks": "1981Q1", "varying": ["alpha_scale"], "rank": [1, 2]}, "same rank"),
        (
            {"breaks": "1981Q1", "varying": ["alpha_scale"], "restrictions": "alpha1[IDE] = 0"},
            "cannot survive",
        ),
        ({"breaks": "1981Q1", "rank": [1, 2, 1]}, "3 entries for 2 regimes"),
        ({"breaks": "1981Q1", "exog": np.arange(55) == 9}, "In regime 2, 'exog' is zero"),
        ({"rank": 5}, "from 0 to 4"),
    ],
)
def test_bad_breaks_are_refused(options, words):
    with pytest.raises(mcsim.InputError, match=words):
        mcsim.fit_vecm(danish(), **{"rank": 2} | options)


@pytest.mark.parametrize(("rank", "date"), [(1, "1981Q2"), (1, "1982Q4"), (2, "1980Q4"), (2, "1983Q2")])
def test_the_default_starts_find_a_maximum_at_which_the_regimes_are_alike(rank, date):
    usual, thorough = (
        mcsim.fit_vecm(danish(), rank=rank, breaks=date, varying="alpha", **more)
        for more in ({}, {"starts": 500})
    )
    assert usual.loglik == pytest.approx(thorough.loglik, abs=1e-6)


def test_regimes_that_share_alpha_are_normalised_on_the_first():
    fit = mcsim.fit_vecm(cointegrated(2000), rank=2, breaks=1000, varying="beta")
    assert fit.beta.iloc[:2].to_numpy().tolist() == [[1, 0], [0, 1]]
    # Nothing breaks in these data, so the second regime estimates the same matrix.
    later = fit.regimes[1]
    assert later.beta_se.max(axis=None) < 0.2
    assert (abs(later.beta - np.array([[1, 0], [0, 1], [-1, -0.5]])) < 4 * later.beta_se).all(axis=None)
    assert "later regime" in " ".join(fit.summary().split())
    assert "later regime" not in " ".join(mcsim.fit_vecm(cointegrated(), rank=2, breaks=90).summary().split())
