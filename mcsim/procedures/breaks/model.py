"""The regression in which breaks are sought."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.procedures.breaks.options import Breaking, BreakOptions
from mcsim.procedures.breaks.search import Layout
from mcsim.regression.leads_lags import LeadsLags
from mcsim.regression.trimming import trimmed_rows

# The rows that are left over with the most breaks, and the most rows: their search takes about a minute.
_SPARE_ROWS, _LONGEST = 5, 100_000


def most_breaks(trim: float) -> int:
    """The regimes' least shares must add up to less than 1, or there would be no dates to choose among."""
    return math.ceil(1 / trim - 1e-9) - 2


@dataclass(frozen=True)
class BreakModel:
    dynamics: LeadsLags
    breaking: Breaking
    trim: float
    max_breaks: int

    @classmethod
    def of(cls, n: int, regressors: int, options: BreakOptions) -> Self:
        """Refuses a model that samples of this shape cannot take."""
        usual = "none" if options.regressors == "stationary" else "dols"
        is_corrected = regressors > 0 and (options.correction or usual) == "dols"
        if not is_corrected and (options.leads or options.lags):
            raise InputError(
                'Leads and lags are those of the regressors, and need correction = "dols". Set it, or drop them.',
                "leads" if options.leads else "lags",
            )
        dynamics = LeadsLags.chosen(n, regressors, options.leads, options.lags, is_corrected)
        model = cls(dynamics, options.breaking, options.trim, options.max_breaks)
        if problem := model.shortfall():
            raise problem
        return model

    @property
    def rows(self) -> int:
        return self.dynamics.rows

    @property
    def changing(self) -> int:
        """How many coefficients break."""
        slopes = self.dynamics.regressors
        return {"intercept": 1, "slope": slopes, "regression": 1 + slopes}[self.breaking]

    @property
    def layout(self) -> Layout:
        room = (self.rows - self.dynamics.columns - _SPARE_ROWS) // self.changing
        most = min(self.max_breaks, most_breaks(self.trim), room)
        return Layout(
            self.changing, 1 + self.dynamics.regressors, trimmed_rows(self.rows, self.trim, "down"), most
        )

    def degrees_of_freedom(self, breaks: int) -> int:
        return self.rows - self.dynamics.columns - breaks * self.changing

    def shortfall(self) -> InputError | None:
        if self.changing == 0:
            return InputError(
                "There are no regressors, so no slope can break. Give x, or drop breaking.", "breaking"
            )
        if self.rows > _LONGEST:
            return InputError(f"The search takes at most {_LONGEST:,} rows. Use a lower frequency.", "n")
        if self.layout.most < 1:
            needed = self.dynamics.columns + self.changing + _SPARE_ROWS
            return InputError(
                f"With one break the regression needs {needed} rows and has {max(self.rows, 0)}. Use a longer "
                "sample, or fewer regressors, leads or lags.",
                "n",
            )
        if (shortest := self.layout.shortest) <= self.changing:
            return InputError(
                f"With trim = {self.trim:g} a regime may have as few as {shortest} rows, and it needs "
                f"{self.changing + 1}. Use a larger trim, or a longer sample.",
                "trim",
            )
        return None

    def designs(self, samples: Floats) -> Floats:
        """By sample, column and row, with the columns that break first and y last. Taking out the first row keeps
        data far from zero accurate, but would change the model if the slopes break and the constant does not."""
        y, x, differences = self.dynamics.parts(samples)
        levels = [x, np.ones_like(y)] if self.breaking == "slope" else [np.ones_like(y), x - x[:, :, :1]]
        return np.ascontiguousarray(np.concatenate([*levels, differences, y - y[:, :, :1]], axis=1))
