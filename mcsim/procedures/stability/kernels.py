"""Hansen's (1992) tests of parameter stability, on the scores of fully modified least squares."""

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.kernel import kernel
from mcsim.core.lanes import LANES, load, splat, store, zero_lanes
from mcsim.core.linalg import cholesky, dot, solve_upper
from mcsim.regression.break_dates import factor_dates
from mcsim.regression.fmols import FmolsEstimates


def stability_statistics(fit: FmolsEstimates, first: int, last: int) -> tuple[Floats, Floats]:
    """F with first..last rows in the first regime, and Lc (Hansen 1992, section 3); nan where singular."""
    paths, lc = np.full((len(fit.basis), last - first + 1), np.nan), np.full(len(fit.basis), np.nan)
    _statistics(fit.basis, fit.residuals, fit.bias, fit.conditional, fit.is_regular, first, paths, lc)
    return paths, lc


@kernel
def _statistics(
    basis: Floats,
    residuals: Floats,
    bias: Floats,
    conditional: Floats,
    is_regular: Floats,
    first: int,
    paths: Floats,
    lc: Floats,
) -> None:
    size, equations, rows = residuals.shape
    count, dates = basis.shape[1], paths.shape[1]
    # Padded, so that the last few dates can be read as a full set of lanes.
    partial, white, weights = np.zeros((equations * count, rows + LANES)), np.empty(rows), np.empty(equations)
    root = np.empty((equations, equations))
    factor, scores, f_lanes = zero_lanes(count, count), zero_lanes(count, 1), zero_lanes(1, 1)
    for r in range(size):
        for i in range(equations):
            for j in range(equations):
                root[i, j] = conditional[r, i, j]
        if not (is_regular[r] and cholesky(root, equations)):
            continue
        lc[r] = 0.0
        for e in range(equations):
            # Row e of inv(root) turns the equations into uncorrelated ones of unit long-run variance.
            for i in range(equations):
                weights[i] = 1.0 if i == e else 0.0
            solve_upper(root, weights, equations)
            for t in range(rows):
                white[t] = 0.0
            for i in range(e + 1):
                weight, residual = weights[i], residuals[r, i]
                for t in range(rows):
                    white[t] += weight * residual[t]
            for j in range(count):
                shift = total = 0.0
                for i in range(e + 1):
                    shift += weights[i] * bias[r, i, j]
                sums, row = partial[e * count + j], basis[r, j]
                for t in range(rows):
                    total += row[t] * white[t] - shift
                    sums[t] = total
                lc[r] += dot(sums, sums) / rows
        cross = zero_lanes(count, count)
        for k in range(0, dates, LANES):
            done = first + k - 1 if k > 0 else 0
            if not factor_dates(basis[r], done, first + k, first + dates - 1, cross, factor):
                break
            f = splat(0.0)
            for e in range(equations):
                for i in range(count):
                    for lane in range(LANES):
                        scores[i, 0, lane] = partial[e * count + i, first + k - 1 + lane]
                    score = load(scores, i, 0)
                    for j in range(i):
                        score -= load(factor, i, j) * load(scores, j, 0)
                    store(scores, i, 0, score)
                    f += score * score * load(factor, i, i)
            store(f_lanes, 0, 0, f)
            for lane in range(min(LANES, dates - k)):
                paths[r, k + lane] = f_lanes[0, 0, lane]
