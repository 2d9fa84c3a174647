"""Fully modified least squares (Phillips and Hansen 1990), as set out in Hansen (1992, section 2)."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.core.kernel import kernel
from mcsim.core.linalg import cholesky, dot, solve_cholesky, solve_lower
from mcsim.regression.choices import Kernel, Trend
from mcsim.regression.least_squares import orthonormalise, project_out
from mcsim.regression.long_run import LongRun, long_run_covariance


@dataclass(frozen=True)
class FmolsModel:
    """The first `equations` columns of a sample on a polynomial trend and the other columns."""

    equations: int
    regressors: int
    trend: Trend
    regressor_trend: Trend | None
    kernel: Kernel
    bandwidth: float | None
    prewhiten: bool

    @property
    def terms(self) -> int:
        return len(self.trend)

    @property
    def coefficients(self) -> int:
        return self.terms + self.regressors

    @property
    def p(self) -> int:
        """The highest power of time, in the regression or in the regressors."""
        return max(self.terms, len(self.regressor_trend or "")) - 1

    @property
    def m2(self) -> int:
        """The stochastic trends: each power of time that only the regressors have takes up one of them."""
        return self.coefficients - self.p - 1

    def check(self, n: int) -> None:
        needed = max(self.coefficients, self.p + self.regressors) + self.equations + 4
        if n < needed:
            raise InputError(f"The sample is too short: it has {n} rows and this model needs {needed}.", "n")
        if self.m2 < 0:
            raise InputError(
                f"{self.regressors} regressor cannot stand in for {self.p + 1 - self.terms} powers of time that "
                "the regression leaves out. Add a trend to the regression, or lower regressor_trend.",
                "regressor_trend",
            )


@dataclass(frozen=True)
class FmolsEstimates:
    """For each sample. The regressors are `triangle @ basis`: powers of centred time, then x less its first
    row. `rotated` are the coefficients on `basis`, and `bias` the correction in the scores. `errors`
    are the first stage's: the residuals, then the regressors' detrended changes."""

    errors: Floats
    basis: Floats
    triangle: Floats
    rotated: Floats
    bias: Floats
    residuals: Floats
    conditional: Floats
    long_run: LongRun
    is_regular: Floats


def fit_fmols(samples: Floats, model: FmolsModel) -> FmolsEstimates:
    """`samples` has shape (samples, n, equations + regressors). The second stage uses rows 2..n."""
    size, n, columns = samples.shape
    count, equations = model.coefficients, model.equations
    errors = np.empty((size, columns, n - 1))
    powers = _time_powers(n, model.terms)
    is_regular = _first_stage(samples, equations, powers, _orthonormal_trends(n - 1, model.p), errors)
    long_run = long_run_covariance(errors, model.kernel, model.bandwidth, model.prewhiten)
    fit = FmolsEstimates(
        errors=errors,
        basis=np.empty((size, count, n - 1)),
        triangle=np.zeros((size, count, count)),
        rotated=np.empty((size, equations, count)),
        bias=np.zeros((size, equations, count)),
        residuals=np.empty((size, equations, n - 1)),
        conditional=np.empty((size, equations, equations)),
        long_run=long_run,
        is_regular=is_regular,
    )
    _second_stage(
        samples,
        powers,
        errors,
        omega=long_run.omega,
        one_sided=long_run.one_sided,
        basis=fit.basis,
        triangle=fit.triangle,
        rotated=fit.rotated,
        bias=fit.bias,
        residuals=fit.residuals,
        conditional=fit.conditional,
        is_regular=fit.is_regular,
    )
    return fit


def coefficients_of(fit: FmolsEstimates, samples: Floats, model: FmolsModel) -> tuple[Floats, Floats]:
    """Coefficients on (1, t, ..., x) with t = 1..n, shaped (samples, equations, coefficients), and inv(X'X)."""
    n, terms = samples.shape[1], model.terms
    change = np.tile(np.eye(model.coefficients), (len(samples), 1, 1))
    # The binomial theorem turns powers of centred time into powers of t.
    for power in range(terms):
        for j in range(power + 1):
            change[:, j, power] = math.comb(power, j) * (-(n + 1) / 2) ** (power - j) / n**power
    change[:, 0, terms:] = -samples[:, 0, model.equations :]
    triangle = np.where(fit.is_regular[:, np.newaxis, np.newaxis], fit.triangle, np.eye(model.coefficients))
    weights = change @ np.linalg.inv(triangle.mT)
    coefficients = fit.rotated @ weights.mT
    coefficients[:, :, 0] += samples[:, 0, : model.equations]
    return coefficients, weights @ weights.mT


@functools.lru_cache(maxsize=32)
def _time_powers(n: int, terms: int) -> Floats:
    return np.vander((np.arange(1, n + 1) - (n + 1) / 2) / n, terms, increasing=True).T.copy()


@functools.lru_cache(maxsize=32)
def _orthonormal_trends(n: int, terms: int) -> Floats:
    return np.linalg.qr(_time_powers(n, terms).T).Q.T.copy()


@kernel
def _fill_regressors(sample: Floats, powers: Floats, design: Floats) -> None:
    """From the last rows of the sample, as many as `design` has room for."""
    start, offset = len(sample) - design.shape[1], sample.shape[1] - len(design)
    for j in range(len(design)):
        row = design[j]
        if j < len(powers):
            for t in range(len(row)):
                row[t] = powers[j, start + t]
        else:
            for t in range(len(row)):
                row[t] = sample[start + t, offset + j] - sample[0, offset + j]


@kernel
def _first_stage(samples: Floats, equations: int, powers: Floats, drifts: Floats, errors: Floats) -> Floats:
    """Fill `errors` with the OLS residuals and the regressors' detrended differences."""
    size, n, columns = samples.shape
    count = len(powers) + columns - equations
    design, triangle, y = np.empty((count, n)), np.empty((count + 2, count + 2)), np.empty(n)
    is_regular = np.empty(size, np.bool_)
    for r in range(size):
        _fill_regressors(samples[r], powers, design)
        is_regular[r] = orthonormalise(design, triangle)
        for j in range(columns):
            error = errors[r, j]
            if j < equations:
                for t in range(n):
                    y[t] = samples[r, t, j] - samples[r, 0, j]
                is_regular[r] &= project_out(design, count, y, triangle[0]) > 0
                for t in range(n - 1):
                    error[t] = y[t + 1]
            else:
                for t in range(n - 1):
                    error[t] = samples[r, t + 1, j] - samples[r, t, j]
                is_regular[r] &= project_out(drifts, len(drifts), error, triangle[0]) > 0
    return is_regular


@kernel
def _second_stage(
    samples: Floats,
    powers: Floats,
    errors: Floats,
    omega: Floats,
    one_sided: Floats,
    basis: Floats,
    triangle: Floats,
    rotated: Floats,
    bias: Floats,
    residuals: Floats,
    conditional: Floats,
    is_regular: Floats,
) -> None:
    size, equations, rows = residuals.shape
    terms, count = len(powers), basis.shape[1]
    regressors = count - terms
    factor, slopes = np.empty((regressors, regressors)), np.empty(regressors)
    for r in range(size):
        for i in range(regressors):
            for j in range(i + 1):
                factor[i, j] = omega[r, equations + i, equations + j]
        _fill_regressors(samples[r], powers, basis[r])
        is_regular[r] &= omega[r, 0, 0] > 0 and cholesky(factor, regressors)
        is_regular[r] &= orthonormalise(basis[r], triangle[r])
        for e in range(equations):
            for i in range(regressors):
                slopes[i] = omega[r, equations + i, e]
            solve_cholesky(factor, slopes, regressors)
            for other in range(equations):
                conditional[r, e, other] = omega[r, e, other] - dot(slopes, omega[r, other, equations:])
            y = residuals[r, e]
            for t in range(rows):
                y[t] = samples[r, t + 1, e] - samples[r, 0, e]
            for i in range(regressors):
                innovation, row = errors[r, equations + i], one_sided[r, equations + i]
                bias[r, e, terms + i] = row[e] - dot(slopes, row[equations:])
                slope = slopes[i]
                for t in range(rows):
                    y[t] -= slope * innovation[t]
            solve_lower(triangle[r], bias[r, e], count)
            project_out(basis[r], count, y, rotated[r, e])
            for j in range(count):
                shift, row = rows * bias[r, e, j], basis[r, j]
                rotated[r, e, j] -= shift
                for t in range(rows):
                    y[t] += shift * row[t]
