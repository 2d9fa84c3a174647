"""The regression of y on a constant, x, and leads and lags of x's quasi-differences (Miyanishi 2009, eq. 15).

For any rho but 0, x_t and the quasi-differences x_t - rho x_(t-1) span the same columns as x_t and the plain
differences. So the regression is always run on plain differences.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.kernel import kernel


@dataclass(frozen=True)
class LeadsLags:
    """`is_corrected` is False for the bare regression on a constant and x, which uses every row. With
    `has_trend` the design has a last row for the time, which `fill_design` must not be given."""

    n: int
    regressors: int
    leads: int
    lags: int
    is_corrected: bool = True
    has_trend: bool = False

    @classmethod
    def chosen(
        cls, n: int, regressors: int, leads: int | None, lags: int | None, is_corrected: bool = True
    ) -> Self:
        """Leads and lags default to the fourth root of n, rounded down: 3 at n = 100, and of lower order than
        the n^(1/3) that the theory allows."""
        if not is_corrected:
            return cls(n, regressors, leads=0, lags=0, is_corrected=False)
        default = int(n**0.25 + 1e-9)
        return cls(
            n, regressors, leads=default if leads is None else leads, lags=default if lags is None else lags
        )

    @property
    def first_row(self) -> int:
        return self.lags + 1 if self.is_corrected else 0

    @property
    def rows(self) -> int:
        return self.n - self.first_row - self.leads if self.is_corrected else self.n

    @property
    def differences(self) -> int:
        """How many for each regressor."""
        return self.leads + self.lags + 1 if self.is_corrected else 0

    @property
    def columns(self) -> int:
        return 1 + self.regressors * (1 + self.differences) + int(self.has_trend)

    def empty_design(self) -> Floats:
        return np.empty((self.columns, self.rows))

    def parts(self, samples: Floats) -> tuple[Floats, Floats, Floats]:
        """y, the regressors, and their differences from the longest lag on, each by sample, column and row."""
        series, used = samples.mT, slice(self.first_row, self.first_row + self.rows)
        changes = np.diff(series[:, 1:])
        shifted = [changes[:, :, shift : shift + self.rows] for shift in range(self.differences)]
        none = np.empty((len(samples), 0, self.rows))
        return series[:, :1, used], series[:, 1:, used], np.concatenate([none, *shifted], axis=1)


@kernel
def fill_design(sample: Floats, first_row: int, centred: bool, design: Floats, y: Floats) -> None:
    """Rows of `design`: the regressors, the constant, then their differences from the longest lag on.

    Centring keeps data far from zero accurate. It is wrong only if the slopes break and the constant does not.
    """
    regressors, rows = sample.shape[1] - 1, design.shape[1]
    for t in range(rows):
        y[t] = sample[first_row + t, 0] - sample[first_row, 0]
        design[regressors, t] = 1.0
    for j in range(regressors):
        origin = sample[first_row, 1 + j] if centred else 0.0
        for t in range(rows):
            design[j, t] = sample[first_row + t, 1 + j] - origin
    for i in range(len(design) - regressors - 1):
        shift, j = i // regressors, 1 + i % regressors
        for t in range(rows):
            design[regressors + 1 + i, t] = sample[t + shift + 1, j] - sample[t + shift, j]
