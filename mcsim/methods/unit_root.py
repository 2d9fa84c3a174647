"""Unit-root statistics, and the interval for the root, of a sample's last column."""

from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from mcsim.core.arrays import Floats
from mcsim.core.plugin import Design, Method, Outputs
from mcsim.core.status import SINGULAR
from mcsim.distributions.belts import root_bounds
from mcsim.regression.unit_root import Test, Trend, check_length, unit_root_statistics

LagChoice = Annotated[int, Field(ge=0)] | Literal["aic", "bic"]


class UnitRoot(Method):
    """The ADF or DF-GLS t ratio of the last column. Output: statistic."""

    tails: ClassVar = {"statistic": "lower"}

    test: Test = "adf"
    trend: Trend = "c"
    lags: LagChoice = Field("bic", description="lagged differences, or a criterion to choose them")

    def check(self, design: Design) -> None:
        check_length(design.n, self.lags)

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        statistics, _ = unit_root_statistics(samples[:, :, -1], self.test, self.trend, self.lags)
        return {"statistic": statistics, "status": SINGULAR * np.isnan(statistics)}


class RootInterval(UnitRoot):
    """The interval for the last column's largest root. Outputs: lower, upper."""

    confidence: float = Field(0.95, gt=0, lt=1, description="the interval's level")

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        lower, upper = root_bounds(samples[:, :, -1], self.test, self.trend, self.lags, self.confidence)
        return {"lower": lower, "upper": upper, "status": SINGULAR * np.isnan(lower)}
