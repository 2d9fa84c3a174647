"""Fully modified estimates and their standard errors, for a block of samples."""

from typing import NamedTuple

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.procedures.fmols.options import FmolsOptions
from mcsim.regression.fmols import FmolsEstimates, FmolsModel, coefficients_of, fit_fmols


class Estimated(NamedTuple):
    """`coefficients` and `std_errors` are by sample, equation and term."""

    fit: FmolsEstimates
    coefficients: Floats
    std_errors: Floats


def model_of(options: FmolsOptions, equations: int, regressors: int) -> FmolsModel:
    return FmolsModel(
        equations,
        regressors,
        options.trend,
        options.regressor_trend,
        options.kernel,
        options.bandwidth,
        options.prewhiten,
    )


def estimate(samples: Floats, model: FmolsModel) -> Estimated:
    fit = fit_fmols(samples, model)
    coefficients, inverse = coefficients_of(fit, samples, model)
    with np.errstate(invalid="ignore"):
        return Estimated(fit, coefficients, np.sqrt(np.einsum("ree,rjj->rej", fit.conditional, inverse)))
