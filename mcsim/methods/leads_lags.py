"""What the methods on the leads-and-lags regression share."""

import numpy as np
from pydantic import Field

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.core.plugin import Design, Method
from mcsim.distributions.belts import root_bounds
from mcsim.methods.unit_root import LagChoice
from mcsim.regression.bonferroni import ols_root
from mcsim.regression.leads_lags import LeadsLags
from mcsim.regression.unit_root import Trend, check_length


class LeadsLagsMethod(Method):
    """Samples have y in their first column and the regressors after it."""

    leads: int | None = Field(None, ge=0, description="of the quasi-difference; n^(1/4) by default")
    lags: int | None = Field(None, ge=0, description="of the quasi-difference; n^(1/4) by default")
    rho: float | None = Field(None, description="the root taken as known; the generator's by default")
    root_trend: Trend = Field("c", description="trend in the unit-root regression")
    root_lags: LagChoice = Field("bic", description="lags in the unit-root regression")

    def regression(self, design: Design, is_corrected: bool = True) -> LeadsLags:
        if design.columns < 2:
            raise InputError("This method needs samples with y and at least one regressor.", "kind")
        return LeadsLags.chosen(design.n, design.columns - 1, self.leads, self.lags, is_corrected)

    def known_root(self, design: Design) -> float | None:
        return design.truth.get("rho") if self.rho is None else self.rho

    def check_roots(self, how: str, design: Design) -> None:
        if how in ("adf", "dfgls"):
            check_length(design.n, self.root_lags, "root_lags")

    def roots(self, how: str, samples: Floats, design: Design, level: float) -> tuple[Floats, Floats]:
        """The range of rho that `how` leaves for the first regressor: an interval, or a single value."""
        if how == "adf" or how == "dfgls":
            return root_bounds(samples[:, :, 1], how, self.root_trend, self.root_lags, level)  # type: ignore[arg-type]
        root = ols_root(samples[:, :, 1]) if how == "ols" else np.full(len(samples), self.known_root(design))
        return root, root
