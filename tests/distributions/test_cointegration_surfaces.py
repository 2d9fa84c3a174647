"""The shipped surfaces of the residual-based tests, against print and a simulation that shares no code with them."""

import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.adfvalues import mackinnoncrit

import mcsim

pytestmark = pytest.mark.filterwarnings("error::mcsim.McsimWarning")

TABLES = Path(__file__).parents[2] / "tables"


def plain_statistics(rng, n, regressors, trend="c", n_breaks=0):
    """The lowest t ratio and Za of one spurious regression with regime shifts, in NumPy alone."""
    series = rng.standard_normal((n, regressors + 1)).cumsum(axis=0) / np.sqrt(n)
    z = np.column_stack([np.vander(np.linspace(-1, 1, n), len(trend)), series])
    levels, changes = (
        np.concatenate([[0 * np.outer(z[0], z[0])], np.einsum("ti,tj->tij", v, v).cumsum(axis=0)])
        for v in (z, np.diff(z, axis=0))
    )

    def fit(start, stop):
        moments = levels[stop] - levels[start]
        slopes = np.linalg.solve(moments[:, :-1, :-1], moments[:, :-1, -1:])[..., 0]
        w = np.column_stack([-slopes, np.ones(len(slopes))])
        forms = [np.einsum("ki,kij,kj->k", w, m, w) for m in (moments, changes[stop - 1] - changes[start])]
        return np.array([*forms, (w * z[start]).sum(axis=1), (w * z[stop - 1]).sum(axis=1)])

    h, fits = int(0.15 * n), []
    dates = np.arange(h, n - h + 1)
    if n_breaks == 0:
        fits = [fit(np.array([0]), np.array([n]))]
    elif n_breaks == 1:
        fits = [fit(0 * dates, dates), fit(dates, 0 * dates + n)]
    else:
        i, j = np.triu_indices(len(dates), h)
        fits = [fit(0 * dates, dates)[:, i], fit(dates[i], dates[j]), fit(dates, 0 * dates + n)[:, j]]
    first, last = fits[0][2], fits[-1][3]
    lagged = sum(each[0] for each in fits) - last**2
    moved = sum(each[1] for each in fits) + sum((b[2] - a[3]) ** 2 for a, b in itertools.pairwise(fits))
    cross = (last**2 - first**2 - moved) / 2
    return (cross * np.sqrt((n - 2) / (lagged * moved - cross**2))).min(), (n * cross / lagged).min()


@pytest.mark.parametrize(
    ("n", "keys", "replications"),
    [
        (27, {"regressors": 8, "trend": "ctt"}, 6000),
        (150, {"regressors": 1}, 4000),
        (33, {"regressors": 1, "n_breaks": 1}, 3000),
        (350, {"regressors": 4, "n_breaks": 1, "trend": "ct"}, 800),
        (70, {"regressors": 2, "n_breaks": 2}, 1000),
    ],
)
def test_pvalues_are_uniform_in_an_independent_simulation(n, keys, replications):
    rng, levels = np.random.default_rng(n), np.array([0.01, 0.05, 0.25, 0.5, 0.9])
    drawn = np.array([plain_statistics(rng, n, **keys) for _ in range(replications)])
    for name, values in zip(("adf", "za"), drawn.T, strict=True):
        rates = (mcsim.pvalue(name, values, n - 1, **keys)[:, np.newaxis] <= levels).mean(axis=0)
        assert np.all(np.abs(rates - levels) < 4 * np.sqrt(levels * (1 - levels) / replications))


@pytest.mark.parametrize("trend", ["c", "ct", "ctt"])
@pytest.mark.parametrize("n", [50, 100, None])
def test_mackinnons_five_percent_points_are_matched(trend, n):
    printed = pd.read_csv(TABLES / "published" / "mackinnon2010_cointegration.csv", comment="#")
    printed = printed[
        (printed["trend"] == trend) & (printed["n"] == (n or np.inf)) & (printed["level"] == 0.05)
    ]
    ours = [
        mcsim.critical_value("adf", 0.05, n, regressors=count, trend=trend) for count in printed["regressors"]
    ]
    np.testing.assert_allclose(ours, printed["value"], atol=0.01)
    assert ours[0] == pytest.approx(mackinnoncrit(2, trend, n or np.inf)[1], abs=0.01)


def test_without_regressors_they_are_the_statistics_of_a_unit_root():
    assert mcsim.critical_value("zt", 0.05, 100) == mcsim.critical_value("adf", 0.05, 100)
    # Fuller (1976), from 50,000 or more replications and to one decimal.
    assert [mcsim.critical_value("za", 0.05, n) for n in (100, None)] == pytest.approx(
        [-13.7, -14.1], abs=0.2
    )


@pytest.mark.parametrize("name", ["adf", "zt", "za"])
@pytest.mark.parametrize("n_breaks", [0, 1, 2])
def test_pvalues_invert_critical_values_far_into_the_tails(name, n_breaks):
    levels, keys = [1e-9, 0.001, 0.05, 0.6, 0.9999], {"regressors": 2, "n_breaks": n_breaks, "trim": 0.12}
    points = mcsim.critical_value(name, levels, 133, **keys)
    assert mcsim.pvalue(name, points, 133, **keys) == pytest.approx(levels, rel=1e-6)


def test_what_does_not_ship_is_simulated():
    keys = {"regressors": 1, "n_breaks": 2}
    with pytest.warns(mcsim.McsimWarning, match="simulated on demand"):
        level = mcsim.critical_value("adf", 0.05, 40, **keys, shift="level")
    assert (
        mcsim.critical_value("adf", 0.05, 40, **keys)
        < level
        < mcsim.critical_value("adf", 0.05, 40, regressors=1)
    )


def test_the_exported_coefficients_give_the_critical_values():
    table = pd.read_csv(TABLES / "cointegration" / "coefficients.csv")
    own = table.query("output == 'adf' and trend == 'ct' and regressors == 3 and level == 0.05")
    assert own["term"].tolist() == ["1", "1/n", "1/n^2", "1/n^3"]
    ours = mcsim.critical_value("adf", 0.05, 70, regressors=3, trend="ct")
    assert own["estimate"] @ 70.0 ** -np.arange(4) == pytest.approx(ours, abs=0.002)
