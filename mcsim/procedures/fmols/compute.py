"""Fully modified estimates and their standard errors, for a block of samples."""

from typing import NamedTuple

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.procedures.common import premises
from mcsim.procedures.common.premises import Caveat
from mcsim.procedures.fmols.options import FmolsOptions
from mcsim.regression import diagnostics
from mcsim.regression.fmols import FmolsEstimates, FmolsModel, coefficients_of, fit_fmols
from mcsim.regression.long_run import largest_root

_FEWEST_INDEPENDENT, _ROWS_PER_COEFFICIENT = 23, 25


class Estimated(NamedTuple):
    """`coefficients` and `std_errors` are by sample, equation and term. `inverse` is that of the
    regressors' moments."""

    fit: FmolsEstimates
    coefficients: Floats
    std_errors: Floats
    inverse: Floats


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
        return Estimated(
            fit, coefficients, np.sqrt(np.einsum("ree,rjj->rej", fit.conditional, inverse)), inverse
        )


def caveats(samples: Floats, names: list[str], model: FmolsModel, estimated: Estimated) -> list[Caveat]:
    """The first is about persistent errors."""
    n, long_run, errors = samples.shape[1], estimated.fit.long_run, estimated.fit.errors[:, : model.equations]
    x, regressors = samples[:, :, model.equations :].swapaxes(1, 2), names[model.equations :]
    each = "" if model.equations == 1 else ", one equation at a time"
    for_slope = (
        "slope_interval for the slope"
        if len(regressors) == 1
        else "lr_test with the wild bootstrap for slopes"
    )
    instead = f"Use bootstrap_test for stability and {for_slope}{each}."
    shocks = [*(f"the errors of {name}" for name in names[: model.equations]), *regressors]
    return [
        premises.persistent(
            errors,
            _FEWEST_INDEPENDENT,
            "The standard errors are then too small, and tests of stability have little power. Check with "
            "cointegration_test.",
        ),
        premises.no_unit_root(
            x,
            regressors,
            model.p > 0,
            f"The estimates are then biased and their t ratios wrong (Elliott 1998). {instead}",
        ),
        premises.over_differenced(x, regressors, f"The estimates are then biased. {instead}"),
        premises.twice_integrated(x, regressors, has_quadratic_trend=model.p == 2),
        premises.volatility_shifts(
            diagnostics.whitened(estimated.fit.errors),
            shocks,
            f"The standard errors and p-values are then too small. {instead}",
        ),
        Caveat(
            np.full(len(samples), n < _ROWS_PER_COEFFICIENT * model.coefficients),
            f"The sample has fewer than {_ROWS_PER_COEFFICIENT} rows for each coefficient, so the standard errors "
            f"and p-values are too small. {instead}",
        ),
        Caveat(long_run.bandwidth_capped, f"The bandwidth was held at {n - 2}, just below the sample size."),
        Caveat(
            long_run.roots_capped,
            f"A root of the prewhitening VAR was held at {largest_root(n - 1):.4g}, so the long-run variance may "
            "be too small. Check with cointegration_test.",
        ),
    ]
