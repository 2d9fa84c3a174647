"""The interval for the slope of a cointegrating regression."""

from typing import Any, Literal

import numpy as np
from pydantic import Field

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.core.plugin import Design, Outputs
from mcsim.core.status import SINGULAR
from mcsim.methods.leads_lags import LeadsLagsMethod
from mcsim.regression.bonferroni import check_slope_regression, slope_bounds, split_level


class SlopeInterval(LeadsLagsMethod):
    """The Bonferroni interval of `slope_interval`; with test = "known" and rho = 1, that of dynamic OLS.
    Outputs: lower, upper."""

    test: Literal["adf", "dfgls", "known"] = Field("adf", description="where the range of rho comes from")
    confidence: float = Field(0.90, gt=0, lt=1, description="the interval's level")
    root_level: float | None = Field(None, gt=0, lt=1, description="level for rho; half the risk by default")
    variance: Literal["long_run", "ols"] = Field("long_run", description="ols assumes white errors")

    def check(self, design: Design) -> None:
        check_slope_regression(self.regression(design))
        self.check_roots(self.test, design)
        split_level(self.confidence, self.root_level)
        if self.test == "known" and self.known_root(design) is None:
            raise InputError("The generator has no rho. Give it here.", "rho")

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        root_level, level = split_level(self.confidence, self.root_level)
        roots = self.roots(self.test, samples, design, root_level)
        level = self.confidence if self.test == "known" else level
        lower, upper = slope_bounds(
            samples, self.regression(design), *roots, level, self.variance == "long_run"
        )
        return {"lower": lower, "upper": upper, "status": SINGULAR * np.isnan(lower)}
