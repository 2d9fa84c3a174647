"""The F statistics: the fall in the sum of squares for each further break, over a long-run variance."""

from typing import Literal, NamedTuple

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.procedures.breaks.model import BreakModel
from mcsim.procedures.breaks.search import Partitions, residuals_at, squares_with_one_more
from mcsim.regression.long_run import hybrid_variances

# "white" ignores autocorrelation, as the tables do. "hybrid" is Kejriwal and Perron's (2010). "fitted" is an AR(1)'s
# with the breaks allowed for, which only a bootstrap can judge.
Variance = Literal["white", "hybrid", "fitted"]

_LARGEST_ROOT = 0.99


class Fit(NamedTuple):
    """The residuals by sample with that many breaks."""

    breaks: int
    residuals: Floats

    @property
    def squares(self) -> Floats:
        return np.einsum("rt,rt->r", self.residuals, self.residuals)


class OneMore(NamedTuple):
    """By sample, the best further break: its statistic, its row, and the fall in the sum of squares."""

    ratios: Floats
    rows: Ints
    gains: Floats


def sup_ratios(found: Partitions, model: BreakModel, variance: Variance) -> Floats:
    """By sample and number of breaks, from one."""
    null = Fit(0, found.residuals[:, 0])
    fits = (Fit(k, found.residuals[:, k]) for k in range(1, found.residuals.shape[1]))
    return np.column_stack([ratio(null, fit, model, variance) for fit in fits])


def one_more(designs: Floats, edges: Ints, residuals: Floats, model: BreakModel, trim: float) -> OneMore:
    """Within the regimes that `edges` bound, whose `residuals` these are. The `trim` is a share of the regime that
    is split. The statistic has the fitted variance, and is nan where no regime has room."""
    breaks, rows, layout = edges.shape[1] - 2, np.arange(model.rows), model.layout
    # The leads and lags keep their coefficients while the date is sought.
    levels = np.concatenate([designs[:, : layout.levels], residuals[:, np.newaxis]], axis=1)
    squares = squares_with_one_more(levels, edges, layout.breaking)
    for start, stop in zip(edges.T[:-1, :, np.newaxis], edges.T[1:, :, np.newaxis], strict=True):
        margin = np.floor(trim * (stop - start) + 1e-9)
        squares[(start <= rows) & (rows < stop) & ((rows < start + margin) | (rows > stop - margin))] = np.inf
    dates = squares.argmin(axis=1)
    more = np.sort(np.column_stack([edges, dates]), axis=1)
    null, fit = Fit(breaks, residuals), Fit(breaks + 1, residuals_at(designs, more, layout.breaking))
    ratios = np.where(np.isfinite(squares.min(axis=1)), ratio(null, fit, model, "fitted"), np.nan)
    return OneMore(ratios, dates, null.squares - fit.squares)


def ratio(null: Fit, fit: Fit, model: BreakModel, variance: Variance) -> Floats:
    before, after = null.squares, fit.squares
    gains, e = np.maximum(before - after, 0) / (fit.breaks - null.breaks), fit.residuals
    df = model.degrees_of_freedom(null.breaks)
    if variance == "white":
        return gains / (before / df)
    roots = np.einsum("rt,rt->r", e[:, 1:], e[:, :-1]) / np.einsum("rt,rt->r", e[:, :-1], e[:, :-1])
    if variance == "fitted":
        roots = np.clip(roots, -_LARGEST_ROOT, _LARGEST_ROOT)
        return gains / (after / model.degrees_of_freedom(fit.breaks) * (1 + roots) / (1 - roots))
    # Many coefficients leave residuals that alternate, and the hybrid alone would then be far too small.
    return gains / (np.maximum(model.rows * hybrid_variances(null.residuals, roots), before) / df)
