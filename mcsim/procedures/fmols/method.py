"""Fully modified least squares in experiments."""

from typing import Any

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.chi_square import upper_tail
from mcsim.core.plugin import Design, Outputs
from mcsim.core.status import OK, SINGULAR
from mcsim.dgp.vecm_terms import variable_names
from mcsim.procedures.common.method import CheckedMethod, count_regressors, takes
from mcsim.procedures.fmols.compute import caveats, estimate, model_of
from mcsim.procedures.fmols.options import FmolsOptions


@takes(FmolsOptions)
class Fmols(CheckedMethod):
    """The estimates of `fmols`. Outputs: slope and slope_se, of the first regressor; pvalue, of the t test of
    its true value, where the generator has a `slope`."""

    def check(self, design: Design) -> None:
        model_of(self.options, 1, count_regressors(design)).check(design.n)

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        model = model_of(self.options, 1, count_regressors(design))
        found = estimate(samples, model)
        slopes, errors = found.coefficients[:, 0, model.terms], found.std_errors[:, 0, model.terms]
        outputs = {
            "slope": slopes,
            "slope_se": errors,
            "status": np.where(found.fit.is_regular, OK, SINGULAR),
        }
        if "slope" in design.truth:
            outputs["pvalue"] = upper_tail(((slopes - design.truth["slope"]) / errors) ** 2, 1)
        return self.with_warned(
            outputs, lambda: caveats(samples, variable_names(design.columns), model, found)
        )
