"""Dynamic OLS in experiments."""

from typing import Any

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.chi_square import upper_tail
from mcsim.core.plugin import Design, Outputs
from mcsim.core.status import singular_where_nan
from mcsim.dgp.vecm_terms import variable_names
from mcsim.procedures.common.method import CheckedMethod, count_regressors, takes
from mcsim.procedures.dols import compute
from mcsim.procedures.dols.options import DolsOptions
from mcsim.regression.choices import TERMS


@takes(DolsOptions)
class Dols(CheckedMethod):
    """The estimates of `dols`. Outputs: slope and slope_se, of the first regressor; leads; lags; pvalue, of the t
    test of the slope's true value, where the generator has a `slope`."""

    def check(self, design: Design) -> None:
        compute.widest(design.n, count_regressors(design), self.options)

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        found, first = compute.estimate(samples, self.options), TERMS[self.options.trend]
        slopes, errors = found.coefficients[:, first], np.sqrt(found.covariances[:, first, first])
        outputs = {"slope": slopes, "slope_se": errors, "leads": found.leads, "lags": found.lags}
        if "slope" in design.truth:
            outputs["pvalue"] = upper_tail(((slopes - design.truth["slope"]) / errors) ** 2, 1)
        outputs["status"] = singular_where_nan(errors)
        return self.with_warned(
            outputs, lambda: compute.caveats(samples, variable_names(design.columns), self.options, found)
        )
