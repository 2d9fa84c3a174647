"""Once the dates are chosen for one sample: each regime's coefficients, and an interval for each date."""

import math
from typing import NamedTuple

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.random import generator
from mcsim.procedures.breaks.error_model import ErrorModel, by_regime, orthonormal
from mcsim.procedures.breaks.model import BreakModel
from mcsim.procedures.breaks.search import squares_with_one_more


class Estimates(NamedTuple):
    """`params` and `std_errors` are by regime, with the constant first, and nan where a regressor does not vary.
    `intervals` have the first and the last row of the sample that each date may be."""

    params: Floats
    solution: Floats  # the same, with values that fit where a regressor does not vary
    std_errors: Floats
    intervals: Ints


def estimate(
    sample: Floats, edges: Ints, residuals: Floats, model: BreakModel, confidence: float
) -> Estimates:
    design, layout = model.designs(sample[np.newaxis])[0], model.layout
    columns = by_regime(design, edges, layout.breaking)
    basis, weights = orthonormal(columns)
    errors, coefficients = ErrorModel.fitted(basis, residuals, generator(0)), weights @ design[-1]
    reported = _reported(sample[model.dynamics.first_row, 1:], len(edges) - 1, len(columns), model)
    params = reported @ coefficients
    params[:, 0] += sample[model.dynamics.first_row, 0]
    # The errors' scales shrink each residual by the mean leverage, which is undone here.
    inflation = 1 / (1 - len(basis) / model.rows)
    variances = errors.variances(reported.reshape(-1, len(columns)) @ weights).reshape(params.shape)
    is_identified = _is_identified(reported, weights @ columns.T, np.linalg.norm(columns, axis=1))
    differences = slice(len(columns) - (len(design) - 1 - layout.levels), None)
    levels = np.vstack(
        [design[: layout.levels], design[-1] - coefficients[differences] @ columns[differences]]
    )
    # Over a few rows, errors that alternate do not cancel as they do in the long run.
    variance = max(
        errors.long_run_variance() * inflation**2, residuals @ residuals / (model.rows - len(basis))
    )
    return Estimates(
        np.where(is_identified, params, np.nan),
        params,
        np.where(is_identified, inflation * np.sqrt(variances), np.nan),
        model.dynamics.first_row + _date_intervals(levels, edges, layout.breaking, variance, confidence),
    )


def _is_identified(reported: Floats, projection: Floats, lengths: Floats) -> Floats:
    """Whether least squares gives back each combination of coefficients, judged on columns of unit length."""
    scales = np.where(lengths > 0, lengths, 1.0)
    gaps = np.abs(reported @ projection - reported) / scales
    return gaps.max(axis=2) <= 1e-6 * (np.abs(reported) / scales).max(axis=2)


def _reported(origin: Floats, regimes: int, count: int, model: BreakModel) -> Floats:
    """By regime, the weights that turn the coefficients of `by_regime` into its constant and slopes."""
    layout, rows = model.layout, np.eye(count)
    common = np.arange(layout.levels - layout.breaking) + regimes * layout.breaking
    own = np.stack(
        [rows[[*range(j * layout.breaking, (j + 1) * layout.breaking), *common]] for j in range(regimes)]
    )
    if model.breaking == "slope":
        return np.roll(own, 1, axis=1)
    own[:, 0] -= origin @ own[:, 1:]
    return own


def _date_intervals(levels: Floats, edges: Ints, breaking: int, variance: float, confidence: float) -> Ints:
    """From the first to the last date that a likelihood ratio test accepts, with the other dates held fixed
    (Siegmund 1988; Eo and Morley 2015)."""
    allowance, intervals = -2 * math.log(1 - math.sqrt(confidence)) * variance, []
    for j in range(1, len(edges) - 1):
        squares = squares_with_one_more(levels[np.newaxis], np.delete(edges, j)[np.newaxis], breaking)[0]
        between = squares[edges[j - 1] : edges[j + 1]]
        accepted = edges[j - 1] + np.flatnonzero(between <= squares[edges[j]] + allowance)
        intervals.append((accepted[0], accepted[-1]))
    return np.array(intervals, np.int64).reshape(-1, 2)
