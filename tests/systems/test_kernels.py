import copy

import numpy as np
import pytest

from mcsim.core.random import generator
from mcsim.core.status import SINGULAR
from mcsim.dgp.vecm import Vecm
from mcsim.systems.choices import DETERMINISTIC
from mcsim.systems.eigen import symmetric_eigen
from mcsim.systems.rank import lag_criteria, rank_statistics, traces
from mcsim.systems.rank_null import WalkMoments
from mcsim.systems.regressors import seasonal_regressors, vecm_regressors
from mcsim.systems.specification import at_frequency, build_model
from mcsim.systems.switching import ClosedForms
from tests.systems import plain
from tests.systems.samples import cointegrated, process_of


def walks(n, p, size=3):
    return Vecm(n=n, variables=p).draw(generator(n), size)


@pytest.mark.parametrize("size", [1, 2, 3, 7, 20])
@pytest.mark.parametrize("kind", ["random", "low rank", "diagonal", "zero"])
def test_eigenvalues_and_vectors_match_lapack(size, kind):
    root = generator(size).standard_normal((size, 2 if kind == "low rank" else size))
    matrix = {"diagonal": np.diag(root[:, 0] ** 2), "zero": np.zeros((size, size))}.get(kind, root @ root.T)
    values, vectors = np.zeros(size), np.eye(size)
    symmetric_eigen(matrix.copy(), size, values, np.zeros(size), vectors)
    np.testing.assert_allclose(values, np.linalg.eigvalsh(matrix)[::-1], atol=1e-11)
    np.testing.assert_allclose(vectors.T * values @ vectors, matrix, atol=1e-11)


def test_roots_give_the_cross_products_of_any_spans():
    sample, spans = walks(60, 2)[0] + 50, [(0, 20), (0, 45), (30, 56), (10, 56), (3, 5)]
    regressors = seasonal_regressors("ab", 61, 5, "restricted_trend", "restricted").scaled_to(sample)
    values = regressors.values(sample)
    for (start, stop), root in zip(spans, regressors.roots(sample[np.newaxis], spans)[0], strict=True):
        np.testing.assert_allclose(root @ root.T, values[start:stop].T @ values[start:stop], atol=1e-7)


@pytest.mark.parametrize("lags", [1, 2, 4])
def test_rank_statistics_match_numpy_even_far_from_zero(lags):
    samples = walks(150, 4)
    expected = [plain.johansen_eigenvalues(x, lags) for x in samples]
    regressors = vecm_regressors("abcd", 151, lags, "constant")
    np.testing.assert_allclose(rank_statistics(regressors, samples).eigenvalues, expected, atol=1e-11)
    np.testing.assert_allclose(rank_statistics(regressors, samples + 1e6).eigenvalues, expected, atol=1e-8)


def test_a_singular_sample_fails_alone():
    samples = walks(50, 2)
    samples[1, :, 1] = 2 * samples[1, :, 0]
    regressors = vecm_regressors("ab", 51, 2, "constant")
    assert np.isnan(rank_statistics(regressors, samples).trace[:, 0]).tolist() == [False, True, False]
    model = build_model(regressors, 1, [], None, "beta[a] = 1", 1)
    estimates = model.estimate(samples)
    assert estimates.status.tolist() == [0, SINGULAR, 0]
    assert np.isnan(model.normalised(estimates).right).all(axis=1).tolist() == [False, True, False]


def test_lag_criteria_match_least_squares():
    x = cointegrated().to_numpy()
    found, rows = lag_criteria(vecm_regressors("abc", len(x), 3, "constant").scaled_to(x), x), len(x) - 3
    for order in (1, 2, 3):
        design = np.hstack([np.ones((rows, 1)), *(x[3 - lag : -lag] for lag in range(1, order + 1))])
        errors = plain.residuals_on(x[3:], design)
        penalties = np.array([2, np.log(rows), 2 * np.log(np.log(rows))]) * 3 * design.shape[1] / rows
        np.testing.assert_allclose(
            found[order - 1], np.linalg.slogdet(errors.T @ errors / rows)[1] + penalties
        )


def test_tabulated_statistics_are_those_of_the_test_itself():
    samples = walks(80, 4)
    for case in DETERMINISTIC:
        trace, max_eigen = WalkMoments(samples).johansen(range(4), case)
        for trends in (1, 3):
            own = samples[..., :trends].copy()
            # An overwhelming drift in the last walk gives what the tabulation puts in its place.
            own[..., -1] += 1e4 * {"constant": np.arange(81), "trend": np.arange(81) ** 2 / 50}.get(case, 0)
            found = rank_statistics(vecm_regressors("abc"[:trends], 81, 1, case), own)
            np.testing.assert_allclose(trace[:, trends - 1], found.trace[:, 0], atol=5e-3)
            np.testing.assert_allclose(max_eigen[:, trends - 1], found.max_eigen[:, 0], atol=5e-3)


def test_tabulated_annual_statistic_is_the_complex_reduced_rank_regression():
    sample = walks(70, 4, size=1)
    z = sample[0, :, 0::2] + 1j * sample[0, :, 1::2]
    changes, levels, ones = np.diff(z, axis=0), z[:-1], np.ones((70, 1))

    def log_det(regressors):
        errors = plain.residuals_on(changes, regressors)
        return np.linalg.slogdet(errors.conj().T @ errors)[1]

    both, nothing = log_det(np.hstack([ones, levels])), log_det(0 * ones)
    expected = {
        "none": nothing - log_det(levels),
        "restricted": nothing - both,
        "unrestricted": log_det(ones) - both,
    }
    for case, trace in WalkMoments(sample).annual(2):
        assert trace[0, 1] == pytest.approx(140 * expected[case])


def test_the_core_matches_the_papers_iteration():
    samples = process_of("seasonal_model1", n=100).draw(generator(1), 10)
    regressors = seasonal_regressors("ab", 104, 4, "none", "none")
    model = at_frequency(build_model(regressors, 1, [50], ["alpha", "omega"], (), 1), "annual")
    np.testing.assert_allclose(
        model.estimate(samples).loglik, list(map(plain.annual_loglik, samples)), atol=1e-8, rtol=0
    )


def test_annual_traces_fall_with_the_rank_and_stay_positive():
    found = traces(seasonal_regressors("abc", 121, 4, "constant", "restricted"), walks(120, 3, 20), "annual")
    assert (np.diff(found, axis=1) < 0).all()
    assert (found > 0).all()


@pytest.mark.parametrize(
    "restrictions",
    [
        ["beta[a] + beta[b] = 0"],
        ["alpha[c] = 0", "beta1[a] = 0", "beta1[b] = 1", "beta1[c] = -0.5", "beta1[const] = -1"],
    ],
)
def test_closed_forms_are_what_switching_reaches(restrictions):
    x = cointegrated().to_numpy()
    model = build_model(
        vecm_regressors("abc", len(x), 2, "restricted_constant"), 2, [], None, restrictions, 1
    )
    assert model.stacking.is_exact
    closed = model.fit(x).estimates.loglik
    no_forms = ClosedForms._make(field[:0] for field in model.stacking.plan.closed_forms)
    model.stacking = copy.copy(model.stacking)  # Other models of this form share it.
    model.stacking.plan = model.stacking.plan._replace(closed_forms=no_forms)
    model.starts = model.stacking.system(model.stacking.space.generic)[np.newaxis]
    assert model.fit(x).estimates.loglik == pytest.approx(closed, abs=1e-8)
