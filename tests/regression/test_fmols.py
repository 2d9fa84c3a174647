import numpy as np
import pytest

from mcsim.core.random import generator
from mcsim.dgp.trending import Trending
from mcsim.dgp.walks import Walks
from mcsim.procedures.stability.kernels import stability_statistics
from mcsim.procedures.stability.null_kernels import null_statistics
from mcsim.regression.fmols import FmolsModel, coefficients_of, fit_fmols
from mcsim.regression.long_run import long_run_covariance
from tests.regression import slow

KERNELS = {"Quadratic Spectral": "qs", "Bartlett": "bartlett", "Parzen": "parzen"}


def two_equations(n):
    block = Trending(n=n, regressors=2, delta=0.5, ar_y=0.5, ar_x=0.3, x_trend=[0.3]).draw(generator(1), 3)
    other = block[:, :, 1:2] + 0.4 * block[:, :, :1] + generator(2).standard_normal((3, n, 1))
    return np.concatenate([other, block], axis=2)


@pytest.mark.parametrize("data", ["denmark", "uk_con_inc", "us_rates_1960_1990"])
def test_long_run_covariances_match_sandwich(shared, data):
    reference = shared.reference(f"lrcov_{data}")
    y, *x = shared.data(data)[reference["data"]["columns"]].to_numpy().T
    u = np.array([slow.ols(y, np.column_stack([np.ones(len(y)), *x]))[1][1:], *np.diff(x)])
    u = (u - u.mean(axis=1, keepdims=True))[None]
    for case in reference["values"]:
        kind, prewhiten = KERNELS[case["kernel"]], bool(case["prewhite"])
        for bandwidth, key in ((case["bandwidth"], "omega"), (4.0, "omega_bandwidth_4")):
            np.testing.assert_allclose(
                long_run_covariance(u, kind, bandwidth, prewhiten).omega[0], case[key], 1e-8
            )
        # sandwich fits its AR(1) with an intercept, so the plug-ins only come close.
        assert long_run_covariance(u, kind, None, prewhiten).bandwidth[0] == pytest.approx(
            case["bandwidth"], rel=0.02
        )


@pytest.mark.parametrize("kind", ["qs", "bartlett", "parzen"])
@pytest.mark.parametrize(
    ("bandwidth", "prewhiten"), [(None, True), (None, False), (6.5, True), (70.0, False)]
)
@pytest.mark.parametrize(
    ("trend", "regressor_trend"), [("c", "c"), ("c", "ct"), ("ct", "ctt"), ("ctt", "ctt")]
)
def test_fmols_and_its_tests_match_the_slow_version(kind, bandwidth, prewhiten, trend, regressor_trend):
    block, model = two_equations(81), FmolsModel(2, 2, trend, regressor_trend, kind, bandwidth, prewhiten)
    fit = fit_fmols(block, model)
    coefficients, inverse = coefficients_of(fit, block, model)
    errors = np.sqrt(np.outer(np.diag(inverse[2]), np.diag(fit.conditional[2])))
    paths, lc = stability_statistics(fit, 12, 68)
    expected = slow.fmols(
        block[2, :, :2], block[2, :, 2:], len(trend) - 1, model.p, kind, bandwidth, prewhiten
    )
    for ours, theirs in zip((coefficients[2].T, errors, paths[2], lc[2]), expected, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=2e-6)


def test_the_prewhitening_cap_is_on_eigenvalues_and_so_ignores_units():
    u = generator(1).standard_normal((1, 2, 400))
    u[0, 0] = u[0, 0].cumsum() + 30
    plain, rescaled = (long_run_covariance(u * scale, "qs", 3.0) for scale in (1, np.array([[1e9], [1e-6]])))
    assert plain.roots_capped[0]
    np.testing.assert_allclose(
        rescaled.omega[0] / np.outer([1e9, 1e-6], [1e9, 1e-6]), plain.omega[0], rtol=1e-8
    )
    assert not long_run_covariance(np.diff(u) * np.array([[1e9], [1e-6]]), "qs", 3.0).roots_capped[0]


def test_the_bandwidth_is_kept_below_the_sample_size():
    found = long_run_covariance(generator(1).standard_normal((1, 1, 40)), "bartlett", 500.0, False)
    assert (found.bandwidth[0], found.bandwidth_capped[0]) == (39, True)


@pytest.mark.parametrize("equations", [1, 2])
def test_the_null_statistics_of_every_nested_model_match_the_slow_version(equations):
    n, block = 50, Walks(n=50, m2=3, equations=equations).draw(generator(1), 19)
    sup, mean, lc = null_statistics(block, equations, [0, 2], 0, [7, 12])
    for r in (0, 18):
        for i, p in enumerate([0, 2]):
            for m2 in range(4):
                design = np.column_stack(
                    [np.vander(np.linspace(-1, 1, n), p + 1), block[r, :, equations:][:, :m2]]
                )
                scores = design[:, :, None] * slow.ols(block[r, :, :equations], design)[1][:, None, :]
                for k, cut in enumerate([7, 12]):
                    path, expected = slow.hansen_statistics(design, scores, np.eye(equations), cut)
                    found = [sup[i, m2, k, r], mean[i, m2, k, r], lc[i, m2, r]]
                    np.testing.assert_allclose(found, [path.max(), path.mean(), expected], rtol=1e-6)


def test_the_null_statistics_do_not_depend_on_the_lane_or_the_nesting():
    block = Walks(n=200, m2=2).draw(generator(1), 21)
    whole, alone = null_statistics(block, 1, [1], 0, [30]), null_statistics(block[20:], 1, [1], 2, [30])
    for of_all, of_one in zip(whole, alone, strict=True):
        assert of_all[0, 2, ..., 20] == of_one[0, 0, ..., 0]
