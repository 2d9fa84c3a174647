"""The interval for the slope in a block of samples, for a simulation and for a user's data alike."""

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.procedures.root import compute as root
from mcsim.procedures.root.options import RootOptions
from mcsim.procedures.slope.kernels import slope_bounds
from mcsim.procedures.slope.options import SlopeOptions
from mcsim.regression.leads_lags import LeadsLags
from mcsim.regression.unit_root import check_length


def regression_of(n: int, regressors: int, options: SlopeOptions) -> LeadsLags:
    """The regression for samples of this shape. Refuses an interval that cannot be made."""
    regression = LeadsLags.chosen(n, regressors, options.leads, options.lags)
    if options.root_level is not None and options.root_level <= options.level:
        raise InputError(
            f"root_level must be above the interval's own level, {options.level:g}.", "root_level"
        )
    if regressors != 1:
        raise InputError(f"The interval is for one regressor, and there are {regressors}. Keep one.")
    if regression.rows < regression.columns + 3:
        raise InputError(
            f"The sample is too short: {max(regression.rows, 0)} usable rows for {regression.columns} "
            "coefficients. Use a longer sample, or fewer leads and lags.",
            "n",
        )
    if options.test in ("adf", "dfgls"):
        check_length(n, options.root_lags, "root_lags")
    return regression


def root_options(options: SlopeOptions) -> RootOptions:
    level = (1 + options.level) / 2 if options.root_level is None else options.root_level
    return root.regressor_options(options, options.test, level)


def bonferroni_bounds(samples: Floats, regression: LeadsLags, options: SlopeOptions) -> tuple[Floats, Floats]:
    """The risks of the interval for the root and of the t intervals add up to that of `level`."""
    for_root = root_options(options)
    roots = root.compute(samples[:, :, 1], for_root)
    t_level = options.level + 1 - for_root.level
    return slope_bounds(
        samples, regression, roots.lower, roots.upper, t_level, options.variance == "long_run"
    )


def bounds_given_root(
    samples: Floats, regression: LeadsLags, options: SlopeOptions, rho: float
) -> tuple[Floats, Floats]:
    roots = np.full(len(samples), rho)
    return slope_bounds(samples, regression, roots, roots, options.level, options.variance == "long_run")
