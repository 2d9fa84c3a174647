"""The bootstrap test on a block of samples, for a simulation and for a user's data alike."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.core.progress import Advance
from mcsim.core.pvalues import bootstrap_pvalue
from mcsim.procedures.bootstrap.berk import berk_variance, check_berk
from mcsim.procedures.bootstrap.best_break import best_break
from mcsim.procedures.bootstrap.kernels import BreakTest, f_path, run_bootstrap, summarise
from mcsim.procedures.bootstrap.options import BootstrapOptions
from mcsim.procedures.common import premises
from mcsim.procedures.common.premises import Caveat
from mcsim.procedures.root import compute as root
from mcsim.regression import diagnostics
from mcsim.regression.leads_lags import LeadsLags
from mcsim.regression.unit_root import check_length

_MAX_FACTOR_VALUES = 2 * 10**8
_FEWEST_INDEPENDENT = 20
# The sieve rescales each draw by its persistence relative to the others', so even one needs company.
_SIEVE_DRAWS = 32


class Bootstrapped(NamedTuple):
    """`paths` has F for a new regime from row `first_date` onwards. `charged` is what the p-values include for
    the interval for the first regressor's root, which is `roots`."""

    paths: Floats
    first_date: int
    statistics: Floats
    draws: Floats
    pvalues: Floats
    charged: float
    roots: tuple[Floats, Floats] | None


def break_test_for(n: int, regressors: int, options: BootstrapOptions) -> BreakTest:
    """The test for samples of this shape. Refuses one that cannot be made."""
    regression = LeadsLags.chosen(n, regressors, options.leads, options.lags, options.correction != "none")
    test = BreakTest(regression, options.breaking, options.trim, options.errors, options.functional)
    test.check()
    if test.dates * test.changing**2 + regression.rows * regression.columns > _MAX_FACTOR_VALUES:
        raise InputError(
            "The regression is too large to bootstrap. Use fewer leads, lags or breaking coefficients."
        )
    if options.has_interval:
        check_length(n, options.root_lags, "root_lags")
    if options.variance == "berk":
        check_berk(regressors, options.correction, options.errors, options.rho is not None)
    return test


def compute(
    samples: Floats,
    test: BreakTest,
    options: BootstrapOptions,
    rng: np.random.Generator,
    advance: Advance | None = None,
) -> Bootstrapped:
    gains, draws = run_bootstrap(samples, test, options.draws, rng, advance)
    is_berk = options.variance == "berk"
    roots = _range_of_rho(samples[:, :, 1], options) if is_berk or options.has_interval else None
    paths = f_path(gains, test.df, berk_variance(samples, roots[0], roots[1]) if is_berk and roots else None)
    statistics = summarise(paths, options.functional)
    pvalues = np.minimum(bootstrap_pvalue(statistics, draws) + options.charged, 1)
    return Bootstrapped(
        paths, test.regression.first_row + test.first, statistics, draws, pvalues, options.charged, roots
    )


def with_one_draw(
    samples: Floats, test: BreakTest, options: BootstrapOptions, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """The statistics and a bootstrap draw of each, for warp speed."""
    gains, draws = run_bootstrap(samples, test, _SIEVE_DRAWS if options.errors == "sieve" else 1, rng)
    is_berk = options.variance == "berk"
    variance = berk_variance(samples, *_range_of_rho(samples[:, :, 1], options)) if is_berk else None
    return summarise(f_path(gains, test.df, variance), options.functional), draws[:, 0]


def caveats(samples: Floats, regressors: Sequence[str], options: BootstrapOptions) -> list[Caveat]:
    """On the errors that are left by the best break, since a break itself looks like persistence."""
    errors = best_break(samples, options.trim).residuals[:, np.newaxis]
    remedy = "A rejection then need not mean a break. Check with cointegration_test."
    found = [
        premises.persistent(errors, _FEWEST_INDEPENDENT, remedy),
        premises.trend_stationary(
            samples[:, :, 1:].mT,
            regressors,
            "If it is endogenous, the test then rejects too often. Take a linear trend out of every series first.",
        ),
    ]
    if options.errors == "iid":
        remedy = 'The test then rejects too often. Use errors = "wild" or "sieve".'
        found.append(premises.volatility_shifts(diagnostics.whitened(errors), ["the errors"], remedy))
    if options.errors != "sieve" and options.variance == "ols":
        is_correlated = diagnostics.autocorrelation(errors[:, 0]) > 2.5 / np.sqrt(samples.shape[1])
        found.append(
            Caveat(
                is_correlated,
                'The errors are autocorrelated, so the test rejects too often. Use errors = "sieve".',
            )
        )
    return found


def _range_of_rho(x: Floats, options: BootstrapOptions) -> tuple[Floats, Floats]:
    """An interval, or a single value."""
    if options.correction == "adf" or options.correction == "dfgls":
        roots = root.compute(x, root.regressor_options(options, options.correction, options.root_level))
        return roots.lower, roots.upper
    rho = diagnostics.ols_root(x) if options.correction == "ols" else np.full(len(x), options.rho)
    return rho, rho
